//! The magics. Each file declares its own in a table; this one lists the tables.

mod explaining;
mod help;
mod pictures;
mod session;

pub use help::reference;

use crate::cell::Magic;

pub(crate) const ALL: &[&[Magic]] = &[pictures::MAGICS, explaining::MAGICS, session::MAGICS, help::MAGICS];

//! The magics. Each file declares its own in a table; this one lists the tables.

mod explaining;
mod files;
mod graphs;
mod help;
mod lpps;
mod pictures;
mod rewriting;
mod session;
mod taal;
mod taal_load;

pub use help::reference;
pub(crate) use help::{keyword, topics};

use crate::cell::Magic;

pub(crate) const ALL: &[&[Magic]] = &[
    pictures::MAGICS,
    explaining::MAGICS,
    rewriting::MAGICS,
    session::MAGICS,
    files::MAGICS,
    graphs::MAGICS,
    taal::MAGICS,
    lpps::MAGICS,
    help::MAGICS,
];

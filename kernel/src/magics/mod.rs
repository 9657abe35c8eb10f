//! The magics. Each file declares its own in a table; this one lists the tables, in the order of
//! `%help`.
//!
//! A row names a [`Handler`](crate::cell::Handler), which says what the magic can reach.
//! `CONTRIBUTING.md` walks through adding one.

mod explaining;
mod files;
mod finding;
mod graphs;
mod gxl;
mod help;
mod lpps;
mod pictures;
mod reference;
mod rewriting;
mod rules;
mod runs;
mod scoping;
mod session;
mod settings;
mod taal;
mod taal_load;

pub(crate) use help::{keyword, topics};
pub use reference::reference;

use crate::cell::Magic;

pub(crate) const ALL: &[&[Magic]] = &[
    pictures::MAGICS,
    explaining::MAGICS,
    finding::MAGICS,
    runs::MAGICS,
    rewriting::MAGICS,
    session::MAGICS,
    settings::MAGICS,
    files::MAGICS,
    graphs::MAGICS,
    taal::MAGICS,
    lpps::MAGICS,
    help::MAGICS,
];

pub(crate) fn all() -> impl Iterator<Item = &'static Magic> {
    ALL.iter().copied().flatten()
}

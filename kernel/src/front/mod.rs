//! The three front ends of the workspace.
//!
//! Each implements [`Frontend`](crate::Frontend) and calls a [`Workspace`](crate::Workspace), so a
//! cell means the same in all.

mod batch;
mod jupyter;
mod prompt;
mod terminal;

pub use batch::run;
pub use jupyter::serve;
pub use prompt::prompt;

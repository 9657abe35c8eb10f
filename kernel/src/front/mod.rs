//! The three front ends of the workspace.

mod batch;
mod jupyter;
mod prompt;
mod terminal;

pub use batch::run;
pub use jupyter::serve;
pub use prompt::prompt;

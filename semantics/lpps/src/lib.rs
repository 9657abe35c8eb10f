//! Linear projective program syntax, after Bergstra and Bethke.
//!
//! A [`Program`] is a text in some notation together with its projections, stage by stage, down to
//! LPNA: actions, tests and absolute jumps. A [`Run`] executes that last stage and nothing else.

#![warn(missing_docs)]

mod action;
mod hln;
mod iln;
mod instruction;
mod machine;
mod operators;
mod parser;
mod program;
mod project;
mod replies;
mod run;
mod scanner;
mod snapshot;
mod value;

pub use program::Program;
pub use project::Stage;
pub use replies::Replies;
pub use run::{Grain, Run, Step};
pub use snapshot::{Object, Snapshot};
pub use value::Value;

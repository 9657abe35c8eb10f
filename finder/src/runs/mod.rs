//! The runs of a model. Their *steps* are the calls that preconditions and state machines allow.
//!
//! Calls really run, in simulators that each have a store of their own. A state is known by how it
//! differs from the live one (`changes`), and told from others by a key that renaming new objects
//! does not alter (`key`). `breadth` goes through all states, and `random` along one run.

mod breadth;
mod calls;
mod canonical;
mod changes;
mod explorer;
mod key;
mod outcome;
mod random;
mod visited;
mod walker;

pub use explorer::Explorer;
pub use outcome::{Coverage, Exploration, Fault, Run, System};

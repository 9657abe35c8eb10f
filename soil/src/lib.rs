//! Model declarations, SOIL statements, contracts, state machines, constraint checks and USE's
//! commands.
//!
//! A [`Session`] holds the model, the state and their history. Text becomes [`Item`]s through
//! [`Cell`] or [`Script`]. Files, printing and input come through a [`Host`].
//!
//! Each module uses only those before it: `wording`, `syntax`, `host`, `catalogue`, `imports`,
//! `runtime`, `statement`, `constraints`, `build`, `migrate`, `describe`, `session`.

#![warn(missing_docs)]

mod build;
mod catalogue;
mod constraints;
mod describe;
mod host;
mod imports;
mod migrate;
mod runtime;
mod session;
mod statement;
mod syntax;
mod wording;

/// The rules of a model, for searches in the other crates of this workspace. It may change in any
/// release.
#[doc(hidden)]
pub mod analysis {
    pub use crate::constraints::{Body, Structure, ends, far_end};
    pub use crate::runtime::redefinition;
    pub use crate::session::{Attempt, Constraint, Simulator};
}

pub use constraints::{Finding, Invariant, Verdict, Violation};
pub use host::{Host, Moment};
pub use runtime::{CallLog, CallStep, Event, State, StateMachine, Transition};
pub use session::{
    Answer, Completion, Errors, Feedback, OuterCell, Reply, Restart, Run, Saved, Savepoint,
    Session, Settings, Subject, Versioned,
};
pub use syntax::{Cell, Command, Declaration, Item, Magic, Script, Statement, typed_in_transcript};

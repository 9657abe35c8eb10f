//! UML models, their objects and links, and OCL.
//!
//! Text is parsed ([`syntax`]), checked against a [`model`] ([`Checker`]), lowered to a plan, and
//! compiled to closures ([`Compiler`]). Running gets a shared reference to the [`World`], so OCL
//! cannot change the state.
//!
//! Each module uses only those before it: `append`, `kind`, `syntax`, `model`, `value`, `store`,
//! `order`, `print`, `library`, `tree`, `check`, `complete`, `lower`, `run`, `explain`. `analysis`
//! opens the checked tree to the model finder, and `released` keeps the names of earlier releases
//! working.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod analysis;
mod append;
mod check;
mod complete;
mod explain;
mod kind;
mod library;
mod lower;
pub mod model;

mod order;
mod print;
mod released;
mod run;
pub mod store;
pub mod syntax;
mod tree;
mod value;

pub use check::{Candidate, Checker, Environment, Observer, Options, Slot};
pub use complete::{Completer, CompletionContext};
pub use explain::{Contract, Explicit, Part, Reach, Trigger, why};
pub use kind::Kind;
pub use library::{Manual, manual};
pub use lower::Loops;
pub use print::{Printer, quote};
#[allow(deprecated)]
#[doc(hidden)]
pub use released::{Outlook, Sighting, Sweep, TopLevel, Update};
pub use run::{
    Compiler, Elements, Machine, Operand, Operands, PreState, Program, Revision, Routine, Snapshot,
    World,
};
pub use tree::{Checked, Expr};
pub use value::{Collection, ObjectId, Record, Shape, Value};

/// The name of anything in a model or a program.
pub type Name = smol_str::SmolStr;

/// The result of running something.
pub type Outcome<T = Value> = Result<T, soil_source::Diagnostic>;

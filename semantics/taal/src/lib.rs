//! TAAL, after Kastenberg, Kleppe and Rensink, *Engineering Object-Oriented Semantics Using Graph
//! Transformations* (2006).
//!
//! [`Program::compile`] parses, analyses and flattens a text, and applies the flow construction
//! rules to it. A [`Run`] then applies the simulation rules one at a time. Both sets of rules are
//! the files in `rules/`; no code here knows what a statement does, apart from the arithmetic in
//! the library. A [`Semantics`] puts other rules in the place of some.

#![warn(missing_docs)]

mod analysis;
mod construction;
mod declarations;
mod flatten;
mod fragment;
mod hooks;
mod lexer;
mod library;
mod parser;
mod program;
mod rules;
mod run;
mod semantics;
mod snapshot;
mod state;
mod stuck;
mod syntax;
mod value;

pub use construction::FlowStep;
pub use fragment::Fragment;
pub use program::{ClassOutline, Program};
pub use rules::RuleSet;
pub use run::{Grain, Run, Step};
pub use semantics::Semantics;
pub use snapshot::{Activation, Object, Slot, Touch};
pub use value::{ObjectId, Value};

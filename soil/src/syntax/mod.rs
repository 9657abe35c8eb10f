//! The grammar of models, statements, commands, cells and scripts.
//!
//! It is recursive descent over OCL's [`Parser`](soil_ocl::syntax::Parser), which reads the
//! expressions and types. Most keywords are legal names too, so the `at_*` functions look a few
//! tokens ahead to tell what starts here.

mod cell;
mod command;
mod constraints;
mod declaration;
mod fixits;
mod fragments;
mod model;
mod parse;
mod script;
mod statement;
mod transcript;

pub use cell::{Cell, Item, Magic};
pub use command::Command;
pub(crate) use command::{COMMAND_WORDS, CommandKind, Flags, at_command};
pub use declaration::Declaration;
pub(crate) use declaration::{
    Addition, AttributeDecl, Body, ClassifierDecl, Condition, DeclarationKind, EndDecl, Heading,
    Import, InvariantDecl, MachineDecl, OperationDecl, StateKind, TransitionDecl, Trigger,
    default_role,
};
pub(crate) use fixits::{advise, advise_checked};
pub(crate) use model::DECLARATION_WORDS;
pub(crate) use parse::model_file;
pub use script::Script;
pub use statement::Statement;
pub(crate) use statement::{Participant, Rhs, STATEMENT_WORDS, StatementKind};
pub use transcript::typed_in_transcript;

//! The grammar of models, statements, commands, cells and scripts.

mod cell;
mod command;
mod constraints;
mod declaration;
mod model;
mod slips;
mod statement;
mod transcript;

pub use cell::{Cell, Item, Magic, Script};
pub use command::Command;
pub(crate) use command::{COMMAND_WORDS, CommandKind, Flags, at_command};
pub use declaration::Declaration;
pub(crate) use declaration::{
    Addition, AttributeDecl, Body, ClassifierDecl, Condition, DeclarationKind, EndDecl, Heading,
    Import, InvariantDecl, MachineDecl, OperationDecl, StateKind, Trigger, default_role,
};
pub(crate) use model::{DECLARATION_WORDS, model_file};
pub(crate) use slips::{advise, advise_checked};
pub use statement::Statement;
pub(crate) use statement::{Participant, Rhs, STATEMENT_WORDS, StatementKind};
pub use transcript::typed_in_transcript;

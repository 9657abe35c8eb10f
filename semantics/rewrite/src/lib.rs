//! Term rewriting with traversal functions, after van den Brand, Klint and Vinju, *Term Rewriting
//! with Traversal Functions* (CWI report SEN-R0121, 2001).
//!
//! [`Modules`] keeps the definitions. A [`Module`] is one of them, compiled together with all it
//! imports: it reads text in its own notation into a [`Tree`], which can be reduced and printed.
//!
//! An injection such as `NAT -> TREE` makes one sort part of another and leaves no node in a term.
//! So wherever a term stands, the sort that the surrounding production asks for is passed along. It
//! is called the term's *place*, and an equation applies only at places that both its sides fit.

#![warn(missing_docs)]

mod budget;
mod definition;
mod equation;
mod expand;
mod machine;
mod module;
mod modules;
mod parse;
mod print;
mod resolve;
mod signature;
mod term;

pub use machine::{Step, Steps};
pub use module::{Module, Refactoring, Tree};
pub use modules::Modules;

type Result<T> = std::result::Result<T, soil_source::Diagnostic>;

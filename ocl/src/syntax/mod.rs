//! Text to syntax trees. The [`Parser`] is shared with the languages that embed OCL.

mod ast;
mod expression;
mod lexer;
mod literal;
mod parser;
mod types;

pub use ast::{Ast, Binary, Ident, TypeAst};
pub(crate) use ast::{AstKind, Literal, Member, TypeKind, Variable};
#[doc(hidden)]
pub use ast::{Iteration, TypeTest};
pub use lexer::{Token, TokenKind, is_name, is_name_part, normalised};
pub use parser::{Parsed, Parser};

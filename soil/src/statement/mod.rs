//! Statements are checked, with their variables typed implicitly, and then compiled to closures.

mod check;
mod compile;
mod producers;
mod result;
mod roles;
mod tree;
mod variables;

use soil_ocl::model::Type;
use soil_ocl::{Checker, Compiler, Loops, Name};

pub(crate) use result::{Sets, sets_result};

use crate::runtime::Body;
use crate::syntax::Statement;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// The body of an operation, whose frame has `result` in this slot.
    Body { result: usize },
    /// Plain statements, which follow the paper.
    Cell,
    /// A `!` command, which follows USE.
    Command,
}

/// A variable that outlives the statements.
pub(crate) struct Export {
    pub name: Name,
    pub slot: usize,
    pub ty: Type,
    /// Whether every run assigns it.
    pub certain: bool,
}

pub(crate) struct Compiled {
    pub body: Body,
    pub exports: Vec<Export>,
    /// Where the value of a final expression is left, and its type.
    pub answer: Option<(usize, Type)>,
}

/// The result must not run if the checker has errors.
pub(crate) fn compile(
    checker: &mut Checker,
    statements: &[Statement],
    dialect: Dialect,
    optimise: bool,
) -> Compiled {
    let mut walker = check::Walker::new(checker, dialect, statements);
    let (tree, answer) = walker.top(statements);
    let (exports, assigns_parameters) = (walker.exports(), walker.assigns_parameters());
    let named = checker
        .slots
        .iter()
        .enumerate()
        .filter(|(_, slot)| slot.outlives_statements);
    let variables = named
        .map(|(position, slot)| (position, slot.name.clone()))
        .collect();
    let mut compiler = Compiler::new(checker.model, checker.source, checker.slots.len(), optimise);
    if matches!(dialect, Dialect::Body { .. }) {
        compiler.loops = Loops::of_routine();
    }
    let mut generator = compile::Generator {
        compiler,
        model: checker.model,
        source: checker.source,
        level: 0,
    };
    let block = generator.sequence(if checker.has_errors() {
        Vec::new()
    } else {
        tree
    });
    Compiled {
        body: Body {
            block,
            slots: generator.compiler.slots,
            variables,
            assigns_parameters,
        },
        exports,
        answer,
    }
}

/// Checks without compiling, for completion.
pub(crate) fn check_only(checker: &mut Checker, statements: &[Statement], dialect: Dialect) {
    check::Walker::new(checker, dialect, statements).top(statements);
}

/// The variables that a body assigns without declaring them, each with every type that it takes.
pub(crate) fn implicit_variables(
    checker: &mut Checker,
    body: &Statement,
    result: usize,
) -> Vec<(Name, Type)> {
    let statements = std::slice::from_ref(body);
    let mut walker = check::Walker::new(checker, Dialect::Body { result }, statements);
    walker.top(statements);
    walker.implicit
}

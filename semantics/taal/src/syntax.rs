//! The syntax tree. Its elements live in tables, each part before its whole, so no later pass has
//! to recurse.

use soil_source::{Diagnostic, Source, Span};

use crate::value::Value;

#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) source: Source,
    pub(crate) name: Span,
    /// The statement that holds the start expression.
    pub(crate) start: usize,
    pub(crate) classes: Vec<Class>,
    pub(crate) operations: Vec<Operation>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) statements: Vec<Statement>,
    pub(crate) expressions: Vec<Expression>,
}

impl Tree {
    pub(crate) fn text(&self, span: Span) -> &str {
        self.source.slice(span)
    }

    pub(crate) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.source, span)
    }

    pub(crate) fn class_name(&self, class: usize) -> &str {
        self.text(self.classes[class].name)
    }

    pub(crate) fn variable_name(&self, variable: usize) -> &str {
        self.text(self.variables[variable].name)
    }
}

/// Where an element is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub(crate) class: Option<usize>,
    pub(crate) operation: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Class {
    pub(crate) name: Span,
    pub(crate) parent: Option<Span>,
    pub(crate) attributes: Vec<usize>,
    pub(crate) operations: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Operation {
    pub(crate) class: usize,
    pub(crate) name: Span,
    /// From the name to the result type.
    pub(crate) header: Span,
    pub(crate) parameters: Vec<usize>,
    pub(crate) result: Option<Span>,
    pub(crate) locals: Vec<usize>,
    pub(crate) body: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: Span,
    pub(crate) type_name: Span,
    pub(crate) initial: Option<usize>,
    pub(crate) span: Span,
    pub(crate) scope: Scope,
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub(crate) form: StatementForm,
    /// For a loop or conditional, only the part up to the end of the condition.
    pub(crate) span: Span,
    pub(crate) scope: Scope,
}

#[derive(Debug)]
pub(crate) enum StatementForm {
    Evaluate(usize),
    /// The target is an [`ExpressionForm::Variable`].
    Assign {
        target: usize,
        value: usize,
    },
    Return(usize),
    If {
        condition: usize,
        then: usize,
        otherwise: Option<usize>,
    },
    While {
        condition: usize,
        body: usize,
    },
    Block(Vec<usize>),
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub(crate) form: ExpressionForm,
    pub(crate) span: Span,
    pub(crate) scope: Scope,
}

#[derive(Debug)]
pub(crate) enum ExpressionForm {
    Literal(Value),
    Create(Span),
    This,
    /// Only as the source of a call.
    Super,
    Variable {
        source: Option<usize>,
        name: Span,
    },
    Call {
        source: Option<usize>,
        name: Span,
        arguments: Vec<usize>,
    },
}

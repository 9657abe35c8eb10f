//! Checked statements.

use soil_ocl::Expr;
use soil_ocl::model::{AttributeId, ClassifierId, OperationId};
use soil_source::Span;

pub(super) struct Step {
    pub node: Node,
    pub span: Span,
}

pub(super) enum Node {
    Sequence(Vec<Step>),
    If(Expr, Vec<Step>, Vec<Step>),
    For(usize, Expr, Loop),
    While(Expr, Loop),
    /// Empties a slot. Nobody needs to watch that.
    Clear(usize),
    Plain(Effect),
}

/// A statement with no other inside it.
pub(super) enum Effect {
    Assign(usize, Producer),
    Set(Expr, AttributeId, Producer),
    Do(Producer),
    Write { value: Option<Expr>, line: bool },
    Destroy(Vec<Expr>),
    Insert(Joining),
    Delete(Joining),
    Enter(Call),
    Exit(Option<Expr>),
}

pub(super) struct Loop {
    pub body: Vec<Step>,
    pub assigned: Vec<usize>,
}

/// Something that gives a value, and may change the state.
pub(super) enum Producer {
    Value(Expr),
    New {
        class: ClassifierId,
        name: Option<Expr>,
        span: Span,
    },
    NewLink {
        link: Joining,
        name: Option<Expr>,
    },
    Call(Call),
    Read {
        integer: bool,
        span: Span,
    },
}

pub(super) struct Call {
    pub operation: OperationId,
    pub receiver: Expr,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

/// A link, as a statement names it.
pub(super) struct Joining {
    pub association: ClassifierId,
    pub participants: Vec<Producer>,
    pub keys: Vec<Expr>,
    pub span: Span,
}

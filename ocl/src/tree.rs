//! The checked tree: every name resolved, every type known, every implicit construction marked.

use std::sync::Arc;

use soil_source::{Source, Span, deeper};

use crate::Name;
use crate::library::Entry;
use crate::model::{AttributeId, ClassifierId, Literal, OperationId, RoleId, Type};
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::value::{ObjectId, Shape, Value};

#[derive(Debug)]
pub struct Expr {
    pub(crate) op: Op,
    pub(crate) args: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
    /// Whether the checker put this in: `self`, an iterator, a `collect` or a singleton set.
    pub(crate) implicit: bool,
    /// The wider type that its place asks for.
    pub(crate) coerced: Option<Type>,
    /// Whether it reads the state before the call.
    pub(crate) pre: bool,
}

/// A variable, as a slot of the frame.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub slot: usize,
    pub name: Name,
    /// Whether an object in it may have been destroyed since it was assigned.
    pub stale: bool,
}

impl Local {
    /// Whether it is an iterator whose name the checker has made up.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.name.contains('$')
    }
}

/// What a node does. The comments list its arguments.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Invalid,
    Constant(Value),
    Local(Local),
    Object(ObjectId, Name),
    /// name
    ByName,
    /// source
    Attribute(AttributeId),
    /// tuple
    Part(usize, Name),
    /// source, qualifier values
    Navigate(RoleId),
    /// receiver, arguments
    Query(OperationId),
    /// arguments
    Construct(ClassifierId),
    /// receiver, arguments
    Library(&'static Entry),
    Binary(Binary),
    Not,
    Negate,
    /// condition, then, else
    If,
    /// value, body
    Let(Local),
    /// the function's body, the body of the `let`
    Define(Arc<Function>),
    /// arguments. Names the function by its first slot.
    Apply(usize, Name),
    /// items, some of which may be ranges
    Collection,
    /// first, last
    Range,
    /// parts, as written
    Tuple(Arc<Shape>),
    /// source, body; or for `iterate`, whose last variable is the accumulator: source, start, body
    Iterate(Iteration, Vec<Local>),
    AllInstances(ClassifierId),
    /// source
    TypeTest(TypeTest, Type),
    /// source, which is not evaluated. `excThrown`, with the exception as it is written.
    Thrown(Name),
    /// source
    IsNew,
    /// source
    InState(AttributeId, Arc<Literal>),
    /// value
    Singleton,
    /// value. Gives null for a destroyed object, which a postcondition can still hold.
    Living,
    /// value. Keeps the last result for as long as it is valid.
    Cached(Arc<Validity>),
    /// source, key, probe, guards. The elements whose key equals the probe, and perhaps others.
    Candidates(Arc<Join>),
    /// value. Then empties a slot that is about to be assigned, so that its old value has one owner.
    Release(usize),
}

/// A function of a `let`. It runs in the frame that defines it.
#[derive(Debug)]
pub(crate) struct Function {
    pub name: Name,
    pub parameters: Vec<(Local, Type)>,
    /// A marker, the parameters and the variables inside, which a recursive call must save.
    pub slots: std::ops::Range<usize>,
}

/// What a remembered result depends on.
#[derive(Debug)]
pub(crate) struct Validity {
    pub id: u64,
    pub inputs: Vec<usize>,
    /// The extents, links and slots that are read; `None` if that could be any.
    pub reads: Option<Vec<(ClassifierId, Option<u32>)>>,
}

#[derive(Debug)]
pub(crate) struct Join {
    /// The slots that take an element while its key is computed.
    pub variables: Vec<usize>,
    pub validity: Validity,
    pub guards: Vec<JoinGuard>,
}

/// Something that skipped elements would have evaluated. They are skipped only if it cannot fail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JoinGuard {
    pub per_element: bool,
    /// The greatest magnitude with which the arithmetic around it cannot overflow.
    pub bound: u64,
}

/// A whole expression, with the frame it needs.
#[derive(Clone, Debug)]
pub struct Checked {
    pub expr: Expr,
    pub source: Source,
    pub slots: usize,
}

impl Expr {
    pub(crate) fn new(op: Op, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr {
            op,
            args,
            ty,
            span,
            implicit: false,
            coerced: None,
            pre: false,
        }
    }

    /// Stands for something that has an error.
    pub fn invalid(span: Span) -> Expr {
        Expr::new(Op::Invalid, Vec::new(), Type::Unknown, span)
    }

    pub fn null(span: Span) -> Expr {
        Expr::new(Op::Constant(Value::Null), Vec::new(), Type::Void, span)
    }

    pub(crate) fn implied(self) -> Expr {
        Expr {
            implicit: true,
            ..self
        }
    }

    /// Notes that its place asks for a `wanted`, to which it conforms.
    pub(crate) fn use_as(&mut self, wanted: &Type) {
        self.coerced = (self.ty != *wanted && self.ty != Type::Void).then(|| wanted.clone());
    }

    /// Puts `op` around this expression, which becomes its first argument.
    pub(crate) fn wrap(&mut self, op: Op, more: Vec<Expr>) {
        let inner = std::mem::replace(self, Expr::new(op, more, self.ty.clone(), self.span));
        self.args.insert(0, inner);
    }

    /// Whether this node, or one below it, passes the test.
    pub(crate) fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| deeper(|| arg.any(test)))
    }

    /// The slot, if this is a variable.
    pub fn slot(&self) -> Option<usize> {
        if let Op::Local(local) = &self.op {
            Some(local.slot)
        } else {
            None
        }
    }

    pub(crate) fn is_call_of(&self, name: &str) -> bool {
        matches!(self.op, Op::Library(entry) if entry.name() == name)
    }

    /// Whether it looks at the state before the call.
    pub fn reads_past(&self) -> bool {
        self.any(&mut Expr::reads_past_itself)
    }

    pub(crate) fn reads_past_itself(&self) -> bool {
        self.pre || matches!(self.op, Op::IsNew)
    }

    /// Whether it can be evaluated apart from its place: it draws no random number, does not wait, and calls no
    /// function of a `let`.
    pub fn is_repeatable(&self) -> bool {
        !self.any(&mut |expr| !expr.is_repeatable_itself())
    }

    pub(crate) fn is_repeatable_itself(&self) -> bool {
        !matches!(
            self.op,
            Op::Apply(..) | Op::Library(Entry { random: true, .. })
        )
    }
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        let (op, args) = (self.op.clone(), deeper(|| self.args.clone()));
        Expr {
            op,
            args,
            ty: self.ty.clone(),
            coerced: self.coerced.clone(),
            ..*self
        }
    }
}

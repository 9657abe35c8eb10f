//! The checked tree: what the user meant.
//!
//! Every name is resolved, every type is known, and what the text leaves out is written in and
//! marked. So `staff.salary` in an invariant is `self.staff->collect(w | w.salary)` here.
//! Explanations, analyses and the reference evaluator read this tree. It says nothing of how an
//! expression runs: that is the job of `lower`.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use soil_source::{Source, Span, deeper};

use crate::Name;
use crate::library::{Entry, Intrinsic};
use crate::model::{AttributeId, ClassifierId, Literal, OperationId, RoleId, Type};
use crate::syntax::{Binary, Iteration, TypeTest};
use crate::value::{ObjectId, Shape, Value};

/// A checked expression.
#[derive(Debug)]
pub struct Expr {
    pub(crate) kind: ExprKind,
    /// Its static type.
    pub ty: Type,
    /// Where it is written.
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
#[allow(missing_docs)]
pub struct Local {
    pub slot: usize,
    pub name: Name,
    /// Whether an object in it may have been destroyed since it was assigned.
    pub stale: bool,
}

/// What a node is, with its parts.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum ExprKind {
    /// Stands for something that has an error.
    Invalid,
    Constant(Value),
    Variable(Local),
    /// An object that was there, under this name, when the text was checked.
    Object {
        id: ObjectId,
        name: Name,
    },
    /// `C.byUseId(name)`
    ByName {
        name: Box<Expr>,
    },
    AllInstances {
        classifier: ClassifierId,
    },
    Attribute {
        source: Box<Expr>,
        attribute: AttributeId,
    },
    /// A part of a tuple, with its position among the sorted names.
    Part {
        source: Box<Expr>,
        position: usize,
        name: Name,
    },
    Navigate {
        source: Box<Expr>,
        role: RoleId,
        qualifiers: Vec<Expr>,
    },
    Query {
        receiver: Box<Expr>,
        operation: OperationId,
        arguments: Vec<Expr>,
    },
    Library {
        entry: &'static Entry,
        receiver: Box<Expr>,
        arguments: Vec<Expr>,
    },
    /// A value of a data type.
    Construct {
        data_type: ClassifierId,
        arguments: Vec<Expr>,
    },
    /// The parts are in the order they were written.
    Tuple {
        shape: Arc<Shape>,
        parts: Vec<Expr>,
    },
    Collection {
        items: Vec<Expr>,
    },
    /// Only as an item of a collection.
    Range {
        first: Box<Expr>,
        last: Box<Expr>,
    },
    Binary {
        operator: Binary,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Not {
        operand: Box<Expr>,
    },
    Negate {
        operand: Box<Expr>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Let {
        variable: Local,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// `let f(...) = definition in body`
    Define {
        function: Arc<Function>,
        definition: Box<Expr>,
        body: Box<Expr>,
    },
    /// A call of the function whose slots start at `marker`.
    Apply {
        marker: usize,
        name: Name,
        arguments: Vec<Expr>,
    },
    /// Any iterator but `iterate`.
    Iterator {
        iteration: Iteration,
        source: Box<Expr>,
        variables: Vec<Local>,
        body: Box<Expr>,
    },
    /// `source->iterate(variables; accumulator = start | body)`
    Fold {
        source: Box<Expr>,
        variables: Vec<Local>,
        accumulator: Local,
        start: Box<Expr>,
        body: Box<Expr>,
    },
    TypeTest {
        source: Box<Expr>,
        test: TypeTest,
        target: Type,
    },
    /// `excThrown`, with the exception as it is written. The source is not evaluated.
    Thrown {
        source: Box<Expr>,
        exception: Name,
    },
    IsNew {
        source: Box<Expr>,
    },
    /// `holder` is the hidden attribute of the state machine.
    InState {
        source: Box<Expr>,
        holder: AttributeId,
        state: Arc<Literal>,
    },
    /// The set of just this value.
    Singleton {
        source: Box<Expr>,
    },
    /// Null for a destroyed object, which a postcondition can still hold.
    Living {
        source: Box<Expr>,
    },
}

/// A function of a `let`. It runs in the frame that defines it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<(Local, Type)>,
    /// A marker, the parameters and the variables inside, which a recursive call must save.
    pub slots: std::ops::Range<usize>,
}

/// A whole expression, with the frame it needs.
#[derive(Clone, Debug)]
pub struct Checked {
    /// The root of the tree.
    pub expr: Expr,
    /// The text that the spans refer to.
    pub source: Source,
    /// How many slots its variables take.
    pub slots: usize,
}

/// The direct parts of `$kind`, in the order they are written. `$borrow` is `&` or `&mut`.
macro_rules! parts {
    ($kind:expr, $($borrow:tt)+) => {{
        use ExprKind::*;
        match $($borrow)+ $kind {
            Invalid | Constant(_) | Variable(_) | Object { .. } | AllInstances { .. } => smallvec![],
            ByName { name: only }
            | Not { operand: only }
            | Negate { operand: only }
            | Attribute { source: only, .. }
            | Part { source: only, .. }
            | TypeTest { source: only, .. }
            | Thrown { source: only, .. }
            | IsNew { source: only }
            | InState { source: only, .. }
            | Singleton { source: only }
            | Living { source: only } => smallvec![$($borrow)+ **only],
            Navigate { source: receiver, qualifiers: arguments, .. }
            | Query { receiver, arguments, .. }
            | Library { receiver, arguments, .. } => {
                std::iter::once($($borrow)+ **receiver).chain(arguments).collect()
            }
            Construct { arguments: list, .. }
            | Apply { arguments: list, .. }
            | Tuple { parts: list, .. }
            | Collection { items: list } => list.into_iter().collect(),
            Range { first, last: second }
            | Binary { left: first, right: second, .. }
            | Let { value: first, body: second, .. }
            | Define { definition: first, body: second, .. }
            | Iterator { source: first, body: second, .. } => {
                smallvec![$($borrow)+ **first, $($borrow)+ **second]
            }
            If { condition: first, then: second, otherwise: third }
            | Fold { source: first, start: second, body: third, .. } => {
                smallvec![$($borrow)+ **first, $($borrow)+ **second, $($borrow)+ **third]
            }
        }
    }};
}

impl Local {
    /// Whether it is an iterator whose name the checker has made up.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.name.contains('$')
    }
}

impl ExprKind {
    pub(crate) fn library(entry: &'static Entry, receiver: Expr, arguments: Vec<Expr>) -> ExprKind {
        ExprKind::Library {
            entry,
            receiver: receiver.into(),
            arguments,
        }
    }

    pub(crate) fn binary(operator: Binary, [left, right]: [Expr; 2]) -> ExprKind {
        ExprKind::Binary {
            operator,
            left: left.into(),
            right: right.into(),
        }
    }

    pub(crate) fn iterator(
        iteration: Iteration,
        source: Expr,
        variables: Vec<Local>,
        body: Expr,
    ) -> ExprKind {
        ExprKind::Iterator {
            iteration,
            source: source.into(),
            variables,
            body: body.into(),
        }
    }

    /// The expression of this kind, with its type and its place.
    pub(crate) fn typed(self, ty: Type, span: Span) -> Expr {
        Expr {
            kind: self,
            ty,
            span,
            implicit: false,
            coerced: None,
            pre: false,
        }
    }
}

impl Expr {
    /// Stands for something that has an error.
    pub fn invalid(span: Span) -> Expr {
        ExprKind::Invalid.typed(Type::Unknown, span)
    }

    /// The undefined value.
    pub fn null(span: Span) -> Expr {
        ExprKind::Constant(Value::Null).typed(Type::Void, span)
    }

    /// What the node is. See [`analysis`](crate::analysis).
    #[doc(hidden)]
    pub fn kind(&self) -> &ExprKind {
        &self.kind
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

    /// The expressions directly inside this one, in the order they are written.
    #[doc(hidden)]
    pub fn parts(&self) -> SmallVec<[&Expr; 3]> {
        parts!(self.kind, &)
    }

    pub(crate) fn parts_mut(&mut self) -> SmallVec<[&mut Expr; 3]> {
        parts!(self.kind, &mut)
    }

    /// Whether this node, or one below it, passes the test.
    #[doc(hidden)]
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| deeper(|| part.any(test)))
    }

    /// Shows this node, and every one below it, to `visit`.
    #[doc(hidden)]
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        for part in self.parts() {
            deeper(|| part.walk(visit));
        }
    }

    /// The slot, if this is a variable.
    pub fn slot(&self) -> Option<usize> {
        match &self.kind {
            ExprKind::Variable(variable) => Some(variable.slot),
            _ => None,
        }
    }

    /// The variables that this node itself binds.
    pub(crate) fn binds(&self) -> SmallVec<[&Local; 2]> {
        match &self.kind {
            ExprKind::Let { variable, .. } => smallvec![variable],
            ExprKind::Iterator { variables, .. } => variables.iter().collect(),
            ExprKind::Fold {
                variables,
                accumulator,
                ..
            } => variables.iter().chain([accumulator]).collect(),
            ExprKind::Define { function, .. } => function
                .parameters
                .iter()
                .map(|(variable, _)| variable)
                .collect(),
            _ => smallvec![],
        }
    }

    /// The slots that it reads and does not bind itself, in rising order.
    pub fn free_slots(&self) -> Vec<usize> {
        let mut read = Vec::new();
        let mut bound = Vec::new();
        self.walk(&mut |node| {
            read.extend(node.slot());
            bound.extend(node.binds().iter().map(|variable| variable.slot));
        });
        read.sort_unstable();
        read.dedup();
        bound.sort_unstable();
        read.retain(|slot| bound.binary_search(slot).is_err());
        read
    }

    /// The receiver, if this is a call of that operation of the library.
    #[doc(hidden)]
    pub fn receiver_of(&self, intrinsic: Intrinsic) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Library {
                entry, receiver, ..
            } if entry.is(intrinsic) => Some(receiver),
            _ => None,
        }
    }

    /// The two ends, if this is a collection of one range and nothing else.
    pub(crate) fn as_range(&self) -> Option<(&Expr, &Expr)> {
        let ExprKind::Collection { items } = &self.kind else {
            return None;
        };
        match &items[..] {
            [
                Expr {
                    kind: ExprKind::Range { first, last },
                    ..
                },
            ] => Some((first, last)),
            _ => None,
        }
    }

    /// Makes all of it read the state before the call.
    pub(crate) fn mark_pre(&mut self) {
        use ExprKind::{AllInstances, Attribute, Navigate, Query};
        self.pre |= matches!(
            self.kind,
            AllInstances { .. } | Attribute { .. } | Navigate { .. } | Query { .. }
        );
        for part in self.parts_mut() {
            deeper(|| part.mark_pre());
        }
    }

    /// Whether it looks at the state before the call.
    pub fn reads_past(&self) -> bool {
        self.any(&mut Expr::reads_past_itself)
    }

    pub(crate) fn reads_past_itself(&self) -> bool {
        self.pre || matches!(self.kind, ExprKind::IsNew { .. })
    }

    /// Whether it can be evaluated apart from its place: it draws no random number, does not wait,
    /// and calls no function of a `let`.
    pub fn is_repeatable(&self) -> bool {
        !self.any(&mut |expr| !expr.is_repeatable_itself())
    }

    pub(crate) fn is_repeatable_itself(&self) -> bool {
        match self.kind {
            ExprKind::Apply { .. } => false,
            ExprKind::Library { entry, .. } => !entry.random,
            _ => true,
        }
    }
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        Expr {
            kind: deeper(|| self.kind.clone()),
            ty: self.ty.clone(),
            coerced: self.coerced.clone(),
            ..*self
        }
    }
}

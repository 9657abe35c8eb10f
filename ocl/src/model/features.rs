//! Attributes and operations.

use std::sync::Arc;

use super::{ClassifierId, Literal, OperationId, Type};
use crate::Name;

/// Something that depends on an object's class, but mostly does not.
#[derive(Clone, Debug)]
pub enum ByClass<T> {
    /// One for every class.
    Same(T),
    /// By the index of the class.
    Varies(Arc<[T]>),
}

impl<T: Copy + PartialEq> ByClass<T> {
    /// `usual` holds for every class that `cases` does not list.
    pub fn new(usual: T, cases: &[(ClassifierId, T)]) -> ByClass<T> {
        if cases.iter().all(|(_, value)| *value == usual) {
            return ByClass::Same(usual);
        }
        let mut table = vec![
            usual;
            cases
                .iter()
                .map(|(id, _)| id.index() + 1)
                .max()
                .unwrap_or(0)
        ];
        for &(id, value) in cases {
            table[id.index()] = value;
        }
        ByClass::Varies(table.into())
    }

    /// The one for objects of exactly this class.
    #[inline]
    pub fn of(&self, class: ClassifierId) -> T {
        match self {
            ByClass::Same(value) => *value,
            ByClass::Varies(table) => table[class.index()],
        }
    }
}

/// Where the value of an attribute comes from.
#[derive(Debug, PartialEq)]
pub enum AttributeKind {
    /// Statements assign it.
    Stored,
    /// An expression gives it.
    Derived,
    /// Holds the current one of a state machine's states, so that the journal covers it too.
    State(Vec<Arc<Literal>>),
}

/// An attribute of a class or a data type.
#[derive(Debug)]
pub struct Attribute {
    /// As it was declared.
    pub name: Name,
    /// The classifier that declares it.
    pub owner: ClassifierId,
    /// Its declared type.
    pub ty: Type,
    /// Where its value comes from.
    pub kind: AttributeKind,
    /// Its column in the table of each class. Multiple inheritance can make them differ.
    pub slot: ByClass<u32>,
}

impl Attribute {
    /// The states, if it is the hidden attribute of a state machine.
    pub fn states(&self) -> Option<&[Arc<Literal>]> {
        match &self.kind {
            AttributeKind::State(states) => Some(states),
            _ => None,
        }
    }
}

/// What the body of an operation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationKind {
    /// Declared without a body.
    Abstract,
    /// Its body is an expression.
    Query,
    /// Its body is a statement.
    Procedure,
}

/// An operation as one classifier declares or overrides it.
#[derive(Debug)]
pub struct Operation {
    /// As it was declared.
    pub name: Name,
    /// The classifier that has this version.
    pub owner: ClassifierId,
    /// Without `self`.
    pub parameters: Vec<(Name, Type)>,
    /// The type of its result, if it has one.
    pub result: Option<Type>,
    /// What its body is.
    pub kind: OperationKind,
    /// What a call of this operation runs.
    pub dispatch: ByClass<OperationId>,
}

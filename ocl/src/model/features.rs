//! Attributes and operations.

use std::sync::Arc;

use super::{ClassifierId, Literal, OperationId, Type};
use crate::Name;

/// Something that depends on an object's class, but mostly does not.
#[derive(Clone, Debug)]
pub enum ByClass<T> {
    Same(T),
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

    #[inline]
    pub fn of(&self, class: ClassifierId) -> T {
        match self {
            ByClass::Same(value) => *value,
            ByClass::Varies(table) => table[class.index()],
        }
    }
}

#[derive(Debug, PartialEq)]
pub enum AttributeKind {
    Stored,
    Derived,
    /// Holds the current one of a state machine's states, so that the journal covers it too.
    State(Vec<Arc<Literal>>),
}

#[derive(Debug)]
pub struct Attribute {
    pub name: Name,
    pub owner: ClassifierId,
    pub ty: Type,
    pub kind: AttributeKind,
    pub slot: ByClass<u32>,
}

impl Attribute {
    pub fn states(&self) -> Option<&[Arc<Literal>]> {
        match &self.kind {
            AttributeKind::State(states) => Some(states),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationKind {
    /// Declared without a body.
    Abstract,
    /// Its body is an expression.
    Query,
    /// Its body is a statement.
    Procedure,
}

#[derive(Debug)]
pub struct Operation {
    pub name: Name,
    pub owner: ClassifierId,
    pub parameters: Vec<(Name, Type)>,
    pub result: Option<Type>,
    pub kind: OperationKind,
    /// What a call of this operation runs.
    pub dispatch: ByClass<OperationId>,
}

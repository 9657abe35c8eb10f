//! Values and their types.

use std::fmt;
use std::sync::Arc;

/// An object of one run. Objects are numbered in the order of their creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub usize);

/// What an expression gives, and a variable holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// No value, which fits every type.
    #[default]
    Null,
    /// The result of a test.
    Boolean(bool),
    /// A whole number of 64 bits.
    Integer(i64),
    /// A floating-point number of 64 bits.
    Real(f64),
    /// Text, which never changes and so is shared.
    String(Arc<str>),
    /// A reference into the heap of one run.
    Object(ObjectId),
}

/// As a literal. [`Run::show`](crate::Run::show) also knows the names of objects.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Null => f.write_str("null"),
            Value::Boolean(value) => write!(f, "{value}"),
            Value::Integer(value) => write!(f, "{value}"),
            Value::Real(value) => write!(f, "{value:?}"),
            Value::String(text) => {
                write!(
                    f,
                    "'{}'",
                    text.replace('\\', "\\\\")
                        .replace('\'', "\\'")
                        .replace('\n', "\\n")
                )
            }
            Value::Object(ObjectId(number)) => write!(f, "object {number}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Null,
    Boolean,
    Integer,
    Real,
    String,
    Class(usize),
    /// The type of something already reported. It conforms both ways, so one slip gives one error.
    Faulty,
}

pub(crate) const PRIMITIVE_TYPES: [(&str, Type); 4] = [
    ("Boolean", Type::Boolean),
    ("Integer", Type::Integer),
    ("Real", Type::Real),
    ("String", Type::String),
];

impl Type {
    pub(crate) fn of_literal(value: &Value) -> Type {
        match value {
            Value::Null | Value::Object(_) => Type::Null,
            Value::Boolean(_) => Type::Boolean,
            Value::Integer(_) => Type::Integer,
            Value::Real(_) => Type::Real,
            Value::String(_) => Type::String,
        }
    }

    /// What a variable without an initial expression starts with (4.2).
    pub(crate) fn default_value(self) -> Value {
        match self {
            Type::Boolean => Value::Boolean(false),
            Type::Integer => Value::Integer(0),
            Type::Real => Value::Real(0.0),
            _ => Value::Null,
        }
    }
}

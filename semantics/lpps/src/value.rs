//! What a stack, a spot or a field holds.

use std::fmt;
use std::sync::Arc;

pub(crate) type Name = Arc<str>;

/// Values carry their own type, as the machine has no declarations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Stands for the content of a spot that was never set.
    Nil,
    /// An integer of 64 bits.
    Number(i64),
    /// A piece of text, shown without quotes.
    Text(Name),
    /// An object, by its place in the order of creation.
    Reference(usize),
    /// An instruction counter.
    Counter(usize),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Nil => f.write_str("nil"),
            Value::Number(number) => write!(f, "{number}"),
            Value::Text(text) => f.write_str(text),
            Value::Reference(index) => write!(f, "r{}", index + 1),
            Value::Counter(position) => write!(f, "return to {position}"),
        }
    }
}

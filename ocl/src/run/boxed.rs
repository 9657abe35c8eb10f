//! Any value, in a form that is passed in two registers.
//!
//! A [`Value`] has payloads of several sizes, so Rust passes it through memory. It is written there
//! in two halves and then copied whole, which stalls the processor for longer than most operations
//! take. Here every payload is one word.

use std::sync::Arc;

use super::scalar::Scalar;
use crate::model::{Literal, Type};
use crate::value::{Collection, Destination, ObjectId, Record, Value};

/// The variants are those of [`Value`], in the same order, so that converting copies two words.
#[repr(u64)]
pub(crate) enum Boxed {
    Null,
    Boolean(u64),
    Integer(i64),
    Real(u64),
    Unlimited,
    Object(u64),
    String(Arc<String>),
    Enum(Arc<Literal>),
    Collection(Arc<Collection>),
    Record(Arc<Record>),
    Type(Arc<Type>),
}

/// Matches a value, and gives the same as a `Boxed`. `$own` makes a pointer of what the pattern has
/// bound.
macro_rules! boxed {
    ($value:expr, |$it:ident| $own:expr) => {
        match $value {
            Value::Null => Boxed::Null,
            Value::Boolean($it) => Boxed::Boolean($own.into()),
            Value::Integer($it) => Boxed::Integer($own),
            Value::Real($it) => Boxed::Real($own.to_bits()),
            Value::Unlimited => Boxed::Unlimited,
            Value::Object($it) => Boxed::Object($own.bits()),
            Value::String($it) => Boxed::String($own),
            Value::Enum($it) => Boxed::Enum($own),
            Value::Collection($it) => Boxed::Collection($own),
            Value::Record($it) => Boxed::Record($own),
            Value::Type($it) => Boxed::Type($own),
        }
    };
}

impl Boxed {
    /// A copy of the value.
    #[inline(always)]
    pub(super) fn of(value: &Value) -> Boxed {
        boxed!(value, |it| Clone::clone(it))
    }

    /// Stores it without building the value anywhere else first.
    #[inline(always)]
    pub(super) fn write(self, place: impl Destination) {
        place.fill_with(
            #[inline(always)]
            || self.into(),
        );
    }
}

impl From<Value> for Boxed {
    #[inline(always)]
    fn from(value: Value) -> Boxed {
        boxed!(value, |it| it)
    }
}

impl From<Collection> for Boxed {
    #[inline(always)]
    fn from(collection: Collection) -> Boxed {
        Boxed::Collection(Arc::new(collection))
    }
}

impl From<Scalar> for Boxed {
    #[inline(always)]
    fn from(scalar: Scalar) -> Boxed {
        Value::from(scalar).into()
    }
}

impl From<Boxed> for Value {
    #[inline(always)]
    fn from(boxed: Boxed) -> Value {
        match boxed {
            Boxed::Null => Value::Null,
            Boxed::Boolean(bits) => Value::Boolean(bits != 0),
            Boxed::Integer(integer) => Value::Integer(integer),
            Boxed::Real(bits) => Value::Real(f64::from_bits(bits)),
            Boxed::Unlimited => Value::Unlimited,
            Boxed::Object(bits) => Value::Object(ObjectId::from_bits(bits)),
            Boxed::String(text) => Value::String(text),
            Boxed::Enum(literal) => Value::Enum(literal),
            Boxed::Collection(collection) => Value::Collection(collection),
            Boxed::Record(record) => Value::Record(record),
            Boxed::Type(ty) => Value::Type(ty),
        }
    }
}

//! Values. They are immutable and shared; a collection is changed in place only while it has one
//! owner.

mod collection;
mod moves;
mod record;

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use soil_source::{Diagnostic, Guard, Limit};

pub use collection::Collection;
pub(crate) use moves::{Destination, Vacant};
pub use record::{Record, Shape};

use crate::model::{ClassifierId, Literal, Type};

/// A row in the table of a class. When the store moves rows it rewrites the values, so none finds
/// another object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(8))]
pub struct ObjectId {
    /// The class that it was made of.
    pub class: ClassifierId,
    pub(crate) row: u32,
}

/// A value of OCL. Cloning one shares its parts.
#[derive(Clone, Debug, Default)]
#[repr(u64)]
pub enum Value {
    /// The undefined value, which also stands for `invalid`.
    #[default]
    Null,
    /// `true` or `false`.
    Boolean(bool),
    /// A whole number. It can stand for a Real too.
    Integer(i64),
    /// Always finite.
    Real(f64),
    /// `*`
    Unlimited,
    /// It may have been destroyed since: see [`Store::living`](crate::store::Store::living).
    Object(ObjectId),
    /// Text.
    String(Arc<String>),
    /// A literal of an enumeration, or a state.
    Enum(Arc<Literal>),
    /// A Set, Bag, Sequence or OrderedSet.
    Collection(Arc<Collection>),
    /// A tuple, a value of a data type, or a link.
    Record(Arc<Record>),
    /// A type, as `oclType()` gives it.
    Type(Arc<Type>),
}

/// How much lies inside a value, counting a shared part each time it occurs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bulk {
    pub depth: u32,
    /// Parts inside the elements, apart from the elements themselves.
    pub nested: u64,
}

impl Bulk {
    #[inline]
    fn add(&mut self, value: &Value) {
        let (inner, length) = match value {
            Value::Collection(collection) => (collection.bulk(), collection.len()),
            Value::Record(record) => (record.bulk(), record.values().len()),
            _ => return,
        };
        self.depth = self.depth.max(inner.depth + 1);
        self.nested = self
            .nested
            .saturating_add(inner.nested)
            .saturating_add(length as u64);
    }

    fn of(values: &[Value]) -> Bulk {
        let mut bulk = Bulk::default();
        values.iter().for_each(|value| bulk.add(value));
        bulk
    }

    /// What is left when some of the elements go. The depth stays, as an upper bound.
    fn without(self, gone: Bulk) -> Bulk {
        Bulk {
            nested: self.nested.saturating_sub(gone.nested),
            ..self
        }
    }

    /// Refuses a value of this bulk and `length` if it is too large or too deep.
    #[inline]
    pub(crate) fn check(self, length: usize, guard: &Guard) -> Result<(), Diagnostic> {
        guard
            .limits
            .check(Limit::Collection, length.max(self.nested as usize))?;
        guard.limits.check(Limit::Nesting, self.depth as usize)
    }

    /// Runs a recursion into the value, minding the stack only where it is deep.
    #[inline]
    pub(crate) fn descend<R>(self, inner: impl FnOnce() -> R) -> R {
        if self.depth < 32 {
            inner()
        } else {
            soil_source::deeper(inner)
        }
    }
}

#[inline]
fn mix(bits: u64) -> u64 {
    let wide = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    wide as u64 ^ (wide >> 64) as u64
}

/// Eight neighbouring numbers get neighbouring codes, so that counting through a large table misses
/// the cache less.
#[inline]
fn spread(number: u64) -> u64 {
    mix(number >> 3).wrapping_add((number & 7) * 0x1100_0000_0000_0001)
}

/// Compares exactly, also where the integer has no `f64` of its own.
pub(crate) fn compare_integer_with_real(integer: i64, real: f64) -> Ordering {
    let rough = (integer as f64)
        .partial_cmp(&real)
        .unwrap_or(Ordering::Equal);
    rough.then_with(|| i128::from(integer).cmp(&(real as i128)))
}

impl ObjectId {
    #[inline]
    pub(crate) fn bits(self) -> u64 {
        u64::from(self.row) << 32 | self.class.index() as u64
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> ObjectId {
        ObjectId {
            class: ClassifierId::new(bits as u32 as usize),
            row: (bits >> 32) as u32,
        }
    }
}

impl Hash for ObjectId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.bits());
    }
}

impl Value {
    /// A String with this text.
    pub fn string(text: impl Into<String>) -> Value {
        Value::String(Arc::new(text.into()))
    }

    pub(crate) fn of_type(ty: &Type) -> Value {
        Value::Type(ty.canonical().into())
    }

    /// Null in place of infinity and of what is not a number.
    #[inline]
    pub fn real(real: f64) -> Value {
        if real.is_finite() {
            Value::Real(real)
        } else {
            Value::Null
        }
    }

    /// Whether it is undefined.
    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// The object, if it is one.
    #[inline]
    pub fn as_object(&self) -> Option<ObjectId> {
        match self {
            Value::Object(object) => Some(*object),
            _ => None,
        }
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Value::Integer(integer) => Some(*integer),
            _ => None,
        }
    }

    /// A Real, or an Integer as a Real.
    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        match self {
            Value::Integer(integer) => Some(*integer as f64),
            Value::Real(real) => Some(*real),
            _ => None,
        }
    }

    /// The text, if it is a String.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Value::String(text) => Some(text),
            _ => None,
        }
    }

    /// The elements of a collection, nothing for null, and otherwise the value itself.
    #[inline]
    pub fn elements(&self) -> &[Value] {
        match self {
            Value::Collection(collection) => collection.items(),
            Value::Null => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether this value, or one inside it, passes the test.
    #[doc(hidden)]
    pub fn holds(&self, test: &mut impl FnMut(&Value) -> bool) -> bool {
        test(self)
            || match self {
                Value::Collection(it) => it
                    .bulk()
                    .descend(|| it.items().iter().any(|item| item.holds(test))),
                Value::Record(it) => it
                    .bulk()
                    .descend(|| it.values().iter().any(|part| part.holds(test))),
                _ => false,
            }
    }

    /// A collection or a record with the parts that `replace` gives, if it gives any.
    #[doc(hidden)]
    pub fn with_parts(&self, replace: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Value> {
        let mut replaced = |parts: &[Value]| {
            let (first, new) = parts
                .iter()
                .enumerate()
                .find_map(|(at, part)| Some((at, replace(part)?)))?;
            let rest = parts[first + 1..]
                .iter()
                .map(|part| replace(part).unwrap_or_else(|| part.clone()));
            Some(
                parts[..first]
                    .iter()
                    .cloned()
                    .chain([new])
                    .chain(rest)
                    .collect::<Vec<_>>(),
            )
        };
        match self {
            Value::Collection(collection) => {
                let mut new = Collection::new(collection.kind());
                for item in collection.bulk().descend(|| replaced(collection.items()))? {
                    new.push(item);
                }
                Some(new.into())
            }
            Value::Record(record) => Some(
                record
                    .shape()
                    .holding(record.bulk().descend(|| replaced(record.values()))?),
            ),
            _ => None,
        }
    }

    /// Equal values have equal codes, `1` and `1.0` too.
    #[inline]
    pub(crate) fn hash_code(&self) -> u64 {
        match self {
            Value::Integer(integer) => spread(*integer as u64),
            Value::Object(object) => spread(!object.bits().rotate_left(32)),
            _ => self.other_hash_code(),
        }
    }

    fn other_hash_code(&self) -> u64 {
        match self {
            Value::Real(real) if real.fract() == 0.0 && *real as i64 as f64 == *real => {
                spread(*real as i64 as u64)
            }
            Value::Real(real) => mix(real.to_bits()),
            Value::Boolean(truth) => u64::from(*truth) + 1,
            Value::String(text) => mix(FxBuildHasher.hash_one(text)),
            Value::Enum(literal) => mix(FxBuildHasher.hash_one(literal)),
            Value::Type(ty) => mix(FxBuildHasher.hash_one(ty)),
            Value::Collection(collection) => collection
                .bulk()
                .descend(|| combined_hash(collection.items(), collection.kind().is_ordered())),
            Value::Record(record) => record
                .bulk()
                .descend(|| combined_hash(record.values(), true)),
            _ => 0,
        }
    }

    /// Whether nothing can tell the two apart. May answer no for equal copies.
    #[inline]
    #[doc(hidden)]
    pub fn is_identical(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Collection(a), Value::Collection(b)) => Arc::ptr_eq(a, b),
            (Value::Record(a), Value::Record(b)) => Arc::ptr_eq(a, b),
            (Value::Real(a), Value::Real(b)) => a.to_bits() == b.to_bits(),
            (Value::Real(_), _) | (_, Value::Real(_)) => false,
            _ => self == other,
        }
    }

    fn equals_otherwise(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Null, Value::Null) | (Value::Unlimited, Value::Unlimited) => true,
            (Value::Boolean(a), Value::Boolean(b)) => a == b,
            (Value::Real(a), Value::Real(b)) => a == b,
            (Value::Integer(a), Value::Real(b)) | (Value::Real(b), Value::Integer(a)) => {
                compare_integer_with_real(*a, *b).is_eq()
            }
            (Value::Enum(a), Value::Enum(b)) => a == b,
            (Value::Collection(a), Value::Collection(b)) => a == b,
            (Value::Record(a), Value::Record(b)) => a == b,
            (Value::Type(a), Value::Type(b)) => a == b,
            _ => false,
        }
    }
}

/// Most unequal strings differ at once, and the call that compares the rest is then spared.
#[inline]
fn are_same_text(a: &Arc<String>, b: &Arc<String>) -> bool {
    a.as_bytes().first() == b.as_bytes().first() && a == b
}

fn combined_hash(values: &[Value], ordered: bool) -> u64 {
    let add = |code: u64, value: &Value| {
        (if ordered { mix(code) } else { code }).wrapping_add(mix(value.hash_code()))
    };
    mix(values.iter().fold(values.len() as u64, add))
}

/// OCL's `=`.
impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Integer(a), Value::Integer(b)) => a == b,
            (Value::Object(a), Value::Object(b)) => a == b,
            (Value::String(a), Value::String(b)) => are_same_text(a, b),
            _ => self.equals_otherwise(other),
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash_code());
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Boolean(truth)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Value {
        Value::Integer(count as i64)
    }
}

impl From<ObjectId> for Value {
    fn from(object: ObjectId) -> Value {
        Value::Object(object)
    }
}

impl From<Collection> for Value {
    fn from(collection: Collection) -> Value {
        Value::Collection(Arc::new(collection))
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(value: Option<T>) -> Value {
        value.map_or_else(Value::default, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_two_words() {
        assert_eq!(size_of::<Value>(), 16);
        assert_eq!(size_of::<Result<Value, soil_source::Diagnostic>>(), 16);
    }

    #[test]
    fn numbers_are_equal_by_exact_value() {
        assert_eq!(Value::Integer(1), Value::Real(1.0));
        assert_eq!(Value::Integer(0).hash_code(), Value::Real(-0.0).hash_code());
        assert_ne!(
            Value::Integer((1 << 53) + 1),
            Value::Real((1u64 << 53) as f64)
        );
        assert_ne!(Value::Integer(i64::MAX), Value::Real(i64::MAX as f64));
    }
}

//! Values that own no memory, in a form that is passed in two registers.
//!
//! The static type says that a value is a scalar, but not which: an Integer may be null or `*`, and
//! a Real may hold an integer. So a scalar keeps its tag. Testing it costs what a test for null
//! would cost anyway.

use crate::order::Number;
use crate::value::{Destination, ObjectId, Value};

#[derive(Clone, Copy, PartialEq)]
#[repr(u64)]
enum Tag {
    Null,
    Boolean,
    Integer,
    Real,
    Unlimited,
    Object,
}

#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    tag: Tag,
    bits: u64,
}

impl Scalar {
    pub(super) const NULL: Scalar = Scalar::new(Tag::Null, 0);

    #[inline(always)]
    const fn new(tag: Tag, bits: u64) -> Scalar {
        Scalar { tag, bits }
    }

    /// Null in place of infinity and of what is not a number.
    #[inline(always)]
    pub(super) fn real(real: f64) -> Scalar {
        if real.is_finite() {
            Scalar::new(Tag::Real, real.to_bits())
        } else {
            Scalar::NULL
        }
    }

    /// Null for a value that is no scalar, which the checker rules out.
    #[inline(always)]
    pub(super) fn of(value: &Value) -> Scalar {
        if let Value::Integer(integer) = *value {
            return integer.into();
        }
        // Without the hint, each read would be a jump through a table.
        std::hint::cold_path();
        if let Value::Object(object) = *value {
            return object.into();
        }
        if let Value::Boolean(truth) = *value {
            return truth.into();
        }
        std::hint::cold_path();
        match *value {
            Value::Real(real) => Scalar::new(Tag::Real, real.to_bits()),
            Value::Unlimited => Scalar::new(Tag::Unlimited, 0),
            _ => Scalar::NULL,
        }
    }

    #[inline(always)]
    pub(super) fn integer(self) -> Option<i64> {
        (self.tag == Tag::Integer).then_some(self.bits.cast_signed())
    }

    #[inline(always)]
    pub(super) fn truth(self) -> Option<bool> {
        (self.tag == Tag::Boolean).then_some(self.bits != 0)
    }

    #[inline(always)]
    pub(super) fn object(self) -> Option<ObjectId> {
        (self.tag == Tag::Object).then(|| ObjectId::from_bits(self.bits))
    }

    /// A Real, or an Integer as a Real.
    #[inline(always)]
    pub(super) fn as_real(self) -> Option<f64> {
        match self.tag {
            Tag::Real => Some(f64::from_bits(self.bits)),
            _ => self.integer().map(|integer| integer as f64),
        }
    }

    #[inline(always)]
    pub(super) fn number(self) -> Option<Number> {
        match self.tag {
            Tag::Integer => Some(Number::Integer(self.bits.cast_signed())),
            Tag::Real => Some(Number::Real(f64::from_bits(self.bits))),
            Tag::Unlimited => Some(Number::Real(f64::INFINITY)),
            _ => None,
        }
    }

    /// OCL's `=`.
    #[inline(always)]
    pub(super) fn equals(self, other: Scalar) -> bool {
        if self.tag == other.tag && self.tag != Tag::Real {
            return self.bits == other.bits;
        }
        (self.tag == Tag::Real || other.tag == Tag::Real) && self.equals_as_value(other)
    }

    #[inline(never)]
    fn equals_as_value(self, other: Scalar) -> bool {
        Value::from(self) == Value::from(other)
    }

    /// Stores it without building the value anywhere else first.
    #[inline(always)]
    pub(super) fn write(self, place: impl Destination) {
        if let Some(integer) = self.integer() {
            return place.fill_with(|| Value::Integer(integer));
        }
        std::hint::cold_path();
        if let Some(object) = self.object() {
            place.fill_with(|| Value::Object(object));
        } else if let Some(truth) = self.truth() {
            place.fill_with(|| Value::Boolean(truth));
        } else {
            self.write_other(place);
        }
    }

    #[inline(never)]
    fn write_other(self, place: impl Destination) {
        place.fill_with(|| self.into());
    }
}

impl From<i64> for Scalar {
    #[inline(always)]
    fn from(integer: i64) -> Scalar {
        Scalar::new(Tag::Integer, integer.cast_unsigned())
    }
}

impl From<bool> for Scalar {
    #[inline(always)]
    fn from(truth: bool) -> Scalar {
        Scalar::new(Tag::Boolean, truth.into())
    }
}

impl From<ObjectId> for Scalar {
    #[inline(always)]
    fn from(object: ObjectId) -> Scalar {
        Scalar::new(Tag::Object, object.bits())
    }
}

impl<T: Into<Scalar>> From<Option<T>> for Scalar {
    #[inline(always)]
    fn from(value: Option<T>) -> Scalar {
        value.map_or(Scalar::NULL, Into::into)
    }
}

impl From<Scalar> for Value {
    #[inline(always)]
    fn from(Scalar { tag, bits }: Scalar) -> Value {
        match tag {
            Tag::Null => Value::Null,
            Tag::Boolean => Value::Boolean(bits != 0),
            Tag::Integer => Value::Integer(bits.cast_signed()),
            Tag::Real => Value::Real(f64::from_bits(bits)),
            Tag::Unlimited => Value::Unlimited,
            Tag::Object => Value::Object(ObjectId::from_bits(bits)),
        }
    }
}

//! Storing, moving and copying values, as the engine does millions of times.
//!
//! Numbers and objects own nothing, so these test for them first and spare them the calls that
//! clone and drop.

use super::Value;
use crate::append::Append;

/// Somewhere that a value is built, so that it is not copied there afterwards.
pub(crate) trait Destination {
    fn fill_with(self, make: impl FnOnce() -> Value);
}

impl Destination for &mut Value {
    #[inline(always)]
    fn fill_with(self, make: impl FnOnce() -> Value) {
        self.overwrite(make);
    }
}

/// A place that is known to hold null, so that nothing in it needs to be released.
pub(crate) struct Vacant<'a>(pub &'a mut Value);

impl Destination for Vacant<'_> {
    #[inline(always)]
    fn fill_with(self, make: impl FnOnce() -> Value) {
        debug_assert!(self.0.is_null());
        std::mem::forget(std::mem::replace(self.0, make()));
    }
}

impl Value {
    /// Stores a value. It is taken apart and put together again: copying one whole just after it
    /// was written in two halves stalls the processor.
    #[inline(always)]
    pub fn set(&mut self, value: Value) {
        match value {
            Value::Integer(integer) => self.overwrite(|| Value::Integer(integer)),
            Value::Object(object) => self.overwrite(|| Value::Object(object)),
            Value::Real(real) => self.overwrite(|| Value::Real(real)),
            Value::Boolean(truth) => self.overwrite(|| Value::Boolean(truth)),
            Value::String(text) => self.overwrite(|| Value::String(text)),
            Value::Enum(literal) => self.overwrite(|| Value::Enum(literal)),
            Value::Collection(collection) => self.overwrite(|| Value::Collection(collection)),
            Value::Record(record) => self.overwrite(|| Value::Record(record)),
            Value::Type(ty) => self.overwrite(|| Value::Type(ty)),
            Value::Null => self.clear(),
            Value::Unlimited => self.overwrite(|| Value::Unlimited),
        }
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.overwrite(|| Value::Null);
    }

    /// Numbers and objects own nothing, so overwriting them skips the call to drop.
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, make: impl FnOnce() -> Value) {
        self.release_if_owner();
        std::mem::forget(std::mem::replace(self, make()));
    }

    #[inline(always)]
    pub(super) fn release_if_owner(&mut self) {
        if !self.is_plain() {
            self.release();
        }
    }

    #[inline(never)]
    fn release(&mut self) {
        *self = Value::Null;
    }

    /// Moves it to the end of a list, and leaves null or a value that owns nothing.
    #[inline(always)]
    pub(crate) fn move_onto(&mut self, list: &mut Vec<Value>) {
        match *self {
            Value::Object(_) | Value::Integer(_) => self.copy_onto(list),
            _ => {
                list.append_with(Value::default);
                let last = list.len() - 1;
                list[last].set(std::mem::take(self));
            }
        }
    }

    /// Adds a copy of it to the end of a list.
    #[inline(always)]
    pub(crate) fn copy_onto(&self, list: &mut Vec<Value>) {
        match *self {
            Value::Object(object) => list.append_with(move || Value::Object(object)),
            Value::Integer(integer) => list.append_with(move || Value::Integer(integer)),
            _ => list.push(self.clone()),
        }
    }

    /// Moves the value out, and leaves null. It is taken apart, for the same reason as in
    /// [`Value::set`].
    #[inline(always)]
    pub(crate) fn take(&mut self) -> Value {
        let mut taken = Value::Null;
        taken.set(std::mem::take(self));
        taken
    }

    /// Stores a copy of `value`.
    #[inline(always)]
    pub(crate) fn set_copy(&mut self, value: &Value) {
        if let Value::Object(object) = *value {
            self.overwrite(|| Value::Object(object));
        } else if let Value::Integer(integer) = *value {
            self.overwrite(|| Value::Integer(integer));
        } else {
            self.set_clone(value);
        }
    }

    #[inline(never)]
    fn set_clone(&mut self, value: &Value) {
        match value {
            Value::String(text) => self.overwrite(|| Value::String(text.clone())),
            Value::Record(record) => self.overwrite(|| Value::Record(record.clone())),
            _ => self.overwrite(|| value.clone()),
        }
    }

    /// A clone that is quick for values that own nothing.
    #[inline(always)]
    pub fn copy(&self) -> Value {
        match *self {
            Value::Integer(integer) => Value::Integer(integer),
            Value::Object(object) => Value::Object(object),
            _ => self.clone(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        use Value::{Boolean, Integer, Null, Object, Real, Unlimited};
        matches!(
            self,
            Null | Boolean(_) | Integer(_) | Real(_) | Unlimited | Object(_)
        )
    }
}

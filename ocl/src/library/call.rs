//! What the code of an operation is given.

use std::sync::{Arc, LazyLock};

use soil_source::Guard;

use crate::model::{Model, Type};
use crate::store::Store;
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// The operands of a call, the receiver first. The checker has matched them with the patterns of
/// the operation, so these methods find what they ask for.
pub(super) trait Operands {
    fn value(&self, index: usize) -> &Value;

    /// `*` is the greatest integer.
    #[inline]
    fn integer(&self, index: usize) -> i64 {
        self.value(index).as_integer().unwrap_or(i64::MAX)
    }

    #[inline]
    fn real(&self, index: usize) -> f64 {
        self.value(index).as_real().unwrap_or(f64::INFINITY)
    }

    #[inline]
    fn text(&self, index: usize) -> &str {
        self.value(index).as_str().unwrap_or_default()
    }

    #[inline]
    fn items(&self, index: usize) -> &[Value] {
        self.value(index).elements()
    }

    #[inline]
    fn collection(&self, index: usize) -> &Collection {
        static EMPTY: LazyLock<Collection> = LazyLock::new(|| Collection::new(Kind::Set));
        match self.value(index) {
            Value::Collection(collection) => collection,
            _ => &EMPTY,
        }
    }
}

/// The receiver and the argument, or the receiver twice.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a>(pub [&'a Value; 2]);

impl Operands for Pair<'_> {
    #[inline(always)]
    fn value(&self, index: usize) -> &Value {
        self.0[index]
    }
}

/// The operands, and all else that an operation may use.
pub(crate) struct Call<'a> {
    /// The operands that are handed over. If nothing else owns one, it may be changed in place.
    pub owned: &'a mut [Value],
    /// Those that are only lent.
    pub lent: [Option<&'a Value>; 3],
    pub result: &'a Type,
    pub model: &'a Model,
    pub store: &'a Store,
    pub guard: &'a Guard,
    pub random: &'a mut fastrand::Rng,
    pub seedings: &'a mut u64,
}

impl Operands for Call<'_> {
    #[inline(always)]
    fn value(&self, index: usize) -> &Value {
        self.lent[index].unwrap_or_else(|| &self.owned[index])
    }
}

impl Call<'_> {
    /// Takes an operand, and leaves null.
    #[inline(always)]
    pub(super) fn take(&mut self, index: usize) -> Value {
        match self.lent[index].take() {
            Some(value) => value.clone(),
            None => self.owned[index].take(),
        }
    }

    pub(super) fn replace(&mut self, index: usize, value: Value) {
        self.lent[index] = None;
        self.owned[index] = value;
    }

    /// Changes the receiver, in place if nothing else holds it. `change` finds null for it in the
    /// call.
    #[inline]
    pub(super) fn update(
        &mut self,
        change: impl FnOnce(&mut Collection, &Call) -> Outcome<()>,
    ) -> Outcome {
        let Value::Collection(mut receiver) = self.take(0) else {
            return Ok(Value::Null);
        };
        let collection = Arc::make_mut(&mut receiver);
        change(collection, self)?;
        collection.check_size(self.guard)?;
        Ok(Value::Collection(receiver))
    }

    pub(super) fn gather(&self, kind: Kind, items: impl IntoIterator<Item = Value>) -> Outcome {
        Ok(Collection::gather(kind, items, self.guard)?.into())
    }
}

//! A destroyed object reads as null everywhere. Destroying searches nothing: values are purged when
//! read.

use std::sync::Arc;

use super::Store;
use crate::value::{Collection, ObjectId, Value};

const DEATHS_REMEMBERED: usize = 1 << 16;

/// Counts the destructions, and remembers the latest.
#[derive(Debug, Default)]
pub(super) struct Deaths {
    latest: Vec<ObjectId>,
    forgotten: usize,
}

impl Deaths {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.latest.is_empty()
    }

    fn count(&self) -> usize {
        self.forgotten + self.latest.len()
    }

    fn since(&self, count: usize) -> Option<&[ObjectId]> {
        self.latest.get(count.checked_sub(self.forgotten)?..)
    }

    pub(super) fn add(&mut self, object: ObjectId) {
        if self.latest.len() == DEATHS_REMEMBERED {
            self.forget();
        }
        self.latest.push(object);
    }

    /// One entry stays, so that the list is empty only if nothing was ever destroyed.
    pub(super) fn forget(&mut self) {
        self.forgotten += self.latest.len();
        self.latest.truncate(1);
    }
}

impl Store {
    /// `value` with null in place of every destroyed object.
    #[inline]
    pub fn living(&self, value: &Value) -> Value {
        if self.deaths.is_empty() {
            value.copy()
        } else {
            self.purge(value)
        }
    }

    /// Whether `value` may hold a destroyed object.
    pub(super) fn is_unpurged(&self, value: &Value) -> bool {
        match value {
            Value::Collection(collection) => !self.is_known_clean(collection),
            Value::Object(_) | Value::Record(_) => self.has_deaths(),
            _ => false,
        }
    }

    #[inline(always)]
    pub(crate) fn has_deaths(&self) -> bool {
        !self.deaths.is_empty()
    }

    fn purge(&self, value: &Value) -> Value {
        if let Value::Object(object) = *value {
            return self.is_alive(object).then_some(object).into();
        }
        if let Value::Collection(collection) = value
            && self.is_known_clean(collection)
        {
            collection.mark_clean(self.deaths.count());
            return value.clone();
        }
        without(value, &|object| !self.is_alive(object)).unwrap_or_else(|| {
            if let Value::Collection(collection) = value {
                collection.mark_clean(self.deaths.count());
            }
            value.clone()
        })
    }

    /// Looks up the few objects destroyed since the last purge, which spares a scan.
    fn is_known_clean(&self, collection: &Arc<Collection>) -> bool {
        let Some(recent) = self.deaths.since(collection.clean_at()) else {
            return false;
        };
        let worth_it = collection.bulk().depth == 0 && recent.len() * 8 < collection.len();
        recent.is_empty()
            || worth_it
                && !recent
                    .iter()
                    .any(|&object| collection.contains(&object.into()))
    }
}

/// `value` with null in place of the objects that are `gone`, if it holds any.
pub(super) fn without(value: &Value, gone: &impl Fn(ObjectId) -> bool) -> Option<Value> {
    match value {
        Value::Object(object) => gone(*object).then_some(Value::Null),
        _ => value.with_parts(&mut |part| without(part, gone)),
    }
}

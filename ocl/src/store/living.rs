//! A destroyed object reads as null everywhere. Destroying searches nothing: values are purged when read.

use std::sync::Arc;

use super::Store;
use crate::value::{Collection, ObjectId, Value};

impl Store {
    /// `value` with null in place of every destroyed object.
    #[inline]
    pub fn living(&self, value: &Value) -> Value {
        if value.as_real().is_some() || self.deaths.is_empty() { value.copy() } else { self.purge(value) }
    }

    pub(crate) fn has_deaths(&self) -> bool {
        !self.deaths.is_empty()
    }

    fn purge(&self, value: &Value) -> Value {
        if let Value::Collection(collection) = value
            && self.is_known_clean(collection)
        {
            collection.mark_clean(self.deaths.len());
            return value.clone();
        }
        without(value, &|object| !self.is_alive(object)).unwrap_or_else(|| {
            if let Value::Collection(collection) = value {
                collection.mark_clean(self.deaths.len());
            }
            value.clone()
        })
    }

    /// Looks up the few objects destroyed since the last purge, which spares a scan.
    fn is_known_clean(&self, collection: &Arc<Collection>) -> bool {
        let recent = self.deaths.get(collection.clean_at()..).unwrap_or(&self.deaths);
        let worth_it = collection.bulk().depth == 0 && recent.len() * 8 < collection.len();
        recent.is_empty() || worth_it && !recent.iter().any(|&object| collection.contains(&object.into()))
    }
}

/// `value` with null in place of the objects that are `gone`, if it holds any.
pub(super) fn without(value: &Value, gone: &impl Fn(ObjectId) -> bool) -> Option<Value> {
    let replaced = |values: &[Value]| {
        let (first, purged) = values.iter().enumerate().find_map(|(at, value)| Some((at, without(value, gone)?)))?;
        let rest = values[first + 1..].iter().map(|value| without(value, gone).unwrap_or_else(|| value.clone()));
        Some(values[..first].iter().cloned().chain([purged]).chain(rest).collect::<Vec<_>>())
    };
    match value {
        Value::Object(object) => gone(*object).then_some(Value::Null),
        Value::Collection(collection) => {
            let mut purged = Collection::new(collection.kind());
            for item in collection.bulk().descend(|| replaced(collection.items()))? {
                purged.push(item);
            }
            Some(purged.into())
        }
        Value::Record(record) => Some(record.shape().holding(record.bulk().descend(|| replaced(record.values()))?)),
        _ => None,
    }
}

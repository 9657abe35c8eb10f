//! The order in which sets print and `asSequence` sorts.

use std::cmp::Ordering;

use soil_source::Guard;

use crate::store::Store;
use crate::value::{Value, compare_integer_with_real};
use crate::{Name, Outcome};

/// Sorted this many at a time, so that an interrupt is seen in between.
const RUN: usize = 1 << 15;

/// A number of either type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Integer(i64),
    Real(f64),
}

impl Number {
    #[inline(always)]
    pub(crate) fn of(value: &Value) -> Option<Number> {
        match *value {
            Value::Integer(integer) => Some(Number::Integer(integer)),
            Value::Real(real) => Some(Number::Real(real)),
            Value::Unlimited => Some(Number::Real(f64::INFINITY)),
            _ => None,
        }
    }

    pub(crate) fn real(self) -> f64 {
        match self {
            Number::Integer(integer) => integer as f64,
            Number::Real(real) => real,
        }
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (*self, *other) {
            (Number::Integer(a), Number::Integer(b)) => a.cmp(&b),
            (Number::Integer(a), Number::Real(b)) => compare_integer_with_real(a, b),
            (Number::Real(a), Number::Integer(b)) => compare_integer_with_real(b, a).reverse(),
            (Number::Real(a), Number::Real(b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key<'a> {
    Null,
    Text(&'a str),
    Number(Number),
    Truth(bool),
    Name(Name),
    Parts(usize, Vec<Key<'a>>),
}

impl<'a> Key<'a> {
    pub(crate) fn of(value: &'a Value, store: &Store) -> Key<'a> {
        match value {
            Value::String(text) => Key::Text(text),
            Value::Boolean(truth) => Key::Truth(*truth),
            Value::Enum(literal) => Key::Name(literal.name.clone()),
            Value::Object(object) => Key::Name(store.name(*object)),
            Value::Collection(collection) => collection.bulk().descend(|| {
                let mut keys: Vec<_> = collection.items().iter().map(|item| Key::of(item, store)).collect();
                if !collection.kind().is_ordered() {
                    keys.sort();
                }
                Key::Parts(keys.len(), keys)
            }),
            Value::Record(record) => {
                record.bulk().descend(|| Key::Parts(0, record.parts().map(|(_, part)| Key::of(part, store)).collect()))
            }
            _ => Number::of(value).map_or(Key::Null, Key::Number),
        }
    }
}

/// `items` in the order of their `keys`. Equal keys keep their order.
pub(crate) fn sorted_by(items: &[Value], keys: &[Value], store: &Store, guard: &Guard) -> Outcome<Vec<Value>> {
    // Integers are the usual keys, and bare ones take a quarter of the room.
    if keys.iter().all(|key| matches!(key, Value::Integer(_))) {
        return merge_sorted(items, keys, guard, |key| if let Value::Integer(integer) = key { *integer } else { 0 });
    }
    merge_sorted(items, keys, guard, |key| Key::of(key, store))
}

fn merge_sorted<'a, K: Ord>(
    items: &[Value],
    keys: &'a [Value],
    guard: &Guard,
    key: impl Fn(&'a Value) -> K,
) -> Outcome<Vec<Value>> {
    let mut runs = Vec::new();
    for (keys, items) in keys.chunks(RUN).zip(items.chunks(RUN)) {
        guard.poll()?;
        let mut run: Vec<_> = keys.iter().map(&key).zip(items).collect();
        run.sort_by(|a, b| a.0.cmp(&b.0));
        runs.push(run);
    }
    while runs.len() > 1 {
        let mut pairs = std::mem::take(&mut runs).into_iter();
        while let Some(left) = pairs.next() {
            let mut right = pairs.next().unwrap_or_default().into_iter().peekable();
            let mut merged = Vec::with_capacity(left.len() + right.len());
            for entry in left {
                guard.poll()?;
                merged.extend(std::iter::from_fn(|| right.next_if(|other| other.0 < entry.0)));
                merged.push(entry);
            }
            merged.extend(right);
            runs.push(merged);
        }
    }
    let mut sorted = Vec::with_capacity(items.len());
    for (_, item) in runs.pop().unwrap_or_default() {
        guard.poll()?;
        sorted.push(item.copy());
    }
    Ok(sorted)
}

/// The first `count` of the sorted items, found without sorting the rest.
pub(crate) fn least<'a>(items: &'a [Value], count: usize, store: &Store) -> Vec<&'a Value> {
    let mut least = Vec::new();
    for chunk in items.chunks(RUN.max(count)) {
        least.extend(chunk.iter().map(|item| (Key::of(item, store), item)));
        if least.len() > count {
            least.select_nth_unstable_by(count, |a, b| a.0.cmp(&b.0));
            least.truncate(count);
        }
    }
    least.sort_by(|a, b| a.0.cmp(&b.0));
    least.into_iter().map(|(_, item)| item).collect()
}

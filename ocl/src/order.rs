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

/// How `<` orders two numbers or two strings. Nothing for other values.
pub fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
        _ => Some(Number::of(a)?.cmp(&Number::of(b)?)),
    }
}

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
                let mut keys: Vec<_> = collection
                    .items()
                    .iter()
                    .map(|item| Key::of(item, store))
                    .collect();
                if !collection.kind().is_ordered() {
                    keys.sort();
                }
                Key::Parts(keys.len(), keys)
            }),
            Value::Record(record) => record.bulk().descend(|| {
                Key::Parts(
                    0,
                    record
                        .parts()
                        .map(|(_, part)| Key::of(part, store))
                        .collect(),
                )
            }),
            _ => Number::of(value).map_or(Key::Null, Key::Number),
        }
    }
}

/// `items` in the order of their `keys`. Equal keys keep their order.
pub(crate) fn sorted_by(
    items: &[Value],
    keys: &[Value],
    store: &Store,
    guard: &Guard,
) -> Outcome<Vec<Value>> {
    // Integers are the usual keys, and bare ones take a quarter of the room.
    if keys.iter().all(|key| matches!(key, Value::Integer(_))) {
        let integers = keys.iter().map(|key| {
            if let Value::Integer(integer) = key {
                *integer
            } else {
                0
            }
        });
        return merge_sorted(integers.zip(items), guard, Value::copy);
    }
    merge_sorted(
        keys.iter().map(|key| Key::of(key, store)).zip(items),
        guard,
        Value::copy,
    )
}

/// What `take` makes of each item, in the order of the keys.
fn merge_sorted<'a, K: Ord, T>(
    keyed: impl IntoIterator<Item = (K, &'a Value)>,
    guard: &Guard,
    take: impl Fn(&'a Value) -> T,
) -> Outcome<Vec<T>> {
    let (mut keyed, mut runs) = (keyed.into_iter().peekable(), Vec::new());
    while keyed.peek().is_some() {
        guard.poll()?;
        let mut run: Vec<_> = keyed.by_ref().take(RUN).collect();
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
                merged.extend(std::iter::from_fn(|| {
                    right.next_if(|other| other.0 < entry.0)
                }));
                merged.push(entry);
            }
            merged.extend(right);
            runs.push(merged);
        }
    }
    let whole = runs.pop().unwrap_or_default();
    let mut sorted = Vec::with_capacity(whole.len());
    for (_, item) in whole {
        guard.poll()?;
        sorted.push(take(item));
    }
    Ok(sorted)
}

/// The first `count` of the sorted items, found without sorting the rest.
pub(crate) fn least<'a>(
    items: &'a [Value],
    count: usize,
    store: &Store,
    guard: &Guard,
) -> Outcome<Vec<&'a Value>> {
    let mut least = Vec::new();
    for chunk in items.chunks(RUN.max(count)) {
        for item in chunk {
            guard.poll()?;
            least.push((Key::of(item, store), item));
        }
        if least.len() > count {
            least.select_nth_unstable_by(count, |a, b| a.0.cmp(&b.0));
            least.truncate(count);
        }
    }
    merge_sorted(least, guard, |item| item)
}

#[cfg(test)]
mod tests {
    use soil_source::Stop;

    use super::*;

    #[test]
    fn the_least_come_in_order_unless_the_work_is_stopped() {
        let (store, guard, length) = (Store::default(), Guard::default(), 3 * RUN);
        let items: Vec<_> = (0..length).map(|at| Value::from(at * 7 % length)).collect();
        for count in [0, 5, RUN + 1, length] {
            let found = least(&items, count, &store, &guard).unwrap();
            assert!(found.into_iter().cloned().eq((0..count).map(Value::from)));
        }
        guard.interrupt.raise(Stop::User);
        assert_eq!(
            least(&items, length, &store, &guard).unwrap_err().stop,
            Some(Stop::User)
        );
    }
}

//! Operations on collections. Positions count from 1.

use std::sync::Arc;

use soil_source::{Guard, Limit};

use super::Pattern::{Collection as Of, Collections, Element, Elements, Integer};
use super::{Call, Entry, Intrinsic, Operands, Yields, entry, reader, updater};
use crate::Kind::{self, Bag, OrderedSet, Sequence, Set};
use crate::Outcome;
use crate::order::sorted_by;
use crate::value::{Collection, Shape, Value};

const ANY: &[Kind] = &Kind::ALL;
const ORDERED: &[Kind] = &[Sequence, OrderedSet];
const UNORDERED: &[Kind] = &[Set, Bag];

pub(super) const ENTRIES: &[Entry] = &[
    reader(
        &["size"],
        &[Of(ANY)],
        Yields::Integer,
        "The number of elements.",
        |call| call.items(0).len().into(),
    )
    .cheap()
    .intrinsic(Intrinsic::Size),
    reader(
        &["isEmpty"],
        &[Of(ANY)],
        Yields::Boolean,
        "Whether there is no element.",
        |call| call.items(0).is_empty().into(),
    )
    .cheap()
    .intrinsic(Intrinsic::IsEmpty),
    reader(
        &["notEmpty"],
        &[Of(ANY)],
        Yields::Boolean,
        "Whether there is an element.",
        |call| (!call.items(0).is_empty()).into(),
    )
    .cheap()
    .intrinsic(Intrinsic::NotEmpty),
    reader(
        &["count"],
        &[Of(ANY), Element],
        Yields::Integer,
        "How often the value occurs; 0 if the collection is null.",
        |call| {
            let (collection, value) = (call.collection(0), call.value(1));
            let once = || usize::from(collection.contains(value));
            if collection.kind().is_unique() {
                once()
            } else {
                collection
                    .items()
                    .iter()
                    .filter(|item| *item == value)
                    .count()
            }
            .into()
        },
    )
    .intrinsic(Intrinsic::Count),
    reader(
        &["includes"],
        &[Of(ANY), Element],
        Yields::Boolean,
        "Whether the value is an element; false if the collection is null.",
        |call| call.collection(0).contains(call.value(1)).into(),
    )
    .cheap()
    .intrinsic(Intrinsic::Includes),
    reader(
        &["excludes"],
        &[Of(ANY), Element],
        Yields::Boolean,
        "Whether the value is not an element; false if the collection is null.",
        |call| (!call.collection(0).contains(call.value(1))).into(),
    )
    .cheap()
    .intrinsic(Intrinsic::Excludes),
    entry(
        &["includesAll"],
        &[Of(ANY), Elements(ANY)],
        Yields::Boolean,
        "Whether all of those are elements.",
        |call| all_are(call, true),
    )
    .intrinsic(Intrinsic::IncludesAll),
    entry(
        &["excludesAll"],
        &[Of(ANY), Elements(ANY)],
        Yields::Boolean,
        "Whether none of those is an element.",
        |call| all_are(call, false),
    )
    .intrinsic(Intrinsic::ExcludesAll),
    reader(
        &["single"],
        &[Of(ANY)],
        Yields::Element,
        "The only element; null unless there is exactly one.",
        |call| {
            if let [only] = call.items(0) {
                only.clone()
            } else {
                Value::Null
            }
        },
    )
    .intrinsic(Intrinsic::Single),
    entry(
        &["product"],
        &[Of(ANY), Of(ANY)],
        Yields::Pairs,
        "Every pair of an element of each.",
        product,
    )
    .intrinsic(Intrinsic::Product),
    entry(
        &["flatten"],
        &[Collections],
        Yields::Flattened,
        "The elements of the elements. An undefined one has none.",
        flatten,
    )
    .intrinsic(Intrinsic::Flatten),
    entry(
        &["flatten"],
        &[Of(ANY)],
        Yields::Same,
        "A flat collection as it is.",
        |call| Ok(call.value(0).clone()),
    )
    .intrinsic(Intrinsic::Identity),
    entry(
        &["asSet"],
        &[Of(ANY)],
        Yields::JoinedAs(Set),
        "Without order and repeats.",
        |call| convert(call, Set),
    )
    .intrinsic(Intrinsic::AsSet),
    entry(
        &["asBag"],
        &[Of(ANY)],
        Yields::JoinedAs(Bag),
        "Without order.",
        |call| convert(call, Bag),
    )
    .intrinsic(Intrinsic::Convert),
    entry(
        &["asSequence"],
        &[Of(ANY)],
        Yields::JoinedAs(Sequence),
        "In order. A set or a bag is sorted.",
        |call| convert(call, Sequence),
    )
    .intrinsic(Intrinsic::Convert),
    entry(
        &["asOrderedSet"],
        &[Of(ANY)],
        Yields::JoinedAs(OrderedSet),
        "In order and without repeats. A set or a bag is sorted.",
        |call| convert(call, OrderedSet),
    )
    .intrinsic(Intrinsic::Convert),
    updater(
        &["including"],
        &[Of(ANY), Element],
        Yields::Joined,
        "With the value added.",
        including,
    )
    .intrinsic(Intrinsic::Including)
    .appends(),
    entry(
        &["excluding"],
        &[Of(ANY), Element],
        Yields::Joined,
        "Without any occurrence of the value.",
        |call| {
            if !call.collection(0).contains(call.value(1)) {
                return Ok(call.value(0).clone());
            }
            change(call, |collection, call| collection.remove(call.value(1)))
        },
    )
    .intrinsic(Intrinsic::Excluding),
    entry(
        &["includingAll"],
        &[Of(ANY), Elements(ANY)],
        Yields::Joined,
        "With all of those added. A set or a bag is sorted where order counts.",
        |call| {
            if call.collection(0).kind().is_ordered() && !call.collection(1).kind().is_ordered() {
                let converted = Collection::distinct(
                    Sequence,
                    sorted_by(call.items(1), call.items(1), call.store, call.guard)?,
                )
                .into();
                call.replace(1, converted);
            }
            union(call)
        },
    )
    .intrinsic(Intrinsic::Union)
    .appends()
    .gives_way(),
    entry(
        &["excludingAll"],
        &[Of(ANY), Elements(ANY)],
        Yields::Joined,
        "Without any occurrence of those.",
        |call| call.gather(call.collection(0).kind(), only_in(call, 0)),
    )
    .intrinsic(Intrinsic::ExcludingAll)
    .gives_way(),
    entry(
        &["union"],
        &[Of(&[Set]), Elements(&[Set])],
        Yields::Joined,
        "The elements of either.",
        union,
    )
    .intrinsic(Intrinsic::Union)
    .appends(),
    entry(
        &["union"],
        &[Of(UNORDERED), Elements(UNORDERED)],
        Yields::JoinedAs(Bag),
        "The elements of both, with repeats.",
        |call| {
            let converted = convert(call, Bag)?;
            call.replace(0, converted);
            union(call)
        },
    )
    .intrinsic(Intrinsic::Union),
    entry(
        &["union"],
        &[Of(ORDERED), Elements(ORDERED)],
        Yields::Joined,
        "One after the other.",
        union,
    )
    .intrinsic(Intrinsic::Union)
    .appends(),
    entry(
        &["intersection"],
        &[Of(&[Bag]), Elements(&[Bag])],
        Yields::Joined,
        "Each element as often as both have it.",
        |call| {
            let mut left = call.collection(1).counts();
            let take = |item: &&Value| {
                left.get_mut(item)
                    .is_some_and(|count| count.checked_sub(1).map(|rest| *count = rest).is_some())
            };
            call.gather(Bag, call.items(0).iter().filter(take).cloned())
        },
    )
    .intrinsic(Intrinsic::Intersection),
    entry(
        &["intersection"],
        &[Of(UNORDERED), Elements(UNORDERED)],
        Yields::JoinedAs(Set),
        "The elements that both have.",
        |call| {
            let (fewer, more) = if call.items(0).len() <= call.items(1).len() {
                (0, 1)
            } else {
                (1, 0)
            };
            call.gather(
                Set,
                call.items(fewer)
                    .iter()
                    .filter(|item| call.collection(more).contains(item))
                    .cloned(),
            )
        },
    )
    .intrinsic(Intrinsic::Intersection),
    entry(
        &["-"],
        &[Of(&[Set]), Elements(&[Set])],
        Yields::Joined,
        "The elements that the second does not have.",
        |call| call.gather(Set, only_in(call, 0)),
    )
    .intrinsic(Intrinsic::Difference),
    entry(
        &["symmetricDifference"],
        &[Of(&[Set]), Elements(&[Set])],
        Yields::Joined,
        "The elements that just one has.",
        |call| call.gather(Set, only_in(call, 0).chain(only_in(call, 1))),
    )
    .intrinsic(Intrinsic::SymmetricDifference),
    updater(
        &["append"],
        &[Of(ORDERED), Element],
        Yields::Joined,
        "With the value at the end.",
        including,
    )
    .intrinsic(Intrinsic::Including)
    .appends(),
    entry(
        &["prepend"],
        &[Of(ORDERED), Element],
        Yields::Joined,
        "With the value at the start.",
        |call| {
            let is_there =
                call.collection(0).kind().is_unique() && call.collection(0).contains(call.value(1));
            if is_there {
                Ok(call.value(0).clone())
            } else {
                insert(call, 0)
            }
        },
    )
    .intrinsic(Intrinsic::Prepend),
    entry(
        &["insertAt"],
        &[Of(ORDERED), Integer, Element],
        Yields::Joined,
        "With the value at a position; null out of range, or if the value is null.",
        |call| {
            position(call, 1)
                .filter(|&at| at <= call.items(0).len() && !call.value(2).is_null())
                .map_or(Ok(Value::Null), |at| insert(call, at))
        },
    )
    .intrinsic(Intrinsic::InsertAt),
    reader(
        &["at"],
        &[Of(ORDERED), Integer],
        Yields::Element,
        "The element at a position; null out of range.",
        |call| {
            position(&call, 1)
                .and_then(|at| call.items(0).get(at))
                .map(Value::copy)
                .into()
        },
    )
    .intrinsic(Intrinsic::At)
    .cheap(),
    reader(
        &["indexOf"],
        &[Of(ORDERED), Element],
        Yields::Integer,
        "The first position of the value, or null.",
        |call| {
            call.collection(0)
                .position(call.value(1))
                .map(|at| at + 1)
                .into()
        },
    )
    .intrinsic(Intrinsic::IndexOf),
    reader(
        &["first"],
        &[Of(ORDERED)],
        Yields::Element,
        "The first element; null if empty.",
        |call| call.items(0).first().map(Value::copy).into(),
    )
    .intrinsic(Intrinsic::First)
    .cheap(),
    reader(
        &["last"],
        &[Of(ORDERED)],
        Yields::Element,
        "The last element; null if empty.",
        |call| call.items(0).last().cloned().into(),
    )
    .intrinsic(Intrinsic::Last)
    .cheap(),
    entry(
        &["reverse"],
        &[Of(ORDERED)],
        Yields::Same,
        "In the opposite order.",
        |call| {
            change(call, |collection, _| {
                collection.rearrange(|items| items.reverse())
            })
        },
    )
    .intrinsic(Intrinsic::Reverse),
    entry(
        &["subSequence"],
        &[Of(&[Sequence]), Integer, Integer],
        Yields::Same,
        "From one position to another, both included; null out of range.",
        part,
    )
    .intrinsic(Intrinsic::Slice),
    entry(
        &["subOrderedSet"],
        &[Of(&[OrderedSet]), Integer, Integer],
        Yields::Same,
        "From one position to another, both included; null out of range.",
        part,
    )
    .intrinsic(Intrinsic::Slice),
    entry(
        &["shuffle"],
        &[Of(ORDERED)],
        Yields::Same,
        "In a random order.",
        |call| {
            let mut random = call.random.fork();
            change(call, |collection, _| {
                collection.rearrange(|items| random.shuffle(items))
            })
        },
    )
    .random(),
];

fn position(call: &impl Operands, operand: usize) -> Option<usize> {
    usize::try_from(call.integer(operand).checked_sub(1)?).ok()
}

fn all_are(call: &Call, included: bool) -> Outcome {
    for item in call.items(1) {
        call.guard.poll()?;
        if call.collection(0).contains(item) != included {
            return Ok(false.into());
        }
    }
    Ok(true.into())
}

fn only_in<'a>(call: &'a Call, side: usize) -> impl Iterator<Item = Value> + 'a {
    call.items(side)
        .iter()
        .filter(move |item| !call.collection(1 - side).contains(item))
        .cloned()
}

fn change(call: &mut Call, change: impl FnOnce(&mut Collection, &Call)) -> Outcome {
    call.update(|collection, call| {
        change(collection, call);
        Ok(())
    })
}

fn including(receiver: &mut Value, element: &mut Value, guard: &Guard) -> Outcome<()> {
    let Value::Collection(collection) = receiver else {
        return Ok(());
    };
    let collection = Arc::make_mut(collection);
    collection.push_from(element);
    collection.check_size(guard)
}

fn union(call: &mut Call) -> Outcome {
    call.update(|collection, call| {
        for item in call.items(1) {
            collection.add(item.copy(), call.guard)?;
        }
        Ok(())
    })
}

/// In an ordered set, the earlier of two occurrences stays.
fn insert(call: &mut Call, at: usize) -> Outcome {
    call.update(|collection, call| {
        let value = call.value(call.owned.len() - 1);
        let present = collection
            .kind()
            .is_unique()
            .then(|| collection.position(value))
            .flatten();
        match present {
            None => collection.insert(at, value.clone()),
            Some(present) if present >= at => {
                collection.rearrange(|items| items[at..=present].rotate_right(1))
            }
            Some(_) => {}
        }
        Ok(())
    })
}

fn part(call: &mut Call) -> Outcome {
    let (Some(first), Some(last)) = (position(call, 1), position(call, 2)) else {
        return Ok(Value::Null);
    };
    match call.take(0) {
        Value::Collection(whole) if first <= last && last < whole.len() => {
            Ok(Value::Collection(Collection::slice(whole, first..last + 1)))
        }
        _ => Ok(Value::Null),
    }
}

fn convert(call: &mut Call, kind: Kind) -> Outcome {
    let (from, items) = (call.collection(0).kind(), call.items(0));
    if from == kind {
        return Ok(call.take(0));
    }
    let sort = kind.is_ordered() && !from.is_ordered();
    let items = if sort {
        sorted_by(items, items, call.store, call.guard)?
    } else {
        items.to_vec()
    };
    if kind.is_unique() && !from.is_unique() {
        call.gather(kind, items)
    } else {
        Ok(Collection::distinct(kind, items).into())
    }
}

fn flatten(call: &mut Call) -> Outcome {
    let mut flat = Collection::new(call.collection(0).kind());
    for item in call.items(0) {
        let Value::Collection(inner) = item else {
            continue;
        };
        // A set joins a sequence sorted, as `asSequence` would have it.
        let sort = flat.kind().is_ordered() && !inner.kind().is_ordered();
        let items = if sort {
            sorted_by(inner.items(), inner.items(), call.store, call.guard)?
        } else {
            inner.items().to_vec()
        };
        items
            .into_iter()
            .try_for_each(|item| flat.add(item, call.guard).map(drop))?;
    }
    Ok(flat.into())
}

fn product(call: &mut Call) -> Outcome {
    let (firsts, seconds) = (call.items(0), call.items(1));
    call.guard.limits.check(
        Limit::Collection,
        firsts.len().saturating_mul(seconds.len()),
    )?;
    let shape = &Shape::tuple(&["first".into(), "second".into()]);
    let pairs = firsts.iter().flat_map(|a| {
        seconds
            .iter()
            .map(move |b| shape.holding(vec![a.clone(), b.clone()]))
    });
    call.gather(Set, pairs)
}

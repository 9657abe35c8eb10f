//! What becomes of the elements of a loop: they are gathered, counted, summed, searched, sorted or
//! folded.
//!
//! An undefined collection makes each result undefined, but for the searches of the library.

use std::cmp::Ordering;

use soil_source::{Limit, Location};

use super::boxed::Boxed;
use super::closure::closure;
use super::cursor::Cursor;
use super::machine::Machine;
use super::passed::Passed;
use super::scalar::Scalar;
use super::world::{Operand, World};
use crate::library::{Entry, Extreme, Intrinsic, Sum, overflow};
use crate::lower::plan::{self, Consumer, Stage};
use crate::model::Type;
use crate::order::sorted_by;
use crate::syntax::Iteration;
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

type Stream = plan::Stream<Operand>;

pub(super) fn looping(stream: Stream, consumer: Consumer<Operand>, at: Location) -> Operand {
    match consumer {
        Consumer::Gather => located(at, move |m, w| gather(&stream, m, w)),
        Consumer::GatherSet => located(at, move |m, w| gather_set(&stream, m, w)),
        Consumer::First => located(at, move |m, w| end(&stream, false, m, w)),
        Consumer::Last => located(at, move |m, w| end(&stream, true, m, w)),
        Consumer::Size => located(at, move |m, w| {
            let size = length(&stream, u64::MAX, m, w)?.map(i64::try_from);
            size.transpose().map(Scalar::from).map_err(|_| overflow())
        }),
        Consumer::Emptiness { empty } => located(at, move |m, w| {
            let length = length(&stream, 1, m, w)?;
            Ok(Scalar::from(length.map(|it| (it == 0) == empty)))
        }),
        Consumer::Sum { ty } => located(at, move |m, w| sum(&stream, &ty, m, w)),
        Consumer::Extreme { direction, ty } => {
            located(at, move |m, w| extreme(&stream, direction, &ty, m, w))
        }
        Consumer::Occurrences { entry, sought } => {
            located(at, move |m, w| occurrences(&stream, entry, &sought, m, w))
        }
        Consumer::Search {
            iteration: Iteration::Any,
            condition,
        } => located(at, move |m, w| any(&stream, &condition, m, w)),
        Consumer::Search {
            iteration,
            condition,
        } => located(at, move |m, w| {
            quantify(&stream, iteration, &condition, m, w)
        }),
        Consumer::IsUnique { key } => located(at, move |m, w| is_unique(&stream, &key, m, w)),
        Consumer::Sort { key, kind } => located(at, move |m, w| sort(&stream, &key, kind, m, w)),
        Consumer::Fold {
            accumulator,
            start,
            body,
        } => located(at, move |m, w| {
            start.store(m, w, accumulator)?;
            let kind = stream.each(
                m,
                w,
                #[inline(always)]
                |m: &mut Machine| body.store(m, w, accumulator).map(|()| true),
            )?;
            Ok(kind.map_or(Boxed::Null, |_| m.take(accumulator).into()))
        }),
        Consumer::Closure { successors, kind } => located(at, move |m, w| {
            closure(&stream, &successors, kind, m, w).map(Boxed::from)
        }),
    }
}

fn located<T: Passed>(
    at: Location,
    run: impl Fn(&mut Machine, &World) -> Outcome<T> + Send + Sync + 'static,
) -> Operand {
    T::fallible(move |m, w| run(m, w).map_err(|error| error.located(&at)))
}

fn gather(stream: &Stream, m: &mut Machine, w: &World) -> Outcome<Boxed> {
    let cursor = &mut Cursor::Empty;
    let Some(kind) = stream.source.open(cursor, m, w)? else {
        return Ok(Boxed::Null);
    };
    let is_one_to_one = stream
        .stages
        .iter()
        .all(|it| matches!(it, Stage::Map { .. }));
    let known = if is_one_to_one {
        cursor.least_length(&w.store)
    } else {
        0
    };
    // A hopeless collection is refused before any work.
    m.guard.limits.check(Limit::Collection, known)?;
    let mut items = Vec::with_capacity(known.min(1 << 20));
    stream.drain_into(cursor, &mut items, m, w)?;
    let collection = Collection::distinct(stream.kind.unwrap_or(kind), items);
    collection.check_size(&m.guard)?;
    Ok(collection.into())
}

fn gather_set(stream: &Stream, m: &mut Machine, w: &World) -> Outcome<Boxed> {
    let mut set = Collection::set_to_fill();
    let kind = stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            set.push_from(m.local_mut(stream.slot));
            set.check_size(&m.guard).map(|()| true)
        },
    )?;
    Ok(kind.map_or(Boxed::Null, |_| set.settled().into()))
}

/// The first element or the last.
fn end(stream: &Stream, is_last: bool, m: &mut Machine, w: &World) -> Outcome<Boxed> {
    let cursor = &mut Cursor::Empty;
    stream.source.open(cursor, m, w)?;
    if is_last && stream.stages.is_empty() {
        cursor.skip_to_last(&w.store);
    }
    let mut found = Value::Null;
    stream.drain(cursor, m, w, |m: &mut Machine| {
        found.set_copy(m.local(stream.slot));
        Ok(is_last)
    })?;
    Ok(found.into())
}

/// The number of elements. Counting may stop at `enough`.
#[inline(always)]
fn length(stream: &Stream, enough: u64, m: &mut Machine, w: &World) -> Outcome<Option<u64>> {
    let cursor = &mut Cursor::Empty;
    if stream.source.open(cursor, m, w)?.is_none() {
        return Ok(None);
    }
    if stream.stages.is_empty()
        && let Some(length) = cursor.length(&w.store)
    {
        return Ok(Some(length));
    }
    let mut count = 0;
    stream.drain(
        cursor,
        m,
        w,
        #[inline(always)]
        |_: &mut Machine| {
            count += 1;
            Ok(count < enough)
        },
    )?;
    Ok(Some(count))
}

fn sum(stream: &Stream, ty: &Type, m: &mut Machine, w: &World) -> Outcome<Scalar> {
    let mut sum = Sum::new(ty);
    let kind = stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            sum.add(m.local(stream.slot));
            Ok(true)
        },
    )?;
    kind.map_or(Ok(Scalar::NULL), |_| sum.finish().map(Scalar::taken))
}

fn extreme(
    stream: &Stream,
    direction: Ordering,
    ty: &Type,
    m: &mut Machine,
    w: &World,
) -> Outcome<Scalar> {
    let mut extreme = Extreme::new(direction);
    let kind = stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            extreme.add(m.local(stream.slot));
            Ok(true)
        },
    )?;
    Ok(kind.map(|_| Scalar::taken(extreme.finish(ty))).into())
}

/// `count`, `includes` or `excludes`.
fn occurrences(
    stream: &Stream,
    entry: &Entry,
    sought: &Operand,
    m: &mut Machine,
    w: &World,
) -> Outcome<Scalar> {
    let sought = sought.value(m, w)?;
    let cursor = &mut Cursor::Empty;
    if stream.source.open(cursor, m, w)?.is_none() {
        return Ok(Scalar::taken(entry.of_undefined()));
    }
    let counts = entry.is(Intrinsic::Count);
    let mut count = 0;
    if stream.stages.is_empty()
        && let Some(is_there) = cursor.contains(&w.store, &sought)
    {
        count = i64::from(is_there);
    } else {
        stream.drain(
            cursor,
            m,
            w,
            #[inline(always)]
            |m: &mut Machine| {
                count += i64::from(*m.local(stream.slot) == sought);
                Ok(counts || count == 0)
            },
        )?;
    }
    Ok(if counts {
        count.into()
    } else {
        ((count > 0) == entry.is(Intrinsic::Includes)).into()
    })
}

fn any(stream: &Stream, condition: &Operand, m: &mut Machine, w: &World) -> Outcome<Boxed> {
    let mut found = Value::Null;
    stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            let holds = condition.holds(m, w)?;
            if holds {
                found = m.take(stream.slot);
            }
            Ok(!holds)
        },
    )?;
    Ok(found.into())
}

/// `exists`, `forAll` or `one`: looks for the elements that settle the answer, and stops when it
/// has enough.
fn quantify(
    stream: &Stream,
    iteration: Iteration,
    condition: &Operand,
    m: &mut Machine,
    w: &World,
) -> Outcome<Scalar> {
    let wanted = iteration != Iteration::ForAll;
    let enough = if iteration == Iteration::One { 2 } else { 1 };
    let mut found = 0;
    let kind = stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            found += usize::from(condition.holds(m, w)? == wanted);
            Ok(found < enough)
        },
    )?;
    Ok(kind.map(|_| found == usize::from(wanted)).into())
}

fn is_unique(stream: &Stream, key: &Operand, m: &mut Machine, w: &World) -> Outcome<Scalar> {
    let mut seen = Collection::new(Kind::Set);
    let mut is_unique = true;
    let kind = stream.each(
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            is_unique = seen.add(key.value(m, w)?, &m.guard)?;
            Ok(is_unique)
        },
    )?;
    Ok(kind.map(|_| is_unique).into())
}

fn sort(stream: &Stream, key: &Operand, kind: Kind, m: &mut Machine, w: &World) -> Outcome<Boxed> {
    let cursor = &mut Cursor::Empty;
    if stream.source.open(cursor, m, w)?.is_none() {
        return Ok(Boxed::Null);
    }
    let length = cursor.least_length(&w.store);
    m.guard.limits.check(Limit::Collection, length)?;
    let mut items = Vec::with_capacity(length);
    let mut keys = Vec::with_capacity(length);
    stream.drain(
        cursor,
        m,
        w,
        #[inline(always)]
        |m: &mut Machine| {
            key.value(m, w)?.move_onto(&mut keys);
            m.local_mut(stream.slot).move_onto(&mut items);
            Ok(true)
        },
    )?;
    let sorted = sorted_by(&items, &keys, &w.store, &m.guard)?;
    Ok(Collection::distinct(kind, sorted).into())
}

/// `one` with a variable in each of `slots`.
pub(super) fn one_combination(source: Operand, slots: Vec<usize>, condition: Operand) -> Operand {
    Scalar::fallible(move |m, w| {
        let Value::Collection(source) = source.value(m, w)? else {
            return Ok(Scalar::NULL);
        };
        let items = source.items();
        let mut positions = vec![0; slots.len()];
        let mut found = 0;
        while !items.is_empty() && found < 2 {
            m.guard.poll()?;
            for (&slot, &position) in slots.iter().zip(&positions) {
                m.set(slot, items[position].copy());
            }
            found += usize::from(condition.holds(m, w)?);
            let Some(moving) = positions.iter().rposition(|&at| at + 1 < items.len()) else {
                break;
            };
            positions[moving] += 1;
            positions[moving + 1..].fill(0);
        }
        Ok((found == 1).into())
    })
}

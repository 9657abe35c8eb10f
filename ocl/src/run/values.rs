//! The code for `if` and `let`, and for the literals that build a value.

use std::sync::Arc;

use soil_source::{Guard, Limit, Location};

use super::cursor::{range_length, saturated};
use super::machine::Machine;
use super::passed::Passed;
use super::read::Read;
use super::world::{Operand, World};
use crate::lower::plan::Item;
use crate::value::{Collection, Shape, Value};
use crate::{Kind, Outcome};

pub(super) fn conditional<T: Passed>(
    condition: Operand,
    then: Operand,
    otherwise: Operand,
) -> Operand {
    let condition = condition.into_scalar_code();
    T::code(move |m, w| match condition.read(m, w)?.truth() {
        Some(true) => T::run(&then, m, w),
        Some(false) => T::run(&otherwise, m, w),
        None => Ok(T::NULL),
    })
}

pub(super) fn binding<T: Passed>(slot: usize, value: Operand, body: Operand) -> Operand {
    T::code(move |m, w| {
        value.put(m, w, slot)?;
        let result = T::run(&body, m, w);
        // A value left behind would count as a second owner.
        m.local_mut(slot).clear();
        result
    })
}

pub(super) fn collection(kind: Kind, items: Vec<Item<Operand>>, at: Location) -> Operand {
    let build = move |m: &mut Machine, w: &World| -> Outcome {
        let mut collection = Collection::new(kind);
        for item in &items {
            match item {
                Item::One(value) => {
                    collection.add(value.value(m, w)?, &m.guard)?;
                }
                Item::Range { first, last } => {
                    let first = first.value(m, w)?.as_integer();
                    let ends = first.zip(last.value(m, w)?.as_integer());
                    add_range(&mut collection, ends, &m.guard)?;
                }
            }
        }
        Ok(collection.into())
    };
    Operand::boxed(move |m, w| build(m, w).map_err(|error| error.located(&at)))
}

/// A range with an undefined end stands for one null.
fn add_range(collection: &mut Collection, ends: Option<(i64, i64)>, guard: &Guard) -> Outcome<()> {
    let Some((first, last)) = ends else {
        return collection.add(Value::Null, guard).map(drop);
    };
    guard
        .limits
        .check(Limit::Collection, saturated(range_length(first, last)))?;
    for integer in first..=last {
        collection.add(Value::Integer(integer), guard)?;
    }
    Ok(())
}

/// Each part comes with its position in the record.
pub(super) fn record(shape: Arc<Shape>, parts: Vec<(usize, Operand)>, at: Location) -> Operand {
    Operand::boxed(move |m, w| {
        let mut values = vec![Value::Null; shape.names.len()];
        for (position, part) in &parts {
            let done = part.evaluate_into(&mut values[*position], m, w);
            m.caught(done)?;
        }
        shape
            .within_limits(values, &m.guard)
            .map_err(|error| error.located(&at))
    })
}

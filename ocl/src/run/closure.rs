//! The `closure` iterator. It goes depth first, so that an ordered result is in preorder.

use soil_source::{Guard, Limit};

use super::cursor::Cursor;
use super::machine::Machine;
use super::visits::Visits;
use super::world::{Operand, World};
use crate::lower::plan::{Stream, Successors};
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// The elements found so far.
struct Reached {
    elements: Vec<Value>,
    /// The machine has one set of marks, which a closure inside another does not get.
    marks: Option<Box<Visits>>,
    /// What is not marked is hashed.
    others: Option<Collection>,
}

impl Reached {
    /// Says whether the element is new.
    #[inline(always)]
    fn add(&mut self, element: &Value, guard: &Guard) -> Outcome<bool> {
        guard.poll()?;
        let is_new = match (element.as_object(), &mut self.marks) {
            (Some(object), Some(marks)) => marks.is_new(object),
            _ => {
                let others = self
                    .others
                    .get_or_insert_with(|| Collection::new(Kind::Set));
                others.add(element.clone(), guard)?
            }
        };
        if is_new {
            element.copy_onto(&mut self.elements);
            guard.limits.check(Limit::Collection, self.elements.len())?;
        }
        Ok(is_new)
    }
}

pub(super) fn closure(
    start: &Stream<Operand>,
    successors: &Successors<Operand>,
    kind: Kind,
    machine: &mut Machine,
    world: &World,
) -> Outcome {
    let mut waiting = Vec::with_capacity(16);
    if !stack(start, &mut waiting, machine, world)? {
        return Ok(Value::Null);
    }
    let mut reached = Reached {
        elements: Vec::with_capacity(2 * waiting.len()),
        marks: machine.visits.take(),
        others: None,
    };
    if let Some(marks) = &mut reached.marks {
        marks.begin();
    }
    let mut search = || {
        while let Some(element) = waiting.last_mut() {
            machine.local_mut(start.slot).set_copy(element);
            element.clear();
            std::mem::forget(waiting.pop());
            if reached.add(machine.local(start.slot), &machine.guard)? {
                match successors {
                    Successors::One(next) => waiting.push(next.value(machine, world)?),
                    Successors::Many(next) => {
                        stack(next, &mut waiting, machine, world)?;
                    }
                }
            }
        }
        Outcome::Ok(())
    };
    let done = search();
    machine.visits = reached.marks;
    done.map(|()| Collection::distinct(kind, reached.elements).into())
}

/// Puts the elements on `waiting`, the first on top. Says whether the collection is defined.
#[inline(always)]
fn stack(
    elements: &Stream<Operand>,
    waiting: &mut Vec<Value>,
    machine: &mut Machine,
    world: &World,
) -> Outcome<bool> {
    let known = waiting.len();
    let cursor = &mut Cursor::Empty;
    let kind = elements.source.open(cursor, machine, world)?;
    elements.drain_into(cursor, waiting, machine, world)?;
    waiting[known..].reverse();
    Ok(kind.is_some())
}

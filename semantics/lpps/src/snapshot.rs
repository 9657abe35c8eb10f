//! A stack machine, as much of it as can be looked at.

use std::collections::{BTreeSet, VecDeque};

use crate::action::Focus;
use crate::hln::is_reserved;
use crate::machine::Machine;
use crate::run::Run;
use crate::value::{Name, Value};

/// A copy of the machine at one moment, cut to a size that can be shown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// The top first.
    pub stack: Vec<Value>,
    /// Of the whole stack.
    pub height: usize,
    /// Those that do not hold `nil`, in the order in which they were first set.
    pub spots: Vec<(Name, Value)>,
    /// Those nearest to the stack and the spots, oldest first. Garbage is left out.
    pub objects: Vec<Object>,
    /// Whether `objects` was cut short.
    pub has_more_objects: bool,
}

/// An object on the heap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    /// The [`Value::Reference`] to it.
    pub reference: Value,
    /// The class that it is an instance of, if it has one.
    pub class: Option<Name>,
    /// Each with its name.
    pub fields: Vec<(Name, Value)>,
}

impl Run<'_> {
    fn machine(&self) -> &Machine {
        &self.machines[Focus::S as usize]
    }

    /// Takes at most `most` entries of the stack and as many objects.
    pub fn snapshot(&self, most: usize) -> Snapshot {
        self.snapshot_of(Focus::S.name(), most)
    }

    /// The same for one of [`Program::machines`](crate::Program::machines). Empty for any other
    /// name.
    pub fn snapshot_of(&self, machine: &str, most: usize) -> Snapshot {
        let Some(focus) = Focus::ALL.into_iter().find(|it| it.name() == machine) else {
            return Snapshot::default();
        };
        let Machine {
            stack, spots, heap, ..
        } = &self.machines[focus as usize];
        let top = || stack.iter().rev().take(most);
        let mut waiting: VecDeque<&Value> = top()
            .chain(spots.values())
            .chain(stack.iter().rev().take(most * most))
            .collect();
        let mut seen = BTreeSet::new();
        let mut has_more_objects = false;
        while let Some(value) = waiting.pop_front() {
            match value {
                Value::Reference(object) if seen.len() == most => {
                    has_more_objects |= !seen.contains(object)
                }
                Value::Reference(object) if seen.insert(*object) => {
                    waiting.extend(heap[*object].fields.iter().map(|(_, value)| value));
                }
                _ => {}
            }
        }
        let object = |at: usize| Object {
            reference: Value::Reference(at),
            class: heap[at].class.clone(),
            fields: heap[at].fields.clone(),
        };
        let set = spots.iter().filter(|(_, value)| **value != Value::Nil);
        Snapshot {
            stack: top().cloned().collect(),
            height: stack.len(),
            spots: set
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
            objects: seen.into_iter().map(object).collect(),
            has_more_objects,
        }
    }

    /// The program's variables and `that`, then the fields reached from them, as lines like
    /// `X.F = 2`. An object that is not in a spot is listed under the first path to it.
    pub fn bindings(&self) -> impl Iterator<Item = String> {
        let Machine { spots, heap, .. } = self.machine();
        let shown = spots.iter().filter(|(name, value)| {
            (!is_reserved(name) || &***name == "that") && **value != Value::Nil
        });
        let mut waiting: VecDeque<(String, &Value, bool)> = shown
            .map(|(name, value)| (name.to_string(), value, true))
            .collect();
        let mut seen = BTreeSet::new();
        std::iter::from_fn(move || {
            let (path, value, is_spot) = waiting.pop_front()?;
            let Value::Reference(object) = value else {
                return Some(format!("{path} = {value}"));
            };
            if seen.insert(object) || is_spot {
                waiting.extend(
                    heap[*object]
                        .fields
                        .iter()
                        .map(|(field, value)| (format!("{path}.{field}"), value, false)),
                );
            }
            Some(format!(
                "{path} = {value}:{}",
                heap[*object].class.as_deref().unwrap_or_default()
            ))
        })
    }
}

//! The variables that live between cells.

use rustc_hash::FxHashMap;

use super::Store;
use super::journal::Change;
use crate::Name;
use crate::model::Type;
use crate::value::Value;

/// A variable that lives between cells.
#[derive(Clone, Debug)]
pub struct Binding {
    /// The type that later cells see.
    pub ty: Type,
    /// It may hold objects that were destroyed since.
    pub value: Value,
}

#[derive(Debug)]
pub(super) struct Bound {
    pub binding: Binding,
    /// When the variable was first assigned.
    since: u64,
}

#[derive(Debug, Default)]
pub(super) struct Variables {
    pub slots: Vec<Option<Bound>>,
    /// By the number of open operation calls, and name.
    index: FxHashMap<(usize, Name), u32>,
}

impl Variables {
    pub(super) fn bindings_mut(&mut self) -> impl Iterator<Item = &mut Binding> {
        self.slots
            .iter_mut()
            .flatten()
            .map(|bound| &mut bound.binding)
    }
}

impl Store {
    /// `level` counts the operation calls that are open, each of which has its own variables.
    pub fn variable(&self, level: usize, name: &Name) -> Option<&Binding> {
        let Variables { slots, index } = &self.contents.variables;
        Some(
            &slots[*index.get(&(level, name.clone()))? as usize]
                .as_ref()?
                .binding,
        )
    }

    /// In the order they were first assigned.
    pub fn variables(&self, level: usize) -> impl Iterator<Item = (&Name, &Binding)> {
        let Variables { slots, index } = &self.contents.variables;
        let of_level = index.iter().filter(|((at, _), _)| *at == level);
        let mut all: Vec<_> = of_level
            .filter_map(|((_, name), &slot)| Some((name, slots[slot as usize].as_ref()?)))
            .collect();
        all.sort_unstable_by_key(|(_, bound)| bound.since);
        all.into_iter().map(|(name, bound)| (name, &bound.binding))
    }

    /// Sets a variable or, given nothing, removes it.
    pub fn bind(&mut self, level: usize, name: &Name, binding: Option<Binding>) {
        let Variables { slots, index } = &mut self.contents.variables;
        let index = *index.entry((level, name.clone())).or_insert_with(|| {
            slots.push(None);
            slots.len() as u32 - 1
        });
        let since = slots[index as usize]
            .as_ref()
            .map_or(self.clock, |bound| bound.since);
        self.perform(Change::Variable {
            index,
            other: Box::new(binding.map(|binding| Bound { binding, since })),
        });
    }

    /// Removes every variable of a level.
    pub fn unbind_all(&mut self, level: usize) {
        for name in self
            .variables(level)
            .map(|(name, _)| name.clone())
            .collect::<Vec<_>>()
        {
            self.bind(level, &name, None);
        }
    }
}

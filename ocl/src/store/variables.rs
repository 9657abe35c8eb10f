//! The variables that live between cells.

use super::Store;
use super::journal::Change;
use crate::Name;
use crate::model::Type;
use crate::value::Value;

/// A variable that lives between cells.
#[derive(Clone, Debug)]
pub struct Binding {
    pub ty: Type,
    pub value: Value,
}

impl Store {
    /// `level` counts the operation calls that are open, each of which has its own variables.
    pub fn variable(&self, level: usize, name: &Name) -> Option<&Binding> {
        let index = *self.contents.variable_index.get(&(level, name.clone()))?;
        self.contents.variables[index as usize].1.as_ref()
    }

    /// In the order they were first assigned.
    pub fn variables(&self, level: usize) -> impl Iterator<Item = (&Name, &Binding)> {
        let of_level = self.contents.variables.iter().filter(move |((at, _), _)| *at == level);
        of_level.filter_map(|((_, name), binding)| Some((name, binding.as_ref()?)))
    }

    pub fn bind(&mut self, level: usize, name: &Name, binding: Option<Binding>) {
        let variables = &mut self.contents.variables;
        let index = *self.contents.variable_index.entry((level, name.clone())).or_insert_with(|| {
            variables.push(((level, name.clone()), None));
            variables.len() as u32 - 1
        });
        self.perform(Change::Variable { index, other: Box::new(binding) });
    }

    pub fn unbind_all(&mut self, level: usize) {
        for name in self.variables(level).map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.bind(level, &name, None);
        }
    }
}

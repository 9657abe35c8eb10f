//! What a search needs of a session: its rules, and a second session to try states in.

use std::rc::Rc;

use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::store::Store;
use soil_ocl::{Checked, Outcome, Value};
use soil_source::Source;

use super::Session;
use super::history::Snapshot;
use crate::constraints::Body;
use crate::host::Host;
use crate::imports::read;

/// A rule of the model, with its flags.
pub struct Constraint<'a> {
    /// As a finding has it. The rules of whole and part share theirs.
    pub name: String,
    /// Whose objects it is judged for.
    pub class: ClassifierId,
    /// What it asks of each.
    pub body: Body<'a>,
    /// Whether it is switched off.
    pub is_disabled: bool,
    /// Whether it must be false.
    pub is_negated: bool,
}

#[doc(hidden)]
impl Session {
    /// The structural rules, then the invariants.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint<'_>> {
        self.now.definitions.rules.iter().map(|rule| Constraint {
            name: rule.name(self.world.model()),
            class: rule.class,
            body: rule.body(),
            is_disabled: self.is_disabled(rule),
            is_negated: self.is_negated(rule),
        })
    }

    /// Whether the state meets the constraint at this position, before any negation.
    pub fn meets(&mut self, position: usize) -> Outcome<bool> {
        let definitions = self.now.definitions.clone();
        self.with_machine(|machine, world| definitions.rules[position].is_met(machine, world))
    }

    /// Whether an expression is true. One that fails is not, and only a stop is an error.
    pub fn is_true(&mut self, checked: &Checked, values: &[Value]) -> Outcome<bool> {
        match self.answer(checked.clone(), values.to_vec()) {
            Err(error) if error.stop.is_some() => Err(error),
            answer => Ok(answer.is_ok_and(|answer| answer.value == true.into())),
        }
    }

    /// A session with the same model, flags and settings, and an empty state.
    pub fn scratch(&self) -> Session {
        let mut scratch = Session::new(self.machine.guard.interrupt.clone());
        scratch.settings = self.settings;
        scratch.world.store.clear(self.world.model());
        scratch.install(Snapshot {
            definitions: self.now.definitions.clone(),
            flags: Rc::clone(&self.now.flags),
            ..Snapshot::default()
        });
        scratch
    }

    /// What is wrong with the constraint of this name, and why.
    pub fn why_unmet(&mut self, name: &str) -> Outcome<Vec<String>> {
        let definitions = self.now.definitions.clone();
        let named = self
            .constraints()
            .zip(definitions.rules.iter().enumerate())
            .filter(|(it, _)| it.name == name);
        let rules: Vec<_> = named.map(|(_, rule)| rule).collect();
        let mut lines = Vec::new();
        for finding in self.judge(&rules)?.into_iter().filter(|it| !it.holds) {
            lines.push(finding.summary.clone());
            lines.extend(self.why_broken(&finding)?);
        }
        Ok(lines)
    }

    /// Changes the store directly, as a part of the step under way. No initial value is computed.
    pub fn change_state<T>(&mut self, change: impl FnOnce(&Model, &mut Store) -> T) -> T {
        let mark = self.world.store.mark();
        let changed = change(&self.world.program.model, &mut self.world.store);
        self.note_statements(mark);
        changed
    }

    /// Whether a call that `openter` began is under way.
    pub fn has_open_call(&self) -> bool {
        !self.now.open.is_empty()
    }

    /// Reads a file that a command names, from beside the script that is running.
    pub fn read_file(&self, path: &str, host: &mut dyn Host) -> Outcome<Source> {
        read(host, &self.files.paths(), path).map(|(_, source)| source)
    }
}

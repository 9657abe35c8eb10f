//! When a remembered result still holds: while its inputs are the same, and what it read is
//! unchanged.

use super::machine::Machine;
use super::memory::{Content, Memory, Owner};
use super::passed::Passed;
use super::world::{Operand, World};
use crate::lower::plan::Validity;
use crate::store::Store;

impl Validity {
    /// What was remembered for the present inputs, whatever has happened to the state since.
    #[inline]
    pub(super) fn recall<'m>(&self, owner: Owner, machine: &'m Machine) -> Option<&'m Memory> {
        let memory = machine.memories.get(&(self.id, owner))?;
        let mut inputs = self.inputs.iter().zip(&memory.inputs);
        let is_same = inputs.all(|(&slot, input)| machine.local(slot).is_identical(input));
        (is_same && !machine.is_in_past()).then_some(memory)
    }

    #[inline]
    pub(super) fn is_current(&self, memory: &Memory, store: &Store) -> bool {
        let is_untouched = |&(id, column): &_| store.changed_at(id, column) <= memory.clock;
        let all_untouched = || {
            self.reads
                .as_ref()
                .is_some_and(|reads| reads.iter().all(is_untouched))
        };
        memory.clock == store.clock() || store.upset_at() <= memory.clock && all_untouched()
    }

    pub(super) fn remember(
        &self,
        owner: Owner,
        machine: &mut Machine,
        world: &World,
        content: Content,
    ) {
        if !machine.is_in_past() {
            let inputs = self.inputs.iter().map(|&slot| machine.local(slot).copy());
            let memory = Memory {
                clock: world.store.clock(),
                inputs: inputs.collect(),
                content,
            };
            machine.memories.insert((self.id, owner), memory);
        }
    }
}

pub(super) fn cached<T: Passed>(validity: Validity, operand: Operand) -> Operand {
    T::code(move |m, w| {
        if let Some(memory) = validity.recall(None, m)
            && validity.is_current(memory, &w.store)
            && let Content::Value(value) = &memory.content
        {
            return Ok(T::copied(value));
        }
        let draws = m.draws;
        let value = operand.boxed_value(m, w)?;
        if m.draws == draws {
            validity.remember(None, m, w, Content::Value(value.clone()));
        }
        Ok(T::taken(value))
    })
}

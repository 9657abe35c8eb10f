//! Running a body, in the present or in the state before a call.
//!
//! Compiled code reads the present, and never asks whether it should. So a body that is called
//! under `@pre` runs as a second version, in which every read is marked `@pre`. That is compiled
//! when it is first needed.

use super::compiler::Compiler;
use super::machine::Machine;
use super::world::{Routine, World};
use crate::Outcome;
use crate::value::Value;

impl Routine {
    /// Runs it with `values` in its first slots.
    pub fn call(
        &self,
        machine: &mut Machine,
        world: &World,
        values: impl IntoIterator<Item = Value>,
    ) -> Outcome {
        machine.in_frame(values, self.slots, |machine| self.run(machine, world))
    }

    /// Runs it in the current frame, and in the state that the machine is reading.
    #[inline]
    pub(crate) fn run(&self, machine: &mut Machine, world: &World) -> Outcome {
        if machine.is_in_past() && self.is_optimised {
            return self.run_in_past(machine, world);
        }
        self.code.value(machine, world)
    }

    #[inline(never)]
    fn run_in_past(&self, machine: &mut Machine, world: &World) -> Outcome {
        let past = self.past.get_or_init(|| {
            let mut checked = self.checked.clone();
            checked.expr.mark_pre();
            Compiler::routine(world.model(), checked, true).into()
        });
        machine.widen(past.slots);
        match &self.supervisor {
            Some(supervisor) => supervisor(&past.code, machine, world),
            None => past.code.value(machine, world),
        }
    }
}

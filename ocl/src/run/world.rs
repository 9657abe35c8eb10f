//! What running code reads: the model, its compiled bodies, and the state.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::operand::Operand;
use crate::Outcome;
use crate::model::{AttributeId, EndId, Model, OperationId};
use crate::print::Printer;
use crate::store::Store;
use crate::tree::Checked;
use crate::value::Value;

pub(super) type Code = Box<dyn Fn(&mut Machine, &World) -> Outcome + Send + Sync>;

/// A compiled expression that runs in a frame of its own.
pub struct Routine {
    pub checked: Checked,
    pub(crate) code: Operand,
    pub slots: usize,
}

/// A model with the bodies that OCL can reach.
#[derive(Default)]
pub struct Program {
    pub model: Model,
    /// By operation.
    pub queries: Vec<Option<Routine>>,
    /// By attribute.
    pub derivations: Vec<Option<Routine>>,
    /// Each takes the objects at the other ends.
    pub derived_ends: FxHashMap<EndId, Routine>,
}

#[derive(Default)]
pub struct World {
    pub program: Arc<Program>,
    pub store: Store,
}

impl Routine {
    /// Runs it with `values` in its first slots.
    pub fn call(
        &self,
        machine: &mut Machine,
        world: &World,
        values: impl IntoIterator<Item = Value>,
    ) -> Outcome {
        machine.in_frame(values, self.slots, |machine| {
            self.code.value(machine, world)
        })
    }
}

impl Program {
    pub fn query(&self, id: OperationId) -> Option<&Routine> {
        self.queries.get(id.index())?.as_ref()
    }

    pub(crate) fn derivation(&self, id: AttributeId) -> Option<&Routine> {
        self.derivations.get(id.index())?.as_ref()
    }
}

impl World {
    #[inline]
    pub fn model(&self) -> &Model {
        &self.program.model
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(self.model(), &self.store)
    }

    /// A value in a few words, for a message.
    pub fn brief(&self, value: &Value) -> String {
        self.printer().within(60).show(value)
    }
}

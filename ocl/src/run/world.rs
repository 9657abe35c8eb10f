//! What running code reads: the model, its compiled bodies, and the state.
//!
//! Code takes the world, and the world holds code, so both are declared here.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::scalar::Scalar;
use crate::Outcome;
use crate::model::{AttributeId, EndId, Model, OperationId};
use crate::print::Printer;
use crate::store::Store;
use crate::tree::Checked;
use crate::value::Value;

/// A compiled expression. It runs in the machine's current frame.
pub struct Operand {
    pub(super) code: Code,
    pub(super) place: Place,
}

/// The static type decides how the value is passed.
pub(super) enum Code {
    Scalar(ScalarCode),
    Boxed(BoxedCode),
}

pub(super) type ScalarCode =
    Box<dyn Fn(&mut Machine, &World) -> Result<Scalar, Failed> + Send + Sync>;
pub(super) type BoxedCode =
    Box<dyn Fn(&mut Machine, &World) -> Result<Boxed, Failed> + Send + Sync>;

/// Where the value of a simple expression lies, so that its user can read it there and needs no
/// call.
pub(super) enum Place {
    Nowhere,
    Slot(usize),
    /// A slot whose objects may have been destroyed since it was assigned.
    StaleSlot(usize),
    /// A stored attribute of the object in a slot, of a type that holds no objects.
    Field {
        owner: usize,
        column: usize,
    },
    Constant(Value),
}

/// Runs the code of a query, with its conditions around it.
pub(crate) type Supervisor = Arc<dyn Fn(&Operand, &mut Machine, &World) -> Outcome + Send + Sync>;

/// A compiled expression that runs in a frame of its own.
pub struct Routine {
    /// What it was compiled from.
    pub checked: Checked,
    pub(crate) code: Operand,
    /// The size of its frame.
    pub slots: usize,
    /// Whether `code` is more than the reference evaluator.
    pub(crate) is_optimised: bool,
    /// The version that runs under `@pre`.
    pub(crate) past: OnceLock<Box<Routine>>,
    /// It is part of `code` already.
    pub(crate) supervisor: Option<Supervisor>,
    /// What the supervisor evaluates, for analyses.
    pub(crate) conditions: Vec<Checked>,
}

/// A model with the bodies that OCL can reach.
#[derive(Default)]
pub struct Program {
    /// The declarations, resolved.
    pub model: Model,
    /// By operation.
    pub queries: Vec<Option<Routine>>,
    /// By attribute.
    pub derivations: Vec<Option<Routine>>,
    /// Each takes the objects at the other ends.
    pub derived_ends: FxHashMap<EndId, Routine>,
}

/// A program and a state of its model.
#[derive(Default)]
pub struct World {
    /// Shared with the history, which keeps the programs of earlier steps.
    pub program: Arc<Program>,
    /// The objects, links and variables.
    pub store: Store,
}

impl Program {
    /// The body of an operation, if it is an expression.
    #[inline]
    pub fn query(&self, id: OperationId) -> Option<&Routine> {
        self.queries.get(id.index())?.as_ref()
    }

    #[inline]
    #[doc(hidden)]
    pub fn derivation(&self, id: AttributeId) -> Option<&Routine> {
        self.derivations.get(id.index())?.as_ref()
    }
}

impl World {
    /// The model that the state belongs to.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.program.model
    }

    /// Prints values with the names that their objects have here.
    pub fn printer(&self) -> Printer<'_> {
        Printer::new(self.model(), &self.store)
    }

    /// A value in a few words, for a message.
    pub fn brief(&self, value: &Value) -> String {
        self.printer().within(60).show(value)
    }

    /// The call that the current frame belongs to, as `receiver.name(arguments)`.
    pub fn describe_call(&self, machine: &Machine, id: OperationId) -> String {
        let operation = &self.model()[id];
        let shown = |slot| self.brief(machine.local(slot));
        let arguments: Vec<_> = (1..=operation.parameters.len()).map(shown).collect();
        format!("{}.{}({})", shown(0), operation.name, arguments.join(", "))
    }
}

//! Conditions on calls, which explain themselves when they fail.

use std::sync::Arc;

use soil_source::{Diagnostic, Frame, Location};

use super::why::why;
use crate::Outcome;
use crate::model::OperationId;
use crate::run::{Machine, Operand, Routine, Supervisor, World};

/// Runs in the frame of the call, which starts with `self`, the parameters and `result`.
pub struct Contract {
    /// Such as "precondition `paid`".
    pub label: String,
    /// The condition itself.
    pub routine: Routine,
    /// Whether it needs the state before the call.
    pub reads_past: bool,
}

impl Contract {
    /// `label` is what a failure calls it.
    pub fn new(label: String, routine: Routine) -> Contract {
        Contract {
            label,
            reads_past: routine.checked.expr.reads_past(),
            routine,
        }
    }

    /// Evaluates it in the current frame. An undefined condition does not hold.
    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        self.routine.code.holds(machine, world)
    }

    fn location(&self) -> Location {
        self.routine
            .checked
            .source
            .at(self.routine.checked.expr.span)
    }

    /// The error for the current call, in which the condition does not hold.
    #[cold]
    pub fn failure(
        &self,
        machine: &mut Machine,
        world: &World,
        operation: OperationId,
    ) -> Diagnostic {
        let values = (0..self.routine.checked.slots)
            .map(|slot| machine.local(slot).clone())
            .collect();
        let message = format!(
            "the {} does not hold for {}",
            self.label,
            world.describe_call(machine, operation)
        );
        match why(&self.routine.checked, machine, world, values, false) {
            Ok(lines) => Diagnostic::error(message)
                .located(&self.location())
                .detail(lines.join("\n")),
            Err(stopped) => stopped,
        }
    }

    /// A query has no effect to undo, so its broken conditions are warnings.
    fn watch(
        contracts: &[Contract],
        machine: &mut Machine,
        world: &World,
        operation: OperationId,
    ) -> Outcome<()> {
        for contract in contracts {
            // A condition may call the query that it belongs to.
            machine.in_contract = true;
            let holds = contract
                .routine
                .run(machine, world)
                .map(|it| it == true.into());
            machine.in_contract = false;
            if !holds? && machine.would_warn(&contract.location()) {
                let frame = Frame {
                    call: world.model().signature(operation),
                    at: None,
                };
                let warning = contract
                    .failure(machine, world, operation)
                    .called_from(|| frame);
                machine.guard.poll()?;
                machine.warn(warning);
            }
        }
        Ok(())
    }
}

impl Routine {
    /// The body of a query, with its conditions around it. `result` is the slot of that name.
    pub fn under_contract(
        self,
        operation: OperationId,
        result: usize,
        pre: Arc<[Contract]>,
        post: Arc<[Contract]>,
    ) -> Routine {
        if pre.is_empty() && post.is_empty() {
            return self;
        }
        let conditions = pre.iter().chain(post.iter());
        let checked = conditions
            .clone()
            .map(|it| it.routine.checked.clone())
            .collect();
        let slots = conditions
            .map(|it| it.routine.slots)
            .fold(self.slots, usize::max);
        let supervisor: Supervisor = Arc::new(move |body, machine, world| {
            if machine.in_contract {
                return body.value(machine, world);
            }
            Contract::watch(&pre, machine, world, operation)?;
            let value = body.value(machine, world)?;
            machine.set(result, value.clone());
            Contract::watch(&post, machine, world, operation).map(|()| value)
        });
        let (body, around) = (self.code, supervisor.clone());
        Routine {
            code: Operand::boxed(move |machine, world| around(&body, machine, world)),
            slots,
            supervisor: Some(supervisor),
            conditions: checked,
            ..self
        }
    }
}

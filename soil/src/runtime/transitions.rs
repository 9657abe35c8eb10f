//! The transitions of state machines that a call enables and takes.

use soil_ocl::model::{Model, OperationId};
use soil_ocl::{Contract, ObjectId, Outcome};
use soil_source::Diagnostic;

use super::{Procedure, Runner, StateMachine, Transition};

/// The machines that a call drives, each with its enabled transitions.
pub(super) type Enabled = Vec<(usize, Vec<usize>)>;

impl Transition {
    /// By the name, so that an override triggers it too.
    fn is_triggered_by(&self, model: &Model, id: OperationId) -> bool {
        self.operation
            .is_some_and(|it| model[it].name == model[id].name)
    }
}

impl Runner<'_> {
    /// The error if the condition of a transition does not hold. It gets a frame of its own size.
    fn objection(
        &mut self,
        contract: Option<&Contract>,
        id: OperationId,
        procedure: &Procedure,
    ) -> Outcome<Option<Diagnostic>> {
        let Some(contract) = contract else {
            return Ok(None);
        };
        let (values, world) = (self.frame_values(procedure.result + 1), &*self.world);
        self.machine
            .in_frame(values, contract.routine.slots, |machine| {
                Ok(
                    (!contract.holds(machine, world)?)
                        .then(|| contract.failure(machine, world, id)),
                )
            })
    }

    /// Whether [`Runner::enabled`] would let a call from outside begin. It explains nothing, and so is
    /// quick to say no.
    pub(super) fn is_enabled(
        &mut self,
        object: ObjectId,
        id: OperationId,
        procedure: &Procedure,
    ) -> Outcome<bool> {
        for machine in &self.behaviour.machines {
            let world = &*self.world;
            let triggered = machine
                .transitions
                .iter()
                .filter(|it| it.is_triggered_by(world.model(), id));
            if !machine.governs(world, object) || triggered.clone().next().is_none() {
                continue;
            }
            let (state, mut is_allowed) = (machine.state_of(world, object), false);
            for transition in triggered.filter(|it| Some(it.from) == state) {
                is_allowed |= match &transition.guard {
                    Some(guard) => {
                        let values = self.frame_values(procedure.result + 1);
                        self.machine
                            .in_frame(values, guard.routine.slots, |machine| {
                                guard.holds(machine, world)
                            })?
                    }
                    None => true,
                };
            }
            if !is_allowed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn enabled(
        &mut self,
        object: ObjectId,
        id: OperationId,
        procedure: &Procedure,
    ) -> Outcome<Enabled> {
        let mut enabled = Vec::new();
        if self.behaviour.machines.is_empty() {
            return Ok(enabled);
        }
        let program = self.world.program.clone();
        let triggers = |transition: &Transition| transition.is_triggered_by(&program.model, id);
        for (index, machine) in self.behaviour.machines.iter().enumerate() {
            let busy = self.moving.contains(&(object, index))
                || self.open.iter().any(|call| {
                    call.values[0] == object.into()
                        && call.enabled.iter().any(|(it, _)| *it == index)
                });
            if busy
                || !machine.governs(self.world, object)
                || !machine.transitions.iter().any(triggers)
            {
                continue;
            }
            let (state, mut possible, mut objections) =
                (machine.state_of(self.world, object), Vec::new(), Vec::new());
            for (position, transition) in machine
                .transitions
                .iter()
                .enumerate()
                .filter(|(_, it)| Some(it.from) == state && triggers(it))
            {
                match self.objection(transition.guard.as_ref(), id, procedure)? {
                    None => possible.push(position),
                    Some(objection) => objections.push(objection),
                }
            }
            if possible.is_empty() {
                return Err(self.no_transition(object, id, machine, state, &objections));
            }
            enabled.push((index, possible));
        }
        Ok(enabled)
    }

    #[cold]
    fn no_transition(
        &self,
        object: ObjectId,
        id: OperationId,
        machine: &StateMachine,
        state: Option<usize>,
        objections: &[Diagnostic],
    ) -> Diagnostic {
        let (name, operation) = (self.world.store.name(object), &self.world.model()[id].name);
        let current = state.map_or("?", |state| &machine.states[state].literal.name);
        let error = Diagnostic::error(format!(
            "{name} is in the state `{current}` of {}, where `{operation}` is not enabled",
            machine.name
        ));
        let error = objections
            .iter()
            .flat_map(|it| [&it.message].into_iter().chain(&it.details))
            .fold(error, Diagnostic::detail);
        let leaving: Vec<_> = machine
            .transitions
            .iter()
            .filter(|it| Some(it.from) == state)
            .map(|it| format!("`{}`", it.label))
            .collect();
        error.hint(if leaving.is_empty() {
            format!("no transition leaves `{current}`")
        } else {
            format!("`{current}` allows {}", leaving.join(", "))
        })
    }

    pub(super) fn take_transition(
        &mut self,
        object: ObjectId,
        id: OperationId,
        procedure: &Procedure,
        machine: usize,
        enabled: &[usize],
    ) -> Outcome<()> {
        let (machine, mut first_objection, mut targets) =
            (&self.behaviour.machines[machine], None, Vec::new());
        if !self.world.store.is_alive(object) {
            return Ok(());
        }
        for transition in enabled
            .iter()
            .map(|&position| &machine.transitions[position])
        {
            let objection = match self.objection(transition.post.as_ref(), id, procedure)? {
                None => machine.objection(self.machine, self.world, object, transition.to)?,
                objection => objection,
            };
            targets.extend(objection.is_none().then_some(transition.to));
            first_objection = first_objection.or(objection);
        }
        match targets[..] {
            [] => return first_objection.map_or(Ok(()), Err),
            [target] => machine.move_to(self.world, object, target),
            _ => {
                let names: Vec<_> = targets
                    .iter()
                    .map(|&it| format!("`{}`", machine.states[it].literal.name))
                    .collect();
                let (name, targets) = (self.world.store.name(object), names.join(", "));
                let error = Diagnostic::error(format!(
                    "several transitions of {} fit this call on {name}: to {targets}",
                    machine.name
                ));
                return Err(
                    error.hint("tell them apart by guards, postconditions or state invariants")
                );
            }
        }
        Ok(())
    }
}

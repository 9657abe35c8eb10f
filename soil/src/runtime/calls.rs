//! Calls of operations, with their conditions and the state machines that they drive.

use soil_ocl::model::{ByClass, OperationId};
use soil_ocl::store::{Binding, Mark};
use soil_ocl::{Contract, ObjectId, Operand, Outcome, Value};
use soil_source::{Diagnostic, Frame, Location, deeper, is_stack_low};

use super::log::{Event, title};
use super::{Body, OpenCall, Procedure, Runner, StateMachine, Transition};

pub(crate) struct CallSite {
    pub dispatch: ByClass<OperationId>,
    pub receiver: Operand,
    pub arguments: Vec<Operand>,
    pub at: Location,
}

type Enabled = Vec<(usize, Vec<usize>)>;

impl Runner<'_> {
    /// Pushes `self` and the arguments. Nothing if the receiver is undefined.
    #[inline(always)]
    fn push_arguments(&mut self, site: &CallSite) -> Outcome<Option<(ObjectId, OperationId)>> {
        let receiver = site.receiver.object(self.machine, self.world)?;
        let Some(object) = receiver.filter(|&object| self.world.store.is_still_alive(object)) else {
            return self.no_effect(&site.at, |_| "the receiver of the call is undefined".into()).map(|()| None);
        };
        self.machine.push(object.into());
        for argument in &site.arguments {
            match argument.quick_integer(self.machine, self.world) {
                Some(value) => self.machine.push(value),
                None => argument.value(self.machine, self.world).map(|value| self.machine.push(value))?,
            }
        }
        Ok(Some((object, site.dispatch.of(object.class))))
    }

    #[inline]
    pub(crate) fn call(&mut self, site: &CallSite) -> Outcome {
        let start = self.machine.top();
        let Some((object, id)) = self.push_arguments(site)? else { return Ok(Value::Null) };
        let procedure = &self.behaviour.procedures[id.index()];
        let caller = self.machine.enter(start, procedure.slots).map_err(|error| error.located(&site.at))?;
        let result = match &procedure.body {
            Some(body) if self.machine.needs_stack_check() && is_stack_low() => {
                deeper(|| self.perform_in_full(object, id, body, &site.at))
            }
            Some(body) if self.is_plain(procedure, body) => self.perform(id, procedure, body),
            Some(body) => self.perform_in_full(object, id, body, &site.at),
            None => self.without_statements(id, procedure).map(|value| self.machine.set(procedure.result, value)),
        };
        match result {
            Ok(()) => self.machine.leave_with(caller, procedure.result),
            Err(error) => Err(self.unwind(error, site, id, caller)),
        }
    }

    #[cold]
    fn unwind(&mut self, error: Diagnostic, site: &CallSite, id: OperationId, caller: usize) -> Diagnostic {
        let frame = || Frame { call: self.world.describe_call(self.machine, id), at: Some(site.at.clone()) };
        let error = error.located(&site.at).called_from(frame);
        self.machine.leave(caller);
        error
    }

    fn frame_values(&self, count: usize) -> Vec<Value> {
        (0..count).map(|slot| self.machine.local(slot).clone()).collect()
    }

    #[cold]
    fn without_statements(&mut self, id: OperationId, procedure: &Procedure) -> Outcome {
        let Some(query) = self.world.program.query(id) else {
            let signature = self.world.model().signature(id);
            return Err(Diagnostic::error(format!("`{signature}` has no body"))
                .hint(format!("give it one: `def {signature} ... end`")));
        };
        let values = self.frame_values(procedure.result);
        query.call(self.machine, self.world, values)
    }

    /// Whether nothing but its own conditions looks at a call.
    #[inline(always)]
    fn is_plain(&self, procedure: &Procedure, body: &Body) -> bool {
        self.behaviour.machines.is_empty()
            && !procedure.reads_past
            && !body.assigns_parameters
            && self.watch.is_none()
            && !self.log.has_room()
    }

    #[inline(always)]
    fn perform(&mut self, id: OperationId, procedure: &Procedure, body: &Body) -> Outcome<()> {
        self.log.calls += 1;
        self.admit(procedure, id)?;
        body.block.run(self)?;
        self.require(&procedure.post, id)
    }

    #[inline(never)]
    fn perform_in_full(&mut self, object: ObjectId, id: OperationId, body: &Body, at: &Location) -> Outcome<()> {
        let procedure = &self.behaviour.procedures[id.index()];
        self.note_call(object, id, procedure);
        self.admit(procedure, id)?;
        let enabled = self.enabled(object, id, procedure)?;
        let mark = (procedure.reads_past || !enabled.is_empty()).then(|| self.world.store.mark());
        let given = if body.assigns_parameters { self.frame_values(procedure.result) } else { Vec::new() };
        if let Some(watch) = &mut self.watch {
            watch.calls.push(self.world.describe_call(self.machine, id));
            watch.variables.push(body.variables.clone());
            self.report(at);
        }
        let (moving, outer) = (self.moving.len(), mark.map(|_| std::mem::take(&mut self.recorded)));
        self.moving.extend(enabled.iter().map(|(machine, _)| (object, *machine)));
        let done = body.block.run(self);
        self.moving.truncate(moving);
        given.into_iter().enumerate().for_each(|(slot, value)| self.machine.set(slot, value));
        done?;
        if let Some(watch) = &mut self.watch {
            watch.calls.pop();
            watch.variables.pop();
        }
        self.conclude(object, id, procedure, mark, &enabled)?;
        // Otherwise a loop of calls with `@pre` would keep every version of a growing collection.
        if let Some((mark, outer)) = mark.zip(outer) {
            self.recorded = outer;
            if self.watch.is_none() {
                self.world.store.give_up(mark, &mut self.recorded);
            }
        }
        self.note_return(id, &self.machine.local(procedure.result).clone());
        Ok(())
    }

    #[inline]
    fn note_call(&mut self, object: ObjectId, id: OperationId, procedure: &Procedure) {
        self.log.calls += 1;
        self.log.note(|| {
            let arguments: Vec<_> =
                (1..procedure.result).map(|slot| self.world.brief(self.machine.local(slot))).collect();
            Event::Call {
                receiver: title(self.world, object),
                message: format!("{}({})", self.world.model()[id].name, arguments.join(", ")),
            }
        });
    }

    #[inline]
    fn note_return(&mut self, id: OperationId, result: &Value) {
        self.log.note(|| {
            Event::Return(self.world.model()[id].result.as_ref().map(|_| self.world.brief(result)).unwrap_or_default())
        });
    }

    #[inline(always)]
    fn admit(&mut self, procedure: &Procedure, id: OperationId) -> Outcome<()> {
        self.require(&procedure.pre, id)?;
        procedure.scratch.clone().for_each(|slot| self.machine.set(slot, Value::Null));
        Ok(())
    }

    #[inline(always)]
    fn require(&mut self, contracts: &[Contract], id: OperationId) -> Outcome<()> {
        for contract in contracts {
            if !contract.holds(self.machine, self.world)? {
                return Err(contract.failure(self.machine, self.world, id));
            }
        }
        Ok(())
    }

    /// Checks the postconditions, and takes the transitions.
    fn conclude(
        &mut self,
        object: ObjectId,
        id: OperationId,
        procedure: &Procedure,
        mark: Option<Mark>,
        enabled: &Enabled,
    ) -> Outcome<()> {
        let outer = mark.map(|mark| self.machine.look_back(&self.world.store, mark));
        let concluded = self.require(&procedure.post, id).and_then(|()| {
            enabled.iter().try_for_each(|(machine, transitions)| {
                self.take_transition(object, id, procedure, *machine, transitions)
            })
        });
        outer.into_iter().for_each(|outer| self.machine.look_ahead(outer));
        concluded
    }

    /// The error if the condition of a transition does not hold. It gets a frame of its own size.
    fn objection(
        &mut self,
        contract: Option<&Contract>,
        id: OperationId,
        procedure: &Procedure,
    ) -> Outcome<Option<Diagnostic>> {
        let Some(contract) = contract else { return Ok(None) };
        let (values, world) = (self.frame_values(procedure.result + 1), &*self.world);
        self.machine.in_frame(values, contract.routine.slots, |machine| {
            Ok((!contract.holds(machine, world)?).then(|| contract.failure(machine, world, id)))
        })
    }

    fn enabled(&mut self, object: ObjectId, id: OperationId, procedure: &Procedure) -> Outcome<Enabled> {
        let (mut enabled, program) = (Vec::new(), self.world.program.clone());
        let triggers = |transition: &Transition| {
            transition.operation.is_some_and(|it| program.model[it].name == program.model[id].name)
        };
        for (index, machine) in self.behaviour.machines.iter().enumerate() {
            let busy = self.moving.contains(&(object, index))
                || self
                    .open
                    .iter()
                    .any(|call| call.values[0] == object.into() && call.enabled.iter().any(|(it, _)| *it == index));
            if busy || !machine.governs(self.world, object) || !machine.transitions.iter().any(triggers) {
                continue;
            }
            let (state, mut possible, mut objections) = (machine.state_of(self.world, object), Vec::new(), Vec::new());
            for (position, transition) in
                machine.transitions.iter().enumerate().filter(|(_, it)| Some(it.from) == state && triggers(it))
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

    fn take_transition(
        &mut self,
        object: ObjectId,
        id: OperationId,
        procedure: &Procedure,
        machine: usize,
        enabled: &[usize],
    ) -> Outcome<()> {
        let (machine, mut first_objection, mut targets) = (&self.behaviour.machines[machine], None, Vec::new());
        if !self.world.store.is_alive(object) {
            return Ok(());
        }
        for transition in enabled.iter().map(|&position| &machine.transitions[position]) {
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
                let names: Vec<_> =
                    targets.iter().map(|&it| format!("`{}`", machine.states[it].literal.name)).collect();
                let (name, targets) = (self.world.store.name(object), names.join(", "));
                let error = Diagnostic::error(format!(
                    "several transitions of {} fit this call on {name}: to {targets}",
                    machine.name
                ));
                return Err(error.hint("tell them apart by guards, postconditions or state invariants"));
            }
        }
        Ok(())
    }

    /// `openter`: the first half of a call. The commands that follow are its body.
    pub(crate) fn enter(&mut self, site: &CallSite) -> Outcome<()> {
        let start = self.machine.top();
        let Some((object, id)) = self.push_arguments(site)? else { return Ok(()) };
        let procedure = &self.behaviour.procedures[id.index()];
        let caller = self.machine.enter(start, procedure.slots)?;
        self.note_call(object, id, procedure);
        let enabled = self.require(&procedure.pre, id).and_then(|()| self.enabled(object, id, procedure));
        let values = self.frame_values(procedure.result);
        self.machine.leave(caller);
        self.recorded = Default::default();
        self.open.push(OpenCall {
            operation: id,
            values: values.clone(),
            mark: self.world.store.mark(),
            enabled: enabled?,
        });
        let program = self.world.program.clone();
        let own = ("self".into(), program.model.type_of(object.class));
        for ((name, ty), value) in [own].iter().chain(&program.model[id].parameters).zip(values) {
            let ty = value.as_object().map_or(ty.clone(), |object| program.model.type_of(object.class));
            self.world.store.bind(self.open.len(), name, Some(Binding { ty, value }));
        }
        Ok(())
    }

    /// `opexit`: the second half of the latest open call.
    pub(crate) fn exit(&mut self, result: Option<Value>) -> Outcome<()> {
        let Some(call) = self.open.last().cloned() else {
            return Err(Diagnostic::error("there is no open call to leave"));
        };
        let (id, model) = (call.operation, self.world.model());
        let result = match (&model[id].result, result) {
            (Some(ty), Some(value)) if model.admits(ty, &value) => value,
            (None, _) => Value::Null,
            (Some(ty), _) => {
                return Err(Diagnostic::error(format!(
                    "`{}` must be left with a result of type {}",
                    model[id].name,
                    model.show(ty)
                )));
            }
        };
        let (procedure, start) = (&self.behaviour.procedures[id.index()], self.machine.top());
        call.values.iter().chain([&result]).for_each(|value| self.machine.push(value.clone()));
        self.leave_open_call();
        self.note_return(id, &result);
        let caller = self.machine.enter(start, procedure.slots)?;
        let object = call.values[0].as_object();
        let concluded =
            object.map_or(Ok(()), |object| self.conclude(object, id, procedure, Some(call.mark), &call.enabled));
        self.machine.leave(caller);
        concluded
    }

    fn leave_open_call(&mut self) {
        self.world.store.unbind_all(self.open.len());
        self.open.pop();
        self.has_exited = true;
    }
}

//! Calls of operations, with their conditions.
//!
//! The conditions are compiled for the frame of the call, and run in it. A call goes through these
//! steps: the preconditions, the guards of state machines, the body, the postconditions, the
//! transitions.

use soil_ocl::model::{ByClass, OperationId};
use soil_ocl::store::Mark;
use soil_ocl::{Contract, ObjectId, Operand, Outcome, Value};
use soil_source::{Diagnostic, Frame, Location, deeper, is_stack_low};

use super::log::title;
use super::transitions::Enabled;
use super::{Body, Procedure, Runner};

pub(crate) struct CallSite {
    pub dispatch: ByClass<OperationId>,
    pub receiver: Operand,
    pub arguments: Vec<Operand>,
    pub at: Location,
}

/// A call whose frame is the current one.
#[derive(Clone, Copy)]
pub(super) struct Activation<'a> {
    pub object: ObjectId,
    pub id: OperationId,
    pub procedure: &'a Procedure,
}

impl<'a> Runner<'a> {
    #[inline(always)]
    fn activation(&self, object: ObjectId, id: OperationId) -> Activation<'a> {
        Activation {
            object,
            id,
            procedure: &self.behaviour.procedures[id.index()],
        }
    }

    /// Reserves the callee's frame on top of the stack, with `self` and the arguments in it.
    /// Nothing if the receiver is undefined.
    #[inline(always)]
    pub(super) fn open_frame(&mut self, site: &CallSite) -> Outcome<Option<Activation<'a>>> {
        let receiver = site.receiver.object(self.machine, self.world)?;
        let Some(object) = receiver.filter(|&it| self.world.store.is_still_alive(it)) else {
            self.no_effect(&site.at, |_| "the receiver of the call is undefined".into())?;
            return Ok(None);
        };
        let call = self.activation(object, site.dispatch.of(object.class));
        let start = self.machine.open(object, call.procedure.slots);
        for (argument, slot) in site.arguments.iter().zip(1..) {
            argument.pass(self.machine, self.world, start, slot)?;
        }
        Ok(Some(call))
    }

    /// Leaves the result in the slot `kept` of the caller.
    #[inline(always)]
    pub(crate) fn call(&mut self, site: &CallSite, kept: Option<usize>) -> Outcome<()> {
        let start = self.machine.top();
        let Some(call) = self.open_frame(site)? else {
            if let Some(slot) = kept {
                self.machine.set(slot, Value::Null);
            }
            return Ok(());
        };
        let entered = self.machine.activate(start);
        let caller = entered.map_err(|error| error.located(&site.at))?;
        let done = if self.machine.needs_stack_check() && is_stack_low() {
            self.perform_on_new_stack(call.object, call.id, &site.at)
        } else {
            self.perform(call, &site.at)
        };
        if !self.world.store.is_still_alive(call.object) {
            self.warn_of_lost_receiver(call.object, call.id, &site.at);
        }
        if let Err(error) = done {
            return Err(self.unwind(error, site, call.object, call.id, caller));
        }
        if let Some(slot) = kept {
            self.machine.hand_back(call.procedure.result, caller, slot);
        }
        self.machine.leave(caller);
        Ok(())
    }

    /// Makes a call from outside any code, unless its preconditions or a state machine refuse it. Says
    /// why not: with the position of the precondition, if that is the cause. After an error, the machine must be reset.
    pub(crate) fn call_if_allowed(
        &mut self,
        object: ObjectId,
        id: OperationId,
        arguments: &[Value],
    ) -> Outcome<Result<(), Option<usize>>> {
        let call = self.activation(object, id);
        let start = self.machine.open(object, call.procedure.slots);
        let caller = self.machine.activate(start)?;
        for (argument, slot) in arguments.iter().zip(1..) {
            self.machine.set(slot, argument.clone());
        }
        for (position, contract) in call.procedure.pre.iter().enumerate() {
            if !contract.holds(self.machine, self.world)? {
                self.machine.leave(caller);
                return Ok(Err(Some(position)));
            }
        }
        let is_allowed = self.is_enabled(object, id, call.procedure)?;
        if is_allowed && let Some(body) = &call.procedure.body {
            self.clear_scratch(call.procedure);
            self.run_from_start_state(object, id, body, None)?;
        }
        self.machine.leave(caller);
        Ok(if is_allowed { Ok(()) } else { Err(None) })
    }

    #[cold]
    fn perform_on_new_stack(
        &mut self,
        object: ObjectId,
        id: OperationId,
        at: &Location,
    ) -> Outcome<()> {
        let call = self.activation(object, id);
        deeper(|| self.perform(call, at))
    }

    #[inline(always)]
    fn perform(&mut self, call: Activation, at: &Location) -> Outcome<()> {
        let Some(body) = &call.procedure.body else {
            return self.perform_query(call.id);
        };
        let is_logged = self.note_call(call);
        if !call.procedure.pre.is_empty() {
            self.require(&call.procedure.pre, call.id)?;
            self.clear_scratch(call.procedure);
        }
        if call.procedure.needs_start_state || self.watch.is_some() {
            self.run_from_start_state(call.object, call.id, body, Some(at))?;
        } else {
            body.block.run_unwatched(self)?;
            self.require(&call.procedure.post, call.id)?;
        }
        if is_logged {
            self.note_return(call.id, &self.machine.local(call.procedure.result).clone());
        }
        Ok(())
    }

    #[inline(always)]
    fn clear_scratch(&mut self, procedure: &Procedure) {
        for slot in procedure.scratch.clone() {
            self.machine.set(slot, Value::Null);
        }
    }

    /// Runs the body and concludes the call, where something asks how things were when it began.
    #[inline(never)]
    fn run_from_start_state(
        &mut self,
        object: ObjectId,
        id: OperationId,
        body: &Body,
        at: Option<&Location>,
    ) -> Outcome<()> {
        let call = self.activation(object, id);
        let enabled = self.enabled(call.object, call.id, call.procedure)?;
        let needs_mark = call.procedure.reads_past || !enabled.is_empty();
        let start = needs_mark.then(|| self.world.store.begin_call());
        let given = body
            .assigns_parameters
            .then(|| self.frame_values(call.procedure.result));
        if let (Some(watch), Some(at)) = (&mut self.watch, at) {
            watch
                .calls
                .push(self.world.describe_call(self.machine, call.id));
            watch.variables.push(body.variables.clone());
            self.report(at);
        }

        let moving = self.moving.len();
        for (machine, _) in &enabled {
            self.moving.push((call.object, *machine));
        }
        let done = body.block.run(self);
        self.moving.truncate(moving);
        for (slot, value) in given.into_iter().flatten().enumerate() {
            self.machine.set(slot, value);
        }
        done?;

        if let Some(watch) = &mut self.watch {
            watch.calls.pop();
            watch.variables.pop();
        }
        self.conclude(call, start.as_ref().map(|it| it.mark), &enabled)?;
        if let Some(start) = start {
            self.world.store.end_call(start);
        }
        Ok(())
    }

    /// The class of the receiver has an expression for the body, or no body at all.
    #[cold]
    fn perform_query(&mut self, id: OperationId) -> Outcome<()> {
        let procedure = &self.behaviour.procedures[id.index()];
        let Some(query) = self.world.program.query(id) else {
            let signature = self.world.model().signature(id);
            let error = Diagnostic::error(format!("`{signature}` has no body"));
            return Err(error.hint(format!("give it one: `def {signature} ... end`")));
        };
        let values = self.frame_values(procedure.result);
        let result = query.call(self.machine, self.world, values)?;
        self.machine.set(procedure.result, result);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn require(&mut self, contracts: &[Contract], id: OperationId) -> Outcome<()> {
        for contract in contracts {
            if !contract.holds(self.machine, self.world)? {
                return Err(contract.failure(self.machine, self.world, id));
            }
        }
        Ok(())
    }

    /// Checks the postconditions, and takes the transitions. `@pre` means the state at `mark`.
    #[inline]
    pub(super) fn conclude(
        &mut self,
        call: Activation,
        mark: Option<Mark>,
        enabled: &Enabled,
    ) -> Outcome<()> {
        let Activation {
            object,
            id,
            procedure,
        } = call;
        let outer = mark.map(|mark| self.machine.look_back(&self.world.store, mark));
        let mut concluded = self.require(&procedure.post, id);
        for (machine, transitions) in enabled {
            concluded = concluded
                .and_then(|()| self.take_transition(object, id, procedure, *machine, transitions));
        }
        if let Some(outer) = outer {
            self.machine.look_ahead(outer);
        }
        concluded
    }

    #[cold]
    pub(super) fn warn_of_lost_receiver(
        &mut self,
        object: ObjectId,
        id: OperationId,
        at: &Location,
    ) {
        if self.machine.would_warn(at) {
            let name = self.world.store.name(object);
            let operation = &self.world.model()[id].name;
            let message = format!("{name} was destroyed during its own call of `{operation}`");
            let hint = "from then on, `self` is null in the body and in the postconditions";
            self.machine
                .warn(Diagnostic::warning(message).located(at).hint(hint));
        }
    }

    #[cold]
    fn unwind(
        &mut self,
        error: Diagnostic,
        site: &CallSite,
        object: ObjectId,
        id: OperationId,
        caller: usize,
    ) -> Diagnostic {
        // A call without statements is counted only if it fails.
        let is_counted = self.activation(object, id).procedure.body.is_some();
        self.note_failed_call(object, id, is_counted);
        let frame = || Frame {
            call: self.world.describe_call(self.machine, id),
            at: Some(site.at.clone()),
        };
        let error = error.located(&site.at).called_from(frame);
        self.machine.leave(caller);
        error
    }

    pub(super) fn frame_values(&self, count: usize) -> Vec<Value> {
        (0..count)
            .map(|slot| self.machine.local(slot).clone())
            .collect()
    }

    /// Counts a call. Says whether the log had room for it.
    #[inline(always)]
    pub(super) fn note_call(&mut self, call: Activation) -> bool {
        self.trace.log.calls += 1;
        let has_room = self.trace.log.has_room();
        if has_room {
            self.log_call(call.object, call.id);
        }
        has_room
    }

    #[cold]
    fn log_call(&mut self, object: ObjectId, id: OperationId) {
        self.trace.call(self.receiver_and_message(object, id));
    }

    /// Of the call whose frame is the current one.
    fn receiver_and_message(&self, object: ObjectId, id: OperationId) -> (String, String) {
        let call = self.activation(object, id);
        let shown = |slot| self.world.brief(self.machine.local(slot));
        let arguments: Vec<_> = (1..call.procedure.result).map(shown).collect();
        let name = &self.world.model()[call.id].name;
        let message = format!("{name}({})", arguments.join(", "));
        (title(self.world, call.object), message)
    }

    #[cold]
    pub(super) fn note_return(&mut self, id: OperationId, result: &Value) {
        let has_result = self.world.model()[id].result.is_some();
        let shown = || has_result.then(|| self.world.brief(result));
        self.trace.give_back(|| shown().unwrap_or_default());
    }

    /// An error ends the call whose frame is the current one.
    #[cold]
    pub(super) fn note_failed_call(&mut self, object: ObjectId, id: OperationId, is_counted: bool) {
        self.trace.log.calls += usize::from(!is_counted);
        let is_wanted = self.trace.wants_unwound_call();
        let call = is_wanted.then(|| self.receiver_and_message(object, id));
        self.trace.unwind(call);
    }
}

//! Calls of operations, with their conditions.

use soil_ocl::model::{ByClass, OperationId};
use soil_ocl::store::Mark;
use soil_ocl::{Contract, ObjectId, Operand, Outcome, Value};
use soil_source::{Diagnostic, Frame, Location, deeper, is_stack_low};

use super::log::{Event, title};
use super::transitions::Enabled;
use super::{Body, Procedure, Runner};

pub(crate) struct CallSite {
    pub dispatch: ByClass<OperationId>,
    pub receiver: Operand,
    pub arguments: Vec<Operand>,
    pub at: Location,
}

impl Runner<'_> {
    /// Pushes `self` and the arguments. Nothing if the receiver is undefined.
    #[inline(always)]
    pub(super) fn push_arguments(
        &mut self,
        site: &CallSite,
    ) -> Outcome<Option<(ObjectId, OperationId)>> {
        let receiver = site.receiver.object(self.machine, self.world)?;
        let Some(object) = receiver.filter(|&object| self.world.store.is_still_alive(object))
        else {
            return self
                .no_effect(&site.at, |_| "the receiver of the call is undefined".into())
                .map(|()| None);
        };
        self.machine.push(object.into());
        for argument in &site.arguments {
            match argument.quick_integer(self.machine, self.world) {
                Some(integer) => self.machine.push(Value::Integer(integer)),
                None => argument
                    .value(self.machine, self.world)
                    .map(|value| self.machine.push(value))?,
            }
        }
        Ok(Some((object, site.dispatch.of(object.class))))
    }

    /// Leaves the result in the slot `kept` of the caller.
    #[inline(always)]
    pub(crate) fn call(&mut self, site: &CallSite, kept: Option<usize>) -> Outcome<()> {
        let start = self.machine.top();
        let Some((object, id)) = self.push_arguments(site)? else {
            kept.into_iter()
                .for_each(|slot| self.machine.set(slot, Value::Null));
            return Ok(());
        };
        let procedure = &self.behaviour.procedures[id.index()];
        let caller = self
            .machine
            .enter(start, procedure.slots)
            .map_err(|error| error.located(&site.at))?;
        let result = match &procedure.body {
            Some(body) if self.machine.needs_stack_check() && is_stack_low() => {
                deeper(|| self.perform_in_full(object, id, body, &site.at))
            }
            Some(body) if self.is_plain(procedure) => self.perform(id, procedure, body),
            Some(body) => self.perform_in_full(object, id, body, &site.at),
            None => self
                .without_statements(id, procedure)
                .map(|value| self.machine.set(procedure.result, value)),
        };
        if !self.world.store.is_still_alive(object) {
            self.warn_of_lost_receiver(object, id, &site.at);
        }
        if let Err(error) = result {
            return Err(self.unwind(error, site, id, caller));
        }
        if let Some(slot) = kept {
            self.machine.hand_back(procedure.result, caller, slot);
        }
        self.machine.leave(caller);
        Ok(())
    }

    #[cold]
    pub(super) fn warn_of_lost_receiver(
        &mut self,
        object: ObjectId,
        id: OperationId,
        at: &Location,
    ) {
        if self.machine.would_warn(at) {
            let (name, operation) = (self.world.store.name(object), &self.world.model()[id].name);
            let warning = Diagnostic::warning(format!(
                "{name} was destroyed during its own call of `{operation}`"
            ));
            self.machine.warn(
                warning
                    .located(at)
                    .hint("from then on, `self` is null in the body and in the postconditions"),
            );
        }
    }

    #[cold]
    fn unwind(
        &mut self,
        error: Diagnostic,
        site: &CallSite,
        id: OperationId,
        caller: usize,
    ) -> Diagnostic {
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
    fn is_plain(&self, procedure: &Procedure) -> bool {
        procedure.is_plain && self.watch.is_none() && !self.log.has_room()
    }

    #[inline(always)]
    fn perform(&mut self, id: OperationId, procedure: &Procedure, body: &Body) -> Outcome<()> {
        self.log.calls += 1;
        self.admit(procedure, id)?;
        body.block.run(self)?;
        self.require(&procedure.post, id)
    }

    #[inline(never)]
    fn perform_in_full(
        &mut self,
        object: ObjectId,
        id: OperationId,
        body: &Body,
        at: &Location,
    ) -> Outcome<()> {
        let procedure = &self.behaviour.procedures[id.index()];
        self.note_call(object, id, procedure);
        self.admit(procedure, id)?;
        let enabled = self.enabled(object, id, procedure)?;
        let mark = (procedure.reads_past || !enabled.is_empty()).then(|| self.world.store.mark());
        let given = if body.assigns_parameters {
            self.frame_values(procedure.result)
        } else {
            Vec::new()
        };
        if let Some(watch) = &mut self.watch {
            watch.calls.push(self.world.describe_call(self.machine, id));
            watch.variables.push(body.variables.clone());
            self.report(at);
        }
        let (moving, outer) = (
            self.moving.len(),
            mark.map(|_| std::mem::take(&mut self.recorded)),
        );
        self.moving
            .extend(enabled.iter().map(|(machine, _)| (object, *machine)));
        let done = body.block.run(self);
        self.moving.truncate(moving);
        given
            .into_iter()
            .enumerate()
            .for_each(|(slot, value)| self.machine.set(slot, value));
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
    pub(super) fn note_call(&mut self, object: ObjectId, id: OperationId, procedure: &Procedure) {
        self.log.calls += 1;
        self.log.note(|| {
            let arguments: Vec<_> = (1..procedure.result)
                .map(|slot| self.world.brief(self.machine.local(slot)))
                .collect();
            Event::Call {
                receiver: title(self.world, object),
                message: format!("{}({})", self.world.model()[id].name, arguments.join(", ")),
            }
        });
    }

    #[inline]
    pub(super) fn note_return(&mut self, id: OperationId, result: &Value) {
        self.log.note(|| {
            Event::Return(
                self.world.model()[id]
                    .result
                    .as_ref()
                    .map(|_| self.world.brief(result))
                    .unwrap_or_default(),
            )
        });
    }

    #[inline(always)]
    fn admit(&mut self, procedure: &Procedure, id: OperationId) -> Outcome<()> {
        self.require(&procedure.pre, id)?;
        for slot in procedure.scratch.clone() {
            self.machine.set(slot, Value::Null);
        }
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

    /// Checks the postconditions, and takes the transitions.
    pub(super) fn conclude(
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
        outer
            .into_iter()
            .for_each(|outer| self.machine.look_ahead(outer));
        concluded
    }
}

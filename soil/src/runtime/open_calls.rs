//! `openter` and `opexit`: a call whose body is the commands between them.

use soil_ocl::store::Binding;
use soil_ocl::{Outcome, Value};
use soil_source::{Diagnostic, Location};

use super::calls::{Activation, CallSite};
use super::{OpenCall, Runner};

impl Runner<'_> {
    /// `openter`: the first half of a call. The commands that follow are its body.
    pub(crate) fn enter(&mut self, site: &CallSite) -> Outcome<()> {
        let start = self.machine.top();
        let Some(call) = self.open_frame(site)? else {
            return Ok(());
        };
        let Activation {
            object,
            id,
            procedure,
        } = call;
        let caller = self.machine.activate(start)?;
        self.note_call(call);
        let enabled = self
            .require(&procedure.pre, id)
            .and_then(|()| self.enabled(object, id, procedure));
        match enabled {
            Ok(_) => self.trace.suspend(),
            Err(_) => self.note_failed_call(object, id, true),
        }
        let values = self.frame_values(procedure.result);
        self.machine.leave(caller);

        self.open.push(OpenCall {
            operation: id,
            values: values.clone(),
            mark: self.world.store.mark(),
            enabled: enabled?,
        });
        let program = self.world.program.clone();
        let own = ("self".into(), program.model.type_of(object.class));
        for ((name, ty), value) in [own]
            .iter()
            .chain(&program.model[id].parameters)
            .zip(values)
        {
            let ty = value
                .as_object()
                .map_or(ty.clone(), |object| program.model.type_of(object.class));
            self.world
                .store
                .bind(self.open.len(), name, Some(Binding { ty, value }));
        }
        Ok(())
    }

    /// `opexit`: the second half of the latest open call.
    pub(crate) fn exit(&mut self, result: Option<Value>, at: &Location) -> Outcome<()> {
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
        call.values
            .iter()
            .chain([&result])
            .for_each(|value| self.machine.push(value.clone()));
        self.leave_open_call();
        let is_counted = self.trace.resume();
        let caller = self.machine.enter(start, procedure.slots)?;
        let object = call.values[0].as_object();
        if let Some(object) = object.filter(|&object| !self.world.store.is_alive(object)) {
            self.warn_of_lost_receiver(object, id, at);
        }
        let concluded = object.map_or(Ok(()), |object| {
            let activation = Activation {
                object,
                id,
                procedure,
            };
            self.conclude(activation, Some(call.mark), &call.enabled)
        });
        match (&concluded, object) {
            (Err(_), Some(object)) => self.note_failed_call(object, id, is_counted),
            _ => self.note_return(id, &result),
        }
        self.machine.leave(caller);
        concluded
    }

    fn leave_open_call(&mut self) {
        self.world.store.unbind_all(self.open.len());
        self.open.pop();
        self.has_exited = true;
    }
}

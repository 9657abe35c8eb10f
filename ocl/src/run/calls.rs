//! Calls of the library, of queries and of local functions.

use std::sync::{Arc, OnceLock};

use soil_source::{Diagnostic, Frame, Location, deeper};

use super::compile::Compiler;
use super::machine::Machine;
use super::operand::Operand;
use super::world::World;
use crate::Outcome;
use crate::library::{Call, Entry, Run};
use crate::model::{AttributeId, OperationId, Type};
use crate::tree::{Expr, Function, Op};
use crate::value::Value;

/// A call of the library in two steps, so that the receiver's last other owner can let go in between.
pub struct Update {
    entry: &'static Entry,
    operands: Vec<Operand>,
    result: Type,
    at: Location,
}

impl Update {
    #[inline]
    pub fn evaluate(
        &self,
        machine: &mut Machine,
        world: &World,
        values: &mut [Value; 3],
    ) -> Outcome<()> {
        for (value, operand) in values.iter_mut().zip(&self.operands) {
            value.set(operand.value(machine, world)?);
        }
        Ok(())
    }

    #[inline]
    pub fn apply(&self, machine: &mut Machine, world: &World, values: &mut [Value; 3]) -> Outcome {
        machine.draws += u64::from(self.entry.random);
        let (model, store, guard, random) = (
            world.model(),
            &world.store,
            &machine.guard,
            &mut machine.random,
        );
        let operands = &mut values[..self.operands.len()];
        let seedings = &mut machine.seedings;
        let result = self.entry.apply(&mut Call {
            operands,
            result: &self.result,
            model,
            store,
            guard,
            random,
            seedings,
        });
        result.map_err(|error| error.located(&self.at))
    }
}

impl Compiler<'_> {
    pub(super) fn library(&mut self, expr: &Expr, entry: &'static Entry) -> Operand {
        if let Run::Integers(run) = entry.run {
            let sides = [self.operand(&expr.args[0]), self.operand(&expr.args[1])];
            return self.on_integers(expr, sides, move |a, b| {
                Some(run(a, b).map(Value::Integer).into())
            });
        }
        self.fused(expr, entry).unwrap_or_else(|| {
            let call = self.staged(expr, entry);
            Operand::new(move |m, w| {
                let mut values = <[Value; 3]>::default();
                call.evaluate(m, w, &mut values)?;
                call.apply(m, w, &mut values)
            })
        })
    }

    fn staged(&mut self, expr: &Expr, entry: &'static Entry) -> Update {
        Update {
            entry,
            operands: self.operands(&expr.args),
            result: expr.ty.clone(),
            at: self.at(expr),
        }
    }

    /// Compiles `value` in two steps if it is like `x.a->including(e)` and is assigned to that same `x.a`.
    pub fn update(&mut self, owner: &Expr, attribute: AttributeId, value: &Expr) -> Option<Update> {
        let (Op::Library(entry), Some(receiver)) = (&value.op, value.args.first()) else {
            return None;
        };
        let same_place = matches!(receiver.op, Op::Attribute(id) if id == attribute)
            && owner
                .slot()
                .is_some_and(|slot| receiver.args[0].slot() == Some(slot));
        (self.optimise && same_place && matches!(value.ty, Type::Collection(..) | Type::String))
            .then(|| {
                let mut value = value.clone();
                value.args.iter_mut().for_each(|arg| self.prepare(arg));
                self.staged(&value, entry)
            })
    }

    pub(super) fn query(&mut self, expr: &Expr, id: OperationId) -> Operand {
        let (dispatch, pre, at) = (self.model[id].dispatch.clone(), expr.pre, self.at(expr));
        let operands = self.operands(&expr.args);
        Operand::new(move |m, w| {
            let (start, receiver) = (m.top(), operands[0].value(m, w)?);
            let class = match &receiver {
                Value::Object(object) if m.at_pre(pre, |m| w.exists(m, *object)) => {
                    Some(object.class)
                }
                Value::Record(record) => record.shape().classifier,
                _ => None,
            };
            let Some(id) = class.map(|class| dispatch.of(class)) else {
                return Ok(Value::Null);
            };
            let Some(routine) = w.program.query(id) else {
                let message = format!(
                    "`{}` has no expression for a body, so OCL cannot call it",
                    w.model().signature(id)
                );
                return Err(Diagnostic::error(message).located(&at));
            };
            m.push(receiver);
            for operand in &operands[1..] {
                let argument = operand.value(m, w)?;
                m.push(argument);
            }
            let caller = m
                .enter(start, routine.slots)
                .map_err(|error| error.located(&at))?;
            let run = |m: &mut Machine| m.at_pre(pre, |m| routine.code.value(m, w));
            let result = if m.needs_stack_check() {
                deeper(|| run(m))
            } else {
                run(m)
            };
            let result = result.map_err(|error| {
                error.called_from(|| Frame {
                    call: w.describe_call(m, id),
                    at: Some(at.clone()),
                })
            });
            m.leave(caller);
            result
        })
    }

    pub(super) fn define(&mut self, expr: &Expr, function: &Arc<Function>) -> Operand {
        let code = Arc::new(OnceLock::new());
        self.functions.insert(
            function.slots.start,
            (function.clone(), Arc::downgrade(&code)),
        );
        code.get_or_init(|| self.operand(&expr.args[0]));
        let body = self.operand(&expr.args[1]);
        // Calls hold the code weakly, as a recursive one would otherwise keep itself alive. This holds it.
        Operand::new(move |m, w| {
            let _defined = &code;
            body.value(m, w)
        })
    }

    pub(super) fn apply(&mut self, expr: &Expr, marker: usize) -> Operand {
        let ((function, code), at) = (self.functions[&marker].clone(), self.at(expr));
        let operands = self.operands(&expr.args);
        // The optimiser's own slots lie past all others, and a recursive call must save them too.
        let slots: Vec<_> = function
            .slots
            .clone()
            .chain(self.checked_slots..self.slots)
            .collect();
        Operand::new(move |m, w| {
            let arguments = operands
                .iter()
                .map(|operand| operand.value(m, w))
                .collect::<Outcome<Vec<_>>>()?;
            let saved: Vec<_> = slots.iter().map(|&slot| m.local(slot).clone()).collect();
            function
                .parameters
                .iter()
                .zip(arguments)
                .for_each(|((local, _), argument)| m.set(local.slot, argument));
            let code = code
                .upgrade()
                .expect("a function is called only inside its `let`");
            let result = m.recurse(|m| code.get().map_or(Ok(Value::Null), |code| code.value(m, w)));
            slots
                .iter()
                .zip(saved)
                .for_each(|(&slot, value)| m.set(slot, value));
            result.map_err(|error| {
                error.located(&at).called_from(|| Frame {
                    call: function.name.to_string(),
                    at: Some(at.clone()),
                })
            })
        })
    }
}

impl World {
    /// The call that the current frame belongs to, as `receiver.name(arguments)`.
    pub fn describe_call(&self, machine: &Machine, id: OperationId) -> String {
        let operation = &self.model()[id];
        let arguments: Vec<_> = (1..=operation.parameters.len())
            .map(|slot| self.brief(machine.local(slot)))
            .collect();
        format!(
            "{}.{}({})",
            self.brief(machine.local(0)),
            operation.name,
            arguments.join(", ")
        )
    }
}

//! Compiled code, with the simplest cases spelled out so that their users need no call.

use super::machine::Machine;
use super::world::{Code, World};
use crate::Outcome;
use crate::value::{ObjectId, Value};

pub struct Operand(pub(super) Form);

pub(super) enum Form {
    Local(usize),
    Constant(Value),
    /// A stored attribute of a variable, of a type that holds no objects.
    Field {
        local: usize,
        slot: usize,
    },
    Code(Code),
}

static NULL: Value = Value::Null;

impl Operand {
    pub(super) fn new(code: impl Fn(&mut Machine, &World) -> Outcome + Send + Sync + 'static) -> Operand {
        Operand(Form::Code(Box::new(code)))
    }

    pub(crate) fn into_code(self) -> Code {
        match self.0 {
            Form::Code(code) => code,
            _ => Box::new(move |machine, world| self.value(machine, world)),
        }
    }

    /// Looks at the value without copying it.
    #[inline(always)]
    pub(super) fn peek<R>(&self, machine: &mut Machine, world: &World, look: impl FnOnce(&Value) -> R) -> Outcome<R> {
        let owned = match &self.0 {
            Form::Local(slot) => return Ok(look(machine.local(*slot))),
            Form::Constant(value) => return Ok(look(value)),
            Form::Field { local, slot } if machine.past.is_none() => {
                let cell = machine.local(*local).as_object().and_then(|object| world.store.living_cell(object, *slot));
                return Ok(look(cell.unwrap_or(&NULL)));
            }
            Form::Field { local, slot } => past_field(machine, world, *local, *slot),
            Form::Code(code) => code(machine, world)?,
        };
        let seen = look(&owned);
        owned.discard();
        Ok(seen)
    }

    #[inline(always)]
    pub fn value(&self, machine: &mut Machine, world: &World) -> Outcome {
        match &self.0 {
            Form::Code(code) => code(machine, world),
            Form::Local(slot) => Ok(machine.local(*slot).copy()),
            _ => self.peek(machine, world, Value::copy),
        }
    }

    #[inline(always)]
    pub(super) fn truth(&self, machine: &mut Machine, world: &World) -> Outcome<Option<bool>> {
        let truth = |value: &Value| if let Value::Boolean(truth) = value { Some(*truth) } else { None };
        let Form::Code(code) = &self.0 else { return self.plain_truth(machine, world, truth) };
        let value = code(machine, world)?;
        let seen = truth(&value);
        value.discard();
        Ok(seen)
    }

    fn plain_truth(
        &self,
        machine: &mut Machine,
        world: &World,
        truth: fn(&Value) -> Option<bool>,
    ) -> Outcome<Option<bool>> {
        self.peek(machine, world, truth)
    }

    /// Whether the value is true. An undefined condition is not.
    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        Ok(self.truth(machine, world)? == Some(true))
    }

    #[inline(always)]
    pub fn object(&self, machine: &mut Machine, world: &World) -> Outcome<Option<ObjectId>> {
        self.peek(machine, world, Value::as_object)
    }
}

#[cold]
fn past_field(machine: &Machine, world: &World, local: usize, slot: usize) -> Value {
    machine.local(local).as_object().map_or(Value::Null, |object| world.slot(machine, object, slot))
}

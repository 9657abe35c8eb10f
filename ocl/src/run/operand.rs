//! Compiled code, with the simplest cases spelled out so that their users need no call.

use super::machine::Machine;
use super::quick::{Quick, Sort};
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
    /// Quick code, and the general code for when it gives up.
    Quick(Quick, Sort, Code),
    Code(Code),
}

static NULL: Value = Value::Null;

impl Operand {
    pub(crate) fn new(
        code: impl Fn(&mut Machine, &World) -> Outcome + Send + Sync + 'static,
    ) -> Operand {
        Operand(Form::Code(Box::new(code)))
    }

    #[inline(always)]
    fn quick_word(&self, machine: &Machine, world: &World, wanted: Sort) -> Option<i64> {
        match &self.0 {
            Form::Quick(quick, sort, _) if *sort == wanted && machine.past.is_none() => {
                quick(machine.frame(), &world.store)
            }
            _ => None,
        }
    }

    /// Looks at the value without copying it.
    #[inline(always)]
    pub(super) fn peek<R>(
        &self,
        machine: &mut Machine,
        world: &World,
        look: impl FnOnce(&Value) -> R,
    ) -> Outcome<R> {
        let owned = match &self.0 {
            Form::Local(slot) => return Ok(look(machine.local(*slot))),
            Form::Constant(value) => return Ok(look(value)),
            Form::Field { local, slot } if machine.past.is_none() => {
                let cell = machine
                    .local(*local)
                    .as_object()
                    .and_then(|object| world.store.living_cell(object, *slot));
                return Ok(look(cell.unwrap_or(&NULL)));
            }
            Form::Code(code) => code(machine, world)?,
            _ => self.other_value(machine, world)?,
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
            _ => self.other_value(machine, world),
        }
    }

    /// Kept apart, so that the many users of [`Operand::value`] stay small.
    #[inline(never)]
    fn other_value(&self, machine: &mut Machine, world: &World) -> Outcome {
        match &self.0 {
            Form::Quick(_, sort, _) if let Some(word) = self.quick_word(machine, world, *sort) => {
                Ok(sort.value(word))
            }
            Form::Quick(.., code) | Form::Code(code) => code(machine, world),
            Form::Local(slot) => Ok(machine.local(*slot).copy()),
            Form::Constant(value) => Ok(value.copy()),
            Form::Field { local, slot } => Ok(machine
                .local(*local)
                .as_object()
                .map_or_else(Value::default, |object| world.slot(machine, object, *slot))),
        }
    }

    /// The value, if it is an integer that is found at once. Users that store it save the detour through a result.
    #[inline(always)]
    pub fn quick_integer(&self, machine: &Machine, world: &World) -> Option<i64> {
        match self.0 {
            Form::Local(slot) if let Value::Integer(integer) = *machine.local(slot) => {
                Some(integer)
            }
            _ => self.quick_word(machine, world, Sort::Integer),
        }
    }

    #[inline(always)]
    pub(super) fn truth(&self, machine: &mut Machine, world: &World) -> Outcome<Option<bool>> {
        if let Some(word) = self.quick_word(machine, world, Sort::Truth) {
            return Ok(Some(word != 0));
        }
        self.general_truth(machine, world)
    }

    #[inline(always)]
    fn general_truth(&self, machine: &mut Machine, world: &World) -> Outcome<Option<bool>> {
        let value = match &self.0 {
            Form::Quick(.., code) | Form::Code(code) => code(machine, world)?,
            _ => self.other_value(machine, world)?,
        };
        let truth = if let Value::Boolean(truth) = value {
            Some(truth)
        } else {
            None
        };
        value.discard();
        Ok(truth)
    }

    /// Whether the value is true. An undefined condition is not.
    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        if let Some(word) = self.quick_word(machine, world, Sort::Truth) {
            return Ok(word != 0);
        }
        self.holds_in_general(machine, world)
    }

    #[inline(never)]
    fn holds_in_general(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        Ok(self.general_truth(machine, world)? == Some(true))
    }

    #[inline(always)]
    pub fn object(&self, machine: &mut Machine, world: &World) -> Outcome<Option<ObjectId>> {
        if let Form::Local(slot) = self.0 {
            return Ok(machine.local(slot).as_object());
        }
        self.peek(machine, world, Value::as_object)
    }
}

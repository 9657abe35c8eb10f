//! The ways to get a value out of compiled code: unboxed, boxed, borrowed, or straight into a slot.

use super::machine::Machine;
use super::scalar::Scalar;
use super::world::{Form, Operand, Routine, ScalarCode, World};
use crate::Outcome;
use crate::store::Store;
use crate::value::{ObjectId, Value};

static NULL: Value = Value::Null;

/// How a result is passed. Code that only hands its result on, such as `if` or a call, is written once for both ways.
pub(super) trait Passed: Sized + 'static {
    const NULL: Self;

    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Outcome<Self>;

    fn copied(value: &Value) -> Self;

    fn taken(value: Value) -> Self;

    fn code(run: impl Fn(&mut Machine, &World) -> Outcome<Self> + Send + Sync + 'static)
    -> Operand;
}

impl Passed for Scalar {
    const NULL: Scalar = Scalar::NULL;

    #[inline(always)]
    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Outcome<Scalar> {
        operand.read(machine, world)
    }

    #[inline(always)]
    fn copied(value: &Value) -> Scalar {
        Scalar::of(value)
    }

    #[inline(always)]
    fn taken(value: Value) -> Scalar {
        let scalar = Scalar::of(&value);
        value.discard();
        scalar
    }

    /// A `Result` would be returned through memory, so the error waits in the machine until the caller takes it.
    fn code(
        run: impl Fn(&mut Machine, &World) -> Outcome<Scalar> + Send + Sync + 'static,
    ) -> Operand {
        Operand(Form::Scalar(Box::new(move |m, w| match run(m, w) {
            Ok(scalar) => scalar,
            Err(error) => m.park(error),
        })))
    }
}

impl Passed for Value {
    const NULL: Value = Value::Null;

    #[inline(always)]
    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Outcome {
        operand.value(machine, world)
    }

    #[inline(always)]
    fn copied(value: &Value) -> Value {
        value.copy()
    }

    #[inline(always)]
    fn taken(value: Value) -> Value {
        value
    }

    fn code(run: impl Fn(&mut Machine, &World) -> Outcome + Send + Sync + 'static) -> Operand {
        Operand(Form::Boxed(Box::new(run)))
    }
}

/// Something that gives a scalar. There is one for each [`Form`], so that [`specialised`] code tests no form as it runs.
pub(super) trait Read: Send + Sync + 'static {
    fn read(&self, machine: &mut Machine, world: &World) -> Outcome<Scalar>;
}

pub(super) struct InSlot(pub usize);

pub(super) struct InField {
    pub owner: usize,
    pub column: usize,
}

impl Read for Scalar {
    #[inline(always)]
    fn read(&self, _: &mut Machine, _: &World) -> Outcome<Scalar> {
        Ok(*self)
    }
}

impl Read for InSlot {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, _: &World) -> Outcome<Scalar> {
        Ok(Scalar::of(machine.local(self.0)))
    }
}

impl Read for InField {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Outcome<Scalar> {
        Ok(field(
            machine,
            world,
            machine.local(self.owner).as_object(),
            self.column,
        ))
    }
}

impl Read for ScalarCode {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Outcome<Scalar> {
        let scalar = self(machine, world);
        machine.unpark(scalar)
    }
}

impl Read for Operand {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Outcome<Scalar> {
        let scalar = match &self.0 {
            Form::Scalar(code) => code(machine, world),
            Form::Slot(slot) => return InSlot(*slot).read(machine, world),
            _ => self.read_other(machine, world),
        };
        machine.unpark(scalar)
    }
}

/// Evaluates `$body` with `$reader` bound to the [`Read`] for the form of `$operand`, in a copy of its own for each.
macro_rules! specialised {
    ($operand:expr, |$reader:ident| $body:expr) => {{
        use super::operand::{InField, InSlot};
        use super::world::Form;
        match $operand.0 {
            Form::Slot(slot) => {
                let $reader = InSlot(slot);
                $body
            }
            Form::Field { owner, column } => {
                let $reader = InField { owner, column };
                $body
            }
            Form::Constant(ref value) => {
                let $reader = Scalar::of(value);
                $body
            }
            other => {
                let $reader = Operand(other).into_scalar_code();
                $body
            }
        }
    }};
}
pub(super) use specialised;

/// A stored attribute, with the destroyed objects that it may hold.
#[inline(always)]
pub(super) fn field<T: Passed>(
    machine: &Machine,
    world: &World,
    owner: Option<ObjectId>,
    column: usize,
) -> T {
    match owner {
        Some(owner) if machine.is_in_past() => past_field(machine, world, owner, column),
        Some(owner) => world
            .store
            .living_cell(owner, column)
            .map_or(T::NULL, T::copied),
        None => T::NULL,
    }
}

#[cold]
fn past_field<T: Passed>(machine: &Machine, world: &World, owner: ObjectId, column: usize) -> T {
    T::taken(world.slot(machine, owner, column))
}

impl Operand {
    pub(crate) fn boxed(
        run: impl Fn(&mut Machine, &World) -> Outcome + Send + Sync + 'static,
    ) -> Operand {
        Value::code(run)
    }

    pub(crate) fn in_slot(slot: usize) -> Operand {
        Operand(Form::Slot(slot))
    }

    pub(crate) fn slot(&self) -> Option<usize> {
        match self.0 {
            Form::Slot(slot) => Some(slot),
            _ => None,
        }
    }

    pub(super) fn into_scalar_code(self) -> ScalarCode {
        match self.0 {
            Form::Scalar(code) => code,
            _ => Box::new(move |m, w| self.read_other(m, w)),
        }
    }

    /// Parks its error. Kept apart, so that the many users of [`Read::read`] stay small.
    #[inline(never)]
    fn read_other(&self, machine: &mut Machine, world: &World) -> Scalar {
        match self.0 {
            Form::Field { owner, column } => {
                field(machine, world, machine.local(owner).as_object(), column)
            }
            Form::Constant(ref value) => Scalar::of(value),
            Form::StaleSlot(slot) if !world.store.has_deaths() => Scalar::of(machine.local(slot)),
            _ => match self.value(machine, world) {
                Ok(value) => Scalar::taken(value),
                Err(error) => machine.park(error),
            },
        }
    }

    /// Evaluates it.
    #[inline(always)]
    pub fn value(&self, machine: &mut Machine, world: &World) -> Outcome {
        match &self.0 {
            Form::Boxed(code) => code(machine, world),
            Form::Scalar(code) => code.read(machine, world).map(Value::from),
            _ => Ok(self.leaf_value(machine, world)),
        }
    }

    #[inline(never)]
    fn leaf_value(&self, machine: &Machine, world: &World) -> Value {
        match self.0 {
            Form::Field { owner, column } => {
                field(machine, world, machine.local(owner).as_object(), column)
            }
            Form::StaleSlot(slot) => world.store.living(machine.local(slot)),
            _ => self.borrow(machine.frame(), &world.store).copy(),
        }
    }

    /// Whether the value is true. An undefined condition is not.
    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        Ok(self.read(machine, world)?.truth() == Some(true))
    }

    /// The value, if it is an object.
    #[inline(always)]
    pub fn object(&self, machine: &mut Machine, world: &World) -> Outcome<Option<ObjectId>> {
        Ok(self.read(machine, world)?.object())
    }

    /// Puts the value into a slot of the current frame.
    #[inline(always)]
    pub fn store(&self, machine: &mut Machine, world: &World, slot: usize) -> Outcome<()> {
        self.deliver(machine, world, |machine| machine.local_mut(slot))
    }

    /// Puts the value into the next slot of the frame that is being built for a call.
    #[inline(always)]
    pub fn push(&self, machine: &mut Machine, world: &World) -> Outcome<()> {
        self.deliver(machine, world, Machine::pushed)
    }

    #[inline(always)]
    fn deliver(
        &self,
        machine: &mut Machine,
        world: &World,
        place: impl FnOnce(&mut Machine) -> &mut Value,
    ) -> Outcome<()> {
        match self.0 {
            Form::Scalar(ref code) => code.read(machine, world)?.write(place(machine)),
            Form::Slot(slot) if machine.local(slot).is_plain() => {
                Scalar::of(machine.local(slot)).write(place(machine))
            }
            _ => {
                let value = self.value(machine, world)?;
                place(machine).set(value);
            }
        }
        Ok(())
    }

    /// Evaluates it, unless the value lies somewhere that [`Operand::borrow`] can lend it from.
    #[inline(always)]
    pub(super) fn unless_borrowed(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Outcome<Option<Value>> {
        match self.0 {
            Form::Slot(_) | Form::Constant(_) => Ok(None),
            Form::StaleSlot(_) if !world.store.has_deaths() => Ok(None),
            Form::Field { .. } if !machine.is_in_past() => Ok(None),
            _ => self.value(machine, world).map(Some),
        }
    }

    /// The value where it lies, which saves counting a reference.
    #[inline(always)]
    pub(super) fn borrow<'a>(&'a self, frame: &'a [Value], store: &'a Store) -> &'a Value {
        match self.0 {
            Form::Slot(slot) | Form::StaleSlot(slot) => &frame[slot],
            Form::Constant(ref value) => value,
            Form::Field { owner, column } => {
                let owner = frame[owner].as_object();
                owner
                    .and_then(|it| store.living_cell(it, column))
                    .unwrap_or(&NULL)
            }
            Form::Scalar(_) | Form::Boxed(_) => &NULL,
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
        let Some(owned) = self.unless_borrowed(machine, world)? else {
            return Ok(look(self.borrow(machine.frame(), &world.store)));
        };
        let seen = look(&owned);
        owned.discard();
        Ok(seen)
    }
}

impl Routine {
    /// Runs it with `values` in its first slots.
    pub fn call(
        &self,
        machine: &mut Machine,
        world: &World,
        values: impl IntoIterator<Item = Value>,
    ) -> Outcome {
        machine.in_frame(values, self.slots, |machine| {
            self.code.value(machine, world)
        })
    }
}

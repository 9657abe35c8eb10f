//! The ways to get a value out of compiled code: returned, borrowed, or straight into a slot.

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::passed::{Passed, living};
use super::read::{Cell, InField, NULL, Read, field};
use super::scalar::Scalar;
use super::world::{Code, Operand, Place, ScalarCode, World};
use crate::Outcome;
use crate::store::Store;
use crate::value::{ObjectId, Vacant, Value};

impl Operand {
    pub(crate) fn boxed(
        run: impl Fn(&mut Machine, &World) -> Outcome + Send + Sync + 'static,
    ) -> Operand {
        Boxed::fallible(move |m, w| run(m, w).map(Boxed::from))
    }

    /// Code for a value that lies in a place.
    pub(super) fn at<T: Passed>(place: Place) -> Operand {
        let code = match place {
            Place::Slot(slot) => T::code(move |m, _| Ok(T::copied(m.local(slot)))),
            Place::StaleSlot(slot) => T::code(move |m, w| Ok(living(&w.store, m.local(slot)))),
            Place::Field { owner, column } => {
                let field = InField { owner, column };
                T::code(move |m, w| Ok(T::copied(field.get(m, w))))
            }
            Place::Constant(ref value) => {
                let value = value.clone();
                T::code(move |_, _| Ok(T::copied(&value)))
            }
            Place::Nowhere => T::code(|_, _| Ok(T::NULL)),
        };
        Operand { place, ..code }
    }

    pub(crate) fn slot(&self) -> Option<usize> {
        match self.place {
            Place::Slot(slot) => Some(slot),
            _ => None,
        }
    }

    /// The slot, if this is just a variable.
    #[inline(always)]
    pub(super) fn variable(&self) -> Option<usize> {
        match self.place {
            Place::Slot(slot) | Place::StaleSlot(slot) => Some(slot),
            _ => None,
        }
    }

    pub(super) fn into_scalar_code(self) -> ScalarCode {
        match self.code {
            Code::Scalar(code) => code,
            Code::Boxed(_) => Box::new(move |m, w| self.unbox(m, w)),
        }
    }

    #[inline(never)]
    pub(super) fn unbox(&self, machine: &mut Machine, world: &World) -> Result<Scalar, Failed> {
        self.boxed_value(machine, world).map(|it| Scalar::of(&it))
    }

    #[inline(always)]
    pub(super) fn boxed_value(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<Value, Failed> {
        match &self.code {
            Code::Boxed(code) => code(machine, world).map(Value::from),
            Code::Scalar(code) => code(machine, world).map(Value::from),
        }
    }

    /// Puts the value into a vacant slot, at this position of the stack.
    #[inline(always)]
    pub(super) fn hand_over(
        &self,
        machine: &mut Machine,
        world: &World,
        position: usize,
    ) -> Result<(), Failed> {
        if let Place::Slot(slot) = self.place
            && let Value::Integer(integer) = *machine.local(slot)
        {
            Scalar::from(integer).write(machine.vacant(position));
            return Ok(());
        }
        match &self.code {
            Code::Scalar(code) => code(machine, world)?.write(machine.vacant(position)),
            Code::Boxed(code) => code(machine, world)?.write(machine.vacant(position)),
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn put(
        &self,
        machine: &mut Machine,
        world: &World,
        slot: usize,
    ) -> Result<(), Failed> {
        match &self.code {
            Code::Scalar(code) => code(machine, world)?.write(machine.local_mut(slot)),
            Code::Boxed(code) => code(machine, world)?.write(machine.local_mut(slot)),
        }
        Ok(())
    }

    /// Like [`Read::read`], and it reads a field without a call. That makes much code, so it is for
    /// inner loops.
    #[inline(always)]
    pub(super) fn read_in_loop(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<Scalar, Failed> {
        match self.place {
            Place::Field { owner, column } => InField { owner, column }.read(machine, world),
            _ => self.read(machine, world),
        }
    }

    /// Like [`Operand::read_in_loop`], for a condition.
    #[inline(always)]
    pub(super) fn is_true_in_loop(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<bool, Failed> {
        match self.place {
            Place::Field { owner, column } => InField { owner, column }.is_true(machine, world),
            _ => self.is_true(machine, world),
        }
    }

    #[inline(always)]
    pub(super) fn is_scalar(&self) -> bool {
        matches!(self.code, Code::Scalar(_))
    }

    /// Whether [`Operand::borrow`] can lend the value.
    #[inline(always)]
    pub(super) fn is_borrowed(&self, world: &World) -> bool {
        match self.place {
            Place::Nowhere => false,
            Place::StaleSlot(_) => !world.store.has_deaths(),
            _ => true,
        }
    }

    /// The value where it lies, which saves counting a reference.
    #[inline(always)]
    pub(super) fn borrow<'a>(&'a self, frame: &'a [Value], store: &'a Store) -> &'a Value {
        if let Some(slot) = self.variable() {
            return &frame[slot];
        }
        // Without the hint, each read would be a jump through a table.
        std::hint::cold_path();
        match self.place {
            Place::Constant(ref value) => value,
            Place::Field { owner, column } => field(store, frame[owner].as_object(), column),
            _ => &NULL,
        }
    }

    #[inline(always)]
    pub(super) fn integer(&self, machine: &mut Machine, world: &World) -> Outcome<Option<i64>> {
        let integer = self.read_integer(machine, world);
        machine.caught(integer)
    }

    /// Looks at the value without copying it.
    #[inline(always)]
    pub(super) fn peek<R>(
        &self,
        machine: &mut Machine,
        world: &World,
        look: impl FnOnce(&Value, &Machine) -> R,
    ) -> Result<R, Failed> {
        if self.is_borrowed(world) {
            return Ok(look(self.borrow(machine.frame(), &world.store), machine));
        }
        let mut owned = Value::Null;
        self.evaluate_into(&mut owned, machine, world)?;
        let seen = look(&owned, machine);
        owned.clear();
        std::mem::forget(owned);
        Ok(seen)
    }

    /// Looks at the values of two operands without copying them.
    #[inline(always)]
    pub(super) fn peek_both<R>(
        [left, right]: &[Operand; 2],
        machine: &mut Machine,
        world: &World,
        look: impl FnOnce(&Value, &Value) -> R,
    ) -> Result<R, Failed> {
        if left.is_borrowed(world) {
            return right.peek(
                machine,
                world,
                #[inline(always)]
                |b, machine| look(left.borrow(machine.frame(), &world.store), b),
            );
        }
        let mut a = Value::Null;
        left.evaluate_into(&mut a, machine, world)?;
        let seen = right.peek(
            machine,
            world,
            #[inline(always)]
            |b, _| look(&a, b),
        );
        a.clear();
        std::mem::forget(a);
        seen
    }

    /// `place` holds null.
    #[inline(always)]
    pub(super) fn evaluate_into(
        &self,
        place: &mut Value,
        machine: &mut Machine,
        world: &World,
    ) -> Result<(), Failed> {
        match &self.code {
            Code::Scalar(code) => code(machine, world)?.write(Vacant(place)),
            Code::Boxed(code) => code(machine, world)?.write(Vacant(place)),
        }
        Ok(())
    }
}

/// The ways in for other crates, which get each error in the result.
impl Operand {
    /// Evaluates it.
    #[inline(always)]
    pub fn value(&self, machine: &mut Machine, world: &World) -> Outcome {
        let value = self.boxed_value(machine, world);
        machine.caught(value)
    }

    /// Whether the value is true. An undefined condition is not.
    #[inline(always)]
    pub fn holds(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        let holds = self.is_true(machine, world);
        machine.caught(holds)
    }

    /// The value, if it is an object.
    #[inline(always)]
    pub fn object(&self, machine: &mut Machine, world: &World) -> Outcome<Option<ObjectId>> {
        let object = self.read_object(machine, world);
        machine.caught(object)
    }

    /// Puts the value into a slot of the current frame.
    #[inline(always)]
    pub fn store(&self, machine: &mut Machine, world: &World, slot: usize) -> Outcome<()> {
        let done = self.put(machine, world, slot);
        machine.caught(done)
    }

    /// Evaluates an argument into its slot of the frame that [`Machine::open`] has reserved at
    /// `start`.
    #[inline(always)]
    pub fn pass(
        &self,
        machine: &mut Machine,
        world: &World,
        start: usize,
        slot: usize,
    ) -> Outcome<()> {
        let done = self.hand_over(machine, world, start + slot);
        machine.caught(done)
    }

    /// Sets a stored attribute of a living object to the value.
    #[inline(always)]
    pub fn assign(
        &self,
        machine: &mut Machine,
        world: &mut World,
        owner: ObjectId,
        column: usize,
    ) -> Outcome<()> {
        let done = match &self.code {
            Code::Scalar(code) => code(machine, world).map(
                #[inline(always)]
                |it| it.write(world.store.slot_to_write(owner, column)),
            ),
            Code::Boxed(code) => {
                code(machine, world).map(|it| it.write(world.store.slot_to_write(owner, column)))
            }
        };
        machine.caught(done)
    }
}

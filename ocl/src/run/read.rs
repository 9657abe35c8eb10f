//! Reading a scalar operand. An operator is compiled once for each kind of place that its operands
//! can lie in, so `n - 1` or `self.load > limit` is one closure that calls no other.

use super::machine::{Failed, Machine};
use super::scalar::Scalar;
use super::world::{Code, Operand, Place, ScalarCode, World};
use crate::store::Store;
use crate::value::{ObjectId, Value};

pub(super) static NULL: Value = Value::Null;

/// Something that gives a scalar. There is one for each simple [`Place`], so that [`specialised`]
/// code reads a slot, a column or a constant without a call and without asking which it is.
pub(super) trait Read: Send + Sync + 'static {
    fn read(&self, machine: &mut Machine, world: &World) -> Result<Scalar, Failed>;

    #[inline(always)]
    fn read_integer(&self, machine: &mut Machine, world: &World) -> Result<Option<i64>, Failed> {
        self.read(machine, world).map(Scalar::integer)
    }

    #[inline(always)]
    fn read_object(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<Option<ObjectId>, Failed> {
        self.read(machine, world).map(Scalar::object)
    }

    /// An undefined condition is not true.
    #[inline(always)]
    fn is_true(&self, machine: &mut Machine, world: &World) -> Result<bool, Failed> {
        Ok(self.read(machine, world)?.truth() == Some(true))
    }
}

/// A place that holds a value.
pub(super) trait Cell: Send + Sync + 'static {
    fn get<'a>(&self, machine: &'a Machine, world: &'a World) -> &'a Value;
}

pub(super) struct InSlot(pub usize);

pub(super) struct InField {
    pub owner: usize,
    pub column: usize,
}

impl Cell for InSlot {
    #[inline(always)]
    fn get<'a>(&self, machine: &'a Machine, _: &'a World) -> &'a Value {
        machine.local(self.0)
    }
}

impl Cell for InField {
    #[inline(always)]
    fn get<'a>(&self, machine: &'a Machine, world: &'a World) -> &'a Value {
        field(
            &world.store,
            machine.local(self.owner).as_object(),
            self.column,
        )
    }
}

/// A stored attribute, with the destroyed objects that it may hold.
#[inline(always)]
pub(super) fn field(store: &Store, owner: Option<ObjectId>, column: usize) -> &Value {
    let cell = owner.and_then(
        #[inline(always)]
        |owner| store.living_cell(owner, column),
    );
    cell.unwrap_or(&NULL)
}

impl<C: Cell> Read for C {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Result<Scalar, Failed> {
        Ok(Scalar::of(self.get(machine, world)))
    }

    #[inline(always)]
    fn read_integer(&self, machine: &mut Machine, world: &World) -> Result<Option<i64>, Failed> {
        Ok(self.get(machine, world).as_integer())
    }

    #[inline(always)]
    fn read_object(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<Option<ObjectId>, Failed> {
        Ok(self.get(machine, world).as_object())
    }

    #[inline(always)]
    fn is_true(&self, machine: &mut Machine, world: &World) -> Result<bool, Failed> {
        Ok(matches!(self.get(machine, world), Value::Boolean(true)))
    }
}

impl Read for i64 {
    #[inline(always)]
    fn read(&self, _: &mut Machine, _: &World) -> Result<Scalar, Failed> {
        Ok((*self).into())
    }
}

impl Read for ScalarCode {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Result<Scalar, Failed> {
        self(machine, world)
    }
}

impl Read for Operand {
    #[inline(always)]
    fn read(&self, machine: &mut Machine, world: &World) -> Result<Scalar, Failed> {
        match &self.code {
            Code::Scalar(code) => code(machine, world),
            Code::Boxed(_) => self.unbox(machine, world),
        }
    }

    #[inline(always)]
    fn read_object(
        &self,
        machine: &mut Machine,
        world: &World,
    ) -> Result<Option<ObjectId>, Failed> {
        match self.place {
            Place::Slot(slot) => Ok(machine.local(slot).as_object()),
            _ => self.read(machine, world).map(Scalar::object),
        }
    }
}

/// Evaluates `$body` with `$reader` bound to the [`Read`] that fits `$operand`, in a copy of its
/// own for each.
macro_rules! specialised {
    ($operand:expr, |$reader:ident| $body:expr) => {{
        use super::read::{InField, InSlot};
        use super::world::Place;
        match $operand.place {
            Place::Slot(slot) => {
                let $reader = InSlot(slot);
                $body
            }
            Place::Field { owner, column } => {
                let $reader = InField { owner, column };
                $body
            }
            Place::Constant(Value::Integer(integer)) => {
                let $reader = integer;
                $body
            }
            _ => {
                let $reader = $operand.into_scalar_code();
                $body
            }
        }
    }};
}
pub(super) use specialised;

//! The two ways in which a closure returns its result: as a scalar, or boxed.

use std::mem::ManuallyDrop;

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::read::Read;
use super::scalar::Scalar;
use super::world::{Code, Operand, Place, World};
use crate::Outcome;
use crate::store::Store;
use crate::value::Value;

/// How a result is passed. Code that only hands its result on, such as `if` or a call, is written
/// once for both ways.
pub(super) trait Passed: Sized + 'static {
    const NULL: Self;

    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Result<Self, Failed>;

    fn copied(value: &Value) -> Self;

    fn taken(value: Value) -> Self;

    fn code(
        run: impl Fn(&mut Machine, &World) -> Result<Self, Failed> + Send + Sync + 'static,
    ) -> Operand;

    /// Like [`Passed::code`], from a function that returns its error.
    fn fallible(
        run: impl Fn(&mut Machine, &World) -> Outcome<Self> + Send + Sync + 'static,
    ) -> Operand {
        Self::code(move |m, w| run(m, w).map_err(|error| m.raise(error)))
    }
}

impl Passed for Scalar {
    const NULL: Scalar = Scalar::NULL;

    #[inline(always)]
    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Result<Scalar, Failed> {
        operand.read(machine, world)
    }

    #[inline(always)]
    fn copied(value: &Value) -> Scalar {
        Scalar::of(value)
    }

    #[inline(always)]
    fn taken(value: Value) -> Scalar {
        let value = ManuallyDrop::new(value);
        debug_assert!(value.is_plain(), "the static type is a scalar");
        Scalar::of(&value)
    }

    fn code(
        run: impl Fn(&mut Machine, &World) -> Result<Scalar, Failed> + Send + Sync + 'static,
    ) -> Operand {
        Operand {
            code: Code::Scalar(Box::new(run)),
            place: Place::Nowhere,
        }
    }
}

impl Passed for Boxed {
    const NULL: Boxed = Boxed::Null;

    #[inline(always)]
    fn run(operand: &Operand, machine: &mut Machine, world: &World) -> Result<Boxed, Failed> {
        match &operand.code {
            Code::Boxed(code) => code(machine, world),
            Code::Scalar(code) => code(machine, world).map(Boxed::from),
        }
    }

    #[inline(always)]
    fn copied(value: &Value) -> Boxed {
        Boxed::of(value)
    }

    #[inline(always)]
    fn taken(value: Value) -> Boxed {
        value.into()
    }

    fn code(
        run: impl Fn(&mut Machine, &World) -> Result<Boxed, Failed> + Send + Sync + 'static,
    ) -> Operand {
        Operand {
            code: Code::Boxed(Box::new(run)),
            place: Place::Nowhere,
        }
    }
}

/// A value that may hold destroyed objects, with null in their place.
#[inline(always)]
pub(super) fn living<T: Passed>(store: &Store, value: &Value) -> T {
    #[inline(never)]
    fn purged<T: Passed>(store: &Store, value: &Value) -> T {
        T::taken(store.living(value))
    }
    if store.has_deaths() {
        purged(store, value)
    } else {
        T::copied(value)
    }
}

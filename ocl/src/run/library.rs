//! The code that calls the library.
//!
//! An operand that lies in a slot or a column is lent to the operation. Any other is handed over, and if nothing else
//! owns it, the operation may change it in place.

use std::borrow::Cow;

use smallvec::SmallVec;
use soil_source::Location;

use super::machine::Machine;
use super::operand::Passed;
use super::operators::on_integers;
use super::world::{Operand, World};
use crate::Outcome;
use crate::library::{Call, Entry, Run};
use crate::model::Type;
use crate::value::Value;

/// A call of the library, apart from its operands.
pub(super) struct Site {
    pub entry: &'static Entry,
    pub result: Type,
    pub at: Location,
}

impl Site {
    /// `operands` gets the current frame, to borrow from.
    #[inline(always)]
    fn apply<'v, O: AsMut<[Cow<'v, Value>]>>(
        &self,
        machine: &'v mut Machine,
        world: &World,
        operands: impl FnOnce(&'v [Value]) -> O,
    ) -> Outcome {
        machine.draws += u64::from(self.entry.random);
        let mut operands = operands(&machine.stack[machine.base..]);
        let result = self.entry.apply(&mut Call {
            operands: operands.as_mut(),
            result: &self.result,
            model: world.model(),
            store: &world.store,
            guard: &machine.guard,
            random: &mut machine.random,
            seedings: &mut machine.seedings,
        });
        for operand in operands.as_mut() {
            if let Cow::Owned(value) = operand {
                value.clear();
            }
        }
        // What is left owns nothing, and a drop would only test each operand again.
        std::mem::forget(operands);
        result.map_err(|error| error.located(&self.at))
    }

    /// Hands over all the operands.
    pub(super) fn apply_to(
        &self,
        machine: &mut Machine,
        world: &World,
        operands: impl Iterator<Item = Value>,
    ) -> Outcome {
        let operands: SmallVec<[_; 3]> = operands.map(Cow::Owned).collect();
        debug_assert!(!operands.spilled());
        self.apply(machine, world, |_| operands)
    }
}

/// `releases` is a slot to empty once the operands are read.
pub(super) fn call<T: Passed>(
    site: Site,
    operands: Vec<Operand>,
    releases: Option<usize>,
) -> Operand {
    match (&site.entry.run, operands.len()) {
        (&Run::Integers(run), _) => {
            on_integers(array(operands), site.at, move |a, b| Ok(run(a, b).into()))
        }
        (_, 1) => call_with::<T, 1>(site, array(operands), releases),
        (_, 2) => call_with::<T, 2>(site, array(operands), releases),
        _ => call_with::<T, 3>(site, array(operands), releases),
    }
}

fn array<const N: usize>(operands: Vec<Operand>) -> [Operand; N] {
    let operands = operands.try_into().ok();
    operands.expect("an operation of the library has one to three operands")
}

fn call_with<T: Passed, const N: usize>(
    site: Site,
    operands: [Operand; N],
    releases: Option<usize>,
) -> Operand {
    if let Some(slot) = releases {
        return T::code(move |m, w| {
            let mut values: [Cow<Value>; N] = [const { Cow::Owned(Value::Null) }; N];
            for (value, operand) in values.iter_mut().zip(&operands) {
                value.to_mut().set(operand.value(m, w)?);
            }
            m.local_mut(slot).clear();
            site.apply(m, w, |_| values).map(T::taken)
        });
    }
    T::code(move |m, w| {
        let mut owned = [const { None }; N];
        for (value, operand) in owned.iter_mut().zip(&operands) {
            std::mem::forget(std::mem::replace(value, operand.unless_borrowed(m, w)?));
        }
        let mut positions = 0..;
        let result = site.apply(m, w, |frame| {
            owned.map(|value| {
                let operand = &operands[positions.next().unwrap_or_default()];
                value.map_or_else(
                    || Cow::Borrowed(operand.borrow(frame, &w.store)),
                    Cow::Owned,
                )
            })
        });
        result.map(T::taken)
    })
}

/// A new value for an attribute that is made from its old one, as in `x.log := x.log->append(a)->append(b)`.
///
/// It is computed in two steps, so that the attribute can let go of the old value in between.
pub struct Revision {
    /// The old value, and then the arguments of each call.
    pub(super) operands: Vec<Operand>,
    /// The innermost first.
    pub(super) calls: Vec<Site>,
}

/// The values that a [`Revision`] works on.
pub struct Operands {
    values: SmallVec<[Value; 3]>,
    appends: bool,
}

impl Revision {
    /// The first step, which reads the state.
    #[inline]
    pub fn evaluate(&self, machine: &mut Machine, world: &World) -> Outcome<Operands> {
        let mut values = SmallVec::new();
        for operand in &self.operands {
            values.push(operand.value(machine, world)?);
        }
        let appends = self.calls.iter().all(|call| call.entry.appends);
        // With an undefined argument, a union is undefined and not longer.
        let appends = appends && !values.iter().any(Value::is_null);
        Ok(Operands { values, appends })
    }

    /// The second step, which gives the new value.
    #[inline]
    pub fn apply(&self, machine: &mut Machine, world: &World, operands: Operands) -> Outcome {
        let mut values = operands.values.into_iter();
        let mut value = values.next().unwrap_or_default();
        for call in &self.calls {
            let arguments = values.by_ref().take(call.entry.operands.len() - 1);
            value = call.apply_to(machine, world, std::iter::once(value).chain(arguments))?;
        }
        Ok(value)
    }
}

impl Operands {
    /// The old value, if the new one merely has more elements at its end.
    pub fn appended_to(&self) -> Option<&Value> {
        self.values.first().filter(|_| self.appends)
    }
}

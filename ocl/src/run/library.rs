//! The code that calls the library.
//!
//! An operand that lies in a slot or a column is lent to the operation. Any other is handed over,
//! and if nothing else owns it, the operation may change it in place.

use smallvec::SmallVec;
use soil_source::Location;

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::operators::on_integers;
use super::passed::Passed;
use super::read::Read;
use super::scalar::Scalar;
use super::world::{Operand, World};
use crate::Outcome;
use crate::library::{Call, Entry, Intrinsic, Pair, Run, Update, remainder};
use crate::model::Type;
use crate::value::{Vacant, Value};

/// A call of the library, apart from its operands.
pub(super) struct Site {
    pub entry: &'static Entry,
    pub result: Type,
    pub at: Location,
}

impl Site {
    /// Runs the operation. `borrowed` has the operands that are lent, and `values` the others.
    #[inline(always)]
    fn apply<T: Passed>(
        &self,
        machine: &mut Machine,
        world: &World,
        values: &mut [Value],
        borrowed: &[Option<&Operand>],
    ) -> Result<T, Failed> {
        machine.draws += u64::from(self.entry.random);
        let frame = &machine.stack[machine.base..];
        let mut lent = [None; 3];
        for (lent, operand) in lent.iter_mut().zip(borrowed) {
            if let Some(operand) = operand {
                *lent = Some(operand.borrow(frame, &world.store));
            }
        }
        let result = self.entry.apply(&mut Call {
            owned: values,
            lent,
            result: &self.result,
            model: world.model(),
            store: &world.store,
            guard: &machine.guard,
            random: &mut machine.random,
            seedings: &mut machine.seedings,
        });
        let result = match result {
            Ok(value) => Ok(T::taken(value)),
            Err(error) => Err(machine.raise(error.located(&self.at))),
        };
        values.iter_mut().for_each(Value::clear);
        result
    }

    /// Hands over all the operands.
    pub(super) fn apply_to(
        &self,
        machine: &mut Machine,
        world: &World,
        operands: impl Iterator<Item = Value>,
    ) -> Outcome {
        let mut values: SmallVec<[Value; 3]> = operands.collect();
        let result = self.apply::<Boxed>(machine, world, &mut values, &[]);
        machine.caught(result).map(Value::from)
    }
}

/// `releases` is a slot to empty once the operands are read.
pub(super) fn call<T: Passed>(
    site: Site,
    operands: Vec<Operand>,
    releases: Option<usize>,
) -> Operand {
    let entry = site.entry;
    match (&entry.run, operands.len()) {
        // The commonest of them all is worth its own code, with no call through the table.
        _ if entry.is(Intrinsic::Mod) => {
            on_integers(array(operands), site.at, |a, b| Ok(remainder(a, b).into()))
        }
        _ if let Some(run) = entry.on_integers
            && site.result == Type::Integer =>
        {
            mostly_on_integers(site, run, operands)
        }
        (&Run::Integers(run), _) => {
            on_integers(array(operands), site.at, move |a, b| Ok(run(a, b).into()))
        }
        (&Run::Reads(run), 1) => {
            let [receiver] = array(operands);
            T::code(move |m, w| {
                receiver.peek(
                    m,
                    w,
                    #[inline(always)]
                    |it, _| T::taken(entry.read(run, Pair([it, it]))),
                )
            })
        }
        (&Run::Reads(run), _) => {
            let operands = array(operands);
            T::code(move |m, w| {
                Operand::peek_both(
                    &operands,
                    m,
                    w,
                    #[inline(always)]
                    |a, b| T::taken(entry.read(run, Pair([a, b]))),
                )
            })
        }
        (&Run::Updates(run), _) => updating::<T>(site, run, array(operands), releases),
        (Run::General(_), 1) => call_with::<T, 1>(site, array(operands), releases),
        (Run::General(_), 2) => call_with::<T, 2>(site, array(operands), releases),
        (Run::General(_), _) => call_with::<T, 3>(site, array(operands), releases),
    }
}

fn mostly_on_integers(
    site: Site,
    run: fn(i64, i64) -> Option<i64>,
    operands: Vec<Operand>,
) -> Operand {
    Scalar::code(move |m, w| {
        let first = operands[0].read(m, w)?;
        let last = operands.get(1).map_or(Ok(first), |it| it.read(m, w))?;
        if let (Some(a), Some(b)) = (first.integer(), last.integer())
            && let Some(result) = run(a, b)
        {
            return Ok(result.into());
        }
        std::hint::cold_path();
        let mut values = [first.into(), last.into()];
        site.apply(m, w, &mut values[..operands.len()], &[])
    })
}

fn array<const N: usize>(operands: Vec<Operand>) -> [Operand; N] {
    let operands = operands.try_into().ok();
    operands.expect("an operation of the library has one to three operands")
}

fn updating<T: Passed>(
    site: Site,
    run: Update,
    operands: [Operand; 2],
    releases: Option<usize>,
) -> Operand {
    let moved = moved(&operands, releases);
    T::code(move |m, w| {
        let mut values = [const { Value::Null }; 2];
        own(&operands, &mut values, moved, releases, m, w)?;
        let [receiver, argument] = &mut values;
        let result = match site.entry.update(run, receiver, argument, &m.guard) {
            Ok(()) => Ok(T::taken(std::mem::take(receiver))),
            Err(error) => Err(m.raise(error.located(&site.at))),
        };
        values.iter_mut().for_each(Value::clear);
        std::mem::forget(values);
        result
    })
}

/// The operand that is just the released slot, so that its value can be moved out of there.
fn moved(operands: &[Operand], releases: Option<usize>) -> Option<usize> {
    operands
        .iter()
        .position(|it| it.variable().is_some() && it.variable() == releases)
}

/// Evaluates all the operands into `values`, and empties the slot that the call `releases`.
#[inline(always)]
fn own<const N: usize>(
    operands: &[Operand; N],
    values: &mut [Value; N],
    moved: Option<usize>,
    releases: Option<usize>,
    machine: &mut Machine,
    world: &World,
) -> Result<(), Failed> {
    let moved = moved.filter(|&position| operands[position].is_borrowed(world));
    for position in 0..N {
        if moved != Some(position) {
            operands[position].evaluate_into(&mut values[position], machine, world)?;
        }
    }
    if let Some(slot) = releases {
        let released = Boxed::from(std::mem::take(machine.local_mut(slot)));
        if let Some(position) = moved {
            released.write(Vacant(&mut values[position]));
        }
    }
    Ok(())
}

fn call_with<T: Passed, const N: usize>(
    site: Site,
    operands: [Operand; N],
    releases: Option<usize>,
) -> Operand {
    let moved = moved(&operands, releases);
    T::code(move |m, w| {
        let mut values = [const { Value::Null }; N];
        let mut borrowed = [None; N];
        if releases.is_some() {
            own(&operands, &mut values, moved, releases, m, w)?;
        } else {
            for position in 0..N {
                let operand = &operands[position];
                if operand.is_borrowed(w) {
                    borrowed[position] = Some(operand);
                } else {
                    operand.evaluate_into(&mut values[position], m, w)?;
                }
            }
        }
        let result = site.apply(m, w, &mut values, &borrowed);
        // They are null by now.
        std::mem::forget(values);
        result
    })
}

/// A new value for an attribute that is made from its old one, as in
/// `x.log := x.log->append(a)->append(b)`.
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

//! The code for arithmetic, comparison and three-valued logic.
//!
//! Both sides are evaluated, left first, unless the left one settles `and`, `or` or `implies`. An
//! undefined operand makes the result undefined, but for `=` and `<>`.

use std::cmp::Ordering;

use soil_source::Location;

use super::machine::{Failed, Machine};
use super::passed::Passed;
use super::read::{Read, specialised};
use super::scalar::Scalar;
use super::world::Operand;
use crate::library::{overflow, quotient};
use crate::lower::plan::Domain;
use crate::syntax::Binary;
use crate::value::Value;

/// Stands for a result that does not fit in 64 bits.
pub(super) struct Overflow;

pub(super) type Computed = Result<Scalar, Overflow>;

#[inline(always)]
fn checked(result: Option<i64>) -> Computed {
    result.map(Scalar::from).ok_or(Overflow)
}

#[inline(always)]
fn raising(computed: Computed, machine: &mut Machine, at: &Location) -> Result<Scalar, Failed> {
    #[cold]
    fn raise(machine: &mut Machine, at: &Location) -> Result<Scalar, Failed> {
        Err(machine.raise(overflow().located(at)))
    }
    computed.or_else(|Overflow| raise(machine, at))
}

pub(super) fn not(operand: Operand) -> Operand {
    Scalar::code(move |m, w| Ok(operand.read(m, w)?.truth().map(|truth| !truth).into()))
}

pub(super) fn negate(domain: Domain, operand: Operand, at: Location) -> Operand {
    Scalar::code(move |m, w| {
        let number = operand.read(m, w)?;
        match number.integer() {
            Some(integer) if domain == Domain::Integers => {
                raising(checked(integer.checked_neg()), m, &at)
            }
            _ => Ok(number
                .as_real()
                .map_or(Scalar::NULL, |it| Scalar::real(-it))),
        }
    })
}

pub(super) fn binary(
    operator: Binary,
    domain: Domain,
    sides: [Operand; 2],
    at: Location,
) -> Operand {
    use Binary::*;
    match (operator, domain) {
        (And, _) => logic::<false, false>(sides),
        (Or, _) => logic::<true, true>(sides),
        (Implies, _) => logic::<false, true>(sides),
        (Xor, _) => Scalar::code(move |m, w| {
            let (a, b) = (sides[0].read(m, w)?.truth(), sides[1].read(m, w)?.truth());
            Ok(a.zip(b).map(|(a, b)| a != b).into())
        }),
        (Equal | Unequal, _) => equality(operator == Equal, domain, sides),
        (Less | AtMost | Greater | AtLeast, _) => {
            comparison(Orderings::of(operator), domain, sides)
        }
        (Plus, Domain::Integers) => on_integers(sides, at, |a, b| checked(a.checked_add(b))),
        (Minus, Domain::Integers) => on_integers(sides, at, |a, b| checked(a.checked_sub(b))),
        (Times, Domain::Integers) => on_integers(sides, at, |a, b| checked(a.checked_mul(b))),
        (Div, _) => on_integers(sides, at, |a, b| match b {
            0 => Ok(Scalar::NULL),
            _ => checked(quotient(a, b)),
        }),
        (Plus | Minus | Times | Divide, _) => on_reals(operator, sides),
    }
}

fn on_scalars(
    [left, right]: [Operand; 2],
    apply: impl Fn(Scalar, Scalar) -> Scalar + Send + Sync + 'static,
) -> Operand {
    specialised!(left, |left| specialised!(right, |right| Scalar::code(
        #[inline(always)]
        move |m, w| {
            let (a, b) = (left.read(m, w)?, right.read(m, w)?);
            Ok(apply(a, b))
        }
    )))
}

pub(super) fn on_integers(
    [left, right]: [Operand; 2],
    at: Location,
    apply: impl Fn(i64, i64) -> Computed + Send + Sync + 'static,
) -> Operand {
    specialised!(left, |left| specialised!(right, |right| Scalar::code(
        move |m, w| {
            match (left.read_integer(m, w)?, right.read_integer(m, w)?) {
                (Some(a), Some(b)) => raising(apply(a, b), m, &at),
                _ => Ok(Scalar::NULL),
            }
        }
    )))
}

fn on_reals(operator: Binary, sides: [Operand; 2]) -> Operand {
    on_scalars(
        sides,
        #[inline(always)]
        move |a, b| {
            let (Some(a), Some(b)) = (a.as_real(), b.as_real()) else {
                return Scalar::NULL;
            };
            Scalar::real(match operator {
                Binary::Plus => a + b,
                Binary::Minus => a - b,
                Binary::Times => a * b,
                _ => a / b,
            })
        },
    )
}

fn on_values(
    sides: [Operand; 2],
    apply: impl Fn(&Value, &Value) -> Scalar + Send + Sync + 'static,
) -> Operand {
    Scalar::code(move |m, w| {
        Operand::peek_both(
            &sides,
            m,
            w,
            #[inline(always)]
            |a, b| apply(a, b),
        )
    })
}

/// A left side of `SETTLING`, or a right side of `VERDICT`, settles the result as `VERDICT`.
fn logic<const SETTLING: bool, const VERDICT: bool>(sides: [Operand; 2]) -> Operand {
    let [left, right] = sides.map(Operand::into_scalar_code);
    Scalar::code(move |m, w| match left.read(m, w)?.truth() {
        Some(truth) if truth == SETTLING => Ok(VERDICT.into()),
        Some(_) => right.read(m, w),
        None => Ok(right
            .read(m, w)?
            .truth()
            .filter(|&truth| truth == VERDICT)
            .into()),
    })
}

fn equality(is_equal: bool, domain: Domain, sides: [Operand; 2]) -> Operand {
    match domain {
        Domain::Values => on_values(
            sides,
            #[inline(always)]
            move |a, b| ((a == b) == is_equal).into(),
        ),
        _ => on_scalars(
            sides,
            #[inline(always)]
            move |a, b| (a.equals(b) == is_equal).into(),
        ),
    }
}

/// The outcomes of a comparison for which an operator is true, as one bit each.
#[derive(Clone, Copy)]
struct Orderings(u8);

impl Orderings {
    fn of(operator: Binary) -> Orderings {
        Orderings(match operator {
            Binary::Less => 0b001,
            Binary::AtMost => 0b011,
            Binary::AtLeast => 0b110,
            _ => 0b100,
        })
    }

    #[inline(always)]
    fn contain(self, ordering: Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 == 1
    }
}

fn comparison(wanted: Orderings, domain: Domain, sides: [Operand; 2]) -> Operand {
    if domain == Domain::Values {
        return on_values(sides, move |a, b| {
            let both = a.as_str().zip(b.as_str());
            both.map(|(a, b)| wanted.contain(a.cmp(b))).into()
        });
    }
    on_scalars(
        sides,
        #[inline(always)]
        move |a, b| match (a.integer(), b.integer()) {
            (Some(a), Some(b)) => wanted.contain(a.cmp(&b)).into(),
            _ => compare_numbers(a, b, wanted),
        },
    )
}

#[inline(never)]
fn compare_numbers(a: Scalar, b: Scalar, wanted: Orderings) -> Scalar {
    let both = a.number().zip(b.number());
    both.map(|(a, b)| wanted.contain(a.cmp(&b))).into()
}

//! Operations on numbers and on collections of them.

use std::cmp::Ordering;

use super::Pattern::{Integer, Numbers, Real};
use super::{Call, Entry, Intrinsic, Operands, Run, Yields, entry, overflow};
use crate::Outcome;
use crate::model::Type;
use crate::order::Number;
use crate::value::Value;

pub(super) const fn on_integers(
    names: &'static [&'static str],
    help: &'static str,
    run: fn(i64, i64) -> Option<i64>,
) -> Entry {
    Entry::new(
        names,
        &[Integer, Integer],
        Yields::Integer,
        help,
        Run::Integers(run),
    )
}

macro_rules! on_real {
    ($name:literal, $help:literal, $function:path) => {
        entry(&[$name], &[Real], Yields::Real, $help, |call| {
            Ok(Value::real($function(call.real(0))))
        })
    };
}

pub(super) const ENTRIES: &[Entry] = &[
    entry(
        &["abs"],
        &[Real],
        Yields::Number,
        "The distance from zero.",
        |call| match *call.value(0) {
            Value::Integer(integer) if *call.result == Type::Integer => integer
                .checked_abs()
                .map(Value::Integer)
                .ok_or_else(overflow),
            _ => Ok(Value::real(call.real(0).abs())),
        },
    )
    .intrinsic(Intrinsic::Abs)
    .on_integers(|a, _| a.checked_abs())
    .fallible(),
    entry(
        &["floor"],
        &[Real],
        Yields::Integer,
        "The greatest integer that is not greater.",
        |call| whole(call, f64::floor),
    )
    .intrinsic(Intrinsic::Whole)
    .fallible(),
    entry(
        &["ceil"],
        &[Real],
        Yields::Integer,
        "The least integer that is not less.",
        |call| whole(call, f64::ceil),
    )
    .intrinsic(Intrinsic::Whole)
    .fallible(),
    entry(
        &["round"],
        &[Real],
        Yields::Integer,
        "The nearest integer; a half goes up.",
        |call| {
            whole(call, |real| {
                if real - real.floor() >= 0.5 {
                    real.ceil()
                } else {
                    real.floor()
                }
            })
        },
    )
    .intrinsic(Intrinsic::Whole)
    .fallible(),
    entry(
        &["max"],
        &[Real, Real],
        Yields::Number,
        "The greater of the two.",
        |call| {
            Ok(extreme(
                [call.value(0), call.value(1)],
                Ordering::Greater,
                call.result,
            ))
        },
    )
    .intrinsic(Intrinsic::Greater)
    .on_integers(|a, b| Some(a.max(b))),
    entry(
        &["min"],
        &[Real, Real],
        Yields::Number,
        "The lesser of the two.",
        |call| {
            Ok(extreme(
                [call.value(0), call.value(1)],
                Ordering::Less,
                call.result,
            ))
        },
    )
    .intrinsic(Intrinsic::Lesser)
    .on_integers(|a, b| Some(a.min(b))),
    on_integers(
        &["mod"],
        "The remainder, with the receiver's sign; null for zero.",
        remainder,
    )
    .intrinsic(Intrinsic::Mod),
    entry(
        &["div"],
        &[Integer, Integer],
        Yields::Integer,
        "The same as the operator `div`.",
        |call| match call.integer(1) {
            0 => Ok(Value::Null),
            divisor => quotient(call.integer(0), divisor)
                .map(Value::Integer)
                .ok_or_else(overflow),
        },
    )
    .intrinsic(Intrinsic::Div)
    .fallible()
    .gives_way(),
    entry(
        &["toInteger"],
        &[Integer],
        Yields::Integer,
        "The number itself; null for `*`.",
        |call| {
            Ok(if let Value::Integer(integer) = *call.value(0) {
                Value::Integer(integer)
            } else {
                Value::Null
            })
        },
    )
    .intrinsic(Intrinsic::Whole)
    .gives_way(),
    entry(
        &["pow", "power"],
        &[Real, Real],
        Yields::Real,
        "The receiver to this power.",
        |call| Ok(Value::real(call.real(0).powf(call.real(1)))),
    ),
    on_real!("sqrt", "The square root; null below zero.", f64::sqrt),
    on_real!("log", "The natural logarithm.", f64::ln),
    on_real!("sin", "The sine of an angle in radians.", f64::sin),
    on_real!("cos", "The cosine of an angle in radians.", f64::cos),
    on_real!("tan", "The tangent of an angle in radians.", f64::tan),
    on_real!("asin", "The angle with this sine.", f64::asin),
    on_real!("acos", "The angle with this cosine.", f64::acos),
    on_real!("atan", "The angle with this tangent.", f64::atan),
    entry(
        &["rand"],
        &[Real],
        Yields::Number,
        "A random number from zero up to, but below, the receiver.",
        |call| {
            let fraction = call.random.f64();
            Ok(match *call.value(0) {
                Value::Integer(bound) if *call.result == Type::Integer => {
                    Value::Integer((fraction * bound as f64) as i64)
                }
                _ => Value::real(fraction * call.real(0)),
            })
        },
    )
    .random(),
    entry(
        &["srand"],
        &[Integer],
        Yields::Integer,
        "Seeds the random numbers, and gives the receiver.",
        |call| {
            call.random.seed(call.integer(0) as u64);
            *call.seedings += 1;
            Ok(call.value(0).clone())
        },
    )
    .random(),
    entry(
        &["sum"],
        &[Numbers],
        Yields::Number,
        "The total; zero if empty, null if an element is.",
        |call| total(call, call.result),
    )
    .intrinsic(Intrinsic::Sum)
    .fallible(),
    entry(
        &["avg"],
        &[Numbers],
        Yields::Real,
        "The mean; null if empty.",
        |call| {
            Ok(total(call, &Type::Real)?
                .as_real()
                .map_or(Value::Null, |sum| {
                    Value::real(sum / call.items(0).len() as f64)
                }))
        },
    )
    .intrinsic(Intrinsic::Average),
    entry(
        &["max"],
        &[Numbers],
        Yields::Number,
        "The greatest element; null if empty.",
        |call| Ok(extreme(call.items(0), Ordering::Greater, call.result)),
    )
    .intrinsic(Intrinsic::Max),
    entry(
        &["min"],
        &[Numbers],
        Yields::Number,
        "The least element; null if empty.",
        |call| Ok(extreme(call.items(0), Ordering::Less, call.result)),
    )
    .intrinsic(Intrinsic::Min),
];

/// Nothing for a zero divisor, or on overflow. Dividing 32 bits is quicker than dividing 64.
#[inline(always)]
pub(crate) fn quotient(dividend: i64, divisor: i64) -> Option<i64> {
    match (u32::try_from(dividend), u32::try_from(divisor)) {
        (Ok(a), Ok(b)) => a.checked_div(b).map(i64::from),
        _ => dividend.checked_div(divisor),
    }
}

#[inline(always)]
pub(crate) fn remainder(dividend: i64, divisor: i64) -> Option<i64> {
    match (u32::try_from(dividend), u32::try_from(divisor)) {
        (Ok(a), Ok(b)) => a.checked_rem(b).map(i64::from),
        _ => (divisor != 0).then(|| dividend.wrapping_rem(divisor)),
    }
}

fn whole(call: &Call, rounding: fn(f64) -> f64) -> Outcome {
    let Value::Real(real) = *call.value(0) else {
        return Ok(call.value(0).clone());
    };
    i64::try_from(rounding(real) as i128)
        .map(Value::Integer)
        .map_err(|_| overflow())
}

fn total(call: &Call, ty: &Type) -> Outcome {
    let mut sum = Sum::new(ty);
    call.items(0).iter().for_each(|item| sum.add(item));
    sum.finish()
}

fn extreme<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    direction: Ordering,
    ty: &Type,
) -> Value {
    let mut extreme = Extreme::new(direction);
    values.into_iter().for_each(|value| extreme.add(value));
    extreme.finish(ty)
}

/// A running total. Integers are added exactly, so that only the result can overflow, whatever
/// their order.
#[derive(Clone, Copy)]
pub(crate) enum Sum {
    Integer(i128),
    Real(f64),
    Undefined,
}

impl Sum {
    pub(crate) fn new(ty: &Type) -> Sum {
        if *ty == Type::Real {
            Sum::Real(0.0)
        } else {
            Sum::Integer(0)
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, value: &Value) {
        match (&mut *self, value) {
            (Sum::Integer(sum), Value::Integer(integer)) => *sum += i128::from(*integer),
            (Sum::Real(sum), Value::Integer(integer)) => *sum += *integer as f64,
            (Sum::Real(sum), Value::Real(real)) => *sum += real,
            _ => *self = Sum::Undefined,
        }
    }

    pub(crate) fn finish(self) -> Outcome {
        match self {
            Sum::Integer(sum) => i64::try_from(sum)
                .map(Value::Integer)
                .map_err(|_| overflow()),
            Sum::Real(sum) => Ok(Value::real(sum)),
            Sum::Undefined => Ok(Value::Null),
        }
    }
}

/// A running maximum or minimum.
pub(crate) struct Extreme {
    direction: Ordering,
    best: Option<Number>,
    undefined: bool,
}

impl Extreme {
    pub(crate) fn new(direction: Ordering) -> Extreme {
        Extreme {
            direction,
            best: None,
            undefined: false,
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, value: &Value) {
        match Number::of(value) {
            Some(number)
                if self
                    .best
                    .is_none_or(|best| number.cmp(&best) == self.direction) =>
            {
                self.best = Some(number)
            }
            Some(_) => {}
            None => self.undefined = true,
        }
    }

    pub(crate) fn finish(self, ty: &Type) -> Value {
        match self.best.filter(|_| !self.undefined) {
            Some(Number::Integer(integer)) if *ty != Type::Real => Value::Integer(integer),
            Some(number) if number.real().is_infinite() => Value::Unlimited,
            Some(number) => Value::Real(number.real()),
            None => Value::Null,
        }
    }
}

//! What simulation models use: distributions, sequences of numbers as vectors, and waiting.

use std::f64::consts::{SQRT_2, TAU};
use std::time::{Duration, Instant};

use soil_source::Diagnostic;

use super::Pattern::{Integer, Numbers, Real, Vector};
use super::{Call, Entry, Operands, Yields, entry};
use crate::value::Value;
use crate::{Kind, Outcome};

/// How long `sleep` goes without looking for an interrupt.
const NAP: Duration = Duration::from_millis(10);

pub(super) const ENTRIES: &[Entry] = &[
    entry(
        &["expDistr"],
        &[Real],
        Yields::Real,
        "A random number, exponentially distributed with the receiver as its mean.",
        |call| Ok(Value::real(exponential(call.random) * call.real(0))),
    )
    .random()
    .gives_way(),
    entry(
        &["normalDistr"],
        &[Real, Real],
        Yields::Real,
        "A random number, normally distributed around the receiver with this standard \
         deviation.",
        |call| {
            // The transform of Box and Muller.
            let standard =
                (2.0 * exponential(call.random)).sqrt() * libm::cos(TAU * call.random.f64());
            Ok(Value::real(call.real(0) + standard * call.real(1)))
        },
    )
    .random()
    .gives_way(),
    entry(
        &["pdf"],
        &[Real, Real, Real],
        Yields::Real,
        "The density of the normal distribution with this mean and standard deviation.",
        |call| Ok(Value::real(density(standardised(call)) / call.real(2))),
    )
    .gives_way(),
    entry(
        &["pdf01"],
        &[Real],
        Yields::Real,
        "The same as `pdf(0, 1)`.",
        |call| Ok(Value::real(density(call.real(0)))),
    )
    .gives_way(),
    entry(
        &["cdf"],
        &[Real, Real, Real],
        Yields::Real,
        "The probability of at most the receiver, in the normal distribution with this mean \
         and standard deviation.",
        |call| Ok(Value::real(probability(standardised(call)))),
    )
    .gives_way(),
    entry(
        &["cdf01"],
        &[Real],
        Yields::Real,
        "The same as `cdf(0, 1)`.",
        |call| Ok(Value::real(probability(call.real(0)))),
    )
    .gives_way(),
    entry(
        &["stdDev"],
        &[Numbers],
        Yields::Real,
        "The standard deviation of a sample; null for fewer than two elements.",
        deviation,
    )
    .gives_way(),
    entry(
        &["sum"],
        &[Vector, Vector],
        Yields::Reals,
        "Each element plus the one at its position; null if that is missing.",
        |call| pairwise(call, call.items(1).iter(), |a, b| a + b),
    )
    .gives_way(),
    entry(
        &["minus"],
        &[Vector, Vector],
        Yields::Reals,
        "Each element less the one at its position; null if that is missing.",
        |call| pairwise(call, call.items(1).iter(), |a, b| a - b),
    )
    .gives_way(),
    entry(
        &["mult"],
        &[Vector, Real],
        Yields::Reals,
        "Each element times the number.",
        |call| pairwise(call, std::iter::repeat(call.value(1)), |a, b| a * b),
    )
    .gives_way(),
    // What is random is never remembered, and what can fail is never skipped.
    entry(
        &["sleep"],
        &[Integer, Integer],
        Yields::Boolean,
        "Waits so many seconds and gives true; null below zero. The receiver plays no part.",
        sleep,
    )
    .random()
    .fallible()
    .gives_way(),
];

/// With mean 1. `libm` gives the same digits on every system, so a seed does too.
fn exponential(random: &mut fastrand::Rng) -> f64 {
    -libm::log1p(-random.f64())
}

fn standardised(call: &Call) -> f64 {
    (call.real(0) - call.real(1)) / call.real(2)
}

fn density(z: f64) -> f64 {
    libm::exp(-z * z / 2.0) / TAU.sqrt()
}

fn probability(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

fn deviation(call: &mut Call) -> Outcome {
    let numbers: Option<Vec<_>> = call.items(0).iter().map(Value::as_real).collect();
    let Some(numbers) = numbers.filter(|numbers| numbers.len() > 1) else {
        return Ok(Value::Null);
    };
    let count = numbers.len() as f64;
    let mean = numbers.iter().sum::<f64>() / count;
    let squares: f64 = numbers.iter().map(|number| (number - mean).powi(2)).sum();
    Ok(Value::real((squares / (count - 1.0)).sqrt()))
}

/// Combines each element of the receiver with the next of `others`. One undefined number makes the
/// whole undefined.
fn pairwise<'a>(
    call: &Call,
    mut others: impl Iterator<Item = &'a Value>,
    combine: fn(f64, f64) -> f64,
) -> Outcome {
    let combined = |item: &Value| Some(combine(item.as_real()?, others.next()?.as_real()?));
    match call
        .items(0)
        .iter()
        .map(combined)
        .collect::<Option<Vec<_>>>()
    {
        Some(reals) => call.gather(Kind::Sequence, reals.into_iter().map(Value::real)),
        None => Ok(Value::Null),
    }
}

fn sleep(call: &mut Call) -> Outcome {
    let Ok(seconds) = u64::try_from(call.integer(1)) else {
        return Ok(Value::Null);
    };
    if cfg!(target_family = "wasm") {
        return Err(Diagnostic::error(
            "`sleep` needs a clock, and WebAssembly has none",
        ));
    }
    let start = Instant::now();
    while let Some(left) = Duration::from_secs(seconds)
        .checked_sub(start.elapsed())
        .filter(|left| !left.is_zero())
    {
        call.guard.poll()?;
        std::thread::sleep(left.min(NAP));
    }
    Ok(true.into())
}

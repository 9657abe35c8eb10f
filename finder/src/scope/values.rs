//! The numbers and strings of a search that was given none. They lie round the constants of the
//! model, since that is where a comparison changes its answer.

use std::collections::BTreeSet;

use soil_ocl::Value;
use soil_ocl::model::{Model, Type};

use super::{Scope, Values};
use crate::survey::Constants;

const MOST_INTEGERS: usize = 96;
const MOST_REALS: usize = 40;
const MOST_ELEMENTS: usize = 12;
/// More objects than this get no more values for being told apart.
const MOST_DISTINCT: usize = 1000;
/// How many times a constant that is added may be added in a row.
const STEPS: i64 = 4;
const LONGEST_STRING: i64 = 300;
/// How many strings there are of each length or form that a constraint may ask for.
const VARIANTS: usize = 4;
const MOST_VARIANTS: usize = 300;

/// How far the values go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// Those near the constants.
    Near,
    /// A whole range of integers.
    Wide,
    /// A much longer range, longer collections, and more values of qualifiers.
    Widest,
}

#[derive(Clone)]
pub(super) struct Defaults {
    pub reach: Reach,
    pub integers: Values,
    pub reals: Values,
    pub strings: Values,
    /// The most elements of a collection in an attribute.
    pub elements: usize,
    /// The values that the model mentions, then others, the most useful first.
    ranked: Vec<Value>,
}

/// The first `most` different ones.
pub(crate) fn first_distinct(values: impl IntoIterator<Item = Value>, most: usize) -> Vec<Value> {
    let mut seen = rustc_hash::FxHashSet::default();
    values
        .into_iter()
        .filter(|it| seen.insert(it.clone()))
        .take(most)
        .collect()
}

/// What sums and products of the constants may have to be compared with, and what may have to be
/// multiplied to reach them.
fn computed(constants: &Constants) -> Vec<f64> {
    let integers = constants.integers.iter().rev().map(|&it| it as f64);
    let points: Vec<_> = integers
        .chain(constants.reals.iter().copied())
        .take(MOST_REALS)
        .collect();
    let greatest = points.iter().copied().fold(1.0, f64::max);
    let totals = [10.0, 1000.0]
        .into_iter()
        .filter(|_| constants.adds || constants.multiplies)
        .map(|it| it * greatest);
    let scaled = points.iter().flat_map(|point| {
        constants
            .factors
            .iter()
            .take(MOST_REALS)
            .flat_map(move |it| [point * it, (point / it).floor() + 1.0, point / it])
    });
    totals.chain(scaled).filter(|it| it.is_finite()).collect()
}

fn integers(constants: &Constants, distinct: usize) -> Vec<Value> {
    let rounded = constants.reals.iter().map(|&real| real as i64);
    let points: BTreeSet<_> = constants.integers.iter().copied().chain(rounded).collect();
    let beside = points
        .iter()
        .flat_map(|&it| [it.saturating_add(1), it.saturating_sub(1)]);
    let starts = || [0].into_iter().chain(points.iter().copied());
    let stepped = (1..=STEPS).flat_map(|times| {
        constants
            .steps
            .iter()
            .map(move |step| step.saturating_mul(times))
    });
    let stepped = stepped
        .flat_map(|by| starts().flat_map(move |it| [it.saturating_add(by), it.saturating_sub(by)]));
    let near = [1, 2, 0]
        .into_iter()
        .chain(points.iter().copied())
        .chain(beside)
        .chain([3, -1])
        .chain(computed(constants).into_iter().map(|it| it.ceil() as i64))
        .chain(stepped);
    let mut values = first_distinct(near.map(Value::Integer), MOST_INTEGERS);
    values.extend((0..=distinct).map(Value::from));
    first_distinct(values, usize::MAX)
}

/// A range that holds the constants, and what arithmetic on them is likely to need.
fn range(constants: &Constants, distinct: usize, times: i64) -> Values {
    let magnitudes = constants.integers.iter().map(|it| it.saturating_abs());
    let greatest = magnitudes
        .chain(constants.reals.iter().map(|it| it.abs() as i64))
        .max()
        .unwrap_or(0);
    let stepped = constants
        .steps
        .last()
        .map_or(0, |step| step.saturating_mul(STEPS));
    let squared = greatest
        .saturating_add(2)
        .saturating_pow(2)
        .min(i32::MAX.into());
    let reach = [
        31,
        distinct as i64,
        greatest
            .saturating_add(1)
            .saturating_mul(if constants.adds { 16 } else { 2 }),
        stepped,
        squared * i64::from(constants.multiplies),
    ];
    let reach = reach.into_iter().max().unwrap_or(0).saturating_mul(times);
    Values::Range(-reach, reach)
}

fn reals(constants: &Constants, distinct: usize) -> Vec<Value> {
    let mut points: Vec<_> = constants
        .integers
        .iter()
        .map(|&it| it as f64)
        .chain(constants.reals.iter().copied())
        .chain([0.0])
        .collect();
    points.sort_by(f64::total_cmp);
    points.dedup();
    let between = points
        .windows(2)
        .filter(|pair| pair[1] - pair[0] <= 1.0)
        .map(|pair| pair[0].midpoint(pair[1]));
    let beside = points.iter().flat_map(|it| [it + 1.0, it - 1.0]);
    let near = [1.0, 2.0, 0.0, 0.5, -1.0]
        .into_iter()
        .chain(constants.reals.iter().copied())
        .chain(points.iter().copied())
        .chain(beside)
        .chain(computed(constants))
        .chain(between)
        .filter(|it| it.is_finite());
    let mut values = first_distinct(near.map(Value::Real), MOST_REALS);
    values.extend((0..=distinct).map(|it| Value::Real(it as f64)));
    first_distinct(values, usize::MAX)
}

/// `a` to `z`, then `aa`, and so on.
fn letters(number: usize) -> String {
    let last = char::from(b'a' + (number % 26) as u8);
    (number / 26)
        .checked_sub(1)
        .map(letters)
        .unwrap_or_default()
        + last.encode_utf8(&mut [0; 1])
}

fn strings(constants: &Constants, distinct: usize, most: Option<usize>) -> Vec<Value> {
    let variants = || (0..distinct.min(VARIANTS)).map(letters);
    let mut all: Vec<_> = constants.strings.iter().cloned().collect();
    let fresh = (0..)
        .map(letters)
        .filter(|it| !constants.strings.contains(it));
    if let Some(most) = most {
        all.extend(fresh.take(most.saturating_sub(all.len()).min(MOST_DISTINCT)));
        return all.into_iter().map(Value::string).collect();
    }
    all.extend(fresh.take(distinct));
    all.push(String::new());
    let lengths = constants
        .integers
        .range(1..=LONGEST_STRING)
        .flat_map(|&it| [it as usize, it as usize + 1]);
    let lengths: BTreeSet<_> = lengths
        .filter(|_| constants.measures_strings || constants.takes_strings_apart)
        .collect();
    for &length in &lengths {
        all.extend(variants().map(|letter| letter.repeat(length)));
    }
    if constants.takes_strings_apart {
        all.push("A".into());
        let marks: Vec<_> = constants
            .strings
            .iter()
            .filter(|it| !it.is_empty())
            .take(VARIANTS)
            .collect();
        for (first, second) in marks.iter().flat_map(|a| marks.iter().map(move |b| (a, b))) {
            all.extend(variants().map(|it| format!("{it}{first}{it}{second}{it}")));
        }
        for literal in constants.strings.iter().filter(|it| !it.is_empty()) {
            all.extend(variants().flat_map(|it| {
                [
                    format!("{literal}{it}"),
                    format!("{it}{literal}"),
                    format!("{it}{literal}{it}"),
                ]
            }));
            let padding = lengths
                .iter()
                .filter_map(|it| it.checked_sub(literal.chars().count()));
            all.extend(
                padding
                    .take(VARIANTS)
                    .map(|length| literal.clone() + &"a".repeat(length)),
            );
        }
    }
    if constants.parses_strings {
        all.extend(
            constants
                .integers
                .iter()
                .chain(&[1, 2, 3])
                .map(i64::to_string),
        );
        all.extend((1..=VARIANTS).map(|it| format!("202{it}-0{it}-0{it}")));
        all.extend(
            lengths
                .iter()
                .flat_map(|&length| ["1".repeat(length), "2".repeat(length)]),
        );
    }
    first_distinct(
        all.into_iter().map(Value::string),
        constants.strings.len() + distinct + MOST_VARIANTS,
    )
}

impl Defaults {
    /// `objects` has the most objects of each class.
    pub(super) fn of(
        model: &Model,
        constants: &Constants,
        scope: &Scope,
        objects: &[usize],
        reach: Reach,
    ) -> Defaults {
        // Enough for an attribute to differ in all its objects, and in a few places more.
        let distinct = |ty: Type| {
            let attributes = model
                .attributes
                .iter()
                .filter(|it| *it.ty.innermost() == ty);
            let owners = attributes.map(|it| {
                model[it.owner]
                    .descendants
                    .iter()
                    .map(|it| objects[it.index()])
                    .fold(0, usize::saturating_add)
            });
            owners.max().unwrap_or(0).clamp(VARIANTS, MOST_DISTINCT) + 1
        };
        let near = integers(constants, distinct(Type::Integer));
        let reals = reals(constants, distinct(Type::Real));
        let strings = strings(constants, distinct(Type::String), scope.most_strings);
        Defaults {
            reach,
            integers: match reach {
                Reach::Near => Values::listed(near.clone()),
                _ => range(
                    constants,
                    distinct(Type::Integer),
                    if reach == Reach::Widest { 1000 } else { 1 },
                ),
            },
            reals: Values::listed(reals.clone()),
            strings: Values::listed(strings.clone()),
            elements: if reach == Reach::Widest {
                MOST_ELEMENTS
            } else {
                constants
                    .most_elements
                    .saturating_add(1)
                    .clamp(3, MOST_ELEMENTS)
            },
            ranked: [near, reals, strings].concat(),
        }
    }

    /// The most useful values of a type. Every link is made once for each, so they must be few.
    pub(super) fn keys(&self, ty: &Type) -> Values {
        let most = if self.reach == Reach::Widest { 16 } else { 6 };
        let fits = |value: &&Value| {
            matches!(
                (value, ty),
                (Value::Integer(_), Type::Integer)
                    | (Value::Real(_), Type::Real)
                    | (Value::String(_), Type::String)
            )
        };
        Values::listed(self.ranked.iter().filter(fits).take(most).cloned())
    }
}

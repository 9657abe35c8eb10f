//! A term as a table of values, each with the bit that says that it is the one.
//!
//! Numbers and strings also have a *ladder*: for each case, whether the value is that one or a later
//! one. With this order encoding, a comparison takes one clause for each case.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::rc::Rc;

use soil_ocl::Value;
use soil_ocl::analysis::compare;
use soil_source::deeper;

use super::{Term, Terms, Truth};
use crate::sat::{Bit, FALSE, TRUE};

/// At most one case holds, and none for null.
#[derive(Debug)]
pub(crate) struct Cases {
    /// In [`exact_order`].
    cases: Vec<(Value, Bit)>,
    pub defined: Bit,
    ladder: OnceCell<Vec<Bit>>,
}

/// An order of the values without parts, in which those are equal that `=` takes for equal.
fn order(a: &Value, b: &Value) -> Ordering {
    let rank = |value: &Value| match value {
        Value::Integer(_) | Value::Real(_) | Value::Unlimited => 0,
        Value::String(_) => 1,
        Value::Boolean(_) => 2,
        Value::Object(_) => 3,
        Value::Enum(_) => 4,
        Value::Type(_) => 5,
        _ => 6,
    };
    match (a, b) {
        (Value::Object(a), Value::Object(b)) => a.cmp(b),
        (Value::Boolean(a), Value::Boolean(b)) => a.cmp(b),
        (Value::Enum(a), Value::Enum(b)) => (a.owner, &a.name).cmp(&(b.owner, &b.name)),
        (Value::Type(a), Value::Type(b)) => format!("{a:?}").cmp(&format!("{b:?}")),
        _ => compare(a, b).unwrap_or_else(|| rank(a).cmp(&rank(b))),
    }
}

/// Like [`order`], and it tells `1` from `1.0`, which print differently.
pub(crate) fn exact_order(a: &Value, b: &Value) -> Ordering {
    let form = |value: &Value| match value {
        Value::Real(real) => Some(real.to_bits()),
        _ => None,
    };
    order(a, b).then_with(|| form(a).cmp(&form(b)))
}

impl Cases {
    /// `values` are in order, and `ladder` has a rung for each.
    pub(crate) fn of_ladder(terms: &Terms, values: Vec<Value>, ladder: Vec<Bit>) -> Term {
        let above = ladder.iter().skip(1).chain([&FALSE]);
        let bits = ladder
            .iter()
            .zip(above)
            .map(|(&rung, &above)| terms.and(rung, !above));
        let cases: Vec<_> = values.into_iter().zip(bits).collect();
        match &cases[..] {
            [] => Term::NULL,
            _ if let Some((value, _)) = cases.iter().find(|(_, bit)| *bit == TRUE) => {
                Term::Known(value.clone())
            }
            _ => Term::Cases(Rc::new(Cases {
                cases,
                defined: ladder[0],
                ladder: ladder.into(),
            })),
        }
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, (Value, Bit)> {
        self.cases.iter()
    }

    pub(crate) fn len(&self) -> usize {
        self.cases.len()
    }

    pub(super) fn equal_to(&self, value: &Value) -> impl Iterator<Item = Bit> {
        let start = self
            .cases
            .partition_point(|(it, _)| order(it, value).is_lt());
        let equal = self.cases[start..]
            .iter()
            .take_while(move |(it, _)| it == value);
        equal.map(|&(_, bit)| bit)
    }

    pub(crate) fn ladder(&self, terms: &Terms) -> &[Bit] {
        self.ladder.get_or_init(|| {
            let mut ladder = vec![self.defined; self.len()];
            let mut above = FALSE;
            for (at, &(_, bit)) in self.cases.iter().enumerate().skip(1).rev() {
                above = terms.or(bit, above);
                ladder[at] = above;
            }
            ladder
        })
    }

    /// The same cases with other values, if those rise as these do. It keeps the ladder.
    pub(crate) fn renamed(&self, terms: &Terms, values: &[Value]) -> Option<Term> {
        let rises = values.is_sorted_by(|a, b| compare(a, b).is_some_and(Ordering::is_lt));
        (rises && values.len() > 2).then(|| {
            let bits = self.cases.iter().map(|&(_, bit)| bit);
            Term::Cases(Rc::new(Cases {
                cases: values.iter().cloned().zip(bits).collect(),
                defined: self.defined,
                ladder: self.ladder(terms).to_vec().into(),
            }))
        })
    }

    /// Whether it is greater than the value or, unless `is_strict`, equal to it.
    fn above(&self, terms: &Terms, value: &Value, is_strict: bool) -> Bit {
        let is_below =
            |(it, _): &(Value, Bit)| order(it, value).is_lt() || is_strict && it == value;
        self.ladder(terms)
            .get(self.cases.partition_point(is_below))
            .copied()
            .unwrap_or(FALSE)
    }
}

impl Terms {
    /// At most one of the bits holds, and `defined` is whether one does. No value is null or has
    /// parts.
    pub(crate) fn of_cases(&self, mut cases: Vec<(Value, Bit)>, defined: Option<Bit>) -> Term {
        cases.retain(|(_, bit)| *bit != FALSE);
        cases.sort_by(|a, b| exact_order(&a.0, &b.0));
        let runs = cases.chunk_by(|a, b| exact_order(&a.0, &b.0).is_eq());
        let merged = |run: &[(Value, Bit)]| (run[0].0.clone(), self.any(run.iter().map(|it| it.1)));
        let cases: Vec<_> = runs.map(merged).collect();
        let defined = defined.unwrap_or_else(|| self.any(cases.iter().map(|it| it.1)));
        let cases = Cases {
            cases,
            defined,
            ladder: OnceCell::new(),
        };
        match &cases.cases[..] {
            [] => Term::NULL,
            [(value, _)] if defined == TRUE => Term::Known(value.clone()),
            all if all
                .iter()
                .all(|(value, _)| matches!(value, Value::Boolean(_))) =>
            {
                let is = |truth: bool| cases.equal_to(&truth.into()).next().unwrap_or(FALSE);
                Truth {
                    yes: is(true),
                    no: is(false),
                }
                .into()
            }
            _ => Term::Cases(cases.into()),
        }
    }

    /// The term as cases, if its values have no parts and it is no word.
    pub(crate) fn cases(&self, term: &Term) -> Option<Rc<Cases>> {
        let cases = match term {
            Term::Cases(cases) => return Some(cases.clone()),
            Term::Known(Value::Null) => Vec::new(),
            Term::Known(Value::Collection(_) | Value::Record(_)) => return None,
            Term::Known(value) => vec![(value.clone(), TRUE)],
            Term::Truth(truth) => vec![(false.into(), truth.no), (true.into(), truth.yes)],
            _ => return None,
        };
        Some(Rc::new(Cases {
            cases,
            defined: self.defined(term),
            ladder: OnceCell::new(),
        }))
    }

    /// Whether both are defined, and `a` is less than `b` or, unless `is_strict`, equal to it.
    pub(super) fn cases_rise(&self, a: &Cases, b: &Cases, is_strict: bool) -> Bit {
        let defined = [a.defined, b.defined];
        if a.len() <= b.len() {
            let rungs = a.iter().zip(a.ladder(self));
            self.all(
                rungs
                    .map(|((value, _), &rung)| self.implies(rung, b.above(self, value, is_strict)))
                    .chain(defined),
            )
        } else {
            let later = b.ladder(self).iter().skip(1).chain([&FALSE]);
            let rungs = b.iter().zip(later);
            self.all(
                rungs
                    .map(|((value, _), &later)| {
                        self.implies(a.above(self, value, !is_strict), later)
                    })
                    .chain(defined),
            )
        }
    }

    /// Every value that the term can have, null too, unless they are more than `most`. Exactly one
    /// of the bits holds.
    pub(crate) fn enumerate(&self, term: &Term, most: usize) -> Option<Vec<(Value, Bit)>> {
        let mut values = match term {
            Term::Known(value) => return Some(vec![(value.clone(), TRUE)]),
            Term::Truth(_) | Term::Cases(_) => self.cases(term)?.cases.clone(),
            Term::Integer(integer) => self.values_of_word(integer, most)?,
            Term::List(list) => deeper(|| self.values_of_list(list, most))?,
            Term::Record(record) => {
                let parts = deeper(|| self.combinations(&record.parts, most))?.into_iter();
                parts
                    .map(|(parts, bit)| {
                        (record.shape.holding(parts), self.and(record.defined, bit))
                    })
                    .collect()
            }
            Term::Mixed(forms) => {
                let mut values = Vec::new();
                for (applies, term) in forms.iter() {
                    let own = self
                        .enumerate(term, most)?
                        .into_iter()
                        .filter(|it| !it.0.is_null());
                    values.extend(own.map(|(value, bit)| (value, self.and(*applies, bit))));
                }
                values
            }
        };
        values.push((Value::Null, !self.defined(term)));
        values.retain(|(_, bit)| *bit != FALSE);
        (values.len() <= most).then_some(values)
    }

    /// Every choice of a value for each term, unless there are more than `most`.
    pub(crate) fn combinations(
        &self,
        terms: &[Term],
        most: usize,
    ) -> Option<Vec<(Vec<Value>, Bit)>> {
        let mut room = most;
        let mut choices = Vec::new();
        for term in terms {
            let values = self.enumerate(term, room)?;
            room /= values.len().max(1);
            choices.push(values);
        }
        let mut combinations = vec![(Vec::new(), TRUE)];
        for values in &choices {
            let longer = |(start, holds): (Vec<Value>, Bit)| {
                values.iter().map(move |(value, bit)| {
                    (
                        [&start[..], std::slice::from_ref(value)].concat(),
                        self.and(holds, *bit),
                    )
                })
            };
            combinations = combinations.into_iter().flat_map(longer).collect();
        }
        combinations.retain(|(_, bit)| *bit != FALSE);
        Some(combinations)
    }
}

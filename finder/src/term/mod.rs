//! Values of OCL that depend on the state which is sought.
//!
//! A [`Term`] says, in bits of a circuit, which value an expression has in each state. With `age`
//! from 1 to 3, `age + 1` is three cases: 2 if `age` is 1, and so on. A collection is a list of terms,
//! each with a bit that says whether it is there. That keeps repeats and order.

mod cases;
mod effects;
mod equality;
mod identity;
mod integers;
mod lists;
mod merge;
mod positions;

use std::cell::Cell;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use cases::{Cases, exact_order};
pub(crate) use effects::Effects;
pub(crate) use identity::Same;
pub(crate) use lists::{Item, List};
use soil_ocl::{Collection, Shape, Value};
use soil_source::deeper;

use crate::sat::{Bit, Circuit, FALSE, TRUE, Word};

#[derive(Clone, Debug)]
pub(crate) enum Term {
    /// The same in every state.
    Known(Value),
    Truth(Truth),
    /// One of some values that have no parts, or null.
    Cases(Rc<Cases>),
    /// An integer that has too many values for cases.
    Integer(Rc<Integer>),
    List(Rc<List>),
    Record(Rc<Record>),
    /// Terms of different forms, of which at most one applies.
    Mixed(Rc<[(Bit, Term)]>),
}

/// OCL's logic has three values: with neither bit, it is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Truth {
    pub yes: Bit,
    pub no: Bit,
}

#[derive(Debug)]
pub(crate) struct Integer {
    pub defined: Bit,
    pub word: Word,
}

/// A tuple, a value of a data type, or a link. Its parts mean something only if it is defined.
#[derive(Debug)]
pub(crate) struct Record {
    pub defined: Bit,
    pub shape: Arc<Shape>,
    pub parts: Vec<Term>,
}

/// Builds terms. Beside the circuit, it keeps the effects of what has been evaluated.
pub(crate) struct Terms {
    circuit: Circuit,
    effects: Cell<Effects>,
}

impl Deref for Terms {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.circuit
    }
}

/// Whether the value is an object, or has one inside.
pub(crate) fn has_object(value: &Value) -> bool {
    value.holds(&mut |it| it.as_object().is_some())
}

impl From<Truth> for Term {
    fn from(truth: Truth) -> Term {
        match (truth.yes, truth.no) {
            (TRUE, _) => Term::Known(true.into()),
            (_, TRUE) => Term::Known(false.into()),
            (FALSE, FALSE) => Term::NULL,
            _ => Term::Truth(truth),
        }
    }
}

impl From<Bit> for Term {
    fn from(yes: Bit) -> Term {
        Truth { yes, no: !yes }.into()
    }
}

impl From<Record> for Term {
    fn from(record: Record) -> Term {
        let known: Option<Vec<_>> = record.parts.iter().map(|it| it.known().cloned()).collect();
        match (record.defined, known) {
            (FALSE, _) => Term::NULL,
            (TRUE, Some(values)) => Term::Known(record.shape.holding(values)),
            _ => Term::Record(record.into()),
        }
    }
}

impl Term {
    pub(crate) const NULL: Term = Term::Known(Value::Null);

    pub(crate) fn integer(integer: i64) -> Term {
        Term::Known(Value::Integer(integer))
    }

    pub(crate) fn known(&self) -> Option<&Value> {
        match self {
            Term::Known(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn record(&self) -> Option<Rc<Record>> {
        match self {
            Term::Record(record) => Some(record.clone()),
            Term::Known(Value::Record(record)) => Some(Rc::new(Record {
                defined: TRUE,
                shape: record.shape().clone(),
                parts: record.values().iter().cloned().map(Term::Known).collect(),
            })),
            _ => None,
        }
    }

    /// Whether it is this value, for a term that has cases.
    pub(crate) fn is(&self, value: &Value) -> Bit {
        match (self, value) {
            (Term::Known(known), _) => (known == value).into(),
            (Term::Truth(truth), Value::Boolean(true)) => truth.yes,
            (Term::Truth(truth), Value::Boolean(false)) => truth.no,
            (Term::Cases(cases), _) => cases.equal_to(value).next().unwrap_or(FALSE),
            _ => FALSE,
        }
    }

    /// Its value in one state.
    pub(crate) fn value(&self, is_true: &mut impl FnMut(Bit) -> bool) -> Value {
        match self {
            Term::Known(value) => value.clone(),
            Term::Truth(truth) if is_true(truth.yes) => true.into(),
            Term::Truth(truth) if is_true(truth.no) => false.into(),
            Term::Cases(cases) => cases
                .iter()
                .find(|(_, bit)| is_true(*bit))
                .map(|(value, _)| value.clone())
                .into(),
            Term::Integer(integer) if is_true(integer.defined) => {
                Value::Integer(integer.word.value(is_true) as i64)
            }
            Term::List(list) if is_true(list.defined) => {
                let mut collection = Collection::new(list.kind);
                for item in &list.items {
                    if is_true(item.present) {
                        collection.push(deeper(|| item.term.value(is_true)));
                    }
                }
                collection.into()
            }
            Term::Record(record) if is_true(record.defined) => {
                let parts = record
                    .parts
                    .iter()
                    .map(|part| deeper(|| part.value(is_true)));
                record.shape.holding(parts.collect())
            }
            Term::Mixed(forms) => match forms.iter().find(|(bit, _)| is_true(*bit)) {
                Some((_, term)) => term.value(is_true),
                None => Value::Null,
            },
            _ => Value::Null,
        }
    }
}

impl Terms {
    pub(crate) fn new(circuit: Circuit) -> Terms {
        Terms {
            circuit,
            effects: Effects::NONE.into(),
        }
    }

    /// Whether it is not null.
    pub(crate) fn defined(&self, term: &Term) -> Bit {
        match term {
            Term::Known(value) => (!value.is_null()).into(),
            Term::Truth(truth) => self.or(truth.yes, truth.no),
            Term::Cases(cases) => cases.defined,
            Term::Integer(integer) => integer.defined,
            Term::List(list) => list.defined,
            Term::Record(record) => record.defined,
            Term::Mixed(forms) => self.any(
                forms
                    .iter()
                    .map(|(bit, term)| self.and(*bit, self.defined(term))),
            ),
        }
    }

    pub(crate) fn truth(&self, term: &Term) -> Truth {
        let is = |value: bool| match term {
            Term::Mixed(forms) => self.any(
                forms
                    .iter()
                    .map(|(bit, it)| self.and(*bit, it.is(&value.into()))),
            ),
            _ => term.is(&value.into()),
        };
        Truth {
            yes: is(true),
            no: is(false),
        }
    }

    /// True or false as `holds` says, and null unless `defined`.
    pub(crate) fn boolean(&self, defined: Bit, holds: Bit) -> Term {
        Truth {
            yes: self.and(defined, holds),
            no: self.and(defined, !holds),
        }
        .into()
    }
}

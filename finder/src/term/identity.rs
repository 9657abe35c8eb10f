//! Whether two terms are the very same, which is quick to tell. Remembered results rely on it.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use soil_ocl::{Shape, Value};
use soil_source::deeper;

use super::{Record, Term};

/// A term as the key of a table.
#[derive(Clone)]
pub(crate) struct Same(pub Term);

/// Stricter than `=`: it tells `1` from `1.0`, and sets that are stored in different orders.
fn are_identical(a: &Value, b: &Value) -> bool {
    let all =
        |a: &[Value], b: &[Value]| a.iter().zip(b).all(|(a, b)| deeper(|| are_identical(a, b)));
    a.is_identical(b)
        || match (a, b) {
            (Value::Collection(x), Value::Collection(y)) => a == b && all(x.items(), y.items()),
            (Value::Record(x), Value::Record(y)) => a == b && all(x.values(), y.values()),
            _ => false,
        }
}

impl Record {
    pub(super) fn has_shape(&self, shape: &Shape) -> bool {
        self.shape.classifier == shape.classifier && self.shape.names == shape.names
    }
}

impl Term {
    /// It may say no of terms that are equal in every state.
    pub(crate) fn is_same(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Known(a), Term::Known(b)) => are_identical(a, b),
            (Term::Truth(a), Term::Truth(b)) => a == b,
            (Term::Cases(a), Term::Cases(b)) => Rc::ptr_eq(a, b),
            (Term::Integer(a), Term::Integer(b)) => Rc::ptr_eq(a, b),
            (Term::List(a), Term::List(b)) => Rc::ptr_eq(a, b),
            (Term::Record(a), Term::Record(b)) => Rc::ptr_eq(a, b),
            (Term::Mixed(a), Term::Mixed(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl PartialEq for Same {
    fn eq(&self, other: &Same) -> bool {
        self.0.is_same(&other.0)
    }
}

impl Eq for Same {}

impl Hash for Same {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Term::Known(value) => value.hash(state),
            Term::Truth(truth) => truth.hash(state),
            Term::Cases(cases) => Rc::as_ptr(cases).hash(state),
            Term::Integer(integer) => Rc::as_ptr(integer).hash(state),
            Term::List(list) => Rc::as_ptr(list).hash(state),
            Term::Record(record) => Rc::as_ptr(record).hash(state),
            Term::Mixed(forms) => forms.as_ptr().hash(state),
        }
    }
}

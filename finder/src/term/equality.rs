//! OCL's `=`, for which two nulls are equal.

use soil_ocl::{Kind, Value};
use soil_source::deeper;

use super::{Cases, Integer, Item, List, Term, Terms};
use crate::sat::{Bit, FALSE, TRUE, Word};

impl Terms {
    pub(crate) fn equal(&self, a: &Term, b: &Term) -> Bit {
        match (a, b) {
            (Term::Known(a), Term::Known(b)) => (a == b).into(),
            (Term::Cases(cases), Term::Known(object @ Value::Object(_)))
            | (Term::Known(object @ Value::Object(_)), Term::Cases(cases)) => {
                self.any(cases.equal_to(object))
            }
            _ if a.is_same(b) => TRUE,
            _ => {
                let both_null = self.and(!self.defined(a), !self.defined(b));
                self.or(both_null, deeper(|| self.defined_and_equal(a, b)))
            }
        }
    }

    fn defined_and_equal(&self, a: &Term, b: &Term) -> Bit {
        match (a, b) {
            (Term::Mixed(forms), other) | (other, Term::Mixed(forms)) => self.any(
                forms
                    .iter()
                    .map(|(bit, form)| self.and(*bit, self.defined_and_equal(form, other))),
            ),
            (Term::Integer(integer), other) | (other, Term::Integer(integer)) => {
                self.equals_integer(integer, other)
            }
            _ if let (Some(a), Some(b)) = (self.cases(a), self.cases(b)) => {
                if a.len() <= b.len() {
                    self.share_a_case(&a, &b)
                } else {
                    self.share_a_case(&b, &a)
                }
            }
            _ if let (Some(a), Some(b)) = (a.list(), b.list())
                && a.kind == b.kind =>
            {
                let defined = self.and(a.defined, b.defined);
                self.and(
                    defined,
                    self.under(defined, || self.have_same_items(&a, &b)),
                )
            }
            _ if let (Some(a), Some(b)) = (a.record(), b.record())
                && a.has_shape(&b.shape) =>
            {
                let parts = a.parts.iter().zip(&b.parts).map(|(a, b)| self.equal(a, b));
                self.all([a.defined, b.defined].into_iter().chain(parts))
            }
            _ => FALSE,
        }
    }

    fn share_a_case(&self, fewer: &Cases, more: &Cases) -> Bit {
        self.any(
            fewer
                .iter()
                .map(|(value, bit)| self.and(*bit, self.any(more.equal_to(value)))),
        )
    }

    fn equals_integer(&self, integer: &Integer, other: &Term) -> Bit {
        if let Some(other) = self.word(other) {
            return self.all([
                integer.defined,
                other.defined,
                self.is_equal(&integer.word, &other.word),
            ]);
        }
        let is_it = |(value, bit): &(Value, Bit)| {
            let whole = value
                .as_integer()
                .or(value.as_real().map(|real| real as i64));
            let whole = whole.filter(|&it| Value::Integer(it) == *value)?;
            Some(self.and(
                *bit,
                self.is_equal(&integer.word, &Word::constant(whole.into())),
            ))
        };
        let found = self
            .cases(other)
            .map_or(FALSE, |cases| self.any(cases.iter().filter_map(is_it)));
        self.and(integer.defined, found)
    }

    fn have_same_items(&self, a: &List, b: &List) -> Bit {
        match a.kind {
            Kind::Set => self.and(self.includes_all(a, b), self.includes_all(b, a)),
            Kind::Bag => {
                let is_as_often = |item: &Item| {
                    let [in_a, in_b] =
                        [a, b].map(|list| self.count(&self.occurrences(&list.items, &item.term)));
                    self.implies(item.present, self.equal(&in_a, &in_b))
                };
                self.all(a.items.iter().chain(&b.items).map(is_as_often))
            }
            _ => {
                let (a, b) = (self.by_position(a), self.by_position(b));
                let is_same = |at: usize| match (a.get(at), b.get(at)) {
                    (Some(a), Some(b)) => self.if_else(
                        a.present,
                        self.and(b.present, self.equal(&a.term, &b.term)),
                        !b.present,
                    ),
                    (a, b) => a.or(b).map_or(TRUE, |only| !only.present),
                };
                self.all((0..a.len().max(b.len())).map(is_same))
            }
        }
    }
}

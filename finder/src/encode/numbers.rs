//! Arithmetic. While the operands have few values it is a table, and after that a circuit on words.

use std::rc::Rc;

use soil_ocl::analysis::{ExprKind, Intrinsic};
use soil_ocl::model::Type;
use soil_ocl::syntax::Binary;
use soil_ocl::{Expr, Value};

use super::Encoder;
use super::tables::MOST_ROWS;
use crate::sat::{Bit, FALSE, Word};
use crate::term::{Integer, Item, List, Term};

/// A table of integers with more rows is larger than a circuit.
const MOST_INTEGER_ROWS: usize = 400;

/// Whether reals like this one add up without rounding, and so in any order.
fn adds_exactly(value: &Value) -> bool {
    value
        .as_real()
        .is_none_or(|real| real.abs() < 1e9 && (real * 1024.0).fract() == 0.0)
}

/// A side of a comparison.
enum Side<'a> {
    Whole(Term),
    /// A subtraction of integers, with its operands.
    Difference(&'a Expr, [Term; 2]),
}

impl<'a> Encoder<'a> {
    /// Two terms that are in the same order as `left` and `right`. `x - y` beside a constant `c` gives `x`
    /// and `y + c`, which takes an adder for each `y` in place of one for each pair.
    pub(super) fn comparands(&mut self, left: &'a Expr, right: &'a Expr) -> (Term, Term) {
        let (left, right) = (self.side(left), self.side(right));
        let moved = match (&left, &right) {
            (Side::Difference(_, operands), Side::Whole(bound)) => self.moved(operands, bound),
            (Side::Whole(bound), Side::Difference(_, operands)) => {
                self.moved(operands, bound).map(|(x, sum)| (sum, x))
            }
            _ => None,
        };
        let mut whole = |side| match side {
            Side::Whole(term) => term,
            Side::Difference(expr, operands) => self.arithmetic(expr, &operands),
        };
        moved.unwrap_or_else(|| (whole(left), whole(right)))
    }

    fn side(&mut self, expr: &'a Expr) -> Side<'a> {
        match expr.kind() {
            ExprKind::Binary {
                operator: Binary::Minus,
                left,
                right,
                ..
            } if expr.ty == Type::Integer => {
                Side::Difference(expr, [self.term(left), self.term(right)])
            }
            _ => Side::Whole(self.term(expr)),
        }
    }

    /// `x` and `y + c`, if neither that nor `x - y` can overflow.
    fn moved(&self, [x, y]: &[Term; 2], c: &Term) -> Option<(Term, Term)> {
        let (terms, by) = (self.terms, c.known()?.as_integer()?);
        let small = |term| {
            terms
                .word(term)
                .filter(|it| it.word.low.abs().max(it.word.high.abs()) < 1 << 61)
        };
        let [_, summand, constant] = [small(x)?, small(y)?, small(c)?];
        let sum = match terms.cases(y) {
            Some(cases) => {
                let shifted = |(value, bit): &(Value, Bit)| {
                    Some((Value::Integer(value.as_integer()? + by), *bit))
                };
                terms.of_cases(cases.iter().map(shifted).collect::<Option<_>>()?, None)
            }
            None => terms.of_word(summand.defined, &terms.add(&summand.word, &constant.word)),
        };
        Some((x.clone(), sum))
    }

    pub(super) fn arithmetic(&mut self, expr: &Expr, operands: &[Term]) -> Term {
        if expr.ty == Type::Integer {
            let has_word = operands.iter().any(|it| matches!(it, Term::Integer(_)));
            if !has_word && let Some(table) = self.table(expr, operands, MOST_INTEGER_ROWS) {
                return table;
            }
            let words: Option<Vec<_>> = operands.iter().map(|it| self.terms.word(it)).collect();
            if let Some(term) = words.and_then(|words| self.on_words(expr, &words)) {
                return term;
            }
        }
        self.tabulate(expr, operands)
    }

    fn on_words(&self, expr: &Expr, operands: &[Rc<Integer>]) -> Option<Term> {
        let terms = self.terms;
        let (a, b) = (&operands.first()?.word, &operands.last()?.word);
        let mut defined = terms.all(operands.iter().map(|it| it.defined));
        let mut divide = || {
            defined = terms.and(defined, !terms.is_equal(b, &Word::constant(0)));
            terms.divide(a, b)
        };
        let word = match expr.kind() {
            ExprKind::Negate { .. } => terms.negate(a),
            ExprKind::Binary {
                operator: Binary::Plus,
                ..
            } => terms.add(a, b),
            ExprKind::Binary {
                operator: Binary::Minus,
                ..
            } => terms.subtract(a, b),
            ExprKind::Binary {
                operator: Binary::Times,
                ..
            } => terms.multiply(a, b),
            ExprKind::Binary {
                operator: Binary::Div,
                ..
            } => divide().0,
            ExprKind::Library { entry, .. } => match entry.intrinsic? {
                Intrinsic::Div => divide().0,
                Intrinsic::Mod => divide().1,
                Intrinsic::Abs => terms.magnitude(a),
                Intrinsic::Greater => terms.either(terms.is_less(a, b), b, a),
                Intrinsic::Lesser => terms.either(terms.is_less(a, b), a, b),
                Intrinsic::Whole => a.clone(),
                _ => return None,
            },
            _ => return None,
        };
        Some(terms.of_word(defined, &word))
    }

    /// Whether the list is defined, and all its elements are.
    fn is_complete(&self, list: &List) -> Bit {
        let terms = self.terms;
        let is_defined = |item: &Item| terms.implies(item.present, terms.defined(&item.term));
        terms.all(list.items.iter().map(is_defined).chain([list.defined]))
    }

    /// A table of a function on reals, which gives null for null.
    fn on_reals(&self, operands: &[Term], function: impl Fn(&[f64]) -> f64) -> Option<Term> {
        let row = |(values, bit): (Vec<Value>, Bit)| {
            let reals: Vec<_> = values.iter().map(Value::as_real).collect::<Option<_>>()?;
            Some((Value::real(function(&reals)), bit)).filter(|(value, _)| !value.is_null())
        };
        let rows = self.terms.combinations(operands, MOST_ROWS)?;
        Some(
            self.terms
                .of_cases(rows.into_iter().filter_map(row).collect(), None),
        )
    }

    fn sum_of_words(&self, list: &List) -> Option<Word> {
        let terms = self.terms;
        let summand = |item: &Item| Some(terms.masked(item.present, &terms.word(&item.term)?.word));
        Some(terms.total(&list.items.iter().map(summand).collect::<Option<Vec<_>>>()?))
    }

    fn sum_of_reals(&self, list: &List) -> Option<Term> {
        let terms = self.terms;
        let mut sum = Term::Known(Value::Real(0.0));
        let mut is_exact = true;
        for Item { present, term } in &list.items {
            is_exact &= terms
                .enumerate(term, MOST_ROWS)?
                .iter()
                .all(|(value, _)| adds_exactly(value));
            let summand = terms.choose(*present, term.clone(), Term::Known(Value::Real(0.0)));
            sum = self.on_reals(&[sum, summand], |it| it[0] + it[1])?;
        }
        terms.rely_on_order(list, || {
            if is_exact {
                FALSE
            } else {
                terms.at_least(&list.presence(), 3)
            }
        });
        Some(terms.only_if(list.defined, sum))
    }

    pub(super) fn sum(&self, list: &List, ty: &Type) -> Option<Term> {
        match ty {
            Type::Real => self.sum_of_reals(list),
            _ => Some(
                self.terms
                    .of_word(self.is_complete(list), &self.sum_of_words(list)?),
            ),
        }
    }

    pub(super) fn average(&self, list: &List) -> Option<Term> {
        self.on_reals(
            &[self.sum_of_reals(list)?, self.terms.count(&list.presence())],
            |it| it[0] / it[1],
        )
    }

    pub(super) fn extreme(&self, list: &List, is_greatest: bool, ty: &Type) -> Option<Term> {
        let terms = self.terms;
        let better = |best: Term, Item { present, term }: &Item| {
            let (lesser, greater) = if is_greatest {
                (&best, term)
            } else {
                (term, &best)
            };
            let wins = terms.or(!terms.defined(&best), terms.rise(lesser, greater, true));
            terms.choose(terms.and(*present, wins), term.clone(), best)
        };
        let best = terms.only_if(
            self.is_complete(list),
            list.items.iter().fold(Term::NULL, better),
        );
        if *ty != Type::Real {
            return Some(best);
        }
        let as_real = |(value, bit): (Value, Bit)| {
            (bit, Term::Known(value.as_real().map_or(value, Value::Real)))
        };
        Some(terms.select(terms.enumerate(&best, MOST_ROWS)?.into_iter().map(as_real)))
    }
}

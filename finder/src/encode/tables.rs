//! Operations that the evaluator works out for each case, which gives a table of their results.

use soil_ocl::analysis::{self, Entry, ExprKind, Intrinsic};
use soil_ocl::syntax::TypeTest;
use soil_ocl::{Collection, Expr, Kind, Value};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Term, has_object};

/// An operation with more choices of operands than this is left to the evaluator.
pub(super) const MOST_ROWS: usize = 40_000;

impl<'a> Encoder<'a> {
    /// What the evaluator makes of the node with these operands. An error is a failure if the
    /// condition holds.
    fn evaluate(&mut self, expr: &Expr, operands: &[Value], condition: Bit) -> Value {
        self.terms.spend(8);
        let result = analysis::apply(
            expr,
            operands,
            self.frame.source,
            &mut self.machine,
            &self.space.world,
        );
        result.unwrap_or_else(|error| {
            self.machine.reset();
            if error.stop.is_some() {
                self.terms.give_up();
            }
            self.terms.fail_if(condition);
            Value::Null
        })
    }

    /// The node's value for every choice of values for its operands, unless there are more than `most`.
    pub(super) fn table(&mut self, expr: &Expr, operands: &[Term], most: usize) -> Option<Term> {
        let terms = self.terms;
        let rows = terms.combinations(operands, most)?;
        let mut results = Vec::new();
        for (values, bit) in rows.iter().take_while(|_| !terms.has_given_up()) {
            let prints_objects = matches!(expr.kind(), ExprKind::Library { entry, .. } if entry.intrinsic != Some(Intrinsic::OclType));
            terms.see_names_if(if prints_objects && values.iter().any(has_object) {
                *bit
            } else {
                FALSE
            });
            results.push((*bit, self.evaluate(expr, values, *bit)));
        }
        if let Some(term) = self.keeping_order(operands, &results) {
            return Some(term);
        }
        let is_simple = |value: &Value| !matches!(value, Value::Collection(_) | Value::Record(_));
        if results.len() > 1 && results.iter().all(|(_, value)| is_simple(value)) {
            let (nulls, others): (Vec<_>, Vec<_>) =
                results.into_iter().partition(|(_, value)| value.is_null());
            let defined = !terms.any(nulls.into_iter().map(|(bit, _)| bit));
            return Some(
                terms.of_cases(
                    others
                        .into_iter()
                        .map(|(bit, value)| (value, bit))
                        .collect(),
                    Some(defined),
                ),
            );
        }
        Some(
            terms.select_among(
                results
                    .into_iter()
                    .map(|(bit, value)| (bit, Term::Known(value)))
                    .collect(),
            ),
        )
    }

    /// The table of an operation such as `x + 1`, which can keep the ladder of its one open operand.
    fn keeping_order(&self, operands: &[Term], results: &[(Bit, Value)]) -> Option<Term> {
        let mut open = operands.iter().filter(|it| it.known().is_none());
        let (Some(Term::Cases(cases)), None) = (open.next(), open.next()) else {
            return None;
        };
        let (own, for_null) = results.split_at_checked(cases.len())?;
        let is_aligned = own
            .iter()
            .zip(cases.iter())
            .all(|(result, case)| result.0 == case.1);
        let values: Vec<_> = own.iter().map(|(_, value)| value.clone()).collect();
        cases
            .renamed(self.terms, &values)
            .filter(|_| is_aligned && for_null.iter().all(|(_, it)| it.is_null()))
    }

    pub(super) fn tabulate(&mut self, expr: &Expr, operands: &[Term]) -> Term {
        self.table(expr, operands, MOST_ROWS)
            .unwrap_or_else(|| self.terms.unknown())
    }

    pub(super) fn library(
        &mut self,
        expr: &'a Expr,
        entry: &Entry,
        receiver: &'a Expr,
        arguments: &'a [Expr],
        demand: Demand,
    ) -> Term {
        use Intrinsic::*;
        let [of_receiver, of_arguments] = Encoder::demands(entry, expr, demand);
        let mut operands = vec![self.term_for(receiver, of_receiver)];
        operands.extend(arguments.iter().map(|it| self.term_for(it, of_arguments)));
        let is_plain = |it: &Term| it.known().is_some_and(|value| !has_object(value));
        match entry.intrinsic {
            _ if entry.random => self.terms.unknown(),
            _ if operands.iter().all(is_plain) => self.tabulate(expr, &operands),
            Some(IsDefined) => self.terms.defined(&operands[0]).into(),
            Some(IsUndefined) => (!self.terms.defined(&operands[0])).into(),
            Some(Abs | Greater | Lesser | Mod | Div | Whole) => self.arithmetic(expr, &operands),
            None
            | Some(AllSupertypes | Characters | Concat | ConformsTo | OclType | Length | Parse) => {
                self.tabulate(expr, &operands)
            }
            Some(intrinsic) => self.with_list(&operands[0], &mut |this, list| {
                this.on_collection(expr, intrinsic, list, &operands[1..], demand)
            }),
        }
    }

    /// A value of each type that the term can have.
    fn specimens(&self, term: &Term) -> Option<Vec<(Value, Bit)>> {
        let specimen = match term {
            Term::Integer(_) => Value::Integer(0),
            Term::Record(record) if record.shape.classifier.is_some() => {
                record.shape.holding(vec![Value::Null; record.parts.len()])
            }
            Term::Mixed(forms) => {
                let mut all = vec![(Value::Null, !self.terms.defined(term))];
                for (applies, form) in forms.iter() {
                    let own = self
                        .specimens(form)?
                        .into_iter()
                        .filter(|(value, _)| !value.is_null());
                    all.extend(own.map(|(value, bit)| (value, self.terms.and(*applies, bit))));
                }
                return Some(all);
            }
            _ => return self.terms.enumerate(term, MOST_ROWS),
        };
        let defined = self.terms.defined(term);
        Some(vec![(specimen, defined), (Value::Null, !defined)])
    }

    /// Whether the term passes the type test of the node. `passes` is given a specimen, and a way to
    /// apply the node.
    fn passes(&mut self, term: &Term, mut passes: impl FnMut(&mut Self, Value) -> bool) -> Bit {
        let Some(specimens) = self.specimens(term) else {
            self.terms.doubt_if(TRUE);
            return FALSE;
        };
        let (passing, failing): (Vec<_>, Vec<_>) = specimens
            .into_iter()
            .partition(|(value, _)| passes(self, value.clone()));
        let any = |cases: Vec<(Value, Bit)>| self.terms.any(cases.into_iter().map(|(_, bit)| bit));
        if failing.is_empty() {
            TRUE
        } else {
            any(passing)
        }
    }

    fn cast(&mut self, expr: &Expr, term: Term) -> Term {
        let terms = self.terms;
        match term {
            Term::Cases(_) => self.tabulate(expr, &[term]),
            Term::Mixed(forms) => terms.select(
                forms
                    .iter()
                    .map(|(bit, it)| (*bit, terms.under(*bit, || self.cast(expr, it.clone()))))
                    .collect::<Vec<_>>(),
            ),
            _ => terms.only_if(
                self.passes(&term, |this, it| {
                    !this.evaluate(expr, &[it], FALSE).is_null()
                }),
                term,
            ),
        }
    }

    pub(super) fn type_test(
        &mut self,
        expr: &'a Expr,
        source: &'a Expr,
        test: TypeTest,
        demand: Demand,
    ) -> Term {
        let terms = self.terms;
        match test {
            TypeTest::IsKindOf | TypeTest::IsTypeOf => {
                let term = self.term(source);
                self.passes(&term, |this, it| {
                    this.evaluate(expr, &[it], FALSE) == true.into()
                })
                .into()
            }
            TypeTest::AsType => {
                let term = self.term(source);
                self.cast(expr, term)
            }
            TypeTest::SelectByKind | TypeTest::SelectByType => {
                let mut is_kept = |this: &mut Self, value: Value| {
                    let mut alone = Collection::new(Kind::Bag);
                    alone.push(value);
                    !this
                        .evaluate(expr, &[alone.into()], FALSE)
                        .elements()
                        .is_empty()
                };
                let source = self.term_for(source, demand);
                self.with_list(&source, &mut |this, list| {
                    terms
                        .filtered(list, |item| {
                            terms.under(item.present, || this.passes(&item.term, &mut is_kept))
                        })
                        .into_term(terms)
                })
            }
        }
    }
}

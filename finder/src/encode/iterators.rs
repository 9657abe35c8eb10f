//! The iterators. The body is encoded once for each item, under the condition that it is there.

use soil_ocl::analysis::{ExprKind, Local};
use soil_ocl::syntax::Iteration::{self, *};
use soil_ocl::{Expr, Kind};
use soil_source::deeper;

use super::{Demand, Encoder, Work};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Effects, Item, List, Term};

impl<'a> Encoder<'a> {
    /// A loop is encoded once for the same values of the variables that it reads.
    pub(super) fn looping(&mut self, expr: &'a Expr, demand: Demand) -> Term {
        let free = self
            .free_slots
            .entry(expr)
            .or_insert_with(|| expr.is_repeatable().then(|| expr.free_slots()));
        let inputs = free.as_ref().map(|slots| {
            slots
                .iter()
                .map(|&slot| self.frame.slots[slot].clone())
                .collect()
        });
        let work = |this: &mut Self| match expr.kind() {
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } => this.iterator(expr, *iteration, source, variables, body, demand),
            ExprKind::Fold {
                source,
                variables,
                accumulator,
                start,
                body,
            } => this.fold(source, variables, accumulator, start, body),
            _ => Term::NULL,
        };
        // Within a recursion, the result also depends on the caller's arguments.
        let is_recursive = self
            .frame
            .callee
            .is_some_and(|it| self.survey.leads_to(it, it));
        match inputs.filter(|_| !is_recursive && !self.frame.is_in_contract) {
            Some(inputs) => self.remembering(Work::Loop(expr), demand, inputs, work),
            None => work(self),
        }
    }

    /// Gives the variables every combination of the items, and `visit` whether that is present.
    pub(super) fn bind(
        &mut self,
        variables: &[Local],
        items: &[Item],
        present: Bit,
        visit: &mut dyn FnMut(&mut Self, Bit),
    ) {
        let Some((first, rest)) = variables.split_first() else {
            return visit(self, present);
        };
        for item in items {
            let present = self.terms.and(present, item.present);
            if present != FALSE && !self.terms.has_given_up() {
                self.frame.slots[first.slot] = item.term.clone();
                deeper(|| self.bind(rest, items, present, visit));
            }
        }
    }

    /// The value of the body for each combination of the items. With one variable, there is one for
    /// each item.
    fn map(
        &mut self,
        variables: &[Local],
        list: &List,
        body: &'a Expr,
        demand: Demand,
    ) -> Vec<Item> {
        let mut values = Vec::new();
        self.bind(variables, &list.items, TRUE, &mut |this, present| {
            values.push(Item {
                present,
                term: this.when(present, |this| this.term_for(body, demand)),
            });
        });
        values
    }

    fn iterator(
        &mut self,
        expr: &Expr,
        iteration: Iteration,
        source: &'a Expr,
        variables: &[Local],
        body: &'a Expr,
        demand: Demand,
    ) -> Term {
        let terms = self.terms;
        let kind = expr.ty.kind().unwrap_or(Kind::Bag);
        let of_source = match iteration {
            ForAll | Exists => Demand::Members,
            One | IsUnique => Demand::Repeats,
            Closure if !kind.is_ordered() => Demand::Members,
            Any => Demand::All,
            _ => demand,
        };
        let source = self.term_for(source, of_source);
        self.with_list(&source, &mut |this, list| match iteration {
            _ if list.defined == FALSE => Term::NULL,
            Select | Reject => {
                let mut verdicts = this.map(variables, list, body, Demand::All).into_iter();
                let is_kept =
                    |verdict: Item| terms.truth(&verdict.term).yes.is(iteration == Select);
                terms
                    .filtered(list, |_| verdicts.next().map_or(FALSE, is_kept))
                    .into_term(terms)
            }
            Collect => {
                let values = list.with_items(this.map(variables, list, body, demand));
                this.flattened(&values, kind, true, demand)
            }
            CollectNested => {
                let values = list.with_items(this.map(variables, list, body, Demand::All));
                this.finished(List { kind, ..values }, demand)
            }
            SortedBy => {
                let keys: Vec<_> = this
                    .map(variables, list, body, Demand::All)
                    .into_iter()
                    .map(|it| it.term)
                    .collect();
                let sorted = match demand {
                    Demand::All if keys.len() == list.items.len() => this.sorted(list, &keys, true),
                    _ => List {
                        is_in_order: false,
                        ..list.clone()
                    },
                };
                let has_repeats = kind.is_unique() && !list.kind.is_unique();
                if has_repeats {
                    this.finished(List { kind, ..sorted }, demand)
                } else {
                    List { kind, ..sorted }.into_term(terms)
                }
            }
            Closure => this.closure(kind, list, variables[0].slot, body, demand),
            _ => this.search(iteration, list, variables, body),
        })
    }

    /// The iterators that stop as soon as they have their answer. An error in one element is then
    /// certain only if no other stops the loop.
    fn search(
        &mut self,
        iteration: Iteration,
        list: &List,
        variables: &[Local],
        body: &'a Expr,
    ) -> Term {
        let terms = self.terms;
        let (values, effects) = terms.apart(|| self.map(variables, list, body, Demand::All));
        let those = |holds: bool| -> Vec<_> {
            values
                .iter()
                .map(|it| terms.and(it.present, terms.truth(&it.term).yes.is(holds)))
                .collect()
        };
        let stops = match iteration {
            ForAll => terms.any(those(false)),
            One => terms.at_least(&those(true), 2),
            IsUnique => !self.are_unique(&values),
            _ => terms.any(those(true)),
        };
        terms.incur(
            TRUE,
            Effects {
                fails: terms.and(effects.fails, !stops),
                ..effects
            },
        );
        terms.may_fail_if(terms.and(effects.fails, stops));
        match iteration {
            Exists => terms.boolean(list.defined, stops),
            One => terms.boolean(list.defined, terms.and(!stops, terms.any(those(true)))),
            Any if variables.len() > 1 => terms.unknown(),
            Any => {
                let mut verdicts = those(true).into_iter();
                let found = terms.filtered(list, |_| verdicts.next().unwrap_or(FALSE));
                terms.rely_on_order(list, || terms.has_several(&found));
                terms.first_of(&found.items)
            }
            _ => terms.boolean(list.defined, !stops),
        }
    }
}

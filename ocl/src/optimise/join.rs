//! Finds an equality between an element and something outside its loop, and looks the element up by it.
//!
//! The loop keeps its whole body and merely gets fewer elements. An element is left out only when the equality
//! decides the body, and nothing that the body would have evaluated first can fail.

use soil_source::deeper;

use super::facts::{can_fail_itself, free_slots, is_fallible, is_integer_arithmetic, validity};
use super::survey::Survey;
use super::{DEEPEST_SCAN, Optimiser};
use crate::syntax::{Binary, Iteration};
use crate::tree::{Expr, Join, JoinGuard, Op};

/// One loop that may become a lookup.
struct Plan<'a> {
    optimiser: &'a Optimiser<'a>,
    variables: Vec<usize>,
    guards: Vec<(Expr, JoinGuard)>,
}

impl Optimiser<'_> {
    pub(super) fn join(&mut self, expr: &mut Expr, survey: &mut Survey) {
        use Iteration::{Any, Exists, ForAll, One, Reject, Select};
        if self.loops.depth == 0 || survey.is_opaque || survey.height > DEEPEST_SCAN {
            return;
        }
        let counted = expr.is_call_of("count").then(|| self.fresh());
        let mut plan = Plan {
            optimiser: self,
            variables: Vec::new(),
            guards: Vec::new(),
        };
        let (key, probe, rest) = match (&expr.op, counted) {
            (
                Op::Iterate(iteration @ (Select | Reject | Exists | Any | One | ForAll), variables),
                _,
            ) if variables.len() == 1 => {
                plan.variables.push(variables[0].slot);
                let mut before = Vec::new();
                let Some((key, probe)) = plan.deciding(
                    &expr.args[1],
                    matches!(iteration, ForAll | Reject),
                    &mut before,
                ) else {
                    return;
                };
                if !before.into_iter().all(|earlier| plan.guard(earlier)) {
                    return;
                }
                (
                    key.clone(),
                    probe.clone(),
                    matches!(iteration, Exists | One | ForAll).then_some(&expr.args[1]),
                )
            }
            (_, Some(element)) => {
                plan.variables.push(element.slot);
                let ty = expr.args[0].ty.element_or_self().clone();
                (
                    Expr::new(Op::Local(element), Vec::new(), ty, expr.span),
                    expr.args[1].clone(),
                    None,
                )
            }
            _ => return,
        };
        let Some(filters) = plan.steady_source(&expr.args[0], &survey.args[0], rest) else {
            return;
        };
        let Plan {
            variables, guards, ..
        } = plan;
        let source = (0..=filters).fold(expr, |outer, _| &mut outer.args[0]);
        let per_element = guards
            .iter()
            .filter(|(_, guard)| guard.per_element)
            .map(|(expr, _)| expr);
        let validity = validity(
            self.model,
            &[&*source, &key]
                .into_iter()
                .chain(per_element)
                .collect::<Vec<_>>(),
            &variables,
        );
        let (exprs, guards): (Vec<_>, _) = guards.into_iter().unzip();
        source.wrap(
            Op::Candidates(
                Join {
                    variables,
                    validity,
                    guards,
                }
                .into(),
            ),
            [key, probe].into_iter().chain(exprs).collect(),
        );
        let surveyed = (0..=filters).fold(survey, |outer, _| &mut outer.args[0]);
        surveyed.wrap(self.loops.level(&source.free_slots()));
    }
}

impl Plan<'_> {
    /// Whether the expression, apart from the element, is likely to be the same the next time round.
    fn is_steady(&self, expr: &Expr) -> bool {
        let outer: Vec<_> = free_slots(&[expr])
            .into_iter()
            .filter(|slot| !self.variables.contains(slot))
            .collect();
        let holds_collection =
            expr.any(&mut |node| node.slot().is_some() && node.ty.element().is_some());
        self.is_steady_at(self.optimiser.loops.level(&outer), holds_collection)
    }

    fn is_steady_at(&self, level: usize, holds_collection: bool) -> bool {
        let loops = &self.optimiser.loops;
        // Holding on to a collection that a routine goes on to change would force a copy of it.
        level < loops.depth || level <= loops.base && !holds_collection
    }

    fn reads_element(&self, expr: &Expr) -> bool {
        expr.any(&mut |node| {
            node.slot()
                .is_some_and(|slot| self.variables.contains(&slot))
        })
    }

    /// The key and the probe of an equality whose failure gives `body` the value `verdict`.
    fn deciding<'e>(
        &self,
        body: &'e Expr,
        verdict: bool,
        before: &mut Vec<&'e Expr>,
    ) -> Option<(&'e Expr, &'e Expr)> {
        let left_verdict = match (&body.op, verdict) {
            (Op::Not, _) => return deeper(|| self.deciding(&body.args[0], !verdict, before)),
            (Op::Binary(Binary::Equal), false) | (Op::Binary(Binary::Unequal), true) => {
                let ways = [
                    (&body.args[0], &body.args[1]),
                    (&body.args[1], &body.args[0]),
                ];
                return ways.into_iter().find(|(key, probe)| {
                    self.reads_element(key) && self.is_steady(key) && !self.reads_element(probe)
                });
            }
            (Op::Binary(Binary::And), false) | (Op::Binary(Binary::Or), true) => verdict,
            (Op::Binary(Binary::Implies), true) => false,
            _ => return None,
        };
        let mut after_left = before.iter().copied().chain([&body.args[0]]).collect();
        let mut in_left = before.clone();
        let left = deeper(|| self.deciding(&body.args[0], left_verdict, &mut in_left));
        // An equality with a constant, such as a flag, rarely narrows the search as much as one with a variable.
        let varies = |(_, probe): &(&Expr, &Expr)| !free_slots(&[probe]).is_empty();
        let right = left
            .is_none_or(|it| !varies(&it))
            .then(|| deeper(|| self.deciding(&body.args[1], verdict, &mut after_left)));
        let right = right
            .flatten()
            .filter(|right| left.is_none() || varies(right));
        *before = if right.is_some() { after_left } else { in_left };
        right.or(left)
    }

    /// Adds the checks that show that `expr` fails for no element. False if there are none such.
    fn guard(&mut self, expr: &Expr) -> bool {
        let model = self.optimiser.model;
        if !is_fallible(model, expr) || self.guard_whole(expr, u64::MAX) {
            return true;
        }
        if is_integer_arithmetic(expr) {
            let (mut operands, mut open) = (Vec::new(), vec![expr]);
            while let Some(node) = open.pop() {
                if is_integer_arithmetic(node) {
                    open.extend(&node.args)
                } else {
                    operands.push(node)
                }
            }
            let bound = 1 << (62 / operands.len());
            return operands
                .into_iter()
                .all(|operand| self.guard_whole(operand, bound));
        }
        let binds = matches!(expr.op, Op::Let(_) | Op::Iterate(..) | Op::Define(_));
        !binds
            && !can_fail_itself(model, expr)
            && expr.args.iter().all(|arg| deeper(|| self.guard(arg)))
    }

    fn guard_whole(&mut self, expr: &Expr, bound: u64) -> bool {
        let per_element = self.reads_element(expr);
        let separable = !per_element || self.is_steady(expr);
        if separable {
            self.guards
                .push((expr.clone(), JoinGuard { per_element, bound }));
        }
        separable
    }

    /// How many filters lie between the loop and a source that is steady.
    /// `body` is given if the order of the elements does not matter to the loop's value.
    fn steady_source(
        &mut self,
        mut source: &Expr,
        mut survey: &Survey,
        body: Option<&Expr>,
    ) -> Option<usize> {
        let mut filters = 0;
        while !self.is_steady_at(survey.level, survey.holds_collection) {
            let passable = match &source.op {
                Op::Iterate(Iteration::Select | Iteration::Reject, variables) => {
                    self.variables.push(variables[0].slot);
                    self.guard(&source.args[1])
                }
                // Removing from a set reorders it, which could change which element fails first.
                _ => source.is_call_of("excluding") && body.is_some_and(|body| self.guard(body)),
            };
            source = passable.then(|| &source.args[0])?;
            survey = &survey.args[0];
            filters += 1;
        }
        (!matches!(source.op, Op::Collection | Op::Candidates(_))).then_some(filters)
    }
}

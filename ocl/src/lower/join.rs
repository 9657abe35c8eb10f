//! Finds an equality between an element and something outside its loop, by which the element can be
//! looked up.
//!
//! In `Boat.allInstances->exists(b | b.load = n)`, the *key* is `b.load` and the *probe* is `n`.
//! The loop keeps its whole body and merely gets fewer elements. An element is left out only when
//! the equality decides the body, and nothing that the body would have evaluated first can fail.

use soil_source::deeper;

use super::facts::{
    DEEPEST_SCAN, Origin, can_fail_itself, is_fallible, is_integer_arithmetic, origin,
    reads_only_own_fields,
};
use super::loops::Loops;
use super::plan::Guard;
use super::survey::Survey;
use crate::library::Intrinsic;
use crate::model::Model;
use crate::syntax::{Binary, Iteration};
use crate::tree::{Expr, ExprKind};

/// A loop that can be a lookup.
pub(super) struct Join<'e> {
    /// The collection to index: the loop's source, or what that filters.
    pub source: &'e Expr,
    /// The variables that stand for an element.
    pub variables: Vec<usize>,
    /// Nothing if it is the element itself.
    pub key: Option<&'e Expr>,
    pub probe: &'e Expr,
    pub guards: Vec<Guard<&'e Expr>>,
}

#[derive(Clone, Copy)]
struct Equality<'e> {
    key: &'e Expr,
    probe: &'e Expr,
}

struct Planner<'a, 'e> {
    model: &'a Model,
    loops: &'a Loops,
    survey: &'a Survey,
    variables: Vec<usize>,
    guards: Vec<Guard<&'e Expr>>,
}

/// The lookup that `expr` can become, if it is a search.
pub(super) fn find<'e>(
    model: &Model,
    loops: &Loops,
    survey: &Survey,
    expr: &'e Expr,
) -> Option<Join<'e>> {
    use Iteration::{Any, Exists, ForAll, One, Reject, Select};
    if survey[expr].is_opaque || survey[expr].height > DEEPEST_SCAN {
        return None;
    }
    let mut planner = Planner {
        model,
        loops,
        survey,
        variables: Vec::new(),
        guards: Vec::new(),
    };
    let (source, key, probe) = match &expr.kind {
        ExprKind::Iterator {
            iteration: iteration @ (Select | Reject | Exists | Any | One | ForAll),
            source,
            variables,
            body,
        } if variables.len() == 1 => {
            planner.variables.push(variables[0].slot);
            let Equality { key, probe } =
                planner.guarded_equality(body, matches!(iteration, ForAll | Reject))?;
            let ignores_order = matches!(iteration, Exists | One | ForAll);
            let source = planner.steady_source(source, ignores_order.then_some(body))?;
            (source, Some(key), probe)
        }
        ExprKind::Library {
            entry,
            receiver,
            arguments,
        } if entry.is(Intrinsic::Count) => (
            planner.steady_source(receiver, None)?,
            None,
            arguments.first()?,
        ),
        ExprKind::Library {
            entry,
            receiver,
            arguments,
        } if entry.is(Intrinsic::Includes) || entry.is(Intrinsic::Excludes) => {
            let (source, key) = planner.stored_keys(receiver)?;
            (source, Some(key), arguments.first()?)
        }
        _ => return None,
    };
    Some(Join {
        source,
        variables: planner.variables,
        key,
        probe,
        guards: planner.guards,
    })
}

impl<'e> Planner<'_, 'e> {
    /// Whether the expression, apart from the element, is likely to be the same the next time
    /// round.
    fn is_steady(&self, expr: &Expr) -> bool {
        let mut outer = expr.free_slots();
        outer.retain(|slot| !self.variables.contains(slot));
        self.is_steady_at(self.loops.level(&outer), expr)
    }

    fn is_steady_at(&self, level: usize, expr: &Expr) -> bool {
        // Holding on to a collection that a routine goes on to change would force a copy of it.
        level < self.loops.depth || level <= self.loops.base && !self.survey[expr].holds_collection
    }

    fn reads_element(&self, expr: &Expr) -> bool {
        expr.any(&mut |node| {
            node.slot()
                .is_some_and(|slot| self.variables.contains(&slot))
        })
    }

    /// An equality whose failure gives `body` the value `verdict`, with guards for all that is
    /// evaluated before it.
    fn guarded_equality(&mut self, body: &'e Expr, verdict: bool) -> Option<Equality<'e>> {
        let mut before = Vec::new();
        let equality = self.deciding(body, verdict, &mut before)?;
        let is_guarded = before.into_iter().all(|earlier| self.guard(earlier));
        is_guarded.then_some(equality)
    }

    fn deciding(
        &self,
        body: &'e Expr,
        verdict: bool,
        before: &mut Vec<&'e Expr>,
    ) -> Option<Equality<'e>> {
        let (operator, left, right) = match &body.kind {
            ExprKind::Not { operand } => {
                return deeper(|| self.deciding(operand, !verdict, before));
            }
            ExprKind::Binary {
                operator,
                left,
                right,
            } => (operator, &**left, &**right),
            _ => return None,
        };
        let left_verdict = match (operator, verdict) {
            (Binary::Equal, false) | (Binary::Unequal, true) => {
                return self
                    .oriented(left, right)
                    .or_else(|| self.oriented(right, left));
            }
            (Binary::And, false) | (Binary::Or, true) => verdict,
            (Binary::Implies, true) => false,
            _ => return None,
        };
        // An equality with a constant, such as a flag, rarely narrows the search as much as one
        // with a variable.
        let varies = |equality: &Equality| !equality.probe.free_slots().is_empty();
        let mut before_right = [before.as_slice(), &[left]].concat();
        let in_left = deeper(|| self.deciding(left, left_verdict, before));
        if in_left.as_ref().is_some_and(varies) {
            return in_left;
        }
        match deeper(|| self.deciding(right, verdict, &mut before_right)) {
            Some(in_right) if in_left.is_none() || varies(&in_right) => {
                *before = before_right;
                Some(in_right)
            }
            _ => in_left,
        }
    }

    /// The source and the body of a `collect` such as `Boat.allInstances.flag`, whose index can follow changes.
    fn stored_keys(&mut self, collect: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
        let ExprKind::Iterator {
            iteration: Iteration::Collect,
            source,
            variables,
            body,
        } = &collect.kind
        else {
            return None;
        };
        self.variables.push(variables[0].slot);
        let is_stored = matches!(
            origin(self.model, source)?,
            Origin::Extent { .. } | Origin::Partners { .. }
        );
        let is_key =
            body.ty.element().is_none() && reads_only_own_fields(self.model, body, &self.variables);
        (is_stored && is_key && self.is_steady_at(self.survey[&**source].level, source))
            .then_some((source, body))
    }

    fn oriented(&self, key: &'e Expr, probe: &'e Expr) -> Option<Equality<'e>> {
        let fits = self.reads_element(key) && self.is_steady(key) && !self.reads_element(probe);
        fits.then_some(Equality { key, probe })
    }

    /// Adds the checks that show that `expr` fails for no element. False if there are none such.
    fn guard(&mut self, expr: &'e Expr) -> bool {
        if !is_fallible(self.model, expr) || self.guard_whole(expr, u64::MAX) {
            return true;
        }
        if is_integer_arithmetic(expr) {
            let operands = arithmetic_operands(expr);
            let bound = 1 << (62 / operands.len());
            return operands
                .into_iter()
                .all(|operand| self.guard_whole(operand, bound));
        }
        let binds = !expr.binds().is_empty() || matches!(expr.kind, ExprKind::Define { .. });
        if binds || can_fail_itself(self.model, expr) {
            return false;
        }
        expr.parts()
            .into_iter()
            .all(|part| deeper(|| self.guard(part)))
    }

    fn guard_whole(&mut self, value: &'e Expr, bound: u64) -> bool {
        let is_per_element = self.reads_element(value);
        let is_separable = !is_per_element || self.is_steady(value);
        if is_separable {
            self.guards.push(Guard {
                value,
                is_per_element,
                bound,
            });
        }
        is_separable
    }

    /// The steady collection that `source` is, or that it filters.
    /// `body` is given if the order of the elements does not matter to the loop's value.
    fn steady_source(&mut self, mut source: &'e Expr, body: Option<&'e Expr>) -> Option<&'e Expr> {
        while !self.is_steady_at(self.survey[source].level, source) {
            source = match &source.kind {
                ExprKind::Iterator {
                    iteration: Iteration::Select | Iteration::Reject,
                    source,
                    variables,
                    body,
                } => {
                    self.variables.push(variables[0].slot);
                    self.guard(body).then_some(source)?
                }
                // Removing from a set reorders it, which could change which element fails first.
                _ => source
                    .receiver_of(Intrinsic::Excluding)
                    .filter(|_| body.is_some_and(|body| self.guard(body)))?,
            };
        }
        (!matches!(source.kind, ExprKind::Collection { .. })).then_some(source)
    }
}

/// What a tree of integer arithmetic is computed from.
fn arithmetic_operands(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    let mut open = vec![expr];
    while let Some(node) = open.pop() {
        if is_integer_arithmetic(node) {
            open.extend(node.parts())
        } else {
            operands.push(node)
        }
    }
    operands
}

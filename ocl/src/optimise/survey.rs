//! One pass that gathers what the rewrites ask of every subtree, so that none of them has to scan for it.

use std::collections::BTreeSet;

use soil_source::deeper;

use super::Optimiser;
use super::facts::{is_costly_itself, is_opaque_itself};
use crate::tree::{Expr, Op};

/// What holds for a subtree. It has the shape of that tree.
#[derive(Default)]
pub(super) struct Survey {
    /// How many loops are around it.
    pub depth: usize,
    /// The innermost of them that changes something that it reads.
    pub level: usize,
    pub height: usize,
    pub is_costly: bool,
    /// Whether its value depends on more than its free slots and the present state.
    pub is_opaque: bool,
    /// Whether it reads a variable that holds a collection.
    pub holds_collection: bool,
    pub args: Vec<Survey>,
}

impl Optimiser<'_> {
    /// Also gives each variable that `expr` binds its level.
    pub(super) fn survey(&mut self, expr: &Expr) -> Survey {
        self.survey_at(expr, self.loops.depth).0
    }

    /// With the levels of all that it reads from the loops around it.
    fn survey_at(&mut self, expr: &Expr, depth: usize) -> (Survey, BTreeSet<usize>) {
        let mut levels = BTreeSet::from_iter(expr.slot().map(|slot| self.loops.level(&[slot])));
        let mut survey = Survey {
            depth,
            is_costly: is_costly_itself(self.model, expr),
            is_opaque: is_opaque_itself(expr),
            holds_collection: expr.slot().is_some() && expr.ty.element().is_some(),
            ..Survey::default()
        };
        for (position, arg) in expr.args.iter().enumerate() {
            let varying = loop_variables(expr, position);
            varying
                .iter()
                .flatten()
                .for_each(|&slot| self.loops.set(slot, depth + 1));
            let (part, mut read) =
                deeper(|| self.survey_at(arg, depth + usize::from(varying.is_some())));
            if let (Op::Let(local), 0) = (&expr.op, position) {
                self.loops
                    .set(local.slot, if part.is_opaque { depth } else { part.level });
            }
            if varying.is_some() {
                read.remove(&(depth + 1));
            }
            // The smaller set joins the larger, so that a level is moved only a few times.
            if read.len() > levels.len() {
                std::mem::swap(&mut read, &mut levels);
            }
            levels.extend(read);
            survey.add(part);
        }
        survey.level = levels.last().copied().unwrap_or(0);
        (survey, levels)
    }
}

/// The slots that change from one evaluation of an argument to the next, if that argument is the body of a loop.
fn loop_variables(expr: &Expr, position: usize) -> Option<Vec<usize>> {
    match &expr.op {
        Op::Iterate(_, variables) if position + 1 == expr.args.len() => {
            Some(variables.iter().map(|variable| variable.slot).collect())
        }
        Op::Define(function) if position == 0 => {
            Some(function.parameters.iter().map(|(it, _)| it.slot).collect())
        }
        _ => None,
    }
}

impl Survey {
    /// Follows [`Expr::wrap`], for a wrapper that changes at `level`.
    pub(super) fn wrap(&mut self, level: usize) {
        let inner = std::mem::take(self);
        (self.depth, self.level) = (inner.depth, level);
        self.add(inner);
    }

    fn add(&mut self, part: Survey) {
        self.height = self.height.max(part.height + 1);
        self.is_costly |= part.is_costly;
        self.is_opaque |= part.is_opaque;
        self.holds_collection |= part.holds_collection;
        self.args.push(part);
    }
}

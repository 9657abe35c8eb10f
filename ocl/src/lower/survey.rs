//! One pass that gathers what lowering asks of every subtree, so that no question needs a scan of
//! its own.

use std::collections::BTreeSet;
use std::ops::Index;

use rustc_hash::FxHashMap;
use soil_source::deeper;

use super::facts::is_costly_itself;
use super::loops::Loops;
use crate::model::Model;
use crate::tree::{Expr, ExprKind};

/// What holds for a subtree.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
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
}

/// The summary of each node of one tree, by its address.
#[derive(Default)]
pub(super) struct Survey(FxHashMap<*const Expr, Summary>);

impl Index<&Expr> for Survey {
    type Output = Summary;

    fn index(&self, expr: &Expr) -> &Summary {
        &self.0[&std::ptr::from_ref(expr)]
    }
}

impl Survey {
    /// Also gives each variable that `expr` binds its level in `loops`.
    pub(super) fn of(model: &Model, expr: &Expr, loops: &mut Loops) -> Survey {
        let mut survey = Survey::default();
        survey.visit(model, expr, loops.depth, loops);
        survey
    }

    /// Gives the levels of all that `expr` reads from the loops around it.
    fn visit(
        &mut self,
        model: &Model,
        expr: &Expr,
        depth: usize,
        loops: &mut Loops,
    ) -> BTreeSet<usize> {
        let mut levels = BTreeSet::from_iter(expr.slot().map(|slot| loops.level(&[slot])));
        let mut summary = Summary {
            depth,
            is_costly: is_costly_itself(model, expr),
            is_opaque: expr.reads_past_itself() || !expr.is_repeatable_itself(),
            holds_collection: expr.slot().is_some() && expr.ty.element().is_some(),
            ..Summary::default()
        };
        for part in expr.parts() {
            let repeats = repeated_part(expr).is_some_and(|it| std::ptr::eq(it, part));
            if repeats {
                for variable in expr.binds() {
                    loops.set(variable.slot, depth + 1);
                }
            }
            let mut read = deeper(|| self.visit(model, part, depth + usize::from(repeats), loops));
            let inner = self[part];
            if let ExprKind::Let {
                variable, value, ..
            } = &expr.kind
                && std::ptr::eq(&**value, part)
            {
                loops.set(
                    variable.slot,
                    if inner.is_opaque { depth } else { inner.level },
                );
            }
            if repeats {
                read.remove(&(depth + 1));
            }
            // The smaller set joins the larger, so that a level is moved only a few times.
            if read.len() > levels.len() {
                std::mem::swap(&mut read, &mut levels);
            }
            levels.extend(read);
            summary.include(inner);
        }
        summary.level = levels.last().copied().unwrap_or(0);
        self.0.insert(expr, summary);
        levels
    }
}

/// The part that runs many times, with other values in the variables that the node binds.
fn repeated_part(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Iterator { body, .. } | ExprKind::Fold { body, .. } => Some(body),
        ExprKind::Define { definition, .. } => Some(definition),
        _ => None,
    }
}

impl Summary {
    fn include(&mut self, part: Summary) {
        self.height = self.height.max(part.height + 1);
        self.is_costly |= part.is_costly;
        self.is_opaque |= part.is_opaque;
        self.holds_collection |= part.holds_collection;
    }
}

//! Rewrites a checked tree so that it costs what the job needs. No rewrite changes a value or an error.
//!
//! What does not change in a loop is remembered where it stands, not moved, so it is still evaluated only if it
//! would have been.

mod facts;
mod join;
mod release;
mod survey;

use soil_source::deeper;

pub(crate) use facts::{is_fallible, is_stream};
pub(crate) use release::release;

use self::survey::Survey;
use crate::model::{Model, Type};
use crate::syntax::Iteration;
use crate::tree::{Expr, Local, Op};

/// A memory or a lookup needs a scan of its subtree. So that optimising takes linear time, memories nest only this
/// deep, and only a loop of at most this height becomes a lookup.
const DEEPEST_SCAN: usize = 256;

/// The loops around an expression, and in which of them each variable changes.
#[derive(Clone, Debug, Default)]
pub struct Loops {
    depth: usize,
    /// For each slot, the innermost loop that changes it, counted from 1.
    levels: Vec<usize>,
    /// 1 in a body that runs many times with other arguments, which counts as the outermost loop.
    base: usize,
}

impl Loops {
    /// For the body of an operation or a constraint.
    pub fn of_routine() -> Loops {
        Loops {
            depth: 1,
            levels: Vec::new(),
            base: 1,
        }
    }

    /// Inside one more loop, which assigns these slots.
    pub fn around(&self, assigned: impl IntoIterator<Item = usize>) -> Loops {
        let mut inner = Loops {
            depth: self.depth + 1,
            ..self.clone()
        };
        assigned
            .into_iter()
            .for_each(|slot| inner.set(slot, self.depth + 1));
        inner
    }

    fn set(&mut self, slot: usize, level: usize) {
        if self.levels.len() <= slot {
            self.levels.resize(slot + 1, self.base);
        }
        self.levels[slot] = level;
    }

    fn level(&self, slots: &[usize]) -> usize {
        slots
            .iter()
            .map(|&slot| self.levels.get(slot).copied().unwrap_or(self.base))
            .max()
            .unwrap_or(0)
    }
}

pub(crate) struct Optimiser<'a> {
    pub model: &'a Model,
    pub loops: &'a mut Loops,
    pub slots: &'a mut usize,
}

impl Optimiser<'_> {
    fn fresh(&mut self) -> Local {
        *self.slots += 1;
        Local {
            slot: *self.slots - 1,
            name: "".into(),
            stale: false,
        }
    }

    /// Turns an iterator with several variables into nested ones. Unoptimised code needs this too.
    pub(crate) fn nest(&mut self, expr: &mut Expr) {
        expr.args
            .iter_mut()
            .for_each(|arg| deeper(|| self.nest(arg)));
        let Op::Iterate(iteration, variables) = &mut expr.op else {
            return;
        };
        let (iteration, folds) = (*iteration, *iteration == Iteration::Iterate);
        if variables.len() == 1 + usize::from(folds) || iteration == Iteration::One {
            return;
        }
        let (mut variables, held, (ty, span)) = (
            std::mem::take(variables),
            self.fresh(),
            (expr.ty.clone(), expr.span),
        );
        let read = |local: &Local, ty: &Type| {
            Expr::new(Op::Local(local.clone()), Vec::new(), ty.clone(), span)
        };
        let accumulator = folds.then(|| variables.pop()).flatten();
        let mut inner = expr.args.pop().expect("an iterator has a body");
        let mut start = folds.then(|| expr.args.pop()).flatten();
        while let Some(variable) = variables.pop() {
            let so_far = accumulator.as_ref().map(|it| {
                start
                    .take_if(|_| variables.is_empty())
                    .unwrap_or_else(|| read(it, &ty))
            });
            let args = [read(&held, &expr.args[0].ty)]
                .into_iter()
                .chain(so_far)
                .chain([inner])
                .collect();
            let variables = [variable].into_iter().chain(accumulator.clone()).collect();
            inner = Expr::new(Op::Iterate(iteration, variables), args, ty.clone(), span);
        }
        expr.op = Op::Let(held);
        expr.args.push(inner);
    }

    pub(crate) fn improve(&mut self, expr: &mut Expr) {
        let survey = self.survey(expr);
        self.remember(expr, survey, 0);
    }

    /// Remembers a costly expression that does not change in the innermost loop. `memories` are around it already.
    fn remember(&mut self, expr: &mut Expr, survey: Survey, memories: usize) {
        let is_steady = survey.level < self.loops.depth && !survey.is_opaque;
        if !is_steady
            || !survey.is_costly
            || matches!(expr.op, Op::Range)
            || memories == DEEPEST_SCAN
        {
            return self.improve_inside(expr, survey, memories);
        }
        let validity = facts::validity(self.model, &[expr], &[]);
        let depth = std::mem::replace(&mut self.loops.depth, survey.level);
        self.improve_inside(expr, survey, memories + 1);
        self.loops.depth = depth;
        expr.wrap(Op::Cached(validity.into()), Vec::new());
    }

    fn improve_inside(&mut self, expr: &mut Expr, mut survey: Survey, memories: usize) {
        self.join(expr, &mut survey);
        let (streams, depth) = (facts::reads_stream(expr), self.loops.depth);
        // The key and the guards of a lookup have no survey. They run outside the loop that they were taken from.
        for (position, (arg, part)) in expr.args.iter_mut().zip(survey.args).enumerate() {
            if part.depth > survey.depth {
                self.loops.depth = part.depth;
            }
            if position == 0 && streams && is_stream(self.model, arg) {
                deeper(|| self.improve_inside(arg, part, memories));
            } else {
                deeper(|| self.remember(arg, part, memories));
            }
            self.loops.depth = depth;
        }
        if let Op::Iterate(Iteration::Iterate, variables) = &expr.op {
            release(&mut expr.args[2], variables[1].slot);
        }
    }
}

//! Rewrites a checked tree so that it costs what the job needs. No rewrite changes a value or an error.
//!
//! What does not change in a loop is remembered where it stands, not moved, so it is still evaluated only if it
//! would have been.

mod facts;
mod join;
mod release;

use soil_source::deeper;

pub(crate) use facts::{is_fallible, is_stream};
pub(crate) use release::release;

use crate::model::{Model, Type};
use crate::syntax::Iteration;
use crate::tree::{Expr, Local, Op};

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
        Loops { depth: 1, levels: Vec::new(), base: 1 }
    }

    /// Inside one more loop, which assigns these slots.
    pub fn around(&self, assigned: impl IntoIterator<Item = usize>) -> Loops {
        let mut inner = Loops { depth: self.depth + 1, ..self.clone() };
        assigned.into_iter().for_each(|slot| inner.set(slot, self.depth + 1));
        inner
    }

    fn set(&mut self, slot: usize, level: usize) {
        if self.levels.len() <= slot {
            self.levels.resize(slot + 1, self.base);
        }
        self.levels[slot] = level;
    }

    fn level(&self, slots: &[usize]) -> usize {
        slots.iter().map(|&slot| self.levels.get(slot).copied().unwrap_or(self.base)).max().unwrap_or(0)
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
        Local { slot: *self.slots - 1, name: "".into(), stale: false }
    }

    /// Turns an iterator with several variables into nested ones. Unoptimised code needs this too.
    pub(crate) fn nest(&mut self, expr: &mut Expr) {
        expr.args.iter_mut().for_each(|arg| deeper(|| self.nest(arg)));
        let Op::Iterate(iteration, variables) = &mut expr.op else { return };
        let (iteration, folds) = (*iteration, *iteration == Iteration::Iterate);
        if variables.len() == 1 + usize::from(folds) {
            return;
        }
        let (mut variables, held, (ty, span)) = (std::mem::take(variables), self.fresh(), (expr.ty.clone(), expr.span));
        let read = |local: &Local, ty: &Type| Expr::new(Op::Local(local.clone()), Vec::new(), ty.clone(), span);
        let accumulator = folds.then(|| variables.pop()).flatten();
        let mut inner = expr.args.pop().expect("an iterator has a body");
        let mut start = folds.then(|| expr.args.pop()).flatten();
        while let Some(variable) = variables.pop() {
            let so_far =
                accumulator.as_ref().map(|it| start.take_if(|_| variables.is_empty()).unwrap_or_else(|| read(it, &ty)));
            let args = [read(&held, &expr.args[0].ty)].into_iter().chain(so_far).chain([inner]).collect();
            let variables = [variable].into_iter().chain(accumulator.clone()).collect();
            inner = Expr::new(Op::Iterate(iteration, variables), args, ty.clone(), span);
        }
        expr.op = Op::Let(held);
        expr.args.push(inner);
    }

    pub(crate) fn improve(&mut self, expr: &mut Expr) {
        deeper(|| match self.steady_level(expr) {
            Some(level) => {
                let validity = facts::validity(self.model, &[expr], &[]);
                let depth = std::mem::replace(&mut self.loops.depth, level);
                self.improve_inside(expr);
                self.loops.depth = depth;
                expr.wrap(Op::Cached(validity.into()), Vec::new());
            }
            None => self.improve_inside(expr),
        });
    }

    /// The loop in which a costly expression changes, if that is not the innermost one.
    fn steady_level(&self, expr: &Expr) -> Option<usize> {
        let worth = self.loops.depth > 0 && !matches!(expr.op, Op::Range) && facts::is_costly(self.model, expr);
        let level = worth.then(|| self.loops.level(&facts::free_slots(&[expr])))?;
        (level < self.loops.depth && !facts::is_opaque(expr)).then_some(level)
    }

    fn improve_inside(&mut self, expr: &mut Expr) {
        self.join(expr);
        let streams = facts::reads_stream(expr);
        let depth = self.loops.depth;
        let last = expr.args.len().saturating_sub(1);
        for (position, arg) in expr.args.iter_mut().enumerate() {
            match &expr.op {
                Op::Let(local) if position == 0 => {
                    let level =
                        if facts::is_opaque(arg) { depth } else { self.loops.level(&facts::free_slots(&[arg])) };
                    self.improve(arg);
                    self.loops.set(local.slot, level);
                }
                Op::Iterate(iteration, variables) if position == last => {
                    self.loops.depth += 1;
                    variables.iter().for_each(|variable| self.loops.set(variable.slot, depth + 1));
                    self.improve(arg);
                    if *iteration == Iteration::Iterate {
                        release(arg, variables[1].slot);
                    }
                }
                Op::Define(function) if position == 0 => {
                    self.loops.depth += 1;
                    function.slots.clone().for_each(|slot| self.loops.set(slot, depth + 1));
                    self.improve(arg);
                }
                // The key and the guards run outside the loop that they were taken from.
                Op::Candidates(_) if position > 0 => {}
                _ if position == 0 && streams && is_stream(self.model, arg) => deeper(|| self.improve_inside(arg)),
                _ => self.improve(arg),
            }
            self.loops.depth = depth;
        }
    }
}

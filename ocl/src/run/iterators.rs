//! Iterator expressions.

use soil_source::{Diagnostic, Limit};

use super::compile::Compiler;
use super::machine::Machine;
use super::operand::Operand;
use super::operators::integer;
use super::source::{Source, range_length};
use super::world::World;
use crate::order::sorted_by;
use crate::syntax::Iteration;
use crate::tree::{Expr, Local, Op};
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

impl Compiler<'_> {
    pub(super) fn iteration(
        &mut self,
        expr: &Expr,
        iteration: Iteration,
        variables: &[Local],
    ) -> Operand {
        let slot = variables[0].slot;
        match iteration {
            Iteration::Select
            | Iteration::Reject
            | Iteration::Collect
            | Iteration::CollectNested => {
                let stage = self.stage(expr, iteration, slot);
                self.gathered(expr, stage)
            }
            Iteration::Closure => self.closure(expr, slot),
            Iteration::Iterate => self.fold(expr, slot, variables[1].slot),
            Iteration::SortedBy => self.sorted(expr, slot),
            Iteration::IsUnique => {
                let (source, body) = (self.source(&expr.args[0]), self.operand(&expr.args[1]));
                Operand::new(move |m, w| {
                    let (mut seen, mut unique) = (Collection::new(Kind::Set), true);
                    let defined = source.each(m, w, |m, item| {
                        m.set(slot, item);
                        unique = seen.add(body.value(m, w)?, &m.guard)?;
                        Ok(unique)
                    })?;
                    Ok(defined.map(|_| unique).into())
                })
            }
            Iteration::One if variables.len() > 1 => self.one_combination(expr, variables),
            Iteration::Exists | Iteration::ForAll | Iteration::One | Iteration::Any => {
                self.search(expr, iteration, slot)
            }
        }
    }

    /// Looks for elements that settle the answer, and stops when it has enough.
    fn search(&mut self, expr: &Expr, iteration: Iteration, slot: usize) -> Operand {
        let (source, body) = (self.source(&expr.args[0]), self.operand(&expr.args[1]));
        let (wanted, enough) = (
            iteration != Iteration::ForAll,
            if iteration == Iteration::One { 2 } else { 1 },
        );
        Operand::new(move |m, w| {
            let mut found = 0;
            let defined = source.each(m, w, |m, item| {
                m.set(slot, item);
                found += usize::from(body.holds(m, w)? == wanted);
                Ok(found < enough)
            })?;
            Ok(match iteration {
                _ if defined.is_none() => Value::Null,
                Iteration::Any if found > 0 => m.take(slot),
                Iteration::Any => Value::Null,
                _ => (found == usize::from(wanted)).into(),
            })
        })
    }

    /// `one` with several variables, which counts over all their combinations and so cannot be nested.
    fn one_combination(&mut self, expr: &Expr, variables: &[Local]) -> Operand {
        let (source, body) = (self.operand(&expr.args[0]), self.operand(&expr.args[1]));
        let slots: Vec<_> = variables.iter().map(|variable| variable.slot).collect();
        Operand::new(move |m, w| {
            let Value::Collection(source) = source.value(m, w)? else {
                return Ok(Value::Null);
            };
            let (items, mut positions, mut found) = (source.items(), vec![0; slots.len()], 0);
            while !items.is_empty() && found < 2 {
                m.guard.poll()?;
                slots
                    .iter()
                    .zip(&positions)
                    .for_each(|(&slot, &at)| m.set(slot, items[at].copy()));
                found += usize::from(body.holds(m, w)?);
                let Some(moving) = positions.iter().rposition(|&at| at + 1 < items.len()) else {
                    break;
                };
                positions[moving] += 1;
                positions[moving + 1..].fill(0);
            }
            Ok((found == 1).into())
        })
    }

    /// Builds the collection that a stream stands for.
    pub(super) fn gathered(&mut self, expr: &Expr, source: Source) -> Operand {
        let (at, length) = (self.at(expr), self.known_length(expr));
        let gather = move |m: &mut Machine, w: &World| {
            if let Some([first, last]) = &length
                && let Some((first, last)) =
                    first.peek(m, w, integer)?.zip(last.peek(m, w, integer)?)
            {
                m.guard
                    .limits
                    .check(Limit::Collection, range_length(first, last))?;
            }
            let (mut items, most) = (Vec::new(), m.guard.limits.get(Limit::Collection));
            let kind = source.each(m, w, |_, item| {
                items.push(item);
                Ok(items.len() <= most)
            })?;
            let collection = kind.map(|kind| Collection::distinct(kind, items));
            collection
                .as_ref()
                .map(|collection| collection.check_size(&m.guard))
                .transpose()?;
            Ok(collection.into())
        };
        Operand::new(move |m, w| gather(m, w).map_err(|error: Diagnostic| error.located(&at)))
    }

    /// The bounds of a range that `expr` maps one to one, so that a hopeless one is refused before any work.
    fn known_length(&mut self, mut expr: &Expr) -> Option<[Operand; 2]> {
        while matches!(
            expr.op,
            Op::Iterate(Iteration::Collect | Iteration::CollectNested, _)
        ) && expr.args[1].ty.element().is_none()
        {
            expr = &expr.args[0];
        }
        let (
            Op::Collection,
            [
                Expr {
                    op: Op::Range,
                    args,
                    ..
                },
            ],
        ) = (&expr.op, &expr.args[..])
        else {
            return None;
        };
        args.iter()
            .all(|bound| bound.args.is_empty())
            .then(|| [0, 1].map(|end| self.operand(&args[end])))
    }

    fn fold(&mut self, expr: &Expr, slot: usize, accumulator: usize) -> Operand {
        let (start, body) = (self.operand(&expr.args[1]), self.operand(&expr.args[2]));
        let source = self.source(&expr.args[0]);
        Operand::new(move |m, w| {
            let start = start.value(m, w)?;
            m.set(accumulator, start);
            let defined = source.each(m, w, |m, item| {
                m.set(slot, item);
                let next = body.value(m, w)?;
                m.set(accumulator, next);
                Ok(true)
            })?;
            Ok(defined.map(|_| m.take(accumulator)).into())
        })
    }

    fn sorted(&mut self, expr: &Expr, slot: usize) -> Operand {
        let (source, key) = (self.operand(&expr.args[0]), self.operand(&expr.args[1]));
        let kind = expr.ty.kind().unwrap_or(Kind::Sequence);
        Operand::new(move |m, w| {
            let Value::Collection(source) = source.value(m, w)? else {
                return Ok(Value::Null);
            };
            let mut key_of = |item: &Value| {
                m.guard.poll()?;
                m.set(slot, item.clone());
                key.value(m, w)
            };
            let keys = source
                .items()
                .iter()
                .map(&mut key_of)
                .collect::<Outcome<Vec<_>>>()?;
            Ok(
                Collection::distinct(kind, sorted_by(source.items(), &keys, &w.store, &m.guard)?)
                    .into(),
            )
        })
    }
}

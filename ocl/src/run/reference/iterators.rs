//! The iterators, each over a collection that has been built.

use soil_source::deeper;

use super::Evaluator;
use crate::model::Type;
use crate::order::sorted_by;
use crate::syntax::Iteration::{self, *};
use crate::tree::{Expr, Local};
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// Says whether to go on.
type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Evaluator<'a>) -> Outcome<bool>;

impl<'a> Evaluator<'a> {
    /// Gives the variables every combination of the items. Says whether it got to the end.
    fn bind(
        &mut self,
        variables: &[Local],
        items: &[Value],
        visit: Visit<'_, 'a>,
    ) -> Outcome<bool> {
        let Some((first, rest)) = variables.split_first() else {
            return visit(self);
        };
        for item in items {
            self.machine.guard.poll()?;
            self.machine.set(first.slot, item.clone());
            if !deeper(|| self.bind(rest, items, visit))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&mut self, condition: &Expr) -> Outcome<bool> {
        Ok(self.value(condition)? == true.into())
    }

    /// The value of `body` for each item.
    fn map(&mut self, variables: &[Local], items: &[Value], body: &Expr) -> Outcome<Vec<Value>> {
        let mut values = Vec::new();
        self.bind(variables, items, &mut |it| {
            values.push(it.value(body)?);
            Ok(true)
        })?;
        Ok(values)
    }

    fn gather(&self, kind: Kind, items: impl IntoIterator<Item = Value>) -> Outcome {
        Collection::gather(kind, items, &self.machine.guard).map(Value::from)
    }

    fn sorted(&self, items: &[Value], keys: &[Value]) -> Outcome<Vec<Value>> {
        sorted_by(items, keys, &self.world.store, &self.machine.guard)
    }

    /// `ty` is that of the result.
    pub(super) fn iterator(
        &mut self,
        iteration: Iteration,
        source: &Collection,
        variables: &[Local],
        body: &Expr,
        ty: &Type,
    ) -> Outcome {
        let items = source.items();
        let kind = ty.kind().unwrap_or(Kind::Bag);
        match iteration {
            Select | Reject => {
                let verdicts = self.map(variables, items, body)?;
                let is_kept =
                    |(_, verdict): &(_, Value)| (*verdict == true.into()) == (iteration == Select);
                let kept = items.iter().cloned().zip(verdicts).filter(is_kept);
                self.gather(source.kind(), kept.map(|(item, _)| item))
            }
            Collect => {
                let values = self.map(variables, items, body)?;
                self.flattened(kind, values)
            }
            CollectNested => {
                let values = self.map(variables, items, body)?;
                self.gather(kind, values)
            }
            SortedBy => {
                let keys = self.map(variables, items, body)?;
                self.gather(kind, self.sorted(items, &keys)?)
            }
            ForAll => self
                .bind(variables, items, &mut |it| it.holds(body))
                .map(Value::from),
            Exists | Any => {
                let is_found = !self.bind(variables, items, &mut |it| Ok(!it.holds(body)?))?;
                let found = is_found.then(|| self.machine.local(variables[0].slot).clone());
                Ok(if iteration == Any {
                    found.into()
                } else {
                    is_found.into()
                })
            }
            One => {
                let mut count = 0;
                self.bind(variables, items, &mut |it| {
                    count += usize::from(it.holds(body)?);
                    Ok(count < 2)
                })?;
                Ok((count == 1).into())
            }
            IsUnique => {
                let mut seen = Collection::new(Kind::Set);
                let mut is_new = |it: &mut Self| seen.add(it.value(body)?, &it.machine.guard);
                self.bind(variables, items, &mut is_new).map(Value::from)
            }
            Closure => self.closure(kind, items, variables[0].slot, body),
            Iterate => unreachable!("`iterate` is a fold"),
        }
    }

    fn flattened(&self, kind: Kind, values: Vec<Value>) -> Outcome {
        let mut flat = Collection::new(kind);
        for value in values {
            let items = match &value {
                Value::Collection(inner) if kind.is_ordered() && !inner.kind().is_ordered() => {
                    self.sorted(inner.items(), inner.items())?
                }
                Value::Collection(inner) => inner.items().to_vec(),
                _ => vec![value],
            };
            for item in items {
                flat.add(item, &self.machine.guard)?;
            }
        }
        Ok(flat.into())
    }

    fn closure(&mut self, kind: Kind, start: &[Value], slot: usize, body: &Expr) -> Outcome {
        let mut reached = Collection::new(kind);
        let mut waiting: Vec<_> = start.iter().rev().cloned().collect();
        while let Some(item) = waiting.pop() {
            if reached.add(item.clone(), &self.machine.guard)? {
                self.machine.set(slot, item);
                let next = self.value(body)?;
                match body.ty.element() {
                    Some(_) => waiting.extend(next.elements().iter().rev().cloned()),
                    None => waiting.push(next),
                }
            }
        }
        Ok(reached.into())
    }

    /// With one variable, the start is evaluated before the source.
    pub(super) fn fold(
        &mut self,
        source: &Expr,
        variables: &[Local],
        accumulator: &Local,
        start: &Expr,
        body: &Expr,
    ) -> Outcome {
        let early = (variables.len() == 1)
            .then(|| self.value(start))
            .transpose()?;
        let source = self.value(source)?;
        let mut value = early.map_or_else(|| self.value(start), Ok)?;
        let Value::Collection(source) = source else {
            return Ok(Value::Null);
        };
        self.bind(variables, source.items(), &mut |it| {
            it.machine.set(accumulator.slot, value.clone());
            value = it.value(body)?;
            Ok(true)
        })?;
        Ok(value)
    }
}

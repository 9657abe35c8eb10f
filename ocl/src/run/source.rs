//! Collections that are read one element at a time, without being built.

use soil_source::{Diagnostic, deeper};

use super::compile::Compiler;
use super::machine::Machine;
use super::operand::{Form, Operand};
use super::operators::integer;
use super::world::World;
use crate::model::{ClassifierId, Route};
use crate::optimise::{is_fallible, is_stream};
use crate::order::sorted_by;
use crate::syntax::Iteration;
use crate::tree::{Expr, Op};
use crate::value::Value;
use crate::{Kind, Outcome};

/// Takes an element, and says whether it wants more.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&mut Machine, Value) -> Outcome<bool>;

/// Gives the kind of the collection, or nothing if it is undefined.
type Stage = Box<dyn Fn(&mut Machine, &World, Sink) -> Outcome<Option<Kind>> + Send + Sync>;

pub(super) enum Source {
    Held(Operand),
    Range(Kind, Operand, Operand),
    Extent(ClassifierId),
    Partners(Partners),
    Stage(Stage),
}

pub(super) struct Partners {
    pub of: Operand,
    pub route: Route,
    pub from: usize,
    pub to: usize,
    pub kind: Kind,
}

pub(super) fn range_length(first: i64, last: i64) -> usize {
    usize::try_from((i128::from(last) - i128::from(first) + 1).max(0)).unwrap_or(usize::MAX)
}

#[inline(always)]
fn feed(
    machine: &mut Machine,
    items: impl Iterator<Item = Value>,
    sink: &mut impl FnMut(&mut Machine, Value) -> Outcome<bool>,
) -> Outcome<bool> {
    for item in items {
        machine.guard.poll()?;
        if !sink(machine, item)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Source {
    pub(super) fn stage(
        run: impl Fn(&mut Machine, &World, Sink) -> Outcome<Option<Kind>> + Send + Sync + 'static,
    ) -> Source {
        Source::Stage(Box::new(run))
    }

    /// Feeds the elements to `sink`. Gives the kind of the collection, or nothing if it is undefined.
    #[inline(always)]
    pub(super) fn each(
        &self,
        m: &mut Machine,
        w: &World,
        mut sink: impl FnMut(&mut Machine, Value) -> Outcome<bool>,
    ) -> Outcome<Option<Kind>> {
        let held = match self {
            Source::Stage(stage) => return stage(m, w, &mut sink),
            Source::Held(operand) => operand.value(m, w)?,
            Source::Range(kind, first, last) => {
                match first.peek(m, w, integer)?.zip(last.peek(m, w, integer)?) {
                    Some((first, last)) => feed(m, (first..=last).map(Value::Integer), &mut sink)?,
                    None => sink(m, Value::Null)?,
                };
                return Ok(Some(*kind));
            }
            Source::Extent(class) if m.past.is_none() => {
                for &class in &w.model()[*class].descendants {
                    if !feed(m, w.store.objects(class).map(Value::Object), &mut sink)? {
                        break;
                    }
                }
                return Ok(Some(Kind::Set));
            }
            Source::Extent(class) => w.instance_set(m, *class),
            Source::Partners(Partners {
                of,
                route,
                from,
                to,
                kind,
            }) => match of.object(m, w)? {
                Some(object) if m.past.is_some() => {
                    w.navigate(m, *route, &object.into(), &[], Some(*kind))?
                }
                Some(object) if w.store.is_alive(object) => {
                    let links = w.store.links(route.association);
                    feed(
                        m,
                        links
                            .at(object, *from)
                            .map(|link| links.participant(link, *to).into()),
                        &mut sink,
                    )?;
                    return Ok(Some(*kind));
                }
                _ => return Ok(None),
            },
        };
        let Value::Collection(collection) = held else {
            return Ok(None);
        };
        feed(m, collection.items().iter().map(Value::copy), &mut sink)?;
        Ok(Some(collection.kind()))
    }
}

/// The next stage, as seen from one that can fail. Had the collection been built first, an error in building it
/// would have come before any answer or error of its reader. So this stage runs to its end either way.
struct Downstream<'a> {
    sink: Sink<'a>,
    open: bool,
    error: Option<Diagnostic>,
}

impl Downstream<'_> {
    #[inline(always)]
    fn send(&mut self, machine: &mut Machine, item: Value) -> Outcome<()> {
        if self.open {
            let top = machine.top();
            match (self.sink)(machine, item) {
                Ok(more) => self.open = more,
                Err(error) if error.stop.is_some() => return Err(error),
                Err(error) => {
                    machine.pop_to(top);
                    (self.open, self.error) = (false, Some(error));
                }
            }
        }
        Ok(())
    }
}

impl Compiler<'_> {
    /// Whether [`Compiler::source`] would avoid building the collection.
    pub(super) fn can_stream(&self, expr: &Expr) -> bool {
        use Iteration::{Collect, CollectNested, Reject, Select};
        let stage = matches!(
            expr.op,
            Op::Iterate(Select | Reject | Collect | CollectNested, _) | Op::Candidates(_)
        );
        self.optimise && (stage || is_stream(self.model, expr))
    }

    pub(super) fn source(&mut self, expr: &Expr) -> Source {
        if !self.can_stream(expr) {
            return Source::Held(self.operand(expr));
        }
        match self.nested(|compiler| compiler.stream(expr)) {
            (Source::Stage(stage), true) => {
                Source::stage(move |m, w, sink| deeper(|| stage(m, w, sink)))
            }
            (source, _) => source,
        }
    }

    fn stream(&mut self, expr: &Expr) -> Source {
        let (kind, args) = (expr.ty.kind().unwrap_or(Kind::Bag), &expr.args);
        match &expr.op {
            Op::AllInstances(class) => Source::Extent(*class),
            Op::Collection => Source::Range(
                kind,
                self.operand(&args[0].args[0]),
                self.operand(&args[0].args[1]),
            ),
            Op::Navigate(id)
                if let Some((from, to)) = self.model.plain_ends(self.model[*id].route) =>
            {
                Source::Partners(Partners {
                    of: self.unpurged(&args[0]),
                    route: self.model[*id].route,
                    from,
                    to,
                    kind,
                })
            }
            Op::Candidates(join) => self.candidates(expr, join.clone()),
            Op::Iterate(iteration, variables) => self.stage(expr, *iteration, variables[0].slot),
            _ => Source::Held(self.operand(expr)),
        }
    }

    /// `select`, `reject` or a `collect`, as a stream.
    pub(super) fn stage(&mut self, expr: &Expr, iteration: Iteration, slot: usize) -> Source {
        let (source, body) = (self.source(&expr.args[0]), self.operand(&expr.args[1]));
        let (fallible, kind) = (
            is_fallible(self.model, &expr.args[1]),
            expr.ty.kind().unwrap_or(Kind::Bag),
        );
        if matches!(iteration, Iteration::Select | Iteration::Reject) {
            let wanted = iteration == Iteration::Select;
            return Source::stage(move |m, w, sink| {
                let mut next = Downstream {
                    sink,
                    open: true,
                    error: None,
                };
                let kind = source.each(m, w, |m, item| {
                    let object = item.as_object();
                    m.set(slot, item);
                    match (body.holds(m, w)? == wanted, object) {
                        (false, _) => {}
                        (true, Some(object)) => next.send(m, object.into())?,
                        (true, None) => {
                            let item = m.take(slot);
                            next.send(m, item)?
                        }
                    }
                    Ok(next.open || fallible)
                })?;
                next.error.map_or(Ok(kind), Err)
            });
        }
        if let Form::Field { local, slot: field } = body.0
            && local == slot
            && expr.args[1].ty.element().is_none()
        {
            return Source::stage(move |m, w, sink| {
                let read = |m: &mut Machine, item: Value| {
                    sink(
                        m,
                        item.as_object()
                            .map_or_else(Value::default, |object| w.slot(m, object, field)),
                    )
                };
                Ok(source.each(m, w, read)?.map(|_| kind))
            });
        }
        let flatten = iteration == Iteration::Collect && expr.args[1].ty.element().is_some();
        if flatten
            && self.optimise
            && is_stream(self.model, &expr.args[1])
            && !fallible
            && (!kind.is_ordered() || expr.args[1].ty.kind().is_some_and(Kind::is_ordered))
            && expr.args[1].args.iter().all(|arg| arg.args.is_empty())
        {
            let inner = self.source(&expr.args[1]);
            return Source::stage(move |m, w, sink| {
                let mut open = true;
                let defined = source.each(m, w, |m, item| {
                    m.set(slot, item);
                    let mut send =
                        |m: &mut Machine, item| sink(m, item).inspect(|more| open = *more);
                    if inner.each(m, w, &mut send)?.is_none() {
                        send(m, Value::Null)?;
                    }
                    Ok(open)
                })?;
                Ok(defined.map(|_| kind))
            });
        }
        Source::stage(move |m, w, sink| {
            let mut next = Downstream {
                sink,
                open: true,
                error: None,
            };
            let defined = source.each(m, w, |m, item| {
                m.set(slot, item);
                match body.value(m, w)? {
                    Value::Object(object) => next.send(m, object.into())?,
                    Value::Integer(integer) => next.send(m, Value::Integer(integer))?,
                    Value::Collection(inner) if flatten => {
                        // A set joins a sequence sorted, as `asSequence` would have it.
                        let sort = kind.is_ordered() && !inner.kind().is_ordered();
                        let sorted = sort
                            .then(|| sorted_by(inner.items(), inner.items(), &w.store, &m.guard))
                            .transpose()?;
                        for item in sorted.as_deref().unwrap_or(inner.items()) {
                            m.guard.poll()?;
                            next.send(m, item.copy())?;
                        }
                    }
                    value => next.send(m, value)?,
                }
                Ok(next.open || fallible)
            })?;
            next.error.map_or(Ok(defined.map(|_| kind)), Err)
        })
    }
}

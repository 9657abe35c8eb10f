//! The `closure` iterator.

use soil_source::{Diagnostic, Limit};

use super::compile::Compiler;
use super::machine::Machine;
use super::operand::{Form, Operand};
use super::source::{Partners, Source};
use super::world::World;
use crate::tree::Expr;
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// The closure of living objects under one role, in the order of the general loop.
fn along_links(
    m: &mut Machine,
    w: &World,
    start: &[Value],
    role: &Partners,
) -> Outcome<Vec<Value>> {
    let (links, visits, mut reached) = (
        w.store.links(role.route.association),
        &mut m.visits,
        Vec::new(),
    );
    visits.begin();
    visits
        .waiting
        .extend(start.iter().filter_map(Value::as_object));
    while let Some(object) = visits.waiting.pop() {
        if visits.is_new(object) {
            m.guard.poll()?;
            reached.push(Value::Object(object));
            let known = visits.waiting.len();
            links
                .at(object, role.from)
                .for_each(|link| visits.waiting.push(links.participant(link, role.to)));
            visits.waiting[known..].reverse();
        }
    }
    m.guard
        .limits
        .check(Limit::Collection, reached.len())
        .map(|()| reached)
}

impl Compiler<'_> {
    /// Depth first, so that an ordered result is in preorder.
    pub(super) fn closure(&mut self, expr: &Expr, slot: usize) -> Operand {
        let (source, kind, at) = (
            self.source(&expr.args[0]),
            expr.ty.kind().unwrap_or(Kind::Set),
            self.at(expr),
        );
        let step = match expr.args[1].ty.element() {
            Some(_) => Ok(self.source(&expr.args[1])),
            None => Err(self.operand(&expr.args[1])),
        };
        let close = move |m: &mut Machine, w: &World| {
            let mut waiting = Vec::new();
            let defined = source.each(m, w, |m, item| {
                waiting.push(item);
                m.guard
                    .limits
                    .check(Limit::Collection, waiting.len())
                    .map(|()| true)
            })?;
            waiting.reverse();
            if let Ok(Source::Partners(
                role @ Partners {
                    of: Operand(Form::Local(of)),
                    ..
                },
            )) = &step
                && *of == slot
                && m.past.is_none()
                && defined.is_some()
                && waiting.iter().all(|it| {
                    it.as_object()
                        .is_some_and(|object| w.store.is_alive(object))
                })
            {
                return Ok(Collection::distinct(kind, along_links(m, w, &waiting, role)?).into());
            }
            let mut reached = Collection::new(kind);
            while let Some(item) = waiting.pop() {
                if !reached.add(item.copy(), &m.guard)? {
                    continue;
                }
                m.set(slot, item);
                let known = waiting.len();
                let mut visit = |m: &mut Machine, next: Value| {
                    waiting.push(next);
                    m.guard
                        .limits
                        .check(Limit::Collection, waiting.len() - known)
                        .map(|()| true)
                };
                match &step {
                    Ok(many) => _ = many.each(m, w, visit)?,
                    Err(one) => _ = one.value(m, w).and_then(|next| visit(m, next))?,
                }
                waiting[known..].reverse();
            }
            Ok(defined.map(|_| reached).into())
        };
        Operand::new(move |m, w| close(m, w).map_err(|error: Diagnostic| error.located(&at)))
    }
}

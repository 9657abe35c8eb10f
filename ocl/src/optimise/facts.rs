//! What can be said of an expression without running it.

use std::sync::atomic::{AtomicU64, Ordering};

use soil_source::deeper;

use super::DEEPEST_SCAN;
use crate::model::{AttributeKind, ClassifierId, Model, Stand, Type};
use crate::syntax::{Binary, TypeTest};
use crate::tree::{Expr, Op, Validity};

/// The slots that the expressions read and do not bind themselves.
pub(super) fn free_slots(exprs: &[&Expr]) -> Vec<usize> {
    let (mut read, mut bound) = (Vec::new(), Vec::new());
    for expr in exprs {
        expr.any(&mut |node| {
            match &node.op {
                Op::Local(local) => read.push(local.slot),
                Op::Let(local) => bound.push(local.slot),
                Op::Iterate(_, variables) => {
                    bound.extend(variables.iter().map(|variable| variable.slot))
                }
                Op::Candidates(join) => bound.extend(&join.variables),
                _ => {}
            }
            false
        });
    }
    read.sort_unstable();
    read.dedup();
    bound.sort_unstable();
    read.retain(|slot| bound.binary_search(slot).is_err());
    read
}

impl Expr {
    /// The slots that it reads and does not bind itself.
    pub fn free_slots(&self) -> Vec<usize> {
        free_slots(&[self])
    }
}

pub(super) fn is_opaque_itself(node: &Expr) -> bool {
    node.reads_past_itself() || !node.is_repeatable_itself()
}

fn is_computed(model: &Model, node: &Expr) -> bool {
    match node.op {
        Op::Query(_) | Op::Apply(..) => true,
        Op::Attribute(id) => model[id].kind == AttributeKind::Derived,
        Op::Navigate(id) => is_derived(model, model[id].route.association),
        Op::AllInstances(id) => is_derived(model, id),
        _ => false,
    }
}

fn is_derived(model: &Model, association: ClassifierId) -> bool {
    model[association]
        .includes
        .iter()
        .any(|part| model[part.association].is_computed())
}

pub(super) fn is_costly_itself(model: &Model, node: &Expr) -> bool {
    const QUICK: [&str; 8] = [
        "size", "isEmpty", "notEmpty", "first", "last", "at", "includes", "excludes",
    ];
    match node.op {
        Op::Iterate(..)
        | Op::AllInstances(_)
        | Op::TypeTest(TypeTest::SelectByKind | TypeTest::SelectByType, _) => true,
        Op::Collection => !node.args.is_empty(),
        Op::Navigate(_) if node.ty.element().is_some() => true,
        Op::Library(entry) => entry.is_on_collections() && !QUICK.contains(&entry.name()),
        _ => is_computed(model, node),
    }
}

pub(super) fn is_integer_arithmetic(node: &Expr) -> bool {
    let arithmetic = matches!(
        node.op,
        Op::Negate | Op::Binary(Binary::Plus | Binary::Minus | Binary::Times | Binary::Div)
    );
    arithmetic && node.ty == Type::Integer
}

/// Whether this node can fail when its arguments do not, other than by a limit.
pub(super) fn can_fail_itself(model: &Model, node: &Expr) -> bool {
    match node.op {
        Op::Library(entry) => entry.fallible,
        Op::Navigate(id) if node.ty.element().is_none() && model[id].route.from != Stand::Link => {
            true
        }
        _ => is_integer_arithmetic(node) || is_computed(model, node),
    }
}

/// Whether it may fail. Each of many nested loops asks, so a very deep tree gets a yes without a look at all of it.
pub(crate) fn is_fallible(model: &Model, expr: &Expr) -> bool {
    fn within(model: &Model, node: &Expr, room: usize) -> bool {
        room == 0
            || can_fail_itself(model, node)
            || node
                .args
                .iter()
                .any(|arg| deeper(|| within(model, arg, room - 1)))
    }
    within(model, expr, DEEPEST_SCAN)
}

/// Whether the elements can be read straight from the store or counted off, so that remembering them gains nothing.
pub(crate) fn is_stream(model: &Model, expr: &Expr) -> bool {
    !expr.pre
        && match expr.op {
            Op::AllInstances(id) => model[id].has_objects(),
            Op::Collection => matches!(&expr.args[..], [Expr { op: Op::Range, .. }]),
            Op::Navigate(id) => {
                expr.ty.element().is_some() && model.plain_ends(model[id].route).is_some()
            }
            _ => false,
        }
}

/// Whether the node takes its first argument one element at a time.
pub(super) fn reads_stream(node: &Expr) -> bool {
    matches!(node.op, Op::Iterate(..) | Op::Candidates(_))
        || ["size", "isEmpty", "notEmpty", "includes", "excludes"]
            .iter()
            .any(|name| node.is_call_of(name))
}

/// What the values of `exprs` depend on, apart from the slots in `except`.
pub(super) fn validity(model: &Model, exprs: &[&Expr], except: &[usize]) -> Validity {
    static NEXT_ID: AtomicU64 = AtomicU64::new(0);
    let mut reads = Vec::new();
    let mut reads_anything = |node: &Expr| {
        match node.op {
            Op::Attribute(id) | Op::InState(id, _) if model[model[id].owner].has_objects() => {
                reads.extend(
                    model[model[id].owner]
                        .descendants
                        .iter()
                        .map(|&class| (class, Some(model[id].slot.of(class)))),
                );
            }
            Op::Navigate(id) => reads.extend(
                model[model[id].route.association]
                    .includes
                    .iter()
                    .map(|it| (it.association, None)),
            ),
            Op::AllInstances(id) => {
                let parts = model[id].includes.iter().map(|part| &part.association);
                reads.extend(
                    model[id]
                        .descendants
                        .iter()
                        .chain(parts)
                        .map(|&id| (id, None)),
                );
            }
            _ => {}
        }
        matches!(node.op, Op::ByName) || is_computed(model, node)
    };
    let unknown = exprs.iter().any(|expr| expr.any(&mut reads_anything));
    let inputs = free_slots(exprs)
        .into_iter()
        .filter(|slot| !except.contains(slot))
        .collect();
    Validity {
        id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
        inputs,
        reads: (!unknown).then_some(reads),
    }
}

//! What can be said of an expression without running it: whether it is costly, whether it can fail,
//! what it reads.

use soil_source::deeper;

use crate::library::Intrinsic;
use crate::model::{AttributeKind, ClassifierId, Hop, Model, Stand, Type};
use crate::syntax::{Binary, TypeTest};
use crate::tree::{Expr, ExprKind};

/// A cache or a lookup needs a scan of its subtree. So that lowering takes linear time, caches nest
/// only this deep, and only a loop of at most this height becomes a lookup.
pub(super) const DEEPEST_SCAN: usize = 256;

/// Whether this node runs the body of a query, of a function or of a derived feature.
fn is_computed(model: &Model, node: &Expr) -> bool {
    match node.kind {
        ExprKind::Query { .. } | ExprKind::Apply { .. } => true,
        ExprKind::Attribute { attribute, .. } => model[attribute].kind == AttributeKind::Derived,
        ExprKind::Navigate { role, .. } => is_derived(model, model[role].route.association),
        ExprKind::AllInstances { classifier } => is_derived(model, classifier),
        _ => false,
    }
}

fn is_derived(model: &Model, association: ClassifierId) -> bool {
    let mut parts = model[association].includes.iter();
    parts.any(|part| model[part.association].is_computed())
}

pub(super) fn is_costly_itself(model: &Model, node: &Expr) -> bool {
    match &node.kind {
        ExprKind::Iterator { .. } | ExprKind::Fold { .. } | ExprKind::AllInstances { .. } => true,
        ExprKind::TypeTest { test, .. } => {
            matches!(test, TypeTest::SelectByKind | TypeTest::SelectByType)
        }
        ExprKind::Collection { items } => !items.is_empty(),
        ExprKind::Navigate { .. } if node.ty.element().is_some() => true,
        ExprKind::Library { entry, .. } => entry.is_on_collections() && !entry.cheap,
        _ => is_computed(model, node),
    }
}

pub(super) fn is_integer_arithmetic(node: &Expr) -> bool {
    use Binary::{Div, Minus, Plus, Times};
    let is_arithmetic = matches!(
        node.kind,
        ExprKind::Negate { .. }
            | ExprKind::Binary {
                operator: Plus | Minus | Times | Div,
                ..
            }
    );
    is_arithmetic && node.ty == Type::Integer
}

/// Whether this node can fail when its parts do not, other than by a limit.
pub(super) fn can_fail_itself(model: &Model, node: &Expr) -> bool {
    match node.kind {
        ExprKind::Library { entry, .. } => entry.fallible,
        ExprKind::Navigate { role, .. }
            if node.ty.element().is_none() && model[role].route.from != Stand::Link =>
        {
            true
        }
        _ => is_integer_arithmetic(node) || is_computed(model, node),
    }
}

/// Whether it may fail. Each of many nested loops asks, so a very deep tree gets a yes without a
/// look at all of it.
pub(super) fn is_fallible(model: &Model, expr: &Expr) -> bool {
    fn within(model: &Model, node: &Expr, room: usize) -> bool {
        let below = |part: &&Expr| deeper(|| within(model, part, room - 1));
        room == 0 || can_fail_itself(model, node) || node.parts().iter().any(below)
    }
    within(model, expr, DEEPEST_SCAN)
}

/// Elements that are read where they lie or counted off, so that a loop over them builds nothing.
pub(super) enum Origin<'e> {
    Extent { class: ClassifierId },
    Range { first: &'e Expr, last: &'e Expr },
    Partners { of: &'e Expr, hop: Hop },
    Characters { text: &'e Expr },
}

pub(super) fn origin<'e>(model: &Model, expr: &'e Expr) -> Option<Origin<'e>> {
    if expr.pre {
        None
    } else {
        origin_in_any_state(model, expr)
    }
}

pub(super) fn origin_in_any_state<'e>(model: &Model, expr: &'e Expr) -> Option<Origin<'e>> {
    expr.ty.element()?;
    match &expr.kind {
        &ExprKind::AllInstances { classifier: class } => model[class]
            .has_objects()
            .then_some(Origin::Extent { class }),
        ExprKind::Navigate { source, role, .. } => Some(Origin::Partners {
            of: source,
            hop: model.hop(model[*role].route)?,
        }),
        _ if let Some(text) = expr.receiver_of(Intrinsic::Characters) => {
            Some(Origin::Characters { text })
        }
        _ => expr
            .as_range()
            .map(|(first, last)| Origin::Range { first, last }),
    }
}

/// The extents, links and columns that the expressions read. Nothing if that could be any.
pub(super) fn reads(model: &Model, exprs: &[&Expr]) -> Option<Vec<(ClassifierId, Option<u32>)>> {
    let mut reads = Vec::new();
    let included = |id: ClassifierId| model[id].includes.iter().map(|part| part.association);
    let mut is_unknown = |node: &Expr| {
        match node.kind {
            ExprKind::Attribute { attribute: id, .. } | ExprKind::InState { holder: id, .. } => {
                let owner = &model[model[id].owner];
                let column = |&class: &ClassifierId| (class, Some(model[id].slot.of(class)));
                if owner.has_objects() {
                    reads.extend(owner.descendants.iter().map(column));
                }
            }
            ExprKind::Navigate { role, .. } => {
                reads.extend(included(model[role].route.association).map(|id| (id, None)));
            }
            ExprKind::AllInstances { classifier } => {
                let classes = model[classifier].descendants.iter().copied();
                reads.extend(classes.chain(included(classifier)).map(|id| (id, None)));
            }
            _ => {}
        }
        matches!(node.kind, ExprKind::ByName { .. }) || is_computed(model, node)
    };
    let is_any_unknown = exprs.iter().any(|expr| expr.any(&mut is_unknown));
    (!is_any_unknown).then_some(reads)
}

/// Whether the value changes only when a stored attribute of the object in one of `slots` is set.
pub(super) fn reads_only_own_fields(model: &Model, expr: &Expr, slots: &[usize]) -> bool {
    let is_own = |expr: &Expr| expr.slot().is_some_and(|slot| slots.contains(&slot));
    !expr.any(&mut |node| match &node.kind {
        ExprKind::Variable(_) => !is_own(node),
        ExprKind::Attribute { source, .. } => !is_own(source) || is_computed(model, node),
        ExprKind::InState { source, .. } => !is_own(source),
        ExprKind::Navigate { .. }
        | ExprKind::AllInstances { .. }
        | ExprKind::ByName { .. }
        | ExprKind::Object { .. } => true,
        _ => is_computed(model, node),
    })
}

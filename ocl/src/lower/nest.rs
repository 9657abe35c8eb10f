//! Writes an iterator with several variables as nested ones, so that the rest of lowering meets one
//! variable at a time.
//!
//! `s->forAll(a, b | body)` becomes `let held = s in held->forAll(a | held->forAll(b | body))`.

use soil_source::deeper;

use crate::syntax::Iteration;
use crate::tree::{Expr, ExprKind, Local};

/// `slots` is the size of the frame, which grows by one for each such iterator.
pub(super) fn nest(expr: &mut Expr, slots: &mut usize) {
    for part in expr.parts_mut() {
        deeper(|| nest(part, slots));
    }
    let has_several = match &expr.kind {
        ExprKind::Iterator {
            iteration: Iteration::One,
            ..
        } => false,
        ExprKind::Iterator { variables, .. } | ExprKind::Fold { variables, .. } => {
            variables.len() > 1
        }
        _ => false,
    };
    if has_several {
        let held = Local {
            slot: *slots,
            name: "".into(),
            stale: false,
        };
        *slots += 1;
        let kind = std::mem::replace(&mut expr.kind, ExprKind::Invalid);
        expr.kind = nested(kind, expr, held);
    }
}

fn nested(kind: ExprKind, whole: &Expr, held: Local) -> ExprKind {
    let read = |variable: &Local, like: &Expr| {
        ExprKind::Variable(variable.clone()).typed(like.ty.clone(), whole.span)
    };
    let level = |kind: ExprKind| Box::new(kind.typed(whole.ty.clone(), whole.span));
    let (value, body) = match kind {
        ExprKind::Iterator {
            iteration,
            source,
            variables,
            mut body,
        } => {
            for variable in variables.into_iter().rev() {
                body = level(ExprKind::iterator(
                    iteration,
                    read(&held, &source),
                    vec![variable],
                    *body,
                ));
            }
            (source, body)
        }
        ExprKind::Fold {
            source,
            variables,
            accumulator,
            start,
            mut body,
        } => {
            let mut start = Some(start);
            for (position, variable) in variables.into_iter().enumerate().rev() {
                // An inner fold goes on from where the one around it stands.
                let so_far = || read(&accumulator, whole).into();
                body = level(ExprKind::Fold {
                    source: read(&held, &source).into(),
                    variables: vec![variable],
                    accumulator: accumulator.clone(),
                    start: start.take_if(|_| position == 0).unwrap_or_else(so_far),
                    body,
                });
            }
            (source, body)
        }
        other => return other,
    };
    ExprKind::Let {
        variable: held,
        value,
        body,
    }
}

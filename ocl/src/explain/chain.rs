//! `a + b - c` is a tree that leans to the left, but people read it as a list.

use crate::syntax::Binary;
use crate::tree::{Expr, ExprKind};

/// Up to this many operands, a chain is shown as the tree that it is.
const SHORT: usize = 6;

/// The operands of the chain that ends in `expr`, from left to right.
pub(super) fn operands(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    let mut rest = expr;
    while let Some((left, right)) = sides(expr, rest) {
        operands.push(right);
        rest = left;
    }
    operands.push(rest);
    operands.reverse();
    operands
}

/// The operands, if there are too many to give each partial result a level of its own.
pub(super) fn long(expr: &Expr) -> Option<Vec<&Expr>> {
    Some(operands(expr)).filter(|operands| operands.len() > SHORT)
}

/// The two sides of `link`, if it belongs to the chain that ends in `last`.
fn sides<'e>(last: &Expr, link: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    match (&last.kind, &link.kind) {
        (
            ExprKind::Binary {
                operator: closing, ..
            },
            ExprKind::Binary {
                operator,
                left,
                right,
            },
        ) => are_alike(*closing, *operator).then_some((left, right)),
        (
            ExprKind::Library { entry: closing, .. },
            ExprKind::Library {
                entry,
                receiver,
                arguments,
            },
        ) if closing.names == entry.names => match &arguments[..] {
            [argument] => Some((receiver, argument)),
            _ => None,
        },
        _ => None,
    }
}

fn are_alike(one: Binary, other: Binary) -> bool {
    use Binary::{Div, Divide, Minus, Plus, Times};
    match (one, other) {
        (Plus | Minus, Plus | Minus) | (Times | Divide | Div, Times | Divide | Div) => true,
        _ => one == other,
    }
}

//! `a + b - c` is a tree that leans to the left, but people read it as a list.

use crate::tree::{Expr, Op};

/// Up to this many operands, a chain is shown as the tree that it is.
const SHORT: usize = 6;

/// The operands of the chain that ends in `expr`, from left to right.
pub(super) fn operands(expr: &Expr) -> Vec<&Expr> {
    let (mut operands, mut rest) = (Vec::new(), expr);
    while are_alike(expr, rest) {
        operands.push(&rest.args[1]);
        rest = &rest.args[0];
    }
    operands.push(rest);
    operands.reverse();
    operands
}

/// The operands, if there are too many to give each partial result a level of its own.
pub(super) fn long(expr: &Expr) -> Option<Vec<&Expr>> {
    Some(operands(expr)).filter(|operands| operands.len() > SHORT)
}

fn are_alike(last: &Expr, earlier: &Expr) -> bool {
    use crate::syntax::Binary::{Div, Divide, Minus, Plus, Times};
    match (&last.op, &earlier.op) {
        (Op::Binary(Plus | Minus), Op::Binary(Plus | Minus)) => true,
        (Op::Binary(Times | Divide | Div), Op::Binary(Times | Divide | Div)) => true,
        (Op::Binary(one), Op::Binary(other)) => one == other,
        (Op::Library(one), Op::Library(other)) => {
            one.name() == other.name() && earlier.args.len() == 2
        }
        _ => false,
    }
}

//! Lets `s := s->including(x)` change the collection in place.

use soil_source::deeper;

use crate::model::Type;
use crate::tree::{Expr, Op};

/// The value of `expr` is about to replace that of `slot`. Empties the slot once it has been read for the last time.
pub(crate) fn release(expr: &mut Expr, slot: usize) {
    let reads = |arg: &Expr| {
        arg.any(&mut |node| node.slot() == Some(slot) || matches!(node.op, Op::Apply(..)))
    };
    match expr.op {
        Op::If | Op::Let(_) => expr.args[1..]
            .iter_mut()
            .for_each(|branch| deeper(|| release(branch, slot))),
        Op::Library(_) if matches!(expr.ty, Type::Collection(..) | Type::String) => {
            if expr.args[0].slot() != Some(slot) && !expr.args[1..].iter().any(reads) {
                deeper(|| release(&mut expr.args[0], slot));
            } else if let Some(last) = expr.args.last_mut() {
                last.wrap(Op::Release(slot), Vec::new());
            }
        }
        _ => {}
    }
}

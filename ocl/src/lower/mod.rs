//! Lowers a checked tree to a [`Plan`], so that it costs what the job needs. No choice changes a
//! value or an error.
//!
//! | choice | in |
//! | --- | --- |
//! | A chain of iterators is one loop, which builds no collection on the way. | `streams` |
//! | A search by equality that is repeated is a lookup in an index. | `join` |
//! | What does not change in a loop is cached where it stands, so it runs only if it would have. | `lowering` |
//! | `s := s->including(x)` empties the variable first, so the collection changes in place. | `nodes` |

mod facts;
mod join;
mod loops;
mod lowering;
mod nest;
mod nodes;
pub(crate) mod plan;
mod streams;
mod survey;

pub use loops::Loops;
use lowering::Lowering;
use plan::{Plan, Source};

use crate::model::Model;
use crate::tree::Expr;

/// Where an expression stands.
pub(crate) struct Site<'a> {
    pub model: &'a Model,
    pub loops: &'a mut Loops,
    /// The size of the frame, to which lowering may add.
    pub slots: &'a mut usize,
}

impl<'a> Site<'a> {
    /// `replaces` is the slot that the value will be assigned to, if any.
    pub(crate) fn value(self, mut expr: Expr, replaces: Option<usize>) -> Plan {
        self.lowering(&mut expr, |lowering, expr| {
            lowering.replacing(expr, replaces)
        })
    }

    /// For a collection that is only walked.
    pub(crate) fn source(self, mut expr: Expr) -> Source<Plan> {
        self.lowering(&mut expr, |lowering, expr| lowering.source(expr))
    }

    fn lowering<'e, T>(
        self,
        expr: &'e mut Expr,
        lower: impl FnOnce(&mut Lowering<'a, 'e>, &'e Expr) -> T,
    ) -> T {
        nest::nest(expr, self.slots);
        let mut lowering = Lowering::new(self.model, self.loops, self.slots, expr);
        lower(&mut lowering, expr)
    }
}

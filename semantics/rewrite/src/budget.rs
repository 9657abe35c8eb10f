//! Counting work against the `steps` limit.
//!
//! Equations need not terminate. Walking a term counts too, since shared subterms let a few steps
//! build a term of any size.

use soil_source::{Guard, Limit};

use crate::Result;

/// Visiting, comparing or copying a node is far cheaper than a step, but must not be free: shared
/// subterms let a few steps build a term of any size.
const TOUCHES_IN_A_STEP: usize = 32;

pub(crate) struct Budget<'g> {
    pub guard: &'g Guard,
    touches_left: usize,
}

impl<'g> Budget<'g> {
    pub(crate) fn new(guard: &'g Guard) -> Budget<'g> {
        Budget {
            guard,
            touches_left: guard
                .limits
                .get(Limit::Steps)
                .saturating_mul(TOUCHES_IN_A_STEP),
        }
    }

    #[inline]
    pub(crate) fn step(&mut self) -> Result<()> {
        self.touch(TOUCHES_IN_A_STEP)
    }

    #[inline]
    pub(crate) fn touch(&mut self, nodes: usize) -> Result<()> {
        self.touches_left = self
            .touches_left
            .checked_sub(nodes)
            .ok_or_else(|| self.guard.limits.exceeded(Limit::Steps))?;
        self.guard.poll()
    }
}

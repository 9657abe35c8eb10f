//! Which loop changes which variable. An expression that reads none that the innermost loop changes
//! is *steady*.

/// The loops around an expression, and in which of them each variable changes.
#[derive(Clone, Debug, Default)]
pub struct Loops {
    pub(super) depth: usize,
    /// For each slot, the innermost loop that changes it, counted from 1.
    levels: Vec<usize>,
    /// 1 in a body that runs many times with other arguments, which counts as the outermost loop.
    pub(super) base: usize,
}

impl Loops {
    /// For the body of an operation or a constraint.
    pub fn of_routine() -> Loops {
        Loops {
            depth: 1,
            levels: Vec::new(),
            base: 1,
        }
    }

    /// Inside one more loop, which assigns these slots.
    pub fn around(&self, assigned: impl IntoIterator<Item = usize>) -> Loops {
        let mut inner = self.clone();
        inner.depth += 1;
        for slot in assigned {
            inner.set(slot, inner.depth);
        }
        inner
    }

    pub(super) fn set(&mut self, slot: usize, level: usize) {
        if self.levels.len() <= slot {
            self.levels.resize(slot + 1, self.base);
        }
        self.levels[slot] = level;
    }

    /// The innermost loop that changes one of the slots, or 0.
    pub(super) fn level(&self, slots: &[usize]) -> usize {
        let level = |&slot: &usize| self.levels.get(slot).copied().unwrap_or(self.base);
        slots.iter().map(level).max().unwrap_or(0)
    }
}

//! What an evaluation does apart from giving a value, each as the condition under which it does.

use super::{Term, Terms};
use crate::sat::{Bit, FALSE, TRUE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effects {
    /// It ends in an error.
    pub fails: Bit,
    /// It may end in an error. If it does not, the value is right.
    pub may_fail: Bit,
    /// The encoding does not know what happens, so only the evaluator can tell.
    pub unsure: Bit,
    /// The value depends on the names of objects, or on the order in which they were made.
    pub sees_names: Bit,
}

impl Effects {
    pub(crate) const NONE: Effects = Effects {
        fails: FALSE,
        may_fail: FALSE,
        unsure: FALSE,
        sees_names: FALSE,
    };
}

impl Terms {
    /// Adds effects that happen only if the condition holds.
    pub(crate) fn incur(&self, condition: Bit, effects: Effects) {
        if effects != Effects::NONE {
            let old = self.effects.get();
            let join = |old, new| self.or(old, self.and(condition, new));
            self.effects.set(Effects {
                fails: join(old.fails, effects.fails),
                may_fail: join(old.may_fail, effects.may_fail),
                unsure: join(old.unsure, effects.unsure),
                sees_names: join(old.sees_names, effects.sees_names),
            });
        }
    }

    /// Gives the effects of `work` to the caller, and keeps them from those so far.
    pub(crate) fn apart<T>(&self, work: impl FnOnce() -> T) -> (T, Effects) {
        let outer = self.effects.replace(Effects::NONE);
        let result = work();
        (result, self.effects.replace(outer))
    }

    /// Does work that counts only if the condition holds.
    pub(crate) fn under<T>(&self, condition: Bit, work: impl FnOnce() -> T) -> T {
        let (result, effects) = self.apart(work);
        self.incur(condition, effects);
        result
    }

    pub(crate) fn fail_if(&self, condition: Bit) {
        self.incur(
            condition,
            Effects {
                fails: TRUE,
                ..Effects::NONE
            },
        );
    }

    pub(crate) fn may_fail_if(&self, condition: Bit) {
        self.incur(
            condition,
            Effects {
                may_fail: TRUE,
                ..Effects::NONE
            },
        );
    }

    pub(crate) fn doubt_if(&self, condition: Bit) {
        self.incur(
            condition,
            Effects {
                unsure: TRUE,
                ..Effects::NONE
            },
        );
    }

    pub(crate) fn see_names_if(&self, condition: Bit) {
        self.incur(
            condition,
            Effects {
                sees_names: TRUE,
                ..Effects::NONE
            },
        );
    }

    /// Stands for a value that has no encoding.
    pub(crate) fn unknown(&self) -> Term {
        self.doubt_if(TRUE);
        Term::NULL
    }
}

//! Stopping work from outside.
//!
//! A thread cannot be killed safely, so work stops itself: loops call [`Guard::poll`], and unwind
//! with an ordinary error. Recursion over users' input goes through [`deeper`], so that it cannot
//! overflow the stack.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::{Diagnostic, Limit, Limits, Stop, count_memory};

const STACK_RESERVE: usize = 256 << 10;
const STACK_SEGMENT: usize = 8 << 20;

/// A flag that another thread raises and long work polls. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicU8>);

impl Interrupt {
    /// Asks the work to stop. Of two reasons, the weightier stays.
    pub fn raise(&self, why: Stop) {
        self.0.fetch_max(why as u8, Ordering::Relaxed);
    }

    /// Lowers the flag, whatever it was raised for.
    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// Lowers the flag only if it was raised for this reason.
    pub fn withdraw(&self, why: Stop) {
        let _ = self
            .0
            .compare_exchange(why as u8, 0, Ordering::Relaxed, Ordering::Relaxed);
    }

    /// The weightiest reason to stop, if there is one. It leaves the flag as it is.
    #[inline]
    pub fn raised(&self) -> Option<Stop> {
        match self.0.load(Ordering::Relaxed) {
            0 => None,
            1 => Some(Stop::Deadline),
            2 => Some(Stop::Memory),
            _ => Some(Stop::User),
        }
    }
}

/// The interrupt flag and the limits: what any long piece of work takes along.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    /// Shared with whoever may stop the work.
    pub interrupt: Interrupt,
    /// A copy, so changing it affects only the work that has this guard.
    pub limits: Limits,
}

impl Guard {
    /// Fails if the work must stop. One relaxed load, so inner loops can call it.
    #[inline]
    pub fn poll(&self) -> Result<(), Diagnostic> {
        match self.interrupt.raised() {
            None => Ok(()),
            Some(why) => Err(self.stopped(why)),
        }
    }

    #[cold]
    fn stopped(&self, why: Stop) -> Diagnostic {
        let mut diagnostic = match why {
            Stop::User => Diagnostic::error("interrupted"),
            Stop::Memory => self.limits.exceeded(Limit::Memory),
            Stop::Deadline => Diagnostic::error("out of time"),
        };
        diagnostic.stop = Some(why);
        diagnostic
    }
}

/// Runs one level of a recursion, growing the stack first if it is nearly full.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    if is_stack_low() {
        on_new_segment(level)
    } else {
        level()
    }
}

#[cold]
fn on_new_segment<R>(level: impl FnOnce() -> R) -> R {
    struct Counted;
    impl Drop for Counted {
        fn drop(&mut self) {
            count_memory(-(STACK_SEGMENT as isize));
        }
    }
    count_memory(STACK_SEGMENT as isize);
    let _counted = Counted;
    stacker::grow(STACK_SEGMENT, level)
}

/// Whether [`deeper`] would grow the stack. Asking first spares a hot path the closure.
#[inline]
pub fn is_stack_low() -> bool {
    stacker::remaining_stack().is_none_or(|bytes| bytes < STACK_RESERVE)
}

/// Runs `work` on a new stack of this size.
pub fn with_stack<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    stacker::grow(bytes, work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deadline_never_hides_the_user() {
        let guard = Guard::default();
        guard.interrupt.raise(Stop::User);
        guard.interrupt.raise(Stop::Deadline);
        guard.interrupt.withdraw(Stop::Deadline);
        assert_eq!(guard.poll().unwrap_err().stop, Some(Stop::User));
        guard.interrupt.clear();
        assert!(guard.poll().is_ok());
    }

    #[test]
    fn a_refusal_says_how_to_raise_the_limit() {
        let mut limits = Limits::default();
        limits.set(Limit::Depth, 10);
        assert!(limits.check(Limit::Depth, 10).is_ok());
        assert!(
            limits
                .check(Limit::Depth, 11)
                .unwrap_err()
                .to_string()
                .contains("%set depth 20")
        );
    }
}

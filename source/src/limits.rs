//! The resource limits, declared once for `%set`, the errors and the manual.
//!
//! An endless program must end in an error, and not take the kernel down. Whatever can grow without
//! bound is checked against a [`Limit`], and the error says how to raise that.

use crate::Diagnostic;

macro_rules! limits {
    ($($variant:ident $name:literal $default:literal $unit:literal,)*) => {
        /// Something a program can use too much of.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Limit {
            $(#[doc = $unit] $variant,)*
        }

        impl Limit {
            /// Every limit, in the order that `%set` lists them.
            pub const ALL: &[Limit] = &[$(Limit::$variant),*];

            /// The name that `%set` takes.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// What the number counts.
            pub fn unit(self) -> &'static str {
                [$($unit),*][self as usize]
            }
        }

        impl Default for Limits {
            fn default() -> Limits {
                Limits([$($default),*]).for_this_target()
            }
        }
    };
}

limits! {
    Nesting "nesting" 2_000 "levels of nesting in a text or a value",
    Depth "depth" 200_000 "calls inside one another",
    Collection "collection" 20_000_000 "elements in one collection",
    String "string" 100_000_000 "bytes in one string",
    Memory "memory" 4_096 "MiB of memory",
    Output "output" 1_000_000 "bytes printed by one cell",
    Undo "undo" 1_000 "cells or commands that can be undone",
    Steps "steps" 10_000_000 "steps of a TAAL, rewriting or LPPS run",
    States "states" 1_000_000 "states in a transition system",
}

/// The current value of every [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; Limit::ALL.len()]);

impl Limits {
    /// WebAssembly's calls use the stack of the host, which is small and cannot be grown.
    fn for_this_target(mut self) -> Limits {
        if cfg!(target_family = "wasm") {
            self.set(Limit::Nesting, 200);
            self.set(Limit::Depth, 400);
        }
        self
    }

    /// The most that is allowed, in the limit's [unit](Limit::unit).
    #[inline]
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    /// Takes any value. It is for the caller to refuse a senseless one.
    pub fn set(&mut self, limit: Limit, value: usize) {
        self.0[limit as usize] = value;
    }

    /// Refuses an `amount` above the limit.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), Diagnostic> {
        if amount > self.get(limit) {
            Err(self.exceeded(limit))
        } else {
            Ok(())
        }
    }

    /// Refuses `bytes` in use that are past the memory limit. Even there, work that began with
    /// `at_start` in use may take a little more while it runs, to answer a query or to save.
    #[inline]
    pub fn check_memory(&self, bytes: usize, at_start: usize) -> Result<(), Diagnostic> {
        const SLACK: usize = 32 << 20;
        self.check(
            Limit::Memory,
            if bytes > at_start + SLACK {
                bytes.div_ceil(1 << 20)
            } else {
                0
            },
        )
    }

    /// The refusal, which names the limit and says how to raise it.
    #[cold]
    pub fn exceeded(&self, limit: Limit) -> Diagnostic {
        let name = limit.name();
        let value = self.get(limit);
        Diagnostic::error(format!(
            "the `{name}` limit is reached: more than {value} {}",
            limit.unit()
        ))
        .hint(format!(
            "if this is intended, raise it with `%set {name} {}`",
            value.saturating_mul(2)
        ))
    }
}

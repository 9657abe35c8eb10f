//! Everything that changes while code runs, apart from the state.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use soil_source::{Diagnostic, Guard, Limit, deeper};

use super::visits::Visits;
use crate::Outcome;
use crate::store::{Mark, Past, Store};
use crate::value::{Collection, Value};

/// Different warnings kept from one run.
const WARNINGS_KEPT: usize = 20;
/// The stack is checked every so many calls.
const CALLS_PER_CHECK: usize = 8;

pub struct Machine {
    pub guard: Guard,
    /// The frames of all calls, one after the other. From `top` on it holds only null, so a new frame needs no filling.
    stack: Vec<Value>,
    top: usize,
    base: usize,
    depth: usize,
    warnings: Vec<Diagnostic>,
    pub(super) memories: FxHashMap<u64, Memory>,
    /// The state before the call whose postcondition is being checked.
    pub(super) before: Option<Arc<Past>>,
    /// Set while the state is read as it was before the call.
    pub(super) past: Option<Arc<Past>>,
    pub(crate) random: fastrand::Rng,
    /// Counts the random numbers drawn, so that no result that used one is remembered.
    pub(super) draws: u64,
    /// Counts how often a program has seeded the random numbers.
    pub seedings: u64,
    pub(crate) in_contract: bool,
    pub(super) visits: Visits,
}

/// What `@pre` meant before.
pub struct Outlook(Option<Arc<Past>>);

pub(super) struct Memory {
    pub clock: u64,
    pub inputs: SmallVec<[Value; 2]>,
    pub held: Held,
}

pub(super) enum Held {
    Value(Value),
    /// How often a source was searched without an index.
    Scans(u8),
    Index(Arc<Index>),
    /// Some key or guard fails, so every element must be visited.
    NoIndex,
}

/// The elements of a collection by the hash of their key, as chains of positions. The keys are not kept, since the
/// loop compares them anyway.
pub(super) struct Index {
    pub elements: Collection,
    /// A power of two long.
    pub first: Vec<u32>,
    pub next: Vec<u32>,
}

impl Machine {
    pub fn new(guard: Guard) -> Machine {
        Machine {
            guard,
            stack: Vec::new(),
            top: 0,
            base: 0,
            depth: 0,
            warnings: Vec::new(),
            memories: FxHashMap::default(),
            before: None,
            past: None,
            random: fastrand::Rng::with_seed(1),
            draws: 0,
            seedings: 0,
            in_contract: false,
            visits: Visits::default(),
        }
    }

    /// Lets go of everything from the last run, apart from the warnings and the random numbers.
    pub fn reset(&mut self) {
        self.stack.clear();
        self.top = 0;
        self.stack.shrink_to(1 << 10);
        self.memories.clear();
        (
            self.base,
            self.depth,
            self.before,
            self.past,
            self.in_contract,
        ) = (0, 0, None, None, false);
    }

    #[inline(always)]
    pub fn local(&self, slot: usize) -> &Value {
        &self.stack[self.base + slot]
    }

    #[inline(always)]
    pub(super) fn frame(&self) -> &[Value] {
        &self.stack[self.base..]
    }

    /// The slots of the current frame, for the store to bring up to date.
    pub fn frame_mut(&mut self) -> &mut [Value] {
        &mut self.stack[self.base..self.top]
    }

    /// Holding off the drop of `value` keeps it in registers across the check of bounds.
    #[inline(always)]
    pub fn set(&mut self, slot: usize, value: Value) {
        let value = ManuallyDrop::new(value);
        self.stack[self.base + slot].set(ManuallyDrop::into_inner(value));
    }

    #[inline(always)]
    pub fn take(&mut self, slot: usize) -> Value {
        std::mem::take(&mut self.stack[self.base + slot])
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Where the next frame starts. Push its first values, then call [`Machine::enter`].
    #[inline(always)]
    pub fn top(&self) -> usize {
        self.top
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        let value = ManuallyDrop::new(value);
        self.reach(self.top + 1);
        self.stack[self.top - 1].set(ManuallyDrop::into_inner(value));
    }

    #[inline(always)]
    fn reach(&mut self, top: usize) {
        if self.stack.len() < top {
            self.grow(top);
        }
        self.top = top;
    }

    #[cold]
    fn grow(&mut self, top: usize) {
        self.stack.resize(top + 16, Value::Null);
    }

    /// Makes the frame at `start` the current one, and returns what [`Machine::leave`] needs.
    #[inline(always)]
    pub fn enter(&mut self, start: usize, slots: usize) -> Outcome<usize> {
        self.guard.poll()?;
        self.guard.limits.check(Limit::Depth, self.depth)?;
        self.reach(self.top.max(start + slots));
        self.depth += 1;
        Ok(std::mem::replace(&mut self.base, start))
    }

    #[inline(always)]
    pub fn leave(&mut self, caller: usize) {
        self.pop_to(self.base);
        self.base = caller;
        self.depth -= 1;
    }

    /// Moves the value of a slot to one of the caller's frame.
    #[inline(always)]
    pub fn hand_back(&mut self, slot: usize, caller: usize, target: usize) {
        match *self.local(slot) {
            Value::Integer(integer) => self.stack[caller + target].set(Value::Integer(integer)),
            _ => self.stack.swap(self.base + slot, caller + target),
        }
    }

    #[inline(always)]
    pub(crate) fn pop_to(&mut self, top: usize) {
        if let Some(values) = self.stack.get_mut(top..self.top) {
            values.iter_mut().for_each(Value::clear);
            self.top = top;
        }
    }

    /// Whether this call should make sure that there is stack left.
    #[inline(always)]
    pub fn needs_stack_check(&self) -> bool {
        self.depth.is_multiple_of(CALLS_PER_CHECK)
    }

    /// Runs `body` in a new frame that starts with `values`.
    pub fn in_frame<T>(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        slots: usize,
        body: impl FnOnce(&mut Machine) -> Outcome<T>,
    ) -> Outcome<T> {
        let start = self.top();
        values.into_iter().for_each(|value| self.push(value));
        let caller = self.enter(start, slots)?;
        let result = deeper(|| body(self));
        self.leave(caller);
        result
    }

    /// Runs a call that stays in the current frame.
    pub(super) fn recurse(&mut self, body: impl FnOnce(&mut Machine) -> Outcome) -> Outcome {
        self.guard.poll()?;
        self.guard.limits.check(Limit::Depth, self.depth)?;
        self.depth += 1;
        let result = deeper(|| body(self));
        self.depth -= 1;
        result
    }

    /// Makes sure that the current frame, which must be the topmost, has this many slots.
    pub(crate) fn widen(&mut self, slots: usize) {
        self.reach(self.top.max(self.base + slots));
    }

    /// Runs something that may fail without ending the run. Only a stop from outside is passed on.
    pub fn attempt<T>(
        &mut self,
        body: impl FnOnce(&mut Machine) -> Outcome<T>,
    ) -> Outcome<Outcome<T>> {
        let top = self.top();
        match body(self) {
            Err(error) if error.stop.is_some() => Err(error),
            Err(error) => {
                self.pop_to(top);
                Ok(Err(error))
            }
            done => Ok(done),
        }
    }

    /// Runs `body` with random numbers that depend on `seed` alone, and leaves those of later work as they were.
    pub fn with_seed<T>(&mut self, seed: u64, body: impl FnOnce(&mut Machine) -> T) -> T {
        let outer = std::mem::replace(&mut self.random, fastrand::Rng::with_seed(seed));
        let result = body(self);
        self.random = outer;
        result
    }

    /// Where the random numbers stand. [`Machine::set_seed`] goes back there.
    pub fn seed(&self) -> u64 {
        self.random.get_seed()
    }

    /// Makes the random numbers go on from `seed`.
    pub fn set_seed(&mut self, seed: u64) {
        self.random.seed(seed);
    }

    /// Lets `@pre` mean the state at `mark`, until the result is handed to [`Machine::look_ahead`].
    pub fn look_back(&mut self, store: &Store, mark: Mark) -> Outlook {
        Outlook(self.before.replace(Arc::new(Past::new(store, mark))))
    }

    pub fn look_ahead(&mut self, outer: Outlook) {
        self.before = outer.0;
    }

    /// Runs `body` in the state before the call, if `pre`. A query's own postcondition has no other state.
    #[inline]
    pub(super) fn at_pre<T>(&mut self, pre: bool, body: impl FnOnce(&mut Machine) -> T) -> T {
        if !pre || self.before.is_none() {
            return body(self);
        }
        let outer = std::mem::replace(&mut self.past, self.before.clone());
        let result = body(self);
        self.past = outer;
        result
    }

    /// Whether a warning about this place would be kept.
    pub fn would_warn(&self, location: &soil_source::Location) -> bool {
        self.warnings.len() < WARNINGS_KEPT
            && !self
                .warnings
                .iter()
                .any(|it| it.location.as_ref() == Some(location))
    }

    /// Keeps the first warning about each place.
    pub fn warn(&mut self, warning: Diagnostic) {
        if warning
            .location
            .as_ref()
            .is_none_or(|location| self.would_warn(location))
        {
            self.warnings.push(warning.into_warning());
        }
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }
}

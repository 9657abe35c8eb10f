//! Everything that changes while code runs, apart from the state: the frames of the calls, the
//! caches, the random numbers and the warnings.
//!
//! There is one calling convention. The caller reserves the callee's frame with [`Machine::open`],
//! evaluates the arguments into it, and makes it the current one with [`Machine::activate`].
//! [`Machine::leave`] returns.

use std::mem::ManuallyDrop;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use soil_source::{Diagnostic, Guard, Limit, deeper, is_stack_low};

use super::memory::{Memory, Owner};
use super::visits::Visits;
use crate::Outcome;
use crate::store::{Mark, Past, Store};
use crate::tree::Function;
use crate::value::{Destination, ObjectId, Vacant, Value};

/// Different warnings kept from one run.
const WARNINGS_KEPT: usize = 20;
/// The stack is checked every so many calls.
const CALLS_PER_CHECK: usize = 8;

/// Runs compiled code. Each thread needs its own.
pub struct Machine {
    /// The interrupt flag and the limits.
    pub guard: Guard,
    /// The frames of all calls, one after the other. From `top` on it holds only null, so a new
    /// frame needs no filling.
    pub(super) stack: Vec<Value>,
    top: usize,
    /// Where the current frame starts.
    pub(super) base: usize,
    depth: usize,
    /// The error that a [`Failed`] stands for.
    raised: Option<Diagnostic>,
    warnings: Vec<Diagnostic>,
    pub(super) memories: FxHashMap<(u64, Owner), Memory>,
    /// The state before the call whose postcondition is being checked.
    pub(super) before: Option<Past>,
    /// Whether that state is read in place of the present one.
    is_in_past: bool,
    pub(crate) random: fastrand::Rng,
    /// Counts the random numbers drawn, so that no result that used one is remembered.
    pub(super) draws: u64,
    /// Counts how often a program has seeded the random numbers.
    pub seedings: u64,
    pub(crate) in_contract: bool,
    /// Nothing while a `closure` is using them.
    pub(super) visits: Option<Box<Visits>>,
}

/// Says that code has failed, and has left its error in the machine. It has no size, so a result
/// that holds it or a scalar is returned in registers, and handing it on costs one jump.
pub(super) struct Failed(());

/// What `@pre` meant before [`Machine::look_back`].
pub struct PreState(Option<Past>);

impl Machine {
    /// With no frame, and with the random numbers at their fixed start.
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
            is_in_past: false,
            raised: None,
            random: fastrand::Rng::with_seed(1),
            draws: 0,
            seedings: 0,
            in_contract: false,
            visits: Some(Box::default()),
        }
    }

    /// Lets go of everything from the last run, apart from the warnings and the random numbers.
    pub fn reset(&mut self) {
        self.stack.clear();
        self.top = 0;
        self.stack.shrink_to(1 << 10);
        self.memories.clear();
        self.base = 0;
        self.depth = 0;
        self.before = None;
        self.is_in_past = false;
        self.in_contract = false;
        self.visits.get_or_insert_default();
    }

    /// What a slot of the current frame holds.
    #[inline(always)]
    pub fn local(&self, slot: usize) -> &Value {
        &self.stack[self.base + slot]
    }

    #[inline(always)]
    pub(super) fn local_mut(&mut self, slot: usize) -> &mut Value {
        &mut self.stack[self.base + slot]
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

    /// Moves the value out of a slot of the current frame.
    #[inline(always)]
    pub fn take(&mut self, slot: usize) -> Value {
        self.local_mut(slot).take()
    }

    /// How many calls are under way.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Where the next frame starts. Push its first values, then call [`Machine::enter`].
    #[inline(always)]
    pub fn top(&self) -> usize {
        self.top
    }

    /// Adds a value to the frame that is being built.
    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        let value = ManuallyDrop::new(value);
        let position = self.reserve(1);
        self.stack[position].set(ManuallyDrop::into_inner(value));
    }

    /// Reserves a frame of `slots` for a call, with `receiver` in the first. Gives where it starts.
    #[inline(always)]
    pub fn open(&mut self, receiver: ObjectId, slots: usize) -> usize {
        let start = self.reserve(slots);
        self.vacant(start).fill_with(|| receiver.into());
        start
    }

    #[inline(always)]
    pub(super) fn reserve(&mut self, slots: usize) -> usize {
        let start = self.top;
        self.reach(start + slots);
        start
    }

    /// A slot of a frame that has just been reserved.
    #[inline(always)]
    pub(super) fn vacant(&mut self, position: usize) -> Vacant<'_> {
        Vacant(&mut self.stack[position])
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

    /// Makes the values pushed since `start` the first of `slots` in the current frame. Gives what
    /// [`Machine::leave`] needs.
    #[inline(always)]
    pub fn enter(&mut self, start: usize, slots: usize) -> Outcome<usize> {
        self.reach(self.top.max(start + slots));
        self.activate(start)
    }

    /// Like [`Machine::enter`], for a frame from [`Machine::open`].
    #[inline(always)]
    pub fn activate(&mut self, start: usize) -> Outcome<usize> {
        self.guard.poll()?;
        self.guard.limits.check(Limit::Depth, self.depth)?;
        self.depth += 1;
        Ok(std::mem::replace(&mut self.base, start))
    }

    /// Empties the current frame, and makes the caller's the current one again.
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
            _ => {
                let value = self.take(slot);
                self.stack[caller + target].set(value);
            }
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

    /// Runs the body of a call, on a new segment of the stack if the present one is nearly used up.
    #[inline(always)]
    pub(super) fn with_stack<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        if self.needs_stack_check() && is_stack_low() {
            self.on_new_stack(body)
        } else {
            body(self)
        }
    }

    #[cold]
    fn on_new_stack<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        deeper(|| body(self))
    }

    /// Keeps an error until it is [`Machine::caught`].
    #[cold]
    pub(super) fn raise(&mut self, error: Diagnostic) -> Failed {
        self.raised = Some(error);
        Failed(())
    }

    /// The result, with the error that was raised in place of a failure.
    #[inline(always)]
    pub(super) fn caught<T>(&mut self, result: Result<T, Failed>) -> Outcome<T> {
        match result {
            Ok(value) => Ok(value),
            Err(failed) => Err(self.catch(failed)),
        }
    }

    #[cold]
    pub(super) fn catch(&mut self, _: Failed) -> Diagnostic {
        self.raised.take().expect("only `raise` makes a failure")
    }

    /// The result, with its error raised.
    #[inline(always)]
    pub(super) fn raising<T>(&mut self, result: Outcome<T>) -> Result<T, Failed> {
        match result {
            Ok(value) => Ok(value),
            Err(error) => Err(self.raise(error)),
        }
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

    /// Runs the body of a function of a `let` in the current frame. The `saved` slots get their
    /// values back afterwards.
    pub(super) fn apply<T>(
        &mut self,
        function: &Function,
        saved: &[usize],
        arguments: impl IntoIterator<Item = Value>,
        body: impl FnOnce(&mut Machine) -> Outcome<T>,
    ) -> Outcome<T> {
        self.guard.poll()?;
        self.guard.limits.check(Limit::Depth, self.depth)?;
        let outer: SmallVec<[Value; 6]> =
            saved.iter().map(|&slot| self.local(slot).copy()).collect();
        for ((parameter, _), argument) in function.parameters.iter().zip(arguments) {
            self.set(parameter.slot, argument);
        }
        self.depth += 1;
        let result = deeper(|| body(self));
        self.depth -= 1;
        for (&slot, value) in saved.iter().zip(outer) {
            self.set(slot, value);
        }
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

    /// Runs `body` with random numbers that depend on `seed` alone, and leaves those of later work
    /// as they were.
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
    #[inline]
    pub fn look_back(&mut self, store: &Store, mark: Mark) -> PreState {
        PreState(self.before.replace(Past::new(store, mark)))
    }

    /// Lets `@pre` mean what it did before [`Machine::look_back`].
    #[inline]
    pub fn look_ahead(&mut self, outer: PreState) {
        self.before = outer.0;
    }

    #[inline(always)]
    pub(crate) fn is_in_past(&self) -> bool {
        self.is_in_past
    }

    /// The state to read in place of the present one, if any.
    #[inline(always)]
    pub(super) fn past(&self) -> Option<&Past> {
        if self.is_in_past {
            self.before.as_ref()
        } else {
            None
        }
    }

    /// Runs `body` in the state before the call, if `pre`. A query's own postcondition has no other
    /// state.
    #[inline(always)]
    pub(super) fn at_pre<T>(&mut self, pre: bool, body: impl FnOnce(&mut Machine) -> T) -> T {
        if pre { self.in_past(body) } else { body(self) }
    }

    #[inline(never)]
    fn in_past<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_in_past, self.before.is_some());
        let result = body(self);
        self.is_in_past = outer;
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

    /// The warnings since they were last taken.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }
}

//! The log of a cell's calls together with their failures.
//!
//! The log is soon full, and a run may fail long after that. A call that succeeds must not pay for
//! this, so the calls that lead to a failure are noted only as the error passes through them.

use super::log::{CallLog, Event};

/// Of the calls that lead to a failure after the log is full, so many of the innermost are kept.
const LAST_CALLS: usize = 6;
/// After so many, a failure replaces the one before if no event lies between them.
const MOST_FAILURES: usize = 20;

/// A part of the story of a cell's calls.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallStep {
    /// Something that went well so far.
    Event(Event),
    /// A stretch of the run that the log had no room for.
    Gap {
        /// How many calls began in it.
        calls: usize,
        /// How many of the calls before it are still under way after it.
        depth: usize,
        /// The object that runs after it, if the call of that object began in it.
        running: Option<String>,
    },
    /// The innermost call fails, or the cell itself if there is none.
    Failure {
        /// The message of the error.
        reason: String,
        /// How many calls outlive it. Only those of `openter` do.
        depth: usize,
    },
}

#[derive(Default)]
pub(crate) struct Trace {
    pub log: CallLog,
    /// The logged calls of the present statements that have not returned.
    running: usize,
    /// For each `openter` of this cell that is not left: 1 if it is logged, or else 0.
    entered: Vec<usize>,
    /// How many calls the present error has ended.
    unwound: usize,
    /// The receivers and messages of the first of those, which are the innermost.
    innermost: Vec<(String, String)>,
    failures: Vec<Failure>,
}

struct Failure {
    /// How many events come before it.
    position: usize,
    /// The calls that the log lacks, then the failure itself.
    steps: Vec<CallStep>,
}

impl Trace {
    /// One with no room left, so that calls are only counted.
    pub(crate) fn full() -> Trace {
        let mut trace = Trace::default();
        while trace.log.has_room() {
            trace.log.note(|| Event::Return(String::new()));
        }
        trace
    }

    pub(super) fn call(&mut self, (receiver, message): (String, String)) {
        self.log.events.push(Event::Call { receiver, message });
        self.running += 1;
    }

    /// The latest logged call returns.
    pub(super) fn give_back(&mut self, result: impl FnOnce() -> String) {
        if self.running > 0 {
            self.running -= 1;
            self.log.note(|| Event::Return(result()));
        }
    }

    /// The call of an `openter` stays under way after its statement.
    pub(super) fn suspend(&mut self) {
        self.entered.push(std::mem::take(&mut self.running));
    }

    /// An `opexit` takes its call up again. One from an earlier cell counts as a call of this
    /// cell only if it fails, so this says whether the call is counted yet.
    pub(super) fn resume(&mut self) -> bool {
        let entered = self.entered.pop();
        self.running = entered.unwrap_or(0);
        entered.is_some()
    }

    /// Whether the next call that an error ends is one to describe.
    pub(super) fn wants_unwound_call(&self) -> bool {
        // One more than is shown, as the caller of the others.
        self.innermost.len() <= LAST_CALLS
    }

    /// An error ends the innermost call that it has not ended yet.
    pub(super) fn unwind(&mut self, call: Option<(String, String)>) {
        self.unwound += 1;
        self.innermost.extend(call);
    }

    /// The error has reached the top.
    pub(crate) fn fail(&mut self, reason: &str) {
        let running = std::mem::take(&mut self.running);
        let unlogged = std::mem::take(&mut self.unwound).saturating_sub(running);
        let mut calls = std::mem::take(&mut self.innermost);
        if self.log.calls == 0 {
            return;
        }
        calls.truncate(unlogged);
        let caller = calls.drain(calls.len().min(LAST_CALLS)..).next();

        let depth = self.entered.iter().sum();
        let is_cut = !self.log.has_room();
        let mut steps = Vec::new();
        if is_cut {
            steps.push(CallStep::Gap {
                calls: self.unlogged_calls().saturating_sub(calls.len()),
                depth: depth + running,
                running: caller.map(|(receiver, _)| receiver),
            });
        }
        for (receiver, message) in calls.into_iter().rev() {
            steps.push(CallStep::Event(Event::Call { receiver, message }));
        }
        let reason = reason.to_owned();
        steps.push(CallStep::Failure { reason, depth });

        let position = self.log.events.len();
        if is_cut || self.failures.len() >= MOST_FAILURES {
            self.failures.pop_if(|last| last.position == position);
        }
        self.failures.push(Failure { position, steps });
    }

    fn unlogged_calls(&self) -> usize {
        let is_call = |event: &&Event| matches!(event, Event::Call { .. });
        self.log.calls - self.log.events.iter().filter(is_call).count()
    }

    /// The events, with each failure in its place.
    pub(crate) fn steps(&self) -> Vec<CallStep> {
        let events = self.log.events.iter().cloned();
        let mut steps: Vec<_> = events.map(CallStep::Event).collect();
        for failure in self.failures.iter().rev() {
            let place = failure.position..failure.position;
            steps.splice(place, failure.steps.iter().cloned());
        }
        steps
    }
}

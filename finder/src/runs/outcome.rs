//! What a search for runs gives.

use soil_lang::Session;
use soil_source::Diagnostic;

use crate::state::State;

/// What is wrong at the end of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// The last state breaks the constraint of this name.
    Constraint(String),
    /// The claim is not true in the last state.
    Claim,
    /// The last call breaks a postcondition, or ends in another error.
    Call,
}

/// Calls that can be made one after the other, from the live state.
#[derive(Clone)]
#[non_exhaustive]
pub struct Run {
    /// Each as a SOIL statement.
    pub calls: Vec<String>,
    /// Nothing if all is well at its end.
    pub fault: Option<Fault>,
    pub(super) start: State,
}

/// How much a search has seen.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Coverage {
    /// How many different states. A random run does not count them.
    pub states: usize,
    /// How many calls a random run has made, before it is cut down.
    pub calls: usize,
    /// How many of the states allow no call.
    pub finals: usize,
    /// It has seen every run of up to this many calls.
    pub depth: usize,
    /// Whether there are longer runs than the depth that was given.
    pub is_cut: bool,
    /// Whether some call leads out of the scope.
    pub leaves_scope: bool,
    /// Whether the search for a goal has passed over a call that fails.
    pub has_failing_calls: bool,
    /// The interrupt or the limit that ended it early.
    pub stop: Option<Diagnostic>,
}

/// All the states and steps of a small system. The first state is the live one.
#[derive(Default)]
#[non_exhaustive]
pub struct System {
    /// For each state, what is true of it and not of all.
    pub states: Vec<Vec<String>>,
    /// From one state to another, by a call.
    pub steps: Vec<(usize, usize, String)>,
}

/// The answer of an [`Explorer`](super::Explorer).
#[derive(Default)]
#[non_exhaustive]
pub struct Exploration {
    /// The run that was asked for, or that shows a fault. If all is verified, a shortest one to a
    /// final state.
    pub run: Option<Run>,
    /// What the answer rests on.
    pub coverage: Coverage,
    /// If every state was seen, and they are few.
    pub system: Option<System>,
    /// The values that arguments took, as after `within`. It is empty if no operation needs any.
    pub arguments: String,
    /// Each operation that was not called, with the reason.
    pub left_out: Vec<(String, &'static str)>,
    /// A constraint that the live state itself breaks, if a goal was sought.
    pub broken_at_start: Option<String>,
}

impl Run {
    /// Whether the session's state is still the one that it starts from.
    pub fn starts_in(&self, session: &Session) -> bool {
        self.start.is_that_of(session.world())
    }
}

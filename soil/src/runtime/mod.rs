//! What running statements do to the state. Every change to objects and links is made here.

mod behaviour;
mod block;
mod calls;
mod links;
mod log;
mod objects;
mod open_calls;
mod transitions;

use std::sync::Arc;

use soil_ocl::model::OperationId;
use soil_ocl::store::{Delta, Generation, Mark, Recorded};
use soil_ocl::{Machine, Name, ObjectId, Outcome, Value, World};
use soil_source::{Diagnostic, Location};

pub(crate) use behaviour::{Behaviour, Body, Procedure};
pub use behaviour::{State, StateMachine, Transition};
pub(crate) use block::{Action, Block, Instruction};
pub(crate) use calls::CallSite;
pub use log::{CallLog, Event};

use crate::host::{Host, Moment};

/// The slots of a frame that hold the variables of statements.
pub(crate) type Variables = Arc<[(usize, Name)]>;

/// A call between its start and its end.
#[derive(Clone, Debug)]
pub(crate) struct OpenCall {
    pub operation: OperationId,
    /// `self` and the arguments.
    pub values: Vec<Value>,
    pub mark: Mark,
    /// The state machines that the call drives, each with its enabled transitions.
    pub enabled: Vec<(usize, Vec<usize>)>,
}

pub(crate) struct Runner<'a> {
    pub machine: &'a mut Machine,
    pub world: &'a mut World,
    pub behaviour: &'a Behaviour,
    pub host: &'a mut dyn Host,
    /// Whether a statement without effect is an error.
    pub strict: bool,
    pub log: &'a mut CallLog,
    /// The calls that `openter` has begun.
    pub open: &'a mut Vec<OpenCall>,
    /// Whether `opexit` has left its call, which stays left even if the command fails.
    pub has_exited: bool,
    /// Machines in the middle of a transition. They ignore the calls made on the way.
    pub moving: Vec<(ObjectId, usize)>,
    pub watch: Option<Watch>,
    /// What finished calls have recorded since the innermost unfinished one set a mark.
    pub recorded: Recorded,
}

/// What is kept only while the host watches every statement.
pub(crate) struct Watch {
    pub since: Mark,
    pub calls: Vec<String>,
    pub variables: Vec<Variables>,
}

impl Runner<'_> {
    /// One of the cases that the paper gives no effect and USE refuses.
    #[cold]
    pub(crate) fn no_effect(
        &mut self,
        at: &Location,
        reason: impl FnOnce(&World) -> String,
    ) -> Outcome<()> {
        if self.strict {
            return Err(Diagnostic::error(reason(self.world)).located(at));
        }
        if self.machine.would_warn(at) {
            self.machine.warn(
                Diagnostic::warning(format!("this has no effect: {}", reason(self.world)))
                    .located(at),
            );
        }
        Ok(())
    }

    /// Between the rounds of a loop, gives back the memory of what it has made and destroyed again.
    #[inline(always)]
    pub(crate) fn end_round(&mut self, generation: &mut Generation) {
        // A watching host and an open call each hold a mark, which may be inside the loop.
        if self.world.store.is_due(generation) && self.watch.is_none() && self.open.is_empty() {
            self.recorded = Recorded::default();
            self.world
                .store
                .reclaim(generation, self.machine.frame_mut());
        }
    }

    /// Tells the watching host of the statement at `at`.
    #[cold]
    pub(crate) fn report(&mut self, at: &Location) {
        let Some(watch) = &mut self.watch else { return };
        let mut delta = Delta::default();
        delta.add_since(&self.world.store, watch.since);
        watch.since = self.world.store.mark();
        let slots = watch
            .variables
            .last()
            .into_iter()
            .flat_map(|variables| variables.iter());
        let values = slots.map(|(slot, name)| {
            (
                name.clone(),
                self.world.store.living(self.machine.local(*slot)),
            )
        });
        let variables: Vec<_> = values.filter(|(_, value)| !value.is_null()).collect();
        if !self.host.watch(&Moment {
            at,
            world: self.world,
            delta: &delta,
            calls: &watch.calls,
            variables: &variables,
        }) {
            self.watch = None;
        }
    }
}

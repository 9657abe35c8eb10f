//! What running statements do to the state. Every change to objects and links is made here.

mod attributes;
mod behaviour;
mod block;
mod calls;
mod links;
mod log;
mod objects;
mod open_calls;
mod trace;
mod transitions;

use std::sync::Arc;

use soil_ocl::model::OperationId;
use soil_ocl::store::{Delta, Generation, Mark};
use soil_ocl::{Machine, Name, ObjectId, Outcome, Value, World};
use soil_source::{Diagnostic, Location};

pub(crate) use attributes::Field;
pub(crate) use behaviour::{Behaviour, Body, Procedure};
pub use behaviour::{State, StateMachine, Transition};
pub(crate) use block::{
    Action, Block, Visibility, action, branch, for_loop, on_enough_stack, while_loop,
};
pub(crate) use calls::CallSite;
pub use links::redefinition;
pub use log::{CallLog, Event};
pub use trace::CallStep;
pub(crate) use trace::Trace;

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
    pub trace: &'a mut Trace,
    /// The calls that `openter` has begun.
    pub open: &'a mut Vec<OpenCall>,
    /// Whether `opexit` has left its call, which stays left even if the command fails.
    pub has_exited: bool,
    /// Machines in the middle of a transition. They ignore the calls made on the way.
    pub moving: Vec<(ObjectId, usize)>,
    pub watch: Option<Box<Watch>>,
}

/// What is kept only while the host watches every statement.
pub(crate) struct Watch {
    /// Whether the host wants to be told before each statement, and after it.
    pub is_before: bool,
    pub is_after: bool,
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

    /// Between the rounds of a loop, looks for an interrupt, and gives back what the loop has made
    /// and destroyed again.
    #[inline(always)]
    pub(crate) fn end_round(&mut self, generation: &mut Generation) -> Outcome<()> {
        self.machine.guard.poll()?;
        // A watching host and an open call each hold a mark, which may be inside the loop.
        if self.world.store.is_due(generation) && self.watch.is_none() && self.open.is_empty() {
            self.world
                .store
                .reclaim(generation, self.machine.frame_mut());
        }
        Ok(())
    }

    /// Tells a stepping host of the statement at `at`, which is about to run.
    pub(crate) fn announce(&mut self, at: &Location) -> Outcome<()> {
        if !self.watch.as_ref().is_some_and(|watch| watch.is_before) {
            return Ok(());
        }
        let answer = self.tell(at, &Delta::default(), |host, moment| {
            host.before_statement(moment)
        });
        answer.map_err(|error| error.located(at))
    }

    /// Tells a watching host of the statement at `at`, which has run.
    #[cold]
    pub(crate) fn report(&mut self, at: &Location) {
        let Some(watch) = self.watch.as_mut().filter(|watch| watch.is_after) else {
            return;
        };
        let mut delta = Delta::default();
        delta.add_since(&self.world.store, watch.since);
        watch.since = self.world.store.mark();
        if !self.tell(at, &delta, |host, moment| host.watch(moment)) {
            let rest = self.watch.take().filter(|watch| watch.is_before);
            self.watch = rest.map(|watch| {
                Box::new(Watch {
                    is_after: false,
                    ..*watch
                })
            });
        }
    }

    fn tell<T>(
        &mut self,
        at: &Location,
        delta: &Delta,
        tell: impl FnOnce(&mut dyn Host, &Moment) -> T,
    ) -> T {
        let watch = self.watch.as_ref();
        let named_slots = watch.and_then(|it| it.variables.last());
        let mut variables = Vec::new();
        for (slot, name) in named_slots.into_iter().flat_map(|it| it.iter()) {
            let value = self.world.store.living(self.machine.local(*slot));
            if !value.is_null() {
                variables.push((name.clone(), value));
            }
        }
        let moment = Moment {
            at,
            world: self.world,
            delta,
            calls: watch.map_or(&[], |it| &it.calls),
            variables: &variables,
        };
        tell(self.host, &moment)
    }
}

impl Watch {
    /// Nothing if the host wants to be told of no statement. `variables` are those of the outermost
    /// frame.
    pub(crate) fn for_host(
        host: &dyn Host,
        since: Mark,
        variables: &Variables,
    ) -> Option<Box<Watch>> {
        let (is_before, is_after) = (host.is_stepping(), host.is_watching());
        (is_before || is_after).then(|| {
            Box::new(Watch {
                is_before,
                is_after,
                since,
                calls: Vec::new(),
                variables: vec![variables.clone()],
            })
        })
    }
}

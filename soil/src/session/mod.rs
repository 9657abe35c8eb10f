//! The model, the state and their history, and everything that a cell or a script can do to them.
//!
//! A [`Session`] keeps the objects and links in a journalled store, and all else in a snapshot of
//! shared pointers.
//! A caller begins a cell, runs each item, and then commits that item as a step or abandons it.
//! Each file here adds the methods of one concern.

mod assist;
mod cells;
mod checks;
mod commands;
mod declare;
mod explain;
mod files;
mod history;
mod info;
mod remove;
mod rerun;
mod run;
mod scratch;
mod simulator;
mod versioned;

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::model::Type;
use soil_ocl::store::{Binding, Delta};
use soil_ocl::{Machine, Name, Options, Outcome, Value, World};
use soil_source::{Diagnostic, Guard, Interrupt};

pub use assist::Completion;
pub use cells::{OuterCell, Savepoint};
pub use checks::Feedback;
pub use commands::Reply;
pub use explain::Subject;
use files::OpenFiles;
use history::{History, Snapshot};
pub use info::Saved;
use rerun::{Notebook, Running};
pub use rerun::{Restart, Run};
pub use scratch::Constraint;
pub use simulator::{Attempt, Simulator};
pub use versioned::Versioned;

use crate::constraints::{IncrementalChecker, Invariant};
use crate::runtime::{CallLog, CallStep, StateMachine, Trace};

/// All that is wrong with some input. Never empty.
pub type Errors = Vec<Diagnostic>;

/// How text is checked and run. Undo does not touch these.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether a plain statement without effect is an error, as a `!` command always is.
    pub strict: bool,
    /// Off only to test that optimising changes no answer.
    pub optimise: bool,
    /// The limits, and what OCL's checker is strict about.
    pub options: Options,
}

/// A value with its static type.
#[derive(Clone, Debug)]
pub struct Answer {
    /// It may name objects, so it is good only until the next [`Session::begin_cell`].
    pub value: Value,
    /// What the checker found, which may be wider than the value's own type.
    pub ty: Type,
}

/// A model with its objects, links and variables, and the history of them all.
pub struct Session {
    /// They take effect with whatever runs next.
    pub settings: Settings,
    world: World,
    machine: Machine,
    now: Snapshot,
    history: History,
    incremental: IncrementalChecker,
    /// The net change of the present cell.
    delta: Delta,
    trace: Trace,
    /// That of the last earlier cell that made a call.
    last_trace: Trace,
    files: OpenFiles,
    notebook: Notebook,
    running: Option<Running>,
    /// Whether the present cell has declared, stored or attached anything since it last reset.
    has_grown: bool,
}

impl Session {
    /// An empty model and state. Raising `interrupt` stops what runs in it.
    pub fn new(interrupt: Interrupt) -> Session {
        let mut world = World::default();
        let now = Snapshot::default();
        let history = History::new(world.store.mark(), now.clone());
        let settings = Settings {
            strict: false,
            optimise: true,
            options: Options::default(),
        };
        let guard = Guard {
            interrupt,
            ..Guard::default()
        };
        Session {
            settings,
            world,
            machine: Machine::new(guard),
            now,
            history,
            incremental: IncrementalChecker::default(),
            delta: Delta::default(),
            trace: Trace::default(),
            last_trace: Trace::default(),
            files: OpenFiles::default(),
            notebook: Notebook::default(),
            running: None,
            has_grown: false,
        }
    }

    /// The present model and state, to read.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The interrupt flag, with the limits as they are set.
    pub fn guard(&self) -> Guard {
        Guard {
            interrupt: self.machine.guard.interrupt.clone(),
            limits: self.settings.options.limits,
        }
    }

    /// Runs OCL against the present state.
    pub fn with_machine<T>(
        &mut self,
        work: impl FnOnce(&mut Machine, &World) -> Outcome<T>,
    ) -> Outcome<T> {
        self.machine.guard.limits = self.settings.options.limits;
        let result = work(&mut self.machine, &self.world);
        self.machine.reset();
        result
    }

    /// Starts the random numbers afresh, as `seed.srand()` does.
    pub fn seed_random_numbers(&mut self, seed: i64) {
        self.machine.set_seed(seed.cast_unsigned());
        self.machine.seedings += 1;
    }

    /// The warnings of what has run since they were last taken.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.machine.take_warnings()
    }

    /// All that are declared and not set aside, even those that are switched off.
    pub fn invariants(&self) -> impl Iterator<Item = &Invariant> {
        self.now
            .definitions
            .rules
            .iter()
            .filter_map(|rule| rule.invariant())
    }

    /// Those of all the classes.
    pub fn state_machines(&self) -> &[StateMachine] {
        &self.now.definitions.behaviour.machines
    }

    /// The variables in scope, in the order they were first assigned.
    pub fn variables(&self) -> impl Iterator<Item = (&Name, Answer)> {
        let store = &self.world.store;
        let answer = |Binding { ty, value }: &Binding| Answer {
            value: store.living(value),
            ty: ty.clone(),
        };
        store
            .variables(self.now.open.len())
            .map(move |(name, binding)| (name, answer(binding)))
    }

    /// What the present cell has changed so far.
    pub fn delta(&self) -> &Delta {
        &self.delta
    }

    /// The calls of the last cell that made any.
    pub fn calls(&self) -> &CallLog {
        &self.latest_trace().log
    }

    /// The events of [`Session::calls`] with the failures among them, which a rollback leaves in
    /// place. The last failure is there even if it came after the log was full.
    pub fn call_steps(&self) -> Vec<CallStep> {
        self.latest_trace().steps()
    }

    fn latest_trace(&self) -> &Trace {
        if self.trace.log.calls > 0 {
            &self.trace
        } else {
            &self.last_trace
        }
    }

    #[deprecated(note = "use `Versioned`, which keeps the type")]
    #[doc(hidden)]
    pub fn attachment<T: Any>(&self) -> Option<Rc<T>> {
        self.now.attachment.clone()?.downcast().ok()
    }

    #[deprecated(note = "use `Versioned`, which keeps the type")]
    #[doc(hidden)]
    pub fn attach<T: Any>(&mut self, attachment: T) {
        self.now.attachment = Some(Rc::new(attachment));
        self.has_grown = true;
    }

    fn install(&mut self, snapshot: Snapshot) {
        if !Arc::ptr_eq(&self.world.program, &snapshot.definitions.program) {
            self.world.program = snapshot.definitions.program.clone();
            self.world
                .store
                .adopt_names(&snapshot.definitions.program.model);
            self.incremental.reset();
        }
        self.now = snapshot;
    }
}

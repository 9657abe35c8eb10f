//! The runs of cells that made the present state. A run's starting point is a mark in the journal,
//! and no copy.

use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::Name;
use soil_ocl::store::Mark;
use soil_source::Source;

use crate::build::Definitions;
use crate::migrate::Loss;
use crate::runtime::OpenCall;
use crate::session::Session;
use crate::session::declare::can_stay_open;

/// One run of one cell.
#[derive(Clone, Debug)]
pub struct Run(Rc<RunData>);

#[derive(Clone, Debug)]
struct RunData {
    cell: Option<Name>,
    execution: u64,
    source: Source,
    /// Where the random numbers stood.
    seed: u64,
    is_replayed: bool,
}

/// A state that the journal can go back to.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub mark: Mark,
    /// The model that the state was stored by.
    pub definitions: Arc<Definitions>,
    pub open: Rc<Vec<OpenCall>>,
}

/// The state before anything was dropped, and what is missing from it now.
pub(super) struct Unfitted {
    pub start: Checkpoint,
    pub missing: Vec<Loss>,
}

/// A run that has changed the state.
#[derive(Clone)]
pub(super) struct AppliedRun {
    pub run: Run,
    pub start: Checkpoint,
    pub has_made_objects: bool,
}

/// It is a part of the snapshot, so rollback and undo restore it.
#[derive(Clone, Default)]
pub(in crate::session) struct Timeline {
    /// Oldest first, since the last reset.
    pub(super) applied: Vec<Rc<AppliedRun>>,
    /// What `%replay` runs.
    pub(super) taken_back: Vec<Run>,
    pub(super) unfitted: Option<Rc<Unfitted>>,
}

impl Run {
    pub(super) fn new(cell: Option<Name>, execution: u64, source: Source, seed: u64) -> Run {
        Run(Rc::new(RunData {
            cell,
            execution,
            source,
            seed,
            is_replayed: false,
        }))
    }

    /// The id of its cell, if that has one.
    pub fn cell(&self) -> Option<&Name> {
        self.0.cell.as_ref()
    }

    /// The text that ran.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    pub(super) fn execution(&self) -> u64 {
        self.0.execution
    }

    pub(super) fn seed(&self) -> u64 {
        self.0.seed
    }

    /// Whether `%replay` made it.
    pub(super) fn is_replayed(&self) -> bool {
        self.0.is_replayed
    }

    pub(super) fn is(&self, other: &Run) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Another run of the same text.
    pub(super) fn again(&self, seed: u64, is_replayed: bool) -> Run {
        Run(Rc::new(RunData {
            seed,
            is_replayed,
            ..RunData::clone(&self.0)
        }))
    }
}

impl Session {
    pub(super) fn checkpoint(&self, mark: Mark) -> Checkpoint {
        Checkpoint {
            mark,
            definitions: self.now.definitions.clone(),
            open: self.now.open.clone(),
        }
    }

    pub(super) fn can_return_to(&self, checkpoint: &Checkpoint) -> bool {
        let marks = checkpoint
            .open
            .iter()
            .map(|call| call.mark)
            .chain([checkpoint.mark]);
        marks
            .min()
            .is_some_and(|mark| self.world.store.reaches(mark))
            && can_stay_open(
                &checkpoint.open,
                &checkpoint.definitions,
                &self.now.definitions,
            )
    }

    /// Notes what statements have done since `mark`. To be called before the open calls change.
    pub(in crate::session) fn note_statements(&mut self, mark: Mark) {
        if !self.world.store.changed_since(mark) {
            return;
        }
        self.has_grown = true;
        let Some(run) = self.running.as_ref().map(|running| running.run.clone()) else {
            return self.forget_runs();
        };
        let start = self
            .unfitted()
            .map_or_else(|| self.checkpoint(mark), |unfitted| unfitted.start.clone());
        self.forget_unfitted();
        // Nothing goes back to before the first cell with an id.
        if run.cell().is_none() && self.now.timeline.applied.is_empty() {
            return;
        }
        let has_made_objects = self.world.store.has_made_since(mark);
        match self
            .now
            .timeline
            .applied
            .last()
            .filter(|last| last.run.is(&run))
            .cloned()
        {
            Some(last) if last.has_made_objects || !has_made_objects => {}
            Some(last) => {
                let applied = &mut self.timeline_mut().applied;
                applied.pop();
                applied.push(
                    AppliedRun {
                        has_made_objects,
                        ..AppliedRun::clone(&last)
                    }
                    .into(),
                );
            }
            None => {
                if !self.is_replaying() {
                    self.withdraw_from_replay(|other| {
                        run.cell().is_some() && other.cell() == run.cell()
                    });
                }
                let store = &self.world.store;
                let applied = &mut Rc::make_mut(&mut self.now.timeline).applied;
                applied.retain(|it| store.reaches(it.start.mark));
                applied.push(
                    AppliedRun {
                        run,
                        start,
                        has_made_objects,
                    }
                    .into(),
                );
            }
        }
    }

    /// Puts every earlier state out of reach.
    pub(in crate::session) fn forget_runs(&mut self) {
        self.forget_unfitted();
        if !self.now.timeline.applied.is_empty() {
            self.timeline_mut().applied.clear();
        }
    }

    /// The runs that a rerun has taken back, in the order to replay them.
    pub fn taken_back(&self) -> &[Run] {
        &self.now.timeline.taken_back
    }

    /// Whether what a cell shows is of a run that was taken back.
    pub fn is_stale(&self, id: &str) -> bool {
        let timeline = &self.now.timeline;
        let latest = self.notebook.get(id).map(|cell| cell.execution);
        let replayed = timeline
            .applied
            .iter()
            .map(|it| &it.run)
            .filter(|run| run.is_replayed());
        timeline
            .taken_back
            .iter()
            .chain(replayed)
            .any(|run| run.cell().is_some_and(|it| it == id) && Some(run.execution()) == latest)
    }

    pub(super) fn withdraw_from_replay(&mut self, goes: impl Fn(&Run) -> bool) {
        if self.taken_back().iter().any(&goes) {
            self.timeline_mut().taken_back.retain(|run| !goes(run));
        }
    }

    /// Until [`Session::end_replay`], statements count for a run that was taken back, and
    /// declarations are passed over. `is_asked` tells `%replay` from the catching up of a restart.
    pub fn begin_replay(&mut self, run: &Run, is_asked: bool) {
        self.withdraw_from_replay(|other| other.is(run));
        let again = run.again(self.machine.seed(), is_asked);
        if let Some(running) = &mut self.running {
            running.outer = Some(std::mem::replace(&mut running.run, again));
        }
    }

    /// Goes back to the present cell's own run.
    pub fn end_replay(&mut self) {
        let Some(running) = &mut self.running else {
            return;
        };
        let Some(outer) = running.outer.take() else {
            return;
        };
        let replayed = std::mem::replace(&mut running.run, outer.again(self.machine.seed(), false));
        self.commit(replayed.source().at(replayed.source().span()));
    }

    /// Whether a run that was taken back is under way.
    pub fn is_replaying(&self) -> bool {
        self.running
            .as_ref()
            .is_some_and(|running| running.outer.is_some())
    }
}

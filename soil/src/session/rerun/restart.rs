//! A cell whose last run made objects starts again from the state that it found then.
//!
//! That alone would also take back the cells *above* it that were edited or added since, and Run
//! All would never catch up with such an edit. So those run again first. When all the cells above
//! have just run, the state is made of just those runs, as it is in a new kernel.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use soil_ocl::{Machine, Name, Outcome};

use super::timeline::{AppliedRun, Run};
use crate::host::Host;
use crate::session::{Errors, Session};
use crate::syntax::Item;

/// What became of the runs since the moment that a cell has returned to.
pub struct Restart {
    catch_up: Vec<Run>,
    taken_back: Vec<Run>,
    deleted: usize,
}

impl Restart {
    /// The runs of cells above, to be [replayed](Session::begin_replay) before the cell itself.
    pub fn catch_up(&self) -> &[Run] {
        &self.catch_up
    }

    /// How many cells wait for `%replay` because of this restart.
    pub fn cells_taken_back(&self, session: &Session) -> usize {
        let waiting = self
            .taken_back
            .iter()
            .filter(|run| session.taken_back().iter().any(|it| it.is(run)));
        count_cells(waiting)
    }

    /// How many cells that were taken back no longer exist.
    pub fn cells_deleted(&self) -> usize {
        self.deleted
    }
}

pub(super) fn count_cells<'a>(runs: impl Iterator<Item = &'a Run>) -> usize {
    let mut seen = FxHashSet::default();
    runs.filter(|run| run.cell().is_none_or(|cell| seen.insert(cell)))
        .count()
}

struct Plan {
    /// How many of the standing runs stay.
    kept: usize,
    catch_up: Vec<Run>,
    is_from_the_top: bool,
}

impl Session {
    /// Prepares for the items of the cell that was just [entered](Session::enter_cell): they
    /// replace what it declared before and, if it made objects, what it did. Gives what that took
    /// back.
    pub fn start_again(
        &mut self,
        items: &[Item],
        host: &mut dyn Host,
    ) -> Result<Option<Restart>, Errors> {
        let Some(running) = &self.running else {
            return Ok(None);
        };
        let (Some(cell), own) = (running.run.cell().cloned(), running.run.clone()) else {
            return Ok(None);
        };
        self.announce(items, own.source());
        let creates = items.iter().any(|item| item.creates_objects(own.source()));
        let plan = self.plan(&cell, creates);
        let is_from_the_top = plan
            .as_ref()
            .map_or(creates && self.notebook.has_run_from_the_top(&cell), |it| {
                it.is_from_the_top
            });
        let restart = plan.map(|plan| self.restart(&cell, plan)).transpose()?;
        if is_from_the_top
            && self.now.timeline.applied.is_empty()
            && let Some(seed) =
                self.seed_at_the_top(&cell, restart.as_ref().map_or(&[], Restart::catch_up))
        {
            self.machine.set_seed(seed);
        }
        if let Some(running) = &mut self.running {
            running.run = own.again(self.machine.seed(), false);
        }
        if is_from_the_top {
            self.release_orphans(host)?;
        }
        self.commit(own.source().at(own.source().span()));
        Ok(restart)
    }

    fn restart(
        &mut self,
        cell: &Name,
        Plan {
            kept,
            catch_up,
            is_from_the_top,
        }: Plan,
    ) -> Outcome<Restart> {
        let lost = self.timeline_mut().applied.split_off(kept);
        let above: FxHashSet<_> = self.notebook.above(cell).into_iter().cloned().collect();
        let is_superseded = |run: &Run| {
            let is_above = run.cell().is_some_and(|it| above.contains(it));
            run.cell() == Some(cell)
                || is_from_the_top && is_above && !catch_up.iter().any(|it| it.is(run))
        };
        let (deleted, taken_back): (Vec<_>, Vec<_>) = (lost.iter().map(|it| it.run.clone()))
            .filter(|run| !is_superseded(run))
            .partition(|run| run.cell().is_some_and(|it| self.notebook.is_deleted(it)));
        self.queue_for_replay(taken_back.clone());
        self.return_to(lost[0].start.clone())?;

        let (seed, since) = (lost[0].run.seed(), lost[0].run.execution());
        if !self.notebook.has_seeded_since(cell, since, is_from_the_top) {
            self.machine.set_seed(seed);
        }
        Ok(Restart {
            catch_up,
            taken_back,
            deleted: count_cells(deleted.iter()),
        })
    }

    /// `creates` says whether the cell's text, as it is now, makes objects.
    fn plan(&self, cell: &Name, creates: bool) -> Option<Plan> {
        let applied = &self.now.timeline.applied;
        let last = applied.iter().rposition(|it| it.run.cell() == Some(cell));
        let own = last.filter(|&at| applied[at].has_made_objects);
        let is_replayed = last.is_some_and(|at| applied[at].run.is_replayed());
        let above: FxHashSet<_> = self.notebook.above(cell).into_iter().collect();
        let is_latest_above = |run: &Run| {
            let id = run.cell().filter(|id| above.contains(id));
            let latest = id.and_then(|id| self.notebook.get(id));
            latest.is_some_and(|latest| latest.execution == run.execution())
        };
        if (own.is_some() || creates || is_replayed) && self.notebook.has_run_from_the_top(cell) {
            self.plan_from_the_top(cell, own, is_latest_above)
        } else {
            self.plan_from_own_run(own?, is_latest_above)
        }
    }

    /// For Run All: only the latest runs of the cells above stay. `own` is where the cell's last
    /// run made objects.
    fn plan_from_the_top(
        &self,
        cell: &Name,
        own: Option<usize>,
        is_latest_above: impl Fn(&Run) -> bool,
    ) -> Option<Plan> {
        let applied = &self.now.timeline.applied;
        let runs_from = |start: usize| applied[start..].iter().map(|it| it.run.clone());
        // What was typed elsewhere, as in a console, cannot be run again.
        let is_fixed =
            |it: &Rc<AppliedRun>| it.run.cell().is_none() || !self.can_return_to(&it.start);
        let before_own = &applied[..own.unwrap_or(applied.len())];
        let floor = before_own.iter().rposition(is_fixed).map_or(0, |at| at + 1);
        let fresh: Vec<_> = runs_from(floor).take_while(&is_latest_above).collect();
        let has_drifted = match (self.seed_at_the_top(cell, &fresh), fresh.first()) {
            (Some(seed), Some(first)) => floor == 0 && first.seed() != seed,
            _ => false,
        };
        let kept = if has_drifted { 0 } else { floor + fresh.len() };
        if !self.can_return_to(&applied.get(kept)?.start) {
            return None;
        }
        Some(Plan {
            kept,
            catch_up: runs_from(kept).filter(is_latest_above).collect(),
            is_from_the_top: true,
        })
    }

    /// Goes back to before the run at `own`, and catches up on the cells above that were edited
    /// since.
    fn plan_from_own_run(
        &self,
        own: usize,
        is_latest_above: impl Fn(&Run) -> bool,
    ) -> Option<Plan> {
        let (before, since) = self.now.timeline.applied.split_at(own);
        if !self.can_return_to(&since[0].start) {
            return None;
        }
        let is_edited = |run: &Run| {
            let earlier = before.iter().rfind(|it| it.run.cell() == run.cell());
            earlier.is_none_or(|it| it.run.source().text() != run.source().text())
        };
        let runs = since.iter().map(|it| it.run.clone());
        let catch_up = runs.filter(|run| is_latest_above(run) && is_edited(run));
        Some(Plan {
            kept: own,
            catch_up: catch_up.collect(),
            is_from_the_top: false,
        })
    }

    /// Undo and reset leave the random numbers where they are, and a new kernel does not. Gives its
    /// seed, unless a cell above has seeded them, or has drawn some and is not among the runs that
    /// can be `repeated`.
    fn seed_at_the_top(&self, cell: &Name, repeated: &[Run]) -> Option<u64> {
        let is_repeated = |id: &Name| repeated.iter().any(|run| run.cell() == Some(id));
        let is_in_the_way = |id: &Name| {
            self.notebook
                .get(id)
                .is_some_and(|it| it.has_seeded || it.has_drawn && !is_repeated(id))
        };
        (!self.notebook.above(cell).into_iter().any(is_in_the_way))
            .then(|| Machine::new(self.guard()).seed())
    }

    /// Runs that were waiting already go among the new ones, by the order of their cells.
    pub(super) fn queue_for_replay(&mut self, mut runs: Vec<Run>) {
        let mut earliest = 0;
        for waiting in std::mem::take(&mut self.timeline_mut().taken_back) {
            let below = waiting
                .cell()
                .map(|cell| self.notebook.below(cell))
                .unwrap_or_default();
            let before = runs[earliest..]
                .iter()
                .take_while(|run| run.cell().is_none_or(|it| !below.contains(it)));
            earliest += before.count() + 1;
            runs.insert(earliest - 1, waiting);
        }
        self.timeline_mut().taken_back = runs;
    }
}

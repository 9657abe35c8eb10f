//! Rollback, undo and redo. The state comes back through the journal, and everything else from a snapshot.

use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::World;
use soil_ocl::store::{Delta, Mark, Undone};
use soil_source::{Diagnostic, Limit, Location};

use super::Session;
use crate::build::Definitions;
use crate::runtime::OpenCall;
use crate::syntax::Flags;

/// All that the journal does not cover. Cheap to clone.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub definitions: Arc<Definitions>,
    pub open: Rc<Vec<OpenCall>>,
    /// By the name of the invariant.
    pub flags: Rc<BTreeMap<String, Flags>>,
    pub attachment: Option<Rc<dyn Any>>,
}

/// One command, run of statements or run of declarations.
struct Step {
    mark: Mark,
    /// The snapshot before it or, once it is undone, after it.
    other: Snapshot,
    cell: u64,
    at: Location,
}

/// What the present cell has done to the history, so that a failure can take it back.
enum Move {
    /// Holds what could have been redone before.
    Committed(Vec<(Step, Undone)>),
    Undid,
    Redid,
}

pub(super) struct History {
    done: VecDeque<Step>,
    undone: Vec<(Step, Undone)>,
    moves: Vec<Move>,
    /// Where the step under way began.
    mark: Mark,
    before: Snapshot,
    cell: u64,
    /// How many cells the steps in `done` belong to.
    cells_done: usize,
    /// Whether the `undo` limit has cut off older steps.
    is_cut: bool,
}

impl Snapshot {
    fn is_same(&self, other: &Snapshot) -> bool {
        let attached = |it: &Snapshot| it.attachment.as_ref().map(|it| Rc::as_ptr(it).cast::<()>());
        let shared = Arc::ptr_eq(&self.definitions, &other.definitions) && Rc::ptr_eq(&self.open, &other.open);
        shared && Rc::ptr_eq(&self.flags, &other.flags) && attached(self) == attached(other)
    }
}

impl History {
    pub(super) fn new(mark: Mark, before: Snapshot) -> History {
        History {
            done: VecDeque::new(),
            undone: Vec::new(),
            moves: Vec::new(),
            mark,
            before,
            cell: 0,
            cells_done: 0,
            is_cut: false,
        }
    }

    fn push(&mut self, step: Step) {
        self.cells_done += usize::from(self.done.back().is_none_or(|last| last.cell != step.cell));
        self.done.push_back(step);
    }

    fn pop(&mut self) -> Option<Step> {
        let step = self.done.pop_back()?;
        self.cells_done -= usize::from(self.done.back().is_none_or(|last| last.cell != step.cell));
        Some(step)
    }
}

impl Session {
    fn settle(&mut self) {
        (self.history.mark, self.history.before) = (self.world.store.mark(), self.now.clone());
    }

    /// Whether anything has changed since the last commit.
    pub(super) fn has_pending_changes(&self) -> bool {
        self.world.store.changed_since(self.history.mark) || !self.now.is_same(&self.history.before)
    }

    /// Whether the present cell has changed anything.
    pub(crate) fn cell_has_changes(&self) -> bool {
        self.has_pending_changes() || !self.history.moves.is_empty()
    }

    /// Ends a step, which was written at `at`.
    pub fn commit(&mut self, at: Location) {
        if self.has_pending_changes() {
            self.delta.add_since(&self.world.store, self.history.mark);
            let history = &mut self.history;
            history.push(Step { mark: history.mark, other: history.before.clone(), cell: history.cell, at });
            history.moves.push(Move::Committed(std::mem::take(&mut history.undone)));
            self.settle();
        }
    }

    /// Takes back the step under way.
    pub fn abandon(&mut self) {
        self.machine.reset();
        self.world.store.roll_back(self.history.mark);
        self.install(self.history.before.clone());
        self.settle();
    }

    /// Takes back the whole of the present cell.
    pub fn abandon_cell(&mut self) {
        self.abandon();
        self.files.clear();
        while let Some(made) = self.history.moves.pop() {
            match made {
                Move::Undid => _ = self.step_forward(),
                Move::Redid => _ = self.step_back(),
                Move::Committed(undone) => {
                    if let Some(step) = self.history.pop() {
                        (self.history.mark, self.history.before, self.history.undone) = (step.mark, step.other, undone);
                        self.abandon();
                    }
                }
            }
        }
        self.delta = Delta::default();
    }

    /// Starts a cell: the unit of rollback, of `%undo` and of feedback.
    pub fn begin_cell(&mut self) {
        self.flush_delta();
        if self.log.calls > 0 {
            std::mem::swap(&mut self.log, &mut self.last_calls);
        }
        self.log.events.clear();
        self.log.calls = 0;
        let history = &mut self.history;
        history.cell += 1;
        history.moves.clear();
        while history.cells_done > self.settings.options.limits.get(Limit::Undo) {
            let oldest = history.done.front().map(|step| step.cell);
            while history.done.pop_front_if(|step| Some(step.cell) == oldest).is_some() {}
            history.cells_done -= 1;
            history.is_cut = true;
        }
        self.forget_unreachable();
    }

    fn forget_unreachable(&mut self) {
        let (oldest, history) = (self.history.done.front(), &self.history);
        let open = oldest.map_or(&self.now, |step| &step.other).open.first().map(|call| call.mark);
        let needed = oldest.map_or(history.mark, |step| step.mark);
        self.world.store.forget_before(open.map_or(needed, |open| open.min(needed)));
    }

    /// The error for an undo that finds no step.
    pub fn nothing_to_undo(&self) -> Diagnostic {
        let (error, most) =
            (Diagnostic::error("there is nothing to undo"), self.settings.options.limits.get(Limit::Undo));
        match self.history.is_cut && self.history.done.is_empty() {
            true => error.hint(format!(
                "the `undo` limit keeps only {most} cells; `%set undo {}` keeps more from now on",
                most.max(1).saturating_mul(2)
            )),
            false => error,
        }
    }

    fn step_back(&mut self) -> Option<()> {
        let mut step = self.history.pop()?;
        let undone = self.world.store.undo(step.mark);
        self.delta.add_undone(&undone);
        let before = std::mem::replace(&mut step.other, self.now.clone());
        self.install(before);
        self.history.undone.push((step, undone));
        self.settle();
        Some(())
    }

    fn step_forward(&mut self) -> Option<()> {
        let (mut step, undone) = self.history.undone.pop()?;
        step.mark = self.world.store.mark();
        self.world.store.redo(undone);
        self.delta.add_since(&self.world.store, step.mark);
        let after = std::mem::replace(&mut step.other, self.now.clone());
        self.install(after);
        self.history.push(step);
        self.settle();
        Some(())
    }

    /// Undoes the last step or, if `whole_cell`, the last cell. Gives where that began, if there was one.
    pub fn undo(&mut self, whole_cell: bool) -> Option<Location> {
        let (cell, mut first) = (self.history.done.back()?.cell, None);
        while let Some(step) =
            self.history.done.back().filter(|step| step.cell == cell && (whole_cell || first.is_none()))
        {
            first = Some(step.at.clone());
            self.step_back();
            self.history.moves.push(Move::Undid);
        }
        first
    }

    pub fn redo(&mut self, whole_cell: bool) -> Option<Location> {
        let (cell, mut first) = (self.history.undone.last()?.0.cell, None);
        while let Some((step, _)) =
            self.history.undone.last().filter(|(step, _)| step.cell == cell && (whole_cell || first.is_none()))
        {
            first.get_or_insert(step.at.clone());
            self.step_forward();
            self.history.moves.push(Move::Redid);
        }
        first
    }

    /// Shows `visit` the state after each of the last `most` steps, with where the step stands and what it changed.
    /// Gives how many earlier steps it left out.
    pub fn replay(&mut self, most: usize, mut visit: impl FnMut(&World, &Location, &Delta)) -> usize {
        let (count, delta) = (self.history.done.len().min(most), std::mem::take(&mut self.delta));
        (0..count).for_each(|_| _ = self.step_back());
        for _ in 0..count {
            self.delta = Delta::default();
            self.step_forward();
            self.history.done.back().into_iter().for_each(|step| visit(&self.world, &step.at, &self.delta));
        }
        self.delta = delta;
        self.history.done.len() - count
    }
}

//! The steps that can be undone and redone. The state comes back through the journal, and all else
//! from a snapshot.
//!
//! A step may begin by *rewinding* the journal to an earlier mark, as a cell does that starts
//! again. The step keeps what it took back, so that undoing it restores the journal that the steps
//! before it know.

use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::World;
use soil_ocl::store::{Delta, Mark, Store, Undone};
use soil_source::{Diagnostic, Limit, Location};

use super::Session;
use super::rerun::Timeline;
use super::versioned::Versions;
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
    pub timeline: Rc<Timeline>,
    pub versions: Versions,
    /// Only for the deprecated [`Session::attach`].
    pub attachment: Option<Rc<dyn Any>>,
}

/// One command, run of statements or run of declarations.
pub(super) struct Step {
    mark: Mark,
    /// Whether it began by rewinding to its mark.
    rewinds: bool,
    /// What that took back, while the step is done.
    rewound: Vec<Undone>,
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
    /// Where the step under way began, or has rewound to.
    mark: Mark,
    rewound: Vec<Undone>,
    before: Snapshot,
    cell: u64,
    cells_begun: u64,
    /// How many cells the steps in `done` belong to.
    cells_done: usize,
    /// Whether the `undo` limit has cut off older steps.
    is_cut: bool,
    /// Until something has rewound, the marks of the steps rise.
    has_rewound: bool,
}

impl Snapshot {
    fn is_same(&self, other: &Snapshot) -> bool {
        let attached = |it: &Snapshot| it.attachment.as_ref().map(|it| Rc::as_ptr(it).cast::<()>());
        Arc::ptr_eq(&self.definitions, &other.definitions)
            && Rc::ptr_eq(&self.open, &other.open)
            && Rc::ptr_eq(&self.flags, &other.flags)
            && Rc::ptr_eq(&self.timeline, &other.timeline)
            && Rc::ptr_eq(&self.versions, &other.versions)
            && attached(self) == attached(other)
    }
}

impl History {
    pub(super) fn new(mark: Mark, before: Snapshot) -> History {
        History {
            done: VecDeque::new(),
            undone: Vec::new(),
            moves: Vec::new(),
            mark,
            rewound: Vec::new(),
            before,
            cell: 0,
            cells_begun: 0,
            cells_done: 0,
            is_cut: false,
            has_rewound: false,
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

    /// Gives the steps from now on to a new cell, and returns the number of the one before.
    pub(super) fn begin_cell(&mut self) -> u64 {
        self.cells_begun += 1;
        std::mem::replace(&mut self.cell, self.cells_begun)
    }

    /// Makes the cells since `outer` a part of that one.
    pub(super) fn merge_into(&mut self, outer: u64) {
        let mut inner = Vec::new();
        while self.done.back().is_some_and(|step| step.cell > outer) {
            inner.extend(self.pop());
        }
        for step in inner.into_iter().rev() {
            self.push(Step {
                cell: outer,
                ..step
            })
        }
        for (step, _) in &mut self.undone {
            step.cell = step.cell.min(outer);
        }
        self.cell = outer;
    }

    /// Makes a step that was committed the one under way again. `undone` is what could be redone
    /// before it.
    fn reopen(&mut self, step: Step, undone: Vec<(Step, Undone)>) {
        self.mark = step.mark;
        self.rewound = step.rewound;
        self.before = step.other;
        self.undone = undone;
    }

    /// Makes the step under way a step that is done.
    fn commit(&mut self, at: Location) {
        let rewound = std::mem::take(&mut self.rewound);
        self.push(Step {
            mark: self.mark,
            rewinds: !rewound.is_empty(),
            rewound,
            other: self.before.clone(),
            cell: self.cell,
            at,
        });
        let overtaken = std::mem::take(&mut self.undone);
        self.moves.push(Move::Committed(overtaken));
    }

    /// Lets go of what can no longer be redone, and of all but the last `most` cells. `now` is the
    /// present snapshot.
    fn trim(&mut self, most: usize, now: &Snapshot, store: &mut Store) {
        for made in self.moves.drain(..) {
            if let Move::Committed(overtaken) = made {
                for (_, undone) in overtaken {
                    store.discard(undone);
                }
            }
        }
        while self.cells_done > most {
            let oldest = self.done.front().map(|step| step.cell);
            while let Some(step) = self.done.pop_front_if(|step| Some(step.cell) == oldest) {
                for undone in step.rewound {
                    store.discard(undone);
                }
            }
            self.cells_done -= 1;
            self.is_cut = true;
        }
        store.forget_before(self.earliest_mark(now));
    }

    /// How far back in the journal an undo, or the `@pre` of an open call, may have to look.
    fn earliest_mark(&self, now: &Snapshot) -> Mark {
        let oldest = self.done.front().map_or(now, |step| &step.other);
        let open_call = oldest.open.first().map(|call| call.mark);
        let candidates = if self.has_rewound { usize::MAX } else { 1 };
        let steps = self.steps().take(candidates).map(|step| step.mark);
        steps.chain(open_call).fold(self.mark, Mark::min)
    }

    /// How far the present cell has come.
    pub(super) fn progress(&self) -> usize {
        self.moves.len()
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.done
            .iter()
            .chain(self.undone.iter().map(|(step, _)| step))
    }
}

impl Session {
    fn settle(&mut self) {
        self.history.mark = self.world.store.mark();
        self.history.before = self.now.clone();
    }

    /// Whether anything has changed since the last commit.
    pub(super) fn has_pending_changes(&self) -> bool {
        let history = &self.history;
        self.world.store.changed_since(history.mark)
            || !history.rewound.is_empty()
            || !self.now.is_same(&history.before)
    }

    /// Whether the present cell has changed anything.
    pub(crate) fn cell_has_changes(&self) -> bool {
        self.has_pending_changes() || !self.history.moves.is_empty()
    }

    /// Takes the objects, links and variables back to `mark`, as a part of the step under way.
    pub(super) fn rewind(&mut self, mark: Mark) {
        let history = &mut self.history;
        let store = &mut self.world.store;
        store.roll_back(mark.max(history.mark));
        if mark < history.mark {
            history.rewound.push(store.undo(mark));
            (history.mark, history.has_rewound) = (mark, true);
        }
        self.forget_changes();
    }

    /// After a jump in the journal, the cell's change is counted from there, and every constraint
    /// is judged anew.
    fn forget_changes(&mut self) {
        self.delta = Delta::default();
        self.incremental.reset();
        self.world
            .store
            .adopt_names(&self.now.definitions.program.model);
    }

    /// Brings back what rewinding took, and the snapshot that went with it.
    fn wind_forward(&mut self, rewound: Vec<Undone>, snapshot: Snapshot) {
        let has_rewound = !rewound.is_empty();
        for undone in rewound.into_iter().rev() {
            self.world.store.redo(undone);
        }
        self.install(snapshot);
        if has_rewound {
            self.forget_changes();
        }
    }

    /// Ends a step, which was written at `at`.
    pub fn commit(&mut self, at: Location) {
        if self.has_pending_changes() {
            self.delta.add_since(&self.world.store, self.history.mark);
            self.history.commit(at);
            self.settle();
        }
    }

    /// Takes back the step under way.
    pub fn abandon(&mut self) {
        self.machine.reset();
        self.world.store.roll_back(self.history.mark);
        let rewound = std::mem::take(&mut self.history.rewound);
        self.wind_forward(rewound, self.history.before.clone());
        self.settle();
    }

    /// Takes back what the present cell has done since it had made this
    /// [progress](History::progress).
    pub(super) fn abandon_since(&mut self, progress: usize) {
        self.abandon();
        let kept = progress.min(self.history.progress());
        let moves = self.history.moves.split_off(kept);
        for made in moves.into_iter().rev() {
            match made {
                Move::Undid => self.step_forward(),
                Move::Redid => self.step_back(),
                Move::Committed(undone) => {
                    if let Some(step) = self.history.pop() {
                        self.history.reopen(step, undone);
                        self.abandon();
                    }
                }
            }
        }
    }

    /// Lets go of the cells beyond the `undo` limit, and of the memory that only they needed.
    pub(super) fn trim_history(&mut self) {
        let most = self.settings.options.limits.get(Limit::Undo);
        self.history.trim(most, &self.now, &mut self.world.store);
        self.collect_garbage();
    }

    fn collect_garbage(&mut self) {
        let history = &mut self.history;
        let store = &mut self.world.store;
        // An open call holds its arguments outside the store.
        let has_open_call =
            || !self.now.open.is_empty() || history.steps().any(|step| !step.other.open.is_empty());
        if !store.has_garbage() || has_open_call() {
            return;
        }
        let rewound = history.done.iter_mut().flat_map(|step| &mut step.rewound);
        if store.collect_garbage(rewound.chain(history.undone.iter_mut().map(|(_, undone)| undone)))
        {
            self.incremental.reset();
        }
    }

    /// The error for an undo that finds no step.
    pub fn nothing_to_undo(&self) -> Diagnostic {
        let error = Diagnostic::error("there is nothing to undo");
        let most = self.settings.options.limits.get(Limit::Undo);
        match self.history.is_cut && self.history.done.is_empty() {
            true => error.hint(format!(
                "the `undo` limit keeps only {most} cells; `%set undo {}` keeps more from now on",
                most.max(1).saturating_mul(2)
            )),
            false => error,
        }
    }

    fn step_back(&mut self) {
        let Some(mut step) = self.history.pop() else {
            return;
        };
        let undone = self.world.store.undo(step.mark);
        self.delta.add_undone(&undone);
        let before = std::mem::replace(&mut step.other, self.now.clone());
        self.wind_forward(std::mem::take(&mut step.rewound), before);
        self.delta.add_since(&self.world.store, step.mark);
        self.history.undone.push((step, undone));
        self.settle();
    }

    fn step_forward(&mut self) {
        let Some((mut step, undone)) = self.history.undone.pop() else {
            return;
        };
        if step.rewinds {
            step.rewound.push(self.world.store.undo(step.mark));
        }
        step.mark = self.world.store.mark();
        self.world.store.redo(undone);
        let after = std::mem::replace(&mut step.other, self.now.clone());
        self.install(after);
        if step.rewinds {
            self.forget_changes();
        }
        self.delta.add_since(&self.world.store, step.mark);
        self.history.push(step);
        self.settle();
    }

    /// Undoes the last step or, if `whole_cell`, the last cell. Gives where that began, if there
    /// was one.
    pub fn undo(&mut self, whole_cell: bool) -> Option<Location> {
        let cell = self.history.done.back()?.cell;
        let mut first = None;
        while let Some(step) = self
            .history
            .done
            .back()
            .filter(|step| step.cell == cell && (whole_cell || first.is_none()))
        {
            first = Some(step.at.clone());
            self.step_back();
            self.history.moves.push(Move::Undid);
        }
        first
    }

    /// Brings back the step or, if `whole_cell`, the cell that was undone last. Gives where that
    /// began, if there was one.
    pub fn redo(&mut self, whole_cell: bool) -> Option<Location> {
        let cell = self.history.undone.last()?.0.cell;
        let mut first = None;
        while let Some((step, _)) = self
            .history
            .undone
            .last()
            .filter(|(step, _)| step.cell == cell && (whole_cell || first.is_none()))
        {
            first.get_or_insert(step.at.clone());
            self.step_forward();
            self.history.moves.push(Move::Redid);
        }
        first
    }

    /// Shows `visit` the state after each of the last `most` steps, with where the step stands and
    /// what it changed. Gives how many earlier steps it left out.
    pub fn replay(
        &mut self,
        most: usize,
        mut visit: impl FnMut(&World, &Location, &Delta),
    ) -> usize {
        let count = self.history.done.len().min(most);
        let delta = std::mem::take(&mut self.delta);
        for _ in 0..count {
            self.step_back();
        }
        for _ in 0..count {
            self.delta = Delta::default();
            self.step_forward();
            if let Some(step) = self.history.done.back() {
                visit(&self.world, &step.at, &self.delta);
            }
        }
        self.delta = delta;
        self.history.done.len() - count
    }

    /// Looks at the state as it was before the present cell, whose steps must be committed. Gives
    /// nothing if the cell has none, has changed the model, or has changed too much to be quick.
    pub fn before_cell<T>(&mut self, look: impl FnOnce(&World) -> T) -> Option<T> {
        let history = &self.history;
        let steps = || {
            history
                .done
                .iter()
                .rev()
                .take_while(|step| step.cell == history.cell)
        };
        let mark = steps().map(|step| step.mark).min()?;
        let keeps_model =
            |step: &Step| Arc::ptr_eq(&step.other.definitions.program, &self.world.program);
        if !steps().all(keeps_model) || self.delta.is_partial() || !self.world.store.reaches(mark) {
            return None;
        }
        let undone = self.world.store.undo(mark);
        let seen = look(&self.world);
        self.world.store.redo(undone);
        Some(seen)
    }
}

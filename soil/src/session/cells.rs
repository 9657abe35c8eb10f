//! The cell as the unit of rollback, of `%undo` and of feedback, and the cells inside one.

use soil_ocl::store::Delta;

use super::Session;
use super::rerun::Running;

/// A moment in the present cell that a failure can go back to.
pub struct Savepoint {
    progress: usize,
    files: usize,
    delta: Delta,
    running: Option<Running>,
}

/// The cell that others run inside of.
pub struct OuterCell(u64);

impl Session {
    /// Starts a cell. Values and ids of objects from earlier cells may no longer be used.
    pub fn begin_cell(&mut self) {
        self.flush_delta();
        self.begin_inner_cell();
        self.trim_history();
        (self.running, self.has_grown) = (None, false);
    }

    /// Starts a cell of an opened notebook, which `%undo` takes back alone until
    /// [`Session::end_inner_cell`].
    pub fn begin_inner_cell(&mut self) -> OuterCell {
        let trace = std::mem::take(&mut self.trace);
        if trace.log.calls > 0 {
            self.last_trace = trace;
        }
        OuterCell(self.history.begin_cell())
    }

    /// Makes all the inner cells since `outer` was given out a part of that cell.
    pub fn end_inner_cell(&mut self, outer: OuterCell) {
        self.history.merge_into(outer.0);
    }

    /// Takes back the whole of the present cell.
    pub fn abandon_cell(&mut self) {
        self.abandon_to(Savepoint {
            progress: 0,
            files: 0,
            delta: Delta::default(),
            running: None,
        });
    }

    /// To be taken between steps.
    pub fn savepoint(&self) -> Savepoint {
        let (progress, files) = (self.history.progress(), self.files.depth());
        Savepoint {
            progress,
            files,
            delta: self.delta.clone(),
            running: self.running.clone(),
        }
    }

    /// Takes back what the present cell has done since a savepoint.
    pub fn abandon_to(&mut self, savepoint: Savepoint) {
        self.abandon_since(savepoint.progress);
        self.files.truncate(savepoint.files);
        (self.delta, self.running) = (savepoint.delta, savepoint.running);
    }

    /// Whether the present cell leaves anything new in the model or the state.
    pub fn has_grown(&self) -> bool {
        self.has_grown && self.cell_has_changes()
    }
}

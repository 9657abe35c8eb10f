//! The cells of the notebook, as far as the kernel knows them. Undo does not touch this.
//!
//! The protocol does not say where a cell stands. Unless the front end does, cells count in the
//! order they first ran.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::Name;
use soil_source::Source;

/// A cell that has run.
pub(super) struct CellRecord {
    /// Its text when it last ran.
    pub source: Source,
    /// Counts the executions of cells that have ids.
    pub execution: u64,
    pub is_deleted: bool,
    /// Whether its last run seeded the random numbers.
    pub has_seeded: bool,
    /// Whether it drew any.
    pub has_drawn: bool,
}

#[derive(Default)]
pub(in crate::session) struct Notebook {
    order: Vec<Name>,
    known: FxHashMap<Name, CellRecord>,
    executions: u64,
    /// Whether the front end gave the order with the present cell.
    is_order_given: bool,
    /// Whether the present cell has never run before.
    is_new: bool,
}

impl Notebook {
    /// Gives the number of this execution.
    pub(super) fn enter(
        &mut self,
        id: Option<&Name>,
        order: Option<&[String]>,
        source: &Source,
    ) -> u64 {
        let Some(id) = id else { return self.executions };
        let order = order.filter(|order| order.iter().any(|other| other == id));
        if let Some(order) = order {
            self.order = order.iter().map(Name::from).collect();
        } else if !self.order.contains(id) {
            self.order.push(id.clone());
        }
        self.executions += 1;
        self.is_order_given = order.is_some();
        let known = CellRecord {
            source: source.clone(),
            execution: self.executions,
            is_deleted: false,
            has_seeded: false,
            has_drawn: false,
        };
        self.is_new = self.known.insert(id.clone(), known).is_none();
        self.executions
    }

    pub(super) fn leave(&mut self, id: &Name, has_seeded: bool, has_drawn: bool) {
        if let Some(cell) = self.known.get_mut(id) {
            (cell.has_seeded, cell.has_drawn) = (has_seeded, has_drawn);
        }
    }

    /// Says whether that is news.
    pub(super) fn delete(&mut self, id: &str) -> bool {
        self.known
            .get_mut(id)
            .is_some_and(|cell| !std::mem::replace(&mut cell.is_deleted, true))
    }

    pub(super) fn get(&self, id: &str) -> Option<&CellRecord> {
        self.known.get(id)
    }

    pub(super) fn is_deleted(&self, id: &str) -> bool {
        self.get(id).is_some_and(|cell| cell.is_deleted)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &Name> {
        self.order
            .iter()
            .filter(|id| self.is_order_given || !self.is_deleted(id))
    }

    pub(super) fn above(&self, id: &Name) -> Vec<&Name> {
        self.cells().take_while(|other| *other != id).collect()
    }

    pub(super) fn below(&self, id: &Name) -> FxHashSet<Name> {
        self.cells()
            .skip_while(|other| *other != id)
            .skip(1)
            .cloned()
            .collect()
    }

    /// Whether another cell, or only one above, has seeded the random numbers after an execution.
    pub(super) fn has_seeded_since(&self, id: &Name, execution: u64, only_above: bool) -> bool {
        let cells = if only_above {
            self.above(id)
        } else {
            self.known.keys().collect()
        };
        cells
            .into_iter()
            .filter_map(|id| self.get(id))
            .any(|cell| cell.has_seeded && cell.execution > execution)
    }

    /// Whether all the cells above the present one have just run, in order, as they do in Run All.
    pub(super) fn has_run_from_the_top(&self, id: &Name) -> bool {
        let above = self.above(id);
        let mut executions = above.iter().rev().zip((1..self.executions).rev());
        let is_placed = self.is_order_given || !self.is_new && !above.is_empty();
        is_placed
            && (above.len() as u64) < self.executions
            && executions
                .all(|(id, execution)| self.get(id).is_some_and(|cell| cell.execution == execution))
    }
}

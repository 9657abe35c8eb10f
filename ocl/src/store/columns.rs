//! The attribute values of one class, a column for each attribute.
//!
//! A query mostly reads few attributes of many objects, and a column keeps those side by side in
//! memory.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::compact::Moves;
use crate::append::Append;
use crate::value::Value;

/// The log of a column may always hold this many writes.
const SHORT_LOG: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Column {
    pub values: Vec<Value>,
    /// For each row, the stretch of the journal that last recorded it.
    pub recorded: Vec<u32>,
    /// When it last changed in any row.
    pub changed_at: u64,
    pub log: WriteLog,
}

/// The rows that were written lately, from which an index brings itself up to date.
#[derive(Debug, Default)]
pub(crate) struct WriteLog {
    /// Nothing is noted until an index has asked for it.
    is_followed: AtomicBool,
    rows: Vec<u32>,
    forgotten: usize,
}

impl Column {
    pub(super) fn new(values: Vec<Value>) -> Column {
        Column {
            recorded: vec![0; values.len()],
            values,
            ..Column::default()
        }
    }

    /// Adds a row of null, which counts as recorded in `stretch`.
    #[inline]
    pub(super) fn push(&mut self, stretch: u32) {
        self.values.append_with(Value::default);
        self.recorded.push(stretch);
    }

    pub(super) fn resize(&mut self, rows: usize) {
        self.values.resize_with(rows, Value::default);
        self.recorded.resize(rows, 0);
    }

    #[inline(always)]
    pub(super) fn note_write(&mut self, row: u32, clock: u64) {
        self.changed_at = clock;
        if *self.log.is_followed.get_mut() {
            self.log.add(row, self.values.len());
        }
    }

    pub(super) fn compact(&mut self, rows: &Moves) {
        rows.apply(&mut self.values, 1);
        rows.apply(&mut self.recorded, 1);
    }

    pub(super) fn shrink(&mut self) {
        self.values.shrink_to_fit();
        self.recorded.shrink_to_fit();
    }
}

impl WriteLog {
    /// After as many writes as the column has rows, building the index anew is cheap enough.
    #[inline(never)]
    fn add(&mut self, row: u32, rows: usize) {
        if self.rows.len() > rows.max(SHORT_LOG) {
            self.forgotten += self.rows.len();
            self.rows.clear();
        }
        self.rows.push(row);
    }

    /// Has the writes noted from now on. Gives the position for [`WriteLog::since`].
    pub(crate) fn follow(&self) -> usize {
        self.is_followed.store(true, Relaxed);
        self.forgotten + self.rows.len()
    }

    /// The rows written since `position`, unless some are forgotten.
    pub(crate) fn since(&self, position: usize) -> Option<&[u32]> {
        self.rows.get(position.checked_sub(self.forgotten)?..)
    }
}

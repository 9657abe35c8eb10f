//! The objects of one class, as rows of attribute slots.

use crate::Name;
use crate::value::Value;

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) enum Label {
    /// The number after the class's name.
    Numbered(u32),
    /// A position in [`Table::given`].
    Given(u32),
}

#[derive(Debug, Default)]
pub(super) struct Cells {
    pub width: usize,
    pub values: Vec<Value>,
    /// The stretch of the journal that last recorded each cell.
    pub recorded: Vec<u32>,
    /// When each slot last changed in any row.
    pub changed_at: Vec<u64>,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    pub class_name: Name,
    pub cells: Cells,
    pub alive: Vec<bool>,
    pub living: usize,
    /// No row before this one is alive, so that emptying a class from its front never scans.
    pub first: u32,
    pub labels: Vec<Label>,
    pub given: Vec<Name>,
    /// The row called after each number.
    pub numbered: Vec<u32>,
    pub last_number: u32,
    /// For an association class, the link of each row.
    pub links: Vec<u32>,
    /// When an object last came or went.
    pub changed_at: u64,
}

impl Cells {
    pub(super) fn new(width: usize, values: Vec<Value>) -> Cells {
        Cells { width, recorded: vec![0; values.len()], values, changed_at: vec![0; width] }
    }

    #[inline]
    pub(super) fn resize(&mut self, rows: usize, stretch: u32) {
        self.values.resize_with(rows * self.width, Value::default);
        self.recorded.resize(rows * self.width, stretch);
    }
}

impl Table {
    pub(super) fn name(&self, row: u32) -> Name {
        match self.labels[row as usize] {
            Label::Numbered(number) => smol_str::format_smolstr!("{}{number}", self.class_name),
            Label::Given(index) => self.given[index as usize].clone(),
        }
    }

    pub(super) fn row_numbered(&self, number: u32) -> Option<u32> {
        self.numbered.get(number as usize).copied().filter(|&row| row != NONE)
    }

    pub(super) fn set_numbered(&mut self, number: u32, row: u32) {
        if self.numbered.len() <= number as usize {
            self.numbered.resize(number as usize + 1, NONE);
        }
        self.numbered[number as usize] = row;
    }

    /// Gives back the room of the newest row, which was made and then rolled back.
    pub(super) fn pop(&mut self, row: u32) {
        if row as usize + 1 == self.alive.len() {
            if let Some(Label::Given(_)) = self.labels.pop() {
                self.given.pop();
            }
            self.alive.pop();
            self.links.truncate(row as usize);
            self.cells.resize(row as usize, 0);
        }
    }

    pub(super) fn shrink(&mut self) {
        self.cells.values.shrink_to_fit();
        self.cells.recorded.shrink_to_fit();
        self.labels.shrink_to_fit();
        self.numbered.truncate(self.last_number as usize + 1);
        self.numbered.shrink_to_fit();
    }
}

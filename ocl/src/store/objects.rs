//! The objects of one class: which rows are alive, what they are called, and their columns of
//! attribute values.

use super::columns::Column;
use super::compact::Moves;
use crate::Name;

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) enum Label {
    /// The number after the class's name.
    Numbered(u32),
    /// A position in [`Table::given`].
    Given(u32),
}

#[derive(Debug, Default)]
pub(super) struct Table {
    pub class_name: Name,
    /// By slot.
    pub columns: Vec<Column>,
    pub alive: Vec<bool>,
    pub living: usize,
    /// No row before this one is alive, so that emptying a class from its front never scans.
    pub first: u32,
    pub labels: Vec<Label>,
    pub given: Vec<Name>,
    /// Each number that was given out, with its row, in rising order.
    numbered: Vec<(u32, u32)>,
    pub last_number: u32,
    /// For an association class, the link of each row.
    pub links: Vec<u32>,
    /// When an object last came or went.
    pub changed_at: u64,
    /// Rows before this one were there when the tables were last reshaped.
    pub fixed: u32,
}

impl Table {
    pub(super) fn name(&self, row: u32) -> Name {
        match self.labels[row as usize] {
            Label::Numbered(number) => smol_str::format_smolstr!("{}{number}", self.class_name),
            Label::Given(index) => self.given[index as usize].clone(),
        }
    }

    pub(super) fn row_numbered(&self, number: u32) -> Option<u32> {
        let at = self
            .numbered
            .binary_search_by_key(&number, |&(number, _)| number)
            .ok()?;
        Some(self.numbered[at].1).filter(|&row| self.alive.get(row as usize) == Some(&true))
    }

    /// Gives out a number to a row, or takes it back.
    #[inline]
    pub(super) fn set_newest(&mut self, number: u32, row: Option<u32>) {
        while self
            .numbered
            .pop_if(|(other, _)| *other >= number)
            .is_some()
        {}
        self.numbered.extend(row.map(|row| (number, row)));
        self.last_number = if row.is_some() { number } else { number - 1 };
    }

    /// Closes the gaps of the rows that go. `links` says how the links of an association class
    /// move.
    pub(super) fn compact(&mut self, rows: &Moves, links: &Moves) {
        self.links
            .iter_mut()
            .for_each(|link| *link = links.of(*link));
        if !rows.drops_any() {
            return;
        }
        for column in &mut self.columns {
            column.compact(rows);
        }
        rows.apply(&mut self.alive, 1);
        rows.apply(&mut self.labels, 1);
        rows.apply(&mut self.links, 1);
        let given = std::mem::take(&mut self.given);
        for label in &mut self.labels {
            if let Label::Given(index) = label {
                self.given.push(given[*index as usize].clone());
                *index = self.given.len() as u32 - 1;
            }
        }
        self.numbered
            .iter_mut()
            .for_each(|(_, row)| *row = rows.of(*row));
        self.numbered.retain(|&(_, row)| row != NONE);
        self.numbered.shrink_to(self.alive.capacity());
        self.first = self.alive.iter().position(|&alive| alive).unwrap_or(0) as u32;
    }

    /// Gives back the room of the newest row, which was made and then rolled back.
    pub(super) fn pop(&mut self, row: u32) {
        if row as usize + 1 == self.alive.len() {
            if let Some(Label::Given(_)) = self.labels.pop() {
                self.given.pop();
            }
            self.alive.pop();
            self.links.truncate(row as usize);
            self.fit_columns();
        }
    }

    /// Gives each column as many rows as the table has.
    pub(super) fn fit_columns(&mut self) {
        for column in &mut self.columns {
            column.resize(self.alive.len());
        }
    }

    pub(super) fn shrink(&mut self) {
        self.columns.iter_mut().for_each(Column::shrink);
        self.labels.shrink_to_fit();
        self.numbered.shrink_to_fit();
    }
}

//! The journal. Applying an entry takes its change back and turns it into the entry that redoes it.

use std::mem::swap;

use rustc_hash::FxHashSet;

use super::objects::{Cells, Label, NONE};
use super::{Binding, Contents, LinkId, Links, Store};
use crate::model::ClassifierId;
use crate::value::{ObjectId, Value};

/// Rolling back more than this many changes also returns their memory.
const LARGE: usize = 1 << 16;

#[derive(Debug)]
pub(super) enum Change {
    Made(ObjectId),
    Unmade(ObjectId),
    Destroyed(ObjectId),
    Revived(ObjectId),
    Cell {
        object: ObjectId,
        slot: u32,
        other: Value,
    },
    /// `made` if the link was new, and not put back.
    Link {
        link: LinkId,
        added: bool,
        made: bool,
    },
    Variable {
        index: u32,
        other: Box<Option<Binding>>,
    },
    /// The attributes of a class were declared anew.
    Layout {
        class: ClassifierId,
        other: Box<Cells>,
    },
    /// The ends of an association were declared anew.
    Ends {
        association: ClassifierId,
        other: Box<(Links, Vec<u32>)>,
    },
    Everything(Box<Contents>),
}

/// A moment to return to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(usize);

/// Slots whose old value the journal has.
#[derive(Debug, Default)]
pub struct Recorded(FxHashSet<(ObjectId, u32)>);

/// Changes that were taken back, latest first.
#[derive(Debug)]
pub struct Undone(pub(super) Vec<Change>);

impl Store {
    pub fn mark(&mut self) -> Mark {
        self.stretch = self.stretch.checked_add(1).unwrap_or_else(|| {
            self.contents.tables.iter_mut().for_each(|table| table.cells.recorded.fill(0));
            1
        });
        Mark(self.forgotten + self.journal.len())
    }

    pub fn changed_since(&self, mark: Mark) -> bool {
        self.forgotten + self.journal.len() > mark.0
    }

    pub(super) fn changes_since(&self, mark: Mark) -> impl ExactSizeIterator<Item = &Change> {
        self.journal.range(mark.0.saturating_sub(self.forgotten).min(self.journal.len())..)
    }

    /// Lets go of old collections and strings since `mark` that only a return to `mark` itself would need. `earlier`
    /// holds slots that were recorded between the last mark still in use and this one, and gains the others.
    pub fn give_up(&mut self, mark: Mark, earlier: &mut Recorded) {
        for change in self.journal.range_mut(mark.0.saturating_sub(self.forgotten)..) {
            if let Change::Cell { object, slot, other: other @ (Value::Collection(_) | Value::String(_)) } = change
                && !earlier.0.insert((*object, *slot))
            {
                *other = Value::Null;
            }
        }
    }

    /// Drops what only a return to before `mark` would need.
    pub fn forget_before(&mut self, mark: Mark) {
        let count = mark.0.saturating_sub(self.forgotten).min(self.journal.len());
        self.journal.drain(..count);
        self.forgotten += count;
    }

    pub fn undo(&mut self, mark: Mark) -> Undone {
        let mut undone = Vec::with_capacity(self.changes_since(mark).len());
        while let Some(change) = self.take_back_one(mark) {
            undone.push(change);
        }
        self.mark();
        Undone(undone)
    }

    pub fn redo(&mut self, undone: Undone) {
        for change in undone.0.into_iter().rev() {
            self.perform(change);
        }
        self.mark();
    }

    /// Undoes for good.
    pub fn roll_back(&mut self, mark: Mark) {
        let large = self.changes_since(mark).len() > LARGE;
        while let Some(change) = self.take_back_one(mark) {
            match change {
                Change::Unmade(object) => self.contents.tables[object.class.index()].pop(object.row),
                Change::Link { link, made: true, .. } => self.contents.links[link.association.index()].pop(link.number),
                _ => {}
            }
        }
        if large {
            self.journal.shrink_to_fit();
            self.contents.tables.iter_mut().for_each(|table| table.shrink());
            self.contents.links.iter_mut().for_each(Links::shrink);
        }
        self.mark();
    }

    fn take_back_one(&mut self, mark: Mark) -> Option<Change> {
        let mut change = if self.changed_since(mark) { self.journal.pop_back()? } else { return None };
        self.reverse(&mut change);
        Some(change)
    }

    /// Makes the change that `opposite` would take back, and records it.
    #[inline]
    pub(super) fn perform(&mut self, mut opposite: Change) {
        self.reverse(&mut opposite);
        self.journal.push_back(opposite);
    }

    fn reverse(&mut self, change: &mut Change) {
        self.clock += 1;
        match *change {
            Change::Made(object) | Change::Unmade(object) => {
                let alive = matches!(change, Change::Unmade(_));
                self.set_alive(object, alive);
                let table = &mut self.contents.tables[object.class.index()];
                if let Label::Numbered(number) = table.labels[object.row as usize] {
                    table.last_number = if alive { number } else { number - 1 };
                }
                *change = if alive { Change::Made(object) } else { Change::Unmade(object) };
            }
            Change::Destroyed(object) | Change::Revived(object) => {
                let alive = matches!(change, Change::Destroyed(_));
                self.set_alive(object, alive);
                self.deaths.extend((!alive).then_some(object));
                self.upset_at = self.clock;
                *change = if alive { Change::Revived(object) } else { Change::Destroyed(object) };
            }
            Change::Cell { object, slot, ref mut other } => {
                let cells = &mut self.contents.tables[object.class.index()].cells;
                swap(&mut cells.values[object.row as usize * cells.width + slot as usize], other);
                cells.changed_at[slot as usize] = self.clock;
            }
            Change::Link { link, ref mut added, .. } => {
                *added = !*added;
                let links = &mut self.contents.links[link.association.index()];
                links.set_present(link.number, *added);
                links.changed_at = self.clock;
            }
            Change::Variable { index, ref mut other } => swap(&mut self.contents.variables[index as usize].1, other),
            Change::Layout { class, ref mut other } => {
                let table = &mut self.contents.tables[class.index()];
                swap(&mut table.cells, other);
                table.cells.resize(table.alive.len(), 0);
                self.upset_at = self.clock;
            }
            Change::Ends { association, ref mut other } => {
                swap(&mut self.contents.links[association.index()], &mut other.0);
                swap(&mut self.contents.tables[association.index()].links, &mut other.1);
                self.upset_at = self.clock;
            }
            Change::Everything(ref mut other) => {
                swap(&mut self.contents, other);
                self.upset_at = self.clock;
            }
        }
    }

    fn set_alive(&mut self, object: ObjectId, alive: bool) {
        let table = &mut self.contents.tables[object.class.index()];
        table.alive[object.row as usize] = alive;
        table.living = if alive { table.living + 1 } else { table.living - 1 };
        table.changed_at = self.clock;
        if alive {
            table.first = if table.living == 1 { object.row } else { table.first.min(object.row) };
        } else if table.first == object.row {
            table.first +=
                table.alive[object.row as usize..].iter().take_while(|alive| !**alive && table.living > 0).count()
                    as u32;
        }
        match table.labels[object.row as usize] {
            Label::Numbered(number) => table.set_numbered(number, if alive { object.row } else { NONE }),
            Label::Given(index) => {
                let name = &table.given[index as usize];
                if alive {
                    self.contents.given_names.insert(name.clone(), object);
                } else {
                    self.contents.given_names.remove(name);
                }
            }
        }
    }
}

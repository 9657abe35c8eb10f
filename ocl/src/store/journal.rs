//! The journal. Applying an entry takes its change back and turns it into the entry that redoes it.

use std::mem::swap;

use rustc_hash::FxHashSet;

use super::columns::Column;
use super::objects::Label;
use super::renumber::Permutation;
use super::variables::Bound;
use super::{Contents, LinkId, Links, Store};
use crate::model::ClassifierId;
use crate::value::{ObjectId, Value};

/// Rolling back more than this many changes also returns their memory.
const LARGE: usize = 1 << 16;

/// What has happened. `Unmade` and `Revived` are a creation and a destruction that were undone.
#[derive(Debug)]
pub(super) enum Change {
    Made(ObjectId),
    Unmade(ObjectId),
    Destroyed(ObjectId),
    Revived(ObjectId),
    Cell {
        object: ObjectId,
        slot: u32,
        /// The stretch that had last recorded the slot before.
        stamp: u32,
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
        other: Box<Option<Bound>>,
    },
    /// Stands in for objects that came and went, and used up numbers.
    LastNumber {
        class: ClassifierId,
        other: u32,
    },
    /// The attributes of a class were declared anew.
    Layout {
        class: ClassifierId,
        other: Box<[Column]>,
    },
    /// The ends of an association were declared anew.
    Ends {
        association: ClassifierId,
        other: Box<(Links, Vec<u32>)>,
    },
    Renumbered(Permutation),
    Everything(Box<Contents>),
}

impl Change {
    /// Whether entries on its two sides speak of different tables.
    #[inline]
    pub(super) fn reshapes(&self) -> bool {
        matches!(
            self,
            Change::Layout { .. }
                | Change::Ends { .. }
                | Change::Renumbered(_)
                | Change::Everything(_)
        )
    }
}

/// A moment to return to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub(super) usize);

/// Slots whose old value the journal has.
#[derive(Debug, Default)]
#[deprecated(note = "use `Store::begin_call` and `Store::end_call`")]
pub struct Recorded(FxHashSet<(ObjectId, u32)>);

/// Changes that were taken back, latest first.
#[derive(Debug)]
pub struct Undone {
    pub(super) changes: Vec<Change>,
    /// How often the tables had been reshaped before that.
    pub(super) shape: u64,
}

impl Store {
    /// The present moment. From here on, each slot is recorded anew.
    pub fn mark(&mut self) -> Mark {
        self.begin_stretch();
        self.garbage.occasions += 1;
        if self.garbage.fixed_shape != self.garbage.shape {
            self.fix_rows();
        }
        Mark(self.position())
    }

    #[inline(always)]
    pub(super) fn position(&self) -> usize {
        self.forgotten + self.journal.len()
    }

    /// Whether the journal has an entry after `mark`.
    pub fn changed_since(&self, mark: Mark) -> bool {
        self.position() > mark.0
    }

    /// Whether an object was made since `mark`, even if it is gone again.
    pub fn has_made_since(&self, mark: Mark) -> bool {
        self.changes_since(mark)
            .any(|change| matches!(change, Change::Made(_) | Change::LastNumber { .. }))
    }

    /// Whether the journal still goes back to `mark`.
    pub fn reaches(&self, mark: Mark) -> bool {
        mark.0 >= self.forgotten
    }

    pub(super) fn changes_since(&self, mark: Mark) -> impl ExactSizeIterator<Item = &Change> {
        self.journal.range(
            mark.0
                .saturating_sub(self.forgotten)
                .min(self.journal.len())..,
        )
    }

    /// Lets go of old collections and strings since `mark` that only a return to `mark` itself
    /// would need. `earlier` holds slots that were recorded between the last mark still in use and
    /// this one, and gains the others.
    #[deprecated(note = "use `begin_call` and `end_call`")]
    #[doc(hidden)]
    #[allow(deprecated)]
    pub fn give_up(&mut self, mark: Mark, earlier: &mut Recorded) {
        for change in self
            .journal
            .range_mut(mark.0.saturating_sub(self.forgotten)..)
        {
            if let Change::Cell {
                object,
                slot,
                other: other @ (Value::Collection(_) | Value::String(_)),
                ..
            } = change
                && !earlier.0.insert((*object, *slot))
            {
                *other = Value::Null;
            }
        }
    }

    /// Drops what only a return to before `mark` would need.
    pub fn forget_before(&mut self, mark: Mark) {
        let count = mark
            .0
            .saturating_sub(self.forgotten)
            .min(self.journal.len());
        self.journal
            .drain(..count)
            .for_each(|change| self.garbage.note_dropped(&change));
        self.forgotten += count;
        if count > LARGE {
            self.journal.shrink_to_fit();
        }
    }

    /// Gives up changes that will never be redone.
    pub fn discard(&mut self, undone: Undone) {
        undone
            .changes
            .iter()
            .for_each(|change| self.garbage.note_dropped(change));
    }

    /// Returns to `mark`, and gives what [`Store::redo`] needs.
    pub fn undo(&mut self, mark: Mark) -> Undone {
        let (mut changes, shape) = (
            Vec::with_capacity(self.changes_since(mark).len()),
            self.garbage.shape,
        );
        while let Some(change) = self.take_back_one(mark) {
            changes.push(change);
        }
        self.mark();
        Undone { changes, shape }
    }

    /// Makes the changes again. The state must be as the undo left it.
    pub fn redo(&mut self, undone: Undone) {
        for change in undone.changes.into_iter().rev() {
            self.perform(change);
        }
        self.rewritten_at = self.clock;
        self.mark();
    }

    /// Undoes for good.
    pub fn roll_back(&mut self, mark: Mark) {
        let large = self.changes_since(mark).len() > LARGE;
        while let Some(change) = self.take_back_one(mark) {
            match change {
                Change::Unmade(object) => {
                    self.contents.tables[object.class.index()].pop(object.row)
                }
                Change::Link {
                    link, made: true, ..
                } => self.contents.links[link.association.index()].pop(link.number),
                _ => {}
            }
        }
        if large {
            self.journal.shrink_to_fit();
            self.contents
                .tables
                .iter_mut()
                .for_each(|table| table.shrink());
            self.contents.links.iter_mut().for_each(Links::shrink);
        }
        self.mark();
    }

    fn take_back_one(&mut self, mark: Mark) -> Option<Change> {
        let mut change = if self.changed_since(mark) {
            self.journal.pop_back()?
        } else {
            return None;
        };
        self.reverse(&mut change);
        self.rewritten_at = self.clock;
        Some(change)
    }

    /// Makes the change that `opposite` would take back, and records it.
    #[inline]
    pub(super) fn perform(&mut self, mut opposite: Change) {
        self.reverse(&mut opposite);
        self.journal.push_back(opposite);
    }

    pub(super) fn reverse(&mut self, change: &mut Change) {
        self.clock += 1;
        match *change {
            Change::Made(object) => {
                self.set_made(object, false);
                *change = Change::Unmade(object);
            }
            Change::Unmade(object) => {
                self.set_made(object, true);
                *change = Change::Made(object);
            }
            Change::Destroyed(object) => {
                self.set_destroyed(object, false);
                *change = Change::Revived(object);
            }
            Change::Revived(object) => {
                self.set_destroyed(object, true);
                *change = Change::Destroyed(object);
            }
            Change::Cell {
                object,
                slot,
                ref mut other,
                ..
            } => {
                let column = &mut self.contents.tables[object.class.index()].columns[slot as usize];
                swap(&mut column.values[object.row as usize], other);
                column.note_write(object.row, self.clock);
            }
            Change::Link {
                link,
                ref mut added,
                ..
            } => {
                *added = !*added;
                let links = &mut self.contents.links[link.association.index()];
                links.set_present(link.number, *added);
                links.changed_at = self.clock;
            }
            Change::Variable {
                index,
                ref mut other,
            } => swap(&mut self.contents.variables.slots[index as usize], other),
            Change::LastNumber {
                class,
                ref mut other,
            } => swap(&mut self.contents.tables[class.index()].last_number, other),
            Change::Layout {
                class,
                ref mut other,
            } => {
                let table = &mut self.contents.tables[class.index()];
                let columns = std::mem::take(other).into_vec();
                *other = std::mem::replace(&mut table.columns, columns).into();
                table.fit_columns();
                self.note_reshaping();
            }
            Change::Ends {
                association,
                ref mut other,
            } => {
                swap(&mut self.contents.links[association.index()], &mut other.0);
                swap(
                    &mut self.contents.tables[association.index()].links,
                    &mut other.1,
                );
                self.note_reshaping();
            }
            Change::Renumbered(ref mut permutation) => {
                *permutation = permutation.inverse();
                self.permute(permutation);
                self.note_reshaping();
            }
            Change::Everything(ref mut other) => {
                swap(&mut self.contents, other);
                self.note_reshaping();
            }
        }
    }

    fn note_reshaping(&mut self) {
        self.upset_at = self.clock;
        self.rewritten_at = self.clock;
        self.garbage.shape += 1;
    }

    #[inline]
    pub(super) fn set_made(&mut self, object: ObjectId, is_made: bool) {
        self.set_alive(object, is_made);
        let table = &mut self.contents.tables[object.class.index()];
        if let Label::Numbered(number) = table.labels[object.row as usize] {
            table.set_newest(number, is_made.then_some(object.row));
        }
    }

    pub(super) fn set_destroyed(&mut self, object: ObjectId, is_destroyed: bool) {
        self.set_alive(object, !is_destroyed);
        if is_destroyed {
            self.deaths.add(object);
        }
        self.upset_at = self.clock;
    }

    #[inline]
    fn set_alive(&mut self, object: ObjectId, alive: bool) {
        let table = &mut self.contents.tables[object.class.index()];
        table.alive[object.row as usize] = alive;
        table.living = if alive {
            table.living + 1
        } else {
            table.living - 1
        };
        table.changed_at = self.clock;
        if alive {
            table.first = if table.living == 1 {
                object.row
            } else {
                table.first.min(object.row)
            };
        } else if table.first == object.row {
            table.first += table.alive[object.row as usize..]
                .iter()
                .take_while(|alive| !**alive && table.living > 0)
                .count() as u32;
        }
        if let Label::Given(index) = table.labels[object.row as usize] {
            let name = &table.given[index as usize];
            if alive {
                self.contents.given_names.insert(name.clone(), object);
            } else {
                self.contents.given_names.remove(name);
            }
        }
    }
}

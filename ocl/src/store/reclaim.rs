//! When the memory of destroyed objects and removed links is given back.
//!
//! What came and went since a moment is of no use to an undo that goes back further. So a running
//! loop now and then *condenses* its part of the journal to the net change, and compacts what it
//! has made. Nothing older moves, so the calls and loops around it need not know. The rest waits
//! until the history lets go of it, between cells.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Store;
use super::compact::Floors;
use super::journal::{Change, Mark, Undone};
use super::objects::{Label, NONE};
use crate::value::Value;

/// A loop is left alone until it has made this many changes.
const LONG_RUN: usize = 1 << 14;
/// Less garbage than this is not worth a look.
const LITTLE: usize = 256;

/// The counters that keep reclaiming a small share of all the work.
#[derive(Debug, Default)]
pub(super) struct Garbage {
    /// Counts destructions, removed links and marks, without which the journal has nothing to
    /// condense.
    pub occasions: usize,
    /// Counts reshapings of the tables.
    pub shape: u64,
    /// What `shape` was when the rows were last fixed.
    pub fixed_shape: u64,
    /// How many values the last compaction looked at.
    pub last_work: usize,
    /// About how many rows and links no change mentions any more.
    unmentioned: usize,
    /// Entries of the journal that were looked at in vain.
    futile: u64,
}

impl Garbage {
    pub(super) fn note_dropped(&mut self, change: &Change) {
        let freed = match change {
            Change::Destroyed(_) | Change::Unmade(_) | Change::Link { added: false, .. } => 1,
            // It may have held back any number.
            _ if change.reshapes() => usize::MAX,
            _ => 0,
        };
        self.unmentioned = self.unmentioned.saturating_add(freed);
    }
}

/// What one loop has done so far.
#[derive(Debug, Default)]
pub struct Generation {
    start: usize,
    /// The position in the journal at which to look again; 0 before the first round.
    due: usize,
    occasions: usize,
}

impl Store {
    /// Whether the loop should call [`Store::reclaim`] now. It asks after each round.
    #[inline(always)]
    pub fn is_due(&self, generation: &mut Generation) -> bool {
        if self.position() < generation.due {
            return false;
        }
        if generation.due == 0 {
            let start = self.position();
            *generation = Generation {
                start,
                due: start + LONG_RUN,
                occasions: self.garbage.occasions,
            };
        }
        self.position() >= generation.due
    }

    /// Gives back what a loop has made and destroyed again. No mark taken since its first round may
    /// be in use, and `held` must be the only values outside the store that were computed since.
    #[cold]
    pub fn reclaim(&mut self, generation: &mut Generation, held: &mut [Value]) {
        let (start, changes) = (generation.start, self.position() - generation.start);
        let is_promising = (self.garbage.occasions - generation.occasions) * 16 >= changes;
        if is_promising
            && changes * 4 >= self.compaction_cost()
            && let Some(floors) = self.condense_from(start - self.forgotten)
        {
            self.compact(&floors, start - self.forgotten, Vec::new(), held);
            generation.occasions = self.garbage.occasions;
        }
        generation.due = self.position() + LONG_RUN.max(self.position() - start);
    }

    /// Leaves only the net change since `mark` in the journal. No later mark may be in use.
    pub fn condense(&mut self, mark: Mark) {
        let before = self.changes_since(mark).len();
        if before >= LITTLE && self.condense_from(mark.0 - self.forgotten).is_some() {
            let freed = before.saturating_sub(self.changes_since(mark).len()) / 2;
            self.garbage.unmentioned = self.garbage.unmentioned.saturating_add(freed);
        }
    }

    /// Whether [`Store::collect_garbage`] is worth its time.
    pub fn has_garbage(&self) -> bool {
        let unmentioned = self.garbage.unmentioned;
        unmentioned >= LITTLE && unmentioned >= (self.compaction_cost() + self.journal.len()) / 16
    }

    /// Gives back the rows and links that neither the journal nor `undone` needs. Objects move, so
    /// there must be no value, id or other [`Undone`] outside the store. Says whether any did.
    pub fn collect_garbage<'a>(&mut self, undone: impl Iterator<Item = &'a mut Undone>) -> bool {
        self.garbage.unmentioned = 0;
        let (tables, links) = (&self.contents.tables, &self.contents.links);
        let places: usize = tables
            .iter()
            .zip(links)
            .map(|(it, links)| it.alive.len() + links.numbers().len())
            .sum();
        if places - self.object_count() - self.link_count() < LITTLE {
            return false;
        }
        // Changes from before a reshaping cannot be rewritten, so while there are any, the rows of
        // that time stay.
        let (current, older): (Vec<_>, Vec<_>) =
            undone.partition(|it| it.shape == self.garbage.shape);
        let reshaping = self.journal.iter().rposition(Change::reshapes);
        let floor = |fixed: u32| {
            if reshaping.is_some() || !older.is_empty() {
                fixed
            } else {
                0
            }
        };
        let floors = Floors {
            rows: tables.iter().map(|table| floor(table.fixed)).collect(),
            links: links.iter().map(|links| floor(links.fixed)).collect(),
        };
        let current = current.into_iter().map(|it| &mut it.changes).collect();
        self.compact(&floors, reshaping.map_or(0, |at| at + 1), current, &mut [])
    }

    #[cold]
    pub(super) fn fix_rows(&mut self) {
        self.garbage.fixed_shape = self.garbage.shape;
        self.contents
            .tables
            .iter_mut()
            .for_each(|table| table.fixed = table.alive.len() as u32);
        self.contents
            .links
            .iter_mut()
            .for_each(|links| links.fixed = links.numbers().end);
    }

    fn compaction_cost(&self) -> usize {
        let rows = self
            .contents
            .tables
            .iter()
            .map(|table| 1 + table.living * (1 + table.columns.len()));
        self.garbage
            .last_work
            .max(rows.sum::<usize>() + self.link_count())
    }

    /// Condenses the entries from the index `from` on, which statements made, if enough of them
    /// would go. Gives the first row and the first link that they made.
    fn condense_from(&mut self, from: usize) -> Option<Floors> {
        // Loops in a deep recursion would each look at all that the inner ones did.
        if self.garbage.futile > self.clock.saturating_mul(8) {
            return None;
        }
        let (young, needed) = self.survey(from);
        if needed.iter().filter(|needed| !**needed).count() * 4 < needed.len() {
            self.garbage.futile += needed.len() as u64;
            return None;
        }
        let mut changes = self.journal.split_off(from);
        let mut numbers = FxHashMap::default();
        // A link remembers its neighbours, and some of those will go. So all are taken back, and
        // the needed ones redone.
        for change in changes.iter_mut().rev() {
            match *change {
                Change::Link { .. } => self.reverse(change),
                Change::LastNumber { class, other } => _ = numbers.insert(class, other),
                Change::Made(object) => {
                    match self.table(object.class).labels[object.row as usize] {
                        Label::Numbered(number) => _ = numbers.insert(object.class, number - 1),
                        Label::Given(_) => {
                            _ = numbers
                                .entry(object.class)
                                .or_insert(self.table(object.class).last_number)
                        }
                    }
                }
                _ => {}
            }
        }
        // One entry at each end, so that both undo and redo finish with the right number.
        let last_numbers = || {
            numbers
                .iter()
                .map(|(&class, &other)| Change::LastNumber { class, other })
        };
        self.journal.extend(last_numbers());
        for (change, _) in changes
            .into_iter()
            .zip(needed)
            .filter(|(_, needed)| *needed)
        {
            match change {
                Change::Link {
                    link, made: true, ..
                } => {
                    self.contents.links[link.association.index()].append(link.number);
                    self.journal.push_back(Change::Link {
                        link,
                        added: true,
                        made: true,
                    });
                }
                Change::Link { link, .. } => self.unlink(link),
                _ => self.journal.push_back(change),
            }
        }
        self.journal.extend(last_numbers());
        Some(young)
    }

    /// Where the rows and links begin that the entries from `from` on made, and which entries an
    /// undo needs.
    fn survey(&self, from: usize) -> (Floors, Vec<bool>) {
        let count = self.contents.tables.len();
        let mut young = Floors {
            rows: vec![NONE; count],
            links: vec![NONE; count],
        };
        let mut recorded = FxHashSet::default();
        let is_needed = |change: &Change| match *change {
            Change::Made(object) => {
                let floor = &mut young.rows[object.class.index()];
                *floor = object.row.min(*floor);
                self.is_alive(object)
            }
            Change::Link {
                link, made: true, ..
            } => {
                let floor = &mut young.links[link.association.index()];
                *floor = link.number.min(*floor);
                self.is_present(link)
            }
            Change::Destroyed(object) => object.row < young.rows[object.class.index()],
            Change::Link { link, .. } => link.number < young.links[link.association.index()],
            Change::Cell { object, slot, .. } => {
                object.row < young.rows[object.class.index()] && recorded.insert((object, slot))
            }
            Change::LastNumber { .. } => false,
            _ => true,
        };
        let needed = self.journal.range(from..).map(is_needed).collect();
        (young, needed)
    }
}

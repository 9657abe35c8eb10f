//! Marks that last for one call, so that `@pre` costs only what the call changes.
//!
//! The journal records a slot once between two marks. If each call left an ordinary mark, a loop of
//! calls would record the same slots again and again, and would copy a growing collection each
//! time. So when a call ends, its mark goes, and with it the entries that only its `@pre` needed.
//! And a collection that the call merely appends to is not recorded at all: its old value is its
//! first so many elements.

use smallvec::SmallVec;

use super::Store;
use super::journal::{Change, Mark};
use crate::value::{ObjectId, Value};

/// The calls under way may grow this many values in place. Any more are copied.
const MOST_GROWN: usize = 32;

/// The start of a call that is under way. Hand it to [`Store::end_call`].
#[derive(Debug)]
pub struct CallMark {
    /// What `@pre` refers to.
    pub mark: Mark,
    own: u32,
    outer: Stretch,
}

/// The part of the journal since the latest mark that is in use.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    /// A slot that is stamped with this or a later number is recorded already.
    pub number: u32,
    /// The number of the latest stretch that is part of no call. Outside a call, that is this one.
    base: u32,
    /// Where the entries of this call begin in [`Store::grown`].
    pub grown_from: usize,
}

/// A collection or a string that a call has appended to, and its length before.
#[derive(Debug)]
pub(super) struct Grown {
    pub object: ObjectId,
    pub slot: usize,
    pub length: usize,
    /// The stretch that had last recorded the slot.
    stamp: u32,
}

/// A slot that has let go of its value. Hand it to [`Store::give_back`].
#[derive(Debug)]
#[must_use]
pub struct Loan {
    object: ObjectId,
    slot: usize,
}

impl Store {
    /// Begins a stretch that is part of no call.
    pub(super) fn begin_stretch(&mut self) {
        if self.stretches == u32::MAX {
            self.stretches = 0;
            let tables = self.contents.tables.iter_mut();
            for column in tables.flat_map(|table| &mut table.columns) {
                column.recorded.fill(0);
            }
        }
        self.stretches += 1;
        self.stretch = Stretch {
            number: self.stretches,
            base: self.stretches,
            grown_from: 0,
        };
        self.grown.clear();
    }

    /// Sets a mark that is needed only until the call ends. Nothing may be undone to it.
    #[inline]
    pub fn begin_call(&mut self) -> CallMark {
        if self.stretches >= u32::MAX - 1 {
            // The numbers start again, which the calls under way must see as an ordinary mark.
            self.stretches = u32::MAX;
            self.begin_stretch();
        }
        self.stretches += 1;
        let own = Stretch {
            number: self.stretches,
            base: self.stretch.base,
            grown_from: self.grown.len(),
        };
        CallMark {
            mark: Mark(self.position()),
            own: own.number,
            outer: std::mem::replace(&mut self.stretch, own),
        }
    }

    /// Drops what only the call needed. If an ordinary mark was set during it, everything stays.
    #[inline]
    pub fn end_call(&mut self, call: CallMark) {
        if self.stretch.number != call.own {
            return;
        }
        if self.grown.len() > self.stretch.grown_from {
            self.hand_on_growth(call.outer);
        }
        self.stretch = call.outer;
        let first = call.mark.0 - self.forgotten;
        let mut kept = first;
        for at in first..self.journal.len() {
            let is_repeat = matches!(self.journal[at], Change::Cell { stamp, .. } if stamp >= call.outer.number);
            if !is_repeat {
                self.journal.swap(kept, at);
                kept += 1;
            }
        }
        self.journal.truncate(kept);
    }

    /// Empties a slot, so that the value that was read from it has one owner less and can be
    /// changed in place.
    ///
    /// `appended_to` is that value, if it will only be appended to. After a failure, roll back past
    /// the loan.
    pub fn lend(&mut self, object: ObjectId, slot: usize, appended_to: Option<&Value>) -> Loan {
        match appended_to {
            Some(value) if self.note_growth(object, slot, value) => {
                self.column_mut(object.class, slot).values[object.row as usize].clear()
            }
            _ => self.set(object, slot, Value::Null),
        }
        Loan { object, slot }
    }

    /// Fills a slot that was lent with its new value.
    pub fn give_back(&mut self, Loan { object, slot }: Loan, value: Value) {
        self.clock += 1;
        let clock = self.clock;
        let column = self.column_mut(object.class, slot);
        column.note_write(object.row, clock);
        column.values[object.row as usize] = value;
    }

    /// Notes a length in place of a value, if only the calls under way would need that value.
    fn note_growth(&mut self, object: ObjectId, slot: usize, value: &Value) -> bool {
        let length = match value {
            Value::Collection(collection) => collection.len(),
            Value::String(text) => text.len(),
            _ => return false,
        };
        let stamp = self.table(object.class).columns[slot].recorded[object.row as usize];
        let is_only_for_calls = (self.stretch.base..self.stretch.number).contains(&stamp);
        if !is_only_for_calls || !value.is_identical(self.cell(object, slot)) {
            return false;
        }
        if self.has_grown(self.stretch, object, slot) {
            return true;
        }
        let has_room = self.grown.len() < MOST_GROWN;
        if has_room {
            self.grown.push(Grown {
                object,
                slot,
                length,
                stamp,
            });
        }
        has_room
    }

    fn has_grown(&self, call: Stretch, object: ObjectId, slot: usize) -> bool {
        let mut own = self.grown[call.grown_from..].iter();
        own.any(|it| it.object == object && it.slot == slot)
    }

    /// A call ends. The stretch around it keeps each length that it does not know in another way.
    fn hand_on_growth(&mut self, outer: Stretch) {
        let ended: SmallVec<[Grown; 4]> = self.grown.drain(self.stretch.grown_from..).collect();
        for grown in ended {
            if grown.stamp < outer.number && !self.has_grown(outer, grown.object, grown.slot) {
                self.grown.push(grown);
            }
        }
    }
}

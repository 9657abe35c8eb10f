//! The net effect of some changes, for feedback.

use rustc_hash::FxHashMap;

use super::journal::{Change, Mark, Undone};
use super::{LinkId, Store};
use crate::value::{ObjectId, Value};

/// Changes past this many are not followed one by one.
const MOST: usize = 20_000;

/// Remembers how each touched thing was at first, and compares that with a store.
#[derive(Clone, Debug, Default)]
pub struct Delta {
    objects: FxHashMap<ObjectId, bool>,
    links: FxHashMap<LinkId, bool>,
    cells: FxHashMap<(ObjectId, u32), Value>,
    seen: usize,
    reshaped: bool,
    revived: bool,
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items
}

impl Delta {
    /// Adds what the journal has since `mark`.
    pub fn add_since(&mut self, store: &Store, mark: Mark) {
        self.add(store.changes_since(mark));
    }

    /// Adds what an undo has taken back.
    pub fn add_undone(&mut self, undone: &Undone) {
        self.add(undone.changes.iter());
    }

    fn add<'a>(&mut self, mut changes: impl ExactSizeIterator<Item = &'a Change>) {
        let room = MOST.saturating_sub(self.seen);
        self.seen += changes.len();
        for change in changes.by_ref().take(room) {
            self.revived |= matches!(change, Change::Revived(_));
            match *change {
                Change::Made(object) | Change::Revived(object) => {
                    _ = self.objects.entry(object).or_insert(false)
                }
                Change::Unmade(object) | Change::Destroyed(object) => {
                    _ = self.objects.entry(object).or_insert(true)
                }
                Change::Link { link, added, .. } => _ = self.links.entry(link).or_insert(!added),
                Change::Cell {
                    object,
                    slot,
                    ref other,
                    ..
                } => {
                    self.cells
                        .entry((object, slot))
                        .or_insert_with(|| other.clone());
                }
                _ if change.reshapes() => self.reshape(),
                _ => {}
            }
        }
        if changes.any(Change::reshapes) {
            self.reshape();
        }
    }

    /// Notes that the tables were laid out anew, so what was remembered no longer names anything.
    pub(crate) fn reshape(&mut self) {
        *self = Delta {
            reshaped: true,
            seen: self.seen,
            ..Delta::default()
        };
    }

    /// Whether the lists below leave something out.
    pub fn is_partial(&self) -> bool {
        self.seen > MOST || self.reshaped
    }

    /// Whether a destruction was undone, so that values which read as null have their object again.
    pub fn has_revived(&self) -> bool {
        self.revived
    }

    /// Whether no object or link was touched.
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
            && self.links.is_empty()
            && self.cells.is_empty()
            && self.seen <= MOST
    }

    /// The objects that are alive now and were not at first.
    pub fn created(&self, store: &Store) -> Vec<ObjectId> {
        sorted(
            self.objects
                .iter()
                .filter(|(object, was)| !**was && store.is_alive(**object))
                .map(|(object, _)| *object),
        )
    }

    /// The objects that were alive at first and are not now.
    pub fn destroyed(&self, store: &Store) -> Vec<ObjectId> {
        sorted(
            self.objects
                .iter()
                .filter(|(object, was)| **was && !store.is_alive(**object))
                .map(|(object, _)| *object),
        )
    }

    /// The links that are present now and were not at first.
    pub fn linked(&self, store: &Store) -> Vec<LinkId> {
        sorted(
            self.links
                .iter()
                .filter(|(link, was)| !**was && store.is_present(**link))
                .map(|(link, _)| *link),
        )
    }

    /// The links that were present at first and are not now.
    pub fn unlinked(&self, store: &Store) -> Vec<LinkId> {
        sorted(
            self.links
                .iter()
                .filter(|(link, was)| **was && !store.is_present(**link))
                .map(|(link, _)| *link),
        )
    }

    /// The slots of old objects that hold something else now.
    pub fn modified(&self, store: &Store) -> Vec<(ObjectId, usize)> {
        let old = |object| store.is_alive(object) && self.objects.get(&object) != Some(&false);
        let differs = |&(object, slot): &(ObjectId, u32), was: &Value| {
            old(object) && !was.is_identical(store.cell(object, slot as usize))
        };
        let changed = self.cells.iter().filter(|(place, was)| differs(place, was));
        sorted(changed.map(|(&(object, slot), _)| (object, slot as usize)))
    }
}

//! All four kinds of collection, as a vector with a hash index that is built when it pays.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard};

use super::{Bulk, Value};
use crate::Kind;

/// Up to this size a search is a scan.
const SMALL: usize = 16;
/// A collection that has been searched this often is likely to be searched again.
const SCANS_BEFORE_INDEX: u8 = 3;

#[derive(Debug)]
pub struct Collection {
    kind: Kind,
    items: Vec<Value>,
    /// The first position of each distinct element.
    index: OnceLock<HashTable<u32>>,
    scans: AtomicU8,
    bulk: Bulk,
    /// How many objects had been destroyed when this was last found to hold none of them.
    clean_at: AtomicUsize,
}

impl Collection {
    pub fn new(kind: Kind) -> Collection {
        Collection::distinct(kind, Vec::new())
    }

    /// Takes `items` as they are: for a set, the caller knows that none is there twice.
    pub(crate) fn distinct(kind: Kind, items: Vec<Value>) -> Collection {
        let bulk = Bulk::of(&items);
        Collection {
            kind,
            items,
            index: OnceLock::new(),
            scans: 0.into(),
            bulk,
            clean_at: 0.into(),
        }
    }

    /// Leaves out repeats if the kind wants that, and stops at an interrupt or a limit.
    pub(crate) fn gather(
        kind: Kind,
        items: impl IntoIterator<Item = Value>,
        guard: &Guard,
    ) -> Result<Collection, Diagnostic> {
        let mut collection = Collection::new(kind);
        for item in items {
            collection.add(item, guard)?;
        }
        Ok(collection)
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    #[inline]
    pub fn items(&self) -> &[Value] {
        &self.items
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn bulk(&self) -> Bulk {
        self.bulk
    }

    pub(crate) fn clean_at(&self) -> usize {
        self.clean_at.load(Relaxed)
    }

    pub(crate) fn mark_clean(&self, deaths: usize) {
        self.clean_at.store(deaths, Relaxed);
    }

    fn index(&self) -> &HashTable<u32> {
        self.index.get_or_init(|| {
            let mut index = HashTable::with_capacity(self.items.len() * 2);
            for (position, item) in self.items.iter().enumerate() {
                let same = |&other: &u32| self.items[other as usize] == *item;
                let hash = |&other: &u32| self.items[other as usize].hash_code();
                index
                    .entry(item.hash_code(), same, hash)
                    .or_insert(position as u32);
            }
            index
        })
    }

    #[inline]
    pub(crate) fn position(&self, value: &Value) -> Option<usize> {
        let scan =
            || self.index.get().is_none() && self.scans.fetch_add(1, Relaxed) < SCANS_BEFORE_INDEX;
        if self.items.len() <= SMALL || scan() {
            return self.items.iter().position(|item| item == value);
        }
        self.index()
            .find(value.hash_code(), |&at| self.items[at as usize] == *value)
            .map(|&at| at as usize)
    }

    #[inline]
    pub fn contains(&self, value: &Value) -> bool {
        self.position(value).is_some()
    }

    /// Adds at the end, unless this is a set that has the value. Says whether it did.
    #[inline]
    pub fn push(&mut self, value: Value) -> bool {
        let unique = self.kind.is_unique();
        if unique && self.items.len() >= SMALL {
            self.index();
        }
        let items = &self.items;
        let repeated = match self.index.get_mut() {
            Some(index) => {
                let same = |&other: &u32| items[other as usize] == value;
                let entry = index.entry(value.hash_code(), same, |&other| {
                    items[other as usize].hash_code()
                });
                *entry.or_insert(items.len() as u32).get() as usize != items.len()
            }
            None => unique && items.contains(&value),
        };
        if repeated && unique {
            return false;
        }
        self.bulk.add(&value);
        self.items.push(value);
        true
    }

    /// [`Collection::push`] for loops: it also stops at an interrupt or a limit.
    #[inline]
    pub(crate) fn add(&mut self, value: Value, guard: &Guard) -> Result<bool, Diagnostic> {
        let added = self.push(value);
        guard.poll()?;
        self.check_size(guard)?;
        Ok(added)
    }

    #[inline]
    pub(crate) fn check_size(&self, guard: &Guard) -> Result<(), Diagnostic> {
        self.bulk.check(self.items.len(), guard)
    }

    /// For a set, the caller knows that the value is not there.
    pub(crate) fn insert(&mut self, at: usize, value: Value) {
        self.bulk.add(&value);
        self.items.insert(at, value);
        (self.index, self.scans) = (OnceLock::new(), 0.into());
    }

    /// Changes the items freely. For a set, the caller keeps them distinct.
    pub(crate) fn rearrange(&mut self, change: impl FnOnce(&mut Vec<Value>)) {
        change(&mut self.items);
        (self.index, self.scans, self.bulk) = (OnceLock::new(), 0.into(), Bulk::of(&self.items));
    }

    /// Removes every occurrence. A set fills the gap with its last element, which takes constant time.
    pub(crate) fn remove(&mut self, value: &Value) {
        let Some(position) = self.position(value) else {
            return;
        };
        if self.kind != Kind::Set {
            return self.rearrange(|items| items.retain(|item| item != value));
        }
        let last = self.items.len() - 1;
        if let Some(index) = self.index.get_mut() {
            if let Ok(entry) = index.find_entry(value.hash_code(), |&at| at as usize == position) {
                entry.remove();
            }
            if let Some(moved) =
                index.find_mut(self.items[last].hash_code(), |&at| at as usize == last)
            {
                *moved = position as u32;
            }
        }
        let mut removed = Bulk::default();
        removed.add(&self.items.swap_remove(position));
        self.bulk.nested = self.bulk.nested.saturating_sub(removed.nested);
    }

    /// How often each element occurs.
    pub(crate) fn counts(&self) -> FxHashMap<Value, usize> {
        let mut counts = FxHashMap::default();
        self.items
            .iter()
            .for_each(|item| *counts.entry(item.clone()).or_default() += 1);
        counts
    }
}

impl Clone for Collection {
    fn clone(&self) -> Collection {
        let (items, index, clean_at) = (
            self.items.clone(),
            self.index.clone(),
            self.clean_at().into(),
        );
        Collection {
            kind: self.kind,
            items,
            index,
            scans: 0.into(),
            bulk: self.bulk,
            clean_at,
        }
    }
}

impl PartialEq for Collection {
    fn eq(&self, other: &Collection) -> bool {
        let same_elements = || match self.kind {
            Kind::Set => self.items.iter().all(|item| other.contains(item)),
            Kind::Bag if self.len() > 1 => {
                let mut left = self.counts();
                other.items.iter().all(|item| {
                    left.get_mut(item)
                        .is_some_and(|n| n.checked_sub(1).map(|m| *n = m).is_some())
                })
            }
            _ => self.items == other.items,
        };
        self.kind == other.kind && self.len() == other.len() && self.bulk.descend(same_elements)
    }
}

impl Eq for Collection {}

impl Drop for Collection {
    fn drop(&mut self) {
        self.bulk.descend(|| {
            std::mem::take(&mut self.items)
                .into_iter()
                .for_each(Value::discard)
        });
    }
}

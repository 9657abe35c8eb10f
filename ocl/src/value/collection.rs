//! All four kinds of collection, as a vector with a hash index that is built when it pays.
//!
//! Programs use sequences as queues and stacks, so both ends are cheap. The vector may have spare
//! room in front, and a large part of a shared collection is a window on it and not a copy.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard};

use super::{Bulk, Value};
use crate::Kind;

/// Up to this size a search is a scan, and a part is a copy.
const SMALL: usize = 16;
/// A collection that has been searched this often is likely to be searched again.
const SCANS_BEFORE_INDEX: u8 = 3;

/// A Set, Bag, Sequence or OrderedSet.
#[derive(Debug)]
pub struct Collection {
    kind: Kind,
    /// Holds the elements at `span`, and null before them. It is empty for a window.
    buffer: Vec<Value>,
    /// For a window, the collection whose buffer holds the elements. That is no window itself.
    base: Option<Arc<Collection>>,
    span: Range<usize>,
    /// Where in the buffer each distinct element first stands.
    index: OnceLock<HashTable<u32>>,
    scans: AtomicU8,
    bulk: Bulk,
    /// How many objects had been destroyed when this was last found to hold none of them.
    clean_at: AtomicUsize,
}

impl Collection {
    /// An empty one.
    pub fn new(kind: Kind) -> Collection {
        Collection::distinct(kind, Vec::new())
    }

    /// Takes `items` as they are: for a set, the caller knows that none is there twice.
    #[inline]
    pub(crate) fn distinct(kind: Kind, items: Vec<Value>) -> Collection {
        Collection {
            kind,
            span: 0..items.len(),
            bulk: Bulk::of(&items),
            buffer: items,
            base: None,
            index: OnceLock::new(),
            scans: 0.into(),
            clean_at: 0.into(),
        }
    }

    /// An empty set that is likely to get many elements, and so is indexed from the start.
    pub(crate) fn set_to_fill() -> Collection {
        let set = Collection::distinct(Kind::Set, Vec::with_capacity(SMALL));
        set.index();
        set
    }

    /// Without an index that a small collection does not need.
    pub(crate) fn settled(mut self) -> Collection {
        if self.len() <= SMALL {
            self.drop_index();
            self.buffer.shrink_to_fit();
        }
        self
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

    /// The elements at some positions. It takes time for what is kept or for what is cut, whichever
    /// is less.
    pub(crate) fn slice(mut whole: Arc<Collection>, positions: Range<usize>) -> Arc<Collection> {
        let span = whole.span.start + positions.start..whole.span.start + positions.end;
        // A small part must not keep a large buffer alive.
        if span.len() <= SMALL || span.len() * 2 < whole.holder().len() {
            let items = whole.items()[positions].to_vec();
            return Collection::distinct(whole.kind, items).into();
        }
        if let Some(owned) = Arc::get_mut(&mut whole).filter(|it| it.base.is_none()) {
            owned.trim(span);
            return whole;
        }
        let mut window = Collection::new(whole.kind);
        window.bulk = whole.bulk_within(&span);
        window.mark_clean(whole.clean_at());
        window.span = span;
        window.base = Some(whole.base.clone().unwrap_or(whole));
        window.into()
    }

    /// Which of the four it is.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The collection that has the buffer.
    #[inline(always)]
    fn holder(&self) -> &Collection {
        self.base.as_deref().unwrap_or(self)
    }

    /// The elements. Those of a set or a bag are in no order that has a meaning.
    #[inline]
    pub fn items(&self) -> &[Value] {
        &self.holder().buffer[self.span.clone()]
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.span.end - self.span.start
    }

    pub(crate) fn bulk(&self) -> Bulk {
        self.bulk
    }

    /// The bulk of the elements at `span` of the buffer. Its depth may be too great.
    fn bulk_within(&self, span: &Range<usize>) -> Bulk {
        if self.bulk.depth == 0 {
            return self.bulk;
        }
        let buffer = &self.holder().buffer;
        let before = Bulk::of(&buffer[self.span.start..span.start]);
        let after = Bulk::of(&buffer[span.end..self.span.end]);
        self.bulk.without(before).without(after)
    }

    pub(crate) fn clean_at(&self) -> usize {
        self.clean_at.load(Relaxed)
    }

    pub(crate) fn mark_clean(&self, deaths: usize) {
        self.clean_at.store(deaths, Relaxed);
    }

    #[inline]
    fn index(&self) -> &HashTable<u32> {
        self.index.get_or_init(|| {
            let mut index = HashTable::with_capacity((self.len() * 2).max(3 * SMALL));
            for at in self.span.clone() {
                enter(
                    &mut index,
                    &self.holder().buffer,
                    &self.holder().buffer[at],
                    at,
                );
            }
            index
        })
    }

    fn drop_index(&mut self) {
        self.index.take();
        *self.scans.get_mut() = 0;
    }

    /// Where the value first stands, counted from 0.
    #[inline]
    pub(crate) fn position(&self, value: &Value) -> Option<usize> {
        // A window is short-lived, so it shares the index of its base where that finds the right
        // occurrence.
        let holder = self.holder();
        let shares = self.kind.is_unique() || holder.span.start == self.span.start;
        let indexed = if shares { holder } else { self };
        let is_early = || {
            indexed.index.get().is_none()
                && indexed.scans.fetch_add(1, Relaxed) < SCANS_BEFORE_INDEX
        };
        if self.len() <= SMALL || is_early() {
            return scan(self.items(), value);
        }
        let is_it = |&at: &u32| holder.buffer[at as usize] == *value;
        let at = *indexed.index().find(value.hash_code(), is_it)? as usize;
        self.span.contains(&at).then(|| at - self.span.start)
    }

    /// Whether an element equals the value.
    #[inline]
    pub fn contains(&self, value: &Value) -> bool {
        self.position(value).is_some()
    }

    /// Makes a window a collection of its own. It takes the buffer over if nothing else needs that.
    #[inline]
    fn own(&mut self) {
        if self.base.is_some() {
            self.detach();
        }
    }

    #[inline(never)]
    fn detach(&mut self) {
        let Some(base) = self.base.take() else { return };
        let span = self.span.clone();
        let clean_at = self.clean_at();
        *self = match Arc::try_unwrap(base) {
            Ok(mut base) => {
                base.trim(span);
                base
            }
            Err(shared) => Collection::distinct(self.kind, shared.buffer[span].to_vec()),
        };
        self.mark_clean(clean_at);
    }

    /// Keeps only `span` of the buffer.
    fn trim(&mut self, span: Range<usize>) {
        self.bulk = self.bulk_within(&span);
        match self.index.get_mut() {
            Some(index) if self.kind.is_unique() => {
                for at in (self.span.start..span.start).chain(span.end..self.span.end) {
                    forget(index, &self.buffer[at], at);
                }
            }
            None if self.kind.is_unique() => {}
            _ => self.drop_index(),
        }
        self.buffer.truncate(span.end);
        self.buffer[self.span.start..span.start]
            .iter_mut()
            .for_each(Value::clear);
        self.span = span;
        if self.span.start > 2 * self.len() + SMALL {
            self.leave_room(0);
        }
    }

    /// Moves the elements, so that there are `room` spare places in front of them.
    fn leave_room(&mut self, room: usize) {
        self.buffer
            .splice(..self.span.start, std::iter::repeat_n(Value::Null, room));
        self.span = room..self.buffer.len();
        self.drop_index();
    }

    /// Adds at the end, unless this is a set that has the value. Says whether it did.
    #[inline]
    pub fn push(&mut self, mut value: Value) -> bool {
        self.push_from(&mut value)
    }

    /// Like [`Collection::push`]. If it adds the value, it moves it.
    pub(crate) fn push_from(&mut self, value: &mut Value) -> bool {
        self.own();
        let is_unique = self.kind.is_unique();
        let is_repeat = match self.index.get_mut() {
            Some(index) => !enter(index, &self.buffer, value, self.span.end),
            None => is_unique && scan(self.items(), value).is_some(),
        };
        if is_repeat && is_unique {
            return false;
        }
        self.bulk.add(value);
        value.move_onto(&mut self.buffer);
        self.span.end += 1;
        if is_unique && self.len() > SMALL && self.index.get_mut().is_none() {
            self.index();
        }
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
        self.bulk.check(self.len(), guard)
    }

    /// For a set, the caller knows that the value is not there.
    pub(crate) fn insert(&mut self, position: usize, value: Value) {
        self.own();
        self.bulk.add(&value);
        if position > 0 {
            self.buffer.insert(self.span.start + position, value);
            self.span.end += 1;
            return self.drop_index();
        }
        if self.span.start == 0 {
            self.leave_room(self.len() / 2 + 4);
        }
        self.span.start -= 1;
        match self.index.get_mut() {
            Some(index) if self.kind.is_unique() => {
                enter(index, &self.buffer, &value, self.span.start);
            }
            None if self.kind.is_unique() => {}
            _ => self.drop_index(),
        }
        self.buffer[self.span.start] = value;
    }

    /// Changes the items freely. For a set, the caller keeps them distinct.
    pub(crate) fn rearrange(&mut self, change: impl FnOnce(&mut Vec<Value>)) {
        self.own();
        self.leave_room(0);
        change(&mut self.buffer);
        self.span = 0..self.buffer.len();
        self.bulk = Bulk::of(&self.buffer);
    }

    /// Removes every occurrence. A set fills the gap with its last element, which takes constant
    /// time.
    pub(crate) fn remove(&mut self, value: &Value) {
        self.own();
        let Some(position) = self.position(value) else {
            return;
        };
        let at = self.span.start + position;
        match self.kind {
            Kind::Set => self.swap_remove(at),
            Kind::OrderedSet if position == 0 => self.trim(at + 1..self.span.end),
            _ => self.rearrange(|items| items.retain(|item| item != value)),
        }
    }

    fn swap_remove(&mut self, at: usize) {
        let last = self.span.end - 1;
        if let Some(index) = self.index.get_mut() {
            forget(index, &self.buffer[at], at);
            let hash = self.buffer[last].hash_code();
            if let Some(moved) = index.find_mut(hash, |&other| other as usize == last) {
                *moved = at as u32;
            }
        }
        let removed = self.buffer.swap_remove(at);
        self.span.end = last;
        self.bulk = self.bulk.without(Bulk::of(&[removed]));
    }

    /// How often each element occurs.
    pub(crate) fn counts(&self) -> FxHashMap<Value, usize> {
        let mut counts = FxHashMap::default();
        for item in self.items() {
            *counts.entry(item.clone()).or_default() += 1;
        }
        counts
    }

    fn is_same_bag(&self, other: &Collection) -> bool {
        let mut left = self.counts();
        other.items().iter().all(|item| match left.get_mut(item) {
            Some(count @ 1..) => {
                *count -= 1;
                true
            }
            _ => false,
        })
    }
}

/// Where `value` first stands among the items.
#[inline]
fn scan(items: &[Value], value: &Value) -> Option<usize> {
    // With the kind of value known, the loop has one comparison in it.
    match *value {
        Value::Object(object) => items
            .iter()
            .position(|item| item.as_object() == Some(object)),
        Value::Integer(integer) => items
            .iter()
            .position(|item| *item == Value::Integer(integer)),
        _ => items.iter().position(|item| item == value),
    }
}

/// Notes that `value` stands, or is about to stand, at `at`. False if an equal one is noted
/// already.
#[inline(always)]
fn enter(index: &mut HashTable<u32>, buffer: &[Value], value: &Value, at: usize) -> bool {
    let is_same = |&other: &u32| buffer[other as usize] == *value;
    let hash = |&other: &u32| buffer[other as usize].hash_code();
    let entry = index.entry(value.hash_code(), is_same, hash);
    *entry.or_insert(at as u32).get() as usize == at
}

fn forget(index: &mut HashTable<u32>, value: &Value, at: usize) {
    if let Ok(entry) = index.find_entry(value.hash_code(), |&other| other as usize == at) {
        entry.remove();
    }
}

impl Clone for Collection {
    fn clone(&self) -> Collection {
        Collection {
            kind: self.kind,
            buffer: self.buffer.clone(),
            base: self.base.clone(),
            span: self.span.clone(),
            index: self.index.clone(),
            scans: 0.into(),
            bulk: self.bulk,
            clean_at: self.clean_at().into(),
        }
    }
}

impl PartialEq for Collection {
    fn eq(&self, other: &Collection) -> bool {
        let same_elements = || match self.kind {
            Kind::Set => self.items().iter().all(|item| other.contains(item)),
            Kind::Bag if self.len() > 1 => self.is_same_bag(other),
            _ => self.items() == other.items(),
        };
        self.kind == other.kind && self.len() == other.len() && self.bulk.descend(same_elements)
    }
}

impl Eq for Collection {}

impl Drop for Collection {
    fn drop(&mut self) {
        // The vector's own drop would make a call for each element.
        self.bulk
            .descend(|| self.buffer.iter_mut().for_each(Value::release_if_owner));
        std::mem::take(&mut self.buffer)
            .into_iter()
            .for_each(std::mem::forget);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random edits at both ends, with and without a second owner, agree with those of a plain
    /// vector.
    #[test]
    fn windows_and_spare_room_behave_as_a_vector() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let kind = [Kind::Sequence, Kind::OrderedSet][seed as usize % 2];
            let mut plain: Vec<_> = (0..60usize).map(Value::from).collect();
            let mut collection = Arc::new(Collection::distinct(kind, plain.clone()));
            let mut other_owner = None;
            for _ in 0..300 {
                let value = Value::from(random.usize(..150));
                let is_new = !(kind.is_unique() && plain.contains(&value));
                match random.u8(..12) {
                    0..4 => {
                        assert_eq!(Arc::make_mut(&mut collection).push(value.clone()), is_new);
                        plain.extend(is_new.then_some(value));
                    }
                    4..7 if is_new => {
                        let at = [0, 0, random.usize(..=plain.len())][random.usize(..3)];
                        Arc::make_mut(&mut collection).insert(at, value.clone());
                        plain.insert(at, value);
                    }
                    7..9 if plain.len() > 4 => {
                        let kept = random.usize(..3)..plain.len() - random.usize(..2);
                        collection = Collection::slice(collection, kept.clone());
                        plain = plain[kept].to_vec();
                    }
                    9 if plain.len() > 4 => {
                        let value = if random.bool() {
                            plain[0].clone()
                        } else {
                            value
                        };
                        Arc::make_mut(&mut collection).remove(&value);
                        plain.retain(|item| *item != value);
                    }
                    _ => other_owner = random.bool().then(|| (collection.clone(), plain.clone())),
                }
                assert_eq!(collection.items(), plain, "seed {seed}");
                for sought in (0..5).map(|_| Value::from(random.usize(..150))) {
                    let position = plain.iter().position(|item| *item == sought);
                    assert_eq!(collection.position(&sought), position, "seed {seed}");
                }
                if let Some((other, items)) = &other_owner {
                    assert_eq!(other.items(), items, "seed {seed}");
                }
            }
        }
    }
}

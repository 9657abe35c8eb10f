//! What a machine remembers during one run: cached values, and indexes for lookups.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::value::{Collection, ObjectId, Value};

/// Ends a chain of positions.
const END: u32 = u32::MAX;

/// The object that a memory is kept for, where one place in the code has several.
pub(super) type Owner = Option<ObjectId>;

pub(super) struct Memory {
    /// The store's clock when this was worked out.
    pub clock: u64,
    /// What the variables that it depends on held then.
    pub inputs: SmallVec<[Value; 2]>,
    pub content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    Value(Value),
    /// How often a source was searched without an index, and whether it changed in between.
    Scans {
        count: u8,
        has_changed: bool,
    },
    Fixed(Arc<FixedIndex>),
    Live(Arc<LiveIndex>),
    /// Some key or guard fails, so every element must be visited.
    NoIndex,
}

/// The elements of a collection by the hash of their key, as chains of positions. The keys are not
/// kept, since the loop compares them anyway.
pub(super) struct FixedIndex {
    pub elements: Collection,
    /// A power of two long.
    first: Vec<u32>,
    next: Vec<u32>,
}

impl FixedIndex {
    /// `hashes` has the hash of each element's key.
    pub(super) fn new(elements: Collection, hashes: Vec<u32>) -> FixedIndex {
        let mut first = vec![END; (hashes.len() * 2).next_power_of_two()];
        let mut next = hashes;
        for (position, link) in next.iter_mut().enumerate().rev() {
            let bucket = *link as usize & (first.len() - 1);
            *link = std::mem::replace(&mut first[bucket], position as u32);
        }
        FixedIndex {
            elements,
            first,
            next,
        }
    }

    pub(super) fn first(&self, hash: u64) -> u32 {
        self.first[hash as usize & (self.first.len() - 1)]
    }

    /// The element at a position of a chain, and the position that follows.
    #[inline]
    pub(super) fn step(&self, position: u32) -> Option<(&Value, u32)> {
        let element = self.elements.items().get(position as usize)?;
        Some((element, self.next[position as usize]))
    }
}

/// An index of an extent or a role that is kept up to date while statements change it.
///
/// Each member has a *rank*, which is its place in the order of the source. One that has left is
/// dropped when a search meets it.
#[derive(Clone, Default)]
pub(super) struct LiveIndex {
    /// By the hash of the key, and then the rank.
    members: BTreeMap<(u64, u64), ObjectId>,
    places: FxHashMap<ObjectId, (u64, u64)>,
    /// The first row of each class, or the first link, that has not been looked at.
    pub unseen: Vec<u32>,
    /// How far the log of each column has been read.
    pub logs: Vec<usize>,
}

impl LiveIndex {
    /// Adds a member, or moves it.
    pub(super) fn place(&mut self, member: ObjectId, hash: u64, rank: u64) {
        if let Some(old) = self.places.insert(member, (hash, rank)) {
            self.members.remove(&old);
        }
        self.members.insert((hash, rank), member);
    }

    pub(super) fn remove(&mut self, member: ObjectId) {
        if let Some(old) = self.places.remove(&member) {
            self.members.remove(&old);
        }
    }

    pub(super) fn rank(&self, member: ObjectId) -> Option<u64> {
        self.places.get(&member).map(|&(_, rank)| rank)
    }

    /// The first member with this hash and at least this rank.
    pub(super) fn next(&self, hash: u64, rank: u64) -> Option<(ObjectId, u64)> {
        let (&(found, rank), &member) = self.members.range((hash, rank)..).next()?;
        (found == hash).then_some((member, rank))
    }
}

//! The states that a search has seen, numbered in that order. Their keys lie end to end in one vector.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(super) struct Visited {
    keys: Vec<u8>,
    /// By state, where its key ends.
    ends: Vec<usize>,
    /// By state, the one that it was first reached from, and the number of that call there.
    parents: Vec<(u32, u64)>,
    table: HashTable<u32>,
}

fn key_of<'a>(keys: &'a [u8], ends: &[usize], state: u32) -> &'a [u8] {
    let state = state as usize;
    &keys[state.checked_sub(1).map_or(0, |before| ends[before])..ends[state]]
}

impl Visited {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn find(&self, key: &[u8]) -> Option<u32> {
        self.table
            .find(FxBuildHasher.hash_one(key), |&it| {
                key_of(&self.keys, &self.ends, it) == key
            })
            .copied()
    }

    /// For a key that is not there yet.
    pub(super) fn insert(&mut self, key: &[u8], parent: (u32, u64)) -> u32 {
        let state = self.len() as u32;
        self.keys.extend(key);
        self.ends.push(self.keys.len());
        self.parents.push(parent);
        let hash = |state: &u32| FxBuildHasher.hash_one(key_of(&self.keys, &self.ends, *state));
        self.table.insert_unique(hash(&state), state, hash);
        state
    }

    /// The numbers of the calls that lead from the first state to this one.
    pub(super) fn way_to(&self, mut state: u32) -> Vec<u64> {
        let mut calls = Vec::new();
        while state > 0 {
            let (parent, call) = self.parents[state as usize];
            calls.push(call);
            state = parent;
        }
        calls.reverse();
        calls
    }
}

//! Appending to a list an item that is built in its place.
//!
//! `push` may have to grow the list, so its argument is first built on the stack, piece by piece,
//! and then copied whole. Reading in one piece what was just written in several stalls the
//! processor.

use std::collections::VecDeque;

pub(crate) trait Append<T> {
    fn has_room(&self) -> bool;

    fn push_last(&mut self, item: T);

    #[inline(always)]
    fn append_with(&mut self, make: impl FnOnce() -> T) {
        if self.has_room() {
            self.push_last(make())
        } else {
            self.grow_with(make)
        }
    }

    #[cold]
    #[inline(never)]
    fn grow_with(&mut self, make: impl FnOnce() -> T) {
        self.push_last(make());
    }
}

impl<T> Append<T> for Vec<T> {
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len() < self.capacity()
    }

    #[inline(always)]
    fn push_last(&mut self, item: T) {
        self.push(item);
    }
}

impl<T> Append<T> for VecDeque<T> {
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len() < self.capacity()
    }

    #[inline(always)]
    fn push_last(&mut self, item: T) {
        self.push_back(item);
    }
}

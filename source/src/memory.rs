//! A count of the memory in use. A program's allocator feeds it, and so does the growing of stacks.

use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering};

/// A thread keeps this much to itself, so that most allocations touch nothing that is shared.
const BATCH: isize = 32 << 10;

static COUNTED: AtomicIsize = AtomicIsize::new(0);

thread_local! {
    static PENDING: Cell<isize> = const { Cell::new(0) };
}

/// Notes that bytes were taken or, if negative, given back. It allocates nothing.
#[inline]
pub fn count_memory(bytes: isize) {
    let pending = PENDING.get().wrapping_add(bytes);
    if pending.unsigned_abs() < BATCH.unsigned_abs() {
        PENDING.set(pending);
    } else {
        PENDING.set(0);
        COUNTED.fetch_add(pending, Ordering::Relaxed);
    }
}

/// The bytes in use: exact for this thread, and within 32 KiB for each other.
pub fn counted_memory() -> usize {
    (COUNTED.load(Ordering::Relaxed) + PENDING.get())
        .max(0)
        .unsigned_abs()
}

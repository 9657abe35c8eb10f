//! The program's allocator, which counts what it hands out.
//!
//! The memory limit needs to know how much is in use, at any moment and on any system. So each call
//! passes on to mimalloc, and adds its size to one count that the monitor reads.

// An allocator cannot be written without it. This one only passes each call on.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;
use soil_source::count_memory;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[inline]
fn counted(block: *mut u8, bytes: isize) -> *mut u8 {
    if !block.is_null() {
        count_memory(bytes);
    }
    block
}

// SAFETY: every call goes to `MiMalloc` with the caller's own arguments, and counting neither
// allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        counted(
            unsafe { MiMalloc.alloc(layout) },
            layout.size().cast_signed(),
        )
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        counted(
            unsafe { MiMalloc.alloc_zeroed(layout) },
            layout.size().cast_signed(),
        )
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        counted(
            unsafe { MiMalloc.realloc(block, layout, size) },
            size.cast_signed() - layout.size().cast_signed(),
        )
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count_memory(-layout.size().cast_signed());
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

//! How much memory is in use, and how much the system allows.
//!
//! The system ends a process that takes too much, and the user's work with it. So the default limit
//! lies well under what the hardware, a container and `ulimit` allow, and a cell that passes it
//! fails alone.

use std::sync::LazyLock;

use soil_source::counted_memory;

pub(crate) const MIB: usize = 1 << 20;

/// The bytes in use. A program with an allocator of its own has no count, and gets the size of the
/// process.
pub(crate) fn used() -> usize {
    static IS_COUNTED: LazyLock<bool> = LazyLock::new(|| {
        let before = counted_memory();
        let probe = std::hint::black_box(Vec::<u8>::with_capacity(MIB));
        counted_memory().saturating_sub(before) > probe.capacity() / 2
    });
    if *IS_COUNTED {
        counted_memory()
    } else {
        memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
    }
}

/// The MiB that a workspace can use without risk to the process, where the system sets a bound.
pub(crate) fn safe_limit() -> Option<usize> {
    /// The addresses that the code, the engine's stack and the allocator's first arena take.
    const RESERVED_AT_START: usize = 360 * MIB;
    // A vector that doubles needs its old and its new addresses at once, three times its size in
    // all. And the allocator keeps the addresses of small blocks that an earlier cell has freed.
    let addresses = address_cap().map(|cap| cap.saturating_sub(RESERVED_AT_START) / 4);
    // Pages count only once they are touched.
    let pages = system::physical_cap().map(|cap| cap / 5 * 2);
    addresses
        .into_iter()
        .chain(pages)
        .min()
        .map(|bytes| bytes / MIB)
}

/// The bytes of address space that `ulimit -v` or `-d` leaves this process.
#[doc(hidden)]
pub fn address_cap() -> Option<usize> {
    system::address_cap()
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::read_to_string;
    use std::path::Path;

    use rustix::process::{Resource, getrlimit};

    pub(super) fn address_cap() -> Option<usize> {
        [Resource::As, Resource::Data]
            .into_iter()
            .filter_map(|it| getrlimit(it).current?.try_into().ok())
            .min()
    }

    /// The least of the hardware and of the control groups that the process is in.
    pub(super) fn physical_cap() -> Option<usize> {
        let own = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let own = Path::new(
            own.lines()
                .find_map(|line| line.strip_prefix("0::/"))
                .unwrap_or_default(),
        );
        let files = own
            .ancestors()
            .map(|group| group.join("memory.max"))
            .chain(["memory/memory.limit_in_bytes".into()]);
        let groups = files.filter_map(|file| {
            read_to_string(Path::new("/sys/fs/cgroup").join(file))
                .ok()?
                .trim()
                .parse()
                .ok()
        });
        let system = rustix::system::sysinfo();
        groups
            .chain([(system.totalram as usize).saturating_mul(system.mem_unit as usize)])
            .min()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) fn address_cap() -> Option<usize> {
        None
    }

    pub(super) fn physical_cap() -> Option<usize> {
        None
    }
}

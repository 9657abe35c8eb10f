//! A thread that watches a running cell: its memory, its time budget and its progress.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use soil_source::{Interrupt, Stop};

use crate::output::Progress;

const TICK: Duration = Duration::from_millis(5);
/// Progress is shown after this long, and renewed as often.
const PATIENCE: Duration = Duration::from_secs(1);
const MIB: usize = 1 << 20;
/// The allocator keeps memory that was freed, so a cell is stopped only if it has taken more itself.
const SLACK: usize = 32 * MIB;
/// This far past the limit the slack shrinks, or cell after cell could each take theirs.
const FAR_PAST: usize = 4 * SLACK;
const LAST_SLACK: usize = 2 * MIB;
/// The addresses that the code, the engine's stack and the allocator's first arena take.
const RESERVED_AT_START: usize = 360 * MIB;

struct Job {
    started: Instant,
    most_bytes: usize,
    /// Measured at the first tick, so that a quick cell costs no system call.
    bytes_at_start: Option<usize>,
    progress: Option<Progress>,
    shown: u64,
}

#[derive(Default)]
struct Orders {
    job: Option<Job>,
    deadline: Option<Instant>,
    closed: bool,
}

#[derive(Default)]
struct Shared {
    orders: Mutex<Orders>,
    changed: Condvar,
}

pub(crate) struct Monitor {
    shared: Arc<Shared>,
    interrupt: Interrupt,
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
}

fn number_after(label: &str, file: impl AsRef<Path>) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// The MiB that the system allows this process, where it says so: by a resource limit, a container or its hardware.
pub(crate) fn allowance() -> Option<usize> {
    let own_group = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own_group = Path::new(own_group.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default());
    let groups = own_group.ancestors().map(|group| group.join("memory.max"));
    let groups = groups.chain(["memory/memory.limit_in_bytes".into()]);
    let groups = groups.filter_map(|file| number_after("", Path::new("/sys/fs/cgroup").join(file)));
    // These also count what is reserved and unused: the stacks, and the empty half of a vector that has just grown.
    let addresses = ["Max address space", "Max data size"]
        .into_iter()
        .filter_map(|label| number_after(label, "/proc/self/limits"))
        .map(|bytes| bytes.saturating_sub(RESERVED_AT_START) / 8 * 5);
    let hardware = number_after("MemTotal:", "/proc/meminfo").map(|kib| kib << 10);
    groups.chain(addresses).chain(hardware).min().map(|bytes| bytes / MIB)
}

impl Shared {
    fn orders(&self) -> MutexGuard<'_, Orders> {
        self.orders.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self, interrupt: &Interrupt) {
        let mut orders = self.orders();
        while !orders.closed {
            if orders.deadline.take_if(|deadline| *deadline <= Instant::now()).is_some() {
                interrupt.raise(Stop::Deadline);
            }
            orders = match &mut orders.job {
                None => self.changed.wait(orders).unwrap_or_else(PoisonError::into_inner),
                Some(job) => {
                    job.inspect(interrupt);
                    self.changed.wait_timeout(orders, TICK).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
    }
}

impl Job {
    fn inspect(&mut self, interrupt: &Interrupt) {
        let elapsed = self.started.elapsed();
        if elapsed < TICK {
            return;
        }
        let bytes = resident_bytes();
        let slack = if bytes.saturating_sub(self.most_bytes) > FAR_PAST { LAST_SLACK } else { SLACK };
        if bytes > self.most_bytes.max(*self.bytes_at_start.get_or_insert(bytes) + slack) {
            interrupt.raise(Stop::Memory);
            self.bytes_at_start = Some(bytes - slack / 2);
        }
        let seconds = elapsed.as_secs() / PATIENCE.as_secs();
        if let Some(progress) = self.progress.as_ref().filter(|_| seconds > self.shown) {
            progress(&format!("running for {seconds} s, using {} MiB; interrupting keeps the state", bytes / MIB));
            self.shown = seconds;
        }
    }
}

impl Monitor {
    pub(crate) fn new(interrupt: Interrupt) -> Monitor {
        let shared = Arc::new(Shared::default());
        let (theirs, flag) = (shared.clone(), interrupt.clone());
        // Without the thread there is no limit on memory and no budget, and all else works.
        let _ =
            std::thread::Builder::new().name("monitor".into()).stack_size(256 << 10).spawn(move || theirs.watch(&flag));
        Monitor { shared, interrupt }
    }

    pub(crate) fn start(&self, most_mib: usize, progress: Option<Progress>) {
        let job = Job {
            started: Instant::now(),
            most_bytes: most_mib.saturating_mul(MIB),
            bytes_at_start: None,
            progress,
            shown: 0,
        };
        self.shared.orders().job = Some(job);
        self.shared.changed.notify_one();
    }

    pub(crate) fn set_memory_limit(&self, most_mib: usize) {
        self.shared.orders().job.iter_mut().for_each(|job| job.most_bytes = most_mib.saturating_mul(MIB));
    }

    pub(crate) fn stop(&self) {
        *self.shared.orders() = Orders::default();
        [Stop::Memory, Stop::Deadline].into_iter().for_each(|why| self.interrupt.withdraw(why));
    }

    /// Raises [`Stop::Deadline`] if `work` takes longer than `budget`.
    pub(crate) fn within<T>(&self, budget: Duration, work: impl FnOnce() -> T) -> T {
        self.shared.orders().deadline = Some(Instant::now() + budget);
        let result = work();
        self.shared.orders().deadline = None;
        self.interrupt.withdraw(Stop::Deadline);
        result
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.shared.orders().closed = true;
        self.shared.changed.notify_one();
    }
}

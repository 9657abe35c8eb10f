//! A thread that watches a running cell: its memory, its time budget and its progress.
//!
//! Inner loops cannot afford to read a clock or a memory count. This thread does so for them, and
//! raises the one flag that they poll.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use soil_source::{Interrupt, Limit, Limits, Stop};

use crate::memory::{self, MIB};
use crate::output::Progress;

const TICK: Duration = Duration::from_millis(5);
/// Progress is shown after this long, and renewed as often.
const PATIENCE: Duration = Duration::from_secs(1);

struct Job {
    started: Instant,
    limits: Limits,
    bytes_at_start: usize,
    progress: Option<Progress>,
    /// What the cell has said that it is busy with.
    activity: String,
    shown: u64,
}

#[derive(Default)]
struct Request {
    job: Option<Job>,
    deadline: Option<Instant>,
    closed: bool,
}

#[derive(Default)]
struct Shared {
    request: Mutex<Request>,
    changed: Condvar,
}

pub(crate) struct Monitor {
    shared: Arc<Shared>,
    interrupt: Interrupt,
}

impl Shared {
    fn request(&self) -> MutexGuard<'_, Request> {
        self.request.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self, interrupt: &Interrupt) {
        let mut request = self.request();
        while !request.closed {
            if request
                .deadline
                .take_if(|deadline| *deadline <= Instant::now())
                .is_some()
            {
                interrupt.raise(Stop::Deadline);
            }
            request = match &mut request.job {
                None => self
                    .changed
                    .wait(request)
                    .unwrap_or_else(PoisonError::into_inner),
                Some(job) => {
                    job.inspect(interrupt);
                    self.changed
                        .wait_timeout(request, TICK)
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
            };
        }
    }
}

impl Job {
    fn inspect(&mut self, interrupt: &Interrupt) {
        let elapsed = self.started.elapsed();
        let bytes = memory::used();
        if self
            .limits
            .check_memory(bytes, self.bytes_at_start)
            .is_err()
        {
            interrupt.raise(Stop::Memory);
        }
        let seconds = elapsed.as_secs() / PATIENCE.as_secs();
        if let Some(progress) = self.progress.as_ref().filter(|_| seconds > self.shown) {
            progress(&format!(
                "running for {seconds} s{}, using {} MiB; interrupting keeps the state",
                self.activity,
                bytes / MIB
            ));
            self.shown = seconds;
        }
    }
}

impl Monitor {
    pub(crate) fn new(interrupt: Interrupt) -> Monitor {
        let shared = Arc::new(Shared::default());
        let (theirs, flag) = (shared.clone(), interrupt.clone());
        // Without the thread there is no limit on memory and no budget, and all else works.
        let _ = std::thread::Builder::new()
            .name("monitor".into())
            .stack_size(256 << 10)
            .spawn(move || theirs.watch(&flag));
        Monitor { shared, interrupt }
    }

    pub(crate) fn start(&self, limits: Limits, progress: Option<Progress>) {
        let job = Job {
            started: Instant::now(),
            limits,
            bytes_at_start: memory::used(),
            progress,
            activity: String::new(),
            shown: 0,
        };
        self.shared.request().job = Some(job);
        self.shared.changed.notify_one();
    }

    /// A way to add a few words to the line of progress, or with none to take them away.
    pub(crate) fn reporter(&self) -> impl Fn(&str) + use<> {
        let shared = self.shared.clone();
        move |activity| {
            if let Some(job) = &mut shared.request().job {
                job.activity = if activity.is_empty() {
                    String::new()
                } else {
                    format!(", {activity}")
                };
            }
        }
    }

    pub(crate) fn set_limits(&self, limits: Limits) {
        if let Some(job) = &mut self.shared.request().job {
            job.limits = limits;
        }
    }

    /// Whether the cell has added to what is in use, and that is past the limit. Quick cells pass
    /// between two ticks.
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.shared.request().job.as_ref().is_some_and(|job| {
            memory::used()
                > job
                    .limits
                    .get(Limit::Memory)
                    .saturating_mul(MIB)
                    .max(job.bytes_at_start)
        })
    }

    pub(crate) fn stop(&self) {
        *self.shared.request() = Request::default();
        for why in [Stop::Memory, Stop::Deadline] {
            self.interrupt.withdraw(why);
        }
    }

    /// Raises [`Stop::Deadline`] if `work` takes longer than `budget`.
    pub(crate) fn within<T>(&self, budget: Duration, work: impl FnOnce() -> T) -> T {
        self.shared.request().deadline = Some(Instant::now() + budget);
        let result = work();
        self.shared.request().deadline = None;
        self.interrupt.withdraw(Stop::Deadline);
        result
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.shared.request().closed = true;
        self.shared.changed.notify_one();
    }
}

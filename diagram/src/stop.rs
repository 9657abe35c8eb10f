//! Giving up a picture that is no longer wanted.
//!
//! Layout can take seconds. It asks the caller's test between short steps, and unwinds with
//! [`Stopped`].

/// The caller's answer to "should the work stop?". Drawing asks between steps that are each short.
#[derive(Clone, Copy)]
pub(crate) struct Stop<'a>(pub &'a dyn Fn() -> bool);

#[derive(Debug)]
pub(crate) struct Stopped;

impl Stop<'_> {
    pub(crate) fn poll(self) -> Result<(), Stopped> {
        if (self.0)() { Err(Stopped) } else { Ok(()) }
    }
}

/// Runs `work` to its end.
pub(crate) fn unstopped<T>(work: impl FnOnce(Stop) -> Result<T, Stopped>) -> T {
    work(Stop(&|| false)).expect("nothing asks it to stop")
}

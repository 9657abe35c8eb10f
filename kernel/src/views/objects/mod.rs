//! Object diagrams.
//!
//! A state may have millions of objects, and a picture takes a few dozen. So `choice` starts from
//! those that were changed or asked for, and adds their neighbours. `reading` turns them into a
//! `sketch`, from which a diagram of any part can be made without the state.

mod choice;
mod marks;
mod reading;
mod sketch;

pub(crate) use choice::{Change, Scope};
pub(crate) use marks::{Derived, Marks};
pub(crate) use reading::Reader;
pub(crate) use sketch::Sketch;

/// Up to this many objects, a change may be shown in the whole state.
pub(crate) const WHOLE_STATE: usize = 30;
/// How many objects show a change in a larger state.
pub(crate) const AROUND_A_CHANGE: usize = 12;
/// From this many objects on, feedback must not be noticed in the time of a small cell, and draws
/// half as much.
pub(crate) const LARGE_STATE: usize = 2000;
/// The most objects that a diagram has when it is asked for.
pub(crate) const MOST_OBJECTS: usize = 100;

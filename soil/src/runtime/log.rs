//! The first calls of a cell, for the sequence diagram.

use soil_ocl::{ObjectId, World};

const MOST_EVENTS: usize = 200;

/// Objects are named as `name:Class`, since they may be gone by the time the log is drawn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// An operation is called.
    Call {
        /// The object that gets the call.
        receiver: String,
        /// The name with the arguments.
        message: String,
    },
    /// The latest call ends, with this result or with none.
    Return(String),
    /// An object is made.
    Create(String),
    /// An object is destroyed.
    Destroy(String),
}

/// What the statements of one cell have done.
#[derive(Clone, Debug, Default)]
pub struct CallLog {
    /// The first few hundred, in order.
    pub events: Vec<Event>,
    /// How many calls there were, logged or not.
    pub calls: usize,
}

pub(super) fn title(world: &World, object: ObjectId) -> String {
    format!(
        "{}:{}",
        world.store.name(object),
        world.model()[object.class].name
    )
}

impl CallLog {
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.events.len() < MOST_EVENTS
    }

    #[inline]
    pub(super) fn note(&mut self, event: impl FnOnce() -> Event) {
        if self.has_room() {
            self.events.push(event());
        }
    }
}

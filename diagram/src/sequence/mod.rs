//! The description of a sequence diagram.
//!
//! `script` works out who is running at each step, and `forms` writes that as text. For the
//! picture, `fold` leaves out repetition, `bands` cuts the rest into parts that fit a page, and
//! `draw` draws each part.

mod bands;
mod draw;
mod fold;
mod forms;
mod script;

use crate::Picture;
use crate::canvas::elements;
use crate::stop::{Stop, Stopped, unstopped};
use crate::text::footnote;
use script::Script;

/// Lifelines, and the messages between them in the order they were sent.
///
/// Messages name lifelines by index. The drawing stops after [`MAX_MESSAGES`](Self::MAX_MESSAGES)
/// messages, or at the first one beyond [`MAX_LIFELINES`](Self::MAX_LIFELINES) lifelines: one with
/// gaps would tell another story.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    /// From the left to the right.
    pub lifelines: Vec<Lifeline>,
    /// From the top down.
    pub messages: Vec<Message>,
    /// A footnote. May be empty.
    pub caption: String,
}

/// The head of one column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lifeline {
    /// A stick figure, with a name that may be empty.
    Actor(String),
    /// A box, titled `name:Class`.
    Object(String),
}

/// One arrow. Lifelines are given by their index in [`Sequence::lifelines`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// Starts an activation of `to`, which may be `from` itself.
    Call {
        /// The caller.
        from: usize,
        /// The receiver.
        to: usize,
        /// The operation with its arguments.
        label: String,
    },
    /// Ends the latest call that has not returned. The value may be empty.
    Return {
        /// Written on the arrow back to the caller.
        value: String,
    },
    /// The lifeline `to` starts here.
    Create {
        /// The creator.
        from: usize,
        /// The new object.
        to: usize,
    },
    /// The lifeline `to` ends here.
    Destroy {
        /// The destroyer.
        from: usize,
        /// The object that goes.
        to: usize,
    },
}

/// A [`Sequence`] that can also fail, and have stretches that are not known.
///
/// It may have any number of lifelines. Of a very long one, the start and the end are drawn.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interaction {
    /// From the left to the right.
    pub lifelines: Vec<Lifeline>,
    /// From the top down.
    pub steps: Vec<Step>,
    /// A footnote. May be empty.
    pub caption: String,
}

/// One row of an [`Interaction`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// An arrow.
    Message(Message),
    /// A stretch of the run that is not known.
    Gap {
        /// Says what is missing.
        label: String,
        /// How many of the calls before it are still under way after it.
        depth: usize,
        /// The lifeline that runs after it, if the call of that one began in it.
        running: Option<usize>,
    },
    /// The innermost call fails. It never returns, and neither do those that led to it.
    Failure {
        /// Why, in a sentence.
        reason: String,
        /// How many of the outermost calls go on all the same.
        depth: usize,
    },
}

impl Lifeline {
    fn name(&self) -> &str {
        let (Lifeline::Actor(name) | Lifeline::Object(name)) = self;
        name
    }
}

impl Sequence {
    /// The most columns that are drawn.
    pub const MAX_LIFELINES: usize = 24;
    /// The most arrows that are drawn.
    pub const MAX_MESSAGES: usize = 200;

    /// Draws as much as the two limits allow.
    pub fn picture(&self) -> Picture {
        self.within_limits().picture()
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.within_limits().picture_unless(is_stopped)
    }

    /// Describes every overlap and clipped part in the picture. Meant for tests.
    pub fn faults(&self) -> Vec<String> {
        self.within_limits().faults()
    }

    /// The source of the same diagram for PlantUML.
    pub fn plantuml(&self) -> String {
        self.within_limits().plantuml()
    }

    fn within_limits(&self) -> Interaction {
        let shown = self.lifelines.len().min(Self::MAX_LIFELINES);
        let mut steps = Vec::new();
        let mut left_out = 0;
        // For each call under way, the further right of its two lifelines.
        let mut calls = Vec::new();
        for message in &self.messages {
            let rightmost = match *message {
                Message::Call { from, to, .. } => {
                    calls.push(from.max(to));
                    Some(from.max(to))
                }
                Message::Return { .. } => calls.pop(),
                Message::Create { from, to } | Message::Destroy { from, to } => Some(from.max(to)),
            };
            let Some(rightmost) = rightmost.filter(|&it| it < self.lifelines.len()) else {
                continue;
            };
            if left_out == 0 && rightmost < shown && steps.len() < Self::MAX_MESSAGES {
                steps.push(Step::Message(message.clone()));
            } else {
                left_out += 1;
            }
        }
        let left_out = [
            (self.lifelines.len() - shown, "lifeline"),
            (left_out, "message"),
        ];
        Interaction {
            lifelines: self.lifelines[..shown].to_vec(),
            steps,
            caption: footnote(&self.caption, &left_out),
        }
    }
}

impl Interaction {
    /// Draws it to fit a page: repetition is folded, and the heads are repeated further down.
    pub fn picture(&self) -> Picture {
        unstopped(|stop| self.draw(stop))
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.draw(Stop(is_stopped)).ok()
    }

    fn draw(&self, stop: Stop) -> Result<Picture, Stopped> {
        let script = Script::of(self);
        let (mut canvas, sheet) = draw::draw(&script);
        Picture::of_elements(&elements(&canvas.take()), sheet, script.text(), stop)
    }

    /// Describes every overlap and clipped part in the picture. Meant for tests.
    pub fn faults(&self) -> Vec<String> {
        let (canvas, sheet) = draw::draw(&Script::of(self));
        canvas.faults(sheet)
    }

    /// The source of the same diagram for PlantUML, with nothing folded.
    pub fn plantuml(&self) -> String {
        Script::of(self).plantuml()
    }
}

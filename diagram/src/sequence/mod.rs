//! The description of a sequence diagram, and its text forms.

mod draw;

use crate::Picture;
use crate::canvas::elements;
use crate::export::plantuml_literal;
use crate::stop::{Stop, Stopped, unstopped};
use crate::text::{clip, footnote};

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

/// A message with its sender and receiver known to be drawn.
struct Arrow {
    kind: Kind,
    from: usize,
    to: usize,
    label: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Call,
    Return,
    Create,
    Destroy,
}

/// The part of a sequence that is drawn.
struct Script {
    lifelines: Vec<Lifeline>,
    arrows: Vec<Arrow>,
    caption: String,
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
        unstopped(|stop| self.draw(stop))
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.draw(Stop(is_stopped)).ok()
    }

    fn draw(&self, stop: Stop) -> Result<Picture, Stopped> {
        let script = self.script();
        let (mut canvas, sheet) = draw::draw(&script);
        Picture::of_elements(&elements(&canvas.take()), sheet, script.text(), stop)
    }

    /// Describes every overlap and clipped part in the picture. Meant for tests.
    pub fn faults(&self) -> Vec<String> {
        let (canvas, sheet) = draw::draw(&self.script());
        canvas.faults(sheet)
    }

    /// The source of the same diagram for PlantUML.
    pub fn plantuml(&self) -> String {
        let script = self.script();
        let mut lines = vec!["@startuml".to_owned(), "hide footbox".to_owned()];
        for (i, lifeline) in script.lifelines.iter().enumerate() {
            let keyword = if matches!(lifeline, Lifeline::Actor(_)) {
                "actor"
            } else {
                "participant"
            };
            lines.push(format!(
                "{keyword} \"{}\" as n{i}",
                plantuml_literal(lifeline.name())
            ));
        }
        for Arrow {
            kind,
            from,
            to,
            label,
        } in &script.arrows
        {
            let label = plantuml_literal(label);
            lines.push(match kind {
                Kind::Call => format!("n{from} -> n{to} ++ : {label}"),
                Kind::Return => format!("n{from} --> n{to} -- : {label}"),
                Kind::Create => format!("n{from} --> n{to} ** : {label}"),
                Kind::Destroy => format!("n{from} -> n{to} !! : {label}"),
            });
        }
        if !script.caption.is_empty() {
            lines.push(format!("caption {}", plantuml_literal(&script.caption)));
        }
        lines.join("\n") + "\n@enduml\n"
    }

    fn script(&self) -> Script {
        let tidy = |lifeline: &Lifeline| match lifeline {
            Lifeline::Actor(name) => Lifeline::Actor(clip(name, 40)),
            Lifeline::Object(name) => Lifeline::Object(clip(name, 40)),
        };
        let lifelines: Vec<Lifeline> = self
            .lifelines
            .iter()
            .take(Self::MAX_LIFELINES)
            .map(tidy)
            .collect();
        let mut arrows = Vec::new();
        let mut calls = Vec::new();
        let mut left_out = 0;
        for message in &self.messages {
            let (kind, from, to, label) = match message {
                Message::Call { from, to, label } => {
                    calls.push((*from, *to));
                    (Kind::Call, *from, *to, label.as_str())
                }
                Message::Return { value } => match calls.pop() {
                    Some((caller, callee)) => (Kind::Return, callee, caller, value.as_str()),
                    None => continue,
                },
                Message::Create { from, to } => (Kind::Create, *from, *to, "«create»"),
                Message::Destroy { from, to } => (Kind::Destroy, *from, *to, "«destroy»"),
            };
            if from.max(to) >= self.lifelines.len() {
                continue;
            }
            if left_out == 0 && from.max(to) < lifelines.len() && arrows.len() < Self::MAX_MESSAGES
            {
                arrows.push(Arrow {
                    kind,
                    from,
                    to,
                    label: clip(label, 48),
                });
            } else {
                left_out += 1;
            }
        }
        let left_out = [
            (self.lifelines.len() - lifelines.len(), "lifeline"),
            (left_out, "message"),
        ];
        let caption = footnote(&self.caption, &left_out);
        Script {
            lifelines,
            arrows,
            caption,
        }
    }
}

impl Script {
    fn text(&self) -> String {
        let mut lines = Vec::new();
        let mut depth = 0_usize;
        for Arrow {
            kind,
            from,
            to,
            label,
        } in &self.arrows
        {
            depth = depth.saturating_sub(usize::from(*kind == Kind::Return));
            let [from, to] = [from, to].map(|i| {
                Some(self.lifelines[*i].name())
                    .filter(|name| !name.is_empty())
                    .unwrap_or("actor")
            });
            let arrow = if *kind == Kind::Return {
                format!("{to} <-- {from}")
            } else {
                format!("{from} -> {to}")
            };
            lines.push(format!(
                "{}{arrow}{}{label}",
                "  ".repeat(depth),
                if label.is_empty() { "" } else { ": " }
            ));
            depth += usize::from(*kind == Kind::Call);
        }
        lines.extend(self.caption.lines().map(str::to_owned));
        lines.join("\n")
    }
}

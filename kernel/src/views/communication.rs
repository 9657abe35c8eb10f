//! Communication diagrams: the run of a sequence diagram, as numbered messages on links.
//!
//! Message 2.1 is the first that the call numbered 2 sends. All the messages from one object to
//! another stand on one arrow, so an answering call has an arrow of its own. What leads to a
//! failure is shown before anything else.

use std::collections::{BTreeMap, BTreeSet};

use soil_diagram::{Diagram, Edge, Interaction, Lifeline, Message, Node, Shape, Step};

use super::sequence::ACTOR;
use super::{counted, cut};

const MOST_OBJECTS: usize = 20;
const MOST_ARROWS: usize = 40;
/// The label of an edge is cut at these.
const LABEL_LINES: usize = 6;
const LABEL_CHARS: usize = 32;
/// A longer number loses its middle.
const NUMBER_PARTS: usize = 5;
const REASON_CHARS: usize = 36;
const REASON_LINES: usize = 6;
const FAILED: &str = "✗";
const ABANDONED: &str = "⊘";

/// In the order in which messages get a place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Failed,
    /// A call that it led to has failed.
    Abandoned,
    Sound,
}

struct Sent {
    ends: (usize, usize),
    number: String,
    label: String,
    result: String,
    fate: Fate,
}

/// A call under way, or the cell itself.
struct Activation {
    lifeline: usize,
    /// Its index among the messages, if it is one.
    call: Option<usize>,
    /// Nothing after a gap, which hides how many messages were sent.
    number: Option<Vec<usize>>,
    sent: usize,
}

#[derive(Default)]
struct Run {
    messages: Vec<Sent>,
    active: Vec<Activation>,
    /// For each lifeline, its last failure in words.
    failures: BTreeMap<usize, String>,
    gaps: Vec<String>,
}

pub(crate) fn of(interaction: &Interaction) -> Diagram {
    let mut run = Run::default();
    run.activate(ACTOR, None, Some(Vec::new()));
    for step in &interaction.steps {
        run.follow(step);
    }
    let (objects, arrows) = run.choose();
    let node = |&lifeline: &usize| run.node(lifeline, &interaction.lifelines[lifeline]);
    let edge = |(&(from, to), sent): (&(usize, usize), &Vec<&Sent>)| {
        Edge::arrow(from.to_string(), to.to_string()).label(label(sent))
    };
    let on_arrows: usize = arrows.values().map(Vec::len).sum();
    let left_out = [
        (interaction.lifelines.len() - objects.len(), "object"),
        (run.messages.len() - on_arrows, "message"),
    ];
    Diagram {
        nodes: objects.iter().map(node).collect(),
        edges: arrows.iter().map(edge).collect(),
        caption: run.caption(&left_out, &interaction.caption),
        ..Diagram::default()
    }
}

type Arrows<'a> = BTreeMap<(usize, usize), Vec<&'a Sent>>;

impl Run {
    fn follow(&mut self, step: &Step) {
        match step {
            Step::Message(Message::Call { to, label, .. }) => {
                let number = self.send(*to, label);
                self.activate(*to, Some(self.messages.len() - 1), number);
            }
            Step::Message(Message::Return { value }) if self.active.len() > 1 => {
                if let Some(call) = self.active.pop().and_then(|it| it.call) {
                    self.messages[call].result.clone_from(value);
                }
            }
            Step::Message(Message::Create { to, .. }) => {
                self.send(*to, "«create»");
            }
            Step::Message(Message::Destroy { to, .. }) => {
                self.send(*to, "«destroy»");
            }
            Step::Gap {
                label,
                depth,
                running,
            } => {
                self.active.truncate(depth + 1);
                if let Some(innermost) = self.active.last_mut() {
                    innermost.number = None;
                }
                if let Some(lifeline) = running {
                    self.activate(*lifeline, None, None);
                }
                self.gaps.push(label.clone());
            }
            Step::Failure { reason, depth } => self.fail(reason, *depth),
            _ => {}
        }
    }

    fn activate(&mut self, lifeline: usize, call: Option<usize>, number: Option<Vec<usize>>) {
        self.active.push(Activation {
            lifeline,
            call,
            number,
            sent: 0,
        });
    }

    /// Adds a message from the innermost call, and gives its number.
    fn send(&mut self, to: usize, label: &str) -> Option<Vec<usize>> {
        let sender = self.active.last_mut()?;
        sender.sent += 1;
        let outer = sender.number.as_deref();
        let number = outer.map(|outer| [outer, &[sender.sent]].concat());
        self.messages.push(Sent {
            ends: (sender.lifeline, to),
            number: number.as_deref().map_or("…".into(), written),
            label: label.to_owned(),
            result: String::new(),
            fate: Fate::Sound,
        });
        number
    }

    fn fail(&mut self, reason: &str, depth: usize) {
        let place = self.active.last().map_or(ACTOR, |it| it.lifeline);
        let ended = self.active.split_off(self.active.len().min(depth + 1));
        let mut subject = String::new();
        for (level, activation) in ended.iter().rev().enumerate() {
            let Some(call) = activation.call else {
                continue;
            };
            let sent = &mut self.messages[call];
            sent.fate = Fate::Abandoned;
            if level == 0 {
                sent.fate = Fate::Failed;
                subject.extend(activation.number.as_deref().map(|it| written(it) + " "));
            }
        }
        let failure = format!("{FAILED} {subject}failed: {reason}");
        self.failures.insert(place, failure);
    }

    /// The objects and arrows that there is room for: the way to each failure from its end
    /// backwards, then the start of the run.
    fn choose(&self) -> (BTreeSet<usize>, Arrows<'_>) {
        let is_sound = |sent: &&Sent| sent.fate == Fate::Sound;
        let mut broken: Vec<_> = self
            .messages
            .iter()
            .rev()
            .filter(|it| !is_sound(it))
            .collect();
        broken.sort_by_key(|sent| sent.fate);
        let mut objects = BTreeSet::from([ACTOR]);
        let mut arrows = Arrows::new();
        // Half of the room is kept for the start, however long the way to a failure is.
        let later = broken.split_off(broken.len().min(MOST_OBJECTS / 2));
        let is_first = |sent: &&Sent| is_sound(sent) || later.iter().any(|it| it.ends == sent.ends);
        for sent in broken
            .into_iter()
            .chain(self.messages.iter().filter(is_first))
        {
            let ends = BTreeSet::from(<[usize; 2]>::from(sent.ends));
            if objects.union(&ends).count() <= MOST_OBJECTS + 1 && arrows.len() < MOST_ARROWS {
                objects.extend(ends);
                arrows.entry(sent.ends).or_default();
            }
        }
        for sent in &self.messages {
            arrows.entry(sent.ends).and_modify(|all| all.push(sent));
        }
        (objects, arrows)
    }

    fn node(&self, lifeline: usize, head: &Lifeline) -> Node {
        let id = lifeline.to_string();
        let node = match head {
            Lifeline::Actor(_) => Node::new(id, Shape::Plain, "actor"),
            Lifeline::Object(title) => Node::new(id, Shape::Object, title),
        };
        match self.failures.get(&lifeline) {
            Some(failure) => node.rows(rows_of(failure)),
            None => node,
        }
    }

    fn caption(&self, left_out: &[(usize, &str)], of_run: &str) -> String {
        let mut lines = Vec::new();
        if self.messages.iter().any(|it| it.fate == Fate::Abandoned) {
            lines.push(format!("{FAILED} failed; {ABANDONED} did not return"));
        }
        let left_out = left_out.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = left_out
            .map(|(count, noun)| counted(*count, noun))
            .collect();
        if !counts.is_empty() {
            lines.push(format!("not drawn: {}", counts.join(" and ")));
        }
        let before = |gap| format!("{gap} before the failure; later messages have no number");
        lines.extend(self.gaps.iter().map(before));
        lines.push(of_run.to_owned());
        lines.join("\n").trim_end().to_owned()
    }
}

/// `1.2.1`, or for a long one `1.2…1 (9 deep)`.
fn written(number: &[usize]) -> String {
    match number {
        [first, second, .., last] if number.len() > NUMBER_PARTS => {
            format!("{first}.{second}…{last} ({} deep)", number.len())
        }
        _ => Vec::from_iter(number.iter().map(usize::to_string)).join("."),
    }
}

/// A line for each message, in their order. If they are too many, the last line counts the rest.
fn label(messages: &[&Sent]) -> String {
    let mut shown: Vec<usize> = (0..messages.len()).collect();
    if shown.len() > LABEL_LINES {
        shown.sort_by_key(|&it| messages[it].fate);
        shown.truncate(LABEL_LINES - 1);
        shown.sort_unstable();
    }
    let mut lines: Vec<_> = shown.iter().map(|&it| line(messages[it])).collect();
    if shown.len() < messages.len() {
        lines.push(format!("and {} more", messages.len() - shown.len()));
    }
    lines.join("\n")
}

fn line(sent: &Sent) -> String {
    let call = format!("{}: {}", sent.number, sent.label);
    let line = match sent.fate {
        Fate::Failed => format!("{FAILED} {call}"),
        Fate::Abandoned => format!("{ABANDONED} {call}"),
        Fate::Sound if sent.result.is_empty() => call,
        Fate::Sound => format!("{call} = {}", sent.result),
    };
    cut(&line.replace(['\n', '\r'], " "), LABEL_CHARS)
}

/// A sentence as the rows of a box.
fn rows_of(sentence: &str) -> Vec<String> {
    let mut rows: Vec<String> = Vec::new();
    for word in cut(sentence, REASON_CHARS * REASON_LINES).split_whitespace() {
        match rows.last_mut() {
            Some(row) if row.chars().count() + word.chars().count() < REASON_CHARS => {
                *row += &format!(" {word}");
            }
            _ => rows.push(word.to_owned()),
        }
    }
    rows
}

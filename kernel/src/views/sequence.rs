//! Sequence diagrams.
//!
//! The session logs calls, returns, creations, destructions and failures in their order. Each
//! object in the log gets a lifeline, and each event an arrow.

use soil_diagram::{Interaction, Lifeline, Message, Step};
use soil_lang::{CallStep, Event, Session};

use super::counted;

/// The lifeline of the cell itself.
pub(super) const ACTOR: usize = 0;

struct Builder {
    lifelines: Vec<Lifeline>,
    /// The receivers of the calls under way.
    active: Vec<usize>,
    /// How many calls the steps so far tell of, one by one or in a gap.
    calls: usize,
}

/// The calls of the last cell that made any.
pub(crate) fn of(session: &Session) -> Interaction {
    let mut builder = Builder {
        lifelines: vec![Lifeline::Actor(String::new())],
        active: Vec::new(),
        calls: 0,
    };
    let steps = session.call_steps().into_iter();
    let steps = steps.filter_map(|step| builder.step(step)).collect();
    let caption = match session.calls().calls.saturating_sub(builder.calls) {
        0 if builder.active.is_empty() => String::new(),
        0 => "not shown: the rest of the run".into(),
        later => format!("not shown: {}", counted(later, "later call")),
    };
    Interaction {
        lifelines: builder.lifelines,
        steps,
        caption,
    }
}

impl Builder {
    fn step(&mut self, step: CallStep) -> Option<Step> {
        Some(match step {
            CallStep::Event(event) => Step::Message(self.message(event)),
            CallStep::Gap {
                calls,
                depth,
                running,
            } => {
                let running = running.map(|title| self.lifeline(title));
                self.active.truncate(depth);
                self.active.extend(running);
                self.calls += calls;
                let label = match calls {
                    0 => "a part of the run is not shown".into(),
                    _ => format!("{} not shown", counted(calls, "call")),
                };
                Step::Gap {
                    label,
                    depth,
                    running,
                }
            }
            CallStep::Failure { reason, depth } => {
                self.active.truncate(depth);
                Step::Failure { reason, depth }
            }
            _ => return None,
        })
    }

    fn message(&mut self, event: Event) -> Message {
        let from = self.active.last().copied().unwrap_or(ACTOR);
        match event {
            Event::Call { receiver, message } => {
                let to = self.lifeline(receiver);
                self.active.push(to);
                self.calls += 1;
                let label = message;
                Message::Call { from, to, label }
            }
            Event::Return(value) => {
                self.active.pop();
                Message::Return { value }
            }
            Event::Create(title) => {
                let to = self.new_lifeline(title);
                Message::Create { from, to }
            }
            Event::Destroy(title) => {
                let to = self.lifeline(title);
                Message::Destroy { from, to }
            }
        }
    }

    /// That of the latest object with this title.
    fn lifeline(&mut self, title: String) -> usize {
        let is_it = |it: &Lifeline| matches!(it, Lifeline::Object(known) if *known == title);
        let known = self.lifelines.iter().rposition(is_it);
        known.unwrap_or_else(|| self.new_lifeline(title))
    }

    fn new_lifeline(&mut self, title: String) -> usize {
        self.lifelines.push(Lifeline::Object(title));
        self.lifelines.len() - 1
    }
}

//! Sequence diagrams.
//!
//! The session logs calls, returns, creations and destructions in their order. Each object in the
//! log gets a lifeline, and each event an arrow.

use soil_diagram::{Lifeline, Message, Sequence};
use soil_lang::{CallLog, Event};

use super::counted;

pub(crate) fn of(log: &CallLog) -> Sequence {
    let mut sequence = Sequence {
        lifelines: vec![Lifeline::Actor(String::new())],
        ..Sequence::default()
    };
    let mut active = Vec::new();
    let mut calls = 0;
    for event in &log.events {
        let from = active.last().copied().unwrap_or(0);
        let mut lifeline = |title: &String, fresh: bool| {
            let wanted = Lifeline::Object(title.clone());
            let lifelines = &mut sequence.lifelines;
            if !fresh && let Some(known) = lifelines.iter().rposition(|it| *it == wanted) {
                return known;
            }
            lifelines.push(wanted);
            lifelines.len() - 1
        };
        let message = match event {
            Event::Call { receiver, message } => {
                let to = lifeline(receiver, false);
                active.push(to);
                calls += 1;
                Message::Call {
                    from,
                    to,
                    label: message.clone(),
                }
            }
            Event::Return(value) if active.pop().is_some() => Message::Return {
                value: value.clone(),
            },
            Event::Return(_) => continue,
            Event::Create(title) => Message::Create {
                from,
                to: lifeline(title, true),
            },
            Event::Destroy(title) => Message::Destroy {
                from,
                to: lifeline(title, false),
            },
        };
        sequence.messages.push(message);
    }
    if log.calls > calls {
        sequence.caption = format!("not shown: {}", counted(log.calls - calls, "later call"));
    } else if !active.is_empty() {
        sequence.caption = "not shown: the rest of the run".into();
    }
    sequence
}

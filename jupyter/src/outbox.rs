//! Everything the kernel sends, in order. Printed text and progress are held back briefly, to go in
//! few messages.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::Notify;
use tokio::sync::mpsc::UnboundedSender;
use uuid::Uuid;
use zeromq::ZmqMessage;

use crate::Bundle;
use crate::wire::{Codec, Request};

const HOLD_TIME: Duration = Duration::from_millis(50);
const HOLD_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Shell,
    Control,
    Stdin,
    IoPub,
}

pub(crate) struct Outbox {
    codec: Codec,
    queue: UnboundedSender<(Channel, ZmqMessage)>,
    held: Mutex<Pending>,
    holding: Notify,
}

/// What the running cell has put out and the front end has not seen yet.
#[derive(Default)]
struct Pending {
    cell: Option<Request>,
    stream: &'static str,
    text: String,
    progress: Option<String>,
    /// Names the progress line, once it is on display.
    progress_id: Option<String>,
}

impl Outbox {
    pub(crate) fn new(codec: Codec, queue: UnboundedSender<(Channel, ZmqMessage)>) -> Self {
        Outbox {
            codec,
            queue,
            held: Mutex::default(),
            holding: Notify::new(),
        }
    }

    /// Whether the sockets are gone.
    pub(crate) fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }

    pub(crate) fn send(&self, channel: Channel, parent: &Request, kind: &str, content: &Value) {
        let message = match channel {
            Channel::IoPub => self.codec.broadcast(parent, kind, content),
            _ => self.codec.addressed(parent, kind, content),
        };
        // This fails only while the kernel shuts down.
        let _ = self.queue.send((channel, message));
    }

    /// Sends the busy status, what `work` gives as the reply if the message calls for one, and the
    /// idle status.
    pub(crate) fn answer(&self, channel: Channel, request: &Request, work: impl FnOnce() -> Value) {
        self.send(
            Channel::IoPub,
            request,
            "status",
            &json!({ "execution_state": "busy" }),
        );
        let reply = work();
        if let Some(kind) = request.reply_kind() {
            self.send(channel, request, &kind, &reply);
        }
        self.send(
            Channel::IoPub,
            request,
            "status",
            &json!({ "execution_state": "idle" }),
        );
    }

    /// Directs output to this cell, or with `None` discards it. Ends the output of the cell before.
    pub(crate) fn set_cell(&self, cell: Option<Request>) {
        self.clear_progress();
        let mut held = self.held();
        self.release(&mut held);
        *held = Pending {
            cell,
            ..Pending::default()
        };
    }

    /// Publishes an output of the cell, after all that it printed before.
    pub(crate) fn output(&self, kind: &str, content: &Value) {
        let mut held = self.held();
        self.release_text(&mut held);
        self.publish(&held, kind, content);
    }

    pub(crate) fn print(&self, stream: &'static str, text: &str) {
        let mut held = self.held();
        if held.stream != stream || held.text.len() >= HOLD_BYTES {
            self.release_text(&mut held);
        }
        if held.text.is_empty() {
            self.holding.notify_one();
        }
        held.stream = stream;
        held.text.push_str(text);
    }

    pub(crate) fn progress(&self, line: &str) {
        if self.held().progress.replace(line.to_owned()).is_none() {
            self.holding.notify_one();
        }
    }

    pub(crate) fn clear_progress(&self) {
        let mut held = self.held();
        // The protocol cannot remove one output, only empty it.
        held.progress = held.progress_id.is_some().then(String::new);
        self.release_progress(&mut held);
    }

    pub(crate) fn flush(&self) {
        self.release(&mut self.held());
    }

    /// Runs beside the engine, so that output appears even when the cell goes on to compute in
    /// silence.
    pub(crate) async fn flush_regularly(&self) {
        loop {
            self.holding.notified().await;
            tokio::time::sleep(HOLD_TIME).await;
            self.flush();
        }
    }

    fn held(&self) -> MutexGuard<'_, Pending> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn publish(&self, held: &Pending, kind: &str, content: &Value) {
        if let Some(cell) = &held.cell {
            self.send(Channel::IoPub, cell, kind, content);
        }
    }

    fn release(&self, held: &mut Pending) {
        self.release_text(held);
        self.release_progress(held);
    }

    fn release_text(&self, held: &mut Pending) {
        if !held.text.is_empty() {
            self.publish(
                held,
                "stream",
                &json!({ "name": held.stream, "text": held.text }),
            );
            held.text.clear();
        }
    }

    fn release_progress(&self, held: &mut Pending) {
        let Some(line) = held.progress.take() else {
            return;
        };
        let kind = if held.progress_id.is_some() {
            "update_display_data"
        } else {
            "display_data"
        };
        let id = held
            .progress_id
            .get_or_insert_with(|| Uuid::new_v4().to_string());
        let content = Bundle::text(line).into_content(json!({ "transient": { "display_id": id } }));
        self.publish(held, kind, &content);
    }
}

//! A running cell's way to its user.
//!
//! An [`Io`] turns printing, displays and requests for input into messages that name the cell they
//! belong to.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, json};
use soil_source::Interrupt;
use uuid::Uuid;

use crate::Bundle;
use crate::outbox::{Channel, Outbox};
use crate::wire::Request;

const INTERRUPT_POLL: Duration = Duration::from_millis(10);

/// What came of a request for input.
pub(crate) type Answer = Result<String, InputError>;

/// Output and input for one cell. Outputs arrive in the order they were made; those of a silent
/// cell are dropped.
pub struct Io<'a> {
    pub(crate) outbox: &'a Arc<Outbox>,
    pub(crate) request: &'a Request,
    pub(crate) interrupt: &'a Interrupt,
    /// `None` if the front end takes no requests for input.
    pub(crate) answers: Option<&'a Receiver<Answer>>,
    pub(crate) execution_count: u64,
    /// For the history.
    pub(crate) result_text: RefCell<Option<String>>,
}

impl Io<'_> {
    /// The number that the front end shows beside the cell.
    pub fn execution_count(&self) -> u64 {
        self.execution_count
    }

    /// The metadata of the request. JupyterLab puts the `cellId` and the `deletedCells` there.
    pub fn metadata(&self) -> Value {
        self.request.metadata()
    }

    /// Prints text, adding no line end. Cheap enough to call for every line.
    pub fn stdout(&self, text: &str) {
        self.outbox.print("stdout", text);
    }

    /// Prints to the error stream, adding no line end.
    pub fn stderr(&self, text: &str) {
        self.outbox.print("stderr", text);
    }

    /// Shows a rich output that is not the cell's result, and will not be updated.
    pub fn display(&self, bundle: Bundle) {
        self.outbox.output(
            "display_data",
            &bundle.into_content(json!({ "transient": {} })),
        );
    }

    /// Like [`Io::display`]. Gives the id by which this or a later cell can [update](Io::update)
    /// it.
    pub fn display_updatable(&self, bundle: Bundle) -> String {
        let id = Uuid::new_v4().to_string();
        self.outbox.output(
            "display_data",
            &bundle.into_content(json!({ "transient": { "display_id": id } })),
        );
        id
    }

    /// Replaces an earlier output where it stands.
    pub fn update(&self, id: &str, bundle: Bundle) {
        self.outbox.output(
            "update_display_data",
            &bundle.into_content(json!({ "transient": { "display_id": id } })),
        );
    }

    /// Shows the cell's value.
    pub fn result(&self, bundle: Bundle) {
        self.result_text
            .replace(bundle.plain_text().map(str::to_owned));
        let content = bundle.into_content(json!({ "execution_count": self.execution_count }));
        self.outbox.output("execute_result", &content);
    }

    /// A way for any thread to show a line that replaces the one before. At most 20 a second are
    /// sent, and the end of the cell clears the last.
    pub fn progress(&self) -> impl Fn(&str) + Send + use<> {
        let outbox = self.outbox.clone();
        move |line| outbox.progress(line)
    }

    /// Asks the user for a line and waits for it, or for an interrupt.
    pub fn input(&self, prompt: &str) -> Result<String, InputError> {
        let answers = self.answers.ok_or(InputError::Unavailable)?;
        // A late answer to an interrupted question is not the answer to this one.
        answers.try_iter().for_each(drop);
        self.outbox.flush();
        let question = json!({ "prompt": prompt, "password": false });
        self.outbox
            .send(Channel::Stdin, self.request, "input_request", &question);
        while self.interrupt.raised().is_none() {
            match answers.recv_timeout(INTERRUPT_POLL) {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(InputError::Unavailable),
            }
        }
        Err(InputError::Interrupted)
    }
}

/// Why a request for input got no line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputError {
    /// Nobody is there to ask, as when a notebook is run by a script.
    Unavailable,
    /// The interrupt is raised, and stays so.
    Interrupted,
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            InputError::Unavailable => {
                "cannot read input: this front end does not take input requests"
            }
            InputError::Interrupted => "interrupted",
        })
    }
}

impl std::error::Error for InputError {}

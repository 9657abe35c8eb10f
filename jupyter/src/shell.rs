//! The engine's thread: answers shell requests, one at a time and in order.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Map, Value, json};
use soil_source::{Interrupt, Stop};

use crate::history::{Entry, History};
use crate::io::Answer;
use crate::outbox::{Channel, Outbox};
use crate::wire::Request;
use crate::{Completeness, Completion, Engine, Failure, Io, cursor};

/// After a failure, a pause this long means that the front end has sent all the cells it queued.
const QUEUE_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_QUEUE_WAIT: Duration = Duration::from_secs(5);

/// The engine's links to the thread that owns the sockets.
pub(crate) struct Links<'a> {
    pub(crate) requests: Receiver<Request>,
    pub(crate) answers: Receiver<Answer>,
    pub(crate) outbox: &'a std::sync::Arc<Outbox>,
    pub(crate) interrupt: Interrupt,
}

struct Shell<'a, E> {
    engine: E,
    links: Links<'a>,
    history: History,
    execution_count: u64,
    /// Requests that were waiting when a cell failed. The cells among them are not run.
    behind_failure: VecDeque<Request>,
}

#[derive(Deserialize)]
struct Cell {
    code: String,
    silent: Option<bool>,
    store_history: Option<bool>,
    allow_stdin: Option<bool>,
    stop_on_error: Option<bool>,
    user_expressions: Option<BTreeMap<String, String>>,
}

#[derive(Deserialize)]
struct CodeAtCursor {
    code: String,
    cursor_pos: Option<usize>,
}

impl CodeAtCursor {
    fn cursor(&self) -> usize {
        cursor::to_bytes(&self.code, self.cursor_pos.unwrap_or(usize::MAX))
    }
}

/// Returns when the sockets are gone.
pub(crate) fn run(engine: impl Engine, links: Links) {
    let outbox = links.outbox;
    let mut shell = Shell {
        engine,
        links,
        history: History::default(),
        execution_count: 0,
        behind_failure: VecDeque::new(),
    };
    while !outbox.is_closed() {
        let aborted = !shell.behind_failure.is_empty();
        let Some(request) = shell
            .behind_failure
            .pop_front()
            .or_else(|| shell.links.requests.recv().ok())
        else {
            return;
        };
        // This comes before the busy status, so an interrupt sent on seeing that status is never
        // lost.
        shell.links.interrupt.withdraw(Stop::User);
        outbox.answer(Channel::Shell, &request, || shell.reply(&request, aborted));
    }
}

impl<E: Engine> Shell<'_, E> {
    fn reply(&mut self, request: &Request, aborted: bool) -> Value {
        let is_cell = request.kind == "execute_request";
        let reply = match request.kind.as_str() {
            "execute_request" if aborted => Ok(json!({ "status": "aborted" })),
            "execute_request" => request
                .content()
                .and_then(|cell| self.execute(request, cell)),
            "is_complete_request" => request.content().and_then(|draft| self.is_complete(&draft)),
            "complete_request" => request.content().and_then(|draft| self.complete(&draft)),
            "inspect_request" => request.content().and_then(|draft| self.inspect(&draft)),
            "history_request" => request.content().map(|query| self.history.reply(&query)),
            "kernel_info_request" => Ok(E::info().reply()),
            "comm_info_request" => Ok(json!({ "status": "ok", "comms": {} })),
            "comm_open" => self.refuse_comm(request),
            _ => Err(request.unsupported()),
        };
        let mut reply = reply.unwrap_or_else(|failure| failure.reply());
        if is_cell {
            reply["execution_count"] = self.execution_count.into();
        }
        reply
    }

    fn execute(&mut self, request: &Request, cell: Cell) -> Result<Value, Failure> {
        let silent = cell.silent.unwrap_or(false);
        let stored = !silent && cell.store_history.unwrap_or(true);
        self.execution_count += u64::from(stored);
        let outbox = self.links.outbox;
        let execution_count = self.execution_count;

        outbox.set_cell((!silent).then(|| request.clone()));
        outbox.output(
            "execute_input",
            &json!({ "code": cell.code, "execution_count": execution_count }),
        );
        let answers = cell
            .allow_stdin
            .unwrap_or(true)
            .then_some(&self.links.answers);
        let interrupt = &self.links.interrupt;
        let io = Io {
            outbox,
            request,
            interrupt,
            answers,
            execution_count,
            result_text: None.into(),
        };
        let outcome = guarded(&mut self.engine, |engine| engine.execute(&cell.code, &io)).flatten();
        if let Err(failure) = &outcome {
            outbox.output("error", &failure.content());
        }
        outbox.set_cell(None);

        if stored {
            self.history.record(Entry {
                line: execution_count,
                code: cell.code,
                result: io.result_text.take(),
            });
        }
        if outcome.is_err() && !silent && cell.stop_on_error.unwrap_or(true) {
            self.collect_queue();
        }
        outcome?;
        let values = self.evaluate(cell.user_expressions.unwrap_or_default());
        Ok(json!({ "status": "ok", "payload": [], "user_expressions": values }))
    }

    /// "Run all" sends its cells one by one, and the first may fail before the second arrives. So
    /// the reply waits for the rest: what comes before the reply is aborted, and what is sent in
    /// answer to it never is.
    fn collect_queue(&mut self) {
        let give_up = Instant::now() + LONGEST_QUEUE_WAIT;
        while Instant::now() < give_up
            && let Ok(request) = self.links.requests.recv_timeout(QUEUE_PAUSE)
        {
            self.behind_failure.push_back(request);
        }
    }

    fn evaluate(&mut self, expressions: BTreeMap<String, String>) -> Map<String, Value> {
        let mut value = |code: &str| match guarded(&mut self.engine, |engine| engine.evaluate(code))
            .flatten()
        {
            Ok(bundle) => bundle.into_content(json!({ "status": "ok" })),
            Err(failure) => failure.reply(),
        };
        expressions
            .into_iter()
            .map(|(name, code)| (name, value(&code)))
            .collect()
    }

    fn is_complete(&mut self, draft: &CodeAtCursor) -> Result<Value, Failure> {
        Ok(
            match guarded(&mut self.engine, |engine| engine.is_complete(&draft.code)) {
                Ok(Completeness::Complete) => json!({ "status": "complete" }),
                Ok(Completeness::Incomplete { indent }) => {
                    json!({ "status": "incomplete", "indent": indent })
                }
                Ok(Completeness::Invalid) => json!({ "status": "invalid" }),
                Ok(Completeness::Unknown) | Err(_) => json!({ "status": "unknown" }),
            },
        )
    }

    fn complete(&mut self, draft: &CodeAtCursor) -> Result<Value, Failure> {
        let found = guarded(&mut self.engine, |engine| {
            engine.complete(&draft.code, draft.cursor())
        })?;
        let [start, end] = [found.replace.start, found.replace.end]
            .map(|at| cursor::to_code_points(&draft.code, at));
        let typed = |Completion {
                         text,
                         kind,
                         signature,
                     }: &Completion| json!({ "start": start, "end": end, "text": text, "type": kind, "signature": signature });
        Ok(json!({
            "status": "ok",
            "matches": found.matches.iter().map(|completion| &completion.text).collect::<Vec<_>>(),
            "cursor_start": start,
            "cursor_end": end,
            "metadata": { "_jupyter_types_experimental": found.matches.iter().map(typed).collect::<Vec<_>>() },
        }))
    }

    fn inspect(&mut self, draft: &CodeAtCursor) -> Result<Value, Failure> {
        Ok(
            match guarded(&mut self.engine, |engine| {
                engine.inspect(&draft.code, draft.cursor())
            })? {
                Some(bundle) => bundle.into_content(json!({ "status": "ok", "found": true })),
                None => json!({ "status": "ok", "found": false, "data": {}, "metadata": {} }),
            },
        )
    }

    /// There are no comm targets, and the protocol wants a comm to an unknown one closed at once.
    fn refuse_comm(&self, request: &Request) -> Result<Value, Failure> {
        let comm: Value = request.content()?;
        let close = json!({ "comm_id": comm["comm_id"], "data": {} });
        self.links
            .outbox
            .send(Channel::IoPub, request, "comm_close", &close);
        Ok(Value::Null)
    }
}

/// Calls the engine, and turns its panic into a failure.
fn guarded<E: Engine, T>(engine: &mut E, call: impl FnOnce(&mut E) -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(|| call(engine))).map_err(|panic| {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        let advice = match catch_unwind(AssertUnwindSafe(|| engine.recover())) {
            Ok(()) => "Please report it.",
            Err(_) => "Please report it, and restart the kernel.",
        };
        let cause = cause.unwrap_or("no message");
        Failure::new(
            "InternalError",
            format!("this is a bug in the kernel, not in your code ({cause}). {advice}"),
        )
    })
}

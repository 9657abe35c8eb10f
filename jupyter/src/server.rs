//! The sockets, and the loop that moves messages between them and the engine.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fs, thread};

use jupyter_protocol::ConnectionInfo;
use serde_json::Value;
use soil_source::{Interrupt, Stop};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use zeromq::{
    PubSocket, RouterSendHalf, RouterSocket, Socket, SocketRecv, SocketSend, ZmqMessage, ZmqResult,
};

use crate::control::Control;
use crate::io::Answer;
use crate::outbox::{Channel, Outbox};
use crate::shell::{self, Links};
use crate::wire::{Codec, Request};
use crate::{Engine, InputError, parent};

const ENGINE_STACK_BYTES: usize = 256 << 20;
/// A send waits only when 100,000 messages lie unread at a client. That client then loses the
/// message.
const STALLED_CLIENT_WAIT: Duration = Duration::from_millis(1);
/// Time for the last replies to leave.
const LINGER: Duration = Duration::from_millis(30);
/// A front end's stdin socket may connect a little after its shell socket.
const STDIN_ATTEMPTS: u32 = 200;
const STDIN_RETRY: Duration = Duration::from_millis(10);

/// Runs a kernel until it is told to shut down or its Jupyter server dies. The process should then
/// exit.
///
/// `make_engine` runs on the engine's own thread, which has a 256 MiB stack. Both SIGINT and
/// `interrupt_request` raise [`Stop::User`] on the interrupt that it gets, and that is withdrawn
/// before each request.
pub fn serve<E: Engine>(
    connection_file: &Path,
    make_engine: impl FnOnce(Interrupt) -> E + Send + 'static,
) -> io::Result<()> {
    let connection = read_connection(connection_file).map_err(|error| {
        io::Error::new(
            error.kind(),
            format!(
                "cannot use the connection file {}: {error}",
                connection_file.display()
            ),
        )
    })?;
    let codec = Codec::new(&connection.key);
    let (to_sockets, outgoing) = unbounded_channel();
    let outbox = Arc::new(Outbox::new(codec.clone(), to_sockets));
    let interrupt = Interrupt::default();
    let (to_shell, requests) = mpsc::channel();
    let (to_input, answers) = mpsc::channel();
    let (engine_lives, engine_death) = oneshot::channel::<()>();

    let shared = (outbox.clone(), interrupt.clone());
    thread::Builder::new()
        .name("engine".into())
        .stack_size(ENGINE_STACK_BYTES)
        .spawn(move || {
            let (_until_the_thread_ends, (outbox, interrupt)) = (engine_lives, shared);
            shell::run(
                make_engine(interrupt.clone()),
                Links {
                    requests,
                    answers,
                    outbox: &outbox,
                    interrupt,
                },
            );
        })?;

    let control = Control {
        info: E::info(),
        outbox: &outbox,
        interrupt: &interrupt,
    };
    let server = Server {
        codec,
        control,
        to_shell,
        to_input,
    };
    let outcome = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async {
            tokio::select! {
                biased;
                outcome = server.run(&connection, outgoing) => outcome,
                () = outbox.flush_regularly() => Ok(()),
                () = parent::server_death() => Ok(()),
                _ = engine_death => Err(io::Error::other("the engine stopped unexpectedly")),
            }
        });
    interrupt.raise(Stop::User);
    outcome
}

fn read_connection(file: &Path) -> io::Result<ConnectionInfo> {
    let connection: ConnectionInfo = serde_json::from_slice(&fs::read(file)?)?;
    if !connection.key.is_empty() && connection.signature_scheme != "hmac-sha256" {
        let scheme = connection.signature_scheme;
        return Err(io::Error::other(format!(
            "the signature scheme is `{scheme}`, and only hmac-sha256 is supported"
        )));
    }
    Ok(connection)
}

struct Server<'a> {
    codec: Codec,
    control: Control<'a>,
    to_shell: mpsc::Sender<Request>,
    to_input: mpsc::Sender<Answer>,
}

impl Server<'_> {
    async fn run(
        &self,
        connection: &ConnectionInfo,
        outgoing: UnboundedReceiver<(Channel, ZmqMessage)>,
    ) -> io::Result<()> {
        #[cfg(unix)]
        let mut sigint = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::interrupt())?;
        #[cfg(windows)]
        let mut sigint = tokio::signal::windows::ctrl_c()?;

        // The shell comes last, so that a client that reaches it can reach the rest.
        let iopub = bind(connection.iopub_url()).await?;
        tokio::spawn(echo(bind(connection.hb_url()).await?));
        let (stdin, mut from_stdin) = bind::<RouterSocket>(connection.stdin_url()).await?.split();
        let (control, mut from_control) = bind::<RouterSocket>(connection.control_url())
            .await?
            .split();
        let (shell, mut from_shell) = bind::<RouterSocket>(connection.shell_url()).await?.split();
        tokio::spawn(
            Senders {
                shell,
                control,
                stdin,
                iopub,
                to_input: self.to_input.clone(),
            }
            .drain(outgoing),
        );

        loop {
            // In this order, an interrupt is raised before a cell that was sent after it can start.
            let (channel, frames) = tokio::select! {
                biased;
                _ = sigint.recv() => {
                    self.control.interrupt.raise(Stop::User);
                    continue;
                }
                frames = from_control.recv() => (Channel::Control, frames),
                frames = from_stdin.recv() => (Channel::Stdin, frames),
                frames = from_shell.recv() => (Channel::Shell, frames),
            };
            let Some(request) = self.decode(channel, frames) else {
                continue;
            };
            if channel == Channel::Stdin {
                self.pass_on_input(&request);
            } else if channel == Channel::Shell && !Control::is_urgent(&request) {
                // If the engine is gone, `serve` is about to say so.
                let _ = self.to_shell.send(request);
            } else if self.control.answer(channel, &request).is_break() {
                sleep(LINGER).await;
                return Ok(());
            }
        }
    }

    fn decode(&self, channel: Channel, frames: ZmqResult<ZmqMessage>) -> Option<Request> {
        let request = frames
            .map_err(|error| error.to_string())
            .and_then(|frames| self.codec.decode(frames));
        if let Err(reason) = &request {
            // Unlike `eprintln!`, this survives a closed stderr.
            let _ = writeln!(
                io::stderr(),
                "dropped a message on the {channel:?} channel: {reason}"
            );
        }
        request.ok()
    }

    fn pass_on_input(&self, message: &Request) {
        if message.kind == "input_reply" {
            let line = message
                .content::<Value>()
                .ok()
                .and_then(|reply| reply["value"].as_str().map(str::to_owned));
            let _ = self.to_input.send(line.ok_or(InputError::Unavailable));
        }
    }
}

async fn bind<S: Socket>(endpoint: String) -> io::Result<S> {
    let mut socket = S::new();
    socket
        .bind(&endpoint)
        .await
        .map_err(|error| io::Error::other(format!("cannot listen on {endpoint}: {error}")))?;
    Ok(socket)
}

/// The heartbeat. A router, unlike a reply socket, is not held up by a client that stops reading.
async fn echo(mut socket: RouterSocket) {
    while let Ok(ping) = socket.recv().await {
        deliver(&mut socket, ping).await;
    }
}

/// Tells whether the client was there to take the message.
async fn deliver(socket: &mut impl SocketSend, message: ZmqMessage) -> bool {
    matches!(
        timeout(STALLED_CLIENT_WAIT, socket.send(message)).await,
        Ok(Ok(()))
    )
}

struct Senders {
    shell: RouterSendHalf,
    control: RouterSendHalf,
    stdin: RouterSendHalf,
    iopub: PubSocket,
    to_input: mpsc::Sender<Answer>,
}

impl Senders {
    async fn drain(mut self, mut outgoing: UnboundedReceiver<(Channel, ZmqMessage)>) {
        let mut asking = tokio::task::JoinSet::new();
        while let Some((channel, message)) = outgoing.recv().await {
            match channel {
                Channel::Shell => {
                    deliver(&mut self.shell, message).await;
                }
                Channel::Control => {
                    deliver(&mut self.control, message).await;
                }
                Channel::IoPub => {
                    deliver(&mut self.iopub, message).await;
                }
                Channel::Stdin => {
                    // An earlier question that is still undelivered was interrupted, and must not
                    // fail this one.
                    asking.shutdown().await;
                    asking.spawn(ask(self.stdin.clone(), message, self.to_input.clone()));
                }
            }
        }
    }
}

async fn ask(mut stdin: RouterSendHalf, question: ZmqMessage, to_input: mpsc::Sender<Answer>) {
    for _ in 0..STDIN_ATTEMPTS {
        if deliver(&mut stdin, question.clone()).await {
            return;
        }
        sleep(STDIN_RETRY).await;
    }
    let _ = to_input.send(Err(InputError::Unavailable));
}

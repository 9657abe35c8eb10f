//! A scripted front end, which starts the toy kernel in a process of its own.

use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use jupyter_protocol::ConnectionInfo;
use jupyter_zmq_client::{RawMessage, peer_identity_for_session};
use ring::hmac;
use serde_json::{Value, json};
use tempfile::NamedTempFile;
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};
use uuid::Uuid;
use zeromq::{DealerSocket, Socket, SocketOptions, SocketRecv, SocketSend, SubSocket, ZmqMessage};

pub(crate) const KEY: &str = "test key";
/// Only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(60);

/// Held from choosing ports until the kernel has them, so that two tests do not choose the same.
static STARTING: Mutex<()> = Mutex::const_new(());

pub(crate) struct Kernel {
    pub(crate) process: Child,
    pub(crate) connection: ConnectionInfo,
    _file: NamedTempFile,
}

impl Kernel {
    pub(crate) async fn start() -> (Kernel, FrontEnd) {
        Kernel::start_under(std::process::id()).await
    }

    pub(crate) async fn start_under(server: u32) -> (Kernel, FrontEnd) {
        let _turn = STARTING.lock().await;
        let listeners = [(); 5].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [shell, iopub, stdin, control, hb] =
            listeners.map(|listener| listener.local_addr().unwrap().port());
        let connection = json!({
            "ip": "127.0.0.1", "transport": "tcp", "key": KEY, "signature_scheme": "hmac-sha256",
            "shell_port": shell, "iopub_port": iopub, "stdin_port": stdin, "control_port": control, "hb_port": hb,
        });
        let file = NamedTempFile::new().unwrap();
        fs::write(&file, connection.to_string()).unwrap();
        let process = Command::new(env::current_exe().unwrap())
            .args(["--ignored", "--exact", "toy::kernel"])
            .env(crate::toy::CONNECTION_VARIABLE, file.path())
            .env("JPY_PARENT_PID", server.to_string())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let kernel = Kernel {
            process,
            connection: serde_json::from_value(connection).unwrap(),
            _file: file,
        };
        let front_end = kernel.connect("first").await;
        (kernel, front_end)
    }

    pub(crate) async fn connect(&self, identity: &str) -> FrontEnd {
        let dealer = async |endpoint: String| {
            let mut options = SocketOptions::default();
            options.peer_identity(peer_identity_for_session(identity).unwrap());
            let mut socket = DealerSocket::with_options(options);
            socket.connect(&endpoint).await.unwrap();
            socket
        };
        let shell = dealer(self.connection.shell_url()).await;
        let control = dealer(self.connection.control_url()).await;
        let stdin = dealer(self.connection.stdin_url()).await;
        let mut iopub = SubSocket::new();
        iopub.subscribe("").await.unwrap();
        iopub.connect(&self.connection.iopub_url()).await.unwrap();
        let mut front_end = FrontEnd {
            shell,
            control,
            stdin,
            iopub,
        };
        // A subscription takes effect a little later, and nothing tells when.
        loop {
            send(&mut front_end.control, "kernel_info_request", json!({})).await;
            receive(&mut front_end.control).await;
            if timeout(Duration::from_millis(100), front_end.iopub.recv())
                .await
                .is_ok()
            {
                return front_end;
            }
        }
    }

    pub(crate) async fn exits_cleanly(&mut self) -> bool {
        let exit = async {
            loop {
                match self.process.try_wait().unwrap() {
                    Some(status) => return status.success(),
                    None => sleep(Duration::from_millis(10)).await,
                }
            }
        };
        timeout(PATIENCE, exit).await.unwrap_or(false)
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub(crate) struct FrontEnd {
    pub(crate) shell: DealerSocket,
    pub(crate) control: DealerSocket,
    pub(crate) stdin: DealerSocket,
    iopub: SubSocket,
}

#[derive(Debug)]
pub(crate) struct Message {
    pub(crate) kind: String,
    pub(crate) parent: Value,
    pub(crate) content: Value,
}

impl FrontEnd {
    /// Sends a shell request, and gives its reply and what was published for it between busy and
    /// idle.
    pub(crate) async fn ask(&mut self, kind: &str, content: Value) -> (Value, Vec<Message>) {
        let id = send(&mut self.shell, kind, content).await;
        self.finish(&id).await
    }

    pub(crate) async fn run(&mut self, code: &str) -> (Value, Vec<Message>) {
        self.ask("execute_request", json!({ "code": code })).await
    }

    pub(crate) async fn submit(&mut self, code: &str) -> String {
        send(&mut self.shell, "execute_request", json!({ "code": code })).await
    }

    pub(crate) async fn finish(&mut self, id: &str) -> (Value, Vec<Message>) {
        let reply = receive(&mut self.shell).await;
        assert_eq!(reply.parent, id, "{reply:?}");
        let mut outputs = Vec::new();
        loop {
            let message = self.published(id).await;
            match message.content["execution_state"].as_str() {
                Some("idle") => return (reply.content, outputs),
                Some(_) => assert!(outputs.is_empty()),
                None => outputs.push(message),
            }
        }
    }

    /// Skips to the next published message of this kind for the request.
    pub(crate) async fn wait_for(&mut self, id: &str, kind: &str) -> Value {
        loop {
            let message = self.published(id).await;
            if message.kind == kind {
                return message.content;
            }
        }
    }

    async fn published(&mut self, id: &str) -> Message {
        loop {
            let message = receive(&mut self.iopub).await;
            if message.parent == id {
                return message;
            }
        }
    }
}

pub(crate) fn signed(key: &str, header: &str, content: &str) -> ZmqMessage {
    let parts = [header, "{}", "{}", content];
    let signature = hmac::sign(
        &hmac::Key::new(hmac::HMAC_SHA256, key.as_bytes()),
        parts.concat().as_bytes(),
    );
    let mut message = ZmqMessage::from("<IDS|MSG>");
    message.push_back(data_encoding::HEXLOWER.encode(signature.as_ref()).into());
    parts
        .into_iter()
        .for_each(|part| message.push_back(part.to_owned().into()));
    message
}

/// Gives the id of the message.
pub(crate) async fn send(socket: &mut DealerSocket, kind: &str, content: Value) -> String {
    let id = Uuid::new_v4().to_string();
    let header = json!({ "msg_id": id, "msg_type": kind });
    socket
        .send(signed(KEY, &header.to_string(), &content.to_string()))
        .await
        .unwrap();
    id
}

/// Checks the signature too.
pub(crate) async fn receive(socket: &mut impl SocketRecv) -> Message {
    let frames = timeout(PATIENCE, socket.recv())
        .await
        .expect("the kernel is silent")
        .unwrap();
    let raw = RawMessage::from_multipart(
        frames,
        &Some(hmac::Key::new(hmac::HMAC_SHA256, KEY.as_bytes())),
    )
    .unwrap();
    let [header, parent, content] =
        [0, 1, 3].map(|part| serde_json::from_slice::<Value>(&raw.jparts[part]).unwrap());
    Message {
        kind: header["msg_type"].as_str().unwrap().to_owned(),
        parent: parent["msg_id"].clone(),
        content,
    }
}

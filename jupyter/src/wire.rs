//! Messages as signed frames.
//!
//! The client crate's typed messages refuse requests that omit optional fields, and rewrite the
//! parent header. So it checks the frames and the signature, and the JSON is handled here.

use bytes::Bytes;
use chrono::{SecondsFormat, Utc};
use jupyter_zmq_client::RawMessage;
use ring::hmac;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uuid::Uuid;
use zeromq::ZmqMessage;

use crate::engine::{Failure, PROTOCOL_VERSION};

/// A message from a front end, with a good signature.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) kind: String,
    sender: Vec<Bytes>,
    header: Bytes,
    metadata: Bytes,
    content: Bytes,
}

impl Request {
    pub(crate) fn content<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        serde_json::from_slice(&self.content).map_err(|error| {
            Failure::new("BadRequest", format!("malformed {}: {error}", self.kind))
        })
    }

    /// Null if it is not JSON, since nothing in it is required.
    pub(crate) fn metadata(&self) -> Value {
        serde_json::from_slice(&self.metadata).unwrap_or_default()
    }

    /// The type of the reply, if this kind of message gets one.
    pub(crate) fn reply_kind(&self) -> Option<String> {
        self.kind
            .strip_suffix("_request")
            .map(|stem| format!("{stem}_reply"))
    }

    pub(crate) fn unsupported(&self) -> Failure {
        Failure::new(
            "BadRequest",
            format!("this kernel does not answer {} on this channel", self.kind),
        )
    }
}

/// Reads and writes the messages of one kernel process.
#[derive(Clone)]
pub(crate) struct Codec {
    key: Option<hmac::Key>,
    session: String,
}

impl Codec {
    /// An empty key switches signing off.
    pub(crate) fn new(key: &str) -> Self {
        let key = (!key.is_empty()).then(|| hmac::Key::new(hmac::HMAC_SHA256, key.as_bytes()));
        Codec {
            key,
            session: Uuid::new_v4().to_string(),
        }
    }

    pub(crate) fn decode(&self, frames: ZmqMessage) -> Result<Request, String> {
        #[derive(Deserialize)]
        struct Header {
            msg_type: String,
        }
        let raw =
            RawMessage::from_multipart(frames, &self.key).map_err(|error| error.to_string())?;
        let [header, _parent, metadata, content, ..] = &raw.jparts[..] else {
            return Err("too few frames".into());
        };
        let Header { msg_type } =
            serde_json::from_slice(header).map_err(|error| format!("bad header: {error}"))?;
        Ok(Request {
            kind: msg_type,
            header: header.clone(),
            metadata: metadata.clone(),
            content: content.clone(),
            sender: raw.zmq_identities,
        })
    }

    /// A message to the sender of `parent`.
    pub(crate) fn addressed(&self, parent: &Request, kind: &str, content: &Value) -> ZmqMessage {
        let mut message = self.encode(parent, kind, content);
        for identity in parent.sender.iter().rev() {
            message.push_front(identity.clone());
        }
        message
    }

    /// A message to all front ends, with its type as the topic.
    pub(crate) fn broadcast(&self, parent: &Request, kind: &str, content: &Value) -> ZmqMessage {
        let mut message = self.encode(parent, kind, content);
        message.push_front(kind.to_owned().into());
        message
    }

    fn encode(&self, parent: &Request, kind: &str, content: &Value) -> ZmqMessage {
        let header = json!({
            "msg_id": Uuid::new_v4().to_string(),
            "msg_type": kind,
            "session": self.session,
            "username": "kernel",
            // Python's client reads no more than six decimals.
            "date": Utc::now().to_rfc3339_opts(SecondsFormat::Micros, true),
            "version": PROTOCOL_VERSION,
        });
        let parts = [
            header.to_string().into(),
            parent.header.clone(),
            "{}".into(),
            content.to_string().into(),
        ];
        let mut message = ZmqMessage::from("<IDS|MSG>");
        message.push_back(self.signature(&parts).into());
        for part in parts {
            message.push_back(part);
        }
        message
    }

    fn signature(&self, parts: &[Bytes]) -> String {
        let Some(key) = &self.key else {
            return String::new();
        };
        let mut context = hmac::Context::with_key(key);
        for part in parts.iter() {
            context.update(part);
        }
        data_encoding::HEXLOWER.encode(context.sign().as_ref())
    }
}

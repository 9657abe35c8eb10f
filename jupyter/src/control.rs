//! Requests that do not wait for the engine.
//!
//! An interrupt or a shutdown must be answered while a cell runs, so these never go to the engine's
//! thread.

use std::ops::ControlFlow;

use serde_json::{Value, json};
use soil_source::{Interrupt, Stop};

use crate::KernelInfo;
use crate::outbox::{Channel, Outbox};
use crate::wire::Request;

pub(crate) struct Control<'a> {
    pub(crate) info: KernelInfo,
    pub(crate) outbox: &'a Outbox,
    pub(crate) interrupt: &'a Interrupt,
}

impl Control<'_> {
    /// Older front ends send these on the shell channel.
    pub(crate) fn is_urgent(request: &Request) -> bool {
        matches!(
            request.kind.as_str(),
            "shutdown_request" | "interrupt_request"
        )
    }

    /// Breaks if the kernel is to end. A restart ends it too: the front end starts the next
    /// process.
    pub(crate) fn answer(&self, channel: Channel, request: &Request) -> ControlFlow<()> {
        let mut next = ControlFlow::Continue(());
        self.outbox
            .answer(channel, request, || match request.kind.as_str() {
                "kernel_info_request" => self.info.reply(),
                "interrupt_request" => {
                    self.interrupt.raise(Stop::User);
                    json!({ "status": "ok" })
                }
                "shutdown_request" => {
                    next = ControlFlow::Break(());
                    let restart = request
                        .content::<Value>()
                        .is_ok_and(|content| content["restart"] == true);
                    let reply = json!({ "status": "ok", "restart": restart });
                    // Other front ends on this kernel learn of it this way.
                    self.outbox
                        .send(Channel::IoPub, request, "shutdown_reply", &reply);
                    reply
                }
                _ => request.unsupported().reply(),
            });
        next
    }
}

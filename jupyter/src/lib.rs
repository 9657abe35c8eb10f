//! The Jupyter side of a kernel: the wire protocol, and registration with Jupyter. It knows no
//! language.
//!
//! Implement [`Engine`] and hand it to [`serve`]. [`install()`] tells Jupyter how to start the
//! binary.
//!
//! ```no_run
//! use soil_jupyter::{Bundle, Engine, Failure, Io, KernelInfo, serve};
//!
//! struct Shout;
//!
//! impl Engine for Shout {
//!     fn info() -> KernelInfo {
//!         KernelInfo { language: "shout".into(), ..KernelInfo::default() }
//!     }
//!
//!     fn execute(&mut self, code: &str, io: &Io) -> Result<(), Failure> {
//!         io.result(self.evaluate(code)?);
//!         Ok(())
//!     }
//!
//!     fn evaluate(&mut self, expression: &str) -> Result<Bundle, Failure> {
//!         Ok(Bundle::text(expression.to_uppercase()))
//!     }
//! }
//!
//! serve("connection.json".as_ref(), |_interrupt| Shout).unwrap();
//! ```
//!
//! There are two threads. The caller's owns the sockets and answers heartbeats, control requests
//! and signals, so these never wait for a cell. The engine's takes shell requests in order, and
//! never waits for a client.

#![warn(missing_docs)]

mod bundle;
mod control;
mod cursor;
mod engine;
mod history;
mod install;
mod io;
mod outbox;
mod parent;
mod server;
mod shell;
mod wire;

pub use bundle::Bundle;
pub use engine::{Completeness, Completion, Completions, Engine, Failure, KernelInfo};
pub use install::{Location, install, uninstall};
pub use io::{InputError, Io};
pub use server::serve;

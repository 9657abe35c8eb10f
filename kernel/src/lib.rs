//! The workspace: a cell goes in, typed outputs come out. Jupyter, `soil run` and the prompt are
//! thin callers of it.
//!
//! ```
//! use soil_kernel::{Transcript, Workspace};
//!
//! let (mut workspace, mut seen) = (Workspace::default(), Transcript::default());
//! workspace.execute("Sequence{1..4}->sum()", &mut seen).unwrap();
//! assert_eq!(seen.result().as_deref(), Some("10 : Integer"));
//! ```
//!
//! Each module uses only those before it: `output`, `pictures`, `files`, `memory`, `monitor`,
//! `views`, `cell`, `magics`, `workspace`, `editor`, `front`.

#![warn(missing_docs)]

mod cell;
mod editor;
mod files;
pub mod front;
mod magics;
mod memory;
mod monitor;
mod output;
mod pictures;
mod views;
mod workspace;

pub use magics::reference;
pub use memory::address_cap;
pub use output::{Frontend, Output, Progress, Transcript};
pub use workspace::{Place, Workspace};

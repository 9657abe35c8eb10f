//! What every language in soil shares: source text, diagnostics, the interrupt flag and resource
//! limits.

#![warn(missing_docs)]

mod decode;
mod diagnostic;
mod guard;
mod limits;
mod memory;
mod render;
mod suggest;
mod text;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Frame, Report, Severity, Stop};
pub use guard::{Guard, Interrupt, deeper, is_stack_low, with_stack};
pub use limits::{Limit, Limits};
pub use memory::{count_memory, counted_memory};
pub use suggest::nearest;
pub use text::{Location, Source, Span};

//! Saying what an expression means, why it has its value, and what can change that.

mod chain;
mod contract;
mod explicit;
mod reach;
mod why;

pub use contract::Contract;
pub use explicit::{Explicit, Part};
pub use reach::{Reach, Trigger};
pub use why::why;

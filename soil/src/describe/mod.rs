//! Models and states as text in USE's syntax.
//!
//! Saved files must open in USE too. So soil's extensions are written in USE's terms where it has
//! any, and a note names what it cannot read.

mod model;
mod portability;
mod state;
mod statements;

pub(crate) use model::{classifier_text, model_text, set_aside_text};
pub(crate) use portability::refusals;
pub(crate) use state::state_text;

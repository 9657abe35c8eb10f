//! Models and states as text in USE's syntax.

mod model;
mod portability;
mod state;
mod statements;

pub(crate) use model::{classifier_text, model_text, set_aside_text};
pub(crate) use portability::refusals;
pub(crate) use state::state_text;

//! The checked tree and the meaning of its nodes, for analyses in the other crates of this
//! workspace. Like all that is `#[doc(hidden)]` and not deprecated, it may change in any release.

use std::cmp::Ordering;

pub use crate::library::{Entry, Intrinsic};
use crate::order::Key;
pub use crate::order::compare;
pub use crate::run::apply;
use crate::store::Store;
pub use crate::tree::{ExprKind, Function, Local};
use crate::{Checked, Routine, Value};

/// How `sortedBy` orders two keys.
pub fn sort_order(a: &Value, b: &Value, store: &Store) -> Ordering {
    Key::of(a, store).cmp(&Key::of(b, store))
}

/// The preconditions and postconditions that a call of the query evaluates. One that is false is
/// only a warning. In their frame, `result` follows the parameters.
pub fn conditions(query: &Routine) -> &[Checked] {
    &query.conditions
}

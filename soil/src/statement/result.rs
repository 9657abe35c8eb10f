//! Whether the body of an operation sets `result` before it ends.
//!
//! A walk over the statements finds whether every path does, some path, or none, so that a
//! forgotten result is reported when the operation is declared.

use soil_source::deeper;

use crate::syntax::{Statement, StatementKind};

/// Ordered from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sets {
    Never,
    OnSomePaths,
    Always,
}

pub(crate) fn sets_result(statement: &Statement) -> Sets {
    let inner = |statement: &Statement| deeper(|| sets_result(statement));
    match &statement.kind {
        StatementKind::Assign(name, ..) if name.text == "result" => Sets::Always,
        StatementKind::Block(_, all) | StatementKind::Several(all) => {
            all.iter().map(inner).max().unwrap_or(Sets::Never)
        }
        StatementKind::If(_, then, otherwise) => {
            let then = inner(then);
            let otherwise = otherwise.as_deref().map_or(Sets::Never, inner);
            if then == otherwise {
                then
            } else {
                Sets::OnSomePaths
            }
        }
        StatementKind::For(_, _, body) | StatementKind::While(_, body) => {
            inner(body).min(Sets::OnSomePaths)
        }
        _ => Sets::Never,
    }
}

//! Objects and link ends that break a constraint.
//!
//! Released programs build nodes and ends field by field, so neither can get a new field. A
//! violation is therefore a row or a multiplicity of a special form, which only this module knows.

use crate::{Diagram, End, Mark, Node, Row, Shape};

/// A violation looks like what a graph rule forbids.
pub(crate) const VIOLATED: Mark = Mark::Embargo;
pub(crate) const WORD: &str = "violated";
const SIGN: &str = "! ";

impl Node {
    /// Lists the constraints that an object breaks, under its other rows, and outlines its box.
    pub fn violating(self, constraints: impl IntoIterator<Item = String>) -> Self {
        let rows: Vec<_> = constraints
            .into_iter()
            .map(|it| Row::new(it).mark(VIOLATED))
            .collect();
        if rows.is_empty() {
            self
        } else {
            self.rows(rows)
        }
    }

    fn is_violation(&self, row: &Row) -> bool {
        self.shape == Shape::Object && row.mark == VIOLATED
    }

    /// Follows one of its rows in plain text.
    pub(crate) fn suffix(&self, row: &Row) -> String {
        if self.is_violation(row) {
            format!("  [{WORD}]")
        } else {
            row.mark.suffix()
        }
    }

    /// Whether it is an object that is [`violating`](Node::violating) something.
    pub fn is_violated(&self) -> bool {
        self.compartments
            .iter()
            .flatten()
            .any(|row| self.is_violation(row))
    }
}

impl End {
    /// Shows the multiplicity that this end breaks, in place of the one that it has.
    pub fn violating(self, multiplicity: &str) -> Self {
        End {
            multiplicity: format!("{SIGN}{multiplicity}"),
            ..self
        }
    }

    pub(crate) fn is_violated(&self) -> bool {
        self.multiplicity.starts_with(SIGN)
    }
}

impl Diagram {
    pub(crate) fn has_violations(&self) -> bool {
        let mut ends = self.edges.iter().flat_map(|edge| edge.ends());
        self.nodes.iter().any(Node::is_violated) || ends.any(End::is_violated)
    }
}

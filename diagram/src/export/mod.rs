//! A diagram as text: for people, for Graphviz and for PlantUML.
//!
//! Ids and labels may be any text. So nodes are named by their positions, and each format escapes
//! what it would take for markup.

mod dot;
mod outline;
mod plantuml;

pub(crate) use plantuml::literal as plantuml_literal;

use std::collections::HashMap;

use crate::Diagram;

impl Diagram {
    /// Each node's position, by id. Exports name nodes by position, as ids may be any text.
    fn positions(&self) -> HashMap<&str, usize> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(i, node)| (node.id.as_str(), i))
            .collect()
    }
}

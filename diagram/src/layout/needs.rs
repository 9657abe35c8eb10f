//! The room that each node and edge needs.
//!
//! For a player, it is the most that each needs in any frame. One layout then serves all frames,
//! and nothing jumps.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::font::Font;
use crate::geometry::{Size, size};
use crate::{Diagram, End, Mark, Shape, Tip};

pub(crate) const QUALIFIER_PADDING: f64 = 4.0;

/// Tells an edge from the others in its diagram, and finds it again in the next frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EdgeKey {
    pub(super) ends: [End; 2],
    pub(super) attached: Option<String>,
    pub(super) label: String,
    /// Counts otherwise equal edges.
    occurrence: usize,
}

impl EdgeKey {
    pub(crate) fn all(diagram: &Diagram) -> impl Iterator<Item = EdgeKey> {
        let mut seen = HashMap::new();
        diagram.edges.iter().map(move |edge| {
            // A link stays the same when its position in an ordered end changes.
            let ends = edge.ends().map(|end| End {
                multiplicity: String::new(),
                ..end.clone()
            });
            let key = EdgeKey {
                ends,
                attached: edge.attached.clone(),
                label: edge.label.clone(),
                occurrence: 0,
            };
            let occurrence = *seen.entry(key.clone()).and_modify(|n| *n += 1).or_insert(0);
            EdgeKey { occurrence, ..key }
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct Needs {
    pub nodes: IndexMap<String, NodeNeeds>,
    pub edges: IndexMap<EdgeKey, EdgeNeeds>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct NodeNeeds {
    pub shape: Shape,
    pub size: Size,
    pub side_title: Size,
    /// Whether it has a badge on its upper left corner, and on its upper right one.
    pub badges: [bool; 2],
}

#[derive(Clone, Copy, Default)]
pub(super) struct EdgeNeeds {
    pub ends: [EndNeeds; 2],
    pub label: Size,
    pub badge: bool,
    /// Its mark and whether it is dashed, if it is in every frame and they never change.
    pub steady_look: Option<(Mark, bool)>,
    frames: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct EndNeeds {
    pub tip: Tip,
    pub role: Size,
    pub multiplicity: Size,
    pub qualifier: Size,
}

impl EndNeeds {
    fn of(end: &End) -> EndNeeds {
        let rows = Font::LABEL.measure(&end.qualifiers.join("\n"));
        let padding = if end.qualifiers.is_empty() {
            0.0
        } else {
            2.0 * QUALIFIER_PADDING
        };
        EndNeeds {
            tip: end.tip,
            role: Font::LABEL.measure(&end.role),
            multiplicity: end.multiplicity_font().measure(&end.multiplicity),
            qualifier: size(rows.width + padding, rows.height + padding),
        }
    }

    /// How much of a level side of its box it takes, and how much of an upright one.
    pub(super) fn breadth(&self) -> Size {
        let labels = size(
            self.role.width + self.multiplicity.width,
            self.role.height + self.multiplicity.height,
        );
        let widest = labels.max(self.qualifier);
        let air = 16.0 + self.tip.size().height;
        size(widest.width + air, widest.height + air)
    }

    pub(super) fn is_unlabelled(&self) -> bool {
        self.role.is_empty() && self.multiplicity.is_empty() && self.qualifier.is_empty()
    }
}

impl Needs {
    /// The most that each thing needs in any of the diagrams.
    pub(super) fn of(diagrams: &[&Diagram]) -> Needs {
        let mut needs = Needs::default();
        for diagram in diagrams {
            for node in &diagram.nodes {
                let first = NodeNeeds {
                    shape: node.shape,
                    ..NodeNeeds::default()
                };
                let need = needs.nodes.entry(node.id.clone()).or_insert(first);
                need.size = need.size.max(node.size());
                need.side_title = need.side_title.max(node.side_title_size());
                need.badges[0] |= node.is_violated();
                need.badges[1] |= node.mark != Mark::None;
                if !node.shape.is_symbol() {
                    need.shape = node.shape;
                }
            }
            for (edge, key) in diagram.edges.iter().zip(EdgeKey::all(diagram)) {
                let first = || EdgeNeeds {
                    ends: edge.ends().map(EndNeeds::of),
                    steady_look: Some((edge.mark, edge.dashed)),
                    ..EdgeNeeds::default()
                };
                let need = needs.edges.entry(key).or_insert_with(first);
                need.label = need
                    .label
                    .max(edge.label_font().measure(&edge.shown_label()));
                need.badge |= edge.has_badge(diagram);
                need.steady_look
                    .take_if(|look| *look != (edge.mark, edge.dashed));
                need.frames += 1;
                for (need, end) in need.ends.iter_mut().zip(edge.ends()) {
                    need.multiplicity = need
                        .multiplicity
                        .max(end.multiplicity_font().measure(&end.multiplicity));
                }
            }
        }
        for need in needs
            .edges
            .values_mut()
            .filter(|it| it.frames < diagrams.len())
        {
            need.steady_look = None;
        }
        needs
    }

    pub(super) fn index(&self, id: &str) -> usize {
        self.nodes
            .get_index_of(id)
            .expect("edges of a tidy diagram join known nodes")
    }

    pub(super) fn edges_at(&self, id: &str) -> impl Iterator<Item = &EdgeKey> {
        self.edges
            .keys()
            .filter(move |key| key.ends.iter().any(|end| end.node == id))
    }

    pub(super) fn has_tip(&self, tip: Tip) -> bool {
        self.edges
            .values()
            .flat_map(|edge| edge.ends)
            .any(|end| end.tip == tip)
    }

    /// The connected parts, in the order of their first nodes.
    pub(super) fn parts(&self) -> Vec<Needs> {
        let mut part_of: Vec<usize> = (0..self.nodes.len()).collect();
        for key in self.edges.keys() {
            for other in [&key.ends[1].node].into_iter().chain(&key.attached) {
                let kept = part_of[self.index(&key.ends[0].node)];
                let merged = part_of[self.index(other)];
                for part in part_of.iter_mut().filter(|part| **part == merged) {
                    *part = kept;
                }
            }
        }
        let mut parts: IndexMap<usize, Needs> = IndexMap::new();
        for ((id, node), part) in self.nodes.iter().zip(&part_of) {
            parts
                .entry(*part)
                .or_default()
                .nodes
                .insert(id.clone(), *node);
        }
        for (key, edge) in &self.edges {
            parts[&part_of[self.index(&key.ends[0].node)]]
                .edges
                .insert(key.clone(), *edge);
        }
        parts.into_values().collect()
    }

    pub(super) fn transposed(&self) -> Needs {
        let mut turned = self.clone();
        let nodes = turned
            .nodes
            .values_mut()
            .flat_map(|node| [&mut node.size, &mut node.side_title]);
        let edges = turned.edges.values_mut().flat_map(|edge| {
            let ends = edge
                .ends
                .iter_mut()
                .flat_map(|end| [&mut end.role, &mut end.multiplicity, &mut end.qualifier]);
            ends.chain([&mut edge.label])
        });
        for size in nodes.chain(edges) {
            *size = size.transposed();
        }
        turned
    }
}

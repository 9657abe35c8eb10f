//! Chooses which way each edge runs in the picture, so that the edges form no cycle.

use std::collections::VecDeque;

use crate::layout::needs::Needs;
use crate::{Shape, Tip};

/// Arcs between blocks, kept free of cycles.
#[derive(Default)]
pub(super) struct Flow {
    successors: Vec<Vec<usize>>,
}

impl Flow {
    pub(super) fn add(&mut self, from: usize, to: usize) {
        self.successors
            .resize(self.successors.len().max(from.max(to) + 1), Vec::new());
        self.successors[from].push(to);
    }

    /// Whether an arc could be added without closing a cycle.
    pub(super) fn allows(&self, from: usize, to: usize) -> bool {
        let mut seen = vec![false; self.successors.len()];
        let mut open = vec![to];
        while let Some(block) = open.pop() {
            if block == from {
                return false;
            }
            let next = self.successors.get(block).into_iter().flatten();
            open.extend(next.filter(|next| !std::mem::replace(&mut seen[**next], true)));
        }
        true
    }
}

/// The edges' indices, those first that have the best claim to their direction: generalizations,
/// and then the edges nearest the start.
pub(super) fn by_precedence(needs: &Needs) -> Vec<usize> {
    let arcs: Vec<[usize; 2]> = needs
        .edges
        .keys()
        .map(|key| key.ends.each_ref().map(|end| needs.index(&end.node)))
        .collect();
    let start = needs
        .nodes
        .values()
        .position(|node| node.shape == Shape::Initial)
        .unwrap_or(0);
    let mut distance = vec![usize::MAX; needs.nodes.len()];
    distance[start] = 0;
    let mut open = VecDeque::from([start]);
    while let Some(node) = open.pop_front() {
        for [_, to] in arcs.iter().filter(|[from, _]| *from == node) {
            if distance[*to] == usize::MAX {
                distance[*to] = distance[node] + 1;
                open.push_back(*to);
            }
        }
    }
    let mut order: Vec<usize> = (0..arcs.len()).collect();
    order.sort_by_key(|i| {
        (
            needs.edges[*i]
                .ends
                .iter()
                .all(|end| end.tip != Tip::Triangle),
            distance[arcs[*i][0]],
        )
    });
    order
}

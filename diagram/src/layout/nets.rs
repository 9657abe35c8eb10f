//! Which edges are drawn as one tree.
//!
//! The subclasses of a class share a triangle. In the same way, many links of one association at
//! one object share a trunk, which is named once. An edge shares only one of its ends, so a tree
//! always reads from its hub.

use indexmap::IndexMap;

use super::needs::Needs;
use crate::Tip;

/// Two links are clearer on their own.
const FEWEST_LINKS: usize = 3;

/// One edge, or several that share an end.
#[derive(Clone)]
pub(super) struct Net {
    pub edges: Vec<usize>,
    /// Which end they share.
    pub hub_end: usize,
}

/// The edges of a [`Needs`] by the indices of their nodes.
pub(super) struct Wiring {
    pub ends: Vec<[usize; 2]>,
    pub attached: Vec<Option<usize>>,
    pub nets: Vec<Net>,
}

impl Wiring {
    pub(super) fn of(needs: &Needs) -> Wiring {
        let keys = needs.edges.keys();
        let ends: Vec<_> = keys
            .clone()
            .map(|key| key.ends.each_ref().map(|end| needs.index(&end.node)))
            .collect();
        let attached = keys.map(|key| key.attached.as_ref().map(|id| needs.index(id)));
        Wiring {
            nets: nets(needs, &ends),
            attached: attached.collect(),
            ends,
        }
    }

    /// The nodes that the lines of a net touch.
    pub(super) fn nodes(&self, net: &Net) -> impl Iterator<Item = usize> {
        let of = |&edge: &usize| self.ends[edge].into_iter().chain(self.attached[edge]);
        net.edges.iter().flat_map(of)
    }
}

fn nets(needs: &Needs, ends: &[[usize; 2]]) -> Vec<Net> {
    let mut groups: IndexMap<_, Vec<usize>> = IndexMap::new();
    for (edge, (key, need)) in needs.edges.iter().enumerate() {
        for hub_end in 0..2 {
            let [hub, far] = [ends[edge][hub_end], ends[edge][1 - hub_end]];
            let may_share = need.steady_look.is_some()
                && hub != far
                && key.attached.is_none()
                && !needs.nodes[hub].shape.is_symbol()
                && need.ends[hub_end].multiplicity.is_empty()
                && need.ends[1 - hub_end].tip != Tip::Triangle;
            if may_share {
                let kind = (
                    hub_end,
                    &key.ends[hub_end],
                    &key.label,
                    need.steady_look,
                    need.badge,
                );
                let group = groups.entry(kind).or_default();
                if group.iter().all(|&other| ends[other][1 - hub_end] != far) {
                    group.push(edge);
                }
            }
        }
    }
    groups.sort_by_cached_key(|_, group| std::cmp::Reverse(group.len()));
    let mut is_taken = vec![false; ends.len()];
    let mut nets = Vec::new();
    for ((hub_end, hub, ..), mut edges) in groups {
        edges.retain(|&edge| !is_taken[edge]);
        let fewest = if hub.tip == Tip::Triangle {
            2
        } else {
            FEWEST_LINKS
        };
        if edges.len() >= fewest {
            edges.iter().for_each(|&edge| is_taken[edge] = true);
            nets.push(Net { edges, hub_end });
        }
    }
    nets.extend(
        (0..ends.len())
            .filter(|&edge| !is_taken[edge])
            .map(|edge| Net {
                edges: vec![edge],
                hub_end: 1,
            }),
    );
    nets
}

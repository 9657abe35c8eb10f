//! A set of graphs up to isomorphism, for callers that number their own nodes and labels.

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard};

use crate::graph::{Edge, Label, Node};
use crate::isomorphism::{Colouring, Shape, isomorphic};

/// Holds no two graphs that differ only in the numbers of their nodes.
#[derive(Default)]
pub struct DistinctGraphs {
    /// The number of nodes and the edges of each.
    by_certificate: FxHashMap<u64, Vec<(u32, Vec<Edge>)>>,
    colouring: Colouring,
}

fn shape(free: u32, edges: &[Edge]) -> Shape<'_> {
    Shape {
        fixed: 0,
        free,
        edges,
    }
}

impl DistinctGraphs {
    /// Adds a graph with nodes from 0 to `nodes`, and says whether it is new. An edge is a source,
    /// a label and a target.
    pub fn insert(
        &mut self,
        nodes: u32,
        edges: &[[u32; 3]],
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        let Some((certificate, normal)) = self.if_new(nodes, edges, guard)? else {
            return Ok(false);
        };
        self.by_certificate
            .entry(certificate)
            .or_default()
            .push((nodes, normal));
        Ok(true)
    }

    /// Whether [`DistinctGraphs::insert`] would add nothing.
    pub fn contains(
        &mut self,
        nodes: u32,
        edges: &[[u32; 3]],
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        Ok(self.if_new(nodes, edges, guard)?.is_none())
    }

    /// The certificate of a graph and its edges in normal form, unless it is here already.
    fn if_new(
        &mut self,
        nodes: u32,
        edges: &[[u32; 3]],
        guard: &Guard,
    ) -> Result<Option<(u64, Vec<Edge>)>, Diagnostic> {
        let edge = |&[source, label, target]: &[u32; 3]| Edge {
            source: Node(source),
            label: Label(label),
            target: Node(target),
        };
        let edges: Vec<_> = edges.iter().map(edge).collect();
        let mut normal = Vec::new();
        let certificate = self
            .colouring
            .certify(shape(nodes, &edges), &mut normal, guard)?;
        for (free, other) in self.by_certificate.get(&certificate).into_iter().flatten() {
            if isomorphic(shape(nodes, &normal), shape(*free, other), guard)? {
                return Ok(None);
            }
        }
        Ok(Some((certificate, normal)))
    }
}

//! Telling graphs apart up to isomorphism: a certificate from colour refinement, then an exact
//! test.

use soil_source::{Diagnostic, Guard, deeper};

use crate::graph::{Edge, Node};

/// A certificate only has to tell most graphs apart, and a long chain would need a round for each
/// node.
const CERTIFICATE_ROUNDS: usize = 6;

/// A graph whose nodes are numbered without gaps. An isomorphism must keep the first `fixed` nodes
/// in place, and may permute the `free` nodes after them.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub(crate) fixed: u32,
    pub(crate) free: u32,
    pub(crate) edges: &'a [Edge],
}

/// A colour for each free node, which no isomorphism can change, and room to work in.
#[derive(Clone, Default)]
pub(crate) struct Colouring {
    colours: Vec<u64>,
    neighbourhoods: Vec<u64>,
    /// Colour and position of each node, in order of colour.
    ranking: Vec<(u64, u32)>,
    ranks: Vec<u32>,
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

impl Colouring {
    /// A number that isomorphic shapes share. `normal` receives the edges, sorted, with the nodes
    /// renumbered in order of colour; two isomorphic shapes nearly always come out equal.
    pub(crate) fn certify(
        &mut self,
        shape: Shape,
        normal: &mut Vec<Edge>,
        guard: &Guard,
    ) -> Result<u64, Diagnostic> {
        self.colours.clear();
        self.colours.resize(shape.free as usize, 0);
        self.refine(shape, CERTIFICATE_ROUNDS, guard)?;
        self.normalise(shape, normal);
        let of_edge = |edge: &Edge| {
            mix(
                mix(self.colour(shape, edge.source), edge.label.0.into()),
                self.colour(shape, edge.target),
            )
        };
        Ok(shape
            .edges
            .iter()
            .map(of_edge)
            .fold(shape.free.into(), u64::wrapping_add))
    }

    #[inline]
    fn colour(&self, shape: Shape, node: Node) -> u64 {
        node.0
            .checked_sub(shape.fixed)
            .map_or(u64::from(node.0) + 1, |position| {
                self.colours[position as usize]
            })
    }

    /// Recolours each node by its neighbourhood until that tells no more nodes apart.
    fn refine(
        &mut self,
        shape: Shape,
        most_rounds: usize,
        guard: &Guard,
    ) -> Result<(), Diagnostic> {
        let mut classes = 0;
        for _ in 0..most_rounds {
            guard.poll()?;
            self.neighbourhoods.clear();
            self.neighbourhoods.resize(self.colours.len(), 0);
            for edge in shape.edges {
                let kind = u64::from(edge.label.0) << 2 | u64::from(edge.is_loop()) << 1;
                for (near, far, direction) in
                    [(edge.source, edge.target, 0), (edge.target, edge.source, 1)]
                {
                    if let Some(position) = near.0.checked_sub(shape.fixed) {
                        let seen = mix(self.colour(shape, far), kind | direction);
                        let sum = &mut self.neighbourhoods[position as usize];
                        *sum = sum.wrapping_add(seen);
                    }
                }
            }
            for (colour, &seen) in self.colours.iter_mut().zip(&self.neighbourhoods) {
                *colour = mix(*colour, seen);
            }
            self.ranking.clear();
            self.ranking.extend(self.colours.iter().copied().zip(0..));
            self.ranking.sort_unstable();
            let before = std::mem::replace(&mut classes, self.classes().count());
            if classes <= before || classes == self.colours.len() {
                break;
            }
        }
        Ok(())
    }

    fn classes(&self) -> impl Iterator<Item = &[(u64, u32)]> {
        self.ranking.chunk_by(|a, b| a.0 == b.0)
    }

    fn normalise(&mut self, shape: Shape, normal: &mut Vec<Edge>) {
        self.ranks.resize(self.ranking.len(), 0);
        for (&(_, position), rank) in self.ranking.iter().zip(shape.fixed..) {
            self.ranks[position as usize] = rank;
        }
        let renumber = |node: Node| {
            node.0
                .checked_sub(shape.fixed)
                .map_or(node, |at| Node(self.ranks[at as usize]))
        };
        normal.clear();
        let renumbered = |edge: &Edge| Edge {
            source: renumber(edge.source),
            target: renumber(edge.target),
            ..*edge
        };
        normal.extend(shape.edges.iter().map(renumbered));
        normal.sort_unstable_by_key(|edge| {
            (
                u64::from(edge.source.0) << 32 | u64::from(edge.target.0),
                edge.label,
            )
        });
    }

    /// The coarsest stable colouring that refines `colours`.
    fn stable(colours: Vec<u64>, shape: Shape, guard: &Guard) -> Result<Colouring, Diagnostic> {
        let mut colouring = Colouring {
            colours,
            ..Colouring::default()
        };
        colouring.refine(shape, usize::MAX, guard)?;
        Ok(colouring)
    }

    fn singling_out(
        &self,
        position: u32,
        shape: Shape,
        guard: &Guard,
    ) -> Result<Colouring, Diagnostic> {
        let mut colours = self.colours.clone();
        colours[position as usize] = mix(colours[position as usize], 1);
        Colouring::stable(colours, shape, guard)
    }
}

/// The exact test. It answers yes only after it has seen a renumbering under which the edges are
/// the same.
pub(crate) fn isomorphic(a: Shape, b: Shape, guard: &Guard) -> Result<bool, Diagnostic> {
    if a.free != b.free || a.edges.len() != b.edges.len() {
        return Ok(false);
    }
    if a.edges == b.edges {
        return Ok(true);
    }
    let plain = |shape: Shape| Colouring::stable(vec![0; shape.free as usize], shape, guard);
    extend((a, &mut plain(a)?), (b, &mut plain(b)?), guard)
}

/// Looks for an isomorphism that respects the colours, by pairing one node with each of its peers
/// in turn.
fn extend(
    (a, in_a): (Shape, &mut Colouring),
    (b, in_b): (Shape, &mut Colouring),
    guard: &Guard,
) -> Result<bool, Diagnostic> {
    if in_a
        .ranking
        .iter()
        .zip(&in_b.ranking)
        .any(|(left, right)| left.0 != right.0)
    {
        return Ok(false);
    }
    let normal = |colouring: &mut Colouring, shape: Shape| {
        let mut edges = Vec::with_capacity(shape.edges.len());
        colouring.normalise(shape, &mut edges);
        edges
    };
    if normal(in_a, a) == normal(in_b, b) {
        return Ok(true);
    }
    let undecided = in_a
        .classes()
        .zip(in_b.classes())
        .filter(|(class, _)| class.len() > 1);
    let Some((class, peers)) = undecided.min_by_key(|(class, _)| class.len()) else {
        return Ok(false);
    };
    let mut chosen = in_a.singling_out(class[0].1, a, guard)?;
    for &(_, peer) in peers {
        let mut paired = in_b.singling_out(peer, b, guard)?;
        if deeper(|| extend((a, &mut chosen), (b, &mut paired), guard))? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Label;

    fn cycles(lengths: &[u32], rng: &mut fastrand::Rng) -> Vec<Edge> {
        let mut numbers: Vec<u32> = (0..lengths.iter().sum()).collect();
        rng.shuffle(&mut numbers);
        let mut numbers = numbers.into_iter().map(Node);
        let cycle = |&length: &u32| {
            let nodes: Vec<Node> = numbers.by_ref().take(length as usize).collect();
            let edge = |at: usize| Edge {
                source: nodes[at],
                label: Label(0),
                target: nodes[(at + 1) % nodes.len()],
            };
            (0..nodes.len()).map(edge).collect::<Vec<_>>()
        };
        lengths.iter().flat_map(cycle).collect()
    }

    #[test]
    fn the_exact_test_decides_what_colours_cannot() {
        let mut rng = fastrand::Rng::with_seed(1);
        let guard = Guard::default();
        let partitions: [&[u32]; 5] = [&[12], &[6, 6], &[3, 9], &[3, 3, 6], &[4, 4, 4]];
        for left in partitions {
            for right in partitions {
                let edges = [cycles(left, &mut rng), cycles(right, &mut rng)];
                let [a, b] = [0, 1].map(|side| Shape {
                    fixed: 0,
                    free: 12,
                    edges: &edges[side],
                });
                let certificate = |shape| {
                    Colouring::default()
                        .certify(shape, &mut Vec::new(), &guard)
                        .unwrap()
                };
                assert_eq!(certificate(a), certificate(b));
                assert_eq!(
                    isomorphic(a, b, &guard).unwrap(),
                    left == right,
                    "{left:?} and {right:?}"
                );
            }
        }
    }
}

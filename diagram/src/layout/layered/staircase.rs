//! The fallback layout: roomy, but it cannot fail.
//!
//! Each block gets a row and a column of its own. A wire runs along its source's row, down a lane
//! just before its target's column, and into the target, so it meets no other block.

use super::graph::{Graph, PORT_GAP, Side};
use crate::geometry::point;

const GAP: f64 = 24.0;
const LANE: f64 = 8.0;

pub(super) fn arrange(graph: &mut Graph) {
    spread_ports(graph);
    let mut corner = point(0.0, 0.0);
    for block in sources_first(graph) {
        let depth = |side| {
            let ports = graph
                .ports
                .iter()
                .filter(|port| port.block == block && port.side == side);
            ports.map(|port| port.size.width).fold(0.0, f64::max)
        };
        let (west, east) = (depth(Side::West), depth(Side::East));
        let entering: Vec<usize> = (0..graph.wires.len())
            .filter(|w| graph.ports[graph.wires[*w].to].block == block)
            .collect();
        let rect = graph.blocks[block]
            .rect
            .size()
            .at(corner + point(entering.len() as f64 * LANE + GAP + west, 0.0));
        graph.blocks[block].rect = rect;
        for (lane, wire) in entering.into_iter().enumerate() {
            let x = corner.x + lane as f64 * LANE;
            let ends = [graph.wires[wire].from, graph.wires[wire].to];
            graph.wires[wire].bends = ends.map(|port| point(x, graph.anchor(port).y)).to_vec();
        }
        corner = point(rect.right() + east + GAP, rect.bottom() + GAP);
    }
}

fn spread_ports(graph: &mut Graph) {
    let mut used = vec![[0.0; 2]; graph.blocks.len()];
    for port in graph
        .ports
        .iter_mut()
        .filter(|port| !graph.blocks[port.block].pinned)
    {
        let east = port.side == Side::East;
        let used = &mut used[port.block][usize::from(east)];
        let x = if east {
            graph.blocks[port.block].rect.width
        } else {
            -port.size.width
        };
        port.corner = point(x, *used + PORT_GAP);
        *used = port.corner.y + port.size.height;
    }
}

fn sources_first(graph: &Graph) -> Vec<usize> {
    let arcs: Vec<[usize; 2]> = graph
        .wires
        .iter()
        .map(|wire| [wire.from, wire.to].map(|port| graph.ports[port].block))
        .collect();
    let mut waiting_for = vec![0; graph.blocks.len()];
    for [_, to] in arcs.iter() {
        waiting_for[*to] += 1;
    }
    let mut ready: Vec<usize> = (0..graph.blocks.len())
        .rev()
        .filter(|block| waiting_for[*block] == 0)
        .collect();
    let mut order = Vec::new();
    while let Some(block) = ready.pop() {
        order.push(block);
        for [_, to] in arcs.iter().filter(|[from, _]| *from == block) {
            waiting_for[*to] -= 1;
            if waiting_for[*to] == 0 {
                ready.push(*to);
            }
        }
    }
    order
}

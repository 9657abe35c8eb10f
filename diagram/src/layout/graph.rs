//! The problem that a layout algorithm solves: blocks with ports, joined by wires that run left to right.

use crate::geometry::{Point, Rect, Size, point};

/// The least room between two ports on one side of a block.
pub(super) const PORT_GAP: f64 = 10.0;
/// The least room beside a line that the algorithm did not route.
const CLEARANCE: f64 = 4.0;

#[derive(Default)]
pub(super) struct Graph {
    pub blocks: Vec<Block>,
    pub ports: Vec<Port>,
    /// They form no cycle.
    pub wires: Vec<Wire>,
}

pub(super) struct Block {
    pub rect: Rect,
    /// Whether the algorithm must leave the ports where they are, rather than order and spread them.
    pub pinned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    West,
    East,
    North,
    South,
}

/// A rectangle that sticks out from a side of a block.
pub(super) struct Port {
    pub block: usize,
    pub side: Side,
    /// Relative to the block.
    pub corner: Point,
    pub size: Size,
    /// How far below the port's top its line runs.
    pub line: f64,
}

impl Port {
    /// Where the wire starts, relative to the port.
    pub(super) fn anchor(&self) -> Point {
        point(if self.side == Side::East { self.size.width } else { 0.0 }, self.line)
    }
}

pub(super) struct Wire {
    pub from: usize,
    pub to: usize,
    pub bends: Vec<Point>,
}

impl Graph {
    pub(super) fn port_rect(&self, port: usize) -> Rect {
        let port = &self.ports[port];
        port.size.at(self.blocks[port.block].rect.corner() + port.corner)
    }

    pub(super) fn anchor(&self, port: usize) -> Point {
        self.port_rect(port).corner() + self.ports[port].anchor()
    }

    pub(super) fn route(&self, wire: usize) -> Vec<Point> {
        let Wire { from, to, bends } = &self.wires[wire];
        [&[self.anchor(*from)], &bends[..], &[self.anchor(*to)]].concat()
    }

    /// Whether a line keeps its distance from all blocks, ports and wires but the given ones.
    pub(super) fn is_free(&self, line: Rect, blocks: [usize; 2], wires: [usize; 2]) -> bool {
        let lane = line.grown(CLEARANCE);
        let hits_block = |block| !blocks.contains(&block) && self.blocks[block].rect.overlaps(lane);
        let hits_port = |port: usize| !blocks.contains(&self.ports[port].block) && self.port_rect(port).overlaps(lane);
        let hits_wire = |wire| {
            !wires.contains(&wire)
                && self.route(wire).windows(2).any(|ends| Rect::spanning(ends[0], ends[1]).overlaps(lane))
        };
        !((0..self.blocks.len()).any(hits_block)
            || (0..self.ports.len()).any(hits_port)
            || (0..self.wires.len()).any(hits_wire))
    }

    pub(super) fn bounds(&self) -> Rect {
        let ports = (0..self.ports.len()).map(|port| self.port_rect(port));
        let bends = self.wires.iter().flat_map(|wire| &wire.bends).map(|bend| Size::default().at(*bend));
        self.blocks.iter().map(|block| block.rect).chain(ports).chain(bends).reduce(Rect::union).unwrap_or_default()
    }
}

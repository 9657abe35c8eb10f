//! The problem that a layout algorithm solves: blocks with ports, joined by wires that run left to
//! right.

use crate::geometry::{Point, Rect, Size, point};

/// The least room between two ports on one side of a block.
pub(super) const PORT_GAP: f64 = 10.0;

#[derive(Default)]
pub(super) struct Graph {
    pub blocks: Vec<Block>,
    pub ports: Vec<Port>,
    /// They form no cycle.
    pub wires: Vec<Wire>,
}

pub(super) struct Block {
    pub rect: Rect,
    /// Whether the algorithm must leave the ports where they are, rather than order and spread
    /// them.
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
    /// The least room between it and the next port.
    pub gap: f64,
}

impl Port {
    /// Where the wire starts, relative to the port.
    pub(super) fn anchor(&self) -> Point {
        point(
            if self.side == Side::East {
                self.size.width
            } else {
                0.0
            },
            self.line,
        )
    }
}

pub(super) struct Wire {
    pub from: usize,
    pub to: usize,
    pub bends: Vec<Point>,
}

impl Graph {
    fn port_rect(&self, port: usize) -> Rect {
        let port = &self.ports[port];
        port.size
            .at(self.blocks[port.block].rect.corner() + port.corner)
    }

    pub(super) fn anchor(&self, port: usize) -> Point {
        self.port_rect(port).corner() + self.ports[port].anchor()
    }

    pub(super) fn route(&self, wire: usize) -> Vec<Point> {
        let Wire { from, to, bends } = &self.wires[wire];
        [&[self.anchor(*from)], &bends[..], &[self.anchor(*to)]].concat()
    }
}

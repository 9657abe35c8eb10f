//! How the labels share the room at an edge's end and at its middle, for a line that runs left to
//! right.

use crate::canvas::BADGE_RADIUS;
use crate::geometry::{Point, Rect, Size, point, size};
use crate::layout::EndLayout;
use crate::layout::needs::{EdgeNeeds, EndNeeds};

/// Between a label and the line or box it belongs to.
const LABEL_GAP: f64 = 4.0;
/// The visible length of the dashed line to a node that hangs from an edge.
const TETHER: f64 = 22.0;
/// Between the two legs of a self loop.
const LOOP_WIDTH: f64 = 24.0;

impl EndNeeds {
    fn clearance(&self) -> f64 {
        (self.tip.size().height / 2.0).max(1.0) + 2.0
    }

    /// The size of the port, and how far below its top the line runs: the role is above, the
    /// multiplicity below.
    pub(super) fn port(&self) -> (Size, f64) {
        let reach = |label: Size| {
            let own = if label.is_empty() {
                self.tip.size().height / 2.0
            } else {
                self.clearance() + label.height
            };
            own.max(self.qualifier.height / 2.0).ceil()
        };
        let labels = self.role.width.max(self.multiplicity.width) + LABEL_GAP;
        let depth = self.qualifier.width + labels.max(self.tip.size().width).max(8.0);
        (
            size(depth, reach(self.role) + reach(self.multiplicity)),
            reach(self.role),
        )
    }

    /// Where the labels go and the line starts, if it leaves the node at `foot`; `outward` is 1 or
    /// -1.
    pub(super) fn place(&self, foot: Point, outward: f64) -> (EndLayout, Point) {
        let start = foot + point(outward * self.qualifier.width, 0.0);
        let beside = |label: Size, side: f64| {
            label.around(
                start
                    + point(
                        outward * (LABEL_GAP + label.width / 2.0),
                        side * (self.clearance() + label.height / 2.0),
                    ),
            )
        };
        let qualifier = self.qualifier.around((foot + start) * 0.5);
        (
            EndLayout {
                role: beside(self.role, -1.0),
                multiplicity: beside(self.multiplicity, 1.0),
                qualifier,
            },
            start,
        )
    }
}

/// The block at the middle of an edge. Everything is relative to its corner.
pub(super) struct Middle {
    pub size: Size,
    /// The point of the line that a badge or tether is at.
    pub knot: Point,
    /// Where the line enters and leaves the block.
    pub gates: [Point; 2],
    pub label: Rect,
    /// The attached node, if it has no edges of its own and so can live in this block.
    pub pendant: Option<Rect>,
}

impl Middle {
    /// The line passes straight through, with the label above it and the pendant below.
    pub(super) fn passing(edge: &EdgeNeeds, pendant: Option<Size>) -> Middle {
        let clearance = if edge.badge { BADGE_RADIUS + 1.5 } else { 3.0 };
        let line = (edge.label.height + clearance).ceil();
        let width = edge
            .label
            .width
            .max(2.0 * clearance)
            .max(pendant.map_or(0.0, |node| node.width));
        let knot = point(width / 2.0, line);
        let pendant =
            pendant.map(|node| node.around(knot + point(0.0, TETHER + node.height / 2.0)));
        Middle {
            size: size(width, pendant.map_or(line + clearance, Rect::bottom)),
            knot,
            gates: [point(0.0, line), point(width, line)],
            label: edge.label.around(point(knot.x, edge.label.height / 2.0)),
            pendant,
        }
    }

    /// A self loop turns back here. The label is beyond the turn, above the tether if there is one.
    pub(super) fn turning(edge: &EdgeNeeds, tethered: bool, pendant: Option<Size>) -> Middle {
        let clearance = if edge.badge {
            BADGE_RADIUS + 2.5
        } else {
            LABEL_GAP + 1.0
        };
        let lift = if tethered {
            edge.label.height / 2.0 + LABEL_GAP
        } else {
            0.0
        };
        let half = (lift + edge.label.height / 2.0)
            .max(LOOP_WIDTH / 2.0)
            .max(pendant.map_or(0.0, |node| node.height / 2.0));
        let knot = point(0.0, half.ceil());
        let reach =
            (clearance + edge.label.width + LABEL_GAP).max(if tethered { TETHER } else { 0.0 });
        let pendant = pendant.map(|node| node.around(knot + point(reach + node.width / 2.0, 0.0)));
        Middle {
            size: size(pendant.map_or(reach, Rect::right), 2.0 * knot.y),
            knot,
            gates: [-0.5, 0.5].map(|leg| knot + point(0.0, leg * LOOP_WIDTH)),
            label: edge
                .label
                .around(knot + point(clearance + edge.label.width / 2.0, -lift)),
            pendant,
        }
    }
}

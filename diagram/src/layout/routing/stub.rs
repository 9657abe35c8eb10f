//! The straight pieces of a line that carry something: its ends, and the stretch with its name.

use super::grid::{Block, Grid, Heading, PITCH, Spot, snapped, steps};
use crate::Tip;
use crate::canvas::BADGE_RADIUS;
use crate::geometry::{Point, Rect, Size, size};
use crate::layout::EndLayout;
use crate::layout::needs::{EdgeNeeds, EndNeeds};

/// A line that runs from `origin`, and one of its sides.
#[derive(Clone, Copy)]
struct Ray {
    origin: Point,
    heading: Heading,
    side: Heading,
}

impl Ray {
    fn at(self, along: f64, aside: f64) -> Point {
        self.origin + self.heading.unit() * along + self.side.unit() * aside
    }

    fn rect(self, size: Size, along: f64, aside: f64) -> Rect {
        let far = self.at(
            along + self.heading.extent(size),
            aside + self.side.extent(size),
        );
        Rect::spanning(self.at(along, aside), far)
    }

    /// A name that points away from an upright line must not seem to reach for the next one.
    fn with_air(self, label: Rect) -> Rect {
        let air = if self.heading.is_upright() {
            self.side.step().point()
        } else {
            Point::default()
        };
        label.union(label.size().at(label.corner() + air))
    }
}

/// Between a label and what it stands next to. A line of text has blank above and below already.
fn gap(towards: Heading) -> f64 {
    if towards.is_upright() { 2.0 } else { 4.0 }
}

/// The side that labels like best, and then the other.
pub(super) fn sides(heading: Heading) -> [Heading; 2] {
    if heading.is_upright() {
        [Heading::West, Heading::East]
    } else {
        [Heading::North, Heading::South]
    }
}

/// The badge and the name of an edge, one after the other along a straight stretch.
#[derive(Clone)]
pub(super) struct Nameplate {
    /// In steps from its first spot to its last.
    pub length: i32,
    pub blocks: Vec<Block>,
    pub label: Rect,
    pub knot: Point,
}

impl Nameplate {
    pub(super) fn new(edge: &EdgeNeeds, first: Spot, heading: Heading, side: Heading) -> Nameplate {
        let ray = Ray {
            origin: first.point(),
            heading,
            side,
        };
        let badge = size(2.0 * BADGE_RADIUS, 2.0 * BADGE_RADIUS);
        let lead = if edge.badge { 2.0 * PITCH } else { 0.0 };
        let extent = heading.extent(edge.label);
        let label = ray.rect(
            edge.label,
            lead + (snapped(extent) - extent) / 2.0,
            gap(side),
        );
        let knot = ray.at(PITCH, 0.0);
        let solids = [
            (edge.badge, badge.around(knot)),
            (extent > 0.0, ray.with_air(label)),
        ];
        let present = solids.into_iter().filter(|(is_there, _)| *is_there);
        Nameplate {
            length: steps(lead + extent),
            blocks: present.map(|(_, rect)| Block::covering(rect)).collect(),
            label,
            knot,
        }
    }

    pub(super) fn fits(&self, grid: &Grid, offset: Spot) -> bool {
        self.blocks.iter().all(|it| grid.is_free(it.moved(offset)))
    }
}

/// The place of a node: what is drawn, and the spots that it takes.
#[derive(Clone, Copy)]
pub(super) struct Berth {
    pub rect: Rect,
    pub block: Block,
    pub is_symbol: bool,
}

impl Berth {
    /// The spots at which a line may leave by this side, each with its distance from the middle.
    pub(super) fn feet(self, heading: Heading) -> impl Iterator<Item = (Spot, u32)> {
        let Block { min, max } = self.block;
        let (low, high) = if heading.is_upright() {
            (min.x, max.x)
        } else {
            (min.y, max.y)
        };
        let inset = match self.is_symbol {
            true => (high - low) / 2,
            false => ((high - low) / 2).min(2),
        };
        (low + inset..=high - inset).map(move |at| {
            let spot = match heading {
                Heading::North => Spot { x: at, ..min },
                Heading::South => Spot { x: at, ..max },
                Heading::West => Spot { y: at, ..min },
                Heading::East => Spot { y: at, ..max },
            };
            (spot, (2 * at - low - high).unsigned_abs() / 2)
        })
    }
}

/// The end of a line, from the box to past its tip and labels.
#[derive(Clone)]
pub(super) struct Stub {
    /// Where the line starts.
    pub start: Point,
    /// Its outermost spot.
    pub last: Spot,
    pub blocks: Vec<Block>,
    pub labels: EndLayout,
}

impl Stub {
    /// The role is on `side` of the line, and the multiplicity on the other.
    pub(super) fn new(
        berth: Berth,
        foot: Spot,
        (heading, side): (Heading, Heading),
        end: &EndNeeds,
    ) -> Stub {
        let ray = Ray {
            origin: foot.point(),
            heading,
            side,
        };
        let depth = heading.extent(end.qualifier);
        let qualifier = ray.rect(end.qualifier, 0.0, -side.extent(end.qualifier) / 2.0);
        let tip = end.tip.size();
        let along = depth + gap(heading);
        let aside = tip.height / 2.0 + gap(side);
        let opposite = Ray {
            side: side.turned(2),
            ..ray
        };
        let labels = EndLayout {
            role: ray.rect(end.role, along, aside),
            multiplicity: opposite.rect(end.multiplicity, along, aside),
            qualifier,
        };
        let tip_rect = Rect::spanning(
            ray.at(depth, -tip.height / 2.0),
            ray.at(depth + tip.width, tip.height / 2.0),
        );
        let length = steps(end.reach(heading.is_upright())).max(1);
        let last = foot + heading.step() * length;
        let solids = [labels.role, labels.multiplicity, qualifier, tip_rect];
        let present = solids.into_iter().filter(|rect| !rect.size().is_empty());
        let line = Block::at(foot + heading.step()).union(Block::at(last));
        // A symbol is a little smaller than its spots.
        let room = Rect::spanning(berth.block.min.point(), berth.block.max.point());
        let sunk = (heading.extent(room.size()) - heading.extent(berth.rect.size())) / 2.0;
        Stub {
            start: ray.at(depth - sunk, 0.0),
            last,
            blocks: [line]
                .into_iter()
                .chain(present.map(Block::covering))
                .collect(),
            labels,
        }
    }

    pub(super) fn fits(&self, grid: &Grid, berth: Berth) -> bool {
        self.blocks
            .iter()
            .all(|it| grid.is_free_beside(*it, berth.block))
    }
}

impl EndNeeds {
    /// How far from its box the end reaches along the line.
    pub(in crate::layout) fn reach(&self, is_upright: bool) -> f64 {
        let heading = if is_upright {
            Heading::South
        } else {
            Heading::East
        };
        let labels = heading.extent(self.role.max(self.multiplicity));
        let labels = if labels > 0.0 {
            labels + gap(heading)
        } else {
            0.0
        };
        // The subclasses' lines join well clear of their triangle.
        let neck = if self.tip == Tip::Triangle {
            PITCH
        } else {
            0.0
        };
        heading.extent(self.qualifier) + labels.max(self.tip.size().width + neck)
    }
}

impl EdgeNeeds {
    pub(in crate::layout) fn has_nameplate(&self) -> bool {
        self.badge || !self.label.is_empty()
    }

    /// The distance between two boxes at which the edge can run straight from one to the other.
    pub(in crate::layout) fn span(&self, is_upright: bool) -> f64 {
        let heading = if is_upright {
            Heading::South
        } else {
            Heading::East
        };
        let plate = Nameplate::new(self, Spot { x: 0, y: 0 }, heading, heading.turned(1));
        let ends = self
            .ends
            .iter()
            .map(|end| snapped(end.reach(is_upright)).max(PITCH));
        ends.sum::<f64>() + f64::from(plate.length + 2) * PITCH
    }
}

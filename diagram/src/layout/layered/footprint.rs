//! The room that an edge takes on the sheet, and how much it is in the way of other things.

use std::ops::AddAssign;

use crate::canvas::BADGE_RADIUS;
use crate::geometry::{Point, Rect, size};
use crate::layout::EdgeLayout;
use crate::layout::needs::EdgeNeeds;

/// Things that touch do not overlap, whatever the rounding.
pub(super) const EPSILON: f64 = 0.01;
/// Two things that both keep less than this around them look like one.
const LEAST_MARGIN: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Line,
    /// A tip or a badge, which sits on its line.
    Ornament,
    Label,
    Box,
}

#[derive(Clone, Copy)]
struct Obstacle {
    kind: Kind,
    rect: Rect,
    is_upright: bool,
}

impl Obstacle {
    fn level(kind: Kind, rect: Rect) -> Option<Obstacle> {
        (!rect.size().is_empty()).then(|| Obstacle {
            kind,
            rect: rect.grown(-EPSILON),
            is_upright: false,
        })
    }

    fn between(kind: Kind, from: Point, to: Point, thickness: f64) -> Obstacle {
        let line = Obstacle {
            kind,
            rect: Rect::spanning(from, to),
            is_upright: (from.x - to.x).abs() < EPSILON,
        };
        Obstacle {
            rect: line.widened(thickness / 2.0),
            ..line
        }
    }

    /// Only sideways, since lines end at boxes.
    fn widened(&self, by: f64) -> Rect {
        let (dx, dy) = if self.is_upright {
            (by, 0.0)
        } else {
            (0.0, by)
        };
        size(self.rect.width + 2.0 * dx, self.rect.height + 2.0 * dy).around(self.rect.centre())
    }

    /// With the room that it likes to keep. A label needs most, so that it is clear whose it is.
    fn at_ease(&self) -> Rect {
        self.widened(match self.kind {
            Kind::Line => 4.5,
            Kind::Ornament => LEAST_MARGIN,
            Kind::Label => 8.0,
            Kind::Box => 5.5,
        })
    }

    fn is_stroke(&self) -> bool {
        matches!(self.kind, Kind::Line | Kind::Ornament)
    }

    fn against(&self, other: &Obstacle) -> Penalty {
        let mut penalty = Penalty::default();
        if !self.at_ease().overlaps(other.at_ease()) {
            return penalty;
        }
        if self.kind == Kind::Line
            && other.kind == Kind::Line
            && self.is_upright != other.is_upright
        {
            penalty.crossings = 1;
        } else if self
            .widened(LEAST_MARGIN)
            .overlaps(other.widened(LEAST_MARGIN))
        {
            penalty.collisions = 1;
        } else {
            penalty.squeezes = 1;
        }
        penalty
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Penalty {
    collisions: usize,
    squeezes: usize,
    crossings: usize,
}

impl Penalty {
    pub(super) fn is_fair_trade_for(self, before: Penalty, may_squeeze: bool) -> bool {
        self.collisions == 0
            && (may_squeeze || self.squeezes <= before.squeezes)
            && self.crossings <= before.crossings
    }
}

impl AddAssign for Penalty {
    fn add_assign(&mut self, other: Penalty) {
        self.collisions += other.collisions;
        self.squeezes += other.squeezes;
        self.crossings += other.crossings;
    }
}

pub(super) struct Footprint {
    things: Vec<Obstacle>,
    reach: Rect,
    /// Those ends of an edge that other edges may share.
    ends: Vec<Point>,
}

impl Footprint {
    fn new(things: Vec<Obstacle>, ends: Vec<Point>) -> Footprint {
        Footprint {
            reach: things
                .iter()
                .map(Obstacle::at_ease)
                .reduce(Rect::union)
                .unwrap_or_default(),
            things,
            ends,
        }
    }

    pub(super) fn of_box(rect: Rect) -> Footprint {
        Footprint::new(Vec::from_iter(Obstacle::level(Kind::Box, rect)), Vec::new())
    }

    pub(super) fn of_edge(edge: &EdgeLayout, needs: &EdgeNeeds, shared: [bool; 2]) -> Footprint {
        let lines = edge.path.windows(2).chain(edge.tether.windows(2));
        let lines = lines.filter(|ends| (ends[1] - ends[0]).length() > EPSILON);
        let mut things: Vec<_> = lines
            .map(|ends| Obstacle::between(Kind::Line, ends[0], ends[1], 0.0))
            .collect();
        things.extend(
            edge.labels()
                .filter_map(|label| Obstacle::level(Kind::Label, label)),
        );
        let badge = size(2.0 * BADGE_RADIUS, 2.0 * BADGE_RADIUS).around(edge.middle);
        things.extend(Obstacle::level(Kind::Ornament, badge).filter(|_| needs.badge));
        if let (&[first, second, ..], &[.., penultimate, last]) = (&edge.path[..], &edge.path[..]) {
            for (end, (at, behind)) in needs
                .ends
                .iter()
                .zip([(first, second), (last, penultimate)])
            {
                let tip = end.tip.size();
                let base = at + (behind - at) * (tip.width / (behind - at).length().max(EPSILON));
                if !tip.is_empty() {
                    things.push(Obstacle::between(Kind::Ornament, at, base, tip.height));
                }
            }
        }
        let ends = [edge.path.first(), edge.path.last()]
            .into_iter()
            .zip(shared)
            .filter(|(_, shared)| *shared);
        Footprint::new(things, ends.filter_map(|(end, _)| end.copied()).collect())
    }

    /// What is wrong with this edge, on its own and among the others.
    pub(super) fn penalty<'a>(&self, others: impl Iterator<Item = &'a Footprint>) -> Penalty {
        let mut penalty = Penalty::default();
        for (i, thing) in self.things.iter().enumerate() {
            let earlier = self.things[..i]
                .iter()
                .filter(|other| !(thing.is_stroke() && other.is_stroke()));
            penalty.collisions += earlier
                .filter(|other| thing.rect.overlaps(other.rect))
                .count();
        }
        for other in others.filter(|other| other.reach.overlaps(self.reach)) {
            // Edges that end in one point, as the subclasses of a class do, are meant to run
            // together.
            let merges = self
                .ends
                .iter()
                .any(|&end| other.ends.iter().any(|&its| (its - end).length() < EPSILON));
            for thing in self
                .things
                .iter()
                .filter(|thing| thing.at_ease().overlaps(other.reach))
            {
                for its in other
                    .things
                    .iter()
                    .filter(|its| !(merges && thing.is_stroke() && its.is_stroke()))
                {
                    penalty += thing.against(its);
                }
            }
        }
        penalty
    }
}

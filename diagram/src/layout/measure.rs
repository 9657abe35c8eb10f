//! How good a layout is, by what a reader has to follow.

use super::{EdgeLayout, Layout, MARGIN, PAGE, WIDEST};
use crate::geometry::{Point, Rect, point};

/// Lines that come this close to an end of each other meet there, and do not cross.
const MEETING: f64 = 2.0;
/// All costs are in pixels of line.
const CROSSING_COST: f64 = 260.0;
const BEND_COST: f64 = 60.0;
/// More for each pixel between an association and its class.
const TETHER_COST: f64 = 2.0;

/// What a reader of a diagram has to follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measures {
    /// Of the picture without its legend, in CSS pixels.
    pub width: u32,
    /// Likewise.
    pub height: u32,
    /// How often one line crosses another.
    pub crossings: usize,
    /// The corners of all lines.
    pub bends: usize,
    /// Of all lines, in CSS pixels.
    pub length: u32,
}

impl EdgeLayout {
    pub(crate) fn segments(&self) -> impl Iterator<Item = [Point; 2]> {
        let pairs = self.path.windows(2).chain(self.tether.windows(2));
        pairs.map(|pair| [pair[0], pair[1]])
    }

    /// Whether the two lines have a stretch in common, and not just a point.
    pub(crate) fn runs_along(&self, other: &EdgeLayout) -> bool {
        let band = |[from, to]: [Point; 2]| Rect::spanning(from, to).grown(MEETING / 4.0);
        let overlap = |a: Rect, b: Rect| {
            let across = a.right().min(b.right()) - a.x.max(b.x);
            let down = a.bottom().min(b.bottom()) - a.y.max(b.y);
            across.min(down) > 0.0 && across.max(down) > MEETING
        };
        self.segments()
            .any(|a| other.segments().any(|b| overlap(band(a), band(b))))
    }
}

/// Where a level segment crosses an upright one.
pub(crate) fn crossing(level: [Point; 2], upright: [Point; 2]) -> Option<Point> {
    let [level, upright] = [level, upright].map(|[a, b]| Rect::spanning(a, b));
    let is_within = |at: f64, from: f64, to: f64| from + MEETING < at && at < to - MEETING;
    let crosses = is_within(upright.x, level.x, level.right())
        && is_within(level.y, upright.y, upright.bottom());
    crosses.then(|| point(upright.x, level.y))
}

impl Layout {
    pub(crate) fn measures(&self) -> Measures {
        let segments: Vec<_> = self.edges.values().flat_map(EdgeLayout::segments).collect();
        let (level, upright): (Vec<_>, Vec<_>) = segments
            .iter()
            .partition(|[a, b]| (a.y - b.y).abs() < (a.x - b.x).abs());
        let crossings_of = |level: &[Point; 2]| {
            upright
                .iter()
                .filter_map(|it| crossing(*level, *it))
                .count()
        };
        Measures {
            width: self.sheet.width.ceil() as u32,
            height: self.sheet.height.ceil() as u32,
            crossings: level.iter().map(crossings_of).sum(),
            bends: self
                .edges
                .values()
                .map(|edge| edge.path.len().saturating_sub(2))
                .sum(),
            length: segments
                .iter()
                .map(|[a, b]| (*b - *a).length().round() as u32)
                .sum(),
        }
    }

    pub(super) fn cost(&self) -> f64 {
        self.cost_on(PAGE.width)
    }

    /// How hard it is to read. A sheet that is wider than the page is shrunk, which makes all of it
    /// harder.
    pub(super) fn cost_on(&self, page_width: f64) -> f64 {
        let measures = self.measures();
        let tethers = self.edges.values().flat_map(|edge| edge.tether.windows(2));
        let tethers: f64 = tethers
            .map(|pair| (pair[1] - pair[0]).length().round())
            .sum();
        let lines = f64::from(measures.length)
            + tethers * TETHER_COST
            + measures.crossings as f64 * CROSSING_COST
            + measures.bends as f64 * BEND_COST;
        let [width, height] = [self.sheet.width, self.sheet.height].map(|it| it + 2.0 * MARGIN);
        let shrinking = (width / page_width).max(1.0).powf(2.5);
        let is_unreadable = width > WIDEST.width || height > WIDEST.height;
        let excess = if is_unreadable { 3.5 } else { 1.0 };
        (lines + 1.5 * height) * shrinking * excess
    }

    /// Whether it is so good that another seating is not worth trying.
    pub(super) fn is_neat(&self) -> bool {
        let Measures {
            crossings, bends, ..
        } = self.measures();
        crossings == 0
            && 3 * bends <= 2 * self.edges.len()
            && self.sheet.width + 2.0 * MARGIN <= PAGE.width
    }

    /// Whether it is so good that a wider sheet is not worth trying.
    pub(super) fn is_clear(&self) -> bool {
        self.measures().crossings * 4 <= self.edges.len()
            && self.sheet.height + 2.0 * MARGIN <= WIDEST.height
    }
}

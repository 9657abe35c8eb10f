//! Packs the unconnected parts of a diagram onto a page.
//!
//! Each part in turn goes as high as it can, and then as far left.

use super::{MARGIN, PAGE, WIDEST};
use crate::geometry::{Point, Rect, Size, point};

const GAP: f64 = 24.0;

/// The corner of each part and the size of the whole. It is wider than a page only if a part is, or
/// if it would be too long.
pub(super) fn arrange(parts: &[Size]) -> (Vec<Point>, Size) {
    let narrow = within(parts, PAGE.width - 2.0 * MARGIN);
    if narrow.1.height + 2.0 * MARGIN <= WIDEST.height {
        return narrow;
    }
    within(parts, WIDEST.width - 2.0 * MARGIN)
}

fn within(parts: &[Size], width: f64) -> (Vec<Point>, Size) {
    let width = parts.iter().map(|part| part.width).fold(width, f64::max);
    let mut placed: Vec<Rect> = Vec::new();
    for part in parts {
        let lefts = [0.0]
            .into_iter()
            .chain(placed.iter().map(|it| it.right() + GAP));
        let resting = |left: f64| {
            let is_above = |it: &&Rect| it.x < left + part.width + GAP && left < it.right() + GAP;
            let tops = placed.iter().filter(is_above).map(|it| it.bottom() + GAP);
            point(left, tops.fold(0.0, f64::max))
        };
        let corners = lefts.filter(|left| left + part.width <= width).map(resting);
        let corner = corners.min_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        placed.push(part.at(corner.unwrap_or_default()));
    }
    let whole = placed
        .iter()
        .copied()
        .reduce(Rect::union)
        .unwrap_or_default();
    (placed.iter().map(|it| it.corner()).collect(), whole.size())
}

//! Packs the unconnected parts of a diagram into rows.
//!
//! This is shelf packing. Parts keep their order, and short ones stack beside tall ones.

use crate::geometry::{Point, Size, point, size};

const GAP: f64 = 22.0;
/// Width to height, for a sheet too full to keep within a page's width.
const ASPECT: f64 = 1.3;

/// The corner of each part and the size of the whole. Parts keep their order, and short ones stack
/// beside tall ones.
pub(super) fn shelves(parts: &[Size], page_width: f64) -> (Vec<Point>, Size) {
    let area: f64 = parts
        .iter()
        .map(|part| (part.width + GAP) * (part.height + GAP))
        .sum();
    let width = parts
        .iter()
        .map(|part| part.width)
        .fold((area * ASPECT).sqrt().max(page_width * 0.85), f64::max);

    let mut corners = Vec::new();
    let mut whole = Size::default();
    // The current shelf starts at `top`. Its last column spans `left..right` and is filled down to
    // `bottom`.
    let mut top = 0.0;
    let mut left = 0.0;
    let mut right = -GAP;
    let mut bottom = 0.0;
    for part in parts {
        let corner = if bottom + GAP + part.height <= whole.height && left + part.width <= width {
            point(left, bottom + GAP)
        } else if right + GAP + part.width <= width {
            point(right + GAP, top)
        } else {
            (top, right) = (whole.height + GAP, 0.0);
            point(0.0, top)
        };
        left = corner.x;
        right = f64::max(right, corner.x + part.width);
        bottom = corner.y + part.height;
        whole = whole.max(size(right, bottom));
        corners.push(corner);
    }
    (corners, whole)
}

//! From seats to pixels: rows one under another, with columns lined up as far as they can be.
//!
//! The gaps are generous, since what the lines do not use is closed up afterwards.

use super::Boxes;
use super::table::Seat;
use crate::geometry::{Rect, point, size};
use crate::layout::routing::{Floor, PITCH, snapped};

/// Boxes keep this far from the rim, where two lines can pass.
pub(super) const RIM: f64 = 3.0 * PITCH;
/// Between two rows, for each net that has to run along the gap.
const LANE: f64 = 2.0 * PITCH;
const MOST_LANES: usize = 16;
const WIDEST_GAP: f64 = 220.0;

/// `width` is for the boxes.
pub(super) fn floor(boxes: &Boxes, seats: &[Seat], width: f64) -> Floor {
    let mut used: Vec<i32> = seats.iter().map(|seat| seat.row).collect();
    used.sort_unstable();
    used.dedup();
    let row_of = |node: usize| used.partition_point(|&row| row < seats[node].row);
    let mut rows = vec![Vec::new(); used.len()];
    (0..seats.len()).for_each(|node| rows[row_of(node)].push(node));
    for row in &mut rows {
        row.sort_by_key(|&node| seats[node].column);
    }
    let width = rows
        .iter()
        .map(|row| least_width(boxes, row))
        .fold(width, f64::max);
    let centres = column_centres(boxes, seats, width);
    let gaps = gaps(boxes, seats, &row_of, rows.len());

    let mut rooms = vec![Rect::default(); seats.len()];
    let mut top = RIM + gaps[0];
    for (row, gap) in rows.iter().zip(&gaps[1..]) {
        let height = row
            .iter()
            .map(|&node| boxes.sizes[node].height)
            .fold(0.0, f64::max);
        let wanted =
            |&node: &usize| centres[seats[node].column as usize] - boxes.sizes[node].width / 2.0;
        let lefts = spaced(boxes, row, row.iter().map(wanted), width);
        for (&node, left) in row.iter().zip(lefts) {
            let size = boxes.sizes[node];
            rooms[node] = size.at(point(
                RIM + left,
                top + snapped((height - size.height) / 2.0),
            ));
        }
        top += height + gap;
    }
    Floor {
        rooms,
        sheet: size(width + 2.0 * RIM, top + RIM),
        closes_up: true,
        effort: boxes.air,
    }
}

/// The left edge of each box if the row is packed tight.
fn offsets(boxes: &Boxes, row: &[usize]) -> Vec<f64> {
    let mut offsets = vec![0.0];
    for (index, pair) in row.windows(2).enumerate() {
        offsets.push(offsets[index] + boxes.sizes[pair[0]].width + boxes.gap(pair[0], pair[1]));
    }
    offsets
}

fn least_width(boxes: &Boxes, row: &[usize]) -> f64 {
    offsets(boxes, row)[row.len() - 1] + boxes.sizes[row[row.len() - 1]].width
}

fn column_centres(boxes: &Boxes, seats: &[Seat], width: f64) -> Vec<f64> {
    let count = seats
        .iter()
        .map(|seat| seat.column as usize + 1)
        .max()
        .unwrap_or(0);
    let mut widths = vec![0.0; count];
    for (seat, size) in seats.iter().zip(&boxes.sizes) {
        widths[seat.column as usize] = size.width.max(widths[seat.column as usize]);
    }
    let gaps = widths.iter().filter(|width| **width > 0.0).count() as f64 - 1.0;
    let slack = width - widths.iter().sum::<f64>();
    let gap = (slack / gaps.max(1.0)).min(WIDEST_GAP);
    let mut left = (slack - gap * gaps) / 2.0;
    let centre = |width: f64| {
        let centre = left + width / 2.0;
        left += if width > 0.0 { width + gap } else { 0.0 };
        centre
    };
    widths.into_iter().map(centre).collect()
}

/// The left edges that are nearest to those wanted and keep the gaps. Boxes that would overlap move
/// as one, as in isotonic regression.
fn spaced(boxes: &Boxes, row: &[usize], wanted: impl Iterator<Item = f64>, width: f64) -> Vec<f64> {
    let offsets = offsets(boxes, row);
    let mut groups: Vec<(f64, usize)> = Vec::new();
    for (wanted, offset) in wanted.zip(&offsets) {
        let (mut shift, mut count) = (wanted - offset, 1);
        while let Some((earlier, its)) = groups.pop_if(|(earlier, _)| *earlier > shift) {
            shift = (earlier * its as f64 + shift * count as f64) / (its + count) as f64;
            count += its;
        }
        groups.push((shift, count));
    }
    let slack = width - least_width(boxes, row);
    let shifts = groups
        .into_iter()
        .flat_map(|(shift, count)| vec![shift; count]);
    shifts
        .zip(offsets)
        .map(|(shift, offset)| snapped(shift.clamp(0.0, slack)) + offset)
        .collect()
}

/// The room above each row, and below the last.
fn gaps(boxes: &Boxes, seats: &[Seat], row_of: &dyn Fn(usize) -> usize, rows: usize) -> Vec<f64> {
    let mut spans = vec![4.0 * PITCH; rows + 1];
    let mut lanes = vec![1; rows + 1];
    for net in &boxes.wiring.nets {
        let mut along = Vec::new();
        for &edge in &net.edges {
            let [a, b] = boxes.wiring.ends[edge];
            let (upper, lower) = (row_of(a).min(row_of(b)), row_of(a).max(row_of(b)));
            let is_straight = seats[a].column == seats[b].column && lower == upper + 1;
            for gap in [upper + 1, lower] {
                spans[gap] = boxes.needs.edges[edge].span(true).max(spans[gap]);
                along
                    .extend((!is_straight || boxes.wiring.attached[edge].is_some()).then_some(gap));
            }
        }
        along.sort_unstable();
        along.dedup();
        along.into_iter().for_each(|gap| lanes[gap] += 1);
    }
    let gap = |(span, lanes): (f64, usize)| {
        span + snapped(boxes.air * LANE * lanes.min(MOST_LANES) as f64)
    };
    spans.into_iter().zip(lanes).map(gap).collect()
}

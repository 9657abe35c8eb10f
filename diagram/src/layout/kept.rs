//! A layout that starts from given places: those of an author, or of an earlier picture.
//!
//! Boxes that are too close are moved apart. Of an author's, all keep their order on both axes;
//! otherwise as few move as can. Those without a place get one near their neighbours.

use super::needs::Needs;
use super::nets::Wiring;
use super::routing::{self, Floor, PITCH, snapped};
use super::{Layout, MARGIN, PAGE};
use crate::geometry::{Point, Rect, Size, point, size};
use crate::places::Places;
use crate::stop::{Stop, Stopped};

/// The least room between two boxes without a link.
const LEAST_GAP: f64 = 2.0 * PITCH;
/// A blank band across the whole picture is narrowed to this.
const WIDEST_BLANK: f64 = 40.0 * PITCH;
/// The least and the most room for lines round the boxes.
const RIMS: [f64; 2] = [4.0 * PITCH, 14.0 * PITCH];
/// Boxes whose centres are this close on an axis are meant to be in line.
const IN_LINE: f64 = PITCH;

/// How much room the boxes are given for their lines.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// Boxes move only if they overlap.
    AsGiven,
    /// Linked boxes leave room for a straight line with its labels, and all leave this much more.
    Airy(f64),
}

struct Draft<'a> {
    needs: &'a Needs,
    wiring: &'a Wiring,
    sizes: Vec<Size>,
    rooms: Vec<Option<Rect>>,
}

pub(super) fn lay_out(
    needs: &Needs,
    places: &Places,
    spacing: Spacing,
    stop: Stop,
) -> Result<Option<Layout>, Stopped> {
    let wiring = Wiring::of(needs);
    let sizes = routing::rooms(needs, &wiring, 1.0);
    let given = needs
        .nodes
        .keys()
        .zip(&sizes)
        .map(|(id, size)| places.room(id, *size));
    let mut draft = Draft {
        needs,
        wiring: &wiring,
        rooms: given.collect(),
        sizes,
    };
    draft.move_apart(spacing, places.are_authored);
    while let Some(node) = draft.next_to_place() {
        stop.poll()?;
        draft.rooms[node] = Some(draft.free_room(node, spacing));
    }
    let rooms: Vec<Rect> = draft.rooms.into_iter().flatten().collect();
    let bounds = rooms
        .iter()
        .copied()
        .reduce(Rect::union)
        .unwrap_or_default();
    // Lines may use what the boxes leave of the page.
    let spare = snapped((PAGE.width - 2.0 * MARGIN - bounds.width) / 2.0);
    let is_roomy = matches!(spacing, Spacing::Airy(air) if air > 0.0);
    let rim = point(
        if is_roomy {
            RIMS[1]
        } else {
            spare.clamp(RIMS[0], RIMS[1])
        },
        RIMS[1],
    );
    let shift = rim - bounds.corner();
    let is_excerpt = !places.are_authored && 3 * places.points.len() > 4 * rooms.len();
    let floor = Floor {
        rooms: rooms
            .iter()
            .map(|room| room.size().at(room.corner() + shift))
            .collect(),
        sheet: size(bounds.width + 2.0 * rim.x, bounds.height + 2.0 * rim.y),
        closes_up: is_roomy || is_excerpt,
        effort: 1.0,
    };
    routing::route(needs, &wiring, &floor, stop)
}

impl Draft<'_> {
    fn placed(&self) -> impl Iterator<Item = (usize, Rect)> {
        self.rooms
            .iter()
            .enumerate()
            .filter_map(|(node, room)| Some((node, (*room)?)))
    }

    /// The nodes that one is linked to or hangs between, each with the edge.
    fn partners(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self
            .wiring
            .ends
            .iter()
            .zip(&self.wiring.attached)
            .enumerate();
        edges.flat_map(move |(edge, (ends, attached))| {
            let is_its = ends.contains(&node) || *attached == Some(node);
            let all = ends
                .iter()
                .chain(attached)
                .filter(move |it| is_its && **it != node);
            all.map(move |other| (*other, edge))
        })
    }

    /// By node, the room to keep beside and under it from `node`.
    fn gaps(&self, node: usize, spacing: Spacing) -> Vec<Size> {
        let Spacing::Airy(air) = spacing else {
            return vec![size(LEAST_GAP, LEAST_GAP); self.sizes.len()];
        };
        let mut gaps = vec![size(2.0 * LEAST_GAP + air, 2.0 * LEAST_GAP + air); self.sizes.len()];
        for (other, edge) in self.partners(node) {
            let needs = &self.needs.edges[edge];
            gaps[other] = gaps[other].max(size(needs.span(false) + air, needs.span(true) + air));
        }
        gaps
    }

    /// Each pair is parted along the axis on which it is farther apart already.
    fn move_apart(&mut self, spacing: Spacing, keeps_lines: bool) {
        let (nodes, rooms): (Vec<usize>, Vec<Rect>) = self.placed().unzip();
        let mut least = [Vec::new(), Vec::new()];
        for (i, a) in rooms.iter().enumerate() {
            let gaps = self.gaps(nodes[i], spacing);
            for (j, b) in rooms[..i].iter().enumerate() {
                let gap = gaps[nodes[j]];
                let across = (a.width + b.width) / 2.0 + gap.width;
                let down = (a.height + b.height) / 2.0 + gap.height;
                let apart = a.centre() - b.centre();
                if apart.x.abs() / across > apart.y.abs() / down {
                    least[0].push((i, j, across));
                } else {
                    least[1].push((i, j, down));
                }
            }
        }
        let xs = spread(
            rooms.iter().map(|it| (it.centre().x, it.width)).collect(),
            &least[0],
            keeps_lines,
        );
        let ys = spread(
            rooms.iter().map(|it| (it.centre().y, it.height)).collect(),
            &least[1],
            keeps_lines,
        );
        for (i, room) in rooms.iter().enumerate() {
            self.rooms[nodes[i]] = Some(room.size().at(point(xs[i], ys[i])));
        }
    }

    /// Of those without a place, the first with most partners that have one.
    fn next_to_place(&self) -> Option<usize> {
        let placed = |node: usize| {
            self.partners(node)
                .filter(|(it, _)| self.rooms[*it].is_some())
        };
        let unplaced = (0..self.rooms.len())
            .rev()
            .filter(|&node| self.rooms[node].is_none());
        unplaced.max_by_key(|&node| placed(node).count())
    }

    /// The best of the free places beside and under the other boxes.
    fn free_room(&self, node: usize, spacing: Spacing) -> Rect {
        let own = self.sizes[node];
        let spacing = if spacing == Spacing::AsGiven {
            Spacing::Airy(0.0)
        } else {
            spacing
        };
        let gaps = self.gaps(node, spacing);
        let Some(bounds) = self.placed().map(|(_, room)| room).reduce(Rect::union) else {
            return own.at(Point::default());
        };
        let below = gaps.iter().map(|gap| gap.height).fold(0.0, f64::max);
        let mut corners = vec![point(bounds.x, bounds.bottom() + below)];
        for (other, room) in self.placed() {
            let centred = own.around(room.centre());
            let (x, y, gap) = (snapped(centred.x), snapped(centred.y), gaps[other]);
            let columns = [x, room.right() + gap.width, room.x - gap.width - own.width];
            let rows = [
                y,
                room.bottom() + gap.height,
                room.y - gap.height - own.height,
            ];
            corners.extend(rows.into_iter().flat_map(|y| columns.map(|x| point(x, y))));
        }
        let is_free = |rect: &Rect| {
            self.placed().all(|(other, room)| {
                let apart = rect.apart(room);
                apart.width >= gaps[other].width || apart.height >= gaps[other].height
            })
        };
        let partners: Vec<Rect> = self
            .partners(node)
            .filter_map(|(it, _)| self.rooms[it])
            .collect();
        let cost = |rect: &Rect| {
            let length = |room: &Rect| {
                let apart = rect.centre() - room.centre();
                apart.x.abs() * 0.6 + apart.y.abs()
            };
            let whole = bounds.union(*rect);
            let too_wide = whole.width - bounds.width.max(PAGE.width - 4.0 * MARGIN);
            // Growing up or to the left moves every box on the sheet.
            let shift = (bounds.corner() - whole.corner()).length();
            partners.iter().map(length).sum::<f64>()
                + 20.0 * too_wide.max(0.0)
                + 1.5 * shift
                + 0.5 * (whole.height - bounds.height)
                + 0.01 * (rect.x + 4.0 * rect.y)
        };
        let free = corners.iter().map(|corner| own.at(*corner)).filter(is_free);
        free.min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .expect("there is room below all")
    }
}

/// New starts for intervals, given by centre and length, so that the centres of each pair in
/// `least` are that far apart. If it `keeps_lines`, a push moves all that follow.
fn spread(
    intervals: Vec<(f64, f64)>,
    least: &[(usize, usize, f64)],
    keeps_lines: bool,
) -> Vec<f64> {
    let mut order: Vec<usize> = (0..intervals.len()).collect();
    order.sort_by(|a, b| intervals[*a].0.total_cmp(&intervals[*b].0));
    let mut rivals = vec![Vec::new(); intervals.len()];
    for &(a, b, distance) in least {
        rivals[a].push((b, distance));
        rivals[b].push((a, distance));
    }
    let start = |index: usize| intervals[index].0 - intervals[index].1 / 2.0;
    let mut centres: Vec<Option<f64>> = vec![None; intervals.len()];
    let lowest = |index: usize, centres: &[Option<f64>]| {
        let bounds = rivals[index]
            .iter()
            .filter_map(|(it, distance)| Some(centres[*it]? + distance));
        bounds.fold(f64::MIN, f64::max)
    };
    let (mut shift, mut end) = (0.0, None::<f64>);
    for line in order.chunk_by(|a, b| intervals[*b].0 - intervals[*a].0 < IN_LINE) {
        let rest = order.iter().filter(|it| centres[**it].is_none());
        let next = rest.map(|it| start(*it)).fold(f64::MAX, f64::min);
        shift -= end.map_or(0.0, |end| (next + shift - end - WIDEST_BLANK).max(0.0));
        for &index in line.iter().filter(|_| keeps_lines) {
            shift = f64::max(shift, lowest(index, &centres) - intervals[index].0);
        }
        for &index in line {
            let (centre, length) = intervals[index];
            let centre = (centre + shift).max(lowest(index, &centres));
            let centre = snapped(centre - length / 2.0) + length / 2.0;
            centres[index] = Some(centre);
            end = Some(end.unwrap_or(f64::MIN).max(centre + length / 2.0));
        }
    }
    centres
        .into_iter()
        .flatten()
        .zip(intervals)
        .map(|(centre, (_, length))| centre - length / 2.0)
        .collect()
}

//! Takes needless bends out of a layout that runs left to right.
//!
//! The algorithm spreads the ports of a block evenly before it routes, so a line often steps aside
//! by a few pixels. Here a level stretch slides, with its labels, to the height of the next one, if
//! that gets in nobody's way.

use std::cell::OnceCell;

use super::footprint::{EPSILON, Footprint};
use crate::Tip;
use crate::geometry::{Point, Rect, Size, point, without_needless_points};
use crate::layout::needs::{EdgeKey, Needs};
use crate::layout::{EdgeLayout, Layout};
use crate::stop::{Stop, Stopped};

/// One edge may have to move before another can.
const PASSES: usize = 2;
/// A line meets its box at least this far from a corner, which may be rounded.
const CORNER: f64 = 10.0;
/// A step this small looks like a mistake, so taking it out may bring things a little closer than
/// they like.
const SLIGHT: f64 = 4.0;

/// An edge with fewer bends.
struct Form {
    edge: EdgeLayout,
    may_squeeze: bool,
}

pub(super) fn straighten(layout: &mut Layout, needs: &Needs, stop: Stop) -> Result<(), Stopped> {
    let footprint = |key: &EdgeKey, edge: &EdgeLayout| {
        Footprint::of_edge(edge, &needs.edges[key], shared_ends(needs, key))
    };
    let edges = needs
        .edges
        .keys()
        .map(|key| footprint(key, &layout.edges[key]));
    let boxes = layout
        .nodes
        .values()
        .flat_map(|node| [node.rect, node.side_title])
        .map(Footprint::of_box);
    let mut footprints: Vec<_> = edges.chain(boxes).collect();
    for (index, key) in (0..PASSES).flat_map(|_| needs.edges.keys().enumerate()) {
        loop {
            stop.poll()?;
            let others = || footprints[..index].iter().chain(&footprints[index + 1..]);
            let before = OnceCell::new();
            let is_better = |form: &Form| {
                let before = *before.get_or_init(|| footprints[index].penalty(others()));
                footprint(key, &form.edge)
                    .penalty(others())
                    .is_fair_trade_for(before, form.may_squeeze)
            };
            let Some(Form { edge, .. }) = simpler_forms(layout, needs, key)
                .into_iter()
                .find(is_better)
            else {
                break;
            };
            footprints[index] = footprint(key, &edge);
            layout.edges.insert(key.clone(), edge);
        }
    }
    Ok(())
}

/// Other edges may end at the same point of a symbol, or in the same triangle, so such an end
/// cannot move.
fn shared_ends(needs: &Needs, key: &EdgeKey) -> [bool; 2] {
    key.ends
        .each_ref()
        .map(|end| end.tip == Tip::Triangle || needs.nodes[&end.node].shape.is_symbol())
}

/// The forms that keep the edge's ends on their boxes and its middle on its line.
fn simpler_forms(layout: &Layout, needs: &Needs, key: &EdgeKey) -> Vec<Form> {
    let edge = &layout.edges[key];
    let need = &needs.edges[key];
    let shared = shared_ends(needs, key);
    let may_end_at = |end: usize, y: f64| {
        let rect = layout.nodes[&key.ends[end].node].rect;
        let margin = CORNER.max(need.ends[end].qualifier.height / 2.0);
        !shared[end] && (rect.y + margin..=rect.bottom() - margin).contains(&y)
    };
    let mut forms = Vec::new();
    if key.ends[0].node == key.ends[1].node && shared == [false; 2] {
        forms.extend(plain_loops(edge).into_iter().map(|edge| Form {
            edge,
            may_squeeze: true,
        }));
    }
    for (stretch, y) in slides(&edge.path) {
        let ends = [stretch == 0, stretch + 2 == edge.path.len()];
        if (0..2).all(|end| !ends[end] || may_end_at(end, y)) {
            forms.push(Form {
                edge: slid(edge, stretch, y, ends),
                may_squeeze: (edge.path[stretch].y - y).abs() <= SLIGHT,
            });
        }
    }
    let has_middle = need.badge || !need.label.is_empty() || !edge.tether.is_empty();
    forms.retain(|Form { edge: form, .. }| {
        let holds_middle = form
            .path
            .windows(2)
            .any(|ends| lies_between(form.middle, ends[0], ends[1]));
        let holds_tether = edge.tether.is_empty() || form.middle == edge.middle;
        form.path.len() < edge.path.len() && (holds_middle || !has_middle) && holds_tether
    });
    forms
}

/// Each level stretch, by the index of its first point, with a height that would remove a step.
/// Short slides first.
fn slides(path: &[Point]) -> Vec<(usize, f64)> {
    let mut slides = Vec::new();
    for (i, step) in path.windows(4).enumerate() {
        let (before, after) = (step[1] - step[0], step[3] - step[2]);
        if before.y.abs() < EPSILON && after.y.abs() < EPSILON && before.x * after.x > 0.0 {
            slides.extend([(i, step[2].y), (i + 2, step[1].y)]);
        }
    }
    slides.sort_by(|a, b| {
        (path[a.0].y - a.1)
            .abs()
            .total_cmp(&(path[b.0].y - b.1).abs())
    });
    slides
}

/// `ends` says which ends of the edge the stretch has.
fn slid(edge: &EdgeLayout, stretch: usize, y: f64, ends: [bool; 2]) -> EdgeLayout {
    let mut slid = edge.clone();
    let from = edge.path[stretch];
    let to = edge.path[stretch + 1];
    for (end, _) in slid.ends.iter_mut().zip(ends).filter(|(_, moves)| *moves) {
        for rect in [&mut end.role, &mut end.multiplicity, &mut end.qualifier] {
            rect.y += y - from.y;
        }
    }
    if lies_between(edge.middle, from, to) {
        move_middle(&mut slid, y);
    }
    for point in slid.path[stretch..=stretch + 1].iter_mut() {
        point.y = y;
    }
    slid.path = without_needless_points(&slid.path);
    slid
}

/// A self loop as three straight lines: with its label at the centre of the turn, and with it where
/// it was.
fn plain_loops(edge: &EdgeLayout) -> Vec<EdgeLayout> {
    let [start, .., finish] = edge.path[..] else {
        return Vec::new();
    };
    let path = vec![
        start,
        point(edge.middle.x, start.y),
        point(edge.middle.x, finish.y),
        finish,
    ];
    let plain = EdgeLayout {
        path,
        ..edge.clone()
    };
    let mut centred = plain.clone();
    move_middle(&mut centred, (start.y + finish.y) / 2.0);
    vec![centred, plain]
}

fn move_middle(edge: &mut EdgeLayout, y: f64) {
    edge.label.y += y - edge.middle.y;
    edge.middle.y = y;
}

fn lies_between(point: Point, from: Point, to: Point) -> bool {
    Rect::spanning(from, to)
        .grown(EPSILON)
        .contains(Size::default().at(point))
}

//! How an edge is drawn along the path it was given.

use crate::canvas::{Align, Canvas, TextStyle};
use crate::font::Font;
use crate::geometry::{Point, point};
use crate::layout::{EdgeLayout, EndLayout, QUALIFIER_PADDING, crossing};
use crate::style::{FAINT_INK, INK, PAPER, Pen};
use crate::violation::VIOLATED;
use crate::{Diagram, Edge, End, Mark, Node, Tip};

const JUNCTION_RADIUS: f64 = 2.5;
/// Relative to the crossing, for a line that runs to the right.
const HOP: [Point; 4] = [
    point(-4.0, 0.0),
    point(-2.0, -4.0),
    point(2.0, -4.0),
    point(4.0, 0.0),
];

impl Edge {
    /// The middle label as drawn.
    pub(crate) fn shown_label(&self) -> String {
        match self.mark.rule_word() {
            Some(word) => format!("{word} {}", self.label).trim_end().to_owned(),
            None => self.label.clone(),
        }
    }

    /// The name of an association is slanted, which tells it from the roles.
    pub(crate) fn label_font(&self) -> Font {
        Font {
            italic: self.ends().iter().all(|end| end.tip != Tip::Arrow),
            ..Font::LABEL
        }
    }

    /// The link of a node that is new or gone needs none: it can only be new or gone too.
    pub(crate) fn has_badge(&self, diagram: &Diagram) -> bool {
        let is_end = |node: &Node| self.ends().iter().any(|end| end.node == node.id);
        let is_implied = matches!(self.mark, Mark::Created | Mark::Removed)
            && diagram
                .nodes
                .iter()
                .any(|node| node.mark == self.mark && is_end(node));
        self.mark != Mark::None && self.mark.rule_word().is_none() && !is_implied
    }

    fn pen(&self) -> Pen {
        let pen = self.mark.look().pen;
        if self.dashed { pen.dashed() } else { pen }
    }

    fn ink(&self, unmarked: &'static str) -> &'static str {
        if self.mark == Mark::None {
            unmarked
        } else {
            self.pen().colour
        }
    }

    /// `others` has the segments of all lines.
    pub(crate) fn draw(&self, canvas: &mut Canvas, place: &EdgeLayout, others: &[[Point; 2]]) {
        let (&[first, second, ..], &[.., penultimate, last]) = (&place.path[..], &place.path[..])
        else {
            return;
        };
        let pen = self.pen();
        draw_line(canvas, &place.path, pen, others);
        if !place.tether.is_empty() {
            draw_line(canvas, &place.tether, pen.dashed(), others);
        }
        for (index, (foot, behind)) in [(first, second), (last, penultimate)]
            .into_iter()
            .enumerate()
        {
            let end = self.ends()[index];
            if place.joined_end != Some(index) {
                canvas.tip(end.tip, foot, behind, pen);
                self.draw_labels(canvas, end, &place.ends[index], foot);
            } else if end.tip != Tip::Triangle {
                canvas.circle(foot, JUNCTION_RADIUS, pen.colour, None);
            }
        }
        if place.joined_end.is_none() {
            let style = TextStyle::centred(self.label_font()).colour(self.ink(INK));
            canvas.text(&self.shown_label(), place.label, style);
        }
    }

    fn draw_labels(&self, canvas: &mut Canvas, end: &End, place: &EndLayout, foot: Point) {
        let plain = TextStyle::left(Font::LABEL).colour(self.ink(FAINT_INK));
        let count = if end.is_violated() {
            canvas.rect(place.multiplicity, 2.0, VIOLATED.look().tint, None);
            TextStyle::left(end.multiplicity_font()).colour(VIOLATED.look().pen.colour)
        } else {
            plain
        };
        for (text, room, style) in [
            (&end.role, place.role, plain),
            (&end.multiplicity, place.multiplicity, count),
        ] {
            // Each line of a label keeps close to the end that it belongs to.
            let align = if room.centre().x < foot.x {
                Align::Right
            } else {
                Align::Left
            };
            canvas.text(text, room, TextStyle { align, ..style });
        }
        if !end.qualifiers.is_empty() {
            let rows = end.qualifiers.join("\n");
            canvas.rect(place.qualifier, 0.0, PAPER, Some(self.pen()));
            let room = place.qualifier.grown(-QUALIFIER_PADDING);
            canvas.text(&rows, room, TextStyle::left(Font::LABEL));
            canvas.boxes.push((rows, place.qualifier));
        }
    }
}

impl End {
    pub(crate) fn multiplicity_font(&self) -> Font {
        Font {
            bold: self.is_violated(),
            ..Font::LABEL
        }
    }
}

/// A level line hops over each that it crosses, so that no crossing looks like a junction.
fn draw_line(canvas: &mut Canvas, path: &[Point], pen: Pen, others: &[[Point; 2]]) {
    let mut points = Vec::from_iter(path.first().copied());
    for pair in path.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let onwards = (to.x - from.x).signum();
        let mut hops: Vec<_> = others
            .iter()
            .filter_map(|it| crossing([from, to], *it))
            .collect();
        hops.sort_by(|a, b| (a.x * onwards).total_cmp(&(b.x * onwards)));
        hops.dedup();
        for hop in hops {
            points.extend(HOP.map(|it| hop + point(it.x * onwards, it.y)));
        }
        points.push(to);
        canvas.segments.push([from, to]);
    }
    canvas.stroke(&points, pen);
}

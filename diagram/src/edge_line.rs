//! How an edge is drawn along the path it was given.

use crate::canvas::{Align, Canvas, TextStyle};
use crate::font::Font;
use crate::geometry::Point;
use crate::layout::{EdgeLayout, EndLayout, QUALIFIER_PADDING};
use crate::style::{FAINT_INK, INK, PAPER, Pen};
use crate::traffic::Traffic;
use crate::violation::VIOLATED;
use crate::{Diagram, Edge, End, Mark, Node, Tip};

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

    pub(crate) fn draw(&self, canvas: &mut Canvas, place: &EdgeLayout, traffic: &Traffic) {
        let (&[first, second, ..], &[.., penultimate, last]) = (&place.path[..], &place.path[..])
        else {
            return;
        };
        let pen = self.pen();
        canvas.segments.extend(place.segments());
        canvas.stroke(&traffic.hopping(&traffic.switched(place)), pen);
        if !place.tether.is_empty() {
            canvas.stroke(&traffic.hopping(&place.tether), pen.dashed());
        }
        for (index, (foot, behind)) in [(first, second), (last, penultimate)]
            .into_iter()
            .enumerate()
        {
            let end = self.ends()[index];
            if place.join.is_none_or(|join| join.end != index) {
                canvas.tip(end.tip, foot, behind, pen);
                self.draw_labels(canvas, end, &place.ends[index], foot);
            }
        }
        if place.join.is_none() {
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

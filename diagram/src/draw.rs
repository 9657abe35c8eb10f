//! Draws a diagram where its layout says.
//!
//! The SVG of each node and edge is kept apart, so that the frames of a player can share what does
//! not change.

use std::collections::BTreeSet;

use crate::canvas::{Align, BADGE_RADIUS, Canvas, TextStyle};
use crate::font::Font;
use crate::geometry::{Rect, Size, point, size};
use crate::layout::{EdgeKey, EdgeLayout, Layout, MARGIN, QUALIFIER_PADDING};
use crate::stop::{Stop, Stopped, unstopped};
use crate::style::{FAINT_INK, INK, PAPER};
use crate::{Diagram, Edge, Mark, Picture};

const LEGEND_HEIGHT: f64 = 20.0;

pub(crate) struct Drawing {
    /// The SVG elements of each edge, each node and the footer, apart so that frames can share
    /// them.
    pub pieces: Vec<String>,
    pub sheet: Size,
    pub canvas: Canvas,
}

impl Diagram {
    /// Lays the diagram out and draws it.
    pub fn picture(&self) -> Picture {
        unstopped(|stop| self.draw(stop))
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.draw(Stop(is_stopped)).ok()
    }

    pub(crate) fn draw(&self, stop: Stop) -> Result<Picture, Stopped> {
        let tidy = self.tidy();
        let drawing = Drawing::new(&tidy, &Layout::of(&[&tidy], stop)?);
        Picture::of_elements(&drawing.pieces, drawing.sheet, tidy.outline(), stop)
    }
}

impl Drawing {
    /// `layout` must have been made for this tidy diagram, perhaps among others.
    pub(crate) fn new(diagram: &Diagram, layout: &Layout) -> Drawing {
        let mut canvas = Canvas::default();
        let mut pieces = Vec::new();
        for (edge, key) in diagram.edges.iter().zip(EdgeKey::all(diagram)) {
            draw_edge(&mut canvas, edge, &layout.edges[&key]);
            pieces.push(canvas.take());
        }
        for node in &diagram.nodes {
            let place = &layout.nodes[&node.id];
            node.draw(&mut canvas, place.rect, place.side_title);
            pieces.push(canvas.take());
        }
        let sheet = draw_footer(&mut canvas, diagram, layout.sheet);
        pieces.push(canvas.take());
        Drawing {
            pieces,
            sheet,
            canvas,
        }
    }
}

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
            italic: self.ends().iter().all(|end| end.tip != crate::Tip::Arrow),
            ..Font::LABEL
        }
    }

    pub(crate) fn has_badge(&self) -> bool {
        self.mark != Mark::None && self.mark.rule_word().is_none()
    }
}

fn draw_edge(canvas: &mut Canvas, edge: &Edge, place: &EdgeLayout) {
    let pen = if edge.dashed {
        edge.mark.look().pen.dashed()
    } else {
        edge.mark.look().pen
    };
    let ink = |unmarked| {
        if edge.mark == Mark::None {
            unmarked
        } else {
            pen.colour
        }
    };
    canvas.connector(&place.path, pen);
    if !place.tether.is_empty() {
        canvas.connector(&place.tether, pen.dashed());
    }
    if let ([first, second, ..], [.., penultimate, last]) = (&place.path[..], &place.path[..]) {
        canvas.tip(edge.from.tip, *first, *second, pen);
        canvas.tip(edge.to.tip, *last, *penultimate, pen);
    }
    let feet = place.path.first().into_iter().chain(place.path.last());
    for ((end, place), foot) in edge.ends().into_iter().zip(&place.ends).zip(feet) {
        for (text, room) in [
            (&end.role, place.role),
            (&end.multiplicity, place.multiplicity),
        ] {
            // Each line of a label keeps close to the end that it belongs to.
            let align = if room.centre().x < foot.x {
                Align::Right
            } else {
                Align::Left
            };
            canvas.text(
                text,
                room,
                TextStyle {
                    align,
                    ..TextStyle::left(Font::LABEL).colour(ink(FAINT_INK))
                },
            );
        }
        if !end.qualifiers.is_empty() {
            let rows = end.qualifiers.join("\n");
            canvas.rect(place.qualifier, 0.0, PAPER, Some(pen));
            canvas.text(
                &rows,
                place.qualifier.grown(-QUALIFIER_PADDING),
                TextStyle::left(Font::LABEL),
            );
            canvas.boxes.push((rows, place.qualifier));
        }
    }
    canvas.text(
        &edge.shown_label(),
        place.label,
        TextStyle::centred(edge.label_font()).colour(ink(INK)),
    );
    if edge.has_badge() {
        canvas.badge(edge.mark, place.middle);
    }
}

/// Adds the legend and the caption under `sheet`, and gives the size with them.
fn draw_footer(canvas: &mut Canvas, diagram: &Diagram, mut sheet: Size) -> Size {
    let rows = diagram
        .nodes
        .iter()
        .flat_map(|node| node.compartments.iter().flatten())
        .map(|row| row.mark);
    let marks = diagram
        .nodes
        .iter()
        .map(|node| node.mark)
        .chain(diagram.edges.iter().map(|edge| edge.mark));
    let legend: BTreeSet<Mark> = marks
        .chain(rows)
        .filter(|mark| *mark != Mark::None && mark.rule_word().is_none())
        .collect();
    let text_style = TextStyle::left(Font::LABEL).colour(FAINT_INK);

    let mut x = MARGIN;
    for mark in &legend {
        let word = mark.look().word;
        let y = sheet.height - 4.0;
        let room = Rect {
            x: x + 2.0 * BADGE_RADIUS + 4.0,
            y,
            width: Font::LABEL.width(word),
            height: 14.0,
        };
        canvas.badge(*mark, point(x + BADGE_RADIUS, room.centre().y));
        canvas.text(word, room, text_style);
        x = room.right() + MARGIN;
    }
    if !legend.is_empty() {
        sheet = sheet.max(size(x, sheet.height + LEGEND_HEIGHT));
    }
    draw_caption(canvas, &diagram.caption, sheet)
}

/// Adds a caption under `sheet`, and gives the size with it.
pub(crate) fn draw_caption(canvas: &mut Canvas, caption: &str, sheet: Size) -> Size {
    if caption.is_empty() {
        return sheet;
    }
    let room = Font::LABEL
        .measure(caption)
        .at(point(MARGIN, sheet.height - 4.0));
    canvas.text(
        caption,
        room,
        TextStyle::left(Font::LABEL).colour(FAINT_INK),
    );
    sheet.max(size(room.right() + MARGIN, room.bottom() + 10.0))
}

//! Draws a diagram where its layout says.
//!
//! The SVG of each node and edge is kept apart, so that the frames of a player can share what does
//! not change.

use std::collections::BTreeSet;

use crate::canvas::{BADGE_RADIUS, Canvas, TextStyle};
use crate::font::Font;
use crate::geometry::{Rect, Size, point, size};
use crate::layout::{EdgeKey, Layout, MARGIN};
use crate::style::FAINT_INK;
use crate::{Diagram, Mark, violation};

const LEGEND_HEIGHT: f64 = 20.0;

pub(crate) struct Drawing {
    /// The SVG elements of each edge, each node and the footer, apart so that frames can share
    /// them.
    pub pieces: Vec<String>,
    pub sheet: Size,
    pub canvas: Canvas,
}

impl Drawing {
    /// `layout` must have been made for this tidy diagram, perhaps among others.
    pub(crate) fn new(diagram: &Diagram, layout: &Layout) -> Drawing {
        let mut canvas = Canvas::default();
        let mut pieces = Vec::new();
        let places: Vec<_> = EdgeKey::all(diagram)
            .map(|key| &layout.edges[&key])
            .collect();
        let segments: Vec<_> = places.iter().flat_map(|place| place.segments()).collect();
        for (edge, place) in diagram.edges.iter().zip(places) {
            edge.draw(&mut canvas, place, &segments);
            if edge.has_badge(diagram) && place.joined_end.is_none() {
                canvas.badge(edge.mark, place.middle);
            }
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
    let mut legend: BTreeSet<Mark> = marks
        .chain(rows)
        .filter(|mark| *mark != Mark::None && mark.rule_word().is_none())
        .collect();
    legend.extend(diagram.has_violations().then_some(violation::VIOLATED));
    let text_style = TextStyle::left(Font::LABEL).colour(FAINT_INK);

    let mut x = MARGIN;
    for mark in &legend {
        let word = if *mark == violation::VIOLATED {
            violation::WORD
        } else {
            mark.look().word
        };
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

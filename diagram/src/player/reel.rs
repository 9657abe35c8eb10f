//! Turns frames into the data that the page's script reads.
//!
//! The panels and the drawing of a frame are lists of small pieces of markup, and each list is
//! stored as its difference from that of the frame before.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::focus::focus;
use super::pieces::Pieces;
use super::{Excerpt, Frame, LINE_CHARS, Panel, Player};
use crate::canvas::{elements, opening};
use crate::draw::Drawing;
use crate::geometry::{Rect, Size};
use crate::layout::{EdgeKey, Layout};
use crate::stop::{Stop, Stopped};
use crate::text::{clip, escape, printable};
use crate::{Diagram, Mark};

const MAX_BYTES: usize = 2_000_000;
/// A shared layout with more nodes and edges than this would be mostly empty space, so a new scene
/// starts.
const SCENE_ELEMENTS: usize = 120;
/// Bounds the time spent on layout, in nodes and edges over all scenes.
const MAX_LAID_OUT_ELEMENTS: usize = 4000;
/// Longer sources are shown as a window around the marked part.
const SOURCE_WINDOW: usize = 16_000;
const MAX_PANELS: usize = 8;

#[derive(Default)]
pub(super) struct Reel {
    pieces: Pieces,
    /// The pieces of the last frame's panels, and those of its drawing.
    panels: Vec<usize>,
    drawing: Vec<usize>,
    /// The opening tag of each scene's picture.
    scenes: Vec<String>,
    frames: Vec<Value>,
    bytes: usize,
    laid_out: usize,
}

impl Reel {
    pub(super) fn of(player: &Player, stop: Stop) -> Result<Reel, Stopped> {
        let mut reel = Reel::default();
        let Some(last) = player.frames.len().checked_sub(1) else {
            return Ok(reel);
        };
        let order: Vec<usize> = (0..last.min(Player::MAX_FRAMES - 1))
            .chain([last])
            .collect();
        let mut rest = &order[..];
        while !rest.is_empty() {
            let done = reel.add_scene(player, rest, stop)?;
            rest = &rest[done..];
            if reel.is_full() && rest.len() > 1 {
                rest = &rest[rest.len() - 1..];
            }
        }
        Ok(reel)
    }

    fn is_full(&self) -> bool {
        self.bytes > MAX_BYTES || self.laid_out > MAX_LAID_OUT_ELEMENTS
    }

    pub(super) fn len(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn json(&self, levels: &[String]) -> Value {
        let levels: Vec<String> = levels
            .iter()
            .take(MAX_PANELS)
            .map(|level| clip(level, 24))
            .collect();
        json!({ "scenes": self.scenes, "frames": self.frames, "levels": levels })
    }

    /// Adds as many of the frames as can share one layout, at least one, and says how many it is
    /// done with.
    fn add_scene(
        &mut self,
        player: &Player,
        frames: &[usize],
        stop: Stop,
    ) -> Result<usize, Stopped> {
        let (diagrams, elements) = scene(frames.iter().map(|i| &player.frames[*i]), stop)?;
        let layout = Layout::of(&diagrams.iter().flatten().collect::<Vec<_>>(), stop)?;
        let mut sheet = Size::default();
        let mut done = 0;
        let mut before = None;
        for (index, diagram) in frames.iter().zip(&diagrams) {
            stop.poll()?;
            done += 1;
            if self.bytes > MAX_BYTES && done > 1 && index + 1 < player.frames.len() {
                continue;
            }
            let drawing = diagram
                .as_ref()
                .map(|diagram| Drawing::new(diagram, &layout));
            sheet = drawing
                .iter()
                .fold(sheet, |sheet, drawing| sheet.max(drawing.sheet));
            let focus = diagram.as_ref().and_then(|it| focus(it, before, &layout));
            before = diagram.as_ref();
            self.add_frame(player, *index, drawing, focus);
        }
        self.scenes.push(opening(sheet));
        self.laid_out += elements;
        Ok(done)
    }

    /// The script reads the parts of a frame in this order, which is that of their new pieces.
    fn add_frame(
        &mut self,
        player: &Player,
        index: usize,
        drawing: Option<Drawing>,
        focus: Option<Rect>,
    ) {
        let frame = &player.frames[index];
        let title = self.pieces.one(clip(&frame.title, LINE_CHARS));
        let excerpt = frame
            .source
            .as_ref()
            .and_then(|excerpt| window(&player.sources, excerpt));
        let source = excerpt.map(|parts| {
            // JavaScript counts UTF-16 units.
            let [before, marked] = [0, 1].map(|i| parts[i].encode_utf16().count());
            json!([self.pieces.one(parts.concat()), before, before + marked])
        });
        let panels = frame.panels.iter().take(MAX_PANELS).flat_map(panel_html);
        let panels = self.pieces.list(panels, &mut self.panels);
        let drawing = drawing.map(|drawing| {
            let elements = elements(&drawing.pieces.concat());
            self.pieces.list(elements, &mut self.drawing)
        });
        let focus = focus.map(|it| [it.x, it.y, it.right(), it.bottom()].map(|px| px as i32));
        let (step, scene) = (player.step_number(index), self.scenes.len());
        let entry = json!([
            step,
            frame.level,
            scene,
            focus,
            title,
            source,
            panels,
            drawing
        ]);
        self.bytes += in_script(&entry).len();
        self.frames.push(entry);
    }
}

/// JSON that cannot end the script element that it stands in. An escaped `<` takes six bytes, so
/// the harmless tags that make up most of a drawing keep theirs.
pub(super) fn in_script(data: &Value) -> String {
    let json = data.to_string();
    let mut parts = json.split('<');
    let mut safe = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        safe += match part {
            _ if part.starts_with("path d=") || part.starts_with("text x=") => "<",
            _ if part.starts_with("/text>") => "<\\",
            _ => "\\u003c",
        };
        safe += part;
    }
    safe
}

/// The tidy diagrams of the first frames that can share a layout, and how many nodes and edges that
/// layout has.
fn scene<'a>(
    frames: impl Iterator<Item = &'a Frame>,
    stop: Stop,
) -> Result<(Vec<Option<Diagram>>, usize), Stopped> {
    let mut nodes = HashSet::new();
    let mut edges = HashSet::new();
    let mut diagrams = Vec::new();
    let mut elements = 0;
    let mut largest = 0;
    for frame in frames {
        stop.poll()?;
        let diagram = frame.diagram.as_ref().map(Diagram::tidy);
        if let Some(diagram) = &diagram {
            nodes.extend(diagram.nodes.iter().map(|node| node.id.clone()));
            edges.extend(EdgeKey::all(diagram));
            largest = largest.max(diagram.nodes.len() + diagram.edges.len());
            if nodes.len() + edges.len() > SCENE_ELEMENTS.max(largest + largest / 2) {
                break;
            }
            elements = nodes.len() + edges.len();
        }
        diagrams.push(diagram);
    }
    Ok((diagrams, elements))
}

/// The source before, in and after the marked range.
pub(super) fn window(sources: &[String], excerpt: &Excerpt) -> Option<[String; 3]> {
    let text = sources.get(excerpt.source)?;
    let start = text.floor_char_boundary(excerpt.range.start);
    // Windows start at fixed places, so that neighbouring frames share them.
    let from = (start / (SOURCE_WINDOW / 2)).saturating_sub(1) * (SOURCE_WINDOW / 2);
    let (from, to) = (
        text.floor_char_boundary(from),
        text.floor_char_boundary(from + SOURCE_WINDOW * 3 / 2),
    );
    let end = text.floor_char_boundary(excerpt.range.end).clamp(start, to);
    let shown = |part: &str| -> String {
        part.chars()
            .filter(|c| *c != '\r')
            .map(|c| {
                if matches!(c, '\n' | '\t') {
                    c
                } else {
                    printable(c)
                }
            })
            .collect()
    };
    let ellipsis = |cut: bool| if cut { "…" } else { "" };
    let before = ellipsis(from > 0).to_owned() + &shown(&text[from..start]);
    Some([
        before,
        shown(&text[start..end]),
        shown(&text[end..to]) + ellipsis(to < text.len()),
    ])
}

/// The heading, each row and the end. Readable as it is, for where the style sheet is stripped.
pub(super) fn panel_html(panel: &Panel) -> Vec<String> {
    let panel = panel.tidy();
    let rows = panel.rows.iter().map(|row| match row.mark {
        Mark::None => format!("<div>{}</div>", escape(&row.text)),
        mark => format!(
            r#"<div class="soil-{0}" title="{0}"><b>{2} </b>{1}</div>"#,
            mark.look().word,
            escape(&row.text),
            mark.look().badge
        ),
    });
    let heading = format!(r#"<div class="soil-panel"><b>{}</b>"#, escape(&panel.name));
    let html = [heading].into_iter().chain(rows).chain(["</div>".into()]);
    html.collect()
}

//! Fits the rows of a sequence diagram to a page that scrolls down.
//!
//! Heads and labels are wrapped as far as needed. A tall diagram is cut into *bands*, each under
//! its own heads. If the lifelines do not fit side by side, a band has only those that it uses.

use std::collections::{BTreeMap, BTreeSet};

use super::script::{Fate, Kind, Row, Script};
use crate::canvas::BADGE_RADIUS;
use crate::font::Font;
use crate::geometry::{Size, size};
use crate::layout::MARGIN;

const PAGE_WIDTH: f64 = 900.0;
/// About a screenful.
const BAND_ROWS: usize = 32;

pub(super) const BAR_WIDTH: f64 = 10.0;
/// How far each nested activation is shifted, up to `MAX_NESTING` of them.
pub(super) const NESTING: f64 = 5.0;
pub(super) const MAX_NESTING: usize = 12;
pub(super) const LOOP: Size = size(24.0, 12.0);
pub(super) const LABEL_GAP: f64 = 8.0;
pub(super) const BADGE_ROOM: f64 = 2.0 * BADGE_RADIUS + 4.0;
pub(super) const NOTE_PADDING: f64 = 7.0;
const NOTE_WIDTH: f64 = 340.0;

/// The widths at which text is wrapped.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    head: f64,
    label: f64,
}

/// Tried in this order. The last is also for bands with their own lifelines.
const MEASURES: [Measure; 3] = [
    Measure {
        head: 240.0,
        label: 340.0,
    },
    Measure {
        head: 130.0,
        label: 220.0,
    },
    Measure {
        head: 104.0,
        label: 150.0,
    },
];

#[derive(Clone)]
pub(super) struct Band<'a> {
    pub rows: &'a [Row],
    /// The x of each of its lifelines.
    pub columns: BTreeMap<usize, f64>,
    pub width: f64,
    pub measure: Measure,
}

/// Breaks a line between words or parts of a name, and within a word only if that alone is too
/// wide.
fn broken(text: &str, font: Font, width: f64) -> String {
    let mut lines = Vec::new();
    let mut rest = text;
    while font.width(rest) > width {
        let ends = rest.char_indices().skip(1).map(|(end, _)| end);
        let fitting: Vec<_> = ends
            .take_while(|&end| font.width(&rest[..end]) <= width)
            .collect();
        let last = |test: &dyn Fn(&str, &str) -> bool| {
            let mut ends = fitting.iter().copied();
            ends.rfind(|&end| test(&rest[..end], &rest[end..]))
        };
        let end = last(&|head, tail| head.ends_with(' ') || tail.starts_with(':'))
            .or_else(|| last(&|head, _| head.ends_with(['(', ','])))
            .or_else(|| last(&|head, tail| head.len() > 2 && tail.starts_with(char::is_uppercase)))
            .or(fitting.last().copied());
        let Some(end) = end else { break };
        lines.push(rest[..end].trim_end());
        rest = &rest[end..];
    }
    lines.push(rest);
    lines.join("\n")
}

impl Measure {
    /// The name of a lifeline as it is written, and the size of its head.
    pub(super) fn head(self, script: &Script, lifeline: usize) -> (String, Size) {
        let name = broken(script.lifelines[lifeline].name(), Font::BODY, self.head);
        let text = Font::BODY.measure(&name);
        (name, size(text.width + 20.0, text.height.max(15.0) + 13.0))
    }

    /// The label of a row as it is written, and the room that it takes with its badge.
    pub(super) fn label(self, script: &Script, row: &Row) -> (String, Size) {
        let label = match row.kind {
            Kind::Gap => row.label.clone(),
            Kind::Failure => broken(&format!("failed: {}", row.label), Font::LABEL, NOTE_WIDTH),
            _ => broken(&row.label, Font::LABEL, self.label),
        };
        let mut room = Font::LABEL.measure(&label);
        if row.kind == Kind::Failure || script.fate(row) == Fate::Failed {
            room = size(room.width + BADGE_ROOM, room.height.max(2.0 * BADGE_RADIUS));
        }
        (label, room)
    }
}

fn lifelines_of(rows: &[Row]) -> BTreeSet<usize> {
    rows.iter().filter_map(|row| row.ends).flatten().collect()
}

/// The bands, from the top down.
pub(super) fn bands<'a>(script: &Script, rows: &'a [Row]) -> Vec<Band<'a>> {
    let nesting = deepest_nesting(script, rows);
    let spread = |rows, lifelines: &_, measure| spread(script, &nesting, rows, lifelines, measure);
    let mut lifelines = lifelines_of(rows);
    // One that nothing touches is drawn too, unless it belongs to what was left out.
    if rows.iter().all(|row| row.kind != Kind::Gap) {
        lifelines.extend(0..script.lifelines.len().min(super::Sequence::MAX_LIFELINES));
    }
    let height = rows.len().div_ceil(rows.len().div_ceil(BAND_ROWS).max(1));
    let whole = MEASURES
        .into_iter()
        .map(|measure| spread(rows, &lifelines, measure))
        .find(|whole| whole.width <= PAGE_WIDTH);
    if let Some(whole) = whole {
        if rows.is_empty() {
            return vec![whole];
        }
        let part = |rows| Band {
            rows,
            ..whole.clone()
        };
        return rows.chunks(height).map(part).collect();
    }

    let mut bands = Vec::new();
    let mut rest = rows;
    while !rest.is_empty() {
        let first = |count: usize| {
            let rows = &rest[..count];
            spread(rows, &lifelines_of(rows), MEASURES[2])
        };
        let longer = (2..=rest.len().min(BAND_ROWS)).map(first);
        let fitting = longer.take_while(|band| band.width <= PAGE_WIDTH).last();
        let band = fitting.unwrap_or_else(|| first(1));
        rest = &rest[band.rows.len()..];
        bands.push(band);
    }
    bands
}

/// For each lifeline, the most activations that it has at once.
fn deepest_nesting(script: &Script, rows: &[Row]) -> Vec<usize> {
    let mut depths = vec![0; script.lifelines.len()];
    let mut deepest = depths.clone();
    let mut before = None;
    for row in rows {
        let [ended, begun] = script.change(before, row.top);
        for id in ended {
            depths[script.activations[id].lifeline] -= 1;
        }
        for id in begun {
            let lifeline = script.activations[id].lifeline;
            depths[lifeline] += 1;
            deepest[lifeline] = deepest[lifeline].max(depths[lifeline]);
        }
        before = row.top;
    }
    deepest
}

/// Puts each lifeline as far left as its head and the labels that end at it allow.
fn spread<'a>(
    script: &Script,
    nesting: &[usize],
    rows: &'a [Row],
    lifelines: &BTreeSet<usize>,
    measure: Measure,
) -> Band<'a> {
    let bars = |lifeline: usize| {
        BAR_WIDTH + nesting[lifeline].saturating_sub(1).min(MAX_NESTING) as f64 * NESTING
    };
    let half_head = |lifeline: usize| measure.head(script, lifeline).1.width / 2.0;
    let mut columns = BTreeMap::new();
    // Where the heads so far end, and where the bars and loops of the last lifeline do.
    let (mut heads_end, mut loops_end) = (MARGIN / 2.0, 0.0);
    for &lifeline in lifelines {
        let half = half_head(lifeline);
        let mut x = f64::max(heads_end + MARGIN / 2.0 + half, loops_end);
        let mut loop_width: f64 = 0.0;
        for row in rows.iter().filter(|row| row.kind != Kind::Failure) {
            let Some([from, to]) = row.ends.filter(|[from, to]| *from.max(to) == lifeline) else {
                continue;
            };
            let mut needed = measure.label(script, row).1.width + 2.5 * LABEL_GAP;
            if script.births[to] == Some(row.time) {
                needed += half_head(to);
            }
            match columns.get(&from.min(to)) {
                Some(left) => x = x.max(left + bars(from.min(to)) + needed),
                None => loop_width = loop_width.max(LOOP.width + needed - LABEL_GAP),
            }
        }
        let x = x.ceil() + 0.5;
        columns.insert(lifeline, x);
        (heads_end, loops_end) = (x + half, x + bars(lifeline) + loop_width);
    }
    let notes = rows
        .iter()
        .filter(|row| matches!(row.kind, Kind::Gap | Kind::Failure))
        .map(|row| measure.label(script, row).1.width + 2.0 * NOTE_PADDING + MARGIN);
    Band {
        rows,
        columns,
        width: notes.fold(heads_end.max(loops_end), f64::max) + MARGIN,
        measure,
    }
}

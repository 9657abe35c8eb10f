//! The stages of an LPPS projection as text, and a run of ILN or HLN as a player.

use std::sync::Arc;

use soil_diagram::{
    Diagram, Direction, Edge, Excerpt, Frame, Mark, Node, Panel, Player, Row, Shape,
};
use soil_lpps::{Run, Snapshot, Stage, Value};
use soil_source::{Diagnostic, Guard, Location};

use super::table::escape;

/// Stack entries, and also objects, in one frame.
const SHOWN: usize = 12;

/// As in `LPNA:C, 9 instructions: second level removed (3.1)`.
pub(crate) fn stage_heading(
    Stage {
        notation,
        projection,
        length,
        ..
    }: &Stage,
) -> String {
    let plural = if *length == 1 { "" } else { "s" };
    let colon = if projection.is_empty() { "" } else { ": " };
    format!("{notation}, {length} instruction{plural}{colon}{projection}")
}

/// The stages as HTML, each folded under its heading, and as text that spells out only the first
/// and the last.
pub(crate) fn folded_stages(stages: &[Stage]) -> (String, String) {
    let mut html = String::new();
    let mut text = String::new();
    for (index, stage) in stages.iter().enumerate() {
        let heading = stage_heading(stage);
        let code = escape(&stage.text);
        html += &format!(
            "<details><summary>{}</summary><pre style=\"white-space:pre-wrap\">{code}</pre></details>",
            escape(&heading)
        );
        text += &format!("{heading}\n");
        if index == 0 || index + 1 == stages.len() {
            text.extend(stage.text.lines().map(|line| format!("  {line}\n")));
        }
    }
    (html, text)
}

/// Makes a whole run. Whatever the outcome, the player gets its first steps and its last.
pub(crate) fn record(
    run: &mut Run,
    text: &Location,
    player: &mut Player,
    guard: &Guard,
) -> Result<(), Diagnostic> {
    player.sources = vec![text.text().to_owned()];
    player.levels = ["stack action", "ILN instruction", "call"]
        .map(String::from)
        .into();
    let (mut before, mut unrecorded) = (Snapshot::default(), 0);
    let outcome = loop {
        match run.advance(guard) {
            Ok(true) if player.frames.len() + 1 < Player::MAX_FRAMES => {
                let now = run.snapshot(SHOWN);
                player.frames.extend(frame(run, text, &before, &now));
                before = now;
            }
            Ok(true) => unrecorded += 1,
            other => break other.map(drop),
        }
    };
    if unrecorded > 0 {
        let now = run.snapshot(SHOWN);
        player.unrecorded = unrecorded - 1;
        player.frames.extend(frame(run, text, &now, &now));
    }
    outcome
}

fn frame(run: &Run, text: &Location, before: &Snapshot, now: &Snapshot) -> Option<Frame> {
    let step = run.last_step()?;
    let range =
        (step.span.start - text.span.start) as usize..(step.span.end - text.span.start) as usize;
    let entry = |(depth, value): (usize, &Value)| {
        let old = (before.height + depth)
            .checked_sub(now.height)
            .map(|depth| before.stack.get(depth));
        Row::new(value.to_string()).mark(match old {
            None => Mark::Created,
            Some(old) if old.is_some_and(|old| old != value) => Mark::Changed,
            Some(_) => Mark::None,
        })
    };
    let mut stack: Vec<Row> = now.stack.iter().enumerate().map(entry).collect();
    if now.height > SHOWN {
        stack.push(Row::new(format!("… and {} more", now.height - SHOWN)));
    }
    Some(Frame {
        title: format!("{}  ·  part of  {}", step.action, step.instruction),
        level: step.grain as usize,
        source: Some(Excerpt { source: 0, range }),
        panels: vec![
            Panel::new("Stack, top first", stack),
            Panel::new("Spots", rows(&before.spots, &now.spots)),
        ],
        diagram: (!now.objects.is_empty()).then(|| heap_diagram(before, now)),
    })
}

fn rows(before: &[(Arc<str>, Value)], now: &[(Arc<str>, Value)]) -> Vec<Row> {
    const MOST_ROWS: usize = 40;
    let row = |(name, value): &(Arc<str>, Value)| {
        Row::new(format!("{name} = {value}")).mark(
            match before.iter().find(|(known, _)| known == name) {
                None => Mark::Created,
                Some((_, old)) if old != value => Mark::Changed,
                Some(_) => Mark::None,
            },
        )
    };
    let more =
        (now.len() > MOST_ROWS).then(|| Row::new(format!("… and {} more", now.len() - MOST_ROWS)));
    now.iter().take(MOST_ROWS).map(row).chain(more).collect()
}

fn heap_diagram(before: &Snapshot, now: &Snapshot) -> Diagram {
    let mut diagram = Diagram {
        direction: Direction::Down,
        ..Diagram::default()
    };
    for object in &now.objects {
        let id = object.reference.to_string();
        let old = before
            .objects
            .iter()
            .find(|old| old.reference == object.reference);
        let is_new = old.is_none() && object.class.is_none();
        let rows = rows(&old.unwrap_or(object).fields, &object.fields);
        for ((field, value), row) in object.fields.iter().zip(&rows) {
            if now.objects.iter().any(|other| other.reference == *value) {
                diagram.edges.push(
                    Edge::arrow(&id, value.to_string())
                        .label(&**field)
                        .mark(row.mark),
                );
            }
        }
        let title = format!("{id}:{}", object.class.as_deref().unwrap_or("?"));
        diagram.nodes.push(
            Node::new(id, Shape::Object, title)
                .rows(rows)
                .mark(if is_new { Mark::Created } else { Mark::None }),
        );
    }
    if now.has_more_objects {
        diagram.caption = "objects further from the stack are left out".to_owned();
    }
    diagram
}

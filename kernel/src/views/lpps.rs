//! The stages of an LPPS projection as text, and a run as a player.

use std::sync::Arc;

use soil_diagram::{
    Diagram, Direction, Edge, Excerpt, Frame, Mark, Node, Panel, Player, Row, Shape,
};
use soil_lpps::{Program, Run, Snapshot, Stage, Value};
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
    program: &Program,
    text: &Location,
    player: &mut Player,
    guard: &Guard,
) -> Result<(), Diagnostic> {
    player.sources = vec![text.text().to_owned()];
    let names = program.machines();
    let snapshots = |run: &Run| -> Vec<Snapshot> {
        names
            .iter()
            .map(|name| run.snapshot_of(name, SHOWN))
            .collect()
    };
    let (mut before, mut unrecorded) = (snapshots(run), 0);
    let outcome = loop {
        match run.act(guard) {
            Ok(true) if player.frames.len() + 1 < Player::MAX_FRAMES => {
                let now = snapshots(run);
                player
                    .frames
                    .extend(frame(run, text, &names, &before, &now));
                before = now;
            }
            Ok(true) => unrecorded += 1,
            other => break other.map(drop),
        }
    };
    if unrecorded > 0 {
        let now = snapshots(run);
        player.unrecorded = unrecorded - 1;
        player.frames.extend(frame(run, text, &names, &now, &now));
    }
    outcome
}

/// `before` and `now` have a snapshot for each of the machines that `names` lists.
fn frame(
    run: &Run,
    text: &Location,
    names: &[&str],
    before: &[Snapshot],
    now: &[Snapshot],
) -> Option<Frame> {
    let step = run.last_step()?;
    let range =
        (step.span.start - text.span.start) as usize..(step.span.end - text.span.start) as usize;
    let mut panels = Vec::new();
    let mut diagram = Diagram {
        direction: Direction::Down,
        ..Diagram::default()
    };
    for ((name, before), now) in names.iter().zip(before).zip(now) {
        let owner = if names.len() > 1 {
            format!(" of {name}")
        } else {
            String::new()
        };
        panels.push(Panel::new(
            format!("Stack{owner}, top first"),
            stack_rows(before, now),
        ));
        // `ics` is a stack and nothing more.
        if *name != "ics" {
            panels.push(Panel::new(
                format!("Spots{owner}"),
                rows(&before.spots, &now.spots),
            ));
        }
        add_heap(&mut diagram, &owner, before, now);
    }
    let title = if step.instruction.trim_start_matches(['+', '-']) == step.action {
        step.instruction
    } else {
        format!("{}  ·  part of  {}", step.action, step.instruction)
    };
    Some(Frame {
        title,
        level: step.grain as usize,
        source: Some(Excerpt { source: 0, range }),
        panels,
        diagram: (!diagram.nodes.is_empty()).then_some(diagram),
    })
}

fn stack_rows(before: &Snapshot, now: &Snapshot) -> Vec<Row> {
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
    stack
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

/// `owner` tells the references of one machine from those of another.
fn add_heap(diagram: &mut Diagram, owner: &str, before: &Snapshot, now: &Snapshot) {
    for object in &now.objects {
        let id = format!("{}{owner}", object.reference);
        let old = before
            .objects
            .iter()
            .find(|old| old.reference == object.reference);
        let is_new = old.is_none() && object.class.is_none();
        let rows = rows(&old.unwrap_or(object).fields, &object.fields);
        for ((field, value), row) in object.fields.iter().zip(&rows) {
            if now.objects.iter().any(|other| other.reference == *value) {
                diagram.edges.push(
                    Edge::arrow(&id, format!("{value}{owner}"))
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
}

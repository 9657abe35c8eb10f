//! The answers of a search for runs: in words, as records, and as a diagram of a small system.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use soil_diagram::{Diagram, Edge, Node, Shape};
use soil_finder::{Exploration, Fault, Run, System};

use super::{counted, cut};

const MOST_CALLS: usize = 200;
/// Of the facts in a state's box, and of the calls on an arrow.
const MOST_ROWS: usize = 6;
const LONGEST_ROW: usize = 40;

/// The calls as SOIL, to paste into a cell. Of a very long run, the start and the end.
pub(crate) fn script(calls: &[String]) -> String {
    let lines = |calls: &[String]| {
        calls
            .iter()
            .map(|it| format!("  !{it}\n"))
            .collect::<String>()
    };
    match calls.len().checked_sub(MOST_CALLS) {
        Some(excess @ 2..) => format!(
            "{}  -- {excess} more, which `%accept` makes too\n{}",
            lines(&calls[..MOST_CALLS / 2]),
            lines(&calls[calls.len() - MOST_CALLS / 2..])
        ),
        _ => lines(calls),
    }
}

/// What limits the answer, a line each.
pub(crate) fn caveats(found: &Exploration) -> Vec<String> {
    let is_open = found.run.is_none();
    let lines = [
        (!found.arguments.is_empty()).then(|| format!("arguments were within {}", found.arguments)),
        found
            .coverage
            .leaves_scope
            .then(|| "calls that lead out of the scope were not followed".into()),
        found.broken_at_start.as_ref().map(|name| {
            format!("the live state itself breaks `{name}`, so the first call must mend that")
        }),
        (is_open && found.coverage.has_failing_calls)
            .then(|| "some calls fail, and were passed over; `%verify` looks for those".into()),
    ];
    lines.into_iter().flatten().collect()
}

pub(crate) fn reached(run: &Run) -> String {
    match run.calls.len() {
        0 => "reached in 0 calls: it is true in the live state".into(),
        length => format!(
            "reached in {}, and in no fewer; `%accept` plays the run",
            counted(length, "call")
        ),
    }
}

pub(crate) fn unreachable(found: &Exploration) -> String {
    format!(
        "not reachable: it is true nowhere in the {} that calls lead to",
        counted(found.coverage.states, "valid state")
    )
}

fn so_far(found: &Exploration) -> String {
    format!(
        "up to a depth of {}, in {}; longer runs are still open",
        counted(found.coverage.depth, "call"),
        counted(found.coverage.states, "state")
    )
}

pub(crate) fn not_yet_reached(found: &Exploration) -> String {
    format!("not found {}", so_far(found))
}

pub(crate) fn not_yet_refuted(found: &Exploration) -> String {
    format!("nothing goes wrong {}", so_far(found))
}

pub(crate) fn verified(found: &Exploration, has_claim: bool) -> String {
    let coverage = &found.coverage;
    let what = if has_claim {
        "it is true"
    } else {
        "the constraints hold"
    };
    let extent = match coverage.depth {
        0 if coverage.finals > 0 => "no call is allowed in the live state".into(),
        0 => "no call changes the live state".into(),
        depth => format!("the farthest is {} away", counted(depth, "call")),
    };
    format!(
        "{}, {} final: {what} in each, and no call fails\n{extent}",
        counted(coverage.states, "state"),
        coverage.finals
    )
}

pub(crate) fn simulated(found: &Exploration, seed: Option<u64>) -> String {
    let seed = seed
        .map(|it| format!(" with seed {it}"))
        .unwrap_or_default();
    let end = if found.coverage.finals > 0 {
        ", after which no call is allowed"
    } else {
        ""
    };
    format!(
        "nothing goes wrong in {}{seed}{end}",
        counted(found.coverage.calls, "random call")
    )
}

pub(crate) fn record(answer: &str, found: &Exploration) -> Value {
    let coverage = &found.coverage;
    let left_out: Vec<_> = found.left_out.iter().map(|(name, _)| name).collect();
    let mut record = json!({ "answer": answer, "scope": found.arguments, "left_out": left_out });
    if coverage.states > 0 {
        (record["states"], record["depth"]) = (coverage.states.into(), coverage.depth.into());
    }
    if answer == "holds" {
        record["final"] = coverage.finals.into();
    }
    if let Some(run) = &found.run {
        record["calls"] = json!(run.calls);
        if let Some(Fault::Constraint(name)) = &run.fault {
            record["broken"] = json!(name);
        }
    }
    record
}

fn rows(texts: &[String]) -> Vec<String> {
    let shown = if texts.len() > MOST_ROWS {
        MOST_ROWS - 1
    } else {
        texts.len()
    };
    let more = (shown < texts.len()).then(|| format!("+ {} more", texts.len() - shown));
    texts[..shown]
        .iter()
        .map(|it| cut(it, LONGEST_ROW))
        .chain(more)
        .collect()
}

pub(crate) fn diagram(system: &System) -> Diagram {
    let mut diagram = Diagram::default();
    diagram.nodes.push(Node::new("start", Shape::Initial, ""));
    diagram.edges.push(Edge::arrow("start", "0"));
    for (state, facts) in system.states.iter().enumerate() {
        let is_final = system.steps.iter().all(|(from, ..)| *from != state);
        let node = Node::new(
            state.to_string(),
            if is_final {
                Shape::AcceptingState
            } else {
                Shape::State
            },
            format!("s{state}"),
        );
        diagram.nodes.push(if facts.is_empty() {
            node
        } else {
            node.rows(rows(facts))
        });
    }
    let mut arrows = BTreeMap::<_, Vec<_>>::new();
    for (from, to, call) in &system.steps {
        arrows.entry((from, to)).or_default().push(call.clone());
    }
    let arrow = |((from, to), calls): ((&usize, &usize), Vec<String>)| {
        Edge::arrow(from.to_string(), to.to_string()).label(rows(&calls).join("\n"))
    };
    diagram.edges.extend(arrows.into_iter().map(arrow));
    diagram
}

//! Transition systems as diagrams.

use std::collections::BTreeMap;

use soil_diagram::{Diagram, Edge, Node, Shape};
use soil_graph::{Transition, TransitionSystem};

/// Up to this many states are drawn.
pub(crate) const MOST_STATES: usize = 40;
/// Up to this many, each is drawn even if there is no choice to make in it. It is also all that is drawn of a
/// system without an end, which only goes on alike.
const FEW_STATES: usize = 16;

/// The first states of a system. `describe` gives the rows of a state's box.
pub(crate) fn transition_diagram(
    system: &TransitionSystem,
    describe: impl Fn(u32) -> Vec<String>,
) -> Diagram {
    let leaving = |state: u32| {
        let from = system
            .transitions
            .partition_point(|transition| transition.from < state);
        &system.transitions[from..system
            .transitions
            .partition_point(|transition| transition.from <= state)]
    };
    let mut entries = vec![0; system.state_count()];
    system
        .transitions
        .iter()
        .for_each(|transition| entries[transition.to as usize] += 1);
    let is_passed_through = |state: u32| {
        system.state_count() > FEW_STATES
            && state > 0
            && entries[state as usize] == 1
            && leaving(state).len() == 1
    };
    let mut kept = (0..system.state_count() as u32).filter(|&state| !is_passed_through(state));
    let room = if system.stopped.is_some() {
        FEW_STATES
    } else {
        MOST_STATES
    };
    let shown: Vec<u32> = kept.by_ref().take(room).collect();
    let (mut diagram, mut is_shortened) = (Diagram::default(), false);
    diagram.nodes.push(Node::new("start", Shape::Initial, ""));
    diagram.edges.push(Edge::arrow("start", "0"));
    for &state in &shown {
        let shape = if system.finals.contains(&state) {
            Shape::AcceptingState
        } else {
            Shape::State
        };
        let (node, rows) = (
            Node::new(state.to_string(), shape, format!("s{state}")),
            describe(state),
        );
        diagram.nodes.push(if rows.is_empty() {
            node
        } else {
            node.rows(rows)
        });
        let mut labels = BTreeMap::<u32, Vec<String>>::new();
        for first in leaving(state) {
            let onwards = |step: &&Transition| {
                leaving(step.to)
                    .first()
                    .filter(|_| is_passed_through(step.to))
            };
            let (more, last) = std::iter::successors(Some(first), onwards)
                .enumerate()
                .last()
                .unwrap_or((0, first));
            let rule = &system.rules[first.rule as usize];
            labels.entry(last.to).or_default().push(if more == 0 {
                rule.clone()
            } else {
                format!("{rule}\n+ {more} more")
            });
            is_shortened |= more > 0;
        }
        let drawn = labels
            .into_iter()
            .filter(|(target, _)| shown.contains(target));
        let arrow = |(target, mut labels): (u32, Vec<String>)| {
            labels.dedup();
            Edge::arrow(state.to_string(), target.to_string()).label(labels.join("\n"))
        };
        diagram.edges.extend(drawn.map(arrow));
    }
    let notes = [
        is_shortened.then(|| "a row of steps without a choice is drawn as one arrow".to_owned()),
        kept.next()
            .map(|next| format!("the states from s{next} on are not drawn")),
    ];
    diagram.caption = notes.into_iter().flatten().collect::<Vec<_>>().join("; ");
    diagram
}

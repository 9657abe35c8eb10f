//! Transition systems as diagrams.
//!
//! Most states of a large system have one way in and one way out. A row of those is drawn as one
//! arrow, which leaves the room to the choices.

use std::collections::BTreeMap;

use soil_diagram::{Diagram, Edge, Node, Shape};
use soil_graph::{Transition, TransitionSystem};

/// Up to this many states are drawn.
pub(crate) const MOST_STATES: usize = 40;
/// Up to this many, each is drawn even if there is no choice to make in it. It is also all that is
/// drawn of a system without an end, which only goes on alike.
const FEW_STATES: usize = 16;

/// The first states of a system. `describe` gives the rows of a state's box.
pub(crate) fn transition_diagram(
    system: &TransitionSystem,
    describe: impl Fn(u32) -> Vec<String>,
) -> Diagram {
    let chains = Chains::of(system);
    let states = 0..system.state_count() as u32;
    let mut kept = states.filter(|&state| !chains.passes_through(state));
    let room = if system.stopped.is_some() {
        FEW_STATES
    } else {
        MOST_STATES
    };
    let shown: Vec<u32> = kept.by_ref().take(room).collect();
    let mut diagram = Diagram::default();
    let mut is_shortened = false;
    diagram.nodes.push(Node::new("start", Shape::Initial, ""));
    diagram.edges.push(Edge::arrow("start", "0"));
    for &state in &shown {
        diagram
            .nodes
            .push(state_node(system, state, describe(state)));
        let mut by_target = BTreeMap::<u32, Vec<String>>::new();
        for first in chains.leaving(state) {
            let (target, more) = chains.follow(first.to);
            let mut label = system.rules[first.rule as usize].clone();
            if more > 0 {
                label += &format!("\n+ {more} more");
                is_shortened = true;
            }
            by_target.entry(target).or_default().push(label);
        }
        for (target, mut labels) in by_target {
            if shown.contains(&target) {
                labels.dedup();
                let arrow = Edge::arrow(state.to_string(), target.to_string());
                diagram.edges.push(arrow.label(labels.join("\n")));
            }
        }
    }
    let mut notes = Vec::new();
    if is_shortened {
        notes.push("a row of steps without a choice is drawn as one arrow".to_owned());
    }
    if let Some(next) = kept.next() {
        notes.push(format!("the states from s{next} on are not drawn"));
    }
    diagram.caption = notes.join("; ");
    diagram
}

fn state_node(system: &TransitionSystem, state: u32, rows: Vec<String>) -> Node {
    let shape = if system.finals.contains(&state) {
        Shape::AcceptingState
    } else {
        Shape::State
    };
    let node = Node::new(state.to_string(), shape, format!("s{state}"));
    if rows.is_empty() {
        node
    } else {
        node.rows(rows)
    }
}

/// Finds the rows of steps without a choice, which a large system draws as one arrow each.
struct Chains<'a> {
    system: &'a TransitionSystem,
    /// By state.
    in_degrees: Vec<usize>,
}

impl<'a> Chains<'a> {
    fn of(system: &'a TransitionSystem) -> Chains<'a> {
        let mut in_degrees = vec![0; system.state_count()];
        for transition in &system.transitions {
            in_degrees[transition.to as usize] += 1;
        }
        Chains { system, in_degrees }
    }

    fn leaving(&self, state: u32) -> &'a [Transition] {
        let sorted = &self.system.transitions;
        let start = sorted.partition_point(|it| it.from < state);
        let end = sorted.partition_point(|it| it.from <= state);
        &sorted[start..end]
    }

    fn passes_through(&self, state: u32) -> bool {
        self.system.state_count() > FEW_STATES
            && state > 0
            && self.in_degrees[state as usize] == 1
            && self.leaving(state).len() == 1
    }

    /// The first state from here on that is drawn, and how many steps lead there.
    fn follow(&self, mut state: u32) -> (u32, usize) {
        let mut steps = 0;
        while self.passes_through(state) {
            state = self.leaving(state)[0].to;
            steps += 1;
        }
        (state, steps)
    }
}

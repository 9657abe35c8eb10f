//! State machine diagrams.

use soil_diagram::{Diagram, Edge, Mark, Node, Shape};
use soil_lang::StateMachine;

use super::cut;

pub(crate) fn of(machine: &StateMachine, current: Option<usize>, caption: String) -> Diagram {
    let node = |(position, state): (usize, &soil_lang::State)| {
        let (id, name) = (position.to_string(), state.literal.name.as_str());
        let node = match &state.invariant {
            _ if state.is_initial => Node::new(id, Shape::Initial, ""),
            _ if state.is_final => Node::new(id, Shape::Final, name),
            None => Node::new(id, Shape::State, name),
            Some(invariant) => {
                let words: Vec<_> =
                    invariant.checked.source.slice(invariant.checked.expr.span).split_whitespace().collect();
                Node::new(id, Shape::State, name).rows([format!("[{}]", cut(&words.join(" "), 60))])
            }
        };
        node.mark(if current == Some(position) { Mark::Current } else { Mark::None })
    };
    let edges =
        machine.transitions.iter().map(|it| Edge::arrow(it.from.to_string(), it.to.to_string()).label(&it.label));
    Diagram {
        nodes: machine.states.iter().enumerate().map(node).collect(),
        edges: edges.collect(),
        caption,
        ..Diagram::default()
    }
}

//! A picture can be given up at any point.

use std::cell::Cell;

use soil_diagram::{Diagram, Edge, Frame, Lifeline, Message, Node, Player, Sequence, Shape};

/// A chain, and edges that run past much of it.
fn ladder(nodes: usize, long_edges: usize) -> Diagram {
    let arrow = |from: usize, to: usize| Edge::arrow(from.to_string(), to.to_string()).label("to");
    let chain = (1..nodes).map(|i| arrow(i - 1, i));
    let long = (0..long_edges).map(|i| arrow(i % (nodes / 3), nodes - 1 - i * 7 % (nodes / 3)));
    let boxes = (0..nodes).map(|i| Node::new(i.to_string(), Shape::Plain, format!("n{i}")));
    Diagram {
        nodes: boxes.collect(),
        edges: chain.chain(long).collect(),
        ..Diagram::default()
    }
}

/// Stops `draw` at each of the times that it asks, and gives what it makes when it is let be.
fn stop_everywhere<T>(draw: impl Fn(&dyn Fn() -> bool) -> Option<T>) -> T {
    for patience in 0.. {
        let asked = Cell::new(0);
        let drawn = draw(&|| asked.replace(asked.get() + 1) >= patience);
        if let Some(drawn) = drawn {
            assert_eq!(asked.get(), patience, "a stop was ignored");
            assert!(patience > 5, "it asks only {patience} times");
            return drawn;
        }
        assert!(
            asked.get() <= patience + 2,
            "the work went on after stop {patience}"
        );
    }
    unreachable!()
}

#[test]
fn a_diagram_stops_wherever_it_is_told_to() {
    let diagram = ladder(4, 2);
    assert!(stop_everywhere(|is_stopped| diagram.picture_unless(is_stopped)) == diagram.picture());
}

#[test]
fn so_does_a_sequence() {
    let call = |i| Message::Call {
        from: 0,
        to: 0,
        label: format!("step{i}()"),
    };
    let messages = (0..40).map(call).collect();
    let sequence = Sequence {
        lifelines: vec![Lifeline::Object("it".into())],
        messages,
        ..Sequence::default()
    };
    assert!(
        stop_everywhere(|is_stopped| sequence.picture_unless(is_stopped)) == sequence.picture()
    );
}

#[test]
fn so_does_a_player() {
    let frame = |nodes| Frame {
        diagram: Some(ladder(nodes, 1)),
        ..Frame::default()
    };
    let player = Player {
        frames: vec![frame(4), frame(3)],
        ..Player::default()
    };
    assert!(stop_everywhere(|is_stopped| player.html_unless(is_stopped)) == player.html());
}

#[test]
fn diagrams_with_too_many_long_edges_for_the_best_layout_are_still_sound() {
    for diagram in [ladder(24, 21), ladder(300, 100)] {
        assert_eq!(diagram.faults(), [""; 0]);
    }
}

use super::*;
use crate::Direction;
use crate::draw::Drawing;
use crate::samples::random_diagram;
use crate::stop::unstopped;

fn layout_of(diagrams: &[&Diagram]) -> Layout {
    unstopped(|stop| Layout::of(diagrams, stop))
}

pub(super) fn assert_sound(diagram: &Diagram, layout: &Layout, seed: u64) {
    let drawing = Drawing::new(diagram, layout);
    assert_eq!(drawing.canvas.faults(drawing.sheet), [""; 0], "seed {seed}");
    let mut segments = drawing.canvas.segments.iter();
    let slanted = segments.find(|[a, b]| (a.x - b.x).abs() > 1.0 && (a.y - b.y).abs() > 1.0);
    assert_eq!(slanted, None, "seed {seed}");
}

#[test]
fn a_shared_layout_suits_each_of_its_diagrams() {
    for seed in 0..40 {
        let diagrams = [
            random_diagram(seed).tidy(),
            random_diagram(seed + 1000).tidy(),
        ];
        let layout = layout_of(&[&diagrams[0], &diagrams[1]]);
        for diagram in &diagrams {
            let drawing = Drawing::new(diagram, &layout);
            assert_eq!(drawing.canvas.faults(drawing.sheet), [""; 0], "seed {seed}");
        }
    }
}

#[test]
fn a_self_loop_is_three_straight_lines() {
    use crate::{Edge, Node, Shape};
    for direction in [Direction::Down, Direction::Right] {
        let nodes = vec![Node::new("p", Shape::Class, "Person")];
        let edges = vec![
            Edge::line("p", "p")
                .label("Manages")
                .roles("boss", "staff")
                .multiplicities("0..1", "*"),
        ];
        let layout = layout_of(&[&Diagram {
            nodes,
            edges,
            direction,
            ..Diagram::default()
        }]);
        assert_eq!(
            layout
                .edges
                .values()
                .map(|edge| edge.path.len())
                .collect::<Vec<_>>(),
            [4]
        );
    }
}

#[test]
fn superclasses_stand_above_subclasses_whatever_the_associations_say() {
    use crate::{Edge, Node, Shape};
    let nodes = ["c", "b", "a"]
        .map(|id| Node::new(id, Shape::Class, id))
        .to_vec();
    let edges = vec![
        Edge::line("c", "a"),
        Edge::generalization("c", "b"),
        Edge::generalization("b", "a"),
    ];
    let layout = layout_of(&[&Diagram {
        nodes,
        edges,
        ..Diagram::default()
    }]);
    let [a, b, c] = ["a", "b", "c"].map(|id| layout.nodes[id].rect);
    assert!(a.bottom() < b.y && b.bottom() < c.y);
}

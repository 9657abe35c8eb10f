use super::*;
use crate::draw::Drawing;
use crate::samples::random_diagram;
use crate::stop::unstopped;
use crate::{Arrangement, Direction};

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

/// Each diagram's connected parts, laid out one way, as far as that way finds room.
fn count_sound(lay_out: impl Fn(&Needs, u64) -> Result<Option<Layout>, Stopped>) -> usize {
    let is_laid_out = |&seed: &u64| {
        let tidy = random_diagram(seed).tidy();
        let Some(layout) = lay_out(&Needs::of(&[&tidy]), seed).unwrap() else {
            return false;
        };
        let layout = layout.framed();
        assert_sound(&tidy, &layout, seed);
        assert_eq!(
            Arrangement { tidy, layout }.faults(),
            [""; 0],
            "seed {seed}"
        );
        true
    };
    (0..120).filter(is_laid_out).count()
}

#[test]
fn lines_on_a_page_keep_clear_of_everything() {
    let laid_out = count_sound(|needs, _| {
        let lay_out = |part: Needs| match part.edges.is_empty() {
            true => layered::lay_out(&part, Direction::Auto, Stop(&|| false)).map(Some),
            false => page::lay_out(
                &part,
                page::Company {
                    edges: needs.edges.len(),
                    is_crowded: false,
                },
                Stop(&|| false),
            ),
        };
        let parts: Result<Option<Vec<_>>, _> = needs.parts().into_iter().map(lay_out).collect();
        Ok(parts?.map(Layout::packed))
    });
    assert!(laid_out > 80, "{laid_out}");
}

#[test]
fn so_do_lines_between_boxes_that_were_thrown_anywhere() {
    let laid_out = count_sound(|needs, seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let range = [1.0, 300.0, 1e9][seed as usize % 3];
        let known = needs.nodes.keys().skip(seed as usize % 4);
        let places = Places::of_centres(
            known.map(|id| (id.clone(), [rng.f64() * range, rng.f64() * range])),
        );
        let spacing = [kept::Spacing::AsGiven, kept::Spacing::Airy(96.0)][seed as usize % 2];
        kept::lay_out(needs, &places, spacing, Stop(&|| false))
    });
    assert!(laid_out > 50, "{laid_out}");
}

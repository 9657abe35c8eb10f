//! Where lines and labels end up, read back from the SVG.

use std::collections::HashSet;

use soil_diagram::*;
use svgtypes::SimplePathSegment::{LineTo, MoveTo};
use svgtypes::SimplifyingPathParser;

const BOTH_WAYS: [Direction; 2] = [Direction::Right, Direction::Down];

fn class(name: &str, rows: usize) -> Node {
    Node::new(name, Shape::Class, name).rows(vec!["someAttribute : Integer"; rows])
}

fn diagram(nodes: Vec<Node>, edges: Vec<Edge>, direction: Direction) -> Diagram {
    let diagram = Diagram {
        nodes,
        edges,
        direction,
        ..Diagram::default()
    };
    assert_eq!(diagram.faults(), [""; 0]);
    diagram
}

/// The points of each edge without tips. The rules inside boxes have a stroke width of their own.
fn lines(diagram: &Diagram) -> Vec<Vec<String>> {
    let svg = diagram.picture().svg;
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let paths = svg
        .descendants()
        .filter(|node| node.has_tag_name("path") && !node.has_attribute("stroke-width"));
    let mut lines: Vec<Vec<String>> = Vec::new();
    for data in paths.map(|path| path.attribute("d").unwrap()) {
        for segment in SimplifyingPathParser::from(data).map(Result::unwrap) {
            match segment {
                MoveTo { x, y } => lines.push(vec![format!("{x:.1} {y:.1}")]),
                LineTo { x, y } => lines.last_mut().unwrap().push(format!("{x:.1} {y:.1}")),
                // It was the outline of a box.
                _ => drop(lines.pop()),
            }
        }
    }
    lines
}

fn bends(diagram: &Diagram) -> Vec<usize> {
    lines(diagram)
        .iter()
        .map(|points| points.len() - 2)
        .collect()
}

/// The anchor of a line of text: its x, its y, and which end of the text is there.
fn place(diagram: &Diagram, text: &str) -> (f64, f64, String) {
    let svg = diagram.picture().svg;
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let found = svg
        .descendants()
        .find(|node| node.has_tag_name("text") && node.text() == Some(text))
        .unwrap();
    let [x, y] = ["x", "y"].map(|name| found.attribute(name).unwrap().parse().unwrap());
    let anchor = found.ancestors().find_map(|it| it.attribute("text-anchor"));
    (x, y, anchor.unwrap_or("start").to_owned())
}

#[test]
fn parallel_associations_between_large_boxes_are_straight() {
    for direction in BOTH_WAYS {
        let edges = vec![
            Edge::line("A", "B").label("P").roles("a", "b"),
            Edge::line("A", "B").label("Q"),
        ];
        assert_eq!(
            bends(&diagram(
                vec![class("A", 9), class("B", 6)],
                edges,
                direction
            )),
            [0, 0],
            "{direction:?}"
        );
    }
}

#[test]
fn several_self_loops_are_each_three_straight_lines() {
    let edges = ["north()", "south()", "east()"]
        .map(|label| Edge::line("A", "A").label(label))
        .to_vec();
    assert_eq!(
        bends(&diagram(vec![class("A", 1)], edges, Direction::Right)),
        [2, 2, 2]
    );
}

#[test]
fn straightening_never_joins_the_ends_of_two_links() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let nodes = (0..8)
            .map(|i| class(&i.to_string(), rng.usize(..5)))
            .collect();
        let edges = (0..14).map(|_| {
            Edge::line(rng.usize(..3).to_string(), rng.usize(3..8).to_string()).label("L")
        });
        let lines = lines(&diagram(nodes, edges.collect(), Direction::Right));
        let ends: HashSet<_> = lines
            .iter()
            .flat_map(|points| [points.first(), points.last()])
            .collect();
        assert_eq!(ends.len(), 2 * 14, "seed {seed}");
    }
}

#[test]
fn a_multiplicity_is_far_from_the_role_of_the_next_end() {
    let ends = [("first", "1"), ("second", "2")];
    let edges = ends.map(|(role, count)| {
        Edge::line("A", "B")
            .roles(role, "")
            .multiplicities(count, "")
    });
    let drawn = diagram(
        vec![class("A", 0), class("B", 0)],
        edges.to_vec(),
        Direction::Right,
    );
    let [first, one, second, two] = ["first", "1", "second", "2"].map(|text| place(&drawn, text).1);
    let (own, foreign) = (one - first, (second - one).abs().min((first - two).abs()));
    assert!(foreign > 1.5 * own, "{foreign} against {own}");
}

#[test]
fn every_line_of_a_role_keeps_to_its_edge() {
    let edge = Edge::line("A", "B").roles("", "b\n{subsets everything}");
    let drawn = diagram(
        vec![class("A", 1), class("B", 1)],
        vec![edge],
        Direction::Down,
    );
    let [short, long] = ["b", "{subsets everything}"].map(|text| place(&drawn, text));
    assert_eq!((short.0, short.2.as_str()), (long.0, "end"));
}

#[test]
fn a_long_name_is_written_whole() {
    let name = "DependencyBetweenSourceAndDestinationTypes";
    let drawn = diagram(
        vec![class("A", 0), class("B", 0)],
        vec![Edge::line("A", "B").label(name)],
        Direction::Auto,
    );
    assert!(drawn.picture().svg.contains(name));
}

#[test]
fn loose_boxes_come_after_connected_ones() {
    let nodes = vec![class("Loose", 1), class("A", 1), class("B", 1)];
    let drawn = diagram(nodes, vec![Edge::line("A", "B")], Direction::Right);
    assert!(place(&drawn, "Loose").0 > place(&drawn, "B").0);
}

#[test]
fn a_link_keeps_its_place_when_its_position_changes() {
    let frame = |position: &str| {
        let edge = Edge::line("A", "B")
            .label("Queue")
            .multiplicities("", position);
        let diagram = diagram(
            vec![class("A", 0), class("B", 0)],
            vec![edge],
            Direction::Right,
        );
        Frame {
            diagram: Some(diagram),
            ..Frame::default()
        }
    };
    let html = Player {
        frames: vec![frame("#10"), frame("#9")],
        ..Player::default()
    }
    .html();
    // Were the label to move, each frame would need its own copy.
    assert_eq!(html.matches(">Queue").count(), 1);
}

#[test]
fn a_sequence_stops_at_the_first_message_that_it_cannot_draw() {
    let lifelines = (0..=Sequence::MAX_LIFELINES)
        .map(|i| Lifeline::Object(format!("o{i}")))
        .collect();
    let messages = vec![
        Message::Call {
            from: 0,
            to: 1,
            label: "fill()".into(),
        },
        Message::Create {
            from: 1,
            to: Sequence::MAX_LIFELINES,
        },
        Message::Return {
            value: "done".into(),
        },
    ];
    let text = Sequence {
        lifelines,
        messages,
        caption: String::new(),
    }
    .picture()
    .text;
    assert_eq!(
        text,
        "o0 -> o1: fill()\n1 lifeline and 2 messages not drawn"
    );
}

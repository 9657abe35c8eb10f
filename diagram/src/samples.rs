//! Seeded random diagrams for tests.

use fastrand::Rng;

use crate::{Diagram, Direction, Edge, End, Mark, Node, Row, Shape, Tip};

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub(crate) fn words(rng: &mut Rng) -> String {
    let words = [
        "",
        "",
        "a",
        "0..*",
        "employee",
        "WorksFor",
        "größe = 'Ünï'",
        "名前",
        "<&\"\0>",
        "[n > 0]\nput(x)",
    ];
    let word = pick(rng, &words);
    if rng.u8(..20) == 0 {
        word.repeat(30)
    } else {
        word.to_owned()
    }
}

fn mark(rng: &mut Rng) -> Mark {
    use Mark::*;
    if rng.bool() {
        None
    } else {
        pick(
            rng,
            &[
                None, Created, Changed, Removed, Current, Eraser, Creator, Embargo,
            ],
        )
    }
}

pub(crate) fn random_diagram(seed: u64) -> Diagram {
    use Shape::*;
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(1..12);
    let shapes = [
        Plain,
        Object,
        Object,
        Class,
        AbstractClass,
        State,
        AcceptingState,
        Diamond,
        Initial,
        Final,
    ];
    let mut diagram = Diagram {
        caption: words(rng),
        ..Diagram::default()
    };
    diagram.direction = pick(rng, &[Direction::Auto, Direction::Down, Direction::Right]);
    for id in 0..count {
        let mut node = Node::new(id.to_string(), shapes[id * 7 % 10], words(rng))
            .stereotype(words(rng))
            .mark(mark(rng));
        for _ in 0..rng.usize(..3) {
            node = node.rows((0..rng.usize(..4)).map(|_| Row::new(words(rng)).mark(mark(rng))));
        }
        diagram.nodes.push(node);
    }
    let end = |rng: &mut Rng| End {
        node: rng.usize(..count).to_string(),
        tip: pick(
            rng,
            &[
                Tip::None,
                Tip::None,
                Tip::Arrow,
                Tip::Triangle,
                Tip::HollowDiamond,
                Tip::FilledDiamond,
            ],
        ),
        role: words(rng),
        multiplicity: words(rng),
        qualifiers: if rng.u8(..8) == 0 {
            vec![words(rng), words(rng)]
        } else {
            Vec::new()
        },
    };
    for _ in 0..rng.usize(..2 * count) {
        let attached = (rng.u8(..5) == 0).then(|| rng.usize(..count).to_string());
        diagram.edges.push(Edge {
            from: end(rng),
            to: end(rng),
            label: words(rng),
            dashed: rng.bool(),
            attached,
            mark: mark(rng),
        });
    }
    diagram
}

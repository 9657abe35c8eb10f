//! Seeded diagrams with the sizes and shapes of students' models, for the tests and the benchmark.

use fastrand::Rng;
use soil_diagram::{Diagram, Edge, Node, Shape};

const NOUNS: [&str; 9] = [
    "Harbour",
    "Vessel",
    "CargoManifest",
    "Berth",
    "Pilot",
    "CustomsDeclaration",
    "Crane",
    "Voyage",
    "Tariff",
];
const VALUES: [&str; 6] = [
    "name = 'Evening Star'",
    "tonnage = 5200",
    "isCleared = false",
    "remark = 'Held at anchor until the tide turns'",
    "due = '2031-04-17'",
    "status = VoyageStatus::Underway",
];

/// A tree in which early nodes have most branches, and one more edge for every eight nodes.
fn pairs(count: usize, rng: &mut Rng) -> Vec<[usize; 2]> {
    let mut pairs: Vec<_> = (1..count)
        .map(|node| [rng.usize(node / 3..node).min(rng.usize(..node)), node])
        .collect();
    pairs.extend((0..count / 8).map(|_| [rng.usize(..count), rng.usize(..count)]));
    pairs
}

pub(crate) fn objects(count: usize, seed: u64) -> Diagram {
    let rng = &mut Rng::with_seed(seed);
    let classes: Vec<_> = (0..count)
        .map(|_| NOUNS[rng.usize(..NOUNS.len())])
        .collect();
    let object = |(index, class): (usize, &&str)| {
        let rows = VALUES
            .iter()
            .cycle()
            .skip(class.len())
            .take(1 + class.len() % 4);
        Node::new(
            index.to_string(),
            Shape::Object,
            format!("o{index}:{class}"),
        )
        .rows(rows.copied())
    };
    let link = |[a, b]: [usize; 2]| {
        Edge::line(a.to_string(), b.to_string()).label(format!("Has{}", classes[b]))
    };
    Diagram {
        nodes: classes.iter().enumerate().map(object).collect(),
        edges: pairs(count, rng).into_iter().map(link).collect(),
        ..Diagram::default()
    }
}

pub(crate) fn classes(count: usize, seed: u64) -> Diagram {
    let rng = &mut Rng::with_seed(seed);
    let noun = |index: usize| NOUNS[index % NOUNS.len()];
    let class = |index: usize| {
        let operations =
            vec!["book(from : Berth, until : Integer, fee : Tariff) : Voyage"; index % 3 / 2];
        Node::new(
            index.to_string(),
            Shape::Class,
            format!("{}{index}", noun(index)),
        )
        .rows(vec!["registration : String"; 1 + index % 4])
        .rows(operations)
    };
    let edge = |(index, [a, b]): (usize, [usize; 2])| {
        if index % 4 == 3 && index < count - 1 {
            return Edge::generalization(b.to_string(), a.to_string());
        }
        Edge::line(a.to_string(), b.to_string())
            .label(format!("Serves{index}"))
            .roles(noun(a).to_lowercase(), noun(b).to_lowercase())
            .multiplicities("0..1", "*")
    };
    Diagram {
        nodes: (0..count).map(class).collect(),
        edges: pairs(count, rng)
            .into_iter()
            .enumerate()
            .map(edge)
            .collect(),
        ..Diagram::default()
    }
}

//! Diagrams of coursework size fit a notebook, and their boxes keep their places.

mod coursework;

use soil_diagram::*;

fn arranged(diagram: &Diagram, places: &Places) -> Arrangement {
    diagram.arrange_unless(places, &|| false).unwrap()
}

fn afresh(diagram: &Diagram) -> Arrangement {
    arranged(diagram, &Places::default())
}

fn svg(diagram: &Diagram) -> String {
    diagram.picture().svg
}

fn star(edge: impl Fn(String) -> Edge) -> Diagram {
    let ids = || (0..14).map(|it| format!("leaf{it}"));
    let nodes = ids()
        .chain(["hub".into()])
        .map(|id| Node::new(&id, Shape::Object, &id));
    Diagram {
        nodes: nodes.collect(),
        edges: ids().map(edge).collect(),
        ..Diagram::default()
    }
}

#[test]
fn coursework_fits_a_page_without_faults() {
    for seed in 0..6 {
        for diagram in [coursework::objects(30, seed), coursework::classes(18, seed)] {
            let Measures {
                width,
                height,
                crossings,
                ..
            } = afresh(&diagram).measures();
            assert!(
                width <= 1200 && height <= 2400,
                "seed {seed}: {width} x {height}"
            );
            assert!(
                crossings < diagram.edges.len() / 2,
                "seed {seed}: {crossings}"
            );
            assert_eq!(diagram.faults(), [""; 0], "seed {seed}");
        }
    }
}

#[test]
fn superclasses_stay_above_on_a_page() {
    for seed in 0..6 {
        let diagram = coursework::classes(20, seed);
        let places = afresh(&diagram).places();
        let top = |end: &End| places.get(&end.node).unwrap()[1];
        for edge in diagram.edges.iter().filter(|it| it.to.tip == Tip::Triangle) {
            assert!(top(&edge.to) < top(&edge.from), "seed {seed}: {edge:?}");
        }
    }
}

#[test]
fn links_of_one_kind_share_a_trunk_and_others_do_not() {
    let alike = star(|leaf| Edge::line("hub", leaf).label("Holds"));
    assert!((1..=3).contains(&svg(&alike).matches(">Holds<").count()));
    let mut mixed = alike;
    mixed.edges[3].label = "Owns".into();
    mixed.edges[5].mark = Mark::Created;
    assert_eq!(svg(&mixed).matches(">Owns<").count(), 1);
    assert_eq!(mixed.faults(), [""; 0]);
}

#[test]
fn a_long_heading_is_broken_and_loses_nothing() {
    let heading = "reschedule(vessel : Vessel, from : Berth, to : Berth, fee : Tariff) : Voyage";
    let nodes = vec![Node::new("c", Shape::Class, "Harbour").rows([heading])];
    let picture = Diagram {
        nodes,
        ..Diagram::default()
    }
    .picture();
    assert!(picture.width < 360 && picture.text.contains(heading));
    let svg = roxmltree::Document::parse(&picture.svg).unwrap();
    let words: String = svg
        .descendants()
        .filter(|it| it.is_text())
        .flat_map(|it| it.text())
        .collect();
    assert!(words.replace(' ', "").contains(&heading.replace(' ', "")));
}

#[test]
fn boxes_keep_their_places_when_one_is_added() {
    let mut still = 0;
    for seed in 0..8 {
        let mut diagram = coursework::objects(16, seed);
        let before = afresh(&diagram).places();
        diagram
            .nodes
            .insert(0, Node::new("new", Shape::Object, "new:Crane"));
        diagram
            .edges
            .insert(0, Edge::line("15", "new").label("Uses"));
        let after = arranged(&diagram, &before).places();
        let offset = |id: &str| {
            [0, 1].map(|axis| after.get(id).unwrap()[axis] - before.get(id).unwrap()[axis])
        };
        let first = offset("0");
        let moves_alike = |id: usize| {
            (0..2).all(|axis| (offset(&id.to_string())[axis] - first[axis]).abs() <= 16.0)
        };
        still += usize::from((0..16).all(moves_alike));
    }
    assert!(still >= 6, "{still}");
}

#[test]
fn an_authors_order_is_kept_however_close_the_boxes_were() {
    let diagram = coursework::classes(9, 1);
    let cell = |index: usize| [(index % 3) as f64 * 60.0, (index / 3) as f64 * 30.0];
    let given = Places::of_centres((0..8).map(|index| (index.to_string(), cell(index))));
    let places = arranged(&diagram, &given).places();
    let at = |index: usize| places.get(&index.to_string()).unwrap();
    for (a, b) in (0..8).flat_map(|a| (0..8).map(move |b| (a, b))) {
        for axis in (0..2).filter(|&axis| cell(a)[axis] < cell(b)[axis]) {
            assert!(at(a)[axis] < at(b)[axis], "{a} and {b}");
        }
    }
    assert!(places.get("8").is_some());
}

#[test]
fn a_violation_is_named_and_marked_by_more_than_colour() {
    let broken = Node::new("a", Shape::Object, "a:A").violating(["positive".to_owned()]);
    let mut edge = Edge::line("a", "b");
    edge.to = edge.to.violating("2..4");
    let diagram = Diagram {
        nodes: vec![broken, Node::new("b", Shape::Object, "b:B")],
        edges: vec![edge],
        ..Diagram::default()
    };
    assert_eq!(diagram.faults(), [""; 0]);
    assert_eq!(
        diagram.text(),
        "a:A\n  positive  [violated]\nb:B\na:A -- b:B (! 2..4)"
    );
    for text in [">positive<", ">!<", ">! 2..4<", ">violated<"] {
        assert!(svg(&diagram).contains(text), "{text}");
    }
}

#[test]
fn the_lines_of_a_symbol_do_not_run_together() {
    for (shape, count) in [(Shape::Final, 2), (Shape::Final, 3), (Shape::Diamond, 4)] {
        let ids = || (0..count).map(|it| it.to_string());
        let boxes = ids().map(|id| Node::new(&id, Shape::State, &id));
        let diagram = Diagram {
            nodes: boxes.chain([Node::new("end", shape, "")]).collect(),
            edges: ids()
                .map(|id| Edge::arrow(&id, "end").label(format!("by {id}")))
                .collect(),
            ..Diagram::default()
        };
        assert_eq!(diagram.faults(), [""; 0], "{shape:?} {count}");
    }
}

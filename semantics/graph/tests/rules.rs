//! Graphs, rules and typings, written as users write them.

use soil_graph::*;
use soil_source::{Guard, Limit, Location, Source, Stop};

fn whole(text: &str) -> Location {
    let source = Source::new("cell", text);
    source.at(source.span())
}

fn graph(text: &str) -> Graph {
    parse_graph(&whole(text), &Guard::default()).unwrap()
}

fn rule(text: &str) -> Rule {
    Rule::parse("r", &whole(text), &Guard::default()).unwrap()
}

/// The graph after one step, or `None` if the rule does not apply.
fn step(start: &str, text: &str) -> Option<String> {
    let (mut graph, mut at) = (graph(start), Match::default());
    let production = Production::new(&rule(text), &mut graph);
    production
        .find(&graph, &mut at, &Guard::default())
        .unwrap()
        .then(|| {
            production.apply(&mut graph, &mut at, &mut Vec::new());
            print_graph(&graph).trim().replace('\n', "; ")
        })
}

#[test]
fn erasing_a_node_erases_its_edges() {
    assert_eq!(
        step("a: A; b: B; a -x-> b -y-> a", "del n: B").unwrap(),
        "a: A"
    );
}

#[test]
fn deletion_wins_over_merging_in_any_order() {
    for merges in [
        "merge y z; merge z w",
        "merge z w; merge y z",
        "merge w z; merge z y",
        "merge z y; merge w z",
    ] {
        let text = format!("del x: A; y: A; z: B; new w; {merges}");
        let after = step("a: A; b: B; c: C; c -e-> b", &text);
        assert_eq!(after.unwrap(), "c: C", "{merges}");
    }
}

#[test]
fn matches_need_not_be_injective_unless_asked() {
    assert_eq!(step("a: A", "x: A; y: A; new x -e-> y").unwrap(), "a: A, e");
    assert_eq!(step("a: A", "x: A; y: A; x != y; new x -e-> y"), None);
    assert_eq!(
        step("a: A", "x: A; del y: A; new z: Z; new z -e-> x").unwrap(),
        "n1: Z"
    );
}

#[test]
fn forbidden_items_joined_by_a_node_are_one_condition() {
    let start = "a: A; b: B; c: C; a -e-> c";
    assert!(step(start, "x: A; not y: B; not x -e-> y").is_some());
    assert!(step(start, "x: A; not y: B; not z: B; not x -e-> z").is_none());
    assert!(step(start, "x: A; y: C; not x -e-> y; not x -f-> y").is_none());
    assert!(step(start, "x: A; not y: A; y != x").is_some());
}

#[test]
fn merging_unites_labels_and_edges() {
    assert_eq!(
        step("a: A; b: B; c; a -e-> b; c -f-> b", "x: A; y: B; merge x y").unwrap(),
        "a: A, e, B; c; c -f-> a"
    );
}

#[test]
fn a_prefix_applies_to_the_label_of_a_node_that_stays() {
    assert_eq!(step("a: Off", "del x: Off; new x: On").unwrap(), "a: On");
    assert_eq!(
        step("a: L, On; b: L", "x: L; not x: On; new x: On").unwrap(),
        "a: L, On; b: L, On"
    );
}

#[test]
fn odd_labels_survive_printing_and_stay_text_in_gxl() {
    let text = "a: name = 'x; <y>', \"two \\\"words\\\"\", n = -1.5\nnew\na -\"&\"-> new\n";
    assert_eq!(print_graph(&graph(text)), text);
    let xml = to_gxl(&graph(text), "g");
    assert!(
        xml.contains("<string>name = 'x; &lt;y&gt;'</string>")
            && xml.contains("<string>&amp;</string>"),
        "{xml}"
    );
}

#[test]
fn bad_text_is_underlined() {
    for (text, message, marked) in [
        ("a -next b", "expected `->` after the label", "b"),
        ("a --> b", "expected a label", "-"),
        ("a --next--> b", "expected a label", "-"),
        ("a: ", "expected a label", ""),
        ("nwe a: A", "did you mean `new`?", "nwe"),
        ("a: A B", "expected `;` or a new line", "B"),
        (
            "del a: A; new a -e-> b",
            "a `new` edge cannot touch the `del` node `a`",
            "new a -e-> b",
        ),
        ("not a: A; b: B; merge b a", "cannot be merged", "merge b a"),
        ("a: A; del a", "contradicts", "del a"),
    ] {
        let error = Rule::parse("r", &whole(text), &Guard::default()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        assert_eq!(error.location.as_ref().unwrap().text(), marked, "{error}");
    }
}

#[test]
fn likely_slips_get_a_warning() {
    assert!(
        rule("c: Cell; not c -val-> x").warnings[0]
            .to_string()
            .contains("add `not x`")
    );
    assert!(
        rule("c -next-> d; not d: Full").warnings[0]
            .to_string()
            .contains("this edge is `not` too")
    );
}

#[test]
fn counts_well_known_families() {
    let count = |start, text| {
        explore(
            &graph(start),
            Start::Changing,
            &[&rule(text)],
            &Guard::default(),
        )
        .state_count()
    };
    let six = "a: V; b: V; c: V; d: V; e: V; f: V";
    assert_eq!(
        count(six, "x: V; y: V; x != y; new x -e-> y; new y -e-> x"),
        156,
        "simple graphs"
    );
    assert_eq!(count(six, "x: V; y: V; merge x y"), 6);
    assert_eq!(
        count(six, "x: V; y: V; not z; not x -f-> z; new x -f-> y"),
        338,
        "partial functions"
    );
}

#[test]
fn an_infinite_system_stops_and_keeps_what_it_has() {
    let mut guard = Guard::default();
    guard.limits.set(Limit::States, 20);
    let system = explore(&graph(""), Start::Changing, &[&rule("new x: X")], &guard);
    assert_eq!(
        system.to_string(),
        "20 states, 19 transitions, 0 final so far, with 1 state still to explore"
    );
    guard.interrupt.raise(Stop::User);
    assert_eq!(
        explore(&graph("a"), Start::Changing, &[&rule("new x")], &guard)
            .stopped
            .unwrap()
            .stop,
        Some(Stop::User)
    );
}

#[test]
fn each_rule_of_a_typing_can_be_broken() {
    let class = |name: &str, parents| Class {
        name: name.into(),
        parents,
        ..Class::default()
    };
    let cars = Association {
        name: "cars".into(),
        target: 1,
        multiplicity: vec![(1, Some(2))],
        ordered: true,
    };
    let seats = Attribute {
        name: "seats".into(),
        data_type: DataType::Integer,
    };
    let classes = [
        Class {
            associations: vec![cars],
            ..class("Train", vec![])
        },
        Class {
            attributes: vec![seats],
            ..class("Car", vec![])
        },
        class("Diner", vec![1]),
    ];
    let broken = |text: &str| -> Vec<_> {
        check_typing(&graph(text), &classes, &Guard::default())
            .unwrap()
            .iter()
            .map(|found| found.rule)
            .collect()
    };
    let good = "t: Train; a: Car, seats = 9; b: Diner, Car, seats = 4; t -cars-> a; t -cars-> b; t -orderFirst-> a -orderNext-> b";
    assert_eq!(broken(good), []);
    assert_eq!(broken("t: Train"), [Some(1)]);
    assert_eq!(broken(&good.replace(", seats = 9", "")), [Some(2)]);
    assert_eq!(broken(&good.replace("Diner, Car", "Diner")), [Some(3)]);
    assert_eq!(broken(&good.replace(" -orderNext-> b", "")), [Some(4)]);
    assert_eq!(broken(&format!("{good} -orderNext-> a")), [Some(4)]);
    for stray in [
        "a -pulls-> b",
        "x: Boat",
        "x: Train, Car",
        "x: Car, seats = 'many'",
    ] {
        assert_eq!(broken(&format!("{good}; {stray}")), [None], "{stray}");
    }
}

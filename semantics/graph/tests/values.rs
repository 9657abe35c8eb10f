//! Rules that test and compute values, priorities, and the search for a state.

use soil_graph::*;
use soil_source::{Diagnostic, Guard, Location, Source};

fn whole(text: &str) -> Location {
    let source = Source::new("cell", text);
    source.at(source.span())
}

fn graph(text: &str) -> Graph {
    parse_graph(&whole(text), &Guard::default()).unwrap()
}

fn rule(name: &str, text: &str) -> AttributedRule {
    AttributedRule::parse(name, &whole(text), &Guard::default()).unwrap()
}

/// The graph after one step, or `None` if the rule does not apply.
fn step(start: &str, text: &str) -> Result<Option<String>, Diagnostic> {
    let (mut graph, mut at, guard) = (graph(start), Match::default(), Guard::default());
    let rule = AttributedRule::parse("r", &whole(text), &guard)?;
    let production = Production::attributed(&rule, &mut graph);
    Ok(production.find(&graph, &mut at, &guard)?.then(|| {
        production.apply(&mut graph, &mut at, &mut Vec::new());
        print_graph(&graph).trim().replace('\n', "; ")
    }))
}

fn system(
    start: &str,
    rules: &[&AttributedRule],
    goal: Option<&AttributedRule>,
) -> TransitionSystem {
    explore_until(
        &graph(start),
        Start::Changing,
        rules,
        goal,
        &Guard::default(),
    )
}

#[test]
fn expressions_have_their_values() {
    for (expression, value) in [
        ("1 + x.n * 2 - 3 -- a comment", "12"),
        ("(1 + x.n) * -2", "-16"),
        ("x.n / 2", "3"),
        ("-x.n mod 4", "-3"),
        ("x.n / 2.0", "3.5"),
        ("0.0 * -1", "0.0"),
        ("x.n = 7.0 and not (x.n <> 7)", "true"),
        ("x.n <= 6 or x.n >= 8", "false"),
        ("x.n > 7 and 1 / 0 = 1", "false"),
        (r"x.s + ';\''", r"'ab;\''"),
        ("x.s < 'b'", "true"),
        ("x.w = Fuel::oil", "true"),
        ("x.w = 7", "false"),
        ("red", "red"),
    ] {
        let text = format!("del x; new y; let y.v = {expression}");
        let after = step("a: n = 7, s = 'ab', w = Fuel::oil", &text).unwrap();
        assert_eq!(after.unwrap(), format!("n1: v = {value}"), "{expression}");
    }
}

#[test]
fn assignments_read_the_graph_before_the_step() {
    let swapped = step("a: p = 1, q = 2", "x; let x.p = x.q; let x.q = x.p");
    assert_eq!(swapped.unwrap().unwrap(), "a: p = 2, q = 1");
}

#[test]
fn a_missing_attribute_is_no_match() {
    for text in ["x; test not (x.n = 1)", "x; let x.m = x.n"] {
        assert_eq!(step("a: nn = 2; b: n = null", text).unwrap(), None);
    }
}

#[test]
fn a_test_on_a_forbidden_node_is_a_part_of_its_condition() {
    let start = "a: n = 2; b: n = 9; c: n = 4";
    let largest = step(start, "del x; not y; test y.n > x.n");
    assert_eq!(largest.unwrap().unwrap(), "a: n = 2; c: n = 4");
    let no_sum = |sum| step(start, &format!("not y; not z; test y.n + z.n = {sum}")).unwrap();
    assert_eq!((no_sum(13).is_some(), no_sum(12).is_some()), (false, true));
}

#[test]
fn the_new_words_can_still_name_nodes() {
    let text = "test: A; let; priority; test -e-> let; let != test; del priority: B";
    let after = step("test: A; test -e-> let; priority: B", text);
    assert_eq!(
        after.unwrap().unwrap(),
        "test: A; let; priority; test -e-> let"
    );
}

#[test]
fn faults_are_reported_at_their_place() {
    let deep = format!("x; test {}", "(".repeat(100_000));
    for (text, message, place) in [
        ("x; test y.n = 1", "no node `y`", "y.n"),
        ("x; test n = 1", "reads no attribute", "test n = 1"),
        ("x; test x.n", "found a number", "x.n"),
        ("x; test x.n < red", "the word `red`", "x.n < red"),
        ("x; test x.n == 1", "expected `NODE.NAME`", "="),
        ("x; test x.two = 1", "several values", "x.two"),
        (
            "x; let x.n = 1 / (x.n - 7)",
            "division by zero",
            "1 / (x.n - 7)",
        ),
        (
            "x; let x.n = x.n * 9223372036854775807",
            "64 bits",
            "x.n * 9223372036854775807",
        ),
        (
            "x; let x.n = 9223372036854775808",
            "64 bits",
            "9223372036854775808",
        ),
        ("x; let x.n = 1; let x.n = 2", "set twice", "let x.n = 2"),
        ("del x; let x.n = 1", "cannot be set", "x.n"),
        ("new x; test x.n = 1", "cannot be tested", "x.n"),
        ("priority 1; priority 2", "only one", "priority 2"),
        ("priority high", "a priority such as", "high"),
        (&deep, "at most 200", "("),
    ] {
        let error = step("a: n = 7, two = 1, two = 2", text).unwrap_err();
        assert!(error.message.contains(message), "{error}");
        assert_eq!(error.location.as_ref().unwrap().text(), place);
    }
}

#[test]
fn a_rule_waits_for_those_of_a_higher_priority() {
    let up = rule("up", "x; test x.n < 5; let x.n = x.n + 1");
    let wrap = |more| rule("wrap", &format!("x: n = 2; let x.n = 0; {more}"));
    let size = |wrap| system("a: n = 0", &[&up, &wrap], None).to_string();
    assert_eq!(size(wrap("")), "6 states, 6 transitions, 1 final");
    assert_eq!(size(wrap("priority 1")), "3 states, 3 transitions, 0 final");
}

#[test]
fn a_search_ends_at_the_nearest_goal_of_an_endless_system() {
    let rules = [
        &rule("add", "x; let x.n = x.n + 1"),
        &rule("double", "x; let x.n = x.n * 2"),
    ];
    let way = |goal| {
        let found = system("a: n = 2", &rules, Some(&rule("goal", goal)));
        found.path_to(found.goal.unwrap()).join(" ")
    };
    assert_eq!(way("x: n = 21"), "double add double double add");
    assert_eq!(way("x; test x.n < 3"), "");
}

#[test]
fn a_rule_that_erases_the_background_stops_the_exploration() {
    for text in ["del x: A", "x; del x: A"] {
        let rules = [&rule("r", text)];
        let found = explore_until(
            &graph("n1: A"),
            Start::Background,
            &rules,
            None,
            &Guard::default(),
        );
        assert_eq!(print_graph(&found.whole_graph_of(0)), "n1: A\n");
        assert!(found.stopped.unwrap().message.contains("`r` erases"));
    }
}

#[test]
fn a_rule_is_written_with_the_prefixes_of_groove() {
    let text = "a: \"new:x\"; b; del c; not a -e-> b; merge a b; a != c; priority 3
        test a.n < 2 and a.s <> 'x'; let b.n = (a.n + 1) * 2";
    let xml = rule_to_gxl(&rule("<r>", text));
    for piece in [
        "id=\"&lt;r&gt;\" role=\"rule\"",
        "\"priority\"><string>3<",
        ">:new:x<",
        "from=\"n2\" to=\"n2\"><attr name=\"label\"><string>del:<",
        ">not:e<",
        "from=\"n1\" to=\"n0\"><attr name=\"label\"><string>new:=<",
        ">!=<",
        ">test:(a.n &lt; 2) &amp; (a.s != &quot;x&quot;)<",
        ">let:n = (a.n + 1) * 2<",
    ] {
        assert!(xml.contains(piece), "{piece} in {xml}");
    }
}

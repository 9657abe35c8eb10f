//! The engine against a definition by brute force, on random graphs and rules.

use std::collections::BTreeSet;

use fastrand::Rng;
use soil_graph::{AttributedRule, Role, Rule, Start, explore, parse_graph};
use soil_source::{Guard, Location, Source};

/// A number of nodes and a set of edges.
type Plain = (usize, BTreeSet<(usize, String, usize)>);

fn whole(text: &str) -> Location {
    let source = Source::new("cell", text);
    source.at(source.span())
}

/// Every function from `0..length` to `0..range`.
fn functions(length: usize, range: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..range.pow(length as u32)).map(move |code| {
        (0..length)
            .map(|at| code / range.pow(at as u32) % range)
            .collect()
    })
}

fn canonical((size, edges): &Plain) -> Plain {
    let permutations =
        functions(*size, *size).filter(|map| map.iter().collect::<BTreeSet<_>>().len() == *size);
    let renamed = permutations.map(|map| {
        edges
            .iter()
            .map(|(s, label, t)| (map[*s], label.clone(), map[*t]))
            .collect()
    });
    (*size, renamed.min().unwrap())
}

/// The results of a rule whose nodes are `a`, `b`, `c` and at most one forbidden node after them.
fn successors(rule: &Rule, (size, edges): &Plain) -> BTreeSet<Plain> {
    let mut results = BTreeSet::new();
    for map in functions(3, *size) {
        let images = |role: Role, outer: bool, extra: usize| {
            let image = |node: usize| map.get(node).copied().unwrap_or(extra);
            let chosen = rule
                .edges
                .iter()
                .filter(|edge| edge.role == role && (edge.source.max(edge.target) == 3) == outer);
            chosen
                .map(|edge| (image(edge.source), edge.label.clone(), image(edge.target)))
                .collect::<BTreeSet<_>>()
        };
        let (read, erased) = (
            images(Role::Reader, false, 0),
            images(Role::Eraser, false, 0),
        );
        let forbidden = !images(Role::Embargo, false, 0).is_disjoint(edges)
            || rule.nodes.len() > 3
                && (0..*size).any(|extra| images(Role::Embargo, true, extra).is_subset(edges));
        if forbidden || !read.is_subset(edges) || !erased.is_subset(edges) {
            continue;
        }
        let erased_node = (rule.nodes[2].role == Role::Eraser).then_some(map[2]);
        let merged = rule
            .merges
            .first()
            .map(|_| (map[0], map[1]))
            .filter(|&(a, b)| a != b);
        let dead = match (erased_node, merged) {
            (Some(node), Some((a, b))) if node == a || node == b => vec![a, b],
            _ => Vec::from_iter(erased_node),
        };
        let kept: Vec<usize> = (0..*size)
            .filter(|&n| !dead.contains(&n) && merged.is_none_or(|(_, b)| b != n))
            .collect();
        let number = |node| {
            kept.iter().position(|&n| {
                n == merged
                    .filter(|pair| pair.1 == node)
                    .map_or(node, |pair| pair.0)
            })
        };
        let after = &(edges - &erased) | &images(Role::Creator, false, 0);
        let after = after
            .into_iter()
            .filter_map(|(s, label, t)| Some((number(s)?, label, number(t)?)))
            .collect();
        results.insert(canonical(&(kept.len(), after)));
    }
    results
}

fn random_rule(rng: &mut Rng) -> Rule {
    loop {
        let mut text = format!("a; b; {}c", ["", "", "del "][rng.usize(..3)]);
        let mut edge =
            |text: &mut String, prefixes: &[&str], sources: &[&str], targets: &[&str]| {
                let [prefix, source, label, target] = [prefixes, sources, &["e", "f"], targets]
                    .map(|all| all[rng.usize(..all.len())]);
                *text += &format!("; {prefix} {source} -{label}-> {target}");
                rng.usize(..6)
            };
        let nodes = ["a", "b", "c"];
        edge(&mut text, &["", "del"], &nodes, &nodes);
        edge(&mut text, &["", "not", "new"], &nodes, &nodes);
        match edge(&mut text, &["del", "new"], &nodes, &nodes) {
            0 => text += "; merge a b",
            1 | 2 => {
                text += "; not x";
                edge(&mut text, &["not"], &nodes, &["x"]);
                edge(&mut text, &["not"], &["x"], &["a", "x"]);
            }
            _ => {}
        }
        if let Ok(rule) = Rule::parse("r", &whole(&text), &Guard::default()) {
            return rule;
        }
    }
}

#[test]
fn exploration_agrees_with_brute_force() {
    let (mut rng, guard, mut total) = (Rng::with_seed(7), Guard::default(), 0);
    for _ in 0..250 {
        let edges = (0..5)
            .map(|_| {
                (
                    rng.usize(..3),
                    ["e", "f"][rng.usize(..2)].to_owned(),
                    rng.usize(..3),
                )
            })
            .collect();
        let start: Plain = (3, edges);
        let text = start
            .1
            .iter()
            .fold("0; 1; 2".to_owned(), |text, (s, label, t)| {
                format!("{text}; {s} -{label}-> {t}")
            });
        let rule = random_rule(&mut rng);
        let mut seen = BTreeSet::from([canonical(&start)]);
        let (mut waiting, mut transitions, mut finals) = (vec![start], 0, 0);
        while let Some(state) = waiting.pop() {
            let next = successors(&rule, &state);
            transitions += next.len();
            finals += usize::from(next.is_empty());
            waiting.extend(next.into_iter().filter(|state| seen.insert(state.clone())));
        }
        let system = explore(
            &parse_graph(&whole(&text), &guard).unwrap(),
            Start::Changing,
            &[&rule],
            &guard,
        );
        let found = (
            system.state_count(),
            system.transitions.len(),
            system.finals.len(),
        );
        assert_eq!(
            found,
            (seen.len(), transitions, finals),
            "graph {text}\nrule {}",
            rule.text
        );
        total += transitions;
    }
    assert!(total > 1000, "the rules hardly apply: {total} transitions");
}

#[test]
fn no_text_makes_the_parsers_panic() {
    let pieces = [
        "a",
        "é",
        " ",
        "new ",
        "del ",
        "not ",
        "merge ",
        "-",
        "->",
        ":",
        ",",
        ";",
        "\n",
        "=",
        "'",
        "\"",
        "\\",
        "!=",
        "test ",
        "let ",
        "priority ",
        "a.b",
        "(",
        ")",
        "1",
        ".",
        "+",
    ];
    let (mut rng, guard) = (Rng::with_seed(3), Guard::default());
    for _ in 0..20_000 {
        let text = whole(
            &(0..rng.usize(..10))
                .map(|_| pieces[rng.usize(..pieces.len())])
                .collect::<String>(),
        );
        let errors = [
            parse_graph(&text, &guard).err(),
            Rule::parse("r", &text, &guard).err(),
            AttributedRule::parse("r", &text, &guard).err(),
        ];
        assert!(
            errors
                .iter()
                .flatten()
                .all(|error| error.location.is_some()),
            "{}",
            text.text()
        );
    }
}

//! Evaluation trees of long chains, and of expressions that draw random numbers.

mod common;

use common::{Notebook, assert_mentions};
use soil_lang::Subject;
use soil_ocl::{Machine, why};
use soil_source::{Source, Stop, with_stack};

fn chain(operand: &str, operator: &str, count: usize) -> String {
    vec![operand; count].join(operator)
}

fn lines(notebook: &mut Notebook, cell: &str) -> Vec<String> {
    notebook
        .run(cell)
        .text()
        .lines()
        .map(str::to_owned)
        .collect()
}

fn value(line: &str) -> &str {
    line.rsplit_once("  is ").expect("the line has a value").1
}

fn number(line: &str) -> i64 {
    value(line).parse().expect("the value is an integer")
}

#[test]
fn a_long_chain_is_a_list_and_leaves_room_for_the_rest() {
    with_stack(256 << 20, || {
        let mut notebook = Notebook::with("%set nesting 50000\nx := 1; limit := 7");
        let tree = lines(
            &mut notebook,
            &format!("%why {} - x < limit", chain("x", " + ", 20_000)),
        );
        assert_eq!([value(&tree[0]), value(&tree[1])], ["false", "19999"]);
        assert_eq!(tree[2..14], ["    x  is 1"; 12]);
        assert_eq!(tree[14..], ["    ... and 19989 more", "  limit  is 7"]);
    });
}

#[test]
fn a_deep_tree_of_large_parts_is_cut_early() {
    with_stack(256 << 20, || {
        let mut notebook = Notebook::with("%set nesting 50000\nx := 1");
        let deep = format!("x{}", ".abs()".repeat(10_000));
        let tree = lines(&mut notebook, &format!("%why {deep}"));
        assert!(tree.len() < 50 && value(&tree[0]) == "1");
        assert_eq!(
            tree[tree.len() - 1],
            format!("... cut after {} lines", tree.len() - 1)
        );
        assert!(lines(&mut notebook, &format!("%explain {deep}")).len() < 50);
    });
}

#[test]
fn every_kind_of_chain_is_listed() {
    let mut notebook = Notebook::with("n := 1; s := 'a'; b := true; c := Set{1}");
    for (operand, operator) in [
        ("n", " * "),
        ("s", " + "),
        ("b", " and "),
        ("b", " xor "),
        ("c", " - "),
    ] {
        let tree = lines(
            &mut notebook,
            &format!("%why {}", chain(operand, operator, 10)),
        );
        assert_eq!(tree.len(), 11, "{tree:#?}");
        assert!(
            tree[1..]
                .iter()
                .all(|line| line.starts_with(&format!("  {operand}  is"))),
            "{tree:#?}"
        );
    }
}

#[test]
fn a_short_chain_keeps_its_partial_results() {
    let tree = lines(&mut Notebook::with("x := 1"), "%why x + x + x");
    assert_eq!(
        tree,
        [
            "x + x + x  is 3",
            "  x + x  is 2",
            "    x  is 1",
            "    x  is 1",
            "  x  is 1"
        ]
    );
}

#[test]
fn a_chain_without_a_value_names_the_operand_without_one() {
    let half = chain("x", " + ", 100);
    let tree = lines(
        &mut Notebook::with("x := 1; gap := 1 div 0"),
        &format!("%why {half} + gap + {half}"),
    );
    assert_eq!(tree[1..], ["  gap  is null"]);
}

#[test]
fn the_other_explanations_list_a_chain_too() {
    let sum = chain("x", " + ", 30);
    let mut notebook = Notebook::with(&format!(
        "x := 1\nclass C operations f(x : Integer) begin end pre: {sum} < 0 end"
    ));
    assert_eq!(
        lines(&mut notebook, &format!("??{sum}"))[1..31],
        ["  x  is 1"; 30]
    );
    assert_mentions(
        &notebook.refusal(&format!("%assert {sum} < 0")),
        &["is 30", "... and 18 more"],
    );
    assert_mentions(
        &notebook.refusal("c := new C; c.f(2)"),
        &["is 60", "... and 18 more"],
    );
    let parts = lines(&mut notebook, &format!("%explain {sum}"));
    assert_eq!(
        parts
            .iter()
            .filter(|line| line.starts_with("  x ") && !line.contains('+'))
            .count(),
        30
    );
}

#[test]
fn a_stop_ends_the_tree() {
    let (mut notebook, source) = (Notebook::with("x := 1"), Source::new("", "x + x"));
    let session = notebook.workspace.session();
    let Ok(Subject::Expression(checked, values)) = session.subject(&source.at(source.span()))
    else {
        panic!()
    };
    let mut machine = Machine::new(session.guard());
    machine.guard.interrupt.raise(Stop::User);
    assert_eq!(
        why(&checked, &mut machine, session.world(), values, true)
            .unwrap_err()
            .stop,
        Some(Stop::User)
    );
}

#[test]
fn random_parts_add_up_to_the_whole_and_to_the_answer() {
    let mut notebook = Notebook::new();
    for count in [2, 10] {
        let tree = lines(
            &mut notebook,
            &format!("??{}", chain("1000000.rand()", " + ", count)),
        );
        assert_ne!(tree[1], tree[2]);
        assert_eq!(
            tree[1..=count].iter().map(|line| number(line)).sum::<i64>(),
            number(&tree[0])
        );
        assert_eq!(tree[count + 1], format!("{} : Integer", number(&tree[0])));
    }
}

#[test]
fn branches_variables_calls_and_iterators_draw_what_the_whole_drew() {
    let mut notebook = Notebook::with(
        "class Die operations roll(n : Integer) : Integer = n + 1000.rand() end\nd := new Die",
    );
    for _ in 0..20 {
        let tree = lines(
            &mut notebook,
            "%why if 2.rand() = 0 then 1000.rand() else -1000.rand() endif",
        );
        assert_eq!(number(&tree[0]), number(&tree[3]), "{tree:#?}");
        let tree = lines(&mut notebook, "%why let r = 1000.rand() in r");
        assert_eq!(
            [number(&tree[1]), number(&tree[2])],
            [number(&tree[0]); 2],
            "{tree:#?}"
        );
        let tree = lines(&mut notebook, "%why d.roll(1000.rand())");
        assert_eq!(
            [number(&tree[3]), number(&tree[4])],
            [number(&tree[0]), number(&tree[1])],
            "{tree:#?}"
        );
        let tree = lines(&mut notebook, "%why Set{3, 1, 2}->select(i | 2.rand() = 0)");
        for (heading, body) in tree.iter().zip(&tree[1..]) {
            let Some(element) = heading.strip_prefix("  with i = ") else {
                continue;
            };
            assert!(
                value(body) == "true" && value(&tree[0]).contains(&element[..1]),
                "{tree:#?}"
            );
        }
    }
}

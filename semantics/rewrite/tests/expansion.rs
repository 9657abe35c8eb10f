//! Generated traversals mean the same whether the machine runs them or they are expanded to
//! ordinary equations.

mod common;

use common::{module, reduce, with_expansion};
use fastrand::Rng;

const SYNTAX: &str = r#"
module Shapes
imports Naturals
exports
  context-free syntax
    NAT -> A
    "nil" -> A
    "unknown" -> NAT
    two(A, A) -> A
    box(B) -> A
    tag(NAT, A) -> A
    "[" {A ","}* "]" -> B
    "|" B+ "|" -> B
    both(A # NAT) -> B
    A "~" A -> B
  variables
    "A"[0-9] -> A
    "B"[0-9] -> B
    "N"[0-9] -> NAT
    "A*"[0-9] -> {A ","}*
equations
  [simplify] two(nil, A1) = A1
"#;

/// A left side, what may replace it, and a number to be had from it.
const RULES: [(&str, &str, &str); 12] = [
    ("N1", "N1 + 1", "N1"),
    ("N1", "two(N1, nil)", "N1 * 2"),
    ("0", "nil", "7"),
    ("nil", "3", "1"),
    ("A1", "tag(1, A1)", "1"),
    ("two(A1, A2)", "two(A2, A1)", "2"),
    ("two(A1, N1)", "N1", "N1"),
    ("tag(N1, A1)", "two(A1, N1)", "N1"),
    ("[A*1, N1, A*2]", "[A*2, A*1]", "N1"),
    ("A*1, nil, A*2", "A*1, 5, A*2", "4"),
    ("A1 ~ A2", "[A1, A2]", "5"),
    ("box(B1)", "box(|B1 B1|)", "6"),
];

fn term_a(random: &mut Rng, depth: u32) -> String {
    match random.u32(if depth == 0 { 0..2 } else { 0..7 }) {
        0 => random.u32(0..4).to_string(),
        1 => if random.u32(0..30) == 0 {
            "unknown + 1"
        } else {
            "nil"
        }
        .into(),
        2 | 3 => format!(
            "two({}, {})",
            term_a(random, depth - 1),
            term_a(random, depth - 1)
        ),
        4 => format!("tag({}, {})", random.u32(0..4), term_a(random, depth - 1)),
        _ => format!("box({})", term_b(random, depth - 1)),
    }
}

fn term_b(random: &mut Rng, depth: u32) -> String {
    match random.u32(0..5) {
        0 => format!("{} ~ {}", term_a(random, depth), term_a(random, depth)),
        1 => format!("both(<{}, {}>)", term_a(random, depth), random.u32(0..4)),
        2 => format!("|[] [{}]|", term_a(random, depth)),
        _ => format!(
            "[{}]",
            (0..random.u32(0..4))
                .map(|_| term_a(random, depth))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

fn traversal(random: &mut Rng, kind: &str, order: &str) -> String {
    let result = match kind {
        "trafo" => "A",
        "accu" => "NAT",
        _ => "A # NAT",
    };
    let mut text = format!(
        "{SYNTAX}\nmodule Walk imports Shapes exports context-free syntax
           walk(A, NAT, NAT) -> {result} {{traversal({kind}, {order})}}\nequations\n"
    );
    for number in 0..random.u32(1..5) {
        let (left, replacement, amount) = RULES[random.usize(..RULES.len())];
        let total = format!("(N8 * 3 + {amount} + N9) mod 101");
        let right = match kind {
            "trafo" => replacement.to_owned(),
            "accu" => total,
            _ => format!("<{replacement}, {total}>"),
        };
        let tag = if random.u32(0..4) == 0 {
            "default-"
        } else {
            ""
        };
        let condition = match random.u32(0..5) {
            0 => format!(" when ({amount} + N8) mod 2 == 0"),
            1 if left.starts_with("two") => " when walk(A1, N8, N9) != walk(nil, N8, N9)".into(),
            _ => String::new(),
        };
        text += &format!("[{tag}{number}] walk({left}, N8, N9) = {right}{condition}\n");
    }
    text
}

#[test]
fn both_meanings_agree() {
    let (mut random, plain) = (Rng::with_seed(2001), module(SYNTAX));
    for kind in ["trafo", "accu", "accu, trafo"] {
        for order in ["bottom-up", "top-down"] {
            let mut changed = 0;
            for _ in 0..15 {
                let text = traversal(&mut random, kind, order);
                let [direct, expanded] = with_expansion(&text);
                for _ in 0..20 {
                    let term = term_a(&mut random, 4);
                    let call = format!("walk({term}, 0, {})", random.u32(0..3));
                    let result = reduce(&direct, &call);
                    assert_eq!(result, reduce(&expanded, &call), "for {call} in\n{text}");
                    let same = reduce(&plain, &term);
                    changed +=
                        usize::from(![format!("<{same}, 0>"), same, "0".into()].contains(&result));
                }
            }
            assert!(
                changed > 75,
                "only {changed} of the {kind} {order} calls did anything"
            );
        }
    }
}

#[test]
fn the_expansion_is_a_module_that_one_can_read() {
    let text = "module Pairs exports context-free syntax leaf -> P  gone -> P  pair(P, P) -> P
                module Prune imports Pairs exports context-free syntax prune(P) -> P {traversal(trafo, top-down)}
                equations [1] prune(pair(leaf, leaf)) = gone";
    let wanted = r#"module Prune-expanded
imports Pairs
exports
  context-free syntax
    prune(P) -> P
  variables
    "P"[0-9]+ -> P
equations
  [1] prune(pair(leaf, leaf)) = gone
  [default-2] prune(pair(P1, P2)) = pair(prune(P1), prune(P2))
  [default-3] prune(P1) = P1
"#;
    assert_eq!(module(text).expand(&Default::default()).unwrap(), wanted);
}

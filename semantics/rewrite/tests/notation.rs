//! Parsing and printing in the notation that a module defines.

mod common;

use common::{assert_says, check, failure, module, reduce, try_define};
use fastrand::Rng;
use soil_rewrite::Modules;

const OPERATORS: &str = r#"
module Operators
exports
  lexical syntax
    [a-z]+ -> ID
  context-free syntax
    ID -> E
    E "+" E -> E
    E "-" E -> E
    E "^" E -> E {right}
    E "<" E -> E {non-assoc}
    "-" E -> E
    E "[" E "]" -> E
    "fun" ID "." E -> E
    "(" E ")" -> E {bracket}
  context-free priorities
    E "[" E "]" -> E > E "^" E -> E > "-" E -> E > {left: E "+" E -> E  E "-" E -> E} > E "<" E -> E > "fun" ID "." E -> E
"#;

#[test]
fn only_needed_brackets_are_printed() {
    check(
        &module(OPERATORS),
        &[
            ("(a + b) - c", "a + b - c"),
            ("a + (b - c)", "a + (b - c)"),
            ("a ^ (b ^ c)", "a ^ b ^ c"),
            ("(a ^ b) ^ c", "(a ^ b) ^ c"),
            ("(a < b) < c", "(a < b) < c"),
            ("(a + b)[(c + d)]", "(a + b)[c + d]"),
            ("a ^ (-b)", "a ^ -b"),
            ("-(-a)", "- -a"),
            ("a + (fun x.(b + c))", "a + fun x.b + c"),
            ("(a + fun x.b) + c", "a + (fun x.b) + c"),
            ("funny %% a comment", "funny"),
        ],
    );
    assert_says(
        &failure(&module(OPERATORS), "a < b < c"),
        "<",
        "expected the end",
    );
}

fn bracketed(random: &mut Rng, depth: u32) -> String {
    let choice = if depth == 0 { 8 } else { random.usize(0..9) };
    let mut inner = || bracketed(random, depth - 1);
    match choice {
        0..4 => format!("({} {} {})", inner(), ["+", "-", "^", "<"][choice], inner()),
        4 => format!("(- {})", inner()),
        5 => format!("({}[{}])", inner(), inner()),
        6 => format!("(fun x . {})", inner()),
        _ => "a".into(),
    }
}

#[test]
fn a_printed_term_reads_back_equal() {
    let module = module(&format!(
        "{OPERATORS} context-free syntax same(E, E) -> E variables \"X\" -> E equations [1] same(X, X) = yes"
    ));
    let mut random = Rng::with_seed(7);
    for _ in 0..400 {
        let term = bracketed(&mut random, 5);
        assert_eq!(
            reduce(
                &module,
                &format!("same({term}, {})", reduce(&module, &term))
            ),
            "yes"
        );
    }
}

#[test]
fn an_ambiguity_shows_both_readings() {
    let sums = module(
        "module M imports Naturals context-free syntax NAT -> E  E \"&\" E -> E  f(E, E) -> E",
    );
    let error = failure(&sums, "f(0, 1 & 2 & 3)");
    assert_says(&error, "1 & 2 & 3", "(1 & 2) & 3");
    assert_says(&error, "1 & 2 & 3", "1 & (2 & 3)");

    let twins = module("module M context-free syntax none -> A  none -> B");
    assert_says(&failure(&twins, "none"), "none", "\"none\" -> A");
    assert_says(&failure(&twins, "none"), "none", "\"none\" -> B");

    let row =
        module("module M context-free syntax x -> E  \"-\" E -> E  E \"-\" E -> E  row(E*) -> R");
    assert_says(&failure(&row, "row(x - x)"), "x - x", "x (-x)");
}

#[test]
fn grammars_with_cycles_and_empty_productions_are_parsed() {
    let cyclic = module(
        "module M context-free syntax x -> A  A -> B  B -> A  A* -> A  -> GAP  GAP A -> A  f(B) -> A",
    );
    check(&cyclic, &[("f(x)", "f(x)"), ("f(f(x x))", "f(f(x x))")]);
}

#[test]
fn a_list_with_a_plus_cannot_be_empty() {
    let lists = module(
        "module M context-free syntax x -> A  {A \";\"}+ -> SOME  some(SOME) -> B  any({A \";\"}*) -> B",
    );
    check(&lists, &[("any()", "any()"), ("some(x;x)", "some(x; x)")]);
    assert_says(
        &failure(&lists, "some()"),
        ")",
        "expected a term of sort SOME",
    );
}

#[test]
fn tokens_are_built_from_classes_literals_and_other_tokens() {
    let tokens = module(
        r##"module M lexical syntax
              [0-9] -> DIGIT   ("+" | "-")? DIGIT+ -> INT   "\"" ~[\"\n]* "\"" -> TEXT   "#" ~[\n]* -> LAYOUT
            context-free syntax say(TEXT, INT) -> LINE"##,
    );
    check(
        &tokens,
        &[("say( \"é, ü\" # why\n , -12 )", "say(\"é, ü\", -12)")],
    );
}

#[test]
fn own_operators_win_over_those_of_naturals() {
    let sums = module(
        "module M imports Naturals context-free syntax NAT -> E  E \"+\" E -> E {left}  value(E) -> NAT
         variables \"E\"[0-9] -> E  \"N\" -> NAT
         equations [1] value(N) = N
                   [2] value(E1 + E2) = value(E1) + value(E2)",
    );
    check(&sums, &[("1 + 2", "1 + 2"), ("value(1 + 2 + 3)", "6")]);
}

#[test]
fn an_overload_for_a_narrower_sort_is_the_same_function() {
    let sizes = module(
        "module M imports Naturals context-free syntax NAT -> E  nil -> E  size(E) -> NAT  size(NAT) -> NAT
         variables \"X\" -> E equations [1] size(X) = 1",
    );
    check(&sizes, &[("size(4) + size(nil)", "2")]);
}

#[test]
fn hidden_declarations_stay_inside_their_module() {
    let outer = module(
        "module Inner exports context-free syntax open -> A hiddens context-free syntax secret -> A
         equations [1] open = secret
         module Outer imports Inner",
    );
    check(&outer, &[("open", "secret")]);
    assert_says(&failure(&outer, "secret"), "secret", "expected a term");
}

#[test]
fn importers_follow_a_new_definition_and_a_failed_one_changes_nothing() {
    let mut modules = Modules::default();
    try_define(
        &mut modules,
        "module Base context-free syntax a -> A  b -> A  module Top imports Base",
    )
    .unwrap();
    try_define(
        &mut modules,
        "module Base imports Top context-free syntax a -> A  b -> A equations [1] a = b",
    )
    .unwrap();
    assert!(
        try_define(
            &mut modules,
            "module Base context-free syntax a -> A equations [1] a = c"
        )
        .is_err()
    );
    check(
        &try_define(&mut modules, "module User imports Top").unwrap(),
        &[("a", "b")],
    );
}

#[test]
fn faults_in_a_module_are_underlined() {
    let start =
        "module M imports Naturals context-free syntax leaf -> TREE  fork(TREE, TREE) -> TREE\n";
    let equations = "walk(TREE, NAT) -> NAT {traversal(accu)} NAT -> TREE variables \"T\"[0-9]* -> TREE \"N\" -> NAT equations";
    for (text, underlined, words) in [
        ("imports Natural", "Natural", "did you mean `Naturals`?"),
        ("f(TRE) -> TREE", "TRE", "did you mean `TREE`?"),
        ("f(TREE -> TREE", "-", "expected `,` or `)`"),
        ("f(TREE) -> TREE {lefft}", "lefft", "did you mean `left`?"),
        ("\"f TREE -> TREE", "\"", "not closed"),
        (
            "f(TREE) -> TREE {bracket}",
            "f(TREE) -> TREE {bracket}",
            "between two literals",
        ),
        (
            "f(TREE) -> NAT {traversal(trafo)}",
            "f(TREE) -> NAT {traversal(trafo)}",
            "must return TREE, not NAT",
        ),
        (
            "f(TREE, NAT) -> TREE {accu}",
            "f(TREE, NAT) -> TREE {accu}",
            "must return NAT, not TREE",
        ),
        (
            "f(TREE, NAT) -> NAT {accu, trafo}",
            "f(TREE, NAT) -> NAT {accu, trafo}",
            "must return TREE # NAT",
        ),
        (
            "f(TREE) -> TREE {accu}",
            "f(TREE) -> TREE {accu}",
            "needs a second argument",
        ),
        (
            "lexical syntax \"a\" X -> X",
            "\"a\" X -> X",
            "defined by itself",
        ),
        ("lexical syntax [z-a] -> X", "[z-a]", "runs backwards"),
        (
            "priorities g(TREE) -> TREE > leaf -> TREE",
            "g(TREE) -> TREE",
            "not an operator",
        ),
        (
            "priorities NAT \"+\" NAT -> NAT > NAT \"*\" NAT -> NAT",
            "NAT \"*\" NAT -> NAT",
            "above itself",
        ),
        ("equations leaf = leaf", "leaf", "starts with a tag"),
        (
            "equations [1] fork(X, leaf) = leaf",
            "X",
            "declare it under `variables`",
        ),
        (
            "equations [1] frok(leaf, leaf) = leaf",
            "frok",
            "did you mean `fork`?",
        ),
        (
            "equations [1] leaf = true",
            "true",
            "expected a term of sort TREE",
        ),
        ("$ [1] fork(T1, leaf) = T2", "T2", "has no value"),
        (
            "$ [1] fork(T1, leaf) = T1 when T2 == leaf",
            "T2",
            "has no value",
        ),
        ("$ [1] T = leaf", "[1] T = leaf", "lone variable"),
        (
            "$ [1] walk(T, N) = leaf",
            "[1] walk(T, N) = leaf",
            "must be of sort NAT, not TREE",
        ),
        (
            "$ [1] fork(walk(T, N), T) = T",
            "[1] fork(walk(T, N), T) = T",
            "can never match",
        ),
    ] {
        let text = format!("{start}{}", text.replace('$', equations));
        assert_says(
            &try_define(&mut Modules::default(), &text)
                .err()
                .expect(&text),
            underlined,
            words,
        );
    }
}

#[test]
fn a_damaged_module_is_defined_or_refused_with_a_place() {
    let (text, mut random) = (include_str!("modules/tally.asf"), Rng::with_seed(11));
    for _ in 0..300 {
        let (mut damaged, at) = (text.to_owned(), random.usize(..text.len() - 12));
        let insert = [
            "", "\"", "{", "*", "é", "[", "->", "\\", "(", " NAME ", "\n[1]",
        ][random.usize(..11)];
        damaged.replace_range(at..at + random.usize(..12), insert);
        if let Err(error) = try_define(&mut Modules::default(), &damaged) {
            assert!(error.location.is_some(), "{error}");
        }
    }
}

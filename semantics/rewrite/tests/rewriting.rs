//! Equations, list matching and traversal functions.

mod common;

use common::{assert_says, check, failure, module, whole, with_expansion};
use soil_rewrite::Steps;
use soil_source::Guard;

const LISTS: &str = r#"
module Lists
imports Naturals
exports
  context-free syntax
    "[" {NAT ","}* "]" -> LIST
    sort(LIST) -> LIST
    half(LIST) -> LIST
    most(LIST) -> LIST
    common(LIST, LIST) -> NAT
    gcd(NAT, NAT) -> NAT
    split(NAT) -> NAT # NAT
    digits(NAT) -> LIST
  variables
    "N"[0-9]* -> NAT
    "N*"[0-9]* -> {NAT ","}*
    "N+" -> {NAT ","}+
equations
  [default-sorted] sort([N*]) = [N*]
  [swap] sort([N*1, N1, N2, N*2]) = sort([N*1, N2, N1, N*2]) when N1 > N2 == true
  [half] half([N*, N*]) = [N*]
  [most] most([N+, N]) = [N+]
  [both] common([N*1, N, N*2], [N*3, N, N*4]) = N
  [done] gcd(N, 0) = N
  [more] N2 != 0, N3 = N1 mod N2
         ========================
         gcd(N1, N2) = gcd(N2, N3)
  [split] split(N) = <N / 10, N mod 10>
  [none] digits(0) = []
  [some] digits(N) = [N*, N2] when <N1, N2> := split(N), [N*] := digits(N1)
"#;

const FOLDERS: &str = r#"
module Folders
imports Naturals
exports
  context-free syntax
    NAT -> ITEM
    dir(NAT, {ITEM ","}*) -> ITEM
    zip(ITEM) -> ITEM
    "[" NAT* "]" -> LOG
  variables
    "I" -> ITEM
    "N"[0-9]* -> NAT
    "I*" -> {ITEM ","}*
    "N*" -> NAT*
module Walks
imports Folders
exports
  context-free syntax
"#;

#[track_caller]
fn check_traversal(definition: &str, term: &str, normal_form: &str) {
    for module in with_expansion(&format!("{FOLDERS}{definition}")) {
        check(&module, &[(term, normal_form)]);
    }
}

#[test]
fn naturals_compute() {
    let module = module(LISTS);
    check(
        &module,
        &[
            ("2 + 3 * (10 - 4) mod 5", "5"),
            ("3 - 5", "0"),
            ("7 / 2 <= 3", "true"),
            ("1 >= 2", "false"),
        ],
    );
    assert!(
        failure(&module, "1 / 0")
            .message
            .contains("division by zero")
    );
    assert!(
        failure(&module, "4294967296 * 4294967296")
            .message
            .contains("overflow")
    );
    assert_says(
        &failure(&module, "1 + 18446744073709551616"),
        "18446744073709551616",
        "overflow",
    );
}

#[test]
fn lists_are_cut_in_every_way_until_the_conditions_hold() {
    check(
        &module(LISTS),
        &[
            ("sort([3, 1, 2, 1])", "[1, 1, 2, 3]"),
            ("half([1, 2, 1, 2])", "[1, 2]"),
            ("half([1, 2, 1])", "half([1, 2, 1])"),
            ("most([1, 2])", "[1]"),
            ("most([1])", "most([1])"),
            ("common([1, 5, 7], [7, 5])", "5"),
        ],
    );
}

#[test]
fn conditions_compare_and_bind() {
    check(
        &module(LISTS),
        &[("gcd(84, 30)", "6"), ("digits(2001)", "[2, 0, 0, 1]")],
    );
}

#[test]
fn an_equation_applies_only_where_its_right_side_fits() {
    let module = module(
        "module M context-free syntax one -> ATOM  ATOM -> E  twice(E) -> E  quote(ATOM) -> E  unquote(E) -> E
         variables \"A\" -> ATOM
         equations [1] one = twice(quote(one))
                   [2] unquote(quote(A)) = A",
    );
    check(
        &module,
        &[
            ("quote(one)", "quote(one)"),
            ("unquote(quote(one))", "twice(quote(one))"),
        ],
    );
}

#[test]
fn a_transformer_goes_bottom_up_through_all_or_top_down_to_the_first() {
    let unzip = |order| {
        format!("f(ITEM) -> ITEM {{traversal(trafo, {order})}} equations [1] f(zip(I)) = I")
    };
    check_traversal(
        &unzip("bottom-up"),
        "f(dir(1, zip(zip(2)), zip(3)))",
        "dir(1, 2, 3)",
    );
    check_traversal(
        &unzip("top-down"),
        "f(dir(1, zip(zip(2)), zip(3)))",
        "dir(1, zip(2), 3)",
    );
}

#[test]
fn an_accumulator_goes_from_left_to_right() {
    let log = |order| {
        format!(
            "f(ITEM, LOG) -> LOG {{traversal(accu, {order})}} equations [1] f(dir(N, I*), [N*]) = [N* N]"
        )
    };
    check_traversal(
        &log("bottom-up"),
        "f(zip(dir(1, dir(2, ), dir(3, 9))), [])",
        "[2 3 1]",
    );
    check_traversal(
        &log("top-down"),
        "f(zip(dir(1, dir(2, ), dir(3, 9))), [])",
        "[1]",
    );
}

#[test]
fn an_accumulating_transformer_does_both() {
    let number = |order| {
        format!(
            "f(ITEM, NAT, NAT) -> ITEM # NAT {{traversal(accu, trafo, {order})}}
             equations [1] f(dir(N, I*), N1, N2) = <dir(N1, I*), N1 + N2>"
        )
    };
    check_traversal(
        &number("bottom-up"),
        "f(dir(0, dir(0, 7)), 1, 10)",
        "<dir(11, dir(1, 7)), 21>",
    );
    check_traversal(
        &number("top-down"),
        "f(dir(0, dir(0, 7)), 1, 10)",
        "<dir(1, dir(0, 7)), 11>",
    );
}

#[test]
fn a_traversal_keeps_the_sort_of_every_place() {
    let with = |right| format!("f(ITEM) -> ITEM {{traversal(trafo)}} equations [1] f(N) = {right}");
    check_traversal(&with("N + 1"), "f(dir(1, 1))", "dir(2, 2)");
    check_traversal(&with("zip(N)"), "f(dir(1, 1))", "dir(1, zip(1))");
    let count = "f(ITEM, NAT) -> NAT {traversal(accu)} equations [1] f(I, N) = N + 1";
    check_traversal(count, "f(dir(1, 2, zip(3)), 0)", "4");
}

#[test]
fn a_traversal_may_be_declared_again_for_a_sort_that_it_reaches() {
    let twice =
        "f(ITEM) -> ITEM {traversal(trafo)}  f(NAT) -> NAT {trafo} equations [1] f(N) = N * 2";
    check_traversal(twice, "f(dir(1, f(5)))", "dir(2, 20)");
}

#[test]
fn steps_show_each_equation_and_leave_out_failed_conditions() {
    let (module, guard, mut steps) = (module(LISTS), Guard::default(), Steps::default());
    module
        .parse(&whole("sort([2, 1])"), &guard)
        .unwrap()
        .reduce_with_steps(&mut steps, &guard)
        .unwrap();
    let wanted = "  1  [Naturals]        | 2 > 1  =>  true
  2  [swap]            sort([2, 1])  =>  sort([1, 2])
  3  [default-sorted]  sort([1, 2])  =>  [1, 2]
";
    assert_eq!(steps.to_string(), wanted);
}

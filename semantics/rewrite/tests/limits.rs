//! Deep terms, and work without an end.

mod common;

use common::{assert_says, check, module, reduce, try_define, try_reduce, whole};
use soil_rewrite::{Modules, Steps};
use soil_source::{Guard, Limit, Stop};

const DEEP: &str = r#"
module Deep
imports Naturals
exports
  context-free syntax
    z -> T
    s(T) -> T
    p(T, T) -> T
    T "&" T -> T
    "[" T* "]" -> T
    tower(NAT, T) -> T
    twins(NAT, T) -> T
    height(T) -> NAT
    same(T, T) -> BOOL
    spin(T) -> T
    sink(T) -> T
    swell(T) -> T
    ask(T) -> T
    lift(T) -> T {traversal(trafo)}
    size(T, NAT) -> NAT {traversal(accu)}
  variables
    "X" -> T
    "X*" -> T*
    "N" -> NAT
equations
  [1] tower(0, X) = X
  [2] tower(N, X) = tower(N - 1, s(X))
  [3] twins(0, X) = X
  [4] twins(N, X) = twins(N - 1, p(X, X))
  [5] height(z) = 0
  [6] height(s(X)) = height(X) + 1
  [7] same(X, X) = true
  [spin] spin(X) = spin(X)
  [sink] sink(X) = s(sink(X))
  [swell] swell([X*]) = swell([X* X*])
  [ask] ask(X) = X when ask(X) == X
  [8] lift(z) = s(z)
  [9] size(s(X), N) = N + 1
"#;

fn limited(limit: Limit, value: usize) -> Guard {
    let mut guard = Guard::default();
    guard.limits.set(limit, value);
    guard
}

#[test]
fn deep_terms_are_built_traversed_compared_printed_and_freed() {
    let module = module(DEEP);
    check(
        &module,
        &[
            ("size(lift(tower(300000, z)), 0)", "300001"),
            ("same(tower(300000, z), tower(300000, z))", "true"),
            ("height(tower(100000, z))", "100000"),
        ],
    );
    let text = reduce(&module, "tower(50000, z)");
    assert_eq!(
        text,
        format!("{}z{}", "s(".repeat(50_000), ")".repeat(50_000))
    );
    assert_eq!(reduce(&module, &format!("height({text})")), "50000");
}

#[test]
fn long_lists_and_chains_take_linear_work_to_parse() {
    let (module, guard) = (module(DEEP), limited(Limit::Steps, 1_000_000));
    assert_eq!(
        try_reduce(
            &module,
            &format!("size([{}], 0)", "s(z) ".repeat(20_000)),
            &guard
        )
        .unwrap(),
        "20000"
    );
    assert_eq!(
        try_reduce(&module, &format!("0{}", " + 1".repeat(20_000)), &guard).unwrap(),
        "20000"
    );
}

#[test]
fn endless_rewriting_stops_at_a_limit_and_points_at_the_equation() {
    let module = module(DEEP);
    for (term, limit, tag) in [
        ("spin(z)", Limit::Steps, "[spin]"),
        ("sink(z)", Limit::Depth, "[sink]"),
        ("ask(z)", Limit::Depth, "[ask]"),
        ("swell([z])", Limit::Collection, "[swell]"),
    ] {
        let error = try_reduce(&module, term, &limited(limit, 20_000)).unwrap_err();
        assert_says(&error, tag, &format!("%set {}", limit.name()));
    }
}

#[test]
fn a_term_that_is_huge_through_sharing_stops_too() {
    let (module, guard) = (module(DEEP), limited(Limit::Steps, 20_000));
    for term in [
        "size(twins(90, z), 0)",
        "same(twins(90, z), twins(90, z))",
        &["z"; 400].join(" & "),
    ] {
        assert!(
            try_reduce(&module, term, &guard)
                .unwrap_err()
                .message
                .contains("`steps` limit"),
            "{term}"
        );
    }
    let text = module
        .parse(&whole("twins(90, z)"), &guard)
        .unwrap()
        .reduce(&guard)
        .unwrap()
        .text(100);
    assert!(text.ends_with('…') && text.len() < 110, "{text}");
}

#[test]
fn shared_tuples_are_matched_without_looking_through_them() {
    let pairs = module(
        "module M imports Naturals context-free syntax z -> T  T # T -> T  grow(NAT, T) -> NAT
         variables \"X\" -> T  \"N\" -> NAT
         equations [1] grow(0, X) = 0
                   [2] grow(N, X) = grow(N - 1, <X, X>)",
    );
    check(&pairs, &[("grow(90, z)", "0")]);
}

#[test]
fn the_steps_before_a_limit_are_kept() {
    let (module, guard, mut steps) = (module(DEEP), limited(Limit::Steps, 2_000), Steps::default());
    assert!(
        module
            .parse(&whole("spin(z)"), &guard)
            .unwrap()
            .reduce_with_steps(&mut steps, &guard)
            .is_err()
    );
    assert_eq!(steps.first.len(), 500);
    assert!(steps.to_string().ends_with("more steps\n"));
}

#[test]
fn an_equation_may_not_nest_without_bound() {
    let text = format!(
        "{DEEP} [deep] z & z = {}z{}",
        "s(".repeat(3_000),
        ")".repeat(3_000)
    );
    assert!(
        try_define(&mut Modules::default(), &text)
            .err()
            .unwrap()
            .message
            .contains("`nesting` limit")
    );
}

#[test]
fn an_interrupt_stops_parsing_and_rewriting() {
    let (module, guard) = (module(DEEP), Guard::default());
    let tree = module.parse(&whole("spin(z)"), &guard).unwrap();
    guard.interrupt.raise(Stop::User);
    assert_eq!(tree.reduce(&guard).err().unwrap().stop, Some(Stop::User));
    assert_eq!(
        module.parse(&whole("z"), &guard).err().unwrap().stop,
        Some(Stop::User)
    );
}

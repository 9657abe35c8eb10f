//! A type checker and an analysis in the style of the paper's appendix 2.

mod common;

use common::{check, with_expansion};

#[test]
fn only_the_ill_typed_statements_remain() {
    for module in with_expansion(include_str!("modules/tally.asf")) {
        check(
            &module,
            &[
                ("errors(var run {})", "{}"),
                (
                    "errors(var n is count, done is flag run {n <- 0; repeat {n <- n + 1; done <- 9 < n} until done})",
                    "{}",
                ),
                (
                    "errors(var n is count, b is flag run {n <- 1; b <- n + 2; unless !b & b {n <- n}})",
                    "{?flag <- ?count}",
                ),
                (
                    "errors(var b is flag run {repeat {unless b {b <- b & 3}} until b})",
                    "{?flag <- ?flag & ?count}",
                ),
                (
                    "errors(var n is count run {unless n {n <- 1}})",
                    "{unless ?count {}}",
                ),
                (
                    "errors(var n is count run {n <- (m + 1) + n})",
                    "{?count <- m + ?count + ?count}",
                ),
            ],
        );
    }
}

#[test]
fn an_accumulator_collects_each_assigned_name_once() {
    for module in with_expansion(include_str!("modules/tally.asf")) {
        check(
            &module,
            &[(
                "written(var run {a <- b; unless c {d <- 1; a <- 2}; e <- a}, ())",
                "(a d e)",
            )],
        );
    }
}

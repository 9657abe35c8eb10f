//! The built-in module `OCL`.

mod common;

use common::{assert_says, module, whole, with_expansion};
use soil_rewrite::Module;
use soil_source::{Diagnostic, Guard};

const TIDY: &str = "
module Tidy
imports OCL
exports
  context-free syntax
    tidy(EXP) -> EXP {traversal(trafo)}
    twice(EXP) -> EXP
equations
  [1] tidy(E->select(A)->notEmpty) = E->exists(A)
  [2] tidy(not (E1 <> E2)) = E1 = E2
  [3] tidy(E1 implies E2) = not E1 or E2
  [4] tidy(E->size() = 0) = E->isEmpty()
  [5] twice(E) = tidy(tidy(E))
";

fn refactor(module: &Module, function: &str, expression: &str) -> Result<String, Diagnostic> {
    Ok(module
        .refactor(&whole(function), &whole(expression), &Guard::default())?
        .after)
}

#[test]
fn equations_rewrite_expressions_and_brackets_follow() {
    for module in with_expansion(TIDY) {
        for (before, after) in [
            (
                "staff->select(p | p.age > 60)->notEmpty()",
                "staff->exists(p | p.age > 60)",
            ),
            (
                "a->forAll(x | x.b->select(old)->notEmpty)",
                "a->forAll(x | x.b->exists(old))",
            ),
            ("not (a + 1 <> b) and c", "a + 1 = b and c"),
            ("(a and b implies c) and d", "(not (a and b) or c) and d"),
            (
                "tidy(s->size = 0) -- an operation of the model",
                "tidy(s->isEmpty())",
            ),
        ] {
            assert_eq!(refactor(&module, "tidy", before).unwrap(), after);
        }
    }
}

#[test]
fn every_form_of_expression_comes_back_unchanged() {
    let module = module(TIDY);
    for expression in [
        "let a : Set(Integer) = Set{1..3, 5}, f(x : Real) : Real = x * 1.5e3 in f(a->sum())",
        "a and let b = c in b or d",
        "a and (let b = c in b) or d",
        "if zoë.name@pre = 'it\\'s' then Colour::red else #blue endif",
        "s->iterate(e; total : Integer = 0 | total + e) div (2 - -1)",
        "s->forAll(a, b : Shop#Item | a <> b xor a?.next.oclIsKindOf(Tuple(x : Real)))",
        "Tuple{a = 1, b : String = 'x', c : 2}.a",
        "bank.account['12'].owner[boss] = @ada",
        "Set(Integer){}->including(*)->size() >= (-1).abs()",
        "not (a or b) = null",
    ] {
        assert_eq!(refactor(&module, "twice", expression).unwrap(), expression);
    }
}

#[test]
fn faults_are_explained() {
    assert_says(
        &refactor(&module(TIDY), "tidi", "1").unwrap_err(),
        "tidi",
        "did you mean `tidy`?",
    );
    assert_says(
        &refactor(&module(TIDY), "tidy", "1 + )").unwrap_err(),
        ")",
        "expected a term of sort EXP",
    );
    assert_says(
        &refactor(&module("module M"), "tidy", "1").unwrap_err(),
        "tidy",
        "does not import `OCL`",
    );
}

//! `%%asf`, `%asf expand`, `%reduce` and `%refactor`.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::{Output, Transcript};

const STACKS: &str = r#"%%asf
module Stacks
imports Naturals
exports
  context-free syntax
    NAT -> STACK
    STACK "on" STACK -> STACK {right}
    double(STACK) -> STACK {traversal(trafo)}
    spin(NAT) -> NAT
  variables
    "N" -> NAT
equations
  [twice] double(N) = N * 2
  [spin] spin(N) = spin(N + 1)"#;

const LAWS: &str = "%%asf
module Laws
imports OCL
exports
  context-free syntax
    tidy(EXP) -> EXP {traversal(trafo)}
    loosen(EXP) -> EXP {traversal(trafo)}
    spoil(EXP) -> EXP {traversal(trafo)}
equations
  [1] tidy(E->select(A)->notEmpty()) = E->exists(A)
  [2] tidy(not (E1 = E2)) = E1 <> E2
  [3] loosen(E1 > E2) = E1 >= E2
  [4] spoil(E1 > E2) = E1 + E2";

const SHELVES: &str = "
class Shelf attributes height : Integer end
context Shelf inv tall: height > 2 -- in hands
context a, b : Shelf inv distinct: not (a = b) implies not (a.height = b.height)
context Shelf existential inv someHuge: height > 3
low := new Shelf('low'); low.height := 2; high := new Shelf('high'); high.height := 3";

fn after(cells: &[&str]) -> Notebook {
    let mut notebook = Notebook::new();
    cells.iter().for_each(|cell| drop(notebook.run(cell)));
    notebook
}

/// The first error, with the text that it points at.
fn error(notebook: &mut Notebook, cell: &str) -> String {
    notebook
        .workspace
        .execute(cell, &mut Transcript::default())
        .expect_err(cell)[0]
        .to_string()
}

fn warns(seen: &Transcript) -> bool {
    seen.outputs
        .iter()
        .any(|output| matches!(output, Output::Warning(_)))
}

#[test]
fn a_term_is_reduced_with_its_steps() {
    let seen = after(&[STACKS]).run("%reduce --steps double(1 on 2)");
    assert_eq!(seen.result().unwrap(), "2 on 4");
    assert_mentions(&seen.text(), &["[twice]     double(2)  =>  2 * 2"]);
}

#[test]
fn a_term_may_fill_a_cell() {
    let mut notebook = after(&[STACKS]);
    assert_eq!(notebook.result("%%reduce\ndouble(1\n  on 2)"), "2 on 4");
    assert_mentions(
        &notebook.run("%%reduce --steps\ndouble(\n3)").text(),
        &["double(3)  =>  3 * 2"],
    );
    assert_mentions(
        &error(&mut notebook, "%%reduce\nhalve(2)"),
        &["read in the module `Stacks`"],
    );
}

#[test]
fn an_expansion_can_be_run_as_a_cell() {
    let mut notebook = after(&[STACKS, LAWS]);
    let expansion = notebook.result("%asf expand Stacks");
    assert!(!expansion.contains("traversal"));
    notebook.run(&format!("%%asf\n{expansion}"));
    assert_eq!(
        notebook.result("%reduce double(1 on 2 on 3)"),
        "2 on 4 on 6"
    );
}

#[test]
fn modules_follow_undo_and_survive_a_failed_cell() {
    let mut notebook = after(&[STACKS, &STACKS.replace("N * 2", "N * 3")]);
    assert_mentions(
        &error(&mut notebook, &STACKS.replace("N * 2", "M")),
        &["cell 4:13:"],
    );
    assert_eq!(notebook.result("%reduce double(1)"), "3");
    notebook.run("%undo");
    assert_eq!(notebook.result("%reduce double(1)"), "2");
}

#[test]
fn endless_rewriting_shows_its_first_steps_and_the_limit() {
    let (mut notebook, mut seen) = (after(&[STACKS, "%set steps 5000"]), Transcript::default());
    let errors = notebook
        .workspace
        .execute("%reduce --steps spin(0)", &mut seen)
        .unwrap_err();
    assert_mentions(&errors[0].to_string(), &["%set steps 10000"]);
    assert_mentions(&seen.text(), &["spin(7)  =>  spin(7 + 1)"]);
}

#[test]
fn misuse_is_explained() {
    assert_mentions(&error(&mut after(&[]), "%reduce 1"), &["%%asf"]);
    let mut notebook = after(&[STACKS]);
    assert_mentions(
        &error(&mut notebook, "%reduce --steps"),
        &["usage: %reduce"],
    );
    assert_mentions(&error(&mut notebook, "%asf"), &["usage: %asf expand"]);
    assert_mentions(
        &error(&mut notebook, "%asf expand Stack"),
        &["did you mean `Stacks`?"],
    );
    assert_mentions(
        &error(&mut notebook, "%refactor double"),
        &["usage: %refactor"],
    );
    assert_mentions(
        &error(&mut notebook, "%refactor double 1"),
        &["does not import `OCL`"],
    );
}

#[test]
fn an_expression_is_refactored_and_evaluated_twice() {
    let mut notebook = after(&[SHELVES, LAWS]);
    let seen =
        notebook.run("%refactor tidy Shelf.allInstances->select(height > low.height)->notEmpty");
    assert_eq!(
        seen.result().unwrap(),
        "Shelf.allInstances->exists(height > low.height)"
    );
    assert_mentions(
        &seen.text(),
        &["value before: true : Boolean\nvalue after:  true : Boolean"],
    );
    assert!(!warns(&seen));
    assert!(warns(&notebook.run("%refactor loosen 1 > 1")));
    assert_mentions(
        &notebook.run("%refactor tidy 1+1").text(),
        &["changes nothing"],
    );
}

#[test]
fn an_invariant_is_compared_object_by_object() {
    let mut notebook = after(&[SHELVES, LAWS]);
    let seen = notebook.run("%refactor loosen tall");
    assert_mentions(
        &seen.text(),
        &["value before: false (fails for 1 of 2 objects: low)\nvalue after:  true"],
    );
    assert!(warns(&seen));
    let seen = notebook.run("%refactor tidy Shelf::distinct");
    assert_eq!(
        seen.result().unwrap(),
        "a <> b implies a.height <> b.height"
    );
    assert!(!warns(&seen));
    assert_mentions(
        &notebook.run("%refactor loosen someHuge").text(),
        &["value after:  true (fails for 1 of 2"],
    );
    assert_mentions(&error(&mut notebook, "%assert tall"), &["does not hold"]);
}

#[test]
fn an_ill_typed_result_is_refused() {
    let message = error(&mut after(&[SHELVES, LAWS]), "%refactor spoil tall");
    assert_mentions(&message, &["height + 2"]);
    assert_mentions(&message, &["Boolean"]);
}

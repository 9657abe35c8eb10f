//! `%%asf`, `%asf expand`, `%reduce` and `%refactor`.

use soil_kernel::{Output, Transcript, Workspace};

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

fn after(cells: &[&str]) -> Workspace {
    let mut workspace = Workspace::default();
    cells.iter().for_each(|cell| drop(run(&mut workspace, cell)));
    workspace
}

fn run(workspace: &mut Workspace, cell: &str) -> Transcript {
    let mut seen = Transcript::default();
    workspace.execute(cell, &mut seen).unwrap_or_else(|errors| panic!("{}", errors[0]));
    seen
}

fn error(workspace: &mut Workspace, cell: &str) -> String {
    workspace.execute(cell, &mut Transcript::default()).expect_err(cell)[0].to_string()
}

#[track_caller]
fn assert_has(text: &str, piece: &str) {
    assert!(text.contains(piece), "no `{piece}` in\n{text}");
}

fn warns(seen: &Transcript) -> bool {
    seen.outputs.iter().any(|output| matches!(output, Output::Warning(_)))
}

#[test]
fn a_term_is_reduced_with_its_steps() {
    let seen = run(&mut after(&[STACKS]), "%reduce --steps double(1 on 2)");
    assert_eq!(seen.result().unwrap(), "2 on 4");
    assert_has(&seen.text(), "[twice]     double(2)  =>  2 * 2");
}

#[test]
fn a_term_may_fill_a_cell() {
    let mut workspace = after(&[STACKS]);
    assert_eq!(run(&mut workspace, "%%reduce\ndouble(1\n  on 2)").result().unwrap(), "2 on 4");
    assert_has(&run(&mut workspace, "%%reduce --steps\ndouble(\n3)").text(), "double(3)  =>  3 * 2");
    assert_has(&error(&mut workspace, "%%reduce\nhalve(2)"), "read in the module `Stacks`");
}

#[test]
fn an_expansion_can_be_run_as_a_cell() {
    let mut workspace = after(&[STACKS, LAWS]);
    let expansion = run(&mut workspace, "%asf expand Stacks").result().unwrap();
    assert!(!expansion.contains("traversal"));
    run(&mut workspace, &format!("%%asf\n{expansion}"));
    assert_eq!(run(&mut workspace, "%reduce double(1 on 2 on 3)").result().unwrap(), "2 on 4 on 6");
}

#[test]
fn modules_follow_undo_and_survive_a_failed_cell() {
    let mut workspace = after(&[STACKS, &STACKS.replace("N * 2", "N * 3")]);
    assert_has(&error(&mut workspace, &STACKS.replace("N * 2", "M")), "cell 3:13:");
    assert_eq!(run(&mut workspace, "%reduce double(1)").result().unwrap(), "3");
    run(&mut workspace, "%undo");
    assert_eq!(run(&mut workspace, "%reduce double(1)").result().unwrap(), "2");
}

#[test]
fn endless_rewriting_shows_its_first_steps_and_the_limit() {
    let (mut workspace, mut seen) = (after(&[STACKS, "%set steps 5000"]), Transcript::default());
    let errors = workspace.execute("%reduce --steps spin(0)", &mut seen).unwrap_err();
    assert_has(&errors[0].to_string(), "%set steps 10000");
    assert_has(&seen.text(), "spin(7)  =>  spin(7 + 1)");
}

#[test]
fn misuse_is_explained() {
    assert_has(&error(&mut after(&[]), "%reduce 1"), "%%asf");
    let mut workspace = after(&[STACKS]);
    assert_has(&error(&mut workspace, "%reduce --steps"), "usage: %reduce");
    assert_has(&error(&mut workspace, "%asf"), "usage: %asf expand");
    assert_has(&error(&mut workspace, "%asf expand Stack"), "did you mean `Stacks`?");
    assert_has(&error(&mut workspace, "%refactor double"), "usage: %refactor");
    assert_has(&error(&mut workspace, "%refactor double 1"), "does not import `OCL`");
}

#[test]
fn an_expression_is_refactored_and_evaluated_twice() {
    let mut workspace = after(&[SHELVES, LAWS]);
    let seen = run(&mut workspace, "%refactor tidy Shelf.allInstances->select(height > low.height)->notEmpty");
    assert_eq!(seen.result().unwrap(), "Shelf.allInstances->exists(height > low.height)");
    assert_has(&seen.text(), "value before: true : Boolean\nvalue after:  true : Boolean");
    assert!(!warns(&seen));
    assert!(warns(&run(&mut workspace, "%refactor loosen 1 > 1")));
    assert_has(&run(&mut workspace, "%refactor tidy 1+1").text(), "changes nothing");
}

#[test]
fn an_invariant_is_compared_object_by_object() {
    let mut workspace = after(&[SHELVES, LAWS]);
    let seen = run(&mut workspace, "%refactor loosen tall");
    assert_has(&seen.text(), "value before: false (fails for 1 of 2 objects: low)\nvalue after:  true");
    assert!(warns(&seen));
    let seen = run(&mut workspace, "%refactor tidy Shelf::distinct");
    assert_eq!(seen.result().unwrap(), "a <> b implies a.height <> b.height");
    assert!(!warns(&seen));
    assert_has(&run(&mut workspace, "%refactor loosen someHuge").text(), "value after:  true (fails for 1 of 2");
    assert_has(&error(&mut workspace, "%assert tall"), "does not hold");
}

#[test]
fn an_ill_typed_result_is_refused() {
    let message = error(&mut after(&[SHELVES, LAWS]), "%refactor spoil tall");
    assert_has(&message, "height + 2");
    assert_has(&message, "Boolean");
}

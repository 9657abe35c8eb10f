//! Changing TAAL's rules, and applying them by hand.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::Transcript;

const COUNT: &str = "%%taal
program count { new Meter().fill() }
class Meter
  level: Integer := 5;
  fill() { while level.smallerThan(3) do level := level.plus(1); endwhile }
endclass
endprogram";

impl Notebook {
    /// Defines one of TAAL's rules again, with a piece of its text changed.
    fn edit(&mut self, rule: &str, old: &str, new: &str) -> String {
        let cell = self.result(&format!("%rule {rule} --text"));
        assert_mentions(&cell, &[old]);
        self.run(&cell.replace(old, new)).text()
    }

    fn level(&mut self) -> String {
        self.run(COUNT);
        self.result("%taal load\nmeter1.level")
    }
}

/// Makes a loop run its body before the first test.
fn body_first(notebook: &mut Notebook) -> String {
    notebook.edit(
        "WhileStat",
        "new p -flowNext-> top -flowIn->",
        "new p -flowNext-> t; new top -flowIn->",
    )
}

#[test]
fn a_replaced_flow_rule_changes_the_meaning_until_it_is_restored() {
    let mut notebook = Notebook::new();
    assert_eq!(notebook.level(), "5 : Integer");
    assert_mentions(
        &body_first(&mut notebook),
        &["replaces TAAL's flow rule", "%taal restore WhileStat"],
    );
    assert_mentions(
        &notebook.run("%taal heap").text(),
        &["run the program again"],
    );
    assert_mentions(&notebook.run(COUNT).text(), &["with your own `WhileStat`"]);
    assert_eq!(notebook.level(), "6 : Integer");
    notebook.run("%taal restore WhileStat");
    assert_eq!(notebook.level(), "5 : Integer");
    assert_mentions(
        &notebook.result("%rule WhileStat --text"),
        &["p -flowNext-> top"],
    );
    body_first(&mut notebook);
    notebook.run("%undo");
    assert_eq!(notebook.level(), "5 : Integer");
}

#[test]
fn a_shared_rule_is_replaced_in_both_runs_and_a_set_can_be_named() {
    let mut notebook = Notebook::with(COUNT);
    let before = notebook.result("%taal states");
    notebook.edit("PredicateNode-true abstract", "flowTrue", "flowFalse");
    assert_eq!(notebook.level(), "5 : Integer");
    assert_ne!(notebook.result("%taal states"), before);
    let note = notebook.edit("SelfExp", "e: SelfExp", "e: Never");
    assert_mentions(&note, &["concrete and abstract"]);
    assert_mentions(
        &notebook.refusal(COUNT),
        &["your `SelfExp` does not match here"],
    );
    notebook.run("%taal restore");
    notebook.run(COUNT);
    assert_eq!(notebook.result("%taal states"), before);
}

#[test]
fn a_rule_that_cannot_run_taal_is_only_the_users_own() {
    let mut notebook = Notebook::with("%%graph g\na: A");
    assert_mentions(
        &notebook.run("%%rule CreateExp\ndel x: A").text(),
        &["must match a node named `t`"],
    );
    assert_eq!(
        notebook.result("%explore g CreateExp"),
        "2 states, 1 transition, 1 final"
    );
    assert_eq!(notebook.level(), "5 : Integer");
    assert_mentions(
        &notebook.refusal("%%rule CreateExp concrete\nx"),
        &["named `t`"],
    );
    assert_mentions(
        &notebook.refusal("%%rule WhileStat abstract\nx"),
        &["no abstract rule"],
    );
}

#[test]
fn rules_that_go_wrong_give_errors() {
    for (rule, message) in [
        ("SelfExp\ndel f -pc-> e; e: SelfExp", "no frame has a `pc`"),
        ("ContextNode\nx: ContextNode", "`ContextNode` still applies"),
        (
            "OperPrimCallExp\nf -pc-> e; a; v; new w",
            "no built-in call",
        ),
        (
            "SelfExp\nf -pc-> e; e: SelfExp; new f -caller-> f",
            "`steps` limit",
        ),
    ] {
        let mut notebook = Notebook::with("%set steps 100");
        notebook.run(&format!("%%rule {rule}"));
        assert_mentions(&notebook.refusal(COUNT), &[message]);
    }
    let mut notebook = Notebook::with("%%rule LiteralExp abstract\ndel e: LiteralExp");
    notebook.run(COUNT);
    assert_mentions(
        &notebook.refusal("%taal states"),
        &["`LiteralExp` erases a part"],
    );
}

#[test]
fn no_rule_with_an_item_less_breaks_the_kernel() {
    let rules = [
        "WhileStat",
        "OperCallExp flow",
        "CreateExp",
        "OperVirtualCallExp",
        "OperImpl",
    ];
    let mut notebook = Notebook::with("%set steps 150\n%set states 60");
    let mut failures = 0;
    for rule in rules {
        let cell = notebook.result(&format!("%rule {rule} --text"));
        for item in cell.split(['\n', ';']).skip(1).step_by(2) {
            let changed = cell.replacen(item, "", 1);
            for cell in [&changed, COUNT, "%taal flow", "%taal states --state final"] {
                let outcome = notebook.workspace.execute(cell, &mut Transcript::default());
                for error in outcome.err().unwrap_or_default() {
                    assert!(error.location.is_some(), "{changed}\n{error}");
                    assert!(
                        !error.message.contains("a bug in soil"),
                        "{changed}\n{error}"
                    );
                    failures += 1;
                }
            }
            notebook.run("%taal restore");
        }
    }
    assert!(failures > 10, "{failures}");
}

#[test]
fn a_state_of_a_program_is_a_graph_for_taals_rules() {
    let mut notebook = Notebook::with(COUNT);
    let states = notebook.result("%taal states");
    assert_eq!(
        notebook.result("%taal graph start\n%explore start taal"),
        states
    );
    let seen = notebook
        .run("%taal graph g 2\n%apply g CreateExp\n%apply g taal")
        .text();
    assert_mentions(
        &seen,
        &["applied ObjectType-init at match 1 of 1", "ConstrFrame"],
    );
    // After step 6 the attribute holds a number, which the abstract rules must take for null.
    notebook.run("%%rule adding\nf -pc-> e; e: text = 'level := level.plus(1)'");
    let seen = notebook
        .run("%taal graph g 6\n%explore g taal --until adding")
        .text();
    assert_mentions(
        &seen,
        &["`adding` matches in s", "PredicateNode-true", "AssignStat"],
    );
    assert_mentions(&notebook.result("%explore g taal"), &["1 final"]);
}

#[test]
fn earlier_states_can_be_seen_and_loaded() {
    let mut notebook = Notebook::with(&COUNT.replace(":= 5", ":= 1"));
    assert_eq!(notebook.result("%taal load 6\nmeter1.level"), "1 : Integer");
    assert_eq!(notebook.result("%taal load\nmeter1.level"), "3 : Integer");
    assert_eq!(
        notebook.result("%taal load 1\nMeter.allInstances->size()"),
        "0 : Integer"
    );
    assert_mentions(&notebook.refusal("%taal load 999"), &["from 1 to"]);
    assert_mentions(
        &notebook.run("%taal states --state 3").text(),
        &[
            "in 3 steps: NullType-init, Program, CreateExp",
            "ConstrFrame",
            "executes → Meter",
        ],
    );
    assert_mentions(
        &notebook.refusal("%taal heap --state 3"),
        &["goes with `states`"],
    );
}

#[test]
fn the_construction_of_a_flow_graph_is_played() {
    let mut notebook = Notebook::with(COUNT);
    let seen = notebook.run("%taal flow Meter.fill --steps").text();
    assert_mentions(
        &seen,
        &[
            "1. OperImpl-no-localVars",
            "WhileStat  ·  while",
            "FlowTmp-merge",
            "new `self`: FlowElement",
        ],
    );
    assert!(!seen.contains("CreateExp"), "{seen}");
    assert_mentions(
        &notebook.run("%taal flow --steps").text(),
        &["CreateExp  ·  new Meter()"],
    );
}

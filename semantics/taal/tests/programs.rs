//! Programs as users write them.

use std::sync::Arc;

use soil_graph::print_graph;
use soil_source::{Diagnostic, Guard, Limit, Location, Source, Stop};
use soil_taal::{Program, RuleSet, Run, Touch};

fn whole(text: &str) -> Location {
    let source = Source::new("cell", text);
    source.at(source.span())
}

/// `members` are those of `Main`, whose `go` is called.
fn compile(members: &str, others: &str) -> Result<Arc<Program>, Vec<Diagnostic>> {
    let text = format!(
        "program test {{ new Main().go() }} class Main {members} endclass {others} endprogram"
    );
    Program::compile(&whole(&text), &Guard::default()).map(Arc::new)
}

fn start(members: &str, others: &str) -> Run {
    Run::new(compile(members, others).unwrap_or_else(|errors| panic!("{}", errors[0])))
}

fn heap(members: &str, others: &str) -> String {
    let mut run = start(members, others);
    run.finish(&Guard::default()).unwrap();
    let objects: Vec<_> = run.objects().collect();
    let slots = objects.iter().flat_map(|object| {
        object
            .attributes
            .iter()
            .map(move |slot| (&object.name, slot))
    });
    slots
        .map(|(name, slot)| format!("{name}.{}={}", slot.name, run.show(&slot.value)))
        .collect::<Vec<_>>()
        .join(" ")
}

fn trace(members: &str, others: &str) -> String {
    let (mut run, mut names) = (start(members, others), Vec::new());
    while run.advance(&Guard::default()).unwrap() {
        names.push(run.last_step().unwrap().rule.name.as_str());
    }
    names.join(" ")
}

fn assert_error(error: &Diagnostic, message: &str, marked: &str) {
    assert!(error.to_string().contains(message), "{error}");
    assert_eq!(error.location.as_ref().unwrap().text(), marked, "{error}");
}

#[test]
fn every_rule_is_described_and_free_of_slips() {
    for rule in [RuleSet::Concrete, RuleSet::Abstract, RuleSet::Flow]
        .into_iter()
        .flat_map(RuleSet::rules)
    {
        assert!(rule.warnings.is_empty(), "{}", rule.warnings[0]);
        assert!(
            (10..=120).contains(&rule.description.len()),
            "{}",
            rule.name
        );
    }
}

#[test]
fn creation_goes_up_the_hierarchy_and_down_again() {
    let classes = "class A x: Integer; endclass class B extends A endclass class C extends B y: Real; endclass";
    let wanted = "CreateExp ObjectType-ascend ObjectType-ascend ObjectType-init LiteralExp VarDecl-attribute \
        ObjectType-descend ObjectType-descend LiteralExp VarDecl-attribute ObjectType-return ExpStat";
    assert!(trace("go() { new C(); }", classes).contains(wanted));
}

#[test]
fn a_call_looks_up_passes_and_returns() {
    let classes = "class A f(a: Integer, b: Integer): Integer { return b; } endclass class B extends A endclass";
    let wanted = "LiteralExp LiteralExp OperVirtualCallExp OperCallExp-propagate OperCallExp-resolve \
        OperImpl-param-first OperImpl-param-next OperImpl-param-last VarCallExp-local \
        ReturnStat-garbage ReturnStat-garbage ReturnStat ExpStat OperImpl ExpStat";
    assert!(trace("go() { new B().f(1, 2); }", classes).ends_with(wanted));
}

#[test]
fn primitive_values_are_real() {
    for (of, expression, wanted) in [
        ("Integer", "10.minus(3).times(2).div(4)", "3"),
        ("Real", "1.plus(0.5).times(2e1)", "30.0"),
        ("Real", "7.dividedBy(2)", "3.5"),
        (
            "Boolean",
            "'a'.equals(null).not().and(2.equals(2.0))",
            "true",
        ),
        ("String", r"'it\'s \101'.plus(1.toString())", r"'it\'s A1'"),
    ] {
        assert_eq!(
            heap(&format!("x: {of}; go() {{ x := {expression}; }}"), ""),
            format!("main1.x={wanted}")
        );
    }
    assert_eq!(
        heap("a: Real; b: Boolean; c: String; go() {}", ""),
        "main1.a=0.0 main1.b=false main1.c=null"
    );
}

#[test]
fn overloads_are_chosen_statically_and_overrides_dynamically() {
    let members =
        "s: String; go() locals a: A := new B(); { s := f(a).plus(f(new B())).plus(a.name()); }
        f(a: A): String { return 'A'; } f(b: B): String { return 'B'; }";
    let classes =
        "class A name(): String endclass class B extends A name(): String { return 'b'; } endclass";
    assert_eq!(heap(members, classes), "main1.s='ABb'");
}

#[test]
fn a_hidden_attribute_keeps_its_own_slot() {
    let classes = "class A n: Integer := 1; endclass class B extends A n: Integer := 2; endclass";
    assert_eq!(
        heap("go() locals a: A := new B(); { a.n := 5; }", classes),
        "b1.n=5 b1.n_B=2"
    );
}

#[test]
fn static_errors_are_underlined() {
    for (members, others, message, marked) in [
        ("go() { new Mian(); }", "", "did you mean `Main`?", "Mian"),
        (
            "total: Integer; go() { totl := 1; }",
            "",
            "did you mean `total`?",
            "totl",
        ),
        (
            "n: Integer; go() { n := 1.5; }",
            "",
            "`n` is Integer, but this is Real",
            "1.5",
        ),
        (
            "go() { f('x'); } f(n: Integer) {}",
            "",
            "`f` takes Integer, but this is String",
            "'x'",
        ),
        (
            "go() { f(); } f(n: Integer) {}",
            "",
            "there is `f(Integer)`",
            "f",
        ),
        (
            "go() { f(null); } f(n: Main) {} f(s: String) {}",
            "",
            "more than one",
            "f",
        ),
        (
            "go() { while 1 do endwhile }",
            "",
            "a condition must be Boolean",
            "1",
        ),
        ("go(): String { return 1; }", "", "`go` returns String", "1"),
        ("go() { return 1; }", "", "has no result type", "1"),
        (
            "go(): Real { if true then return 1; endif }",
            "",
            "without a `return`",
            "go(): Real",
        ),
        ("go() { self; }", "", "does nothing", "self"),
        ("go() { super.go(); }", "", "no superclass", "super"),
        ("go() { go().go(); }", "", "always null", "go()"),
        (
            "go() locals a: Real := b; b: Real; {}",
            "",
            "before it has its initial value",
            "b",
        ),
        ("go(){} go(){}", "", "declared twice", "go()"),
        (
            "go(){}",
            "class A extends B endclass class B extends A endclass",
            "inherit from itself",
            "A",
        ),
        (
            "go(){}",
            "class A extends Main go(): Real { return 1; } endclass",
            "overrides",
            "go(): Real",
        ),
        ("go() { 1.pluss(2); }", "", "did you mean `plus`?", "pluss"),
        ("n: Integer; go() { n := n + 1; }", "", "`a.plus(b)`", "+"),
        ("go() { n: Integer; }", "", "after `locals`", ":"),
        ("go() { go() := 1; }", "", "can be assigned", "go()"),
        ("go() { if true then go(); }", "", "expected `endif`", "}"),
        (
            "go() { 99999999999999999999.abs(); }",
            "",
            "too large",
            "99999999999999999999",
        ),
    ] {
        assert_error(&compile(members, others).unwrap_err()[0], message, marked);
    }
    assert_eq!(
        compile("a: Nope; go() { a.b.c(); x := 1; go(2); }", "")
            .unwrap_err()
            .len(),
        3
    );
}

#[test]
fn a_run_that_cannot_go_on_says_why() {
    for (members, message, marked) in [
        (
            "m: Main; go() { m.go(); }",
            "`go()` is called on null",
            "m.go()",
        ),
        (
            "s: String; go() { s.size(); }",
            "`size()` is called on null",
            "s.size()",
        ),
        (
            "m: Main; go() { m.m := m; }",
            "`m` is an attribute of null",
            "m.m := m",
        ),
        (
            "b: Boolean := null; go() { if b then endif }",
            "condition is null",
            "b",
        ),
        (
            "a: Real := self.b; b: Real; go() {}",
            "main1 has no `b` yet",
            "self.b",
        ),
        ("go() { f(); } f()", "no body for `f()`", "f()"),
        ("go() { 1.div(0); }", "division by zero", "1.div(0)"),
        ("go() { 1.plus(null); }", "in Main.go()", "1.plus(null)"),
    ] {
        assert_error(
            &start(members, "").finish(&Guard::default()).unwrap_err(),
            message,
            marked,
        );
    }
}

#[test]
fn endless_programs_stop_and_keep_what_they_have() {
    for (members, limit) in [
        ("go() { while true do endwhile }", Limit::Steps),
        ("go() { go(); }", Limit::Depth),
        (
            "s: String := 'x'; go() { while true do s := s.plus(s); endwhile }",
            Limit::String,
        ),
    ] {
        let (mut run, mut guard) = (start(members, ""), Guard::default());
        guard.limits.set(limit, 500);
        assert!(
            run.finish(&guard)
                .unwrap_err()
                .message
                .contains(limit.name())
        );
        assert_eq!(run.object_count(), 1);
        guard.interrupt.raise(Stop::User);
        assert_eq!(run.advance(&guard).unwrap_err().stop, Some(Stop::User));
    }
}

#[test]
fn deep_and_long_programs_need_no_stack() {
    let chain = format!(
        "n: Integer; go() {{ n := 0{}; }}",
        ".plus(1)".repeat(20_000)
    );
    assert_eq!(heap(&chain, ""), "main1.n=20000");
    let row = format!(
        "n: Integer; go() {{ {} }}",
        "if true then n := n.plus(1); endif ".repeat(5000)
    );
    assert_eq!(heap(&row, ""), "main1.n=5000");
    let nested = |depth| format!("go() {}{}", "{".repeat(depth), "}".repeat(depth));
    assert_eq!(heap(&nested(1900), ""), "");
    assert!(
        compile(&nested(100_000), "").unwrap_err()[0]
            .message
            .contains("nesting")
    );
}

#[test]
fn the_abstract_run_takes_both_branches() {
    let program = compile(
        "m: Main; go() { while false do endwhile if false then m.go(); endif }",
        "",
    )
    .unwrap();
    let system = program.states(&Guard::default());
    let mut ends: Vec<String> = system
        .finals
        .iter()
        .map(|&state| program.position(&system, state))
        .collect();
    ends.sort();
    assert_eq!(ends, ["finished", "line 1: m.go()"]);
}

#[test]
fn a_snapshot_marks_what_the_step_did() {
    let mut run = start(
        "n: Integer; go() { set(4); } set(to: Integer) { n := to; }",
        "",
    );
    while run
        .last_step()
        .is_none_or(|step| step.rule.name != "AssignStat-attribute")
    {
        run.advance(&Guard::default()).unwrap();
    }
    assert_eq!(run.last_step().unwrap().subject, "n := to");
    assert_eq!(run.objects_near(5)[0].attributes[0].touch, Touch::Changed);
    let titles: Vec<String> = run.stack().map(|frame| frame.title).collect();
    assert_eq!(titles, ["Main.set(Integer)", "Main.go()", "program test"]);
    let fragment = run.fragment(50);
    let marked: Vec<&str> = fragment
        .new_edges
        .iter()
        .map(|edge| fragment.graph.text(edge.label))
        .collect();
    assert_eq!(marked, ["value → 4", "pc"]);
}

#[test]
fn parts_of_the_program_graph_can_be_chosen() {
    let program = compile("n: Integer; go() { while true do endwhile }", "").unwrap();
    let flow = print_graph(&program.flow(&whole("Main.go"), 50).unwrap().graph);
    assert!(
        flow.ends_with(
            "n1 -flowNext-> n2\nn2 -flowNext-> n3\nn3 -flowFalse-> n1\nn3 -flowTrue-> n2\n"
        ),
        "{flow}"
    );
    let syntax = program.syntax(&whole("Main"), 3).unwrap();
    assert!(
        syntax.is_partial
            && print_graph(&syntax.graph).contains("VarDecl, name = 'n', \"type → Integer\"")
    );
    assert_error(
        &program.flow(&whole("Main.og"), 50).unwrap_err(),
        "no operation `og`",
        "Main.og",
    );
}

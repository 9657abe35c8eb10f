//! Each limit refuses by name, says how to raise it, and loses nothing.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::{Transcript, Workspace};
use soil_source::{Interrupt, Limit, Stop};

const WELL: &str = "
class Well
attributes
  level : Integer
  echo : Integer derived = self.echo + 1
operations
  sound(n : Integer) : Integer = if n = 0 then 0 else 1 + sound(n - 1) endif
  dig(n : Integer) begin if n > 0 then self.level := self.level + 1; self.dig(n - 1) end end
end
well := new Well; well.level := 0
";

#[track_caller]
fn assert_refused(notebook: &mut Notebook, limit: &str, cell: &str) {
    let said = notebook.refusal(&format!("well.level := 99\n{cell}"));
    assert_mentions(
        &said,
        &[
            &format!("`{limit}` limit"),
            &format!("%set {limit} "),
            "nothing has changed",
        ],
    );
}

/// The cell is refused under the low limit, and runs under the high one.
#[track_caller]
fn needs(limit: &str, [low, high]: [usize; 2], cell: &str) {
    let mut notebook = Notebook::with(WELL);
    notebook.run(&format!("%set {limit} {low}"));
    assert_refused(&mut notebook, limit, cell);
    notebook.run(&format!("%set {limit} {high}"));
    notebook.run(cell);
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn calls_go_a_hundred_thousand_deep() {
    let mut notebook = Notebook::with(WELL);
    assert_eq!(notebook.result("well.sound(100000)"), "100000 : Integer");
    assert_eq!(
        notebook.result("well.dig(100000); well.level"),
        "100000 : Integer"
    );
}

#[test]
fn endless_recursion_meets_the_depth_limit() {
    let mut notebook = Notebook::with(WELL);
    for cell in ["well.sound(-1)", "well.dig(100000000)", "well.echo"] {
        assert_refused(&mut notebook, "depth", cell);
    }
    needs("depth", [50, 200], "well.sound(100)");
    needs("depth", [50, 200], "well.dig(100)");
}

#[test]
fn every_way_to_grow_a_collection_meets_its_limit() {
    for cell in [
        "s := Sequence{1..150}",
        "s := Set{1..75}->union(Set{76..150})",
        "s := Set{1..12}->product(Set{1..12})",
        "s := Sequence{1..12}->collect(i | Sequence{1..12})",
        "s := Set{1}->closure(i | Set{(i + 1).min(150)})",
        "s := Sequence{0}; while s->size() < 150 do s := s->append(1) end",
        "t := 'x'; while t.size() < 150 do t := t + 'x' end; s := t.characters()",
    ] {
        needs("collection", [100, 1000], cell);
    }
    assert_refused(
        &mut Notebook::with(WELL),
        "collection",
        "s := Set{1..9000000000000000000}",
    );
}

#[test]
fn every_way_to_grow_a_string_meets_its_limit() {
    for cell in [
        "s := 'ab'; for i in Set{1..7} do s := s + s end",
        "s := 'ab'; for i in Set{1..7} do s := s.replace('a', 'aa') end",
        "s := Sequence{1..100}->toString()",
    ] {
        needs("string", [100, 1000], cell);
    }
}

#[test]
fn printing_meets_the_output_limit() {
    needs(
        "output",
        [100, 1000],
        "for i in Set{1..50} do WriteLine('a line') end",
    );
}

#[test]
fn endless_creation_meets_the_memory_limit() {
    let mut notebook = Notebook::with(WELL);
    // Not by `%set`: the other tests take memory in this process too, and could stop that cell.
    notebook
        .workspace
        .session()
        .settings
        .options
        .limits
        .set(Limit::Memory, 1);
    assert_refused(&mut notebook, "memory", "while true do new Well end");
    notebook
        .workspace
        .session()
        .settings
        .options
        .limits
        .set(Limit::Memory, 4096);
    assert_eq!(
        notebook.result("Well.allInstances()"),
        "Set{Well1} : Set(Well)"
    );
}

#[test]
fn undo_goes_back_as_far_as_its_limit() {
    let mut notebook = Notebook::with("%set undo 2");
    for cell in ["n := 1", "n := 2", "n := 3", "n := 4", "%undo", "%undo"] {
        notebook.run(cell);
    }
    assert_eq!(notebook.result("n"), "2 : Integer");
    notebook.refusal("%undo");
}

#[test]
fn a_failed_cell_is_taken_back_even_without_a_history() {
    let mut notebook = Notebook::with(&format!("%set undo 0\n{WELL}"));
    assert_mentions(
        &notebook.refusal("!well.level := 1\n!destroy well\n1 + 'a'"),
        &["nothing has changed"],
    );
}

fn deep_texts(depth: usize) -> [String; 8] {
    [
        nested("(", "1", ")", depth),
        nested("- ", "1", "", depth),
        nested("", "1", " * 1", depth),
        nested("", "1", ".abs()", depth),
        nested("let a = 1 in ", "a", "", depth),
        nested("if true then ", "1", " else 0 endif", depth),
        nested("Set{", "1", "}->size()", depth / 2),
        format!(
            "n := 0; {}; n",
            nested("if true then ", "n := 1", " end", depth)
        ),
    ]
}

#[test]
fn deep_texts_run_within_the_nesting_limit() {
    for text in deep_texts(900) {
        assert_eq!(Notebook::new().result(&text), "1 : Integer");
    }
}

#[test]
fn deeper_texts_meet_the_nesting_limit() {
    let mut notebook = Notebook::with(WELL);
    let deep_type = format!("null({})", nested("Set(", "Integer", ")", 20_000));
    for text in deep_texts(20_000).into_iter().chain([deep_type]) {
        assert_refused(&mut notebook, "nesting", &format!(";{text}"));
    }
    needs(
        "nesting",
        [2000, 10_000],
        &format!("n := {}", nested("(", "1", ")", 5000)),
    );
}

#[test]
fn a_value_that_deepens_in_a_loop_meets_the_nesting_limit() {
    for wrapped in ["Tuple{inner = v}", "Tuple{inner = Set{v}}"] {
        let cell =
            format!("begin declare v : OclAny; for i in Set{{1..3000}} do v := {wrapped} end end");
        needs("nesting", [2000, 8000], &cell);
    }
}

#[test]
fn an_interrupt_stops_endless_work_and_keeps_the_state() {
    let interrupt = Interrupt::default();
    let mut notebook = Notebook {
        workspace: Workspace::new(interrupt.clone()),
    };
    notebook.run(&format!("%set diagrams off\n{WELL}"));
    let before = notebook.contents();
    for endless in [
        "while true do end",
        "Set{1..99999}->exists(a, b, c | a + b + c < 0)",
    ] {
        let errors = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(std::time::Duration::from_millis(50));
                interrupt.raise(Stop::User);
            });
            notebook
                .workspace
                .execute(
                    &format!("well.level := 1; {endless}"),
                    &mut Transcript::default(),
                )
                .unwrap_err()
        });
        interrupt.withdraw(Stop::User);
        assert_eq!(errors[0].stop, Some(Stop::User));
        assert_eq!(notebook.contents(), before);
    }
}

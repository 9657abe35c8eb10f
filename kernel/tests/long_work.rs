//! Large expressions compile without a scan for each node, and long operations stop at an
//! interrupt.

mod common;

use common::Notebook;
use soil_kernel::{Transcript, Workspace};
use soil_source::{Interrupt, Stop, with_stack};

#[test]
fn long_expressions_run_inside_a_loop() {
    let mut notebook = Notebook::with("%set nesting 50000");
    let times = |text: &str| text.repeat(20_000);
    for body in [
        format!("i{} = 20001", times(" + i")),
        format!("Set{{1, 2}}{}->size() = 1", times("->select(j | j = i)")),
        format!("Set{{1, 2}}->exists(j | {}j = i)", times("j > 0 and ")),
        format!("{}a = i", times("let a = Set{i}->sum() in ")),
        format!("{}true{}", times("Set{1}->forAll("), times(")")),
    ] {
        let result = with_stack(256 << 20, || {
            notebook.result(&format!("Set{{1}}->forAll(i | {body})"))
        });
        assert_eq!(result, "true : Boolean");
    }
}

fn interrupted_soon<T>(interrupt: &Interrupt, work: impl FnOnce() -> T) -> T {
    let done = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(50));
            interrupt.raise(Stop::User);
        });
        work()
    });
    interrupt.clear();
    done
}

#[test]
fn sleeping_ends_at_an_interrupt_and_is_never_skipped() {
    let interrupt = Interrupt::default();
    let mut workspace = Workspace::new(interrupt.clone());
    for cell in [
        "0.sleep(9223372036854775807)",
        "Sequence{0, 9999999}->collect(s | 0.sleep(s))->notEmpty()",
    ] {
        let done = interrupted_soon(&interrupt, || {
            workspace.execute(cell, &mut Transcript::default())
        });
        assert_eq!(done.expect_err(cell)[0].stop, Some(Stop::User));
    }
}

#[test]
fn a_search_ends_at_an_interrupt() {
    let interrupt = Interrupt::default();
    let mut workspace = Workspace::new(interrupt.clone());
    let model = "class Dot attributes x : Integer init: 1 operations shift() begin self.x := self.x + 3 end end
        association Line between Dot[*] role from Dot[*] role to end
        new Dot; new Dot\n%set search 1000000\n%set states 1000000000";
    workspace
        .execute(model, &mut Transcript::default())
        .unwrap();
    for cell in [
        "%verify",
        "%reach false",
        "%simulate 1000000000",
        "%find --count within Dot = 9",
        "%prove Dot.allInstances->collect(from->size())->sum() = Dot.allInstances->collect(to->size())->sum() within 40",
    ] {
        let done = interrupted_soon(&interrupt, || {
            workspace.execute(cell, &mut Transcript::default())
        });
        assert_eq!(done.expect_err(cell)[0].stop, Some(Stop::User));
    }
}

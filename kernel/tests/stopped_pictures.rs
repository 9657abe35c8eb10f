//! What a stop does to a cell that is drawing.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::{Frontend, Output, Transcript, Workspace};
use soil_source::{Diagnostic, Interrupt, Stop};

/// Raises the flag at a cell's first output, so that the picture after it finds the flag up.
struct Impatient {
    interrupt: Interrupt,
    why: Option<Stop>,
    seen: Transcript,
}

impl Frontend for Impatient {
    fn output(&mut self, output: Output) {
        self.why
            .take()
            .into_iter()
            .for_each(|why| self.interrupt.raise(why));
        self.seen.output(output);
    }
}

fn stopped(
    setup: &[&str],
    cell: &str,
    why: Stop,
) -> (Notebook, Result<(), Vec<Diagnostic>>, Transcript) {
    let interrupt = Interrupt::default();
    let mut notebook = Notebook {
        workspace: Workspace::new(interrupt.clone()),
    };
    setup.iter().for_each(|cell| drop(notebook.run(cell)));
    let mut frontend = Impatient {
        interrupt: interrupt.clone(),
        why: Some(why),
        seen: Transcript::default(),
    };
    let done = notebook.workspace.execute(cell, &mut frontend);
    interrupt.clear();
    (notebook, done, frontend.seen)
}

fn has_picture(seen: &Transcript) -> bool {
    seen.outputs
        .iter()
        .any(|output| matches!(output, Output::Picture(_) | Output::Html { .. }))
}

#[test]
fn a_picture_that_was_asked_for_fails_the_cell() {
    let setup = [
        "class Lamp end",
        "%%graph g\na: Off",
        "%%rule on\ndel a: Off; new a: On",
    ];
    for why in [Stop::User, Stop::Memory] {
        for cell in [
            "%apply g on",
            "%flatten",
            "%explore g on --state 1",
            "%%animate\nl := new Lamp; 1",
        ] {
            let (mut notebook, done, seen) = stopped(&setup, cell, why);
            assert_eq!(done.expect_err(cell)[0].stop, Some(why), "{cell}");
            assert!(!has_picture(&seen), "{cell}");
            assert_mentions(&notebook.run("%graph g").text(), &["Off"]);
            assert_eq!(notebook.result("Lamp.allInstances->size()"), "0 : Integer");
        }
    }
}

#[test]
fn a_picture_that_comes_unasked_is_only_left_out() {
    for (why, reason) in [
        (Stop::User, "interrupted"),
        (Stop::Memory, "`memory` limit"),
    ] {
        for cell in ["class Lamp end\nl := new Lamp; 1", "l := new Lamp; 1"] {
            let (mut notebook, done, seen) = stopped(&["class Lamp end"], cell, why);
            assert!(done.is_ok() && !has_picture(&seen));
            assert_mentions(&seen.text(), &["its picture is left out", reason]);
            assert_eq!(notebook.result("Lamp.allInstances->size()"), "1 : Integer");
        }
    }
}

#[test]
fn constraints_are_checked_after_a_picture_that_had_no_room() {
    let (_, _, seen) = stopped(
        &["class Lamp end\ncontext Lamp inv lit: false"],
        "l := new Lamp; 1",
        Stop::Memory,
    );
    assert_mentions(&seen.text(), &["left out", "Lamp::lit"]);
}

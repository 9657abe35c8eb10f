//! A workspace for tests, and ways to compare two of them.

// Each test file is a crate of its own, and uses only a part of this.
#![allow(dead_code)]

use std::path::Path;

use soil_kernel::{Transcript, Workspace};
use soil_source::Diagnostic;

pub(crate) struct Notebook {
    pub workspace: Workspace,
}

impl Notebook {
    /// Diagrams are off, since drawing takes most of the time of a small cell.
    pub(crate) fn new() -> Notebook {
        let mut notebook = Notebook {
            workspace: Workspace::default(),
        };
        notebook.run("%set diagrams off");
        notebook
    }

    #[track_caller]
    pub(crate) fn with(cell: &str) -> Notebook {
        let mut notebook = Notebook::new();
        notebook.run(cell);
        notebook
    }

    /// Runs a cell that must succeed.
    #[track_caller]
    pub(crate) fn run(&mut self, cell: &str) -> Transcript {
        let mut seen = Transcript::default();
        if let Err(errors) = self.workspace.execute(cell, &mut seen) {
            panic!(
                "{cell:.300}\nfailed:\n{:.3000}",
                errors.iter().map(Diagnostic::to_string).collect::<String>()
            );
        }
        seen
    }

    #[track_caller]
    pub(crate) fn result(&mut self, cell: &str) -> String {
        self.run(cell).result().expect("the cell has no result")
    }

    /// Runs a cell that must fail and change nothing, and gives the words of its errors.
    #[track_caller]
    pub(crate) fn refusal(&mut self, cell: &str) -> String {
        let before = self.contents();
        let Err(errors) = self.workspace.execute(cell, &mut Transcript::default()) else {
            panic!("{cell:.300}\nshould have failed");
        };
        assert_eq!(self.contents(), before, "the failed cell changed something");
        errors.iter().map(words).collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    pub(crate) fn open(&mut self, path: &Path) {
        self.run(&format!("%open {}", path.display()));
    }

    /// The model and the state, as `%save` would write them.
    pub(crate) fn contents(&mut self) -> (String, String) {
        let saved = self
            .workspace
            .session()
            .saved("Saved")
            .expect("the state can be written");
        (saved.model, saved.state)
    }
}

/// What a diagnostic says, without the source line, in which a test would always find its own text.
pub(crate) fn words(diagnostic: &Diagnostic) -> String {
    let calls = diagnostic.stack.iter().map(|frame| &frame.call);
    let lines = [&diagnostic.message]
        .into_iter()
        .chain(&diagnostic.details)
        .chain(&diagnostic.hints)
        .chain(calls);
    lines.cloned().collect::<Vec<_>>().join("\n")
}

#[track_caller]
pub(crate) fn assert_mentions(text: &str, fragments: &[&str]) {
    for fragment in fragments {
        assert!(text.contains(fragment), "expected {fragment:?} in:\n{text}");
    }
}

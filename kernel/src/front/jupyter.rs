//! The workspace as a Jupyter engine.
//!
//! `soil_jupyter` speaks the protocol. This turns each [`Output`] into a message, and tells the
//! workspace which cell is running, so that a cell can replace its earlier run.

use std::path::Path;

use serde_json::Value;
use soil_jupyter::{
    Bundle, Completeness, Completion, Completions, Engine, Failure, InputError, Io, KernelInfo,
};
use soil_source::{Diagnostic, Stop};

use crate::output::{Frontend, Output, Progress};
use crate::pictures::{Pictures, bundle};
use crate::workspace::{Place, Workspace};

/// Runs a kernel on the sockets that the file names, until Jupyter shuts it down.
pub fn serve(connection_file: &Path) -> std::io::Result<()> {
    soil_jupyter::serve(connection_file, Workspace::new)
}

/// JupyterLab sends the first two, and soil's own extension the order.
fn place(metadata: &Value) -> Place {
    let ids = |key: &str| -> Option<Vec<_>> {
        Some(
            metadata[key]
                .as_array()?
                .iter()
                .filter_map(Value::as_str)
                .map(str::to_owned)
                .collect(),
        )
    };
    let id = metadata["cellId"]
        .as_str()
        .filter(|id| !id.is_empty())
        .map(str::to_owned);
    Place {
        id,
        deleted: ids("deletedCells").unwrap_or_default(),
        order: ids("cellOrder"),
    }
}

struct Notebook<'a, 'b> {
    io: &'a Io<'b>,
    cell: Option<&'a str>,
    pictures: Pictures,
}

impl Frontend for Notebook<'_, '_> {
    fn output(&mut self, output: Output) {
        let io = self.io;
        let text = output.text();
        match output {
            _ if output.is_result() => io.result(Bundle::text(text.trim_end())),
            Output::Warning(_) => io.stderr(&text),
            Output::Picture(_) | Output::Html { .. } => match self.cell {
                Some(cell) => self.pictures.show(io, cell, output),
                None => io.display(bundle(&output)),
            },
            Output::Json(json) => io.display(Bundle::text(text).with("application/json", json)),
            _ => io.stdout(&text),
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.io.input("").map(Some).map_err(|cause| {
            let mut error = Diagnostic::error(cause.to_string());
            error.stop = (cause == InputError::Interrupted).then_some(Stop::User);
            error
        })
    }

    fn shows_html(&self) -> bool {
        true
    }

    fn progress(&self) -> Option<Progress> {
        Some(Box::new(self.io.progress()))
    }
}

fn failure(errors: Vec<Diagnostic>) -> Failure {
    let interrupted = errors.iter().any(|error| error.stop == Some(Stop::User));
    Failure {
        name: if interrupted { "Interrupted" } else { "Error" }.into(),
        message: errors
            .first()
            .map(|error| error.message.clone())
            .unwrap_or_default(),
        traceback: errors.iter().map(|error| error.render(true)).collect(),
    }
}

impl Engine for Workspace {
    fn info() -> KernelInfo {
        KernelInfo {
            language: "soil".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            mimetype: "text/x-soil".into(),
            file_extension: ".soil".into(),
            banner: super::terminal::BANNER.into(),
        }
    }

    fn execute(&mut self, code: &str, io: &Io) -> Result<(), Failure> {
        let place = place(&io.metadata());
        let mut notebook = Notebook {
            io,
            cell: place.id.as_deref(),
            pictures: std::mem::take(&mut self.pictures),
        };
        notebook
            .pictures
            .forget(place.id.iter().chain(&place.deleted));
        let done =
            self.execute_numbered(io.execution_count() as usize, &place, code, &mut notebook);
        self.pictures = notebook.pictures;
        self.pictures
            .refresh(io, |cell| self.session.is_stale(cell));
        done.map_err(failure)
    }

    fn evaluate(&mut self, expression: &str) -> Result<Bundle, Failure> {
        Workspace::evaluate(self, expression)
            .map(Bundle::text)
            .map_err(failure)
    }

    fn is_complete(&mut self, code: &str) -> Completeness {
        match Workspace::is_complete(self, code) {
            Some(true) => Completeness::Complete,
            Some(false) => Completeness::Incomplete {
                indent: "  ".into(),
            },
            None => Completeness::Invalid,
        }
    }

    fn complete(&mut self, code: &str, cursor: usize) -> Completions {
        let found = Workspace::complete(self, code, cursor);
        let matches = found.candidates.into_iter().map(|it| Completion {
            text: it.name.into(),
            kind: it.kind.into(),
            signature: it.signature,
        });
        Completions {
            replace: found.start..cursor,
            matches: matches.collect(),
        }
    }

    fn inspect(&mut self, code: &str, cursor: usize) -> Option<Bundle> {
        Workspace::inspect(self, code, cursor).map(Bundle::text)
    }

    fn recover(&mut self) {
        self.session().abandon();
    }
}

//! The workspace as a Jupyter engine.

use std::path::Path;

use soil_jupyter::{Bundle, Completeness, Completion, Completions, Engine, Failure, InputError, Io, KernelInfo};
use soil_source::{Diagnostic, Stop};

use crate::output::{Frontend, Output, Progress};
use crate::workspace::Workspace;

pub fn serve(connection_file: &Path) -> std::io::Result<()> {
    soil_jupyter::serve(connection_file, Workspace::new)
}

struct Notebook<'a, 'b>(&'a Io<'b>);

impl Frontend for Notebook<'_, '_> {
    fn output(&mut self, output: Output) {
        let (io, text) = (self.0, output.text());
        match output {
            _ if output.is_result() => io.result(Bundle::text(text.trim_end())),
            Output::Warning(_) => io.stderr(&text),
            Output::Picture(it) => {
                io.display(Bundle::text(text).with("image/svg+xml", it.svg).png(&it.png, it.width, it.height))
            }
            Output::Html { html, .. } => io.display(Bundle::text(text).with("text/html", html)),
            Output::Json(json) => io.display(Bundle::text(text).with("application/json", json)),
            _ => io.stdout(&text),
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.0.input("").map(Some).map_err(|cause| {
            let mut error = Diagnostic::error(cause.to_string());
            error.stop = (cause == InputError::Interrupted).then_some(Stop::User);
            error
        })
    }

    fn progress(&self) -> Option<Progress> {
        Some(Box::new(self.0.progress()))
    }
}

fn failure(errors: Vec<Diagnostic>) -> Failure {
    let interrupted = errors.iter().any(|error| error.stop == Some(Stop::User));
    Failure {
        name: if interrupted { "Interrupted" } else { "Error" }.into(),
        message: errors.first().map(|error| error.message.clone()).unwrap_or_default(),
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
        self.execute_numbered(io.execution_count() as usize, code, &mut Notebook(io)).map_err(failure)
    }

    fn evaluate(&mut self, expression: &str) -> Result<Bundle, Failure> {
        Workspace::evaluate(self, expression).map(Bundle::text).map_err(failure)
    }

    fn is_complete(&mut self, code: &str) -> Completeness {
        match Workspace::is_complete(self, code) {
            Some(true) => Completeness::Complete,
            Some(false) => Completeness::Incomplete { indent: "  ".into() },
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
        Completions { replace: found.start..cursor, matches: matches.collect() }
    }

    fn inspect(&mut self, code: &str, cursor: usize) -> Option<Bundle> {
        Workspace::inspect(self, code, cursor).map(Bundle::text)
    }

    fn recover(&mut self) {
        self.session().abandon();
    }
}

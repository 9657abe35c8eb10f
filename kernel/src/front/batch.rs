//! `soil run`: files in, text or JSON records out.
//!
//! A program reads this output. So values are printed whole, nothing is shown unasked, and each
//! command reports its own errors while the run goes on.

use std::fmt::Write;

use serde_json::{Map, Value, json};
use soil_source::{Diagnostic, Stop};

use super::terminal::{Terminal, interrupt};
use crate::output::{Frontend, Output};
use crate::workspace::Workspace;

struct Batch {
    terminal: Terminal,
    /// With `--json`, the fields of the command under way.
    record: Option<Map<String, Value>>,
    failed: bool,
    /// The last file's name, and that name as JSON.
    file: (String, String),
}

impl Frontend for Batch {
    fn output(&mut self, output: Output) {
        self.failed |= matches!(&output, Output::Verdict { verdict, .. } if !verdict.holds());
        let Some(record) = &mut self.record else {
            return self.terminal.show(&output);
        };
        let mut append =
            |field: &str, text: String| match record.entry(field).or_insert_with(|| "".into()) {
                Value::String(all) => all.push_str(&text),
                other => *other = text.into(),
            };
        match output {
            Output::Answer { value, ty, .. } => {
                record.extend([("value".into(), value.into()), ("type".into(), ty.into())])
            }
            Output::Type(ty) => record.extend([("type".into(), ty.into())]),
            Output::Result(value) => record.extend([("value".into(), value.into())]),
            Output::Verdict { verdict, text } => {
                append("output", text);
                let invariants: Map<_, _> = verdict
                    .findings
                    .iter()
                    .filter(|it| !it.is_structural)
                    .map(|it| (it.name.clone(), it.holds.into()))
                    .collect();
                record.extend([
                    ("structure".into(), verdict.structure_holds().into()),
                    ("invariants".into(), invariants.into()),
                ]);
            }
            Output::Warning(_) => append("warnings", output.text()),
            _ => append("output", output.text()),
        }
    }

    fn record(&mut self, fields: Map<String, Value>) {
        if let Some(record) = &mut self.record {
            record.extend(fields);
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        self.terminal.read_line()
    }

    fn end_command(&mut self, file: &str, line: usize, errors: &[Diagnostic]) {
        self.failed |= errors.iter().any(Diagnostic::is_error);
        match self.record {
            Some(_) => self.end_excused_command(file, line, errors),
            None => {
                for error in errors {
                    self.terminal.complain(error);
                }
            }
        }
    }

    fn end_excused_command(&mut self, file: &str, line: usize, errors: &[Diagnostic]) {
        let Some(record) = &mut self.record else {
            return;
        };
        if self.file.0 != file {
            self.file = (file.to_owned(), json!(file).to_string());
        }
        if !errors.is_empty() {
            record.insert(
                "message".into(),
                errors
                    .iter()
                    .map(Diagnostic::to_string)
                    .collect::<Vec<_>>()
                    .join("\n")
                    .into(),
            );
        }
        // Most records have just these three fields, and scripts can have millions of lines.
        let mut text = format!(
            "{{\"file\":{},\"line\":{line},\"status\":\"{}\"",
            self.file.1,
            if errors.is_empty() { "ok" } else { "error" }
        );
        for (field, value) in std::mem::take(record) {
            let _ = write!(text, ",\"{field}\":{value}");
        }
        text.push_str("}\n");
        self.terminal.print(&text);
    }

    fn is_batch(&self) -> bool {
        true
    }

    fn shows_pictures(&self) -> bool {
        false
    }
}

/// Runs the files in one workspace. Says whether there was no error and no violated check, and all
/// was written.
pub fn run(files: &[String], json: bool, check: bool) -> bool {
    let interrupt = interrupt();
    let mut workspace = Workspace::new(interrupt.clone());
    let mut batch = Batch {
        terminal: Terminal::new(interrupt.clone()),
        record: json.then(Map::new),
        failed: false,
        file: Default::default(),
    };
    for file in files
        .iter()
        .take_while(|_| interrupt.raised() != Some(Stop::User))
    {
        match workspace.open(file, &mut batch) {
            Err(errors) if !errors.is_empty() && interrupt.raised().is_none() => {
                batch.end_command(file, 0, &errors)
            }
            _ => {}
        }
    }
    if check && interrupt.raised().is_none() {
        let errors = workspace
            .execute("check", &mut batch)
            .err()
            .unwrap_or_default();
        batch.end_command("--check", 1, &errors);
    }
    let is_written = batch.terminal.finish();
    // The process ends now, which frees a large state faster than dropping it would.
    std::mem::forget(workspace);
    is_written && !batch.failed && interrupt.raised().is_none()
}

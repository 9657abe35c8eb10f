//! Running a notebook from its file, cell by cell, as Run All does.
//!
//! Each code cell is all or nothing, and `%undo` inside the notebook means its cells. The tags
//! `skip-execution` and `raises-exception` count as they do for nbclient.

use serde_json::Value;
use soil_lang::Errors;
use soil_source::{Diagnostic, Source};

use super::{Context, Done, is_interrupt};

struct CodeCell {
    text: String,
    /// The tag `skip-execution`.
    is_skipped: bool,
    /// The tag `raises-exception`.
    may_fail: bool,
}

/// Reads nbformat 4, and 3 with its worksheets.
fn code_cells(notebook: &Source) -> Result<Vec<CodeCell>, Diagnostic> {
    let invalid =
        |why: String| Diagnostic::error(format!("`{}` is not a notebook: {why}", notebook.name()));
    let json: Value =
        serde_json::from_str(notebook.text()).map_err(|error| invalid(error.to_string()))?;
    let (sheets, field) = match json["worksheets"].as_array() {
        Some(sheets) if json["cells"].is_null() => (&sheets[..], "input"),
        _ => (std::slice::from_ref(&json), "source"),
    };
    // Until nbformat 3, the lines of a cell were stored without their ends.
    let separator = if json["nbformat"].as_u64().is_some_and(|version| version < 3) {
        "\n"
    } else {
        ""
    };
    let mut cells = Vec::new();
    for sheet in sheets {
        let all = sheet["cells"]
            .as_array()
            .ok_or_else(|| invalid("it has no cells".into()))?;
        for cell in all.iter().filter(|cell| cell["cell_type"] == "code") {
            let lines = cell[field]
                .as_array()
                .map_or(std::slice::from_ref(&cell[field]), Vec::as_slice);
            let lines: Option<Vec<_>> = lines.iter().map(Value::as_str).collect();
            let lines = lines
                .ok_or_else(|| invalid(format!("code cell {} has no text", cells.len() + 1)))?;
            let has_tag = |tag: &str| {
                cell["metadata"]["tags"]
                    .as_array()
                    .is_some_and(|tags| tags.iter().any(|it| it == tag))
            };
            let (is_skipped, may_fail) = (has_tag("skip-execution"), has_tag("raises-exception"));
            cells.push(CodeCell {
                text: lines.join(separator),
                is_skipped,
                may_fail,
            });
        }
    }
    Ok(cells)
}

impl Context<'_> {
    /// A cell that fails changes nothing. It ends the run, with its errors in `errors`, unless the
    /// run keeps going.
    pub(super) fn run_notebook(&mut self, file: &Source, errors: &mut Errors) -> Done {
        let cells = code_cells(file)?;
        let keeps_going = std::mem::take(&mut self.keeps_going);
        let is_outermost = self.console.is_batch() && self.session.notebooks_open() == 1;
        let mut outer = None;
        let mut done = Ok(());
        for (number, cell) in (1..).zip(cells).filter(|(_, cell)| !cell.is_skipped) {
            if is_outermost {
                self.session.begin_cell();
            } else {
                let before = self.session.begin_inner_cell();
                outer.get_or_insert(before);
            }
            let name = format!("{}, cell {number}", file.name());
            let found = self.run_inner_cell(&super::source_of(name, &cell.text));
            let is_excused = cell.may_fail && !is_interrupt(&found);
            if is_excused {
                self.console.warn_all(found.iter().cloned());
            }
            let frontend = &mut self.console.frontend;
            if is_outermost && !is_excused {
                frontend.end_command(file.name(), number, &found);
            } else {
                frontend.end_excused_command(file.name(), number, &found);
            }
            if is_interrupt(&found) {
                done = Err(found);
                break;
            }
            if !found.is_empty() && !is_excused && !is_outermost {
                errors.extend(found);
                if !keeps_going {
                    break;
                }
            }
        }
        if let Some(outer) = outer {
            self.session.end_inner_cell(outer);
        }
        self.keeps_going = keeps_going;
        done
    }

    fn run_inner_cell(&mut self, cell: &Source) -> Errors {
        self.console.written = 0;
        let cell = self.without_prompts(cell);
        let done = self.all_or_nothing(|context| context.run_text(&cell.at(cell.span())));
        done.err().unwrap_or_default()
    }
}

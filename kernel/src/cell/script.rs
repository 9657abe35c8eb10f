//! Running files: scripts, notebooks, and programs in the other languages.

use soil_lang::{Errors, Script};
use soil_source::{Diagnostic, Source, Span, Stop};

use super::{Context, Done, Invocation, Takes};
use crate::output::Output;

const ERRORS_SHOWN: usize = 20;

impl Context<'_> {
    pub(super) fn run_file(&mut self, source: &Source) -> Done {
        let extension = source.name().rsplit_once('.').map(|(_, it)| it.to_lowercase()).unwrap_or_default();
        let program = self
            .magics
            .iter()
            .copied()
            .flatten()
            .find(|magic| matches!(magic.takes, Takes::Program(it) if it == extension));
        let (was_last, mut errors) = (std::mem::replace(&mut self.is_last, false), Errors::new());
        if let Some(magic) = program {
            let invocation = Invocation { arguments: source.at(Span::default()), body: source.at(source.span()) };
            self.stand_alone(source, 1, &mut errors, |context| (magic.run)(context, &invocation))?;
        } else if extension == "ipynb" {
            for (position, code) in code_cells(source)?.into_iter().enumerate() {
                let cell = Source::new(format!("{}, cell {}", source.name(), position + 1), code);
                self.stand_alone(source, position + 1, &mut errors, |context| context.run_text(&cell.at(cell.span())))?;
            }
        } else {
            for (line, item) in Script::new(source, self.session.settings.options.limits) {
                self.stand_alone(source, line, &mut errors, |context| context.run_item(item?, source))?;
                if std::mem::take(&mut self.has_exited) {
                    break;
                }
            }
        }
        self.is_last = was_last;
        self.conclude(source, errors)
    }

    /// Runs one command of a file. Its failure stops the rest only if the user has interrupted it.
    fn stand_alone(
        &mut self,
        file: &Source,
        line: usize,
        errors: &mut Errors,
        run: impl FnOnce(&mut Self) -> Done,
    ) -> Done {
        let is_cell = self.console.frontend.is_batch() && file.name().ends_with(".ipynb");
        if self.console.frontend.is_batch() {
            self.session.begin_cell();
        }
        let (done, interrupt) = (run(self), self.session.guard().interrupt);
        interrupt.withdraw(Stop::Memory);
        if is_cell && done.is_err() {
            self.session.abandon_cell();
        }
        let found = done.err().unwrap_or_default();
        self.console.frontend.end_command(file.name(), line, &found);
        if found.iter().any(|error| error.stop == Some(Stop::User)) {
            return Err(found);
        }
        if !self.console.frontend.is_batch() {
            errors.extend(found);
        }
        Ok(())
    }

    /// A cell is all or nothing, so there a script with errors fails, unless it is told to keep going.
    fn conclude(&mut self, source: &Source, mut errors: Errors) -> Done {
        let count = errors.len();
        errors.truncate(ERRORS_SHOWN);
        let more = (count > ERRORS_SHOWN)
            .then(|| Diagnostic::error(format!("`{}` has {} more errors", source.name(), count - ERRORS_SHOWN)));
        errors.extend(more);
        if self.keeps_going {
            errors.into_iter().for_each(|error| self.output(Output::Warning(error)));
            return Ok(());
        }
        let hint = "`%open -k FILE` keeps what the other commands do, as USE does";
        errors
            .last_mut()
            .filter(|last| last.hints.iter().all(|it| it != hint))
            .into_iter()
            .for_each(|last| last.hints.push(hint.into()));
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}

fn code_cells(notebook: &Source) -> Result<Vec<String>, Diagnostic> {
    let invalid = |why: String| Diagnostic::error(format!("`{}` is not a notebook: {why}", notebook.name()));
    let json: serde_json::Value = serde_json::from_str(notebook.text()).map_err(|error| invalid(error.to_string()))?;
    let cells = json["cells"].as_array().ok_or_else(|| invalid("it has no cells".into()))?;
    let text = |source: &serde_json::Value| match source.as_array() {
        Some(lines) => lines.iter().filter_map(|line| line.as_str()).collect(),
        None => source.as_str().unwrap_or_default().to_owned(),
    };
    Ok(cells.iter().filter(|cell| cell["cell_type"] == "code").map(|cell| text(&cell["source"])).collect())
}

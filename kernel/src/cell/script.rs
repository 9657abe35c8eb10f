//! Running files: scripts, and programs in the other languages.
//!
//! As in USE, a script goes on after a command that fails. In a batch run each command then stands
//! alone. In a cell, which is all or nothing, the errors are gathered and fail the cell at the end.

use soil_lang::{Errors, Script};
use soil_source::{Diagnostic, Source, Span, Stop};

use super::{Context, Done, Invocation, Takes, is_interrupt};

const ERRORS_SHOWN: usize = 20;

impl Context<'_> {
    pub(super) fn run_file(&mut self, source: &Source) -> Done {
        let extension = source
            .name()
            .rsplit_once('.')
            .map(|(_, it)| it.to_lowercase())
            .unwrap_or_default();
        let program = self
            .all_magics()
            .find(|magic| matches!(magic.takes, Takes::Program(it) if it.contains(&&*extension)));
        let was_last = std::mem::replace(&mut self.console.is_last, false);
        let mut errors = Errors::new();
        if let Some(magic) = program {
            let invocation = Invocation {
                options: Vec::new(),
                arguments: source.at(Span::default()),
                body: source.at(source.span()),
            };
            self.stand_alone(source, 1, &mut errors, |context| {
                context.call(magic, &invocation)
            })?;
        } else if extension == "ipynb" {
            let done = self.run_notebook(source, &mut errors);
            self.console.is_last = was_last;
            done?;
        } else {
            let source = &self.without_prompts(source);
            for (line, item) in Script::new(source, self.session.settings.options.limits) {
                self.stand_alone(source, line, &mut errors, |context| {
                    context.run_item(item?, source)
                })?;
                if std::mem::take(&mut self.has_exited) {
                    break;
                }
            }
        }
        self.console.is_last = was_last;
        self.conclude(source, errors)
    }

    /// Whether each command of a file is a cell of its own, and reports its own errors.
    pub(super) fn commands_stand_alone(&self) -> bool {
        self.console.is_batch() && self.session.notebook_folder().is_none()
    }

    /// Inside a notebook, it is the cell that passes or fails.
    pub(super) fn end_command(&mut self, file: &Source, line: usize, errors: &[Diagnostic]) {
        match self.session.notebook_folder() {
            Some(_) => self
                .console
                .frontend
                .end_excused_command(file.name(), line, errors),
            None => self.console.frontend.end_command(file.name(), line, errors),
        }
    }

    /// Runs one command of a file. Its failure stops the rest only if the user has interrupted it.
    fn stand_alone(
        &mut self,
        file: &Source,
        line: usize,
        errors: &mut Errors,
        run: impl FnOnce(&mut Self) -> Done,
    ) -> Done {
        if self.commands_stand_alone() {
            self.session.begin_cell();
        }
        let found = run(self).err().unwrap_or_default();
        self.session.guard().interrupt.withdraw(Stop::Memory);
        self.end_command(file, line, &found);
        if is_interrupt(&found) {
            return Err(found);
        }
        if !self.commands_stand_alone() {
            errors.extend(found);
        }
        Ok(())
    }

    /// A cell is all or nothing, so there a script with errors fails, unless it is told to keep
    /// going.
    fn conclude(&mut self, source: &Source, mut errors: Errors) -> Done {
        let count = errors.len();
        errors.truncate(ERRORS_SHOWN);
        if count > ERRORS_SHOWN {
            let more = count - ERRORS_SHOWN;
            errors.push(Diagnostic::error(format!(
                "`{}` has {more} more errors",
                source.name()
            )));
        }
        if self.keeps_going {
            self.console.warn_all(errors);
            return Ok(());
        }
        let hint = "`%open -k FILE` keeps what the other commands do, as USE does";
        if let Some(last) = errors.last_mut()
            && last.hints.iter().all(|it| it != hint)
        {
            last.hints.push(hint.into());
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }
}

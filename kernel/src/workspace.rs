//! The one entry to everything: run a cell, or run a file.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use soil_lang::{Command, Errors, Session};
use soil_source::{Diagnostic, Interrupt, Limit, Source, Stop};

use crate::cell::{Console, Context, Desk, Done};
use crate::magics;
use crate::monitor::{Monitor, allowance};
use crate::output::{Frontend, Output};

const ERRORS_SHOWN: usize = 25;

pub struct Workspace {
    pub(crate) session: Session,
    desk: Desk,
    pub(crate) monitor: Monitor,
    cells: usize,
}

impl Default for Workspace {
    fn default() -> Workspace {
        Workspace::new(Interrupt::default())
    }
}

impl Workspace {
    /// Raising `interrupt` stops what runs. Whoever raises it lowers it before the next cell.
    pub fn new(interrupt: Interrupt) -> Workspace {
        let mut session = Session::new(interrupt.clone());
        let limits = &mut session.settings.options.limits;
        // A vector that grows needs its old and its new room at once, so well under half is safe.
        limits.set(Limit::Memory, allowance().map_or(usize::MAX, |mib| mib * 2 / 5).min(limits.get(Limit::Memory)));
        Workspace {
            session,
            desk: Desk { diagrams: true, checks: true, last_figure: None, last_classes: None, stopped_run: None },
            monitor: Monitor::new(interrupt),
            cells: 0,
        }
    }

    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Runs a cell. If it fails, the model, the objects, the links and the variables are as they were.
    pub fn execute(&mut self, code: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        self.execute_numbered(self.cells + 1, code, frontend)
    }

    /// Like [`Workspace::execute`], for a front end that numbers its cells itself.
    pub(crate) fn execute_numbered(
        &mut self,
        number: usize,
        code: &str,
        frontend: &mut dyn Frontend,
    ) -> Result<(), Errors> {
        self.cells = number;
        let source = Source::new(format!("cell {number}"), code.replace("\r\n", "\n").replace('\r', "\n"));
        self.guarded(frontend, |context| context.run_text(&source.at(source.span())))
    }

    /// Runs a file as `open` does. A batch front end is told of the errors of its commands one by one.
    pub fn open(&mut self, path: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        let source = Source::new("the command line", path);
        self.guarded(frontend, |context| {
            context.keeps_going = true;
            context.command(&Command::open_exactly(path, source.span()), &source)?;
            context.session.commit(source.at(source.span()));
            Ok(())
        })
    }

    fn guarded(&mut self, frontend: &mut dyn Frontend, work: impl FnOnce(&mut Context) -> Done) -> Done {
        let (started, limits) = (Instant::now(), self.session.settings.options.limits);
        self.session.begin_cell();
        self.monitor.start(limits.get(Limit::Memory), frontend.progress());
        let mut context = Context {
            session: &mut self.session,
            desk: &mut self.desk,
            console: Console::new(frontend, limits),
            monitor: &self.monitor,
            magics: magics::ALL,
            is_last: true,
            declared: Vec::new(),
            has_classifiers: false,
            has_drawn: false,
            has_checked: false,
            has_exited: false,
            keeps_going: false,
        };
        let mut done =
            catch_unwind(AssertUnwindSafe(|| work(&mut context))).unwrap_or_else(|panic| Err(our_bug(&*panic).into()));
        if done.is_ok() && !context.console.frontend.is_batch() {
            // The cell has done its work, so a fault in drawing it must not undo that.
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| context.feedback(started.elapsed()))) {
                context.output(Output::Warning(our_bug(&*panic).into_warning()));
            }
        }
        self.monitor.stop();
        if let Err(errors) = &mut done {
            self.session.abandon_cell();
            conclude(errors);
        }
        done
    }

    /// The value of an expression as `VALUE : TYPE`. It changes nothing.
    pub fn evaluate(&mut self, expression: &str) -> Result<String, Errors> {
        let source = Source::new("the expression", expression);
        let answer = self.session.evaluate(&source.at(source.span()))?;
        let world = self.session.world();
        Ok(format!("{} : {}", world.printer().within(10_000).show(&answer.value), world.model().show(&answer.ty)))
    }
}

fn our_bug(panic: &(dyn std::any::Any + Send)) -> Diagnostic {
    let said = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    Diagnostic::error(format!("this is a bug in soil, not in your input: {said}"))
        .hint("please report it, with this cell")
}

fn conclude(errors: &mut Errors) {
    let more = errors.len().saturating_sub(ERRORS_SHOWN);
    errors.truncate(ERRORS_SHOWN);
    errors.extend((more > 0).then(|| Diagnostic::error(format!("and {more} more errors"))));
    if let Some(last) = errors.last_mut() {
        if last.stop == Some(Stop::Memory) {
            last.hints.push("`%set undo 0` lets go of the history, and `%reset` of the objects".into());
        }
        last.hints.push("nothing has changed: the model and the state are as before this cell".into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Transcript;

    #[test]
    fn a_panic_is_reported_as_our_bug_and_rolled_back() {
        let (mut workspace, mut seen) = (Workspace::default(), Transcript::default());
        workspace.execute("x := 1", &mut seen).unwrap();
        let source = Source::new("", "x := 2");
        let errors = workspace.guarded(&mut seen, |context| {
            context.run_text(&source.at(source.span()))?;
            panic!("on purpose")
        });
        assert!(errors.unwrap_err()[0].message.contains("bug in soil"));
        assert_eq!(workspace.evaluate("x").unwrap(), "1 : Integer");
    }
}

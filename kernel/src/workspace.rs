//! The one entry to everything: run a cell, or run a file.
//!
//! A cell is all or nothing. Whether it ends in an error, an interrupt, too much memory or a panic,
//! the [`Workspace`] takes back all that it did, and stays usable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use soil_lang::{Command, Errors, Session};
use soil_source::{Diagnostic, Interrupt, Limit, Limits, Source, Stop};

use crate::cell::{Context, Done, KernelState, source_of};
use crate::monitor::Monitor;
use crate::output::{Frontend, Output};
use crate::pictures::Pictures;
use crate::{magics, memory};

const ERRORS_SHOWN: usize = 25;

/// What a front end says of the cell that it runs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Place {
    /// A cell with an id replaces its earlier run. Cells without one add up.
    pub id: Option<String>,
    /// The ids of cells that were deleted since the last one ran.
    pub deleted: Vec<String>,
    /// The ids of all the cells, from the top.
    pub order: Option<Vec<String>>,
}

/// A model, its objects and their history, which cells change one after the other.
pub struct Workspace {
    pub(crate) session: Session,
    state: KernelState,
    pub(crate) monitor: Monitor,
    pub(crate) pictures: Pictures,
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
        if let Some(safe) = memory::safe_limit() {
            limits.set(Limit::Memory, safe.min(limits.get(Limit::Memory)));
        }

        Workspace {
            session,
            state: KernelState::default(),
            pictures: Pictures::default(),
            monitor: Monitor::new(interrupt),
            cells: 0,
        }
    }

    /// The model and the state, to look into or to change outside any cell.
    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Runs a cell. If it fails, the model, the objects, the links and the variables are as they
    /// were.
    pub fn execute(&mut self, code: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        self.execute_at(&Place::default(), code, frontend)
    }

    /// Like [`Workspace::execute`], for a cell of a notebook that is being edited.
    pub fn execute_at(
        &mut self,
        place: &Place,
        code: &str,
        frontend: &mut dyn Frontend,
    ) -> Result<(), Errors> {
        self.execute_numbered(self.cells + 1, place, code, frontend)
    }

    /// Like [`Workspace::execute_at`], for a front end that numbers its cells itself.
    pub(crate) fn execute_numbered(
        &mut self,
        number: usize,
        place: &Place,
        code: &str,
        frontend: &mut dyn Frontend,
    ) -> Result<(), Errors> {
        self.cells = number;
        let source = source_of(format!("cell {number}"), code);
        let place = if self.state.settings.reruns {
            place
        } else {
            &Place::default()
        };
        self.delete_cells(place, frontend);
        self.guarded(frontend, |context| {
            context.run_cell(&source, place.id.as_deref(), place.order.as_deref())
        })
    }

    /// A cell of its own in the history, since the front end does not tell again if the next cell
    /// fails.
    fn delete_cells(&mut self, place: &Place, frontend: &mut dyn Frontend) {
        // A cell that was cut and pasted, or brought back, is listed as deleted all the same.
        let is_there = |id: &String| {
            place
                .id
                .iter()
                .chain(place.order.iter().flatten())
                .any(|other| other == id)
        };
        let ids: Vec<_> = place
            .deleted
            .iter()
            .filter(|id| !is_there(id))
            .map(String::as_str)
            .collect();
        if ids.is_empty() {
            return;
        }
        let done = self.guarded(frontend, |context| {
            let news = context.session.delete_cells(&ids, &mut context.console)?;
            for line in news {
                context.console.say(line);
            }
            context.skip_feedback();
            Ok(())
        });
        if let Err(errors) = done
            && let Some(mut error) = errors.into_iter().next()
        {
            error.message = format!("the declarations of a deleted cell stay: {}", error.message);
            error.hints = vec!["`%drop` removes them".into()];
            frontend.output(Output::Warning(error.into_warning()));
        }
    }

    /// Runs a file as `open` does. A batch front end is told of the errors of its commands one by
    /// one.
    pub fn open(&mut self, path: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        let source = Source::new("the command line", path);
        self.guarded(frontend, |context| {
            context.open(&Command::open_exactly(path, source.span()), &source, true)?;
            context.session.commit(source.at(source.span()));
            Ok(())
        })
    }

    /// Runs `work` as one cell, under the monitor.
    fn guarded(
        &mut self,
        frontend: &mut dyn Frontend,
        work: impl FnOnce(&mut Context) -> Done,
    ) -> Done {
        let started = Instant::now();
        self.session.begin_cell();
        self.state.languages.prune();
        self.monitor
            .start(self.session.settings.options.limits, frontend.progress());
        let mut context = Context::new(
            &mut self.session,
            &mut self.state,
            &self.monitor,
            magics::ALL,
            frontend,
        );
        let mut done = catch_panic(|| work(&mut context)).unwrap_or_else(|bug| Err(bug.into()));
        if done.is_ok() && !context.console.is_batch() {
            if context.session.has_grown() && self.monitor.is_overdrawn() {
                done = Err(out_of_memory(&context.session.settings.options.limits).into());
            } else if let Err(bug) = catch_panic(|| context.feedback(started.elapsed())) {
                // The cell has done its work, so a fault in drawing it must not undo that.
                context.console.output(Output::Warning(bug.into_warning()));
            }
        }
        self.monitor.stop();
        if let Err(errors) = &mut done {
            self.session.abandon_cell();
            self.state.languages.prune();
            conclude(errors);
        }
        done
    }

    /// The value of an expression as `VALUE : TYPE`. It changes nothing.
    pub fn evaluate(&mut self, expression: &str) -> Result<String, Errors> {
        let source = Source::new("the expression", expression);
        let answer = self.session.evaluate(&source.at(source.span()))?;
        let world = self.session.world();
        Ok(format!(
            "{} : {}",
            world.printer().within(10_000).show(&answer.value),
            world.model().show(&answer.ty)
        ))
    }
}

fn out_of_memory(limits: &Limits) -> Diagnostic {
    let mut error = limits.exceeded(Limit::Memory);
    error.stop = Some(Stop::Memory);
    error
}

fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| our_bug(&*panic))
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
    if more > 0 {
        errors.push(Diagnostic::error(format!("and {more} more errors")));
    }
    if let Some(last) = errors.last_mut() {
        if last.stop == Some(Stop::Memory) {
            last.hints
                .push("`%set undo 0` lets go of the history, and `%reset` of the objects".into());
        }
        last.hints
            .push("nothing has changed: the model and the state are as before this cell".into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Transcript;

    #[test]
    fn a_panic_is_reported_as_our_bug_and_rolled_back() {
        let mut workspace = Workspace::default();
        let mut seen = Transcript::default();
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

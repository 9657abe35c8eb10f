//! Running a cell in place of its earlier run, and running again the cells that this takes back.
//!
//! The session decides how far to go back, and gives a [`Restart`]. The cells to catch up on may
//! hold magics, so it is the kernel that runs them, silently and with the input that they read the
//! first time.

use std::sync::Arc;

use soil_lang::{Item, Restart, Run};
use soil_source::{Diagnostic, Source};

use super::{Context, Done, is_interrupt};
use crate::views::counted;

/// Whether an item is an undo or a redo. A cell that starts with one speaks of the history, and
/// replaces nothing.
fn moves_in_history(item: &Item, source: &Source) -> bool {
    let word = source
        .slice(item.span())
        .trim_end_matches(';')
        .split_whitespace()
        .next()
        .unwrap_or_default();
    matches!(item, Item::Command(_) | Item::Magic(_))
        && matches!(word.trim_start_matches('%'), "undo" | "redo")
}

/// An error about a name is likely about an object of the run that was taken back.
fn hint_at_restart(errors: &mut [Diagnostic]) {
    const HINT: &str = "this cell starts from the state before its last run; to build on that run, use another cell";
    let is_unknown = |message: &str| {
        message.contains("is not defined") || message.contains("there is no object")
    };
    if let Some(error) = errors.iter_mut().find(|error| is_unknown(&error.message)) {
        error.hints.push(HINT.into());
    }
}

impl Context<'_> {
    /// Runs a whole cell. `id` and `order` are what the front end says of it.
    pub(crate) fn run_cell(
        &mut self,
        source: &Source,
        id: Option<&str>,
        order: Option<&[String]>,
    ) -> Done {
        let source = &self.without_prompts(source);
        self.session.enter_cell(id, order, source);
        let whole = source.at(source.span());
        let items = self.parse(&whole)?;
        let mut restart = None;
        let program = self.session.world().program.clone();
        if items
            .first()
            .is_none_or(|first| !moves_in_history(first, source))
        {
            restart = self.session.start_again(&items, &mut self.console)?;
            if let Some(restart) = &restart {
                self.catch_up(restart)?;
            }
            if !matches!(items.first(), Some(Item::Declarations(_))) {
                self.session.retire_declarations(&mut self.console)?;
                self.session.commit(whole);
            }
        }
        if let Err(mut errors) = self.run_items(items, source) {
            if restart.is_some() {
                hint_at_restart(&mut errors);
            }
            return Err(errors);
        }
        let news = self.session.leave_cell(&mut self.console)?;
        self.has_revised = restart.is_some()
            || id.is_some() && !Arc::ptr_eq(&program, &self.session.world().program);
        for line in news {
            self.console.say(line);
        }
        if let Some(restart) = &restart {
            self.report_restart(restart);
        }
        if let Some(id) = id {
            self.inputs
                .insert(id.to_owned(), std::mem::take(&mut self.console.typed));
        }
        Ok(())
    }

    /// The user has just seen these cells run, so they show nothing. One that fails now waits for
    /// `%replay`.
    fn catch_up(&mut self, restart: &Restart) -> Done {
        for run in restart.catch_up() {
            let typed = run.cell().and_then(|id| self.inputs.get(id.as_str()));
            self.console.unattended = Some(typed.cloned().unwrap_or_default().into());
            let done = self.all_or_nothing(|context| context.replay(run, false));
            self.console.unattended = None;
            if done.as_ref().is_err_and(is_interrupt) {
                return done;
            }
        }
        Ok(())
    }

    fn report_restart(&mut self, restart: &Restart) {
        let verb = |count| if count == 1 { "was" } else { "were" };
        let waiting = restart.cells_taken_back(self.session);
        let deleted = restart.cells_deleted();
        if waiting > 0 {
            let cells = counted(waiting, "later cell");
            let them = if waiting == 1 { "it" } else { "them" };
            self.console.say(format!(
                "started again: {cells} {} taken back; `%replay` runs {them} again",
                verb(waiting)
            ));
        }
        if deleted > 0 {
            self.console.say(format!(
                "started again: what {} did was taken back; `%undo` restores it",
                counted(deleted, "deleted cell")
            ));
        }
    }

    /// Runs the statements, commands and magics of a run that was taken back.
    pub(crate) fn replay(&mut self, run: &Run, is_asked: bool) -> Done {
        let source = run.source();
        let mut items = self.parse(&source.at(source.span()))?;
        let moves = items
            .iter()
            .take_while(|item| moves_in_history(item, source))
            .count();
        items.drain(..moves);
        let was_last = std::mem::replace(&mut self.console.is_last, false);
        self.session.begin_replay(run, is_asked);
        let done = self.run_items(items, source);
        self.session.end_replay();
        self.console.is_last = was_last;
        done
    }
}

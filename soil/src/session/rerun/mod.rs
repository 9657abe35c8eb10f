//! Editing a cell and running it again, so that the live model is what the cells say now.
//!
//! All of this needs a front end that tells which cell it runs. Without that, cells add up.
//!
//! | module | its part |
//! | --- | --- |
//! | `notebook` | which cells there are, in what order, and when each last ran |
//! | `timeline` | the runs that made the present state, each with the moment before it |
//! | `restart` | going back to such a moment, for a cell that made objects |
//! | `refit` | carrying the state over to an edited model, so that what is dropped can come back |
//! | `ownership` | replacing what a cell declared |
//! | `reopening` | running the cell again that opened the model |
//! | `deletion` | removing what a deleted cell declared |
//! | `listing` | `%cells` |

mod deletion;
mod listing;
mod notebook;
mod ownership;
mod refit;
mod reopening;
mod restart;
mod timeline;

use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::Name;
use soil_source::{Diagnostic, Source};

pub(super) use notebook::Notebook;
use ownership::Revision;
use refit::Losses;
pub use restart::Restart;
pub use timeline::Run;
pub(super) use timeline::Timeline;

use super::{Errors, Session};
use crate::build::{Definitions, SetAside};
use crate::host::Host;
use crate::wording::quoted;

/// Names in one line of news.
const MOST_NAMED: usize = 12;

/// What is known of the cell under way.
#[derive(Clone)]
pub(super) struct Running {
    /// Whose statements run: the cell's own, or those of one that it runs again.
    run: Run,
    /// The run of the cell itself, meanwhile.
    outer: Option<Run>,
    /// The model as the cell found it.
    found: Arc<Definitions>,
    seedings: u64,
    is_lenient: bool,
    revision: Revision,
    losses: Losses,
    /// How many cells were taken back by opening the model again.
    emptied: usize,
}

/// `` `a`, `b` and 3 more ``
fn listed(names: impl IntoIterator<Item = String>) -> String {
    quoted(names, MOST_NAMED)
}

impl Session {
    /// Says which cell has just [begun](Session::begin_cell). `order` lists all the cells, if the
    /// front end tells them.
    pub fn enter_cell(&mut self, id: Option<&str>, order: Option<&[String]>, source: &Source) {
        let cell = id.map(Name::from);
        let execution = self.notebook.enter(cell.as_ref(), order, source);
        self.start_running(Run::new(
            cell,
            execution,
            source.clone(),
            self.machine.seed(),
        ));
    }

    fn start_running(&mut self, run: Run) {
        self.running = Some(Running {
            is_lenient: run.cell().is_some(),
            run,
            outer: None,
            found: self.now.definitions.clone(),
            seedings: self.machine.seedings,
            revision: Revision::default(),
            losses: Losses::known(&self.now.timeline),
            emptied: 0,
        });
    }

    /// Ends a cell that has run well: what it no longer declares goes. Gives lines of news, and
    /// warns of the rest.
    pub fn leave_cell(&mut self, host: &mut dyn Host) -> Result<Vec<String>, Errors> {
        let Some(cell) = self.cell_id().cloned() else {
            return Ok(Vec::new());
        };
        self.retire_the_rest(host)?;
        self.withdraw_from_replay(|run| run.cell() == Some(&cell));
        let Some(running) = self.running.take() else {
            return Ok(Vec::new());
        };
        let has_seeded = self.machine.seedings != running.seedings;
        self.notebook
            .leave(&cell, has_seeded, self.machine.seed() != running.run.seed());
        let mut news = running.losses.report(&self.now.timeline, host);
        news.extend(reopening::report(running.emptied));
        news.extend(report_set_aside(
            &running.found,
            &self.now.definitions,
            host,
        ));
        self.commit(running.run.source().at(running.run.source().span()));
        Ok(news)
    }

    /// Sets whether a declaration that a change breaks is set aside, or the change is refused.
    /// Gives the old setting.
    pub fn set_lenient(&mut self, is_lenient: bool) -> bool {
        self.running
            .as_mut()
            .is_some_and(|running| std::mem::replace(&mut running.is_lenient, is_lenient))
    }

    pub(super) fn is_lenient(&self) -> bool {
        self.running
            .as_ref()
            .is_some_and(|running| running.is_lenient)
    }

    pub(super) fn cell_id(&self) -> Option<&Name> {
        self.running.as_ref()?.run.cell()
    }

    /// The name of each declaration that does not check now, with its error.
    pub fn set_aside(&self) -> impl Iterator<Item = (&str, &Diagnostic)> {
        self.now
            .definitions
            .set_aside
            .iter()
            .map(|it| (it.part.name.as_str(), &it.error))
    }

    fn timeline_mut(&mut self) -> &mut Timeline {
        Rc::make_mut(&mut self.now.timeline)
    }
}

/// Warns of what is newly set aside, and gives the line about what has returned.
fn report_set_aside(old: &Definitions, new: &Definitions, host: &mut dyn Host) -> Option<String> {
    let is_among = |it: &SetAside, all: &[SetAside]| {
        all.iter()
            .any(|other| other.part.key == it.part.key && other.part.name == it.part.name)
    };
    let mut broken = new
        .set_aside
        .iter()
        .filter(|it| !is_among(it, &old.set_aside));
    for SetAside { part, error } in broken.by_ref().take(MOST_NAMED) {
        let mut warning = error.clone().into_warning();
        warning.message = format!(
            "`{}` is set aside until it checks again: {}",
            part.name, error.message
        );
        host.warn(warning);
    }
    let others = listed(broken.map(|it| it.part.name.clone()));
    if !others.is_empty() {
        host.warn(
            Diagnostic::warning(format!("also set aside: {others}"))
                .hint("`check` gives their errors"),
        );
    }
    let is_declared = |it: &&SetAside| {
        new.ledger
            .entries
            .iter()
            .any(|entry| entry.key == it.part.key)
    };
    let returned = old
        .set_aside
        .iter()
        .filter(|it| !is_among(it, &new.set_aside))
        .filter(is_declared);
    Some(listed(returned.map(|it| it.part.name.clone())))
        .filter(|it| !it.is_empty())
        .map(|it| format!("in force again: {it}"))
}

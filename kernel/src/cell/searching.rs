//! What the searches for states and runs share: their time limit, what the last one found, and how
//! that is shown and accepted.

use std::time::Duration;

use serde_json::Value;
use soil_finder::{Example, Fault, Finder, Run};
use soil_lang::{Host, Session};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Location, Stop};

use super::playing::make_calls;
use super::{Console, Context, Done};
use crate::views::objects::Marks;
use crate::views::{counted, search};

const USUAL_TIME: Duration = Duration::from_secs(20);

/// So many runs of `%accept` can be replayed.
const MOST_REMEMBERED: usize = 100;

#[derive(Clone)]
pub(crate) enum Found {
    State(Example),
    Run(Run),
}

/// What `%find` was asked, as it is written. `--next` reads it again.
#[derive(Clone)]
pub(crate) struct Request {
    pub goal: Option<Location>,
    pub scope: Option<Location>,
    pub broken: Vec<Location>,
    pub extends: bool,
}

/// None of it is taken back with a cell, since the cell that shows a counterexample fails.
pub(crate) struct Searches {
    /// What `%set search` gave.
    pub time: Duration,
    /// What `%accept` takes, and where the search is written.
    pub found: Option<(Found, Location)>,
    /// The last `%find`, and all that it has shown.
    pub series: Option<(Request, Vec<Example>)>,
    /// What each `%accept` took, for when its cell is replayed.
    pub accepted: Vec<(Location, Found)>,
}

impl Default for Searches {
    fn default() -> Searches {
        Searches {
            time: USUAL_TIME,
            found: None,
            series: None,
            accepted: Vec::new(),
        }
    }
}

impl Searches {
    /// What to say of a search that was stopped. `known` is what it has found out by then.
    pub(crate) fn undecided(&self, stop: Diagnostic, known: Option<String>) -> Diagnostic {
        let error = match stop.stop {
            Some(Stop::Deadline) => {
                let seconds = self.time.as_secs_f64();
                Diagnostic::error(format!("undecided: the search has used its {seconds} s")).hint(
                    format!(
                        "give a smaller scope after `within`, or more time with `%set search {}`",
                        seconds * 5.0
                    ),
                )
            }
            _ => stop,
        };
        known.into_iter().fold(error, Diagnostic::detail)
    }
}

impl Context<'_> {
    /// Brings what was found last into the live state. `here` is where that is asked.
    pub(crate) fn accept(&mut self, here: &Location) -> Done {
        let Searches {
            found, accepted, ..
        } = &mut *self.searches;
        let is_here = |at: &Location| at.source == here.source && at.span == here.span;
        // A cell that is replayed takes what it took before, unless it has just searched again.
        let has_searched = found
            .as_ref()
            .is_some_and(|(_, at)| at.source == here.source);
        let before = accepted
            .iter()
            .find(|(at, _)| is_here(at) && self.session.is_replaying() && !has_searched);
        let is_again = before.is_some();
        let found = before
            .map(|(_, it)| it)
            .or(found.as_ref().map(|(it, _)| it))
            .cloned();
        let found = found.ok_or_else(|| {
            Diagnostic::error("no state or run has been found").hint("`%find`, `%prove` and `%compare` find states, and `%reach`, `%verify` and `%simulate` find runs")
        })?;
        let done = match &found {
            Found::State(example) => {
                example.accept(self.session)?;
                format!(
                    "the live state now has {}",
                    search::size(self.session.world())
                )
            }
            Found::Run(run) if !is_again && !run.starts_in(self.session) => {
                return Err(Diagnostic::error(
                    "the live state has changed since that run was found",
                )
                .hint("search again")
                .into());
            }
            Found::Run(run) => {
                let calls =
                    &run.calls[..run.calls.len() - usize::from(run.fault == Some(Fault::Call))];
                if calls.is_empty() {
                    return Err(Diagnostic::error(
                        "there is no call to make: that run is about the live state itself",
                    )
                    .into());
                }
                make_calls(self.session, &mut self.console, calls)?;
                format!("made {}", counted(calls.len(), "call"))
            }
        };
        accepted.retain(|(at, _)| !is_here(at));
        accepted.push((here.clone(), found));
        accepted.drain(..accepted.len().saturating_sub(MOST_REMEMBERED));
        self.console.say(format!("{done}; `%undo` takes that back"));
        Ok(())
    }
}

impl Console<'_> {
    /// Runs a search within its time, and shows its progress.
    pub(crate) fn search<T>(
        &mut self,
        searches: &Searches,
        finder: &mut Finder,
        work: impl FnOnce(&mut Finder) -> Outcome<T>,
    ) -> Outcome<T> {
        self.warn_all(finder.take_warnings());
        finder.report_to(self.reporter());
        let result = self.in_time(searches, || work(finder));
        if let Some(note) = search::slowness(finder.left_to_evaluator()) {
            self.say(note);
        }
        result
    }

    /// Shows how far a search has come.
    pub(crate) fn reporter(&self) -> impl Fn(&str) + use<> {
        self.monitor.reporter()
    }

    pub(crate) fn in_time<T>(
        &mut self,
        searches: &Searches,
        work: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<T> {
        let result = self.monitor.within(searches.time, work);
        self.reporter()("");
        result.map_err(|stop| {
            if stop.stop == Some(Stop::Deadline) {
                self.record(|| serde_json::json!({ "answer": "undecided" }));
            }
            searches.undecided(stop, None)
        })
    }

    /// Gives the fields of an object to a program that reads the output.
    pub(crate) fn record(&mut self, fields: impl FnOnce() -> Value) {
        if self.is_batch()
            && let Value::Object(fields) = fields()
        {
            self.frontend.record(fields);
        }
    }

    /// Draws a state that was found. If it `extends` the live one, what it adds is marked.
    pub(crate) fn draw_example<'f>(
        &mut self,
        finder: &'f mut Finder,
        example: &Example,
        extends: bool,
    ) -> Outcome<&'f mut Session> {
        let (session, added) = finder.session_of(example)?;
        let marks = extends.then(|| Marks::of(session.world(), &added));
        self.draw_other_state(session, marks)?;
        Ok(session)
    }

    /// Warns that declarations are not in force, and so were no part of a search.
    pub(crate) fn warn_of_set_aside(&mut self, session: &Session) {
        let names: Vec<_> = session
            .set_aside()
            .map(|(name, _)| name.to_owned())
            .collect();
        if !names.is_empty() {
            let message = format!(
                "the search leaves out what is set aside: {}",
                search::listed(&names)
            );
            self.warn(Diagnostic::warning(message).hint("`check` gives the errors"));
        }
    }
}

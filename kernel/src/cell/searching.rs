//! What the searches for states share: their time limit, what the last one found, and how that is
//! shown.

use std::time::Duration;

use serde_json::Value;
use soil_finder::{Example, Finder};
use soil_lang::{Host, Session};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Location, Stop};

use super::Console;
use crate::views::objects::Marks;
use crate::views::search;

const USUAL_TIME: Duration = Duration::from_secs(20);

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
    pub found: Option<(Example, Location)>,
    /// The last `%find`, and all that it has shown.
    pub series: Option<(Request, Vec<Example>)>,
    /// What each `%accept` took, for when its cell is replayed.
    pub accepted: Vec<(Location, Example)>,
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

impl Console<'_> {
    /// Runs a search within its time, and shows its progress.
    pub(crate) fn search<T>(
        &mut self,
        searches: &Searches,
        finder: &mut Finder,
        work: impl FnOnce(&mut Finder) -> Outcome<T>,
    ) -> Outcome<T> {
        self.warn_all(finder.take_warnings());
        finder.report_to(self.monitor.reporter());
        let result = self.monitor.within(searches.time, || work(finder));
        self.monitor.reporter()("");
        if let Some(note) = search::slowness(finder.left_to_evaluator()) {
            self.say(note);
        }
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

//! Showing what a check has found: as text, or in a notebook as a list that unfolds to the reasons.
//!
//! Nobody has asked for the reasons, so they get a time budget and cannot fail the cell.

use std::time::{Duration, Instant};

use soil_lang::Verdict;
use soil_source::Stop;

use super::Context;
use crate::output::Output;
use crate::views::verdict::{self, Line};
use crate::views::verdict_list;

/// For the reasons of a `check`, which itself has no budget.
const REASONS_BUDGET: Duration = Duration::from_millis(300);

impl Context<'_> {
    pub(super) fn show_check(&mut self, verdict: Verdict) {
        let lines = verdict::of_check(&verdict, self.session.set_aside());
        let text = verdict::check_as_text(&lines, &verdict);
        let output = match self.list(&lines, &verdict.reasons, REASONS_BUDGET, usize::MAX) {
            Some(html) => Output::Html { html, text },
            None => Output::Verdict { verdict, text },
        };
        self.console.output(output);
    }

    /// Brings the constraints up to date, and lists those that are violated.
    pub(super) fn show_violations(&mut self, budget: Duration, most_bytes: usize) {
        let started = Instant::now();
        let feedback = self
            .console
            .monitor
            .within(budget, || self.session.feedback());
        let lines = verdict::of_feedback(&feedback, self.session.set_aside());
        if lines.is_empty() {
            return;
        }
        let text = verdict::feedback_as_text(&lines);
        let output = match self.list(
            &lines,
            &[],
            budget.saturating_sub(started.elapsed()),
            most_bytes,
        ) {
            Some(html) => Output::Html { html, text },
            None => Output::Text(text),
        };
        self.console.output(output);
    }

    /// Nothing if the list would not be seen. `known` has reasons to fall back on, by rule.
    fn list(
        &mut self,
        lines: &[Line],
        known: &[(String, Vec<String>)],
        budget: Duration,
        most_bytes: usize,
    ) -> Option<String> {
        if !self.console.frontend.shows_html() || self.console.unattended.is_some() {
            return None;
        }
        let session = &mut *self.session;
        let html = self.console.monitor.within(budget, || {
            verdict_list::of(lines, most_bytes, |finding| {
                let found = (!budget.is_zero()).then(|| session.why_broken(finding));
                let known = known.iter().find(|(name, _)| *name == finding.name);
                (found.and_then(Result::ok)).or_else(|| Some(known?.1.clone()))
            })
        });
        session.guard().interrupt.withdraw(Stop::Memory);
        Some(html)
    }
}

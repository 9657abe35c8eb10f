//! Checks as text.
//!
//! A `check` reports in full. The feedback after a cell names only what is broken or set aside, and
//! says nothing when all is well.

use soil_lang::{Feedback, Verdict};
use soil_source::Diagnostic;

use super::{counted, cut};

const MOST_LINES: usize = 12;

/// `set_aside` has the name and the error of each declaration that is not in force.
pub(crate) fn of_check<'a>(
    verdict: &Verdict,
    set_aside: impl Iterator<Item = (&'a str, &'a Diagnostic)>,
) -> String {
    let mut lines = Vec::from_iter(
        verdict
            .structure_holds()
            .then(|| "ok      structure".to_owned()),
    );
    for finding in &verdict.findings {
        lines.push(if finding.holds {
            format!("ok      {}", finding.name)
        } else {
            format!("FAILED  {}", finding.summary)
        });
        let reasons = verdict
            .reasons
            .iter()
            .filter(|(name, _)| *name == finding.name);
        lines.extend(
            reasons
                .flat_map(|(_, lines)| lines)
                .map(|line| format!("          {line}")),
        );
    }
    let invariants = || {
        verdict
            .findings
            .iter()
            .filter(|finding| !finding.is_structural)
    };
    let failed = invariants().filter(|it| !it.holds).count();
    let mut total = format!(
        "checked {}, {failed} failed",
        counted(invariants().count(), "invariant")
    );
    let unchecked: Vec<_> = set_aside
        .map(|(name, error)| format!("ASIDE   {name}: {}", error.message))
        .collect();
    if !unchecked.is_empty() {
        total += &format!(", {} set aside", counted(unchecked.len(), "declaration"));
    }
    lines.extend(unchecked.into_iter().chain([total]));
    lines.join("\n")
}

/// Nothing when all is well.
pub(crate) fn of_feedback<'a>(
    feedback: &Feedback,
    set_aside: impl Iterator<Item = (&'a str, &'a Diagnostic)>,
) -> String {
    let mut broken: Vec<_> = feedback.broken.iter().collect();
    broken.sort_by_key(|finding| finding.is_structural);
    let mut text: String = broken
        .iter()
        .take(MOST_LINES)
        .map(|finding| format!("violated: {}\n", finding.summary))
        .collect();
    if broken.len() > MOST_LINES {
        text += &format!(
            "and {}; `check` lists them all\n",
            counted(broken.len() - MOST_LINES, "more violation")
        );
    }
    if feedback.unfinished > 0 {
        text += &format!(
            "checking was cut short, with {} unfinished; `check` does it all\n",
            counted(feedback.unfinished, "constraint")
        );
    }
    let names: Vec<_> = set_aside.map(|(name, _)| name).collect();
    if !names.is_empty() {
        let count = counted(names.len(), "declaration");
        let names = cut(&names.join(", "), 200);
        text += &format!("{count} set aside: {names}\n");
    }
    text
}

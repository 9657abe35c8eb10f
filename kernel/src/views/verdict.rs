//! Checks as text.

use soil_lang::{Feedback, Verdict};

use super::counted;

const MOST_LINES: usize = 12;

pub(crate) fn of_check(verdict: &Verdict) -> String {
    let mut lines = Vec::from_iter(verdict.structure_holds().then(|| "ok      structure".to_owned()));
    for finding in &verdict.findings {
        lines.push(if finding.holds {
            format!("ok      {}", finding.name)
        } else {
            format!("FAILED  {}", finding.summary)
        });
        let reasons = verdict.reasons.iter().filter(|(name, _)| *name == finding.name);
        lines.extend(reasons.flat_map(|(_, lines)| lines).map(|line| format!("          {line}")));
    }
    let invariants = || verdict.findings.iter().filter(|finding| !finding.is_structural);
    lines.push(format!(
        "checked {}, {} failed",
        counted(invariants().count(), "invariant"),
        invariants().filter(|it| !it.holds).count()
    ));
    lines.join("\n")
}

/// Nothing when all is well.
pub(crate) fn of_feedback(feedback: &Feedback) -> String {
    let mut broken: Vec<_> = feedback.broken.iter().collect();
    broken.sort_by_key(|finding| finding.is_structural);
    let mut text: String =
        broken.iter().take(MOST_LINES).map(|finding| format!("violated: {}\n", finding.summary)).collect();
    if broken.len() > MOST_LINES {
        text += &format!("and {}; `check` lists them all\n", counted(broken.len() - MOST_LINES, "more violation"));
    }
    if feedback.unfinished > 0 {
        text += &format!(
            "checking was cut short, with {} unfinished; `check` does it all\n",
            counted(feedback.unfinished, "constraint")
        );
    }
    text
}

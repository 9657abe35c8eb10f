//! What a check has to say, line by line, and those lines as plain text.
//!
//! A `check` reports in full. The feedback after a cell names only what is broken or set aside, and
//! says nothing when all is well.

use soil_lang::{Feedback, Finding, Verdict};
use soil_source::Diagnostic;

use super::{counted, cut};

const MOST_LINES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Holds,
    Broken,
    /// Not judged, or not to the end.
    Unknown,
}

pub(crate) struct Line<'a> {
    /// Nothing for a line that only counts.
    pub standing: Option<Standing>,
    /// Stands before the text. May be empty.
    pub word: &'static str,
    pub text: String,
    pub violation: Option<&'a Finding>,
}

impl<'a> Line<'a> {
    fn new(standing: impl Into<Option<Standing>>, word: &'static str, text: String) -> Line<'a> {
        Line {
            standing: standing.into(),
            word,
            text,
            violation: None,
        }
    }

    fn of_violation(word: &'static str, finding: &'a Finding) -> Line<'a> {
        Line {
            violation: Some(finding),
            ..Line::new(Standing::Broken, word, finding.summary.clone())
        }
    }
}

/// `set_aside` has the name and the error of each declaration that is not in force.
pub(crate) fn of_check<'a, 'b>(
    verdict: &'a Verdict,
    set_aside: impl Iterator<Item = (&'b str, &'b Diagnostic)>,
) -> Vec<Line<'a>> {
    let holding = |name: &str| Line::new(Standing::Holds, "ok", name.to_owned());
    let mut lines = Vec::from_iter(verdict.structure_holds().then(|| holding("structure")));
    lines.extend(verdict.findings.iter().map(|finding| {
        if finding.holds {
            holding(&finding.name)
        } else {
            Line::of_violation("FAILED", finding)
        }
    }));
    let (structural, invariants): (Vec<_>, Vec<_>) =
        verdict.findings.iter().partition(|it| it.is_structural);
    let failed = |findings: &[&Finding]| findings.iter().filter(|it| !it.holds).count();
    let checked = counted(invariants.len(), "invariant");
    let mut total = format!("checked {checked}, {} failed", failed(&invariants));

    let judged = lines.len();
    lines.extend(set_aside.map(|(name, error)| {
        let text = format!("{name}: {}", error.message);
        Line::new(Standing::Unknown, "ASIDE", text)
    }));
    if lines.len() > judged {
        let declarations = counted(lines.len() - judged, "declaration");
        total += &format!(", {declarations} set aside");
    }
    if !verdict.structure_holds() {
        let rules = counted(failed(&structural), "structural constraint");
        total += &format!("; {rules} failed");
    }
    lines.push(Line::new(None, "", total));
    lines
}

/// The lines in two columns, with the reasons that the check was asked for.
pub(crate) fn check_as_text(lines: &[Line], verdict: &Verdict) -> String {
    let mut text = Vec::new();
    for line in lines {
        text.push(match line.word {
            "" => line.text.clone(),
            word => format!("{word:8}{}", line.text),
        });
        let name = line.violation.map(|finding| &finding.name);
        let reasons = verdict.reasons.iter().filter(|it| Some(&it.0) == name);
        let reasons = reasons.flat_map(|(_, lines)| lines);
        text.extend(reasons.map(|reason| format!("          {reason}")));
    }
    text.join("\n")
}

/// No lines when all is well.
pub(crate) fn of_feedback<'a, 'b>(
    feedback: &'a Feedback,
    set_aside: impl Iterator<Item = (&'b str, &'b Diagnostic)>,
) -> Vec<Line<'a>> {
    let mut broken: Vec<_> = feedback.broken.iter().collect();
    broken.sort_by_key(|finding| finding.is_structural);
    let shown = broken.iter().take(MOST_LINES);
    let mut lines: Vec<_> = shown
        .map(|it| Line::of_violation("violated:", it))
        .collect();
    if broken.len() > MOST_LINES {
        let more = counted(broken.len() - MOST_LINES, "more violation");
        let text = format!("and {more}; `check` lists them all");
        lines.push(Line::new(None, "", text));
    }
    if feedback.unfinished > 0 {
        let rules = counted(feedback.unfinished, "constraint");
        let text = format!("checking was cut short, with {rules} unfinished; `check` does it all");
        lines.push(Line::new(Standing::Unknown, "", text));
    }
    let names: Vec<_> = set_aside.map(|(name, _)| name).collect();
    if !names.is_empty() {
        let count = counted(names.len(), "declaration");
        let text = format!("{count} set aside: {}", cut(&names.join(", "), 200));
        lines.push(Line::new(Standing::Unknown, "", text));
    }
    lines
}

pub(crate) fn feedback_as_text(lines: &[Line]) -> String {
    let as_text = |line: &Line| match line.word {
        "" => format!("{}\n", line.text),
        word => format!("{word} {}\n", line.text),
    };
    lines.iter().map(as_text).collect()
}

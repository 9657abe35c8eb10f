//! Checks as a coloured list for a notebook, in which each violation unfolds to its reasons.
//!
//! An untrusted notebook drops scripts and style sheets, so this is `<details>` with inline styles.
//! The text keeps the page's colour over a translucent tint, which suits light and dark themes.
//! Each entry starts with a sign and a word, so the colour adds nothing of its own.

use soil_lang::Finding;

use super::table::escape;
use super::verdict::{Line, Standing};
use super::{counted, cut};

const SUMMARY_CHARS: usize = 300;
const LINE_CHARS: usize = 160;
/// The most bytes of reasons for one violation, and for all together.
const REASON_BYTES: usize = 3_000;
const ALL_REASON_BYTES: usize = 16_000;
/// About what an entry takes besides its texts.
const MARKUP_BYTES: usize = 400;
/// More rules than this that hold are folded into one entry.
const HOLDING_SHOWN: usize = 8;

impl Standing {
    fn sign(self) -> &'static str {
        match self {
            Standing::Holds => "✓",
            Standing::Broken => "✗",
            Standing::Unknown => "?",
        }
    }

    fn style(self) -> String {
        let colour = match self {
            Standing::Holds => "46,160,67",
            Standing::Broken => "229,72,77",
            Standing::Unknown => "210,153,34",
        };
        format!(
            "border-left:4px solid rgb({colour});background-color:rgba({colour},0.12);\
             margin:2px 0;padding:2px 8px"
        )
    }
}

/// `explain` gives the reasons for a violation, or nothing if there is no time for that. Reasons
/// are cut so that the list and its plain text weigh about `most_bytes` at most.
pub(crate) fn of(
    lines: &[Line],
    most_bytes: usize,
    mut explain: impl FnMut(&Finding) -> Option<Vec<String>>,
) -> String {
    let holding: Vec<_> = lines
        .iter()
        .filter(|line| line.standing == Some(Standing::Holds))
        .collect();
    let is_folded = holding.len() > HOLDING_SHOWN;
    let mut html = String::from("<div class=\"soil-verdict tex2jax_ignore mathjax_ignore\">\n");
    if is_folded {
        let summary = format!("✓ <b>ok</b> {}", counted(holding.len(), "constraint"));
        let names: Vec<_> = holding.iter().map(|line| line.text.as_str()).collect();
        let names = format!("<div>{}</div>", escape(&names.join(", ")));
        html += &unfolding(Standing::Holds, &summary, &names);
    }
    let bare: usize = lines
        .iter()
        .map(|line| MARKUP_BYTES + 2 * line.text.len())
        .sum();
    let mut room = most_bytes.saturating_sub(bare).min(ALL_REASON_BYTES);
    for line in lines {
        let text = escape(&cut(&line.text, SUMMARY_CHARS));
        let Some(standing) = line.standing else {
            html += &format!("<div>{text}</div>\n");
            continue;
        };
        let summary = format!("{} <b>{}</b> {text}", standing.sign(), line.word);
        if let Some(finding) = line.violation {
            let reasons = (room > 0).then(|| explain(finding)).flatten();
            let reasons = reasons_within(reasons.as_deref(), finding, room.min(REASON_BYTES));
            room = room.saturating_sub(reasons.len());
            html += &unfolding(standing, &summary, &reasons);
        } else if standing != Standing::Holds || !is_folded {
            html += &format!("<div style=\"{}\">{summary}</div>\n", standing.style());
        }
    }
    html + "</div>"
}

fn unfolding(standing: Standing, summary: &str, content: &str) -> String {
    let style = standing.style();
    format!(
        "<details style=\"{style}\"><summary style=\"cursor:pointer\">{summary}</summary>\
         {content}</details>\n"
    )
}

/// As many of the reasons as fit, and then where to find the rest.
fn reasons_within(reasons: Option<&[String]>, finding: &Finding, bytes: usize) -> String {
    let mut text = String::new();
    let mut is_whole = reasons.is_some();
    for line in reasons.into_iter().flatten() {
        let line = escape(&cut(line, LINE_CHARS));
        if text.len() + line.len() > bytes {
            is_whole = false;
            break;
        }
        text += &(line + "\n");
    }
    if !is_whole && finding.is_structural {
        text += "… `%objects NAME --depth 1` draws the links of an offender";
    } else if !is_whole {
        let name = escape(&cut(&finding.name, LINE_CHARS));
        text += &format!("… `%why {name}` gives the reasons in full");
    }
    let style = "margin:4px 0;background-color:transparent;white-space:pre-wrap";
    format!("<pre style=\"{style}\">{}</pre>", text.trim_end())
}

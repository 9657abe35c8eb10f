//! Splitting strings, and regular expressions. Matching takes time in proportion to the text times the pattern.

use regex_lite::{Regex, RegexBuilder};
use soil_source::Diagnostic;

use super::Pattern::String as Text;
use super::{Call, Entry, Operands, Yields, entry};
use crate::print::quote;
use crate::value::Value;
use crate::{Kind, Outcome};

/// One search cannot be interrupted, so the bytes of a text times those of a compiled pattern must stay below this.
const MOST_WORK: u64 = 1 << 34;
/// The most bytes in a compiled pattern, however short the text.
const LARGEST_PATTERN: u64 = 10 << 20;
/// An error repeats this many characters of a pattern.
const CHARS_SHOWN: usize = 60;

#[rustfmt::skip]
pub(super) const ENTRIES: &[Entry] = &[
    entry(&["split"], &[Text, Text], Yields::Strings, "The pieces between matches of a regular expression, without empty ones at the end.", split).fallible(),
    entry(&["splitR"], &[Text, Text], Yields::Strings, "The pieces between occurrences of a plain text, without empty ones at the end. `' '` gives the words.", split_plainly).gives_way(),
    entry(&["matches"], &[Text, Text], Yields::Boolean, "Whether the whole string matches a regular expression.", |call| {
        // Alone first, since brackets around `a)(b` would mend it. The line break ends a comment under `(?x)`.
        compile(call, "matches", &mut RegexBuilder::new(call.text(1)))?;
        let whole = format!("\\A(?:{}(?x)\n)\\z", call.text(1));
        Ok(compile(call, "matches", &mut RegexBuilder::new(&whole))?.is_match(call.text(0)).into())
    }).fallible().gives_way(),
    entry(&["matchesER"], &[Text, Text], Yields::Boolean, "Whether a regular expression matches anywhere. `^` and `$` match at each line.", |call| {
        Ok(compile(call, "matchesER", RegexBuilder::new(call.text(1)).multi_line(true))?.is_match(call.text(0)).into())
    }).fallible().gives_way(),
];

/// Builds the pattern for a search in the receiver.
fn compile(call: &Call, operation: &str, pattern: &mut RegexBuilder) -> Outcome<Regex> {
    let room = (MOST_WORK / (call.text(0).len() as u64 + 1)).min(LARGEST_PATTERN);
    pattern.size_limit(room as usize).build().map_err(|error| {
        if pattern.size_limit(LARGEST_PATTERN as usize).build().is_ok() {
            let length = call.text(0).len();
            return Diagnostic::error(format!(
                "this pattern is too large for `{operation}` on {length} bytes of text"
            ))
            .hint("use a simpler pattern, or a part of the text");
        }
        not_a_pattern(call, operation, &error)
    })
}

fn not_a_pattern(call: &Call, operation: &str, error: &regex_lite::Error) -> Diagnostic {
    let start: String = call.text(1).chars().take(CHARS_SHOWN).collect();
    let shown = quote(&start)
        + if start.len() < call.text(1).len() {
            " ..."
        } else {
            ""
        };
    Diagnostic::error(format!(
        "`{operation}` takes a regular expression, and {shown} is none: {error}"
    ))
    .hint("put `\\\\` before a special character")
}

/// As Java's `String.split`, which USE calls.
fn split(call: &mut Call) -> Outcome {
    let text = call.text(0);
    let pattern = Regex::new(call.text(1)).map_err(|error| not_a_pattern(call, "split", &error))?;
    let (mut pieces, mut start) = (Vec::new(), 0);
    for found in pattern.find_iter(text).filter(|found| found.end() > 0) {
        call.guard.poll()?;
        pieces.push(&text[start..found.start()]);
        start = found.end();
    }
    pieces.push(&text[start..]);
    while start > 0 && pieces.pop_if(|piece| piece.is_empty()).is_some() {}
    call.gather(Kind::Sequence, pieces.into_iter().map(Value::string))
}

/// As Ruby's `split`, which USE calls.
fn split_plainly(call: &mut Call) -> Outcome {
    let text = call.text(0);
    match call.text(1) {
        "" => call.gather(Kind::Sequence, text.chars().map(Value::string)),
        " " => call.gather(
            Kind::Sequence,
            text.split_ascii_whitespace().map(Value::string),
        ),
        separator => {
            let filled = text
                .split(separator)
                .zip(1..)
                .filter(|(piece, _)| !piece.is_empty());
            let count = filled.last().map_or(0, |(_, count)| count);
            call.gather(
                Kind::Sequence,
                text.split(separator).take(count).map(Value::string),
            )
        }
    }
}

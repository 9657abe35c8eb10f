//! Splitting strings, and regular expressions. Matching takes time in proportion to the text times
//! the pattern.

use std::cell::RefCell;
use std::collections::VecDeque;

use regex_lite::{Regex, RegexBuilder};
use soil_source::Diagnostic;

use super::Pattern::String as Text;
use super::{Call, Entry, Operands, Yields, entry};
use crate::print::quote;
use crate::value::Value;
use crate::{Kind, Outcome};

/// One search cannot be interrupted, so the bytes of a text times those of a compiled pattern must
/// stay below this.
const MOST_WORK: u64 = 1 << 34;
/// The most bytes in a compiled pattern, however short the text.
const LARGEST_PATTERN: u64 = 10 << 20;
/// An error repeats this many characters of a pattern.
const CHARS_SHOWN: usize = 60;
/// How many compiled patterns a thread keeps, and how long each may be written.
const PATTERNS_KEPT: usize = 4;
const LONGEST_KEPT: usize = 500;

pub(super) const ENTRIES: &[Entry] = &[
    entry(
        &["split"],
        &[Text, Text],
        Yields::Strings,
        "The pieces between matches of a regular expression, without empty ones at the end.",
        |call| with_pattern(call, Search::Separators, |pattern| split(call, pattern)),
    )
    .fallible(),
    entry(
        &["splitR"],
        &[Text, Text],
        Yields::Strings,
        "The pieces between occurrences of a plain text, without empty ones at the end. `' '` \
         gives the words.",
        split_plainly,
    )
    .gives_way(),
    entry(
        &["matches"],
        &[Text, Text],
        Yields::Boolean,
        "Whether the whole string matches a regular expression.",
        |call| {
            with_pattern(call, Search::Whole, |pattern| {
                Ok(pattern.is_match(call.text(0)).into())
            })
        },
    )
    .fallible()
    .gives_way(),
    entry(
        &["matchesER"],
        &[Text, Text],
        Yields::Boolean,
        "Whether a regular expression matches anywhere. `^` and `$` match at each line.",
        |call| {
            with_pattern(call, Search::Lines, |pattern| {
                Ok(pattern.is_match(call.text(0)).into())
            })
        },
    )
    .fallible()
    .gives_way(),
];

/// What an operation does with its pattern.
#[derive(Clone, Copy, PartialEq)]
enum Search {
    Whole,
    Lines,
    Separators,
}

/// Hands `work` the compiled pattern. Compiling takes far longer than a search of a short text, and
/// a loop mostly uses the same few patterns, so the latest are kept.
fn with_pattern(call: &Call, search: Search, work: impl FnOnce(&Regex) -> Outcome) -> Outcome {
    thread_local! {
        static LATEST: RefCell<VecDeque<(Search, String, Regex)>> = const { RefCell::new(VecDeque::new()) };
    }
    let written = call.text(1);
    // For a long text the pattern has less room than it had when it was kept.
    if room(call) < LARGEST_PATTERN || written.len() > LONGEST_KEPT {
        return work(&build(call, search)?);
    }
    LATEST.with_borrow_mut(|latest| {
        if let Some((.., pattern)) = latest
            .iter()
            .find(|(it, text, _)| *it == search && text == written)
        {
            return work(pattern);
        }
        latest.truncate(PATTERNS_KEPT - 1);
        latest.push_front((search, written.into(), build(call, search)?));
        work(&latest[0].2)
    })
}

fn build(call: &Call, search: Search) -> Outcome<Regex> {
    let written = call.text(1);
    match search {
        Search::Separators => {
            Regex::new(written).map_err(|error| not_a_pattern(call, "split", &error))
        }
        Search::Lines => compile(
            call,
            "matchesER",
            RegexBuilder::new(written).multi_line(true),
        ),
        Search::Whole => {
            // Alone first, since brackets around `a)(b` would mend it. The line break ends a
            // comment under `(?x)`.
            compile(call, "matches", &mut RegexBuilder::new(written))?;
            let whole = format!("\\A(?:{written}(?x)\n)\\z");
            compile(call, "matches", &mut RegexBuilder::new(&whole))
        }
    }
}

/// The most bytes in a compiled pattern that is to search the receiver.
fn room(call: &Call) -> u64 {
    (MOST_WORK / (call.text(0).len() as u64 + 1)).min(LARGEST_PATTERN)
}

/// Builds the pattern for a search in the receiver.
fn compile(call: &Call, operation: &str, pattern: &mut RegexBuilder) -> Outcome<Regex> {
    pattern
        .size_limit(room(call) as usize)
        .build()
        .map_err(|error| {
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
fn split(call: &Call, pattern: &Regex) -> Outcome {
    let text = call.text(0);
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

//! Fix-it hints for first attempts, as people type them who know Java, Python or UML, or who paste
//! from a PDF.
//!
//! The grammar knows nothing of them. When a line has an error, it is held against a table of
//! mistakes, and the error gets the line as it should be typed, provided that this parses. So a
//! mistake can never change what a correct text means.

mod table;

use std::ops::Range;
use std::sync::LazyLock;

use regex_lite::{Captures, Regex};
use soil_ocl::syntax::Parser;
use soil_source::{Diagnostic, Limits, Location, Source, Span};
use unicode_normalization::UnicodeNormalization;

use super::cell::Cell;

/// Nobody reads past this many errors, and there may be very many.
pub(super) const ADVISED: usize = 25;
/// A longer line was not typed by a beginner, and would make a poor hint.
const LONGEST_LINE: usize = 240;
/// How many lines above an error are searched for the part of a declaration that it is in.
const LINES_ABOVE: usize = 60;
/// How often the table is gone through for one line.
const ROUNDS: usize = 3;

/// The part of the language that an error is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    /// From `class` to its first section.
    Heading,
    Attributes,
    Operations,
    Ends,
    Literals,
    /// Statements and expressions, and whatever stands between declarations.
    Code,
}

/// A known mistake, and what to type in its place.
struct FixIt {
    parts: &'static [Part],
    /// With `NAME` and `PATH` for a word and for words with dots between them.
    pattern: &'static str,
    /// What to type instead, with `$1` for a group and `↓` before a letter to lower. Nothing if
    /// there is only advice.
    replacement: Option<&'static str>,
    advice: &'static str,
    /// Whether it is wrong wherever it stands, and so is mended along with another mistake.
    is_certain: bool,
    /// For a mistake that parses: words from the checker's error about it.
    message: Option<&'static str>,
}

static FIX_ITS: LazyLock<Vec<(Regex, &FixIt)>> = LazyLock::new(|| {
    let compile = |fixit: &'static FixIt| {
        let pattern = fixit
            .pattern
            .replace("PATH", r"NAME(?:\.NAME)*")
            .replace("NAME", r"[A-Za-z_\u{c0}-\u{24f}][\w\u{c0}-\u{24f}]*");
        (
            Regex::new(&pattern).expect("the patterns are tested"),
            fixit,
        )
    };
    table::FIX_ITS.iter().map(compile).collect()
});

fn part_at(at: &Location) -> Part {
    let source = &at.source;
    let limits = Limits::default();
    let start = source
        .line_span(at.line().saturating_sub(LINES_ABOVE))
        .start
        .min(at.span.start);
    let mut words = Parser::new(
        source,
        Span {
            start,
            end: at.span.start,
        },
        &limits,
    );
    let mut part = Part::Code;
    // What the last `begin` was in, for as many `end`s as are open.
    let mut bodies = Vec::new();
    let mut in_expression = false;
    let line = source.line_span(at.line());
    while !words.at_end() {
        part = match words.text() {
            "class" | "dataType" | "signal"
                if words.word_ahead(1) || words.text_ahead(1).is_empty() =>
            {
                Part::Heading
            }
            "association" | "aggregation" | "composition" | "associationclass" => Part::Ends,
            "enum" => Part::Literals,
            "attributes" if part != Part::Code => Part::Attributes,
            "operations" if part != Part::Code => Part::Operations,
            "begin" | "do" | "then" if part != Part::Code || !bodies.is_empty() => {
                bodies.push(part);
                Part::Code
            }
            "end" | "endif" => bodies.pop().unwrap_or(Part::Code),
            "}" if part == Part::Literals => Part::Code,
            "constraints" | "context" | "statemachines" => Part::Code,
            _ => part,
        };
        in_expression |=
            matches!(words.text(), "=" | "pre" | "post") && words.token().span.start >= line.start;
        words.advance();
    }
    if in_expression { Part::Code } else { part }
}

fn is_in_string_or_comment(line: &str, offset: usize) -> bool {
    let pieces = line[..offset].split('\'');
    let has_comment = pieces
        .clone()
        .step_by(2)
        .any(|code| code.contains("--") || code.contains("//"));
    has_comment || pieces.count().is_multiple_of(2)
}

fn expand(template: &str, found: &Captures) -> String {
    let mut text = String::new();
    found.expand(template, &mut text);
    let mut pieces = text.split('↓');
    let first = pieces.next().unwrap_or_default().to_owned();
    let lowered = |piece: &str| -> String {
        let mut letters = piece.chars();
        letters
            .next()
            .into_iter()
            .flat_map(char::to_lowercase)
            .chain(letters)
            .collect()
    };
    pieces.fold(first, |all, piece| all + &lowered(piece))
}

/// The line with every match of a mistake replaced, apart from those in strings and comments.
fn mend(line: &str, pattern: &Regex, replacement: &str) -> String {
    let replace = |found: &Captures| match found.get(0) {
        Some(whole) if is_in_string_or_comment(line, whole.start()) => whole.as_str().to_owned(),
        _ => expand(replacement, found),
    };
    pattern.replace_all(line, replace).into_owned()
}

/// The line with plain characters in place of those of a typesetter, apart from strings and
/// comments.
fn retyped(line: &str) -> String {
    let mut text = String::new();
    let mut opening_quote = None;
    for (offset, c) in line.char_indices() {
        let plain = table::TYPESET
            .iter()
            .find(|(typeset, _)| typeset.contains(c))
            .map(|(_, plain)| *plain);
        let is_quote = c == '\'' || plain == Some("'") && opening_quote != Some('\'');
        match plain {
            _ if opening_quote.is_some() && !is_quote => text.push(c),
            _ if line[offset..].starts_with("--") || line[offset..].starts_with("//") => {
                return text + &line[offset..];
            }
            Some(plain) => text.push_str(plain),
            None if matches!(c, 'ﬀ'..='ﬆ' | '！'..='～') => text.extend(c.nfkc()),
            None => text.push(c),
        }
        if is_quote {
            opening_quote = opening_quote.xor(Some(c));
        }
    }
    text
}

/// A line with an error, and the text around it.
struct FaultyLine<'a> {
    before: &'a str,
    line: String,
    after: &'a str,
    error: Range<usize>,
    part: Part,
}

impl<'a> FaultyLine<'a> {
    /// `start` is where the faulty declaration, statement or expression starts.
    fn at(at: &'a Location, start: u32) -> Option<FaultyLine<'a>> {
        let source = &at.source;
        let line = at.source.line_span(at.line());
        let line = Span {
            start: line.start.max(start),
            ..line
        };
        let within = |offset: u32| offset.saturating_sub(line.start) as usize;
        (line.range().len() <= LONGEST_LINE).then(|| FaultyLine {
            before: source.slice(Span {
                start,
                end: line.start,
            }),
            line: source.slice(line).to_owned(),
            after: source.slice(Span {
                start: line.end,
                end: source.line_span(at.line() + 2).end,
            }),
            error: within(at.span.start)..within(at.span.end),
            part: part_at(at),
        })
    }

    /// The mistakes that lie at the error, each with its advice. `message` is the checker's, if the
    /// line parses.
    fn fixits(
        &self,
        message: Option<&str>,
    ) -> impl Iterator<Item = (&'static Regex, &'static FixIt, String)> {
        let is_at_error = |found: &Captures| {
            let whole = found.get(0).map(|it| it.range()).unwrap_or_default();
            let touches = whole.start <= self.error.end && self.error.start <= whole.end + 1;
            touches && !is_in_string_or_comment(&self.line, whole.start)
        };
        let fits = move |fixit: &FixIt| {
            let is_in_time = message
                .is_none_or(|message| fixit.message.is_some_and(|words| message.contains(words)));
            is_in_time && fixit.parts.contains(&self.part)
        };
        FIX_ITS
            .iter()
            .filter(move |(_, fixit)| fits(fixit))
            .filter_map(move |(pattern, fixit)| {
                Some((
                    pattern,
                    *fixit,
                    expand(
                        fixit.advice,
                        &pattern.captures_iter(&self.line).find(is_at_error)?,
                    ),
                ))
            })
    }

    fn with_certain_fixes(&self, mut line: String) -> String {
        let certain = FIX_ITS
            .iter()
            .filter(|(_, fixit)| fixit.is_certain && fixit.parts.contains(&self.part));
        for (pattern, fixit) in std::iter::repeat_n(certain, ROUNDS).flatten() {
            line = mend(&line, pattern, fixit.replacement.unwrap_or("$0"));
        }
        line
    }

    /// The line, with as many as `more` further mistakes mended, if it then parses or has a gap to
    /// fill in.
    fn verified(&self, line: String, more: usize) -> Option<String> {
        let line = self.with_certain_fixes(line);
        let source = Source::new("", [self.before, &line, self.after].concat());
        let cell = Cell::parse_plainly(&source, source.span(), &Limits::default());
        let start = self.before.len() as u32;
        let end = (self.before.len() + line.len()) as u32;
        let error = cell
            .errors
            .first()
            .filter(|_| !cell.is_cut_short)
            .and_then(|error| error.location.as_ref());
        let Some(at) = error.filter(|at| at.span.start < end && !line.contains("...")) else {
            return Some(line);
        };
        let error = at.span.start.checked_sub(start)? as usize..(at.span.end - start) as usize;
        let next = FaultyLine {
            line,
            error,
            part: part_at(at),
            ..*self
        };
        let more = more.checked_sub(1)?;
        let mut fixits = next.fixits(None);
        fixits.find_map(|(pattern, fixit, _)| {
            next.verified(mend(&next.line, pattern, fixit.replacement?), more)
        })
    }

    /// The advice and, where there is one, the line to type.
    fn hints(&self, message: Option<&str>) -> Option<Vec<String>> {
        static SPACES: LazyLock<Regex> =
            LazyLock::new(|| Regex::new("  +").expect("this is a pattern"));
        let with_line = |advice: String, line: String| {
            vec![
                advice,
                format!("type `{}`", mend(&line, &SPACES, " ").trim()),
            ]
        };
        let plain = retyped(&self.line);
        if plain != self.line {
            let advice = "this line has typeset characters, as text from a PDF does".into();
            return Some(with_line(advice, self.with_certain_fixes(plain)));
        }
        self.fixits(message).find_map(|(pattern, fixit, advice)| {
            let Some(replacement) = fixit.replacement else {
                return Some(vec![advice]);
            };
            let line = mend(&self.line, pattern, replacement);
            match if message.is_some() {
                Some(self.with_certain_fixes(line))
            } else {
                self.verified(line, ROUNDS)
            } {
                Some(line) => Some(with_line(advice, line)),
                None => fixit.is_certain.then(|| vec![advice]),
            }
        })
    }
}

/// If a syntax error comes from a known mistake, its hints become what to type instead. `start` is
/// where the faulty declaration, statement or expression starts.
pub(crate) fn advise(mut error: Diagnostic, start: u32) -> Diagnostic {
    let at = error
        .location
        .clone()
        .filter(|at| error.stop.is_none() && at.span.start >= start);
    if let Some(hints) = at.and_then(|at| FaultyLine::at(&at, start)?.hints(None)) {
        error.hints = hints;
    }
    error
}

/// Like [`advise`], for the errors of the checker.
pub(crate) fn advise_checked(errors: &mut [Diagnostic]) {
    for error in errors.iter_mut().take(ADVISED) {
        let Some(at) = error.location.clone() else {
            continue;
        };
        let missing =
            table::missing_type(at.text()).filter(|_| error.message.starts_with(table::NO_TYPE));
        // The line parses, so it need not be read again from the start of its declaration.
        let start = at.source.line_span(at.line()).start;
        let hints = || FaultyLine::at(&at, start)?.hints(Some(&error.message));
        if let Some(hints) = missing.map(|hint| vec![hint]).or_else(hints) {
            error.hints = hints;
        }
    }
}

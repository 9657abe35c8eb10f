//! The options of magics. Each magic declares its own, and this one parser serves all.
//!
//! `--` also starts a comment, and `-` may be a sign. So what is not a declared option stays in the
//! arguments, and is reported if it looks like one.

use soil_source::{Diagnostic, Location, Span, nearest};

/// One option of one magic.
pub(crate) struct Flag {
    /// With its one or two dashes. One with none starts a clause, which may also be a part of the
    /// arguments, and is taken as an option only after another.
    pub name: &'static str,
    /// What its value is called; empty if it takes none. With `,...` at its end, it is a list.
    pub value: &'static str,
    pub help: &'static str,
}

impl Flag {
    pub(crate) fn usage(&self) -> String {
        format!("{} {}", self.name, self.value)
            .trim_end()
            .to_owned()
    }

    pub(crate) fn is_clause(&self) -> bool {
        !self.name.starts_with('-')
    }

    /// What follows the name in `word`, if that is this option.
    fn rest<'a>(&self, word: &'a str) -> Option<&'a str> {
        let has_value = |rest: &str| {
            !self.value.is_empty() && rest.starts_with(|c: char| c == '=' || c.is_ascii_digit())
        };
        word.strip_prefix(self.name)
            .filter(|rest| rest.is_empty() || has_value(rest))
    }
}

/// What the arguments of a magic are written in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    /// Names and numbers. A comment after them is cut off.
    Words,
    /// OCL or SOIL, which have signs and read their own comments.
    Code,
    /// One that may use dashes in any way.
    Foreign,
}

pub(super) struct Arguments {
    /// Each option that was given, with its value.
    pub options: Vec<(&'static str, Location)>,
    pub rest: Location,
    /// The first word that looks like an option and is none.
    pub stray: Option<Diagnostic>,
}

/// The words of a text with their places. A quoted part of a word may have spaces.
pub(super) fn words(at: &Location) -> Vec<Location> {
    let text = at.text();
    let base = at.span.start as usize;
    let mut words = Vec::new();
    let mut end = 0;
    while let Some(gap) = text[end..].find(|c: char| !c.is_whitespace()) {
        let start = end + gap;
        end = start + word_length(&text[start..]);
        words.push(at.source.at(Span::new(base + start, base + end)));
    }
    words
}

/// The bytes up to the first space outside quotes. A quote that is not closed on its line is a
/// plain character.
fn word_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(next) = text[length..].chars().next()
        && !next.is_whitespace()
    {
        length += next.len_utf8();
        if matches!(next, '\'' | '"')
            && let Some(line) = text[length..].lines().next()
            && let Some(closing) = line.find(next)
        {
            length += closing + 1;
        }
    }
    length
}

/// The text up to the first space, and what follows that.
pub(crate) fn split_word(at: &Location) -> (&str, Location) {
    let word = at
        .text()
        .split(char::is_whitespace)
        .next()
        .unwrap_or_default();
    let rest = Span::new(at.span.start as usize + word.len(), at.span.end as usize);
    (word, at.source.at(at.source.trim(rest)))
}

/// Word processors turn `--` into a dash.
fn undashed(word: &str) -> &str {
    word.trim_start_matches(['-', '–', '—', '−'])
}

fn looks_like_option(word: &str, flags: &[Flag], language: Language, is_first: bool) -> bool {
    let name = undashed(word);
    let is_misspelt = flags.iter().any(|flag| undashed(flag.name) == name);
    let is_possible = match language {
        Language::Words => true,
        Language::Code => word.starts_with("--") || is_misspelt,
        Language::Foreign => is_first && word.starts_with("--") || is_misspelt,
    };
    name.len() < word.len() && name.starts_with(char::is_alphabetic) && is_possible
}

fn unknown(word: &Location, magic: &str, flags: &[Flag]) -> Diagnostic {
    let name = word.text().split('=').next().unwrap_or_default();
    let error = Diagnostic::error(format!("`{magic}` has no option `{name}`")).located(word);
    let plain = undashed(name).to_lowercase();
    let names = || flags.iter().map(|flag| undashed(flag.name));
    let near = names()
        .find(|it| it.starts_with(&plain) || plain.starts_with(it))
        .or_else(|| nearest(&plain, names()));
    let all: Vec<_> = flags
        .iter()
        .map(|flag| format!("`{}`", flag.usage()))
        .collect();
    match flags.iter().find(|flag| Some(undashed(flag.name)) == near) {
        Some(flag) => error.hint(format!("did you mean `{}`?", flag.name)),
        None if flags.is_empty() => {
            error.hint("it takes none; for a comment, put a space after `--`")
        }
        None => error.hint(format!("it takes {}", all.join(", "))),
    }
}

fn continues_list(list: &Location, next: &Location) -> bool {
    (list.text().ends_with(',') || next.text().starts_with(',')) && !next.text().starts_with("--")
}

/// The items of a list, which commas or spaces part.
pub(crate) fn items(list: &Location) -> impl Iterator<Item = Location> {
    let mut start = list.span.start as usize;
    let is_separator = |c: char| c == ',' || c.is_whitespace();
    list.text()
        .split_inclusive(is_separator)
        .filter_map(move |piece| {
            let item = Span::new(start, start + piece.trim_end_matches(is_separator).len());
            start += piece.len();
            (item.start < item.end).then(|| list.source.at(item))
        })
}

/// Takes the declared options from the start and the end of `text`.
pub(super) fn parse(
    text: &Location,
    magic: &str,
    flags: &'static [Flag],
    language: Language,
) -> Result<Arguments, Diagnostic> {
    let source = &text.source;
    let mut words = words(text).into_iter().peekable();
    let mut options = Vec::new();
    let mut stray = None;
    let mut rest = None::<Span>;
    let mut end_of_options = text.span.start;
    let mut misplaced = None;
    while let Some(word) = words.next() {
        if let Some((flag, attached)) = flags
            .iter()
            .filter(|flag| !flag.is_clause() || misplaced.is_some())
            .find_map(|flag| Some((flag, flag.rest(word.text())?)))
        {
            let attached = attached.trim_start_matches('=').len() as u32;
            let mut value = source.at(Span {
                start: word.span.end - attached,
                ..word.span
            });
            if !flag.value.is_empty() && attached == 0 {
                words.next_if(|word| word.text() == "=");
                let missing = || {
                    Diagnostic::error(format!("expected `{}`", flag.usage()))
                        .located(&word)
                        .hint(flag.help)
                };
                value = words.next().ok_or_else(missing)?;
            }
            let goes_on = |value: &Location, next: &Location| match flag.is_clause() {
                true => !next.text().starts_with("--"),
                false => flag.value.ends_with(",...") && continues_list(value, next),
            };
            while let Some(more) = words.next_if(|next| goes_on(&value, next)) {
                value = source.at(value.span.to(more.span));
            }
            end_of_options = value.span.end;
            misplaced = rest.is_some().then_some(word);
            options.push((flag.name, value));
            continue;
        }
        let is_stray = looks_like_option(word.text(), flags, language, rest.is_none());
        if is_stray && stray.is_none() {
            stray = Some(unknown(&word, magic, flags));
        }
        // In code, an unknown option after the arguments reads as a comment. Before them, it would
        // hide them.
        let is_comment = !is_stray || language == Language::Code && rest.is_some();
        if language != Language::Foreign && word.text().starts_with("--") && is_comment {
            let line = word.line();
            while words.next_if(|next| next.line() == line).is_some() {}
        } else if let Some(option) = &misplaced {
            let error = Diagnostic::error(format!(
                "`{}` ends the arguments, so this is not one",
                option.text()
            ));
            stray = stray.or(Some(error.located(&word).hint("put options first or last")));
            break;
        } else {
            rest = Some(rest.map_or(word.span, |rest| rest.to(word.span)));
        }
    }
    let rest = source.at(rest.unwrap_or(Span {
        start: end_of_options,
        end: end_of_options,
    }));
    Ok(Arguments {
        options,
        rest,
        stray,
    })
}

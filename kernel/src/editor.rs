//! What an editor asks about a cell that is being written: whether it is whole, what could come
//! next, what a name means.
//!
//! The line under the cursor decides who answers. After a magic, its row in the table says what it
//! takes. SOIL and OCL go to the session, which checks the text up to the cursor.

use std::path::Path;
use std::time::Duration;

use soil_lang::{Cell, Completion, Session};
use soil_ocl::Candidate;
use soil_source::{Limit, Source};

use crate::cell::{Flag, Magic, Takes};
use crate::views::hidden::Hidden;
use crate::workspace::Workspace;
use crate::{files, magics};

/// How long an editor's question may keep the kernel from its cells.
const INSPECTION_BUDGET: Duration = Duration::from_millis(200);

fn magic_named(name: &str) -> Option<&'static Magic> {
    magics::all().find(|magic| magic.name == name)
}

/// Those of the `words` that begin with `typed`, which ends `text`.
fn offer(
    text: &str,
    typed: &str,
    kind: &'static str,
    words: impl IntoIterator<Item = impl AsRef<str>>,
) -> Completion {
    let mut candidates: Vec<_> = words
        .into_iter()
        .filter(|word| word.as_ref().starts_with(typed))
        .map(|word| Candidate {
            name: word.as_ref().into(),
            kind,
            signature: String::new(),
            help: "",
        })
        .collect();
    candidates.dedup_by(|a, b| a.name == b.name);
    Completion {
        start: text.len() - typed.len(),
        candidates,
    }
}

/// The magics that begin with `typed`, whatever their number of percent signs.
fn offer_magics(text: &str, typed: &str) -> Completion {
    let fits = |magic: &&Magic| magic.name.starts_with(typed) || magic.name[1..].starts_with(typed);
    let candidate = |it: &Magic| Candidate {
        name: it.name.into(),
        kind: "magic",
        signature: it.synopsis()[it.name.len()..].trim_start().into(),
        help: it.help,
    };
    Completion {
        start: text.len() - typed.len(),
        candidates: magics::all().filter(fits).map(candidate).collect(),
    }
}

/// The options of a magic that begin with `typed`, if that has a dash and any does.
fn offer_options(text: &str, magic: &str, typed: &str) -> Option<Completion> {
    let fitting = magic_named(magic)?
        .options
        .iter()
        .filter(|flag| typed.starts_with('-') && flag.name.starts_with(typed));
    let candidate = |it: &Flag| Candidate {
        name: it.name.into(),
        kind: "keyword",
        signature: it.value.into(),
        help: it.help,
    };
    let candidates: Vec<_> = fitting.map(candidate).collect();
    (!candidates.is_empty()).then(|| Completion {
        start: text.len() - typed.len(),
        candidates,
    })
}

/// What follows the options that the arguments of a magic start with.
fn without_options<'a>(magic: &str, mut arguments: &'a str) -> &'a str {
    let after_word = |text: &'a str| text.trim_start().split_once(char::is_whitespace);
    while let Some((word, rest)) = after_word(arguments)
        && let Some(flag) =
            magic_named(magic).and_then(|magic| magic.options.iter().find(|flag| flag.name == word))
    {
        arguments = if flag.value.is_empty() {
            rest
        } else {
            after_word(rest).map_or("", |(_, rest)| rest)
        };
    }
    arguments
}

impl Workspace {
    /// Whether the text is a whole cell; nothing if no further line can make it one.
    pub fn is_complete(&self, code: &str) -> Option<bool> {
        let source = Source::new("", code);
        let cell = Cell::parse(
            &source,
            source.span(),
            &self.session.settings.options.limits,
        );
        match cell.errors.len() {
            0 => Some(!code.trim_start().starts_with("%%") || code.ends_with('\n')),
            _ => cell.is_cut_short.then_some(false),
        }
    }

    /// What could stand in place of the word that ends at the byte offset `cursor`.
    pub fn complete(&self, code: &str, cursor: usize) -> Completion {
        let text = &code[..code.floor_char_boundary(cursor)];
        let line = text.rsplit('\n').next().unwrap_or_default().trim_start();
        let (first, rest) = line.split_once(' ').map_or((line, None), |(first, rest)| {
            (first, Some(rest.trim_start()))
        });
        let word = line.rsplit(' ').next().unwrap_or_default();
        if let Some(found) = self.complete_value(text, line) {
            return found;
        }
        let takes = match (first, rest) {
            (_, None) if first.starts_with('%') => return offer_magics(text, first),
            ("open" | "read" | "readq", Some(_)) => Takes::Path,
            (_, Some(_)) if let Some(options) = offer_options(text, first, word) => return options,
            ("check", Some(rest)) if !rest.contains('=') => Takes::Invariants,
            ("info", Some(rest)) if rest.starts_with("class ") => Takes::Classes,
            ("info", Some(rest)) if rest == word => {
                Takes::Words(&["model", "class", "state", "vars", "opstack"])
            }
            _ => magic_named(first).map_or(Takes::Other, |magic| magic.takes),
        };
        let rest = rest.unwrap_or_default();
        let nothing = || Completion {
            start: text.len(),
            candidates: Vec::new(),
        };
        let in_code =
            || code_start(text).map_or_else(nothing, |start| self.session.complete(text, start));
        match takes {
            Takes::Path => {
                let typed = without_options(first, rest)
                    .trim_start()
                    .trim_start_matches(['"', '\'']);
                offer(text, typed, "path", paths(typed))
            }
            Takes::Classes => offer(
                text,
                word,
                "class",
                self.session.world().model().names_where(|_| true),
            ),
            Takes::Invariants => offer(text, word, "reference", self.invariant_names()),
            Takes::Declared => {
                let classifiers = self
                    .session
                    .world()
                    .model()
                    .names_where(|_| true)
                    .map(|name| name.as_str());
                offer(
                    text,
                    word,
                    "reference",
                    self.invariant_names().chain(classifiers),
                )
            }
            Takes::Topic => offer(text, word, "keyword", magics::topics()),
            Takes::Words(words) => {
                let limits = Limit::ALL
                    .iter()
                    .map(|limit| limit.name())
                    .filter(|_| first == "%set");
                offer(text, word, "keyword", words.iter().copied().chain(limits))
            }
            Takes::Code(words @ [_, ..]) if rest == word => offer(text, word, "keyword", words),
            Takes::Subject if rest == word => {
                let named = offer(text, word, "reference", self.invariant_names());
                let mut found = in_code();
                if found.start != named.start && !named.candidates.is_empty() {
                    return named;
                }
                found.candidates.extend(named.candidates);
                found
            }
            _ => in_code(),
        }
    }

    /// For the value of an option that takes a file, or a list of things to hide.
    fn complete_value(&self, text: &str, line: &str) -> Option<Completion> {
        let typed = line.rsplit([' ', ',']).next()?;
        let mut words = line[..line.len() - typed.len()].split_whitespace().rev();
        let before = words.find(|word| !word.ends_with(','))?;
        let magic = magic_named(line.split(' ').next()?)?;
        let flag = magic.options.iter().find(|flag| flag.name == before);
        match flag.map(|flag| flag.value) {
            Some("FILE") => Some(offer(text, typed, "path", paths(typed))),
            Some("INVARIANT") => Some(offer(text, typed, "reference", self.invariant_names())),
            _ if before == "--hide" && flag.is_some()
                || (magic.name, before) == ("%set", "hide") =>
            {
                Some(offer(
                    text,
                    typed,
                    "class",
                    Hidden::words(self.session.world().model()),
                ))
            }
            _ => None,
        }
    }

    /// With their classes, and without.
    fn invariant_names(&self) -> impl Iterator<Item = &str> {
        self.session
            .invariants()
            .flat_map(|it| [&it.name, it.name.rsplit("::").next().unwrap_or_default()])
    }

    /// Describes the name at the byte offset `cursor`: its type, its value and a line of help.
    pub fn inspect(&mut self, code: &str, cursor: usize) -> Option<String> {
        let cursor = code.floor_char_boundary(cursor);
        let end = cursor
            + code[cursor..]
                .find(|c| !soil_ocl::syntax::is_name_part(c))
                .unwrap_or(code.len() - cursor);
        let text = code[..end]
            .trim_end_matches([' ', '('])
            .trim_end_matches("()");
        if let Some(magic) = magic_named(text.rsplit('\n').next().unwrap_or_default().trim()) {
            return Some(magic.manual());
        }
        let start = code_start(text)?;
        self.monitor
            .start(self.session.settings.options.limits, None);
        let found = self
            .monitor
            .within(INSPECTION_BUDGET, || self.session.inspect(text, start));
        self.monitor.stop();
        let word = text
            .rsplit(|c| !soil_ocl::syntax::is_name_part(c))
            .next()
            .unwrap_or_default();
        let is_code = Session::ends_in_word(text, start)
            && !text[..text.len() - word.len()].ends_with(['.', '>']);
        // Most keywords are legal names too, and a name in the model comes first.
        found.or_else(|| magics::keyword(word).filter(|_| is_code).map(str::to_owned))
    }
}

/// Where the SOIL or OCL starts that the end of `text` stands in; nothing if that is in another
/// language.
fn code_start(text: &str) -> Option<usize> {
    let line = text.rsplit('\n').next().unwrap_or_default();
    let magic = if line.trim_start().starts_with('%') {
        line
    } else if text.trim_start().starts_with("%%") {
        text
    } else {
        return Some(0);
    };
    let (name, rest) = magic.trim_start().split_once(char::is_whitespace)?;
    let leading_words = match magic_named(name)?.takes {
        Takes::Code(words) => words,
        Takes::Subject | Takes::Cell => &[],
        _ => return None,
    };
    let rest = without_options(name, rest);
    let after_word = |word: &&str| rest.trim_start().strip_prefix(word);
    let code = leading_words.iter().find_map(after_word).unwrap_or(rest);
    Some(text.len() - code.len())
}

/// What is in the folder that `typed` points into. Hidden files come only once a name is begun.
fn paths(typed: &str) -> Vec<String> {
    let name_start = typed.rfind(['/', '\\']).map_or(0, |at| at + 1);
    let (folder, begun) = typed.split_at(name_start);
    let place = Path::new(if folder.is_empty() { "." } else { folder });
    let Ok(entries) = std::fs::read_dir(files::expanded(place)) else {
        return Vec::new();
    };
    let mut paths = Vec::new();
    for entry in entries.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !begun.is_empty() || !name.starts_with('.') {
            let slash = if entry.path().is_dir() { "/" } else { "" };
            paths.push(format!("{folder}{name}{slash}"));
        }
    }
    paths.sort();
    paths
}

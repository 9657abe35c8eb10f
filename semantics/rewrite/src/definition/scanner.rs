//! Words, quoted literals and marks of the module language.

use soil_source::{Diagnostic, Guard, Location, Span};

use super::error_at;
use crate::Result;

pub(super) const KEYWORDS: [&str; 10] = [
    "module",
    "imports",
    "exports",
    "hiddens",
    "sorts",
    "lexical",
    "context-free",
    "priorities",
    "variables",
    "equations",
];

/// Always stands at the start of a token or at the end.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    whole: &'a Location,
    pub guard: &'a Guard,
    pub built_in: bool,
    pub offset: usize,
    token_end: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(whole: &'a Location, built_in: bool, guard: &'a Guard) -> Scanner<'a> {
        let offset = whole.span.start as usize;
        let mut scanner = Scanner {
            whole,
            guard,
            built_in,
            offset,
            token_end: offset,
        };
        scanner.take(0);
        scanner
    }

    pub(super) fn rest(&self) -> &'a str {
        self.whole
            .source
            .slice(Span::new(self.offset, self.whole.span.end as usize))
    }

    /// Moves past `length` bytes and the space and comments after them.
    pub(super) fn take(&mut self, length: usize) -> Location {
        let start = self.offset;
        self.offset += length;
        self.token_end = self.offset;
        loop {
            let rest = self.rest();
            let text = rest.trim_start();
            self.offset += rest.len() - text.len();
            if !text.starts_with("%%") {
                return self.since(start);
            }
            self.offset += text.find('\n').unwrap_or(text.len());
        }
    }

    pub(super) fn since(&self, start: usize) -> Location {
        self.between(start, self.token_end)
    }

    pub(super) fn between(&self, start: usize, end: usize) -> Location {
        self.whole.source.at(Span::new(start, end))
    }

    pub(super) fn at(&self, mark: &str) -> bool {
        self.rest().starts_with(mark)
    }

    pub(super) fn eat(&mut self, mark: &str) -> bool {
        let found = if mark.starts_with(char::is_alphabetic) {
            self.word() == mark
        } else {
            self.at(mark)
        };
        if found {
            self.take(mark.len());
        }
        found
    }

    pub(super) fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{mark}`")))
        }
    }

    /// The word that comes next, or nothing. Words may hold hyphens and primes.
    pub(super) fn word(&self) -> &'a str {
        let rest = self.rest();
        if !rest.starts_with(char::is_alphabetic) {
            return "";
        }
        let ends = |&(offset, c): &(usize, char)| match c {
            '-' => !rest[offset + 1..].starts_with(char::is_alphanumeric),
            _ => !(c.is_alphanumeric() || matches!(c, '_' | '\'')),
        };
        &rest[..rest
            .char_indices()
            .find(ends)
            .map_or(rest.len(), |(offset, _)| offset)]
    }

    /// Whether the next word is directly followed by `(`, as the name of a prefix function is.
    pub(super) fn at_call(&self) -> bool {
        !self.word().is_empty() && self.rest()[self.word().len()..].starts_with('(')
    }

    pub(super) fn at_section_end(&self) -> bool {
        self.rest().is_empty() || KEYWORDS.contains(&self.word()) && !self.at_call()
    }

    pub(super) fn name(&mut self, what: &str) -> Result<Location> {
        self.guard.poll()?;
        if self.word().is_empty() || self.at_section_end() {
            return Err(self.expected(what));
        }
        Ok(self.take(self.word().len()))
    }

    pub(super) fn sort_name(&mut self) -> Result<Location> {
        if self.word().starts_with(char::is_lowercase) && !self.at_section_end() {
            return Err(self
                .expected("a sort")
                .hint("the name of a sort starts with a capital"));
        }
        self.name("a sort")
    }

    pub(super) fn quoted(&mut self) -> Result<String> {
        let (characters, at) = self.enclosed('"')?;
        if characters.is_empty() {
            return Err(error_at(&at, "a literal cannot be empty"));
        }
        Ok(characters.into_iter().map(|(c, _)| c).collect())
    }

    /// The characters from here to `close`, each with whether it was escaped.
    pub(super) fn enclosed(&mut self, close: char) -> Result<(Vec<(char, bool)>, Location)> {
        let mut characters = Vec::new();
        let mut input = self
            .rest()
            .char_indices()
            .skip(1)
            .take_while(|&(_, c)| c != '\n')
            .peekable();
        while let Some((offset, c)) = input.next() {
            if c == close {
                return Ok((characters, self.take(offset + 1)));
            }
            let meant = match input.next_if(|_| c == '\\').map(|(_, escape)| escape) {
                None => c,
                Some('n') => '\n',
                Some('t') => '\t',
                Some('r') => '\r',
                Some(first @ '0'..='9') => {
                    let more = std::iter::from_fn(|| input.next_if(|(_, c)| c.is_ascii_digit()))
                        .map(|(_, c)| c);
                    let code: String = std::iter::once(first).chain(more).collect();
                    let character = code.parse().ok().and_then(char::from_u32);
                    character
                        .ok_or_else(|| self.error(format!("no character has the code {code}")))?
                }
                Some(other) => other,
            };
            characters.push((meant, c == '\\'));
        }
        Err(self.error(format!("this is not closed by `{close}` on its line")))
    }

    fn next_token(&self) -> &'a str {
        let rest = self.rest();
        &rest[..self.word().len().max(rest.ceil_char_boundary(1))]
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        let start = if self.rest().is_empty() {
            self.token_end
        } else {
            self.offset
        };
        error_at(
            &self.between(start, start + self.next_token().len()),
            message,
        )
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        match self.next_token() {
            "" => self.error(format!("expected {what}, but the text ends")),
            found => self.error(format!("expected {what}, found `{found}`")),
        }
    }
}

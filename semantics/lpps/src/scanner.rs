//! Reading text piece by piece, for the parsers of all three levels.

use soil_source::{Diagnostic, Location, Span};

use crate::operators::Operator;
use crate::value::Name;

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    text: &'a Location,
    /// What follows the last piece read, white space included.
    rest: &'a str,
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(text.len())
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a Location) -> Self {
        Scanner {
            text,
            rest: text.text(),
        }
    }

    /// What follows the white space and `//` comments.
    pub(crate) fn ahead(&self) -> &'a str {
        let mut rest = self.rest.trim_start();
        while rest.starts_with("//") {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
        }
        rest
    }

    pub(crate) fn is_done(&self) -> bool {
        self.ahead().is_empty()
    }

    pub(crate) fn is_at_line_end(&self) -> bool {
        self.is_done() || self.rest[..self.rest.len() - self.ahead().len()].contains('\n')
    }

    /// Where the next piece starts.
    pub(crate) fn start(&self) -> usize {
        self.text.span.end as usize - self.ahead().len()
    }

    /// From `start` to the end of the last piece read.
    pub(crate) fn since(&self, start: usize) -> Span {
        Span::new(
            start,
            (self.text.span.end as usize - self.rest.len()).max(start),
        )
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.ahead().split_at(length);
        self.rest = rest;
        taken
    }

    pub(crate) fn eat(&mut self, mark: &str) -> bool {
        self.ahead()
            .strip_prefix(mark)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    /// Like [`Scanner::eat`], but only on the current line.
    pub(crate) fn eat_here(&mut self, mark: &str) -> bool {
        !self.is_at_line_end() && self.eat(mark)
    }

    pub(crate) fn next_word(&self) -> &'a str {
        &self.ahead()[..word_length(self.ahead())]
    }

    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        self.next_word() == word && self.eat(word)
    }

    pub(crate) fn expect(&mut self, mark: &str) -> Parsed<()> {
        if self.eat(mark) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{mark}`")))
        }
    }

    pub(crate) fn word(&mut self, what: &str) -> Parsed<Name> {
        match self.next_word().len() {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length).into()),
        }
    }

    pub(crate) fn is_at_digit(&self) -> bool {
        self.ahead().starts_with(|c: char| c.is_ascii_digit())
    }

    pub(crate) fn number(&mut self) -> Parsed<usize> {
        if !self.is_at_digit() {
            return Err(self.expected("a number"));
        }
        let start = self.start();
        let digits = self.take(self.ahead().bytes().take_while(u8::is_ascii_digit).count());
        digits
            .parse::<u32>()
            .map(|number| number as usize)
            .map_err(|_| self.error(start, "this number is too large"))
    }

    /// Reads `NAME, ARITY`.
    pub(crate) fn operator(&mut self) -> Parsed<Operator> {
        let start = self.start();
        let symbols = self
            .ahead()
            .bytes()
            .take_while(|byte| b"+-*/%=<>".contains(byte))
            .count();
        let name = if symbols > 0 {
            self.take(symbols).into()
        } else {
            self.word("an operator")?
        };
        self.expect(",")?;
        Operator::find(&name, self.number()?).map_err(|error| self.locate(error, start))
    }

    pub(crate) fn locate(&self, error: Diagnostic, start: usize) -> Diagnostic {
        error.at(&self.text.source, self.since(start))
    }

    pub(crate) fn error(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        self.locate(Diagnostic::error(message), start)
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let mut after = *self;
        let found = after.take(
            self.next_word()
                .len()
                .max(self.ahead().chars().next().map_or(0, char::len_utf8)),
        );
        let found = if found.is_empty() {
            "the end".to_owned()
        } else {
            format!("`{found}`")
        };
        after.error(self.start(), format!("expected {what}, found {found}"))
    }
}

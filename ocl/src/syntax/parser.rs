//! A cursor over tokens, and the errors for tokens that are not the expected ones.

use soil_source::{Diagnostic, Limit, Limits, Source, Span, counted_memory, deeper};

use super::ast::Ident;
use super::lexer::{Token, TokenKind, normalised, tokenize};

/// What was read, or why it could not be.
pub type Parsed<T> = Result<T, Diagnostic>;

/// A place in a text, from which OCL and the languages around it are read by recursive descent.
pub struct Parser<'a> {
    source: &'a Source,
    end: usize,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    limits: &'a Limits,
    /// A tree takes many times the memory of its text, and no interrupt reaches the parser.
    memory_at_start: usize,
    /// Takes the end of the text for whatever is still missing, so that an unfinished cell has a
    /// tree.
    pub unfinished: bool,
    /// Whether a bracket at the start of a line begins a new statement.
    pub by_lines: bool,
}

impl<'a> Parser<'a> {
    /// At the first token of a part of the text.
    pub fn new(source: &'a Source, span: Span, limits: &'a Limits) -> Parser<'a> {
        let mut tokens = Vec::with_capacity(16);
        let end = span.end as usize;
        tokenize(&source.text()[..end], span.start as usize, &mut tokens);
        Parser {
            source,
            end,
            tokens,
            position: 0,
            depth: 0,
            limits,
            memory_at_start: counted_memory(),
            unfinished: false,
            by_lines: false,
        }
    }

    /// The whole text.
    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// What bounds the nesting.
    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    /// The next token, which is not consumed.
    pub fn token(&self) -> Token {
        self.token_ahead(0)
    }

    /// The token so many after the next.
    pub fn token_ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    /// The text of the next token.
    pub fn text(&self) -> &'a str {
        self.text_ahead(0)
    }

    /// The text of the token so many after the next.
    pub fn text_ahead(&self, distance: usize) -> &'a str {
        self.source.slice(self.token_ahead(distance).span)
    }

    /// Whether the next token is this word or symbol.
    pub fn at(&self, text: &str) -> bool {
        self.text() == text
    }

    /// Whether no token is left.
    pub fn at_end(&self) -> bool {
        self.token().kind == TokenKind::End
    }

    /// Whether the token so many after the next is a word.
    pub fn word_ahead(&self, distance: usize) -> bool {
        self.token_ahead(distance).kind == TokenKind::Word
    }

    /// Whether an unfinished text ends here.
    pub fn gave_out(&self) -> bool {
        self.unfinished && self.at_end()
    }

    /// Whether `bracket` comes next and belongs to what stands before it.
    pub fn opens(&self, bracket: &str) -> bool {
        self.at(bracket) && !(self.by_lines && self.token().starts_line)
    }

    /// Consumes the next token.
    pub fn advance(&mut self) -> Span {
        let span = self.token().span;
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    /// Consumes the next token if it is this one, and says whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    /// Consumes the next token, which must be this one.
    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) || self.gave_out() {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// Fails if a token is left.
    pub fn expect_end(&self) -> Parsed<()> {
        if self.at_end() {
            Ok(())
        } else {
            Err(self.expected("nothing more"))
        }
    }

    /// Takes any word. `what` says what it names.
    pub fn name(&mut self, what: &str) -> Parsed<Ident> {
        if !self.word_ahead(0) && !self.gave_out() {
            return Err(self.expected(what));
        }
        Ok(Ident {
            text: normalised(self.text()),
            span: self.advance(),
        })
    }

    /// `item (, item)*`
    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A possibly empty list between two brackets.
    pub fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let items = if self.at(close) {
            Vec::new()
        } else {
            self.bracketed(|parser| parser.separated(item))?
        };
        if self.eat(close) || self.gave_out() {
            Ok(items)
        } else {
            Err(self.expected(&format!("`,` or `{close}`")))
        }
    }

    /// Parses what no new statement can begin in, so that a line break means nothing.
    pub fn bracketed<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let by_lines = std::mem::take(&mut self.by_lines);
        let result = inner(self);
        self.by_lines = by_lines;
        result
    }

    /// Parses one level further in, within the nesting limit.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.check_depth(1)?;
        self.depth += 1;
        let result = deeper(|| inner(self));
        self.depth -= 1;
        result
    }

    pub(super) fn check_depth(&self, further: usize) -> Parsed<()> {
        let within = self.limits.check(Limit::Nesting, self.depth + further);
        within
            .and_then(|()| {
                self.limits
                    .check_memory(counted_memory(), self.memory_at_start)
            })
            .map_err(|error| error.at(self.source, self.token().span))
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        let end = self
            .position
            .checked_sub(1)
            .map_or(start.start, |last| self.tokens[last].span.end);
        Span {
            start: start.start,
            end: end.max(start.start),
        }
    }

    /// Takes the rest of the line as it is, from the current token on.
    pub fn rest_of_line(&mut self) -> Span {
        let (start, text) = (
            self.token().span.start as usize,
            &self.source.text()[..self.end],
        );
        let end = text[start..]
            .find(['\n', '\r'])
            .map_or(text.len(), |length| start + length);
        while !self.at_end() && (self.token().span.start as usize) < end {
            if self.advance().end as usize > end {
                // An apostrophe in the line was read as the start of a string.
                self.tokens.truncate(self.position - 1);
                self.position -= 1;
                tokenize(text, end, &mut self.tokens);
            }
        }
        self.source.trim(Span::new(start, end))
    }

    /// An error about a part of this text.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, span)
    }

    /// The error for finding the current token in place of `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let (token, text) = (self.token(), self.text());
        let error = |message: &str| self.error(token.span, message);
        match (token.kind, text) {
            (TokenKind::End, _) => {
                let last = self
                    .position
                    .checked_sub(1)
                    .map_or(token.span, |last| self.tokens[last].span);
                self.error(last, format!("expected {what}, but the text ends here"))
            }
            (TokenKind::UnclosedString, _) => {
                error("this string has no closing quote").hint("end it with `'`")
            }
            (TokenKind::UnclosedComment, _) => {
                error("this comment is never closed").hint("end it with `*/`")
            }
            (TokenKind::Quoted, _) => error("a string takes single quotes, not double quotes")
                .hint(format!(
                    "type '{}'",
                    text.trim_matches('"').replace('\'', "\\'")
                )),
            (_, "‘" | "’" | "‚" | "“" | "”" | "„" | "´" | "`" | "«" | "»") => {
                error(&format!("{text} is a typographic quote"))
                    .hint("type the plain single quote ' on both sides")
            }
            _ => error(
                &format!("expected {what}, found `{}`", text.escape_debug()).replace("\\'", "'"),
            ),
        }
    }
}

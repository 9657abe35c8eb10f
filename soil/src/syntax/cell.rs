//! Cells, which mix declarations, statements, commands and magics freely.
//!
//! The first words of a line decide what it starts. Neighbours of one kind are gathered into one
//! [`Item`]:
//!
//! ```text
//! class A end class B end    Declarations
//! a := new A; b := new B     Statements
//! check                      Command
//! %objects                   Magic
//! ```

use soil_ocl::Name;
use soil_ocl::syntax::{Parsed, Parser, TokenKind};
use soil_source::{Diagnostic, Limits, Source, Span};

use super::command::{COMMAND_WORDS, Command, at_command, command, is_operator_word};
use super::declaration::Declaration;

use super::model::{DECLARATION_WORDS, at_declaration, declaration, skip_declaration};
use super::statement::{STATEMENT_WORDS, Statement, expect_separator, statement};

/// The unit that runs, and becomes one step of the history.
#[derive(Clone, Debug)]
pub enum Item {
    /// Declarations that follow one another, and so may refer to each other.
    Declarations(Vec<Declaration>),
    /// Statements that follow one another, and so are checked as a whole.
    Statements(Vec<Statement>),
    /// One of USE's commands, such as `check` or a line that starts with `!` or `?`.
    Command(Command),
    /// Only its place is known here. The caller gives it its meaning.
    Magic(Magic),
}

/// A `%name` line, or a `%%name` line with the rest of its cell.
#[derive(Clone, Copy, Debug)]
pub struct Magic {
    /// With its percent signs.
    pub name: Span,
    /// The rest of its line, without the white space at the ends.
    pub arguments: Span,
    /// For a `%%name`, the lines after the first.
    pub body: Option<Span>,
}

/// A parsed cell. It should run only if it has no errors.
#[derive(Debug, Default)]
pub struct Cell {
    /// In the order of the text.
    pub items: Vec<Item>,
    /// The syntax errors, in the order of the text.
    pub errors: Vec<Diagnostic>,
    /// Whether the only fault is that the text ends too soon.
    pub is_cut_short: bool,
    pub(super) package: Option<Name>,
}

impl Item {
    /// From its first word to its last.
    pub fn span(&self) -> Span {
        let whole = match self {
            Item::Declarations(all) => all.iter().map(|it| it.span).reduce(Span::to),
            Item::Statements(all) => all.iter().map(|it| it.span).reduce(Span::to),
            Item::Command(command) => Some(command.span),
            Item::Magic(magic) => Some(magic.name.to(magic.body.unwrap_or(magic.arguments))),
        };
        whole.unwrap_or_default()
    }

    /// Whether it has a `new` or a `create` of its own.
    pub(crate) fn creates_objects(&self, source: &Source) -> bool {
        let limits = Limits::default();
        let mut words = Parser::new(source, self.span(), &limits);
        while !matches!(self, Item::Declarations(_)) && !words.at_end() {
            if matches!(words.text(), "new" | "create") && words.word_ahead(1) {
                return true;
            }
            words.advance();
        }
        false
    }
}

impl Cell {
    /// For trying out a piece of advice.
    pub(super) fn parse_plainly(source: &Source, span: Span, limits: &Limits) -> Cell {
        Cell::read(source, span, limits, false, |error, _| error)
    }

    /// Takes the end of the text for whatever is missing there.
    pub(crate) fn parse_unfinished(source: &Source, span: Span, limits: &Limits) -> Cell {
        Cell::read(source, span, limits, true, |error, _| error)
    }

    /// `amend` gets each error, with the offset where its line starts.
    pub(super) fn read(
        source: &Source,
        span: Span,
        limits: &Limits,
        unfinished: bool,
        mut amend: impl FnMut(Diagnostic, u32) -> Diagnostic,
    ) -> Cell {
        let mut cell = Cell::default();
        let text = source.slice(source.trim(span));
        if text.starts_with("%%") {
            let start = source.trim(span).start as usize;
            let line = Span::new(start, start + text.find('\n').unwrap_or(text.len()));
            let body = Some(Span::new(
                (line.end + 1).min(span.end) as usize,
                span.end as usize,
            ));
            cell.items.push(Item::Magic(Magic {
                body,
                ..magic(source, line)
            }));
            return cell;
        }
        let mut parser = Parser::new(source, span, limits);
        (parser.by_lines, parser.unfinished) = (true, unfinished);
        while !parser.at_end() {
            let (start, declares) = (parser.token().span, at_declaration(&parser));
            if let Err(error) = cell.item(&mut parser) {
                let is_open = parser.at_end() || parser.token().kind == TokenKind::UnclosedComment;
                cell.is_cut_short = cell.errors.is_empty() && is_open;

                let line = source.line_span(source.line_of(start.start as usize));
                cell.errors.push(amend(error, line.start.max(span.start)));
                // What follows a broken statement may be its other half, so only completion reads
                // on there.
                if unfinished && !declares {
                    while !parser.at_end()
                        && (parser.token().span == start
                            || !parser.token().starts_line && !parser.eat(";"))
                    {
                        parser.advance();
                    }
                } else {
                    skip_declaration(&mut parser, start);
                }
            }
        }
        cell
    }

    pub(super) fn item(&mut self, parser: &mut Parser) -> Parsed<()> {
        if parser.eat(";") {
            return Ok(());
        }
        if parser.at("%") && parser.token().starts_line {
            self.items
                .push(Item::Magic(magic(parser.source(), magic_lines(parser))));
        } else if parser.at("\\") && parser.token_ahead(1).starts_line {
            let block = block(parser);
            self.items.push(Item::Command(whole_command(
                parser.source(),
                block,
                parser.limits(),
            )?));
        } else if at_command(parser) {
            self.items.push(Item::Command(command(parser)?));
        } else if at_declaration(parser) {
            let mut found = match self
                .items
                .pop_if(|last| matches!(last, Item::Declarations(_)))
            {
                Some(Item::Declarations(earlier)) => earlier,
                _ => Vec::new(),
            };
            let parsed = declaration(parser, &mut self.package, &mut found);
            self.items.push(Item::Declarations(found));
            parsed?;
        } else {
            let first = parser.text();
            let next = statement(parser)?;
            let keywords = DECLARATION_WORDS
                .into_iter()
                .chain(STATEMENT_WORDS)
                .chain(COMMAND_WORDS);
            let alone = parser.source().slice(next.span) == first;
            expect_separator(parser).map_err(|error| {
                if alone {
                    error.suggest(first, keywords)
                } else {
                    error
                }
            })?;
            match self.items.last_mut() {
                Some(Item::Statements(earlier)) => earlier.push(next),
                _ => self.items.push(Item::Statements(vec![next])),
            }
        }
        Ok(())
    }
}

/// A magic goes on past its line while a bracket is open, or if the next line cannot start
/// anything.
fn magic_lines(parser: &mut Parser) -> Span {
    let (start, mut open) = (parser.token().span, 0);
    loop {
        let line = parser.rest_of_line();
        let mut tokens = Parser::new(parser.source(), line, parser.limits());
        while !tokens.at_end() {
            open += i32::from(matches!(tokens.text(), "(" | "{"))
                - i32::from(matches!(tokens.text(), ")" | "}"));
            tokens.advance();
        }
        let has_operand = !parser.token_ahead(1).starts_line
            && matches!(
                parser.token_ahead(1).kind,
                TokenKind::Word | TokenKind::Integer
            )
            && !is_operator_word(parser.text_ahead(1));
        let continues = open > 0
            || matches!(parser.text(), "with" | "within") && has_operand
            || matches!(parser.text(), "->" | "." | "and" | "or" | "xor" | "implies");
        if !continues || parser.at_end() || parser.at("%") {
            return start.to(line);
        }
    }
}

fn magic(source: &Source, line: Span) -> Magic {
    let text = source.slice(line);
    let name_end = line.start as usize + text.find(char::is_whitespace).unwrap_or(text.len());
    Magic {
        name: Span::new(line.start as usize, name_end),
        arguments: source.trim(Span::new(name_end, line.end as usize)),
        body: None,
    }
}

/// What stands between a line `\` and a line `.`.
fn block(parser: &mut Parser) -> Span {
    let start = parser.advance().end;
    let closes = |parser: &Parser| {
        parser.at(".") && parser.token().starts_line && parser.token_ahead(1).starts_line
    };
    while !parser.at_end() && !closes(parser) {
        parser.advance();
    }
    Span {
        start,
        end: parser.advance().start,
    }
}

pub(super) fn whole_command(source: &Source, span: Span, limits: &Limits) -> Parsed<Command> {
    let mut parser = Parser::new(source, span, limits);
    let command = command(&mut parser)?;
    while parser.eat(";") {}
    parser.expect_end().map(|()| command)
}

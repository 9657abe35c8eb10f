//! Scripts, which have one command a line, as in USE.
//!
//! A script may be very long, and goes on after an error. So it is read item by item, while it
//! runs.

use soil_ocl::Name;
use soil_ocl::syntax::{Parsed, Parser, TokenKind};
use soil_source::{Diagnostic, Limits, Source, Span};

use super::cell::{Cell, Item, whole_command};
use super::command::{COMMAND_WORDS, at_command};
use super::fixits::advise;
use super::model::at_declaration;

/// How many lines are first tried for an item that is not a command.
const FIRST_WINDOW: usize = 16;

/// The items of a script, each with its first line. An error in one does not reach the next.
pub struct Script {
    source: Source,
    limits: Limits,
    line: usize,
    /// USE refuses a statement without `!`, so in a file written for it such a line must not run.
    for_use: bool,
    package: Option<Name>,
}

impl Script {
    /// Stands before the first line. Nothing is parsed until an item is asked for.
    pub fn new(source: &Source, limits: Limits) -> Script {
        let for_use = source
            .text()
            .lines()
            .any(|line| line.trim_start().starts_with('!'));
        Script {
            source: source.clone(),
            limits,
            line: 0,
            for_use,
            package: None,
        }
    }

    /// Moves past the lines of a `\` block, and gives what is inside it.
    fn block(&mut self, end: usize) -> Span {
        let start = self.source.line_span(self.line).end as usize;
        loop {
            self.line += 1;
            let line = self.source.line_span(self.line);
            if self.source.slice(line).trim() == "." || line.start as usize >= end {
                return Span::new(start, line.start as usize);
            }
        }
    }

    /// Something that is not one of USE's commands, and may take several lines.
    fn free_item(&mut self, line: Span) -> Parsed<Option<Item>> {
        let source = &self.source;
        let is_comment = source.slice(line).trim_start().starts_with("/*");
        let mut cell = Cell {
            package: self.package.clone(),
            ..Cell::default()
        };
        let mut lines = FIRST_WINDOW;
        // Only as much of the file is read as the item needs, since a script may have very many.
        let (parser, parsed) = loop {
            let window = Span {
                end: source.line_span(self.line + lines).end,
                ..line
            };
            let mut parser = Parser::new(source, window, &self.limits);
            parser.by_lines = true;
            let is_allowed =
                is_comment || at_declaration(&parser) || parser.at("%") || parser.at_end();
            if self.for_use && !is_allowed {
                let error = parser
                    .error(line, "this is not a command")
                    .hint("a statement starts with `!`, a query with `?`");
                return Err(error.suggest(parser.text(), COMMAND_WORDS));
            }
            cell.items.clear();
            let parsed = if is_comment {
                Ok(())
            } else {
                read_items(&mut cell, &mut parser)
            };
            let wants_more = parser.at_end() || parser.token().kind == TokenKind::UnclosedComment;
            if !wants_more || window.end as usize == source.text().len() {
                break (parser, parsed);
            }
            lines *= 4;
        };
        let end = if is_comment {
            let before = &source.text()[..parser.token().span.start as usize];
            before.rfind("*/").unwrap_or(0)
        } else {
            parser.since(line).end as usize
        };
        self.line = self.line.max(source.line_of(end));
        self.package = cell.package;
        parsed?;
        match cell.items.len() {
            0 | 1 => Ok(cell.items.pop()),
            _ => Err(Diagnostic::error("in a script, each command starts a line").at(source, line)),
        }
    }
}

/// Reads to the end of a line. Declarations go on over the next ones, since they may refer to each
/// other.
fn read_items(cell: &mut Cell, parser: &mut Parser) -> Parsed<()> {
    let declares = at_declaration(parser);
    loop {
        cell.item(parser)?;
        let declares_more = declares && at_declaration(parser) && !at_command(parser);
        if parser.at_end() || parser.token().starts_line && !declares_more {
            return Ok(());
        }
    }
}

impl Iterator for Script {
    type Item = (usize, Parsed<Item>);

    fn next(&mut self) -> Option<Self::Item> {
        let end = self.source.text().len();
        loop {
            self.line += 1;
            let number = self.line;
            let line = self.source.line_span(self.line);
            if line.start as usize >= end {
                return None;
            }
            let text = self.source.slice(line).trim();
            let item = if text == "\\" {
                let block = self.block(end);
                let empty = Parser::new(&self.source, block, &self.limits).at_end();
                (!empty)
                    .then(|| whole_command(&self.source, block, &self.limits).map(Item::Command))
            } else if text.is_empty() || text.starts_with("--") || text.starts_with("//") {
                None
            } else if text.starts_with(['!', '?'])
                || at_command(&Parser::new(&self.source, line, &self.limits))
            {
                Some(whole_command(&self.source, line, &self.limits).map(Item::Command))
            } else {
                self.free_item(line).transpose()
            };
            if let Some(item) = item {
                return Some((number, item.map_err(|error| advise(error, line.start))));
            }
        }
    }
}

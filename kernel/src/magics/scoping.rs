//! The clause `within SCOPE`, which every search takes after its subject.

use soil_lang::Session;
use soil_ocl::syntax::{Parser, TokenKind};
use soil_source::{Limits, Location, Span};

use crate::cell::{Flag, Invocation};

#[rustfmt::skip]
pub(super) const WITHIN: Flag = Flag { name: "within", value: "SCOPE", help: "Bounds the objects, links and values, as in `within 4, Person = 1..5, Integer = 0..9`." };

/// What stands before and after a word that joins two parts. Where an operand could stand, that
/// word is a name.
pub(super) fn split_at_word(
    at: &Location,
    word: &str,
    limits: &Limits,
) -> (Location, Option<Location>) {
    let mut parser = Parser::new(&at.source, at.span, limits);
    let part = |start, end| at.source.at(at.source.trim(Span { start, end }));
    let is_operator = |text: &str| ["and", "or", "xor", "implies", "div"].contains(&text);
    let (mut depth, mut follows_operand) = (0, None);
    while !parser.at_end() {
        let starts_operand = ["(", "-", "#", "@"].contains(&parser.text_ahead(1));
        let is_symbol = parser.token_ahead(1).kind == TokenKind::Symbol;
        let goes_on = is_symbol && !starts_operand || is_operator(parser.text_ahead(1));
        if depth == 0
            && parser.at(word)
            && !goes_on
            && follows_operand.unwrap_or(word == WITHIN.name)
        {
            let span = parser.token().span;
            return (
                part(at.span.start, span.start),
                Some(part(span.end, at.span.end)),
            );
        }
        let text = parser.text();
        depth +=
            i32::from(matches!(text, "(" | "{" | "[")) - i32::from(matches!(text, ")" | "}" | "]"));
        let is_keyword =
            is_operator(text) || ["not", "if", "then", "else", "let", "in"].contains(&text);
        follows_operand = Some(
            matches!(text, ")" | "}" | "]")
                || parser.token().kind != TokenKind::Symbol && !is_keyword,
        );
        parser.advance();
    }
    (at.clone(), None)
}

/// The arguments apart from the scope, if there are any, and the scope.
pub(super) fn subject_and_scope(
    session: &Session,
    invocation: &Invocation,
) -> (Option<Location>, Option<Location>) {
    let (subject, scope) = split_at_word(
        &invocation.arguments,
        WITHIN.name,
        &session.settings.options.limits,
    );
    (
        Some(subject).filter(|it| !it.text().is_empty()),
        scope.or_else(|| invocation.option(WITHIN.name).cloned()),
    )
}

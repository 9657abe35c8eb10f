//! The pieces of grammar that classes and constraints share: annotations, quoted texts and the
//! headings of operations.

use soil_ocl::syntax::{Ident, Parsed, Parser, TokenKind};
use soil_source::Span;

use super::declaration::Heading;

/// `@Name(key = "value")`. They have no meaning here, and are kept for saving.
pub(super) fn annotations(parser: &mut Parser) -> Parsed<Vec<Span>> {
    let mut spans = Vec::new();
    while parser.at("@") && parser.word_ahead(1) && parser.text_ahead(2) == "(" {
        let start = parser.advance();
        parser.advance();
        parser.enclosed(["(", ")"], |parser| {
            parser.name("a key")?;
            parser.expect("=")?;
            quoted(parser, "a value in double quotes")
        })?;
        spans.push(parser.since(start));
    }
    Ok(spans)
}

pub(super) fn quoted(parser: &mut Parser, what: &str) -> Parsed<Ident> {
    let text = parser.text();
    if !matches!(parser.token().kind, TokenKind::Quoted | TokenKind::String) || text.len() < 2 {
        return Err(parser.error(parser.token().span, format!("expected {what}")));
    }
    Ok(Ident {
        text: text[1..text.len() - 1].into(),
        span: parser.advance(),
    })
}

pub(super) fn heading(parser: &mut Parser, name: Ident) -> Parsed<(Heading, Option<Vec<Ident>>)> {
    let parameters = parser.enclosed(["(", ")"], |parser| {
        parser.typed_name("the name of a parameter")
    })?;
    let passes = parser.opens("(")
        && matches!(parser.text_ahead(2), "," | ")")
        && parser.text_ahead(3) != ".";
    let passed = if passes {
        Some(parser.enclosed(["(", ")"], |parser| parser.name("a parameter"))?)
    } else {
        None
    };
    let result = if parser.eat(":") {
        Some(parser.type_()?)
    } else {
        None
    };
    Ok((
        Heading {
            name,
            parameters,
            result,
        },
        passed,
    ))
}

//! The terminals of appendix A.

use soil_source::{Diagnostic, Guard, Location, Span};

use crate::value::Value;

const KEYWORDS: &[&str] = &[
    "program",
    "endprogram",
    "class",
    "endclass",
    "extends",
    "new",
    "locals",
    "if",
    "then",
    "else",
    "endif",
    "while",
    "do",
    "endwhile",
    "return",
    "self",
    "super",
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Name,
    /// A keyword or a punctuation mark.
    Fixed,
    Literal(Value),
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
}

/// The tokens of a text, ending in [`Kind::End`].
pub(crate) fn tokens(text: &Location, guard: &Guard) -> Result<Vec<Token>, Diagnostic> {
    let mut rest = text.text();
    let mut tokens = Vec::<Token>::new();
    loop {
        guard.poll()?;
        rest = rest.trim_start();
        let start = text.span.end as usize - rest.len();
        let span = |length| Span::new(start, start + length);
        if rest.is_empty() {
            let end = tokens.last().map_or(start, |token| token.span.end as usize);
            tokens.push(Token {
                kind: Kind::End,
                span: Span::new(end, end),
            });
            return Ok(tokens);
        }
        let (kind, length) =
            token(rest).map_err(|(error, length)| error.at(&text.source, span(length)))?;
        tokens.extend(kind.map(|kind| Token {
            kind,
            span: span(length),
        }));
        rest = &rest[length..];
    }
}

/// A result or an error, each with the length of the text it is about.
type Scanned<T> = Result<(T, usize), (Diagnostic, usize)>;

/// The token at the start, or `None` for a comment.
fn token(text: &str) -> Scanned<Option<Kind>> {
    let literal = |(value, length)| (Some(Kind::Literal(value)), length);
    match text.chars().next().unwrap_or_default() {
        _ if text.starts_with("//") || text.starts_with("--") => {
            Ok((None, text.find('\n').unwrap_or(text.len())))
        }
        _ if text.starts_with("/*") => match text[2..].find("*/") {
            Some(length) => Ok((None, length + 4)),
            None => Err((Diagnostic::error("this comment has no `*/`"), 2)),
        },
        _ if text.starts_with(":=") => Ok((Some(Kind::Fixed), 2)),
        '(' | ')' | '{' | '}' | ':' | ';' | ',' | '.' => Ok((Some(Kind::Fixed), 1)),
        '\'' => string(text).map(literal),
        '0'..='9' => number(text).map(literal),
        first if first.is_alphabetic() || first == '_' => {
            let word = &text[..text
                .find(|c: char| !c.is_alphanumeric() && c != '_')
                .unwrap_or(text.len())];
            let kind = match word {
                "true" | "TRUE" => Kind::Literal(Value::Boolean(true)),
                "false" | "FALSE" => Kind::Literal(Value::Boolean(false)),
                "null" => Kind::Literal(Value::Null),
                _ if KEYWORDS.contains(&word) => Kind::Fixed,
                _ => Kind::Name,
            };
            Ok((Some(kind), word.len()))
        }
        other => Err((stray(other), other.len_utf8())),
    }
}

fn stray(character: char) -> Diagnostic {
    let error = Diagnostic::error(format!(
        "`{}` has no meaning in TAAL",
        character.escape_debug()
    ));
    match character {
        '=' | '!' => error.hint("assign with `a := b`, and compare with `a.equals(b)`"),
        '+' | '*' | '/' | '%' | '<' | '>' | '&' | '|' => {
            error.hint("operators are written as calls, such as `a.plus(b)` and `a.largerThan(b)`")
        }
        '-' => error.hint("subtract with `a.minus(b)`; a negative number is `0.minus(5)`"),
        '"' | '‘' | '’' | '“' | '”' => {
            error.hint("a string is written in plain single quotes: 'text'")
        }
        _ => error,
    }
}

fn number(text: &str) -> Scanned<Value> {
    let digits_after =
        |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let extended = |length: usize, marks: &[&str]| {
        let marked = marks
            .iter()
            .filter(|mark| text[length..].starts_with(**mark))
            .map(|mark| length + mark.len());
        marked
            .filter(|&from| digits_after(from) > from)
            .map(digits_after)
            .next()
            .unwrap_or(length)
    };
    let whole = digits_after(0);
    let length = extended(extended(whole, &["."]), &["e", "E", "e+", "E+", "e-", "E-"]);
    let value = if length == whole {
        text[..length].parse().ok().map(Value::Integer)
    } else {
        text[..length]
            .parse()
            .ok()
            .filter(|real: &f64| real.is_finite())
            .map(Value::Real)
    };
    value
        .map(|value| (value, length))
        .ok_or_else(|| (Diagnostic::error("this number is too large"), length))
}

fn string(text: &str) -> Scanned<Value> {
    let mut value = String::new();
    let mut characters = text.char_indices().skip(1).peekable();
    while let Some((offset, character)) = characters.next() {
        value.push(match character {
            '\'' => return Ok((Value::String(value.into()), offset + 1)),
            '\n' => break,
            '\\' => match characters.next() {
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, 'r')) => '\r',
                Some((_, 'b')) => '\u{8}',
                Some((_, 'f')) => '\u{c}',
                Some((_, plain @ ('\\' | '\'' | '"'))) => plain,
                Some((_, first @ '0'..='7')) => {
                    let more =
                        std::iter::from_fn(|| characters.next_if(|(_, c)| c.is_digit(8))).take(2);
                    let digit = |c: char| c as u32 - '0' as u32;
                    char::from_u32(more.fold(digit(first), |code, (_, c)| code * 8 + digit(c)))
                        .unwrap_or_default()
                }
                Some((at, other)) => {
                    let error = Diagnostic::error("unknown escape in this string")
                        .hint("a backslash is written `\\\\`");
                    return Err((error, at + other.len_utf8()));
                }
                None => break,
            },
            plain => plain,
        });
    }
    Err((
        Diagnostic::error("this string has no closing `'` on its line"),
        text.find('\n').unwrap_or(text.len()),
    ))
}

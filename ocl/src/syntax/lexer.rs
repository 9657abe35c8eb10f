//! Tokens. Keywords are ordinary words here, because most of them are legal names.

use soil_source::Span;
use unicode_normalization::UnicodeNormalization;

use crate::Name;

/// What a token is made of. The parser tells keywords from names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    /// Digits alone.
    Integer,
    /// Digits with a fraction or an exponent.
    Real,
    /// Text in quotes.
    String,
    /// Text in double quotes, which only imports and annotations take.
    Quoted,
    /// An operator or a mark of punctuation.
    Symbol,
    /// A quote that nothing closes.
    UnclosedString,
    /// A `/*` that nothing closes.
    UnclosedComment,
    /// A character that starts no token.
    Stray,
    /// The end of the text.
    End,
}

/// One word or sign of a text.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    /// What it is made of.
    pub kind: TokenKind,
    /// Where it is written.
    pub span: Span,
    /// Whether it is the first on its line.
    pub starts_line: bool,
}

const TWO_CHARACTER_SYMBOLS: [&str; 8] = ["->", ":=", "::", "..", "<>", "<=", ">=", "?."];

fn is_name_start(c: char) -> bool {
    c == '_' || c == '$' || unicode_ident::is_xid_start(c)
}

/// Whether a name can have this character after its first.
pub fn is_name_part(c: char) -> bool {
    c == '$' || unicode_ident::is_xid_continue(c)
}

/// Whether `text` is one word, and so can be typed as a variable.
pub fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_part)
}

/// The one form of a name, whose accents may be saved as one character or two.
pub fn normalised(text: &str) -> Name {
    if text.is_ascii() {
        Name::new(text)
    } else {
        text.nfc().collect()
    }
}

/// Appends the tokens of `text[start..]`, ending with [`TokenKind::End`].
pub(super) fn tokenize(text: &str, start: usize, tokens: &mut Vec<Token>) {
    let (mut offset, mut starts_line) = (start, true);
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        let (kind, length) = match first {
            _ if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') => {
                (None, first.len_utf8())
            }
            '-' | '/' if rest[1..].starts_with(first) => {
                (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
            }
            '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(end) => (None, end + 4),
                None => (Some(TokenKind::UnclosedComment), rest.len()),
            },
            _ => {
                let (kind, length) = token(rest, first);
                (Some(kind), length)
            }
        };
        if let Some(kind) = kind {
            tokens.push(Token {
                kind,
                span: Span::new(offset, offset + length),
                starts_line,
            });
            starts_line = false;
        } else {
            starts_line |= rest[..length].contains(['\n', '\r']);
        }
        offset += length;
    }
    tokens.push(Token {
        kind: TokenKind::End,
        span: Span::new(offset, offset),
        starts_line: true,
    });
}

fn token(rest: &str, first: char) -> (TokenKind, usize) {
    match first {
        '0'..='9' => number(rest.as_bytes()),
        '\'' => string(rest),
        '"' => match rest[1..].find(['"', '\n']) {
            Some(end) if rest[1 + end..].starts_with('"') => (TokenKind::Quoted, end + 2),
            _ => (TokenKind::Quoted, 1),
        },
        _ if is_name_start(first) => (
            TokenKind::Word,
            rest.find(|c| !is_name_part(c)).unwrap_or(rest.len()),
        ),
        _ if TWO_CHARACTER_SYMBOLS
            .iter()
            .any(|symbol| rest.starts_with(symbol)) =>
        {
            (TokenKind::Symbol, 2)
        }
        _ if first.is_ascii_punctuation() && first != '`' => (TokenKind::Symbol, 1),
        _ => (TokenKind::Stray, first.len_utf8()),
    }
}

fn number(bytes: &[u8]) -> (TokenKind, usize) {
    let digits = |from: usize| {
        bytes
            .iter()
            .skip(from)
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    };
    let whole = digits(0);
    let mut length = whole;
    if bytes.get(length) == Some(&b'.') && digits(length + 1) > 0 {
        length += 1 + digits(length + 1);
    }
    if matches!(bytes.get(length), Some(b'e' | b'E')) {
        let sign = usize::from(matches!(bytes.get(length + 1), Some(b'+' | b'-')));
        if digits(length + 1 + sign) > 0 {
            length += 1 + sign + digits(length + 1 + sign);
        }
    }
    (
        if length == whole {
            TokenKind::Integer
        } else {
            TokenKind::Real
        },
        length,
    )
}

fn string(rest: &str) -> (TokenKind, usize) {
    let mut escaped = false;
    for (offset, byte) in rest.bytes().enumerate().skip(1) {
        if byte == b'\'' && !escaped {
            return (TokenKind::String, offset + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    (
        TokenKind::UnclosedString,
        rest.find('\n').unwrap_or(rest.len()),
    )
}

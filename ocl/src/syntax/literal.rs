//! Numbers and strings.

use super::ast::Literal;
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    /// `negative` takes the sign into the literal, since the least integer has no positive twin.
    pub(super) fn number(&mut self, negative: bool) -> Parsed<Literal> {
        let (token, digits) = (self.token(), self.text());
        self.advance();
        let literal = if token.kind == TokenKind::Integer {
            let whole = digits
                .parse::<i128>()
                .ok()
                .map(|whole| if negative { -whole } else { whole });
            whole
                .and_then(|whole| i64::try_from(whole).ok())
                .map(Literal::Integer)
        } else {
            let real = digits.parse::<f64>().ok().filter(|real| real.is_finite());
            real.map(|real| Literal::Real(if negative { -real } else { real }))
        };
        literal
            .ok_or_else(|| self.error(token.span, "overflow: this number does not fit in 64 bits"))
    }

    pub(super) fn string(&mut self) -> Parsed<Literal> {
        let text = self.text();
        let span = self.advance();
        let inner = &text[1..text.len() - 1];
        if !inner.contains('\\') {
            return Ok(Literal::String(inner.to_owned()));
        }
        unescape(inner).map(Literal::String).map_err(|escape| {
            self.error(span, format!("`\\{escape}` is not an escape"))
                .hint("write a backslash as `\\\\`")
        })
    }
}

/// Java's escapes. They name UTF-16 units, so two of them may make one character.
fn unescape(text: &str) -> Result<String, char> {
    let mut units = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        units.extend(before.encode_utf16());
        let escape = after.chars().next().unwrap_or(' ');
        let (unit, length) = match escape {
            'b' => (8, 1),
            't' => (9, 1),
            'n' => (10, 1),
            'f' => (12, 1),
            'r' => (13, 1),
            '"' | '\'' | '\\' => (escape as u16, 1),
            'u' => {
                let digits = after
                    .get(1..5)
                    .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
                (
                    digits
                        .and_then(|digits| u16::from_str_radix(digits, 16).ok())
                        .ok_or(escape)?,
                    5,
                )
            }
            '0'..='7' => {
                let most = if escape <= '3' { 3 } else { 2 };
                let length = after
                    .bytes()
                    .take(most)
                    .take_while(|digit| (b'0'..=b'7').contains(digit))
                    .count();
                (
                    u16::from_str_radix(&after[..length], 8).map_err(|_| escape)?,
                    length,
                )
            }
            _ => return Err(escape),
        };
        units.push(unit);
        rest = &after[length..];
    }
    units.extend(rest.encode_utf16());
    Ok(String::from_utf16_lossy(&units))
}

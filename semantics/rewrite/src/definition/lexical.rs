//! Lexical patterns, translated to regular expressions.

use super::scanner::Scanner;
use super::{LexicalText, Piece, error_at};
use crate::Result;

fn escaped(c: char) -> String {
    format!("\\x{{{:x}}}", u32::from(c))
}

impl Scanner<'_> {
    pub(super) fn lexical(&mut self, hidden: bool) -> Result<LexicalText> {
        let start = self.offset;
        let mut pattern = Vec::new();
        let mut open = 0usize;
        let mut can_repeat = false;
        while open > 0 || !can_repeat || !self.eat("->") {
            self.guard.poll()?;
            let next = self.rest().chars().next().unwrap_or_default();
            pattern.push(match next {
                '"' => Piece::Regex(format!(
                    "(?:{})",
                    self.quoted()?.chars().map(escaped).collect::<String>()
                )),
                '[' | '~' => Piece::Regex(self.class()?),
                '(' => {
                    open += 1;
                    self.take(1);
                    Piece::Regex("(?:".into())
                }
                ')' if can_repeat && open > 0 => {
                    open -= 1;
                    Piece::Regex(self.take(1).text().into())
                }
                '*' | '+' | '?' | '|' if can_repeat => Piece::Regex(self.take(1).text().into()),
                _ if next.is_uppercase() => Piece::Sort(self.sort_name()?),
                _ if open > 0 && can_repeat => return Err(self.expected("`)`")),
                _ => {
                    return Err(self
                        .expected("a literal, a character class or a sort")
                        .hint("a pattern looks like `\"X\"[0-9]* -> SORT`"));
                }
            });
            can_repeat = !matches!(next, '(' | '|');
        }
        let sort = self.sort()?;
        Ok(LexicalText {
            pattern,
            sort,
            hidden,
            at: self.since(start),
        })
    }

    fn class(&mut self) -> Result<String> {
        let mut regex = String::from(if self.eat("~") { "[^" } else { "[" });
        if !self.at("[") {
            return Err(self.expected("a character class"));
        }
        let (characters, at) = self.enclosed(']')?;
        let mut rest = &characters[..];
        if rest.is_empty() {
            return Err(error_at(&at, "a character class cannot be empty"));
        }
        loop {
            let (low, high, length) = match *rest {
                [(low, _), ('-', false), (high, _), ..] => (low, high, 3),
                [(only, _), ..] => (only, only, 1),
                [] => return Ok(regex + "]"),
            };
            if low > high {
                return Err(error_at(
                    &at,
                    format!("the range from `{low}` to `{high}` runs backwards"),
                ));
            }
            regex += &format!("{}-{}", escaped(low), escaped(high));
            rest = &rest[length..];
        }
    }
}

//! What can be read at one position of the text.

use super::grammar::{Grammar, Part, cost};
use crate::signature::Lexicon;

pub(super) fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn cuts_word(text: &str, length: usize) -> bool {
    text[..length].ends_with(is_word_part) && text[length..].starts_with(is_word_part)
}

/// A keyword is not the start of a longer word. Digits may run on, so that numerals can be spelt by
/// a grammar.
pub(super) fn starts_with_literal(text: &str, literal: &str) -> bool {
    text.starts_with(literal)
        && (!cuts_word(text, literal.len()) || literal.ends_with(|c: char| c.is_ascii_digit()))
}

impl Grammar {
    pub(super) fn layout_length(&self, lexicon: &Lexicon, text: &str) -> usize {
        let mut rest = text;
        loop {
            rest = rest.trim_start();
            let comment = rest
                .starts_with("%%")
                .then(|| rest.find('\n').unwrap_or(rest.len()));
            match comment.or_else(|| {
                self.layout
                    .iter()
                    .find_map(|&index| lexicon.layout[index].longest(rest))
            }) {
                Some(length) => rest = &rest[length..],
                None => return text.len() - rest.len(),
            }
        }
    }

    /// The length of the longest variable at the start of `text`, or zero.
    pub(super) fn longest_variable(&self, lexicon: &Lexicon, text: &str) -> usize {
        self.variables
            .iter()
            .filter_map(|&index| variable(lexicon, index, text))
            .max()
            .unwrap_or(0)
    }

    /// The length and the cost of reading `part` at the start of `text`.
    pub(super) fn scan(
        &self,
        lexicon: &Lexicon,
        part: &Part,
        text: &str,
        variable_length: usize,
    ) -> Option<(usize, u64)> {
        let misread = |length, wrong: bool| (length, u64::from(wrong) * cost::MISREAD);
        match part {
            Part::Category(_) => None,
            Part::Literal(literal) => {
                starts_with_literal(text, literal).then_some((literal.len(), 0))
            }
            Part::Token(index) => {
                let length = lexicon.tokens[*index]
                    .longest(text)
                    .filter(|&length| length > variable_length)?;
                Some(misread(length, self.literals.contains(&text[..length])))
            }
            Part::Variable(index) => variable(lexicon, *index, text)
                .map(|length| misread(length, length < variable_length)),
            Part::Bar => {
                let stroke = text.chars().next().filter(|c| "=_-".contains(*c))?;
                let after = text.trim_start_matches(stroke);
                let length = text.len() - after.len();
                (length >= 3).then_some((length + usize::from(after.starts_with('>')), 0))
            }
        }
    }
}

fn variable(lexicon: &Lexicon, index: usize, text: &str) -> Option<usize> {
    lexicon.variables[index]
        .longest(text)
        .filter(|&length| !cuts_word(text, length))
}

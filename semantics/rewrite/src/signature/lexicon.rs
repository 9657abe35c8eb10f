//! Tokens, variables and layout.

use std::collections::BTreeMap;
use std::sync::Arc;

use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use soil_source::{Guard, Location};

use super::{Origin, Signature};
use crate::Result;
use crate::definition::{Definition, LexicalText, Piece, error_at};
use crate::term::Sort;

/// Sorts that name each other can double a pattern at every level.
const LONGEST_PATTERN: usize = 1 << 18;
const DEEPEST_PATTERN: usize = 50;

#[derive(Clone, Default)]
pub(crate) struct Lexicon {
    pub tokens: Vec<Lexeme>,
    pub variables: Vec<Lexeme>,
    /// What may stand between tokens, besides white space and `%%` comments.
    pub layout: Vec<Lexeme>,
}

#[derive(Clone)]
pub(crate) struct Lexeme {
    pub sort: Sort,
    pub origins: Vec<Origin>,
    regex: Regex,
}

type Alternatives<'d> = BTreeMap<Sort, Vec<(Origin, &'d LexicalText)>>;

impl Lexeme {
    fn new(sort: Sort, origins: Vec<Origin>, pattern: &str, at: &Location) -> Result<Lexeme> {
        let built = Regex::builder()
            .configure(Regex::config().match_kind(MatchKind::All))
            .build(pattern);
        Ok(Lexeme {
            sort,
            origins,
            regex: built.map_err(|_| error_at(at, "this pattern is too large"))?,
        })
    }

    /// The length of the longest match at the start of `text`, unless that is empty.
    pub(crate) fn longest(&self, text: &str) -> Option<usize> {
        let found = self
            .regex
            .search_half(&Input::new(text).anchored(Anchored::Yes))?;
        Some(found.offset()).filter(|&length| length > 0)
    }
}

impl Signature {
    pub(super) fn declare_lexicon(
        &mut self,
        modules: &[Arc<Definition>],
        guard: &Guard,
    ) -> Result<()> {
        let mut alternatives = Alternatives::new();
        for (module, definition) in modules.iter().enumerate() {
            for text in &definition.lexicals {
                let sort = self.sort(&text.sort)?;
                if !matches!(self.sorts.shape(sort), super::Shape::Named(_)) {
                    return Err(error_at(&text.at, "a token cannot be a list or a tuple"));
                }
                alternatives.entry(sort).or_default().push((
                    Origin {
                        module,
                        hidden: text.hidden,
                    },
                    text,
                ));
            }
        }
        for (&sort, texts) in &alternatives {
            guard.poll()?;
            let mut pattern = String::new();
            self.write_choice(texts, &alternatives, 0, &mut pattern)?;
            let lexeme = Lexeme::new(
                sort,
                texts.iter().map(|(origin, _)| *origin).collect(),
                &pattern,
                &texts[0].1.at,
            );
            let is_layout = self.sorts.named("LAYOUT") == Some(sort);
            if is_layout {
                &mut self.lexicon.layout
            } else {
                &mut self.lexicon.tokens
            }
            .push(lexeme?);
        }
        for (module, definition) in modules.iter().enumerate() {
            for text in &definition.variables {
                guard.poll()?;
                let origin = Origin {
                    module,
                    hidden: text.hidden,
                };
                let mut pattern = String::new();
                self.write_choice(&[(origin, text)], &alternatives, 0, &mut pattern)?;
                let lexeme = Lexeme::new(self.sort(&text.sort)?, vec![origin], &pattern, &text.at)?;
                self.lexicon.variables.push(lexeme);
            }
        }
        Ok(())
    }

    fn write_choice(
        &self,
        texts: &[(Origin, &LexicalText)],
        alternatives: &Alternatives,
        depth: usize,
        pattern: &mut String,
    ) -> Result<()> {
        for (index, (_, text)) in texts.iter().enumerate() {
            if depth > DEEPEST_PATTERN {
                return Err(
                    error_at(&text.at, "a lexical sort cannot be defined by itself")
                        .hint("repeat with `*` or `+`, or move it to `context-free syntax`"),
                );
            }
            if pattern.len() > LONGEST_PATTERN {
                return Err(error_at(&text.at, "this pattern is too large"));
            }
            pattern.push_str(if index == 0 { "(?:" } else { "|" });
            for piece in &text.pattern {
                match piece {
                    Piece::Regex(regex) => pattern.push_str(regex),
                    Piece::Sort(name) => {
                        let inner = alternatives.get(&self.named_sort(name)?);
                        let inner = inner.ok_or_else(|| {
                            error_at(name, format!("`{}` has no lexical syntax", name.text()))
                        })?;
                        self.write_choice(inner, alternatives, depth + 1, pattern)?;
                    }
                }
            }
        }
        pattern.push(')');
        Ok(())
    }
}

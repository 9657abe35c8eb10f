//! The error for a text that has no reading.
//!
//! It points at the furthest position that any reading reached, and lists what could have come next
//! there.

use std::collections::BTreeSet;

use soil_source::Diagnostic;

use super::chart::Chart;
use super::grammar::{Goal, Part};
use super::tokens::is_word_part;

const MOST_LISTED: usize = 12;

impl Chart<'_> {
    /// Points at the furthest position that any reading reached.
    pub(super) fn syntax_error(&self) -> Diagnostic {
        let offset = self.column().offset;
        let lexicon = &self.signature.lexicon;
        let rest = &self.location.text()[offset..];
        let word = rest.find(|c| !is_word_part(c)).unwrap_or(rest.len());
        let variable = self.grammar.longest_variable(lexicon, rest);
        let found = &rest[..word.max(variable).max(rest.ceil_char_boundary(1))];
        let expected = self.expected();
        let error = Diagnostic::error(match found {
            "" => format!("expected {expected}, but the text ends"),
            _ => format!("expected {expected}, found `{found}`"),
        });
        let error = error.at(
            &self.location.source,
            self.span(offset, offset + found.len()),
        );
        let declares =
            |lexeme: &&crate::signature::Lexeme| lexeme.longest(found) == Some(found.len());
        if let Some(variable) = lexicon.variables.iter().find(declares) {
            return error.hint(match self.grammar.goal {
                Goal::Equation => {
                    format!(
                        "`{found}` is a variable of sort {}",
                        self.signature.sorts.name(variable.sort)
                    )
                }
                _ => format!("`{found}` is a variable, and only equations have those"),
            });
        }
        if self.grammar.literals.contains(found) {
            let leads = |rule: &&super::grammar::Rule| {
                rule.parts.first() == Some(&Part::Literal(found.into()))
            };
            return match self.grammar.rules.iter().find(leads).filter(|_| word > 0) {
                Some(rule) => error.hint(format!(
                    "`{found}` gives the sort {}",
                    self.signature.sorts.name(rule.result)
                )),
                None => error,
            };
        }
        let error = error.suggest(found, &self.grammar.literals);
        if self.grammar.goal == Goal::Equation && found.starts_with(char::is_uppercase) {
            let stem = found.trim_end_matches(|c: char| c.is_ascii_digit());
            return error.hint(format!(
                "if it is a variable, declare it under `variables`: `\"{stem}\"[0-9]* -> SORT`"
            ));
        }
        error
    }

    fn expected(&self) -> String {
        let sorts = &self.signature.sorts;
        let here = self.columns.len() - 1;
        let mut literals = BTreeSet::new();
        let mut wanted = BTreeSet::new();
        for item in &self.items[self.column().first_item..] {
            // What merely started here is covered by the sort that it would supply.
            let under_way = (item.state.origin as usize) < here;
            match self.next_part(item.state) {
                Some(Part::Literal(literal)) if under_way => {
                    literals.insert(format!("`{literal}`"));
                }
                Some(&Part::Category(category)) if under_way || here == 0 => {
                    wanted.extend(self.sort_behind(category))
                }
                _ => {}
            }
        }
        let covered = |&part: &_| {
            wanted
                .iter()
                .any(|&whole| sorts.within(part, whole) && !sorts.within(whole, part))
        };
        let names: Vec<_> = wanted
            .iter()
            .filter(|sort| !covered(sort))
            .map(|&sort| sorts.name(sort))
            .collect();
        let mut choices = match names.len() {
            _ if here == 0 => vec!["a term".to_owned()],
            0 if literals.is_empty() && self.finished_wholes().next().is_none() => {
                vec!["a term".to_owned()]
            }
            0 => Vec::new(),
            1..=3 => vec![format!("a term of sort {}", names.join(" or "))],
            _ => vec!["a term".to_owned()],
        };
        // Closing marks and separators are what is most often missing.
        let mut literals: Vec<_> = literals.into_iter().collect();
        literals.sort_by_key(|literal| !literal.contains([')', ']', '}', ',', ';']));
        choices.extend(literals);
        if self.finished_wholes().next().is_some() {
            choices.insert(0, "the end".into());
        }
        if choices.len() > MOST_LISTED {
            choices.truncate(MOST_LISTED - 1);
            choices.push("another operator".into());
        }
        let last = choices.pop().unwrap_or_default();
        if choices.is_empty() {
            last
        } else {
            format!("{} or {last}", choices.join(", "))
        }
    }

    /// The sort that a category is, or takes its elements from.
    fn sort_behind(&self, category: u32) -> Option<u32> {
        if category < self.grammar.start {
            return Some(category);
        }
        let rule =
            &self.grammar.rules[*self.grammar.suppliers[category as usize].first()? as usize];
        match rule.parts[..] {
            [Part::Category(element)] if element < self.grammar.start => Some(element),
            _ => None,
        }
    }
}

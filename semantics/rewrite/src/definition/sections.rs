//! The outline of a module.

use soil_source::{Guard, Location};

use super::scanner::{KEYWORDS, Scanner};
use super::{Definition, EquationText};
use crate::Result;

/// Reads one or more modules.
pub(crate) fn parse_definitions(
    text: &Location,
    built_in: bool,
    guard: &Guard,
) -> Result<Vec<Definition>> {
    let mut scanner = Scanner::new(text, built_in, guard);
    let mut definitions = vec![scanner.definition()?];
    while !scanner.rest().is_empty() {
        definitions.push(scanner.definition()?);
    }
    Ok(definitions)
}

impl Scanner<'_> {
    fn definition(&mut self) -> Result<Definition> {
        self.expect("module")
            .map_err(|error| error.hint("a module starts with `module` and its name"))?;
        let mut module = Definition {
            name: self.name("the name of the module")?,
            built_in: self.built_in,
            imports: Vec::new(),
            sorts: Vec::new(),
            productions: Vec::new(),
            lexicals: Vec::new(),
            variables: Vec::new(),
            priorities: Vec::new(),
            equations: Vec::new(),
        };
        let mut hidden = false;
        while !self.rest().is_empty() && self.word() != "module" {
            if !KEYWORDS.contains(&self.word()) {
                return Err(self
                    .expected("a section, such as `imports`, `context-free syntax` or `equations`")
                    .suggest(self.word(), KEYWORDS));
            }
            match self.take(self.word().len()).text() {
                "exports" => hidden = false,
                "hiddens" => hidden = true,
                "imports" => self.names(&mut module.imports, |scanner| {
                    scanner.name("the name of a module")
                })?,
                "sorts" => self.names(&mut module.sorts, Self::sort_name)?,
                "lexical" => {
                    self.expect("syntax")?;
                    self.section(&mut module.lexicals, |scanner| scanner.lexical(hidden))?;
                }
                "variables" => {
                    self.section(&mut module.variables, |scanner| scanner.lexical(hidden))?
                }
                "equations" => self.equations(&mut module.equations)?,
                "context-free" if self.eat("syntax") => {
                    self.section(&mut module.productions, |scanner| {
                        scanner.production(hidden)
                    })?;
                }
                "context-free" if !self.eat("priorities") => {
                    return Err(self.expected("`syntax` or `priorities`"));
                }
                _ => self.names(&mut module.priorities, Self::chain)?,
            }
        }
        Ok(module)
    }

    fn section<T>(
        &mut self,
        items: &mut Vec<T>,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<()> {
        while !self.at_section_end() {
            self.guard.poll()?;
            let first = self.word();
            items.push(item(self).map_err(|error| error.suggest(first, KEYWORDS))?);
        }
        Ok(())
    }

    /// A section whose items may have commas between them.
    fn names<T>(
        &mut self,
        items: &mut Vec<T>,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<()> {
        self.section(items, |scanner| {
            let found = item(scanner)?;
            scanner.eat(",");
            Ok(found)
        })
    }

    /// Cuts the text at each line that starts with a tag, up to the next module.
    fn equations(&mut self, equations: &mut Vec<EquationText>) -> Result<()> {
        while !self.rest().is_empty() && !starts_module(self.rest()) {
            self.guard.poll()?;
            let Some(tag) = tag_length(self.rest()) else {
                return Err(self
                    .expected("a tag")
                    .hint("every equation starts with a tag, such as `[1]`"));
            };
            let (start, text) = (self.offset + tag, &self.rest()[tag..]);
            let starts_next = |&offset: &usize| {
                let line =
                    text[offset + 1..].trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
                tag_length(line).is_some() || starts_module(line)
            };
            let length = text
                .match_indices('\n')
                .map(|(offset, _)| offset)
                .find(starts_next)
                .unwrap_or(text.len());
            let body = self.between(start, start + text[..length].trim_end().len());
            equations.push(EquationText {
                tag: self.between(self.offset, start),
                body,
            });
            self.take(tag + length);
        }
        Ok(())
    }
}

fn tag_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('[')?;
    let length = inside.find(|c: char| !(c.is_alphanumeric() || "-_'.".contains(c)))?;
    (length > 0 && inside[length..].starts_with(']')).then_some(length + 2)
}

fn starts_module(text: &str) -> bool {
    text.strip_prefix("module")
        .is_some_and(|rest| rest.starts_with(char::is_whitespace))
}

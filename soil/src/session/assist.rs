//! Completion and inspection, by checking a cell that ends at the cursor.
//!
//! There is no second analysis for editors. The parser takes the end of the text for whatever is
//! missing, and the checker notes what is in scope at the last name.

use soil_ocl::model::Nature;
use soil_ocl::syntax::{Parser, is_name_part};
use soil_ocl::{Candidate, Completer, CompletionContext};
use soil_source::{Limits, Source, Span};

use super::Session;
use super::run::captured;
use crate::build::Builder;
use crate::catalogue::{Author, Owner, Part};
use crate::describe::classifier_text;
use crate::statement::{self, Dialect};
use crate::syntax::{COMMAND_WORDS, Cell, CommandKind, DECLARATION_WORDS, Item, STATEMENT_WORDS};

/// Words that only a declaration or the middle of a statement has.
const OTHER_WORDS: [&str; 26] = [
    "ReadLine",
    "ReadInteger",
    "attributes",
    "operations",
    "constraints",
    "statemachines",
    "between",
    "role",
    "ordered",
    "inv",
    "pre",
    "post",
    "init",
    "derived",
    "end",
    "then",
    "else",
    "endif",
    "do",
    "in",
    "into",
    "from",
    "and",
    "or",
    "implies",
    "xor",
];

/// What could stand in place of the word before the cursor.
#[derive(Debug)]
pub struct Completion {
    /// The offset where that word starts.
    pub start: usize,
    /// Each replaces the text from `start` to the cursor.
    pub candidates: Vec<Candidate>,
}

/// Stands in for a name that has no letter yet, so that the parser and the checker meet one.
const PLACEHOLDER: &str = "_";

fn word_start(text: &str) -> usize {
    text.trim_end_matches(is_name_part).len()
}

/// Whether the text, read from `start`, ends with a word that is in no comment and no string.
fn ends_in_code(source: &Source, start: usize) -> bool {
    let limits = Limits::default();
    let end = source.text().len();
    let mut parser = Parser::new(source, Span::new(start, end), &limits);
    while !parser.at_end() && (parser.token().span.end as usize) < end {
        parser.advance();
    }
    parser.word_ahead(0)
}

impl Session {
    /// Whether `text`, read from `start`, ends with a word that is in no comment and no string.
    pub fn ends_in_word(text: &str, start: usize) -> bool {
        ends_in_code(&Source::new("", text), start)
    }

    /// What the checker sees of the name at the end of `text`, and the values that its frame starts
    /// with.
    fn context_at_end(
        &self,
        source: &Source,
        start: usize,
    ) -> Option<(CompletionContext, Option<Vec<soil_ocl::Value>>)> {
        let end = source.text().len();
        let options = &self.settings.options;
        let cell = Cell::parse_unfinished(source, Span::new(start, end), &options.limits);
        let definitions = &self.now.definitions;
        let mut ledger = definitions.ledger.clone();
        let origin = ledger.begin(source, options);
        let declared = cell.items.iter().flat_map(|item| {
            if let Item::Declarations(all) = item {
                &all[..]
            } else {
                &[]
            }
        });
        let placed = declared.map(|it| (it.clone(), origin.clone())).collect();
        let entries = ledger.entries_for(
            placed,
            &Author {
                owner: Owner::Nobody,
                file: None,
            },
            &mut Vec::new(),
        );
        let is_typed = |part: &Part| entries.iter().any(|entry| entry.key == part.key);
        let left_out: Vec<_> = definitions
            .set_aside
            .iter()
            .map(|it| &it.part)
            .filter(|part| !is_typed(part))
            .collect();
        ledger.merge(entries);
        let catalogue = ledger.catalogue(left_out);
        let declares = !ledger.is_same(&definitions.ledger);
        let completer = Completer::new(source, end);
        let mut builder = Builder::new(&catalogue, options, false).with_completer(&completer);
        let built = declares.then(|| builder.build().ok()).flatten();
        if let Some(context) = completer.take() {
            return Some((context, None));
        }
        let mut checker = self.checker(source);
        checker.model = built
            .as_ref()
            .map_or(checker.model, |built| &built.program.model);
        checker.set_observer(&completer);
        let (mut runs_statements, mut last) = (declares, None);
        for item in &cell.items {
            let statements = match item {
                Item::Statements(statements) => &statements[..],
                Item::Command(command) => match &command.kind {
                    CommandKind::Execute(statement) => std::slice::from_ref(&**statement),
                    CommandKind::Query { expr, .. } | CommandKind::TypeOf(expr) => {
                        checker.expression(expr);
                        continue;
                    }
                    _ => continue,
                },
                _ => continue,
            };
            runs_statements |= last.replace(item).is_some();
            statement::check_only(&mut checker, statements, Dialect::Cell);
        }
        let context = completer.take()?;
        let known = |slot: usize| checker.slots[slot].captured.is_some();
        let evaluable = !runs_statements
            && context.expr.as_ref().is_some_and(|expr| {
                expr.is_repeatable() && expr.free_slots().into_iter().all(known)
            });
        Some((context, evaluable.then(|| captured(&mut checker))))
    }

    /// Completes the name at the end of `text`, of which the code starts at `start`.
    pub fn complete(&self, text: &str, start: usize) -> Completion {
        let (from, typed) = (word_start(text), &text[word_start(text)..]);
        let source = Source::new("", format!("{}{PLACEHOLDER}", text));
        if !ends_in_code(&source, start.max(text.rfind('\n').unwrap_or(0))) {
            return Completion {
                start: from,
                candidates: Vec::new(),
            };
        }
        let mut candidates = self
            .context_at_end(&source, start)
            .map(|(context, _)| context.candidates)
            .unwrap_or_default();
        let fits = |it: &Candidate| {
            it.name.to_lowercase().starts_with(&typed.to_lowercase())
                && !it.name.ends_with(PLACEHOLDER)
        };
        let is_member = text[..from].trim_end().ends_with(['.', '>', ':', '#']);
        if !is_member && !candidates.iter().any(fits)
            || candidates.iter().any(|it| it.kind == "keyword")
        {
            let words = STATEMENT_WORDS
                .into_iter()
                .chain(DECLARATION_WORDS)
                .chain(COMMAND_WORDS)
                .chain(OTHER_WORDS);
            candidates.extend(words.map(|word| Candidate {
                name: word.into(),
                kind: "keyword",
                signature: String::new(),
                help: "",
            }));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        candidates.retain(|it| fits(it) && seen.insert(it.name.clone()));
        Completion {
            start: from,
            candidates,
        }
    }

    /// Describes the name at the end of `text`: its type, a line of help and, if that takes no
    /// changes, its value.
    pub fn inspect(&mut self, text: &str, start: usize) -> Option<String> {
        let source = Source::new("", text);
        let name = &text[word_start(text)..];
        let found = self.context_at_end(&source, start);
        let described = |it: &Candidate| {
            let heading = if it.kind == "function" {
                it.signature.clone()
            } else {
                format!("{} : {}", it.name, it.signature)
            };
            [heading, it.help.to_owned()]
        };
        let named = found
            .iter()
            .flat_map(|(context, _)| &context.candidates)
            .filter(|it| it.name == name && !it.signature.is_empty());
        let mut lines: Vec<_> = named
            .flat_map(described)
            .filter(|line| !line.is_empty())
            .collect();
        if let Some((
            CompletionContext {
                expr: Some(expr), ..
            },
            Some(values),
        )) = found
        {
            let checked = soil_ocl::Checked {
                expr,
                source,
                slots: values.len(),
            };
            if let Ok(answer) = self.answer(checked, values) {
                lines.push(format!(
                    "value: {} : {}",
                    self.world.printer().within(500).show(&answer.value),
                    self.world.model().show(&answer.ty)
                ));
                lines.extend(
                    answer
                        .value
                        .as_object()
                        .into_iter()
                        .flat_map(|object| self.attribute_lines(object)),
                );
            }
        }
        self.machine.take_warnings();
        let classifier =
            self.world.model().find(name).filter(|&id| {
                lines.is_empty() || self.world.model()[id].nature == Nature::DataType
            });
        lines.extend(
            classifier.map(|id| classifier_text(&self.now.definitions, &self.settings.options, id)),
        );
        if lines.is_empty() {
            let invariant = self
                .find_invariant(name)
                .ok()
                .map(|it| format!("invariant {}: {}", it.name, it.text.text()));
            let operations = soil_ocl::manual()
                .into_iter()
                .filter(|it| it.names.contains(&name));
            lines.extend(
                invariant
                    .into_iter()
                    .chain(operations.flat_map(|it| [it.signature, it.help.to_owned()])),
            );
        }
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    fn attribute_lines(&mut self, object: soil_ocl::ObjectId) -> Vec<String> {
        let lines = self.with_machine(|machine, world| {
            let line = |(_, id): (_, soil_ocl::model::AttributeId)| {
                Ok(format!(
                    "  {} = {}",
                    world.model()[id].name,
                    world.brief(&world.attribute(machine, &object.into(), id)?)
                ))
            };
            world
                .model()
                .visible_attributes(object.class)
                .map(line)
                .collect()
        });
        lines.unwrap_or_default()
    }
}

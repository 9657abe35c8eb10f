//! The session as text: `info`, `write` and `%save`.
//!
//! `describe` writes the model and the state. This adds what only the session knows: its flags,
//! variables and open calls.

use std::collections::BTreeMap;

use soil_ocl::Outcome;
use soil_source::Diagnostic;

use super::Session;
use crate::describe::{classifier_text, model_text, refusals, set_aside_text, state_text};

const VARIABLES_LISTED: usize = 200;

/// The two files that bring a session back.
pub struct Saved {
    /// The text of the `.use` file.
    pub model: String,
    /// The text of the `.soil` file, to be opened after the model.
    pub state: String,
    /// What they hold that USE cannot read, or could not hold at all.
    pub notes: Vec<String>,
}

impl Session {
    /// `name` is for a model that has none.
    pub fn saved(&mut self, name: &str) -> Outcome<Saved> {
        let definitions = self.now.definitions.clone();
        let open = self.now.open.len();
        let mut notes = Vec::new();
        let mut flags = BTreeMap::clone(&self.now.flags);
        flags.retain(|name, _| self.invariants().any(|it| it.name == *name));
        let mut model = model_text(&definitions, &self.settings.options, name, &mut notes);
        model.push_str(&set_aside_text(&definitions, &mut notes));
        let state = self.with_machine(|machine, world| {
            state_text(machine, world, &definitions.behaviour, &flags, &mut notes)
        })?;
        if open > 0 {
            notes.push(format!(
                "the {open} calls that `openter` has begun are not saved"
            ));
        }
        let conditions = definitions
            .behaviour
            .procedures
            .iter()
            .flat_map(|it| it.pre.iter().chain(it.post.iter()));
        let constraints = self
            .invariants()
            .map(|it| it.name.as_str())
            .chain(conditions.filter_map(|it| it.label.split('`').nth(1)));
        notes.extend(refusals(&self.world, constraints, [&model, &state]));
        Ok(Saved {
            model,
            state,
            notes,
        })
    }

    /// One line a variable, as `name : Type = value`.
    pub fn variables_text(&self) -> String {
        let printer = self.world.printer().within(200);
        let model = self.world.model();
        let count = self.variables().count();
        let line = |(name, it): (_, super::Answer)| {
            format!(
                "{name} : {} = {}",
                model.show(&it.ty),
                printer.show(&it.value)
            )
        };
        let mut lines: Vec<_> = self.variables().take(VARIABLES_LISTED).map(line).collect();
        if count > lines.len() {
            lines.push(format!("... and {} more", count - VARIABLES_LISTED));
        }
        if lines.is_empty() {
            "there are no variables".into()
        } else {
            lines.join("\n")
        }
    }

    pub(super) fn info(&mut self, words: &[String]) -> Outcome<String> {
        let definitions = &self.now.definitions;
        let options = &self.settings.options;
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        match words[..] {
            ["model"] => Ok(model_text(definitions, options, "", &mut Vec::new())),
            ["class", name] => {
                let model = self.world.model();
                let Some(class) = model.find(name) else {
                    let error = Diagnostic::error(format!("there is no class `{name}`"));
                    return Err(error.suggest(name, model.names_where(|_| true)));
                };
                Ok(classifier_text(definitions, options, class))
            }
            ["state"] => Ok(self.counts_text()),
            ["vars"] => Ok(self.variables_text()),
            ["opstack"] => Ok(self.open_calls_text()),
            _ => Err(Diagnostic::error(
                "`info` takes `model`, `class NAME`, `state`, `vars` or `opstack`",
            )),
        }
    }

    /// How many objects each class has, and how many links each association.
    fn counts_text(&self) -> String {
        let model = self.world.model();
        let store = &self.world.store;
        let mut lines = vec![format!("{} objects", store.object_count())];
        for id in model.ids().filter(|&id| model[id].has_objects()) {
            lines.push(format!("  {}: {}", model[id].name, store.count(id)));
        }
        lines.push(format!("{} links", store.link_count()));
        for id in model.ids().filter(|&id| model[id].has_links()) {
            let count = store.links_of(id).count();
            lines.push(format!("  {}: {count}", model[id].name));
        }
        lines.join("\n")
    }

    /// The calls that `openter` has begun, innermost first.
    fn open_calls_text(&self) -> String {
        if self.now.open.is_empty() {
            return "no call is open".into();
        }
        let printer = self.world.printer().within(60);
        let mut lines = Vec::new();
        for call in self.now.open.iter().rev() {
            let receiver = printer.show(&call.values[0]);
            let operation = &self.world.model()[call.operation].name;
            let arguments = printer.list(call.values[1..].iter().cloned());
            lines.push(format!("{receiver}.{operation}({arguments})"));
        }
        lines.join("\n")
    }
}

//! The session as text: `info`, `write` and `%save`.

use std::collections::BTreeMap;

use soil_ocl::Outcome;
use soil_source::Diagnostic;

use super::Session;
use crate::describe::{classifier_text, model_text, refusals, set_aside_text, state_text};

const VARIABLES_LISTED: usize = 200;

/// The two files that bring a session back.
pub struct Saved {
    pub model: String,
    pub state: String,
    /// What they hold that USE cannot read, or could not hold at all.
    pub notes: Vec<String>,
}

impl Session {
    /// `name` is for a model that has none.
    pub fn saved(&mut self, name: &str) -> Outcome<Saved> {
        let (definitions, open, mut notes) = (
            self.now.definitions.clone(),
            self.now.open.len(),
            Vec::new(),
        );
        let mut flags = BTreeMap::clone(&self.now.flags);
        flags.retain(|name, _| self.invariants().any(|it| it.name == *name));
        let mut model = model_text(&definitions, &self.settings.options, name, &mut notes);
        model.push_str(&set_aside_text(&definitions, &mut notes));
        let state = self.with_machine(|machine, world| {
            state_text(machine, world, &definitions.behaviour, &flags, &mut notes)
        })?;
        notes.extend(
            (open > 0).then(|| format!("the {open} calls that `openter` has begun are not saved")),
        );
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
        let (printer, model, count) = (
            self.world.printer().within(200),
            self.world.model(),
            self.variables().count(),
        );
        let line = |(name, it): (_, super::Answer)| {
            format!(
                "{name} : {} = {}",
                model.show(&it.ty),
                printer.show(&it.value)
            )
        };
        let mut lines: Vec<_> = self.variables().take(VARIABLES_LISTED).map(line).collect();
        lines.extend(
            (count > lines.len()).then(|| format!("... and {} more", count - VARIABLES_LISTED)),
        );
        if lines.is_empty() {
            "there are no variables".into()
        } else {
            lines.join("\n")
        }
    }

    pub(super) fn info(&mut self, words: &[String]) -> Outcome<String> {
        let (model, store, definitions) =
            (self.world.model(), &self.world.store, &self.now.definitions);
        Ok(
            match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["model"] => model_text(definitions, &self.settings.options, "", &mut Vec::new()),
                ["class", name] => {
                    let unknown = || {
                        Diagnostic::error(format!("there is no class `{name}`"))
                            .suggest(name, model.names_where(|_| true))
                    };
                    classifier_text(
                        definitions,
                        &self.settings.options,
                        model.find(name).ok_or_else(unknown)?,
                    )
                }
                ["state"] => {
                    let objects = model
                        .ids()
                        .filter(|&id| model[id].has_objects())
                        .map(|id| format!("  {}: {}", model[id].name, store.count(id)));
                    let links = model
                        .ids()
                        .filter(|&id| model[id].has_links())
                        .map(|id| format!("  {}: {}", model[id].name, store.links_of(id).count()));
                    let (object_total, link_total) = (
                        format!("{} objects", store.object_count()),
                        format!("{} links", store.link_count()),
                    );
                    [object_total]
                        .into_iter()
                        .chain(objects)
                        .chain([link_total])
                        .chain(links)
                        .collect::<Vec<_>>()
                        .join("\n")
                }
                ["vars"] => self.variables_text(),
                ["opstack"] if self.now.open.is_empty() => "no call is open".into(),
                ["opstack"] => {
                    let printer = self.world.printer().within(60);
                    let line = |call: &crate::runtime::OpenCall| {
                        format!(
                            "{}.{}({})",
                            printer.show(&call.values[0]),
                            model[call.operation].name,
                            printer.list(call.values[1..].iter().cloned())
                        )
                    };
                    self.now
                        .open
                        .iter()
                        .rev()
                        .map(line)
                        .collect::<Vec<_>>()
                        .join("\n")
                }
                _ => {
                    return Err(Diagnostic::error(
                        "`info` takes `model`, `class NAME`, `state`, `vars` or `opstack`",
                    ));
                }
            },
        )
    }
}

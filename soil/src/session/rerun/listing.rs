//! What `%cells` lists: the declarations and changes that belong to each cell.

use soil_ocl::Name;

use super::listed;
use crate::catalogue::{Entry, Key, Owner};
use crate::session::Session;

/// Characters shown of a cell's first line.
const EXCERPT: usize = 60;

impl Session {
    /// A paragraph for each cell that owns a declaration or has a part in the state.
    pub fn cells_text(&self) -> String {
        let mut paragraphs = Vec::new();
        for id in self.notebook.cells() {
            let Some(cell) = self.notebook.get(id) else {
                continue;
            };
            let mut lines = cell.source.text().lines().map(str::trim);
            let first = lines.find(|line| !line.is_empty()).unwrap_or_default();
            let excerpt: String = first.chars().take(EXCERPT).collect();
            let more = if excerpt.len() < cell.source.text().trim().len() {
                " …"
            } else {
                ""
            };
            let mut facts = self.declarations_of(|owner| *owner == Owner::Cell(id.clone()));
            facts.extend(self.effects_of(id));
            paragraphs.push((format!("{}: {excerpt}{more}", cell.source.name()), facts));
        }
        paragraphs.push((
            "deleted cells".into(),
            self.declarations_of(|owner| self.is_orphan(owner)),
        ));
        paragraphs.push((
            "cells without an id".into(),
            self.declarations_of(|owner| *owner == Owner::Nobody),
        ));
        paragraphs.retain(|(_, facts): &(_, Vec<_>)| !facts.is_empty());
        let paragraphs: Vec<_> = paragraphs
            .iter()
            .map(|(title, facts)| format!("{title}\n  {}", facts.join("\n  ")))
            .collect();
        if paragraphs.is_empty() {
            "no cell has declared or changed anything".into()
        } else {
            paragraphs.join("\n")
        }
    }

    fn declarations_of(&self, is_meant: impl Fn(&Owner) -> bool) -> Vec<String> {
        let definitions = &self.now.definitions;
        let mut own = definitions.ledger.latest();
        own.retain(|entry| is_meant(&entry.owner));
        let is_own = |key: &Key| own.iter().any(|entry| entry.key == *key);
        let mut set_aside: Vec<_> = definitions.set_aside.iter().map(|it| &it.part).collect();
        set_aside.retain(|part| is_own(&part.key));
        let parts = own.iter().copied().map(Entry::whole);
        let in_force = parts.filter(|part| !set_aside.contains(&part));
        let entries = definitions.ledger.entries.iter();
        let replaced = entries.filter(|entry| is_meant(&entry.owner) && !is_own(&entry.key));
        let in_force = listed(in_force.map(|part| part.name));
        let set_aside = listed(set_aside.iter().map(|part| part.name.clone()));
        let replaced = listed(replaced.map(|entry| entry.content.name()));
        let mut lines = Vec::new();
        for (verb, names) in [
            ("declares", in_force),
            ("set aside:", set_aside),
            ("declared again elsewhere:", replaced),
        ] {
            if !names.is_empty() {
                lines.push(format!("{verb} {names}"));
            }
        }
        lines
    }

    fn effects_of(&self, id: &Name) -> Vec<String> {
        let timeline = &self.now.timeline;
        let runs: Vec<_> = timeline
            .applied
            .iter()
            .filter(|it| it.run.cell() == Some(id))
            .collect();
        let mut deeds = Vec::from_iter(runs.last().map(|last| match runs.len() {
            _ if last.has_made_objects => "made objects, so it starts again when it is run".into(),
            1 => "changed the state".into(),
            times => format!("changed the state {times} times"),
        }));
        let is_waiting = timeline.taken_back.iter().any(|run| run.cell() == Some(id));
        if is_waiting {
            deeds.push("taken back; `%replay` runs it again".into());
        }
        deeds
    }
}

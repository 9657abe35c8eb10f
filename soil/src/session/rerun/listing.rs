//! The cells in force, with what each owns.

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
            let first = cell
                .source
                .text()
                .lines()
                .find(|line| !line.trim().is_empty())
                .unwrap_or_default()
                .trim();
            let excerpt: String = first.chars().take(EXCERPT).collect();
            let more = if excerpt.len() < cell.source.text().trim().len() {
                " …"
            } else {
                ""
            };
            let facts = self
                .declarations_of(|owner| *owner == Owner::Cell(id.clone()))
                .into_iter()
                .chain(self.deeds_of(id))
                .collect();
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
        let own: Vec<_> = definitions
            .ledger
            .latest()
            .into_iter()
            .filter(|entry| is_meant(&entry.owner))
            .collect();
        let is_own = |key: &Key| own.iter().any(|entry| entry.key == *key);
        let set_aside: Vec<_> = definitions
            .set_aside
            .iter()
            .map(|it| &it.part)
            .filter(|part| is_own(&part.key))
            .collect();
        let in_force = own
            .iter()
            .copied()
            .map(Entry::whole)
            .filter(|part| !set_aside.contains(&part));
        let replaced = definitions
            .ledger
            .entries
            .iter()
            .filter(|entry| is_meant(&entry.owner) && !is_own(&entry.key));
        let lists = [
            ("declares", listed(in_force.map(|part| part.name))),
            (
                "set aside:",
                listed(set_aside.iter().map(|part| part.name.clone())),
            ),
            (
                "declared again elsewhere:",
                listed(replaced.map(|entry| entry.content.name())),
            ),
        ];
        lists
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(verb, names)| format!("{verb} {names}"))
            .collect()
    }

    fn deeds_of(&self, id: &Name) -> Vec<String> {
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

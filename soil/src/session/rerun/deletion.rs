//! A deleted cell takes its declarations with it, apart from those that the state needs.

use rustc_hash::FxHashSet;
use soil_ocl::Name;
use soil_ocl::model::{ClassifierId, Type};
use soil_source::Source;

use super::listed;
use super::timeline::Run;
use crate::catalogue::{Entry, Key, Ledger, Owner};
use crate::host::Host;
use crate::session::{Errors, Session};

impl Session {
    /// Removes what these cells declared, as the work of a cell that has just
    /// [begun](Session::begin_cell). Gives lines that say so.
    pub fn delete_cells(
        &mut self,
        ids: &[&str],
        host: &mut dyn Host,
    ) -> Result<Vec<String>, Errors> {
        let cells: FxHashSet<_> = ids
            .iter()
            .copied()
            .filter(|id| self.notebook.delete(id))
            .map(Name::from)
            .collect();
        let Some(first) = cells.iter().next().cloned() else {
            return Ok(Vec::new());
        };
        let what = if cells.len() == 1 {
            "a deleted cell"
        } else {
            "deleted cells"
        };
        self.start_running(Run::new(
            Some(first),
            0,
            Source::new("the removal", format!("the declarations of {what}")),
            0,
        ));

        let old = self.now.definitions.clone();
        let is_deleted = |owner: &Owner| matches!(owner, Owner::Cell(id) if cells.contains(id));
        let ledger = self.without(is_deleted);
        let mut gone = Vec::new();
        let mut staying = Vec::new();
        for entry in old
            .ledger
            .latest()
            .into_iter()
            .filter(|entry| is_deleted(&entry.owner))
        {
            let stays = ledger
                .entries
                .iter()
                .any(|it| it.key == entry.key && it.owner == Owner::Deleted);
            if stays { &mut staying } else { &mut gone }.push(entry.content.name());
        }
        self.shrink_to(&ledger, true, host)?;
        let mut news = Vec::from_iter(
            (!gone.is_empty()).then(|| format!("removed with {what}: {}", listed(gone))),
        );
        if !staying.is_empty() {
            let command = format!("%drop {}", staying.join(" "));
            news.push(format!(
                "kept from {what}, as still in use: {}; to remove: `{command}`",
                listed(staying)
            ));
        }
        self.withdraw_from_replay(|run| run.cell().is_some_and(|id| cells.contains(id)));
        news.extend(self.leave_cell(host)?);
        Ok(news)
    }

    /// Removes what was kept from deleted cells and is no longer in use.
    pub(super) fn release_orphans(&mut self, host: &mut dyn Host) -> Result<(), Errors> {
        if !self
            .now
            .definitions
            .ledger
            .entries
            .iter()
            .any(|entry| self.is_orphan(&entry.owner))
        {
            return Ok(());
        }
        self.shrink_to(&self.without(|owner| self.is_orphan(owner)), true, host)
    }

    /// An undo can bring back the declarations of a deleted cell, with that as their owner.
    pub(super) fn is_orphan(&self, owner: &Owner) -> bool {
        *owner == Owner::Deleted || matches!(owner, Owner::Cell(id) if self.notebook.is_deleted(id))
    }

    /// The ledger without the declarations of some owners, unless those are in force and in use.
    fn without(&self, goes: impl Fn(&Owner) -> bool) -> Ledger {
        let definitions = &self.now.definitions;
        let in_use = self.keys_in_use();
        let latest = definitions.ledger.latest();
        let kept: FxHashSet<_> = latest
            .iter()
            .filter(|it| in_use.contains(&it.key))
            .map(|it| std::ptr::from_ref(*it))
            .collect();
        let mut ledger = definitions.ledger.clone();
        ledger.entries.clear();
        for entry in &definitions.ledger.entries {
            if !goes(&entry.owner) {
                ledger.entries.push(entry.clone());
            } else if kept.contains(&std::ptr::from_ref(entry)) {
                ledger.entries.push(Entry {
                    owner: Owner::Deleted,
                    ..entry.clone()
                });
            }
        }
        ledger
    }

    /// The classifiers that the objects, links and variables are made of.
    fn keys_in_use(&self) -> FxHashSet<&Key> {
        let model = self.world.model();
        let store = &self.world.store;
        let note = |ty: &Type, waiting: &mut Vec<ClassifierId>| {
            ty.mentions(&mut |ty| {
                waiting.extend(ty.classifier());
                false
            });
        };
        let is_inhabited =
            |&id: &ClassifierId| store.count(id) > 0 || store.links_of(id).next().is_some();
        let mut waiting = model.ids().filter(is_inhabited).collect();
        let mut in_use = FxHashSet::default();
        for (_, binding) in store.variables(0) {
            note(&binding.ty, &mut waiting);
        }
        while let Some(id) = waiting.pop() {
            if !in_use.insert(&self.now.definitions.catalogue.keys[id.index()]) {
                continue;
            }
            let it = &model[id];
            waiting.extend(&it.ancestors);
            // An attribute of a data type may hold values of any of its descendants.
            if !it.has_objects() && !it.has_links() {
                waiting.extend(&it.descendants);
            }
            for end in &it.ends {
                waiting.push(end.class);
                let general = end.subsets.iter().chain(&end.redefines);
                waiting.extend(general.map(|end| end.association));
                for (_, ty) in &end.qualifiers {
                    note(ty, &mut waiting);
                }
            }
            for &attribute in &it.attributes {
                note(&model[attribute].ty, &mut waiting);
            }
        }
        in_use
    }
}

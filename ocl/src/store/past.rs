//! The state at an earlier mark, read off the journal: what `@pre` sees.

use rustc_hash::FxHashMap;

use super::journal::{Change, Mark};
use super::living::without;
use super::{LinkId, Store};
use crate::model::ClassifierId;
use crate::value::{ObjectId, Value};

/// Everything that has changed since the mark, as it was then.
#[derive(Debug, Default)]
pub(crate) struct Past {
    cells: FxHashMap<(ObjectId, u32), Value>,
    objects: FxHashMap<ObjectId, bool>,
    links: FxHashMap<LinkId, bool>,
    /// The links that are gone now, by association, end and object.
    removed: FxHashMap<(ClassifierId, usize, ObjectId), Vec<u32>>,
}

impl Past {
    pub(crate) fn new(store: &Store, mark: Mark) -> Past {
        let mut past = Past::default();
        for change in store.changes_since(mark) {
            match *change {
                Change::Made(object) | Change::Revived(object) => {
                    _ = past.objects.entry(object).or_insert(false)
                }
                Change::Unmade(object) | Change::Destroyed(object) => {
                    _ = past.objects.entry(object).or_insert(true)
                }
                Change::Cell {
                    object,
                    slot,
                    ref other,
                } => {
                    past.cells
                        .entry((object, slot))
                        .or_insert_with(|| other.clone());
                }
                Change::Link { link, added, .. } => _ = past.links.entry(link).or_insert(!added),
                _ => {}
            }
        }
        for (link, _) in past
            .links
            .iter()
            .filter(|(link, was)| **was && !store.is_present(**link))
        {
            for (end, object) in store
                .links(link.association)
                .participants(link.number)
                .enumerate()
            {
                past.removed
                    .entry((link.association, end, object))
                    .or_default()
                    .push(link.number);
            }
        }
        past
    }

    pub(crate) fn was_alive(&self, store: &Store, object: ObjectId) -> bool {
        self.objects
            .get(&object)
            .copied()
            .unwrap_or_else(|| store.is_alive(object))
    }

    pub(crate) fn get(&self, store: &Store, object: ObjectId, slot: usize) -> Value {
        if !self.was_alive(store, object) {
            return Value::Null;
        }
        let value = self
            .cells
            .get(&(object, slot as u32))
            .unwrap_or_else(|| store.cell(object, slot));
        let purged = store
            .has_deaths()
            .then(|| without(value, &|object| !self.was_alive(store, object)));
        purged.flatten().unwrap_or_else(|| value.clone())
    }

    pub(crate) fn objects(
        &self,
        store: &Store,
        class: ClassifierId,
    ) -> impl Iterator<Item = ObjectId> {
        let rows =
            (0..store.table(class).alive.len() as u32).map(move |row| ObjectId { class, row });
        rows.filter(|&object| self.was_alive(store, object))
    }

    pub(crate) fn was_present(&self, store: &Store, link: LinkId) -> bool {
        self.links
            .get(&link)
            .copied()
            .unwrap_or_else(|| store.is_present(link))
    }

    pub(crate) fn links_at(
        &self,
        store: &Store,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Vec<u32> {
        let kept = store
            .links_at(association, end, object)
            .filter(|&link| self.was_present(store, link));
        let mut numbers: Vec<_> = kept.map(|link| link.number).collect();
        numbers.extend(
            self.removed
                .get(&(association, end, object))
                .into_iter()
                .flatten(),
        );
        numbers.sort_unstable();
        numbers
    }
}

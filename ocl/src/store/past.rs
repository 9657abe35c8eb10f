//! The state at an earlier mark, read off the journal: what `@pre` sees.
//!
//! Nothing is copied. Most calls change a few things, and those are searched in the journal itself.
//! The changes of a longer call are indexed first.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::journal::{Change, Mark};
use super::living::without;
use super::{LinkId, Store};
use crate::model::ClassifierId;
use crate::value::{Collection, ObjectId, Value};

/// Up to this many changes are searched one by one.
const FEW: usize = 12;

#[derive(Debug)]
pub(crate) struct Past {
    mark: Mark,
    /// Where the collections that the call has grown begin in the store's list.
    grown_from: usize,
    index: Option<Arc<Index>>,
}

/// A thing that a change is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Object(ObjectId),
    Link(LinkId),
    Cell(ObjectId, u32),
}

#[derive(Debug, Default)]
struct Index {
    /// The position of the first change to each place, counted from the mark.
    first: FxHashMap<Place, usize>,
    /// The links that were removed, by association, end and object.
    removed: FxHashMap<(ClassifierId, usize, ObjectId), Vec<u32>>,
}

#[inline]
fn place(change: &Change) -> Option<Place> {
    match *change {
        Change::Cell { object, slot, .. } => Some(Place::Cell(object, slot)),
        Change::Made(object)
        | Change::Unmade(object)
        | Change::Destroyed(object)
        | Change::Revived(object) => Some(Place::Object(object)),
        Change::Link { link, .. } => Some(Place::Link(link)),
        _ => None,
    }
}

fn removed_links(store: &Store, mark: Mark) -> impl Iterator<Item = LinkId> {
    store
        .changes_since(mark)
        .filter_map(|change| match *change {
            Change::Link {
                link, added: false, ..
            } => Some(link),
            _ => None,
        })
}

impl Index {
    fn new(store: &Store, mark: Mark) -> Index {
        let mut index = Index::default();
        for (position, change) in store.changes_since(mark).enumerate() {
            if let Some(place) = place(change) {
                index.first.entry(place).or_insert(position);
            }
        }
        for LinkId {
            association,
            number,
        } in removed_links(store, mark)
        {
            for (end, object) in store.links(association).participants(number).enumerate() {
                let removed = index.removed.entry((association, end, object));
                removed.or_default().push(number);
            }
        }
        index
    }
}

impl Past {
    #[inline]
    pub(crate) fn new(store: &Store, mark: Mark) -> Past {
        let is_long = store.position().saturating_sub(mark.0) > FEW;
        Past {
            mark,
            grown_from: store.stretch.grown_from,
            index: is_long.then(|| Index::new(store, mark).into()),
        }
    }

    #[inline]
    fn first_change<'s>(&self, store: &'s Store, sought: Place) -> Option<&'s Change> {
        let mut changes = store.changes_since(self.mark);
        match &self.index {
            None => changes.find(|change| place(change) == Some(sought)),
            Some(index) => changes.nth(*index.first.get(&sought)?),
        }
    }

    pub(crate) fn was_alive(&self, store: &Store, object: ObjectId) -> bool {
        match self.first_change(store, Place::Object(object)) {
            Some(change) => matches!(change, Change::Unmade(_) | Change::Destroyed(_)),
            None => store.is_alive(object),
        }
    }

    pub(crate) fn was_present(&self, store: &Store, link: LinkId) -> bool {
        match self.first_change(store, Place::Link(link)) {
            Some(Change::Link { added, .. }) => !added,
            _ => store.is_present(link),
        }
    }

    pub(crate) fn get(&self, store: &Store, object: ObjectId, slot: usize) -> Value {
        if !self.was_alive(store, object) {
            return Value::Null;
        }
        let value = match self.first_change(store, Place::Cell(object, slot as u32)) {
            Some(Change::Cell { other, .. }) => other,
            _ => store.cell(object, slot),
        };
        let value = self
            .before_growth(store, object, slot, value)
            .unwrap_or_else(|| value.copy());
        if store.is_unpurged(&value)
            && let Some(purged) = without(&value, &|object| !self.was_alive(store, object))
        {
            return purged;
        }
        value
    }

    fn before_growth(
        &self,
        store: &Store,
        object: ObjectId,
        slot: usize,
        value: &Value,
    ) -> Option<Value> {
        let Value::Collection(collection) = value else {
            return None;
        };
        let mut grown = store.grown.get(self.grown_from..)?.iter();
        let length = grown
            .find(|it| it.object == object && it.slot == slot)?
            .length;
        Some(Value::Collection(Collection::slice(
            collection.clone(),
            0..length,
        )))
    }

    pub(crate) fn objects(
        &self,
        store: &Store,
        class: ClassifierId,
    ) -> impl Iterator<Item = ObjectId> {
        let rows = 0..store.table(class).alive.len() as u32;
        rows.map(move |row| ObjectId { class, row })
            .filter(|&object| self.was_alive(store, object))
    }

    /// The numbers of the links that had `object` at `end`, oldest first.
    pub(crate) fn links_at(
        &self,
        store: &Store,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Vec<u32> {
        let links = store.links(association);
        let mut numbers: Vec<_> = links.at(object, end).collect();
        match &self.index {
            Some(index) => numbers.extend(
                index
                    .removed
                    .get(&(association, end, object))
                    .into_iter()
                    .flatten(),
            ),
            None => {
                let is_here = |link: &LinkId| {
                    link.association == association && links.participant(link.number, end) == object
                };
                numbers.extend(
                    removed_links(store, self.mark)
                        .filter(is_here)
                        .map(|link| link.number),
                );
            }
        }
        numbers.retain(|&number| {
            self.was_present(
                store,
                LinkId {
                    association,
                    number,
                },
            )
        });
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

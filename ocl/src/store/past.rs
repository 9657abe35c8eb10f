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

    /// The present, as the past of a call that has changed nothing.
    pub(crate) fn none(store: &Store) -> Past {
        Past {
            mark: Mark(store.position()),
            grown_from: usize::MAX,
            index: None,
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
        let mut grown = store.grown.get(self.grown_from..)?.iter();
        let length = grown
            .find(|it| it.object == object && it.slot == slot)?
            .length;
        match value {
            Value::Collection(it) => {
                Some(Value::Collection(Collection::slice(it.clone(), 0..length)))
            }
            _ => Some(Value::string(value.as_str()?.get(..length)?)),
        }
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

    /// How many objects there were of exactly these classes, which are sorted.
    pub(crate) fn count(&self, store: &Store, classes: &[ClassifierId]) -> usize {
        let is_counted = |object: ObjectId| classes.binary_search(&object.class).is_ok();
        let now = classes.iter().map(|&class| store.count(class)).sum();
        self.take_back(store, now, |change| match *change {
            Change::Made(it) | Change::Revived(it) => is_counted(it).then_some(true),
            Change::Unmade(it) | Change::Destroyed(it) => is_counted(it).then_some(false),
            _ => None,
        })
    }

    /// How many links had `object` at `end`.
    pub(crate) fn degree(
        &self,
        store: &Store,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> usize {
        let links = store.links(association);
        let changes = store.changes_since(self.mark).len();
        if links.degree(object, end) < changes {
            return self.links_at(store, association, end, object).len();
        }
        self.take_back(store, links.degree(object, end), |change| match *change {
            Change::Link { link, added, .. } if link.association == association => {
                (links.participant(link.number, end) == object).then_some(added)
            }
            _ => None,
        })
    }

    /// What a count was that is `now`. `adds` says of a change whether it added one, took one away, or neither.
    fn take_back(
        &self,
        store: &Store,
        now: usize,
        adds: impl Fn(&Change) -> Option<bool>,
    ) -> usize {
        let changes = store.changes_since(self.mark).filter_map(adds);
        let growth: isize = changes.map(|added| if added { 1 } else { -1 }).sum();
        now.saturating_add_signed(-growth)
    }

    /// Whether a binary association without qualifiers had a link between the two.
    pub(crate) fn were_linked(
        &self,
        store: &Store,
        association: ClassifierId,
        ends: [ObjectId; 2],
    ) -> bool {
        let links = store.links(association);
        let mut removed = self.removed_at(store, association, 0, ends[0]);
        removed.retain(|&number| links.participant(number, 1) == ends[1]);
        let removed = removed.into_iter().map(|number| LinkId {
            association,
            number,
        });
        let mut candidates = removed.chain(store.find_link(association, &ends, &[]));
        candidates.any(|link| self.was_present(store, link))
    }

    /// The numbers of the links with `object` at `end` that the call has removed.
    fn removed_at(
        &self,
        store: &Store,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Vec<u32> {
        if let Some(index) = &self.index {
            return index
                .removed
                .get(&(association, end, object))
                .cloned()
                .unwrap_or_default();
        }
        let links = store.links(association);
        let is_here = |link: &LinkId| {
            link.association == association && links.participant(link.number, end) == object
        };
        let removed = removed_links(store, self.mark).filter(is_here);
        removed.map(|link| link.number).collect()
    }

    /// The numbers of the links that had `object` at `end`, oldest first.
    pub(crate) fn links_at(
        &self,
        store: &Store,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Vec<u32> {
        let mut numbers = self.removed_at(store, association, end, object);
        numbers.extend(store.links(association).at(object, end));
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

//! What a cell or a statement did, as marks for a diagram.

use std::collections::BTreeMap;

use soil_diagram::Mark;
use soil_ocl::model::{AttributeKind, ClassifierId};
use soil_ocl::store::{Delta, LinkId};
use soil_ocl::{Machine, ObjectId, World};

use super::AROUND_A_CHANGE;

/// Longer values are compared by their starts, of which a box shows even less.
const COMPARED_BYTES: usize = 2000;

/// Derived values as text, by object and slot.
pub(crate) type Derived = BTreeMap<(ObjectId, usize), String>;

/// All lists are sorted.
#[derive(Default)]
pub(crate) struct Marks {
    pub(super) created: Vec<ObjectId>,
    pub(super) destroyed: Vec<ObjectId>,
    pub(super) modified: Vec<(ObjectId, usize)>,
    /// Derived values that differ from before.
    pub(super) rederived: Vec<(ObjectId, usize)>,
    pub(super) linked: Vec<LinkId>,
    pub(super) unlinked: Vec<LinkId>,
}

impl Marks {
    pub(crate) fn of(world: &World, delta: &Delta) -> Marks {
        let store = &world.store;
        let mut marks = Marks {
            created: delta.created(store),
            destroyed: delta.destroyed(store),
            modified: delta.modified(store),
            rederived: Vec::new(),
            linked: delta.linked(store),
            unlinked: delta.unlinked(store),
        };
        // What went with its classifier has nothing to be drawn by.
        let is_declared = |id: ClassifierId| id.index() < world.model().classifiers.len();
        marks.destroyed.retain(|object| is_declared(object.class));
        marks.unlinked.retain(|link| is_declared(link.association));
        marks.destroyed.truncate(AROUND_A_CHANGE);
        marks
    }

    /// The derived values of those of the objects that exist, as far as they can be had in time.
    pub(crate) fn derive(machine: &mut Machine, world: &World, objects: &[ObjectId]) -> Derived {
        let model = world.model();
        let mut derived = Derived::new();
        for &object in objects.iter().filter(|&&it| world.store.is_alive(it)) {
            let slots = model[object.class].attributes.iter().enumerate();
            for (slot, &id) in slots.filter(|(_, id)| model[**id].kind == AttributeKind::Derived) {
                if let Ok(value) = world.attribute(machine, &object.into(), id) {
                    derived.insert(
                        (object, slot),
                        world.printer().within(COMPARED_BYTES).show(&value),
                    );
                }
            }
        }
        derived
    }

    pub(crate) fn compare(&mut self, before: &Derived, after: &Derived) {
        let differs =
            |(slot, value): &(_, &String)| before.get(*slot).is_some_and(|old| old != *value);
        self.rederived = after
            .iter()
            .filter(differs)
            .map(|(slot, _)| *slot)
            .collect();
    }

    pub(super) fn of_row(&self, object: ObjectId, slot: usize) -> Mark {
        let has = |slots: &Vec<_>| slots.binary_search(&(object, slot)).is_ok();
        if has(&self.modified) || has(&self.rederived) {
            Mark::Changed
        } else {
            Mark::None
        }
    }

    pub(super) fn of_link(&self, link: LinkId) -> Mark {
        if self.linked.binary_search(&link).is_ok() {
            Mark::Created
        } else if self.unlinked.binary_search(&link).is_ok() {
            Mark::Removed
        } else {
            Mark::None
        }
    }
}

//! What a cell or a statement did, as marks for a diagram.

use std::collections::BTreeMap;

use soil_diagram::Mark;
use soil_ocl::model::{Attribute, AttributeKind, ClassifierId, Type};
use soil_ocl::store::{Delta, Link, LinkId};
use soil_ocl::{Machine, ObjectId, World};

use super::AROUND_A_CHANGE;

/// Longer values are compared by their starts, of which a box shows even less.
const COMPARED_BYTES: usize = 2000;
const COMPARED_LINKS: usize = 200;

/// What can change without an entry of its own in the journal: derived values and links, and values
/// that lose an object when it is destroyed.
#[derive(Default)]
pub(crate) struct Derived {
    /// As text, by object and slot.
    values: BTreeMap<(ObjectId, usize), String>,
    /// By association and by the object that they are derived from.
    links: BTreeMap<(ClassifierId, ObjectId), Vec<Link>>,
}

/// All lists but the last are sorted.
#[derive(Default)]
pub(crate) struct Marks {
    pub(super) created: Vec<ObjectId>,
    pub(super) destroyed: Vec<ObjectId>,
    pub(super) modified: Vec<(ObjectId, usize)>,
    /// Derived values that differ from before.
    pub(super) rederived: Vec<(ObjectId, usize)>,
    pub(super) linked: Vec<LinkId>,
    pub(super) unlinked: Vec<LinkId>,
    /// Derived links that are new or gone.
    pub(super) relinked: Vec<(ClassifierId, Link, Mark)>,
}

impl Derived {
    /// Of those of the objects that exist, as far as it can be had in time.
    pub(crate) fn of(machine: &mut Machine, world: &World, objects: &[ObjectId]) -> Derived {
        let model = world.model();
        let mut derived = Derived::default();
        let follows = |it: &Attribute| {
            let mut is_object =
                |ty: &Type| matches!(ty, Type::Object(_) | Type::Link(_) | Type::Any);
            it.kind == AttributeKind::Derived || it.ty.mentions(&mut is_object)
        };
        for &object in objects.iter().filter(|&&it| world.store.is_alive(it)) {
            let slots = model[object.class].attributes.iter().enumerate();
            for (slot, &id) in slots.filter(|(_, id)| follows(&model[**id])) {
                if let Ok(value) = world.attribute(machine, &object.into(), id) {
                    let text = world.printer().within(COMPARED_BYTES).show(&value);
                    derived.values.insert((object, slot), text);
                }
            }
            for (association, links) in derived_links(machine, world, object) {
                if links.len() <= COMPARED_LINKS {
                    derived.links.insert((association, object), links);
                }
            }
        }
        derived
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.links.is_empty()
    }
}

/// The links that are derived from an object, by association. Those that cannot be, or not in time,
/// are left out.
pub(super) fn derived_links(
    machine: &mut Machine,
    world: &World,
    object: ObjectId,
) -> Vec<(ClassifierId, Vec<Link>)> {
    let of = |association: ClassifierId| {
        let derived = world.model()[association]
            .ends
            .iter()
            .position(|end| end.derived)?;
        let links = world.own_links_at(machine, association, usize::from(derived == 0), object);
        Some((association, links.ok()?))
    };
    world.model().ids().filter_map(of).collect()
}

impl Marks {
    pub(crate) fn of(world: &World, delta: &Delta) -> Marks {
        let store = &world.store;
        let mut marks = Marks {
            created: delta.created(store),
            destroyed: delta.destroyed(store),
            modified: delta.modified(store),
            rederived: Vec::new(),
            relinked: Vec::new(),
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

    pub(crate) fn compare(&mut self, before: &Derived, after: &Derived) {
        let differs = |(slot, value): &(_, &String)| {
            before.values.get(*slot).is_some_and(|old| old != *value)
        };
        self.rederived = after
            .values
            .iter()
            .filter(differs)
            .map(|(slot, _)| *slot)
            .collect();
        for (&(association, object), new) in &after.links {
            let is_new = self.created.binary_search(&object).is_ok();
            let old = before.links.get(&(association, object)).map(Vec::as_slice);
            let Some(old) = old.or(is_new.then_some(&[])) else {
                continue;
            };
            for (these, those, mark) in [(&new[..], old, Mark::Created), (old, new, Mark::Removed)]
            {
                let only = these
                    .iter()
                    .filter(|link| those.iter().all(|it| it.objects != link.objects));
                self.relinked
                    .extend(only.map(|link| (association, link.clone(), mark)));
            }
        }
    }

    pub(super) fn of_row(&self, object: ObjectId, slot: usize) -> Mark {
        let has = |slots: &Vec<_>| slots.binary_search(&(object, slot)).is_ok();
        if has(&self.modified) || has(&self.rederived) {
            Mark::Changed
        } else {
            Mark::None
        }
    }

    pub(super) fn of_derived_link(&self, association: ClassifierId, link: &Link) -> Mark {
        let is_it = |it: &&(_, Link, _)| it.0 == association && it.1.objects == link.objects;
        self.relinked
            .iter()
            .find(is_it)
            .map_or(Mark::None, |(.., mark)| *mark)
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

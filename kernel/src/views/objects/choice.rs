//! Which objects a diagram shows.

use std::collections::HashSet;

use soil_ocl::model::ClassifierId;
use soil_ocl::store::LinkId;
use soil_ocl::{ObjectId, World};

use super::{AROUND_A_CHANGE, LARGE_STATE, MOST_OBJECTS, Marks, WHOLE_STATE};
use crate::views::hidden::Hidden;

/// The part of a state that is not hidden.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub world: &'a World,
    pub hidden: &'a Hidden,
}

/// The objects that are worth showing after a change, most telling first.
pub(crate) struct Change {
    pub objects: Vec<ObjectId>,
    /// How many of them were changed themselves.
    pub changed: usize,
    /// How many are those or near them. Any others are the rest of a small state.
    pub near: usize,
}

fn distinct(objects: impl IntoIterator<Item = ObjectId>, most: usize) -> Vec<ObjectId> {
    let mut seen = HashSet::new();
    objects
        .into_iter()
        .filter(|&object| seen.insert(object))
        .take(most)
        .collect()
}

impl<'a> Scope<'a> {
    fn shows(self, object: ObjectId) -> bool {
        self.world.store.is_alive(object) && !self.hidden.has_object(self.world, object)
    }

    pub(crate) fn all(self) -> impl Iterator<Item = ObjectId> + 'a {
        let Scope { world, hidden } = self;
        let is_shown = move |&id: &ClassifierId| {
            world.model()[id].has_objects() && !hidden.has_instances_of(world.model(), id)
        };
        let classes = world.model().ids().filter(is_shown);
        classes
            .flat_map(|id| world.store.objects(id))
            .filter(move |&object| self.shows(object))
    }

    pub(super) fn count(self) -> usize {
        let Scope { world, hidden } = self;
        let is_shown = |id| !hidden.has_instances_of(world.model(), id);
        let by_class: usize = world
            .model()
            .ids()
            .filter(|&id| !is_shown(id))
            .map(|id| world.store.count(id))
            .sum();
        let named = hidden
            .objects
            .iter()
            .filter_map(|name| world.store.named(name));
        world.store.object_count() - by_class - named.filter(|it| is_shown(it.class)).count()
    }

    /// The stored links that an object takes part in, a few at each end.
    pub(super) fn links_around(
        self,
        object: ObjectId,
        most: usize,
    ) -> impl Iterator<Item = LinkId> + 'a {
        let model = self.world.model();
        let store = &self.world.store;
        let ends = model
            .ids()
            .flat_map(move |id| (0..model[id].ends.len()).map(move |end| (id, end)));
        let own = store.link_of(object).filter(|&link| store.is_present(link));
        ends.flat_map(move |(id, end)| store.links_at(id, end, object).take(most))
            .chain(own)
            .filter(move |link| !self.hidden.has_instances_of(model, link.association))
    }

    /// `start`, and what lies within `depth` links of it, up to `most` objects.
    pub(crate) fn neighbourhood(
        self,
        start: impl IntoIterator<Item = ObjectId>,
        depth: usize,
        most: usize,
    ) -> Vec<ObjectId> {
        let start = distinct(start.into_iter().filter(|&object| self.shows(object)), most);
        // A few partners at each end come first, so that an end with very many does not crowd out
        // all the others.
        let reached = |share| self.reach(&start, depth, share, most);
        distinct([1, 2, most].into_iter().flat_map(reached), most)
    }

    /// Breadth first, over `share` links at each end of an object.
    fn reach(self, start: &[ObjectId], depth: usize, share: usize, most: usize) -> Vec<ObjectId> {
        let mut found = start.to_vec();
        let mut done = 0;
        for _ in 0..depth.min(most) {
            let links = found[done..]
                .iter()
                .flat_map(|&object| self.links_around(object, share));
            let partners = links
                .map(|link| self.world.store.describe(link))
                .flat_map(|link| link.objects.into_iter().chain(link.object))
                .filter(|&object| self.shows(object));
            done = found.len();
            found = distinct(found.iter().copied().chain(partners), most);
        }
        found
    }

    /// All the objects, or as many as a picture takes.
    pub(crate) fn sample(self) -> Vec<ObjectId> {
        if self.count() <= MOST_OBJECTS {
            return self.all().collect();
        }
        // Of a large state, a connected part says more than the first objects of the first class.
        let connected = self.neighbourhood(self.all().take(1), usize::MAX, WHOLE_STATE);
        distinct(connected.into_iter().chain(self.all()), WHOLE_STATE)
    }

    /// The first so many of the objects that a change has touched.
    pub(crate) fn touched(self, marks: &Marks, most: usize) -> Vec<ObjectId> {
        let links = marks.linked.iter().chain(&marks.unlinked);
        let modified = marks.modified.iter().map(|(object, _)| *object);
        let touched = modified
            .chain(marks.created.iter().copied())
            .chain(links.flat_map(|&link| self.world.store.describe(link).objects));
        self.neighbourhood(touched, 0, most)
    }

    /// `depth` is in links from what has changed. If too much has, the `offenders` among it come
    /// first.
    pub(crate) fn change(self, marks: &Marks, depth: usize, offenders: &[ObjectId]) -> Change {
        let is_large = self.world.store.object_count() >= LARGE_STATE;
        let few = match is_large {
            true => (AROUND_A_CHANGE / 2)
                .saturating_sub(marks.destroyed.len())
                .max(2),
            false => AROUND_A_CHANGE,
        };
        let mut changed = self.touched(marks, WHOLE_STATE + 1);
        if changed.len() > if is_large { few } else { WHOLE_STATE } {
            let first: Vec<_> = offenders
                .iter()
                .take(few / 2)
                .chain(&changed[..1])
                .copied()
                .collect();
            // Of a state that is all new, a connected part says most.
            let is_new = marks.created.len() == self.world.store.object_count();
            let start = self.neighbourhood(first, if is_new { usize::MAX } else { 0 }, few);
            changed = distinct(start.into_iter().chain(changed), few);
        }
        let most = few.max(changed.len());
        let rederived = marks.rederived.iter().map(|(object, _)| *object);
        let seeds = changed
            .iter()
            .copied()
            .chain(rederived.filter(|&it| self.shows(it)));
        let near = distinct(
            seeds.chain(self.neighbourhood(changed.clone(), depth, most)),
            most,
        );
        let rest = self.all().take(if self.count() <= WHOLE_STATE {
            WHOLE_STATE
        } else {
            0
        });
        Change {
            changed: changed.len(),
            near: near.len(),
            objects: distinct(near.into_iter().chain(rest), WHOLE_STATE),
        }
    }
}

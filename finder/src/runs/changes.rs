//! A state as what sets it apart from the start. Tables that no call has written to are not even read,
//! so what stays the same in a large state costs nothing.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::store::{Link, LinkId, Mark, Store};
use soil_ocl::{Name, ObjectId, Outcome, Value};

use crate::renaming::has_order;
use crate::state::{Counterparts, State};

/// Where a link stands among those of the object at each end that has an order.
type Ranks = SmallVec<[u32; 2]>;

#[derive(Clone)]
pub(super) enum Change {
    /// The link at this position of the start is gone.
    Unlinked(usize),
    Destroyed(ObjectId),
    Made(ObjectId, Box<Name>),
    Assigned(ObjectId, u32, Value),
    Linked(ClassifierId, Box<(Link, Ranks)>),
}

/// The state that every run starts from. All stores that it is written to give it the same ids.
pub(super) struct Start {
    pub state: State,
    /// The position of each object.
    pub positions: FxHashMap<ObjectId, usize>,
    /// By classifier, the positions of its objects and of its links.
    objects: Vec<std::ops::Range<usize>>,
    links: Vec<std::ops::Range<usize>>,
    /// By association, the position of each link.
    ranked: Vec<FxHashMap<(Link, Ranks), usize>>,
}

/// How one store stood at the start.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    mark: Mark,
    clock: u64,
}

fn with_ranks(
    model: &Model,
    association: ClassifierId,
    links: impl IntoIterator<Item = Link>,
) -> impl Iterator<Item = (Link, Ranks)> {
    let ordered: SmallVec<[_; 2]> = (0..model[association].ends.len())
        .filter(|&it| has_order(model, association, it))
        .collect();
    let mut counts = FxHashMap::<_, u32>::default();
    links.into_iter().map(move |link| {
        let ranks = ordered
            .iter()
            .map(|&end| {
                *counts
                    .entry((end, link.objects[end]))
                    .and_modify(|it| *it += 1)
                    .or_default()
            })
            .collect();
        (link, ranks)
    })
}

impl Origin {
    pub(super) fn of(store: &mut Store) -> Origin {
        Origin {
            mark: store.mark(),
            clock: store.clock(),
        }
    }
}

impl Start {
    pub(super) fn new(model: &Model, state: State) -> Start {
        let objects = |id| {
            state.objects.partition_point(|it| it.id.class < id)
                ..state.objects.partition_point(|it| it.id.class <= id)
        };
        let links: Vec<_> = model
            .ids()
            .map(|id| {
                state.links.partition_point(|it| it.0 < id)
                    ..state.links.partition_point(|it| it.0 <= id)
            })
            .collect();
        let ranked = |id: ClassifierId| {
            let own = links[id.index()].clone();
            with_ranks(
                model,
                id,
                state.links[own.clone()]
                    .iter()
                    .map(|(_, link)| link.clone()),
            )
            .zip(own)
            .collect()
        };
        Start {
            positions: state.objects.iter().map(|it| it.id).zip(0..).collect(),
            objects: model.ids().map(objects).collect(),
            ranked: model.ids().map(ranked).collect(),
            links,
            state,
        }
    }

    /// Leaves in `changes` how the store differs. If `is_exact`, they also keep the order of what has
    /// none, and [`Start::load`] takes them. Otherwise equal states have the same changes.
    pub(super) fn read(
        &self,
        model: &Model,
        store: &Store,
        origin: Origin,
        is_exact: bool,
        changes: &mut Vec<Change>,
    ) {
        changes.clear();
        let is_touched = |id, slot| store.changed_at(id, slot) > origin.clock;
        for class in model
            .ids()
            .filter(|&id| model[id].has_objects() && is_touched(id, None))
        {
            let own = &self.state.objects[self.objects[class.index()].clone()];
            changes.extend(
                own.iter()
                    .filter(|it| !store.is_alive(it.id))
                    .map(|it| Change::Destroyed(it.id)),
            );
            let new = store
                .objects(class)
                .filter(|&it| own.last().is_none_or(|last| it > last.id));
            changes.extend(new.map(|it| Change::Made(it, store.name(it).into())));
        }
        // A value changes unwritten when an object in it is destroyed.
        let has_deaths = changes.iter().any(|it| matches!(it, Change::Destroyed(_)));
        for class in model.ids() {
            let slots = (0..model[class].attributes.len() as u32).filter(|&it| {
                model[class].has_objects() && (has_deaths || is_touched(class, Some(it)))
            });
            for slot in slots {
                self.read_column(store, class, slot, is_exact, changes);
            }
            if model[class].has_links()
                && !model[class].is_computed()
                && (has_deaths || is_touched(class, None))
            {
                self.read_links(model, store, class, is_exact, changes);
            }
        }
    }

    fn read_column(
        &self,
        store: &Store,
        class: ClassifierId,
        slot: u32,
        is_exact: bool,
        changes: &mut Vec<Change>,
    ) {
        let mut own = self.state.objects[self.objects[class.index()].clone()].iter();
        for object in store.objects(class) {
            let before = own
                .find(|it| it.id == object)
                .map_or(&Value::Null, |it| &it.values[slot as usize]);
            let value = store.get(object, slot as usize);
            if if is_exact {
                !value.is_identical(before)
            } else {
                value != *before
            } {
                changes.push(Change::Assigned(object, slot, value));
            }
        }
    }

    fn read_links(
        &self,
        model: &Model,
        store: &Store,
        association: ClassifierId,
        is_exact: bool,
        changes: &mut Vec<Change>,
    ) {
        let own = self.links[association.index()].clone();
        let mut is_kept = SmallVec::<[bool; 64]>::from_elem(false, own.len());
        // To keep the order, only links that still come as they did count as kept.
        let mut earliest = own.start;
        for link in with_ranks(
            model,
            association,
            store.links_of(association).map(|it| State::link(store, it)),
        ) {
            let position = match is_exact {
                true => (earliest..own.end).find(|&at| self.state.links[at].1 == link.0),
                false => self.ranked[association.index()].get(&link).copied(),
            };
            earliest = position.map_or(own.end, |at| at + 1);
            match position {
                Some(at) => is_kept[at - own.start] = true,
                None => changes.push(Change::Linked(association, link.into())),
            }
        }
        changes.extend(
            own.clone()
                .filter(|at| !is_kept[at - own.start])
                .map(Change::Unlinked),
        );
    }

    /// Puts a store into the state that has these exact changes. `links` are the start's in that store.
    pub(super) fn load(
        &self,
        store: &mut Store,
        origin: Origin,
        links: &[LinkId],
        changes: &[Change],
    ) -> Outcome<()> {
        store.roll_back(origin.mark);
        let mut made = FxHashMap::default();
        for change in changes {
            if let Change::Unlinked(at) = change {
                store.unlink(links[*at]);
            }
        }
        // A new object may have taken the name of one that was destroyed.
        for change in changes {
            if let Change::Destroyed(object) = change {
                store.destroy(*object);
            }
        }
        for change in changes {
            if let Change::Made(object, name) = change {
                made.insert(
                    *object,
                    store.create(object.class, Some(Name::clone(name)))?,
                );
            }
        }
        let moved = Counterparts::of_some(made);
        for change in changes {
            match change {
                Change::Assigned(object, slot, value) => {
                    store.set(moved.object(*object), *slot as usize, moved.of(value))
                }
                Change::Linked(association, link) => moved.link(store, *association, &link.0)?,
                _ => {}
            }
        }
        Ok(())
    }
}

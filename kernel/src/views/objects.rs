//! Object diagrams.
//!
//! A state may have millions of objects, and a picture takes a few dozen. So a diagram starts from
//! those that were changed or asked for, and adds their neighbours breadth first until it is full.

use std::collections::{BTreeSet, HashSet};

use soil_diagram::{Diagram, End, Mark, Node, Row, Shape};
use soil_ocl::model::{Attribute, AttributeKind, ClassifierId};
use soil_ocl::store::{Delta, Link, LinkId};
use soil_ocl::{Machine, ObjectId, Value, World};
use soil_source::Guard;

use super::connector::{Connector, join};
use super::{counted, cut};

/// Up to this many objects, a change is shown in the whole state.
pub(crate) const WHOLE_STATE: usize = 30;
/// How many objects show a change in a larger state.
const AROUND_A_CHANGE: usize = 12;
/// From this many objects on, feedback must not be noticed in the time of a small cell, and draws
/// half as much.
pub(crate) const LARGE_STATE: usize = 2000;
/// The most objects that a diagram has when it is asked for.
pub(crate) const MOST_OBJECTS: usize = 100;
const LINKS_PER_OBJECT: usize = 3;
/// Of one object at one end, only this many links are looked at.
const LINKS_SCANNED: usize = 500;
const VALUE_CHARS: usize = 40;

/// What a cell did, as marks.
#[derive(Default)]
struct Marks {
    created: Vec<ObjectId>,
    destroyed: Vec<ObjectId>,
    modified: Vec<(ObjectId, usize)>,
    linked: Vec<LinkId>,
    unlinked: Vec<LinkId>,
}

/// The stored links that an object takes part in, a few at each end.
fn links_around(world: &World, object: ObjectId, most: usize) -> impl Iterator<Item = LinkId> {
    let model = world.model();
    let store = &world.store;
    let ends = model
        .ids()
        .flat_map(move |id| (0..model[id].ends.len()).map(move |end| (id, end)));
    let own = store.link_of(object).filter(|&link| store.is_present(link));
    ends.flat_map(move |(id, end)| store.links_at(id, end, object).take(most))
        .chain(own)
}

/// `start`, and what lies within `depth` links of it, up to `most` objects.
pub(crate) fn neighbourhood(
    world: &World,
    start: impl IntoIterator<Item = ObjectId>,
    depth: usize,
    most: usize,
) -> Vec<ObjectId> {
    let start = distinct(start, most);
    // A few partners at each end come first, so that an end with very many does not crowd out all
    // the others.
    distinct(
        [2, most]
            .into_iter()
            .flat_map(|share| reach(world, &start, depth, share, most)),
        most,
    )
}

fn distinct(objects: impl IntoIterator<Item = ObjectId>, most: usize) -> Vec<ObjectId> {
    let mut seen = HashSet::new();
    objects
        .into_iter()
        .filter(|&object| seen.insert(object))
        .take(most)
        .collect()
}

/// Breadth first, over `share` links at each end of an object.
fn reach(
    world: &World,
    start: &[ObjectId],
    depth: usize,
    share: usize,
    most: usize,
) -> Vec<ObjectId> {
    let mut found = start.to_vec();
    let mut done = 0;
    for _ in 0..depth.min(most) {
        let links = found[done..]
            .iter()
            .flat_map(|&object| links_around(world, object, share));
        let partners = links
            .map(|link| world.store.describe(link))
            .flat_map(|link| link.objects.into_iter().chain(link.object));
        done = found.len();
        found = distinct(found.iter().copied().chain(partners), most);
    }
    found
}

/// These objects, and the links among them.
pub(crate) fn of_objects(world: &World, guard: &Guard, objects: &[ObjectId]) -> Diagram {
    Drawing::new(world, guard, Marks::default()).draw(objects)
}

/// The state with a change marked; or, in a large state, just the surroundings of the change.
pub(crate) fn of_change(world: &World, guard: &Guard, delta: &Delta) -> Diagram {
    let store = &world.store;
    let mut marks = Marks {
        created: delta.created(store),
        destroyed: delta.destroyed(store),
        modified: delta.modified(store),
        linked: delta.linked(store),
        unlinked: delta.unlinked(store),
    };
    // What went with its classifier has nothing to be drawn by.
    let is_declared = |id: ClassifierId| id.index() < world.model().classifiers.len();
    marks.destroyed.retain(|object| is_declared(object.class));
    marks.unlinked.retain(|link| is_declared(link.association));
    let most = if store.object_count() < LARGE_STATE {
        AROUND_A_CHANGE
    } else {
        AROUND_A_CHANGE / 2
    };
    marks.destroyed.truncate(most);
    let objects = if store.object_count() <= WHOLE_STATE {
        store.all_objects().collect()
    } else {
        let relinked = marks
            .linked
            .iter()
            .chain(&marks.unlinked)
            .flat_map(|&link| store.describe(link).objects);
        let changed = marks
            .modified
            .iter()
            .map(|(object, _)| *object)
            .chain(marks.created.iter().copied())
            .chain(relinked);
        neighbourhood(
            world,
            changed.filter(|&object| store.is_alive(object)),
            1,
            most,
        )
    };
    Drawing::new(world, guard, marks).draw(&objects)
}

struct Drawing<'a> {
    world: &'a World,
    machine: Machine,
    marks: Marks,
    diagram: Diagram,
}

fn id(object: ObjectId) -> String {
    format!("{object:?}")
}

/// Where a link stands, from 1, among those of an ordered end. Qualified and n-ary links have no
/// one order.
fn position(world: &World, stored: LinkId, link: &Link, end: usize) -> Option<usize> {
    let ends = &world.model()[stored.association].ends;
    let other = (ends[end].ordered && ends.len() == 2 && link.keys.is_empty()).then(|| 1 - end)?;
    let siblings = world
        .store
        .links_at(stored.association, other, link.objects[other]);
    siblings
        .take(LINKS_SCANNED)
        .position(|sibling| sibling == stored)
        .map(|index| index + 1)
}

impl<'a> Drawing<'a> {
    fn new(world: &'a World, guard: &Guard, marks: Marks) -> Drawing<'a> {
        Drawing {
            world,
            machine: Machine::new(guard.clone()),
            marks,
            diagram: Diagram::default(),
        }
    }

    fn draw(mut self, objects: &[ObjectId]) -> Diagram {
        let world = self.world;
        let store = &self.world.store;
        let shown: BTreeSet<_> = objects
            .iter()
            .chain(&self.marks.destroyed)
            .copied()
            .collect();
        self.diagram.nodes = shown.iter().map(|&object| self.node(object)).collect();
        let mut stored: BTreeSet<_> = objects
            .iter()
            .flat_map(|&object| links_around(world, object, LINKS_SCANNED))
            .collect();
        stored.extend(self.marks.linked.iter().chain(&self.marks.unlinked));
        let mut links: Vec<_> = stored
            .into_iter()
            .map(|link| (link.association, store.describe(link), Some(link)))
            .collect();
        let is_shown = |link: &Link| link.objects.iter().all(|object| shown.contains(object));
        links.retain(|(_, link, _)| is_shown(link));
        links.extend(self.derived_links(objects, is_shown));
        let among = links.len();
        let most = (objects.len() * LINKS_PER_OBJECT).max(WHOLE_STATE * LINKS_PER_OBJECT);
        if among > most {
            links.sort_by_key(|(_, _, stored)| self.link_mark(*stored) == Mark::None);
            links.truncate(most);
        }
        for (association, link, stored) in &links {
            self.link(
                *association,
                link,
                link.object.filter(|object| shown.contains(object)),
                *stored,
            );
        }
        let more = [
            (store.object_count() - objects.len(), "more object"),
            (among - links.len(), "more link"),
        ];
        let more: Vec<_> = more
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, noun)| counted(count, noun))
            .collect();
        self.diagram.caption = match &more[..] {
            [] if shown.is_empty() => "there are no objects".into(),
            [] => String::new(),
            _ => format!(
                "not shown: {}; choose a part with %objects EXPR --depth N",
                more.join(" and ")
            ),
        };
        self.diagram
    }

    fn link_mark(&self, stored: Option<LinkId>) -> Mark {
        let Some(link) = stored else {
            return Mark::None;
        };
        match (
            self.marks.linked.binary_search(&link),
            self.marks.unlinked.binary_search(&link),
        ) {
            (Ok(_), _) => Mark::Created,
            (_, Ok(_)) => Mark::Removed,
            _ => Mark::None,
        }
    }

    /// Links that cannot be derived, or not in time, are left out.
    fn derived_links(
        &mut self,
        objects: &[ObjectId],
        is_shown: impl Fn(&Link) -> bool,
    ) -> Vec<(ClassifierId, Link, Option<LinkId>)> {
        let world = self.world;
        let mut links = Vec::new();
        for association in world.model().ids() {
            let ends = &world.model()[association].ends;
            let Some(derived) = ends.iter().position(|end| end.derived) else {
                continue;
            };
            for &object in objects {
                let found = world.own_links_at(
                    &mut self.machine,
                    association,
                    usize::from(derived == 0),
                    object,
                );
                links.extend(
                    found
                        .into_iter()
                        .flatten()
                        .filter(&is_shown)
                        .map(|link| (association, link, None)),
                );
            }
        }
        links
    }

    fn node(&mut self, object: ObjectId) -> Node {
        let world = self.world;
        let model = self.world.model();
        let node = Node::new(
            id(object),
            Shape::Object,
            format!("{}:{}", world.store.name(object), model[object.class].name),
        );
        if !world.store.is_alive(object) {
            return node.mark(Mark::Removed);
        }
        let slots = 0..model[object.class].attributes.len();
        let rows: Vec<_> = slots.map(|slot| self.row(object, slot)).collect();
        let mark = match self.marks.created.binary_search(&object) {
            Ok(_) => Mark::Created,
            Err(_) if rows.iter().any(|row| row.mark == Mark::Changed) => Mark::Changed,
            Err(_) => Mark::None,
        };
        if rows.is_empty() {
            node.mark(mark)
        } else {
            node.rows(rows).mark(mark)
        }
    }

    /// The line of an object's box for one attribute, or for the state of one machine.
    fn row(&mut self, object: ObjectId, slot: usize) -> Row {
        let world = self.world;
        let id = world.model()[object.class].attributes[slot];
        let Attribute { name, kind, .. } = &world.model()[id];
        let slash = if *kind == AttributeKind::Derived {
            "/"
        } else {
            ""
        };
        let text = match world.attribute(&mut self.machine, &object.into(), id) {
            Ok(Value::Enum(state)) if matches!(kind, AttributeKind::State(_)) => {
                format!("{name} is in {}", state.name)
            }
            Ok(value) => {
                let shown = world.printer().within(VALUE_CHARS * 4).show(&value);
                format!("{slash}{name} = {}", cut(&shown, VALUE_CHARS))
            }
            Err(_) => format!("{slash}{name} = ?"),
        };
        let is_changed = self.marks.modified.binary_search(&(object, slot)).is_ok();
        Row::new(text).mark(if is_changed {
            Mark::Changed
        } else {
            Mark::None
        })
    }

    fn link(
        &mut self,
        association: ClassifierId,
        link: &Link,
        object: Option<ObjectId>,
        stored: Option<LinkId>,
    ) {
        let world = self.world;
        let model = self.world.model();
        let mark = self.link_mark(stored);
        let declared = &model[association];
        let mut keys = link.keys.iter();
        let name = format!(
            "{}{}",
            if declared.is_computed() { "/" } else { "" },
            declared.name
        );
        // Roles are written only where the classes do not tell the ends apart.
        let related = |a: usize, b: usize| {
            a != b && model.is_kind_of(link.objects[a].class, declared.ends[b].class)
        };
        let ambiguous =
            (0..link.objects.len()).any(|a| (0..link.objects.len()).any(|b| related(a, b)));
        let end = |(at, end): (usize, &soil_ocl::model::End)| {
            let position = stored.and_then(|stored| position(world, stored, link, at));
            let qualifiers = end
                .qualifiers
                .iter()
                .zip(keys.by_ref())
                .map(|((name, _), key)| {
                    format!("{name} = {}", cut(&world.brief(key), VALUE_CHARS))
                });
            End {
                role: if ambiguous {
                    end.role.to_string()
                } else {
                    String::new()
                },
                qualifiers: qualifiers.collect(),
                multiplicity: position
                    .map(|position| format!("#{position}"))
                    .unwrap_or_default(),
                ..End::at(id(link.objects[at]))
            }
        };
        let ends = declared.ends.iter().enumerate().map(end).collect();
        let hub = format!("{association:?}{:?}", link.objects);
        join(
            &mut self.diagram,
            Connector {
                hub,
                name,
                ends,
                aggregation: declared.aggregation,
                attached: object.map(id),
                mark,
            },
        );
    }
}

//! Reads chosen objects and the links among them from the state, as boxes and connectors.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use soil_diagram::{End, Mark, Node, Row, Shape};
use soil_lang::{Session, Violation};
use soil_ocl::model::{Attribute, AttributeKind, ClassifierId, EndId};
use soil_ocl::store::{Link, LinkId};
use soil_ocl::{Machine, ObjectId, Value, World};
use soil_source::Guard;

use super::marks::derived_links;
use super::{Marks, Scope, Sketch};
use crate::views::connector::Connector;
use crate::views::hidden::Detail;
use crate::views::{counted, cut};

/// Of one object at one end, only this many links are looked at.
const LINKS_SCANNED: usize = 500;
const VALUE_CHARS: usize = 40;
const VIOLATIONS_NAMED: usize = 5;

pub(crate) struct Reader<'a> {
    scope: Scope<'a>,
    marks: &'a Marks,
    machine: Machine,
    violations: BTreeMap<ObjectId, Vec<Violation>>,
    is_judging: bool,
}

/// An object goes by its name, so that its box keeps its place when a cell runs again.
fn id(world: &World, object: ObjectId) -> String {
    let name = world.store.name(object);
    match world.store.named(&name) {
        Some(heir) if heir != object && !world.store.is_alive(object) => {
            format!("{name} {object:?}")
        }
        _ => name.to_string(),
    }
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

impl<'a> Reader<'a> {
    pub(crate) fn new(scope: Scope<'a>, marks: &'a Marks, guard: Guard) -> Reader<'a> {
        Reader {
            scope,
            marks,
            machine: Machine::new(guard),
            violations: BTreeMap::new(),
            is_judging: false,
        }
    }

    /// Finds what the objects break, until it is stopped.
    pub(crate) fn judge(&mut self, session: &Session, objects: &[ObjectId]) {
        self.is_judging = true;
        for &object in objects {
            if self.violations.contains_key(&object) {
                continue;
            }
            let Ok(violations) = session.violations(&mut self.machine, object) else {
                self.machine.reset();
                return;
            };
            self.violations.insert(object, violations);
        }
    }

    /// Of the objects that were judged, those that break something.
    pub(crate) fn offenders(&self) -> Vec<ObjectId> {
        let broken = self
            .violations
            .iter()
            .filter(|(_, violations)| !violations.is_empty());
        broken.map(|(object, _)| *object).collect()
    }

    pub(crate) fn sketch(mut self, objects: &[ObjectId]) -> Sketch {
        let Scope { world, hidden } = self.scope;
        let destroyed = self
            .marks
            .destroyed
            .iter()
            .filter(|&&it| !hidden.has_object(world, it));
        let ranks: BTreeMap<ObjectId, usize> =
            objects.iter().chain(destroyed).copied().zip(0..).collect();
        let around = objects
            .iter()
            .flat_map(|&object| self.scope.links_around(object, LINKS_SCANNED));
        let marked = self
            .marks
            .linked
            .iter()
            .chain(&self.marks.unlinked)
            .copied();
        let stored: BTreeSet<_> = around.chain(marked).collect();
        let stored = stored
            .into_iter()
            .map(|link| (link.association, world.store.describe(link), Some(link)));
        let mut links: Vec<_> = stored.chain(self.derived_links(objects)).collect();
        links.retain(|(association, link, _)| {
            !hidden.has_instances_of(world.model(), *association)
                && link.objects.iter().all(|it| ranks.contains_key(it))
        });
        Sketch {
            links: links
                .iter()
                .map(|(association, link, stored)| self.link(*association, link, *stored))
                .collect(),
            boxes: ranks
                .into_iter()
                .map(|(object, rank)| (rank, self.node(object)))
                .collect(),
            population: self.scope.count(),
            hidden: hidden.clone(),
            is_unjudged: self.is_judging
                && objects.iter().any(|it| !self.violations.contains_key(it)),
        }
    }

    /// Those of now, and those that have just gone.
    fn derived_links(&mut self, objects: &[ObjectId]) -> Vec<(ClassifierId, Link, Option<LinkId>)> {
        let shown: HashSet<_> = objects.iter().collect();
        let mut links = Vec::new();
        for &object in objects {
            for (association, found) in derived_links(&mut self.machine, self.scope.world, object) {
                let among = found
                    .into_iter()
                    .filter(|link| link.objects.iter().all(|it| shown.contains(it)));
                links.extend(among.map(|link| (association, link, None)));
            }
        }
        links.sort_by_key(|(association, ..)| *association);
        let gone = self
            .marks
            .relinked
            .iter()
            .filter(|(.., mark)| *mark == Mark::Removed);
        links.extend(gone.map(|(association, link, _)| (*association, link.clone(), None)));
        links
    }

    fn node(&mut self, object: ObjectId) -> Node {
        let world = self.scope.world;
        let class = &world.model()[object.class];
        let title = format!("{}:{}", world.store.name(object), class.name);
        let node = Node::new(id(world, object), Shape::Object, title);
        if !world.store.is_alive(object) {
            return node.mark(Mark::Removed);
        }
        let slots = 0..class.attributes.len();
        let mark = match self.marks.created.binary_search(&object) {
            Ok(_) => Mark::Created,
            Err(_) => slots
                .clone()
                .map(|slot| self.marks.of_row(object, slot))
                .max()
                .unwrap_or_default(),
        };
        let rows: Vec<_> = slots.filter_map(|slot| self.row(object, slot)).collect();
        let node = if rows.is_empty() {
            node
        } else {
            node.rows(rows)
        };
        let violations = self.violations.get(&object).map_or(&[][..], Vec::as_slice);
        let named = violations
            .iter()
            .take(VIOLATIONS_NAMED)
            .map(|it| it.label.clone());
        let more = violations
            .len()
            .checked_sub(VIOLATIONS_NAMED)
            .filter(|more| *more > 0);
        node.violating(named.chain(more.map(|more| counted(more, "more constraint"))))
            .mark(mark)
    }

    /// The line of an object's box for one attribute, or for the state of one machine. What has
    /// just become null is shown even if nulls are hidden.
    fn row(&mut self, object: ObjectId, slot: usize) -> Option<Row> {
        let Scope { world, hidden } = self.scope;
        if hidden.has(Detail::Attributes) {
            return None;
        }
        let id = world.model()[object.class].attributes[slot];
        let Attribute { name, kind, .. } = &world.model()[id];
        let slash = if *kind == AttributeKind::Derived {
            "/"
        } else {
            ""
        };
        let mark = self.marks.of_row(object, slot);
        let text = match world.attribute(&mut self.machine, &object.into(), id) {
            Ok(Value::Null) if hidden.has(Detail::Nulls) && mark == Mark::None => return None,
            Ok(Value::Enum(state)) if matches!(kind, AttributeKind::State(_)) => {
                format!("{name} is in {}", state.name)
            }
            Ok(value) => {
                let shown = world.printer().within(VALUE_CHARS * 4).show(&value);
                format!("{slash}{name} = {}", cut(&shown, VALUE_CHARS))
            }
            Err(_) => format!("{slash}{name} = ?"),
        };
        Some(Row::new(text).mark(mark))
    }

    /// Whether the object at the other end has a wrong number of partners at this one.
    fn is_miscounted(&self, link: &Link, end: EndId) -> bool {
        let other = link.objects[usize::from(end.index == 0)];
        self.violations
            .get(&other)
            .into_iter()
            .flatten()
            .any(|it| it.end == Some(end))
    }

    fn link(&self, association: ClassifierId, link: &Link, stored: Option<LinkId>) -> Connector {
        let Scope { world, hidden } = self.scope;
        let model = world.model();
        let mark = match stored {
            Some(stored) => self.marks.of_link(stored),
            None => self.marks.of_derived_link(association, link),
        };
        let declared = &model[association];
        let mut keys = link.keys.iter();
        // Roles are written only where the classes do not tell the ends apart.
        let related = |a: usize, b: usize| {
            a != b && model.is_kind_of(link.objects[a].class, declared.ends[b].class)
        };
        let ambiguous =
            (0..link.objects.len()).any(|a| (0..link.objects.len()).any(|b| related(a, b)));
        let end = |(index, end): (usize, &soil_ocl::model::End)| {
            let position = stored.and_then(|stored| position(world, stored, link, index));
            let qualifiers = end
                .qualifiers
                .iter()
                .zip(keys.by_ref())
                .map(|((name, _), key)| {
                    format!("{name} = {}", cut(&world.brief(key), VALUE_CHARS))
                });
            let is_named = ambiguous && !hidden.has(Detail::Roles);
            let drawn = End {
                role: if is_named {
                    end.role.to_string()
                } else {
                    String::new()
                },
                qualifiers: qualifiers.collect(),
                multiplicity: position
                    .map(|position| format!("#{position}"))
                    .unwrap_or_default(),
                ..End::at(id(world, link.objects[index]))
            };
            if mark != Mark::Removed && self.is_miscounted(link, EndId { association, index }) {
                let text = format!("{} {}", end.multiplicity, drawn.multiplicity);
                drawn.violating(text.trim_end())
            } else {
                drawn
            }
        };
        let ends: Vec<_> = declared.ends.iter().enumerate().map(end).collect();
        let slash = if declared.is_computed() { "/" } else { "" };
        Connector {
            hub: format!(
                "{} {:?}",
                declared.name,
                Vec::from_iter(ends.iter().map(|end| &end.node))
            ),
            name: hidden.unless(Detail::Names, format!("{slash}{}", declared.name)),
            ends,
            aggregation: declared.aggregation,
            attached: link.object.map(|object| id(world, object)),
            mark,
        }
    }
}

//! Reading the state in full generality: derived features, unions, qualifiers, and the state before
//! a call.

use soil_source::{Diagnostic, Frame};

use super::machine::Machine;
use super::world::World;
use crate::model::{AttributeId, ClassifierId, EndId, Inclusion, Model, OperationId, Route, Stand};
use crate::store::{Link, LinkId};
use crate::value::{Collection, ObjectId, Shape, Value};
use crate::{Kind, Outcome};

impl Model {
    /// How `allInstances` of an association shows the links of one that it includes.
    #[doc(hidden)]
    pub fn link_values(
        &self,
        association: ClassifierId,
        part: &Inclusion,
    ) -> impl Fn(Link) -> Value {
        let is_union = self[association].is_computed();
        // A union shows the links that make it up as its own.
        let shown_as = if is_union {
            association
        } else {
            part.association
        };
        let ends = &self[shown_as].ends;
        let roles = ends.iter().map(|end| end.role.clone());
        let keys = ends
            .iter()
            .flat_map(|end| &end.qualifiers)
            .map(|(name, _)| name.clone());
        let shape = Shape::of(shown_as, roles.chain(keys).collect());
        move |link| {
            let objects = (0..ends.len())
                .map(|end| link.objects[if is_union { part.ends[end] } else { end }].into());
            let parts = objects
                .chain(link.keys)
                .chain(std::iter::repeat(Value::Null))
                .take(shape.names.len());
            shape.holding(parts.collect())
        }
    }
}

impl World {
    #[inline(always)]
    pub(super) fn exists(&self, machine: &Machine, object: ObjectId) -> bool {
        match machine.past() {
            None => self.store.is_alive(object),
            Some(past) => past.was_alive(&self.store, object),
        }
    }

    #[inline(always)]
    pub(super) fn slot(&self, machine: &Machine, object: ObjectId, slot: usize) -> Value {
        match machine.past() {
            None => self.store.get(object, slot),
            Some(past) => past.get(&self.store, object, slot),
        }
    }

    /// An attribute, stored or derived, of an object or a data value.
    pub fn attribute(&self, machine: &mut Machine, owner: &Value, id: AttributeId) -> Outcome {
        let attribute = &self.model()[id];
        match (owner, self.program.derivation(id)) {
            (Value::Object(object), _) if !self.exists(machine, *object) => Ok(Value::Null),
            (Value::Object(_) | Value::Record(_), Some(derivation)) => {
                let frame = || self.derivation_frame(owner, id);
                derivation
                    .call(machine, self, [owner.clone()])
                    .map_err(|error| error.called_from(frame))
            }
            (Value::Object(object), None) => {
                Ok(self.slot(machine, *object, attribute.slot.of(object.class) as usize))
            }
            _ => Ok(self.stored_part(owner, id).cloned().into()),
        }
    }

    /// A stored attribute of a value of a data type.
    pub(super) fn stored_part<'v>(&self, owner: &'v Value, id: AttributeId) -> Option<&'v Value> {
        let Value::Record(record) = owner else {
            return None;
        };
        let slot = self.model()[id].slot.of(record.shape().classifier?);
        record.values().get(slot as usize)
    }

    /// The evaluation of a derived attribute, for a stack trace.
    pub(super) fn derivation_frame(&self, owner: &Value, id: AttributeId) -> Frame {
        Frame {
            call: format!("{}.{}", self.brief(owner), self.model()[id].name),
            at: None,
        }
    }

    #[cold]
    pub(super) fn no_expression(&self, id: OperationId) -> Diagnostic {
        let signature = self.model().signature(id);
        Diagnostic::error(format!(
            "`{signature}` has no expression for a body, so OCL cannot call it"
        ))
    }

    /// The objects of a class and its subclasses.
    pub fn extent(&self, class: ClassifierId) -> impl Iterator<Item = ObjectId> {
        self.model()[class]
            .descendants
            .iter()
            .flat_map(|&class| self.store.objects(class))
    }

    /// `C.allInstances`, of a class or an association.
    pub(super) fn all_instances(&self, machine: &mut Machine, classifier: ClassifierId) -> Outcome {
        if !self.model()[classifier].has_objects() {
            return self.link_values(machine, classifier);
        }
        let objects = self
            .instances(machine, classifier)
            .into_iter()
            .map(Value::Object);
        Ok(Collection::distinct(Kind::Set, objects.collect()).into())
    }

    fn instances(&self, machine: &Machine, class: ClassifierId) -> Vec<ObjectId> {
        let classes = self.model()[class].descendants.iter();
        match machine.past() {
            None => self.extent(class).collect(),
            Some(past) => classes
                .flat_map(|&class| past.objects(&self.store, class))
                .collect(),
        }
    }

    /// The links of an association as values, with those of the associations it includes.
    fn link_values(&self, machine: &mut Machine, association: ClassifierId) -> Outcome {
        let mut values = Collection::new(Kind::Set);
        for part in &self.model()[association].includes {
            let value_of = self.model().link_values(association, part);
            for link in self.own_links(machine, part.association)? {
                values.add(value_of(link), &machine.guard)?;
            }
        }
        Ok(values.into())
    }

    /// The stored or derived links of exactly this association.
    pub(crate) fn own_links(
        &self,
        machine: &mut Machine,
        association: ClassifierId,
    ) -> Outcome<Vec<Link>> {
        if self.model()[association].is_computed() {
            return self.derived_links(machine, association, None);
        }
        let ids = self
            .store
            .links(association)
            .numbers()
            .map(|number| LinkId {
                association,
                number,
            });
        let present = |&link: &LinkId| match machine.past() {
            None => self.store.is_present(link),
            Some(past) => past.was_present(&self.store, link),
        };
        Ok(ids
            .filter(present)
            .map(|link| self.store.describe(link))
            .collect())
    }

    /// The stored or derived links of exactly this association that have `object` at `end`.
    pub fn own_links_at(
        &self,
        machine: &mut Machine,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Outcome<Vec<Link>> {
        if !self
            .model()
            .is_kind_of(object.class, self.model()[association].ends[end].class)
        {
            return Ok(Vec::new());
        }
        if self.model()[association].is_computed() {
            return self.derived_links(machine, association, Some((end, object)));
        }
        let describe = |number| {
            self.store.describe(LinkId {
                association,
                number,
            })
        };
        Ok(match machine.past() {
            None => self
                .store
                .links(association)
                .at(object, end)
                .map(describe)
                .collect(),
            Some(past) => past
                .links_at(&self.store, association, end, object)
                .into_iter()
                .map(describe)
                .collect(),
        })
    }

    fn derived_links(
        &self,
        machine: &mut Machine,
        association: ClassifierId,
        fixed: Option<(usize, ObjectId)>,
    ) -> Outcome<Vec<Link>> {
        let ends = &self.model()[association].ends;
        let derivation = |index| {
            Some((
                index,
                self.program
                    .derived_ends
                    .get(&EndId { association, index })?,
            ))
        };
        // Deriving from the fixed object is cheaper than deriving from all the others.
        let derived = (0..ends.len())
            .filter_map(derivation)
            .min_by_key(|(index, _)| fixed.is_some_and(|it| it.0 == *index));
        let Some((derived, routine)) = derived else {
            return Ok(Vec::new());
        };
        let choices = |index: usize| match fixed {
            Some((end, object)) if end == index => vec![object],
            _ => self.instances(machine, ends[index].class),
        };
        let choices: Vec<_> = (0..ends.len())
            .filter(|&index| index != derived)
            .map(choices)
            .collect();
        let mut links = Vec::new();
        for mut combination in 0..choices
            .iter()
            .fold(1usize, |count, objects| count.saturating_mul(objects.len()))
        {
            let mut pick = |objects: &Vec<ObjectId>| {
                let picked = objects[combination % objects.len()];
                combination /= objects.len();
                picked
            };
            let others: Vec<_> = choices.iter().map(&mut pick).collect();
            let frame = || Frame {
                call: format!("the derived end {}", ends[derived].role),
                at: None,
            };
            let reached = routine
                .call(machine, self, others.iter().map(|&it| it.into()))
                .map_err(|it| it.called_from(frame))?;
            for object in reached.elements().iter().filter_map(Value::as_object) {
                if fixed.is_none_or(|(end, wanted)| end != derived || wanted == object) {
                    let mut objects = others.clone();
                    objects.insert(derived, object);
                    links.push(Link {
                        objects,
                        keys: Vec::new(),
                        object: None,
                    });
                }
            }
        }
        Ok(links)
    }

    /// What a route reaches from an object, once for each link. `keys` are qualifier values, if any
    /// are given.
    pub fn follow(
        &self,
        machine: &mut Machine,
        route: Route,
        object: ObjectId,
        keys: &[Value],
    ) -> Outcome<Vec<ObjectId>> {
        let reach = |link: Link, to| {
            if let Stand::End(to) = to {
                link.objects.get(to).copied()
            } else {
                link.object
            }
        };
        if route.from == Stand::Link {
            return Ok(Vec::from_iter(
                self.store
                    .link_of(object)
                    .and_then(|link| reach(self.store.describe(link), route.to)),
            ));
        }
        let mut reached = Vec::new();
        for route in self.model()[route.association]
            .includes
            .iter()
            .map(|part| part.route(route))
        {
            let (association, Stand::End(from)) = (route.association, route.from) else {
                continue;
            };
            let declared = &self.model()[association];
            let skipped: usize = declared.ends[..from]
                .iter()
                .map(|end| end.qualifiers.len())
                .sum();
            let fits = |all: &[Value]| {
                let is_same = |(stored, key): (&Value, &Value)| {
                    stored == key || self.store.living(stored) == *key
                };
                all.get(skipped..skipped + keys.len())
                    .map_or(keys.is_empty(), |own| own.iter().zip(keys).all(is_same))
            };
            if declared.is_computed() || machine.is_in_past() {
                let links = self
                    .own_links_at(machine, association, from, object)?
                    .into_iter();
                reached.extend(
                    links
                        .filter(|link| fits(&link.keys))
                        .filter_map(|link| reach(link, route.to)),
                );
            } else {
                let links = self.store.links(association);
                let far = |link| {
                    if let Stand::End(to) = route.to {
                        Some(links.participant(link, to))
                    } else {
                        links.object(link)
                    }
                };
                reached.extend(
                    links
                        .at(object, from)
                        .filter(|&link| fits(links.keys(link)))
                        .filter_map(far),
                );
            }
        }
        Ok(reached)
    }

    /// The value of a navigation. `kind` is that of its type, if it is a collection.
    pub(super) fn navigate(
        &self,
        machine: &mut Machine,
        route: Route,
        source: &Value,
        keys: &[Value],
        kind: Option<Kind>,
    ) -> Outcome {
        let object = match (source, route.to) {
            (Value::Object(object), _) if self.exists(machine, *object) => *object,
            (Value::Record(link), Stand::End(end)) => {
                let mut parts = self.model()[route.association].includes.iter();
                let end = parts
                    .find(|part| Some(part.association) == link.shape().classifier)
                    .map_or(end, |part| part.ends[end]);
                return Ok(link.values().get(end).cloned().into());
            }
            _ => return Ok(Value::Null),
        };
        let reached = self
            .follow(machine, route, object, keys)?
            .into_iter()
            .map(Value::Object);
        let reached = Collection::gather(kind.unwrap_or(Kind::Set), reached, &machine.guard)?;
        match (kind, reached.items()) {
            (Some(_), _) => Ok(reached.into()),
            (None, [] | [_]) => Ok(reached.items().first().cloned().into()),
            (None, several) => Err(self.too_many(route, object, several.len())),
        }
    }

    #[cold]
    pub(super) fn too_many(&self, route: Route, object: ObjectId, count: usize) -> Diagnostic {
        let (name, association) = (
            self.store.name(object),
            &self.model()[route.association].name,
        );
        Diagnostic::error(format!(
            "this end holds at most one object, but {name} has {count} links of {association}"
        ))
        .hint("`check` lists the multiplicities that are violated")
    }
}

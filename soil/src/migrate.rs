//! Carries the state over to a changed model. What no longer fits is dropped, and named in a
//! warning.
//!
//! Only classifiers whose layout has changed are touched. Their rows are laid out anew and their
//! links put back, values of the wrong type are dropped, and new attributes get their initial
//! values. It all goes through the journal, so it can be undone.

use std::collections::BTreeMap;
use std::mem::discriminant;

use rustc_hash::FxHashMap;
use soil_ocl::model::{Attribute, AttributeKind, ClassifierId, End, Model, Type};
use soil_ocl::store::{Binding, Link};
use soil_ocl::{Machine, ObjectId, Outcome, Value, World};
use soil_source::Diagnostic;

use crate::build::Definitions;
use crate::runtime::Behaviour;
use crate::wording::first_of;

const EXAMPLES: usize = 5;

/// Things of one kind that a model has no place for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Loss {
    /// Such as `links of Owns`.
    pub what: String,
    count: usize,
    examples: Vec<String>,
}

impl Loss {
    pub(crate) fn warning(&self) -> Diagnostic {
        let Loss {
            what,
            count,
            examples,
        } = self;
        Diagnostic::warning(format!(
            "the new model has no place for these {what}: {}",
            first_of(examples, *count)
        ))
    }
}

/// The id in `new` of each classifier of `old`, unless all keep theirs.
pub(crate) fn successors(
    old: &Definitions,
    new: &Definitions,
) -> Option<Vec<Option<ClassifierId>>> {
    let (old, new) = (&old.catalogue.keys, &new.catalogue.keys);
    (!new.starts_with(old)).then(|| {
        let ids: FxHashMap<_, _> = new.iter().zip((0..).map(ClassifierId::new)).collect();
        old.iter().map(|key| ids.get(key).copied()).collect()
    })
}

/// `world` has the program of `new` already, and the tables of `old`.
pub(crate) fn migrate(
    world: &mut World,
    machine: &mut Machine,
    old: &Definitions,
    new: &Definitions,
) -> Outcome<Vec<Loss>> {
    let old_model = &old.program.model;
    let count = new.program.model.classifiers.len();
    // What is dropped is named as the old model named it.
    world.store.adopt_names(old_model);
    let renumbered = successors(old, new).map(|ids| world.store.renumber(old_model, &ids, count));
    let old = renumbered.as_ref().unwrap_or(old_model);
    Migration {
        old,
        world,
        behaviour: &new.behaviour,
        machine,
        losses: BTreeMap::new(),
    }
    .run()
}

struct Migration<'a> {
    /// Under the new ids. Its classifiers beyond those of the new model are removed.
    old: &'a Model,
    world: &'a mut World,
    behaviour: &'a Behaviour,
    machine: &'a mut Machine,
    losses: BTreeMap<String, Loss>,
}

/// What decides how the state is stored and whether it fits. While this stays the same, nothing
/// needs moving.
pub(crate) fn layout(model: &Model, id: ClassifierId) -> impl PartialEq {
    let it = &model[id];
    let attributes: Vec<_> = it
        .attributes
        .iter()
        .map(|&id| (&model[id].name, &model[id].ty, &model[id].kind))
        .collect();
    let ends: Vec<_> = it
        .ends
        .iter()
        .map(|end| (end.class, &end.role, &end.qualifiers))
        .collect();
    (
        it.nature,
        it.is_abstract,
        &it.ancestors,
        &it.literals,
        attributes,
        ends,
        it.is_computed(),
    )
}

fn fits(model: &Model, ty: &Type, value: &Value) -> bool {
    model.knows(value) && model.admits(ty, value)
}

impl Migration<'_> {
    fn drop_one(&mut self, what: String, which: impl FnOnce(&World) -> String) {
        let loss = self.losses.entry(what).or_insert_with_key(|what| Loss {
            what: what.clone(),
            ..Loss::default()
        });
        loss.count += 1;
        if loss.examples.len() < EXAMPLES {
            loss.examples.push(which(self.world));
        }
    }

    fn run(mut self) -> Outcome<Vec<Loss>> {
        let program = self.world.program.clone();
        let old = self.old;
        let new = &program.model;
        self.world.store.adopt_names(new);
        let existed = |id: &ClassifierId| {
            old.classifiers
                .get(id.index())
                .is_some_and(|it| !it.name.is_empty())
        };
        for id in new.ids().filter(|id| !existed(id)) {
            self.world
                .store
                .lay_out(id, &vec![None; new[id].attributes.len()]);
            self.world.store.renew_ends(new, id);
        }
        let changed: Vec<_> = new
            .ids()
            .filter(existed)
            .filter(|&id| layout(old, id) != layout(new, id))
            .collect();
        let removed: Vec<_> = old
            .ids()
            .skip(new.classifiers.len())
            .filter(existed)
            .collect();
        if changed.is_empty() && removed.is_empty() {
            return Ok(Vec::new());
        }
        for id in removed {
            self.drop_classifier(id)?;
        }
        let fresh: Vec<_> = changed
            .iter()
            .map(|&id| (id, self.lay_out(id, new)))
            .collect();
        let kept: Vec<_> = changed
            .iter()
            .filter_map(|&id| Some((id, self.take_links(id, new)?)))
            .collect();
        for &id in &changed {
            let can_keep_objects = new[id].has_objects()
                && !new[id].is_abstract
                && new[id].has_links() == old[id].has_links();
            if !can_keep_objects {
                self.drop_objects(id)?;
            }
        }
        for (association, links) in kept {
            self.restore_links(association, links, new)?;
        }
        self.drop_misfit_links(new)?;
        self.drop_misfit_values(new)?;
        self.drop_misfit_variables(new);
        for (class, slots) in fresh {
            self.fill(class, &slots, new)?;
        }
        Ok(self.losses.into_values().collect())
    }

    fn drop_classifier(&mut self, id: ClassifierId) -> Outcome<()> {
        for link in self.world.store.links_of(id).collect::<Vec<_>>() {
            self.machine.guard.poll()?;
            self.world.store.unlink(link);
            self.drop_link(id, &self.world.store.describe(link));
        }
        self.drop_objects(id)
    }

    fn drop_objects(&mut self, class: ClassifierId) -> Outcome<()> {
        for object in self.world.store.objects(class).collect::<Vec<_>>() {
            self.machine.guard.poll()?;
            self.drop_one(format!("objects of {}", self.old[class].name), |world| {
                world.store.name(object).into()
            });
            self.world.store.destroy(object);
        }
        Ok(())
    }

    /// Moves the values of a class to their new slots, by name. Gives the slots that are new.
    fn lay_out(&mut self, class: ClassifierId, new: &Model) -> Vec<usize> {
        let old = self.old;
        let old_slot = |attribute: &Attribute| {
            let same_kind =
                |it: &Attribute| discriminant(&it.kind) == discriminant(&attribute.kind);
            let mut before = old[class].attributes.iter().map(|&id| &old[id]);
            before.position(|it| it.name == attribute.name && same_kind(it))
        };
        let attributes = new[class].attributes.iter();
        let sources: Vec<_> = attributes.map(|&id| old_slot(&new[id])).collect();
        for (slot, id) in old.visible_attributes(class) {
            if sources.contains(&Some(slot)) {
                continue;
            }
            let store = &self.world.store;
            let has_value = |&object: &ObjectId| !store.get(object, slot).is_null();
            let losers: Vec<_> = store.objects(class).filter(has_value).collect();
            for object in losers {
                self.drop_value(object, slot, &old[id].name);
            }
        }
        let unmoved = (0..old[class].attributes.len()).map(Some);
        if !sources.iter().copied().eq(unmoved) {
            self.world.store.lay_out(class, &sources);
        }
        (0..sources.len())
            .filter(|&slot| sources[slot].is_none())
            .collect()
    }

    fn drop_value(&mut self, object: ObjectId, slot: usize, attribute: &str) {
        let old = self.old;
        let what = format!(
            "values of {}::{attribute}",
            self.world.model()[object.class].name
        );
        self.drop_one(what, |world| {
            let value = soil_ocl::Printer::new(old, &world.store)
                .within(40)
                .show(&world.store.get(object, slot));
            format!("{}.{attribute} = {value}", world.store.name(object))
        });
    }

    /// Empties an association whose links are stored differently now, and gives what it held.
    fn take_links(&mut self, id: ClassifierId, new: &Model) -> Option<Vec<Link>> {
        let shape = |model: &Model| {
            let ends: Vec<_> = model[id]
                .ends
                .iter()
                .map(|end| (end.role.clone(), end.class, end.qualifiers.len()))
                .collect();
            (ends, model[id].has_objects(), model[id].is_computed())
        };
        (shape(self.old) != shape(new)).then(|| {
            let store = &mut self.world.store;
            let links = store
                .links_of(id)
                .map(|link| store.describe(link))
                .collect();
            store.renew_ends(new, id);
            links
        })
    }

    fn restore_links(
        &mut self,
        association: ClassifierId,
        links: Vec<Link>,
        new: &Model,
    ) -> Outcome<()> {
        let was = &self.old[association].ends;
        let now = &new[association];
        let order = old_positions(was, &now.ends);
        let has_same_keys =
            |(&at, end): (&usize, &End)| was[at].qualifiers.len() == end.qualifiers.len();
        let same_keys =
            order.len() == now.ends.len() && order.iter().zip(&now.ends).all(has_same_keys);
        for link in links {
            self.machine.guard.poll()?;
            if !same_keys || now.is_computed() {
                self.drop_link(association, &link);
                continue;
            }
            let objects: Vec<_> = order.iter().map(|&end| link.objects[end]).collect();
            let mut keys = Vec::new();
            for &end in &order {
                let first = was[..end].iter().map(|it| it.qualifiers.len()).sum();
                let own = link.keys.iter().skip(first).take(was[end].qualifiers.len());
                keys.extend(own.cloned());
            }
            let store = &mut self.world.store;
            let object = match link.object {
                _ if !now.has_objects() => None,
                Some(object) => Some(object),
                None => Some(store.create(association, None)?),
            };
            store.link(association, &objects, &keys, object)?;
        }
        Ok(())
    }

    fn drop_link(&mut self, association: ClassifierId, link: &Link) {
        let what = format!("links of {}", self.old[association].name);
        self.drop_one(what, |world| {
            format!("({})", world.printer().list(link.objects.iter().copied()))
        });
        if let Some(object) = link
            .object
            .filter(|&object| self.world.store.is_alive(object))
        {
            self.world.store.destroy(object);
        }
    }

    /// Goes round again while link objects go, since other links may end at them.
    fn drop_misfit_links(&mut self, new: &Model) -> Outcome<()> {
        loop {
            let store = &self.world.store;
            let mut misfits = Vec::new();
            for id in new
                .ids()
                .flat_map(|association| store.links_of(association))
            {
                self.machine.guard.poll()?;
                let link = store.describe(id);
                let ends = &new[id.association].ends;
                let objects_fit =
                    link.objects.iter().zip(ends).all(|(&it, end)| {
                        store.is_alive(it) && new.is_kind_of(it.class, end.class)
                    });
                let keys_fit = link
                    .keys
                    .iter()
                    .zip(ends.iter().flat_map(|end| &end.qualifiers))
                    .all(|(key, (_, ty))| fits(new, ty, key));
                if !objects_fit || !keys_fit || link.object.is_some_and(|it| !store.is_alive(it)) {
                    misfits.push((id, link));
                }
            }
            if misfits.is_empty() {
                return Ok(());
            }
            for (id, link) in misfits {
                self.world.store.unlink(id);
                self.drop_link(id.association, &link);
            }
        }
    }

    fn drop_misfit_values(&mut self, new: &Model) -> Outcome<()> {
        for class in new.ids() {
            for (slot, id) in new
                .visible_attributes(class)
                .filter(|(_, id)| new[*id].kind == AttributeKind::Stored)
            {
                self.machine.guard.poll()?;
                let store = &self.world.store;
                for object in store
                    .objects(class)
                    .filter(|&it| !fits(new, &new[id].ty, &store.get(it, slot)))
                    .collect::<Vec<_>>()
                {
                    self.drop_value(object, slot, &new[id].name);
                    self.world.store.set(object, slot, Value::Null);
                }
            }
        }
        Ok(())
    }

    fn drop_misfit_variables(&mut self, new: &Model) {
        let store = &self.world.store;
        let is_kept = |Binding { ty, value }: &Binding| {
            let retyped = |ty: &Type| {
                ty.classifier()
                    .is_some_and(|id| id.index() >= new.classifiers.len() || new.type_of(id) != *ty)
            };
            !ty.mentions(&mut |ty| retyped(ty)) && fits(new, ty, &store.living(value))
        };
        for name in store
            .variables(0)
            .filter(|(_, binding)| !is_kept(binding))
            .map(|(name, _)| name.clone())
            .collect::<Vec<_>>()
        {
            self.drop_one("variables".into(), |_| name.to_string());
            self.world.store.bind(0, &name, None);
        }
    }

    /// Gives new attributes their initial values, and puts objects whose state is gone at the start
    /// of their machines.
    fn fill(&mut self, class: ClassifierId, slots: &[usize], new: &Model) -> Outcome<()> {
        for object in self.world.store.objects(class).collect::<Vec<_>>() {
            self.machine.guard.poll()?;
            for &slot in slots {
                if let Some(initial) =
                    &self.behaviour.initial_values[new[class].attributes[slot].index()]
                {
                    let value = initial.call(self.machine, self.world, [object.into()])?;
                    self.world.store.set(object, slot, value);
                }
            }
            for machine in &self.behaviour.machines {
                if machine.governs(self.world, object)
                    && machine.state_of(self.world, object).is_none()
                {
                    machine.move_to(self.world, object, machine.start());
                }
            }
        }
        Ok(())
    }
}

/// Where each end stood before. Ends that were merely written in another order are matched by their
/// roles.
fn old_positions(was: &[End], now: &[End]) -> Vec<usize> {
    let position = |end: &End| was.iter().position(|it| it.role == end.role);
    match now.iter().map(position).collect::<Option<Vec<_>>>() {
        Some(order) if (0..was.len()).all(|end| order.contains(&end)) => order,
        _ => (0..was.len()).collect(),
    }
}

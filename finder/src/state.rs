//! A state as plain data, which can be read from one store and written to another.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use soil_lang::Session;
use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::store::{Binding, Link, LinkId, Store};
use soil_ocl::{Name, ObjectId, Outcome, Value, World};
use soil_source::{Diagnostic, deeper};

/// Objects are matched between stores by their names. The ids in it mean something only here.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// In the order of their ids, which within a class is the order in which they are made.
    pub objects: Vec<Object>,
    /// Those of one association are in the order in which they are made.
    pub links: Vec<(ClassifierId, Link)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub id: ObjectId,
    pub name: Name,
    /// By slot.
    pub values: Vec<Value>,
}

/// A larger live state is not even read.
const MOST_COPIED: usize = 20_000;

/// For objects of one store, those of another.
pub(crate) struct Counterparts(FxHashMap<ObjectId, ObjectId>);

impl Counterparts {
    /// All other objects are their own counterparts.
    pub(crate) fn of_some(objects: FxHashMap<ObjectId, ObjectId>) -> Counterparts {
        Counterparts(objects)
    }

    pub(crate) fn object(&self, object: ObjectId) -> ObjectId {
        self.0.get(&object).copied().unwrap_or(object)
    }

    pub(crate) fn of(&self, value: &Value) -> Value {
        self.replaced(value).unwrap_or_else(|| value.clone())
    }

    fn replaced(&self, value: &Value) -> Option<Value> {
        match value {
            _ if self.0.is_empty() => None,
            Value::Object(object) => Some(self.object(*object).into()),
            Value::Collection(_) | Value::Record(_) => {
                deeper(|| value.with_parts(&mut |part| self.replaced(part)))
            }
            _ => None,
        }
    }

    /// Makes the counterpart of a link, unless it is there.
    pub(crate) fn link(
        &self,
        store: &mut Store,
        association: ClassifierId,
        link: &Link,
    ) -> Outcome<()> {
        let objects: SmallVec<[_; 4]> = link.objects.iter().map(|&it| self.object(it)).collect();
        let keys: Vec<_> = link.keys.iter().map(|it| self.of(it)).collect();
        if store.find_link(association, &objects, &keys).is_none() {
            store.link(
                association,
                &objects,
                &keys,
                link.object.map(|it| self.object(it)),
            )?;
        }
        Ok(())
    }
}

/// A second session with the objects, links and variables of the live one, and their state there.
pub(crate) fn copy_of(live: &Session) -> Outcome<(Session, State)> {
    let world = live.world();
    let size = world.store.object_count() + world.store.link_count();
    if size > MOST_COPIED {
        let error = Diagnostic::error(format!(
            "the live state is too large to search from: it has {size} objects and links"
        ));
        return Err(error.hint(format!("a search takes at most {MOST_COPIED}")));
    }
    let (state, mut copy) = (State::read(world.model(), &world.store), live.scratch());
    copy.change_state(|_, store| {
        let counterparts = state.write(store)?;
        store.continue_numbering(&world.store);
        for (name, answer) in live.variables() {
            store.bind(
                0,
                name,
                Some(Binding {
                    ty: answer.ty,
                    value: counterparts.of(&answer.value),
                }),
            );
        }
        Ok(())
    })
    .map(|()| (copy, state))
}

impl State {
    pub(crate) fn read(model: &Model, store: &Store) -> State {
        let object = |id: ObjectId| Object {
            id,
            name: store.name(id),
            values: (0..model[id.class].attributes.len())
                .map(|slot| store.get(id, slot))
                .collect(),
        };
        let stored = model.ids().filter(|&id| !model[id].is_computed());
        let links = stored
            .flat_map(|id| store.links_of(id))
            .map(|it| (it.association, State::link(store, it)));
        State {
            objects: store.all_objects().map(object).collect(),
            links: links.collect(),
        }
    }

    /// With null for a qualifier value that was destroyed.
    pub(crate) fn link(store: &Store, id: LinkId) -> Link {
        let mut link = store.describe(id);
        link.keys
            .iter_mut()
            .for_each(|key| *key = store.living(key));
        link
    }

    /// Adds what the store lacks of this state.
    pub(crate) fn write(&self, store: &mut Store) -> Outcome<Counterparts> {
        let mut ids = FxHashMap::default();
        for Object { id, name, .. } in &self.objects {
            let made = match store.named(name) {
                Some(present) => present,
                None => store.create(id.class, Some(name.clone()))?,
            };
            ids.insert(*id, made);
        }
        let counterparts = Counterparts(ids);
        let ids = &counterparts.0;
        for object in &self.objects {
            for (slot, value) in object.values.iter().enumerate() {
                if !value.is_null() && store.get(ids[&object.id], slot).is_null() {
                    store.set(ids[&object.id], slot, counterparts.of(value));
                }
            }
        }
        for (association, link) in &self.links {
            counterparts.link(store, *association, link)?;
        }
        Ok(counterparts)
    }

    pub(crate) fn count(&self, class: ClassifierId) -> usize {
        self.objects
            .iter()
            .filter(|it| it.id.class == class)
            .count()
    }

    /// Whether a world has just these objects, values and links.
    pub(crate) fn is_that_of(&self, world: &World) -> bool {
        if world.store.object_count() != self.objects.len() {
            return false;
        }
        let other = State::read(world.model(), &world.store);
        let is_same =
            |(a, b): (&Object, &Object)| (a.id, &a.name, &a.values) == (b.id, &b.name, &b.values);
        self.objects.iter().zip(&other.objects).all(is_same) && self.links == other.links
    }
}

/// Whether a state of one model is a state of the other, whatever their constraints and operations.
pub(crate) fn have_same_states(a: &Model, b: &Model) -> bool {
    let is_alike = |id: ClassifierId| {
        let (x, y) = (&a[id], &b[id]);
        let attributes = |model: &Model| {
            let all = model[id].attributes.iter().map(|&it| &model[it]);
            all.map(|it| format!("{} {:?} {:?}", it.name, it.ty, it.kind))
                .collect::<Vec<_>>()
        };
        let ends = |model: &Model| {
            let all = model[id].ends.iter();
            all.map(|it| (it.class, it.qualifiers.clone(), it.derived, it.union))
                .collect::<Vec<_>>()
        };
        (&x.name, x.nature, x.is_abstract, &x.ancestors, &x.literals)
            == (&y.name, y.nature, y.is_abstract, &y.ancestors, &y.literals)
            && attributes(a) == attributes(b)
            && ends(a) == ends(b)
    };
    a.classifiers.len() <= b.classifiers.len() && a.ids().all(is_alike)
}

//! A state as plain data, which can be read from one store and written to another.

use rustc_hash::FxHashMap;
use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::store::{Link, Store};
use soil_ocl::{Name, ObjectId, Outcome, Value};
use soil_source::deeper;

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

/// For each object of a [`State`], the one in a store.
pub(crate) struct Counterparts(FxHashMap<ObjectId, ObjectId>);

impl Counterparts {
    /// Null stands for an object that has no counterpart.
    pub(crate) fn of(&self, value: &Value) -> Value {
        self.replaced(value).unwrap_or_else(|| value.clone())
    }

    fn replaced(&self, value: &Value) -> Option<Value> {
        match value {
            Value::Object(object) => Some(self.0.get(object).copied().into()),
            _ => deeper(|| value.with_parts(&mut |part| self.replaced(part))),
        }
    }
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
        let links = stored.flat_map(|id| store.links_of(id)).map(|link| {
            let mut described = store.describe(link);
            described.keys = described.keys.iter().map(|key| store.living(key)).collect();
            (link.association, described)
        });
        State {
            objects: store.all_objects().map(object).collect(),
            links: links.collect(),
        }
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
            let objects: Vec<_> = link.objects.iter().map(|it| ids[it]).collect();
            let keys: Vec<_> = link.keys.iter().map(|it| counterparts.of(it)).collect();
            if store.find_link(*association, &objects, &keys).is_none() {
                store.link(
                    *association,
                    &objects,
                    &keys,
                    link.object.map(|it| ids[&it]),
                )?;
            }
        }
        Ok(counterparts)
    }

    pub(crate) fn count(&self, class: ClassifierId) -> usize {
        self.objects
            .iter()
            .filter(|it| it.id.class == class)
            .count()
    }

    /// Whether both have the same objects, values and links, under the same ids.
    pub(crate) fn is(&self, other: &State) -> bool {
        let is_same =
            |(a, b): (&Object, &Object)| (a.id, &a.name, &a.values) == (b.id, &b.name, &b.values);
        self.objects.len() == other.objects.len()
            && self.objects.iter().zip(&other.objects).all(is_same)
            && self.links == other.links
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

//! Operations on one value that read the state and cannot fail.

use super::machine::Machine;
use super::world::World;
use crate::Kind;
use crate::lower::plan::Primitive;
use crate::syntax::normalised;
use crate::value::{Collection, ObjectId, Value};

impl Primitive {
    #[inline]
    pub(super) fn apply(&self, machine: &Machine, world: &World, value: &Value) -> Value {
        let (model, store) = (world.model(), &world.store);
        match self {
            Primitive::Living => store.living(value),
            Primitive::Singleton => {
                let items = Vec::from_iter((!value.is_null()).then(|| value.clone()));
                Collection::distinct(Kind::Set, items).into()
            }
            Primitive::Part { position } => match value {
                Value::Record(tuple) => tuple.values().get(*position).map(Value::copy).into(),
                _ => Value::Null,
            },
            Primitive::ByName { class } => {
                let object = value
                    .as_str()
                    .and_then(|name| store.named(&normalised(name)));
                let fits =
                    |it: &ObjectId| class.is_some_and(|class| model.is_kind_of(it.class, class));
                object.filter(fits).into()
            }
            Primitive::TypeTest {
                test,
                written,
                target,
            } => world.type_test(*test, value, written, target),
            Primitive::IsNew => {
                let is_new = |object| {
                    machine
                        .before
                        .as_ref()
                        .is_some_and(|past| !past.was_alive(store, object))
                };
                value.as_object().map(is_new).into()
            }
            Primitive::InState { holder, state } => {
                let is_in_it = |object: ObjectId| {
                    let slot = model[*holder].slot.of(object.class) as usize;
                    matches!(world.slot(machine, object, slot), Value::Enum(it) if it == *state)
                };
                value.as_object().map(is_in_it).into()
            }
        }
    }
}

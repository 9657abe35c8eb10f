//! The code that reads attributes, roles and extents. What is not a plain read of the present goes
//! to `access`.

use soil_source::Location;

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::passed::{Passed, living};
use super::read::{NULL, Read, field, specialised};
use super::scalar::Scalar;
use super::world::{Operand, Place, World};
use crate::lower::plan::Primitive;
use crate::model::{AttributeId, ByClass, ClassifierId, Hop, Route};
use crate::value::{Collection, ObjectId, Value};
use crate::{Kind, Outcome};

pub(super) fn stored<T: Passed>(
    owner: Operand,
    column: ByClass<u32>,
    holds_objects: bool,
) -> Operand {
    if let (Some(owner), &ByClass::Same(column), false) = (owner.slot(), &column, holds_objects) {
        let column = column as usize;
        return Operand::at::<T>(Place::Field { owner, column });
    }
    T::code(move |m, w| {
        let Some(object) = owner.read_object(m, w)? else {
            return Ok(T::NULL);
        };
        let value = field(&w.store, Some(object), column.of(object.class) as usize);
        Ok(if holds_objects {
            living(&w.store, value)
        } else {
            T::copied(value)
        })
    })
}

pub(super) fn stored_before<T: Passed>(owner: Operand, column: ByClass<u32>) -> Operand {
    T::code(move |m, w| {
        let Some(object) = owner.read_object(m, w)? else {
            return Ok(T::NULL);
        };
        let column = column.of(object.class) as usize;
        Ok(T::taken(m.at_pre(true, |m| w.slot(m, object, column))))
    })
}

/// An attribute of a value of a data type.
pub(super) fn attribute<T: Passed>(owner: Operand, id: AttributeId) -> Operand {
    T::code(move |m, w| {
        owner.peek(m, w, |value, _| {
            T::copied(w.stored_part(value, id).unwrap_or(&NULL))
        })
    })
}

/// A hop to an end that holds at most one object.
pub(super) fn partner(source: Operand, hop: Hop, at: Location) -> Operand {
    let site = (hop, at);
    specialised!(source, |source| Scalar::code(move |m, w| {
        let Some(object) = source.read_object(m, w)? else {
            return Ok(Scalar::NULL);
        };
        let links = w.store.links(site.0.association);
        match links.oldest(object, site.0.from) {
            (link, 1) => Ok(links.standing(link, site.0.to).into()),
            (_, 0) => Ok(Scalar::NULL),
            _ => too_many(m, w, object, &site),
        }
    }))
}

#[cold]
fn too_many(
    machine: &mut Machine,
    world: &World,
    object: ObjectId,
    (hop, at): &(Hop, Location),
) -> Result<Scalar, Failed> {
    let count = world.store.degree(hop.association, hop.from, object);
    Err(machine.raise(world.too_many(hop.route(), object, count).located(at)))
}

/// A hop to an end that holds many, as a collection.
pub(super) fn partners(source: Operand, hop: Hop, kind: Kind) -> Operand {
    Boxed::code(move |m, w| {
        let object = source.read_object(m, w)?;
        let Some(object) = object.filter(|&it| w.store.is_still_alive(it)) else {
            return Ok(Boxed::Null);
        };
        let walk = w.store.links(hop.association).walk(object, &hop);
        let mut partners = Vec::with_capacity(walk.length as usize);
        partners.extend(walk.map(Value::Object));
        Ok(Collection::distinct(kind, partners).into())
    })
}

/// From a link object to its participant at `end`.
pub(super) fn participant(source: Operand, end: usize) -> Operand {
    specialised!(source, |source| Scalar::code(move |m, w| {
        let object = source.read_object(m, w)?;
        let living = object.filter(|&it| w.store.is_still_alive(it));
        let Some(link) = living.and_then(|it| w.store.link_of(it)) else {
            return Ok(Scalar::NULL);
        };
        Ok(w.store
            .links(link.association)
            .participant(link.number, end)
            .into())
    }))
}

pub(super) fn navigation(
    source: Operand,
    route: Route,
    qualifiers: Vec<Operand>,
    kind: Option<Kind>,
    pre: bool,
    at: Location,
) -> Operand {
    Operand::boxed(move |m, w| {
        let source = source.value(m, w)?;
        let keys = qualifiers.iter().map(|key| key.value(m, w));
        let keys = keys.collect::<Outcome<Vec<_>>>()?;
        let reached = m.at_pre(pre, |m| w.navigate(m, route, &source, &keys, kind));
        reached.map_err(|error| error.located(&at))
    })
}

pub(super) fn instances(classifier: ClassifierId, pre: bool) -> Operand {
    Operand::boxed(move |m, w| m.at_pre(pre, |m| w.all_instances(m, classifier)))
}

pub(super) fn primitive<T: Passed>(primitive: Primitive, operand: Operand) -> Operand {
    T::code(move |m, w| operand.peek(m, w, |value, m| T::taken(primitive.apply(m, w, value))))
}

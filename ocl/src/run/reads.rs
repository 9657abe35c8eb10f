//! The code that reads attributes, roles and extents. What is not a plain read of the present goes to `access`.

use soil_source::Location;

use super::machine::Machine;
use super::operand::{Passed, Read, field, specialised};
use super::scalar::Scalar;
use super::world::{Form, Operand, World};
use crate::lower::plan::Primitive;
use crate::model::{AttributeId, ByClass, ClassifierId, Hop, Route};
use crate::value::{Collection, ObjectId, Value};
use crate::{Kind, Outcome};

pub(super) fn stored<T: Passed>(
    owner: Operand,
    column: ByClass<u32>,
    holds_objects: bool,
) -> Operand {
    if let (&Form::Slot(owner), &ByClass::Same(column), false) = (&owner.0, &column, holds_objects)
    {
        let column = column as usize;
        return Operand(Form::Field { owner, column });
    }
    T::code(move |m, w| {
        let Some(object) = owner.object(m, w)? else {
            return Ok(T::NULL);
        };
        let column = column.of(object.class) as usize;
        if holds_objects && w.store.has_deaths() {
            return Ok(T::taken(w.slot(m, object, column)));
        }
        Ok(field(m, w, Some(object), column))
    })
}

pub(super) fn attribute<T: Passed>(owner: Operand, id: AttributeId, pre: bool) -> Operand {
    T::code(move |m, w| {
        let owner = owner.value(m, w)?;
        m.at_pre(pre, |m| w.attribute(m, &owner, id)).map(T::taken)
    })
}

/// A hop to an end that holds at most one object.
pub(super) fn partner(source: Operand, hop: Hop, at: Location) -> Operand {
    specialised!(source, |source| Scalar::code(move |m, w| {
        let Some(object) = source.read(m, w)?.object() else {
            return Ok(Scalar::NULL);
        };
        let links = w.store.links(hop.association);
        match links.oldest(object, hop.from) {
            (link, 1) if !m.is_in_past() => Ok(links.standing(link, hop.to).into()),
            (_, 0) if !m.is_in_past() => Ok(Scalar::NULL),
            _ => in_general(m, w, hop.route(), object, None, &at).map(Scalar::taken),
        }
    }))
}

/// A hop to an end that holds many, as a collection.
pub(super) fn partners(source: Operand, hop: Hop, kind: Kind, at: Location) -> Operand {
    Value::code(move |m, w| match source.object(m, w)? {
        Some(object) if m.is_in_past() => in_general(m, w, hop.route(), object, Some(kind), &at),
        Some(object) if w.store.is_still_alive(object) => {
            let links = w.store.links(hop.association);
            let mut partners = Vec::with_capacity(links.degree(object, hop.from));
            for link in links.at(object, hop.from) {
                partners.push(links.standing(link, hop.to).into());
            }
            Ok(Collection::distinct(kind, partners).into())
        }
        _ => Ok(Value::Null),
    })
}

/// From a link object to its participant at `end`.
pub(super) fn participant(source: Operand, route: Route, end: usize, at: Location) -> Operand {
    Scalar::code(move |m, w| match source.object(m, w)? {
        Some(object) if m.is_in_past() => {
            in_general(m, w, route, object, None, &at).map(Scalar::taken)
        }
        Some(object) if w.store.is_still_alive(object) => {
            let link = w.store.link_of(object);
            Ok(link
                .map(|it| w.store.links(it.association).participant(it.number, end))
                .into())
        }
        _ => Ok(Scalar::NULL),
    })
}

#[cold]
fn in_general(
    machine: &mut Machine,
    world: &World,
    route: Route,
    object: ObjectId,
    kind: Option<Kind>,
    at: &Location,
) -> Outcome {
    let reached = world.navigate(machine, route, &object.into(), &[], kind);
    reached.map_err(|error| error.located(at))
}

pub(super) fn navigation(
    source: Operand,
    route: Route,
    qualifiers: Vec<Operand>,
    kind: Option<Kind>,
    pre: bool,
    at: Location,
) -> Operand {
    Value::code(move |m, w| {
        let source = source.value(m, w)?;
        let keys = qualifiers.iter().map(|key| key.value(m, w));
        let keys = keys.collect::<Outcome<Vec<_>>>()?;
        let reached = m.at_pre(pre, |m| w.navigate(m, route, &source, &keys, kind));
        reached.map_err(|error| error.located(&at))
    })
}

pub(super) fn instances(classifier: ClassifierId, pre: bool) -> Operand {
    Value::code(move |m, w| m.at_pre(pre, |m| w.all_instances(m, classifier)))
}

pub(super) fn primitive<T: Passed>(primitive: Primitive, operand: Operand) -> Operand {
    T::code(move |m, w| {
        let owned = operand.unless_borrowed(m, w)?;
        let value = owned
            .as_ref()
            .unwrap_or_else(|| operand.borrow(m.frame(), &w.store));
        Ok(T::taken(primitive.apply(m, w, value)))
    })
}

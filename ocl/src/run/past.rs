//! Counting and searching a role or an extent `@pre`, in time for what the call has changed.
//!
//! `items->size() = items@pre->size() + 1` is the commonest of postconditions. Building the old collection for it would
//! make a loop of such calls quadratic.

use super::machine::Machine;
use super::passed::Passed;
use super::read::Read;
use super::scalar::Scalar;
use super::world::{Operand, World};
use crate::library::{Entry, Intrinsic};
use crate::lower::plan::Stored;
use crate::model::{ClassifierId, Hop};
use crate::store::Past;
use crate::value::{ObjectId, Value};

/// A stored collection, once the object that has it is known.
#[derive(Clone, Copy)]
enum Place {
    Extent(ClassifierId),
    Partners(ObjectId, Hop),
}

/// `entry` is `size`, `isEmpty` or `notEmpty`; or, with a value that is `sought`, `count`, `includes` or `excludes`.
pub(super) fn tally(
    entry: &'static Entry,
    collection: Stored<Operand>,
    sought: Option<Operand>,
) -> Operand {
    Scalar::code(move |m, w| {
        let place = match &collection {
            Stored::Extent { class } => Some(Place::Extent(*class)),
            Stored::Partners { of, hop } => {
                of.read_object(m, w)?.map(|it| Place::Partners(it, *hop))
            }
        };
        let sought = sought.as_ref().map(|it| it.boxed_value(m, w)).transpose()?;
        let count = place.and_then(|place| count(place, sought.as_ref(), m, w));
        let Some(count) = count else {
            return Ok(Scalar::taken(entry.of_undefined()));
        };
        Ok(match entry.intrinsic {
            Some(Intrinsic::IsEmpty | Intrinsic::Excludes) => (count == 0).into(),
            Some(Intrinsic::NotEmpty | Intrinsic::Includes) => (count > 0).into(),
            _ => (count as i64).into(),
        })
    })
}

/// How many elements there were, or how many that equal `sought`. Nothing if the collection was undefined.
fn count(place: Place, sought: Option<&Value>, machine: &Machine, world: &World) -> Option<usize> {
    let store = &world.store;
    // A query's own postcondition has no other state.
    let present = Past::none(store);
    let past = machine.before.as_ref().unwrap_or(&present);
    let sought = sought.map(|it| it.as_object().filter(|&it| past.was_alive(store, it)));
    Some(match (place, sought) {
        (Place::Partners(of, _), _) if !past.was_alive(store, of) => return None,
        (_, Some(None)) => 0,
        (Place::Extent(class), Some(Some(it))) => world.model().is_kind_of(it.class, class).into(),
        (Place::Extent(class), None) => past.count(store, &world.model()[class].descendants),
        (Place::Partners(of, hop), Some(Some(partner))) => past
            .were_linked(store, hop.association, hop.ends(of, partner))
            .into(),
        (Place::Partners(of, hop), None) => past.degree(store, hop.association, hop.from, of),
    })
}

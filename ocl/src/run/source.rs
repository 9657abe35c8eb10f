//! Opens the source of a loop. Extents, ranges and roles are walked where they lie.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use super::cursor::Cursor;
use super::machine::Machine;

use super::world::{Operand, World};
use crate::lower::plan::Source;
use crate::value::{Collection, ObjectId, Value};
use crate::{Kind, Outcome};

/// A new cursor and the kind of its collection, or nothing if the collection is undefined.
pub(super) type Opened<'w> = Option<(Cursor<'w>, Kind)>;

impl Source<Operand> {
    #[inline(always)]
    pub(super) fn open<'w>(
        &'w self,
        machine: &mut Machine,
        world: &'w World,
    ) -> Outcome<Opened<'w>> {
        match self {
            Source::Partners { of, hop, kind } => {
                let object = of.object(machine, world)?;
                let Some(object) = object.filter(|&it| world.store.is_still_alive(it)) else {
                    return Ok(None);
                };
                let walk = world.store.links(hop.association).walk(object, hop);
                Ok(Some((
                    Cursor::Partners {
                        walk,
                        of: object,
                        hop,
                    },
                    *kind,
                )))
            }
            _ => self.open_other(machine, world),
        }
    }

    #[inline(never)]
    fn open_other<'w>(&'w self, machine: &mut Machine, world: &'w World) -> Outcome<Opened<'w>> {
        Ok(match self {
            Source::Elements { collection } => Cursor::over(collection.value(machine, world)?),
            Source::Range { kind, first, last } => {
                let first = first.integer(machine, world)?;
                let last = last.integer(machine, world)?;
                let range = first.zip(last).map(|(first, last)| first..=last);
                Some((range.map_or_else(Cursor::null, Cursor::Range), *kind))
            }
            Source::Extent { class } => Some((Cursor::extent(world, *class), Kind::Set)),
            Source::Partners { .. } => self.open(machine, world)?,
            Source::Lookup(lookup) => lookup.open(machine, world)?,
        })
    }
}

/// A compiled collection that a `for` statement runs over.
pub struct Elements(pub(super) Source<Operand>);

/// The elements as they were when a loop began, whatever its body does to the state.
#[derive(Default)]
pub struct Snapshot {
    /// The next position in `collection` or `objects`.
    position: usize,
    collection: Option<Arc<Collection>>,
    range: Option<RangeInclusive<i64>>,
    objects: SmallVec<[ObjectId; 8]>,
}

impl Elements {
    /// Evaluates the collection into a new snapshot. An undefined one has no elements.
    #[inline]
    pub fn snapshot(
        &self,
        machine: &mut Machine,
        world: &World,
        into: &mut Snapshot,
    ) -> Outcome<()> {
        match self.0.open(machine, world)? {
            Some((Cursor::Range(range), _)) => into.range = Some(range),
            Some((Cursor::Elements { collection, .. }, _)) => into.collection = Some(collection),
            Some((Cursor::Partners { walk, .. }, _)) => {
                for partner in walk {
                    into.objects.push(partner);
                }
            }
            Some((mut cursor, _)) => {
                let mut element = Value::Null;
                while cursor.advance(&world.store, &mut element) {
                    if let Some(object) = element.as_object() {
                        into.objects.push(object);
                    }
                }
            }
            None => {}
        }
        Ok(())
    }
}

impl Snapshot {
    /// Puts the next element into a slot of the current frame, if there is one.
    #[inline(always)]
    pub fn advance(&mut self, machine: &mut Machine, slot: usize) -> bool {
        let place = machine.local_mut(slot);
        let position = self.position;
        self.position = position.wrapping_add(1);
        if let Some(range) = &mut self.range {
            range
                .next()
                .map(|it| place.overwrite(|| Value::Integer(it)))
                .is_some()
        } else if let Some(collection) = &self.collection {
            collection
                .items()
                .get(position)
                .map(|it| place.set_copy(it))
                .is_some()
        } else {
            self.objects
                .get(position)
                .map(|&it| place.overwrite(|| it.into()))
                .is_some()
        }
    }
}

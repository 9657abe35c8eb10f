//! Opens the source of a loop. Extents, ranges and roles are walked where they lie.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use super::cursor::Cursor;
use super::machine::Machine;
use super::operand::Read;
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
            Source::Partners { of, hop, kind } if !machine.is_in_past() => {
                let object = of.object(machine, world)?;
                let Some(object) = object.filter(|&it| world.store.is_still_alive(it)) else {
                    return Ok(None);
                };
                let links = world.store.links(hop.association);
                let (link, left) = links.oldest(object, hop.from);
                Ok(Some((
                    Cursor::Partners {
                        links,
                        hop,
                        link,
                        left,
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
                let first = first.read(machine, world)?.integer();
                let last = last.read(machine, world)?.integer();
                let range = first.zip(last).map(|(first, last)| first..=last);
                Some((range.map_or_else(Cursor::null, Cursor::Range), *kind))
            }
            Source::Extent { class } if machine.is_in_past() => {
                Cursor::over(world.all_instances(machine, *class)?)
            }
            Source::Extent { class } => Some((Cursor::extent(world, *class), Kind::Set)),
            Source::Partners { of, hop, kind } => {
                let of = of.value(machine, world)?;
                Cursor::over(world.navigate(machine, hop.route(), &of, &[], Some(*kind))?)
            }
            Source::Lookup(lookup) => lookup.open(machine, world)?,
        })
    }
}

/// A compiled collection that a `for` statement runs over.
pub struct Elements(pub(super) Source<Operand>);

/// The elements as they were when the loop began, whatever its body does to the state.
pub struct Snapshot(Frozen);

enum Frozen {
    Range(RangeInclusive<i64>),
    Elements {
        collection: Arc<Collection>,
        position: usize,
    },
    Objects(smallvec::IntoIter<[ObjectId; 8]>),
}

impl Elements {
    /// Evaluates the collection. An undefined one has no elements.
    #[inline]
    pub fn snapshot(&self, machine: &mut Machine, world: &World) -> Outcome<Snapshot> {
        let mut objects = SmallVec::new();
        match self.0.open(machine, world)? {
            Some((Cursor::Range(range), _)) => return Ok(Snapshot(Frozen::Range(range))),
            Some((
                Cursor::Elements {
                    collection,
                    position,
                },
                _,
            )) => {
                return Ok(Snapshot(Frozen::Elements {
                    collection,
                    position,
                }));
            }
            Some((mut cursor, _)) => {
                let mut element = Value::Null;
                while cursor.advance(&world.store, &mut element) {
                    if let Some(object) = element.as_object() {
                        objects.push(object);
                    }
                }
            }
            None => {}
        }
        Ok(Snapshot(Frozen::Objects(objects.into_iter())))
    }
}

impl Iterator for Snapshot {
    type Item = Value;

    #[inline(always)]
    fn next(&mut self) -> Option<Value> {
        match &mut self.0 {
            Frozen::Range(range) => range.next().map(Value::Integer),
            Frozen::Elements {
                collection,
                position,
            } => {
                *position += 1;
                collection.items().get(*position - 1).map(Value::copy)
            }
            Frozen::Objects(objects) => objects.next().map(Value::Object),
        }
    }
}

//! Opens the source of a loop. Extents, ranges, roles and strings are walked where they lie.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smallvec::SmallVec;

use super::boxed::Boxed;
use super::cursor::Cursor;
use super::machine::Machine;
use super::passed::Passed;
use super::world::{Operand, World};
use crate::lower::plan::Source;
use crate::value::{Collection, ObjectId, Value};
use crate::{Kind, Outcome};

impl Source<Operand> {
    /// Sets `cursor` at the first element. Gives the kind of the collection, or nothing if it is
    /// undefined.
    #[inline(always)]
    pub(super) fn open<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
    ) -> Outcome<Option<Kind>> {
        let Source::Partners { of, hop, kind } = self else {
            return self.open_other(cursor, machine, world);
        };
        let object = of.object(machine, world)?;
        let Some(of) = object.filter(|&it| world.store.is_still_alive(it)) else {
            return Ok(None);
        };
        let links = world.store.links(hop.association);
        cursor.start(
            #[inline(always)]
            || Cursor::Partners {
                walk: links.walk(of, hop),
                of,
                hop,
            },
        );
        Ok(Some(*kind))
    }

    #[inline(never)]
    fn open_other<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
    ) -> Outcome<Option<Kind>> {
        match self {
            Source::Elements { collection } => {
                let value = Boxed::run(collection, machine, world);
                let Boxed::Collection(collection) = machine.caught(value)? else {
                    return Ok(None);
                };
                let kind = collection.kind();
                cursor.start(|| Cursor::Elements {
                    collection,
                    position: 0,
                });
                Ok(Some(kind))
            }
            Source::Range { kind, first, last } => {
                match (
                    first.integer(machine, world)?,
                    last.integer(machine, world)?,
                ) {
                    (Some(first), Some(last)) => cursor.start(|| Cursor::Range(first..=last)),
                    _ => cursor.start(Cursor::null),
                }
                Ok(Some(*kind))
            }
            Source::Characters { text } => {
                let value = Boxed::run(text, machine, world);
                let Boxed::String(text) = machine.caught(value)? else {
                    return Ok(None);
                };
                cursor.start(|| Cursor::Characters { text, offset: 0 });
                Ok(Some(Kind::Sequence))
            }
            Source::Extent { class } => {
                cursor.start(|| Cursor::extent(world, *class));
                Ok(Some(Kind::Set))
            }
            Source::Partners { .. } => self.open(cursor, machine, world),
            Source::Lookup(lookup) => lookup.open(cursor, machine, world),
        }
    }
}

/// A compiled collection that a `for` statement runs over.
pub struct Elements(pub(super) Source<Operand>);

/// The elements as they were when a loop began, whatever its body does to the state.
#[derive(Default)]
pub struct Snapshot {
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
        let mut cursor = Cursor::Empty;
        self.0.open(&mut cursor, machine, world)?;
        match &mut cursor {
            Cursor::Range(range) => into.range = Some(range.clone()),
            Cursor::Elements { collection, .. } => into.collection = Some(collection.clone()),
            Cursor::Partners { walk, .. } => {
                into.objects.extend(walk.clone());
            }
            Cursor::Empty => {}
            _ => {
                into.collection =
                    Some(Collection::distinct(Kind::Sequence, cursor.rest(machine, world)?).into())
            }
        }
        Ok(())
    }
}

impl Snapshot {
    /// Runs `body` with each element in a slot of the current frame. `machine` finds the machine in
    /// the `context`.
    #[inline(always)]
    pub fn for_each<C>(
        &self,
        context: &mut C,
        machine: impl Fn(&mut C) -> &mut Machine,
        slot: usize,
        mut body: impl FnMut(&mut C) -> Outcome<()>,
    ) -> Outcome<()> {
        if let Some(range) = self.range.clone() {
            for integer in range {
                machine(context)
                    .local_mut(slot)
                    .overwrite(|| Value::Integer(integer));
                body(context)?;
            }
        } else if let Some(collection) = &self.collection {
            for element in collection.items() {
                machine(context).local_mut(slot).set_copy(element);
                body(context)?;
            }
        } else {
            for &object in &self.objects {
                machine(context).local_mut(slot).overwrite(|| object.into());
                body(context)?;
            }
        }
        Ok(())
    }
}

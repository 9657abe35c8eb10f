//! Narrows the source of a search to the elements whose key may equal the probe.
//!
//! An index costs several scans, so it is built only for a source that is searched again and again.
//! If the source has changed between the searches, the index is a live one, which catches up with
//! the new objects, the new links and the written attributes before each search.

use std::sync::Arc;

use soil_source::Limit;

use super::cursor::{Cursor, is_member};
use super::machine::Machine;
use super::memory::{Content, FixedIndex, LiveIndex, Owner};
use super::world::{Operand, World};
use crate::lower::plan::{Lookup, Source};
use crate::model::ClassifierId;
use crate::store::{Links, Store};
use crate::value::{Collection, ObjectId};
use crate::{Kind, Outcome};

const SCANS_BEFORE_INDEX: u8 = 2;
const MANY_PARTNERS: usize = 16;

/// What the memory of a lookup is worth now.
enum Recalled {
    Current(Content),
    /// Only statements have changed the state since, and a live index could follow that.
    Behind(Content),
    Nothing,
}

impl Lookup<Operand> {
    pub(super) fn open<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
    ) -> Outcome<Option<Kind>> {
        let owner = self.owner(machine, world);
        let index = self.index(owner, machine, world)?;
        if matches!(index, Content::Fixed(_) | Content::Live(_))
            && let Some(hash) = quietly(machine, |it| self.hash(it, world, false))?
        {
            match index {
                Content::Fixed(index) => {
                    let kind = index.elements.kind();
                    let position = index.first(hash);
                    cursor.start(|| Cursor::Fixed { index, position });
                    return Ok(Some(kind));
                }
                Content::Live(index) => return self.open_live(cursor, machine, world, index, hash),
                _ => {}
            }
        }
        self.source.open(cursor, machine, world)
    }

    /// An object with many partners keeps its own index, so that an operation can search for several in turn.
    fn owner(&self, machine: &Machine, world: &World) -> Owner {
        let Source::Partners { of, hop, .. } = &self.source else {
            return None;
        };
        let object = machine.local(of.variable()?).as_object()?;
        (world.store.degree(hop.association, hop.from, object) > MANY_PARTNERS).then_some(object)
    }

    fn recall(&self, owner: Owner, machine: &mut Machine, store: &Store) -> Recalled {
        let Some(memory) = self.validity.recall(owner, machine) else {
            return Recalled::Nothing;
        };
        if self.validity.is_current(memory, store) {
            return Recalled::Current(memory.content.clone());
        }
        let upset_at = if self.keys_hold_objects {
            store.upset_at()
        } else {
            store.rewritten_at()
        };
        if !self.follows_changes || upset_at > memory.clock {
            return Recalled::Nothing;
        }
        // Taken out, so that the index has one owner and changes in place.
        let memory = machine.memories.remove(&(self.validity.id, owner));
        memory.map_or(Recalled::Nothing, |it| Recalled::Behind(it.content))
    }

    /// The index, if it is time to have one.
    fn index(&self, owner: Owner, machine: &mut Machine, world: &World) -> Outcome<Content> {
        let scans = |count, has_changed| Content::Scans { count, has_changed };
        let content = match self.recall(owner, machine, &world.store) {
            Recalled::Nothing => scans(1, false),
            Recalled::Current(Content::Scans {
                count: count @ ..SCANS_BEFORE_INDEX,
                has_changed,
            }) => scans(count + 1, has_changed),
            Recalled::Behind(Content::Scans {
                count: count @ ..SCANS_BEFORE_INDEX,
                ..
            }) => scans(count + 1, true),
            Recalled::Current(Content::Scans {
                has_changed: false, ..
            }) => {
                let index = quietly(machine, |it| self.build(it, world))?;
                index.map_or(Content::NoIndex, |it| Content::Fixed(it.into()))
            }
            Recalled::Current(Content::Scans { .. }) | Recalled::Behind(Content::Scans { .. }) => {
                self.caught_up(machine, world, Arc::default())?
            }
            Recalled::Behind(Content::Live(index)) => self.caught_up(machine, world, index)?,
            Recalled::Behind(_) => scans(1, true),
            Recalled::Current(content) => return Ok(content),
        };
        self.validity
            .remember(owner, machine, world, content.clone());
        Ok(content)
    }

    /// The hash of the key of the element in the slot, or else of the probe. Nothing if a guard is
    /// out of its bounds.
    fn hash(&self, machine: &mut Machine, world: &World, of_element: bool) -> Outcome<Option<u64>> {
        for guard in self
            .guards
            .iter()
            .filter(|it| it.is_per_element == of_element)
        {
            let integer = guard.value.integer(machine, world)?;
            if integer.is_some_and(|it| it.unsigned_abs() > guard.bound) {
                return Ok(None);
            }
        }
        let value = if of_element { &self.key } else { &self.probe };
        let hash = value.peek(machine, world, |value, _| Some(value.hash_code()));
        machine.caught(hash)
    }

    fn build(&self, machine: &mut Machine, world: &World) -> Outcome<Option<FixedIndex>> {
        let mut cursor = Cursor::Empty;
        let Some(kind) = self.source.open(&mut cursor, machine, world)? else {
            return Ok(None);
        };
        let length = cursor.least_length(&world.store);
        machine.guard.limits.check(Limit::Collection, length)?;
        let mut elements = Vec::with_capacity(length);
        let mut hashes = Vec::with_capacity(length);
        while cursor.advance(&world.store, machine.local_mut(self.slot)) {
            machine.guard.poll()?;
            let Some(hash) = self.hash(machine, world, true)? else {
                return Ok(None);
            };
            hashes.push(hash as u32);
            machine.local_mut(self.slot).move_onto(&mut elements);
        }
        Ok(Some(FixedIndex::new(
            Collection::distinct(kind, elements),
            hashes,
        )))
    }

    fn caught_up(
        &self,
        machine: &mut Machine,
        world: &World,
        mut index: Arc<LiveIndex>,
    ) -> Outcome<Content> {
        let done = quietly(machine, |it| {
            self.catch_up(it, world, Arc::make_mut(&mut index))
        })?;
        Ok(done.map_or(Content::NoIndex, |()| Content::Live(index)))
    }

    fn catch_up(
        &self,
        machine: &mut Machine,
        world: &World,
        index: &mut LiveIndex,
    ) -> Outcome<Option<()>> {
        let mut due = self.rewritten(world, index).unwrap_or_else(|| {
            *index = LiveIndex::default();
            Vec::new()
        });
        let logs = self
            .columns()
            .map(|(class, column)| world.store.write_log(class, column).follow());
        index.logs = logs.collect();
        if self
            .add_newcomers(machine, world, &mut index.unseen, &mut due)?
            .is_none()
        {
            return Ok(None);
        }
        for (member, rank) in due {
            machine.guard.poll()?;
            machine.set(self.slot, member.into());
            let Some(hash) = self.hash(machine, world, true)? else {
                return Ok(None);
            };
            index.place(member, hash, rank);
        }
        Ok(Some(()))
    }

    /// The columns that the keys are read from.
    fn columns(&self) -> impl Iterator<Item = (ClassifierId, u32)> {
        let reads = self.validity.reads.iter().flatten();
        reads.filter_map(|&(class, column)| Some((class, column?)))
    }

    /// The members whose key may have changed, with their ranks. Nothing if the logs do not go back
    /// far enough.
    fn rewritten(&self, world: &World, index: &LiveIndex) -> Option<Vec<(ObjectId, u64)>> {
        let mut members = Vec::new();
        for ((class, column), &position) in self.columns().zip(&index.logs) {
            for &row in world.store.write_log(class, column).since(position)? {
                let object = ObjectId { class, row };
                members.extend(index.rank(object).map(|rank| (object, rank)));
            }
        }
        Some(members)
    }

    /// Adds the members that the index has not seen to `due`. Gives nothing if the source is
    /// undefined.
    fn add_newcomers(
        &self,
        machine: &mut Machine,
        world: &World,
        unseen: &mut Vec<u32>,
        due: &mut Vec<(ObjectId, u64)>,
    ) -> Outcome<Option<()>> {
        match &self.source {
            Source::Extent { class } => {
                let classes = &world.model()[*class].descendants;
                unseen.resize(classes.len(), 0);
                for (&class, row) in classes.iter().zip(unseen) {
                    let rank = |it: ObjectId| (class.index() as u64) << 32 | u64::from(it.row);
                    let newcomers = world.store.objects_from(ObjectId { class, row: *row });
                    due.extend(newcomers.map(|it| (it, rank(it))));
                    *row = world.store.rows(class).0.len() as u32;
                }
            }
            Source::Partners { of, hop, .. } => {
                let Some(object) = of.object(machine, world)? else {
                    return Ok(None);
                };
                let links = world.store.links(hop.association);
                let first = unseen.pop().unwrap_or(0);
                let newcomers = links
                    .newest_at(object, hop.from)
                    .take_while(|&it| it >= first);
                due.extend(newcomers.map(|it| (links.standing(it, hop.to), u64::from(it))));
                unseen.push(links.numbers().end);
            }
            _ => return Ok(None),
        }
        Ok(Some(()))
    }

    fn open_live<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
        mut index: Arc<LiveIndex>,
        hash: u64,
    ) -> Outcome<Option<Kind>> {
        let Some(kind) = self.source.open(&mut Cursor::Empty, machine, world)? else {
            return Ok(None);
        };
        let links = match &self.source {
            Source::Partners { hop, .. } => Some(world.store.links(hop.association)),
            _ => None,
        };
        // Else a loop that takes the first match out each time would walk past all the earlier
        // ones.
        if has_left(&index, hash, &world.store, links).is_some() {
            let owner = self.owner(machine, world);
            machine.memories.remove(&(self.validity.id, owner));
            while let Some(gone) = has_left(&index, hash, &world.store, links) {
                Arc::make_mut(&mut index).remove(gone);
            }
            self.validity
                .remember(owner, machine, world, Content::Live(index.clone()));
        }
        cursor.start(|| Cursor::Live {
            index,
            hash,
            rank: 0,
            links,
        });
        Ok(Some(kind))
    }
}

/// The first object with this hash, if it is no member any more.
fn has_left(
    index: &LiveIndex,
    hash: u64,
    store: &Store,
    links: Option<&Links>,
) -> Option<ObjectId> {
    let (object, rank) = index.next(hash, 0)?;
    (!is_member(store, links, object, rank)).then_some(object)
}

/// Nothing if `work` fails or draws a random number. The plain loop then meets the same, in its own
/// order.
fn quietly<T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine) -> Outcome<Option<T>>,
) -> Outcome<Option<T>> {
    let draws = machine.draws;
    let result = machine.attempt(work)?;
    Ok(result.ok().flatten().filter(|_| machine.draws == draws))
}

//! The one loop that every iterator runs in.
//!
//! Each element goes through all the stages before the next one starts. By the language, though,
//! each stage builds its whole collection first, so its errors come before any answer or error of a
//! later one. Hence, when a stage fails or the consumer has seen enough, the stages before it run
//! on to the end if one of them can fail.

use soil_source::{Diagnostic, Limit};

use super::cursor::Cursor;
use super::machine::{Failed, Machine};
use super::world::{Operand, World};
use crate::append::Append;
use crate::lower::plan::{Stage, Stream};
use crate::order::sorted_by;
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// Finds an element in the stream's slot, and says whether it wants more.
pub(super) trait Consume: FnMut(&mut Machine) -> Outcome<bool> {}

impl<F: FnMut(&mut Machine) -> Outcome<bool>> Consume for F {}

/// How far one run of a stream has got.
struct Progress {
    /// The stages from this one on take no more elements. The consumer counts as the last.
    closed_from: usize,
    /// Of the earliest stage that has failed so far.
    error: Option<Diagnostic>,
    /// The top of the machine's stack, for after a call that has failed halfway.
    top: usize,
}

impl Stream<Operand> {
    /// Feeds the elements to `consume`. Gives the kind of the collection, or nothing if it is
    /// undefined.
    #[inline(always)]
    pub(super) fn each(
        &self,
        machine: &mut Machine,
        world: &World,
        consume: impl Consume,
    ) -> Outcome<Option<Kind>> {
        let cursor = &mut Cursor::Empty;
        let Some(kind) = self.source.open(cursor, machine, world)? else {
            return Ok(None);
        };
        self.drain(cursor, machine, world, consume)?;
        Ok(Some(self.kind.unwrap_or(kind)))
    }

    /// Like [`Stream::each`], from a source that is open already.
    #[inline(always)]
    pub(super) fn drain<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
        mut consume: impl Consume,
    ) -> Outcome<()> {
        if self.stages.is_empty() {
            while cursor.advance(&world.store, machine.local_mut(self.slot)) && consume(machine)? {
                machine.guard.poll()?;
            }
            return Ok(());
        }
        let mut progress = Progress {
            closed_from: usize::MAX,
            error: None,
            top: machine.top(),
        };
        self.pump(0, cursor, machine, world, &mut progress, &mut consume)?;
        progress.error.map_or(Ok(()), Err)
    }

    /// Adds all the elements to a list, from a source that is open already.
    #[inline(always)]
    pub(super) fn drain_into<'w>(
        &'w self,
        cursor: &mut Cursor<'w>,
        list: &mut Vec<Value>,
        machine: &mut Machine,
        world: &'w World,
    ) -> Outcome<()> {
        let known = list.len();
        if let (Cursor::Partners { walk, .. }, []) = (&*cursor, &self.stages[..]) {
            for partner in walk.clone() {
                list.append_with(move || partner.into());
            }
            return Ok(());
        }
        self.drain(
            cursor,
            machine,
            world,
            #[inline(always)]
            |machine: &mut Machine| {
                machine.local_mut(self.slot).move_onto(list);
                let length = list.len() - known;
                machine
                    .guard
                    .limits
                    .check(Limit::Collection, length)
                    .map(|()| true)
            },
        )
    }

    /// Sends the elements of `cursor` through the stages from `first` on. Says whether the loop
    /// around it should go on.
    #[inline(always)]
    fn pump<'w>(
        &'w self,
        first: usize,
        cursor: &mut Cursor<'w>,
        machine: &mut Machine,
        world: &'w World,
        progress: &mut Progress,
        consume: &mut impl Consume,
    ) -> Outcome<bool> {
        match cursor {
            // The commonest source gets a copy of the loop, in which its state stays in registers.
            Cursor::Partners { walk, .. } => {
                let mut walk = walk.clone();
                let advance = |place: &mut Value| {
                    walk.next()
                        .map(|it| place.overwrite(|| it.into()))
                        .is_some()
                };
                self.run(first, advance, machine, world, progress, consume)
            }
            _ => {
                let advance = |place: &mut Value| cursor.advance(&world.store, place);
                self.run(first, advance, machine, world, progress, consume)
            }
        }
    }

    #[inline(always)]
    fn run(
        &self,
        first: usize,
        mut advance: impl FnMut(&mut Value) -> bool,
        machine: &mut Machine,
        world: &World,
        progress: &mut Progress,
        consume: &mut impl Consume,
    ) -> Outcome<bool> {
        while advance(machine.local_mut(self.slot)) {
            machine.guard.poll()?;
            for position in first..progress.closed_from {
                let error = match self.stages.get(position) {
                    None => match consume(machine) {
                        Ok(true) => break,
                        ended => ended.err(),
                    },
                    Some(Stage::Filter { condition, keeps }) => {
                        match condition.is_true_in_loop(machine, world) {
                            Ok(holds) if holds == *keeps => continue,
                            Ok(_) => break,
                            Err(failed) => Some(machine.catch(failed)),
                        }
                    }
                    Some(Stage::Map { value }) => match self.map(value, machine, world) {
                        Ok(()) => continue,
                        Err(failed) => Some(machine.catch(failed)),
                    },
                    Some(Stage::Flatten { .. }) => {
                        match self.flatten(position, machine, world, progress, consume) {
                            Ok(true) => break,
                            Ok(false) => return Ok(false),
                            Err(error) => Some(error),
                        }
                    }
                };
                if !self.close(position, error, machine, progress)? {
                    return Ok(false);
                }
                break;
            }
        }
        Ok(true)
    }

    /// Puts `value` in place of the element.
    #[inline(always)]
    fn map(&self, value: &Operand, machine: &mut Machine, world: &World) -> Result<(), Failed> {
        if !value.is_scalar() {
            return self.map_boxed(value, machine, world);
        }
        value
            .read_in_loop(machine, world)?
            .write(machine.local_mut(self.slot));
        Ok(())
    }

    #[inline(never)]
    fn map_boxed(
        &self,
        value: &Operand,
        machine: &mut Machine,
        world: &World,
    ) -> Result<(), Failed> {
        value.put(machine, world, self.slot)
    }

    /// The inner loop of the stage at `position`.
    #[inline(never)]
    fn flatten(
        &self,
        position: usize,
        machine: &mut Machine,
        world: &World,
        progress: &mut Progress,
        consume: &mut impl Consume,
    ) -> Outcome<bool> {
        let Stage::Flatten { source, is_ordered } = &self.stages[position] else {
            return Ok(true);
        };
        let cursor = &mut Cursor::Empty;
        match source.open(cursor, machine, world)? {
            Some(kind) if *is_ordered && !kind.is_ordered() => sort(cursor, machine, world)?,
            Some(_) => {}
            None => cursor.start(Cursor::null),
        }
        self.pump(position + 1, cursor, machine, world, progress, consume)
    }

    /// Ends the stage at `position` and all later ones. Says whether an earlier one must still run.
    #[inline]
    fn close(
        &self,
        position: usize,
        error: Option<Diagnostic>,
        machine: &mut Machine,
        progress: &mut Progress,
    ) -> Outcome<bool> {
        if let Some(error) = error {
            if error.stop.is_some() {
                return Err(error);
            }
            machine.pop_to(progress.top);
            progress.error = Some(error);
        }
        progress.closed_from = position;
        Ok(self.first_fallible.is_some_and(|it| it < position))
    }
}

/// A set joins a sequence sorted, as `asSequence` would have it.
#[inline(never)]
fn sort<'w>(cursor: &mut Cursor<'w>, machine: &mut Machine, world: &'w World) -> Outcome<()> {
    let items = cursor.rest(machine, world)?;
    let items = sorted_by(&items, &items, &world.store, &machine.guard)?;
    *cursor = Cursor::Elements {
        collection: Collection::distinct(Kind::Sequence, items).into(),
        position: 0,
    };
    Ok(())
}

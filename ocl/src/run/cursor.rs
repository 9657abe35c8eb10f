//! A place in a run of elements. It hands them out one at a time, and allocates nothing.

use std::ops::RangeInclusive;
use std::sync::Arc;

use soil_source::Limit;

use super::machine::Machine;
use super::memory::{FixedIndex, LiveIndex};
use super::world::World;
use crate::library::shared_piece;
use crate::model::{ClassifierId, Hop, Stand};
use crate::store::{Links, Store, Walk};
use crate::value::{Collection, ObjectId, Value};
use crate::{Kind, Outcome};

#[repr(u8)]
pub(super) enum Cursor<'w> {
    Empty,
    Partners {
        walk: Walk<'w>,
        of: ObjectId,
        hop: &'w Hop,
    },
    Elements {
        collection: Arc<Collection>,
        position: usize,
    },
    Range(RangeInclusive<i64>),
    Characters {
        text: Arc<String>,
        offset: usize,
    },
    /// `next` is in the table whose rows are `alive`. The tables of the `later` classes follow.
    Extent {
        alive: &'w [bool],
        next: ObjectId,
        later: &'w [ClassifierId],
    },
    Fixed {
        index: Arc<FixedIndex>,
        position: u32,
    },
    /// `links` are those that the ranks number, if the index is of a role.
    Live {
        index: Arc<LiveIndex>,
        hash: u64,
        rank: u64,
        links: Option<&'w Links>,
    },
}

pub(super) fn range_length(first: i64, last: i64) -> u64 {
    if first > last {
        0
    } else {
        last.abs_diff(first).saturating_add(1)
    }
}

/// A length for the limits, which takes any that memory cannot hold for the greatest.
pub(super) fn saturated(length: u64) -> usize {
    usize::try_from(length).unwrap_or(usize::MAX)
}

/// Whether an object in a live index is still in the source.
pub(super) fn is_member(store: &Store, links: Option<&Links>, object: ObjectId, rank: u64) -> bool {
    links.map_or_else(|| store.is_alive(object), |it| it.is_present(rank as u32))
}

impl<'w> Cursor<'w> {
    /// Starts an empty cursor. The new one is built in its place: see `append` for why.
    #[inline(always)]
    pub(super) fn start(&mut self, make: impl FnOnce() -> Cursor<'w>) {
        debug_assert!(matches!(self, Cursor::Empty));
        std::mem::forget(std::mem::replace(self, make()));
    }

    /// Over one null, which is what an undefined range or an undefined part of a `collect` stands
    /// for.
    pub(super) fn null() -> Cursor<'w> {
        Cursor::Elements {
            collection: Collection::distinct(Kind::Bag, vec![Value::Null]).into(),
            position: 0,
        }
    }

    /// Over the objects of a class and its subclasses.
    pub(super) fn extent(world: &'w World, class: ClassifierId) -> Cursor<'w> {
        Cursor::Extent {
            alive: &[],
            next: ObjectId { class, row: 0 },
            later: &world.model()[class].descendants,
        }
    }

    /// Puts the next element into `place`, if there is one.
    #[inline(always)]
    pub(super) fn advance(&mut self, store: &'w Store, place: &mut Value) -> bool {
        if let Cursor::Partners { walk, .. } = self {
            return walk
                .next()
                .map(
                    #[inline(always)]
                    |it| place.overwrite(|| it.into()),
                )
                .is_some();
        }
        if let Cursor::Elements {
            collection,
            position,
        } = self
        {
            let element = collection.items().get(*position);
            *position += 1;
            return element
                .map(
                    #[inline(always)]
                    |it| place.set_copy(it),
                )
                .is_some();
        }
        self.count_on(store, place)
    }

    /// [`Cursor::advance`] for a range, an extent or a string.
    #[inline(never)]
    fn count_on(&mut self, store: &'w Store, place: &mut Value) -> bool {
        match self {
            Cursor::Range(range) => range
                .next()
                .map(|it| place.overwrite(|| Value::Integer(it)))
                .is_some(),
            Cursor::Characters { text, offset } => {
                let rest = &text[*offset..];
                let Some(length) = rest.chars().next().map(char::len_utf8) else {
                    return false;
                };
                *offset += length;
                place.overwrite(|| Value::String(shared_piece(&rest[..length])));
                true
            }
            Cursor::Extent { alive, next, .. } if alive.get(next.row as usize) == Some(&true) => {
                let object = *next;
                *next = ObjectId {
                    row: object.row + 1,
                    ..object
                };
                place.overwrite(|| object.into());
                true
            }
            _ => self.seek(store, place),
        }
    }

    /// [`Cursor::advance`] where the next element has to be searched for.
    #[inline(never)]
    fn seek(&mut self, store: &'w Store, place: &mut Value) -> bool {
        let found = self.find(store);
        found.map(|element| place.set(element)).is_some()
    }

    fn find(&mut self, store: &'w Store) -> Option<Value> {
        match self {
            Cursor::Extent { alive, next, later } => loop {
                let rest = alive.get(next.row as usize..).unwrap_or_default();
                if let Some(dead) = rest.iter().position(|&is_alive| is_alive) {
                    let row = next.row + dead as u32;
                    next.row = row + 1;
                    return Some(ObjectId { row, ..*next }.into());
                }
                next.class = *later.split_off_first()?;
                (*alive, next.row) = store.rows(next.class);
            },
            Cursor::Fixed { index, position } => {
                let (element, next) = index.step(*position)?;
                *position = next;
                Some(element.copy())
            }
            Cursor::Live {
                index,
                hash,
                rank,
                links,
            } => loop {
                let (object, found) = index.next(*hash, *rank)?;
                *rank = found + 1;
                if is_member(store, *links, object, found) {
                    return Some(object.into());
                }
            },
            _ => None,
        }
    }

    /// All the elements of a new cursor.
    pub(super) fn rest(&mut self, machine: &Machine, world: &'w World) -> Outcome<Vec<Value>> {
        let length = self.least_length(&world.store);
        if matches!(self, Cursor::Range(_) | Cursor::Characters { .. }) {
            machine.guard.limits.check(Limit::Collection, length)?;
        }
        let mut elements = Vec::with_capacity(length);
        let mut element = Value::Null;
        while self.advance(&world.store, &mut element) {
            machine.guard.poll()?;
            element.move_onto(&mut elements);
        }
        Ok(elements)
    }

    /// How many elements a new cursor has, if that is known without handing them out.
    #[inline]
    pub(super) fn length(&self, store: &Store) -> Option<u64> {
        let length = match self {
            Cursor::Range(range) => return Some(range_length(*range.start(), *range.end())),
            Cursor::Fixed { .. } | Cursor::Live { .. } => return None,
            Cursor::Empty => 0,
            Cursor::Partners { walk, .. } => walk.length as usize,
            Cursor::Elements { collection, .. } => collection.len(),
            Cursor::Extent { later, .. } => later.iter().map(|&it| store.count(it)).sum(),
            Cursor::Characters { text, .. } => text.chars().count(),
        };
        Some(length as u64)
    }

    /// How many elements a new cursor is known to have.
    #[inline]
    pub(super) fn least_length(&self, store: &Store) -> usize {
        self.length(store).map_or(0, saturated)
    }

    /// Moves a new cursor on towards its last element, as far as it can without a walk.
    pub(super) fn skip_to_last(&mut self, store: &Store) {
        match self {
            Cursor::Partners { walk, of, hop } => {
                walk.skip_to(store.links(hop.association).newest_at(*of, hop.from).next())
            }
            Cursor::Range(range) => *range = *range.start().max(range.end())..=*range.end(),
            _ => {}
        }
    }

    /// Whether a new cursor has the value, if that is known without a walk. Such a cursor has no
    /// value twice.
    pub(super) fn contains(&self, store: &Store, sought: &Value) -> Option<bool> {
        let living = sought.as_object().filter(|&it| store.is_alive(it));
        match *self {
            Cursor::Partners { of, hop, .. } if hop.to != Stand::Link => {
                Some(living.is_some_and(|partner| {
                    let ends = hop.ends(of, partner);
                    store.find_link(hop.association, &ends, &[]).is_some()
                }))
            }
            Cursor::Range(ref range) => {
                let whole = match *sought {
                    Value::Integer(integer) => Some(integer),
                    _ => sought.as_real().map(|real| real as i64),
                };
                Some(whole.is_some_and(|it| range.contains(&it) && Value::Integer(it) == *sought))
            }
            Cursor::Extent { later, .. } => {
                Some(living.is_some_and(|it| later.binary_search(&it.class).is_ok()))
            }
            _ => None,
        }
    }
}

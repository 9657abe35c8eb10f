//! The links of one association.
//!
//! At each end, the links of one object form a doubly linked list in the order they were made. A
//! removed link keeps its pointers, so undoing puts it back in its old place in constant time
//! (Knuth's dancing links).

use hashbrown::HashTable;

use super::compact::Moves;
use super::objects::NONE;
use super::renumber::Permutation;
use crate::model::{ClassifierId, Hop, Stand};
use crate::value::{ObjectId, Value};

/// A link that is among the first this many of some participant is found by walking; the others are
/// hashed.
const NEAR: u32 = 8;

/// One end of one link.
#[derive(Clone, Copy, Debug)]
struct Knot {
    object: ObjectId,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct List {
    first: u32,
    last: u32,
    length: u32,
}

const EMPTY: List = List {
    first: NONE,
    last: NONE,
    length: 0,
};

#[derive(Clone, Copy, Debug)]
struct Status {
    present: bool,
    hashed: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Links {
    arity: usize,
    knots: Vec<Knot>,
    status: Vec<Status>,
    /// The qualifier values of all ends, `keys_per_link` for each link.
    keys: Vec<Value>,
    keys_per_link: usize,
    /// The link objects, for an association class.
    objects: Vec<ObjectId>,
    /// By class and end, then by row.
    lists: Vec<Vec<List>>,
    hashed: HashTable<u32>,
    present: usize,
    pub(super) changed_at: u64,
    /// Links before this one were there when the tables were last reshaped.
    pub(super) fixed: u32,
}

/// What a hop reaches from one object, in the order that the links were made.
#[derive(Clone)]
pub(crate) struct Walk<'a> {
    pairs: &'a [[Knot; 2]],
    /// These are reached in place of the partners, if the hop ends at the link.
    link_objects: Option<&'a Vec<ObjectId>>,
    /// The next one. [`NONE`] is past the end of `pairs`.
    link: u32,
    /// How many there are in all.
    pub length: u32,
    /// Whether it starts from the second end.
    from: bool,
}

impl Walk<'_> {
    /// Goes on at this link, or ends.
    pub(crate) fn skip_to(&mut self, link: Option<u32>) {
        self.link = link.unwrap_or(NONE);
    }
}

impl Iterator for Walk<'_> {
    type Item = ObjectId;

    #[inline(always)]
    fn next(&mut self) -> Option<ObjectId> {
        let link = self.link as usize;
        let pair = self.pairs.get(link)?;
        self.link = pair[usize::from(self.from)].next;
        match self.link_objects {
            None => Some(pair[usize::from(!self.from)].object),
            Some(objects) => objects.get(link).copied(),
        }
    }
}

fn hash(objects: impl Iterator<Item = ObjectId>, keys: &[Value]) -> u64 {
    let codes = objects
        .map(|object| Value::Object(object).hash_code())
        .chain(keys.iter().map(Value::hash_code));
    codes.fold(0, |all, code| {
        all.rotate_left(21).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ code
    })
}

impl Links {
    pub(super) fn new(arity: usize, keys_per_link: usize) -> Links {
        Links {
            arity,
            keys_per_link,
            ..Links::default()
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.present
    }

    /// Every link that has a place, present or not.
    pub(crate) fn numbers(&self) -> std::ops::Range<u32> {
        0..self.status.len() as u32
    }

    #[inline]
    pub(crate) fn is_present(&self, link: u32) -> bool {
        self.status[link as usize].present
    }

    #[inline]
    fn knot(&self, link: u32, end: usize) -> &Knot {
        &self.knots[link as usize * self.arity + end]
    }

    fn knot_mut(&mut self, link: u32, end: usize) -> &mut Knot {
        &mut self.knots[link as usize * self.arity + end]
    }

    #[inline]
    pub(crate) fn participant(&self, link: u32, end: usize) -> ObjectId {
        self.knot(link, end).object
    }

    pub(crate) fn participants(&self, link: u32) -> impl Iterator<Item = ObjectId> {
        (0..self.arity).map(move |end| self.participant(link, end))
    }

    pub(crate) fn keys(&self, link: u32) -> &[Value] {
        &self.keys[link as usize * self.keys_per_link..][..self.keys_per_link]
    }

    pub(crate) fn object(&self, link: u32) -> Option<ObjectId> {
        self.objects.get(link as usize).copied()
    }

    #[inline]
    fn list(&self, object: ObjectId, end: usize) -> List {
        let rows = self.lists.get(object.class.index() * self.arity + end);
        rows.and_then(|rows| rows.get(object.row as usize))
            .copied()
            .unwrap_or(EMPTY)
    }

    #[inline]
    fn list_mut(&mut self, object: ObjectId, end: usize) -> &mut List {
        let at = object.class.index() * self.arity + end;
        if self.lists.len() <= at {
            self.lists.resize_with(at + 1, Vec::new);
        }
        let (rows, row) = (&mut self.lists[at], object.row as usize);
        if rows.len() <= row {
            rows.resize(row + 64, EMPTY);
        }
        &mut rows[row]
    }

    #[inline]
    pub(crate) fn degree(&self, object: ObjectId, end: usize) -> usize {
        self.list(object, end).length as usize
    }

    /// The links that have `object` at `end`, oldest first.
    #[inline]
    pub(crate) fn at(&self, object: ObjectId, end: usize) -> impl Iterator<Item = u32> {
        let mut link = self.list(object, end).first;
        std::iter::from_fn(move || {
            let current = (link != NONE).then_some(link)?;
            link = self.knot(current, end).next;
            Some(current)
        })
    }

    /// The oldest link that has `object` at `end`, and how many do.
    #[inline(always)]
    pub(crate) fn oldest(&self, object: ObjectId, end: usize) -> (u32, usize) {
        let list = self.list(object, end);
        (list.first, list.length as usize)
    }

    /// Walks from `object` along the links of a binary association.
    #[inline(always)]
    pub(crate) fn walk(&self, object: ObjectId, hop: &Hop) -> Walk<'_> {
        let list = self.list(object, hop.from);
        Walk {
            pairs: self.knots.as_chunks().0,
            link_objects: (hop.to == Stand::Link).then_some(&self.objects),
            link: list.first,
            length: list.length,
            from: hop.from == 1,
        }
    }

    /// The links that have `object` at `end`, newest first.
    pub(crate) fn newest_at(&self, object: ObjectId, end: usize) -> impl Iterator<Item = u32> {
        let some = |link| (link != NONE).then_some(link);
        std::iter::successors(some(self.list(object, end).last), move |&link| {
            some(self.knot(link, end).previous)
        })
    }

    /// A participant of the link or, in an association class, its link object.
    #[inline(always)]
    pub(crate) fn standing(&self, link: u32, stand: Stand) -> ObjectId {
        match stand {
            Stand::End(end) => self.participant(link, end),
            Stand::Link => self.objects[link as usize],
        }
    }

    pub(super) fn find(&self, objects: &[ObjectId], keys: &[Value]) -> Option<u32> {
        let same = |&link: &u32| {
            self.participants(link).eq(objects.iter().copied()) && self.keys(link) == keys
        };
        let (degree, end) = objects
            .iter()
            .enumerate()
            .map(|(end, &object)| (self.degree(object, end), end))
            .min()?;
        if degree <= NEAR as usize {
            return self.at(objects[end], end).find(same);
        }
        let mut near = objects
            .iter()
            .enumerate()
            .flat_map(|(end, &object)| self.at(object, end).take(NEAR as usize));
        self.hashed
            .find(hash(objects.iter().copied(), keys), same)
            .copied()
            .or_else(|| near.find(same))
    }

    pub(super) fn push(
        &mut self,
        objects: &[ObjectId],
        keys: &[Value],
        link_object: Option<ObjectId>,
    ) -> u32 {
        let link = self.status.len() as u32;
        let mut hashed = true;
        for (end, &object) in objects.iter().enumerate() {
            let list = self.list(object, end);
            hashed &= list.length >= NEAR;
            self.knots.push(Knot {
                object,
                previous: list.last,
                next: NONE,
            });
        }
        if !keys.is_empty() {
            self.keys.extend_from_slice(keys);
        }
        self.objects.extend(link_object);
        self.status.push(Status {
            present: false,
            hashed,
        });
        self.set_present(link, true);
        link
    }

    /// Puts a removed link back as the newest of its participants.
    pub(super) fn append(&mut self, link: u32) {
        for end in 0..self.arity {
            let object = self.participant(link, end);
            *self.knot_mut(link, end) = Knot {
                object,
                previous: self.list(object, end).last,
                next: NONE,
            };
        }
        self.set_present(link, true);
    }

    pub(super) fn set_present(&mut self, link: u32, present: bool) {
        for end in 0..self.arity {
            let Knot {
                object,
                previous,
                next,
            } = *self.knot(link, end);
            let (after_previous, before_next) = if present {
                (link, link)
            } else {
                (next, previous)
            };
            if previous != NONE {
                self.knot_mut(previous, end).next = after_previous;
            }
            if next != NONE {
                self.knot_mut(next, end).previous = before_next;
            }
            let list = self.list_mut(object, end);
            list.first = if previous == NONE {
                after_previous
            } else {
                list.first
            };
            list.last = if next == NONE { before_next } else { list.last };
            list.length = if present {
                list.length + 1
            } else {
                list.length - 1
            };
        }
        self.status[link as usize].present = present;
        self.present = if present {
            self.present + 1
        } else {
            self.present - 1
        };
        if self.status[link as usize].hashed {
            let mut hashed = std::mem::take(&mut self.hashed);
            let hash_of = |&link: &u32| hash(self.participants(link), self.keys(link));
            if present {
                hashed.insert_unique(hash_of(&link), link, hash_of);
            } else if let Ok(entry) = hashed.find_entry(hash_of(&link), |&other| other == link) {
                entry.remove();
            }
            self.hashed = hashed;
        }
    }

    /// Gives back the room of the newest link, which was made and then rolled back.
    pub(super) fn pop(&mut self, link: u32) {
        let kept = link as usize;
        if kept + 1 == self.status.len() {
            self.status.truncate(kept);
            self.knots.truncate(kept * self.arity);
            self.keys.truncate(kept * self.keys_per_link);
            self.objects.truncate(kept);
        }
    }

    pub(super) fn keys_mut(&mut self) -> &mut [Value] {
        &mut self.keys
    }

    /// Follows the classes to their new ids.
    pub(super) fn renumber(&mut self, permutation: &Permutation) {
        self.replace_objects(|object| permutation.object(object));
        let lists = std::mem::take(&mut self.lists).into_iter().enumerate();
        for (at, rows) in lists.filter(|(_, rows)| !rows.is_empty()) {
            let at = permutation.of(ClassifierId::new(at / self.arity)).index() * self.arity
                + at % self.arity;
            self.lists
                .resize_with(self.lists.len().max(at + 1), Vec::new);
            self.lists[at] = rows;
        }
        self.rehash();
    }

    /// Closes the gaps of the links that go, and follows the objects to their new `rows`, which are
    /// by class.
    pub(super) fn compact(&mut self, links: &Moves, rows: &[Moves]) {
        links.apply(&mut self.knots, self.arity);
        links.apply(&mut self.status, 1);
        links.apply(&mut self.keys, self.keys_per_link);
        links.apply(&mut self.objects, 1);
        self.replace_objects(|object| ObjectId {
            row: rows[object.class.index()].of(object.row),
            ..object
        });
        for knot in &mut self.knots {
            (knot.previous, knot.next) = (links.of(knot.previous), links.of(knot.next));
        }
        for (at, lists) in self
            .lists
            .iter_mut()
            .enumerate()
            .filter(|(_, lists)| !lists.is_empty())
        {
            rows[at / self.arity].apply(lists, 1);
            for list in lists {
                (list.first, list.last) = (links.of(list.first), links.of(list.last));
            }
        }
        self.rehash();
    }

    fn replace_objects(&mut self, new: impl Fn(ObjectId) -> ObjectId) {
        let participants = self.knots.iter_mut().map(|knot| &mut knot.object);
        participants
            .chain(&mut self.objects)
            .for_each(|object| *object = new(*object));
    }

    fn rehash(&mut self) {
        let mut hashed = HashTable::with_capacity(self.hashed.len());
        let hash_of = |&link: &u32| hash(self.participants(link), self.keys(link));
        for link in self
            .numbers()
            .filter(|&link| self.is_present(link) && self.status[link as usize].hashed)
        {
            hashed.insert_unique(hash_of(&link), link, hash_of);
        }
        self.hashed = hashed;
    }

    pub(super) fn shrink(&mut self) {
        self.knots.shrink_to_fit();
        self.keys.shrink_to_fit();
    }
}

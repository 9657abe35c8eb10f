//! The objects, links and variables. Every change goes through one journal.

mod calls;
mod columns;
mod compact;
mod delta;
mod journal;
mod links;
mod living;
mod objects;
mod past;
mod reclaim;
mod renumber;
mod reshape;
mod rewrite;
mod variables;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use soil_source::Diagnostic;

pub use calls::{CallMark, Loan};
use calls::{Grown, Stretch};
use columns::Column;
pub(crate) use columns::WriteLog;
pub use delta::Delta;
use journal::Change;
#[allow(deprecated)]
#[doc(hidden)]
pub use journal::Recorded;
pub use journal::{Mark, Undone};
pub(crate) use links::{Links, Walk};
use living::Deaths;
use objects::{Label, NONE, Table};
pub(crate) use past::Past;
use reclaim::Garbage;
pub use reclaim::Generation;
pub use variables::Binding;
use variables::Variables;

use crate::Name;
use crate::append::Append;
use crate::model::ClassifierId;
use crate::value::{ObjectId, Value};

/// Names a stored link, present or removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinkId {
    /// The association that has the link.
    pub association: ClassifierId,
    pub(crate) number: u32,
}

/// What a link joins.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// One for each end.
    pub objects: Vec<ObjectId>,
    /// The qualifier values of all ends, in order.
    pub keys: Vec<Value>,
    /// The link object, in an association class.
    pub object: Option<ObjectId>,
}

#[derive(Debug, Default)]
struct Contents {
    tables: Vec<Table>,
    links: Vec<Links>,
    given_names: FxHashMap<Name, ObjectId>,
    classes_by_name: FxHashMap<Name, ClassifierId>,
    /// Whether a name made from a class and a number may be taken already.
    names_may_clash: bool,
    variables: Variables,
}

/// A state of a model, and the journal of how it came about.
#[derive(Debug, Default)]
pub struct Store {
    contents: Contents,
    journal: VecDeque<Change>,
    /// How many changes were dropped from the front of the journal.
    forgotten: usize,
    /// A slot is recorded only once in it.
    stretch: Stretch,
    /// How many stretches there have been.
    stretches: u32,
    /// What the calls under way have appended to, outermost first.
    grown: Vec<Grown>,
    /// Counts changes, undoing included.
    clock: u64,
    /// When something last happened that can change any value read before.
    upset_at: u64,
    /// When the state last changed other than by a statement: by undoing, compacting or reshaping.
    rewritten_at: u64,
    /// Values are purged of these lazily.
    deaths: Deaths,
    garbage: Garbage,
}

impl Store {
    #[inline]
    fn table(&self, class: ClassifierId) -> &Table {
        &self.contents.tables[class.index()]
    }

    #[inline]
    pub(crate) fn links(&self, association: ClassifierId) -> &Links {
        &self.contents.links[association.index()]
    }

    /// Whether the object has been made and not destroyed.
    #[inline]
    pub fn is_alive(&self, object: ObjectId) -> bool {
        let table = self.contents.tables.get(object.class.index());
        table.is_some_and(|table| table.alive.get(object.row as usize) == Some(&true))
    }

    /// [`Store::is_alive`] for an object that was read from a value, and so has been alive.
    #[inline(always)]
    pub fn is_still_alive(&self, object: ObjectId) -> bool {
        self.deaths.is_empty() || self.is_alive(object)
    }

    /// What a slot holds, destroyed objects included.
    #[inline]
    pub(crate) fn cell(&self, object: ObjectId, slot: usize) -> &Value {
        &self.table(object.class).columns[slot].values[object.row as usize]
    }

    #[inline(always)]
    fn column_mut(&mut self, class: ClassifierId, slot: usize) -> &mut Column {
        &mut self.contents.tables[class.index()].columns[slot]
    }

    /// Like [`Store::cell`], but nothing if the object itself is destroyed.
    #[inline(always)]
    pub(crate) fn living_cell(&self, object: ObjectId, slot: usize) -> Option<&Value> {
        let table = self.contents.tables.get(object.class.index())?;
        let row = object.row as usize;
        let value = table.columns.get(slot)?.values.get(row)?;
        (self.deaths.is_empty() || *table.alive.get(row)?).then_some(value)
    }

    /// The value of a stored attribute, with null for each destroyed object.
    #[inline]
    pub fn get(&self, object: ObjectId, slot: usize) -> Value {
        self.living_cell(object, slot)
            .map_or_else(Value::default, |value| self.living(value))
    }

    /// The objects of exactly this class, oldest first.
    #[inline]
    pub fn objects(&self, class: ClassifierId) -> impl Iterator<Item = ObjectId> {
        self.objects_from(ObjectId {
            class,
            row: self.table(class).first,
        })
    }

    /// Which rows of exactly this class are alive, and a row before which none is.
    #[inline]
    pub(crate) fn rows(&self, class: ClassifierId) -> (&[bool], u32) {
        let table = self.table(class);
        (&table.alive, table.first)
    }

    /// The objects of the same class that are not older than `first`.
    #[inline]
    pub fn objects_from(&self, first: ObjectId) -> impl Iterator<Item = ObjectId> {
        let alive = self
            .table(first.class)
            .alive
            .get(first.row as usize..)
            .unwrap_or_default();
        alive
            .iter()
            .zip(first.row..)
            .filter(|(alive, _)| **alive)
            .map(move |(_, row)| ObjectId { row, ..first })
    }

    /// Class by class, oldest first.
    pub fn all_objects(&self) -> impl Iterator<Item = ObjectId> {
        (0..self.contents.tables.len()).flat_map(|index| self.objects(ClassifierId::new(index)))
    }

    /// How many objects of exactly this class are alive.
    pub fn count(&self, class: ClassifierId) -> usize {
        self.table(class).living
    }

    /// How many objects are alive.
    pub fn object_count(&self) -> usize {
        self.contents.tables.iter().map(|table| table.living).sum()
    }

    /// How many stored links are present.
    pub fn link_count(&self) -> usize {
        self.contents.links.iter().map(Links::count).sum()
    }

    /// The name that the object was given, or else its class and a number.
    pub fn name(&self, object: ObjectId) -> Name {
        self.table(object.class).name(object.row)
    }

    /// The living object with this name.
    pub fn named(&self, name: &str) -> Option<ObjectId> {
        let numbered = |digits: usize| {
            let (class, number) = name.split_at(name.len() - digits);
            let class = *self
                .contents
                .classes_by_name
                .get(class)
                .filter(|_| !number.starts_with('0'))?;
            Some(ObjectId {
                class,
                row: self.table(class).row_numbered(number.parse().ok()?)?,
            })
        };
        let digits = name
            .bytes()
            .rev()
            .take_while(u8::is_ascii_digit)
            .take(10)
            .count();
        self.contents
            .given_names
            .get(name)
            .copied()
            .or_else(|| (1..=digits).find_map(numbered))
    }

    /// Makes an object with null in every slot. The caller has seen to it that `name` is free.
    pub fn create(
        &mut self,
        class: ClassifierId,
        name: Option<Name>,
    ) -> Result<ObjectId, Diagnostic> {
        let object = ObjectId {
            class,
            row: next_number(self.table(class).alive.len(), "objects of one class")?,
        };
        let mut number = self.table(class).last_number + 1;
        while name.is_none()
            && self.contents.names_may_clash
            && self
                .named(&smol_str::format_smolstr!(
                    "{}{number}",
                    self.table(class).class_name
                ))
                .is_some()
        {
            number += 1;
        }
        let table = &mut self.contents.tables[class.index()];
        let label = match name {
            Some(name) => {
                self.contents.names_may_clash |= name.ends_with(|c: char| c.is_ascii_digit());
                table.given.push(name);
                Label::Given(table.given.len() as u32 - 1)
            }
            None => Label::Numbered(number),
        };
        table.labels.push(label);
        table.alive.push(false);
        for column in &mut table.columns {
            column.push(self.stretch.number);
        }
        self.clock += 1;
        self.set_made(object, true);
        self.journal.append_with(move || Change::Made(object));
        Ok(object)
    }

    /// Makes the names of new objects go on as they would in another store of the same model.
    #[doc(hidden)]
    pub fn continue_numbering(&mut self, other: &Store) {
        for (own, other) in self.contents.tables.iter_mut().zip(&other.contents.tables) {
            own.last_number = other.last_number;
        }
    }

    /// Removes an object that has no links left. Its row stays while undo or `@pre` may need it.
    pub fn destroy(&mut self, object: ObjectId) {
        self.garbage.occasions += 1;
        self.clock += 1;
        self.set_destroyed(object, true);
        self.journal.append_with(move || Change::Destroyed(object));
    }

    /// Assigns a stored attribute.
    #[inline(always)]
    pub fn set(&mut self, object: ObjectId, slot: usize, value: Value) {
        self.slot_to_write(object, slot).set(value);
    }

    /// Records a slot in the journal, if that is due, and lends it for its new value.
    #[inline(always)]
    pub(crate) fn slot_to_write(&mut self, object: ObjectId, slot: usize) -> &mut Value {
        self.clock += 1;
        let column = &mut self.contents.tables[object.class.index()].columns[slot];
        let row = object.row as usize;
        column.note_write(object.row, self.clock);
        let stamp = column.recorded[row];
        if stamp < self.stretch.number {
            column.recorded[row] = self.stretch.number;
            self.journal.append_with(|| Change::Cell {
                object,
                slot: slot as u32,
                stamp,
                other: std::mem::take(&mut column.values[row]),
            });
        }
        &mut column.values[row]
    }

    /// The present link between these objects, with these qualifier values.
    pub fn find_link(
        &self,
        association: ClassifierId,
        objects: &[ObjectId],
        keys: &[Value],
    ) -> Option<LinkId> {
        self.links(association)
            .find(objects, keys)
            .map(|number| LinkId {
                association,
                number,
            })
    }

    /// Adds a link that is not there yet. `object` is its new link object, for an association
    /// class.
    pub fn link(
        &mut self,
        association: ClassifierId,
        objects: &[ObjectId],
        keys: &[Value],
        object: Option<ObjectId>,
    ) -> Result<(), Diagnostic> {
        next_number(
            self.links(association).numbers().len(),
            "links of one association",
        )?;
        self.clock += 1;
        let links = &mut self.contents.links[association.index()];
        let number = links.push(objects, keys, object);
        links.changed_at = self.clock;
        if let Some(object) = object {
            let of_rows = &mut self.contents.tables[object.class.index()].links;
            of_rows.resize(of_rows.len().max(object.row as usize + 1), NONE);
            of_rows[object.row as usize] = number;
        }
        self.journal.append_with(move || Change::Link {
            link: LinkId {
                association,
                number,
            },
            added: true,
            made: true,
        });
        Ok(())
    }

    /// Removes a link that is present. Its link object is the caller's to destroy.
    pub fn unlink(&mut self, link: LinkId) {
        self.garbage.occasions += 1;
        self.perform(Change::Link {
            link,
            added: true,
            made: false,
        });
    }

    /// Whether the link has been made and not removed.
    pub fn is_present(&self, link: LinkId) -> bool {
        let links = self.contents.links.get(link.association.index());
        links.is_some_and(|links| {
            links.numbers().contains(&link.number) && links.is_present(link.number)
        })
    }

    /// The stored links of exactly this association, oldest first.
    pub fn links_of(&self, association: ClassifierId) -> impl Iterator<Item = LinkId> {
        let links = self.links(association);
        links
            .numbers()
            .filter(|&number| links.is_present(number))
            .map(move |number| LinkId {
                association,
                number,
            })
    }

    /// The stored links that have `object` at `end`, oldest first.
    pub fn links_at(
        &self,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> impl Iterator<Item = LinkId> {
        self.links(association)
            .at(object, end)
            .map(move |number| LinkId {
                association,
                number,
            })
    }

    /// How many stored links have `object` at `end`.
    #[inline]
    pub fn degree(&self, association: ClassifierId, end: usize, object: ObjectId) -> usize {
        self.links(association).degree(object, end)
    }

    /// Also answers for a link that was removed.
    pub fn describe(&self, link: LinkId) -> Link {
        let (links, number) = (self.links(link.association), link.number);
        Link {
            objects: links.participants(number).collect(),
            keys: links.keys(number).to_vec(),
            object: links.object(number),
        }
    }

    /// The object that a link of an association class is.
    pub fn link_object(&self, link: LinkId) -> Option<ObjectId> {
        self.links(link.association).object(link.number)
    }

    /// The link that a link object stands for.
    #[inline]
    pub fn link_of(&self, object: ObjectId) -> Option<LinkId> {
        let number = self
            .table(object.class)
            .links
            .get(object.row as usize)
            .copied()
            .filter(|&number| number != NONE)?;
        Some(LinkId {
            association: object.class,
            number,
        })
    }

    #[doc(hidden)]
    pub fn clock(&self) -> u64 {
        self.clock
    }

    pub(crate) fn rewritten_at(&self) -> u64 {
        self.rewritten_at
    }

    pub(crate) fn write_log(&self, class: ClassifierId, slot: u32) -> &WriteLog {
        &self.table(class).columns[slot as usize].log
    }

    pub(crate) fn upset_at(&self) -> u64 {
        self.upset_at
    }

    /// When the objects or links of a classifier last changed, or, given a slot, its values there.
    #[doc(hidden)]
    pub fn changed_at(&self, id: ClassifierId, slot: Option<u32>) -> u64 {
        match slot {
            Some(slot) => self.table(id).columns[slot as usize].changed_at,
            None => self.table(id).changed_at.max(self.links(id).changed_at),
        }
    }
}

fn next_number(count: usize, what: &str) -> Result<u32, Diagnostic> {
    let number = u32::try_from(count)
        .ok()
        .filter(|&number| number < NONE - 1);
    number.ok_or_else(|| {
        Diagnostic::error(format!("there is no room for more {what}")).hint("`%reset` makes room")
    })
}

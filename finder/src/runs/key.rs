//! Changes as bytes. Two states are the same exactly if their bytes are, once their new objects have
//! the right numbers.

use std::ops::Range;

use soil_ocl::model::Model;
use soil_ocl::{ObjectId, Value};
use soil_source::deeper;

use super::changes::Change;

/// What stands first in a value. A small integer is written as `SMALL` plus itself.
#[derive(Clone, Copy)]
enum Tag {
    Null,
    False,
    True,
    Integer,
    Real,
    Object,
    Literal,
    Text,
    Collection,
    Record,
    Other,
}

const SMALL: u64 = 16;

/// Writes with a number for each object. No bytes that it writes are the start of others.
pub(super) struct Writer<'a, N> {
    pub model: &'a Model,
    pub number: N,
    pub bytes: &'a mut Vec<u8>,
}

impl<N: Fn(ObjectId) -> u64> Writer<'_, N> {
    fn unsigned(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn tagged(&mut self, tag: Tag, number: u64) {
        self.bytes.push(tag as u8);
        self.unsigned(number);
    }

    fn text(&mut self, tag: Tag, text: &str) {
        self.tagged(tag, text.len() as u64);
        self.bytes.extend(text.as_bytes());
    }

    /// Writes the items in the order of their bytes, so that the order they came in does not count.
    pub(super) fn unordered<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        let start = self.bytes.len();
        let mut spans = smallvec::SmallVec::<[Range<usize>; 16]>::new();
        for item in items {
            let from = self.bytes.len();
            write(self, item);
            spans.push(from..self.bytes.len());
        }
        let end = self.bytes.len();
        if !spans.is_sorted_by_key(|it| &self.bytes[it.clone()]) {
            spans.sort_unstable_by_key(|it| &self.bytes[it.clone()]);
            spans
                .into_iter()
                .for_each(|it| self.bytes.extend_from_within(it));
            self.bytes.drain(start..end);
        }
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.bytes.push(Tag::Null as u8),
            Value::Boolean(truth) => self
                .bytes
                .push(if *truth { Tag::True } else { Tag::False } as u8),
            Value::Integer(integer @ 0..) => self.unsigned(*integer as u64 + SMALL),
            Value::Integer(integer) => self.tagged(Tag::Integer, integer.unsigned_abs()),
            Value::Real(real) if *value == Value::Integer(*real as i64) => {
                self.value(&Value::Integer(*real as i64))
            }
            Value::Real(real) => self.tagged(Tag::Real, real.to_bits().swap_bytes()),
            Value::Object(object) => self.tagged(Tag::Object, (self.number)(*object)),
            Value::String(text) => self.text(Tag::Text, text),
            Value::Enum(literal) => {
                self.tagged(Tag::Literal, literal.owner.index() as u64);
                match self.model[literal.owner]
                    .literals
                    .iter()
                    .position(|it| it == literal)
                {
                    Some(position) => self.value(&position.into()),
                    None => self.text(Tag::Text, &literal.name),
                }
            }
            Value::Collection(collection) => deeper(|| {
                self.tagged(
                    Tag::Collection,
                    collection.items().len() as u64 * 8 + collection.kind() as u64,
                );
                match collection.kind().is_ordered() {
                    true => collection.items().iter().for_each(|it| self.value(it)),
                    false => self.unordered(collection.items(), Self::value),
                }
            }),
            Value::Record(record) => deeper(|| {
                let shape = record.shape();
                self.tagged(
                    Tag::Record,
                    shape.classifier.map_or(0, |it| it.index() as u64 + 1),
                );
                self.unsigned(shape.names.len() as u64);
                shape
                    .names
                    .iter()
                    .filter(|_| shape.classifier.is_none())
                    .for_each(|it| self.text(Tag::Text, it));
                record.values().iter().for_each(|it| self.value(it));
            }),
            Value::Unlimited | Value::Type(_) => self.text(Tag::Other, &format!("{value:?}")),
        }
    }

    pub(super) fn change(&mut self, change: &Change) {
        const KINDS: u64 = 5;
        match change {
            Change::Assigned(object, slot, value) => {
                self.unsigned(u64::from(*slot) * KINDS);
                self.unsigned((self.number)(*object));
                self.value(value);
            }
            Change::Unlinked(position) => self.unsigned(*position as u64 * KINDS + 1),
            Change::Destroyed(object) => self.unsigned((self.number)(*object) * KINDS + 2),
            Change::Made(object, _) => {
                self.unsigned(object.class.index() as u64 * KINDS + 3);
                self.unsigned((self.number)(*object));
            }
            Change::Linked(association, linked) => {
                let (link, ranks) = &**linked;
                self.unsigned(association.index() as u64 * KINDS + 4);
                link.objects
                    .iter()
                    .chain(&link.object)
                    .for_each(|&it| self.unsigned((self.number)(it)));
                link.keys.iter().for_each(|it| self.value(it));
                ranks.iter().for_each(|&it| self.unsigned(it.into()));
            }
        }
    }
}

//! Values as text.

use std::fmt::Write;
use std::sync::LazyLock;

use soil_source::Guard;

use crate::model::{Model, Type};
use crate::order::least;
use crate::store::Store;
use crate::syntax::is_name;
use crate::value::{Collection, ObjectId, Record, Value};

/// Writes values as OCL literals, in the order and the style of USE.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    model: &'a Model,
    store: &'a Store,
    /// About how many bytes to print before cutting with a count.
    room: usize,
    as_source: bool,
    typable: bool,
    guard: &'a Guard,
}

/// A string literal for `text`.
pub fn quote(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push('\'');
    for c in text.chars() {
        match c {
            '\'' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted.push_str("\\n"),
            '\t' => quoted.push_str("\\t"),
            '\r' => quoted.push_str("\\r"),
            _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}') => {
                _ = write!(quoted, "\\u{:04x}", c as u32);
            }
            _ => quoted.push(c),
        }
    }
    quoted.push('\'');
    quoted
}

/// As Java prints a `double`.
fn write_real(real: f64, text: &mut String) {
    let plain = real == 0.0 || (1e-3..1e7).contains(&real.abs());
    let digits = if plain {
        format!("{real}")
    } else {
        format!("{real:E}")
    };
    let (mantissa, exponent) = digits.split_at(digits.find('E').unwrap_or(digits.len()));
    let _ = write!(
        text,
        "{mantissa}{}{exponent}",
        if mantissa.contains('.') { "" } else { ".0" }
    );
}

impl<'a> Printer<'a> {
    /// Without a bound on the length. `store` has the names of the objects.
    pub fn new(model: &'a Model, store: &'a Store) -> Printer<'a> {
        static NEVER_STOPS: LazyLock<Guard> = LazyLock::new(Guard::default);
        Printer {
            model,
            store,
            room: usize::MAX,
            as_source: false,
            typable: false,
            guard: &NEVER_STOPS,
        }
    }

    /// Leaves out elements once `guard` is interrupted. Poll it afterwards, to learn whether the
    /// result is whole.
    pub fn stopping_for(self, guard: &'a Guard) -> Printer<'a> {
        Printer { guard, ..self }
    }

    /// Cuts what is longer than about `room` bytes, and says how much is left out.
    pub fn within(self, room: usize) -> Printer<'a> {
        Printer { room, ..self }
    }

    /// Writes an object whose name is no word as an expression that finds it.
    pub fn typable(self) -> Printer<'a> {
        Printer {
            typable: true,
            ..self
        }
    }

    /// Writes expressions that give the same value whatever the variables are, and keeps the order
    /// of sets.
    pub fn as_source(self) -> Printer<'a> {
        Printer {
            as_source: true,
            ..self
        }
    }

    /// The text of a value.
    pub fn show(&self, value: &Value) -> String {
        let mut text = String::new();
        self.write(value, &mut text);
        text
    }

    /// The names of the objects, with commas between them.
    pub fn list(&self, values: impl IntoIterator<Item = impl Into<Value>>) -> String {
        values
            .into_iter()
            .map(|value| self.show(&value.into()))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The first `most` elements of a value, in the order they print.
    pub fn first<'v>(&self, value: &'v Value, most: usize) -> Vec<&'v Value> {
        let items = value.elements();
        match value {
            Value::Collection(it) if !it.kind().is_ordered() && !self.as_source => {
                least(items, most.min(items.len()), self.store, self.guard).unwrap_or_default()
            }
            _ => items.iter().take(most).collect(),
        }
    }

    fn write(&self, value: &Value, text: &mut String) {
        match value {
            Value::Null => text.push_str("null"),
            Value::Unlimited => text.push('*'),
            Value::Boolean(truth) => _ = write!(text, "{truth}"),
            Value::Integer(integer) => _ = write!(text, "{integer}"),
            Value::Real(real) => write_real(*real, text),
            Value::String(string) if string.len() > self.room => {
                let (kept, rest) = string.split_at(string.floor_char_boundary(self.room));
                let _ = write!(
                    text,
                    "{} ... {} more characters",
                    quote(kept),
                    rest.chars().count()
                );
            }
            Value::String(string) => text.push_str(&quote(string)),
            Value::Enum(literal) => {
                _ = write!(text, "{}::{}", self.model[literal.owner].name, literal.name)
            }
            Value::Object(object) => self.write_object(*object, text),
            Value::Collection(collection) => collection
                .bulk()
                .descend(|| self.write_collection(value, collection, text)),
            Value::Record(record) => record.bulk().descend(|| self.write_record(record, text)),
            Value::Type(ty) => text.push_str(&self.model.show(ty)),
        }
    }

    fn write_object(&self, object: ObjectId, text: &mut String) {
        let name = self.store.name(object);
        let _ = match (self.as_source, is_name(&name)) {
            (false, is_word) if is_word || !self.typable => write!(text, "{name}"),
            (true, true) => write!(text, "@{name}"),
            _ => write!(
                text,
                "{}.byUseId({})",
                self.model[object.class].name,
                quote(&name)
            ),
        };
    }

    fn write_collection(&self, value: &Value, collection: &Collection, text: &mut String) {
        let (items, most) = (collection.items(), (self.room / 2).max(1));
        let shown = self.first(value, most);
        text.push_str(collection.kind().name());
        text.push('{');
        let mut written = 0;
        for item in shown {
            if text.len() > self.room || self.guard.interrupt.raised().is_some() {
                break;
            }
            text.push_str(if written > 0 { "," } else { "" });
            self.write(item, text);
            written += 1;
        }
        if written < items.len() {
            let _ = write!(
                text,
                "{}... {} more",
                if written > 0 { ", " } else { "" },
                items.len() - written
            );
        }
        text.push('}');
    }

    fn write_record(&self, record: &Record, text: &mut String) {
        let classifier = record
            .shape()
            .classifier
            .map(|id| (self.model.type_of(id), &self.model[id]));
        let (name, separator) = match classifier {
            None => ("Tuple", ","),
            Some((Type::Link(_), association)) => {
                for participant in
                    &record.values()[..association.ends.len().min(record.values().len())]
                {
                    self.write(participant, text);
                    text.push('_');
                }
                return text.push_str(&association.name);
            }
            Some((_, data_type)) if self.as_source && !data_type.constructor.is_empty() => {
                let slot = |attribute| {
                    data_type
                        .attributes
                        .iter()
                        .position(|other| other == attribute)
                };
                let arguments = data_type
                    .constructor
                    .iter()
                    .filter_map(slot)
                    .map(|slot| record.values()[slot].clone());
                return text.push_str(&format!("{}({})", data_type.name, self.list(arguments)));
            }
            Some((_, data_type)) => (data_type.name.as_str(), ", "),
        };
        let mut parts: Vec<_> = record.parts().collect();
        if record.shape().classifier.is_some() {
            parts.sort_by_key(|(name, _)| *name);
        }
        let _ = write!(text, "{name}{{");
        for (index, (name, part)) in parts.into_iter().enumerate() {
            text.push_str(if index > 0 { separator } else { "" });
            if text.len() > self.room {
                text.push_str("...");
                break;
            }
            let _ = write!(text, "{name}=");
            self.write(part, text);
        }
        text.push('}');
    }
}

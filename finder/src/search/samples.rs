//! Values that look right for an attribute, going by its name and its type.

use soil_ocl::model::{AttributeId, Model, Type};
use soil_ocl::{Collection, Kind, Shape, Value};
use soil_source::deeper;

use crate::scope::Scope;
use crate::state::{Object, State};

/// A word in the name of a number, with the first value, the step to the next, and how many there are.
const NUMBERS: &[(&[&str], i64, i64, i64)] = &[
    (&["age"], 24, 7, 9),
    (&["year"], 1990, 3, 12),
    (&["month"], 3, 1, 10),
    (&["day", "hour", "minute"], 9, 1, 14),
    (&["salary", "budget", "income"], 3000, 500, 20),
    (
        &[
            "price", "cost", "amount", "balance", "fee", "weight", "capacity",
        ],
        20,
        10,
        50,
    ),
];
const MOST_NESTED: usize = 3;

pub(super) struct Sampler<'a> {
    pub model: &'a Model,
    pub scope: &'a Scope,
    pub state: &'a State,
}

/// The words of a name in camel case or with underscores, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, previous) in name.chars().zip([' '].into_iter().chain(name.chars())) {
        spaced.extend((letter.is_uppercase() && previous.is_lowercase()).then_some('_'));
        spaced.extend(letter.to_lowercase());
    }
    spaced.split('_').map(str::to_owned).collect()
}

fn integer(name: &str, number: usize) -> i64 {
    let words = words(name);
    let row = NUMBERS
        .iter()
        .find(|(known, ..)| words.iter().any(|it| known.contains(&it.as_str())));
    row.map_or(number as i64, |(_, first, step, count)| {
        first + (number as i64 - 1) % count * step
    })
}

/// `label` is the name of the object that has it.
fn string(label: &str, name: &str, number: usize) -> String {
    const LATE: [&str; 6] = ["end", "out", "due", "until", "to", "expiration"];
    let words = words(name);
    let has = |word: &str| words.iter().any(|it| it == word);
    let (class, own_number) =
        label.split_at(label.trim_end_matches(|it: char| it.is_ascii_digit()).len());
    match name {
        "name" | "title" => format!("{class} {own_number}").trim_end().to_owned(),
        _ if has("email") || has("mail") => format!("{}@example.org", label.to_lowercase()),
        _ if has("date") => format!(
            "{}-0{}-{:02}",
            2024 + number / 28,
            3 + usize::from(LATE.into_iter().any(has)),
            1 + number % 28
        ),
        _ => format!("{name}{number}"),
    }
}

impl Sampler<'_> {
    /// `number` counts the objects that have the attribute, from 1.
    pub(super) fn attribute(&self, owner: &Object, attribute: AttributeId, number: usize) -> Value {
        let declared = &self.model[attribute];
        match self
            .scope
            .states
            .iter()
            .find(|(holder, _)| *holder == attribute)
        {
            Some((_, states)) => states.first().cloned().into(),
            // Flags that stand side by side seldom all hold.
            None if declared.ty == Type::Boolean => ((number + attribute.index()) % 2 == 1).into(),
            None => self.value(&owner.name, &declared.name, &declared.ty, number, 0),
        }
    }

    fn value(&self, owner: &str, name: &str, ty: &Type, number: usize, depth: usize) -> Value {
        let model = self.model;
        let inner = |name: &str, ty: &Type, number| {
            deeper(|| self.value(owner, name, ty, number, depth + 1))
        };
        let in_turn = |values: Vec<Value>| {
            values
                .get((number - 1) % values.len().max(1))
                .cloned()
                .into()
        };
        match ty {
            _ if depth > MOST_NESTED => Value::Null,
            Type::Boolean => (number % 2 == 1).into(),
            Type::Integer | Type::UnlimitedNatural | Type::Any => {
                Value::Integer(integer(name, number))
            }
            Type::Real => Value::Real(integer(name, number) as f64 + 0.5),
            Type::String => Value::string(string(owner, name, number)),
            Type::Enum(id) => in_turn(
                model[*id]
                    .literals
                    .iter()
                    .cloned()
                    .map(Value::Enum)
                    .collect(),
            ),
            Type::Object(class) => in_turn(
                self.state
                    .objects
                    .iter()
                    .filter(|it| model.is_kind_of(it.id.class, *class))
                    .map(|it| it.id.into())
                    .collect(),
            ),
            Type::Collection(kind, element) => {
                let mut collection = Collection::new(if *kind == Kind::Collection {
                    Kind::Bag
                } else {
                    *kind
                });
                for element in [number, number + 1]
                    .map(|it| inner(name, element, it))
                    .into_iter()
                    .filter(|it| !it.is_null())
                {
                    collection.push(element);
                }
                collection.into()
            }
            Type::Tuple(parts) => {
                let shape = Shape::tuple(
                    &parts
                        .iter()
                        .map(|(name, _)| name.clone())
                        .collect::<Vec<_>>(),
                );
                let mut values = vec![Value::Null; parts.len()];
                parts
                    .iter()
                    .zip(&shape.written)
                    .for_each(|((name, ty), &at)| values[at] = inner(name, ty, number));
                shape.holding(values)
            }
            Type::Data(id)
                if let Some(&class) = model[*id]
                    .descendants
                    .iter()
                    .find(|&&it| !model[it].is_abstract) =>
            {
                let (shape, positions) = model.constructor(class);
                let mut values = vec![Value::Null; shape.names.len()];
                model[class]
                    .constructor
                    .iter()
                    .zip(positions)
                    .for_each(|(&it, at)| {
                        values[at] = inner(&model[it].name, &model[it].ty, number)
                    });
                shape.holding(values)
            }
            _ => Value::Null,
        }
    }
}

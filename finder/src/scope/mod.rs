//! How far a search looks. A [`Scope`] is what the user gave. [`Bounds`] fill in the rest, and a
//! search tries several, from small to large.

mod bounds;
mod ladder;
mod needs;
mod parse;
mod properties;
mod sections;
mod text;
mod values;

pub(crate) use bounds::Bounds;
pub(crate) use ladder::ladder;
pub(crate) use needs::{lower_bound, upper_bound};
pub(crate) use properties::Configuration;
use soil_ocl::Value;
use soil_ocl::model::{AttributeId, ClassifierId, Model, Type};
use soil_source::{Diagnostic, Location};
pub(crate) use text::domain_text;
pub(crate) use values::{Reach, first_distinct};

use crate::term::exact_order;

/// From `least` to `most`, or with no end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Count {
    pub least: usize,
    pub most: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    /// In order, and none twice.
    Listed(Vec<Value>),
    /// The integers from one to the other.
    Range(i64, i64),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Domain {
    pub values: Values,
    pub has_null: bool,
}

/// An attribute, as the objects of a class and its subclasses have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub class: ClassifierId,
    pub attribute: AttributeId,
}

/// What was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The most objects of a class that `counts` does not name.
    pub each: Option<usize>,
    /// Of the direct instances of a class, or the links of an association.
    pub counts: Vec<(ClassifierId, Count)>,
    pub types: Vec<(Type, Domain)>,
    pub fields: Vec<(Field, Domain)>,
    /// For how many objects an attribute is defined.
    pub defined: Vec<(Field, Count)>,
    /// How many elements a collection in an attribute has.
    pub sizes: Vec<(Field, Count)>,
    /// Whether only the attributes in `defined` can be null.
    pub forbids_null: bool,
    /// How many strings there may be, if they are chosen from the model.
    pub most_strings: Option<usize>,
    /// For the hidden attribute of each state machine, the states that an object can rest in. The
    /// first is that of a new object.
    pub states: Vec<(AttributeId, Vec<Value>)>,
    /// What the first new objects of a class are called.
    pub names: Vec<(ClassifierId, String)>,
    /// Where it is written.
    pub at: Option<Location>,
}

impl Values {
    pub(crate) fn listed(values: impl IntoIterator<Item = Value>) -> Values {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort_by(exact_order);
        values.dedup();
        Values::Listed(values)
    }

    pub(crate) fn len(&self) -> usize {
        match *self {
            Values::Listed(ref values) => values.len(),
            Values::Range(low, high) => usize::try_from(high.abs_diff(low))
                .unwrap_or(usize::MAX)
                .saturating_add(1),
        }
    }

    pub(crate) fn contains(&self, value: &Value) -> bool {
        match *self {
            Values::Listed(ref values) => values.contains(value),
            Values::Range(low, high) => value
                .as_integer()
                .is_some_and(|it| (low..=high).contains(&it)),
        }
    }

    pub(crate) fn to_vec(&self) -> Vec<Value> {
        match *self {
            Values::Listed(ref values) => values.clone(),
            Values::Range(low, high) => (low..=high).map(Value::Integer).collect(),
        }
    }
}

impl Field {
    /// Of the bounds that apply to this field, the one for the narrowest class.
    pub(crate) fn bound_in<'b, T>(self, model: &Model, bounds: &'b [(Field, T)]) -> Option<&'b T> {
        let applies =
            |it: &Field| it.attribute == self.attribute && model.is_kind_of(self.class, it.class);
        let nearest = bounds
            .iter()
            .filter(|(it, _)| applies(it))
            .max_by_key(|(it, _)| model[it.class].ancestors.len());
        nearest.map(|(_, bound)| bound)
    }
}

impl Scope {
    pub(crate) fn count(&self, classifier: ClassifierId) -> Option<Count> {
        self.counts
            .iter()
            .rfind(|(it, _)| *it == classifier)
            .map(|&(_, count)| count)
    }

    /// The values that were given for those of type `ty` in a field, or in a qualifier.
    pub(crate) fn domain(&self, model: &Model, field: Option<Field>, ty: &Type) -> Option<&Domain> {
        let own = field
            .filter(|it| model[it.attribute].ty.innermost() == ty)
            .and_then(|it| it.bound_in(model, &self.fields));
        own.or_else(|| {
            self.types
                .iter()
                .rfind(|(it, _)| it == ty)
                .map(|(_, domain)| domain)
        })
    }

    /// Whether anything that was given limits the values of a field.
    pub(crate) fn limits(&self, model: &Model, field: Field) -> bool {
        let ty = &model[field.attribute].ty;
        let has_parts = matches!(ty.innermost(), Type::Tuple(_) | Type::Data(_));
        self.domain(model, Some(field), ty.innermost()).is_some()
            || field.bound_in(model, &self.defined).is_some()
            || field.bound_in(model, &self.sizes).is_some()
            || has_parts && !self.types.is_empty()
            || self.forbids_null && (self.most_strings.is_some() || *ty != Type::String)
    }
}

/// Whether it can have objects of its own.
pub(crate) fn is_concrete(model: &Model, class: ClassifierId) -> bool {
    model[class].has_objects() && !model[class].is_abstract
}

/// Whether it can have links of its own that are no objects.
pub(crate) fn is_plain_association(model: &Model, id: ClassifierId) -> bool {
    model[id].has_links() && !model[id].has_objects() && !model[id].is_computed()
}

fn error(at: &Location, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).located(at)
}

//! The types of values at run time.

use std::sync::Arc;

use super::world::World;
use crate::model::{ClassifierId, Model, Type};
use crate::syntax::TypeTest;
use crate::value::{Collection, Shape, Value};

impl Model {
    /// The shape of the values of a data type, and where in them each argument of its constructor
    /// goes.
    #[doc(hidden)]
    pub fn constructor(&self, data_type: ClassifierId) -> (Arc<Shape>, Vec<usize>) {
        let declared = &self[data_type];
        let names = declared.attributes.iter().map(|&it| self[it].name.clone());
        let positions = declared
            .constructor
            .iter()
            .map(|&it| self[it].slot.of(data_type) as usize);
        (Shape::of(data_type, names.collect()), positions.collect())
    }

    /// The most exact type of a value.
    pub fn type_of_value(&self, value: &Value) -> Type {
        match value {
            Value::Null => Type::Void,
            Value::Boolean(_) => Type::Boolean,
            Value::Integer(_) => Type::Integer,
            Value::Real(_) => Type::Real,
            Value::Unlimited => Type::UnlimitedNatural,
            Value::String(_) => Type::String,
            Value::Type(_) => Type::Meta,
            Value::Object(object) => Type::Object(object.class),
            Value::Enum(literal) => Type::Enum(literal.owner),
            Value::Collection(collection) => collection.bulk().descend(|| {
                let widen = |ty, item| {
                    self.common_type(&ty, &self.type_of_value(item))
                        .unwrap_or(Type::Any)
                };
                Type::collection(
                    collection.kind(),
                    collection.items().iter().fold(Type::Void, widen),
                )
            }),
            Value::Record(record) => match record.shape().classifier {
                Some(id) => self.type_of(id),
                None => record.bulk().descend(|| {
                    Type::Tuple(
                        record
                            .parts()
                            .map(|(name, part)| (name.clone(), self.type_of_value(part)))
                            .collect(),
                    )
                }),
            },
        }
    }

    /// Whether the model has every classifier that a value was made of.
    pub fn knows(&self, value: &Value) -> bool {
        let is_gone = |id: ClassifierId| id.index() >= self.classifiers.len();
        !value.holds(&mut |part| match part {
            Value::Object(object) => is_gone(object.class),
            Value::Enum(literal) => is_gone(literal.owner),
            Value::Record(record) => record.shape().classifier.is_some_and(is_gone),
            Value::Type(ty) => ty.mentions(&mut |ty| ty.classifier().is_some_and(is_gone)),
            _ => false,
        })
    }

    /// Whether a value may stand for a `ty`, also if it was made under an earlier version of the
    /// model.
    pub fn admits(&self, ty: &Type, value: &Value) -> bool {
        match value {
            Value::Object(object) if !self[object.class].has_objects() => false,
            Value::Enum(literal) if !self[literal.owner].literals.contains(literal) => false,
            Value::Collection(collection) => {
                let Type::Collection(kind, element) = ty else {
                    return false;
                };
                let all = || {
                    collection
                        .items()
                        .iter()
                        .all(|item| self.admits(element, item))
                };
                (*kind == collection.kind() || *kind == crate::Kind::Collection)
                    && collection.bulk().descend(all)
            }
            Value::Record(record) if let Type::Data(id) = self.type_of_value(value) => {
                let attributes = self[id].attributes.iter().map(|&id| &self[id]);
                let same_names = attributes
                    .clone()
                    .map(|it| &it.name)
                    .eq(&record.shape().names);
                let fit = || {
                    attributes
                        .zip(record.values())
                        .all(|(attribute, part)| self.admits(&attribute.ty, part))
                };
                same_names && self.conforms(&Type::Data(id), ty) && record.bulk().descend(fit)
            }
            Value::Record(record)
                if let (Type::Tuple(parts), None) = (ty, record.shape().classifier) =>
            {
                let fits = |(name, part): (_, &Value)| {
                    parts
                        .iter()
                        .any(|(other, ty)| other == name && self.admits(ty, part))
                };
                parts.len() == record.values().len()
                    && record.bulk().descend(|| record.parts().all(fits))
            }
            Value::Record(record)
                if record
                    .shape()
                    .classifier
                    .is_some_and(|id| !self[id].has_links()) =>
            {
                false
            }
            _ => self.conforms(&self.type_of_value(value), ty),
        }
    }
}

impl World {
    /// `written` is the static type, which stands in where the value cannot tell: for null and an
    /// empty collection.
    pub(super) fn type_test(
        &self,
        test: TypeTest,
        value: &Value,
        written: &Type,
        wanted: &Type,
    ) -> Value {
        let model = self.model();
        let passes = |value: &Value, written: &Type| {
            let ty = match value {
                Value::Object(object) => Type::Object(object.class),
                Value::Null if test == TypeTest::IsTypeOf => Type::Void,
                Value::Collection(empty) if empty.len() == 0 => {
                    Type::collection(empty.kind(), written.element_or_self().clone())
                }
                _ => model.type_of_value(value),
            };
            let exactly = matches!(test, TypeTest::IsTypeOf | TypeTest::SelectByType);
            model.conforms(&ty, wanted)
                && (!exactly || model.conforms(wanted, &ty) && (!ty.is_number() || ty == *wanted))
        };
        match (test, value) {
            (TypeTest::IsKindOf | TypeTest::IsTypeOf, _) => passes(value, written).into(),
            (TypeTest::AsType, _) if model.conforms(&model.type_of_value(value), wanted) => {
                value.copy()
            }
            (TypeTest::SelectByKind | TypeTest::SelectByType, Value::Collection(collection)) => {
                let kept = collection
                    .items()
                    .iter()
                    .filter(|item| !item.is_null() && passes(item, written.element_or_self()));
                Collection::distinct(collection.kind(), kept.cloned().collect()).into()
            }
            _ => Value::Null,
        }
    }
}

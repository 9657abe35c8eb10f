//! Typing rules, as data that can also be printed.

use super::{Entry, Intrinsic};
use crate::Kind;
use crate::model::{Model, Type};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pattern {
    Integer,
    Real,
    String,
    Object,
    /// A type, as a value.
    Type,
    /// Any value that is defined.
    Defined,
    /// Any value, null too.
    Anything,
    /// A collection of one of these kinds.
    Collection(&'static [Kind]),
    /// A collection of collections.
    Collections,
    /// A collection of numbers.
    Numbers,
    /// A sequence of numbers.
    Vector,
    /// A value that could be an element of the receiver.
    Element,
    /// A collection of such values.
    Elements(&'static [Kind]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Yields {
    Integer,
    Real,
    String,
    Boolean,
    Strings,
    Reals,
    Type,
    Types,
    /// The receiver's type.
    Same,
    /// Integer if all operands are, and otherwise Real.
    Number,
    Element,
    /// The receiver's kind, with a type that fits the elements of all operands.
    Joined,
    /// Like `Joined`, of this kind.
    JoinedAs(Kind),
    Flattened,
    Pairs,
}

impl Pattern {
    pub(super) fn takes_null(self) -> bool {
        matches!(self, Pattern::Anything | Pattern::Element)
    }

    pub(crate) fn fits(self, ty: &Type, model: &Model) -> bool {
        let of_kind = |kinds: &[Kind]| ty.kind().is_some_and(|kind| kinds.contains(&kind));
        match self {
            Pattern::Integer => model.conforms(ty, &Type::Integer),
            Pattern::Real => model.conforms(ty, &Type::Real),
            Pattern::String => model.conforms(ty, &Type::String),
            Pattern::Object => matches!(ty, Type::Object(_)),
            Pattern::Type => *ty == Type::Meta,
            Pattern::Defined | Pattern::Anything | Pattern::Element => true,
            Pattern::Collection(kinds) | Pattern::Elements(kinds) => {
                of_kind(kinds) || *ty == Type::Void
            }
            Pattern::Collections => ty.element().and_then(Type::element).is_some(),
            Pattern::Vector => model.conforms(ty, &Type::collection(Kind::Sequence, Type::Real)),
            Pattern::Numbers => ty
                .element()
                .is_some_and(|element| model.conforms(element, &Type::Real)),
        }
    }

    fn describe(self) -> String {
        match self {
            Pattern::Defined | Pattern::Anything => "OclAny".into(),
            Pattern::Type => "OclType".into(),
            Pattern::Element => "T".into(),
            Pattern::Collections => "Collection(Collection(T))".into(),
            Pattern::Vector => "Sequence(Real)".into(),
            Pattern::Numbers => "Collection(Real)".into(),
            Pattern::Collection(kinds) | Pattern::Elements(kinds)
                if kinds.contains(&Kind::Collection) =>
            {
                "Collection(T)".into()
            }
            Pattern::Collection(kinds) | Pattern::Elements(kinds) => {
                format!(
                    "{}(T)",
                    kinds
                        .iter()
                        .map(|kind| kind.name())
                        .collect::<Vec<_>>()
                        .join("/")
                )
            }
            _ => format!("{self:?}"),
        }
    }
}

impl Entry {
    /// The type of the result, if the operation takes operands of these types.
    pub(crate) fn result_type(&self, types: &[&Type], model: &Model) -> Option<Type> {
        let operands = || self.operands.iter().zip(types);
        if types.len() != self.operands.len()
            || !operands().all(|(pattern, ty)| pattern.fits(ty, model))
        {
            return None;
        }
        let (receiver, element) = (types[0], types[0].element_or_self());
        let joined =
            operands().try_fold(element.clone(), |joined, (pattern, ty)| match pattern {
                Pattern::Element => model.common_type(&joined, ty),
                Pattern::Elements(_) => model.common_type(&joined, ty.element_or_self()),
                _ => Some(joined),
            })?;
        let kind = receiver.kind().unwrap_or(Kind::Collection);
        Some(match self.yields {
            Yields::Integer => Type::Integer,
            Yields::Real => Type::Real,
            Yields::String => Type::String,
            Yields::Boolean => Type::Boolean,
            Yields::Strings => Type::collection(Kind::Sequence, Type::String),
            Yields::Reals => Type::collection(Kind::Sequence, Type::Real),
            Yields::Type => Type::Meta,
            Yields::Types => Type::collection(Kind::Set, Type::Meta),
            Yields::Same => receiver.clone(),
            Yields::Number if types.iter().any(|ty| *ty.element_or_self() == Type::Real) => {
                Type::Real
            }
            Yields::Number => Type::Integer,
            Yields::Element => element.clone(),
            Yields::Joined => Type::collection(kind, joined),
            Yields::JoinedAs(kind) => Type::collection(kind, joined),
            Yields::Flattened => Type::collection(kind, element.element_or_self().clone()),
            Yields::Pairs => {
                let parts = [
                    ("first".into(), element.clone()),
                    ("second".into(), types[1].element_or_self().clone()),
                ];
                Type::collection(Kind::Set, Type::Tuple(parts.into()))
            }
        })
    }

    /// `Receiver.name(Parameters) : Result`
    pub(crate) fn signature(&self) -> String {
        let receiver = self.operands[0].describe();
        let parameters: Vec<_> = self.operands[1..]
            .iter()
            .map(|pattern| pattern.describe())
            .collect();
        let result = match self.yields {
            Yields::Strings => "Sequence(String)".into(),
            Yields::Type => "OclType".into(),
            Yields::Types => "Set(OclType)".into(),
            Yields::Reals => "Sequence(Real)".into(),
            Yields::Flattened => "Collection(T)".into(),
            Yields::Same | Yields::Joined => receiver.clone(),
            Yields::Number => "Integer or Real".into(),
            Yields::Element => "T".into(),
            Yields::JoinedAs(kind) => format!("{}(T)", kind.name()),
            Yields::Pairs => "Set(Tuple(first, second))".into(),
            simple => format!("{simple:?}"),
        };
        if self.is(Intrinsic::Difference) {
            return format!("{receiver} - {} : {result}", parameters[0]);
        }
        let separator = if self.is_on_collections() { "->" } else { "." };
        format!(
            "{receiver}{separator}{}({}) : {result}",
            self.name(),
            parameters.join(", ")
        )
    }
}

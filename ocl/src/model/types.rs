//! Static types, and how they relate.

use std::fmt::Write;
use std::sync::Arc;

use soil_source::deeper;

use super::{ClassifierId, Model};
use crate::{Kind, Name};

/// The static type of an expression. Every type has the value null.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Of something that already has an error. It fits everywhere, so one fault is reported once.
    Unknown,
    /// `OclVoid`, the type of `null`.
    Void,
    /// `OclAny`, above every type but the collections.
    Any,
    /// `true` and `false`.
    Boolean,
    /// Whole numbers of 64 bits.
    Integer,
    /// Finite floating-point numbers, and the integers.
    Real,
    /// The integers and `*`.
    UnlimitedNatural,
    /// Unicode text.
    String,
    /// Of a type that is used as a value.
    Meta,
    /// An object of a class or of one below it.
    Object(ClassifierId),
    /// A literal of an enumeration.
    Enum(ClassifierId),
    /// A value of a data type or a signal.
    Data(ClassifierId),
    /// A link of an association that is not a class.
    Link(ClassifierId),
    /// With the type of its elements.
    Collection(Kind, Arc<Type>),
    /// Parts in the order they were written.
    Tuple(Arc<[(Name, Type)]>),
}

pub(crate) const BUILT_IN_TYPES: [(&str, Type); 8] = [
    ("Integer", Type::Integer),
    ("Real", Type::Real),
    ("String", Type::String),
    ("Boolean", Type::Boolean),
    ("UnlimitedNatural", Type::UnlimitedNatural),
    ("OclAny", Type::Any),
    ("OclVoid", Type::Void),
    ("OclType", Type::Meta),
];

impl Type {
    /// The type that OCL itself has under this name.
    pub fn built_in(name: &str) -> Option<Type> {
        BUILT_IN_TYPES
            .into_iter()
            .find_map(|(known, ty)| (known == name).then_some(ty))
    }

    /// `Kind(element)`
    pub fn collection(kind: Kind, element: Type) -> Type {
        Type::Collection(kind, Arc::new(element))
    }

    /// The type of the elements, if this is a collection.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Collection(_, element) => Some(element),
            _ => None,
        }
    }

    /// The element type of a collection, and any other type as it is.
    pub fn element_or_self(&self) -> &Type {
        self.element().unwrap_or(self)
    }

    /// What is inside all the levels of collection.
    #[doc(hidden)]
    pub fn innermost(&self) -> &Type {
        std::iter::successors(Some(self), |ty| ty.element())
            .last()
            .unwrap_or(self)
    }

    #[doc(hidden)]
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Type::Collection(kind, _) => Some(*kind),
            _ => None,
        }
    }

    /// The declaration that it comes from, if any.
    pub fn classifier(&self) -> Option<ClassifierId> {
        match self {
            Type::Object(id) | Type::Enum(id) | Type::Data(id) | Type::Link(id) => Some(*id),
            _ => None,
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Type::Integer | Type::Real | Type::UnlimitedNatural)
    }

    /// Whether its values own no memory, and so fit in a machine word and a tag.
    pub(crate) fn is_scalar(&self) -> bool {
        self.is_number() || matches!(self, Type::Boolean | Type::Object(_) | Type::Void)
    }

    /// Whether this type, or one inside it, passes the test.
    pub fn mentions(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Collection(_, element) => deeper(|| element.mentions(test)),
                Type::Tuple(parts) => parts.iter().any(|(_, part)| deeper(|| part.mentions(test))),
                _ => false,
            }
    }

    /// The same type in a model whose classifiers have other ids.
    pub(crate) fn renumbered(&self, new_id: &impl Fn(ClassifierId) -> ClassifierId) -> Type {
        let inner = |ty: &Type| deeper(|| ty.renumbered(new_id));
        match self {
            Type::Object(id) => Type::Object(new_id(*id)),
            Type::Enum(id) => Type::Enum(new_id(*id)),
            Type::Data(id) => Type::Data(new_id(*id)),
            Type::Link(id) => Type::Link(new_id(*id)),
            Type::Collection(kind, element) => Type::collection(*kind, inner(element)),
            Type::Tuple(parts) => Type::Tuple(
                parts
                    .iter()
                    .map(|(name, ty)| (name.clone(), inner(ty)))
                    .collect(),
            ),
            _ => self.clone(),
        }
    }

    /// The same type with the parts of its tuples sorted, so that the order of writing tells no two
    /// apart.
    pub(crate) fn canonical(&self) -> Type {
        match self {
            Type::Collection(kind, element) => {
                Type::collection(*kind, deeper(|| element.canonical()))
            }
            Type::Tuple(parts) => {
                let mut parts: Vec<_> = parts
                    .iter()
                    .map(|(name, ty)| (name.clone(), deeper(|| ty.canonical())))
                    .collect();
                parts.sort_by(|a, b| a.0.cmp(&b.0));
                Type::Tuple(parts.into())
            }
            _ => self.clone(),
        }
    }

    /// Whether destroying an object can change a value of this type.
    pub(crate) fn may_hold_objects(&self) -> bool {
        self.mentions(&mut |ty| {
            matches!(
                ty,
                Type::Object(_) | Type::Any | Type::Data(_) | Type::Link(_)
            )
        })
    }
}

fn part<'a>(parts: &'a [(Name, Type)], name: &str) -> Option<&'a Type> {
    parts
        .iter()
        .find_map(|(other, ty)| (other == name).then_some(ty))
}

impl Model {
    /// Whether a value of type `ty` may stand where a `wanted` is needed.
    pub fn conforms(&self, ty: &Type, wanted: &Type) -> bool {
        match (ty, wanted) {
            (Type::Unknown | Type::Void, _) | (_, Type::Unknown) => true,
            (Type::Collection(kind, element), Type::Collection(wanted_kind, wanted)) => {
                (kind == wanted_kind || *wanted_kind == Kind::Collection)
                    && deeper(|| self.conforms(element, wanted))
            }
            (Type::Collection(..), _) => false,
            (_, Type::Any) | (Type::Integer | Type::UnlimitedNatural, Type::Real) => true,
            // No literal but `*` has the type UnlimitedNatural, so a number must be able to stand
            // for one.
            (Type::UnlimitedNatural, Type::Integer) | (Type::Integer, Type::UnlimitedNatural) => {
                true
            }
            (Type::Object(id), Type::Object(parent))
            | (Type::Data(id), Type::Data(parent))
            | (Type::Link(id), Type::Link(parent)) => self.is_kind_of(*id, *parent),
            (Type::Tuple(parts), Type::Tuple(wanted)) => {
                let fits = |(name, ty): &(Name, Type)| {
                    part(wanted, name).is_some_and(|to| self.conforms(ty, to))
                };
                parts.len() == wanted.len() && deeper(|| parts.iter().all(fits))
            }
            _ => ty == wanted,
        }
    }

    /// The most exact type that both conform to. A collection and a single value have none.
    pub fn common_type(&self, a: &Type, b: &Type) -> Option<Type> {
        if *a == Type::Unknown || *b == Type::Unknown {
            return Some(Type::Unknown);
        }
        if self.conforms(b, a) {
            return Some(a.clone());
        }
        if self.conforms(a, b) {
            return Some(b.clone());
        }
        Some(match (a, b) {
            (Type::Collection(kind, a), Type::Collection(other, b)) => Type::collection(
                if kind == other {
                    *kind
                } else {
                    Kind::Collection
                },
                deeper(|| self.common_type(a, b))?,
            ),
            (Type::Collection(..), _) | (_, Type::Collection(..)) => return None,
            (Type::Object(a), Type::Object(b))
            | (Type::Data(a), Type::Data(b))
            | (Type::Link(a), Type::Link(b)) => self
                .common_ancestor(*a, *b)
                .map_or(Type::Any, |id| self.type_of(id)),
            (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
                let joined = |(name, ty): &(Name, Type)| {
                    Some((name.clone(), self.common_type(ty, part(b, name)?)?))
                };
                deeper(|| a.iter().map(joined).collect::<Option<_>>())
                    .map_or(Type::Any, Type::Tuple)
            }
            _ => Type::Any,
        })
    }

    /// The common ancestor that is below all the others, if there is one.
    fn common_ancestor(&self, a: ClassifierId, b: ClassifierId) -> Option<ClassifierId> {
        let common: Vec<_> = self[a]
            .ancestors
            .iter()
            .copied()
            .filter(|&id| self.is_kind_of(b, id))
            .collect();
        let related = |x, y| self.is_kind_of(x, y) || self.is_kind_of(y, x);
        let unambiguous = common
            .iter()
            .copied()
            .filter(|&id| common.iter().all(|&other| related(id, other)));
        unambiguous.max_by_key(|&id| self[id].ancestors.len())
    }

    /// The type as it is written.
    pub fn show(&self, ty: &Type) -> String {
        let mut text = String::new();
        self.write_type(ty, &mut text);
        text
    }

    fn write_type(&self, ty: &Type, text: &mut String) {
        match ty {
            Type::Collection(kind, element) => {
                let _ = write!(text, "{}(", kind.name());
                deeper(|| self.write_type(element, text));
                text.push(')');
            }
            Type::Tuple(parts) => {
                text.push_str("Tuple(");
                for (index, (name, part)) in parts.iter().enumerate() {
                    let _ = write!(text, "{}{name}:", if index > 0 { "," } else { "" });
                    deeper(|| self.write_type(part, text));
                }
                text.push(')');
            }
            _ => text.push_str(match ty.classifier() {
                Some(id) => &self[id].name,
                None => BUILT_IN_TYPES
                    .into_iter()
                    .find(|(_, known)| known == ty)
                    .map_or("?", |(name, _)| name),
            }),
        }
    }
}

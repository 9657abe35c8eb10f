//! The UML model: classifiers and their features, with every name resolved. It holds no code.

mod associations;
mod features;
mod types;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use associations::Hop;
pub use associations::{Aggregation, End, EndId, Inclusion, Multiplicity, Role, Route, Stand};
pub use features::{Attribute, AttributeKind, ByClass, Operation, OperationKind};
pub(crate) use types::BUILT_IN_TYPES;
pub use types::Type;

use crate::Name;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident => $table:ident: $item:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(u32);

        impl $id {
            #[inline]
            pub fn new(index: usize) -> $id {
                $id(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Model {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }

        impl IndexMut<$id> for Model {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

ids! {
    /// The position of its declaration. The store is renumbered when one before it comes or goes.
    ClassifierId => classifiers: Classifier,
    AttributeId => attributes: Attribute,
    OperationId => operations: Operation,
    RoleId => roles: Role,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Nature {
    #[default]
    Class,
    DataType,
    Signal,
    Enum,
    Association,
    AssociationClass,
}

/// A literal of an enumeration, or a state of a state machine.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub owner: ClassifierId,
    pub name: Name,
}

/// Anything declared by name. The lists of features include the inherited ones.
#[derive(Debug, Default)]
pub struct Classifier {
    pub name: Name,
    pub nature: Nature,
    pub is_abstract: bool,
    pub parents: Vec<ClassifierId>,
    /// Sorted, and including the classifier itself.
    pub ancestors: Vec<ClassifierId>,
    /// Sorted, and including the classifier itself.
    pub descendants: Vec<ClassifierId>,
    /// An attribute's position here is its slot in an object.
    pub attributes: Vec<AttributeId>,
    pub operations: Vec<OperationId>,
    /// Several may share a name, and are then told apart by where they start.
    pub roles: Vec<RoleId>,
    pub literals: Vec<Arc<Literal>>,
    pub ends: Vec<End>,
    pub aggregation: Aggregation,
    /// The association itself, unless it is a union, and those that redefine, specialise or make it up.
    pub includes: Vec<Inclusion>,
    /// For a data type, the attribute that each argument of its constructor sets.
    pub constructor: Vec<AttributeId>,
}

#[derive(Debug, Default)]
pub struct Model {
    pub name: Option<Name>,
    pub classifiers: Vec<Classifier>,
    pub attributes: Vec<Attribute>,
    pub operations: Vec<Operation>,
    pub roles: Vec<Role>,
    /// Each classifier under its plain name and under `Model#Name`.
    pub names: FxHashMap<Name, ClassifierId>,
}

impl Classifier {
    pub fn has_objects(&self) -> bool {
        matches!(self.nature, Nature::Class | Nature::AssociationClass)
    }

    pub fn has_links(&self) -> bool {
        matches!(self.nature, Nature::Association | Nature::AssociationClass)
    }

    /// Whether an expression gives its links.
    pub fn is_derived(&self) -> bool {
        self.ends.iter().any(|end| end.derived)
    }

    /// Whether its links follow from other things. USE lets a union store links too, but nothing reads them.
    pub fn is_computed(&self) -> bool {
        self.ends.iter().any(|end| end.derived || end.union)
    }
}

impl Model {
    pub fn ids(&self) -> impl Iterator<Item = ClassifierId> + Clone + use<> {
        (0..self.classifiers.len()).map(ClassifierId::new)
    }

    /// The classifier written `Name`, `Model#Name` or `package::Name`.
    pub fn find(&self, name: &str) -> Option<ClassifierId> {
        let by_path = || {
            name.contains("::")
                .then(|| self.names.get(name.replace("::", "#").as_str()))?
        };
        self.names.get(name).or_else(by_path).copied()
    }

    /// Like [`Model::find`], for a name written in the imported model `home`, whose own names come first.
    pub fn find_from(&self, home: Option<&str>, name: &str) -> Option<ClassifierId> {
        home.and_then(|home| self.find(&format!("{home}#{name}")))
            .or_else(|| self.find(name))
    }

    pub fn names_where(&self, test: impl Fn(&Classifier) -> bool) -> impl Iterator<Item = &Name> {
        self.classifiers
            .iter()
            .filter(move |classifier| test(classifier))
            .map(|classifier| &classifier.name)
    }

    pub fn type_of(&self, id: ClassifierId) -> Type {
        match self[id].nature {
            Nature::Class | Nature::AssociationClass => Type::Object(id),
            Nature::DataType | Nature::Signal => Type::Data(id),
            Nature::Enum => Type::Enum(id),
            Nature::Association => Type::Link(id),
        }
    }

    #[inline]
    pub fn is_kind_of(&self, id: ClassifierId, ancestor: ClassifierId) -> bool {
        id == ancestor || self[id].ancestors.binary_search(&ancestor).is_ok()
    }

    /// The attributes that users see, with their slots.
    pub fn visible_attributes(
        &self,
        id: ClassifierId,
    ) -> impl Iterator<Item = (usize, AttributeId)> {
        self[id]
            .attributes
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, id)| self[id].states().is_none())
    }

    pub fn attribute(&self, id: ClassifierId, name: &str) -> Option<AttributeId> {
        self.visible_attributes(id)
            .map(|(_, id)| id)
            .find(|&id| self[id].name == name)
    }

    pub fn operation(&self, id: ClassifierId, name: &str) -> Option<OperationId> {
        self[id]
            .operations
            .iter()
            .copied()
            .find(|&id| self[id].name == name)
    }

    /// `Class::op(a : T) : R`
    pub fn signature(&self, id: OperationId) -> String {
        format!("{}::{}", self[self[id].owner].name, self.heading(id))
    }

    /// `op(a : T) : R`
    pub fn heading(&self, id: OperationId) -> String {
        let operation = &self[id];
        let parameters: Vec<_> = operation
            .parameters
            .iter()
            .map(|(name, ty)| format!("{name} : {}", self.show(ty)))
            .collect();
        let result = operation
            .result
            .as_ref()
            .map(|ty| format!(" : {}", self.show(ty)))
            .unwrap_or_default();
        format!("{}({}){result}", operation.name, parameters.join(", "))
    }
}

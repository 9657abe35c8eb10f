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
            /// The id of the entry at this position of its table in the model.
            #[inline]
            pub fn new(index: usize) -> $id {
                $id(index as u32)
            }

            /// Its position in its table.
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
    /// The position of an attribute in the model.
    AttributeId => attributes: Attribute,
    /// The position of an operation in the model.
    OperationId => operations: Operation,
    /// The position of a role in the model.
    RoleId => roles: Role,
}

/// Which keyword declared a classifier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Nature {
    /// Has objects, which have an identity and can change.
    #[default]
    Class,
    /// Has values, which are equal if their parts are.
    DataType,
    /// Has values, as a data type does.
    Signal,
    /// Has a fixed list of literals.
    Enum,
    /// Has links.
    Association,
    /// Has links, each of which is an object too.
    AssociationClass,
}

/// A literal of an enumeration, or a state of a state machine.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    /// Its enumeration, or the class of its state machine.
    pub owner: ClassifierId,
    /// Without the name of the owner.
    pub name: Name,
}

/// Anything declared by name. The lists of features include the inherited ones.
#[derive(Debug, Default)]
pub struct Classifier {
    /// As it was declared.
    pub name: Name,
    /// Which of the lists below can have entries.
    pub nature: Nature,
    /// Whether only its descendants can have instances.
    pub is_abstract: bool,
    /// The classifiers that it names after `<`.
    pub parents: Vec<ClassifierId>,
    /// Sorted, and including the classifier itself.
    pub ancestors: Vec<ClassifierId>,
    /// Sorted, and including the classifier itself.
    pub descendants: Vec<ClassifierId>,
    /// An attribute's position here is its slot in an object.
    pub attributes: Vec<AttributeId>,
    /// For each name, the operation that this classifier runs.
    pub operations: Vec<OperationId>,
    /// Several may share a name, and are then told apart by where they start.
    pub roles: Vec<RoleId>,
    /// Of an enumeration, in the order they were declared.
    pub literals: Vec<Arc<Literal>>,
    /// Of an association, in the order they were declared.
    pub ends: Vec<End>,
    /// Of an association: whether its first end is a whole.
    pub aggregation: Aggregation,
    /// The association itself, unless it is a union, and those that redefine, specialise or make it
    /// up.
    pub includes: Vec<Inclusion>,
    /// For a data type, the attribute that each argument of its constructor sets.
    pub constructor: Vec<AttributeId>,
}

/// All that is declared, in tables that ids index.
#[derive(Debug, Default)]
pub struct Model {
    /// From the `model` header, if there was one.
    pub name: Option<Name>,
    /// By [`ClassifierId`].
    pub classifiers: Vec<Classifier>,
    /// By [`AttributeId`].
    pub attributes: Vec<Attribute>,
    /// By [`OperationId`].
    pub operations: Vec<Operation>,
    /// By [`RoleId`].
    pub roles: Vec<Role>,
    /// Each classifier under its plain name and under `Model#Name`.
    pub names: FxHashMap<Name, ClassifierId>,
}

impl Classifier {
    /// Whether it is a class or an association class.
    pub fn has_objects(&self) -> bool {
        matches!(self.nature, Nature::Class | Nature::AssociationClass)
    }

    /// Whether it is an association or an association class.
    pub fn has_links(&self) -> bool {
        matches!(self.nature, Nature::Association | Nature::AssociationClass)
    }

    /// Whether an expression gives its links.
    pub fn is_derived(&self) -> bool {
        self.ends.iter().any(|end| end.derived)
    }

    /// Whether its links follow from other things. USE lets a union store links too, but nothing
    /// reads them.
    pub fn is_computed(&self) -> bool {
        self.ends.iter().any(|end| end.derived || end.union)
    }
}

impl Model {
    /// Every classifier, in the order of declaration.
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

    /// Like [`Model::find`], for a name written in the imported model `home`, whose own names come
    /// first.
    pub fn find_from(&self, home: Option<&str>, name: &str) -> Option<ClassifierId> {
        home.and_then(|home| self.find(&format!("{home}#{name}")))
            .or_else(|| self.find(name))
    }

    /// The names of the classifiers that pass the test.
    pub fn names_where(&self, test: impl Fn(&Classifier) -> bool) -> impl Iterator<Item = &Name> {
        self.classifiers
            .iter()
            .filter(move |classifier| test(classifier))
            .map(|classifier| &classifier.name)
    }

    /// The type of a classifier's instances.
    pub fn type_of(&self, id: ClassifierId) -> Type {
        match self[id].nature {
            Nature::Class | Nature::AssociationClass => Type::Object(id),
            Nature::DataType | Nature::Signal => Type::Data(id),
            Nature::Enum => Type::Enum(id),
            Nature::Association => Type::Link(id),
        }
    }

    /// Whether `id` is `ancestor` or inherits from it.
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

    /// The attribute of this name that a classifier has or inherits.
    pub fn attribute(&self, id: ClassifierId, name: &str) -> Option<AttributeId> {
        self.visible_attributes(id)
            .map(|(_, id)| id)
            .find(|&id| self[id].name == name)
    }

    /// The operation of this name that a classifier has or inherits.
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

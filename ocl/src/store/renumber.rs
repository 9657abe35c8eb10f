//! Giving the classifiers other ids, when one is removed or is declared among the others.
//!
//! Tables and values change in place, and the journal holds only the permutation.

use std::sync::Arc;

use super::Store;
use super::journal::Change;
use super::rewrite::Rewriter;
use crate::model::{Attribute, AttributeKind, Classifier, ClassifierId, End, Literal, Model};
use crate::value::{ObjectId, Shape, Value};

/// The new id of each table. One that was added later keeps its id.
#[derive(Clone, Debug)]
pub(super) struct Permutation(Box<[ClassifierId]>);

impl Permutation {
    /// Removed classifiers go behind the `count` that stay, and spare tables fill the places of new
    /// ones.
    fn new(successors: &[Option<ClassifierId>], count: usize, tables: usize) -> Permutation {
        let removed = successors.iter().filter(|it| it.is_none()).count();
        let mut is_taken = vec![false; tables.max(count + removed)];
        let mut behind = (count..).map(ClassifierId::new);
        let mut ids: Vec<_> = successors
            .iter()
            .filter_map(|it| it.or_else(|| behind.next()))
            .collect();
        ids.iter().for_each(|id| is_taken[id.index()] = true);
        ids.extend(
            (0..is_taken.len())
                .filter(|&at| !is_taken[at])
                .map(ClassifierId::new),
        );
        Permutation(ids.into())
    }

    pub(super) fn of(&self, id: ClassifierId) -> ClassifierId {
        self.0.get(id.index()).copied().unwrap_or(id)
    }

    pub(super) fn object(&self, object: ObjectId) -> ObjectId {
        ObjectId {
            class: self.of(object.class),
            ..object
        }
    }

    pub(super) fn inverse(&self) -> Permutation {
        let mut ids = self.0.clone();
        for (old, new) in self.0.iter().enumerate() {
            ids[new.index()] = ClassifierId::new(old);
        }
        Permutation(ids)
    }

    fn arrange<T: Default>(&self, items: &mut Vec<T>) {
        items.resize_with(items.len().max(self.0.len()), T::default);
        let moved: Vec<_> = items
            .iter_mut()
            .take(self.0.len())
            .map(std::mem::take)
            .collect();
        for (item, id) in moved.into_iter().zip(&self.0) {
            items[id.index()] = item;
        }
    }

    fn literal(&self, literal: &Arc<Literal>) -> Arc<Literal> {
        Arc::new(Literal {
            owner: self.of(literal.owner),
            name: literal.name.clone(),
        })
    }

    fn value(&self, value: &Value) -> Option<Value> {
        let moves = |id: ClassifierId| self.of(id) != id;
        match value {
            Value::Object(object) if moves(object.class) => Some(self.object(*object).into()),
            Value::Enum(literal) if moves(literal.owner) => {
                Some(Value::Enum(self.literal(literal)))
            }
            Value::Type(ty) => Some(Value::Type(ty.renumbered(&|id| self.of(id)).into())),
            Value::Record(record) => {
                let id = record.shape().classifier.filter(|&id| moves(id))?;
                Some(
                    Shape::of(self.of(id), record.shape().names.clone())
                        .holding(record.values().to_vec()),
                )
            }
            _ => None,
        }
    }

    /// The parts of a model that say how its state is stored.
    fn layout(&self, model: &Model) -> Model {
        let new_id = |id| self.of(id);
        let literals =
            |all: &[Arc<Literal>]| all.iter().map(|literal| self.literal(literal)).collect();
        let end = |end: &End| {
            let qualifiers = end
                .qualifiers
                .iter()
                .map(|(name, ty)| (name.clone(), ty.renumbered(&new_id)));
            End {
                class: new_id(end.class),
                qualifiers: qualifiers.collect(),
                ..end.clone()
            }
        };
        let classifier = |it: &Classifier| {
            let mut ancestors: Vec<_> = it.ancestors.iter().copied().map(new_id).collect();
            ancestors.sort_unstable();
            Classifier {
                name: it.name.clone(),
                nature: it.nature,
                is_abstract: it.is_abstract,
                ancestors,
                attributes: it.attributes.clone(),
                literals: literals(&it.literals),
                ends: it.ends.iter().map(end).collect(),
                ..Classifier::default()
            }
        };
        let attribute = |it: &Attribute| Attribute {
            name: it.name.clone(),
            owner: new_id(it.owner),
            ty: it.ty.renumbered(&new_id),
            kind: match &it.kind {
                AttributeKind::Stored => AttributeKind::Stored,
                AttributeKind::Derived => AttributeKind::Derived,
                AttributeKind::State(states) => AttributeKind::State(literals(states)),
            },
            slot: it.slot.clone(),
        };
        let mut classifiers = model.classifiers.iter().map(classifier).collect();
        self.arrange(&mut classifiers);
        Model {
            classifiers,
            attributes: model.attributes.iter().map(attribute).collect(),
            ..Model::default()
        }
    }
}

impl Store {
    /// Gives each classifier of `old` the id of its successor, in a model of `count` classifiers.
    /// Those that have none get ids from `count` on.
    ///
    /// Returns the layout of `old` under the new ids, with a nameless classifier in each place that
    /// it had nothing for.
    pub fn renumber(
        &mut self,
        old: &Model,
        successors: &[Option<ClassifierId>],
        count: usize,
    ) -> Model {
        let permutation = Permutation::new(successors, count, self.contents.tables.len());
        self.perform(Change::Renumbered(permutation.inverse()));
        permutation.layout(old)
    }

    pub(super) fn permute(&mut self, permutation: &Permutation) {
        let contents = &mut self.contents;
        permutation.arrange(&mut contents.tables);
        permutation.arrange(&mut contents.links);
        Rewriter::new(|value: &Value| permutation.value(value)).rewrite_all(contents);
        for binding in contents.variables.bindings_mut() {
            binding.ty = binding.ty.renumbered(&|id| permutation.of(id));
        }
        contents
            .links
            .iter_mut()
            .for_each(|links| links.renumber(permutation));
        contents
            .given_names
            .values_mut()
            .for_each(|object| *object = permutation.object(*object));
        contents
            .classes_by_name
            .values_mut()
            .for_each(|class| *class = permutation.of(*class));
        self.deaths.forget();
    }
}

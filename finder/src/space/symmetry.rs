//! Leaving out most renamings of a state, without which a proof would go through all of them.
//!
//! The *facts* of a state stand in one fixed order. Of all renamings of a state, one has the greatest
//! row of facts, and no swap of two objects makes that row greater. So a search may ask this of each
//! two neighbours in a class. These are the lex-leader constraints of Crawford, Ginsberg, Luks and Roy.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use soil_ocl::ObjectId;
use soil_ocl::model::{AttributeId, ClassifierId};

use super::Space;
use crate::sat::{Bit, TRUE};
use crate::term::Terms;

/// Facts beyond these hardly ever decide.
const MOST_COMPARED: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Feature {
    Exists,
    /// One bit of the value.
    Value(AttributeId, usize),
    /// That the value is below one rung of its ladder, and so below all higher ones.
    Below(AttributeId, usize),
    /// With the number of the qualifier values or, for a link object, that of the end.
    Link(ClassifierId, usize),
}

type Objects = SmallVec<[ObjectId; 2]>;

/// Renaming its objects gives another fact.
pub(super) struct Fact {
    feature: Feature,
    objects: Objects,
    bit: Bit,
}

impl Fact {
    pub(super) fn new(feature: Feature, objects: &[ObjectId], bit: Bit) -> Fact {
        Fact {
            feature,
            objects: objects.into(),
            bit,
        }
    }
}

impl Space {
    /// Holds for at least one renaming of every state.
    pub(crate) fn is_leader(&self, terms: &Terms) -> Bit {
        let mut positions = FxHashMap::default();
        let mut by_object = FxHashMap::<_, Vec<_>>::default();
        for (position, fact) in self.facts.iter().enumerate() {
            positions.insert((fact.feature, fact.objects.clone()), position);
            fact.objects
                .iter()
                .for_each(|&it| by_object.entry(it).or_default().push(position));
        }
        let survives_swap = |pair: &[ObjectId]| {
            let mut moved = [&by_object[&pair[0]][..], &by_object[&pair[1]]].concat();
            moved.sort_unstable();
            moved.dedup();
            let swapped = |object: &ObjectId| {
                pair.iter()
                    .position(|it| it == object)
                    .map_or(*object, |at| pair[1 - at])
            };
            let with_image = |position: usize| {
                let fact = &self.facts[position];
                let image =
                    *positions.get(&(fact.feature, fact.objects.iter().map(swapped).collect()))?;
                (position < image).then_some((fact, self.facts[image].bit))
            };
            let compared: Vec<_> = moved
                .into_iter()
                .filter_map(with_image)
                .take(MOST_COMPARED)
                .collect();
            // Of two ladders, the one that is ahead at some rung is behind at none. Saying so at once
            // lets the solver see how the values are ordered.
            let is_one_ladder = |a: &(&Fact, Bit), b: &(&Fact, Bit)| matches!((a.0.feature, b.0.feature), (Feature::Below(x, _), Feature::Below(y, _)) if x == y);
            compared
                .chunk_by(is_one_ladder)
                .rev()
                .fold(TRUE, |rest, run| {
                    let is_never_behind = run.iter().map(|(own, other)| terms.or(own.bit, !*other));
                    let is_ahead = run.iter().map(|(own, other)| terms.and(own.bit, !*other));
                    terms.all(is_never_behind.chain([terms.any(is_ahead.chain([rest]))]))
                })
        };
        let classes = self
            .model()
            .ids()
            .map(|class| self.new_objects(class).collect::<Vec<_>>());
        terms.all(
            classes.flat_map(|objects| objects.windows(2).map(survives_swap).collect::<Vec<_>>()),
        )
    }
}

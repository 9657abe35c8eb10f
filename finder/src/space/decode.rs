//! The state that a solution stands for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use soil_ocl::model::ClassifierId;

use super::Space;
use crate::sat::Bit;
use crate::state::{Object, State};

/// One link must be made before another, because these two bits hold.
struct Precedence {
    first: usize,
    second: usize,
    reasons: [Bit; 2],
}

impl Space {
    /// The links of an association are made in one order, which must give each object its own. If
    /// none does, this fails with bits that cannot all hold.
    pub(crate) fn decode(&self, is_true: &mut impl FnMut(Bit) -> bool) -> Result<State, Vec<Bit>> {
        let (model, store) = (self.model(), &self.world.store);
        let mut state = State::default();
        for id in store.all_objects() {
            if is_true(self.exists(id)) {
                let values = model[id.class]
                    .attributes
                    .iter()
                    .map(|&it| self.value(id, it).value(is_true));
                state.objects.push(Object {
                    id,
                    name: store.name(id),
                    values: values.collect(),
                });
            }
        }
        for (association, relation) in model.ids().zip(&self.relations) {
            let links = self.links_in_order(association, is_true)?.into_iter();
            state
                .links
                .extend(links.map(|at| (association, relation.candidates[at].link.clone())));
        }
        Ok(state)
    }

    fn precedences(
        &self,
        association: ClassifierId,
        is_true: &mut impl FnMut(Bit) -> bool,
    ) -> Vec<Precedence> {
        let mut precedences = Vec::new();
        for (_, order) in self
            .orders
            .borrow()
            .iter()
            .filter(|(key, _)| key.0 == association)
        {
            let holder = |place: &Vec<Bit>| {
                order
                    .links
                    .iter()
                    .zip(place)
                    .find(|(_, bit)| is_true(**bit))
                    .map(|(&link, &bit)| (link, bit))
            };
            let standing: Vec<_> = order.places.iter().map_while(holder).collect();
            let pair = |it: &[(usize, Bit)]| Precedence {
                first: it[0].0,
                second: it[1].0,
                reasons: [it[0].1, it[1].1],
            };
            precedences.extend(standing.windows(2).map(pair));
        }
        precedences
    }

    /// A topological sort that keeps the order of the candidates where it can.
    fn links_in_order(
        &self,
        association: ClassifierId,
        is_true: &mut impl FnMut(Bit) -> bool,
    ) -> Result<Vec<usize>, Vec<Bit>> {
        let candidates = &self.relations[association.index()].candidates;
        let mut waiting = self.precedences(association, is_true);
        let is_free =
            |link: usize, waiting: &[Precedence]| waiting.iter().all(|it| it.second != link);
        let present = (0..candidates.len()).filter(|&at| is_true(candidates[at].present));
        let mut ready: BinaryHeap<_> = present
            .filter(|&at| is_free(at, &waiting))
            .map(Reverse)
            .collect();
        let mut sorted = Vec::new();
        while let Some(Reverse(link)) = ready.pop() {
            sorted.push(link);
            let mut freed: Vec<_> = waiting
                .extract_if(.., |it| it.first == link)
                .map(|it| it.second)
                .collect();
            freed.sort_unstable();
            freed.dedup();
            ready.extend(
                freed
                    .into_iter()
                    .filter(|&it| is_free(it, &waiting))
                    .map(Reverse),
            );
        }
        match waiting[..] {
            [] => Ok(sorted),
            _ => Err(waiting.iter().flat_map(|it| it.reasons).collect()),
        }
    }
}

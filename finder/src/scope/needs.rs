//! How many objects a state needs that has one of each class. It is a guess from the multiplicities,
//! and from the sizes that the constraints ask for.

use soil_lang::analysis::ends;
use soil_ocl::model::{Aggregation, ClassifierId, End, Model, Nature, Stand};

use super::is_concrete;
use crate::survey::SizeHint;

const ROUNDS: usize = 12;
/// A greater size in a constraint is more likely a limit than a need.
const MOST_HINTED: usize = 128;

/// Each object of `from` needs `each` of `to`, of which one can serve at most `shared`.
struct Demand {
    from: ClassifierId,
    to: ClassifierId,
    each: usize,
    shared: Option<usize>,
}

pub(crate) fn lower_bound(end: &End) -> usize {
    end.multiplicity
        .0
        .iter()
        .map(|range| range.0 as usize)
        .min()
        .unwrap_or(0)
}

pub(crate) fn upper_bound(end: &End) -> Option<usize> {
    end.multiplicity
        .0
        .iter()
        .try_fold(0, |most, range| Some(most.max(range.1? as usize)))
}

fn demands_across(
    model: &Model,
    association: ClassifierId,
    from: usize,
    to: usize,
    each: usize,
) -> Vec<Demand> {
    let ends = &model[association].ends;
    let shared = upper_bound(&ends[from]).filter(|_| ends.len() == 2);
    let from = ends[from].class;
    let mut demands = vec![Demand {
        from,
        to: ends[to].class,
        each,
        shared,
    }];
    if model[association].nature == Nature::AssociationClass {
        demands.push(Demand {
            from,
            to: association,
            each,
            shared: Some(1),
        });
    }
    demands
}

fn demands(model: &Model, hints: &[SizeHint]) -> Vec<Demand> {
    let mut demands = Vec::new();
    for association in model.ids() {
        let ends = &model[association].ends;
        for (from, to) in (0..ends.len()).flat_map(|a| (0..ends.len()).map(move |b| (a, b))) {
            if from != to {
                demands.extend(demands_across(
                    model,
                    association,
                    from,
                    to,
                    lower_bound(&ends[to]),
                ));
            }
        }
    }
    for &SizeHint {
        class, route, size, ..
    } in hints
        .iter()
        .filter(|it| it.is_wanted && it.size <= MOST_HINTED)
    {
        match route.filter(|it| it.from != Stand::Link && it.to != Stand::Link) {
            Some(route) => {
                let (from, to, _) = ends(model, route);
                demands.extend(demands_across(model, route.association, from, to, size));
            }
            None => demands.push(Demand {
                from: class,
                to: class,
                each: size,
                shared: None,
            }),
        }
    }
    demands.retain(|it| it.each > 0);
    demands
}

struct Counts<'a> {
    model: &'a Model,
    /// By classifier.
    counts: Vec<usize>,
    most: &'a [usize],
}

impl Counts<'_> {
    fn total(&self, class: ClassifierId) -> usize {
        self.model[class]
            .descendants
            .iter()
            .map(|it| self.counts[it.index()])
            .fold(0, usize::saturating_add)
    }

    /// Shares what is missing among the classes of this kind.
    fn raise(&mut self, class: ClassifierId, wanted: usize) {
        let has_room = |it: &&ClassifierId| {
            is_concrete(self.model, **it) && self.counts[it.index()] < self.most[it.index()]
        };
        let open: Vec<_> = self.model[class]
            .descendants
            .iter()
            .filter(has_room)
            .collect();
        let mut missing = wanted.saturating_sub(self.total(class));
        for (done, class) in open.iter().enumerate() {
            let count = &mut self.counts[class.index()];
            let share = missing
                .div_ceil(open.len() - done)
                .min(self.most[class.index()] - *count);
            *count += share;
            missing -= share;
        }
    }

    fn meet(&mut self, demands: &[Demand]) {
        for demand in demands {
            let all = self.total(demand.from).saturating_mul(demand.each);
            let least = demand
                .shared
                .map_or(0, |shared| all.div_ceil(shared.max(1)));
            self.raise(demand.to, least.max(demand.each.min(all)));
        }
        // A part has one whole, so each composition needs parts of its own.
        let model = self.model;
        let compositions = || {
            model
                .classifiers
                .iter()
                .filter(|it| it.aggregation == Aggregation::Composite && !it.is_computed())
        };
        for part in compositions().map(|it| it.ends[1].class) {
            let rivals = compositions()
                .filter(|it| it.ends[1].class == part && self.total(it.ends[0].class) > 0);
            let parts = rivals.map(|it| {
                self.total(it.ends[0].class)
                    .saturating_mul(lower_bound(&it.ends[1]))
                    .max(1)
            });
            self.raise(part, parts.fold(0, usize::saturating_add));
        }
    }
}

/// By classifier, from `start` up to at most `most`.
pub(super) fn needs(
    model: &Model,
    hints: &[SizeHint],
    start: Vec<usize>,
    most: &[usize],
) -> Vec<usize> {
    let demands = demands(model, hints);
    let mut counts = Counts {
        model,
        counts: start,
        most,
    };
    let mut history = Vec::new();
    for _ in 0..ROUNDS {
        counts.meet(&demands);
        history.push(counts.counts.clone());
    }
    // What still grows cannot be met at all, and a few objects show that as well as many.
    let settled = |at: usize| match history[ROUNDS - 3][at] == history[ROUNDS - 1][at] {
        true => history[ROUNDS - 1][at],
        false => history[0][at],
    };
    (0..most.len()).map(settled).collect()
}

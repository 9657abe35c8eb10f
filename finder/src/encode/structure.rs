//! The structural rules, as the session judges them for one object.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use soil_lang::analysis::{Structure, ends, far_end};
use soil_ocl::model::{ClassifierId, Multiplicity, Route};
use soil_ocl::{Kind, ObjectId, Value};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE, Word};
use crate::space::{Candidate, product};
use crate::term::List;

/// Among more objects, the paths take too many gates.
const MOST_WITH_PATHS: usize = 32;

impl Encoder<'_> {
    /// Not for [`Structure::NoCycle`], which is encoded for all objects at once.
    pub(super) fn keeps(&mut self, structure: &Structure, object: ObjectId) -> Bit {
        let (terms, model) = (self.terms, self.model());
        match structure {
            Structure::Multiplicity(route) => self.has_right_count(*route, object),
            Structure::Subset(special, general) => terms.includes_all(
                &self.reached(*general, object),
                &self.reached(*special, object),
            ),
            Structure::Redefinition(special, general) => {
                let is_stray = |it: &Value| {
                    it.as_object().is_some_and(|it| {
                        !model.is_kind_of(it.class, far_end(model, *special).class)
                    })
                };
                let reached = self.reached(*general, object).items;
                !terms.any(
                    reached
                        .iter()
                        .filter(|it| it.term.known().is_some_and(is_stray))
                        .map(|it| it.present),
                )
            }
            Structure::OneWhole(routes) => self.has_one_whole(routes, object),
            Structure::NoCycle(_) => TRUE,
        }
    }

    fn reached(&mut self, route: Route, object: ObjectId) -> List {
        self.follow(route, object, &[], Kind::Bag, Demand::Members)
    }

    fn allows(&self, multiplicity: &Multiplicity, bits: &[Bit]) -> Bit {
        let ranges = multiplicity.0.iter();
        self.terms.any(ranges.map(|&(low, high)| {
            self.terms
                .count_within(bits, low as usize, high.map(|it| it as usize))
        }))
    }

    fn has_right_count(&mut self, route: Route, object: ObjectId) -> Bit {
        let (terms, model) = (self.terms, self.model());
        let (from, to, ends) = ends(model, route);
        let (allowed, key_count) = (&ends[to].multiplicity, ends[from].qualifiers.len());
        let others = || (0..ends.len()).filter(|&end| end != from && end != to);
        // The objects at the far end, for each choice at the other ends and of qualifier values.
        let mut groups = FxHashMap::<Vec<Value>, BTreeMap<ObjectId, Vec<Bit>>>::default();
        for part in model[route.association]
            .includes
            .iter()
            .filter(|part| !part.implied)
        {
            let skipped: usize = model[part.association].ends[..part.ends[from]]
                .iter()
                .map(|end| end.qualifiers.len())
                .sum();
            for Candidate { link, present } in
                self.links_at(part.association, part.ends[from], object)
            {
                let choice = others().map(|end| link.objects[part.ends[end]].into());
                let choice = choice
                    .chain(link.keys.iter().skip(skipped).take(key_count).cloned())
                    .collect();
                groups
                    .entry(choice)
                    .or_default()
                    .entry(link.objects[part.ends[to]])
                    .or_default()
                    .push(present);
            }
        }
        let bits = |reached: &BTreeMap<_, Vec<Bit>>| {
            reached
                .values()
                .map(|it| terms.any(it.iter().copied()))
                .collect::<Vec<_>>()
        };
        let is_linked = |reached: &BTreeMap<_, _>| terms.any(bits(reached));
        if ends.len() == 2 && key_count == 0 {
            return self.allows(
                allowed,
                &groups.values().next().map(bits).unwrap_or_default(),
            );
        }
        let are_right = terms.all(
            groups
                .values()
                .map(|it| terms.implies(is_linked(it), self.allows(allowed, &bits(it)))),
        );
        if allowed.allows(0) {
            return are_right;
        }
        let is_served = |choice: &Vec<(ObjectId, Bit)>| {
            let linked = groups
                .get(&choice.iter().map(|it| it.0.into()).collect::<Vec<_>>())
                .map_or(FALSE, is_linked);
            terms.implies(terms.all(choice.iter().map(|it| it.1)), linked)
        };
        let choices = product(
            &others()
                .map(|end| self.space.extent(ends[end].class).collect())
                .collect::<Vec<_>>(),
        );
        let has_key = if key_count > 0 {
            terms.any(groups.values().map(is_linked))
        } else {
            FALSE
        };
        terms.and(
            are_right,
            terms.or(has_key, terms.all(choices.iter().map(is_served))),
        )
    }

    /// Two links to one whole are one if either association narrows the other.
    fn has_one_whole(&mut self, routes: &[Route], part: ObjectId) -> Bit {
        let (terms, model) = (self.terms, self.model());
        let mut held = BTreeMap::<ObjectId, Vec<(ClassifierId, Bit)>>::new();
        for association in routes.iter().map(|route| route.association) {
            for Candidate { link, present } in self.links_at(association, 1, part) {
                held.entry(link.objects[0])
                    .or_default()
                    .push((association, present));
            }
        }
        let wholes: Vec<_> = held
            .values()
            .map(|links| terms.any(links.iter().map(|it| it.1)))
            .collect();
        let pairs = held.values().flat_map(|links| {
            links
                .iter()
                .flat_map(move |a| links.iter().map(move |b| (a, b)))
        });
        let rivals = pairs.filter(|(a, b)| {
            a.0 < b.0 && !model.is_kind_of(a.0, b.0) && !model.is_kind_of(b.0, a.0)
        });
        terms.and(
            terms.at_most(&wholes, 1),
            !terms.any(rivals.map(|(a, b)| terms.and(a.1, b.1))),
        )
    }

    /// Whether no object is a part of itself. Among many objects it only says that this can be shown,
    /// so it must never be asked to be false.
    pub(super) fn has_no_cycle(&mut self, routes: &[Route]) -> Bit {
        let (terms, model) = (self.terms, self.model());
        let mut edges = BTreeMap::<(ObjectId, ObjectId), Vec<Bit>>::new();
        for &route in routes {
            for (part, exists) in self.space.extent(far_end(model, route.reversed()).class) {
                for item in terms.under(exists, || self.reached(route, part)).items {
                    let whole = item.term.known().and_then(Value::as_object);
                    whole.into_iter().for_each(|whole| {
                        edges
                            .entry((part, whole))
                            .or_default()
                            .push(terms.and(exists, item.present))
                    });
                }
            }
        }
        let objects = on_cycles(&mut edges);
        let edge = |from: &ObjectId, to: &ObjectId| {
            terms.any(edges.get(&(*from, *to)).into_iter().flatten().copied())
        };
        if objects.len() <= MOST_WITH_PATHS {
            let paths = self.paths(
                objects
                    .iter()
                    .map(|from| objects.iter().map(|to| edge(from, to)).collect())
                    .collect(),
            );
            return !terms.any(paths.iter().enumerate().map(|(at, row)| row[at]));
        }
        let height = |&object: &ObjectId| {
            (
                object,
                Word::new(0, objects.len().next_power_of_two() as i128 - 1, |_| {
                    terms.input()
                }),
            )
        };
        let heights: FxHashMap<_, _> = objects.iter().map(height).collect();
        terms.all(edges.keys().map(|(part, whole)| {
            terms.implies(
                edge(part, whole),
                terms.is_less(&heights[part], &heights[whole]),
            )
        }))
    }
}

/// Drops edges that lie on no cycle, as far as that is plain, and gives the objects that are left.
fn on_cycles(edges: &mut BTreeMap<(ObjectId, ObjectId), Vec<Bit>>) -> Vec<ObjectId> {
    loop {
        let (parts, wholes): (std::collections::BTreeSet<_>, std::collections::BTreeSet<_>) =
            edges.keys().copied().unzip();
        if parts == wholes {
            return parts.into_iter().collect();
        }
        edges.retain(|(part, whole), _| wholes.contains(part) && parts.contains(whole));
    }
}

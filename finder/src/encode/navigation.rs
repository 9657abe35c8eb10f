//! Extents and links, stored or derived.

use soil_ocl::model::{ClassifierId, EndId, Route, Stand};
use soil_ocl::store::Link;
use soil_ocl::{Kind, ObjectId, Value};

use super::{Demand, Encoder, Work};
use crate::renaming::has_order;
use crate::sat::{Bit, TRUE};
use crate::space::{Candidate, product};
use crate::survey::Callee;
use crate::term::{Item, List, Term};

/// What decides the order of some links, from the best case to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sequence {
    State,
    /// They are made in the order of their objects.
    Names,
    Unknown,
}

impl<'a> Encoder<'a> {
    pub(super) fn all_instances(&mut self, classifier: ClassifierId) -> Term {
        let (terms, model) = (self.terms, self.model());
        if model[classifier].has_objects() {
            return self.remembering(Work::Extent(classifier), Demand::All, Vec::new(), |this| {
                let items = this
                    .space
                    .extent(classifier)
                    .map(|(object, exists)| Item::known(exists, object));
                List::new(Kind::Set, TRUE, items.collect()).into_term(terms)
            });
        }
        let mut items = Vec::new();
        for part in &model[classifier].includes {
            let value_of = model.link_values(classifier, part);
            let links = match model[part.association].is_computed() {
                true => {
                    self.derived_links(part.association, None, Demand::Members)
                        .0
                }
                false => self.space.relations[part.association.index()]
                    .candidates
                    .clone(),
            };
            items.extend(
                links
                    .into_iter()
                    .map(|it| Item::known(it.present, value_of(it.link))),
            );
        }
        List {
            is_in_order: false,
            ..terms.compacted(List::new(Kind::Set, TRUE, items))
        }
        .into_term(terms)
    }

    /// The links of exactly this association that have the object at that end.
    pub(super) fn links_at(
        &mut self,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Vec<Candidate> {
        self.own_links(association, end, object, Demand::Members).0
    }

    fn own_links(
        &mut self,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
        demand: Demand,
    ) -> (Vec<Candidate>, Sequence) {
        let declared = &self.model()[association];
        if !self
            .model()
            .is_kind_of(object.class, declared.ends[end].class)
        {
            return (Vec::new(), Sequence::State);
        }
        if declared.is_computed() {
            return self.derived_links(association, Some((end, object)), demand);
        }
        let relation = &self.space.relations[association.index()];
        let links: Vec<_> = relation
            .at(end, object)
            .iter()
            .map(|&at| relation.candidates[at].clone())
            .collect();
        self.terms.spend(links.len() * 4);
        (
            links,
            if declared.ends.iter().any(|it| it.ordered) {
                Sequence::Unknown
            } else {
                Sequence::Names
            },
        )
    }

    fn derived_links(
        &mut self,
        association: ClassifierId,
        fixed: Option<(usize, ObjectId)>,
        demand: Demand,
    ) -> (Vec<Candidate>, Sequence) {
        let (terms, space, ends) = (self.terms, self.space, &self.model()[association].ends);
        let derived = (0..ends.len()).filter(|&index| {
            space
                .world
                .program
                .derived_ends
                .contains_key(&EndId { association, index })
        });
        let Some(derived) = derived.min_by_key(|&index| fixed.is_some_and(|it| it.0 == index))
        else {
            return (Vec::new(), Sequence::State);
        };
        let choices = |index: usize| match fixed {
            Some((end, object)) if end == index => vec![(object, TRUE)],
            _ => space.extent(ends[index].class).collect(),
        };
        let others = product(
            &(0..ends.len())
                .filter(|&it| it != derived)
                .map(choices)
                .collect::<Vec<_>>(),
        );
        let mut sequence = if others.len() > 1 {
            Sequence::Unknown
        } else {
            Sequence::State
        };
        let mut links = Vec::new();
        for others in others.iter().take_while(|_| !terms.has_given_up()) {
            let exist = terms.all(others.iter().map(|it| it.1));
            let values = others.iter().map(|it| Term::Known(it.0.into())).collect();
            let reached = self.when(exist, |this| {
                this.call(
                    Callee::End(EndId {
                        association,
                        index: derived,
                    }),
                    values,
                    demand,
                )
            });
            let list = reached.list().unwrap_or_else(|| {
                List::new(
                    Kind::Sequence,
                    TRUE,
                    vec![Item {
                        present: TRUE,
                        term: reached,
                    }],
                )
                .into()
            });
            sequence = sequence.max(match (list.is_in_order, list.kind.is_ordered()) {
                (true, true) => Sequence::State,
                (true, false) => Sequence::Names,
                (false, _) => Sequence::Unknown,
            });
            for item in &list.items {
                let Some(cases) = terms.cases(&item.term) else {
                    terms.doubt_if(terms.and(exist, item.present));
                    continue;
                };
                let objects = cases
                    .iter()
                    .filter_map(|(value, bit)| Some((value.as_object()?, *bit)));
                for (object, bit) in objects
                    .filter(|it| fixed.is_none_or(|(end, wanted)| end != derived || wanted == it.0))
                {
                    let mut objects: Vec<_> = others.iter().map(|it| it.0).collect();
                    objects.insert(derived, object);
                    links.push(Candidate {
                        link: Link {
                            objects,
                            keys: Vec::new(),
                            object: None,
                        },
                        present: terms.all([exist, item.present, bit]),
                    });
                }
            }
        }
        (links, sequence)
    }

    /// What a route reaches, once for each link. `keys` are the qualifier values, if any are given.
    pub(super) fn follow(
        &mut self,
        route: Route,
        object: ObjectId,
        keys: &[Term],
        kind: Kind,
        demand: Demand,
    ) -> List {
        let (terms, space, model) = (self.terms, self.space, self.model());
        if route.from == Stand::Link {
            let ends = space.relations[object.class.index()]
                .participants
                .get(&object);
            let end = ends.and_then(|ends| {
                if let Stand::End(to) = route.to {
                    ends.get(to).cloned()
                } else {
                    Some(Term::Known(object.into()))
                }
            });
            return List::new(
                kind,
                TRUE,
                Vec::from_iter(end.map(|term| Item {
                    present: TRUE,
                    term,
                })),
            );
        }
        let mut items = Vec::new();
        let mut sequence = Sequence::State;
        for route in model[route.association]
            .includes
            .iter()
            .map(|part| part.route(route))
        {
            let (association, Stand::End(from)) = (route.association, route.from) else {
                continue;
            };
            let skipped: usize = model[association].ends[..from]
                .iter()
                .map(|end| end.qualifiers.len())
                .sum();
            let fits = |link: &Link| match link.keys.get(skipped..skipped + keys.len()) {
                Some(own) => terms.all(
                    own.iter()
                        .zip(keys)
                        .map(|(own, key)| terms.equal(&Term::Known(own.clone()), key)),
                ),
                None => keys.is_empty().into(),
            };
            let far = |link: &Link| {
                if let Stand::End(to) = route.to {
                    link.objects.get(to).copied()
                } else {
                    link.object
                }
            };
            let (links, own) = self.own_links(association, from, object, demand);
            let is_arranged =
                has_order(model, association, from) && !model[association].is_computed();
            if is_arranged && kind.is_ordered() && demand == Demand::All && links.len() > 1 {
                for place in &space.order(terms, association, from, object).places {
                    let case = |(it, &stands): (&Candidate, &Bit)| {
                        Some((far(&it.link)?.into(), terms.and(stands, fits(&it.link))))
                    };
                    let term =
                        terms.of_cases(links.iter().zip(place).filter_map(case).collect(), None);
                    items.push(Item {
                        present: terms.defined(&term),
                        term,
                    });
                }
            } else {
                sequence = sequence.max(if links.len() > 1 {
                    own
                } else {
                    Sequence::State
                });
                items.extend(links.iter().filter_map(|it| {
                    Some(Item::known(
                        terms.and(it.present, fits(&it.link)),
                        far(&it.link)?,
                    ))
                }));
            }
        }
        let list = List {
            is_in_order: sequence != Sequence::Unknown,
            ..List::new(kind, TRUE, items)
        };
        if sequence == Sequence::Names && kind.is_ordered() && demand == Demand::All {
            terms.see_names_if(terms.has_several(&list));
        }
        list
    }

    /// `kind` is that of the result, if it is a collection.
    pub(super) fn navigate(
        &mut self,
        route: Route,
        source: Term,
        keys: &[Term],
        kind: Option<Kind>,
        demand: Demand,
    ) -> Term {
        let (terms, model) = (self.terms, self.model());
        let Term::Known(Value::Object(object)) = source else {
            let (Some(link), Stand::End(end)) = (source.record(), route.to) else {
                return Term::NULL;
            };
            let own = model[route.association]
                .includes
                .iter()
                .find(|it| Some(it.association) == link.shape.classifier);
            return link
                .parts
                .get(own.map_or(end, |part| part.ends[end]))
                .cloned()
                .unwrap_or(Term::NULL);
        };
        let association = &model[route.association];
        let work = |this: &mut Self| {
            let Some(kind) = kind else {
                let reached =
                    terms.compacted(this.follow(route, object, keys, Kind::Set, Demand::Members));
                terms.fail_if(terms.has_several(&reached));
                return terms.select(reached.items.into_iter().map(|it| (it.present, it.term)));
            };
            let reached = this.follow(route, object, keys, kind, demand);
            let is_plain = association.includes.len() == 1
                && !association.is_computed()
                && association.ends.len() == 2
                && association.ends.iter().all(|it| it.qualifiers.is_empty());
            match is_plain && !association.has_objects() {
                true => List {
                    has_no_gaps: kind.is_ordered()
                        && reached.is_in_order
                        && reached.items.iter().all(|it| it.term.known().is_none()),
                    ..reached
                }
                .into_term(terms),
                false => this.finished(reached, demand),
            }
        };
        match association
            .includes
            .iter()
            .any(|it| model[it.association].is_derived())
        {
            true => work(self),
            false => self.remembering(
                Work::Navigation(route, kind),
                demand,
                [&[source], keys].concat(),
                work,
            ),
        }
    }
}

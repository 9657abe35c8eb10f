//! The operations of the library on collections, apart from those on positions.

use soil_ocl::analysis::{Entry, Intrinsic};
use soil_ocl::model::Type;
use soil_ocl::{Expr, Kind, Shape};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Item, List, Record, Term};

impl Encoder<'_> {
    /// What an operation needs of its receiver and of its arguments, given what is needed of it.
    pub(super) fn demands(entry: &Entry, expr: &Expr, demand: Demand) -> [Demand; 2] {
        use Demand::{All, Members, Repeats};
        use Intrinsic::*;
        let has_repeats = !expr.ty.kind().is_some_and(Kind::is_unique);
        let passed_on = if has_repeats || demand == All {
            demand
        } else {
            Members
        };
        match entry.intrinsic {
            Some(
                IsEmpty | NotEmpty | Includes | Excludes | Max | Min | IsDefined | IsUndefined,
            ) => [Members, All],
            Some(IncludesAll | ExcludesAll | Product) => [Members; 2],
            Some(Sum) if expr.ty == Type::Real => [All; 2],
            Some(Size | Count | Single | Sum) => [Repeats, All],
            Some(Intersection | SymmetricDifference) => {
                [if has_repeats {
                    demand.min(Repeats)
                } else {
                    Members
                }; 2]
            }
            Some(Difference | ExcludingAll) => [passed_on, Members],
            Some(Union) => [passed_on; 2],
            Some(AsSet) if demand == All => [Members, All],
            Some(
                AsSet | Convert | Flatten | Identity | Including | Excluding | Prepend | Reverse,
            ) => [passed_on, All],
            _ => [All; 2],
        }
    }

    /// The list as a term, with no more in it than is demanded.
    pub(super) fn finished(&self, list: List, demand: Demand) -> Term {
        let terms = self.terms;
        let is_listed = |item: &Item| match &item.term {
            Term::Cases(cases) => cases.iter().all(|(value, _)| value.as_object().is_some()),
            term => term.known().is_some(),
        };
        match demand {
            Demand::Members if list.kind.is_unique() || list.items.iter().all(is_listed) => {
                let mut members = terms.compacted(list);
                members.is_in_order &= !members.kind.is_ordered();
                members
            }
            Demand::Repeats if list.kind == Kind::OrderedSet => List {
                is_in_order: false,
                ..terms.compacted(list)
            },
            _ => terms.fitting_its_kind(list),
        }
        .into_term(terms)
    }

    /// The items of both, one after the other.
    fn joined(&self, kind: Kind, first: &List, second: &List) -> List {
        let terms = self.terms;
        let defined = terms.and(first.defined, second.defined);
        let item = |it: &Item| Item {
            present: terms.and(defined, it.present),
            term: it.term.clone(),
        };
        let items = first.items.iter().chain(&second.items).map(item).collect();
        List {
            is_in_order: first.is_in_order && second.is_in_order,
            ..List::new(kind, defined, items)
        }
    }

    /// The items of `list` that `other` has, or has not.
    fn compared(&self, list: &List, other: &List, is_shared: bool) -> List {
        let terms = self.terms;
        let kept = terms.filtered(list, |item| {
            terms.and(
                other.defined,
                terms.includes(other, &item.term).is(is_shared),
            )
        });
        List {
            defined: terms.and(list.defined, other.defined),
            ..kept
        }
    }

    pub(super) fn on_collection(
        &mut self,
        expr: &Expr,
        intrinsic: Intrinsic,
        list: &List,
        arguments: &[Term],
        demand: Demand,
    ) -> Term {
        use Intrinsic::*;
        let terms = self.terms;
        let kind = expr
            .ty
            .kind()
            .filter(|&it| it != Kind::Collection)
            .unwrap_or(list.kind);
        let alone = |term: &Term| {
            List::new(
                Kind::Sequence,
                TRUE,
                vec![Item {
                    present: TRUE,
                    term: term.clone(),
                }],
            )
        };
        let term = match (intrinsic, arguments) {
            (Size, _) => Some(terms.only_if(list.defined, terms.count(&list.presence()))),
            (IsEmpty | NotEmpty, _) => Some(terms.boolean(
                list.defined,
                terms.any(list.presence()).is(intrinsic == NotEmpty),
            )),
            (Count, [element]) => Some(terms.count(&terms.occurrences(&list.items, element))),
            (Includes, [element]) => Some(terms.includes(list, element).into()),
            (Excludes, [element]) => Some(
                terms
                    .and(list.defined, !terms.includes(list, element))
                    .into(),
            ),
            (Single, _) => {
                Some(terms.only_if(!terms.has_several(list), terms.first_of(&list.items)))
            }
            (Sum, _) => self.sum(list, &expr.ty),
            (Average, _) => self.average(list),
            (Max | Min, _) => self.extreme(list, intrinsic == Max, &expr.ty),
            (Identity, _) => Some(list.clone().into_term(terms)),
            (AsSet | Convert, _) if kind == list.kind => Some(list.clone().into_term(terms)),
            (AsSet | Convert, _) => Some(self.finished(
                List {
                    kind,
                    ..self.in_sequence(kind, list, demand)
                },
                demand,
            )),
            (Flatten, _) => Some(self.flattened(list, list.kind, false, demand)),
            (Including, [element]) => {
                Some(self.finished(self.joined(kind, list, &alone(element)), demand))
            }
            (Prepend, [element]) => {
                let is_there = if kind.is_unique() {
                    terms.includes(list, element)
                } else {
                    FALSE
                };
                let new = terms.filtered(&alone(element), |_| !is_there);
                Some(self.joined(kind, &new, list).into_term(terms))
            }
            (Excluding, [element]) => {
                // A set fills the gap with its last element.
                let mut rest = self.compared(list, &alone(element), false);
                rest.is_in_order &= kind != Kind::Set;
                Some(rest.into_term(terms))
            }
            (
                IncludesAll | ExcludesAll | Product | Union | ExcludingAll | Difference
                | Intersection | SymmetricDifference,
                [other],
            ) => Some(self.with_list(other, &mut |this, other| {
                this.on_two(intrinsic, kind, list, other, demand)
            })),
            _ => self.on_positions(intrinsic, list, arguments),
        };
        term.unwrap_or_else(|| terms.unknown())
    }

    /// `kind` is that of the result, if it is a collection.
    fn on_two(
        &mut self,
        intrinsic: Intrinsic,
        kind: Kind,
        list: &List,
        other: &List,
        demand: Demand,
    ) -> Term {
        use Intrinsic::*;
        let terms = self.terms;
        let defined = terms.and(list.defined, other.defined);
        let unordered = |list: List| List {
            kind,
            is_in_order: false,
            ..list
        };
        match intrinsic {
            IncludesAll => terms.boolean(defined, terms.includes_all(list, other)),
            ExcludesAll => terms.boolean(
                defined,
                !terms.any(self.compared(other, list, true).presence()),
            ),
            Union => self.finished(
                self.joined(kind, list, &self.in_sequence(kind, other, demand)),
                demand,
            ),
            ExcludingAll | Difference => self.compared(list, other, false).into_term(terms),
            SymmetricDifference => {
                let both = self.joined(
                    kind,
                    &self.compared(list, other, false),
                    &self.compared(other, list, false),
                );
                self.finished(unordered(both), demand)
            }
            Intersection if kind == Kind::Bag => {
                unordered(self.common_part(list, other, defined)).into_term(terms)
            }
            Intersection => self.finished(unordered(self.compared(list, other, true)), demand),
            _ => self.finished(unordered(self.product(list, other, defined)), demand),
        }
    }

    /// Each element as often as both bags have it.
    fn common_part(&self, list: &List, other: &List, defined: Bit) -> List {
        let terms = self.terms;
        let mut at = 0;
        let kept = terms.filtered(list, |item| {
            at += 1;
            let earlier = terms.count(&terms.occurrences(&list.items[..at - 1], &item.term));
            terms.rise(
                &earlier,
                &terms.count(&terms.occurrences(&other.items, &item.term)),
                true,
            )
        });
        List { defined, ..kept }
    }

    fn product(&self, firsts: &List, seconds: &List, defined: Bit) -> List {
        let shape = Shape::tuple(&["first".into(), "second".into()]);
        let pair = |(a, b): (&Item, &Item)| Item {
            present: self.terms.and(a.present, b.present),
            term: Record {
                defined: TRUE,
                shape: shape.clone(),
                parts: vec![a.term.clone(), b.term.clone()],
            }
            .into(),
        };
        let pairs = firsts
            .items
            .iter()
            .flat_map(|a| seconds.items.iter().map(move |b| (a, b)));
        List::new(
            Kind::Set,
            defined,
            pairs
                .take_while(|_| !self.terms.has_given_up())
                .map(pair)
                .collect(),
        )
    }

    /// The elements of the items. An item that is no collection stays if `keeps_others`.
    pub(super) fn flattened(
        &mut self,
        list: &List,
        kind: Kind,
        keeps_others: bool,
        demand: Demand,
    ) -> Term {
        let terms = self.terms;
        let mut flat = List {
            kind,
            ..list.with_items(Vec::new())
        };
        for item in list.items.iter().take_while(|_| !terms.has_given_up()) {
            let forms = match &item.term {
                Term::Mixed(forms) if forms.iter().any(|(_, it)| it.list().is_some()) => {
                    forms.to_vec()
                }
                term => vec![(TRUE, term.clone())],
            };
            let mut is_spread = FALSE;
            for (applies, inner) in forms
                .iter()
                .filter_map(|(bit, form)| Some((terms.and(item.present, *bit), form.list()?)))
            {
                let inner = terms.under(applies, || self.in_sequence(kind, &inner, demand));
                flat.items.extend(inner.items.into_iter().map(|it| Item {
                    present: terms.and(applies, it.present),
                    ..it
                }));
                flat.is_in_order &= inner.is_in_order;
                is_spread = terms.or(is_spread, terms.and(applies, inner.defined));
            }
            if keeps_others {
                let term = if is_spread == FALSE {
                    item.term.clone()
                } else {
                    Term::NULL
                };
                flat.items.push(Item {
                    present: terms.and(item.present, !is_spread),
                    term,
                });
            }
        }
        flat.items.retain(|it| it.present != FALSE);
        self.finished(flat, demand)
    }
}

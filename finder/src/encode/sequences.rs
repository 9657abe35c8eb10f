//! Sorting, and the operations of the library on positions.

use soil_ocl::analysis::{Intrinsic, sort_order};
use soil_ocl::{Kind, Value};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE, Word};
use crate::term::{Item, List, Term, has_object};

const MOST_KEYS: usize = 4096;

impl Encoder<'_> {
    /// Numbers that are never null, and that are ordered as the keys are.
    fn sort_keys(&self, list: &List, keys: &[Term]) -> Option<Vec<Term>> {
        let terms = self.terms;
        if keys.iter().any(|it| matches!(it, Term::Integer(_))) {
            let words: Vec<_> = keys
                .iter()
                .map(|it| terms.word(it))
                .collect::<Option<_>>()?;
            let for_null = words.iter().map(|it| it.word.low).min()? - 1;
            let key = |it: &std::rc::Rc<crate::term::Integer>| {
                terms.of_word(
                    TRUE,
                    &terms.either(it.defined, &it.word, &Word::constant(for_null)),
                )
            };
            return (for_null >= i64::MIN.into()).then(|| words.iter().map(key).collect());
        }
        let choices: Vec<_> = keys
            .iter()
            .map(|it| terms.enumerate(it, MOST_KEYS))
            .collect::<Option<_>>()?;
        let order = |a: &Value, b: &Value| sort_order(a, b, &self.space.world.store);
        let mut all: Vec<_> = choices.iter().flatten().map(|(value, _)| value).collect();
        all.sort_by(|a, b| order(a, b));
        if all.iter().any(|it| has_object(it)) {
            terms.see_names_if(terms.has_several(list));
        }
        let rank = |(value, bit): &(Value, Bit)| {
            (
                all.partition_point(|it| order(it, value).is_lt()).into(),
                *bit,
            )
        };
        Some(
            choices
                .iter()
                .map(|it| terms.of_cases(it.iter().map(rank).collect(), Some(TRUE)))
                .collect(),
        )
    }

    /// The list in the order of a key for each item. If equal keys can stand for `different` items,
    /// their order in the list decides.
    pub(super) fn sorted(&self, list: &List, keys: &[Term], different: bool) -> List {
        let terms = self.terms;
        let Some(keys) = self.sort_keys(list, keys) else {
            return List {
                is_in_order: false,
                ..list.clone()
            };
        };
        let keyed: Vec<_> = list
            .items
            .iter()
            .zip(&keys)
            .map(|(item, key)| Item {
                present: item.present,
                term: key.clone(),
            })
            .collect();
        terms.rely_on_order(list, || {
            if different {
                !self.are_unique(&keyed)
            } else {
                FALSE
            }
        });
        List::new(list.kind, list.defined, terms.sorted(&list.items, &keys))
    }

    /// The items as they go into a collection of this kind: those of a set or a bag are sorted
    /// where order counts.
    pub(super) fn in_sequence(&self, kind: Kind, list: &List, demand: Demand) -> List {
        if !kind.is_ordered() || list.kind.is_ordered() || list.items.len() < 2 {
            list.clone()
        } else if demand == Demand::All {
            self.sorted(
                list,
                &list
                    .items
                    .iter()
                    .map(|it| it.term.clone())
                    .collect::<Vec<_>>(),
                false,
            )
        } else {
            List {
                is_in_order: false,
                ..list.clone()
            }
        }
    }

    /// Whether no two items that are present are equal.
    pub(super) fn are_unique(&self, items: &[Item]) -> Bit {
        let terms = self.terms;
        if let Some(groups) = terms.by_value(items) {
            return terms.all(groups.iter().map(|(_, bits)| terms.at_most(bits, 1)));
        }
        let is_new = |(at, item): (usize, &Item)| {
            !terms.and(
                item.present,
                terms.any(terms.occurrences(&items[..at], &item.term)),
            )
        };
        terms.all(items.iter().enumerate().map(is_new))
    }

    pub(super) fn on_positions(
        &self,
        intrinsic: Intrinsic,
        list: &List,
        arguments: &[Term],
    ) -> Option<Term> {
        let terms = self.terms;
        let number = |at: usize| Term::integer(at as i64 + 1);
        if let Intrinsic::First | Intrinsic::Last = intrinsic {
            terms.rely_on_order(list, || terms.has_several(list));
        }
        Some(match (intrinsic, arguments) {
            (Intrinsic::First, _) => terms.first_of(&list.items),
            (Intrinsic::Last, _) => terms.first_of(list.items.iter().rev()),
            (Intrinsic::Reverse, _) => list
                .with_items(list.items.iter().rev().cloned().collect())
                .into_term(terms),
            (Intrinsic::At, [position]) => {
                let items = terms.by_position(list).into_iter().enumerate();
                terms.select(
                    items
                        .map(|(at, it)| {
                            (
                                terms.and(it.present, terms.equal(position, &number(at))),
                                it.term,
                            )
                        })
                        .collect::<Vec<_>>(),
                )
            }
            (Intrinsic::IndexOf, [element]) => {
                let matches = terms
                    .occurrences(&terms.by_position(list), element)
                    .into_iter()
                    .enumerate();
                terms.first_of(
                    &matches
                        .map(|(at, present)| Item {
                            present,
                            term: number(at),
                        })
                        .collect::<Vec<_>>(),
                )
            }
            (Intrinsic::Slice, [first, last]) => {
                let size = terms.count(&list.presence());
                let steps = [(&number(0), first), (first, last), (last, &size)]
                    .map(|(a, b)| terms.rise(a, b, false));
                let defined = terms.all(steps);
                let is_inside = |at| {
                    terms.all([
                        defined,
                        terms.rise(first, &number(at), false),
                        terms.rise(&number(at), last, false),
                    ])
                };
                let items = terms.by_position(list).into_iter().enumerate();
                let items = items.map(|(at, it)| Item {
                    present: terms.and(it.present, is_inside(at)),
                    ..it
                });
                List::new(list.kind, defined, items.collect()).into_term(terms)
            }
            (Intrinsic::InsertAt, [position, element]) => {
                let old = terms.by_position(list);
                let follows = |at: usize| {
                    at.checked_sub(1)
                        .map_or(list.defined, |before| old[before].present)
                };
                let goes = |at| {
                    terms.all([
                        follows(at),
                        terms.equal(position, &number(at)),
                        terms.defined(element),
                    ])
                };
                let defined = terms.any((0..=old.len()).map(goes));
                let mut items = Vec::new();
                for at in 0..=old.len() {
                    items.push(Item {
                        present: goes(at),
                        term: element.clone(),
                    });
                    items.extend(old.get(at).map(|it| Item {
                        present: terms.and(defined, it.present),
                        term: it.term.clone(),
                    }));
                }
                terms
                    .fitting_its_kind(List::new(list.kind, defined, items))
                    .into_term(terms)
            }
            _ => return None,
        })
    }
}

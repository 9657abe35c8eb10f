//! Collections, as lists of items that may each be there or not.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use soil_ocl::{Collection, Kind, Value};

use super::{Term, Terms, exact_order, has_object};
use crate::sat::{Bit, FALSE, TRUE};

/// A longer list makes the encoding too large, whatever is done with it.
const MOST_ITEMS: usize = 200_000;

/// Its term means something only if it is present.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub present: Bit,
    pub term: Term,
}

/// No item is present if it is not defined. In a set, no two that are present are equal.
#[derive(Clone, Debug)]
pub(crate) struct List {
    pub kind: Kind,
    pub defined: Bit,
    pub items: Vec<Item>,
    /// Whether the items stand as the evaluator has them, which it does for a set too.
    pub is_in_order: bool,
    /// Whether an item is present only if the one before it is.
    pub has_no_gaps: bool,
}

impl Item {
    pub(crate) fn known(present: Bit, value: impl Into<Value>) -> Item {
        Item {
            present,
            term: Term::Known(value.into()),
        }
    }
}

impl List {
    pub(crate) fn new(kind: Kind, defined: Bit, mut items: Vec<Item>) -> List {
        items.retain(|item| item.present != FALSE);
        List {
            kind,
            defined,
            items,
            is_in_order: true,
            has_no_gaps: false,
        }
    }

    /// A list like this one, with items that follow its order.
    pub(crate) fn with_items(&self, items: Vec<Item>) -> List {
        List {
            is_in_order: self.is_in_order,
            ..List::new(self.kind, self.defined, items)
        }
    }

    pub(crate) fn presence(&self) -> Vec<Bit> {
        self.items.iter().map(|item| item.present).collect()
    }

    pub(crate) fn into_term(self, terms: &Terms) -> Term {
        terms.spend(self.items.len());
        if self.items.len() > MOST_ITEMS {
            terms.give_up();
        }
        // Objects stay in a list, as whatever uses them would make one again.
        let is_settled = |item: &Item| {
            item.present == TRUE && item.term.known().is_some_and(|it| !has_object(it))
        };
        match self.defined {
            FALSE => Term::NULL,
            _ if terms.has_given_up() => Term::NULL,
            TRUE if (self.is_in_order || self.items.len() < 2)
                && self.items.iter().all(is_settled) =>
            {
                Term::Known(Term::List(self.into()).value(&mut |_| true))
            }
            _ => Term::List(self.into()),
        }
    }
}

impl Term {
    pub(crate) fn list(&self) -> Option<Rc<List>> {
        match self {
            Term::List(list) => Some(list.clone()),
            Term::Known(Value::Collection(collection)) => {
                let items = collection
                    .items()
                    .iter()
                    .map(|value| Item::known(TRUE, value.clone()));
                Some(Rc::new(List {
                    has_no_gaps: true,
                    ..List::new(collection.kind(), TRUE, items.collect())
                }))
            }
            _ => None,
        }
    }
}

impl Terms {
    /// For each item, whether it is there and equals the term.
    pub(crate) fn occurrences(&self, items: &[Item], term: &Term) -> Vec<Bit> {
        let is_it = |item: &Item| {
            self.and(
                item.present,
                self.under(item.present, || self.equal(&item.term, term)),
            )
        };
        items
            .iter()
            .take_while(|_| !self.has_given_up())
            .map(is_it)
            .collect()
    }

    pub(crate) fn includes(&self, list: &List, term: &Term) -> Bit {
        self.any(self.occurrences(&list.items, term))
    }

    pub(crate) fn includes_all(&self, list: &List, others: &List) -> Bit {
        self.all(
            others
                .items
                .iter()
                .map(|item| self.implies(item.present, self.includes(list, &item.term))),
        )
    }

    /// The items that pass the test.
    pub(crate) fn filtered(&self, list: &List, mut keeps: impl FnMut(&Item) -> Bit) -> List {
        let kept = |item: &Item| Item {
            present: self.and(item.present, keeps(item)),
            term: item.term.clone(),
        };
        list.with_items(list.items.iter().map(kept).collect())
    }

    /// Without repeats if its kind has none.
    pub(crate) fn fitting_its_kind(&self, list: List) -> List {
        match list.kind {
            Kind::Set => self.compacted(list),
            Kind::OrderedSet => self.first_occurrences(list),
            _ => list,
        }
    }

    /// For each value that an item can have, whether each such item has it. Nothing if some item
    /// has parts and is not known, or is a word.
    pub(crate) fn by_value(&self, items: &[Item]) -> Option<Vec<(Value, Vec<Bit>)>> {
        let mut places = FxHashMap::default();
        let mut groups = Vec::<(Value, Vec<Bit>)>::new();
        for item in items {
            if !matches!(item.term, Term::Known(_) | Term::Truth(_) | Term::Cases(_)) {
                return None;
            }
            for (value, bit) in self.enumerate(&item.term, usize::MAX)? {
                let place = *places.entry(value.clone()).or_insert(groups.len());
                if place == groups.len() {
                    groups.push((value, Vec::new()));
                } else if exact_order(&groups[place].0, &value).is_ne() {
                    return None;
                }
                groups[place].1.push(self.and(item.present, bit));
            }
        }
        Some(groups)
    }

    /// Without repeats, in any order. It has an item for each value, unless those are many more.
    pub(crate) fn compacted(&self, list: List) -> List {
        let is_short = |groups: &Vec<(Value, _)>| {
            groups.len() <= 4 * list.items.len() + 8 || groups[0].0.as_object().is_some()
        };
        let Some(groups) = (list.items.len() > 1)
            .then(|| self.by_value(&list.items))
            .flatten()
            .filter(is_short)
        else {
            return self.first_occurrences(list);
        };
        // The order stays if only neighbours are merged.
        let runs = list
            .items
            .chunk_by(|a, b| a.term.known().is_some() && a.term.is_same(&b.term));
        let is_unchanged = groups.iter().all(|(_, bits)| bits.len() == 1)
            || list.items.iter().all(|it| it.term.known().is_some())
                && runs.count() == groups.len();
        let items = groups
            .into_iter()
            .map(|(value, bits)| Item::known(self.any(bits), value));
        let mut compacted = list.with_items(items.collect());
        let is_certain = |item: &Item| item.present == TRUE && item.term.known().is_some();
        compacted.is_in_order &= is_unchanged || list.items.iter().all(is_certain);
        compacted
    }

    fn first_occurrences(&self, list: List) -> List {
        let mut at = 0;
        self.filtered(&list, |item| {
            at += 1;
            !self.any(self.occurrences(&list.items[..at - 1], &item.term))
        })
    }

    /// Notes that the result depends on the order of the items, if the condition holds.
    pub(crate) fn rely_on_order(&self, list: &List, condition: impl FnOnce() -> Bit) {
        match (list.is_in_order, list.kind.is_ordered()) {
            (true, true) => {}
            (true, false) => self.see_names_if(condition()),
            (false, _) => self.doubt_if(condition()),
        }
    }

    pub(crate) fn has_several(&self, list: &List) -> Bit {
        self.at_least(&list.presence(), 2)
    }

    pub(super) fn values_of_list(&self, list: &List, most: usize) -> Option<Vec<(Value, Bit)>> {
        let mut values = vec![(Collection::new(list.kind), list.defined)];
        for item in &list.items {
            let choices = self.enumerate(&item.term, most)?;
            let mut longer = Vec::new();
            for (start, holds) in values {
                for (value, bit) in &choices {
                    let mut collection = start.clone();
                    collection.push(value.clone());
                    longer.push((collection, self.all([holds, item.present, *bit])));
                }
                longer.push((start, self.and(holds, !item.present)));
                longer.retain(|(_, bit)| *bit != FALSE);
                if longer.len() > most {
                    return None;
                }
            }
            values = longer;
        }
        self.rely_on_order(list, || self.has_several(list));
        Some(
            values
                .into_iter()
                .map(|(collection, bit)| (collection.into(), bit))
                .collect(),
        )
    }
}

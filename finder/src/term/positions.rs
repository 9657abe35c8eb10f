//! Where the items of a list stand, when the state decides which of them are there.

use soil_ocl::Value;

use super::{Item, List, Term, Terms};
use crate::sat::{Bit, FALSE, TRUE};

impl Terms {
    /// For each item, how many before it are present: the bit for each number that this can be.
    fn ranks(&self, list: &List) -> Vec<Vec<(usize, Bit)>> {
        let mut so_far = vec![(0, TRUE)];
        let rank = |item: &Item| {
            let stays = so_far
                .iter()
                .map(|&(_, bit)| self.and(bit, !item.present))
                .chain([FALSE]);
            let moves = [FALSE]
                .into_iter()
                .chain(so_far.iter().map(|&(_, bit)| self.and(bit, item.present)));
            let least = so_far.first().map_or(0, |it| it.0);
            let mut next: Vec<_> = (least..)
                .zip(stays.zip(moves).map(|(a, b)| self.or(a, b)))
                .collect();
            next.drain(..usize::from(item.present == TRUE));
            std::mem::replace(&mut so_far, next)
        };
        match list.has_no_gaps {
            true => (0..list.items.len()).map(|at| vec![(at, TRUE)]).collect(),
            false => list
                .items
                .iter()
                .take_while(|_| !self.has_given_up())
                .map(rank)
                .collect(),
        }
    }

    /// The first item, the second, and so on. It notes that their order matters.
    pub(crate) fn by_position(&self, list: &List) -> Vec<Item> {
        self.rely_on_order(list, || self.has_several(list));
        self.arranged(&list.items, self.ranks(list))
    }

    /// Puts each item that is present at the position that its rank gives.
    fn arranged(&self, items: &[Item], ranks: Vec<Vec<(usize, Bit)>>) -> Vec<Item> {
        let mut places = vec![Vec::new(); items.len()];
        for (item, rank) in items.iter().zip(ranks) {
            for (at, bit) in rank {
                places[at].push((self.and(item.present, bit), item.term.clone()));
            }
        }
        let item = |branches: Vec<(Bit, Term)>| Item {
            present: self.any(branches.iter().map(|it| it.0)),
            term: self.select_among(branches),
        };
        places.into_iter().map(item).collect()
    }

    /// The items in the order of their keys, which are defined numbers. Equal keys keep their order.
    pub(crate) fn sorted(&self, items: &[Item], keys: &[Term]) -> Vec<Item> {
        let known: Option<Vec<_>> = keys.iter().map(|key| key.known()?.as_integer()).collect();
        if let Some(known) = known {
            let mut keyed: Vec<_> = known.into_iter().zip(items).collect();
            keyed.sort_by_key(|(key, _)| *key);
            return keyed.into_iter().map(|(_, item)| item.clone()).collect();
        }
        let rank = |at: usize| {
            let others = (0..items.len()).filter(|&other| other != at);
            let precedes = |other: usize| {
                self.and(
                    items[other].present,
                    self.rise(&keys[other], &keys[at], other > at),
                )
            };
            let count = self.count(&others.map(precedes).collect::<Vec<_>>());
            let position = |(value, bit): (Value, Bit)| {
                Some((usize::try_from(value.as_integer()?).ok()?, bit))
            };
            let positions = self.enumerate(&count, usize::MAX).unwrap_or_default();
            positions.into_iter().filter_map(position).collect()
        };
        let ranks = (0..items.len())
            .take_while(|_| !self.has_given_up())
            .map(rank);
        self.arranged(items, ranks.collect())
    }

    /// The first item that is present, or null.
    pub(crate) fn first_of<'i>(&self, items: impl IntoIterator<Item = &'i Item>) -> Term {
        let mut is_taken = FALSE;
        let branch = |item: &Item| {
            let is_first = self.and(item.present, !is_taken);
            is_taken = self.or(is_taken, item.present);
            (is_first, item.term.clone())
        };
        self.select(items.into_iter().map(branch).collect::<Vec<_>>())
    }
}

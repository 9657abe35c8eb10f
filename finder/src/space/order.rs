//! The order of the links at an ordered end.

use std::rc::Rc;

use soil_ocl::ObjectId;
use soil_ocl::model::ClassifierId;

use super::{Aspect, Space};
use crate::renaming::has_order;
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::Terms;

/// How the links that one object has at one end follow each other.
pub(crate) struct Order {
    /// The positions of the links among the candidates of their association.
    pub links: Vec<usize>,
    /// For each place and each of those links, whether it stands there. No place before the last that
    /// is taken is empty.
    pub places: Vec<Vec<Bit>>,
}

impl Space {
    pub(crate) fn order(
        &self,
        terms: &Terms,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Rc<Order> {
        let mut orders = self.orders.borrow_mut();
        let order = orders.entry((association, end, object));
        order
            .or_insert_with(|| self.new_order(terms, association, end, object).into())
            .clone()
    }

    fn new_order(
        &self,
        terms: &Terms,
        association: ClassifierId,
        end: usize,
        object: ObjectId,
    ) -> Order {
        let relation = &self.relations[association.index()];
        let links = relation.at(end, object).to_vec();
        let present = |link: usize| relation.candidates[link].present;
        let given = links.iter().filter(|&&link| link < relation.given).count();
        let most = if self.model()[association].has_objects() {
            self.world.store.count(association)
        } else {
            usize::MAX
        };
        let stands = |place: usize, (at, &link): (usize, &usize)| match place.min(at) < given {
            true => (place == at).into(),
            false if links.len() == given + 1 => present(link),
            false => self.choice(terms, TRUE, Aspect::Order),
        };
        let places = (0..links.len().min(most)).take_while(|_| !terms.has_given_up());
        let places: Vec<Vec<Bit>> = places
            .map(|place| {
                links
                    .iter()
                    .enumerate()
                    .map(|it| stands(place, it))
                    .collect()
            })
            .collect();
        let mut is_taken = TRUE;
        for place in &places {
            self.law([terms.at_most(place, 1)]);
            let was_taken = std::mem::replace(&mut is_taken, terms.any(place.iter().copied()));
            self.law([!is_taken, was_taken]);
        }
        for (at, &link) in links.iter().enumerate() {
            let own: Vec<_> = places.iter().map(|place| place[at]).collect();
            self.law([terms.at_most(&own, 1)]);
            own.iter()
                .filter(|&&bit| bit != FALSE)
                .for_each(|&bit| self.law([!bit, present(link)]));
            self.law(own.into_iter().chain([!present(link)]));
        }
        Order { links, places }
    }

    /// Makes every order a part of the search, also those that no encoding has asked for.
    pub(crate) fn seek_all_orders(&self, terms: &Terms) {
        let model = self.model();
        for association in model.ids() {
            let ends = model[association].ends.iter().enumerate();
            for (index, end) in ends.filter(|&(index, _)| has_order(model, association, index)) {
                for object in self.world.extent(end.class) {
                    self.order(terms, association, index, object);
                }
            }
        }
    }
}

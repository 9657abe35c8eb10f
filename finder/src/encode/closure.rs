//! `closure`, as the paths in the graph of all the values that it could reach.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use soil_ocl::{Expr, Kind, Value};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Effects, Item, List, Term, exact_order};

/// A closure over numbers or strings may have no end.
const MOST_NODES: usize = 400;

/// A value, and what the body does with it.
struct Node {
    value: Value,
    successors: Vec<(Value, Bit)>,
    effects: Effects,
    is_in_order: bool,
}

impl<'a> Encoder<'a> {
    /// Each value that an item can have, in the order of the items.
    fn spelt_out(&self, items: &[Item]) -> Option<Vec<(Value, Bit)>> {
        let mut values = Vec::new();
        for item in items {
            let own = self.terms.enumerate(&item.term, MOST_NODES)?.into_iter();
            values.extend(own.map(|(value, bit)| (value, self.terms.and(item.present, bit))));
        }
        values.retain(|(_, bit)| *bit != FALSE);
        Some(values)
    }

    fn visit(&mut self, value: Value, slot: usize, body: &'a Expr, demand: Demand) -> Option<Node> {
        let terms = self.terms;
        self.frame.slots[slot] = Term::Known(value.clone());
        let was_conditional = std::mem::replace(&mut self.frame.is_conditional, true);
        let (next, effects) = terms.apart(|| self.term_for(body, demand));
        self.frame.is_conditional = was_conditional;
        let list = match (body.ty.element(), next) {
            (None, term) => List::new(
                Kind::Sequence,
                TRUE,
                vec![Item {
                    present: TRUE,
                    term,
                }],
            )
            .into(),
            (_, Term::Known(Value::Null)) => List::new(Kind::Sequence, TRUE, Vec::new()).into(),
            (_, next) => next.list()?,
        };
        let is_in_order = list.items.len() < 2 || list.is_in_order && list.kind.is_ordered();
        Some(Node {
            value,
            successors: self.spelt_out(&list.items)?,
            effects,
            is_in_order,
        })
    }

    /// In the order of a depth-first search. Nothing if they cannot be listed.
    fn nodes(
        &mut self,
        start: &[(Value, Bit)],
        slot: usize,
        body: &'a Expr,
        demand: Demand,
    ) -> Option<Vec<Node>> {
        let mut nodes = Vec::<Node>::new();
        let mut waiting: Vec<_> = start.iter().rev().map(|(value, _)| value.clone()).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(value) = waiting.pop() {
            if seen.insert(value.clone()) {
                let is_endless = value.as_object().is_none() && nodes.len() >= MOST_NODES;
                let node = self
                    .visit(value, slot, body, demand)
                    .filter(|_| !is_endless && !self.terms.has_given_up())?;
                waiting.extend(node.successors.iter().rev().map(|(value, _)| value.clone()));
                nodes.push(node);
            }
        }
        Some(nodes)
    }

    /// The same graph is met from each of its nodes, so its paths are remembered.
    pub(super) fn paths(&mut self, edges: Vec<Vec<Bit>>) -> Rc<Vec<Vec<Bit>>> {
        self.terms.spend(edges.len() * edges.len());
        self.paths
            .entry(edges)
            .or_insert_with_key(|edges| self.terms.paths(edges.clone()).into())
            .clone()
    }

    pub(super) fn closure(
        &mut self,
        kind: Kind,
        list: &List,
        slot: usize,
        body: &'a Expr,
        demand: Demand,
    ) -> Term {
        let terms = self.terms;
        let of_body = if kind.is_ordered() && demand == Demand::All {
            demand
        } else {
            Demand::Members
        };
        let Some((start, mut nodes)) = self
            .spelt_out(&list.items)
            .and_then(|start| Some((start.clone(), self.nodes(&start, slot, body, of_body)?)))
        else {
            return terms.unknown();
        };
        let is_certain = |values: &[(Value, Bit)]| values.iter().all(|(_, bit)| *bit == TRUE);
        let is_in_order = list.is_in_order
            && is_certain(&start)
            && nodes
                .iter()
                .all(|it| it.is_in_order && is_certain(&it.successors));
        if !is_in_order {
            nodes.sort_by(|a, b| exact_order(&a.value, &b.value));
        }
        let places: FxHashMap<_, _> = nodes
            .iter()
            .enumerate()
            .map(|(at, node)| (node.value.clone(), at))
            .collect();
        let row = |values: &[(Value, Bit)]| {
            let mut row = vec![FALSE; nodes.len()];
            values
                .iter()
                .for_each(|(value, bit)| row[places[value]] = terms.or(row[places[value]], *bit));
            row
        };
        let (start, paths) = (
            row(&start),
            self.paths(nodes.iter().map(|node| row(&node.successors)).collect()),
        );
        let item = |(to, node): (usize, Node)| {
            let onward = start
                .iter()
                .zip(paths.iter())
                .map(|(&start, paths)| terms.and(start, paths[to]));
            let present = terms.any(onward.chain([start[to]]));
            terms.incur(present, node.effects);
            Item::known(present, node.value)
        };
        let items = nodes.into_iter().enumerate().map(item).collect();
        List {
            is_in_order,
            ..List::new(kind, list.defined, items)
        }
        .into_term(terms)
    }
}

//! The search: which rules cover which stretches of the text, and at what least cost.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use soil_source::{Guard, Location, Span};

use super::grammar::{Action, Category, Grammar, Part, Rule, cost};
use super::tokens::starts_with_literal;
use crate::Result;
use crate::budget::Budget;
use crate::signature::{Side, Signature};
use crate::term::{Connective, Head, ProductionId};

/// A rule, partly read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State {
    rule: u32,
    pub read: u32,
    /// The column in which the rule started.
    pub origin: u32,
    /// A looser prefix operator at the right end, such as the `let` in `1 + let x = 2 in x`. It
    /// takes all that follows.
    trailing: Option<ProductionId>,
}

/// One way to reach an item.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Link {
    /// The item that had read one part less.
    pub before: u32,
    /// The finished item that supplied that part, or the length of the token.
    pub supplier: u32,
}

pub(super) struct Item {
    pub state: State,
    cost: u64,
    /// Only the cheapest. Every cycle in a grammar costs something, so these never form one.
    pub links: SmallVec<[Link; 2]>,
}

/// The items that end at one position.
pub(super) struct Column {
    pub offset: usize,
    pub first_item: usize,
    waiting: Range<usize>,
}

pub(super) struct Chart<'a> {
    pub grammar: &'a Grammar,
    pub signature: &'a Signature,
    pub location: &'a Location,
    pub guard: &'a Guard,
    pub items: Vec<Item>,
    pub columns: Vec<Column>,
    budget: Budget<'a>,
    /// Items whose next part is a category, column after column.
    waiting: Vec<(Category, u32)>,
    /// For each rule, how many columns there were when it was last started.
    started: Vec<usize>,
    // The rest is about the last column.
    known: FxHashMap<State, u32>,
    agenda: Vec<u32>,
    finished_empty: Vec<u32>,
}

type Offer = (State, u64, Option<Link>);

impl<'a> Chart<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        signature: &'a Signature,
        location: &'a Location,
        guard: &'a Guard,
    ) -> Self {
        Chart {
            grammar,
            signature,
            location,
            guard,
            items: Vec::new(),
            columns: Vec::new(),
            budget: Budget::new(guard),
            waiting: Vec::new(),
            started: vec![0; grammar.rules.len()],
            known: FxHashMap::default(),
            agenda: Vec::new(),
            finished_empty: Vec::new(),
        }
    }

    pub(super) fn rule(&self, state: State) -> &'a Rule {
        &self.grammar.rules[state.rule as usize]
    }

    pub(super) fn next_part(&self, state: State) -> Option<&'a Part> {
        self.rule(state).parts.get(state.read as usize)
    }

    pub(super) fn span(&self, start: usize, end: usize) -> Span {
        let base = self.location.span.start as usize;
        Span::new(base + start, base + end)
    }

    /// Returns the cheapest items that cover the whole text, if there are any.
    pub(super) fn fill(&mut self) -> Result<Option<Vec<u32>>> {
        let text = self.location.text();
        let lexicon = &self.signature.lexicon;
        let mut ahead = BTreeMap::from([(self.grammar.layout_length(lexicon, text), Vec::new())]);
        while let Some((offset, offers)) = ahead.pop_first() {
            let rest = &text[offset..];
            self.fill_column(offset, offers, rest)?;
            let variable_length = self.grammar.longest_variable(lexicon, rest);
            for id in self.column().first_item..self.items.len() {
                let Item { state, cost, .. } = self.items[id];
                let scanned = self
                    .next_part(state)
                    .and_then(|part| self.grammar.scan(lexicon, part, rest, variable_length));
                let Some((length, mut extra)) = scanned else {
                    continue;
                };
                if self.rule(state).action == Action::Build(Head::Joined(Connective::Is)) {
                    extra += (offset as u64).min(cost::UNIT - 1);
                }
                let end = offset + length + self.grammar.layout_length(lexicon, &rest[length..]);
                let link = Link {
                    before: id as u32,
                    supplier: length as u32,
                };
                let offer = (
                    State {
                        read: state.read + 1,
                        ..state
                    },
                    cost.saturating_add(extra),
                    Some(link),
                );
                ahead.entry(end).or_default().push(offer);
            }
        }
        let whole: Vec<_> = self
            .finished_wholes()
            .filter(|_| self.column().offset == text.len())
            .collect();
        let least = whole.iter().map(|&id| self.items[id].cost).min();
        Ok(least.map(|least| {
            whole
                .iter()
                .filter(|&&id| self.items[id].cost == least)
                .map(|&id| id as u32)
                .collect()
        }))
    }

    pub(super) fn column(&self) -> &Column {
        &self.columns[self.columns.len() - 1]
    }

    /// The items of the last column that are all that was asked for.
    pub(super) fn finished_wholes(&self) -> impl Iterator<Item = usize> {
        (self.column().first_item..self.items.len()).filter(|&id| {
            let state = self.items[id].state;
            self.rule(state).result == self.grammar.start && self.next_part(state).is_none()
        })
    }

    fn fill_column(&mut self, offset: usize, offers: Vec<Offer>, rest: &str) -> Result<()> {
        let (here, first_waiting) = (self.columns.len(), self.waiting.len());
        self.columns.push(Column {
            offset,
            first_item: self.items.len(),
            waiting: first_waiting..first_waiting,
        });
        self.known.clear();
        self.finished_empty.clear();
        if here == 0 {
            self.predict(None, self.grammar.start, rest)?;
        }
        offers.into_iter().try_for_each(|offer| self.offer(offer))?;
        // An item comes by again whenever a cheaper way to it is found.
        while let Some(id) = self.agenda.pop() {
            let state = self.items[id as usize].state;
            match self.next_part(state) {
                Some(&Part::Category(wanted)) => {
                    self.predict(Some(state), wanted, rest)?;
                    for index in 0..self.finished_empty.len() {
                        self.advance((wanted, id), self.finished_empty[index])?;
                    }
                }
                Some(_) => {}
                None => {
                    if state.origin as usize == here {
                        self.finished_empty.push(id);
                    }
                    let waiting = self.columns[state.origin as usize].waiting.clone();
                    self.budget.touch(waiting.len())?;
                    for index in waiting {
                        self.advance(self.waiting[index], id)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn offer(&mut self, (state, cost, link): Offer) -> Result<()> {
        self.budget.step()?;
        match self.known.entry(state) {
            Entry::Vacant(vacant) => {
                let id = *vacant.insert(self.items.len() as u32);
                self.items.push(Item {
                    state,
                    cost,
                    links: link.into_iter().collect(),
                });
                self.agenda.push(id);
                if let Some(&Part::Category(wanted)) = self.next_part(state) {
                    let here = self.columns.len() - 1;
                    self.waiting.push((wanted, id));
                    self.columns[here].waiting.end += 1;
                }
            }
            Entry::Occupied(occupied) => {
                let item = &mut self.items[*occupied.get() as usize];
                if let Some(link) = link.filter(|_| cost < item.cost) {
                    item.cost = cost;
                    item.links = smallvec![link];
                    self.agenda.push(*occupied.get());
                } else if cost == item.cost && cost < u64::MAX {
                    item.links.extend(link);
                }
            }
        }
        Ok(())
    }

    fn predict(&mut self, parent: Option<State>, wanted: Category, rest: &str) -> Result<()> {
        let grammar = self.grammar;
        let columns = self.columns.len();
        self.budget
            .touch(grammar.suppliers[wanted as usize].len() / 8)?;
        for &index in &grammar.suppliers[wanted as usize] {
            let rule = &grammar.rules[index as usize];
            if self.started[index as usize] == columns
                || parent.is_some_and(|parent| self.clashes(parent, rule))
            {
                continue;
            }
            self.started[index as usize] = columns;
            if !matches!(rule.parts.first(), Some(Part::Literal(first)) if !starts_with_literal(rest, first))
            {
                let state = State {
                    rule: index,
                    read: 0,
                    origin: columns as u32 - 1,
                    trailing: None,
                };
                self.offer((state, rule.cost, None))?;
            }
        }
        Ok(())
    }

    /// The production that waits for an operand at one of its ends.
    fn operator(&self, state: State) -> Option<(ProductionId, Side)> {
        let rule = self.rule(state);
        let side = match state.read as usize {
            0 => Side::Left,
            read if read + 1 == rule.parts.len() => Side::Right,
            _ => return None,
        };
        Some((rule.production?, side))
    }

    fn clashes(&self, parent: State, child: &Rule) -> bool {
        let pair = self.operator(parent).zip(child.production);
        pair.is_some_and(|((parent, side), child)| self.signature.forbids(parent, side, child))
    }

    /// Lets the finished item `supplier` be the next part of the waiting item `before`, if it may
    /// be.
    fn advance(&mut self, (wanted, before): (Category, u32), supplier: u32) -> Result<()> {
        let (parent, child) = (&self.items[before as usize], &self.items[supplier as usize]);
        let found = self.rule(child.state);
        if !self.grammar.supplies(self.signature, found.result, wanted)
            || self.clashes(parent.state, found)
        {
            return Ok(());
        }
        let mut state = State {
            read: parent.state.read + 1,
            ..parent.state
        };
        if let Some((operator, side)) = self.operator(parent.state) {
            let prefix = found
                .production
                .filter(|&id| self.signature.production(id).is_prefix_operator());
            let looser = child.state.trailing.or(prefix);
            match (
                side,
                looser.filter(|&loose| self.signature.priorities.binds_tighter(operator, loose)),
            ) {
                (Side::Left, Some(_)) => return Ok(()),
                (_, looser) => state.trailing = looser,
            }
        }
        let is_side =
            state.read == 1 && matches!(self.rule(state).action, Action::Build(Head::Joined(_)));
        let widened = if is_side && found.result != wanted {
            cost::WIDENED
        } else {
            0
        };
        let cost = parent
            .cost
            .saturating_add(child.cost)
            .saturating_add(widened);
        self.offer((state, cost, Some(Link { before, supplier })))
    }
}

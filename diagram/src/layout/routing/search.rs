//! The cheapest way for one line, by A*.
//!
//! A state is a spot, a heading, and whether the line has passed a stretch with room for its name.
//! So a way is only found if its name fits beside it.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::grid::{BUSY, CROSSING, Grid, HALO, Heading, SOLID, Spot};
use super::stub::{Nameplate, sides};
use crate::layout::needs::EdgeNeeds;

pub(super) const STEP_COST: u32 = 10;
pub(super) const BEND_COST: u32 = 80;
pub(super) const CROSSING_COST: u32 = 220;
/// For each step beside another line, and beside a label that might then seem to be its own.
const CROWDING_COST: u32 = 5;
const GRAZING_COST: u32 = 12;
/// For each step close along a box, where other lines must leave it.
const HUGGING_COST: u32 = 3;
const BUSY_COST: u32 = 14;
/// What a search expects a step to cost, and how many states it may visit before the next takes
/// over. A high estimate finds a way sooner, and perhaps a longer one.
const ATTEMPTS: [(u32, usize); 3] = [(13, 5_000), (24, 10_000), (60, 60_000)];
/// Marks the index of a start among the predecessors.
const START: u32 = 1 << 31;

/// A spot at which a line may start or end, the way that it runs there, and what that costs.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub spot: Spot,
    pub heading: Heading,
    pub cost: u32,
    /// Whether it is on another line, whose name serves for both.
    pub is_join: bool,
}

pub(super) struct Way {
    /// Indices of the terminals.
    pub ends: [usize; 2],
    /// Every spot, the terminals' too.
    pub spots: Vec<Spot>,
}

/// The tables of the search, which are kept from line to line.
pub(super) struct Searcher {
    /// By state: one more than its cost, or 0 if it is not reached; and its predecessor.
    reached: Vec<(u32, u32)>,
    touched: Vec<u32>,
    /// By spot and heading: one more than the index of the goal there.
    goal_at: Vec<u32>,
    /// By spot, about what it costs from there if nothing is in the way.
    remaining: Vec<u32>,
    /// Estimates in the upper half, and states in the lower.
    open: BinaryHeap<Reverse<u64>>,
    /// How many more states may be visited, over all searches.
    pub fuel: usize,
}

struct Search<'a> {
    tables: &'a mut Searcher,
    grid: &'a Grid,
    goals: &'a [Terminal],
    /// By heading, for each side, as it would stand at the origin.
    nameplates: Option<&'a [[Nameplate; 2]; 4]>,
    /// The cost, the goal and the last state of the best way so far.
    best: Option<(u32, usize, u32)>,
}

impl Searcher {
    pub(super) fn new(grid: &Grid, fuel: usize) -> Searcher {
        Searcher {
            reached: vec![(0, 0); grid.len() * 8],
            touched: Vec::new(),
            goal_at: vec![0; grid.len() * 4],
            remaining: vec![0; grid.len()],
            open: BinaryHeap::new(),
            fuel,
        }
    }

    /// `named` is the edge whose name must find room on the way.
    pub(super) fn find(
        &mut self,
        grid: &Grid,
        [starts, goals]: [&[Terminal]; 2],
        named: Option<&EdgeNeeds>,
    ) -> Option<Way> {
        if goals.is_empty() || starts.is_empty() {
            return None;
        }
        let slot = |goal: &Terminal| grid.index(goal.spot) * 4 + goal.heading as usize;
        for (index, goal) in goals.iter().enumerate() {
            self.goal_at[slot(goal)] = index as u32 + 1;
        }
        let origin = Spot { x: 0, y: 0 };
        let plates =
            |edge, heading| sides(heading).map(|it| Nameplate::new(edge, origin, heading, it));
        let nameplates = named.map(|edge| Heading::ALL.map(|heading| plates(edge, heading)));
        let mut way = None;
        for (step_estimate, most) in ATTEMPTS {
            self.survey(grid, goals, step_estimate);
            let search = Search {
                tables: self,
                grid,
                goals,
                nameplates: nameplates.as_ref(),
                best: None,
            };
            way = search.run(starts, most);
            for state in self.touched.drain(..) {
                self.reached[state as usize].0 = 0;
            }
            let is_exhausted = self.open.is_empty();
            self.open.clear();
            if way.is_some() || is_exhausted || self.fuel == 0 {
                break;
            }
        }
        goals.iter().for_each(|goal| self.goal_at[slot(goal)] = 0);
        way
    }

    /// Spreads the costs of the goals along their rows, and then along all columns.
    fn survey(&mut self, grid: &Grid, goals: &[Terminal], step: u32) {
        let columns = grid.index(Spot { x: 0, y: 1 });
        self.remaining.fill(u32::MAX / 2);
        for goal in goals {
            let known = &mut self.remaining[grid.index(goal.spot)];
            *known = goal.cost.min(*known);
        }
        let rows: BTreeSet<_> = goals.iter().map(|goal| goal.spot.y as usize).collect();
        for y in rows {
            let row = &mut self.remaining[y * columns..][..columns];
            let spread = |near: u32, cost: &mut u32| {
                *cost = (near + step).min(*cost);
                *cost
            };
            row.iter_mut().fold(u32::MAX / 2, spread);
            row.iter_mut().rfold(u32::MAX / 2, spread);
        }
        for is_downwards in [true, false] {
            let mut rows = self.remaining.chunks_mut(columns);
            let mut next = || {
                if is_downwards {
                    rows.next()
                } else {
                    rows.next_back()
                }
            };
            let mut near = next().unwrap_or_default();
            while let Some(row) = next() {
                for (cost, near) in row.iter_mut().zip(near) {
                    *cost = (*near + step).min(*cost);
                }
                near = row;
            }
        }
    }
}

impl Search<'_> {
    fn run(mut self, starts: &[Terminal], most: usize) -> Option<Way> {
        let reserve = self.tables.fuel.saturating_sub(most);
        let is_named = self.nameplates.is_none();
        for (index, start) in starts.iter().enumerate() {
            self.leave(
                start.spot,
                start.heading,
                is_named,
                start.cost,
                START | index as u32,
            );
        }
        while let Some(Reverse(entry)) = self.tables.open.pop() {
            let (estimate, state) = ((entry >> 32) as u32, entry as u32);
            if self.best.is_some_and(|(cost, ..)| cost <= estimate) || self.tables.fuel == reserve {
                break;
            }
            let (spot, heading, is_named) = self.parts(state);
            let cost = self.tables.reached[state as usize].0 - 1;
            if estimate > cost + self.estimate(spot, heading) {
                continue;
            }
            self.tables.fuel -= 1;
            self.leave(spot, heading, is_named, cost, state);
            if self.grid.at(spot) & CROSSING == 0 {
                for quarters in [1, 3] {
                    self.leave(
                        spot,
                        heading.turned(quarters),
                        is_named,
                        cost + BEND_COST,
                        state,
                    );
                }
            }
        }
        self.trace(starts)
    }

    fn parts(&self, state: u32) -> (Spot, Heading, bool) {
        let state = state as usize;
        (
            self.grid.spot(state / 8),
            Heading::ALL[state / 2 % 4],
            state % 2 == 1,
        )
    }

    /// A line that does not get nearer by going on has to bend.
    fn estimate(&self, spot: Spot, heading: Heading) -> u32 {
        let [here, ahead] =
            [spot, spot + heading.step()].map(|it| self.tables.remaining[self.grid.index(it)]);
        if ahead < here { here } else { here + BEND_COST }
    }

    /// Takes one step, or runs past a whole nameplate.
    fn leave(&mut self, spot: Spot, heading: Heading, is_named: bool, cost: u32, from: u32) {
        let next = spot + heading.step();
        self.enter(next, heading, is_named, cost + STEP_COST, from);
        if !is_named
            && self.grid.lets_pass(next, heading)
            && let Some(plates) = self.nameplates
            && let Some(plate) = plates[heading as usize]
                .iter()
                .find(|it| it.fits(self.grid, next))
        {
            let length = plate.length + 1;
            let cost = cost + (length as u32 + 1) * STEP_COST;
            self.enter(next + heading.step() * length, heading, true, cost, from);
        }
    }

    fn enter(&mut self, spot: Spot, heading: Heading, is_named: bool, mut cost: u32, from: u32) {
        let slot = self.grid.index(spot) * 4 + heading as usize;
        if let Some(goal) = self.tables.goal_at[slot].checked_sub(1)
            && (is_named || self.goals[goal as usize].is_join)
        {
            let total = cost + self.goals[goal as usize].cost;
            if self.best.is_none_or(|(least, ..)| total < least) {
                self.best = Some((total, goal as usize, from));
            }
        }
        if !self.grid.lets_pass(spot, heading) {
            return;
        }
        if self.grid.at(spot) & CROSSING != 0 {
            cost += CROSSING_COST;
        }
        if self.grid.at(spot) & BUSY != 0 {
            cost += BUSY_COST;
        }
        for quarters in [1, 3] {
            let beside = self.grid.at(spot + heading.turned(quarters).step());
            if beside & SOLID != 0 {
                cost += GRAZING_COST;
            } else if beside & heading.axis() != 0 {
                cost += CROWDING_COST;
            } else if beside & HALO != 0 {
                cost += HUGGING_COST;
            }
        }
        let state = slot * 2 + usize::from(is_named);
        // Having passed a place for the name is never worse.
        if !is_named && (1..=cost + 1).contains(&self.tables.reached[state + 1].0) {
            return;
        }
        match self.tables.reached[state].0 {
            0 => self.tables.touched.push(state as u32),
            // The estimate is too high for a second visit to be rare, and it gains little.
            known if known <= cost + BEND_COST / 2 => return,
            _ => {}
        }
        self.tables.reached[state] = (cost + 1, from);
        let estimate = cost + self.estimate(spot, heading);
        self.tables
            .open
            .push(Reverse(u64::from(estimate) << 32 | state as u64));
    }

    fn trace(&self, starts: &[Terminal]) -> Option<Way> {
        let (_, goal, mut state) = self.best?;
        let mut spots = vec![self.goals[goal].spot];
        let mut back_to = |spot: Spot| {
            while let Some(&last) = spots.last().filter(|last| **last != spot) {
                spots.push(last + Heading::between(last, spot).step());
            }
        };
        while state & START == 0 {
            back_to(self.parts(state).0);
            state = self.tables.reached[state as usize].1;
        }
        let start = (state & !START) as usize;
        back_to(starts[start].spot);
        spots.reverse();
        Some(Way {
            ends: [start, goal],
            spots,
        })
    }
}

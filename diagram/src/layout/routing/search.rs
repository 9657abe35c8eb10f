//! The cheapest way for one line, by A*.
//!
//! A state is a spot, a heading, and whether the line has passed a stretch with room for its name.
//! So a way is only found if its name fits beside it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::grid::{Block, CROSSING, Grid, HALO, Heading, SOLID, Spot};
use super::stub::{Nameplate, sides};
use crate::layout::needs::EdgeNeeds;

pub(super) const STEP_COST: u32 = 10;
pub(super) const BEND_COST: u32 = 60;
pub(super) const CROSSING_COST: u32 = 220;
/// For each step beside another line or a label.
const CROWDING_COST: u32 = 5;
/// For each step close along a box, where other lines must leave it.
const HUGGING_COST: u32 = 3;
/// More than a step costs: the way may be a little longer than the best, and is found much sooner.
const ESTIMATE: u32 = 13;
/// Marks the index of a start among the predecessors.
const START: u32 = 1 << 31;

/// A spot at which a line may start or end, the way that it runs there, and what that costs.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub spot: Spot,
    pub heading: Heading,
    pub cost: u32,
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
    open: BinaryHeap<Reverse<(u32, u32)>>,
    /// How many more states may be visited, over all searches.
    pub fuel: usize,
}

struct Search<'a> {
    tables: &'a mut Searcher,
    grid: &'a Grid,
    goals: &'a [Terminal],
    target: Block,
    /// By heading, for each side, as it would stand at the origin.
    nameplates: Option<[[Nameplate; 2]; 4]>,
    /// The cost, the goal and the last state of the best way so far.
    best: Option<(u32, usize, u32)>,
}

impl Searcher {
    pub(super) fn new(grid: &Grid, fuel: usize) -> Searcher {
        Searcher {
            reached: vec![(0, 0); grid.len() * 8],
            touched: Vec::new(),
            goal_at: vec![0; grid.len() * 4],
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
        let target = goals
            .iter()
            .map(|it| Block::at(it.spot))
            .reduce(Block::union)?;
        let slot = |goal: &Terminal| grid.index(goal.spot) * 4 + goal.heading as usize;
        for (index, goal) in goals.iter().enumerate() {
            self.goal_at[slot(goal)] = index as u32 + 1;
        }
        let origin = Spot { x: 0, y: 0 };
        let plates =
            |edge, heading| sides(heading).map(|it| Nameplate::new(edge, origin, heading, it));
        let way = Search {
            tables: self,
            grid,
            goals,
            target,
            nameplates: named.map(|edge| Heading::ALL.map(|heading| plates(edge, heading))),
            best: None,
        }
        .run(starts);
        goals.iter().for_each(|goal| self.goal_at[slot(goal)] = 0);
        for state in self.touched.drain(..) {
            self.reached[state as usize].0 = 0;
        }
        self.open.clear();
        way
    }
}

impl Search<'_> {
    fn run(mut self, starts: &[Terminal]) -> Option<Way> {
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
        while let Some(Reverse((estimate, state))) = self.tables.open.pop() {
            if self.best.is_some_and(|(cost, ..)| cost <= estimate) {
                break;
            }
            let (spot, heading, is_named) = self.parts(state);
            let cost = self.tables.reached[state as usize].0 - 1;
            if estimate > cost + self.estimate(spot) {
                continue;
            }
            self.tables.fuel = self.tables.fuel.checked_sub(1)?;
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

    fn estimate(&self, spot: Spot) -> u32 {
        self.target.distance(spot) as u32 * ESTIMATE
    }

    /// Takes one step, or runs past a whole nameplate.
    fn leave(&mut self, spot: Spot, heading: Heading, is_named: bool, cost: u32, from: u32) {
        let next = spot + heading.step();
        self.enter(next, heading, is_named, cost + STEP_COST, from);
        if !is_named
            && self.grid.lets_pass(next, heading)
            && let Some(plates) = &self.nameplates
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
        if is_named && let Some(goal) = self.tables.goal_at[slot].checked_sub(1) {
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
        for quarters in [1, 3] {
            let beside = self.grid.at(spot + heading.turned(quarters).step());
            if beside & (SOLID | heading.axis()) != 0 {
                cost += CROWDING_COST;
            } else if beside & HALO != 0 {
                cost += HUGGING_COST;
            }
        }
        let state = slot * 2 + usize::from(is_named);
        match self.tables.reached[state].0 {
            0 => self.tables.touched.push(state as u32),
            // The estimate is too high for a second visit to be rare, and it gains little.
            known if known <= cost + 1 + STEP_COST => return,
            _ => {}
        }
        self.tables.reached[state] = (cost + 1, from);
        let estimate = cost + self.estimate(spot);
        self.tables.open.push(Reverse((estimate, state as u32)));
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

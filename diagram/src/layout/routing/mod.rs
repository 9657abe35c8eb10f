//! Draws the lines between boxes that have their places.
//!
//! Lines run on a `grid`, level or upright. A `wire` starts and ends in a `stub` with its labels,
//! and `search` finds the way between. Short nets are laid first. One that is shut in, or crosses
//! another, lifts those in its way and goes first.

mod grid;
mod search;
mod stub;
mod wire;

use std::collections::VecDeque;

use super::needs::{Needs, NodeNeeds};
use super::nets::{Net, Wiring};
use super::{Layout, NodeLayout};
use crate::geometry::{Rect, Size, point, size};
use crate::stop::{Stop, Stopped};
use grid::{Block, Claim, Grid, is_crossing};
pub(super) use grid::{PITCH, snapped};
use search::{CROSSING_COST, STEP_COST, Searcher};
use stub::Berth;
use wire::Wire;

/// The states that searches may visit for each edge: to lay it, and then to better it. Work is
/// counted, since a clock would make the picture depend on the machine.
const FUEL_TO_LAY: usize = 14_000;
const FUEL_TO_BETTER: usize = 2_500;
/// Small diagrams get the fuel to lay this many edges.
const FEWEST_EDGES: usize = 30;
/// A larger grid would take too much memory.
const MOST_PIXELS: f64 = 40e6;
/// A net that costs this much more than its boxes are apart has been forced aside.
const DETOUR: u32 = 500;
/// In steps from a box.
const CLOSE: i32 = 3;

/// Where the boxes are. All of it is on the lattice, and boxes keep three steps from the rim.
pub(super) struct Floor {
    /// By node, each at least as large as [`room`] asks.
    pub rooms: Vec<Rect>,
    pub sheet: Size,
    /// Whether the blank that the lines did not need is taken out.
    pub closes_up: bool,
    /// Multiplies the work that is spent before giving up.
    pub effort: f64,
}

struct Router<'a> {
    needs: &'a Needs,
    wiring: &'a Wiring,
    berths: Vec<Berth>,
    grid: Grid,
    searcher: Searcher,
    /// By net.
    wires: Vec<Option<Wire>>,
    stop: Stop<'a>,
}

/// The room that each node takes: its size on the lattice, and more if its lines need it. `air`
/// multiplies what they need.
pub(super) fn rooms(needs: &Needs, wiring: &Wiring, air: f64) -> Vec<Size> {
    let mut ends = vec![Vec::new(); needs.nodes.len()];
    for net in &wiring.nets {
        for (position, &edge) in net.edges.iter().enumerate() {
            for end in (0..2).filter(|&end| end != net.hub_end || position == 0) {
                ends[wiring.ends[edge][end]].push(needs.edges[edge].ends[end].breadth());
            }
        }
    }
    needs
        .nodes
        .values()
        .zip(ends)
        .map(|(node, ends)| room(node, &ends, air))
        .collect()
}

/// `ends` has the length of a level side, and of an upright one, that each line takes.
fn room(node: &NodeNeeds, ends: &[Size], air: f64) -> Size {
    if node.shape.is_symbol() {
        let side = symbol_side(node);
        return size(snapped(side + node.side_title.width), side);
    }
    let mut room = size(snapped(node.size.width), snapped(node.size.height));
    // Lines do not come from all sides alike, so only about half of the rim counts.
    let load = |room: Size| {
        let share = |end: &Size| 1.0 / (room.width / end.width + room.height / end.height + 1.0);
        ends.iter().map(share).sum::<f64>()
    };
    while load(room) * air > 0.95 {
        if room.width < 2.5 * room.height {
            room.width += PITCH;
        } else {
            room.height += PITCH;
        }
    }
    room
}

/// An even number of steps, so that its middle is on the lattice.
fn symbol_side(node: &NodeNeeds) -> f64 {
    2.0 * snapped(node.size.width / 2.0)
}

/// The layout, unless some line finds no room.
pub(super) fn route(
    needs: &Needs,
    wiring: &Wiring,
    floor: &Floor,
    stop: Stop,
) -> Result<Option<Layout>, Stopped> {
    if floor.sheet.width * floor.sheet.height > MOST_PIXELS {
        return Ok(None);
    }
    let mut layout = Layout::default();
    let mut grid = Grid::new(floor.sheet);
    let mut berths = Vec::new();
    for ((id, node), room) in needs.nodes.iter().zip(&floor.rooms) {
        let (berth, side_title) = moor(node, *room, &mut grid);
        let rect = berth.rect;
        layout
            .nodes
            .insert(id.clone(), NodeLayout { rect, side_title });
        berths.push(berth);
    }
    let edges = needs.edges.len().max(FEWEST_EDGES);
    let mut router = Router {
        needs,
        wiring,
        berths,
        searcher: Searcher::new(
            &grid,
            ((edges * FUEL_TO_LAY) as f64 * floor.effort) as usize,
        ),
        grid,
        wires: vec![None; wiring.nets.len()],
        stop,
    };
    if !router.lay_all(floor.effort)? {
        return Ok(None);
    }
    router.searcher.fuel = needs.edges.len() * FUEL_TO_BETTER;
    router.better()?;
    for (edge, place) in router
        .wires
        .into_iter()
        .flatten()
        .flat_map(|wire| wire.edges)
    {
        let (key, _) = needs.edges.get_index(edge).expect("an index of an edge");
        layout.edges.insert(key.clone(), place);
    }
    if floor.closes_up {
        layout.transform(router.grid.closing_up());
    }
    Ok(Some(layout.trimmed()))
}

/// Puts a node on the grid. A symbol's title is at its upper right, between two of its lines.
fn moor(node: &NodeNeeds, room: Rect, grid: &mut Grid) -> (Berth, Rect) {
    let is_symbol = node.shape.is_symbol();
    let side = symbol_side(node);
    let taken = if is_symbol {
        size(side, side).at(room.corner())
    } else {
        room
    };
    let berth = Berth {
        rect: if is_symbol {
            node.size.around(taken.centre())
        } else {
            room
        },
        block: Block::covering(taken),
        is_symbol,
    };
    grid.add_box(berth.block);
    let above = taken.centre().y - PITCH - node.side_title.height;
    let side_title = node.side_title.at(point(taken.right(), above));
    let corners = [room.corner(), point(room.right(), room.y)]
        .into_iter()
        .zip(node.badges);
    let badges = corners
        .filter(|(_, has)| *has && !is_symbol)
        .map(|(at, _)| size(PITCH, PITCH).around(at));
    for solid in badges
        .chain([side_title])
        .filter(|it| !it.size().is_empty())
    {
        for spot in Block::covering(solid).spots() {
            grid.claim((grid.index(spot), grid::BOX));
        }
    }
    (berth, side_title)
}

impl Router<'_> {
    /// The steps between the boxes of an edge.
    fn distance(&self, edge: usize) -> u32 {
        let [a, b] = self.wiring.ends[edge].map(|node| self.berths[node].rect);
        let apart = a.apart(b);
        ((apart.width + apart.height) / PITCH) as u32
    }

    fn lift(&mut self, wire: &Wire) {
        wire.claims
            .iter()
            .for_each(|&claim| self.grid.release(claim));
    }

    fn lift_net(&mut self, net: usize) -> Option<Wire> {
        self.wires[net].take().inspect(|wire| self.lift(wire))
    }

    fn lay_net(&mut self, net: usize) -> Result<bool, Stopped> {
        self.wires[net] = self.lay(&self.wiring.nets[net])?;
        Ok(self.wires[net].is_some())
    }

    fn blocks(&self, net: usize) -> Vec<Block> {
        let nodes = self.wiring.nodes(&self.wiring.nets[net]);
        nodes.map(|node| self.berths[node].block).collect()
    }

    /// The other nets that touch one of the blocks, or pass so close that they may shut it in.
    fn near(&self, blocks: &[Block], net: usize) -> Vec<usize> {
        let is_close = |&(index, _): &Claim| {
            let spot = self.grid.spot(index);
            blocks.iter().any(|block| block.distance(spot) <= CLOSE)
        };
        let claims = |net: usize| self.wires[net].iter().flat_map(|wire| &wire.claims);
        (0..self.wires.len())
            .filter(|&it| it != net && claims(it).any(is_close))
            .collect()
    }

    /// Lays a net after lifting those round its boxes or, if that is not enough, all that are
    /// between them too. What was lifted waits for its turn again.
    fn force(&mut self, net: usize, waiting: &mut VecDeque<usize>) -> Result<bool, Stopped> {
        let Net { edges, hub_end } = &self.wiring.nets[net];
        let ends = self.wiring.ends[edges[0]];
        for end in (0..2).filter(|end| edges.len() == 1 || end == hub_end) {
            self.grid
                .add_busy(self.berths[ends[end]].block.grown(2 * CLOSE));
        }
        let boxes = self.blocks(net);
        let between = Vec::from_iter(boxes.iter().copied().reduce(Block::union));
        for blocks in [boxes, between] {
            for other in self.near(&blocks, net) {
                self.lift_net(other);
                waiting.push_front(other);
            }
            if self.lay_net(net)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn crossers(&self, net: usize) -> Vec<usize> {
        let spots = |net: usize| {
            self.wires[net]
                .iter()
                .flat_map(|it| &it.claims)
                .map(|it| it.0)
        };
        let is_crossed = |index: &usize| is_crossing(self.grid.at(self.grid.spot(*index)));
        let crossed: Vec<_> = spots(net).filter(is_crossed).collect();
        let others = (0..self.wires.len()).filter(|&it| it != net && !crossed.is_empty());
        others
            .filter(|&it| spots(it).any(|index| crossed.contains(&index)))
            .collect()
    }

    fn lay_all(&mut self, effort: f64) -> Result<bool, Stopped> {
        let nets = &self.wiring.nets;
        let mut order: Vec<usize> = (0..nets.len()).collect();
        order.sort_by_key(|&net| nets[net].edges.iter().map(|&it| self.distance(it)).min());
        let mut waiting = VecDeque::from(order);
        let mut patience = 4 + (nets.len() as f64 * effort) as usize / 4;
        while let Some(net) = waiting.pop_front() {
            if self.lay_net(net)? {
                continue;
            }
            patience -= 1;
            if patience == 0 || !self.force(net, &mut waiting)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn cost(&self) -> u32 {
        let wires = self.wires.iter().flatten().map(|wire| wire.cost);
        wires.sum::<u32>() + self.grid.crossings * CROSSING_COST
    }

    fn better(&mut self) -> Result<(), Stopped> {
        for net in 0..self.wires.len() {
            let edges = &self.wiring.nets[net].edges;
            let fair: u32 = edges
                .iter()
                .map(|&it| self.distance(it) * STEP_COST + DETOUR)
                .sum();
            let mut rivals: Vec<_> = self.crossers(net).into_iter().map(|it| vec![it]).collect();
            if self.wires[net]
                .as_ref()
                .is_some_and(|wire| wire.cost > fair)
            {
                rivals.push(self.near(&self.blocks(net), net));
            }
            for others in rivals {
                if self.searcher.fuel == 0 {
                    return Ok(());
                }
                self.try_order(&[&[net], &others[..]].concat())?;
            }
        }
        Ok(())
    }

    /// Lays these nets again in this order, and keeps that if it is cheaper.
    fn try_order(&mut self, nets: &[usize]) -> Result<(), Stopped> {
        let before = self.cost();
        let old: Vec<_> = nets.iter().map(|&net| self.lift_net(net)).collect();
        let mut is_laid = true;
        for &net in nets {
            is_laid = is_laid && self.lay_net(net)?;
        }
        if is_laid && self.cost() < before {
            return Ok(());
        }
        for &net in nets {
            self.lift_net(net);
        }
        for (&net, wire) in nets.iter().zip(old) {
            let claims = wire.iter().flat_map(|wire| &wire.claims);
            claims.for_each(|&claim| self.grid.claim(claim));
            self.wires[net] = wire;
        }
        Ok(())
    }
}

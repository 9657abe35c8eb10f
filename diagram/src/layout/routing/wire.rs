//! Lays one net: its lines, their labels, and the tether of an association class.

use super::Router;
use super::grid::{BOX, Block, CROSSING, Claim, Heading, SOLID, Spot, is_crossing};
use super::search::{BEND_COST, STEP_COST, Terminal, Way};
use super::stub::{Nameplate, Stub, sides};
use crate::Tip;
use crate::geometry::{Point, without_needless_points};
use crate::layout::needs::{EdgeNeeds, EndNeeds};
use crate::layout::nets::Net;
use crate::layout::{EdgeLayout, Join};
use crate::stop::Stopped;

/// For each step that an end is from the middle of its side.
const OFF_CENTRE_COST: u32 = 3;
/// For an end right beside another.
const CRAMPED_COST: u32 = 50;
/// For a trunk of its own, where a branch could join one.
const TRUNK_COST: u32 = 380;
/// For each step that a branch runs on a trunk, so that it does not set out away from the hub.
const RIDING_COST: u32 = 3;
/// For a generalization that does not reach its superclass from below, and for one that does not
/// leave its subclass at the top.
const SIDEWAYS_COSTS: [u32; 2] = [400, 140];

/// A net that has been laid.
#[derive(Clone, Default)]
pub(super) struct Wire {
    pub edges: Vec<(usize, EdgeLayout)>,
    pub claims: Vec<Claim>,
    /// Without its crossings, which the grid counts.
    pub cost: u32,
    trunk: Vec<TrunkSpot>,
}

/// A spot at which a branch may join.
#[derive(Clone, Copy)]
struct TrunkSpot {
    spot: Spot,
    /// Towards the hub.
    onward: Heading,
    steps_to_hub: u32,
}

/// What one end of a line may be.
#[derive(Clone, Copy)]
struct Ending<'a> {
    node: usize,
    needs: &'a EndNeeds,
    /// The side of its box that it should leave by, and the cost of another; twice that of the
    /// opposite one.
    liking: Option<(Heading, u32)>,
    /// Whether other edges may share it.
    is_trunk: bool,
}

/// A way for a line to end: at a box, or on another line.
#[derive(Clone)]
struct Port {
    terminal: Terminal,
    stub: Option<Stub>,
}

impl Port {
    fn point(&self) -> Point {
        self.stub
            .as_ref()
            .map_or(self.terminal.spot.point(), |stub| stub.start)
    }
}

struct Line {
    ports: [Port; 2],
    spots: Vec<Spot>,
    nameplate: Option<Nameplate>,
}

impl Line {
    fn points(&self) -> Vec<Point> {
        let [first, last] = self.ports.each_ref().map(Port::point);
        let between = self.spots.iter().map(|spot| spot.point());
        let all: Vec<_> = [first].into_iter().chain(between).chain([last]).collect();
        without_needless_points(&all)
    }
}

impl<'a> Router<'a> {
    /// Claims room for the net, or leaves the grid as it was.
    pub(super) fn lay(&mut self, net: &Net) -> Result<Option<Wire>, Stopped> {
        let mut wire = Wire::default();
        let mut edges = net.edges.clone();
        // The farthest makes a trunk that passes the others.
        edges.sort_by_key(|&edge| std::cmp::Reverse(self.distance(edge)));
        for edge in edges {
            self.stop.poll()?;
            if self.lay_edge(edge, net, &mut wire).is_none() {
                self.lift(&wire);
                return Ok(None);
            }
        }
        Ok(Some(wire))
    }

    fn lay_edge(&mut self, edge: usize, net: &Net, wire: &mut Wire) -> Option<()> {
        let needs: &'a EdgeNeeds = &self.needs.edges[edge];

        let order = [1 - net.hub_end, net.hub_end];
        let [far, mut hub] = order.map(|end| self.ending(edge, end));
        hub.is_trunk = net.edges.len() > 1;
        let trunk: Vec<_> = wire.trunk.iter().map(|it| it.spot).collect();
        let joins = self.joins(&trunk, |index| wire.trunk[index].steps_to_hub * RIDING_COST);
        let line = self.lay_line(
            far,
            Some(hub),
            joins,
            needs.has_nameplate().then_some(needs),
            wire,
        )?;

        let goal = line.ports[1].terminal;
        let joined = wire
            .trunk
            .iter()
            .find(|it| goal.is_join && it.spot == goal.spot)
            .copied();
        let mut layout = EdgeLayout {
            path: line.points(),
            ..EdgeLayout::default()
        };
        for (port, end) in line.ports.iter().zip(order) {
            match &port.stub {
                Some(stub) => layout.ends[end] = stub.labels.clone(),
                None => {
                    let onward = joined?.onward.unit();
                    let rises = line.spots.windows(2).all(|pair| pair[1].y < pair[0].y);
                    let is_square = rises && needs.ends[end].tip == Tip::Triangle;
                    layout.join = Some(Join {
                        end,
                        onward,
                        is_square,
                    });
                }
            }
        }
        if net.hub_end == 0 {
            layout.path.reverse();
        }
        if let Some(plate) = &line.nameplate {
            (layout.label, layout.middle) = (plate.label, plate.knot);
        }
        let between = &line.spots[1..line.spots.len() - 1];
        if let Some(node) = self.wiring.attached[edge] {
            layout.tether = self.lay_tether(node, between, wire)?;
        }
        // Just before its own join, a branch is turning already.
        let joinable = between
            .len()
            .saturating_sub(usize::from(layout.join.is_some()));
        let steps = line.spots[1..].windows(2).take(joinable);
        let whole = between.len() as u32 + joined.map_or(0, |it| it.steps_to_hub);
        wire.trunk
            .extend(steps.zip(0..).map(|(pair, done)| TrunkSpot {
                spot: pair[0],
                onward: Heading::between(pair[0], pair[1]),
                steps_to_hub: whole - done,
            }));
        wire.edges.push((edge, layout));
        Some(())
    }

    /// From near the middle of a line to a node.
    fn lay_tether(&mut self, node: usize, line: &[Spot], wire: &mut Wire) -> Option<Vec<Point>> {
        let ending = Ending {
            node,
            needs: &EndNeeds::default(),
            liking: None,
            is_trunk: false,
        };
        let off_centre = |index: usize| index.abs_diff(line.len() / 2) as u32 * OFF_CENTRE_COST;
        let mut joins = self.joins(line, off_centre);
        // At a bend, it would look like the way on.
        joins.retain(|join| self.grid.at(join.terminal.spot) & SOLID == 0);
        let mut points = self.lay_line(ending, None, joins, None, wire)?.points();
        points.reverse();
        Some(points)
    }

    fn ending(&self, edge: usize, end: usize) -> Ending<'a> {
        let needs = &self.needs.edges[edge].ends;
        let nodes = self.wiring.ends[edge];
        let [own, other] = [end, 1 - end].map(|end| self.berths[nodes[end]].rect);
        let liking = if needs[end].tip == Tip::Triangle && own.bottom() < other.y {
            Some((Heading::South, SIDEWAYS_COSTS[0]))
        } else if needs[1 - end].tip == Tip::Triangle && other.bottom() < own.y {
            Some((Heading::North, SIDEWAYS_COSTS[1]))
        } else {
            None
        };
        Ending {
            node: nodes[end],
            needs: &needs[end],
            liking,
            is_trunk: false,
        }
    }

    /// The stubs that there is room for. Their terminals head away from the box.
    fn ports(&self, ending: Ending) -> Vec<Port> {
        let berth = self.berths[ending.node];
        let mut ports = Vec::new();
        for heading in Heading::ALL {
            let dislike = ending.liking.filter(|(side, _)| *side != heading);
            for (foot, off_centre) in berth.feet(heading) {
                let first = foot + heading.step();
                if self.grid.at(first) & SOLID != 0 {
                    continue;
                }
                let stub = |side| {
                    let stub = Stub::new(berth, foot, (heading, side), ending.needs);
                    stub.fits(&self.grid, berth).then_some(stub)
                };
                let Some(stub) = sides(heading).into_iter().find_map(stub) else {
                    continue;
                };
                let is_cramped = |side: &Heading| self.grid.at(first + side.step()) & SOLID != 0;
                let cost = off_centre * OFF_CENTRE_COST
                    + sides(heading).iter().filter(|it| is_cramped(it)).count() as u32
                        * CRAMPED_COST
                    + dislike.map_or(0, |(side, cost)| {
                        if side == heading.turned(2) {
                            2 * cost
                        } else {
                            cost
                        }
                    })
                    + u32::from(ending.is_trunk) * TRUNK_COST
                    + Block::at(foot).distance(stub.last) as u32 * STEP_COST;
                let terminal = Terminal {
                    spot: stub.last,
                    heading,
                    cost,
                    is_join: false,
                };
                ports.push(Port {
                    terminal,
                    stub: Some(stub),
                });
            }
        }
        ports
    }

    /// The ways to end on a line: at its bends, and wherever it is bare.
    fn joins(&self, line: &[Spot], cost: impl Fn(usize) -> u32) -> Vec<Port> {
        let mut joins = Vec::new();
        for (index, &spot) in line.iter().enumerate() {
            if is_crossing(self.grid.at(spot)) {
                continue;
            }
            joins.extend(Heading::ALL.map(|heading| Port {
                terminal: Terminal {
                    spot,
                    heading,
                    cost: cost(index),
                    is_join: true,
                },
                stub: None,
            }));
        }
        joins
    }

    /// The search does not know the room that its own stubs take. So they are claimed one by one,
    /// and it runs again if one is in its way.
    fn lay_line(
        &mut self,
        from: Ending,
        to: Option<Ending>,
        joins: Vec<Port>,
        named: Option<&EdgeNeeds>,
        wire: &mut Wire,
    ) -> Option<Line> {
        let is_trunk = to.is_some_and(|to| to.is_trunk);
        let goals = |router: &Self| {
            let ports = to.into_iter().flat_map(|to| router.ports(to));
            ports.chain(joins.iter().cloned()).collect::<Vec<_>>()
        };
        let mut line = self.find(&self.ports(from), &goals(self), named)?;
        self.claim_port(&line.ports[0], wire);
        let has_room = match (&line.ports[1].stub, to) {
            (Some(stub), Some(to)) => stub.fits(&self.grid, self.berths[to.node]),
            _ => true,
        };
        if !has_room || !self.complete(&mut line, named, is_trunk) {
            line = self.find(&line.ports[..1], &goals(self), named)?;
        }
        self.claim_port(&line.ports[1], wire);
        if !self.complete(&mut line, named, is_trunk) {
            line = self.find(&line.ports[..1], &line.ports[1..], named)?;
            self.complete(&mut line, named, is_trunk).then_some(())?;
        }
        self.claim_line(&line, wire);
        Some(line)
    }

    fn find(&mut self, starts: &[Port], goals: &[Port], named: Option<&EdgeNeeds>) -> Option<Line> {
        let leaving: Vec<_> = starts.iter().map(|port| port.terminal).collect();
        let arriving = goals.iter().map(|Port { terminal, .. }| Terminal {
            heading: terminal.heading.turned(2),
            ..*terminal
        });
        let arriving: Vec<_> = arriving.collect();
        let Way { ends, spots } = self
            .searcher
            .find(&self.grid, [&leaving, &arriving], named)?;
        Some(Line {
            ports: [starts[ends[0]].clone(), goals[ends[1]].clone()],
            spots,
            nameplate: None,
        })
    }

    /// Puts the name near the middle, or the hub, and says whether the line can be laid as it is.
    fn complete(&self, line: &mut Line, named: Option<&EdgeNeeds>, is_trunk: bool) -> bool {
        let spots = &line.spots;
        let heading = |index: usize| Heading::between(spots[index - 1], spots[index]);
        let named = named.filter(|_| !line.ports[1].terminal.is_join);
        let ideal = if is_trunk {
            spots.len()
        } else {
            spots.len() / 2
        };
        line.nameplate = named.and_then(|edge| self.best_nameplate(spots, edge, ideal));
        let is_clear = |index: usize| self.grid.lets_pass(spots[index], heading(index));
        (1..spots.len() - 1).all(is_clear) && named.is_some() == line.nameplate.is_some()
    }

    fn best_nameplate(&self, spots: &[Spot], edge: &EdgeNeeds, ideal: usize) -> Option<Nameplate> {
        let mut candidates = Vec::new();
        for first in 1..spots.len() - 1 {
            let heading = Heading::between(spots[first - 1], spots[first]);
            for (rank, side) in sides(heading).into_iter().enumerate() {
                let plate = Nameplate::new(edge, spots[first], heading, side);
                let beyond = spots[first] + heading.step() * (plate.length + 1);
                let last = first + plate.length as usize;
                if spots.get(last + 1) == Some(&beyond)
                    && plate.fits(&self.grid, Spot { x: 0, y: 0 })
                {
                    // Beside an upright line, a name is in the way of more others.
                    let awkward = if heading.is_upright() { 20 } else { 0 };
                    let around = plate.blocks.iter().flat_map(|block| block.grown(1).spots());
                    let crowding = around
                        .filter(|&spot| self.grid.at(spot) & (CROSSING | SOLID) != 0)
                        .count();
                    let cost =
                        (first + last).abs_diff(2 * ideal) + 3 * rank + awkward + 6 * crowding;
                    candidates.push((cost, first..=last, plate));
                }
            }
        }
        candidates.sort_by_key(|(cost, ..)| *cost);
        let found = candidates.into_iter().find(|(_, stretch, plate)| {
            let mut others = (0..spots.len()).filter(|index| !stretch.contains(index));
            others.all(|index| plate.blocks.iter().all(|it| it.distance(spots[index]) > 0))
        });
        found.map(|(.., plate)| plate)
    }

    fn claim(&mut self, spot: Spot, flag: u8, wire: &mut Wire) {
        if self.grid.at(spot) & BOX == 0 {
            let claim = (self.grid.index(spot), flag);
            self.grid.claim(claim);
            wire.claims.push(claim);
        }
    }

    fn claim_blocks(&mut self, blocks: &[Block], wire: &mut Wire) {
        for spot in blocks.iter().flat_map(|block| block.spots()) {
            self.claim(spot, SOLID, wire);
        }
    }

    fn claim_port(&mut self, port: &Port, wire: &mut Wire) {
        match &port.stub {
            Some(stub) => self.claim_blocks(&stub.blocks, wire),
            None => self.claim(port.terminal.spot, SOLID, wire),
        }
        wire.cost += port.terminal.cost;
    }

    fn claim_line(&mut self, line: &Line, wire: &mut Wire) {
        for stretch in line.spots.windows(3) {
            let heading = Heading::between(stretch[0], stretch[1]);
            let is_bend = heading != Heading::between(stretch[1], stretch[2]);
            self.claim(
                stretch[1],
                if is_bend { SOLID } else { heading.axis() },
                wire,
            );
            wire.cost += STEP_COST + u32::from(is_bend) * BEND_COST;
        }
        if let Some(plate) = &line.nameplate {
            self.claim_blocks(&plate.blocks, wire);
        }
    }
}

//! Seats the boxes in a table of a few columns, by simulated annealing.
//!
//! Linked boxes should be neighbours, superclasses above their subclasses, and no row wider than
//! the page. Crossings are judged on straight lines between seats, and only near the end, since
//! they take long to count.

use fastrand::Rng;

use super::Boxes;
use crate::Tip;
use crate::stop::{Stop, Stopped};

/// All costs are in lengths of a line from one row to the next.
const COLUMN_COST: f32 = 1.2;
const BEND_COST: f32 = 0.25;
/// For a straight line that has to go round the boxes between its ends.
const DETOUR_COST: f32 = 0.9;
const CROSSING_COST: f32 = 2.5;
/// For a superclass that is not above, a whole that is below its part, and any other edge upwards.
const UPWARD_COSTS: [f32; 3] = [4.0, 0.5, 0.05];
/// For each pixel of a row's height, and each that it is too wide.
const HEIGHT_COST: f32 = 0.008;
const OVERFLOW_COST: f32 = 0.08;
/// A branch runs most of its way on a trunk.
const BRANCH_WEIGHT: f32 = 0.55;
/// An association class belongs beside its association.
const TETHER_WEIGHT: f32 = 0.9;
/// Moves for each box: in one start that ignores crossings, and in the last stage.
const ROUGH_MOVES: usize = 300;
const FINE_MOVES: usize = 350;
const STARTS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Seat {
    pub column: i32,
    pub row: i32,
}

#[derive(Clone, Copy)]
struct Tie {
    /// The one that should be higher is first.
    ends: [usize; 2],
    weight: f32,
    upward_cost: f32,
    /// Whether being level is as bad as being upside down.
    is_strict: bool,
    /// A node that should be beside the middle.
    attached: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Table<'a> {
    boxes: &'a Boxes<'a>,
    width: f32,
    pub columns: i32,
    rows: i32,
    /// By node.
    pub seats: Vec<Seat>,
    /// Row by row.
    sitters: Vec<Option<usize>>,
    row_costs: Vec<f32>,
    ties: &'a [Tie],
    /// By node, the indices of its ties.
    ties_at: &'a [Vec<usize>],
}

/// The seat of each node in a table of so many columns, which should be at most `width` wide.
pub(super) fn seat(
    boxes: &Boxes,
    columns: usize,
    width: f64,
    seed: u64,
    stop: Stop,
) -> Result<Vec<Seat>, Stopped> {
    let count = boxes.sizes.len();
    let ties = ties(boxes);
    let mut ties_at = vec![Vec::new(); count];
    for (index, tie) in ties.iter().enumerate() {
        for node in tie.ends.into_iter().chain(tie.attached) {
            ties_at[node].push(index);
        }
    }
    let spare = (count * 13 / 10).div_ceil(columns) + 1;
    let rows = spare.max(generations(&ties, count) + 2);
    let empty = Table {
        boxes,
        width: width as f32,
        columns: columns as i32,
        rows: rows as i32,
        seats: Vec::new(),
        sitters: vec![None; rows * columns],
        row_costs: vec![0.0; rows],
        ties: &ties,
        ties_at: &ties_at,
    };
    let mut best: Option<(f32, Table)> = None;
    let rng = &mut Rng::with_seed(seed);
    for _ in 0..STARTS {
        let mut table = empty.clone();

        table.fill(&order(&ties, count, rng));
        table.anneal(count * ROUGH_MOVES, [1.0, 0.15], false, rng, stop)?;
        let cost = table.cost();
        if best.as_ref().is_none_or(|(least, _)| cost < *least) {
            best = Some((cost, table));
        }
    }
    let (_, mut table) = best.expect("there is a start");

    table.anneal(count * FINE_MOVES, [0.8, 0.02], true, rng, stop)?;
    Ok(table.seats)
}

fn ties(boxes: &Boxes) -> Vec<Tie> {
    let mut ties = Vec::new();
    for net in &boxes.wiring.nets {
        for &edge in &net.edges {
            let mut ends = boxes.wiring.ends[edge];
            let tips = boxes.needs.edges[edge].ends.map(|end| end.tip);
            let is_strict = tips.contains(&Tip::Triangle);
            let is_whole = |tip| matches!(tip, Tip::FilledDiamond | Tip::HollowDiamond);
            if tips[1] == Tip::Triangle || is_whole(tips[1]) {
                ends.reverse();
            }
            let rank = match tips {
                _ if is_strict => 0,
                [Tip::None, Tip::None] => 2,
                _ => 1,
            };
            ties.push(Tie {
                ends,
                weight: if net.edges.len() > 2 {
                    BRANCH_WEIGHT
                } else {
                    1.0
                },
                upward_cost: UPWARD_COSTS[rank],
                is_strict,
                attached: boxes.wiring.attached[edge],
            });
        }
    }
    ties.retain(|tie| tie.ends[0] != tie.ends[1] || tie.attached.is_some());
    ties
}

/// The length of the longest chain of subclasses, or about `count` if they form a cycle.
fn generations(ties: &[Tie], count: usize) -> usize {
    let mut depths = vec![0; count];
    for _ in 0..count {
        for Tie { ends, .. } in ties.iter().filter(|tie| tie.is_strict) {
            depths[ends[1]] = depths[ends[1]].max(depths[ends[0]] + 1).min(count);
        }
    }
    depths.into_iter().max().unwrap_or(0)
}

/// The nodes along the graph's longest extent. Moving each towards its neighbours, again and again,
/// comes near the Fiedler vector.
fn order(ties: &[Tie], count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut heights: Vec<f32> = (0..count).map(|_| rng.f32()).collect();
    let mut order: Vec<usize> = (0..count).collect();
    for round in 1..=20 + 4 * count {
        for tie in ties {
            for other in [tie.ends[1]].into_iter().chain(tie.attached) {
                let pull = 0.2 * (heights[other] - heights[tie.ends[0]]);
                heights[tie.ends[0]] += pull;
                heights[other] -= pull;
            }
        }
        if round % 20 == 0 {
            order.sort_by(|a, b| heights[*a].total_cmp(&heights[*b]));
            for (rank, node) in order.iter().enumerate() {
                heights[*node] = rank as f32;
            }
        }
    }
    let descent = |tie: &Tie| tie.upward_cost * (heights[tie.ends[1]] - heights[tie.ends[0]]);
    if ties.iter().map(descent).sum::<f32>() < 0.0 {
        order.reverse();
    }
    order
}

impl Table<'_> {
    fn index(&self, seat: Seat) -> usize {
        (seat.row * self.columns + seat.column) as usize
    }

    fn fill(&mut self, order: &[usize]) {
        self.seats = vec![Seat { column: 0, row: 0 }; order.len()];
        for (rank, &node) in order.iter().enumerate() {
            let index = rank * self.sitters.len() / order.len();
            self.sitters[index] = Some(node);
            self.seats[node] = Seat {
                column: index as i32 % self.columns,
                row: index as i32 / self.columns,
            };
        }
        self.row_costs = (0..self.rows).map(|row| self.row_cost(row)).collect();
    }

    fn row_cost(&self, row: i32) -> f32 {
        let seats = &self.sitters[self.index(Seat { column: 0, row })..][..self.columns as usize];
        let (mut width, mut height, mut left) = (0.0, 0.0, None);
        for &node in seats.iter().flatten() {
            let size = self.boxes.sizes[node];
            width += size.width + left.map_or(0.0, |left| self.boxes.gap(left, node));
            height = size.height.max(height);
            left = Some(node);
        }
        let overflow = (width as f32 - self.width).max(0.0);
        let penalty = if overflow > 0.0 {
            1.0 + overflow * OVERFLOW_COST
        } else {
            0.0
        };
        penalty + left.map_or(0.0, |_| (height as f32 + 60.0) * HEIGHT_COST)
    }

    fn tie_cost(&self, tie: &Tie) -> f32 {
        let [a, b] = tie.ends.map(|node| self.seats[node]);
        let (across, down) = ((a.column - b.column).abs(), b.row - a.row);
        let length = across as f32 * COLUMN_COST + down.abs() as f32;
        let shape = match (across, down.abs()) {
            (1.., 1..) => BEND_COST,
            (2.., _) | (_, 2..) => DETOUR_COST,
            _ => 0.0,
        };
        let mut cost = tie.weight * (length + 0.08 * length * length + shape);
        if down < i32::from(tie.is_strict) {
            cost += tie.upward_cost * (1.0 - 0.3 * down as f32);
        }
        if let Some(seat) = tie.attached.map(|node| self.seats[node]) {
            let across = (2 * seat.column - a.column - b.column).abs() as f32;
            let down = (2 * seat.row - a.row - b.row).abs() as f32;
            let away = across * COLUMN_COST + down;
            cost += TETHER_WEIGHT * away * (1.0 + 0.25 * away);
        }
        cost
    }

    fn crossing_cost(&self, tie: &Tie) -> f32 {
        let [a, b] = tie.ends.map(|node| self.seats[node]);
        let (top, bottom) = (a.row.min(b.row), a.row.max(b.row));
        let turn = |p: Seat, q: Seat, r: Seat| {
            (q.column - p.column) * (r.row - p.row) - (q.row - p.row) * (r.column - p.column)
        };
        let mut weight = 0.0;
        for other in self.ties {
            let [c, d] = other.ends.map(|node| self.seats[node]);
            if c.row.max(d.row) < top || c.row.min(d.row) > bottom {
                continue;
            }
            let sides = [turn(a, b, c) * turn(a, b, d), turn(c, d, a) * turn(c, d, b)];
            // A line through a box has to go round it, past about half of that box's lines.
            weight += match sides {
                [..=-1, ..=-1] => other.weight,
                [0, ..=-1] | [..=-1, 0] => other.weight * 0.5,
                _ => 0.0,
            };
        }
        weight * tie.weight * CROSSING_COST
    }

    fn cost(&self) -> f32 {
        let of_tie = |tie| self.tie_cost(tie) + self.crossing_cost(tie) / 2.0;
        self.ties.iter().map(of_tie).sum::<f32>() + self.row_costs.iter().sum::<f32>()
    }

    /// What the ties of these nodes cost. One between them counts twice, which does little harm.
    fn cost_at(&self, nodes: [Option<usize>; 2], cost: impl Fn(&Self, &Tie) -> f32) -> f32 {
        let mut sum = 0.0;
        for node in nodes.into_iter().flatten() {
            for &tie in &self.ties_at[node] {
                sum += cost(self, &self.ties[tie]);
            }
        }
        sum
    }

    fn swap(&mut self, seats: [Seat; 2]) {
        let [a, b] = seats.map(|seat| self.index(seat));
        self.sitters.swap(a, b);
        for (index, seat) in [a, b].into_iter().zip(seats) {
            if let Some(node) = self.sitters[index] {
                self.seats[node] = seat;
            }
        }
    }

    /// A seat near the node, or near one that it is tied to.
    fn proposal(&self, node: usize, rng: &mut Rng) -> Seat {
        let ties = &self.ties_at[node];
        let near = match rng.usize(..2 * ties.len().max(1)) {
            index if index < ties.len() => {
                let [a, b] = self.ties[ties[index]].ends;
                self.seats[if a == node { b } else { a }]
            }
            _ => self.seats[node],
        };
        Seat {
            column: rng.i32((near.column - 2).max(0)..(near.column + 3).min(self.columns)),
            row: (near.row + [-2, -1, -1, 0, 0, 1, 1, 2][rng.usize(..8)]).clamp(0, self.rows - 1),
        }
    }

    fn anneal(
        &mut self,
        moves: usize,
        [hot, cold]: [f32; 2],
        counts_crossings: bool,
        rng: &mut Rng,
        stop: Stop,
    ) -> Result<(), Stopped> {
        for step in 0..moves {
            if step % 8192 == 0 {
                stop.poll()?;
            }
            let left = 1.0 - step as f32 / moves as f32;
            let tolerance = -(cold + (hot - cold) * left * left) * (1.0 - rng.f32()).ln();
            let node = rng.usize(..self.seats.len());
            let seats = [self.seats[node], self.proposal(node, rng)];
            if seats[0] != seats[1] {
                self.try_swap(seats, tolerance, counts_crossings);
            }
        }
        Ok(())
    }

    fn try_swap(&mut self, seats: [Seat; 2], tolerance: f32, counts_crossings: bool) {
        let nodes = seats.map(|seat| self.sitters[self.index(seat)]);
        let before = self.cost_at(nodes, Table::tie_cost);
        self.swap(seats);
        let mut change = self.cost_at(nodes, Table::tie_cost) - before;
        // No swap is likely to gain more than this in rows and crossings.
        if change > tolerance + 2.0 * CROSSING_COST {
            return self.swap(seats);
        }
        let rows = seats.map(|seat| (seat.row as usize, self.row_cost(seat.row)));
        let distinct = if rows[0].0 == rows[1].0 {
            &rows[..1]
        } else {
            &rows
        };
        change += distinct
            .iter()
            .map(|(row, cost)| cost - self.row_costs[*row])
            .sum::<f32>();
        if counts_crossings && change < tolerance + 2.0 * CROSSING_COST {
            change += self.cost_at(nodes, Table::crossing_cost);
            self.swap(seats);
            change -= self.cost_at(nodes, Table::crossing_cost);
            self.swap(seats);
        }
        if change > tolerance {
            return self.swap(seats);
        }
        for (row, cost) in rows {
            self.row_costs[row] = cost;
        }
    }
}

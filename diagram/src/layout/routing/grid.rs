//! The lattice that lines run on, and what takes up each of its spots.
//!
//! A label takes all the spots round it. So a foreign line keeps a whole step away, while its own
//! runs along the label's edge.

use std::ops::{Add, Mul, RangeInclusive};

use crate::geometry::{Point, Rect, Size, point};

/// The distance between two spots, in pixels.
pub(in crate::layout) const PITCH: f64 = 8.0;

pub(super) const LEVEL: u8 = 1;
pub(super) const UPRIGHT: u8 = 2;
/// A bend, a junction, a tip or a label, which no line may cross.
pub(super) const SOLID: u8 = 4;
pub(super) const BOX: u8 = 8;
/// The ring round a box, which only its own lines' ends and labels may enter.
pub(super) const HALO: u8 = 16;
/// Near a box that needs room for many ends, so that lines should not linger.
pub(super) const BUSY: u8 = 32;
pub(super) const CROSSING: u8 = LEVEL | UPRIGHT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spot {
    pub x: i32,
    pub y: i32,
}

impl Spot {
    pub(super) fn point(self) -> Point {
        point(f64::from(self.x), f64::from(self.y)) * PITCH
    }
}

impl Add for Spot {
    type Output = Spot;
    fn add(self, other: Spot) -> Spot {
        Spot {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Mul<i32> for Spot {
    type Output = Spot;
    fn mul(self, factor: i32) -> Spot {
        Spot {
            x: self.x * factor,
            y: self.y * factor,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heading {
    North,
    East,
    South,
    West,
}

impl Heading {
    pub(super) const ALL: [Heading; 4] =
        [Heading::North, Heading::East, Heading::South, Heading::West];

    pub(super) fn between(from: Spot, to: Spot) -> Heading {
        match (to.x - from.x, to.y - from.y) {
            (1.., _) => Heading::East,
            (..=-1, _) => Heading::West,
            (_, 1..) => Heading::South,
            _ => Heading::North,
        }
    }

    pub(super) fn step(self) -> Spot {
        let (x, y) = [(0, -1), (1, 0), (0, 1), (-1, 0)][self as usize];
        Spot { x, y }
    }

    /// One pixel this way.
    pub(super) fn unit(self) -> Point {
        self.step().point() * (1.0 / PITCH)
    }

    /// After so many quarter turns to the right.
    pub(super) fn turned(self, quarters: usize) -> Heading {
        Heading::ALL[(self as usize + quarters) % 4]
    }

    pub(super) fn is_upright(self) -> bool {
        matches!(self, Heading::North | Heading::South)
    }

    /// The flag of a line that runs this way.
    pub(super) fn axis(self) -> u8 {
        if self.is_upright() { UPRIGHT } else { LEVEL }
    }

    /// How far something of this size reaches in this direction.
    pub(super) fn extent(self, size: Size) -> f64 {
        if self.is_upright() {
            size.height
        } else {
            size.width
        }
    }
}

/// A rectangle of spots, with both corners.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub min: Spot,
    pub max: Spot,
}

impl Block {
    pub(super) fn covering(rect: Rect) -> Block {
        let before = |pixels: f64| (pixels / PITCH + 1e-6).floor() as i32;
        Block {
            min: Spot {
                x: before(rect.x),
                y: before(rect.y),
            },
            max: Spot {
                x: steps(rect.right()),
                y: steps(rect.bottom()),
            },
        }
    }

    pub(super) fn at(spot: Spot) -> Block {
        Block {
            min: spot,
            max: spot,
        }
    }

    pub(super) fn moved(self, by: Spot) -> Block {
        Block {
            min: self.min + by,
            max: self.max + by,
        }
    }

    pub(super) fn grown(self, by: i32) -> Block {
        Block {
            min: self.min + Spot { x: -by, y: -by },
            max: self.max + Spot { x: by, y: by },
        }
    }

    pub(super) fn union(self, other: Block) -> Block {
        Block {
            min: Spot {
                x: self.min.x.min(other.min.x),
                y: self.min.y.min(other.min.y),
            },
            max: Spot {
                x: self.max.x.max(other.max.x),
                y: self.max.y.max(other.max.y),
            },
        }
    }

    /// In steps along both axes; 0 inside.
    pub(super) fn distance(self, spot: Spot) -> i32 {
        (self.min.x - spot.x).max(spot.x - self.max.x).max(0)
            + (self.min.y - spot.y).max(spot.y - self.max.y).max(0)
    }

    pub(super) fn spots(self) -> impl Iterator<Item = Spot> {
        (self.min.y..=self.max.y)
            .flat_map(move |y| (self.min.x..=self.max.x).map(move |x| Spot { x, y }))
    }
}

/// The steps that it takes to cover a length.
pub(super) fn steps(pixels: f64) -> i32 {
    (pixels / PITCH - 1e-6).ceil() as i32
}

/// A length, rounded up to the lattice.
pub(in crate::layout) fn snapped(pixels: f64) -> f64 {
    f64::from(steps(pixels)) * PITCH
}

/// A flag that was set at the spot with this index.
pub(super) type Claim = (usize, u8);

pub(super) struct Grid {
    columns: i32,
    rows: i32,
    flags: Vec<u8>,
    /// How many spots have two lines.
    pub crossings: u32,
}

impl Grid {
    /// Its rim counts as a box, so a line never steps off it.
    pub(super) fn new(sheet: Size) -> Grid {
        let (columns, rows) = (steps(sheet.width) + 1, steps(sheet.height) + 1);
        let flag = |index: i32| {
            let (x, y) = (index % columns, index / columns);
            let is_rim = x == 0 || y == 0 || x == columns - 1 || y == rows - 1;
            if is_rim { BOX } else { 0 }
        };
        Grid {
            columns,
            rows,
            flags: (0..columns * rows).map(flag).collect(),
            crossings: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.flags.len()
    }

    pub(super) fn index(&self, spot: Spot) -> usize {
        (spot.y * self.columns + spot.x) as usize
    }

    pub(super) fn spot(&self, index: usize) -> Spot {
        Spot {
            x: index as i32 % self.columns,
            y: index as i32 / self.columns,
        }
    }

    pub(super) fn at(&self, spot: Spot) -> u8 {
        self.flags[self.index(spot)]
    }

    fn holds(&self, block: Block) -> bool {
        block.min.x > 0
            && block.min.y > 0
            && block.max.x < self.columns - 1
            && block.max.y < self.rows - 1
    }

    fn row(&self, block: Block, y: i32) -> RangeInclusive<usize> {
        self.index(Spot { y, ..block.min })..=self.index(Spot { y, ..block.max })
    }

    pub(super) fn add_box(&mut self, block: Block) {
        for spot in block.grown(1).spots() {
            let index = self.index(spot);
            self.flags[index] |= if block.distance(spot) == 0 { BOX } else { HALO };
        }
    }

    pub(super) fn add_busy(&mut self, block: Block) {
        for spot in block.spots() {
            if self.holds(Block::at(spot)) {
                self.claim((self.index(spot), BUSY));
            }
        }
    }

    pub(super) fn is_free(&self, block: Block) -> bool {
        let is_blank = |y| {
            self.flags[self.row(block, y)]
                .iter()
                .all(|it| it & !(HALO | BUSY) == 0)
        };
        self.holds(block) && (block.min.y..=block.max.y).all(is_blank)
    }

    /// Like [`Grid::is_free`], for what may touch the box `own`.
    pub(super) fn is_free_beside(&self, block: Block, own: Block) -> bool {
        let is_blank = |spot| self.at(spot) & !(HALO | BUSY) == 0 || own.distance(spot) == 0;
        self.holds(block) && block.spots().all(is_blank)
    }

    /// Whether a line may run through the spot.
    pub(super) fn lets_pass(&self, spot: Spot, heading: Heading) -> bool {
        self.at(spot) & (BOX | HALO | SOLID | heading.axis()) == 0
    }

    pub(super) fn claim(&mut self, (index, flag): Claim) {
        let before = self.flags[index];
        self.flags[index] |= flag;
        self.crossings += u32::from(is_crossing(self.flags[index]) && !is_crossing(before));
    }

    pub(super) fn release(&mut self, (index, flag): Claim) {
        let before = self.flags[index];
        self.flags[index] &= !flag;
        self.crossings -= u32::from(is_crossing(before) && !is_crossing(self.flags[index]));
    }

    /// Where each point goes when the bands that hold nothing but lines across them are closed up.
    pub(super) fn closing_up(&self) -> impl Fn(Point) -> Point + use<> {
        let mut used = [self.columns, self.rows].map(|count| vec![false; count as usize]);
        for (index, flags) in self.flags.iter().enumerate() {
            let spot = self.spot(index);
            if self.holds(Block::at(spot)) {
                used[0][spot.x as usize] |= flags & !(LEVEL | BUSY) != 0;
                used[1][spot.y as usize] |= flags & !(UPRIGHT | BUSY) != 0;
            }
        }
        // One blank track stays, so that lines do not close ranks.
        let [columns, rows] = used.map(|used| {
            let mut gone = 0.0;
            let shift = |track: usize| {
                gone += f64::from(track > 0 && !used[track] && !used[track - 1]) * PITCH;
                gone
            };
            (0..used.len()).map(shift).collect::<Vec<_>>()
        });
        let moved = |shifts: &[f64], pixels: f64| {
            pixels - shifts[((pixels / PITCH).round() as usize).min(shifts.len() - 1)]
        };
        move |p| point(moved(&columns, p.x), moved(&rows, p.y))
    }
}

pub(super) fn is_crossing(flags: u8) -> bool {
    flags & CROSSING == CROSSING
}

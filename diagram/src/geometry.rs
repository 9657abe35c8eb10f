//! Points, sizes and rectangles, in CSS pixels with y pointing down.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(crate) const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(crate) fn transposed(self) -> Point {
        point(self.y, self.x)
    }

    pub(crate) fn length(self) -> f64 {
        self.x.hypot(self.y)
    }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Size {
    pub width: f64,
    pub height: f64,
}

pub(crate) const fn size(width: f64, height: f64) -> Size {
    Size { width, height }
}

impl Size {
    pub(crate) fn transposed(self) -> Size {
        size(self.height, self.width)
    }

    pub(crate) fn max(self, other: Size) -> Size {
        size(self.width.max(other.width), self.height.max(other.height))
    }

    pub(crate) fn is_empty(self) -> bool {
        self.width <= 0.0 || self.height <= 0.0
    }

    pub(crate) fn at(self, corner: Point) -> Rect {
        Rect {
            x: corner.x,
            y: corner.y,
            width: self.width,
            height: self.height,
        }
    }

    pub(crate) fn around(self, centre: Point) -> Rect {
        self.at(centre - point(self.width, self.height) * 0.5)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub(crate) fn spanning(a: Point, b: Point) -> Rect {
        size((a.x - b.x).abs(), (a.y - b.y).abs()).at(point(a.x.min(b.x), a.y.min(b.y)))
    }

    pub(crate) fn corner(self) -> Point {
        point(self.x, self.y)
    }

    pub(crate) fn size(self) -> Size {
        size(self.width, self.height)
    }

    pub(crate) fn right(self) -> f64 {
        self.x + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub(crate) fn centre(self) -> Point {
        point(self.x + self.width / 2.0, self.y + self.height / 2.0)
    }

    /// Grown on every side; a negative amount shrinks it.
    pub(crate) fn grown(self, by: f64) -> Rect {
        size(self.width + 2.0 * by, self.height + 2.0 * by).around(self.centre())
    }

    pub(crate) fn union(self, other: Rect) -> Rect {
        let far = point(
            self.right().max(other.right()),
            self.bottom().max(other.bottom()),
        );
        Rect::spanning(point(self.x.min(other.x), self.y.min(other.y)), far)
    }

    /// The blank between two rectangles on each axis; 0 where they overlap on it.
    pub(crate) fn apart(self, other: Rect) -> Size {
        size(
            (self.x - other.right())
                .max(other.x - self.right())
                .max(0.0),
            (self.y - other.bottom())
                .max(other.y - self.bottom())
                .max(0.0),
        )
    }

    /// Touching is not overlapping.
    pub(crate) fn overlaps(self, other: Rect) -> bool {
        self.x < other.right()
            && other.x < self.right()
            && self.y < other.bottom()
            && other.y < self.bottom()
    }

    pub(crate) fn contains(self, other: Rect) -> bool {
        self.x <= other.x
            && self.y <= other.y
            && other.right() <= self.right()
            && other.bottom() <= self.bottom()
    }
}

/// The path with only its ends and its bends.
pub(crate) fn without_needless_points(path: &[Point]) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    for &next in path {
        if let [.., a, b] = kept[..]
            && (b - a).length() + (next - b).length() < (next - a).length() + 1e-6
        {
            kept.pop();
        }
        kept.push(next);
    }
    kept
}

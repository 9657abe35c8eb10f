//! How each series of a chart looks.
//!
//! Hue alone is lost in grey print and to some readers. So a series also has its own symbol for
//! points, its own dashes for a line, and its own pattern for bars.

use crate::canvas::Canvas;
use crate::geometry::{Point, Rect, point};
use crate::style::{PAPER, Pen};

/// A line with more points than this has a symbol at some of them only.
const MAX_MARKED_POINTS: usize = 40;
const SPARSE_SYMBOLS: usize = 10;

pub(super) struct Look {
    colour: &'static str,
    /// The corners of the symbol around its middle. A circle has none.
    corners: &'static [(f64, f64)],
    /// Whether symbols and bars are white inside.
    is_hollow: bool,
    dashes: &'static str,
    /// A line along a bar: how much of the bar's width it takes, and its dashes.
    pattern: Option<(f64, &'static str)>,
}

const SQUARE: &[(f64, f64)] = &[(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)];
const TRIANGLE: &[(f64, f64)] = &[(0.0, -4.0), (4.0, 3.0), (-4.0, 3.0)];
const DIAMOND: &[(f64, f64)] = &[(0.0, -4.0), (4.0, 0.0), (0.0, 4.0), (-4.0, 0.0)];

/// Okabe and Ito's colours, which stay distinct to most colour-blind readers.
pub(super) const LOOKS: [Look; super::MAX_SERIES] = [
    look("#0072b2", &[], false, "", None),
    look("#e69f00", SQUARE, true, "7 3", Some((1.0, "2 2"))),
    look("#009e73", TRIANGLE, false, "2 2", Some((0.3, ""))),
    look("#d55e00", DIAMOND, true, "8 3 2 3", None),
    look("#cc79a7", SQUARE, false, "4 4", Some((0.4, "3 3"))),
    look("#56b4e9", &[], true, "12 3", Some((0.3, ""))),
    look("#5a5a5a", DIAMOND, false, "2 5", Some((1.0, "2 6"))),
    look("#a39a14", TRIANGLE, true, "6 2 2 2 2 2", Some((0.4, "3 3"))),
];

const fn look(
    colour: &'static str,
    corners: &'static [(f64, f64)],
    is_hollow: bool,
    dashes: &'static str,
    pattern: Option<(f64, &'static str)>,
) -> Look {
    Look {
        colour,
        corners,
        is_hollow,
        dashes,
        pattern,
    }
}

impl Look {
    fn pen(&self, width: f64, dashes: &'static str) -> Pen {
        Pen {
            colour: self.colour,
            width,
            dashes,
        }
    }

    /// The colour inside a symbol or a bar, and the one that shows on it.
    fn fill_and_contrast(&self) -> (&'static str, &'static str) {
        if self.is_hollow {
            (PAPER, self.colour)
        } else {
            (self.colour, PAPER)
        }
    }

    pub(super) fn symbol(&self, canvas: &mut Canvas, at: Point) {
        let (fill, _) = self.fill_and_contrast();
        let pen = self.pen(if self.is_hollow { 2.0 } else { 1.0 }, "");
        let corners: Vec<_> = self
            .corners
            .iter()
            .map(|&(x, y)| at + point(x, y))
            .collect();
        if corners.is_empty() {
            canvas.circle(at, 3.0, fill, Some(pen));
        } else {
            canvas.polygon(&corners, fill, pen);
        }
    }

    /// A long line that `is_alone` needs no symbols to be told from others.
    pub(super) fn line(&self, canvas: &mut Canvas, points: &[Point], is_alone: bool) {
        canvas.stroke(points, self.pen(2.0, self.dashes));
        let stride = match points.len() {
            0..=MAX_MARKED_POINTS => 1,
            _ if is_alone => return,
            count => count / SPARSE_SYMBOLS,
        };
        for &at in points.iter().step_by(stride) {
            self.symbol(canvas, at);
        }
    }

    pub(super) fn line_sample(&self, canvas: &mut Canvas, room: Rect) {
        let ends = [room.x, room.right()].map(|x| point(x, room.centre().y.round()));
        canvas.stroke(&ends, self.pen(2.0, self.dashes));
        self.symbol(canvas, (ends[0] + ends[1]) * 0.5);
    }

    pub(super) fn bar(&self, canvas: &mut Canvas, bar: Rect, is_lying: bool) {
        let (fill, contrast) = self.fill_and_contrast();
        canvas.rect(bar, 0.0, fill, None);
        if let Some((share, dashes)) = self.pattern {
            let Point { x, y } = bar.centre();
            let (ends, width) = if is_lying {
                ([point(bar.x, y), point(bar.right(), y)], bar.height)
            } else {
                ([point(x, bar.bottom()), point(x, bar.y)], bar.width)
            };
            let pen = Pen {
                colour: contrast,
                ..self.pen((width * share).round(), dashes)
            };
            canvas.stroke(&ends, pen);
        }
        if self.is_hollow || self.pattern.is_some() {
            canvas.rect(bar.grown(-0.5), 0.0, "none", Some(self.pen(1.0, "")));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::geometry::size;

    #[test]
    fn no_two_series_are_alike_in_one_colour() {
        let room = size(20.0, 40.0).at(Point::default());
        let forms: [fn(&Look, &mut Canvas, Rect); 3] = [
            |look, canvas, room| look.symbol(canvas, room.centre()),
            |look, canvas, room| look.line(canvas, &[room.centre(); 99], true),
            |look, canvas, room| look.bar(canvas, room, false),
        ];
        for draw in forms {
            let in_black = |look: &Look| {
                let mut canvas = Canvas::default();
                draw(look, &mut canvas, room);
                canvas.take().replace(look.colour, "black")
            };
            let distinct: HashSet<_> = LOOKS.iter().map(in_black).collect();
            assert_eq!(distinct.len(), LOOKS.len());
        }
    }
}

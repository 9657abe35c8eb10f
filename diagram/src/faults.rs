//! Finds what a careful reader would object to in a drawing.
//!
//! Tests cannot look at a picture. They ask here for overlaps, lines through boxes or labels, and
//! clipped parts.

use crate::Diagram;
use crate::canvas::Canvas;
use crate::draw::Drawing;
use crate::geometry::{Point, Rect, Size};
use crate::layout::Layout;
use crate::stop::unstopped;

/// Things may touch, and rounding may make that a slight overlap.
const TOLERANCE: f64 = 0.6;

impl Diagram {
    /// Describes every overlap, line through a box or label, and clipped part in the picture. Meant
    /// for tests.
    pub fn faults(&self) -> Vec<String> {
        let tidy = self.tidy();
        let drawing = Drawing::new(&tidy, &unstopped(|stop| Layout::of(&[&tidy], stop)));
        drawing.canvas.faults(drawing.sheet)
    }
}

impl Canvas {
    pub(crate) fn faults(&self, sheet: Size) -> Vec<String> {
        let mut faults = Vec::new();
        let sheet = sheet.at(Point::default());
        let lines: Vec<Rect> = self
            .segments
            .iter()
            .map(|[from, to]| Rect::spanning(*from, *to))
            .collect();
        for (kind, things) in [("box", &self.boxes), ("text", &self.texts)] {
            for (i, (name, rect)) in things
                .iter()
                .enumerate()
                .filter(|(_, (_, rect))| !rect.size().is_empty())
            {
                let core = rect.grown(-TOLERANCE);
                for (other, _) in things[..i]
                    .iter()
                    .filter(|(_, other)| !other.size().is_empty() && core.overlaps(*other))
                {
                    faults.push(format!("{kind} `{name}` overlaps {kind} `{other}`"));
                }
                if lines.iter().any(|line| line.overlaps(core)) {
                    faults.push(format!("a line runs through {kind} `{name}`"));
                }
                if !sheet.contains(core) {
                    faults.push(format!("{kind} `{name}` is clipped"));
                }
            }
        }
        for (text, rect) in &self.texts {
            let core = rect.grown(-TOLERANCE);
            for (name, _) in self
                .boxes
                .iter()
                .filter(|(_, frame)| frame.overlaps(core) && !frame.contains(core))
            {
                faults.push(format!("text `{text}` crosses the border of box `{name}`"));
            }
        }
        if lines.iter().any(|line| !sheet.contains(*line)) {
            faults.push("a line is clipped".to_owned());
        }
        faults
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{point, size};

    #[test]
    fn each_kind_of_fault_is_found() {
        let square = |name: &str, x, y| (name.to_owned(), size(10.0, 10.0).at(point(x, y)));
        let mut canvas = Canvas::default();
        canvas.boxes = vec![
            square("a", 0.0, 0.0),
            square("b", 5.0, 5.0),
            square("c", 50.0, 95.0),
        ];
        canvas.texts = vec![square("t", 12.0, 12.0)];
        canvas.segments = vec![[point(0.0, 97.0), point(101.0, 97.0)]];
        let expected = [
            "box `b` overlaps box `a`",
            "a line runs through box `c`",
            "box `c` is clipped",
            "text `t` crosses the border of box `b`",
            "a line is clipped",
        ];
        assert_eq!(canvas.faults(size(100.0, 100.0)), expected);
    }
}

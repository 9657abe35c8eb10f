//! Writes SVG elements, and remembers where text and lines went so that faults can be found.

use std::fmt::{self, Display, Write};

use crate::font::{FAMILY, Font};
use crate::geometry::{Point, Rect, Size, point, size};
use crate::style::{INK, PAPER, Pen};
use crate::text::escape;
use crate::{Mark, Tip};

pub(crate) const BADGE_RADIUS: f64 = 6.5;

/// A coordinate, to a tenth of a pixel.
struct Px(f64);

impl Display for Px {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", tenths(self.0))
    }
}

fn tenths(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 10.0).round() / 10.0 + 0.0
}

impl Display for Pen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, r#" stroke="{}""#, self.colour)?;
        if self.width != 1.0 {
            write!(f, r#" stroke-width="{}""#, self.width)?;
        }
        if self.dashes.is_empty() {
            Ok(())
        } else {
            write!(f, r#" stroke-dasharray="{}""#, self.dashes)
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Clone, Copy)]
pub(crate) struct TextStyle {
    pub font: Font,
    pub colour: &'static str,
    pub align: Align,
    /// An SVG `text-decoration`, or empty.
    pub decoration: &'static str,
}

impl TextStyle {
    pub(crate) fn left(font: Font) -> Self {
        TextStyle {
            font,
            colour: INK,
            align: Align::Left,
            decoration: "",
        }
    }

    pub(crate) fn centred(font: Font) -> Self {
        TextStyle {
            align: Align::Centre,
            ..TextStyle::left(font)
        }
    }

    pub(crate) fn colour(self, colour: &'static str) -> Self {
        TextStyle { colour, ..self }
    }
}

impl Tip {
    /// The length along the line, and the width across it.
    pub(crate) fn size(self) -> Size {
        match self {
            Tip::None => size(0.0, 0.0),
            Tip::Arrow => size(9.0, 8.0),
            Tip::Triangle => size(12.0, 14.0),
            Tip::HollowDiamond | Tip::FilledDiamond => size(16.0, 10.0),
        }
    }
}

#[derive(Default)]
pub(crate) struct Canvas {
    svg: String,
    /// Every line of text, with the room it takes.
    pub texts: Vec<(String, Rect)>,
    /// The solid things that no line may cross, with their names.
    pub boxes: Vec<(String, Rect)>,
    pub segments: Vec<[Point; 2]>,
}

impl Canvas {
    fn write(&mut self, markup: fmt::Arguments) {
        self.svg
            .write_fmt(markup)
            .expect("writing to a string cannot fail");
    }

    /// The elements written since the last call.
    pub(crate) fn take(&mut self) -> String {
        std::mem::take(&mut self.svg)
    }

    /// Writes elements that were taken earlier, over those written since.
    pub(crate) fn put_back(&mut self, elements: &str) {
        self.svg.push_str(elements);
    }

    pub(crate) fn rect(&mut self, rect: Rect, radius: f64, fill: &str, pen: Option<Pen>) {
        if radius <= 0.0 {
            let (near, far) = (rect.corner(), point(rect.right(), rect.bottom()));
            let corners = [near, point(far.x, near.y), far, point(near.x, far.y)];
            return self.path(&corners, "z", fill, pen);
        }
        let [x, y, width, height] = [rect.x, rect.y, rect.width, rect.height].map(Px);
        self.write(format_args!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}""#
        ));
        self.close(fill, pen);
    }

    pub(crate) fn circle(&mut self, centre: Point, radius: f64, fill: &str, pen: Option<Pen>) {
        self.write(format_args!(
            r#"<circle cx="{}" cy="{}" r="{radius}""#,
            Px(centre.x),
            Px(centre.y)
        ));
        self.close(fill, pen);
    }

    fn close(&mut self, fill: &str, pen: Option<Pen>) {
        self.write(format_args!(r#" fill="{fill}""#));
        match pen {
            Some(pen) => self.write(format_args!("{pen}/>")),
            None => self.svg.push_str("/>"),
        }
    }

    /// Each point is given from the one before, which takes the fewest digits.
    fn path(&mut self, points: &[Point], ending: &str, fill: &str, pen: Option<Pen>) {
        // Rounded first, so that the errors of the steps do not add up.
        let mut points = points.iter().map(|p| point(tenths(p.x), tenths(p.y)));
        let Some(mut last) = points.next() else {
            return;
        };
        self.write(format_args!(r#"<path d="M{} {}"#, Px(last.x), Px(last.y)));
        for next in points {
            let step = next - std::mem::replace(&mut last, next);
            match (step.x == 0.0, step.y == 0.0) {
                (true, true) => {}
                (false, true) => self.write(format_args!("h{}", Px(step.x))),
                (true, false) => self.write(format_args!("v{}", Px(step.y))),
                (false, false) => self.write(format_args!("l{} {}", Px(step.x), Px(step.y))),
            }
        }
        self.write(format_args!(r#"{ending}""#));
        self.close(fill, pen);
    }

    pub(crate) fn polygon(&mut self, points: &[Point], fill: &str, pen: Pen) {
        self.path(points, "z", fill, Some(pen));
    }

    /// A line that is part of a figure.
    pub(crate) fn stroke(&mut self, points: &[Point], pen: Pen) {
        self.path(points, "", "none", Some(pen));
    }

    /// A line between figures, which must keep clear of boxes and text.
    pub(crate) fn connector(&mut self, points: &[Point], pen: Pen) {
        self.segments
            .extend(points.windows(2).map(|pair| [pair[0], pair[1]]));
        self.stroke(points, pen);
    }

    /// Draws a tip at `at`, on the line that comes from `behind`.
    pub(crate) fn tip(&mut self, tip: Tip, at: Point, behind: Point, pen: Pen) {
        let unit = (behind - at) * (1.0 / (behind - at).length().max(f64::EPSILON));
        let back = unit * tip.size().width;
        let side = point(-unit.y, unit.x) * (tip.size().height / 2.0);
        let waist = at + back * 0.5;
        let pen = Pen {
            width: pen.width.min(1.5),
            ..pen.solid()
        };
        match tip {
            Tip::None => {}
            Tip::Arrow => self.stroke(&[at + back + side, at, at + back - side], pen),
            Tip::Triangle => self.polygon(&[at + back + side, at, at + back - side], PAPER, pen),
            Tip::HollowDiamond => {
                self.polygon(&[at, waist + side, at + back, waist - side], PAPER, pen)
            }
            Tip::FilledDiamond => self.polygon(
                &[at, waist + side, at + back, waist - side],
                pen.colour,
                pen,
            ),
        }
    }

    /// Writes lines of text, centred vertically in `room`.
    pub(crate) fn text(&mut self, text: &str, room: Rect, text_style: TextStyle) {
        let font = text_style.font;
        let top = room.centre().y - text.lines().count() as f64 * font.line_height() / 2.0;
        for (i, line) in text.lines().enumerate() {
            let extent = size(font.width(line), font.line_height());
            let (x, left) = match text_style.align {
                Align::Left => (room.x, room.x),
                Align::Centre => (room.centre().x, room.centre().x - extent.width / 2.0),
                Align::Right => (room.right(), room.right() - extent.width),
            };
            let rect = extent.at(point(left, top + i as f64 * font.line_height()));
            // Whole pixels are shorter to write, and sharper.
            let baseline = rect.centre().y + font.baseline();
            self.letters(line, point(x.round(), baseline.round()), text_style);
            self.texts.push((line.to_owned(), rect));
        }
    }

    /// `at` is on the baseline.
    fn letters(
        &mut self,
        line: &str,
        at: Point,
        TextStyle {
            font,
            colour,
            align,
            decoration,
        }: TextStyle,
    ) {
        self.write(format_args!(r#"<text x="{}" y="{}""#, Px(at.x), Px(at.y)));
        let attributes = [
            (
                font.size != Font::BODY.size,
                "font-size",
                &font.size as &dyn Display,
            ),
            (font.bold, "font-weight", &"bold"),
            (font.italic, "font-style", &"italic"),
            (colour != INK, "fill", &colour),
            (align == Align::Centre, "text-anchor", &"middle"),
            (align == Align::Right, "text-anchor", &"end"),
            (!decoration.is_empty(), "text-decoration", &decoration),
        ];
        for (_, name, value) in attributes.iter().filter(|(needed, ..)| *needed) {
            self.write(format_args!(r#" {name}="{value}""#));
        }
        self.write(format_args!(">{}</text>", escape(line)));
    }

    /// Its sign is small, so the marks that can meet in one picture differ in outline too.
    pub(crate) fn badge(&mut self, mark: Mark, centre: Point) {
        let look = mark.look();
        let (colour, radius) = (look.pen.colour, BADGE_RADIUS);
        let pen = Pen {
            colour,
            ..Pen::PLAIN
        };
        let (mut ink, mut rise) = (PAPER, 0.3);
        match mark {
            Mark::None => return,
            Mark::Changed => {
                let square = Size::default().at(centre).grown(radius - 0.5);
                self.rect(square, 0.0, colour, None);
            }
            Mark::Removed => {
                self.circle(centre, radius - 0.5, PAPER, Some(pen));
                ink = colour;
            }
            Mark::Embargo => {
                let corners = [(0.0, -radius - 1.0), (radius, radius), (-radius, radius)];
                self.polygon(&corners.map(|(x, y)| centre + point(x, y)), colour, pen);
                rise = -1.5;
            }
            _ => self.circle(centre, radius, colour, None),
        }
        let font = Font {
            bold: true,
            ..Font::LABEL
        };
        let style = TextStyle::centred(font).colour(ink);
        self.letters(
            look.badge,
            centre + point(0.0, font.baseline() - rise),
            style,
        );
    }
}

/// The start of an SVG document, up to and including its sheet of paper.
pub(crate) fn opening(sheet: Size) -> String {
    let (width, height) = (sheet.width.ceil(), sheet.height.ceil());
    format!(
        r#"{}<rect width="{width}" height="{height}" rx="6" fill="{PAPER}"/>"#,
        root_tag(sheet)
    )
}

pub(crate) fn root_tag(sheet: Size) -> String {
    let width = sheet.width.ceil();
    let height = sheet.height.ceil();
    let font_size = Font::BODY.size;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FAMILY}" font-size="{font_size}" fill="{INK}" xml:space="preserve">"#
    )
}

pub(crate) fn document(sheet: Size, elements: &str) -> String {
    format!("{}{elements}</svg>", opening(sheet))
}

/// What a canvas wrote, element by element. It nests none, and escapes the text in them.
pub(crate) fn elements(written: &str) -> Vec<String> {
    let elements = written
        .split_inclusive("/>")
        .flat_map(|part| part.split_inclusive("</text>"));
    elements.map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_badges_of_a_state_differ_without_colour_or_sign() {
        let outline = |mark: Mark| {
            let mut canvas = Canvas::default();
            canvas.badge(mark, Point::default());
            elements(&canvas.take())[0].replace(mark.look().pen.colour, "black")
        };
        let marks = [Mark::Created, Mark::Changed, Mark::Removed, Mark::Embargo];
        assert_eq!(HashSet::from(marks.map(outline)).len(), marks.len());
    }

    #[test]
    fn the_steps_of_a_path_add_up_to_its_points() {
        let mut canvas = Canvas::default();
        let points = [
            (0.04, 0.0),
            (1.08, 0.0),
            (2.12, 0.0),
            (2.12, 3.0),
            (0.0, 0.0),
        ];
        canvas.stroke(&points.map(|(x, y)| point(x, y)), Pen::PLAIN);
        assert!(canvas.take().contains(r#"d="M0 0h1.1h1v3l-2.1 -3""#));
    }
}

//! How large a node is, and how it is drawn in the room it was given.

use crate::canvas::{Canvas, TextStyle};
use crate::font::Font;
use crate::geometry::{Rect, Size, point, size};
use crate::row_breaks::broken;
use crate::style::{FAINT_INK, INK, PAPER, Pen};
use crate::violation::VIOLATED;
use crate::{Mark, Node, Row, Shape};

const PADDING: f64 = 10.0;
/// Left of every row, for its badge; always there, so that rows hold still when marks come and go.
const GUTTER: f64 = 15.0;
const ROW_HEIGHT: f64 = 17.0;
const COMPARTMENT_PADDING: f64 = 4.0;
const HEADER_PADDING: f64 = 6.0;
/// A longer row of an object is broken, so that three boxes fit side by side.
const WIDEST_VALUE: f64 = 231.0;
/// The headings of operations are longer, and there are fewer classes.
const WIDEST_FEATURE: f64 = 295.0;
const MIN_WIDTH: f64 = 44.0;
const STATE_RADIUS: f64 = 10.0;

impl Node {
    /// The size of the box, or of a symbol without its title.
    pub(crate) fn size(&self) -> Size {
        match self.shape {
            Shape::Diamond => return size(28.0, 28.0),
            Shape::Initial => return size(14.0, 14.0),
            Shape::Final => return size(20.0, 20.0),
            _ => {}
        }
        let header = self
            .title_font()
            .measure(&self.heading())
            .width
            .max(Font::LABEL.width(&self.overline()))
            + 2.0 * PADDING;
        let rows = self
            .compartments
            .iter()
            .flatten()
            .flat_map(|row| self.lines(row))
            .map(|line| GUTTER + Font::BODY.width(&line) + PADDING);
        size(
            rows.fold(header.max(MIN_WIDTH), f64::max),
            self.header_height() + self.body_height(),
        )
    }

    /// The size of the title beside a symbol.
    pub(crate) fn side_title_size(&self) -> Size {
        if self.shape.is_symbol() {
            Font::LABEL.measure(&self.title)
        } else {
            Size::default()
        }
    }

    /// The small line above the title.
    fn overline(&self) -> String {
        let stereotype = (!self.stereotype.is_empty()).then(|| format!("«{}»", self.stereotype));
        self.mark
            .rule_word()
            .into_iter()
            .chain(stereotype.as_deref())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The title as drawn. A long one of an object has its class on a second line.
    fn heading(&self) -> String {
        let is_long =
            self.shape == Shape::Object && Font::BODY.width(&self.title) > WIDEST_VALUE + GUTTER;
        match self
            .title
            .rsplit_once(':')
            .filter(|(name, _)| is_long && !name.is_empty())
        {
            Some((name, class)) => format!("{name}\n:{class}"),
            None => self.title.clone(),
        }
    }

    fn heading_height(&self) -> f64 {
        self.heading().lines().count().max(1) as f64 * Font::BODY.line_height()
    }

    fn title_font(&self) -> Font {
        let bold = matches!(self.shape, Shape::Class | Shape::AbstractClass);
        Font {
            bold,
            italic: self.shape == Shape::AbstractClass,
            ..Font::BODY
        }
    }

    fn header_height(&self) -> f64 {
        Font::LABEL.measure(&self.overline()).height + self.heading_height() + 2.0 * HEADER_PADDING
    }

    fn body_height(&self) -> f64 {
        self.compartments
            .iter()
            .map(|rows| self.compartment_height(rows))
            .sum()
    }

    fn compartment_height(&self, rows: &[Row]) -> f64 {
        let lines: usize = rows.iter().map(|row| self.lines(row).len()).sum();
        lines as f64 * ROW_HEIGHT + 2.0 * COMPARTMENT_PADDING
    }

    fn lines(&self, row: &Row) -> Vec<String> {
        match self.shape {
            Shape::Object => broken(&row.text, WIDEST_VALUE),
            Shape::Class | Shape::AbstractClass => broken(&row.text, WIDEST_FEATURE),
            _ => vec![row.text.clone()],
        }
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas, rect: Rect, side_title: Rect) {
        canvas.boxes.push((self.title.clone(), rect));
        if self.shape.is_symbol() {
            self.draw_symbol(canvas, rect);
            canvas.text(
                &self.title,
                side_title,
                TextStyle::centred(Font {
                    italic: true,
                    ..Font::LABEL
                }),
            );
        } else {
            self.draw_box(canvas, rect);
        }
    }

    fn draw_symbol(&self, canvas: &mut Canvas, rect: Rect) {
        let look = self.mark.look();
        let centre = rect.centre();
        let radius = rect.width.min(rect.height) / 2.0;
        let ink = if self.mark == Mark::None {
            INK
        } else {
            look.pen.colour
        };
        match self.shape {
            Shape::Initial => canvas.circle(centre, radius, ink, None),
            Shape::Final => {
                canvas.circle(
                    centre,
                    radius,
                    PAPER,
                    Some(Pen {
                        colour: ink,
                        ..look.pen
                    }),
                );
                canvas.circle(centre, radius - 4.0, ink, None);
            }
            _ => {
                let corners = [
                    point(-radius, 0.0),
                    point(0.0, -radius),
                    point(radius, 0.0),
                    point(0.0, radius),
                ];
                canvas.polygon(&corners.map(|corner| centre + corner), PAPER, look.pen);
            }
        }
        canvas.badge(self.mark, centre);
    }

    fn draw_box(&self, canvas: &mut Canvas, rect: Rect) {
        let look = self.mark.look();
        let radius = match self.shape {
            Shape::State | Shape::AcceptingState => STATE_RADIUS,
            Shape::Plain => 3.0,
            _ => 0.0,
        };
        let header_height = if self.compartments.is_empty() {
            rect.height
        } else {
            self.header_height()
        };
        canvas.rect(rect, radius, look.tint, None);
        let mut top = rect.y + header_height;
        if radius == 0.0 && !self.compartments.is_empty() {
            canvas.rect(
                Rect {
                    y: top,
                    height: rect.bottom() - top,
                    ..rect
                },
                0.0,
                PAPER,
                None,
            );
        }
        self.draw_header(
            canvas,
            Rect {
                height: header_height,
                ..rect
            },
        );
        for rows in &self.compartments {
            canvas.stroke(
                &[point(rect.x, top), point(rect.right(), top)],
                Pen {
                    width: 0.7,
                    ..look.pen.solid()
                },
            );
            let mut y = top + COMPARTMENT_PADDING;
            for row in rows {
                let lines = self.lines(row);
                let height = lines.len() as f64 * ROW_HEIGHT;
                draw_row(canvas, &lines, row.mark, Rect { y, height, ..rect });
                y += height;
            }
            top += self.compartment_height(rows);
        }
        if self.is_violated() {
            canvas.rect(rect, radius, "none", Some(VIOLATED.look().pen.solid()));
            canvas.badge(VIOLATED, point(rect.x + 1.0, rect.y + 1.0));
        } else {
            canvas.rect(rect, radius, "none", Some(look.pen));
        }
        if self.shape == Shape::AcceptingState {
            canvas.rect(
                rect.grown(-3.0),
                radius - 3.0,
                "none",
                Some(Pen {
                    width: 1.0,
                    ..look.pen
                }),
            );
        }
        canvas.badge(self.mark, point(rect.right() - 1.0, rect.y + 1.0));
    }

    fn draw_header(&self, canvas: &mut Canvas, header: Rect) {
        let overline = self.overline();
        let above = Font::LABEL.measure(&overline).height;
        let below = self.heading_height();
        let y = header.centre().y - (above + below) / 2.0;
        let colour = if self.mark.rule_word().is_some() {
            self.mark.look().pen.colour
        } else {
            FAINT_INK
        };
        canvas.text(
            &overline,
            Rect {
                y,
                height: above,
                ..header
            },
            TextStyle::centred(Font::LABEL).colour(colour),
        );
        let decoration = if self.shape == Shape::Object {
            "underline"
        } else {
            ""
        };
        let text_style = TextStyle {
            decoration,
            ..TextStyle::centred(self.title_font())
        };
        canvas.text(
            &self.heading(),
            Rect {
                y: y + above,
                height: below,
                ..header
            },
            text_style,
        );
    }
}

fn draw_row(canvas: &mut Canvas, lines: &[String], mark: Mark, rect: Rect) {
    let line_at = |index: usize| Rect {
        y: rect.y + index as f64 * ROW_HEIGHT,
        height: ROW_HEIGHT,
        ..rect
    };
    if mark != Mark::None {
        let look = mark.look();
        canvas.rect(rect, 0.0, look.tint, None);
        let font = Font {
            bold: true,
            ..Font::LABEL
        };
        let gutter = Rect {
            x: rect.x + 1.0,
            width: GUTTER - 1.0,
            ..line_at(0)
        };
        canvas.text(
            look.badge,
            gutter,
            TextStyle::centred(font).colour(look.pen.colour),
        );
    }
    let style = TextStyle {
        decoration: if mark == Mark::Removed {
            "line-through"
        } else {
            ""
        },
        ..TextStyle::left(Font::BODY)
    };
    for (index, line) in lines.iter().enumerate() {
        canvas.text(
            line,
            Rect {
                x: rect.x + GUTTER,
                ..line_at(index)
            },
            style,
        );
    }
}

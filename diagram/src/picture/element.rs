//! The elements of a drawing, read back from their markup.
//!
//! A canvas writes a flat list in which each element carries its whole style. Both the compact SVG
//! and the PNG are made from that list.

use roxmltree::{Attribute, Node};

use crate::geometry::{Point, Rect, point, size};

/// The attributes that say where an element is, and the one that viewers do not all inherit.
#[rustfmt::skip]
const OWN: [&str; 18] = [
    "x", "y", "width", "height", "rx", "cx", "cy", "r", "d", "x1", "y1", "x2", "y2", "points",
    "dy", "transform", "opacity", "text-decoration",
];

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(pub Node<'a, 'a>);

impl<'a> Element<'a> {
    pub(super) fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub(super) fn markup(self) -> &'a str {
        &self.0.document().input_text()[self.0.range()]
    }

    pub(super) fn number(self, name: &str) -> Option<f64> {
        self.0.attribute(name)?.parse().ok()
    }

    fn attributes(self, is_own: bool) -> String {
        let source = self.0.document().input_text();
        let is_wanted = |it: &Attribute| OWN.contains(&it.name()) == is_own;
        let wanted = self.0.attributes().filter(is_wanted);
        wanted.flat_map(|it| [" ", &source[it.range()]]).collect()
    }

    /// The attributes that it could inherit from a group, each after a space.
    pub(super) fn style(self) -> String {
        self.attributes(false)
    }

    /// Its markup within a group that has its style.
    pub(super) fn without_style(self) -> String {
        let end = self.0.attributes().next_back().map(|it| it.range().end);
        let rest = end.map_or("/>", |end| &self.markup()[end - self.0.range().start..]);
        format!("<{}{}{rest}", self.name(), self.attributes(true))
    }

    pub(super) fn is_filled(self) -> bool {
        self.0.attribute("fill") != Some("none")
    }

    /// The colour of a shape that has only one.
    pub(super) fn sole_colour(self) -> Option<&'a str> {
        let fill = self.0.attribute("fill").filter(|_| self.is_filled());
        let line = self.0.attribute("stroke");
        fill.xor(line).or(fill.filter(|_| fill == line))
    }

    /// What a shape covers, its line included. Nothing if that is not known.
    pub(super) fn bounds(self) -> Option<Rect> {
        let at = |x, y| Some(point(self.number(x)?, self.number(y)?));
        let core = match self.name() {
            "rect" => size(self.number("width")?, self.number("height")?).at(at("x", "y")?),
            "circle" => size(0.0, 0.0).at(at("cx", "cy")?).grown(self.number("r")?),
            "line" => Rect::spanning(at("x1", "y1")?, at("x2", "y2")?),
            "path" => path_bounds(self.0.attribute("d")?)?,
            _ => return None,
        };
        let line = match self.0.attribute("stroke") {
            Some(_) => self.number("stroke-width").unwrap_or(1.0),
            None => 0.0,
        };
        Some(core.grown(line / 2.0))
    }
}

/// Of a path of straight lines.
fn path_bounds(data: &str) -> Option<Rect> {
    let mut bounds: Option<Rect> = None;
    for segment in svgtypes::SimplifyingPathParser::from(data) {
        use svgtypes::SimplePathSegment::{ClosePath, LineTo, MoveTo};
        let corner = match segment.ok()? {
            MoveTo { x, y } | LineTo { x, y } => size(0.0, 0.0).at(Point { x, y }),
            ClosePath => continue,
            _ => return None,
        };
        bounds = Some(bounds.map_or(corner, |bounds| bounds.union(corner)));
    }
    bounds
}

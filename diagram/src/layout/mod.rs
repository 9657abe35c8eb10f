//! Decides where everything goes.
//!
//! `needs` measures the nodes and edges of one diagram, or of several that must share a layout.
//! There are three ways to lay them out, and `choice` takes the result that reads best:
//!
//! | way | places the boxes | is for |
//! | --- | --- | --- |
//! | `layered` | in layers along the edges | directed graphs, small parts, and as a last resort |
//! | `page` | in rows as wide as a notebook | every other connected part |
//! | `kept` | where they were | layout files, and the next picture of the same things |
//!
//! The last two leave the lines to `routing`, which draws `nets` of edges. `pack` arranges the
//! parts.

mod choice;
mod kept;
mod layered;
mod measure;
mod needs;
mod nets;
mod pack;
mod page;
mod routing;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::Diagram;
use crate::geometry::{Point, Rect, Size, point, size};
use crate::places::Places;
use crate::stop::{Stop, Stopped};
pub use measure::Measures;
pub(crate) use measure::crossing;
use needs::Needs;
pub(crate) use needs::{EdgeKey, QUALIFIER_PADDING};

pub(crate) const MARGIN: f64 = 14.0;

/// The room that a notebook offers without shrinking or scrolling.
const PAGE: Size = size(900.0, 640.0);
/// The largest sheet that can still be read there, less the room for a legend and a caption.
const WIDEST: Size = size(1200.0, 2340.0);

#[derive(Default)]
pub(crate) struct Layout {
    pub nodes: HashMap<String, NodeLayout>,
    pub edges: HashMap<EdgeKey, EdgeLayout>,
    pub sheet: Size,
}

#[derive(Default)]
pub(crate) struct NodeLayout {
    pub rect: Rect,
    pub side_title: Rect,
}

#[derive(Clone, Default)]
pub(crate) struct EdgeLayout {
    /// From the `from` end to the `to` end.
    pub path: Vec<Point>,
    pub ends: [EndLayout; 2],
    pub label: Rect,
    pub middle: Point,
    /// From the middle to the attached node.
    pub tether: Vec<Point>,
    /// Where it joins the trunk of another edge, which has the tip and the labels.
    pub join: Option<Join>,
}

#[derive(Clone, Copy)]
pub(crate) struct Join {
    /// Which end of the edge it is.
    pub end: usize,
    /// The unit vector along the trunk towards its hub.
    pub onward: Point,
    /// Whether it rises from a subclass to a level line, which UML draws as a plain T.
    pub is_square: bool,
}

#[derive(Clone, Default)]
pub(crate) struct EndLayout {
    pub role: Rect,
    pub multiplicity: Rect,
    pub qualifier: Rect,
}

impl EdgeLayout {
    /// Some of them may be empty.
    fn labels(&self) -> impl Iterator<Item = Rect> {
        self.ends
            .iter()
            .flat_map(|end| [end.role, end.multiplicity, end.qualifier])
            .chain([self.label])
    }
}

impl Layout {
    /// One layout with a place for everything in any of these tidy diagrams.
    pub(crate) fn of(diagrams: &[&Diagram], stop: Stop) -> Result<Layout, Stopped> {
        Layout::keeping(diagrams, &Places::default(), stop)
    }

    /// Like [`Layout::of`], with the boxes near their places as far as that reads well.
    pub(crate) fn keeping(
        diagrams: &[&Diagram],
        places: &Places,
        stop: Stop,
    ) -> Result<Layout, Stopped> {
        let direction = diagrams.first().map(|it| it.direction).unwrap_or_default();
        Ok(choice::best(&Needs::of(diagrams), direction, places, stop)?.framed())
    }

    fn packed(mut parts: Vec<Layout>) -> Layout {
        // Loose boxes, such as enumerations, fill the room that the connected ones leave. Much
        // taller ones go first.
        let stature = |part: &Layout| Reverse((part.sheet.height / 200.0) as u32);
        parts.sort_by_key(|part| part.edges.is_empty().then(|| stature(part)));
        let sizes: Vec<_> = parts.iter().map(|part| part.sheet).collect();
        let (corners, sheet) = pack::arrange(&sizes);
        let mut whole = Layout {
            sheet,
            ..Layout::default()
        };
        for (mut part, corner) in parts.into_iter().zip(corners) {
            part.transform(|p| p + corner);
            whole.nodes.extend(part.nodes);
            whole.edges.extend(part.edges);
        }
        whole
    }

    /// On a sheet that is just large enough.
    fn trimmed(mut self) -> Layout {
        let bounds = self.bounds();
        self.transform(|p| p - bounds.corner());
        self.sheet = bounds.size();
        self
    }

    fn framed(mut self) -> Layout {
        // Lines one pixel wide are sharp when they run through the middle of pixels.
        self.transform(|p| point(p.x.round() + MARGIN + 0.5, p.y.round() + MARGIN + 0.5));
        self.sheet = size(
            self.sheet.width + 2.0 * MARGIN,
            self.sheet.height + 2.0 * MARGIN,
        );
        self
    }

    fn bounds(&self) -> Rect {
        let boxes = self
            .nodes
            .values()
            .flat_map(|node| [node.rect, node.side_title]);
        let solids = boxes.chain(self.edges.values().flat_map(EdgeLayout::labels));
        let points = self
            .edges
            .values()
            .flat_map(|edge| edge.path.iter().chain(&edge.tether));
        let solids = solids.filter(|rect| !rect.size().is_empty());
        solids
            .chain(points.map(|point| Size::default().at(*point)))
            .reduce(Rect::union)
            .unwrap_or_default()
    }

    fn transform(&mut self, change: impl Fn(Point) -> Point) {
        let change_rect = |rect: &mut Rect| {
            *rect = Rect::spanning(
                change(rect.corner()),
                change(point(rect.right(), rect.bottom())),
            );
        };
        for node in self.nodes.values_mut() {
            [&mut node.rect, &mut node.side_title]
                .into_iter()
                .for_each(change_rect);
        }
        for edge in self.edges.values_mut() {
            edge.path
                .iter_mut()
                .chain(&mut edge.tether)
                .chain([&mut edge.middle])
                .for_each(|p| *p = change(*p));
            let ends = edge
                .ends
                .iter_mut()
                .flat_map(|end| [&mut end.role, &mut end.multiplicity, &mut end.qualifier]);
            ends.chain([&mut edge.label]).for_each(change_rect);
        }
    }
}

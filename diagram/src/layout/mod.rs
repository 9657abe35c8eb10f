//! Decides where everything goes.
//!
//! Every label is given room of its own before the layout algorithm runs, so none can collide
//! afterwards:
//!
//! 1. `needs` measures the nodes and edges of one diagram, or of several that must share a layout.
//! 2. `plan` turns each connected part into a `graph` of blocks, ports and wires that runs left to
//!    right. An edge's end labels become the size of a port; its middle label, or the turn of a
//!    self loop, becomes a block.
//! 3. `elk` places the blocks and routes the wires. If it fails or would take too long, `staircase`
//!    does.
//! 4. `plan` reads the result back, and `straighten` takes out the bends that `footprint` shows to
//!    be needless.
//! 5. A part that runs downwards is transposed, and `pack` arranges the parts.

mod elk;
mod flow;
mod footprint;
mod graph;
mod needs;
mod pack;
mod plan;
mod room;
mod staircase;
mod straighten;

use std::collections::HashMap;

use crate::geometry::{Point, Rect, Size, point, size};
use crate::stop::{Stop, Stopped};
use crate::{Diagram, Direction, Tip};
use graph::Graph;
use needs::Needs;
pub(crate) use needs::{EdgeKey, QUALIFIER_PADDING};
use plan::Plan;

pub(crate) const MARGIN: f64 = 14.0;

/// The room that a notebook offers without shrinking or scrolling.
const PAGE: Size = size(900.0, 640.0);
/// Larger parts are laid out in one direction only.
const MAX_EDGES_TO_TRY_BOTH: usize = 60;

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
        Layout::using(diagrams, stop, &|graph| {
            if !elk::arrange(graph, stop) {
                staircase::arrange(graph);
            }
        })
    }

    fn using(
        diagrams: &[&Diagram],
        stop: Stop,
        arrange: &dyn Fn(&mut Graph),
    ) -> Result<Layout, Stopped> {
        let direction = diagrams
            .first()
            .map_or(Direction::Auto, |diagram| diagram.direction);
        let mut parts: Vec<Layout> = Needs::of(diagrams)
            .parts()
            .iter()
            .map(|part| lay_out(part, direction, stop, arrange))
            .collect::<Result<_, _>>()?;
        // Loose boxes, such as enumerations, fill the room that the connected ones leave.
        parts.sort_by_key(|part| part.edges.is_empty());
        let (corners, extent) = pack::shelves(
            &parts.iter().map(|part| part.sheet).collect::<Vec<_>>(),
            PAGE.width,
        );
        let mut whole = Layout {
            sheet: size(extent.width + 2.0 * MARGIN, extent.height + 2.0 * MARGIN),
            ..Layout::default()
        };
        for (mut part, corner) in parts.into_iter().zip(corners) {
            // Lines one pixel wide are sharp when they run through the middle of pixels.
            part.transform(|p| p + corner + point(MARGIN, MARGIN));
            part.transform(|p| point(p.x.round() + 0.5, p.y.round() + 0.5));
            whole.nodes.extend(part.nodes);
            whole.edges.extend(part.edges);
        }
        Ok(whole)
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

fn lay_out(
    part: &Needs,
    direction: Direction,
    stop: Stop,
    arrange: &dyn Fn(&mut Graph),
) -> Result<Layout, Stopped> {
    let running = |down: bool| {
        let turned = if down { &part.transposed() } else { part };
        let mut plan = Plan::new(turned);
        arrange(&mut plan.graph);
        stop.poll()?;
        let mut layout = plan.layout();
        straighten::straighten(&mut layout, turned, stop)?;
        let bounds = layout.bounds();
        layout.transform(|p| {
            if down {
                (p - bounds.corner()).transposed()
            } else {
                p - bounds.corner()
            }
        });
        layout.sheet = if down {
            bounds.size().transposed()
        } else {
            bounds.size()
        };
        Ok(layout)
    };
    let inherits = part
        .edges
        .values()
        .any(|edge| edge.ends.iter().any(|end| end.tip == Tip::Triangle));
    match direction {
        Direction::Down => running(true),
        Direction::Right => running(false),
        Direction::Auto if inherits => running(true),
        Direction::Auto => {
            let across = running(false)?;
            if awkwardness(across.sheet) <= 1.0 || part.edges.len() > MAX_EDGES_TO_TRY_BOTH {
                return Ok(across);
            }
            let down = running(true)?;
            Ok(if awkwardness(down.sheet) < awkwardness(across.sheet) {
                down
            } else {
                across
            })
        }
    }
}

/// How many pages a sheet needs. Width counts for more: a wide picture is shrunk, a tall one only
/// scrolled.
fn awkwardness(sheet: Size) -> f64 {
    (sheet.width / PAGE.width)
        .powi(2)
        .max(sheet.height / PAGE.height)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::Drawing;
    use crate::samples::random_diagram;
    use crate::stop::unstopped;

    fn layout_of(diagrams: &[&Diagram]) -> Layout {
        unstopped(|stop| Layout::of(diagrams, stop))
    }

    #[test]
    fn elk_lays_out_random_diagrams_without_faults() {
        check(|graph| assert!(elk::arrange(graph, Stop(&|| false))));
    }

    #[test]
    fn so_does_the_fallback() {
        check(staircase::arrange);
    }

    fn check(arrange: fn(&mut Graph)) {
        for seed in 0..300 {
            let diagram = random_diagram(seed).tidy();
            let drawing = Drawing::new(
                &diagram,
                &unstopped(|stop| Layout::using(&[&diagram], stop, &arrange)),
            );
            assert_eq!(drawing.canvas.faults(drawing.sheet), [""; 0], "seed {seed}");
            let slanted = drawing
                .canvas
                .segments
                .iter()
                .find(|[a, b]| (a.x - b.x).abs() > 1.0 && (a.y - b.y).abs() > 1.0);
            assert_eq!(slanted, None, "seed {seed}");
        }
    }

    #[test]
    fn a_shared_layout_suits_each_of_its_diagrams() {
        for seed in 0..40 {
            let diagrams = [
                random_diagram(seed).tidy(),
                random_diagram(seed + 1000).tidy(),
            ];
            let layout = layout_of(&[&diagrams[0], &diagrams[1]]);
            for diagram in &diagrams {
                let drawing = Drawing::new(diagram, &layout);
                assert_eq!(drawing.canvas.faults(drawing.sheet), [""; 0], "seed {seed}");
            }
        }
    }

    #[test]
    fn a_self_loop_is_three_straight_lines() {
        use crate::{Edge, Node, Shape};
        for direction in [Direction::Down, Direction::Right] {
            let nodes = vec![Node::new("p", Shape::Class, "Person")];
            let edges = vec![
                Edge::line("p", "p")
                    .label("Manages")
                    .roles("boss", "staff")
                    .multiplicities("0..1", "*"),
            ];
            let layout = layout_of(&[&Diagram {
                nodes,
                edges,
                direction,
                ..Diagram::default()
            }]);
            assert_eq!(
                layout
                    .edges
                    .values()
                    .map(|edge| edge.path.len())
                    .collect::<Vec<_>>(),
                [4]
            );
        }
    }

    #[test]
    fn superclasses_stand_above_subclasses_whatever_the_associations_say() {
        use crate::{Edge, Node, Shape};
        let nodes = ["c", "b", "a"]
            .map(|id| Node::new(id, Shape::Class, id))
            .to_vec();
        let edges = vec![
            Edge::line("c", "a"),
            Edge::generalization("c", "b"),
            Edge::generalization("b", "a"),
        ];
        let layout = layout_of(&[&Diagram {
            nodes,
            edges,
            ..Diagram::default()
        }]);
        let [a, b, c] = ["a", "b", "c"].map(|id| layout.nodes[id].rect);
        assert!(a.bottom() < b.y && b.bottom() < c.y);
    }
}

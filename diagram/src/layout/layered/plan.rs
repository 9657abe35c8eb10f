//! Translates one connected part of a diagram into blocks, ports and wires, and their places back.

use std::collections::HashMap;

use super::flow::{Flow, by_precedence};
use super::graph::{Block, Graph, PORT_GAP, Port, Side, Wire};
use super::room::Middle;
use crate::geometry::without_needless_points;
use crate::geometry::{Point, Rect, Size, point, size};
use crate::layout::needs::{EndNeeds, Needs, NodeNeeds};
use crate::layout::{EdgeLayout, EndLayout, Layout, NodeLayout};
use crate::{Shape, Tip};

/// The least room between ports with multiplicities, so that one is not read with its neighbour's
/// role.
const LABELLED_PORT_GAP: f64 = 20.0;

pub(super) struct Plan<'a> {
    needs: &'a Needs,
    pub graph: Graph,
    flow: Flow,
    /// Each node's block; none for a node that hangs in the middle block of its edge.
    blocks: Vec<Option<usize>>,
    /// The ports that several edges may use, by node: a symbol's points, and a superclass's
    /// triangle.
    shared_ports: HashMap<(usize, Side), usize>,
    routes: Vec<Route>,
}

/// The graph elements that stand for one edge. Its ends are in the order of the flow.
struct Route {
    edge: usize,
    /// Whether the flow runs from the edge's `to` end.
    reversed: bool,
    ports: [usize; 2],
    /// The wire at each end; the same one if there is no middle block.
    wires: [usize; 2],
    middle: Option<(usize, Middle)>,
    /// The wire to an attached node that has its own block.
    tether: Option<usize>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(needs: &'a Needs) -> Plan<'a> {
        let mut plan = Plan {
            needs,
            graph: Default::default(),
            flow: Default::default(),
            blocks: Vec::new(),
            shared_ports: HashMap::new(),
            routes: Vec::new(),
        };
        for (id, node) in &needs.nodes {
            let has_edges = needs.edges_at(id).next().is_some();
            let attachments = needs
                .edges
                .keys()
                .filter(|key| key.attached.as_ref() == Some(id))
                .count();
            let hangs = !has_edges && attachments == 1 && node.side_title.is_empty();
            let block = (!hangs).then(|| plan.add_block(block_size(node), node.shape.is_symbol()));
            plan.blocks.push(block);
        }
        for edge in by_precedence(needs) {
            plan.add_edge(edge);
        }
        plan.stretch_blocks_to_hold_their_ports();
        plan
    }

    fn add_block(&mut self, size: Size, pinned: bool) -> usize {
        self.graph.blocks.push(Block {
            rect: size.at(Point::default()),
            pinned,
        });
        self.graph.blocks.len() - 1
    }

    fn add_port(&mut self, port: Port) -> usize {
        self.graph.ports.push(port);
        self.graph.ports.len() - 1
    }

    fn add_pin(&mut self, block: usize, side: Side, corner: Point) -> usize {
        self.add_port(Port {
            block,
            side,
            corner,
            size: Size::default(),
            line: 0.0,
            gap: PORT_GAP,
        })
    }

    fn add_wire(&mut self, from: usize, to: usize) -> usize {
        self.flow
            .add(self.graph.ports[from].block, self.graph.ports[to].block);
        self.graph.wires.push(Wire {
            from,
            to,
            bends: Vec::new(),
        });
        self.graph.wires.len() - 1
    }

    fn block(&self, node: usize) -> usize {
        self.blocks[node].expect("a node with edges has a block")
    }

    fn add_edge(&mut self, index: usize) {
        let needs = self.needs;
        let (key, edge) = needs.edges.get_index(index).expect("an index of an edge");
        let nodes = key.ends.each_ref().map(|end| needs.index(&end.node));
        let is_loop = nodes[0] == nodes[1];
        let mut order = if edge.ends[1].tip == Tip::Triangle {
            [1, 0]
        } else {
            [0, 1]
        };
        if !self
            .flow
            .allows(self.block(nodes[order[0]]), self.block(nodes[order[1]]))
        {
            order.reverse();
        }
        let sides = [Side::East, if is_loop { Side::East } else { Side::West }];
        let ports = [0, 1].map(|i| self.end_port(nodes[order[i]], sides[i], &edge.ends[order[i]]));
        let mut route = Route {
            edge: index,
            reversed: order[0] == 1,
            ports,
            wires: [0; 2],
            middle: None,
            tether: None,
        };

        let attached = key.attached.as_ref().map(|id| needs.index(id));
        if !is_loop && attached.is_none() && edge.label.is_empty() && !edge.badge {
            route.wires = [self.add_wire(ports[0], ports[1]); 2];
            return self.routes.push(route);
        }
        let pendant = attached
            .filter(|node| self.blocks[*node].is_none())
            .map(|node| needs.nodes[node].size);
        let middle = if is_loop {
            Middle::turning(edge, attached.is_some(), pendant)
        } else {
            Middle::passing(edge, pendant)
        };
        let block = self.add_block(middle.size, true);
        let entry = self.add_pin(block, Side::West, middle.gates[0]);
        let exit = self.add_pin(
            block,
            if is_loop { Side::West } else { Side::East },
            middle.gates[1],
        );
        let [from, to] = if is_loop {
            [ports[1], exit]
        } else {
            [exit, ports[1]]
        };
        route.wires = [self.add_wire(ports[0], entry), self.add_wire(from, to)];
        if let Some(node) = attached.filter(|_| pendant.is_none()) {
            route.tether = Some(self.add_tether(block, &middle, is_loop, node));
        }
        route.middle = Some((block, middle));
        self.routes.push(route);
    }

    fn add_tether(&mut self, block: usize, middle: &Middle, is_loop: bool, node: usize) -> usize {
        let forward = self.flow.allows(block, self.block(node));
        let pin = if is_loop && forward {
            self.add_pin(block, Side::East, point(middle.size.width, middle.knot.y))
        } else if is_loop {
            self.add_pin(block, Side::West, middle.knot)
        } else {
            self.add_pin(block, Side::South, point(middle.knot.x, middle.size.height))
        };
        let port = self.end_port(
            node,
            if forward { Side::West } else { Side::East },
            &EndNeeds::default(),
        );
        if forward {
            self.add_wire(pin, port)
        } else {
            self.add_wire(port, pin)
        }
    }

    fn end_port(&mut self, node: usize, side: Side, end: &EndNeeds) -> usize {
        let block = self.block(node);
        let need = self.needs.nodes[node];
        let (size, line) = end.port();
        let gap = if end.multiplicity.is_empty() || end.role.is_empty() {
            PORT_GAP
        } else {
            LABELLED_PORT_GAP
        };
        let own_port = |side| Port {
            block,
            side,
            corner: Point::default(),
            size,
            line,
            gap,
        };
        if !need.shape.is_symbol() && (end.tip != Tip::Triangle || !end.is_unlabelled()) {
            return self.add_port(own_port(side));
        }
        // The lines of an n-ary association take a corner of the diamond each, while there are
        // corners left.
        let choices = if need.shape == Shape::Diamond {
            &[side, Side::South, Side::North][..]
        } else {
            &[]
        };
        let side = choices
            .iter()
            .copied()
            .find(|side| !self.shared_ports.contains_key(&(node, *side)))
            .unwrap_or(side);
        if let Some(port) = self.shared_ports.get(&(node, side)) {
            return *port;
        }
        let port = if need.shape.is_symbol() {
            let room = self.graph.blocks[block].rect;
            self.add_pin(
                block,
                side,
                on_side(room, side, symbol_rect(&need, room).centre()),
            )
        } else {
            self.add_port(own_port(side))
        };
        self.shared_ports.insert((node, side), port);
        port
    }

    fn stretch_blocks_to_hold_their_ports(&mut self) {
        let mut sides: HashMap<_, Vec<&Port>> = HashMap::new();
        for port in self
            .graph
            .ports
            .iter()
            .filter(|port| !self.graph.blocks[port.block].pinned)
        {
            sides.entry((port.block, port.side)).or_default().push(port);
        }
        for ((block, _), ports) in sides {
            // The algorithm spreads the ports evenly, with a gap at each corner too.
            let gap = if ports.len() > 1 {
                ports.iter().map(|port| port.gap).fold(0.0, f64::max)
            } else {
                PORT_GAP
            };
            let height = &mut self.graph.blocks[block].rect.height;
            *height =
                height.max(ports.iter().map(|port| port.size.height + gap).sum::<f64>() + gap);
        }
    }

    /// The places of the nodes and edges, once the graph has been arranged.
    pub(super) fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        for ((id, need), block) in self.needs.nodes.iter().zip(&self.blocks) {
            let Some(room) = block.map(|block| self.graph.blocks[block].rect) else {
                continue;
            };
            let rect = if need.shape.is_symbol() {
                symbol_rect(need, room)
            } else {
                room
            };
            let side_title = need
                .side_title
                .at(point(room.right() - need.side_title.width, room.y));
            layout
                .nodes
                .insert(id.clone(), NodeLayout { rect, side_title });
        }
        for route in &self.routes {
            let (key, _) = self
                .needs
                .edges
                .get_index(route.edge)
                .expect("an index of an edge");
            let (edge, pendant) = self.edge_layout(route);
            layout.edges.insert(key.clone(), edge);
            if let Some((id, rect)) = key.attached.clone().zip(pendant) {
                layout.nodes.insert(
                    id,
                    NodeLayout {
                        rect,
                        side_title: Size::default().at(rect.corner()),
                    },
                );
            }
        }
        layout
    }

    /// Also gives the place of a node that hangs from the edge.
    fn edge_layout(&self, route: &Route) -> (EdgeLayout, Option<Rect>) {
        let needs = self.needs.edges[route.edge].ends;
        let [(first, start), (last, finish)] = [0, 1]
            .map(|i| self.end_layout(route.ports[i], &needs[i ^ usize::from(route.reversed)]));
        let mut edge = EdgeLayout {
            path: vec![start],
            ends: [first, last],
            ..EdgeLayout::default()
        };
        edge.path
            .extend(self.route_from(route.wires[0], route.ports[0]));
        let mut pendant = None;
        if let Some((block, middle)) = &route.middle {
            let corner = self.graph.blocks[*block].rect.corner();
            edge.path.extend(
                self.route_from(route.wires[1], route.ports[1])
                    .into_iter()
                    .rev(),
            );
            edge.middle = corner + middle.knot;
            edge.label = middle.label.size().at(corner + middle.label.corner());
            pendant = middle
                .pendant
                .map(|rect| rect.size().at(corner + rect.corner()));
            if let Some(rect) = pendant {
                let nearest = point(
                    edge.middle.x.clamp(rect.x, rect.right()),
                    edge.middle.y.clamp(rect.y, rect.bottom()),
                );
                edge.tether = vec![edge.middle, nearest];
            } else if let Some(wire) = route.tether {
                let Wire { from, to, .. } = self.graph.wires[wire];
                let [pin, port] = if self.graph.ports[from].block == *block {
                    [from, to]
                } else {
                    [to, from]
                };
                edge.tether = [
                    vec![edge.middle],
                    self.route_from(wire, pin),
                    vec![self.foot(port)],
                ]
                .concat();
            }
        }
        edge.path.push(finish);
        edge.path = without_needless_points(&edge.path);
        if route.reversed {
            edge.path.reverse();
            edge.ends.reverse();
        }
        (edge, pendant)
    }

    fn route_from(&self, wire: usize, port: usize) -> Vec<Point> {
        let mut points = self.graph.route(wire);
        if self.graph.wires[wire].from != port {
            points.reverse();
        }
        points
    }

    fn end_layout(&self, port: usize, end: &EndNeeds) -> (EndLayout, Point) {
        end.place(
            self.foot(port),
            if self.graph.ports[port].side == Side::East {
                1.0
            } else {
                -1.0
            },
        )
    }

    /// Where a port's line meets its node.
    fn foot(&self, port: usize) -> Point {
        let Port { block, side, .. } = self.graph.ports[port];
        let room = self.graph.blocks[block].rect;
        let node = self
            .blocks
            .iter()
            .position(|candidate| *candidate == Some(block))
            .map(|node| &self.needs.nodes[node]);
        let rect = node
            .filter(|node| node.shape.is_symbol())
            .map_or(room, |node| symbol_rect(node, room));
        on_side(rect, side, self.graph.anchor(port))
    }
}

/// A symbol's title takes the upper right quarter, clear of the lines that leave its four points.
fn block_size(node: &NodeNeeds) -> Size {
    if node.side_title.is_empty() {
        return node.size;
    }
    let above = (node.side_title.height + 5.0).max(node.size.height / 2.0);
    size(
        node.size.width + 2.0 + node.side_title.width,
        (above + node.size.height / 2.0).ceil(),
    )
}

fn symbol_rect(node: &NodeNeeds, room: Rect) -> Rect {
    node.size
        .at(point(room.x, room.bottom() - node.size.height))
}

/// The point on a side of `rect` that is level with `towards`.
fn on_side(rect: Rect, side: Side, towards: Point) -> Point {
    match side {
        Side::West => point(rect.x, towards.y),
        Side::East => point(rect.right(), towards.y),
        Side::North => point(towards.x, rect.y),
        Side::South => point(towards.x, rect.bottom()),
    }
}

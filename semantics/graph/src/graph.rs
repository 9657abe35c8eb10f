//! Graphs as in definition 5.1: nodes, and a set of labelled edges. A label on a node is an edge to
//! itself.
//!
//! Every edge is on three circular lists: those of its source and label, of its target and label,
//! and of its label.
//! So adding, removing and following an edge cost the same however large the graph is.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// A node of one [`Graph`]. The number of a removed node is used again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(crate) u32);

impl Node {
    /// A small number, for tables beside the graph.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A label of one [`Graph`] and its clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub(crate) u32);

/// An edge is just this triple, so a graph has no two alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    /// Where it starts.
    pub source: Node,
    /// Its text is given by [`Graph::text`].
    pub label: Label,
    /// Where it ends.
    pub target: Node,
}

impl Edge {
    /// Whether it ends where it starts, and so is a label on that node.
    pub fn is_loop(self) -> bool {
        self.source == self.target
    }
}

const NONE: u32 = u32::MAX;
const OUTGOING: usize = 0;
const INCOMING: usize = 1;
const SAME_LABEL: usize = 2;

#[derive(Clone, Copy, Debug)]
struct EdgeSlot {
    /// A free slot has the label `NONE`.
    edge: Edge,
    next: [u32; 3],
    previous: [u32; 3],
}

/// Where the outgoing and incoming edges with one label meet a node.
#[derive(Clone, Copy, Debug)]
struct Port {
    label: Label,
    first: [u32; 2],
}

#[derive(Clone, Debug, Default)]
struct NodeSlot {
    alive: bool,
    ports: Vec<Port>,
}

#[derive(Clone, Debug)]
struct LabelSlot {
    text: Arc<str>,
    first: u32,
    count: u32,
}

/// How many node and edge slots were in use when a graph was frozen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frozen {
    pub(crate) nodes: u32,
    edges: u32,
}

/// A directed graph with labelled edges, which rules change in place.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<NodeSlot>,
    edges: Vec<EdgeSlot>,
    labels: Vec<LabelSlot>,
    label_by_text: FxHashMap<Arc<str>, Label>,
    free_nodes: Vec<Node>,
    free_edges: Vec<u32>,
    names: BTreeMap<Node, String>,
}

impl Graph {
    /// The label with this text, made if it is new.
    pub fn label(&mut self, text: &str) -> Label {
        self.find_label(text).unwrap_or_else(|| {
            let label = Label(self.labels.len() as u32);
            let text = Arc::<str>::from(text);
            self.labels.push(LabelSlot {
                text: text.clone(),
                first: NONE,
                count: 0,
            });
            self.label_by_text.insert(text, label);
            label
        })
    }

    /// The label with this text, if the graph has met it. It adds none.
    pub fn find_label(&self, text: &str) -> Option<Label> {
        self.label_by_text.get(text).copied()
    }

    /// What a label of this graph reads.
    pub fn text(&self, label: Label) -> &str {
        &self.labels[label.0 as usize].text
    }

    /// The name a node was written with. Names are for people: matching and isomorphism ignore
    /// them.
    pub fn name(&self, node: Node) -> Option<&str> {
        self.names.get(&node).map(String::as_str)
    }

    /// Gives a node the [name](Graph::name) that it is shown by.
    pub fn set_name(&mut self, node: Node, name: impl Into<String>) {
        self.names.insert(node, name.into());
    }

    /// Adds a node with no edges, perhaps under the number of a removed one.
    pub fn add_node(&mut self) -> Node {
        let node = self.free_nodes.pop().unwrap_or_else(|| {
            self.nodes.push(NodeSlot::default());
            Node(self.nodes.len() as u32 - 1)
        });
        self.nodes[node.index()].alive = true;
        node
    }

    /// Brings a removed node back under its old number.
    pub(crate) fn restore_node(&mut self, node: Node) {
        if let Some(position) = self.free_nodes.iter().rposition(|&free| free == node) {
            self.free_nodes.remove(position);
            self.nodes[node.index()].alive = true;
        }
    }

    /// Removes a node with its edges, which are passed to `removed`.
    pub fn remove_node(&mut self, node: Node, mut removed: impl FnMut(Edge)) {
        if !self.has_node(node) {
            return;
        }
        while let Some(&Port {
            first: [outgoing, incoming],
            ..
        }) = self.nodes[node.index()].ports.last()
        {
            let slot = if outgoing == NONE { incoming } else { outgoing };
            removed(self.edges[slot as usize].edge);
            self.release(slot);
        }
        self.nodes[node.index()].alive = false;
        self.free_nodes.push(node);
        self.names.remove(&node);
    }

    /// Adds an edge between two nodes of this graph, and says whether it is new.
    pub fn add_edge(&mut self, edge: Edge) -> bool {
        if self.has_edge(edge) {
            return false;
        }
        let slot = self.free_edges.pop().unwrap_or(self.edges.len() as u32);
        let alone = EdgeSlot {
            edge,
            next: [slot; 3],
            previous: [slot; 3],
        };
        match self.edges.get_mut(slot as usize) {
            Some(free) => *free = alone,
            None => self.edges.push(alone),
        }
        for (list, node) in [(OUTGOING, edge.source), (INCOMING, edge.target)] {
            let ports = &mut self.nodes[node.index()].ports;
            let position = ports
                .iter()
                .position(|port| port.label == edge.label)
                .unwrap_or_else(|| {
                    ports.push(Port {
                        label: edge.label,
                        first: [NONE; 2],
                    });
                    ports.len() - 1
                });
            link(
                &mut self.edges,
                list,
                &mut ports[position].first[list],
                slot,
            );
        }
        let label = &mut self.labels[edge.label.0 as usize];
        label.count += 1;
        link(&mut self.edges, SAME_LABEL, &mut label.first, slot);
        true
    }

    /// [`Graph::add_edge`] with the label as text.
    pub fn connect(&mut self, source: Node, label: &str, target: Node) {
        let label = self.label(label);
        self.add_edge(Edge {
            source,
            label,
            target,
        });
    }

    /// Writes a label on a node.
    pub fn inscribe(&mut self, node: Node, label: &str) {
        self.connect(node, label, node);
    }

    /// Removes an edge, and says whether it was there.
    pub fn remove_edge(&mut self, edge: Edge) -> bool {
        self.slot_of(edge).map(|slot| self.release(slot)).is_some()
    }

    fn release(&mut self, slot: u32) {
        let edge = self.edges[slot as usize].edge;
        for (list, node) in [(OUTGOING, edge.source), (INCOMING, edge.target)] {
            let ports = &mut self.nodes[node.index()].ports;
            if let Some(position) = ports.iter().rposition(|port| port.label == edge.label) {
                unlink(
                    &mut self.edges,
                    list,
                    &mut ports[position].first[list],
                    slot,
                );
                if ports[position].first == [NONE; 2] {
                    ports.remove(position);
                }
            }
        }
        let label = &mut self.labels[edge.label.0 as usize];
        label.count -= 1;
        unlink(&mut self.edges, SAME_LABEL, &mut label.first, slot);
        self.edges[slot as usize].edge.label = Label(NONE);
        self.free_edges.push(slot);
    }

    /// Whether a node with this number is in the graph now.
    pub fn has_node(&self, node: Node) -> bool {
        self.nodes.get(node.index()).is_some_and(|slot| slot.alive)
    }

    /// Whether the source has an edge with this label to the target.
    #[inline]
    pub fn has_edge(&self, edge: Edge) -> bool {
        self.slot_of(edge).is_some()
    }

    /// Whether `label` is written on `node`.
    #[inline]
    pub fn is(&self, node: Node, label: Label) -> bool {
        self.has_edge(Edge {
            source: node,
            label,
            target: node,
        })
    }

    /// Walks from both ends in step, so the cost is that of the end with fewer edges.
    #[inline]
    fn slot_of(&self, edge: Edge) -> Option<u32> {
        let first_out = self.first(edge.source, edge.label, OUTGOING);
        if self.edges.get(first_out as usize)?.edge.target == edge.target {
            return Some(first_out);
        }
        let first_in = self.first(edge.target, edge.label, INCOMING);
        let (mut outgoing, mut incoming) = (first_out, first_in);
        loop {
            let from_source = &self.edges[outgoing as usize];
            let from_target = self.edges.get(incoming as usize)?;
            if from_source.edge == edge {
                return Some(outgoing);
            }
            if from_target.edge == edge {
                return Some(incoming);
            }
            (outgoing, incoming) = (from_source.next[OUTGOING], from_target.next[INCOMING]);
            if outgoing == first_out || incoming == first_in {
                return None;
            }
        }
    }

    #[inline]
    fn first(&self, node: Node, label: Label, list: usize) -> u32 {
        for port in &self.nodes[node.index()].ports {
            if port.label == label {
                return port.first[list];
            }
        }
        NONE
    }

    #[inline]
    fn walk(&self, list: usize, first: u32) -> Edges<'_> {
        Edges {
            slots: &self.edges,
            list,
            first,
            next: first,
        }
    }

    #[inline]
    pub(crate) fn outgoing(&self, source: Node, label: Label) -> Edges<'_> {
        self.walk(OUTGOING, self.first(source, label, OUTGOING))
    }

    #[inline]
    pub(crate) fn incoming(&self, target: Node, label: Label) -> Edges<'_> {
        self.walk(INCOMING, self.first(target, label, INCOMING))
    }

    #[inline]
    pub(crate) fn labelled(&self, label: Label) -> Edges<'_> {
        self.walk(SAME_LABEL, self.labels[label.0 as usize].first)
    }

    /// The edges with this label, oldest first.
    pub fn edges_with(&self, label: Label) -> impl Iterator<Item = Edge> {
        self.labelled(label)
    }

    /// The nodes that edges with this label lead to from `source`.
    pub fn targets(&self, source: Node, label: Label) -> impl Iterator<Item = Node> {
        self.outgoing(source, label).map(|edge| edge.target)
    }

    /// The nodes that edges with this label come from to `target`.
    pub fn sources(&self, target: Node, label: Label) -> impl Iterator<Item = Node> {
        self.incoming(target, label).map(|edge| edge.source)
    }

    /// The edges that leave a node, its labels included.
    pub fn edges_from(&self, node: Node) -> impl Iterator<Item = Edge> {
        self.nodes[node.index()]
            .ports
            .iter()
            .flat_map(|port| self.walk(OUTGOING, port.first[OUTGOING]))
    }

    /// The labels written on a node, oldest first.
    pub fn inscriptions(&self, node: Node) -> impl Iterator<Item = &str> {
        let labels = self.nodes[node.index()].ports.iter().map(|port| port.label);
        labels
            .filter(move |&label| self.is(node, label))
            .map(|label| self.text(label))
    }

    /// How many edges have this label, in constant time.
    pub fn count(&self, label: Label) -> usize {
        self.labels[label.0 as usize].count as usize
    }

    /// All the nodes, by rising number.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.nodes_after(Frozen::default())
    }

    /// All the edges, with the labels on nodes among them.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.edges_after(Frozen::default())
    }

    /// Retires the free slots, so that whatever is added from now on can be told from what is
    /// there.
    pub(crate) fn freeze(&mut self) -> Frozen {
        self.free_nodes.clear();
        self.free_edges.clear();
        Frozen {
            nodes: self.nodes.len() as u32,
            edges: self.edges.len() as u32,
        }
    }

    pub(crate) fn nodes_after(&self, frozen: Frozen) -> impl Iterator<Item = Node> {
        (frozen.nodes..self.nodes.len() as u32)
            .map(Node)
            .filter(|node| self.nodes[node.index()].alive)
    }

    pub(crate) fn edges_after(&self, frozen: Frozen) -> impl Iterator<Item = Edge> {
        self.edges[frozen.edges as usize..]
            .iter()
            .map(|slot| slot.edge)
            .filter(|edge| edge.label.0 != NONE)
    }

    /// Drops everything added since the graph was frozen, and adds `count` nodes, numbered in a
    /// row.
    pub(crate) fn reset(&mut self, frozen: Frozen, count: u32) {
        for slot in frozen.edges..self.edges.len() as u32 {
            if self.edges[slot as usize].edge.label.0 != NONE {
                self.release(slot);
            }
        }
        self.edges.truncate(frozen.edges as usize);
        self.nodes
            .resize_with((frozen.nodes + count) as usize, NodeSlot::default);
        for slot in self.nodes[frozen.nodes as usize..].iter_mut() {
            slot.alive = true;
        }
        self.free_nodes.clear();
        self.free_edges.clear();
    }
}

#[inline]
fn link(slots: &mut [EdgeSlot], list: usize, first: &mut u32, slot: u32) {
    if *first == NONE {
        *first = slot;
        return;
    }
    let last = std::mem::replace(&mut slots[*first as usize].previous[list], slot);
    slots[last as usize].next[list] = slot;
    slots[slot as usize].previous[list] = last;
    slots[slot as usize].next[list] = *first;
}

#[inline]
fn unlink(slots: &mut [EdgeSlot], list: usize, first: &mut u32, slot: u32) {
    let previous = slots[slot as usize].previous[list];
    let next = slots[slot as usize].next[list];
    slots[previous as usize].next[list] = next;
    slots[next as usize].previous[list] = previous;
    if *first == slot {
        *first = if next == slot { NONE } else { next };
    }
}

/// One turn around a list of edges.
pub(crate) struct Edges<'a> {
    slots: &'a [EdgeSlot],
    list: usize,
    first: u32,
    next: u32,
}

impl Iterator for Edges<'_> {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        let slot = self.slots.get(self.next as usize)?;
        self.next = if slot.next[self.list] == self.first {
            NONE
        } else {
            slot.next[self.list]
        };
        Some(slot.edge)
    }
}

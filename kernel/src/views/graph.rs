//! Graphs and graph rules as diagrams.
//!
//! A graph stores a node's labels as edges to itself. Here they become the title and the rows of a
//! box, and edges between the same nodes share an arrow.

use std::collections::{BTreeMap, BTreeSet};

use soil_diagram::{Diagram, Edge, Mark, Node, Row, Shape};
use soil_graph::{self as graph, AttributedRule, Change, Graph, Role};

/// A larger graph is drawn in part.
pub(crate) const MOST_NODES: usize = 120;

/// A graph, or the first part of it.
pub(crate) fn graph_diagram(graph: &Graph) -> Diagram {
    marked_graph_diagram(graph, &[], &[])
}

/// The same with some nodes and edges marked as new.
pub(crate) fn marked_graph_diagram(
    graph: &Graph,
    new_nodes: &[graph::Node],
    new_edges: &[graph::Edge],
) -> Diagram {
    let changes = new_nodes.iter().map(|&node| Change::AddedNode(node));
    step_diagram(
        graph,
        graph,
        &changes
            .chain(new_edges.iter().map(|&edge| Change::AddedEdge(edge)))
            .collect::<Vec<_>>(),
    )
}

/// The nodes and edges that a step has created or removed.
fn net_change(changes: &[Change]) -> (BTreeMap<graph::Node, Mark>, BTreeMap<graph::Edge, Mark>) {
    let mut nodes = BTreeMap::new();
    let mut edges = BTreeMap::new();
    for change in changes {
        match *change {
            Change::AddedNode(node) => {
                nodes.insert(node, Mark::Created);
            }
            Change::RemovedNode(node) => {
                nodes.insert(node, Mark::Removed);
            }
            // An edge that goes and comes back within the step has not changed.
            Change::AddedEdge(edge) | Change::RemovedEdge(edge)
                if edges.remove(&edge).is_some() => {}
            Change::AddedEdge(edge) => {
                edges.insert(edge, Mark::Created);
            }
            Change::RemovedEdge(edge) => {
                edges.insert(edge, Mark::Removed);
            }
        }
    }
    (nodes, edges)
}

/// The graph after a rule's step, together with what the step removed.
pub(crate) fn step_diagram(before: &Graph, after: &Graph, changes: &[Change]) -> Diagram {
    let (nodes, edges) = net_change(changes);
    let touched = nodes
        .keys()
        .copied()
        .chain(edges.keys().flat_map(|edge| [edge.source, edge.target]));
    let mut shown = BTreeSet::new();
    for node in touched.chain(after.nodes()) {
        if shown.insert(node) && shown.len() == MOST_NODES {
            break;
        }
    }
    let mut diagram = Diagram::default();
    for &node in &shown {
        let mark = nodes.get(&node).copied().unwrap_or_default();
        let removed = edges
            .iter()
            .filter(|(edge, mark)| edge.source == node && **mark == Mark::Removed);
        let present = after
            .has_node(node)
            .then(|| after.edges_from(node))
            .into_iter()
            .flatten();
        let mut labels = Vec::new();
        let mut links = Vec::new();
        for edge in present
            .chain(removed.map(|(edge, _)| *edge))
            .filter(|edge| shown.contains(&edge.target))
        {
            let label = Row::new(after.text(edge.label))
                .mark(edges.get(&edge).copied().unwrap_or_default());
            if edge.is_loop() {
                labels.push(label)
            } else {
                links.push((edge.target.index(), label))
            }
        }
        let name = after
            .name(node)
            .or(before.name(node).filter(|_| mark == Mark::Removed));
        diagram
            .nodes
            .push(labelled_node(node.index(), name, mark, labels));
        diagram.edges.extend(arrows(node.index(), links));
    }
    let hidden = after.nodes().filter(|node| !shown.contains(node)).count();
    if hidden > 0 {
        diagram.caption =
            format!("and {hidden} more nodes; `%export FILE.gxl` writes the whole graph");
    }
    diagram
}

/// A rule in the four styles of the paper.
pub(crate) fn rule_diagram(whole: &AttributedRule) -> Diagram {
    let rule = whole.shape();
    let captions: Vec<_> = whole.captions().collect();
    let mark = |role| match role {
        Role::Reader => Mark::None,
        Role::Eraser => Mark::Eraser,
        Role::Creator => Mark::Creator,
        Role::Embargo => Mark::Embargo,
    };
    let mut diagram = Diagram::default();
    for (index, node) in rule.nodes.iter().enumerate() {
        let edges = rule.edges.iter().filter(|edge| edge.source == index);
        let (labels, links): (Vec<_>, Vec<_>) = edges
            .map(|edge| (edge.target, Row::new(&edge.label).mark(mark(edge.role))))
            .partition(|(to, _)| *to == index);
        let captions = captions.iter().filter(|(owner, ..)| *owner == index);
        let labels = labels
            .into_iter()
            .map(|(_, label)| label)
            .chain(captions.map(|(_, role, text)| Row::new(text).mark(mark(*role))))
            .collect();
        diagram.nodes.push(labelled_node(
            index,
            Some(&node.name),
            mark(node.role),
            labels,
        ));
        diagram.edges.extend(arrows(index, links));
    }
    let line = |&(a, b): &(usize, usize)| Edge::line(a.to_string(), b.to_string());
    diagram.edges.extend(
        rule.merges
            .iter()
            .map(|pair| line(pair).label("merge").mark(Mark::Creator)),
    );
    diagram.edges.extend(
        rule.distinct
            .iter()
            .map(|pair| line(pair).label("≠").dashed()),
    );
    if whole.priority() > 0 {
        diagram.caption = format!("priority {}", whole.priority());
    }
    diagram
}

/// The first label joins the name in the title, unless it is about values or has a mark of its own.
fn labelled_node(id: usize, name: Option<&str>, mark: Mark, mut labels: Vec<Row>) -> Node {
    for label in labels.iter_mut().filter(|label| label.mark == mark) {
        label.mark = Mark::None;
    }
    let is_about_values = |text: &str| text.contains(" = ") || text.starts_with("test ");
    let is_title = labels
        .first()
        .is_some_and(|label| label.mark == Mark::None && !is_about_values(&label.text));
    let title = name
        .map(str::to_owned)
        .into_iter()
        .chain(is_title.then(|| labels.remove(0).text));
    let node = Node::new(
        id.to_string(),
        Shape::Plain,
        title.collect::<Vec<_>>().join(": "),
    )
    .mark(mark);
    if labels.is_empty() {
        node
    } else {
        node.rows(labels)
    }
}

/// Edges with the same ends and the same mark share one arrow.
fn arrows(source: usize, links: Vec<(usize, Row)>) -> impl Iterator<Item = Edge> {
    let mut labels = BTreeMap::<(usize, Mark), Vec<String>>::new();
    for (target, Row { text, mark }) in links {
        labels.entry((target, mark)).or_default().push(text);
    }
    labels.into_iter().map(move |((target, mark), labels)| {
        Edge::arrow(source.to_string(), target.to_string())
            .label(labels.join("\n"))
            .mark(mark)
    })
}

//! Makes any diagram fit to draw: ids unique, edges whole, sizes bounded, text printable.

use std::collections::{HashMap, HashSet};

use crate::text::{clip, footnote, wrap};
use crate::{Diagram, Edge, End, Mark, Node, Row, Shape};

const TITLE_CHARS: usize = 48;
/// The name of an object may have a line to itself.
const NAME_CHARS: usize = 60;
const ROW_CHARS: usize = 64;
/// The heading of an operation is broken into lines.
const CLASS_ROW_CHARS: usize = 200;
const LABEL_CHARS: usize = 32;
const LABEL_LINES: usize = 6;
const MAX_ROWS: usize = 30;
const MAX_COMPARTMENTS: usize = 6;

impl Diagram {
    pub(crate) fn tidy(&self) -> Diagram {
        let mut known = HashSet::new();
        let distinct: Vec<&Node> = self
            .nodes
            .iter()
            .filter(|node| known.insert(node.id.as_str()))
            .collect();
        let nodes: Vec<Node> = distinct
            .iter()
            .take(Self::MAX_NODES)
            .map(|node| tidy_node(node))
            .collect();
        let shapes: HashMap<&str, Shape> = nodes
            .iter()
            .map(|node| (node.id.as_str(), node.shape))
            .collect();

        let whole = || {
            self.edges
                .iter()
                .filter(|edge| edge.ends().iter().all(|end| known.contains(&*end.node)))
        };
        let edges: Vec<Edge> = whole()
            .filter_map(|edge| tidy_edge(edge, &shapes))
            .take(Self::MAX_EDGES)
            .collect();

        let left_out = [
            (distinct.len() - nodes.len(), "node"),
            (whole().count() - edges.len(), "edge"),
        ];
        let caption = footnote(&self.caption, &left_out);
        Diagram {
            nodes,
            edges,
            direction: self.direction,
            caption,
        }
    }
}

fn tidy_node(node: &Node) -> Node {
    let shown = if node.shape.is_symbol() {
        0
    } else {
        MAX_COMPARTMENTS
    };
    let is_class = matches!(node.shape, Shape::Class | Shape::AbstractClass);
    let chars = if is_class { CLASS_ROW_CHARS } else { ROW_CHARS };
    Node {
        id: node.id.clone(),
        shape: node.shape,
        stereotype: clip(&node.stereotype, TITLE_CHARS),
        title: match node
            .title
            .rsplit_once(':')
            .filter(|_| node.shape == Shape::Object)
        {
            Some((name, class)) => {
                format!("{}:{}", clip(name, NAME_CHARS), clip(class, TITLE_CHARS))
            }
            None => clip(&node.title, TITLE_CHARS),
        },
        compartments: node
            .compartments
            .iter()
            .take(shown)
            .map(|rows| tidy_rows(rows, chars))
            .collect(),
        mark: node.mark,
    }
}

pub(crate) fn tidy_rows(rows: &[Row], chars: usize) -> Vec<Row> {
    let shown = if rows.len() > MAX_ROWS {
        MAX_ROWS - 1
    } else {
        rows.len()
    };
    // A marked row is what the reader looks for, however far down it is.
    let mut kept: Vec<usize> = (0..rows.len()).collect();
    kept.sort_by_key(|&index| rows[index].mark == Mark::None);
    kept.truncate(shown);
    kept.sort_unstable();
    let clipped = |index: usize| Row::new(clip(&rows[index].text, chars)).mark(rows[index].mark);
    let mut tidy: Vec<Row> = kept.into_iter().map(clipped).collect();
    if shown < rows.len() {
        tidy.push(Row::new(format!("… {} more", rows.len() - shown)));
    }
    tidy
}

fn tidy_edge(edge: &Edge, shapes: &HashMap<&str, Shape>) -> Option<Edge> {
    let tidy_end = |end: &End| {
        let bare = End {
            tip: end.tip,
            ..End::at(&end.node)
        };
        Some(if shapes.get(&*end.node)?.is_symbol() {
            bare
        } else {
            End {
                role: wrap(&end.role, LABEL_CHARS, LABEL_LINES),
                multiplicity: clip(&end.multiplicity, LABEL_CHARS),
                qualifiers: end
                    .qualifiers
                    .iter()
                    .take(LABEL_LINES)
                    .map(|row| clip(row, LABEL_CHARS))
                    .collect(),
                ..bare
            }
        })
    };
    Some(Edge {
        from: tidy_end(&edge.from)?,
        to: tidy_end(&edge.to)?,
        label: wrap(&edge.label, LABEL_CHARS, LABEL_LINES),
        dashed: edge.dashed,
        attached: edge
            .attached
            .clone()
            .filter(|id| shapes.contains_key(id.as_str())),
        mark: edge.mark,
    })
}

//! A diagram in Graphviz's DOT language.

use crate::style::Pen;
use crate::text::escape;
use crate::{Diagram, Direction, Edge, End, Node, Shape, Tip};

impl Diagram {
    /// The source of the same diagram for Graphviz.
    pub fn dot(&self) -> String {
        let diagram = self.tidy();
        let positions = diagram.positions();
        let mut lines = vec![
            format!(
                "rankdir={}",
                if diagram.direction == Direction::Right {
                    "LR"
                } else {
                    "TB"
                }
            ),
            format!("label={}", label(&diagram.caption)),
            r#"node [fontname="DejaVu Sans", fontsize=12]"#.to_owned(),
            r#"edge [fontname="DejaVu Sans", fontsize=11, dir=both]"#.to_owned(),
        ];
        lines.extend(
            diagram
                .nodes
                .iter()
                .enumerate()
                .map(|(i, node)| format!("n{i} [{}]", node_attributes(node))),
        );
        for (i, edge) in diagram.edges.iter().enumerate() {
            // Graphviz puts an edge's tail above its head.
            let [tail, head] = if edge.to.tip == Tip::Triangle {
                [&edge.to, &edge.from]
            } else {
                edge.ends()
            };
            let (from, to) = (positions[&*tail.node], positions[&*head.node]);
            let tail = end_attributes("tail", tail);
            let head = end_attributes("head", head);
            let line = line_attributes(edge);
            let name = label(&edge.shown_label());
            match &edge.attached {
                None => lines.push(format!(
                    "n{from} -> n{to} [{tail}, {head}, {line}, label={name}]"
                )),
                Some(id) => lines.extend([
                    format!("m{i} [shape=point, width=0.01, xlabel={name}]"),
                    format!("n{from} -> m{i} [{tail}, arrowhead=none, {line}]"),
                    format!("m{i} -> n{to} [arrowtail=none, {head}, {line}]"),
                    format!(
                        "m{i} -> n{} [dir=none, style=dashed]",
                        positions[id.as_str()]
                    ),
                ]),
            }
        }
        format!("digraph {{\n  {};\n}}\n", lines.join(";\n  "))
    }
}

/// Text inside an HTML-like label, where Graphviz would still expand `\N` and its like.
fn html(text: &str) -> String {
    escape(text).replace('\\', "\\\\")
}

fn label(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\n")
    )
}

fn pen_attributes(pen: Pen) -> String {
    format!(r#"color="{}", penwidth={}"#, pen.colour, pen.width)
}

fn node_attributes(node: &Node) -> String {
    let pen = node.mark.look().pen;
    let symbol = |shape| {
        format!(
            r#"{shape}, label="", xlabel={}, {}"#,
            label(&node.title),
            pen_attributes(pen)
        )
    };
    let title = html(&format!("{} ", node.title));
    let title = match node.shape {
        Shape::Diamond => return symbol("shape=diamond, width=0.35, height=0.35"),
        Shape::Initial => return symbol("shape=point, width=0.2"),
        Shape::Final => return symbol("shape=point, width=0.2, peripheries=2"),
        Shape::Object => format!("<u>{title}</u>"),
        Shape::Class => format!("<b>{title}</b>"),
        Shape::AbstractClass => format!("<b><i>{title}</i></b>"),
        Shape::Plain | Shape::State | Shape::AcceptingState => title,
    };
    let stereotype = if node.stereotype.is_empty() {
        String::new()
    } else {
        format!("«{}»<br/>", html(&node.stereotype))
    };
    let mut table = format!(
        "<tr><td>{stereotype}{title}{}</td></tr>",
        node.mark.suffix()
    );
    for rows in &node.compartments {
        let rows: String = rows
            .iter()
            .map(|row| {
                format!(
                    r#"{}{}<br align="left"/>"#,
                    html(&row.text),
                    node.suffix(row)
                )
            })
            .collect();
        table += &format!(r#"<hr/><tr><td align="left">{rows}</td></tr>"#);
    }
    let corners = if matches!(node.shape, Shape::State | Shape::AcceptingState) {
        "rounded,"
    } else {
        ""
    };
    format!(
        r#"shape=box, margin=0, style="{corners}{}", peripheries={}, {}, label=<<table border="0" cellspacing="0" cellpadding="4">{table}</table>>"#,
        if pen.dashes.is_empty() {
            "solid"
        } else {
            "dashed"
        },
        if node.shape == Shape::AcceptingState {
            2
        } else {
            1
        },
        pen_attributes(pen),
    )
}

fn end_attributes(which: &str, end: &End) -> String {
    let arrow = match end.tip {
        Tip::None => "none",
        Tip::Arrow => "vee",
        Tip::Triangle => "empty",
        Tip::HollowDiamond => "odiamond",
        Tip::FilledDiamond => "diamond",
    };
    format!(
        "arrow{which}={arrow}, {which}label={}",
        label(&end.summary())
    )
}

fn line_attributes(edge: &Edge) -> String {
    let pen = edge.mark.look().pen;
    format!(
        "{}, style={}",
        pen_attributes(pen),
        if edge.dashed || !pen.dashes.is_empty() {
            "dashed"
        } else {
            "solid"
        }
    )
}

impl End {
    /// Everything written at this end, for tools that have only one label there.
    pub(super) fn summary(&self) -> String {
        let qualifiers = self
            .qualifiers
            .iter()
            .map(|qualifier| format!("[{qualifier}]"));
        let lines = qualifiers.chain([self.role.clone(), self.multiplicity.clone()]);
        lines
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join("\n")
    }
}

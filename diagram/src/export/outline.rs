//! The plain text form of a diagram.

use crate::{Diagram, Edge, End, Node, Shape, Tip};

impl Diagram {
    /// The nodes with their rows, then the edges, one to a line. This is
    /// [`Picture::text`](crate::Picture::text), without the cost of drawing.
    pub fn text(&self) -> String {
        self.tidy().outline()
    }

    pub(crate) fn outline(&self) -> String {
        let positions = self.positions();
        let name = |id: &str| name(&self.nodes[positions[id]]);
        let mut lines = Vec::new();
        for node in &self.nodes {
            let stereotype = if node.stereotype.is_empty() {
                String::new()
            } else {
                format!("«{}» ", node.stereotype)
            };
            let note = match node.shape {
                Shape::AbstractClass => " {abstract}",
                Shape::AcceptingState => " (final)",
                _ => "",
            };
            lines.push(format!(
                "{stereotype}{}{note}{}",
                name(&node.id),
                node.mark.suffix()
            ));
            lines.extend(
                node.compartments
                    .iter()
                    .flatten()
                    .map(|row| format!("  {}{}", row.text, node.suffix(row))),
            );
        }
        for edge in &self.edges {
            let [from, to] = edge.ends().map(|end| name(&end.node) + &end_notes(end));
            let attached = edge
                .attached
                .as_ref()
                .map_or(String::new(), |id| format!(" with {}", name(id)));
            lines.push(format!(
                "{from} {} {to}{attached}{}",
                line(edge),
                edge.mark.suffix()
            ));
        }
        lines.extend(self.caption.lines().map(str::to_owned));
        lines.join("\n")
    }
}

fn name(node: &Node) -> String {
    let kind = match node.shape {
        Shape::Initial => "(initial)",
        Shape::Final => "(final)",
        Shape::Diamond => "<>",
        _ if node.title.is_empty() => return crate::text::clip(&node.id, 48),
        _ => "",
    };
    format!("{} {kind}", node.title).trim().to_owned()
}

fn end_notes(end: &End) -> String {
    let qualifiers = if end.qualifiers.is_empty() {
        String::new()
    } else {
        format!(" [{}]", end.qualifiers.join(", "))
    };
    match format!("{} {}", end.role.replace('\n', " "), end.multiplicity).trim() {
        "" => qualifiers,
        labels => format!("{qualifiers} ({labels})"),
    }
}

fn line(edge: &Edge) -> String {
    let stroke = if edge.dashed { ".." } else { "--" };
    let label = if edge.label.is_empty() {
        String::new()
    } else {
        edge.label.replace('\n', " ") + stroke
    };
    format!(
        "{}{stroke}{label}{}",
        edge.from.tip.ascii()[0],
        edge.to.tip.ascii()[1]
    )
}

impl Tip {
    /// At the left and at the right of a line, as PlantUML writes it.
    pub(super) fn ascii(self) -> [&'static str; 2] {
        match self {
            Tip::None => ["", ""],
            Tip::Arrow => ["<", ">"],
            Tip::Triangle => ["<|", "|>"],
            Tip::HollowDiamond => ["o", "o"],
            Tip::FilledDiamond => ["*", "*"],
        }
    }
}

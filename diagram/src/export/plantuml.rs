//! A diagram in PlantUML's language.

use crate::{Diagram, Direction, Edge, Mark, Node, Shape, Tip};

impl Diagram {
    /// The source of the same diagram for PlantUML.
    pub fn plantuml(&self) -> String {
        let diagram = self.tidy();
        let positions = diagram.positions();
        // PlantUML cannot mix states with classes, so one state makes it a state diagram.
        let is_state =
            |node: &Node| matches!(node.shape, Shape::State | Shape::AcceptingState | Shape::Initial | Shape::Final);
        let machine = diagram.nodes.iter().any(is_state);
        let mut lines = vec!["@startuml".to_owned()];
        lines.push(if machine { "hide empty description" } else { "hide circle" }.to_owned());
        if diagram.direction == Direction::Right {
            lines.push("left to right direction".to_owned());
        }
        for (i, node) in diagram.nodes.iter().enumerate() {
            lines.extend(if machine { state(i, node) } else { classifier(i, node) });
        }
        for edge in &diagram.edges {
            let [from, to] = edge.ends().map(|end| positions[&*end.node]);
            let text = format!("{}{}", edge.label, edge.mark.suffix());
            let label = if text.is_empty() { text } else { format!(" : {}", literal(text.trim())) };
            lines.push(format!("n{from} {} n{to}{label}", if machine { "-->".to_owned() } else { relation(edge) }));
            if let Some(id) = edge.attached.as_deref().filter(|_| !machine) {
                lines.push(format!("(n{from}, n{to}) .. n{}", positions[id]));
            }
        }
        if !diagram.caption.is_empty() {
            lines.push(format!("caption {}", literal(&diagram.caption)));
        }
        lines.join("\n") + "\n@enduml\n"
    }
}

/// Text that PlantUML shows as it is: whatever could be markup or a directive is written as a code point.
pub(crate) fn literal(text: &str) -> String {
    let mut literal = String::new();
    let mut previous = None;
    for c in text.chars() {
        // These are markup only when doubled or at the start of a line.
        let lone = "_.-*=/:,()+[]'".contains(c) && previous.is_some_and(|previous| previous != c && previous != '\n');
        match c {
            '\n' => literal.push_str("\\n"),
            _ if lone || !c.is_ascii_punctuation() => literal.push(c),
            _ => literal.push_str(&format!("<U+{:04X}>", u32::from(c))),
        }
        previous = Some(c);
    }
    if literal.is_empty() { " ".to_owned() } else { literal }
}

fn rows(i: usize, node: &Node) -> impl Iterator<Item = String> {
    node.compartments
        .iter()
        .flatten()
        .map(move |row| format!("n{i} : {}", literal(&(row.text.clone() + &row.mark.suffix()))))
}

fn heading(keyword: &str, i: usize, node: &Node, stereotype: &str) -> String {
    let title = literal(&(node.title.clone() + &node.mark.suffix()));
    let underline = if node.shape == Shape::Object { "<u>" } else { "" };
    let stereotype = if stereotype.is_empty() { String::new() } else { format!(" <<{}>>", literal(stereotype)) };
    let colour = if node.mark == Mark::None { String::new() } else { format!(" {}", node.mark.look().tint) };
    format!("{keyword} \"{underline}{title}\" as n{i}{stereotype}{colour}")
}

fn state(i: usize, node: &Node) -> Vec<String> {
    let stereotype = match node.shape {
        Shape::Initial => "start",
        Shape::Final => "end",
        Shape::Diamond => "choice",
        _ => "",
    };
    let accepting = (node.shape == Shape::AcceptingState).then(|| format!("n{i} --> [*]"));
    [heading("state", i, node, stereotype)].into_iter().chain(rows(i, node)).chain(accepting).collect()
}

fn classifier(i: usize, node: &Node) -> Vec<String> {
    let keyword = match node.shape {
        Shape::Diamond => return vec![format!("diamond n{i}")],
        Shape::Class => "class",
        Shape::AbstractClass => "abstract class",
        _ => "object",
    };
    [heading(keyword, i, node, &node.stereotype)].into_iter().chain(rows(i, node)).collect()
}

fn relation(edge: &Edge) -> String {
    let [from, to] = edge.ends().map(|end| match end.summary() {
        summary if summary.is_empty() => summary,
        summary => format!("\"{}\"", literal(&summary)),
    });
    let stroke = if edge.dashed { "." } else { "-" };
    let up = if edge.to.tip == Tip::Triangle { "up" } else { "" };
    format!("{from} {}{stroke}{up}{stroke}{} {to}", edge.from.tip.ascii()[0], edge.to.tip.ascii()[1]).trim().to_owned()
}

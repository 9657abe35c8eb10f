//! A diagram in PlantUML's language.

use crate::{Diagram, Direction, Edge, Mark, Node, Shape, Tip};

impl Diagram {
    /// The source of the same diagram for PlantUML.
    pub fn plantuml(&self) -> String {
        let diagram = self.tidy();
        let positions = diagram.positions();
        // PlantUML cannot mix states with classes, so one state makes it a state diagram.
        let is_state = |node: &Node| {
            matches!(
                node.shape,
                Shape::State | Shape::AcceptingState | Shape::Initial | Shape::Final
            )
        };
        let machine = diagram.nodes.iter().any(is_state);
        let mut lines = vec!["@startuml".to_owned()];
        lines.push(
            if machine {
                "hide empty description"
            } else {
                "hide circle"
            }
            .to_owned(),
        );
        if diagram.direction == Direction::Right {
            lines.push("left to right direction".to_owned());
        }
        for (i, node) in diagram.nodes.iter().enumerate() {
            lines.extend(if machine {
                state(i, node)
            } else {
                classifier(i, node)
            });
        }
        for edge in &diagram.edges {
            let [from, to] = edge.ends().map(|end| positions[&*end.node]);
            let text = format!("{}{}", edge.label, edge.mark.suffix());
            let label = if text.is_empty() {
                text
            } else {
                format!(" : {}", literal(text.trim()))
            };
            lines.push(format!(
                "n{from} {} n{to}{label}",
                if machine {
                    "-->".to_owned()
                } else {
                    relation(edge)
                }
            ));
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

/// Text that PlantUML shows as it is: whatever could be markup or a directive is written as a code
/// point.
pub(crate) fn literal(text: &str) -> String {
    let lines: Vec<_> = text.split('\n').map(literal_line).collect();
    let mut literal = lines.join("\\n");
    // A closing `>` would end a stereotype, or make a type parameter of the end of a class's name.
    if literal.ends_with('>') {
        literal.push_str("&#8203;");
    }
    if literal.is_empty() {
        " ".to_owned()
    } else {
        literal
    }
}

fn literal_line(line: &str) -> String {
    let mut literal = String::new();
    let mut previous = None;
    for c in line.chars() {
        match c {
            // As `&#N;`, older versions fail on the first two, and read on into the third.
            '\\' | '$' | '<' => literal.push_str(&format!("<U+{:04X}>", u32::from(c))),
            _ if is_markup(c, previous) => literal.push_str(&format!("&#{};", u32::from(c))),
            _ => literal.push(c),
        }
        previous = Some(c).filter(|c| previous.is_some() || !c.is_whitespace());
    }
    literal
}

/// `previous` is the character before, unless there is only white space so far.
fn is_markup(c: char, previous: Option<char>) -> bool {
    match (previous, c) {
        // The two ends of a comment.
        (Some('/'), '\'') | (Some('\''), '/') => true,
        // These are markup only when doubled or at the start of a line.
        (Some(previous), _) if "_.-*=/:,()+[]'".contains(c) => previous == c,
        // PlantUML takes these for quotes, and the private area for marks of its own.
        (_, '“' | '”' | '«' | '»' | '\u{e000}'..='\u{f8ff}') => true,
        _ => c.is_ascii_punctuation(),
    }
}

fn rows(i: usize, node: &Node) -> impl Iterator<Item = String> {
    node.compartments.iter().flatten().map(move |row| {
        format!(
            "n{i} : {}",
            literal(&(row.text.clone() + &node.suffix(row)))
        )
    })
}

fn heading(keyword: &str, i: usize, node: &Node, stereotype: &str) -> String {
    let title = literal(&(node.title.clone() + &node.mark.suffix()));
    let underline = if node.shape == Shape::Object {
        "<u>"
    } else {
        ""
    };
    let stereotype = if stereotype.is_empty() {
        String::new()
    } else {
        format!(" <<{}>>", literal(stereotype))
    };
    let colour = if node.mark == Mark::None {
        String::new()
    } else {
        format!(" {}", node.mark.look().tint)
    };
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
    [heading("state", i, node, stereotype)]
        .into_iter()
        .chain(rows(i, node))
        .chain(accepting)
        .collect()
}

fn classifier(i: usize, node: &Node) -> Vec<String> {
    let keyword = match node.shape {
        Shape::Diamond => return vec![format!("diamond n{i}")],
        Shape::Class => "class",
        Shape::AbstractClass => "abstract class",
        _ => "object",
    };
    [heading(keyword, i, node, &node.stereotype)]
        .into_iter()
        .chain(rows(i, node))
        .collect()
}

fn relation(edge: &Edge) -> String {
    let [from, to] = edge.ends().map(|end| match end.summary() {
        summary if summary.is_empty() => summary,
        summary => format!("\"{}\"", literal(&summary)),
    });
    let stroke = if edge.dashed { "." } else { "-" };
    let up = if edge.to.tip == Tip::Triangle {
        "up"
    } else {
        ""
    };
    format!(
        "{from} {}{stroke}{up}{stroke}{} {to}",
        edge.from.tip.ascii()[0],
        edge.to.tip.ascii()[1]
    )
    .trim()
    .to_owned()
}

#[cfg(test)]
mod tests {
    use super::literal;

    #[test]
    fn markup_becomes_code_points() {
        for (text, written) in [
            ("__init__", "&#95;&#95;init_&#95;"),
            ("{static} a", "&#123;static&#125; a"),
            ("  * a\n= b", "  &#42; a\\n&#61; b"),
            ("a /' b '/", "a /&#39; b '&#47;"),
            ("%date() “a”", "&#37;date() &#8220;a&#8221;"),
            ("<b>$x\\n", "<U+003C>b&#62;<U+0024>x<U+005C>n"),
            ("cost$", "cost<U+0024>&#8203;"),
            (
                "first_name : Set(String) = 'a.b'",
                "first_name : Set(String) = 'a.b'",
            ),
        ] {
            assert_eq!(literal(text), written);
        }
    }
}

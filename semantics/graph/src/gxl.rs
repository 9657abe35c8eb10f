//! Writing graphs and rules in GXL, the XML format that GROOVE reads.
//!
//! As in GROOVE's own files, a label on a node is an edge to itself, and all else that there is to
//! say stands in prefixes of labels, such as `del:` and `test:`.

use std::fmt::Write;

use crate::attributed::{Assignment, AttributedRule};
use crate::datum::{Datum, Operator};
use crate::formula::{Field, Term};
use crate::graph::Graph;
use crate::notation::{Role, word_length};

/// The graph as a GXL document.
pub fn to_gxl(graph: &Graph, name: &str) -> String {
    let mut document = Document::new(name, "graph");
    for node in graph.nodes() {
        document.node(node.index());
    }
    for edge in graph.nodes().flat_map(|node| graph.edges_from(node)) {
        let label = literal(graph.text(edge.label));
        document.edge(edge.source.index(), &label, edge.target.index());
    }
    document.end()
}

/// The rule as a GXL document, in the form of GROOVE's `.gpr` files.
pub fn rule_to_gxl(rule: &AttributedRule) -> String {
    let shape = rule.shape();
    let mut document = Document::new(&shape.name, "rule");
    if rule.priority() > 0 {
        let priority = attribute("priority", &rule.priority().to_string());
        let _ = writeln!(document.0, "    {priority}");
    }
    (0..shape.nodes.len()).for_each(|position| document.node(position));
    for (position, node) in shape.nodes.iter().enumerate() {
        document.edge(position, &format!("id:{}", node.name), position);
        if node.role != Role::Reader {
            document.edge(position, &prefix(node.role), position);
        }
    }
    for edge in &shape.edges {
        let label = prefix(edge.role) + &literal(&edge.label);
        document.edge(edge.source, &label, edge.target);
    }
    for &(kept, absorbed) in &shape.merges {
        document.edge(absorbed, "new:=", kept);
    }
    for &(left, right) in &shape.distinct {
        document.edge(left, "!=", right);
    }
    for test in &rule.tests {
        let node = rule.subject(test);
        let label = format!("test:{}", expression(&test.term, &test.fields));
        document.edge(node, &label, node);
    }
    for Assignment { target, value } in &rule.assignments {
        let value = expression(&value.term, &value.fields);
        let label = format!("let:{} = {value}", target.name);
        document.edge(target.node, &label, target.node);
    }
    document.end()
}

fn prefix(role: Role) -> String {
    match role {
        Role::Reader => String::new(),
        _ => format!("{}:", role.keyword()),
    }
}

/// A colon in front says that what looks like a prefix or an operator is none.
fn literal(label: &str) -> String {
    let is_special = label[word_length(label)..].starts_with(':') || label.starts_with(['=', '!']);
    format!("{}{label}", if is_special { ":" } else { "" })
}

/// With GROOVE's operators. It has no words as values, so those become strings.
fn expression(term: &Term, fields: &[Field]) -> String {
    let operand = |term: &Term| match term {
        Term::Binary(..) => format!("({})", expression(term, fields)),
        _ => expression(term, fields),
    };
    match term {
        Term::Constant(Datum::String(text) | Datum::Word(text)) => {
            format!("\"{}\"", text.replace("\\'", "'").replace('"', "\\\""))
        }
        Term::Constant(value) => value.to_string(),
        Term::Field(position) => fields[*position].at.text().to_owned(),
        Term::Not(inner) => format!("!{}", operand(inner)),
        Term::Binary(operator, left, right) => {
            let symbol = Operator::ALL[*operator as usize].2;
            format!("{} {symbol} {}", operand(left), operand(right))
        }
    }
}

struct Document(String);

impl Document {
    fn new(name: &str, role: &str) -> Document {
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml.push_str("<gxl xmlns=\"http://www.gupro.de/GXL/gxl-1.0.dtd\">\n");
        let _ = writeln!(
            xml,
            "  <graph id=\"{}\" role=\"{role}\" edgeids=\"false\" edgemode=\"directed\">",
            escape(name)
        );
        Document(xml)
    }

    fn node(&mut self, number: usize) {
        let _ = writeln!(self.0, "    <node id=\"n{number}\"/>");
    }

    fn edge(&mut self, from: usize, label: &str, to: usize) {
        let label = attribute("label", label);
        let _ = writeln!(
            self.0,
            "    <edge from=\"n{from}\" to=\"n{to}\">{label}</edge>"
        );
    }

    fn end(self) -> String {
        self.0 + "  </graph>\n</gxl>\n"
    }
}

fn attribute(name: &str, text: &str) -> String {
    format!(
        "<attr name=\"{name}\"><string>{}</string></attr>",
        escape(text)
    )
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' => escaped.push(c),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

//! Graphs in GXL, the XML format that GROOVE reads.

use std::fmt::Write;

use crate::graph::Graph;

/// The graph as a GXL document. As in GROOVE's own files, a label on a node is an edge to itself.
pub fn to_gxl(graph: &Graph, name: &str) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml.push_str("<gxl xmlns=\"http://www.gupro.de/GXL/gxl-1.0.dtd\">\n");
    let _ = writeln!(
        xml,
        "  <graph id=\"{}\" role=\"graph\" edgeids=\"false\" edgemode=\"directed\">",
        escape(name)
    );
    for node in graph.nodes() {
        let _ = writeln!(xml, "    <node id=\"n{}\"/>", node.index());
    }
    for edge in graph.nodes().flat_map(|node| graph.edges_from(node)) {
        let from = edge.source.index();
        let to = edge.target.index();
        let label = escape(graph.text(edge.label));
        let attribute = format!("<attr name=\"label\"><string>{label}</string></attr>");
        let _ = writeln!(
            xml,
            "    <edge from=\"n{from}\" to=\"n{to}\">{attribute}</edge>"
        );
    }
    xml + "  </graph>\n</gxl>\n"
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

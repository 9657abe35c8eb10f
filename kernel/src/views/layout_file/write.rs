//! Writes the places of a diagram's boxes in the form of USE's present layout files.

use quick_xml::escape::escape;
use soil_diagram::{Node, Places, Shape};

use super::OPTIONS;
use crate::views::classes::diamond_id;
use crate::views::{Placed, Subject};

const STRATEGY: &str = "org.tzi.use.gui.views.diagrams.elements.positioning.StrategyFixed";
/// USE draws up to the edge of its window.
const INSET: f64 = 20.0;

pub(in crate::views) fn written(placed: &Placed, places: &Places) -> String {
    let Placed {
        diagram,
        hidden,
        subject,
        ..
    } = placed;
    let mut xml = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<diagram_Layout version=\"13\">\n  <diagramOptions>\n",
    );
    let shown = OPTIONS.map(|(name, detail)| (name, !hidden.has(detail)));
    let others = [
        ("autolayout", false),
        ("antialiasing", true),
        ("showgrid", false),
    ];
    for (name, value) in others.into_iter().chain(shown) {
        xml += &format!("    <{name}>{value}</{name}>\n");
    }
    xml += "  </diagramOptions>\n";
    for node in &diagram.nodes {
        if let Some(((kind, name), at)) = kind_and_name(node).zip(places.get(&node.id)) {
            xml += &entry(kind, name, at, false);
        }
    }
    let (kind, boxes) = match subject {
        Subject::Classes => ("Class", &hidden.classifiers),
        Subject::Objects => ("Object", &hidden.objects),
    };
    for name in boxes {
        xml += &entry(kind, name, [0.0; 2], true);
    }
    xml + "</diagram_Layout>\n"
}

/// Nothing for the diamond of a link, which has no name of its own.
fn kind_and_name(node: &Node) -> Option<(&'static str, &str)> {
    let kind = match (node.shape, node.stereotype.as_str()) {
        (Shape::Diamond, _) => {
            return Some(("DiamondNode", node.id.strip_suffix(&diamond_id(""))?));
        }
        (Shape::Object, _) => "Object",
        (_, "enumeration") => "Enumeration",
        _ => "Class",
    };
    Some((kind, &node.id))
}

fn entry(kind: &str, name: &str, at: [f64; 2], is_hidden: bool) -> String {
    let name = escape(name.replace(char::is_control, " "));
    let [x, y] = at.map(|it| it + INSET);
    format!(
        r#"  <node id="{name}" sizeCalculated="true" type="{kind}">
    <name>{name}</name>
    <strategy type="{STRATEGY}"><x>{x:.1}</x><y>{y:.1}</y></strategy>
    <hidden>{is_hidden}</hidden>
  </node>
"#
    )
}

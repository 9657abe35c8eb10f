//! Reading a graph in GXL.
//!
//! Most tools give a node a `type` and an `attr` for each value. GROOVE says all in the labels of
//! edges, with prefixes such as `type:` and `let:`. Both become labels here.

mod xml;

use std::collections::HashMap;

use soil_graph::{Graph, Node};
use soil_ocl::quote;
use soil_source::{Diagnostic, Guard, Location};

use crate::views::{counted, cut};
use xml::{Attribute, Element};

/// The label of an edge that has none in the file.
const UNLABELLED: &str = "edge";

pub(super) struct Import {
    /// The graph's `id`.
    pub name: String,
    pub graph: Graph,
    /// About what has no place in a graph.
    pub warning: Option<Diagnostic>,
}

/// What a label of GROOVE says.
enum Meaning {
    Label(String),
    Name(String),
    /// The node is no node of the graph, but the value of the attributes that point to it.
    Value(String),
    /// The node or edge is a comment. On a node, only an empty one makes it so.
    Remark {
        is_empty: bool,
    },
}

/// What a `node` of the file has become.
enum Image {
    Node(Node),
    Value(String),
    Remark,
}

pub(super) fn read(text: &Location, guard: &Guard) -> Result<Import, Diagnostic> {
    let document = xml::read(text, guard)?;
    let mut builder = Builder {
        text,
        graph: Graph::default(),
        images: HashMap::new(),
        left_out: Vec::new(),
    };
    let elements = document.elements.iter();
    let (edges, nodes): (Vec<_>, Vec<_>) = elements.partition(|it| it.target.is_some());
    let mut stand_ins = HashMap::new();
    for edge in edges.iter().filter(|it| it.target.as_ref() == Some(&it.id)) {
        guard.poll()?;
        match meaning(edge) {
            Meaning::Value(value) => stand_ins.insert(&edge.id, Image::Value(value)),
            Meaning::Remark { is_empty: true } => stand_ins.insert(&edge.id, Image::Remark),
            _ => None,
        };
    }
    for node in nodes {
        builder.add_node(node, stand_ins.remove(&node.id), guard)?;
    }
    for edge in edges {
        guard.poll()?;
        builder.add_edge(edge)?;
    }
    let warning = builder.left_out.first().map(|first| {
        let count = counted(builder.left_out.len(), "attribute");
        Diagnostic::warning(format!("left out {count}, the first of them here"))
            .at(&text.source, first.span)
            .detail("a node holds only single values, and an edge only its label")
    });
    Ok(Import {
        name: document.name.clone().unwrap_or_default(),
        graph: builder.graph,
        warning,
    })
}

struct Builder<'a> {
    text: &'a Location,
    graph: Graph,
    images: HashMap<&'a str, Image>,
    /// The owner of each attribute that is not in the graph.
    left_out: Vec<&'a Element>,
}

impl<'a> Builder<'a> {
    fn add_node(
        &mut self,
        element: &'a Element,
        stand_in: Option<Image>,
        guard: &Guard,
    ) -> Result<(), Diagnostic> {
        let image = stand_in.unwrap_or_else(|| Image::Node(self.graph.add_node()));
        if let Image::Node(node) = image {
            self.graph.set_name(node, &element.id);
            if let Some(kind) = &element.kind {
                self.graph.inscribe(node, kind);
            }
            for attribute in element.attributes.iter().filter(|it| it.name != "layout") {
                guard.poll()?;
                match value(attribute) {
                    _ if attribute.name == "label" => self.graph.inscribe(node, &attribute.text),
                    Some(value) => self
                        .graph
                        .inscribe(node, &format!("{} = {value}", attribute.name)),
                    None => self.left_out.push(element),
                }
            }
        }
        guard.poll()?;
        match self.images.insert(&element.id, image) {
            Some(_) => Err(self.error("there is already a node", &element.id, element)),
            None => Ok(()),
        }
    }

    fn add_edge(&mut self, edge: &'a Element) -> Result<(), Diagnostic> {
        let target = edge.target.as_deref().unwrap_or_default();
        if let Some(id) = [&*edge.id, target]
            .into_iter()
            .find(|id| !self.images.contains_key(id))
        {
            return Err(self.error("there is no node", id, edge));
        }
        let others = edge
            .attributes
            .iter()
            .filter(|it| it.name != "label" && it.name != "layout");
        self.left_out.extend(others.map(|_| edge));
        match (&self.images[&*edge.id], meaning(edge), &self.images[target]) {
            (&Image::Node(from), Meaning::Label(label), &Image::Node(to)) => {
                self.graph.connect(from, &label, to);
                if edge.is_undirected {
                    self.graph.connect(to, &label, from);
                }
            }
            (&Image::Node(node), Meaning::Label(name), Image::Value(value)) => {
                self.graph.inscribe(node, &format!("{name} = {value}"));
            }
            (&Image::Node(node), Meaning::Name(name), _) => self.graph.set_name(node, name),
            (Image::Value(_), Meaning::Label(_), _) => {
                return Err(self.error("no edge can leave the value", &edge.id, edge));
            }
            _ => {}
        }
        Ok(())
    }

    fn error(&self, message: &str, id: &str, element: &Element) -> Diagnostic {
        Diagnostic::error(format!("{message} `{}`", cut(id, 60)))
            .at(&self.text.source, element.span)
    }
}

/// As it is written after the `=` of a label. Nothing for a collection or a locator.
fn value(Attribute { kind, text, .. }: &Attribute) -> Option<String> {
    match kind.as_str() {
        "string" => Some(quote(text)),
        "int" | "float" | "bool" | "enum" => Some(text.trim().to_owned()),
        _ => None,
    }
}

fn meaning(edge: &Element) -> Meaning {
    let written = edge.attributes.iter().find(|it| it.name == "label");
    let label = written.map(|it| &it.text).or(edge.kind.as_ref());
    let label = label.map_or(UNLABELLED, String::as_str);
    let is_loop = edge.target.as_ref() == Some(&edge.id);
    match label.split_once(':') {
        Some(("" | "type" | "flag", rest)) => Meaning::Label(rest.to_owned()),
        Some(("rem", rest)) => Meaning::Remark {
            is_empty: rest.is_empty(),
        },
        Some(("id", name)) if is_loop => Meaning::Name(name.to_owned()),
        Some(("int" | "real" | "bool" | "string", text)) if is_loop && !text.is_empty() => {
            Meaning::Value(constant(text))
        }
        Some(("let", rest)) if let Some((name, text)) = rest.split_once('=') => {
            Meaning::Label(format!("{} = {}", name.trim(), constant(text.trim())))
        }
        _ => Meaning::Label(label.to_owned()),
    }
}

/// A constant of GROOVE, whose strings have double quotes.
fn constant(text: &str) -> String {
    let typed = text
        .split_once(':')
        .filter(|(sort, _)| ["int", "real", "bool", "string"].contains(sort));
    let text = typed.map_or(text, |(_, rest)| rest);
    match text.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(content) => quote(&content.replace("\\\"", "\"").replace("\\\\", "\\")),
        None => text.to_owned(),
    }
}

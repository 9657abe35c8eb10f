//! The elements of a GXL document, as plain lists of nodes and edges.
//!
//! It is read as a stream, so no depth is too great, and no entity is expanded but XML's own five.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use soil_source::{Diagnostic, Guard, Limit, Location, Span};

use crate::views::cut;
use crate::views::layout_file::resolved;

/// A `node` or an `edge`.
#[derive(Default)]
pub(super) struct Element {
    /// Of its opening tag.
    pub span: Span,
    /// The `id` of a node, or the `from` of an edge.
    pub id: String,
    /// The `to` of an edge. A node has none.
    pub target: Option<String>,
    pub is_undirected: bool,
    /// What its `type` refers to.
    pub kind: Option<String>,
    pub attributes: Vec<Attribute>,
}

pub(super) struct Attribute {
    pub name: String,
    /// The tag of the value, such as `string` or `int`.
    pub kind: String,
    pub text: String,
}

#[derive(Default)]
pub(super) struct Document {
    /// The `id` of the graph, once that has begun.
    pub name: Option<String>,
    pub elements: Vec<Element>,
}

#[derive(Default)]
struct Walk {
    document: Document,
    is_undirected: bool,
    /// The elements that are open.
    path: Vec<String>,
    /// The name of the `attr` of a node or an edge that is open.
    attribute: Option<String>,
    /// Since the last tag.
    text: String,
}

pub(super) fn read(text: &Location, guard: &Guard) -> Result<Document, Diagnostic> {
    let mut reader = Reader::from_str(text.text());
    reader.config_mut().expand_empty_elements = true;
    let offset = |position: u64| {
        let within = text.text().floor_char_boundary(position as usize);
        text.span.start as usize + within
    };
    let mut walk = Walk::default();
    loop {
        guard.poll()?;
        let start = offset(reader.buffer_position());
        let event = reader.read_event();
        let span = Span::new(start, offset(reader.buffer_position()).max(start));
        let step = match event {
            Ok(Event::Eof) => match (walk.path.last(), &walk.document.name) {
                (Some(element), _) => Err(format!("the text ends inside `{element}`")),
                (None, None) => Err("expected a `graph` inside `gxl`".to_owned()),
                (None, Some(_)) => return Ok(walk.document),
            },
            Ok(event) => walk.take(event, span),
            Err(error) => Err(format!("this is not XML: {error}")),
        };
        step.map_err(|why| Diagnostic::error(cut(&why, 200)).at(&text.source, span))?;
        let room = guard
            .limits
            .check(Limit::Collection, walk.document.elements.len());
        room.map_err(|error| error.at(&text.source, span))?;
    }
}

impl Walk {
    fn take(&mut self, event: Event, span: Span) -> Result<(), String> {
        match event {
            Event::Start(tag) => return self.enter(&tag, span),
            Event::End(_) => self.leave(),
            Event::Text(text) => self.text += &text,
            Event::CData(text) => self.text += &text,
            Event::GeneralRef(reference) => self.text += &resolved(&reference)?,
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, tag: &BytesStart, span: Span) -> Result<(), String> {
        let name = tag.local_name().as_ref().to_owned();
        let required =
            |key| property(tag, key)?.ok_or_else(|| format!("this `{name}` has no `{key}`"));
        let is_in_element = self
            .path
            .get(2)
            .is_some_and(|it| it == "node" || it == "edge");
        match (self.path.len(), name.as_str()) {
            (0, "gxl") => {}
            (0, _) => return Err(format!("expected `gxl`, found `{name}`")),
            (1, "graph") if self.document.name.is_none() => self.begin_graph(tag)?,
            (_, "graph") => return Err("only one graph is read, and none inside it".into()),
            (1, _) => return Err(format!("expected `graph`, found `{name}`")),
            (_, "rel") => return Err("an edge has two ends here, so a `rel` is not read".into()),
            (2, "node") => self.document.elements.push(Element {
                span,
                id: required("id")?,
                ..Element::default()
            }),
            (2, "edge") => self.document.elements.push(Element {
                span,
                id: required("from")?,
                target: Some(required("to")?),
                is_undirected: property(tag, "isdirected")?
                    .map_or(self.is_undirected, |it| it == "false"),
                ..Element::default()
            }),
            (_, "node" | "edge") => {
                return Err(format!("this `{name}` is not directly in the graph"));
            }
            (3, "attr") if is_in_element => self.attribute = Some(required("name")?),
            (3, "type") if is_in_element => {
                let reference = required("href")?;
                if let Some(element) = self.document.elements.last_mut() {
                    element.kind = reference.rsplit('#').next().map(str::to_owned);
                }
            }
            _ => {}
        }
        self.path.push(name);
        self.text.clear();
        Ok(())
    }

    fn begin_graph(&mut self, tag: &BytesStart) -> Result<(), String> {
        if property(tag, "role")?.is_some_and(|role| role == "rule") {
            return Err("this is a rule, and only graphs are read".into());
        }
        self.is_undirected =
            property(tag, "edgemode")?.is_some_and(|it| it.ends_with("undirected"));
        self.document.name = Some(property(tag, "id")?.unwrap_or_default());
        Ok(())
    }

    fn leave(&mut self) {
        let kind = self.path.pop().unwrap_or_default();
        let text = std::mem::take(&mut self.text);
        match (
            self.path.len(),
            &self.attribute,
            self.document.elements.last_mut(),
        ) {
            (3, ..) => self.attribute = None,
            (4, Some(name), Some(element)) if kind != "attr" && kind != "type" => {
                let name = name.clone();
                element.attributes.push(Attribute { name, kind, text });
            }
            _ => {}
        }
    }
}

/// The value of an attribute of XML, whatever its namespace.
fn property(tag: &BytesStart, key: &str) -> Result<Option<String>, String> {
    // Looking for repeated names would take quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| format!("this is not XML: {error}"))?;
        if attribute.key.local_name().as_ref() == key {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            return value
                .map(|it| Some(it.into_owned()))
                .map_err(|error| format!("`{key}` cannot be read: {error}"));
        }
    }
    Ok(None)
}

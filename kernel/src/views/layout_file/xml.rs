//! Layout files in XML. They are read as a stream, so no depth is too great, and no entity is
//! expanded but XML's own five.

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{Contents, Entry, Kind, OPTIONS, coordinate};

const ROOT: &str = "diagram_Layout";

#[derive(Default)]
struct Walk {
    contents: Contents,
    /// The elements that are open.
    path: Vec<String>,
    /// The nodes and edges that are open, each with the length of the path at it.
    open: Vec<(usize, Entry)>,
    /// Since the last tag.
    text: String,
}

pub(super) fn read(text: &str) -> Result<Contents, String> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut walk = Walk::default();
    loop {
        let step = match reader.read_event() {
            Ok(Event::Eof) => match walk.path.last() {
                Some(element) => Err(format!("it ends inside `{element}`")),
                None => return Ok(walk.contents),
            },
            Ok(event) => walk.take(event),
            Err(error) => Err(error.to_string()),
        };
        if let Err(cause) = step {
            let read = text.bytes().take(reader.buffer_position() as usize);
            let line = read.filter(|byte| *byte == b'\n').count() + 1;
            return Err(format!("line {line}: {}", crate::views::cut(&cause, 200)));
        }
    }
}

impl Walk {
    fn take(&mut self, event: Event) -> Result<(), String> {
        match event {
            Event::Start(tag) => return self.enter(&tag),
            Event::End(_) => return self.leave(),
            Event::Text(text) => self.text += &text,
            Event::CData(text) => self.text += &text,
            Event::GeneralRef(reference) => self.text += &resolved(&reference)?,
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, tag: &BytesStart) -> Result<(), String> {
        let name = tag.name().as_ref().to_owned();
        if self.path.is_empty() && name != ROOT {
            return Err(format!("expected `{ROOT}`, found `{name}`"));
        }
        let is_diamond =
            || matches!(tag.try_get_attribute("type"), Ok(Some(it)) if it.value == "DiamondNode");
        let kind = match name.as_str() {
            "node" if is_diamond() => Some(Kind::Diamond),
            "node" => Some(Kind::Box),
            "edge" => Some(Kind::Edge),
            _ => None,
        };
        self.path.push(name);
        self.open.extend(kind.map(|kind| {
            (
                self.path.len(),
                Entry {
                    kind,
                    ..Entry::default()
                },
            )
        }));
        self.text.clear();
        Ok(())
    }

    fn leave(&mut self) -> Result<(), String> {
        let text = std::mem::take(&mut self.text);
        let text = text.trim();
        if let [_, options, option] = &self.path[..]
            && options == "diagramOptions"
            && text.eq_ignore_ascii_case("false")
        {
            let known = OPTIONS.iter().filter(|(name, _)| name == option);
            self.contents
                .hidden_details
                .extend(known.map(|(_, detail)| *detail));
        }
        if let Some((depth, entry)) = self.open.last_mut() {
            // Deeper elements are about labels and way points.
            let below: Vec<_> = self.path[*depth..]
                .iter()
                .take(3)
                .map(String::as_str)
                .collect();
            match below[..] {
                [] => self
                    .contents
                    .entries
                    .extend(self.open.pop().map(|(_, entry)| entry)),
                ["name"] => entry.name = text.to_owned(),
                ["hidden"] => entry.is_hidden = text.eq_ignore_ascii_case("true"),
                ["strategy", "x"] | ["x" | "x_coord"] => entry.x = Some(coordinate(text)?),
                ["strategy", "y"] | ["y" | "y_coord"] => entry.y = Some(coordinate(text)?),
                _ => {}
            }
            self.contents.has_centres |= below == ["x_coord"];
        }
        self.path.pop();
        Ok(())
    }
}

/// What `&name;` stands for.
pub(crate) fn resolved(reference: &BytesRef) -> Result<String, String> {
    let name: &str = reference;
    let character = reference
        .resolve_char_ref()
        .ok()
        .flatten()
        .map(String::from);
    let text = character.or_else(|| resolve_xml_entity(name).map(String::from));
    text.ok_or_else(|| format!("the entity `&{name};` is not expanded"))
}

//! The text form of graphs and rules: items separated by `;` or line breaks.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::{Diagnostic, Guard, Location, Span};

use crate::graph::{Graph, Node};

/// What a rule does with a node or an edge (5.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It must be there, and stays.
    Reader,
    /// It must be there, and is deleted. Written `del`.
    Eraser,
    /// It is added. Written `new`.
    Creator,
    /// It must not be there. Written `not`.
    Embargo,
}

const PREFIXES: [(&str, Role); 3] = [
    ("del", Role::Eraser),
    ("new", Role::Creator),
    ("not", Role::Embargo),
];

impl Role {
    /// The word written before an item with this role.
    pub fn keyword(self) -> &'static str {
        PREFIXES
            .iter()
            .find(|(_, role)| *role == self)
            .map_or("", |(word, _)| word)
    }
}

pub(crate) struct Item<'a> {
    pub(crate) role: Role,
    pub(crate) form: Form<'a>,
    pub(crate) span: Span,
}

pub(crate) enum Form<'a> {
    Node(&'a str, Vec<String>),
    Edge(&'a str, String, &'a str),
    Merge(&'a str, &'a str),
    Distinct(&'a str, &'a str),
}

pub(crate) fn parse_items<'a>(
    text: &'a Location,
    guard: &Guard,
) -> Result<Vec<Item<'a>>, Diagnostic> {
    let mut parser = Parser {
        text,
        rest: text.text(),
        items: Vec::new(),
    };
    while parser.skip_separators() {
        guard.poll()?;
        parser.item()?;
    }
    Ok(parser.items)
}

/// Reads a graph: `a: Label, Label` is a node and `a -label-> b` an edge.
pub fn parse_graph(text: &Location, guard: &Guard) -> Result<Graph, Diagnostic> {
    let mut graph = Graph::default();
    let mut nodes = FxHashMap::<&str, Node>::default();
    let mut node = |graph: &mut Graph, name| {
        *nodes.entry(name).or_insert_with(|| {
            let node = graph.add_node();
            graph.set_name(node, name);
            node
        })
    };
    for item in parse_items(text, guard)? {
        guard.poll()?;
        match (item.role, item.form) {
            (Role::Reader, Form::Node(name, labels)) => {
                let node = node(&mut graph, name);
                for label in labels.iter() {
                    graph.inscribe(node, label);
                }
            }
            (Role::Reader, Form::Edge(source, label, target)) => {
                let (source, target) = (node(&mut graph, source), node(&mut graph, target));
                graph.connect(source, &label, target);
            }
            _ => {
                return Err(Diagnostic::error("a graph has only nodes and edges")
                    .at(&text.source, item.span)
                    .hint("`new`, `del`, `not`, `merge` and `!=` belong in a rule"));
            }
        }
    }
    Ok(graph)
}

/// The text that [`parse_graph`] reads back as the same graph.
pub fn print_graph(graph: &Graph) -> String {
    let names = unique_names(graph);
    let mut text = String::new();
    for node in graph.nodes() {
        let labels: Vec<String> = graph.inscriptions(node).map(print_label).collect();
        let colon = if labels.is_empty() { "" } else { ": " };
        let _ = writeln!(text, "{}{colon}{}", names[&node], labels.join(", "));
    }
    for edge in graph
        .nodes()
        .flat_map(|node| graph.edges_from(node))
        .filter(|edge| !edge.is_loop())
    {
        let label = print_label(graph.text(edge.label));
        let _ = writeln!(
            text,
            "{} -{label}-> {}",
            names[&edge.source], names[&edge.target]
        );
    }
    text
}

/// A name for every node: its own where that is a word nobody else has.
pub(crate) fn unique_names(graph: &Graph) -> FxHashMap<Node, String> {
    let mut taken = FxHashSet::default();
    let mut names = FxHashMap::default();
    for node in graph.nodes() {
        if let Some(name) = graph
            .name(node)
            .filter(|name| is_word(name) && taken.insert(*name))
        {
            names.insert(node, name.to_owned());
        }
    }
    let mut fresh = (1..)
        .map(|number| format!("n{number}"))
        .filter(|name| !taken.contains(name.as_str()));
    for node in graph.nodes() {
        names
            .entry(node)
            .or_insert_with(|| fresh.next().unwrap_or_default());
    }
    names
}

fn print_label(label: &str) -> String {
    let is_attribute = |(name, value): (&str, &str)| {
        is_word(name)
            && !value.is_empty()
            && value_length(value) == value.len()
            && !value.contains('\n')
    };
    if is_word(label) || label.split_once(" = ").is_some_and(is_attribute) {
        label.to_owned()
    } else {
        format!(
            "\"{}\"",
            label
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('\n', "\\n")
        )
    }
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_')
        .unwrap_or(text.len())
}

/// The length of the quoted text at the start, with its quotes, if it is closed on its line.
fn quoted_length(text: &str, quote: char) -> Option<usize> {
    let mut chars = text.strip_prefix(quote)?.char_indices();
    while let Some((offset, c)) = chars.next() {
        match c {
            '\n' => break,
            '\\' => {
                chars.next();
            }
            _ if c == quote => return Some(offset + 2),
            _ => {}
        }
    }
    None
}

/// The length of the string, number or enumeration literal at the start.
fn value_length(text: &str) -> usize {
    quoted_length(text, '\'').unwrap_or_else(|| {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let rest = unsigned.trim_start_matches(|c: char| c.is_alphanumeric() || "_.:#".contains(c));
        if rest.len() == unsigned.len() {
            0
        } else {
            text.len() - rest.len()
        }
    })
}

struct Parser<'a> {
    text: &'a Location,
    rest: &'a str,
    items: Vec<Item<'a>>,
}

impl<'a> Parser<'a> {
    fn offset(&self) -> usize {
        self.text.span.end as usize - self.rest.len()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn skip_space(&mut self) {
        self.rest = self
            .rest
            .trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        // `a --next--> b` is a mistyped edge, which must not pass for a node with a comment.
        let is_arrow = |text: &str| {
            text[word_length(text)..]
                .trim_start_matches('-')
                .starts_with('>')
        };
        if self
            .rest
            .strip_prefix("--")
            .is_some_and(|comment| !is_arrow(comment))
        {
            self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
    }

    /// Says whether an item follows.
    fn skip_separators(&mut self) -> bool {
        while self.eat(";") || self.eat("\n") {}
        !self.rest.is_empty()
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let next = self.rest.chars().next().filter(|&c| c != '\n');
        let length = word_length(self.rest).max(next.map_or(0, char::len_utf8));
        let found = if length == 0 {
            "the end of the line".to_owned()
        } else {
            format!("`{}`", &self.rest[..length])
        };
        Diagnostic::error(format!("expected {what}, found {found}"))
            .at(
                &self.text.source,
                Span::new(self.offset(), self.offset() + length),
            )
            .hint("a node is written `a: Label` and an edge `a -label-> b`")
    }

    fn word(&mut self, what: &str) -> Result<&'a str, Diagnostic> {
        self.skip_space();
        match word_length(self.rest) {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length)),
        }
    }

    fn label(&mut self) -> Result<String, Diagnostic> {
        self.skip_space();
        if self.rest.starts_with('"') {
            let length = quoted_length(self.rest, '"')
                .ok_or_else(|| self.expected("a label with both its quotes"))?;
            let mut chars = self.take(length)[1..length - 1].chars();
            let unescaped = || match chars.next()? {
                '\\' => chars
                    .next()
                    .map(|escaped| if escaped == 'n' { '\n' } else { escaped }),
                plain => Some(plain),
            };
            return Ok(std::iter::from_fn(unescaped).collect());
        }
        let name = self.word("a label")?;
        if !self.eat("=") {
            return Ok(name.to_owned());
        }
        self.skip_space();
        match value_length(self.rest) {
            0 => Err(self.expected("a value such as `7` or `'text'`")),
            length => Ok(format!("{name} = {}", self.take(length))),
        }
    }

    fn item(&mut self) -> Result<(), Diagnostic> {
        let start = self.offset();
        let mut name = self.word("a node")?;
        let mut role = Role::Reader;
        self.skip_space();
        // The keywords are not reserved: only a word that another word follows is one.
        if word_length(self.rest) > 0 {
            if name == "merge" {
                let form =
                    Form::Merge(self.word("a node")?, self.word("the second node to merge")?);
                self.push(role, form, start);
                return self.end_of_item();
            }
            let prefix = PREFIXES.iter().find(|(word, _)| *word == name);
            role = prefix.ok_or_else(|| self.unknown_prefix(name, start))?.1;
            name = self.word("a node")?;
        }
        if role == Role::Reader && self.eat("!=") {
            let form = Form::Distinct(name, self.word("a node")?);
            self.push(role, form, start);
        } else if self.eat("-") {
            self.path(role, name, start)?;
        } else {
            let mut labels = Vec::new();
            while self.eat(if labels.is_empty() { ":" } else { "," }) {
                labels.push(self.label()?);
            }
            self.push(role, Form::Node(name, labels), start);
        }
        self.end_of_item()
    }

    /// Reads `label-> b -label-> c ...`.
    fn path(&mut self, role: Role, mut source: &'a str, start: usize) -> Result<(), Diagnostic> {
        loop {
            let label = self.label()?;
            if !self.eat("->") {
                return Err(self.expected("`->` after the label"));
            }
            let target = self.word("the node that the edge points to")?;
            self.push(role, Form::Edge(source, label, target), start);
            source = target;
            if !self.eat("-") {
                return Ok(());
            }
        }
    }

    fn unknown_prefix(&self, word: &str, start: usize) -> Diagnostic {
        Diagnostic::error(format!("expected `:`, an edge or `;` after `{word}`"))
            .at(&self.text.source, Span::new(start, start + word.len()))
            .suggest(word, ["new", "del", "not", "merge"])
            .hint("in a rule, an item may start with `new`, `del`, `not` or `merge`")
    }

    fn push(&mut self, role: Role, form: Form<'a>, start: usize) {
        let span = self.text.source.trim(Span::new(start, self.offset()));
        self.items.push(Item { role, form, span });
    }

    fn end_of_item(&mut self) -> Result<(), Diagnostic> {
        if self.eat(";") || self.eat("\n") || self.rest.is_empty() {
            Ok(())
        } else {
            Err(self.expected("`;` or a new line"))
        }
    }
}

//! The text form of graphs and rules: items separated by `;` or line breaks.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::{Diagnostic, Guard, Location, Span};

use crate::formula::{Field, Formula, field, formula};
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

/// An item about values, or about the rule as a whole.
pub(crate) enum Clause {
    Test(Formula),
    Let(Field, Formula),
    Priority(u32),
}

#[derive(Default)]
pub(crate) struct Items<'a> {
    pub(crate) elements: Vec<Item<'a>>,
    pub(crate) clauses: Vec<(Clause, Span)>,
}

impl Items<'_> {
    /// Fails with this message at the first clause.
    pub(crate) fn refuse_clauses(&self, text: &Location, why: &str) -> Result<(), Diagnostic> {
        match self.clauses.first() {
            Some((_, span)) => Err(Diagnostic::error(why).at(&text.source, *span)),
            None => Ok(()),
        }
    }
}

pub(crate) fn parse_items<'a>(text: &'a Location, guard: &Guard) -> Result<Items<'a>, Diagnostic> {
    let mut parser = Parser {
        text,
        rest: text.text(),
        items: Items::default(),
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
    let items = parse_items(text, guard)?;
    items.refuse_clauses(text, "`test`, `let` and `priority` belong in a rule")?;
    for item in items.elements {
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

pub(crate) fn is_word(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}

pub(crate) fn word_length(text: &str) -> usize {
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
pub(crate) fn value_length(text: &str) -> usize {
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

pub(crate) struct Parser<'a> {
    pub(crate) text: &'a Location,
    pub(crate) rest: &'a str,
    items: Items<'a>,
}

impl<'a> Parser<'a> {
    pub(crate) fn offset(&self) -> usize {
        self.text.span.end as usize - self.rest.len()
    }

    pub(crate) fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub(crate) fn skip_space(&mut self) {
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

    pub(crate) fn eat(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expected(&self, what: &str) -> Diagnostic {
        self.unexpected(what)
            .hint("a node is written `a: Label` and an edge `a -label-> b`")
    }

    pub(crate) fn expected_in_formula(&self, what: &str) -> Diagnostic {
        self.unexpected(what)
            .hint("write as in `test a.size <> 0 and a.size < 9`, or `let a.size = a.size + 1`")
    }

    fn unexpected(&self, what: &str) -> Diagnostic {
        let next = self.rest.chars().next().filter(|&c| c != '\n');
        let length = word_length(self.rest).max(next.map_or(0, char::len_utf8));
        let found = if length == 0 {
            "the end of the line".to_owned()
        } else {
            format!("`{}`", &self.rest[..length])
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(
            &self.text.source,
            Span::new(self.offset(), self.offset() + length),
        )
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
        if let Some(clause) = self.clause(name)? {
            let span = self.text.source.trim(Span::new(start, self.offset()));
            self.items.clauses.push((clause, span));
            let ended = self.end_of_item();
            return ended.map_err(|_| self.expected_in_formula("`;` or a new line"));
        }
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

    /// Reads what follows `word`, if that starts a clause and is not the name of a node.
    fn clause(&mut self, word: &str) -> Result<Option<Clause>, Diagnostic> {
        if word_length(self.rest) == 0 && !self.rest.starts_with(['(', '\'']) {
            return Ok(None);
        }
        Ok(Some(match word {
            "test" => Clause::Test(formula(self)?),
            "let" => {
                let target = field(self).ok_or_else(|| self.expected_in_formula("`NODE.NAME`"))?;
                if !self.eat("=") {
                    return Err(self.expected_in_formula("`=`"));
                }
                Clause::Let(target, formula(self)?)
            }
            "priority" => {
                let length = word_length(self.rest);
                let number = self.rest[..length].parse();
                let number = number.map_err(|_| self.unexpected("a priority such as `1`"))?;
                self.take(length);
                Clause::Priority(number)
            }
            _ => return Ok(None),
        }))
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
            .suggest(word, ["new", "del", "not", "merge", "test", "let", "priority"])
            .hint("in a rule, an item may start with `new`, `del`, `not`, `merge`, `test`, `let` or `priority`")
    }

    fn push(&mut self, role: Role, form: Form<'a>, start: usize) {
        let span = self.text.source.trim(Span::new(start, self.offset()));
        self.items.elements.push(Item { role, form, span });
    }

    fn end_of_item(&mut self) -> Result<(), Diagnostic> {
        if self.eat(";") || self.eat("\n") || self.rest.is_empty() {
            Ok(())
        } else {
            Err(self.expected("`;` or a new line"))
        }
    }
}

//! The description of a box-and-edge diagram.

/// Boxes and the edges between them.
///
/// A node whose id was used before, and an edge to an unknown id, are ignored. Only the first
/// [`MAX_NODES`](Self::MAX_NODES) nodes and [`MAX_EDGES`](Self::MAX_EDGES) edges are drawn.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub direction: Direction,
    /// A footnote, such as "and 120 more objects".
    pub caption: String,
}

impl Diagram {
    pub const MAX_NODES: usize = 300;
    pub const MAX_EDGES: usize = 600;
}

/// The way edges run, from `from` to `to`, as far as cycles allow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Down where there is a generalization, and otherwise whichever fits a page better.
    #[default]
    Auto,
    Down,
    Right,
}

/// Singles out a node, row or edge by colour, line style and a badge. A legend names the marks in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    /// Also a graph rule's reader.
    #[default]
    None,
    Created,
    Changed,
    Removed,
    /// The active state, the running frame, the program counter.
    Current,
    /// What a graph rule deletes.
    Eraser,
    /// What a graph rule creates.
    Creator,
    /// What a graph rule forbids.
    Embargo,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A node of a general graph: a box with a plain title.
    #[default]
    Plain,
    /// The title, `name:Class`, is underlined.
    Object,
    /// The title is bold. With a stereotype, also an enumeration or data type.
    Class,
    /// The title is bold and italic.
    AbstractClass,
    /// A rounded box; its rows hold the invariant.
    State,
    /// A rounded box with a double border: a final state of a transition system.
    AcceptingState,
    /// The hub of an n-ary association or link. Join each participant, and any link object, by its own edge.
    Diamond,
    /// The dot that a state machine or transition system starts from.
    Initial,
    /// The bullseye that a state machine ends in.
    Final,
}

impl Shape {
    /// Symbols have their title beside them, no rows, and no labels at the edge ends that touch them.
    pub(crate) fn is_symbol(self) -> bool {
        matches!(self, Shape::Diamond | Shape::Initial | Shape::Final)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node {
    /// Names the node in edges, and keeps it in its place from frame to frame. It is not shown.
    pub id: String,
    pub shape: Shape,
    /// Shown above the title; the guillemets are added.
    pub stereotype: String,
    pub title: String,
    /// Groups of rows, each under a rule. An empty group is drawn as an empty compartment.
    pub compartments: Vec<Vec<Row>>,
    pub mark: Mark,
}

impl Node {
    pub fn new(id: impl Into<String>, shape: Shape, title: impl Into<String>) -> Self {
        Node {
            id: id.into(),
            shape,
            title: title.into(),
            ..Node::default()
        }
    }

    pub fn stereotype(self, stereotype: impl Into<String>) -> Self {
        Node {
            stereotype: stereotype.into(),
            ..self
        }
    }

    /// Adds a compartment.
    pub fn rows(mut self, rows: impl IntoIterator<Item = impl Into<Row>>) -> Self {
        self.compartments
            .push(rows.into_iter().map(Into::into).collect());
        self
    }

    pub fn mark(self, mark: Mark) -> Self {
        Node { mark, ..self }
    }
}

/// One line of text in a box or a panel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    pub text: String,
    pub mark: Mark,
}

impl Row {
    pub fn new(text: impl Into<String>) -> Self {
        Row {
            text: text.into(),
            mark: Mark::None,
        }
    }

    pub fn mark(self, mark: Mark) -> Self {
        Row { mark, ..self }
    }
}

impl From<String> for Row {
    fn from(text: String) -> Self {
        Row::new(text)
    }
}

impl From<&str> for Row {
    fn from(text: &str) -> Self {
        Row::new(text)
    }
}

/// What an edge ends in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tip {
    #[default]
    None,
    Arrow,
    /// At the superclass, which is placed above.
    Triangle,
    /// At the whole of an aggregation.
    HollowDiamond,
    /// At the whole of a composition.
    FilledDiamond,
}

/// One end of an edge, with everything that is drawn next to its node.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct End {
    /// A [`Node::id`].
    pub node: String,
    pub tip: Tip,
    /// A line break starts a second line, say for `{ordered}`.
    pub role: String,
    pub multiplicity: String,
    /// The rows of a qualifier box attached to the node.
    pub qualifiers: Vec<String>,
}

impl End {
    pub fn at(node: impl Into<String>) -> Self {
        End {
            node: node.into(),
            ..End::default()
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: End,
    pub to: End,
    /// Shown at the middle. Line breaks are kept, and long lines wrapped.
    pub label: String,
    pub dashed: bool,
    /// The id of an association class or link object, joined to the middle of this edge by a dashed line.
    pub attached: Option<String>,
    pub mark: Mark,
}

impl Edge {
    /// An association or link.
    pub fn line(from: impl Into<String>, to: impl Into<String>) -> Self {
        Edge {
            from: End::at(from),
            to: End::at(to),
            ..Edge::default()
        }
    }

    /// A transition, reference or edge of a directed graph.
    pub fn arrow(from: impl Into<String>, to: impl Into<String>) -> Self {
        Edge::line(from, to).tips(Tip::None, Tip::Arrow)
    }

    pub fn generalization(subclass: impl Into<String>, superclass: impl Into<String>) -> Self {
        Edge::line(subclass, superclass).tips(Tip::None, Tip::Triangle)
    }

    pub fn label(self, label: impl Into<String>) -> Self {
        Edge {
            label: label.into(),
            ..self
        }
    }

    pub fn tips(mut self, from: Tip, to: Tip) -> Self {
        (self.from.tip, self.to.tip) = (from, to);
        self
    }

    pub fn roles(mut self, from: impl Into<String>, to: impl Into<String>) -> Self {
        (self.from.role, self.to.role) = (from.into(), to.into());
        self
    }

    pub fn multiplicities(mut self, from: impl Into<String>, to: impl Into<String>) -> Self {
        (self.from.multiplicity, self.to.multiplicity) = (from.into(), to.into());
        self
    }

    pub fn dashed(self) -> Self {
        Edge {
            dashed: true,
            ..self
        }
    }

    pub fn attach(self, node: impl Into<String>) -> Self {
        Edge {
            attached: Some(node.into()),
            ..self
        }
    }

    pub fn mark(self, mark: Mark) -> Self {
        Edge { mark, ..self }
    }

    pub(crate) fn ends(&self) -> [&End; 2] {
        [&self.from, &self.to]
    }
}

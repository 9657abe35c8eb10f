//! The description of a box-and-edge diagram.
//!
//! It is plain data with no coordinates. Callers say what is joined to what, and the layout finds
//! the places.

/// Boxes and the edges between them.
///
/// A node whose id was used before, and an edge to an unknown id, are ignored. Only the first
/// [`MAX_NODES`](Self::MAX_NODES) nodes and [`MAX_EDGES`](Self::MAX_EDGES) edges are drawn.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagram {
    /// Their order is that of the text forms, and decides which are drawn if there are too many.
    pub nodes: Vec<Node>,
    /// Each names its two nodes by id. Loops and parallel edges are allowed.
    pub edges: Vec<Edge>,
    /// Steers the layout.
    pub direction: Direction,
    /// A footnote, such as "and 120 more objects".
    pub caption: String,
}

impl Diagram {
    /// Later nodes are left out, and counted under the picture.
    pub const MAX_NODES: usize = 300;
    /// Later edges are left out, and counted under the picture.
    pub const MAX_EDGES: usize = 600;
}

/// The way edges run, from `from` to `to`, as far as cycles allow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Down where there is a generalization, and otherwise whichever fits a page better.
    #[default]
    Auto,
    /// From the top to the bottom.
    Down,
    /// From the left to the right.
    Right,
}

/// Singles out a node, row or edge by colour, line style and a badge. A legend names the marks in
/// use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    /// Also a graph rule's reader.
    #[default]
    None,
    /// New in the step or cell that is shown.
    Created,
    /// There before, with another value.
    Changed,
    /// Gone now, and drawn to show where it was.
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

/// The outline of a node, and how its title is set.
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
    /// The hub of an n-ary association or link. Join each participant, and any link object, by its
    /// own edge.
    Diamond,
    /// The dot that a state machine or transition system starts from.
    Initial,
    /// The bullseye that a state machine ends in.
    Final,
}

impl Shape {
    /// Symbols have their title beside them, no rows, and no labels at the edge ends that touch
    /// them.
    pub(crate) fn is_symbol(self) -> bool {
        matches!(self, Shape::Diamond | Shape::Initial | Shape::Final)
    }
}

/// A box or a symbol: a class, an object, a state or a node of a graph.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node {
    /// Names the node in edges, and keeps it in its place from frame to frame. It is not shown.
    pub id: String,
    /// A diamond, a dot and a bullseye show no rows.
    pub shape: Shape,
    /// Shown above the title; the guillemets are added.
    pub stereotype: String,
    /// At the top of a box, or beside a symbol.
    pub title: String,
    /// Groups of rows, each under a rule. An empty group is drawn as an empty compartment.
    pub compartments: Vec<Vec<Row>>,
    /// For the node as a whole. Each row has its own too.
    pub mark: Mark,
}

impl Node {
    /// A node with no rows and no mark.
    pub fn new(id: impl Into<String>, shape: Shape, title: impl Into<String>) -> Self {
        Node {
            id: id.into(),
            shape,
            title: title.into(),
            ..Node::default()
        }
    }

    /// Sets the word above the title, given without guillemets.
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

    /// Singles out the whole node.
    pub fn mark(self, mark: Mark) -> Self {
        Node { mark, ..self }
    }
}

/// One line of text in a box or a panel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// Plain text, never markup. A long one is cut.
    pub text: String,
    /// Singles out this row alone.
    pub mark: Mark,
}

impl Row {
    /// A row with no mark.
    pub fn new(text: impl Into<String>) -> Self {
        Row {
            text: text.into(),
            mark: Mark::None,
        }
    }

    /// Singles out the row, as for an attribute that has changed.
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
    /// The bare line.
    #[default]
    None,
    /// An arrowhead, as at the target of a transition.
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
    /// Drawn where the line meets the node.
    pub tip: Tip,
    /// A line break starts a second line, say for `{ordered}`.
    pub role: String,
    /// Written as given, such as `0..1`. May be empty.
    pub multiplicity: String,
    /// The rows of a qualifier box attached to the node.
    pub qualifiers: Vec<String>,
}

impl End {
    /// A bare end at the node with this id.
    pub fn at(node: impl Into<String>) -> Self {
        End {
            node: node.into(),
            ..End::default()
        }
    }
}

/// A line between two nodes: an association, a link, a generalization or a transition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edge {
    /// The end that comes first in the diagram's [`Direction`].
    pub from: End,
    /// The end that comes second. It may be at the same node.
    pub to: End,
    /// Shown at the middle. Line breaks are kept, and long lines wrapped.
    pub label: String,
    /// Draws the line in dashes, whatever its mark.
    pub dashed: bool,
    /// The id of an association class or link object, joined to the middle of this edge by a dashed
    /// line.
    pub attached: Option<String>,
    /// Singles out the line, as for a link that is new.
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

    /// A line with a triangle at the superclass. Both are given by id.
    pub fn generalization(subclass: impl Into<String>, superclass: impl Into<String>) -> Self {
        Edge::line(subclass, superclass).tips(Tip::None, Tip::Triangle)
    }

    /// Sets the text at the middle.
    pub fn label(self, label: impl Into<String>) -> Self {
        Edge {
            label: label.into(),
            ..self
        }
    }

    /// Sets what each end is drawn as.
    pub fn tips(mut self, from: Tip, to: Tip) -> Self {
        (self.from.tip, self.to.tip) = (from, to);
        self
    }

    /// Sets the name beside each end. An empty one is not drawn.
    pub fn roles(mut self, from: impl Into<String>, to: impl Into<String>) -> Self {
        (self.from.role, self.to.role) = (from.into(), to.into());
        self
    }

    /// Sets the multiplicity beside each end. An empty one is not drawn.
    pub fn multiplicities(mut self, from: impl Into<String>, to: impl Into<String>) -> Self {
        (self.from.multiplicity, self.to.multiplicity) = (from.into(), to.into());
        self
    }

    /// Draws the line in dashes.
    pub fn dashed(self) -> Self {
        Edge {
            dashed: true,
            ..self
        }
    }

    /// Joins the node with this id to the middle of the edge, as UML does an association class.
    pub fn attach(self, node: impl Into<String>) -> Self {
        Edge {
            attached: Some(node.into()),
            ..self
        }
    }

    /// Singles out the edge.
    pub fn mark(self, mark: Mark) -> Self {
        Edge { mark, ..self }
    }

    pub(crate) fn ends(&self) -> [&End; 2] {
        [&self.from, &self.to]
    }
}

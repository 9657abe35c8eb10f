//! Parts of the program graph and the execution graph that are small enough to look at.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_graph::{Change, Edge, Graph, Node, ORDER_FIRST, ORDER_NEXT};
use soil_source::{Diagnostic, Location};

use crate::flatten::Element;
use crate::program::Program;
use crate::run::Run;
use crate::value::Value;

/// The edges from an element of the syntax to its parts.
pub(crate) const PARTS: &[&str] = &[
    "startExp",
    "types",
    "attributes",
    "operations",
    "params",
    "localVars",
    "body",
    "initExp",
    "subStats",
    "condition",
    "thenPart",
    "elsePart",
    "expression",
    "source",
    "rightHandSide",
    "actualPars",
    "value",
];
/// Starts a label that repeats the first, since exploring a graph reorders its labels.
pub(crate) const KIND: &str = "kind = ";
const FLOW: &[&str] = &["flowNext", "flowTrue", "flowFalse"];

/// A graph for people. A node's first label is its class in the metamodel. An edge that would only
/// add clutter, such as the one to a type, is a further label that reads `type → Integer`.
#[derive(Debug, Default)]
pub struct Fragment {
    /// A copy, whose nodes are numbered on their own.
    pub graph: Graph,
    /// What the last step of a run added.
    pub new_nodes: Vec<Node>,
    /// Likewise for edges.
    pub new_edges: Vec<Edge>,
    /// Whether it was cut off at the size asked for.
    pub is_partial: bool,
}

/// What the nodes of an execution graph stand for.
pub(crate) struct Legend<'a> {
    /// Whether the run has made it, so that it is no part of the program.
    pub(crate) is_running: &'a dyn Fn(Node) -> bool,
    pub(crate) is_object: &'a dyn Fn(Node) -> bool,
    /// Of a part of the program or a value. Empty for an object without a name.
    pub(crate) name_of: &'a dyn Fn(Node) -> String,
}

impl Fragment {
    /// Takes what can be reached from `roots`, nearest first. `follow` picks the edges to go along,
    /// `draw` those to keep if both ends are taken, and `describe` gives the labels after the
    /// first.
    fn of(
        whole: &Graph,
        roots: Vec<Node>,
        most: usize,
        follow: impl Fn(Edge) -> bool,
        draw: impl Fn(Edge) -> bool,
        describe: impl Fn(Node) -> Vec<String>,
    ) -> (Fragment, FxHashMap<Node, Node>) {
        let mut fragment = Fragment::default();
        let mut images = FxHashMap::default();
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        for root in roots {
            let mut waiting = VecDeque::from([root]);
            while let Some(node) = waiting.pop_front().filter(|_| order.len() <= most) {
                if seen.insert(node) {
                    order.push(node);
                    waiting.extend(
                        whole
                            .edges_from(node)
                            .filter(|&edge| follow(edge))
                            .map(|edge| edge.target),
                    );
                }
            }
        }
        fragment.is_partial = order.len() > most;
        order.truncate(most);
        for &node in &order {
            let image = fragment.graph.add_node();
            let kind = whole
                .inscriptions(node)
                .find_map(|it| it.strip_prefix(KIND));
            let kind = kind.or(whole.inscriptions(node).next());
            let labels = kind.map(str::to_owned).into_iter().chain(describe(node));
            for label in labels {
                fragment.graph.inscribe(image, &label);
            }
            images.insert(node, image);
        }
        for edge in order
            .iter()
            .flat_map(|&node| whole.edges_from(node))
            .filter(|&edge| draw(edge))
        {
            if let Some(&target) = images.get(&edge.target) {
                fragment
                    .graph
                    .connect(images[&edge.source], whole.text(edge.label), target);
            }
        }
        (fragment, images)
    }

    /// The frames and objects that can be reached from `roots`, with what `changes` has added.
    pub(crate) fn of_execution(
        graph: &Graph,
        roots: Vec<Node>,
        changes: &[Change],
        most: usize,
        Legend {
            is_running,
            is_object,
            name_of,
        }: Legend,
    ) -> Fragment {
        let is_inlined = |edge: Edge| match graph.text(edge.label) {
            "instanceOf" | "at" | "executes" | "signature" | "calledFrom" | "recursiveFrom" => true,
            "value" | "operand" => !is_object(edge.target),
            _ => false,
        };
        let is_drawn = |edge: Edge| is_running(edge.source) && !edge.is_loop() && !is_inlined(edge);
        let row = |edge: Edge| format!("{} → {}", graph.text(edge.label), name_of(edge.target));
        let describe = |node| {
            let name = (!is_running(node) || is_object(node)).then(|| name_of(node));
            let inlined = graph
                .edges_from(node)
                .filter(|&edge| is_running(node) && is_inlined(edge));
            let name = name.into_iter().filter(|name| !name.is_empty());
            name.chain(inlined.map(row)).collect()
        };
        let (mut fragment, images) = Fragment::of(graph, roots, most, is_drawn, is_drawn, describe);
        fragment.mark(&images, changes, |edge| {
            if is_inlined(edge) && graph.has_edge(edge) {
                (row(edge), edge.source)
            } else {
                (graph.text(edge.label).to_owned(), edge.target)
            }
        });
        fragment
    }

    /// Notes what a step has added. `shown` gives the label and the target that an edge has here.
    fn mark(
        &mut self,
        images: &FxHashMap<Node, Node>,
        changes: &[Change],
        shown: impl Fn(Edge) -> (String, Node),
    ) {
        for change in changes {
            match *change {
                Change::AddedNode(node) => self.new_nodes.extend(images.get(&node)),
                Change::AddedEdge(edge) => {
                    let (text, target) = shown(edge);
                    let image = || {
                        Some(Edge {
                            source: *images.get(&edge.source)?,
                            label: self.graph.find_label(&text)?,
                            target: *images.get(&target)?,
                        })
                    };
                    self.new_edges.extend(image());
                }
                Change::RemovedNode(_) | Change::RemovedEdge(_) => {}
            }
        }
    }
}

impl Program {
    /// The flat syntax graph of `CLASS`, of `CLASS.OPERATION`, or with an empty text of everything.
    pub fn syntax(&self, part: &Location, most_nodes: usize) -> Result<Fragment, Diagnostic> {
        let graph = self.graph();
        let roots = self.select(part)?.unwrap_or(vec![self.flat.root]);
        let is_value = |node| {
            matches!(
                self.origin(node).map(|origin| &origin.element),
                Some(Element::Value(_))
            )
        };
        let is_part =
            |edge: Edge| PARTS.contains(&graph.text(edge.label)) && !is_value(edge.target);
        let is_drawn = |edge: Edge| {
            is_part(edge) || [ORDER_FIRST, ORDER_NEXT].contains(&graph.text(edge.label))
        };
        let describe = |node| {
            let label = |edge: Edge| match graph.text(edge.label) {
                label if label.starts_with("name = ") => Some(label.to_owned()),
                label if edge.is_loop() || is_drawn(edge) || FLOW.contains(&label) => None,
                label => Some(format!("{label} → {}", self.name_of(edge.target))),
            };
            graph.edges_from(node).filter_map(label).collect()
        };
        Ok(Fragment::of(graph, roots, most_nodes, is_part, is_drawn, describe).0)
    }

    /// The flow graphs of the same parts. Those of a class are its own and those of its operations.
    pub fn flow(&self, part: &Location, most_nodes: usize) -> Result<Fragment, Diagnostic> {
        let graph = self.graph();
        let everything = || {
            [self.flat.root]
                .into_iter()
                .chain(self.flat.classes.iter().copied())
                .collect()
        };
        let operations = graph.find_label("operations");
        let with_operations = |node| {
            [node].into_iter().chain(
                operations
                    .into_iter()
                    .flat_map(move |label| graph.targets(node, label)),
            )
        };
        let roots = self
            .select(part)?
            .unwrap_or_else(everything)
            .into_iter()
            .flat_map(with_operations)
            .collect();
        let is_flow = |edge: Edge| FLOW.contains(&graph.text(edge.label));
        Ok(
            Fragment::of(graph, roots, most_nodes, is_flow, is_flow, |node| {
                vec![self.quote(node)]
            })
            .0,
        )
    }

    pub(crate) fn name_of(&self, node: Node) -> String {
        match self.origin(node).map(|origin| &origin.element) {
            Some(Element::Value(value)) => value.to_string(),
            Some(&Element::Variable(variable)) => self.tree.variable_name(variable).to_owned(),
            _ => self.quote(node),
        }
    }

    pub(crate) fn select(&self, part: &Location) -> Result<Option<Vec<Node>>, Diagnostic> {
        let tree = &self.tree;
        let text = part.text().trim();
        if text.is_empty() {
            return Ok(None);
        }
        let (name, operation) = text
            .split_once('.')
            .map_or((text, None), |(class, rest)| (class, Some(rest)));
        let classes = || (0..tree.classes.len()).map(|class| tree.class_name(class));
        let Some(class) = classes().position(|known| known == name) else {
            let error = Diagnostic::error(format!(
                "the program `{}` has no class `{name}`",
                self.name()
            ));
            return Err(error.located(part).suggest(name, classes()));
        };
        let Some(operation) = operation else {
            return Ok(Some(vec![self.flat.classes[class]]));
        };
        match self.analysis.declarations.operations(class, operation) {
            [] => {
                let known = tree.classes[class]
                    .operations
                    .iter()
                    .map(|&at| tree.text(tree.operations[at].name));
                let error =
                    Diagnostic::error(format!("{name} declares no operation `{operation}`"));
                Err(error.located(part).suggest(operation, known))
            }
            found => Ok(Some(
                found.iter().map(|&at| self.flat.operations[at]).collect(),
            )),
        }
    }
}

impl Run {
    /// The execution graph around the running frame, with the elements of the program that control
    /// is at.
    pub fn fragment(&self, most_nodes: usize) -> Fragment {
        let is_running = |node| self.program.origin(node).is_none();
        let name_of = |node| match self.value(node) {
            _ if !is_running(node) => self.program.name_of(node),
            value => self.show(value),
        };
        let objects = self
            .instances
            .iter()
            .take(most_nodes + 1)
            .map(|instance| instance.node)
            .filter(|&node| self.graph.has_node(node));
        let mut roots: Vec<Node> = self.frames().take(1).chain(objects).collect();
        if roots.is_empty() {
            roots.push(self.program.flat.root);
        }
        let legend = Legend {
            is_running: &is_running,
            is_object: &|node| matches!(self.value(node), Value::Object(_)),
            name_of: &name_of,
        };
        Fragment::of_execution(&self.graph, roots, &self.changes, most_nodes, legend)
    }
}

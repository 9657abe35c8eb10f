//! States of a program as graphs that stand alone, to be exported or rewritten by hand.
//!
//! Every node of the program gets a label such as `text = 'a.b()'`. That says what it stands for,
//! and tells it from the nodes of the run.

use soil_graph::{Change, Edge, Graph, Node, TransitionSystem};
use soil_source::{Diagnostic, Guard};

use crate::flatten::Element;
use crate::fragment::{Fragment, KIND, Legend};
use crate::program::{CONTROL, Program};
use crate::run::Run;
use crate::value::Value;

const TEXT: &str = "text = '";

impl Program {
    /// One of the [`Program::states`], with the program graph.
    pub fn state(&self, system: &TransitionSystem, state: u32) -> Graph {
        self.annotated(system.whole_graph_of(state))
    }

    fn annotated(&self, mut graph: Graph) -> Graph {
        for node in graph.nodes().collect::<Vec<_>>() {
            let Some(origin) = self.origin(node) else {
                break;
            };
            if let Some(kind) = self.graph().inscriptions(node).next() {
                graph.inscribe(node, &format!("{KIND}{kind}"));
            }
            let text = Value::String(self.name_of(node).into());
            graph.inscribe(node, &format!("text = {text}"));
            if !matches!(origin.element, Element::Implied(_)) {
                graph.inscribe(node, &format!("line = {}", self.line(origin.span)));
            }
        }
        graph
    }
}

impl Run {
    /// The whole execution graph. A primitive value has a label such as `value = 3`.
    pub fn state(&self) -> Graph {
        let mut graph = self.program.annotated(self.graph.clone());
        for node in self.graph.nodes().filter(|&node| self.is_primitive(node)) {
            graph.inscribe(node, &format!("value = {}", self.value(node)));
        }
        graph
    }

    /// The same as a state of the abstract run, where null stands for every primitive value.
    pub fn abstract_state(&self) -> Graph {
        let mut graph = self.program.annotated(self.graph.clone());
        let Some(null) = labelled(&self.graph, "NullLitVal").next() else {
            return graph;
        };
        let is_running = |node| self.program.origin(node).is_none();
        for edge in self.graph.edges() {
            if is_running(edge.source) && !edge.is_loop() && self.is_primitive(edge.target) {
                graph.remove_edge(edge);
                graph.add_edge(Edge {
                    target: null,
                    ..edge
                });
            }
        }
        for node in self.graph.nodes() {
            if is_running(node) && self.is_primitive(node) {
                graph.remove_node(node, drop);
            }
        }
        graph
    }

    /// The objects, each labelled with its class. An attribute is an edge if it holds an object,
    /// and otherwise a label such as `size = 3`.
    pub fn heap(&self, guard: &Guard) -> Result<Graph, Diagnostic> {
        let mut graph = Graph::default();
        let nodes: Vec<Node> = (0..self.object_count()).map(|_| graph.add_node()).collect();
        for (object, &node) in self.objects().zip(&nodes) {
            guard.poll()?;
            graph.inscribe(node, &object.class);
            graph.set_name(node, object.name);
            for slot in object.attributes {
                match slot.value {
                    Value::Object(id) => graph.connect(node, &slot.name, nodes[id.0]),
                    value => graph.inscribe(node, &format!("{} = {value}", slot.name)),
                }
            }
        }
        Ok(graph)
    }
}

impl Fragment {
    /// [`Run::fragment`] for a graph from [`Run::state`], [`Run::abstract_state`] or
    /// [`Program::state`], whatever rules have made of it since. Nothing for any other graph.
    pub fn of_state(graph: &Graph, changes: &[Change], most_nodes: usize) -> Option<Fragment> {
        let after = |node, start: &str| {
            let mut labels = graph.inscriptions(node);
            labels.find_map(|label| label.strip_prefix(start))
        };
        let has = |node, label| graph.find_label(label).is_some_and(|it| graph.is(node, it));
        let program = labelled(graph, "Program")
            .find(|&node| has(node, "ContextNode") && after(node, TEXT).is_some())?;
        let name_of = |node| match after(node, TEXT) {
            Some(text) => unquoted(text),
            None if has(node, "ObjectVal") => String::new(),
            None => after(node, "value = ").unwrap_or("null").to_owned(),
        };
        let frames = CONTROL.iter().flat_map(|label| labelled(graph, label));
        let mut roots: Vec<Node> = frames.chain(labelled(graph, "ObjectVal")).collect();
        if roots.is_empty() {
            roots.push(program);
        }
        let legend = Legend {
            is_running: &|node| after(node, TEXT).is_none(),
            is_object: &|node| has(node, "ObjectVal"),
            name_of: &name_of,
        };
        Some(Fragment::of_execution(
            graph, roots, changes, most_nodes, legend,
        ))
    }
}

/// The nodes that have this label, or that an edge with it leaves.
fn labelled(graph: &Graph, label: &str) -> impl Iterator<Item = Node> {
    let label = graph.find_label(label).into_iter();
    label
        .flat_map(|it| graph.edges_with(it))
        .map(|it| it.source)
}

/// The text of a string whose opening quote is gone already.
fn unquoted(rest: &str) -> String {
    let text = rest.strip_suffix('\'').unwrap_or(rest);
    text.replace("\\'", "'").replace("\\\\", "\\")
}

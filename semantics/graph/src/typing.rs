//! Whether a graph is an instance of a class diagram (definitions 5.2 to 5.4).

use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use soil_source::{Diagnostic, Guard, nearest};

use crate::graph::{Edge, Graph, Node};
use crate::notation::unique_names;

/// Labels the edge from an owner to the first element of an ordered association.
pub const ORDER_FIRST: &str = "orderFirst";
/// Labels the edge from an element of an ordered association to the next.
pub const ORDER_NEXT: &str = "orderNext";

/// A class of a diagram. Other classes are named by their position in the diagram's list.
#[derive(Clone, Debug, Default)]
pub struct Class {
    /// The label that its instances carry.
    pub name: String,
    /// Its direct superclasses.
    pub parents: Vec<usize>,
    /// Its own, without the inherited ones.
    pub attributes: Vec<Attribute>,
    /// Those that start at this class, without the inherited ones.
    pub associations: Vec<Association>,
}

/// An attribute, which an instance has as a label `name = value`.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// What stands before the `=`.
    pub name: String,
    /// What may stand after it.
    pub data_type: DataType,
}

/// The values that may follow `name =` in a label. Every type also has `null`.
#[derive(Clone, Debug)]
pub enum DataType {
    /// `true` or `false`.
    Boolean,
    /// A whole number.
    Integer,
    /// Any number.
    Real,
    /// A text in single quotes.
    String,
    /// Exactly these texts.
    OneOf(Vec<String>),
    /// A type whose values are not looked into.
    Opaque,
}

/// An association in one direction.
#[derive(Clone, Debug)]
pub struct Association {
    /// The label of its edges.
    pub name: String,
    /// The class that they lead to.
    pub target: usize,
    /// The numbers of targets allowed, as ranges with both ends included. `None` is `*`.
    pub multiplicity: Vec<(usize, Option<usize>)>,
    /// Whether the targets must be chained by [`ORDER_FIRST`] and [`ORDER_NEXT`] edges.
    pub ordered: bool,
}

/// A reason why a graph is no instance.
#[derive(Clone, Debug)]
pub struct Violation {
    /// The number of the rule in definition 5.3, or `None` where an element has no image in the
    /// diagram at all.
    pub rule: Option<usize>,
    /// What is wrong, and at which element.
    pub message: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const RULES: [&str; 4] = [
            "association multiplicity",
            "attribute completeness",
            "subtyping",
            "association ordering",
        ];
        match self.rule {
            Some(rule) => write!(f, "rule {rule} ({}): {}", RULES[rule - 1], self.message),
            None => write!(f, "no pre-typing: {}", self.message),
        }
    }
}

impl DataType {
    fn admits(&self, value: &str) -> bool {
        let numeric = value
            .trim_start_matches('-')
            .starts_with(|c: char| c.is_ascii_digit());
        value == "null"
            || match self {
                DataType::Boolean => value == "true" || value == "false",
                DataType::Integer => value.parse::<i64>().is_ok(),
                DataType::Real => numeric && value.parse::<f64>().is_ok(),
                DataType::String => value.starts_with('\''),
                DataType::OneOf(values) => values.iter().any(|known| known == value),
                DataType::Opaque => true,
            }
    }
}

/// Everything that keeps `graph` from being an instance of the diagram. An instance gives an empty
/// list.
pub fn check_typing(
    graph: &Graph,
    classes: &[Class],
    guard: &Guard,
) -> Result<Vec<Violation>, Diagnostic> {
    let lineages = (0..classes.len()).map(|class| guard.poll().map(|()| lineage(classes, class)));
    let mut typing = Typing {
        graph,
        classes,
        lineages: lineages.collect::<Result<_, _>>()?,
        names: unique_names(graph),
        class_of: FxHashMap::default(),
        explained: FxHashSet::default(),
        violations: Vec::new(),
    };
    let by_name: FxHashMap<&str, usize> = classes
        .iter()
        .map(|class| class.name.as_str())
        .zip(0..)
        .collect();
    for node in graph.nodes() {
        guard.poll()?;
        typing.classify(node, &by_name);
    }
    for node in graph.nodes() {
        guard.poll()?;
        for class in typing.lineage_of(node) {
            for attribute in &class.attributes {
                typing.attribute(node, attribute);
            }
            for association in &class.associations {
                typing.association(node, association);
            }
        }
    }
    for edge in graph.nodes().flat_map(|node| graph.edges_from(node)) {
        guard.poll()?;
        typing.account_for(edge);
    }
    Ok(typing.violations)
}

/// A class and everything it extends.
fn lineage(classes: &[Class], class: usize) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    let mut waiting = vec![class];
    while let Some(class) = waiting.pop() {
        if found.insert(class) {
            waiting.extend(&classes[class].parents);
        }
    }
    found
}

struct Typing<'a> {
    graph: &'a Graph,
    classes: &'a [Class],
    lineages: Vec<BTreeSet<usize>>,
    names: FxHashMap<Node, String>,
    class_of: FxHashMap<Node, usize>,
    /// The edges that fall in one of the five categories of 5.2.1, or that a violation already
    /// speaks of.
    explained: FxHashSet<Edge>,
    violations: Vec<Violation>,
}

impl<'a> Typing<'a> {
    fn report(&mut self, rule: Option<usize>, node: Node, problem: String) {
        self.violations.push(Violation {
            rule,
            message: format!("`{}` {problem}", self.names[&node]),
        });
    }

    fn lineage_of(&self, node: Node) -> Vec<&'a Class> {
        let lineage = self
            .class_of
            .get(&node)
            .into_iter()
            .flat_map(|&class| &self.lineages[class]);
        lineage.map(|&class| &self.classes[class]).collect()
    }

    fn edges(&self, source: Node, label: &str) -> Vec<Edge> {
        self.graph
            .find_label(label)
            .into_iter()
            .flat_map(|label| self.graph.outgoing(source, label))
            .collect()
    }

    fn classify(&mut self, node: Node, by_name: &FxHashMap<&str, usize>) {
        let (graph, classes) = (self.graph, self.classes);
        let written: Vec<usize> = graph
            .inscriptions(node)
            .filter_map(|label| by_name.get(label).copied())
            .collect();
        let covers = |class: &&usize| {
            written
                .iter()
                .all(|other| self.lineages[**class].contains(other))
        };
        let Some(&class) = written.iter().find(covers) else {
            let problem = if written.is_empty() {
                let near = graph
                    .inscriptions(node)
                    .find_map(|label| nearest(label, classes.iter().map(|c| &c.name)));
                format!("has no label that names a class{}", suggestion(near))
            } else {
                let names: Vec<&str> = written
                    .iter()
                    .map(|&class| classes[class].name.as_str())
                    .collect();
                format!(
                    "is labelled {}, and none of these classes extends all the others",
                    names.join(", ")
                )
            };
            return self.report(None, node, problem);
        };
        self.class_of.insert(node, class);
        for ancestor in self.lineage_of(node) {
            match self
                .edges(node, &ancestor.name)
                .into_iter()
                .find(|edge| edge.is_loop())
            {
                Some(edge) => {
                    self.explained.insert(edge);
                }
                None => {
                    let problem = format!(
                        "is a {} but lacks the label {}",
                        classes[class].name, ancestor.name
                    );
                    self.report(Some(3), node, problem);
                }
            }
        }
    }

    fn attribute(&mut self, node: Node, Attribute { name, data_type }: &Attribute) {
        let graph = self.graph;
        let value = |edge: Edge| {
            Some((
                edge,
                graph
                    .text(edge.label)
                    .strip_prefix(name)?
                    .strip_prefix(" = ")?,
            ))
        };
        let values: Vec<(Edge, &str)> = graph
            .edges_from(node)
            .filter(|edge| edge.is_loop())
            .filter_map(value)
            .collect();
        for &(edge, value) in &values {
            self.explained.insert(edge);
            if !data_type.admits(value) {
                self.report(
                    None,
                    node,
                    format!("has `{name} = {value}`, which is no value of that attribute's type"),
                );
            }
        }
        match values.len() {
            0 => self.report(Some(2), node, format!("has no value for `{name}`")),
            1 => {}
            count => self.report(Some(2), node, format!("has {count} values for `{name}`")),
        }
    }

    fn association(&mut self, node: Node, association: &Association) {
        let Association {
            name,
            target,
            multiplicity,
            ordered,
        } = association;
        let mut values = Vec::new();
        for edge in self.edges(node, name) {
            self.explained.insert(edge);
            if self
                .class_of
                .get(&edge.target)
                .is_none_or(|&class| self.lineages[class].contains(target))
            {
                values.push(edge.target);
            } else {
                let other = &self.names[&edge.target];
                let class = &self.classes[*target].name;
                self.report(
                    None,
                    node,
                    format!("has a `{name}` edge to `{other}`, which is no {class}"),
                );
            }
        }
        let count = values.len();
        if !multiplicity
            .iter()
            .any(|&(least, most)| least <= count && most.is_none_or(|most| count <= most))
        {
            let range = |&(least, most): &(usize, Option<usize>)| match most {
                Some(most) if most == least => least.to_string(),
                Some(most) => format!("{least}..{most}"),
                None => format!("{least}..*"),
            };
            let allowed = multiplicity
                .iter()
                .map(range)
                .collect::<Vec<_>>()
                .join(", ");
            let edges = if count == 1 { "edge" } else { "edges" };
            self.report(
                Some(1),
                node,
                format!("has {count} `{name}` {edges}, where the model asks for {allowed}"),
            );
        }
        if *ordered && count > 0 {
            self.ordering(node, name, &values);
        }
    }

    fn ordering(&mut self, node: Node, name: &str, values: &[Node]) {
        let mut predecessors: FxHashMap<Node, usize> =
            values.iter().map(|&value| (value, 0)).collect();
        let mut heads = self.edges(node, ORDER_FIRST);
        let mut successors: Vec<Edge> = values
            .iter()
            .flat_map(|&value| self.edges(value, ORDER_NEXT))
            .collect();
        heads.retain(|edge| predecessors.contains_key(&edge.target));
        successors.retain(|edge| {
            predecessors
                .get_mut(&edge.target)
                .map(|count| *count += 1)
                .is_some()
        });
        self.explained.extend(heads.iter().chain(&successors));
        let [head] = heads[..] else {
            return self.report(
                Some(4),
                node,
                format!(
                    "needs one `{ORDER_FIRST}` edge for `{name}`, and has {}",
                    heads.len()
                ),
            );
        };
        // The order is total if, each time the least element is taken away, exactly one new least
        // element appears.
        let mut least: Vec<Node> = Some(head.target)
            .filter(|first| predecessors[first] == 0)
            .into_iter()
            .collect();
        let mut placed = 0;
        while let [element] = least[..] {
            placed += 1;
            least = self
                .edges(element, ORDER_NEXT)
                .iter()
                .map(|edge| edge.target)
                .collect();
            least.retain(|next| {
                predecessors
                    .get_mut(next)
                    .map(|count| std::mem::replace(count, *count - 1))
                    == Some(1)
            });
        }
        if placed != values.len() {
            let first = &self.names[&head.target];
            let problem = format!(
                "has `{name}` targets that `{ORDER_NEXT}` does not put in one row from `{first}`"
            );
            self.report(Some(4), node, problem);
        }
    }

    fn account_for(&mut self, edge: Edge) {
        let Some(&class) = self
            .class_of
            .get(&edge.source)
            .filter(|_| !self.explained.contains(&edge))
        else {
            return;
        };
        let label = self.graph.text(edge.label);
        let features = self.lineage_of(edge.source).into_iter().flat_map(|class| {
            class
                .attributes
                .iter()
                .map(|a| &a.name)
                .chain(class.associations.iter().map(|a| &a.name))
        });
        let near = suggestion(nearest(
            label.split_once(" = ").map_or(label, |(name, _)| name),
            features,
        ));
        let kind = if edge.is_loop() { "a label" } else { "an edge" };
        let class = &self.classes[class].name;
        self.report(
            None,
            edge.source,
            format!("has {kind} `{label}` that stands for nothing in {class}{near}"),
        );
    }
}

fn suggestion(near: Option<&String>) -> String {
    near.map(|name| format!(" (did you mean `{name}`?)"))
        .unwrap_or_default()
}

//! Telling states apart up to the names of their objects. A state becomes a labelled graph, and
//! graphs are compared up to isomorphism.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_graph::DistinctGraphs;
use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::{Name, ObjectId, Outcome, Value};
use soil_source::{Guard, deeper};

use crate::state::State;
use crate::term::has_object;

#[derive(PartialEq, Eq, Hash)]
enum Label {
    Instance(ClassifierId),
    /// An object that was given, and so keeps its name.
    Given(Name),
    /// To the part at this position.
    Part(usize),
    /// On a node whose part at this position has no object in it.
    Holds(usize, Value),
    /// To an element of a collection that has no order.
    Element,
    Link(ClassifierId),
    LinkObject,
    /// To the next link of the object at this end.
    Next(usize),
}

/// Whether the links that an object has at this end come in an order that is part of the state.
pub(crate) fn has_order(model: &Model, association: ClassifierId, end: usize) -> bool {
    let mut ends = model[association].ends.iter().enumerate();
    ends.any(|(other, it)| other != end && it.ordered)
}

/// Holds no state that is a renaming of another.
pub(crate) struct DistinctStates {
    graphs: DistinctGraphs,
    labels: FxHashMap<Label, u32>,
    given: FxHashSet<Name>,
    /// If not, states are the same if their objects and links are.
    minds_values: bool,
    edges: Vec<[u32; 3]>,
    nodes: u32,
}

impl DistinctStates {
    /// The objects of `given` are not renamed.
    pub(crate) fn new(given: &State, minds_values: bool) -> DistinctStates {
        DistinctStates {
            graphs: DistinctGraphs::default(),
            labels: FxHashMap::default(),
            given: given.objects.iter().map(|it| it.name.clone()).collect(),
            minds_values,
            edges: Vec::new(),
            nodes: 0,
        }
    }

    /// Says whether the state is new.
    pub(crate) fn insert(&mut self, model: &Model, state: &State, guard: &Guard) -> Outcome<bool> {
        self.draw(model, state);
        self.graphs.insert(self.nodes, &self.edges, guard)
    }

    pub(crate) fn contains(
        &mut self,
        model: &Model,
        state: &State,
        guard: &Guard,
    ) -> Outcome<bool> {
        self.draw(model, state);
        self.graphs.contains(self.nodes, &self.edges, guard)
    }

    /// Leaves the graph of the state in `edges` and `nodes`.
    fn draw(&mut self, model: &Model, state: &State) {
        self.edges.clear();
        self.nodes = state.objects.len() as u32;
        let nodes: FxHashMap<_, _> = state.objects.iter().map(|it| it.id).zip(0..).collect();
        for (object, node) in state.objects.iter().zip(0..) {
            self.edge(node, Label::Instance(object.id.class), node);
            if self.given.contains(&object.name) {
                self.edge(node, Label::Given(object.name.clone()), node);
            }
            if self.minds_values {
                self.parts(node, &object.values, &nodes);
            }
        }
        let mut latest = FxHashMap::default();
        for (association, link) in &state.links {
            let node = self.node();
            self.edge(node, Label::Link(*association), node);
            let participants = link.objects.iter().map(|&it| Value::from(it));
            let keys = link.keys.iter().filter(|_| self.minds_values).cloned();
            self.parts(node, &participants.chain(keys).collect::<Vec<_>>(), &nodes);
            if let Some(object) = link.object {
                self.edge(node, Label::LinkObject, nodes[&object]);
            }
            for (end, &object) in link.objects.iter().enumerate() {
                if self.minds_values
                    && has_order(model, *association, end)
                    && let Some(previous) = latest.insert((*association, end, object), node)
                {
                    self.edge(previous, Label::Next(end), node);
                }
            }
        }
    }

    fn node(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    fn edge(&mut self, source: u32, label: Label, target: u32) {
        let next = self.labels.len() as u32;
        self.edges
            .push([source, *self.labels.entry(label).or_insert(next), target]);
    }

    fn parts(&mut self, whole: u32, parts: &[Value], nodes: &FxHashMap<ObjectId, u32>) {
        for (at, part) in parts.iter().enumerate() {
            if let Some(object) = part.as_object() {
                self.edge(whole, Label::Part(at), nodes[&object]);
            } else if has_object(part) {
                let node = deeper(|| self.composite(part, nodes));
                self.edge(whole, Label::Part(at), node);
            } else {
                self.edge(whole, Label::Holds(at, part.clone()), whole);
            }
        }
    }

    /// A node for a collection or a record.
    fn composite(&mut self, value: &Value, nodes: &FxHashMap<ObjectId, u32>) -> u32 {
        let node = self.node();
        match value {
            Value::Record(record) => {
                if let Some(classifier) = record.shape().classifier {
                    self.edge(node, Label::Instance(classifier), node);
                }
                self.parts(node, record.values(), nodes);
            }
            Value::Collection(collection) if !collection.kind().is_ordered() => {
                for item in collection.items() {
                    let element = self.node();
                    self.edge(node, Label::Element, element);
                    self.parts(element, std::slice::from_ref(item), nodes);
                }
            }
            _ => self.parts(node, value.elements(), nodes),
        }
        node
    }
}

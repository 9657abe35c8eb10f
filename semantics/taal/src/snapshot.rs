//! The frame graph and the value graph, read back as a stack and objects.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use soil_graph::{Change, Node};

use crate::flatten::Element;
use crate::run::{Instance, Run};
use crate::value::{ObjectId, Value};

/// What the last step did to something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Touch {
    /// It is as it was.
    None,
    /// It did not exist before.
    Created,
    /// It existed, with another value.
    Changed,
}

/// A variable, an attribute, or the value of a finished expression under the text of that
/// expression.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// The variable's or attribute's name, or the expression's text.
    pub name: String,
    /// What it holds now.
    pub value: Value,
    /// Whether the last step made or assigned it.
    pub touch: Touch,
}

/// An object on the heap, read back from the value graph.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// What a [`Value::Object`] refers to it by.
    pub id: ObjectId,
    /// As in `box2`. No two objects of a run share a name.
    pub name: String,
    /// The name of the class that it was made from.
    pub class: String,
    /// Inherited ones first. One that hides another has its class added to its name, as in
    /// `size_Box`.
    pub attributes: Vec<Slot>,
    /// Whether the last step made it.
    pub touch: Touch,
}

/// One frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Activation {
    /// As in `Box.open(Key)` or `new Box`.
    pub title: String,
    /// `self`, if the frame has one.
    pub receiver: Option<Value>,
    /// Its parameters and local variables.
    pub variables: Vec<Slot>,
    /// The values of finished expressions that are yet to be used.
    pub temporaries: Vec<Slot>,
    /// Whether the last step made it.
    pub touch: Touch,
}

impl Run {
    /// A value as a literal, or an object by its name.
    pub fn show(&self, value: &Value) -> String {
        match value {
            Value::Object(ObjectId(index)) => {
                let Instance { class, number, .. } = self.instances[*index];
                format!("{}{number}", self.stems[class].0)
            }
            _ => value.to_string(),
        }
    }

    /// The frames, the running one first.
    pub fn stack(&self) -> impl Iterator<Item = Activation> {
        self.frames().map(|frame| Activation {
            title: self.frame_title(frame),
            receiver: self.one(frame, "self").map(|node| self.value(node).clone()),
            variables: self.slots(frame, "locals"),
            temporaries: self.slots(frame, "auxiliaries"),
            touch: self.touch(frame),
        })
    }

    /// Where the running frame's control edge points: its label, and a short text of its target.
    pub fn position(&self) -> Option<(&str, String)> {
        let edge = self.control()?;
        Some((self.graph.text(edge.label), self.program.place(edge)))
    }

    /// How many objects the run has made. None is ever freed.
    pub fn object_count(&self) -> usize {
        self.instances.len()
    }

    /// Every object, oldest first. There is no garbage collection.
    pub fn objects(&self) -> impl Iterator<Item = Object> {
        (0..self.instances.len()).map(|index| self.object(ObjectId(index)))
    }

    /// At most `most` objects, oldest first: those that the last step changed, then those nearest
    /// to the innermost frames, then the oldest.
    pub fn objects_near(&self, most: usize) -> Vec<Object> {
        let attributes = self.graph.find_label("attributes");
        let owners = self.changes.iter().filter_map(|change| match change {
            Change::AddedEdge(edge) => self.graph.sources(edge.source, attributes?).next(),
            _ => None,
        });
        let mut waiting: VecDeque<Value> = owners.map(|owner| self.value(owner).clone()).collect();
        for frame in self.stack().take(most) {
            waiting.extend(frame.receiver);
            waiting.extend(
                frame
                    .temporaries
                    .into_iter()
                    .chain(frame.variables)
                    .map(|slot| slot.value),
            );
        }
        let mut oldest = (0..self.instances.len()).map(|index| Value::Object(ObjectId(index)));
        let mut seen = FxHashSet::default();
        let mut objects = Vec::new();
        while let Some(value) = waiting
            .pop_front()
            .or_else(|| oldest.next())
            .filter(|_| objects.len() < most)
        {
            if let Value::Object(id) = value
                && seen.insert(id)
            {
                let object = self.object(id);
                waiting.extend(object.attributes.iter().map(|slot| slot.value.clone()));
                objects.push(object);
            }
        }
        objects.sort_by_key(|object| object.id);
        objects
    }

    fn object(&self, id: ObjectId) -> Object {
        let Instance { node, class, .. } = self.instances[id.0];
        // A replaced rule may have erased it, and its node may be another by now.
        let attributes = match self.value(node) {
            Value::Object(its) if *its == id => self.slots(node, "attributes"),
            _ => Vec::new(),
        };
        Object {
            id,
            name: self.show(&Value::Object(id)),
            class: self.program.tree.class_name(class).to_owned(),
            attributes,
            touch: self.touch(node),
        }
    }

    pub(crate) fn frames(&self) -> impl Iterator<Item = Node> {
        std::iter::successors(self.control().map(|edge| edge.source), |&frame| {
            self.one(frame, "caller")
        })
        // Replaced rules may have made a ring of callers.
        .take(self.depth() + 1)
    }

    pub(crate) fn frame_title(&self, frame: Node) -> String {
        let tree = &self.program.tree;
        let signature = self
            .one(frame, "signature")
            .map(|node| self.program.quote(node))
            .unwrap_or_default();
        match self
            .one(frame, "executes")
            .and_then(|context| self.element(context))
        {
            Some(&Element::Class(class)) if self.one(frame, "recursiveFrom").is_some() => {
                format!("inherited part {}", tree.class_name(class))
            }
            Some(&Element::Class(class)) => format!("new {}", tree.class_name(class)),
            Some(&Element::Operation(at)) => {
                format!("{}.{signature}", tree.class_name(tree.operations[at].class))
            }
            Some(_) => format!("program {}", self.program.name()),
            None => format!("?.{signature}"),
        }
    }

    pub(crate) fn variable_name(&self, declaration: Node) -> String {
        match self.element(declaration) {
            Some(&Element::Variable(variable)) => self.program.slot_name(variable),
            _ => self.program.quote(declaration),
        }
    }

    fn slots(&self, owner: Node, label: &str) -> Vec<Slot> {
        let mut slots = Vec::new();
        for slot in self.all(owner, label) {
            let name = self
                .one(slot, "instanceOf")
                .or(self.one(slot, "at"))
                .map(|node| self.variable_name(node));
            let value = self.one(slot, "value").map(|node| self.value(node).clone());
            slots.push(Slot {
                name: name.unwrap_or_default(),
                value: value.unwrap_or_default(),
                touch: self.touch(slot),
            });
            if let Some(operand) = self.one(slot, "operand") {
                slots.push(Slot {
                    name: "its argument".into(),
                    value: self.value(operand).clone(),
                    touch: self.touch(slot),
                });
            }
        }
        slots
    }

    fn touch(&self, node: Node) -> Touch {
        let value = self.graph.find_label("value");
        let assigns = |change: &Change| matches!(change, Change::AddedEdge(edge) if edge.source == node && Some(edge.label) == value);
        if self.changes.contains(&Change::AddedNode(node)) {
            Touch::Created
        } else if self.changes.iter().any(assigns) {
            Touch::Changed
        } else {
            Touch::None
        }
    }
}

//! The concrete run (chapter 7): the simulation rules applied to an execution graph, one at a time.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use soil_graph::{Change, Edge, Graph, Label, Match, Node, Rule};
use soil_source::{Diagnostic, Guard, Limit, Span};

use crate::flatten::{Element, label_truth};
use crate::hooks::Hooks;
use crate::library::LIBRARY;
use crate::program::{CONTROL, Program};
use crate::value::{ObjectId, Value};

/// The largest piece of the program that a step completes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grain {
    /// Nothing but the step itself.
    Rule,
    /// An assignment, a declaration or an expression statement ends, or a condition is decided.
    Statement,
    /// A method starts or ends, or an object is begun or finished.
    Call,
}

/// One application of a rule.
#[derive(Clone, Debug)]
pub struct Step {
    /// One of [`RuleSet::Concrete`](crate::RuleSet). If the program's semantics replaces it, then
    /// that replacement was applied.
    pub rule: &'static Rule,
    /// Lets a player step by rule, by statement or by call.
    pub grain: Grain,
    /// The part of the program at which the rule was applied.
    pub span: Span,
    /// The same part, as a short text.
    pub subject: String,
}

/// The labels that are read on every step.
#[derive(Debug)]
struct Labels {
    control: [Label; 4],
    value: Label,
    operand: Label,
    caller: Label,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    pub(crate) node: Node,
    pub(crate) class: usize,
    /// Counts the objects whose names start alike, from 1.
    pub(crate) number: usize,
}

/// One execution of a [`Program`], which can be advanced rule by rule and looked into.
#[derive(Debug)]
pub struct Run {
    pub(crate) program: Arc<Program>,
    pub(crate) graph: Graph,
    /// What each value node stands for, by node number.
    values: Vec<Value>,
    pub(crate) instances: Vec<Instance>,
    /// For each class, the start of its objects' names and a position in `counters`.
    pub(crate) stems: Vec<(String, usize)>,
    counters: Vec<usize>,
    /// What the last step did.
    pub(crate) changes: Vec<Change>,
    /// The last rule applied, and where control was before it.
    last: Option<(usize, Node)>,
    steps: usize,
    found: Match,
    labels: Labels,
    hooks: Hooks,
}

impl Run {
    /// A run that has not made a step yet.
    pub fn new(program: Arc<Program>) -> Run {
        let mut graph = program.graph().clone();
        let control = CONTROL.map(|label| graph.label(label));
        let [value, operand, caller] =
            ["value", "operand", "caller"].map(|label| graph.label(label));
        let constant = |element: &Element| {
            if let Element::Value(value) = element {
                value.clone()
            } else {
                Value::Null
            }
        };
        let mut counter_of = FxHashMap::default();
        let stem = |class| {
            let stem = name_stem(program.tree.class_name(class));
            let fresh = counter_of.len();
            (stem.clone(), *counter_of.entry(stem).or_insert(fresh))
        };
        Run {
            graph,
            values: program
                .flat
                .origins
                .iter()
                .map(|origin| constant(&origin.element))
                .collect(),
            instances: Vec::new(),
            stems: (0..program.tree.classes.len()).map(stem).collect(),
            counters: vec![0; program.tree.classes.len()],
            changes: Vec::new(),
            last: None,
            steps: 0,
            found: Match::default(),
            labels: Labels {
                control,
                value,
                operand,
                caller,
            },
            hooks: program.hooks,
            program,
        }
    }

    /// What is run. Runs are deterministic, so a new run of it repeats this one.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// How many rules have been applied.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Applies the next rule, or says that the program is over. After an error the graph is as it
    /// was.
    pub fn advance(&mut self, guard: &Guard) -> Result<bool, Diagnostic> {
        self.try_advance(guard).map_err(|error| self.situate(error))
    }

    /// Advances to the end. Fails if the run gets stuck, is stopped, or passes a limit.
    pub fn finish(&mut self, guard: &Guard) -> Result<(), Diagnostic> {
        while self.advance(guard)? {}
        Ok(())
    }

    fn try_advance(&mut self, guard: &Guard) -> Result<bool, Diagnostic> {
        guard.poll()?;
        let at = self
            .control()
            .map_or(self.program.flat.root, |edge| edge.target);
        let Some(rule) = self.find_rule(guard)? else {
            return if at == self.program.flat.root && self.control().is_some() {
                Ok(false)
            } else {
                Err(self.why_stuck(guard))
            };
        };
        guard.limits.check(Limit::Steps, self.steps + 1)?;
        guard.limits.check(Limit::Depth, self.depth())?;
        let result = (rule == self.hooks.compute)
            .then(|| self.compute(guard))
            .transpose()?;
        self.changes.clear();
        self.program.productions[rule].apply(&mut self.graph, &mut self.found, &mut self.changes);
        if let Some(result) = result {
            let node = self.found[self.hooks.result];
            label_truth(&mut self.graph, node, &result);
            self.set_value(node, result);
        } else if rule == self.hooks.create {
            self.register_object();
        }
        self.drop_unused_values();
        self.last = Some((rule, at));
        self.steps += 1;
        Ok(true)
    }

    fn find_rule(&mut self, guard: &Guard) -> Result<Option<usize>, Diagnostic> {
        for (rule, production) in self.program.productions.iter().enumerate() {
            if production.find(&self.graph, &mut self.found, guard)? {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    fn compute(&self, guard: &Guard) -> Result<Value, Diagnostic> {
        let Some(&Element::BuiltinCall(builtin)) = self.element(self.found[self.hooks.call]) else {
            return Err(Diagnostic::error(
                "`OperPrimCallExp` matches an `e` that is no built-in call",
            ));
        };
        let operand = self
            .graph
            .targets(self.found[self.hooks.receiver_slot], self.labels.operand)
            .next();
        let argument = operand.map_or(&Value::Null, |node| self.value(node));
        let result =
            (LIBRARY[builtin].compute)(self.value(self.found[self.hooks.receiver]), argument)
                .map_err(|problem| {
                    Diagnostic::error(format!("`{}` fails: {problem}", LIBRARY[builtin].name))
                })?;
        if let Value::String(text) = &result {
            guard.limits.check(Limit::String, text.len())?;
        }
        Ok(result)
    }

    fn register_object(&mut self) {
        let Some(&Element::Class(class)) = self.element(self.found[self.hooks.class]) else {
            return;
        };
        let node = self.found[self.hooks.object];
        let counter = &mut self.counters[self.stems[class].1];
        *counter += 1;
        self.instances.push(Instance {
            node,
            class,
            number: *counter,
        });
        self.set_value(node, Value::Object(ObjectId(self.instances.len() - 1)));
    }

    /// The graph holds only the primitive values that are in use (7.1).
    fn drop_unused_values(&mut self) {
        let holders = [self.labels.value, self.labels.operand];
        for index in 0..self.changes.len() {
            if let Change::RemovedNode(node) = self.changes[index]
                && let Some(value) = self.values.get_mut(node.index())
            {
                *value = Value::Null;
            } else if let Change::RemovedEdge(Edge { label, target, .. }) = self.changes[index]
                && holders.contains(&label)
                && self.is_primitive(target)
                && holders
                    .iter()
                    .all(|&holder| self.graph.sources(target, holder).next().is_none())
            {
                self.graph.remove_node(target, drop);
                self.set_value(target, Value::Null);
            }
        }
    }

    fn set_value(&mut self, node: Node, value: Value) {
        if self.values.len() <= node.index() {
            self.values.resize(node.index() + 1, Value::Null);
        }
        self.values[node.index()] = value;
    }

    pub(crate) fn value(&self, node: Node) -> &Value {
        self.values.get(node.index()).unwrap_or(&Value::Null)
    }

    pub(crate) fn is_primitive(&self, node: Node) -> bool {
        !matches!(self.value(node), Value::Null | Value::Object(_))
    }

    pub(crate) fn element(&self, node: Node) -> Option<&Element> {
        self.program.origin(node).map(|origin| &origin.element)
    }

    /// The edge from the running frame to the place where it is.
    pub(crate) fn control(&self) -> Option<Edge> {
        self.labels
            .control
            .iter()
            .find_map(|&label| self.graph.edges_with(label).next())
    }

    /// How many frames wait for another.
    pub fn depth(&self) -> usize {
        self.graph.count(self.labels.caller)
    }

    pub(crate) fn all(&self, node: Node, label: &str) -> impl Iterator<Item = Node> {
        self.graph
            .find_label(label)
            .into_iter()
            .flat_map(move |label| self.graph.targets(node, label))
    }

    pub(crate) fn one(&self, node: Node, label: &str) -> Option<Node> {
        self.all(node, label).next()
    }

    /// Describes the rule that was applied last. Nothing before the first step.
    pub fn last_step(&self) -> Option<Step> {
        let (rule, before) = self.last?;
        let rule = self.program.originals[rule];
        let grain = match rule.name.as_str() {
            "CreateExp"
            | "ObjectType-return"
            | "OperImpl-param-none"
            | "OperImpl-param-last"
            | "ReturnStat"
            | "OperImpl" => Grain::Call,
            "AssignStat-local"
            | "AssignStat-attribute"
            | "VarDecl-local"
            | "VarDecl-attribute"
            | "ExpStat"
            | "PredicateNode-true"
            | "PredicateNode-false" => Grain::Statement,
            _ => Grain::Rule,
        };
        // The method that was found says more than the class it was found in.
        let at = self
            .control()
            .filter(|_| rule.name == "OperCallExp-resolve")
            .map_or(before, |edge| edge.target);
        Some(Step {
            rule,
            grain,
            span: self.program.span(at),
            subject: self.program.quote(at),
        })
    }
}

/// `Box` gives `box`. `B1` gives `b1_`, so that its first object is not named like the eleventh
/// `B`.
fn name_stem(class: &str) -> String {
    let mut characters = class.chars();
    let stem: String = characters
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(characters)
        .collect();
    if stem.ends_with(|c: char| c.is_ascii_digit()) {
        stem + "_"
    } else {
        stem
    }
}

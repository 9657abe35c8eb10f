//! The flat abstract syntax graph (chapter 5): types and attributes become labels, and lists become
//! order edges.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_graph::{Graph, Node, ORDER_FIRST, ORDER_NEXT};
use soil_source::{Diagnostic, Guard, Span};

use crate::analysis::{Analysis, Referent};
use crate::declarations::{signature_text, type_name};
use crate::library::LIBRARY;
use crate::syntax::{Expression, ExpressionForm, Statement, StatementForm, Tree};
use crate::value::{PRIMITIVE_TYPES, Type, Value};

/// What a node of the flat graph stands for.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) span: Span,
    pub(crate) element: Element,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Element {
    Program,
    Class(usize),
    Operation(usize),
    Variable(usize),
    /// A call of this entry of the library.
    BuiltinCall(usize),
    /// A statement, or any other expression that is written down.
    Written,
    /// Something that has no text of its own, such as a signature or an implied `self`.
    Implied(String),
    Value(Value),
}

#[derive(Debug, Default)]
pub(crate) struct Flat {
    pub(crate) graph: Graph,
    /// By node number.
    pub(crate) origins: Vec<Origin>,
    pub(crate) root: Node,
    pub(crate) classes: Vec<Node>,
    pub(crate) operations: Vec<Node>,
}

pub(crate) fn flatten(tree: &Tree, analysis: &Analysis, guard: &Guard) -> Result<Flat, Diagnostic> {
    let mut flattener = Flattener {
        tree,
        analysis,
        flat: Flat::default(),
        types: FxHashMap::default(),
        signatures: FxHashMap::default(),
        variables: Vec::new(),
        expressions: Vec::new(),
        statements: Vec::new(),
    };
    flattener.declare();
    let target = |statement: &Statement| match statement.form {
        StatementForm::Assign { target, .. } => Some(target),
        _ => None,
    };
    let targets: FxHashSet<usize> = tree.statements.iter().filter_map(target).collect();
    for index in 0..tree.expressions.len() {
        guard.poll()?;
        // The left side of an assignment is not evaluated, so it gets no node.
        let node = if targets.contains(&index) {
            Node::default()
        } else {
            flattener.expression(index)
        };
        flattener.expressions.push(node);
    }
    for statement in &tree.statements {
        guard.poll()?;
        flattener.statement(statement);
    }
    flattener.assemble();
    Ok(flattener.flat)
}

/// Lets a rule see which way a condition came out.
pub(crate) fn label_truth(graph: &mut Graph, node: Node, value: &Value) {
    if let Value::Boolean(truth) = value {
        graph.inscribe(node, if *truth { "true" } else { "false" });
    }
}

struct Flattener<'a> {
    tree: &'a Tree,
    analysis: &'a Analysis,
    flat: Flat,
    types: FxHashMap<Type, Node>,
    signatures: FxHashMap<String, Node>,
    variables: Vec<Node>,
    expressions: Vec<Node>,
    statements: Vec<Node>,
}

impl Flattener<'_> {
    /// The first label is the node's own class in the metamodel, and the others are its
    /// superclasses.
    fn node(&mut self, labels: &[&str], span: Span, element: Element) -> Node {
        let node = self.flat.graph.add_node();
        for label in labels.iter() {
            self.flat.graph.inscribe(node, label);
        }
        self.flat.origins.push(Origin { span, element });
        node
    }

    fn named(&mut self, labels: &[&str], name: &str, span: Span, element: Element) -> Node {
        let node = self.node(labels, span, element);
        self.flat.graph.inscribe(node, &format!("name = '{name}'"));
        node
    }

    fn link(&mut self, source: Node, label: &str, target: Node) {
        self.flat.graph.connect(source, label, target);
    }

    fn list(&mut self, owner: Node, label: &str, elements: Vec<Node>) {
        for &element in elements.iter() {
            self.link(owner, label, element);
        }
        if let Some(&first) = elements.first() {
            self.link(owner, ORDER_FIRST, first);
        }
        for pair in elements.windows(2) {
            self.link(pair[0], ORDER_NEXT, pair[1]);
        }
    }

    /// One node for each name and list of parameter types, whichever classes use it.
    fn signature(&mut self, name: &str, parameters: &[Type]) -> Node {
        let text = signature_text(self.tree, name, parameters);
        self.signatures.get(&text).copied().unwrap_or_else(|| {
            let node = self.named(
                &["Signature"],
                name,
                Span::default(),
                Element::Implied(text.clone()),
            );
            self.signatures.insert(text, node);
            node
        })
    }

    fn signature_of(&mut self, operation: usize) -> Node {
        let name = self.tree.text(self.tree.operations[operation].name);
        self.signature(name, &self.analysis.declarations.parameter_types[operation])
    }

    /// Makes the nodes that expressions refer to.
    fn declare(&mut self) {
        let tree = self.tree;
        self.flat.root = self.named(
            &["Program"],
            tree.text(tree.name),
            tree.name,
            Element::Program,
        );
        for builtin in PRIMITIVE_TYPES
            .map(|(_, primitive)| primitive)
            .into_iter()
            .chain([Type::Null])
        {
            let name = type_name(tree, builtin);
            let kind = if builtin == Type::Null {
                "NullType"
            } else {
                "PrimitiveType"
            };
            let node = self.named(
                &[kind, "Type"],
                name,
                tree.name,
                Element::Implied(name.to_owned()),
            );
            self.types.insert(builtin, node);
        }
        for (index, class) in tree.classes.iter().enumerate() {
            let node = self.named(
                &["ObjectType", "Type"],
                tree.text(class.name),
                class.name,
                Element::Class(index),
            );
            self.types.insert(Type::Class(index), node);
            self.flat.classes.push(node);
        }
        for (index, variable) in tree.variables.iter().enumerate() {
            let node = self.named(
                &["VarDecl"],
                tree.text(variable.name),
                variable.span,
                Element::Variable(index),
            );
            self.link(
                node,
                "type",
                self.types[&self.analysis.declarations.variable_types[index]],
            );
            self.variables.push(node);
        }
    }

    fn typed(&mut self, labels: &[&str], span: Span, element: Element, of: Type) -> Node {
        let node = self.node(&[labels, &["Expression"]].concat(), span, element);
        self.link(node, "resultType", self.types[&of]);
        node
    }

    fn literal(&mut self, value: &Value, span: Span, element: Element) -> Node {
        if *value == Value::Null {
            return self.typed(&["NullLitExp", "LiteralExp"], span, element, Type::Null);
        }
        let node = self.typed(
            &["PrimLitExp", "LiteralExp"],
            span,
            element,
            Type::of_literal(value),
        );
        let constant = self.node(&["PrimLitVal"], span, Element::Value(value.clone()));
        label_truth(&mut self.flat.graph, constant, value);
        self.link(node, "value", constant);
        node
    }

    /// Links a call, or a use of an attribute, to its source. Where none is written, that is
    /// `self`.
    fn link_source(&mut self, node: Node, source: Option<usize>, name: Span, class: Option<usize>) {
        let source = match (source, class) {
            (Some(source), _) => self.expressions[source],
            (None, Some(class)) => self.typed(
                &["SelfExp"],
                name,
                Element::Implied("self".into()),
                Type::Class(class),
            ),
            (None, None) => return,
        };
        self.link(node, "source", source);
    }

    fn link_variable(&mut self, node: Node, label: &str, expression: usize) {
        let Expression { form, scope, .. } = &self.tree.expressions[expression];
        if let (ExpressionForm::Variable { source, name }, Referent::Variable(variable)) =
            (form, self.analysis.referents[expression])
        {
            let is_attribute = self.tree.variables[variable].scope.operation.is_none();
            self.link_source(node, *source, *name, scope.class.filter(|_| is_attribute));
            self.link(node, label, self.variables[variable]);
        }
    }

    fn expression(&mut self, index: usize) -> Node {
        let Expression { form, span, scope } = &self.tree.expressions[index];
        let of = self.analysis.types[index];
        match form {
            ExpressionForm::Literal(value) => self.literal(value, *span, Element::Written),
            ExpressionForm::This | ExpressionForm::Super => {
                self.typed(&["SelfExp"], *span, Element::Written, of)
            }
            ExpressionForm::Create(_) => {
                let node = self.typed(&["CreateExp"], *span, Element::Written, of);
                self.link(node, "type", self.types[&of]);
                node
            }
            ExpressionForm::Variable { .. } => {
                let node = self.typed(&["VarCallExp"], *span, Element::Written, of);
                self.link_variable(node, "referredVar", index);
                node
            }
            ExpressionForm::Call {
                source,
                name,
                arguments,
            } => {
                let is_super = source.is_some_and(|at| {
                    matches!(self.tree.expressions[at].form, ExpressionForm::Super)
                });
                let (kind, element, signature) = match self.analysis.referents[index] {
                    Referent::Builtin(at) => {
                        let signature =
                            self.signature(LIBRARY[at].name, LIBRARY[at].parameter.as_slice());
                        ("OperPrimCallExp", Element::BuiltinCall(at), signature)
                    }
                    Referent::Operation(at) if is_super => {
                        ("OperSuperCallExp", Element::Written, self.signature_of(at))
                    }
                    Referent::Operation(at) => (
                        "OperVirtualCallExp",
                        Element::Written,
                        self.signature_of(at),
                    ),
                    Referent::Nothing | Referent::Variable(_) => {
                        unreachable!("analysis resolves every call")
                    }
                };
                let node = self.typed(&[kind, "OperCallExp"], *span, element, of);
                self.link(node, "referredSig", signature);
                self.link_source(node, *source, *name, scope.class);
                self.list(node, "actualPars", pick(&self.expressions, arguments));
                node
            }
        }
    }

    fn statement(&mut self, Statement { form, span, .. }: &Statement) {
        let expression = |at: &usize| self.expressions[*at];
        let statement = |at: &usize| self.statements[*at];
        let (kind, parts) = match form {
            StatementForm::Evaluate(value) => ("ExpStat", vec![("expression", expression(value))]),
            StatementForm::Assign { value, .. } => {
                ("AssignStat", vec![("rightHandSide", expression(value))])
            }
            StatementForm::Return(value) => ("ReturnStat", vec![("value", expression(value))]),
            StatementForm::While { condition, body } => (
                "WhileStat",
                vec![
                    ("condition", expression(condition)),
                    ("body", statement(body)),
                ],
            ),
            StatementForm::If {
                condition,
                then,
                otherwise,
            } => {
                let mut parts = vec![
                    ("condition", expression(condition)),
                    ("thenPart", statement(then)),
                ];
                parts.extend(
                    otherwise
                        .iter()
                        .map(|otherwise| ("elsePart", statement(otherwise))),
                );
                ("ConditionalStat", parts)
            }
            StatementForm::Block(_) => ("BlockStat", Vec::new()),
        };
        let node = self.node(&[kind, "Statement"], *span, Element::Written);
        match form {
            StatementForm::Assign { target, .. } => {
                self.link_variable(node, "assignedVar", *target)
            }
            StatementForm::Block(parts) => {
                self.list(node, "subStats", pick(&self.statements, parts))
            }
            _ => {}
        }
        for (label, part) in parts {
            self.link(node, label, part);
        }
        self.statements.push(node);
    }

    fn initialised(&mut self, owner: Node, label: &str, variables: &[usize]) {
        for &index in variables {
            let variable = &self.tree.variables[index];
            let initial = variable
                .initial
                .map(|initial| self.expressions[initial])
                .unwrap_or_else(|| {
                    let value = self.analysis.declarations.variable_types[index].default_value();
                    self.literal(&value, variable.span, Element::Implied(value.to_string()))
                });
            self.link(self.variables[index], "initExp", initial);
        }
        self.list(owner, label, pick(&self.variables, variables));
    }

    /// Hangs the bodies on their operations, those on their classes, and those on the program.
    fn assemble(&mut self) {
        let tree = self.tree;
        let declarations = &self.analysis.declarations;
        for (index, operation) in tree.operations.iter().enumerate() {
            let labels = &["OperImpl", "OperDecl"][usize::from(operation.body.is_none())..];
            let node = self.named(
                labels,
                tree.text(operation.name),
                operation.header,
                Element::Operation(index),
            );
            let signature = self.signature_of(index);
            self.link(node, "signature", signature);
            self.link(
                node,
                "returnType",
                self.types[&declarations.result_types[index]],
            );
            self.list(node, "params", pick(&self.variables, &operation.parameters));
            if let Some(body) = operation.body {
                self.initialised(node, "localVars", &operation.locals);
                self.link(node, "body", self.statements[body]);
            }
            self.flat.operations.push(node);
        }
        for (index, class) in tree.classes.iter().enumerate() {
            let node = self.flat.classes[index];
            if let Some(parent) = declarations.parents[index] {
                self.link(node, "superType", self.flat.classes[parent]);
            }
            self.initialised(node, "attributes", &class.attributes);
            for &at in &class.operations {
                self.link(node, "operations", self.flat.operations[at]);
            }
        }
        self.link(self.flat.root, "startExp", self.statements[tree.start]);
        self.list(self.flat.root, "types", self.flat.classes.clone());
    }
}

fn pick(nodes: &[Node], positions: &[usize]) -> Vec<Node> {
    positions.iter().map(|&position| nodes[position]).collect()
}

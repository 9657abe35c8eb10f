//! A checked program and its program graph (chapter 6).

use std::sync::Arc;

use soil_graph::{Edge, Graph, Node, Production, Rule, Start, TransitionSystem, explore_until};
use soil_source::{Diagnostic, Guard, Location, Span};

use crate::analysis::{Analysis, analyse};
use crate::construction::build_flow;
use crate::declarations::type_name;
use crate::flatten::{Element, Flat, Origin, flatten};
use crate::hooks::Hooks;
use crate::parser::parse;
use crate::rules::RuleSet;
use crate::semantics::Semantics;
use crate::syntax::Tree;

/// The labels of the edges that say where control is. A running program has exactly one such edge.
pub(crate) const CONTROL: [&str; 4] = ["pc", "lookup", "init", "param"];

/// A program that has passed static analysis, as the graph that [runs](crate::Run) start from.
#[derive(Debug)]
pub struct Program {
    text: Location,
    pub(crate) tree: Tree,
    pub(crate) analysis: Analysis,
    /// With the flow edges added.
    pub(crate) flat: Flat,
    /// The rules of the concrete run, in their order, planned for this program's graph.
    pub(crate) productions: Vec<Production>,
    /// For each of those, TAAL's own rule of its name.
    pub(crate) originals: Vec<&'static Rule>,
    pub(crate) hooks: Hooks,
    semantics: Semantics,
}

/// A class as a UML model would declare it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassOutline {
    /// As the program spells it, which may be a keyword of OCL.
    pub name: String,
    /// The name of the class that it extends.
    pub parent: Option<String>,
    /// The name and type of each attribute of its own. Names are as in
    /// [`Object::attributes`](crate::Object).
    pub attributes: Vec<(String, String)>,
}

impl Program {
    /// Parses and checks a text, flattens it to a graph, and adds the flow edges by their rules.
    pub fn compile(text: &Location, guard: &Guard) -> Result<Program, Vec<Diagnostic>> {
        Program::compile_with(text, Semantics::default(), guard)
    }

    /// The same for a program whose flow graphs and runs follow these rules.
    pub fn compile_with(
        text: &Location,
        semantics: Semantics,
        guard: &Guard,
    ) -> Result<Program, Vec<Diagnostic>> {
        let tree = parse(text, guard)?;
        let analysis = analyse(&tree, guard)?;
        let mut flat = flatten(&tree, &analysis, guard)?;
        build_flow(&mut flat.graph, &semantics, guard, &mut |_, _, _, _| Ok(()))?;
        let rules = semantics.rules(RuleSet::Concrete);
        let shapes: Vec<&Rule> = rules.iter().map(|rule| rule.shape()).collect();
        let plan = |rule: &&Arc<_>| Production::attributed(rule, &mut flat.graph);
        let original = |rule: &&Rule| RuleSet::Concrete.rule(&rule.name);
        Ok(Program {
            text: text.clone(),
            productions: rules.iter().map(plan).collect(),
            originals: shapes.iter().filter_map(original).collect(),
            hooks: Hooks::find(&shapes).expect("a replacement keeps the nodes of a hook"),
            tree,
            analysis,
            flat,
            semantics,
        })
    }

    /// The rules that it was compiled with, and runs by.
    pub fn semantics(&self) -> &Semantics {
        &self.semantics
    }

    /// The name in the program's heading.
    pub fn name(&self) -> &str {
        self.tree.text(self.tree.name)
    }

    /// The source, which the spans of steps point into.
    pub fn text(&self) -> &Location {
        &self.text
    }

    /// What static analysis found doubtful, and let pass.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.analysis.warnings
    }

    /// The flat syntax graph with its flow graphs.
    pub fn graph(&self) -> &Graph {
        &self.flat.graph
    }

    /// The program's own classes, in the order of their declarations.
    pub fn classes(&self) -> Vec<ClassOutline> {
        let tree = &self.tree;
        let declarations = &self.analysis.declarations;
        let attribute = |&at: &usize| {
            (
                self.slot_name(at),
                type_name(tree, declarations.variable_types[at]).to_owned(),
            )
        };
        let outline = |class: usize| ClassOutline {
            name: tree.class_name(class).to_owned(),
            parent: declarations.parents[class].map(|parent| tree.class_name(parent).to_owned()),
            attributes: tree.classes[class]
                .attributes
                .iter()
                .map(attribute)
                .collect(),
        };
        (0..tree.classes.len()).map(outline).collect()
    }

    /// The abstract run: every state that the program can reach if each condition may go either
    /// way.
    pub fn states(&self, guard: &Guard) -> TransitionSystem {
        let rules = self.semantics.rules(RuleSet::Abstract);
        let rules: Vec<_> = rules.into_iter().map(|rule| &**rule).collect();
        explore_until(self.graph(), Start::Background, &rules, None, guard)
    }

    /// Where control is in one of the [`Program::states`], as in `line 3: a.b()`.
    pub fn position(&self, system: &TransitionSystem, state: u32) -> String {
        let control = CONTROL.map(|label| self.graph().find_label(label));
        match system
            .edges_of(state)
            .iter()
            .find(|edge| control.contains(&Some(edge.label)))
        {
            None => "start".to_owned(),
            Some(edge) if edge.target == self.flat.root => "finished".to_owned(),
            Some(&edge) => format!(
                "line {}: {}",
                self.line(self.span(edge.target)),
                self.place(edge)
            ),
        }
    }

    /// Where a control edge points. The flow graph of a class or a method ends at the node that it
    /// starts from.
    pub(crate) fn place(&self, Edge { label, target, .. }: Edge) -> String {
        let element = self.origin(target).map(|origin| &origin.element);
        let is_context = target == self.flat.root
            || matches!(element, Some(Element::Class(_) | Element::Operation(_)));
        let is_end = is_context && self.graph().find_label("pc") == Some(label);
        format!(
            "{}{}",
            if is_end { "end of " } else { "" },
            self.quote(target)
        )
    }

    pub(crate) fn origin(&self, node: Node) -> Option<&Origin> {
        self.flat.origins.get(node.index())
    }

    pub(crate) fn span(&self, node: Node) -> Span {
        self.origin(node)
            .map_or(self.tree.name, |origin| origin.span)
    }

    pub(crate) fn line(&self, span: Span) -> usize {
        self.tree.source.line_of(span.start as usize)
    }

    /// A node of the program as a short text on one line.
    pub(crate) fn quote(&self, node: Node) -> String {
        const LONGEST: usize = 56;
        let text = match self.origin(node).map(|origin| &origin.element) {
            Some(Element::Implied(text)) => text,
            _ => self.tree.text(self.span(node)),
        };
        let mut characters = text
            .split_whitespace()
            .flat_map(|word| word.chars().chain([' ']));
        let start: String = characters.by_ref().take(LONGEST).collect();
        start.trim_end().to_owned()
            + if characters.any(|c| c != ' ') {
                "…"
            } else {
                ""
            }
    }

    /// The name of a variable. An attribute that hides an inherited one has its class added, as in
    /// `size_Box`.
    pub(crate) fn slot_name(&self, variable: usize) -> String {
        let scope = self.tree.variables[variable].scope;
        let name = self.tree.variable_name(variable);
        let declarations = &self.analysis.declarations;
        let hides = |&class: &usize| {
            declarations.parents[class]
                .is_some_and(|parent| declarations.attribute(parent, name).is_some())
        };
        match scope
            .class
            .filter(|_| scope.operation.is_none())
            .filter(hides)
        {
            Some(class) => format!("{name}_{}", self.tree.class_name(class)),
            None => name.to_owned(),
        }
    }
}

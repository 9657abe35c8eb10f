//! Building the flow graphs (6.3), and telling how it went step by step.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_graph::{Change, Edge, Graph, Match, Node, Role, Rule, Watcher, saturate_watched};
use soil_source::{Diagnostic, Guard, Limit, Location, Span};

use crate::flatten::flatten;
use crate::fragment::PARTS;
use crate::program::Program;
use crate::rules::RuleSet;
use crate::semantics::Semantics;

/// One application of a flow rule.
#[derive(Debug)]
#[non_exhaustive]
pub struct FlowStep<'a> {
    /// One of [`RuleSet::Flow`], or the rule that replaces it.
    pub rule: &'a Rule,
    /// The part of the program at which the rule was applied.
    pub span: Span,
    /// The same part, as a short text.
    pub subject: String,
    /// The edges and labels that it erased, each as a line of text.
    pub erased: Vec<String>,
    /// Likewise for those that it created.
    pub created: Vec<String>,
}

/// Applies the flow rules until none applies.
pub(crate) fn build_flow(
    graph: &mut Graph,
    semantics: &Semantics,
    guard: &Guard,
    watch: Watcher,
) -> Result<(), Diagnostic> {
    let rules = semantics.rules(RuleSet::Flow);
    let rules: Vec<_> = rules.into_iter().map(|rule| &**rule).collect();
    // TAAL's own rules always end.
    let may_not_end = !semantics.replaced(&[RuleSet::Flow]).is_empty();
    let mut steps = 0;
    let mut counted = |graph: &Graph, rule: usize, at: &Match, changes: &[Change]| {
        steps += usize::from(may_not_end);
        guard.limits.check(Limit::Steps, steps).map_err(|error| {
            error.detail(format!(
                "the flow rule `{}` still applies",
                rules[rule].shape().name
            ))
        })?;
        watch(graph, rule, at, changes)
    };
    saturate_watched(graph, &rules, guard, &mut counted).map(drop)
}

impl Program {
    /// Builds the flow graphs again, and gives the first `most` steps that concern `CLASS`,
    /// `CLASS.OPERATION`, or with an empty text anything. The number is that of all such steps.
    pub fn flow_steps(
        &self,
        part: &Location,
        most: usize,
        guard: &Guard,
    ) -> Result<(Vec<FlowStep<'_>>, usize), Diagnostic> {
        let wanted = self.select(part)?.map(|roots| self.with_parts(roots));
        let rules = self.semantics().rules(RuleSet::Flow);
        let mut graph = flatten(&self.tree, &self.analysis, guard)?.graph;
        // A stand-in is no part of the text, and counts as the part that it was made for.
        let mut owners = FxHashMap::default();
        let (mut steps, mut count) = (Vec::new(), 0);
        let mut watch = |graph: &Graph, rule: usize, at: &Match, changes: &[Change]| {
            let rule = rules[rule].shape();
            let matched = subject_of(rule).map_or(self.flat.root, |position| at[position]);
            let subject = owners.get(&matched).copied().unwrap_or(matched);
            for change in changes {
                if let Change::AddedNode(node) = change {
                    owners.insert(*node, subject);
                }
            }
            if wanted.as_ref().is_none_or(|nodes| nodes.contains(&subject)) {
                count += 1;
                if count <= most {
                    steps.push(self.flow_step(graph, rule, subject, changes));
                }
            }
            Ok(())
        };
        build_flow(&mut graph, self.semantics(), guard, &mut watch)?;
        Ok((steps, count))
    }

    fn with_parts(&self, mut waiting: Vec<Node>) -> FxHashSet<Node> {
        let graph = self.graph();
        let mut found = FxHashSet::default();
        while let Some(node) = waiting.pop() {
            if found.insert(node) {
                let edges = graph.edges_from(node);
                let parts = edges.filter(|edge| PARTS.contains(&graph.text(edge.label)));
                waiting.extend(parts.map(|edge| edge.target));
            }
        }
        found
    }

    fn flow_step<'a>(
        &self,
        graph: &Graph,
        rule: &'a Rule,
        subject: Node,
        changes: &[Change],
    ) -> FlowStep<'a> {
        let text = |node| self.origin(node).map(|_| self.quote(node));
        let name = |node| text(node).map_or("(stand-in)".into(), |text| format!("`{text}`"));
        let line = |edge: Edge| match graph.text(edge.label) {
            label if edge.is_loop() => format!("{}: {label}", name(edge.source)),
            label => format!("{} -{label}-> {}", name(edge.source), name(edge.target)),
        };
        let (mut erased, mut created) = (Vec::new(), Vec::new());
        for change in changes {
            match *change {
                Change::RemovedEdge(edge) => erased.push(line(edge)),
                Change::AddedEdge(edge) => created.push(line(edge)),
                Change::AddedNode(_) | Change::RemovedNode(_) => {}
            }
        }
        FlowStep {
            rule,
            span: self.span(subject),
            subject: self.quote(subject),
            erased,
            created,
        }
    }
}

/// The node that a flow rule is about: the first that it finds by a label, or else its first.
fn subject_of(rule: &Rule) -> Option<usize> {
    let is_matched = |role| matches!(role, Role::Reader | Role::Eraser);
    let mut labels = rule.edges.iter().filter(|edge| edge.source == edge.target);
    let labelled = labels.find(|edge| is_matched(edge.role));
    let first = || rule.nodes.iter().position(|node| is_matched(node.role));
    labelled.map(|edge| edge.source).or_else(first)
}

//! Search plans: the order in which the elements of a rule are looked for, and the search that
//! follows one.

use soil_source::{Diagnostic, Guard};

use crate::formula::Formula;
use crate::graph::{Edge, Graph, Label, Node};
use crate::notation::Role;
use crate::rule::Rule;

/// An edge of a rule, with its label in the terms of one graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    pub(crate) source: usize,
    pub(crate) label: Label,
    pub(crate) target: usize,
}

impl Pattern {
    #[inline]
    pub(crate) fn image(self, nodes: &[Node]) -> Edge {
        Edge {
            source: nodes[self.source],
            label: self.label,
            target: nodes[self.target],
        }
    }

    pub(crate) fn all(rule: &Rule, roles: &[Role], graph: &mut Graph) -> Vec<Pattern> {
        let edges = rule.edges.iter().filter(|edge| roles.contains(&edge.role));
        edges
            .map(|edge| Pattern {
                source: edge.source,
                label: graph.label(&edge.label),
                target: edge.target,
            })
            .collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// Both ends are known.
    Check(Pattern),
    /// The source is known.
    Forward(Pattern),
    /// The target is known.
    Backward(Pattern),
    /// Neither end is known.
    Scan(Pattern),
    AnyNode(usize),
    Distinct(usize, usize),
    Test(Box<Formula>),
    /// Passes only if the inner plan finds nothing.
    Forbid(Vec<Step>),
}

/// Part of a rule that is looked for as a whole: its left-hand side, or one negative condition.
#[derive(Default)]
struct Goal {
    nodes: Vec<usize>,
    edges: Vec<Pattern>,
    distinct: Vec<(usize, usize)>,
    tests: Vec<Formula>,
}

impl Goal {
    fn mentions(&self) -> impl Iterator<Item = usize> {
        let ends = self
            .edges
            .iter()
            .map(|edge| (edge.source, edge.target))
            .chain(self.distinct.iter().copied());
        ends.flat_map(|(a, b)| [a, b])
    }
}

/// Plans the search for a rule's matches. With `given`, the plan only checks a match that is
/// already there.
pub(crate) fn plan(rule: &Rule, tests: &[Formula], graph: &mut Graph, given: bool) -> Vec<Step> {
    let matched = |node: usize| matches!(rule.nodes[node].role, Role::Reader | Role::Eraser);
    let is_positive = |test: &Formula| test.fields.iter().all(|field| matched(field.node));
    let (tests, forbidden) = tests.iter().cloned().partition(is_positive);
    let left_side = Goal {
        tests,
        nodes: (0..rule.nodes.len())
            .filter(|&node| matched(node))
            .collect(),
        edges: Pattern::all(rule, &[Role::Reader, Role::Eraser], graph),
        distinct: rule
            .distinct
            .iter()
            .copied()
            .filter(|&(a, b)| matched(a) && matched(b))
            .collect(),
    };
    let known = (0..rule.nodes.len())
        .map(|node| given && matched(node))
        .collect();
    order(
        left_side,
        negative_conditions(rule, forbidden, graph),
        known,
        graph,
    )
}

/// Groups the forbidden elements that are joined through forbidden nodes.
fn negative_conditions(rule: &Rule, tests: Vec<Formula>, graph: &mut Graph) -> Vec<Goal> {
    let forbidden = |node: &usize| rule.nodes[*node].role == Role::Embargo;
    let edges = Pattern::all(rule, &[Role::Embargo], graph);
    let forbidden_in = |test: &Formula| -> Vec<usize> {
        let nodes = test.fields.iter().map(|field| field.node);
        nodes.filter(forbidden).collect()
    };
    let tested: Vec<_> = tests.iter().map(forbidden_in).collect();
    let tested_together = tested.iter().flat_map(|nodes| nodes.windows(2));
    let mut group: Vec<usize> = (0..rule.nodes.len()).collect();
    for (a, b) in edges
        .iter()
        .map(|edge| (edge.source, edge.target))
        .chain(rule.distinct.iter().copied())
        .chain(tested_together.map(|pair| (pair[0], pair[1])))
    {
        if forbidden(&a) && forbidden(&b) {
            let (kept, absorbed) = (group[a], group[b]);
            for group in group.iter_mut().filter(|group| **group == absorbed) {
                *group = kept;
            }
        }
    }
    let group_of = |a, b| [a, b].into_iter().find(forbidden).map(|node| group[node]);
    let mut goals: Vec<Goal> = rule.nodes.iter().map(|_| Goal::default()).collect();
    for node in (0..rule.nodes.len()).filter(forbidden) {
        goals[group[node]].nodes.push(node);
    }
    for edge in edges {
        match group_of(edge.source, edge.target) {
            Some(group) => goals[group].edges.push(edge),
            None => goals.push(Goal {
                edges: vec![edge],
                ..Goal::default()
            }),
        }
    }
    for &(a, b) in &rule.distinct {
        if let Some(group) = group_of(a, b) {
            goals[group].distinct.push((a, b));
        }
    }
    for (test, nodes) in tests.into_iter().zip(&tested) {
        goals[group[nodes[0]]].tests.push(test);
    }
    goals.retain(|goal| !goal.nodes.is_empty() || !goal.edges.is_empty());
    goals
}

/// Tests come as early as they can. Otherwise the search follows an edge forwards, or else
/// backwards, or else starts anew at the label that is rarest in the graph. Among equals, the edge
/// written first wins. Formulas can fail, so they come last and in the order written: the plan
/// then has no say in whether one is evaluated.
fn order(
    mut goal: Goal,
    mut conditions: Vec<Goal>,
    mut known: Vec<bool>,
    graph: &Graph,
) -> Vec<Step> {
    let mut steps = Vec::new();
    loop {
        steps.extend(
            goal.edges
                .extract_if(.., |edge| known[edge.source] && known[edge.target])
                .map(Step::Check),
        );
        let comparable = goal
            .distinct
            .extract_if(.., |(a, b)| known[*a] && known[*b]);
        steps.extend(comparable.map(|(a, b)| Step::Distinct(a, b)));
        // A condition is dearer than a test, so none is tried before something has matched.
        let ready = |condition: &mut Goal| {
            (!steps.is_empty() || goal.edges.is_empty())
                && condition.tests.is_empty()
                && condition
                    .mentions()
                    .all(|node| known[node] || condition.nodes.contains(&node))
        };
        for condition in conditions.extract_if(.., ready).collect::<Vec<_>>() {
            steps.push(Step::Forbid(order(
                condition,
                Vec::new(),
                known.clone(),
                graph,
            )));
        }
        let cost = |edge: &Pattern| match (known[edge.source], known[edge.target]) {
            (true, _) => 0,
            (_, true) => 1,
            _ => 2 + graph.count(edge.label),
        };
        if let Some(cheapest) = (0..goal.edges.len()).min_by_key(|&index| cost(&goal.edges[index]))
        {
            let edge = goal.edges.remove(cheapest);
            steps.push([Step::Forward, Step::Backward, Step::Scan][cost(&edge).min(2)](edge));
            (known[edge.source], known[edge.target]) = (true, true);
        } else if let Some(&node) = goal.nodes.iter().find(|&&node| !known[node]) {
            steps.push(Step::AnyNode(node));
            known[node] = true;
        } else {
            break;
        }
    }
    steps.extend(goal.tests.into_iter().map(|test| Step::Test(test.into())));
    let forbid = |condition| Step::Forbid(order(condition, Vec::new(), known.clone(), graph));
    steps.extend(conditions.into_iter().map(forbid));
    steps
}

/// Called with each match. Answers whether the search is over.
pub(crate) type Found<'a> = &'a mut dyn FnMut(&[Node]) -> Result<bool, Diagnostic>;

/// Follows a plan, filling in `nodes`. Says whether `found` ended the search; `nodes` then holds
/// the last match.
pub(crate) fn search(
    mut steps: &[Step],
    graph: &Graph,
    nodes: &mut [Node],
    guard: &Guard,
    found: Found,
) -> Result<bool, Diagnostic> {
    while let [step, rest @ ..] = steps {
        steps = rest;
        let (pattern, candidates) = match step {
            Step::Check(pattern) if graph.has_edge(pattern.image(nodes)) => continue,
            Step::Distinct(a, b) if nodes[*a] != nodes[*b] => continue,
            Step::Test(test) if test.holds(graph, nodes, guard)? => continue,
            Step::Forbid(condition)
                if !search(condition, graph, nodes, guard, &mut |_| Ok(true))? =>
            {
                continue;
            }
            Step::Check(_) | Step::Distinct(..) | Step::Test(_) | Step::Forbid(_) => {
                return Ok(false);
            }
            Step::Forward(pattern) => (
                pattern,
                graph.outgoing(nodes[pattern.source], pattern.label),
            ),
            Step::Backward(pattern) => (
                pattern,
                graph.incoming(nodes[pattern.target], pattern.label),
            ),
            Step::Scan(pattern) => (pattern, graph.labelled(pattern.label)),
            Step::AnyNode(position) => {
                for node in graph.nodes() {
                    guard.poll()?;
                    nodes[*position] = node;
                    if search(rest, graph, nodes, guard, found)? {
                        return Ok(true);
                    }
                }
                return Ok(false);
            }
        };
        for edge in candidates {
            guard.poll()?;
            if pattern.source != pattern.target || edge.is_loop() {
                (nodes[pattern.source], nodes[pattern.target]) = (edge.source, edge.target);
                if search(rest, graph, nodes, guard, found)? {
                    return Ok(true);
                }
            }
        }
        return Ok(false);
    }
    found(nodes)
}

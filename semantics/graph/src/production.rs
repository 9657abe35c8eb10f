//! Rules made ready for one graph: finding their matches and applying them.

use std::ops::Index;

use soil_source::{Diagnostic, Guard, Limit};

use crate::attributed::{Assignment, AttributedRule};
use crate::formula::Formula;
use crate::graph::{Edge, Graph, Node};
use crate::notation::Role;
use crate::plan::{Pattern, Step, plan, search};
use crate::rule::Rule;

/// The image of each node of a rule, by its position in [`Rule::nodes`].
#[derive(Clone, Debug, Default)]
pub struct Match {
    nodes: Vec<Node>,
    /// The label that each assignment will write. All are computed before anything changes.
    labels: Vec<String>,
}

impl Index<usize> for Match {
    type Output = Node;

    fn index(&self, position: usize) -> &Node {
        &self.nodes[position]
    }
}

/// One thing that applying a rule did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Its labels and edges are changes of their own.
    AddedNode(Node),
    /// The loss of its edges is listed apart.
    RemovedNode(Node),
    /// Only an edge that was not there before.
    AddedEdge(Edge),
    /// Also an edge that went with its node.
    RemovedEdge(Edge),
}

impl Change {
    pub(crate) fn undo(self, graph: &mut Graph) {
        match self {
            Change::AddedNode(node) => graph.remove_node(node, drop),
            Change::RemovedNode(node) => graph.restore_node(node),
            Change::AddedEdge(edge) => {
                graph.remove_edge(edge);
            }
            Change::RemovedEdge(edge) => {
                graph.add_edge(edge);
            }
        }
    }
}

/// A rule planned for one graph. It works on that graph, whatever becomes of it, and on its later
/// clones.
#[derive(Clone, Debug)]
pub struct Production {
    size: usize,
    find: Vec<Step>,
    confirm: Vec<Step>,
    erased_nodes: Vec<usize>,
    erased_edges: Vec<Pattern>,
    created_nodes: Vec<usize>,
    created_edges: Vec<Pattern>,
    merges: Vec<(usize, usize)>,
    assignments: Vec<Assignment>,
}

impl Production {
    /// The search starts at the label that is rarest in `graph` now, and among equals at the edge
    /// written first.
    pub fn new(rule: &Rule, graph: &mut Graph) -> Production {
        Production::testing(rule, &[], graph)
    }

    /// Like [`Production::new`], for a rule with values.
    pub fn attributed(rule: &AttributedRule, graph: &mut Graph) -> Production {
        Production {
            assignments: rule.assignments.clone(),
            ..Production::testing(rule.shape(), &rule.tests, graph)
        }
    }

    fn testing(rule: &Rule, tests: &[Formula], graph: &mut Graph) -> Production {
        let nodes = |role| {
            (0..rule.nodes.len())
                .filter(|&node| rule.nodes[node].role == role)
                .collect::<Vec<_>>()
        };
        let erased_nodes = nodes(Role::Eraser);
        let mut erased_edges = Pattern::all(rule, &[Role::Eraser], graph);
        erased_edges.retain(|edge| {
            !erased_nodes.contains(&edge.source) && !erased_nodes.contains(&edge.target)
        });
        Production {
            size: rule.nodes.len(),
            find: plan(rule, tests, graph, false),
            confirm: plan(rule, tests, graph, true),
            erased_nodes,
            erased_edges,
            created_nodes: nodes(Role::Creator),
            created_edges: Pattern::all(rule, &[Role::Creator], graph),
            merges: rule.merges.clone(),
            assignments: Vec::new(),
        }
    }

    /// Puts the first match in `found`, and says whether there is one.
    #[inline]
    pub fn find(
        &self,
        graph: &Graph,
        found: &mut Match,
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        if found.nodes.len() < self.size {
            found.nodes.resize(self.size, Node::default());
        }
        self.first(&self.find, graph, found, guard)
    }

    #[inline]
    fn first(
        &self,
        plan: &[Step],
        graph: &Graph,
        Match { nodes, labels }: &mut Match,
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        search(plan, graph, nodes, guard, &mut |nodes| {
            self.compute(graph, nodes, labels, guard)
        })
    }

    /// Works out the labels of the assignments, and says whether each has a value.
    fn compute(
        &self,
        graph: &Graph,
        nodes: &[Node],
        labels: &mut Vec<String>,
        guard: &Guard,
    ) -> Result<bool, Diagnostic> {
        labels.clear();
        for Assignment { target, value } in &self.assignments {
            match value.value(graph, nodes, guard)? {
                Some(value) => labels.push(format!("{} = {value}", target.name)),
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Every match. Two nodes of the rule may have the same image.
    pub fn matches(&self, graph: &Graph, guard: &Guard) -> Result<Vec<Match>, Diagnostic> {
        let mut matches = Vec::new();
        search(
            &self.find,
            graph,
            &mut vec![Node::default(); self.size],
            guard,
            &mut |nodes| {
                let mut labels = Vec::new();
                if self.compute(graph, nodes, &mut labels, guard)? {
                    let nodes = nodes.to_vec();
                    matches.push(Match { nodes, labels });
                }
                let room = guard
                    .limits
                    .check(Limit::Collection, matches.len() * self.size);
                room.map(|()| false)
                    .map_err(|error| error.detail("the matches of one rule hold that many nodes"))
            },
        )?;
        Ok(matches)
    }

    /// Applies the rule at a match, which gains the created nodes, and adds what happened to
    /// `changes`.
    /// Where a match makes one node both kept and erased, it is erased, and so is all that is
    /// merged with it.
    pub fn apply(&self, graph: &mut Graph, at: &mut Match, changes: &mut Vec<Change>) {
        let nodes = &mut at.nodes[..self.size];
        // Creating first keeps the number of an erased node from coming back within this step.
        for &position in &self.created_nodes {
            nodes[position] = graph.add_node();
            changes.push(Change::AddedNode(nodes[position]));
        }
        for edge in self.erased_edges.iter().map(|pattern| pattern.image(nodes)) {
            if graph.remove_edge(edge) {
                changes.push(Change::RemovedEdge(edge));
            }
        }
        for Assignment { target, .. } in &self.assignments {
            let old: Vec<Edge> = target.labels(graph, nodes).map(|(edge, _)| edge).collect();
            for edge in old {
                graph.remove_edge(edge);
                changes.push(Change::RemovedEdge(edge));
            }
        }
        for &position in &self.erased_nodes {
            erase(graph, nodes[position], changes);
        }
        for pattern in &self.created_edges {
            create(graph, pattern.image(nodes), changes);
        }
        for (Assignment { target, .. }, text) in self.assignments.iter().zip(&at.labels) {
            let node = nodes[target.node];
            let edge = Edge {
                source: node,
                label: graph.label(text),
                target: node,
            };
            create(graph, edge, changes);
        }
        for &(kept, absorbed) in &self.merges {
            let (kept, absorbed) = (nodes[kept], nodes[absorbed]);
            if !graph.has_node(kept) || !graph.has_node(absorbed) {
                erase(graph, kept, changes);
                erase(graph, absorbed, changes);
            } else if kept != absorbed {
                merge(graph, kept, absorbed, changes);
                for node in nodes.iter_mut().filter(|node| **node == absorbed) {
                    *node = kept;
                }
            }
        }
    }
}

#[inline]
fn create(graph: &mut Graph, edge: Edge, changes: &mut Vec<Change>) {
    if graph.has_node(edge.source) && graph.has_node(edge.target) && graph.add_edge(edge) {
        changes.push(Change::AddedEdge(edge));
    }
}

fn erase(graph: &mut Graph, node: Node, changes: &mut Vec<Change>) {
    if graph.has_node(node) {
        graph.remove_node(node, |edge| changes.push(Change::RemovedEdge(edge)));
        changes.push(Change::RemovedNode(node));
    }
}

fn merge(graph: &mut Graph, kept: Node, absorbed: Node, changes: &mut Vec<Change>) {
    let start = changes.len();
    erase(graph, absorbed, changes);
    let moved = |node| if node == absorbed { kept } else { node };
    for index in start..changes.len() {
        if let Change::RemovedEdge(Edge {
            source,
            label,
            target,
        }) = changes[index]
        {
            let edge = Edge {
                source: moved(source),
                label,
                target: moved(target),
            };
            if graph.add_edge(edge) {
                changes.push(Change::AddedEdge(edge));
            }
        }
    }
}

/// Applies rules until none applies, and counts the applications. Each round takes the first rule
/// that matches and applies it at all of its matches that are still there, so a late rule is not
/// searched for once per step.
pub fn saturate(graph: &mut Graph, rules: &[Rule], guard: &Guard) -> Result<usize, Diagnostic> {
    let rules: Vec<AttributedRule> = rules.iter().cloned().map(Into::into).collect();
    saturate_watched(graph, &Vec::from_iter(&rules), guard, &mut |_, _, _, _| {
        Ok(())
    })
}

/// Is told of a step: the graph after it, the position of the rule, the match and the changes.
pub type Watcher<'a> =
    &'a mut dyn FnMut(&Graph, usize, &Match, &[Change]) -> Result<(), Diagnostic>;

/// [`saturate`] with a look at each step. The order of `rules` decides, and not their priority.
pub fn saturate_watched(
    graph: &mut Graph,
    rules: &[&AttributedRule],
    guard: &Guard,
    watch: Watcher,
) -> Result<usize, Diagnostic> {
    let productions: Vec<Production> = rules
        .iter()
        .map(|rule| Production::attributed(rule, graph))
        .collect();
    let mut applied = 0;
    let mut next = 0;
    let mut changes = Vec::new();
    while let Some(production) = productions.get(next) {
        let matches = production.matches(graph, guard)?;
        let (rule, nodes) = (next, &rules[next].shape().nodes);
        next = if matches.is_empty() { next + 1 } else { 0 };
        for mut at in matches {
            guard.poll()?;
            let present = |(node, &image): (&crate::RuleNode, _)| {
                matches!(node.role, Role::Creator | Role::Embargo) || graph.has_node(image)
            };
            if nodes.iter().zip(&at.nodes).all(present)
                && production.first(&production.confirm, graph, &mut at, guard)?
            {
                changes.clear();
                production.apply(graph, &mut at, &mut changes);
                watch(graph, rule, &at, &changes)?;
                applied += 1;
            }
        }
    }
    Ok(applied)
}

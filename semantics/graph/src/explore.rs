//! Graph transition systems (5.4.2): every graph that rules can reach, up to isomorphism.
//!
//! The search is breadth first. Each new graph gets a certificate, and is tested for isomorphism
//! only against the states that have the same one.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use rustc_hash::FxHashMap;
use soil_source::{Diagnostic, Guard, Limit};

use crate::attributed::AttributedRule;
use crate::graph::{Edge, Frozen, Graph, Node};
use crate::isomorphism::{Colouring, Shape, isomorphic};
use crate::production::{Change, Match, Production};
use crate::rule::Rule;

/// What the rules may do to the graph they start from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// Anything.
    Changing,
    /// They only build on it, and never erase or merge a part of it. It is then stored once, not
    /// once for each state, and its nodes keep their identity. A rule that does more stops the
    /// exploration.
    Background,
}

/// One rule leads from one state to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The number of the state where the rule matches.
    pub from: u32,
    /// A position in [`TransitionSystem::rules`].
    pub rule: u32,
    /// The number of the state that results. It may be the same.
    pub to: u32,
}

/// States are numbered breadth first from the start state, 0.
#[derive(Debug, Default)]
pub struct TransitionSystem {
    /// The names of the rules, in the order they were given.
    pub rules: Vec<String>,
    /// Sorted. Matches of one rule that lead to the same state are one transition.
    pub transitions: Vec<Transition>,
    /// The states where no rule applies.
    pub finals: Vec<u32>,
    /// How many states, from the first, have all their transitions.
    pub explored: usize,
    /// The limit or interrupt that ended the exploration early.
    pub stopped: Option<Diagnostic>,
    /// The state that [`explore_until`] looked for, if there is one. The exploration ends there.
    pub goal: Option<u32>,
    states: Vec<State>,
    edges: Vec<Edge>,
    /// Knows the text of each label, and holds the background.
    vocabulary: Graph,
    background: Frozen,
}

#[derive(Debug)]
struct State {
    free_nodes: u32,
    edges: Range<usize>,
    /// An earlier state with the same certificate.
    lookalike: Option<u32>,
}

impl TransitionSystem {
    /// How many states were found, explored or not.
    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The edges of a state, without those of a background.
    pub fn edges_of(&self, state: u32) -> &[Edge] {
        &self.edges[self.states[state as usize].edges.clone()]
    }

    /// A state as a graph, without the edges of a background. Its nodes have no names.
    pub fn graph_of(&self, state: u32) -> Graph {
        let mut graph = Graph::default();
        for _ in 0..self.background.nodes + self.states[state as usize].free_nodes {
            graph.add_node();
        }
        for edge in self.edges_of(state) {
            graph.connect(edge.source, self.vocabulary.text(edge.label), edge.target);
        }
        graph
    }

    /// A state as a graph, with the background, whose nodes keep their numbers.
    pub fn whole_graph_of(&self, state: u32) -> Graph {
        let mut graph = self.vocabulary.clone();
        graph.reset(self.background, self.states[state as usize].free_nodes);
        for &edge in self.edges_of(state) {
            graph.add_edge(edge);
        }
        graph
    }

    /// The rules along a shortest way from the start to a state. Empty for one found just as the
    /// exploration stopped.
    pub fn path_to(&self, state: u32) -> Vec<&str> {
        let mut first_entry = vec![None; self.states.len()];
        for transition in self
            .transitions
            .iter()
            .rev()
            .filter(|transition| transition.from < transition.to)
        {
            first_entry[transition.to as usize] = Some(transition);
        }
        let backwards = std::iter::successors(first_entry[state as usize], |step| {
            first_entry[step.from as usize]
        });
        let mut rules: Vec<&str> = backwards
            .map(|step| self.rules[step.rule as usize].as_str())
            .collect();
        rules.reverse();
        rules
    }
}

/// As in `5 states, 8 transitions, 0 final`.
impl fmt::Display for TransitionSystem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let count = |number: usize, noun: &str| {
            format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
        };
        let states = count(self.states.len(), "state");
        let transitions = count(self.transitions.len(), "transition");
        write!(f, "{states}, {transitions}, {} final", self.finals.len())?;
        if self.stopped.is_some() || self.goal.is_some() {
            write!(
                f,
                " so far, with {} still to explore",
                count(self.states.len() - self.explored, "state")
            )?;
        }
        Ok(())
    }
}

/// Applies the rules in every possible way. A limit or an interrupt gives the part found so far.
pub fn explore(start: &Graph, kind: Start, rules: &[&Rule], guard: &Guard) -> TransitionSystem {
    let rules: Vec<AttributedRule> = rules.iter().map(|&rule| rule.clone().into()).collect();
    explore_until(start, kind, &Vec::from_iter(&rules), None, guard)
}

/// [`explore()`] for rules with values and priorities. It ends at the first state in which `goal`
/// matches, and no such state is nearer to the start.
pub fn explore_until(
    start: &Graph,
    kind: Start,
    rules: &[&AttributedRule],
    goal: Option<&AttributedRule>,
    guard: &Guard,
) -> TransitionSystem {
    let mut graph = start.clone();
    let mut moves: Vec<Move> = (0..)
        .zip(rules)
        .map(|(number, &rule)| Move {
            number,
            rule,
            production: Production::attributed(rule, &mut graph),
        })
        .collect();
    moves.sort_by_key(|it| Reverse(it.rule.priority()));
    let goal = goal.map(|rule| Production::attributed(rule, &mut graph));
    let frozen = if kind == Start::Background {
        graph.freeze()
    } else {
        Frozen::default()
    };
    let mut explorer = Explorer {
        graph,
        frozen,
        goal,
        ..Explorer::default()
    };
    let stopped = explorer.run(&moves, start, guard).err();
    let rules = rules.iter().map(|rule| rule.shape().name.clone()).collect();
    TransitionSystem {
        rules,
        stopped,
        vocabulary: explorer.graph,
        background: frozen,
        ..explorer.system
    }
}

struct Move<'a> {
    /// The position of the rule among those given.
    number: u32,
    rule: &'a AttributedRule,
    production: Production,
}

#[derive(Default)]
struct Explorer {
    goal: Option<Production>,
    system: TransitionSystem,
    latest_with_certificate: FxHashMap<u64, u32>,
    stored_nodes: usize,
    /// The state at hand. Each successor is made in it and then undone.
    graph: Graph,
    frozen: Frozen,
    colouring: Colouring,
    numbers: Vec<Node>,
    dense: Vec<Edge>,
    normal: Vec<Edge>,
}

impl Explorer {
    /// `moves` has the highest priority first.
    fn run(&mut self, moves: &[Move], start: &Graph, guard: &Guard) -> Result<(), Diagnostic> {
        self.identify(guard)?;
        let mut transitions = Vec::new();
        while self.system.explored < self.system.states.len() && self.system.goal.is_none() {
            let from = self.system.explored as u32;
            self.load(from, guard)?;
            for equals in moves.chunk_by(|a, b| a.rule.priority() == b.rule.priority()) {
                for next in equals {
                    self.follow(from, next, start, &mut transitions, guard)?;
                }
                if !transitions.is_empty() {
                    break;
                }
            }
            if transitions.is_empty() {
                self.system.finals.push(from);
            }
            transitions.sort_unstable();
            transitions.dedup();
            self.system.transitions.append(&mut transitions);
            self.system.explored += usize::from(self.system.goal.is_none());
        }
        Ok(())
    }

    /// Adds the transitions of one rule from the state at hand, until the goal is found.
    fn follow(
        &mut self,
        from: u32,
        next: &Move,
        start: &Graph,
        transitions: &mut Vec<Transition>,
        guard: &Guard,
    ) -> Result<(), Diagnostic> {
        if self.system.goal.is_some() {
            return Ok(());
        }
        let mut changes = Vec::new();
        for mut at in next.production.matches(&self.graph, guard)? {
            next.production
                .apply(&mut self.graph, &mut at, &mut changes);
            let to = if changes.iter().any(|&it| self.harms_background(it, start)) {
                let name = &next.rule.shape().name;
                let message = format!("`{name}` erases a part of the graph that all states share");
                Err(Diagnostic::error(message))
            } else {
                self.identify(guard)
            };
            for change in changes.drain(..).rev() {
                change.undo(&mut self.graph);
            }
            let (rule, to) = (next.number, to?);
            transitions.push(Transition { from, rule, to });
            if self.system.goal.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn harms_background(&self, change: Change, start: &Graph) -> bool {
        let is_fixed = |node: Node| node.0 < self.frozen.nodes;
        match change {
            Change::RemovedNode(node) => is_fixed(node),
            Change::RemovedEdge(edge) => {
                is_fixed(edge.source) && is_fixed(edge.target) && start.has_edge(edge)
            }
            Change::AddedNode(_) | Change::AddedEdge(_) => false,
        }
    }

    fn load(&mut self, state: u32, guard: &Guard) -> Result<(), Diagnostic> {
        self.graph
            .reset(self.frozen, self.system.states[state as usize].free_nodes);
        for &edge in self.system.edges_of(state) {
            guard.poll()?;
            self.graph.add_edge(edge);
        }
        Ok(())
    }

    /// The number of the state that is isomorphic to the graph at hand, which is added if there is
    /// none.
    fn identify(&mut self, guard: &Guard) -> Result<u32, Diagnostic> {
        let fixed = self.frozen.nodes;
        let free = self.close_gaps();
        let certificate = self.colouring.certify(
            Shape {
                fixed,
                free,
                edges: &self.dense,
            },
            &mut self.normal,
            guard,
        )?;
        let lookalike = self.latest_with_certificate.get(&certificate).copied();
        let system = &mut self.system;
        for known in
            std::iter::successors(lookalike, |&state| system.states[state as usize].lookalike)
        {
            let stored = Shape {
                fixed,
                free: system.states[known as usize].free_nodes,
                edges: system.edges_of(known),
            };
            if isomorphic(
                Shape {
                    fixed,
                    free,
                    edges: &self.normal,
                },
                stored,
                guard,
            )? {
                return Ok(known);
            }
        }
        let edges = system.edges.len()..system.edges.len() + self.normal.len();
        self.stored_nodes += free as usize;
        guard.limits.check(Limit::States, system.states.len() + 1)?;
        let room = guard
            .limits
            .check(Limit::Collection, self.stored_nodes + edges.end);
        room.map_err(|error| {
            error.detail("the states found so far hold that many nodes and edges in all")
        })?;
        let number = system.states.len() as u32;
        system.edges.extend_from_slice(&self.normal);
        system.states.push(State {
            free_nodes: free,
            edges,
            lookalike,
        });
        self.latest_with_certificate.insert(certificate, number);
        if let Some(goal) = &self.goal
            && goal.find(&self.graph, &mut Match::default(), guard)?
        {
            system.goal = Some(number);
        }
        Ok(number)
    }

    /// Copies the edges at hand to `dense`, numbering the nodes without gaps, and counts the free
    /// nodes.
    fn close_gaps(&mut self) -> u32 {
        let fixed = self.frozen.nodes;
        let mut free = 0;
        self.numbers.clear();
        for node in self.graph.nodes_after(self.frozen) {
            self.numbers
                .resize((node.0 - fixed) as usize + 1, Node(fixed + free));
            free += 1;
        }
        let number = |node: Node| {
            node.0
                .checked_sub(fixed)
                .map_or(node, |position| self.numbers[position as usize])
        };
        let renumbered = |edge: Edge| Edge {
            source: number(edge.source),
            target: number(edge.target),
            ..edge
        };
        self.dense.clear();
        self.dense
            .extend(self.graph.edges_after(self.frozen).map(renumbered));
        free
    }
}

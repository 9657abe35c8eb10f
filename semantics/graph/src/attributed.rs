//! Rules that also test and compute values, and have a priority.
//!
//! ```text
//! from: Tank; to: Tank; from -pipe-> to
//! test from.level > to.level + 1
//! let from.level = from.level - 1; let to.level = to.level + 1
//! priority 1
//! ```

use soil_source::{Diagnostic, Guard, Location};

use crate::formula::{Field, Formula};
use crate::notation::{Clause, Role, parse_items};
use crate::rule::Rule;

/// `let NODE.NAME = VALUE`.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) target: Field,
    pub(crate) value: Formula,
}

/// A [`Rule`] with the items `test`, `let` and `priority`.
#[derive(Clone, Debug, Default)]
pub struct AttributedRule {
    shape: Rule,
    priority: Option<u32>,
    pub(crate) tests: Vec<Formula>,
    pub(crate) assignments: Vec<Assignment>,
}

impl From<Rule> for AttributedRule {
    fn from(shape: Rule) -> AttributedRule {
        AttributedRule {
            shape,
            ..AttributedRule::default()
        }
    }
}

impl AttributedRule {
    /// Reads the items of one rule.
    pub fn parse(name: &str, text: &Location, guard: &Guard) -> Result<Self, Diagnostic> {
        let items = parse_items(text, guard)?;
        let mut rule = AttributedRule::from(Rule::build(name, &items, text)?);
        for (clause, span) in items.clauses {
            let added = rule.add(clause);
            added.map_err(|error| error.at(&text.source, span))?;
        }
        Ok(rule)
    }

    /// Its name, nodes and edges.
    pub fn shape(&self) -> &Rule {
        &self.shape
    }

    /// Among several rules, it applies only where none of a higher priority does. 0 unless given.
    pub fn priority(&self) -> u32 {
        self.priority.unwrap_or(0)
    }

    /// Each test and assignment as written, with the position of the node that it is about. The
    /// role is that of a creator for an assignment, and of the node for a test.
    pub fn captions(&self) -> impl Iterator<Item = (usize, Role, String)> {
        let tests = self.tests.iter().map(|test| {
            let node = self.subject(test);
            let role = match self.shape.nodes[node].role {
                Role::Embargo => Role::Embargo,
                _ => Role::Reader,
            };
            (node, role, format!("test {}", test.at.text()))
        });
        tests.chain(self.assignments.iter().map(|Assignment { target, value }| {
            let text = format!("let {} = {}", target.name, value.at.text());
            (target.node, Role::Creator, text)
        }))
    }

    /// The forbidden node that a test reads, or else the first that it reads.
    pub(crate) fn subject(&self, test: &Formula) -> usize {
        let nodes = test.fields.iter().map(|field| field.node);
        let subject = nodes.min_by_key(|&node| self.shape.nodes[node].role != Role::Embargo);
        subject.unwrap_or_default()
    }

    fn add(&mut self, clause: Clause) -> Result<(), Diagnostic> {
        match clause {
            Clause::Priority(priority) => {
                if self.priority.replace(priority).is_some() {
                    return Err(Diagnostic::error("a rule has only one priority"));
                }
            }
            Clause::Test(test) if test.fields.is_empty() => {
                return Err(Diagnostic::error("this test reads no attribute")
                    .hint("an attribute is written `NODE.NAME`"));
            }
            Clause::Test(mut test) => {
                for field in &mut test.fields {
                    self.bind(field, &[Role::Creator], "tested")?;
                }
                self.tests.push(test);
            }
            Clause::Let(mut target, mut value) => {
                self.bind(&mut target, &[Role::Eraser, Role::Embargo], "set")?;
                for field in &mut value.fields {
                    self.bind(field, &[Role::Creator, Role::Embargo], "used in a `let`")?;
                }
                let is_same = |it: &Assignment| it.target.at.text() == target.at.text();
                if self.assignments.iter().any(is_same) {
                    let message = format!("`{}` is set twice", target.at.text());
                    return Err(Diagnostic::error(message));
                }
                self.assignments.push(Assignment { target, value });
            }
        }
        Ok(())
    }

    /// Finds the node of a field, which must have none of the `barred` roles.
    fn bind(&self, field: &mut Field, barred: &[Role], verb: &str) -> Result<(), Diagnostic> {
        let (owner, nodes) = (&field.owner, &self.shape.nodes);
        let error = |message: String| Diagnostic::error(message).located(&field.at);
        let node = self.shape.node(owner).ok_or_else(|| {
            error(format!("the rule has no node `{owner}`"))
                .suggest(owner, nodes.iter().map(|node| &node.name))
        })?;
        if barred.contains(&nodes[node].role) {
            let word = nodes[node].role.keyword();
            return Err(error(format!(
                "`{owner}` is a `{word}` node, so its attributes cannot be {verb}"
            )));
        }
        field.node = node;
        Ok(())
    }
}

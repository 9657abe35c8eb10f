//! The record of a reduction.

use std::fmt;

use soil_source::deeper;

use super::Machine;
use crate::Result;
use crate::equation::Equation;
use crate::print::Printer;
use crate::signature::Signature;
use crate::term::{Children, Term};

const STEPS_KEPT: usize = 500;
/// In bytes, and so also more than the elements of a list that can be shown.
const LONGEST_TERM: usize = 200;
const DEEPEST_INDENT: usize = 10;

/// One equation applied.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The equation's tag, with its square brackets.
    pub tag: String,
    /// The subterm that the left side matched. A long one is cut.
    pub before: String,
    /// The right side with its variables filled in, not yet reduced.
    pub after: String,
    /// Inside how many conditions it happened.
    pub level: usize,
}

/// The first steps of a reduction, and a count of all. Steps for conditions that failed are left
/// out.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// In the order they were made.
    pub first: Vec<Step>,
    /// Includes those that `first` had no room for.
    pub count: usize,
    level: usize,
}

impl Steps {
    pub(super) fn record(
        &mut self,
        signature: &Signature,
        tag: &str,
        sides: impl FnOnce() -> [Term; 2],
    ) {
        self.count += 1;
        if self.first.len() < STEPS_KEPT {
            let [before, after] =
                sides().map(|side| Printer::new(signature, LONGEST_TERM).print(&side));
            self.first.push(Step {
                tag: tag.into(),
                before,
                after,
                level: self.level,
            });
        }
    }

    pub(super) fn enter_condition(&mut self) -> usize {
        self.level += 1;
        self.count
    }

    pub(super) fn leave_condition(&mut self) {
        self.level -= 1;
    }

    pub(super) fn forget_after(&mut self, count: usize) {
        self.count = count;
        self.first.truncate(count);
    }
}

impl fmt::Display for Steps {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = self
            .first
            .iter()
            .map(|step| step.tag.chars().count())
            .max()
            .unwrap_or(0);
        for (
            number,
            Step {
                tag,
                before,
                after,
                level,
            },
        ) in (1..).zip(&self.first)
        {
            let indent = "| ".repeat(DEEPEST_INDENT.min(*level));
            writeln!(
                f,
                "{number:>3}  {tag:width$}  {indent}{before}  =>  {after}"
            )?;
        }
        match self.count - self.first.len() {
            0 if self.count == 0 => writeln!(f, "no equation applies"),
            0 => Ok(()),
            more => writeln!(f, "... and {more} more steps"),
        }
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn take_step(&mut self, equation: &Equation, frame: usize) -> Result<()> {
        if let Some(steps) = self.steps.take() {
            let sides =
                || [&equation.left, &equation.right].map(|side| self.substitute(side, frame));
            steps.record(self.signature, equation.tag.text(), sides);
            self.steps = Some(steps);
        }
        self.budget
            .step()
            .map_err(|error| error.located(&equation.tag))
    }

    fn substitute(&self, pattern: &Term, frame: usize) -> Term {
        match pattern {
            Term::Variable(variable) => self.value(variable, frame).term.clone(),
            Term::Node(node) => {
                let mut children = Children::new();
                for child in &node.children {
                    match child
                        .as_stretch()
                        .map(|variable| self.value(variable, frame).elements())
                    {
                        Some(elements) => {
                            children.extend(elements.iter().take(LONGEST_TERM).cloned())
                        }
                        None => children.push(deeper(|| self.substitute(child, frame))),
                    }
                }
                Term::with(node.head, children)
            }
            constant => constant.clone(),
        }
    }
}

//! Leftmost innermost rewriting (algorithms 1 and 2). The values of variables are normal forms
//! already, so a right side is normalised while it is built.

mod arithmetic;
mod index;
mod matching;
mod steps;
mod traverse;

use soil_source::{Guard, Limit, deeper};

pub(crate) use index::Index;
pub use steps::{Step, Steps};

use crate::Result;
use crate::budget::Budget;
use crate::equation::Equation;
use crate::signature::Signature;
use crate::term::{Children, Head, Node, Sort, Term};
use matching::{Binding, OpenList};

pub(crate) struct Machine<'m> {
    signature: &'m Signature,
    index: &'m Index,
    budget: Budget<'m>,
    /// The variables of all equations under way. Those of one equation start at its *frame*.
    bindings: Vec<Binding>,
    open_lists: Vec<OpenList<'m>>,
    depth: usize,
    steps: Option<&'m mut Steps>,
}

impl<'m> Machine<'m> {
    pub(crate) fn new(
        signature: &'m Signature,
        index: &'m Index,
        guard: &'m Guard,
        steps: Option<&'m mut Steps>,
    ) -> Self {
        let budget = Budget::new(guard);
        Machine {
            signature,
            index,
            budget,
            bindings: Vec::new(),
            open_lists: Vec::new(),
            depth: 0,
            steps,
        }
    }

    pub(crate) fn normalise(&mut self, term: &Term) -> Result<Term> {
        self.evaluate(term, 0, None)
    }

    /// The normal form of `head` over normal `children`.
    pub(crate) fn call(
        &mut self,
        head: Head,
        children: Children,
        place: Option<Sort>,
    ) -> Result<Term> {
        if let Head::Traversal(id, root) = head {
            return self.traverse(id, root, children);
        }
        let term = self.compose(head, children)?;
        self.reduce(term, place)
    }

    /// The normal form of `pattern` with the values of `frame` filled in.
    fn evaluate(&mut self, pattern: &Term, frame: usize, place: Option<Sort>) -> Result<Term> {
        match pattern {
            Term::Variable(variable) => {
                let value = self.value(variable, frame).term.clone();
                // It may have come from a narrower place, where fewer equations apply.
                if self.index.for_term(self.signature, &value).widens {
                    self.reduce(value, place)
                } else {
                    Ok(value)
                }
            }
            Term::Node(node) => deeper(|| {
                let children = self.evaluate_children(node, frame, place)?;
                self.call(node.head, children, place)
            }),
            constant => self.reduce(constant.clone(), place),
        }
    }

    fn evaluate_children(
        &mut self,
        node: &Node,
        frame: usize,
        place: Option<Sort>,
    ) -> Result<Children> {
        self.budget.touch(node.children.len())?;
        let mut children = Children::with_capacity(node.children.len());
        for (index, child) in node.children.iter().enumerate() {
            if let Some(variable) = child.as_stretch() {
                let length = self.value(variable, frame).stretch.len();
                self.budget.touch(length)?;
                self.budget
                    .guard
                    .limits
                    .check(Limit::Collection, children.len() + length)?;
                children.extend(self.value(variable, frame).elements().iter().cloned());
            } else {
                let place =
                    self.signature
                        .place_below(node.head, place, index, node.children.len());
                children.push(self.evaluate(child, frame, place)?);
            }
        }
        Ok(children)
    }

    /// Rewrites a term whose children are normal.
    #[inline]
    fn reduce(&mut self, term: Term, place: Option<Sort>) -> Result<Term> {
        if self
            .index
            .for_term(self.signature, &term)
            .equations
            .is_empty()
        {
            return Ok(term);
        }
        self.nested(|machine| machine.rewrite(term, place))
    }

    fn rewrite(&mut self, mut term: Term, place: Option<Sort>) -> Result<Term> {
        let index = self.index;
        let frame = self.bindings.len();
        'rewriting: loop {
            for equation in index
                .for_term(self.signature, &term)
                .equations
                .iter()
                .map(|&at| &index.equations[at])
            {
                if place.is_some_and(|place| equation.widens && !equation.places[place as usize])
                    || !self.applies(equation, [(&equation.left, &term)])?
                {
                    continue;
                }
                self.take_step(equation, frame)?;
                match &equation.right {
                    // A call in last position takes no stack, so a loop can run for as many steps
                    // as are allowed.
                    Term::Node(node) if !matches!(node.head, Head::Traversal(..)) => {
                        let children = self.evaluate_children(node, frame, place);
                        let composed =
                            children.and_then(|children| self.compose(node.head, children));
                        term = composed.map_err(|error| error.located(&equation.tag))?;
                        self.bindings.truncate(frame);
                        continue 'rewriting;
                    }
                    _ => return self.conclude(equation, frame, place),
                }
            }
            return Ok(term);
        }
    }

    /// Evaluates the right side of an equation that applies, and forgets its variables.
    fn conclude(&mut self, equation: &Equation, frame: usize, place: Option<Sort>) -> Result<Term> {
        let result = self
            .evaluate(&equation.right, frame, place)
            .map_err(|error| error.located(&equation.tag));
        self.bindings.truncate(frame);
        result
    }

    #[inline]
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        self.budget.guard.limits.check(Limit::Depth, self.depth)?;
        let result = deeper(|| work(self));
        self.depth -= 1;
        result
    }
}

//! Matching and conditions. Lists are the only choice points: each way to cut them is tried,
//! shortest stretch first, until the conditions hold.

use std::ops::Range;

use soil_source::deeper;

use super::Machine;
use crate::Result;
use crate::equation::Equation;
use crate::term::{Connective, Term, Variable};

pub(super) struct Binding {
    slot: usize,
    /// For a stretch, the whole list.
    pub term: Term,
    pub stretch: Range<usize>,
}

impl Binding {
    pub(super) fn elements(&self) -> &[Term] {
        &self.term.children()[self.stretch.clone()]
    }
}

/// A list whose pattern has stretches, put off until all that involves no choice has matched.
#[derive(Clone)]
pub(super) struct OpenList<'m> {
    patterns: &'m [Term],
    list: Term,
}

/// How far an attempt to apply an equation has come.
#[derive(Clone, Copy)]
struct Attempt<'m> {
    equation: &'m Equation,
    frame: usize,
    next_list: usize,
    next_condition: usize,
}

impl<'m> Machine<'m> {
    fn lookup(&self, variable: &Variable, frame: usize) -> Option<&Binding> {
        self.bindings[frame..]
            .iter()
            .find(|binding| binding.slot == variable.slot)
    }

    pub(super) fn value(&self, variable: &Variable, frame: usize) -> &Binding {
        self.lookup(variable, frame)
            .expect("equations that use a variable before it has a value are refused")
    }

    /// Whether each pattern matches its term and the conditions hold. If so, the equation's
    /// variables stay bound.
    #[inline]
    pub(super) fn applies<'t>(
        &mut self,
        equation: &'m Equation,
        pairs: impl IntoIterator<Item = (&'m Term, &'t Term)>,
    ) -> Result<bool> {
        let (frame, next_list) = (self.bindings.len(), self.open_lists.len());
        let found = self.all_match(pairs, frame).and_then(|matched| {
            Ok(matched
                && self.solve(Attempt {
                    equation,
                    frame,
                    next_list,
                    next_condition: 0,
                })?)
        });
        self.open_lists.truncate(next_list);
        if !matches!(found, Ok(true)) {
            self.bindings.truncate(frame);
        }
        found.map_err(|error| error.located(&equation.tag))
    }

    fn all_match<'t>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'m Term, &'t Term)>,
        frame: usize,
    ) -> Result<bool> {
        for (pattern, term) in pairs {
            if !self.matches(pattern, term, frame)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn matches(&mut self, pattern: &'m Term, term: &Term, frame: usize) -> Result<bool> {
        self.budget.touch(1)?;
        match (pattern, term) {
            (Term::Variable(variable), _) => {
                if let Some(binding) = self.bindings[frame..]
                    .iter()
                    .find(|binding| binding.slot == variable.slot)
                {
                    return binding.term.equals(term, &mut self.budget);
                }
                let fits = self.signature.fits(term, variable.sort);
                if fits {
                    self.bindings.push(Binding {
                        slot: variable.slot,
                        term: term.clone(),
                        stretch: 0..0,
                    });
                }
                Ok(fits)
            }
            (Term::Node(wanted), Term::Node(found)) if wanted.head == found.head => {
                if wanted
                    .children
                    .iter()
                    .any(|child| child.as_stretch().is_some())
                {
                    self.open_lists.push(OpenList {
                        patterns: &wanted.children,
                        list: term.clone(),
                    });
                    return Ok(true);
                }
                Ok(wanted.children.len() == found.children.len()
                    && deeper(|| {
                        self.all_match(wanted.children.iter().zip(&found.children), frame)
                    })?)
            }
            _ => Ok(pattern.is(term)),
        }
    }

    /// Matches the open lists, then checks the remaining conditions.
    fn solve(&mut self, attempt: Attempt<'m>) -> Result<bool> {
        if let Some(OpenList { patterns, list }) = self.open_lists.get(attempt.next_list).cloned() {
            return self.match_list(
                patterns,
                &list,
                0,
                Attempt {
                    next_list: attempt.next_list + 1,
                    ..attempt
                },
            );
        }
        let Some(condition) = attempt.equation.conditions.get(attempt.next_condition) else {
            return Ok(true);
        };
        self.budget.step()?;
        let recorded = self.steps.as_mut().map(|steps| steps.enter_condition());
        let (frame, place) = (attempt.frame, condition.place);
        let holds = if condition.test == Connective::Match {
            let value = self.evaluate(&condition.right, frame, place)?;
            self.matches(&condition.left, &value, frame)?
        } else {
            let left = self.evaluate(&condition.left, frame, place)?;
            let right = self.evaluate(&condition.right, frame, place)?;
            left.equals(&right, &mut self.budget)? == (condition.test == Connective::Equal)
        };
        if let Some(steps) = &mut self.steps {
            steps.leave_condition();
        }
        let solved = holds
            && deeper(|| {
                self.solve(Attempt {
                    next_condition: attempt.next_condition + 1,
                    ..attempt
                })
            })?;
        if let (false, Some(steps), Some(recorded)) = (solved, &mut self.steps, recorded) {
            steps.forget_after(recorded);
        }
        Ok(solved)
    }

    /// Matches `patterns` with the elements of `list` from `start` on, and then the rest of the
    /// attempt.
    fn match_list(
        &mut self,
        mut patterns: &'m [Term],
        list: &Term,
        mut start: usize,
        attempt: Attempt<'m>,
    ) -> Result<bool> {
        let elements = list.children();
        while let [pattern, rest @ ..] = patterns {
            patterns = rest;
            let Some(variable) = pattern.as_stretch() else {
                if start == elements.len()
                    || !self.matches(pattern, &elements[start], attempt.frame)?
                {
                    return Ok(false);
                }
                start += 1;
                continue;
            };
            let Some(binding) = self.lookup(variable, attempt.frame) else {
                return deeper(|| self.try_stretches(variable, rest, list, start, attempt));
            };
            let (earlier, stretch) = (binding.term.clone(), binding.stretch.clone());
            self.budget.touch(stretch.len())?;
            for element in &earlier.children()[stretch] {
                if start == elements.len() || !element.equals(&elements[start], &mut self.budget)? {
                    return Ok(false);
                }
                start += 1;
            }
        }
        Ok(start == elements.len() && self.solve(attempt)?)
    }

    fn try_stretches(
        &mut self,
        variable: &Variable,
        rest: &'m [Term],
        list: &Term,
        start: usize,
        attempt: Attempt<'m>,
    ) -> Result<bool> {
        let needed: usize = rest
            .iter()
            .map(|later| later.as_stretch().and_then(|it| it.stretch).unwrap_or(1))
            .sum();
        let Some(latest) = list.children().len().checked_sub(needed) else {
            return Ok(false);
        };
        let mut earliest = start + variable.stretch.unwrap_or(0);
        if rest.iter().all(|later| later.as_stretch().is_none()) {
            earliest = earliest.max(latest);
        }
        let (bound, open) = (self.bindings.len(), self.open_lists.len());
        self.bindings.push(Binding {
            slot: variable.slot,
            term: list.clone(),
            stretch: start..start,
        });
        for end in earliest..=latest {
            self.budget.touch(1)?;
            self.bindings[bound].stretch.end = end;
            if self.match_list(rest, list, end, attempt)? {
                return Ok(true);
            }
            self.bindings.truncate(bound + 1);
            self.open_lists.truncate(open);
        }
        Ok(false)
    }
}

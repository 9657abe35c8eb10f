//! Traversal functions (algorithm 3).
//!
//! The user writes equations only for the nodes of interest. The traversal visits the rest, and
//! shares whatever does not change.

use soil_source::{Diagnostic, deeper};

use super::Machine;
use crate::Result;
use crate::print::Printer;
use crate::signature::Traversal;
use crate::term::{Children, Head, Sort, Term};

/// One call of a traversal function.
struct Walk<'m> {
    id: u32,
    function: &'m Traversal,
    /// The arguments after the first. An accumulator replaces the first of these as it goes.
    extras: Children,
}

impl<'m> Machine<'m> {
    pub(super) fn traverse(
        &mut self,
        id: u32,
        root: Sort,
        mut arguments: Children,
    ) -> Result<Term> {
        let function = &self.signature.traversals[id as usize];
        let term = arguments.remove(0);
        let mut walk = Walk {
            id,
            function,
            extras: arguments,
        };
        let term = self
            .nested(|machine| machine.visit(&mut walk, &term, root))?
            .unwrap_or(term);
        Ok(match (function.transforms, function.accumulates) {
            (true, false) => term,
            (false, _) => walk.extras.swap_remove(0),
            (true, true) => Term::node(Head::Tuple, [term, walk.extras.swap_remove(0)]),
        })
    }

    /// Returns the term's replacement, if there is one. What does not change is shared, not copied.
    fn visit(&mut self, walk: &mut Walk<'m>, term: &Term, place: Sort) -> Result<Option<Term>> {
        self.budget.touch(1)?;
        if walk.function.top_down {
            return match self.apply_at(walk, term, place)? {
                Some(result) => self.absorb(walk, result),
                None => self.visit_children(walk, term, place),
            };
        }
        let rebuilt = self.visit_children(walk, term, place)?;
        match self.apply_at(walk, rebuilt.as_ref().unwrap_or(term), place)? {
            Some(result) => self.absorb(walk, result),
            None => Ok(rebuilt),
        }
    }

    fn visit_children(
        &mut self,
        walk: &mut Walk<'m>,
        term: &Term,
        place: Sort,
    ) -> Result<Option<Term>> {
        let Term::Node(node) = term else {
            return Ok(None);
        };
        let mut changed: Option<Children> = None;
        deeper(|| -> Result<()> {
            for (index, child) in node.children.iter().enumerate() {
                let below =
                    self.signature
                        .place_below(node.head, Some(place), index, node.children.len());
                let Some(below) = below else { continue };
                if let Some(new) = self.visit(walk, child, below)?.filter(|new| !new.is(child)) {
                    changed.get_or_insert_with(|| node.children.clone())[index] = new;
                }
            }
            Ok(())
        })?;
        changed
            .map(|children| self.call(node.head, children, Some(place)))
            .transpose()
    }

    /// The result of the function's first equation that applies to this one node.
    fn apply_at(&mut self, walk: &Walk<'m>, term: &Term, place: Sort) -> Result<Option<Term>> {
        let frame = self.bindings.len();
        for equation in self
            .index
            .for_traversal(walk.id)
            .filter(|equation| equation.places[place as usize])
        {
            let arguments = std::iter::once(term).chain(&walk.extras);
            if self.applies(equation, equation.left.children().iter().zip(arguments))? {
                self.take_step(equation, frame)?;
                return self
                    .conclude(equation, frame, walk.function.reach.get(&place).copied())
                    .map(Some);
            }
        }
        Ok(None)
    }

    /// Splits an equation's result into the new accumulated value and the replacement of the
    /// visited term.
    fn absorb(&self, walk: &mut Walk<'m>, result: Term) -> Result<Option<Term>> {
        match (
            walk.function.transforms,
            walk.function.accumulates,
            result.head(),
            result.children(),
        ) {
            (true, false, ..) => Ok(Some(result)),
            (false, ..) => {
                walk.extras[0] = result;
                Ok(None)
            }
            (true, true, Some(Head::Tuple), [term, value]) => {
                walk.extras[0] = value.clone();
                Ok(Some(term.clone()))
            }
            _ => Err(Diagnostic::error(format!(
                "an equation of `{}` must give a pair, but no equation reduces {}",
                walk.function.name,
                Printer::new(self.signature, 200).print(&result)
            ))),
        }
    }
}

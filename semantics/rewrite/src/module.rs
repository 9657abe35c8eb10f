//! A compiled module, and the terms written in it.
//!
//! A module defines its own notation. So parsing, reducing and printing a term all go through the
//! [`Module`] and what it imports.

use std::sync::Arc;

use soil_source::{Diagnostic, Guard, Limit, Location};

use crate::definition::{Definition, error_at};
use crate::equation::Equation;
use crate::machine::{Index, Machine};
use crate::parse::{Goal, Grammar};
use crate::print::Printer;
use crate::resolve::Resolver;
use crate::signature::{Scope, Signature};
use crate::term::{Head, Sort, Term};
use crate::{Result, Steps};

/// A module together with all that it imports.
pub struct Module {
    /// Imports come before their importers, and this module last.
    pub(crate) definitions: Vec<Arc<Definition>>,
    pub(crate) scopes: Vec<Scope>,
    pub(crate) signature: Signature,
    pub(crate) index: Index,
    terms: Grammar,
}

/// A term without variables. Cheap to clone.
#[derive(Clone)]
pub struct Tree<'m> {
    module: &'m Module,
    term: Term,
}

fn scope(definitions: &[Arc<Definition>], module: usize) -> Scope {
    let mut imported = vec![false; definitions.len()];
    let mut waiting = vec![module];
    while let Some(next) = waiting.pop() {
        if !std::mem::replace(&mut imported[next], true) {
            let position = |name: &Location| {
                definitions
                    .iter()
                    .position(|known| known.name.text() == name.text())
            };
            waiting.extend(definitions[next].imports.iter().filter_map(position));
        }
    }
    Scope { module, imported }
}

impl Module {
    pub(crate) fn compile(definitions: Vec<Arc<Definition>>, guard: &Guard) -> Result<Module> {
        let signature = Signature::declare(&definitions, guard)?;
        let mut scopes = Vec::new();
        let mut equations = Vec::new();
        for (module, definition) in definitions.iter().enumerate() {
            guard.poll()?;
            scopes.push(scope(&definitions, module));
            if !definition.equations.is_empty() {
                let grammar = Grammar::new(&signature, &scopes[module], Goal::Equation);
                for text in &definition.equations {
                    equations.push(Equation::compile(
                        text, module, &grammar, &signature, guard,
                    )?);
                }
            }
        }
        let terms = Grammar::new(&signature, &scopes[scopes.len() - 1], Goal::Term);
        Ok(Module {
            index: Index::new(&signature, equations),
            definitions,
            scopes,
            signature,
            terms,
        })
    }

    pub(crate) fn own(&self) -> &Definition {
        &self.definitions[self.definitions.len() - 1]
    }

    /// What follows `module`, and what other modules import it by.
    pub fn name(&self) -> &str {
        self.own().name.text()
    }

    /// One line on what the module itself declares.
    pub fn summary(&self) -> String {
        let own = self.own();
        let traversals = own
            .productions
            .iter()
            .filter(|production| production.attributes.traverses())
            .count();
        let counts = [
            (
                own.productions.len() + own.lexicals.len() - traversals,
                "production",
            ),
            (traversals, "traversal function"),
            (own.equations.len(), "equation"),
        ];
        let counted = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .enumerate()
            .map(|(index, (count, what))| {
                format!(
                    "{} {count} {what}{}",
                    if index == 0 { ':' } else { ',' },
                    if *count == 1 { "" } else { "s" }
                )
            });
        format!("module {}{}", self.name(), counted.collect::<String>())
    }

    /// Reads a term in the module's notation.
    pub fn parse(&self, text: &Location, guard: &Guard) -> Result<Tree<'_>> {
        let parsed = self
            .terms
            .parse(&self.signature, text, guard)
            .map_err(|error| match error.stop {
                None if error.hints.is_empty() => {
                    error.hint(format!("this is read in the module `{}`", self.name()))
                }
                _ => error,
            })?;
        let term = Resolver::new(&self.signature, guard)
            .resolve(&parsed, None)
            .map_err(|error| error.located(text))?;
        Ok(Tree { module: self, term })
    }

    /// Applies a function of one argument to an OCL expression, and gives the result as OCL.
    pub fn refactor(
        &self,
        function: &Location,
        expression: &Location,
        guard: &Guard,
    ) -> Result<Refactoring> {
        let ocl = self
            .definitions
            .iter()
            .position(|module| module.built_in && module.name.text() == "OCL");
        let (Some(ocl), Some(sort)) = (ocl, self.signature.sorts.named("EXP")) else {
            return Err(error_at(
                function,
                format!("the module `{}` does not import `OCL`", self.name()),
            ));
        };
        // Without the user's notation, so that an operation of the model may share its name with a
        // function.
        let grammar = Grammar::new(&self.signature, &self.scopes[ocl], Goal::TermOf(sort));
        let before = Tree {
            module: self,
            term: grammar.parse(&self.signature, expression, guard)?,
        };
        let after = before
            .reduce(guard)?
            .apply(function.text(), guard)
            .map_err(|error| error.located(function))?;
        let room = guard.limits.get(Limit::Output);
        let [before, after] = [before, after].map(|tree| tree.text(room.saturating_add(1)));
        guard.limits.check(Limit::Output, after.len())?;
        Ok(Refactoring { before, after })
    }

    /// The functions of one argument in prefix notation, each with the sort that it takes.
    fn unary_functions(&self) -> impl Iterator<Item = (&str, Head, Sort)> {
        let traversals = (0..)
            .zip(&self.signature.traversals)
            .filter(|(_, function)| function.extras.is_empty());
        let traversals = traversals.flat_map(|(id, function)| {
            let places = function.declared.iter().chain(function.reach.keys());
            places.map(move |&place| (function.name.as_str(), Head::Traversal(id, place), place))
        });
        traversals.chain(
            self.signature
                .numbered_productions()
                .filter_map(|(id, production)| {
                    let [argument] = production.arguments[..] else {
                        return None;
                    };
                    Some((
                        production.prefix_name()?,
                        Head::Function(production.stands_for.unwrap_or(id)),
                        argument,
                    ))
                }),
        )
    }
}

/// An expression and its transformation in one layout, so that they are equal if nothing changed.
#[derive(Clone, Debug)]
pub struct Refactoring {
    /// The OCL that was given, printed anew.
    pub before: String,
    /// The OCL that the function made of it.
    pub after: String,
}

impl<'m> Tree<'m> {
    fn machine<'a>(&'a self, guard: &'a Guard, steps: Option<&'a mut Steps>) -> Machine<'a> {
        Machine::new(&self.module.signature, &self.module.index, guard, steps)
    }

    /// The normal form.
    pub fn reduce(&self, guard: &Guard) -> Result<Tree<'m>> {
        Ok(Tree {
            module: self.module,
            term: self.machine(guard, None).normalise(&self.term)?,
        })
    }

    /// Like [`Tree::reduce`]. After an error, `steps` holds the way there.
    pub fn reduce_with_steps(&self, steps: &mut Steps, guard: &Guard) -> Result<Tree<'m>> {
        Ok(Tree {
            module: self.module,
            term: self.machine(guard, Some(steps)).normalise(&self.term)?,
        })
    }

    /// The normal form of `function(self)`, where `self` is a normal form.
    pub fn apply(&self, function: &str, guard: &Guard) -> Result<Tree<'m>> {
        let module = self.module;
        let signature = &self.module.signature;
        let found = module
            .unary_functions()
            .find(|&(name, _, sort)| name == function && signature.fits(&self.term, sort));
        let Some((_, head, _)) = found else {
            let sort = signature
                .sort_of(&self.term)
                .map_or("tuple".into(), |sort| signature.sorts.name(sort));
            let message = format!(
                "the module `{}` has no function `{function}` that takes one {sort}",
                module.name()
            );
            return Err(Diagnostic::error(message)
                .suggest(function, module.unary_functions().map(|(name, ..)| name)));
        };
        let term = self.machine(guard, None).call(
            head,
            [self.term.clone()].into_iter().collect(),
            None,
        )?;
        Ok(Tree { module, term })
    }

    /// The term in the module's notation, cut short with `…` after `room` bytes.
    pub fn text(&self, room: usize) -> String {
        Printer::new(&self.module.signature, room).print(&self.term)
    }
}

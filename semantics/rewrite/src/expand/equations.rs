//! One ordinary function for each traversal function and each place it visits (algorithms 4 to 7).
//!
//! Top-down, that function has the user's equations and, as defaults, those that descend.
//! Bottom-up, it descends and then hands the node to a second function, which has the user's
//! equations.

use std::collections::BTreeSet;

use soil_source::{Guard, Limit, deeper};

use super::names::Names;
use crate::equation::Equation;
use crate::print::Printer;
use crate::signature::{Signature, Traversal};
use crate::term::{Connective, Head, ProductionId, Sort, Term};
use crate::{Module, Result};

/// Lines of the new module.
pub(super) struct Expansion {
    pub functions: Vec<String>,
    pub variables: Vec<String>,
    pub equations: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The whole traversal of a term.
    Visit,
    /// The user's equations at one node, when going bottom-up.
    AtNode,
    /// The traversal of each element of a list.
    Each,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Helper {
    traversal: u32,
    role: Role,
    place: Sort,
}

struct Expander<'a> {
    module: &'a Module,
    /// The module's signature, with a production for each helper after its own.
    signature: Signature,
    names: Names<'a>,
    helpers: Vec<Helper>,
    equations: Vec<String>,
}

pub(super) fn expand(module: &Module, inlined: &[bool], guard: &Guard) -> Result<Expansion> {
    let signature = module.signature.clone();
    let names = Names::new(&module.signature);
    let mut expander = Expander {
        module,
        signature,
        names,
        helpers: Vec::new(),
        equations: Vec::new(),
    };
    for (traversal, function) in (0..).zip(&module.signature.traversals) {
        for &place in &function.declared {
            expander.head(Helper {
                traversal,
                role: Role::Visit,
                place,
            });
        }
    }
    let ordinary =
        |equation: &&Equation| !matches!(equation.left.head(), Some(Head::Traversal(..)));
    for equation in module
        .index
        .equations
        .iter()
        .filter(ordinary)
        .filter(|equation| inlined[equation.module])
    {
        guard.poll()?;
        expander.copy(equation, None);
    }
    let mut done = 0;
    while let Some(&helper) = expander.helpers.get(done) {
        guard.poll()?;
        guard.limits.check(
            Limit::Output,
            expander.equations.iter().map(String::len).sum(),
        )?;
        expander.define(helper);
        done += 1;
    }
    let added = &expander.signature.productions[module.signature.productions.len()..];
    Ok(Expansion {
        functions: added
            .iter()
            .map(|production| expander.signature.declaration(production))
            .collect(),
        variables: expander.names.declarations(),
        equations: expander.equations,
    })
}

fn joined(left: Term, connective: Connective, right: Term) -> Term {
    Term::node(Head::Joined(connective), [left, right])
}

/// What a traversal returns, given the visited term and the arguments after it.
fn outcome(function: &Traversal, term: Term, extras: &[Term]) -> Term {
    match (function.transforms, function.accumulates) {
        (true, false) => term,
        (false, _) => extras[0].clone(),
        (true, true) => Term::node(Head::Tuple, [term, extras[0].clone()]),
    }
}

impl<'a> Expander<'a> {
    fn function(&self, helper: Helper) -> &'a Traversal {
        &self.module.signature.traversals[helper.traversal as usize]
    }

    /// Declares the helper when it is first needed.
    fn head(&mut self, helper: Helper) -> Head {
        let index = self
            .helpers
            .iter()
            .position(|&known| known == helper)
            .unwrap_or_else(|| {
                let function = self.function(helper);
                let name = &function.name;
                let sort = self.names.word(helper.place);
                let name = match helper.role {
                    Role::Visit if self.keeps_name(function, helper.place) => name.clone(),
                    Role::Visit => self.names.function(&format!("{name}-{sort}")),
                    Role::AtNode => self.names.function(&format!("{name}-at-{sort}")),
                    Role::Each => self.names.function(&format!("{name}-each-{sort}")),
                };
                self.signature
                    .productions
                    .push(function.instance(&name, helper.place));
                self.helpers.push(helper);
                self.helpers.len() - 1
            });
        Head::Function((self.module.signature.productions.len() + index) as ProductionId)
    }

    /// Declared sorts share the function's name, unless one is part of another and a call would
    /// have two readings.
    fn keeps_name(&self, function: &Traversal, place: Sort) -> bool {
        let mut wider = function
            .declared
            .iter()
            .filter(|&&other| self.signature.sorts.within(place, other));
        function.declared.contains(&place) && wider.all(|&other| other == place)
    }

    fn call(&mut self, helper: Helper, term: Term, extras: &[Term]) -> Term {
        Term::node(
            self.head(helper),
            std::iter::once(term).chain(extras.iter().cloned()),
        )
    }

    fn write(&mut self, tag: &str, left: Term, right: Term, conditions: &[Term]) {
        let print = |term: &Term| Printer::new(&self.signature, usize::MAX).print(term);
        let mut line = format!("{tag} {}", print(&joined(left, Connective::Is, right)));
        for (index, condition) in conditions.iter().enumerate() {
            line += if index == 0 { "\n      when " } else { ", " };
            line += &print(condition);
        }
        self.equations.push(line);
        self.names.start_equation();
    }

    fn write_generated(&mut self, default: bool, left: Term, right: Term, conditions: &[Term]) {
        let tag = format!(
            "[{}-{}]",
            if default { "default" } else { "walk" },
            self.equations.len() + 1
        );
        self.write(&tag, left, right, conditions);
    }

    /// Writes a user's equation, as one of `helper` if that is given.
    fn copy(&mut self, equation: &Equation, helper: Option<Helper>) {
        let left = match helper {
            Some(helper) => Term::node(
                self.head(helper),
                equation
                    .left
                    .children()
                    .iter()
                    .map(|child| self.translate(child)),
            ),
            None => self.translate(&equation.left),
        };
        let conditions: Vec<_> = (equation.conditions.iter())
            .map(|condition| {
                joined(
                    self.translate(&condition.left),
                    condition.test,
                    self.translate(&condition.right),
                )
            })
            .collect();
        let right = self.translate(&equation.right);
        self.write(equation.tag.text(), left, right, &conditions);
    }

    fn translate(&mut self, term: &Term) -> Term {
        match term {
            Term::Variable(variable) => self.names.rename(variable),
            Term::Node(node) => {
                let head = match node.head {
                    Head::Traversal(traversal, place) => self.head(Helper {
                        traversal,
                        role: Role::Visit,
                        place,
                    }),
                    other => other,
                };
                Term::node(
                    head,
                    node.children
                        .iter()
                        .map(|child| deeper(|| self.translate(child))),
                )
            }
            constant => constant.clone(),
        }
    }

    fn define(&mut self, helper: Helper) {
        let function = self.function(helper);
        if helper.role == Role::AtNode || helper.role == Role::Visit && function.top_down {
            for equation in self.module.index.for_traversal(helper.traversal) {
                if equation.places[helper.place as usize] {
                    self.copy(equation, Some(helper));
                }
            }
        }
        if helper.role != Role::AtNode {
            for (head, places) in self.constructors(helper.place) {
                self.descend(helper, head, &places);
            }
        }
        let term = self.names.any(helper.place);
        let extras = self.extras(function);
        let left = self.call(helper, term.clone(), &extras);
        let right = self.finish(helper, term, &extras);
        self.write_generated(true, left, right, &[]);
    }

    fn extras(&mut self, function: &Traversal) -> Vec<Term> {
        function
            .extras
            .iter()
            .map(|&sort| self.names.any(sort))
            .collect()
    }

    /// The nodes with children that can stand at `place`. A list counts as its first element and
    /// the rest.
    fn constructors(&self, place: Sort) -> Vec<(Head, Vec<Sort>)> {
        let signature = &self.module.signature;
        let sorts = &self.module.signature.sorts;
        let functions = (signature.numbered_productions())
            .filter(|(_, it)| !it.arithmetic || self.arithmetic_can_stick())
            .filter(|(_, it)| {
                it.makes_nodes() && !it.arguments.is_empty() && sorts.within(it.result, place)
            })
            .map(|(id, production)| (Head::Function(id), production.arguments.clone()));
        let lists = (sorts.all())
            .filter(|&sort| {
                sorts.list(sort) == Some(sort) && sorts.within(sorts.nonempty(sort), place)
            })
            .filter_map(|list| Some((Head::List(list), vec![sorts.element(list)?, list])));
        let lengths: BTreeSet<_> = sorts
            .tuples()
            .map(|(_, components)| components.len())
            .collect();
        let tuples = lengths
            .into_iter()
            .filter_map(|count| Some((Head::Tuple, sorts.components(place, count)?.to_vec())));
        functions.chain(lists).chain(tuples).collect()
    }

    /// Whether a normal form can hold an operator of `Naturals`, because an operand can be other
    /// than a number.
    fn arithmetic_can_stick(&self) -> bool {
        let signature = &self.module.signature;
        let is_natural = |sort| {
            signature
                .naturals
                .is_some_and(|naturals| signature.sorts.within(sort, naturals.sort))
        };
        let tokens = signature
            .lexicon
            .tokens
            .iter()
            .filter(|token| is_natural(token.sort));
        tokens.flat_map(|token| &token.origins).count() > 1
            || signature
                .productions
                .iter()
                .any(|it| it.makes_nodes() && !it.arithmetic && is_natural(it.result))
    }

    /// Writes the equation that visits the children of one kind of node, from left to right.
    fn descend(&mut self, helper: Helper, head: Head, places: &[Sort]) {
        let function = self.function(helper);
        let children: Vec<_> = places.iter().map(|&place| self.names.any(place)).collect();
        let mut extras = self.extras(function);
        let left = self.call(helper, Term::node(head, children.iter().cloned()), &extras);
        let mut rebuilt = Vec::new();
        let mut conditions = Vec::new();
        for (child, &place) in children.into_iter().zip(places) {
            let is_rest = head == Head::List(place);
            let inner = Helper {
                role: if is_rest { Role::Each } else { Role::Visit },
                place,
                ..helper
            };
            let visit = self.call(inner, child.clone(), &extras);
            if !function.accumulates && !matches!(head, Head::List(_)) {
                rebuilt.push(visit);
                continue;
            }
            let new = if function.transforms {
                self.names.any(place)
            } else {
                child
            };
            if function.accumulates {
                extras[0] = self.names.any(function.extras[0]);
            }
            conditions.push(joined(
                outcome(function, new.clone(), &extras),
                Connective::Match,
                visit,
            ));
            rebuilt.push(new);
        }
        let right = self.finish(helper, Term::node(head, rebuilt), &extras);
        self.write_generated(
            helper.role == Role::Visit && function.top_down,
            left,
            right,
            &conditions,
        );
    }

    /// What is left to do with a node once its children have been visited.
    fn finish(&mut self, helper: Helper, term: Term, extras: &[Term]) -> Term {
        let function = self.function(helper);
        let has_equations = self
            .module
            .index
            .for_traversal(helper.traversal)
            .any(|it| it.places[helper.place as usize]);
        if helper.role == Role::Visit && !function.top_down && has_equations {
            self.call(
                Helper {
                    role: Role::AtNode,
                    ..helper
                },
                term,
                extras,
            )
        } else {
            outcome(function, term, extras)
        }
    }
}

//! What parsing leaves open: the number of each variable, and the sort at which each traversal
//! starts.

use std::sync::Arc;

use soil_source::{Diagnostic, Guard, Limit, deeper};

use crate::Result;
use crate::signature::Signature;
use crate::term::{Children, Head, Sort, Term, Variable};

pub(crate) struct Resolver<'a> {
    signature: &'a Signature,
    guard: &'a Guard,
    /// Names and sorts, by slot.
    variables: Vec<(String, Sort)>,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(signature: &'a Signature, guard: &'a Guard) -> Resolver<'a> {
        Resolver {
            signature,
            guard,
            variables: Vec::new(),
        }
    }

    /// For each sort, whether `term` may stand at a place of that sort.
    pub(crate) fn places(&self, term: &Term) -> Result<Vec<bool>> {
        self.nested_places(term, 0)
    }

    fn nested_places(&self, term: &Term, depth: usize) -> Result<Vec<bool>> {
        self.guard.poll()?;
        self.guard.limits.check(Limit::Nesting, depth)?;
        let sorts = &self.signature.sorts;
        let inner = |child| deeper(|| self.nested_places(child, depth + 1));
        let narrowest: Vec<Sort> = match term.head() {
            Some(Head::Traversal(id, _)) => {
                let visited = inner(&term.children()[0])?;
                let reach = self.signature.traversals[id as usize].reach.iter();
                reach
                    .filter(|(place, _)| visited[**place as usize])
                    .map(|(_, result)| *result)
                    .collect()
            }
            Some(Head::Tuple) => {
                let found: Vec<_> = term.children().iter().map(inner).collect::<Result<_>>()?;
                let fit = |wanted: &[Sort]| {
                    let mut pairs = wanted.iter().zip(&found);
                    wanted.len() == found.len()
                        && pairs.all(|(&sort, places)| places[sort as usize])
                };
                let fitting = sorts.tuples().filter(|(_, components)| fit(components));
                fitting.map(|(sort, _)| sort).collect()
            }
            _ => self.signature.sort_of(term).into_iter().collect(),
        };
        let admits = |place| narrowest.iter().any(|&sort| sorts.within(sort, place));
        Ok(sorts.all().map(admits).collect())
    }

    pub(crate) fn resolve(&mut self, term: &Term, place: Option<Sort>) -> Result<Term> {
        self.guard.poll()?;
        let node = match term {
            Term::Node(node) => node,
            Term::Variable(variable) => return Ok(self.number(variable)),
            _ => return Ok(term.clone()),
        };
        let head = match node.head {
            Head::Traversal(id, _) => {
                Head::Traversal(id, self.root_place(id, &node.children[0], place)?)
            }
            other => other,
        };
        let children = node.children.iter().enumerate().map(|(index, child)| {
            deeper(|| {
                self.resolve(
                    child,
                    self.signature
                        .place_below(head, place, index, node.children.len()),
                )
            })
        });
        Ok(Term::with(head, children.collect::<Result<Children>>()?))
    }

    fn number(&mut self, variable: &Variable) -> Term {
        let known = self
            .variables
            .iter()
            .position(|(name, sort)| *name == variable.name && *sort == variable.sort);
        let slot = known.unwrap_or_else(|| {
            self.variables.push((variable.name.clone(), variable.sort));
            self.variables.len() - 1
        });
        Term::Variable(Arc::new(Variable {
            slot,
            ..variable.clone()
        }))
    }

    /// The declared sort if it will do, or else the widest that will, since more equations apply
    /// there.
    fn root_place(&self, id: u32, argument: &Term, place: Option<Sort>) -> Result<Sort> {
        let function = &self.signature.traversals[id as usize];
        let sorts = &self.signature.sorts;
        let visited = self.places(argument)?;
        let suits = |root: &Sort| {
            visited[*root as usize]
                && place.is_none_or(|place| sorts.within(function.reach[root], place))
        };
        let declared = sorts.widest(function.declared.iter().copied().filter(suits));
        declared
            .or_else(|| sorts.widest(function.reach.keys().copied().filter(suits)))
            .ok_or_else(|| {
                Diagnostic::error(format!(
                    "`{}` could give an empty list where one is not allowed",
                    function.name
                ))
            })
    }
}

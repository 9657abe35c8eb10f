//! Equations, checked and ready to apply.

use rustc_hash::FxHashSet;
use soil_source::{Diagnostic, Guard, Limit, Location};

use crate::Result;
use crate::definition::EquationText;
use crate::parse::Grammar;
use crate::resolve::Resolver;
use crate::signature::Signature;
use crate::term::{Connective, Head, Sort, Term, Variable};

pub(crate) struct Equation {
    /// With its square brackets.
    pub tag: Location,
    pub module: usize,
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<Condition>,
    /// For each sort, whether the equation applies at a place of that sort. For a traversal, the
    /// place is that of the visited term.
    pub places: Vec<bool>,
    /// Whether there is a place that the left side fits and the right side does not.
    pub widens: bool,
}

#[derive(Clone)]
pub(crate) struct Condition {
    /// `Equal`, `Unequal` or `Match`.
    pub test: Connective,
    pub left: Term,
    pub right: Term,
    pub place: Option<Sort>,
}

impl Equation {
    pub(crate) fn is_default(&self) -> bool {
        self.tag.text().starts_with("[default")
    }

    pub(crate) fn compile(
        text: &EquationText,
        module: usize,
        grammar: &Grammar,
        signature: &Signature,
        guard: &Guard,
    ) -> Result<Equation> {
        let parsed = grammar.parse(signature, &text.body, guard)?;
        let resolver = Resolver::new(signature, guard);
        let mut checker = Checker {
            signature,
            resolver,
            body: &text.body,
            bound: FxHashSet::default(),
        };
        let checked = check_nesting(&parsed, guard)
            .and_then(|()| checker.equation(&parsed, &text.tag, module));
        checked.map_err(|error| error.at(&text.tag.source, text.tag.span.to(text.body.span)))
    }
}

fn check_nesting(term: &Term, guard: &Guard) -> Result<()> {
    let mut waiting = vec![(term, 0)];
    while let Some((term, depth)) = waiting.pop() {
        guard.limits.check(Limit::Nesting, depth)?;
        waiting.extend(term.children().iter().map(|child| (child, depth + 1)));
    }
    Ok(())
}

fn sides(term: &Term, connective: Connective) -> Option<(&Term, &Term)> {
    (term.head() == Some(Head::Joined(connective)))
        .then(|| (&term.children()[0], &term.children()[1]))
}

fn variables(term: &Term) -> impl Iterator<Item = &Variable> {
    term.subterms().filter_map(|term| {
        if let Term::Variable(variable) = term {
            Some(&**variable)
        } else {
            None
        }
    })
}

struct Checker<'a> {
    signature: &'a Signature,
    resolver: Resolver<'a>,
    body: &'a Location,
    bound: FxHashSet<(String, Sort)>,
}

impl Checker<'_> {
    fn equation(&mut self, parsed: &Term, tag: &Location, module: usize) -> Result<Equation> {
        let (equation, mut rest) = sides(parsed, Connective::When)
            .map_or((parsed, None), |(main, rest)| (main, Some(rest)));
        let mut written = Vec::new();
        while let Some(conditions) = rest {
            let split = sides(conditions, Connective::And);
            written.push(split.map_or(conditions, |(_, last)| last));
            rest = split.map(|(earlier, _)| earlier);
        }
        let (left, right) = (&equation.children()[0], &equation.children()[1]);
        if matches!(left, Term::Variable(_)) {
            return Err(Diagnostic::error(
                "the left side of an equation cannot be a lone variable",
            ));
        }
        left.children()
            .iter()
            .try_for_each(|pattern| self.bind(pattern))?;
        let (places, result_place, widens) = self.places(left, right)?;
        let left = self.resolver.resolve(left, None)?;
        let conditions = written
            .iter()
            .rev()
            .map(|condition| self.condition(condition))
            .collect::<Result<_>>()?;
        self.require_bound(right)?;
        let right = self.resolver.resolve(right, Some(result_place))?;
        Ok(Equation {
            tag: tag.clone(),
            module,
            left,
            right,
            conditions,
            places,
            widens,
        })
    }

    /// Where the equation applies, the narrowest place of its right side, and whether it widens.
    fn places(&self, left: &Term, right: &Term) -> Result<(Vec<bool>, Sort, bool)> {
        let sorts = &self.signature.sorts;
        let function = match left.head() {
            Some(Head::Traversal(id, _)) => Some(&self.signature.traversals[id as usize]),
            _ => None,
        };
        let matched = self.resolver.places(if function.is_some() {
            &left.children()[0]
        } else {
            left
        })?;
        let produced = self.resolver.places(right)?;
        let result_at = |place: Sort| {
            function.map_or(Some(place), |function| function.reach.get(&place).copied())
        };
        let applies = |place: Sort| {
            matched[place as usize]
                && result_at(place).is_some_and(|result| produced[result as usize])
        };
        let places: Vec<bool> = sorts.all().map(applies).collect();
        let Some(result_place) = sorts
            .narrowest(sorts.all().filter(|&place| applies(place)))
            .and_then(result_at)
        else {
            let narrowest = |fitting: &[bool]| {
                sorts.narrowest(sorts.all().filter(|&sort| fitting[sort as usize]))
            };
            let [wanted, found] = [
                narrowest(&matched).and_then(result_at),
                narrowest(&produced),
            ]
            .map(|sort| sort.map_or("another sort".into(), |sort| sorts.name(sort)));
            return Err(Diagnostic::error(format!(
                "the right side must be of sort {wanted}, not {found}"
            )));
        };
        let widens = function.is_none() && places != matched;
        Ok((places, result_place, widens))
    }

    fn condition(&mut self, written: &Term) -> Result<Condition> {
        let (mut left, mut right) = (&written.children()[0], &written.children()[1]);
        let test = match written.head() {
            Some(Head::Joined(test)) if test != Connective::Is => test,
            // The paper's plain `=` is a match if one side has new variables.
            _ if self.unbound(left).is_some() => Connective::Match,
            _ if self.unbound(right).is_some() => {
                (left, right) = (right, left);
                Connective::Match
            }
            _ => Connective::Equal,
        };
        self.require_bound(right)?;
        if test == Connective::Match {
            self.bind(left)
        } else {
            self.require_bound(left)
        }?;
        let sorts = &self.signature.sorts;
        let fitting = [self.resolver.places(left)?, self.resolver.places(right)?];
        let place = sorts.narrowest(
            sorts
                .all()
                .filter(|&sort| fitting.iter().all(|places| places[sort as usize])),
        );
        let left = self.resolver.resolve(left, place)?;
        let right = self.resolver.resolve(right, place)?;
        Ok(Condition {
            test,
            left,
            right,
            place,
        })
    }

    fn bind(&mut self, pattern: &Term) -> Result<()> {
        for term in pattern.subterms() {
            if let Some(Head::Traversal(id, _)) = term.head() {
                let name = &self.signature.traversals[id as usize].name;
                return Err(Diagnostic::error(format!(
                    "a call of `{name}` inside a pattern can never match"
                ))
                .hint("a traversal function always has a result, so no normal form contains it"));
            }
        }
        self.bound
            .extend(variables(pattern).map(|variable| (variable.name.clone(), variable.sort)));
        Ok(())
    }

    fn unbound<'t>(&self, term: &'t Term) -> Option<&'t Variable> {
        variables(term)
            .find(|variable| !self.bound.contains(&(variable.name.clone(), variable.sort)))
    }

    fn require_bound(&self, term: &Term) -> Result<()> {
        self.unbound(term).map_or(Ok(()), |variable| {
            Err(Diagnostic::error(format!("`{}` has no value here", variable.name))
                .at(&self.body.source, variable.span)
                .hint("a variable gets its value from the left side, or from the left of an earlier `:=`"))
        })
    }
}

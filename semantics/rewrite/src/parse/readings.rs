//! From the chart to the one term it holds, or to the two readings of an ambiguity.

use std::sync::Arc;

use soil_source::{Diagnostic, Span, deeper};

use super::chart::{Chart, Link};
use super::grammar::{Action, Part};
use crate::Result;
use crate::budget::Budget;
use crate::print::Printer;
use crate::signature::Shape;
use crate::term::{Children, Connective, Head, Term, Token, Variable};

const LONGEST_READING: usize = 400;

struct Reader<'a> {
    chart: &'a Chart<'a>,
    terms: Vec<Option<Term>>,
    budget: Budget<'a>,
}

/// The children of a rule from right to left, each with the finished item that supplied it.
type Gathered = Vec<(Term, Option<u32>)>;

pub(super) fn only_reading(chart: &Chart, wholes: Vec<u32>) -> Result<Term> {
    let mut reader = Reader {
        chart,
        terms: vec![None; chart.items.len()],
        budget: Budget::new(chart.guard),
    };
    let first = reader.term(wholes[0])?;
    for &other in &wholes[1..] {
        let second = reader.term(other)?;
        if !first.equals(&second, &mut reader.budget)? {
            return Err(reader.ambiguity([&first, &second], other));
        }
    }
    Ok(first)
}

impl Reader<'_> {
    fn term(&mut self, finished: u32) -> Result<Term> {
        if let Some(term) = &self.terms[finished as usize] {
            return Ok(term.clone());
        }
        let mut first = None;
        self.gather(finished, finished, &mut Vec::new(), &mut first)?;
        let term = self.build(finished, &first.unwrap_or_default());
        self.terms[finished as usize] = Some(term.clone());
        Ok(term)
    }

    /// Follows every path from `item` back to the start of its rule. All must give the children
    /// that the first gave.
    fn gather(
        &mut self,
        finished: u32,
        item: u32,
        path: &mut Gathered,
        first: &mut Option<Gathered>,
    ) -> Result<()> {
        self.budget.touch(4)?;
        let chart = self.chart;
        let state = self.chart.items[item as usize].state;
        let Some(last) = (state.read as usize).checked_sub(1) else {
            if let Some(first) = first {
                return self.compare(finished, first, path);
            }
            *first = Some(path.clone());
            return Ok(());
        };
        for &Link { before, supplier } in &chart.items[item as usize].links {
            let length = path.len();
            let start = chart.columns[state.origin as usize].offset;
            let span = || chart.span(start, start + supplier as usize);
            match chart.rule(state).parts[last] {
                Part::Category(_) => path.push((deeper(|| self.term(supplier))?, Some(supplier))),
                Part::Token(index) => path.push((self.token(index, span())?, None)),
                Part::Variable(index) => path.push((self.variable(index, span()), None)),
                Part::Literal(_) | Part::Bar => {}
            }
            deeper(|| self.gather(finished, before, path, first))?;
            path.truncate(length);
        }
        Ok(())
    }

    fn compare(&mut self, finished: u32, first: &Gathered, second: &Gathered) -> Result<()> {
        let mut differing = Vec::new();
        for (a, b) in first.iter().zip(second) {
            if !a.0.equals(&b.0, &mut self.budget)? {
                differing.push((a, b));
            }
        }
        match differing[..] {
            [] => Ok(()),
            [((a, supplier), (b, _))] => Err(self.ambiguity([a, b], supplier.unwrap_or(finished))),
            _ => Err(self.ambiguity(
                [&self.build(finished, first), &self.build(finished, second)],
                finished,
            )),
        }
    }

    fn token(&self, index: usize, span: Span) -> Result<Term> {
        let signature = self.chart.signature;
        let source = &self.chart.location.source;
        let sort = signature.lexicon.tokens[index].sort;
        let text = source.slice(span);
        if signature
            .naturals
            .is_some_and(|naturals| naturals.sort == sort)
            && text.bytes().all(|b| b.is_ascii_digit())
        {
            let overflow = |_| {
                Diagnostic::error("overflow: this number does not fit in 64 bits").at(source, span)
            };
            return text.parse().map(Term::Number).map_err(overflow);
        }
        Ok(Term::Token(Arc::new(Token {
            sort,
            text: text.into(),
        })))
    }

    fn variable(&self, index: usize, span: Span) -> Term {
        let sort = self.chart.signature.lexicon.variables[index].sort;
        let stretch = match self.chart.signature.sorts.shape(sort) {
            Shape::List { nonempty, .. } => Some(usize::from(*nonempty)),
            _ => None,
        };
        let name = self.chart.location.source.slice(span).into();
        Term::Variable(Arc::new(Variable {
            name,
            sort,
            stretch,
            slot: 0,
            span,
        }))
    }

    fn build(&self, finished: u32, gathered: &Gathered) -> Term {
        let signature = self.chart.signature;
        let mut children: Children = gathered
            .iter()
            .rev()
            .map(|(term, _)| term.clone())
            .collect();
        match self
            .chart
            .rule(self.chart.items[finished as usize].state)
            .action
        {
            Action::Pass => children.swap_remove(0),
            Action::ConditionsFirst => {
                Term::node(Head::Joined(Connective::When), children.into_iter().rev())
            }
            Action::Flatten(list) => {
                let runs = std::iter::successors(children.first(), |run| {
                    run.children().split_last()?.1.first()
                });
                let mut elements: Children = runs
                    .filter_map(|run| run.children().last().cloned())
                    .collect();
                elements.reverse();
                Term::with(Head::List(list), elements)
            }
            Action::Build(head) => {
                // A shorthand leaves out a last argument that is an empty list.
                if let Head::Function(id) = head
                    && let Some(&place) = signature.production(id).arguments.get(children.len())
                {
                    let sorts = &signature.sorts;
                    let list = sorts
                        .all()
                        .find(|&sort| sorts.list(sort) == Some(sort) && sorts.within(sort, place));
                    children.extend(list.map(|list| Term::node(Head::List(list), [])));
                }
                Term::with(head, children)
            }
        }
    }

    fn ambiguity(&self, readings: [&Term; 2], item: u32) -> Diagnostic {
        let chart = self.chart;
        let signature = self.chart.signature;
        let start = chart.columns[chart.items[item as usize].state.origin as usize].offset;
        let column = chart
            .columns
            .partition_point(|column| column.first_item <= item as usize)
            - 1;
        let span = chart
            .location
            .source
            .trim(chart.span(start, chart.columns[column].offset));
        let mut texts = readings.map(|term| {
            Printer::new(signature, LONGEST_READING)
                .explicit()
                .print(term)
        });
        let mut hint =
            "say which is meant with `{left}`, `{right}`, priorities or a `{bracket}` production";
        // Readings that look alike are told apart by the first node at which they differ.
        let describe = |term: &Term| match (term.head(), signature.sort_of(term)) {
            (Some(Head::Function(id)), _) => signature.declaration(signature.production(id)),
            (_, Some(sort)) => format!("the sort {}", signature.sorts.name(sort)),
            _ => "a tuple or a traversal".into(),
        };
        let mut pairs = readings[0].subterms().zip(readings[1].subterms());
        if texts[0] == texts[1]
            && let Some((a, b)) =
                pairs.find(|(a, b)| a.head() != b.head() || a.head().is_none() && !a.is(b))
        {
            texts = [
                format!("{}   with {}", texts[0], describe(a)),
                format!("{}   with {}", texts[1], describe(b)),
            ];
            hint = "give the two different notations, or mark one production `{avoid}`";
        }
        texts.sort();
        Diagnostic::error("this is ambiguous: it has more than one reading")
            .at(&chart.location.source, span)
            .detail(format!("one reading: {}", texts[0]))
            .detail(format!("another:     {}", texts[1]))
            .hint(hint)
    }
}

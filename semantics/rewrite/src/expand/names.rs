//! Fresh names for the functions and variables of an expansion.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use soil_source::Span;

use crate::signature::{Shape, Signature, Symbol, quoted};
use crate::term::{Head, Sort, Term, Variable};

pub(super) struct Names<'s> {
    signature: &'s Signature,
    taken: BTreeSet<String>,
    stems: BTreeMap<Sort, String>,
    /// How many variables of each sort the current equation has.
    counts: BTreeMap<Sort, usize>,
    /// The new variables for the slots of the user's equation.
    renamed: BTreeMap<usize, Term>,
}

impl<'s> Names<'s> {
    pub(super) fn new(signature: &'s Signature) -> Names<'s> {
        let symbols = signature
            .productions
            .iter()
            .flat_map(|production| &production.symbols);
        let taken = symbols.filter_map(|symbol| {
            if let Symbol::Literal(text) = symbol {
                Some(text.clone())
            } else {
                None
            }
        });
        Names {
            signature,
            taken: taken.collect(),
            stems: BTreeMap::new(),
            counts: BTreeMap::new(),
            renamed: BTreeMap::new(),
        }
    }

    /// A sort as part of a name.
    pub(super) fn word(&self, sort: Sort) -> String {
        match self.signature.sorts.shape(sort) {
            Shape::Named(name) => name.clone(),
            Shape::List { element, .. } => self.word(*element) + "-list",
            Shape::Tuple(parts) => parts
                .iter()
                .map(|&part| self.word(part))
                .collect::<Vec<_>>()
                .join("-"),
        }
    }

    pub(super) fn function(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}-{number}");
        }
        name
    }

    fn stem(&mut self, sort: Sort) -> String {
        if let Some(stem) = self.stems.get(&sort) {
            return stem.clone();
        }
        let (word, repeat) = match self.signature.sorts.shape(sort) {
            Shape::List {
                element, nonempty, ..
            } => (self.word(*element), if *nonempty { "+" } else { "*" }),
            _ => (self.word(sort), ""),
        };
        let (initial, rest) = word.split_at(word.ceil_char_boundary(1));
        let mut stem = format!("{initial}{}{repeat}", rest.to_lowercase());
        // Bounded, since a module may declare every word a variable.
        for _ in 0..self.signature.sorts.len() + 2 {
            let sample = format!("{stem}1");
            let is_other_variable = (self.signature.lexicon.variables.iter())
                .any(|known| known.sort != sort && known.longest(&sample) == Some(sample.len()));
            let is_taken =
                self.taken.contains(&sample) || self.stems.values().any(|other| *other == stem);
            if !(is_other_variable || is_taken || stem.ends_with(|c: char| c.is_ascii_digit())) {
                break;
            }
            stem.push('_');
        }
        self.stems.insert(sort, stem.clone());
        stem
    }

    pub(super) fn start_equation(&mut self) {
        self.counts.clear();
        self.renamed.clear();
    }

    fn variable(&mut self, sort: Sort) -> Term {
        let count = *self
            .counts
            .entry(sort)
            .and_modify(|count| *count += 1)
            .or_insert(1);
        let name = format!("{}{count}", self.stem(sort));
        Term::Variable(Arc::new(Variable {
            name,
            sort,
            stretch: None,
            slot: 0,
            span: Span::default(),
        }))
    }

    /// A new pattern that matches every term of a sort.
    pub(super) fn any(&mut self, sort: Sort) -> Term {
        let variable = self.variable(sort);
        match self.signature.sorts.list(sort) {
            Some(list) => Term::node(Head::List(list), [variable]),
            None => variable,
        }
    }

    pub(super) fn rename(&mut self, old: &Variable) -> Term {
        let new = self
            .renamed
            .get(&old.slot)
            .cloned()
            .unwrap_or_else(|| self.variable(old.sort));
        self.renamed.insert(old.slot, new.clone());
        new
    }

    pub(super) fn declarations(&self) -> Vec<String> {
        let declare = |(&sort, stem): (&Sort, &String)| {
            format!(
                "{}[0-9]+ -> {}",
                quoted(stem),
                self.signature.sorts.name(sort)
            )
        };
        self.stems.iter().map(declare).collect()
    }
}

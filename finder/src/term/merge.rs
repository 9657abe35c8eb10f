//! One term from several, of which the state picks one. `if` needs that, and so does every property
//! of an object that is not known.

use std::rc::Rc;

use soil_ocl::{Kind, Value};
use soil_source::deeper;

use super::{Item, List, Record, Term, Terms};
use crate::sat::{Bit, FALSE, TRUE, Word};

/// Terms of one form can be merged into one of that form.
enum Form {
    Cases,
    Integer,
    List(Kind),
    Record(Rc<Record>),
}

impl Form {
    fn of(term: &Term) -> Form {
        match term {
            Term::Integer(_) => Form::Integer,
            Term::List(list) => Form::List(list.kind),
            Term::Known(Value::Collection(collection)) => Form::List(collection.kind()),
            _ => term.record().map_or(Form::Cases, Form::Record),
        }
    }

    fn is(&self, other: &Form) -> bool {
        match (self, other) {
            (Form::Cases, Form::Cases) | (Form::Integer, Form::Integer) => true,
            (Form::List(a), Form::List(b)) => a == b,
            (Form::Record(a), Form::Record(b)) => a.has_shape(&b.shape),
            _ => false,
        }
    }
}

impl Terms {
    /// The term whose bit holds, or null if none does. No two hold at once.
    pub(crate) fn select(&self, branches: impl IntoIterator<Item = (Bit, Term)>) -> Term {
        let mut live = Vec::new();
        for (bit, term) in branches {
            match (bit, &term) {
                (TRUE, _) => return term,
                (FALSE, _) | (_, Term::Known(Value::Null)) => {}
                (_, Term::Mixed(forms)) => live.extend(
                    forms
                        .iter()
                        .map(|(own, it)| (self.and(bit, *own), it.clone())),
                ),
                _ => live.push((bit, term)),
            }
        }
        let has_word = live
            .iter()
            .any(|(_, term)| matches!(term, Term::Integer(_)));
        let mut groups = Vec::<(Form, Vec<_>)>::new();
        for (bit, term) in live {
            let word = has_word.then(|| self.word(&term)).flatten();
            let term = word.map_or(term, Term::Integer);
            let form = Form::of(&term);
            match groups.iter_mut().find(|(other, _)| other.is(&form)) {
                Some((_, group)) => group.push((bit, term)),
                None => groups.push((form, vec![(bit, term)])),
            }
        }
        let merged = |(form, group): &(Form, Vec<_>)| deeper(|| self.merge(form, group));
        match &groups[..] {
            [] => Term::NULL,
            [only] => merged(only),
            _ => Term::Mixed(
                groups
                    .iter()
                    .map(|it| (self.any(it.1.iter().map(|it| it.0)), merged(it)))
                    .collect(),
            ),
        }
    }

    /// Like [`Terms::select`], where the result does not matter if no bit holds.
    pub(crate) fn select_among(&self, mut branches: Vec<(Bit, Term)>) -> Term {
        branches.retain(|(bit, _)| *bit != FALSE);
        match &branches[..] {
            [(_, first), rest @ ..] if rest.iter().all(|(_, term)| term.is_same(first)) => {
                first.clone()
            }
            _ => self.select(branches),
        }
    }

    pub(crate) fn choose(&self, condition: Bit, then: Term, otherwise: Term) -> Term {
        self.select_among(vec![(condition, then), (!condition, otherwise)])
    }

    /// The term if the condition holds, and otherwise null.
    pub(crate) fn only_if(&self, condition: Bit, term: Term) -> Term {
        self.select([(condition, term)])
    }

    fn merge(&self, form: &Form, branches: &[(Bit, Term)]) -> Term {
        let defined = self.any(
            branches
                .iter()
                .map(|(bit, term)| self.and(*bit, self.defined(term))),
        );
        match form {
            Form::Cases => {
                let mut merged = Vec::new();
                for (bit, cases) in branches
                    .iter()
                    .filter_map(|(bit, term)| Some((bit, self.cases(term)?)))
                {
                    merged.extend(
                        cases
                            .iter()
                            .map(|(value, own)| (value.clone(), self.and(*bit, *own))),
                    );
                }
                self.of_cases(merged, Some(defined))
            }
            Form::Integer => {
                let words: Vec<_> = branches
                    .iter()
                    .filter_map(|(bit, term)| Some((*bit, self.word(term)?)))
                    .collect();
                let low = words.iter().map(|(_, it)| it.word.low).min().unwrap_or(0);
                let high = words.iter().map(|(_, it)| it.word.high).max().unwrap_or(0);
                let bit = |at| {
                    self.any(
                        words
                            .iter()
                            .map(|(bit, it)| self.and(*bit, it.word.bit(at))),
                    )
                };
                self.of_word(defined, &Word::new(low, high, bit))
            }
            Form::List(kind) => {
                let lists: Vec<_> = branches
                    .iter()
                    .filter_map(|(bit, term)| Some((*bit, term.list()?)))
                    .collect();
                self.merge_lists(*kind, defined, &lists)
            }
            Form::Record(first) => {
                let records: Vec<_> = branches
                    .iter()
                    .filter_map(|(bit, term)| Some((*bit, term.record()?)))
                    .collect();
                let part = |at: usize| {
                    self.select_among(
                        records
                            .iter()
                            .map(|(bit, it)| (*bit, it.parts[at].clone()))
                            .collect(),
                    )
                };
                Record {
                    defined,
                    shape: first.shape.clone(),
                    parts: (0..first.parts.len()).map(part).collect(),
                }
                .into()
            }
        }
    }

    /// Only one of the lists applies, so any way to line their items up is right. Sets are lined up
    /// by value, which keeps their items known, and all others by position.
    fn merge_lists(&self, kind: Kind, defined: Bit, lists: &[(Bit, Rc<List>)]) -> Term {
        let guarded = |bit: Bit, item: &Item| (self.and(bit, item.present), item.term.clone());
        let is_in_order = lists.iter().all(|(_, list)| list.is_in_order);
        let is_known = |list: &List| list.items.iter().all(|item| item.term.known().is_some());
        let longest = lists
            .iter()
            .map(|(_, list)| list)
            .max_by_key(|list| list.items.len());
        let longest = longest.map_or(&[][..], |list| &list.items);
        let is_aligned = |list: &List| {
            list.items
                .iter()
                .zip(longest)
                .all(|(a, b)| a.term.is_same(&b.term))
        };
        if kind == Kind::Set
            && lists.iter().all(|(_, it)| is_known(it))
            && !lists.iter().all(|(_, it)| is_aligned(it))
        {
            let items = lists
                .iter()
                .flat_map(|(bit, list)| list.items.iter().map(|item| guarded(*bit, item)));
            let items = items
                .map(|(present, term)| Item { present, term })
                .collect();
            return self
                .compacted(List::new(kind, defined, items))
                .into_term(self);
        }
        let at_position = |at: usize| {
            let branches: Vec<_> = lists
                .iter()
                .filter_map(|(bit, list)| Some(guarded(*bit, list.items.get(at)?)))
                .collect();
            Item {
                present: self.any(branches.iter().map(|it| it.0)),
                term: self.select_among(branches),
            }
        };
        let list = List {
            is_in_order,
            has_no_gaps: lists.iter().all(|(_, list)| list.has_no_gaps),
            ..List::new(kind, defined, (0..longest.len()).map(at_position).collect())
        };
        list.into_term(self)
    }
}

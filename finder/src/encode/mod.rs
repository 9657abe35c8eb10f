//! Evaluates the checked tree over terms in place of values. It follows the reference evaluator,
//! node by node.
//!
//! An operation on values without parts is not defined here again: `tables` has the evaluator apply
//! it to each case. Whatever has no encoding is marked as unsure, and left to the evaluator.

mod calls;
mod closure;
mod collections;
mod folds;
mod iterators;
mod navigation;
mod nodes;
mod numbers;
mod rules;
mod sequences;
mod structure;
mod tables;

use std::rc::Rc;

use calls::Fuel;
pub(crate) use rules::Verdict;
use rustc_hash::FxHashMap;
use soil_ocl::analysis::Function;
use soil_ocl::model::{ClassifierId, Model, Route};
use soil_ocl::{Checked, Expr, Kind, Machine, Value};
use soil_source::{Guard, Source, deeper};

use crate::sat::{Bit, FALSE, TRUE};
use crate::space::Space;
use crate::survey::{Callee, Survey};
use crate::term::{Effects, List, Same, Term, Terms, Truth};

/// What the user of a collection can tell apart. Where it is less than all, less has to be encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Demand {
    /// Only which elements there are.
    Members,
    /// Also how often each is there.
    Repeats,
    All,
}

/// Names work whose result is remembered.
#[derive(PartialEq, Eq, Hash)]
enum Work {
    /// With whether it is made from a contract.
    Call(Callee, Fuel, bool),
    Loop(*const Expr),
    Navigation(Route, Option<Kind>),
    Extent(ClassifierId),
}

/// One call under way.
struct Frame<'a> {
    slots: Vec<Term>,
    source: &'a Source,
    /// Those of the `let`s around the present node, with their definitions.
    functions: Vec<(&'a Function, &'a Expr)>,
    callee: Option<Callee>,
    fuel: Fuel,
    /// Whether the present node is evaluated only in some of the states in which the call is.
    is_conditional: bool,
    /// Within a contract, no other is evaluated.
    is_in_contract: bool,
}

pub(crate) struct Encoder<'a> {
    terms: &'a Terms,
    space: &'a Space,
    survey: &'a Survey,
    machine: Machine,
    frame: Frame<'a>,
    /// How many calls lie inside one another.
    depth: usize,
    /// How often a recursion is unrolled at most.
    most_unrolled: usize,
    /// Whether that has cut one short.
    pub has_cut_recursion: bool,
    remembered: FxHashMap<(Work, Demand, Vec<Same>), (Term, Effects)>,
    /// For each loop, the slots that it reads, unless its result cannot be remembered.
    free_slots: FxHashMap<*const Expr, Option<Vec<usize>>>,
    paths: FxHashMap<Vec<Vec<Bit>>, Rc<Vec<Vec<Bit>>>>,
}

impl<'a> Frame<'a> {
    fn new(source: &'a Source, slots: Vec<Term>) -> Frame<'a> {
        Frame {
            slots,
            source,
            functions: Vec::new(),
            callee: None,
            fuel: Fuel::default(),
            is_conditional: false,
            is_in_contract: false,
        }
    }
}

impl<'a> Encoder<'a> {
    /// `source` is any text, for a frame to start with.
    pub(crate) fn new(
        terms: &'a Terms,
        space: &'a Space,
        survey: &'a Survey,
        source: &'a Source,
        guard: Guard,
        most_unrolled: usize,
    ) -> Encoder<'a> {
        Encoder {
            terms,
            space,
            survey,
            machine: Machine::new(guard),
            frame: Frame::new(source, Vec::new()),
            depth: 0,
            most_unrolled,
            has_cut_recursion: false,
            remembered: FxHashMap::default(),
            free_slots: FxHashMap::default(),
            paths: FxHashMap::default(),
        }
    }

    fn model(&self) -> &'a Model {
        self.space.model()
    }

    /// Evaluates a whole expression in a frame of its own.
    fn run(&mut self, checked: &'a Checked, mut frame: Frame<'a>, demand: Demand) -> Term {
        frame
            .slots
            .resize(frame.slots.len().max(checked.slots), Term::NULL);
        let outer = std::mem::replace(&mut self.frame, frame);
        let term = self.term_for(&checked.expr, demand);
        self.frame = outer;
        term
    }

    /// Does work that happens only if the condition holds. If it never does, the result is null.
    fn when(&mut self, condition: Bit, work: impl FnOnce(&mut Self) -> Term) -> Term {
        if condition == FALSE {
            return Term::NULL;
        }
        let was_conditional = self.frame.is_conditional;
        self.frame.is_conditional |= condition != TRUE;
        let term = self.terms.under(condition, || work(self));
        self.frame.is_conditional = was_conditional;
        term
    }

    /// Does the work once for these inputs, and has its effects each time.
    fn remembering(
        &mut self,
        what: Work,
        demand: Demand,
        inputs: Vec<Term>,
        work: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let key = (what, demand, inputs.into_iter().map(Same).collect());
        let (term, effects) = match self.remembered.get(&key) {
            Some(known) => known.clone(),
            None => {
                let result = self.terms.apart(|| work(self));
                self.terms.spend(100);
                self.remembered.insert(key, result.clone());
                result
            }
        };
        self.terms.incur(TRUE, effects);
        term
    }

    /// Applies `work` to each value that the term can have, or to a record as a whole. Null gives
    /// null.
    fn for_each_receiver(
        &mut self,
        term: &Term,
        work: &mut impl FnMut(&mut Self, Term) -> Term,
    ) -> Term {
        let receivers = match term {
            Term::Known(Value::Null) => return Term::NULL,
            Term::Cases(cases) => cases
                .iter()
                .map(|(value, bit)| (*bit, Term::Known(value.clone())))
                .collect(),
            Term::Mixed(forms) => forms
                .iter()
                .map(|(bit, it)| {
                    (
                        *bit,
                        self.when(*bit, |this| this.for_each_receiver(it, work)),
                    )
                })
                .collect::<Vec<_>>(),
            _ => vec![(self.terms.defined(term), term.clone())],
        };
        if let Term::Mixed(_) = term {
            return self.terms.select(receivers);
        }
        let results: Vec<_> = receivers
            .into_iter()
            .map(|(bit, it)| (bit, self.when(bit, |this| work(this, it))))
            .collect();
        self.terms.select(results)
    }

    /// Applies `work` to the term as a list. Null is a list that is not defined.
    fn with_list(&mut self, term: &Term, work: &mut impl FnMut(&mut Self, &List) -> Term) -> Term {
        let Term::Mixed(forms) = term else {
            let list = term
                .list()
                .unwrap_or_else(|| List::new(Kind::Set, FALSE, Vec::new()).into());
            return work(self, &list);
        };
        let none = (!self.terms.any(forms.iter().map(|it| it.0)), Term::NULL);
        let results: Vec<_> = forms
            .iter()
            .chain([&none])
            .map(|(bit, form)| (*bit, self.when(*bit, |this| this.with_list(form, work))))
            .collect();
        self.terms.select(results)
    }

    fn term(&mut self, expr: &'a Expr) -> Term {
        self.term_for(expr, Demand::All)
    }

    fn terms_of(&mut self, exprs: &'a [Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn truth(&mut self, expr: &'a Expr) -> Truth {
        let term = self.term(expr);
        self.terms.truth(&term)
    }

    fn term_for(&mut self, expr: &'a Expr, demand: Demand) -> Term {
        self.terms.spend(4);
        if self.terms.has_given_up() {
            return Term::NULL;
        }
        let demand = if expr.ty.element().is_some() {
            demand
        } else {
            Demand::All
        };
        deeper(|| self.node(expr, demand))
    }
}

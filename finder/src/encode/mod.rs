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
mod numbers;
mod rules;
mod sequences;
mod structure;
mod tables;

use std::rc::Rc;

use calls::Fuel;
pub(crate) use rules::Verdict;
use rustc_hash::FxHashMap;
use soil_ocl::analysis::{ExprKind, Function};
use soil_ocl::model::{ClassifierId, Model, Route};
use soil_ocl::syntax::Binary;
use soil_ocl::{Checked, Expr, Kind, Machine, Shape, Value};
use soil_source::{Guard, Source, deeper};

use crate::sat::{Bit, FALSE, TRUE};
use crate::space::Space;
use crate::survey::{Callee, Survey};
use crate::term::{Effects, Item, List, Record, Same, Term, Terms, Truth};

/// A longer range in a literal is left to the evaluator.
const MOST_IN_RANGE: i128 = 5000;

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
    Call(Callee, Fuel),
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

    fn node(&mut self, expr: &'a Expr, demand: Demand) -> Term {
        let terms = self.terms;
        match expr.kind() {
            ExprKind::Invalid | ExprKind::Range { .. } => Term::NULL,
            ExprKind::Thrown { .. } => FALSE.into(),
            ExprKind::Constant(value) => Term::Known(value.clone()),
            ExprKind::Variable(variable) => self.frame.slots[variable.slot].clone(),
            ExprKind::Object { id, .. } => Term::Known((*id).into()),
            ExprKind::AllInstances { classifier } => self.all_instances(*classifier),
            ExprKind::Attribute { source, attribute } => {
                let owner = self.term(source);
                self.for_each_receiver(&owner, &mut |this, owner| {
                    this.attribute(owner, *attribute, demand)
                })
            }
            ExprKind::InState {
                source,
                holder,
                state,
            } => {
                let owner = self.term(source);
                let state = Value::Enum(state.clone());
                self.for_each_receiver(&owner, &mut |this, owner| {
                    this.attribute(owner, *holder, demand).is(&state).into()
                })
            }
            ExprKind::Part {
                source, position, ..
            } => {
                let tuple = self.term(source);
                let part = |tuple: Term| tuple.record()?.parts.get(*position).cloned();
                self.for_each_receiver(&tuple, &mut |_, tuple| part(tuple).unwrap_or(Term::NULL))
            }
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => {
                let (source, keys) = (self.term(source), self.terms_of(qualifiers));
                let route = self.model()[*role].route;
                self.for_each_receiver(&source, &mut |this, source| {
                    this.navigate(route, source, &keys, expr.ty.kind(), demand)
                })
            }
            ExprKind::Query {
                receiver,
                operation,
                arguments,
            } => self.query(receiver, *operation, arguments, demand),
            ExprKind::Library {
                entry,
                receiver,
                arguments,
            } => self.library(expr, entry, receiver, arguments, demand),
            ExprKind::Construct {
                data_type,
                arguments,
            } => {
                let (shape, positions) = self.model().constructor(*data_type);
                self.record(&shape, &positions, arguments)
            }
            ExprKind::Tuple { shape, parts } => self.record(shape, &shape.written, parts),
            ExprKind::Collection { items } => {
                self.literal(expr.ty.kind().unwrap_or(Kind::Set), items)
            }
            ExprKind::Binary {
                operator,
                left,
                right,
            } => self.binary(expr, *operator, left, right),
            ExprKind::Not { operand } => {
                let Truth { yes, no } = self.truth(operand);
                Truth { yes: no, no: yes }.into()
            }
            ExprKind::Negate { operand } => {
                let operand = self.term(operand);
                self.arithmetic(expr, &[operand])
            }
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                let Truth { yes, no } = self.truth(condition);
                let branches = [(yes, then), (no, otherwise)]
                    .map(|(bit, it)| (bit, self.when(bit, |this| this.term_for(it, demand))));
                if yes == !no {
                    terms.select_among(branches.into())
                } else {
                    terms.select(branches)
                }
            }
            ExprKind::Let {
                variable,
                value,
                body,
            } => {
                self.frame.slots[variable.slot] = self.term(value);
                self.term_for(body, demand)
            }
            ExprKind::Define {
                function,
                definition,
                body,
            } => {
                self.frame.functions.push((function, definition));
                let term = self.term_for(body, demand);
                self.frame.functions.pop();
                term
            }
            ExprKind::Apply {
                marker, arguments, ..
            } => {
                let arguments = self.terms_of(arguments);
                self.apply(*marker, &arguments, demand)
            }
            ExprKind::Iterator { .. } | ExprKind::Fold { .. } => self.looping(expr, demand),
            ExprKind::TypeTest { source, test, .. } => self.type_test(expr, source, *test, demand),
            ExprKind::Singleton { source } => {
                let term = self.term(source);
                let item = Item {
                    present: terms.defined(&term),
                    term,
                };
                List::new(Kind::Set, TRUE, vec![item]).into_term(terms)
            }
            ExprKind::Living { source } => self.term_for(source, demand),
            ExprKind::IsNew { source } | ExprKind::ByName { name: source } => {
                let operand = self.term(source);
                terms.see_names_if(TRUE);
                let found = self.tabulate(expr, &[operand]);
                self.for_each_receiver(&found, &mut |this, it| {
                    let object = it.known().and_then(Value::as_object);
                    terms.only_if(object.map_or(TRUE, |object| this.space.exists(object)), it)
                })
            }
        }
    }

    fn binary(
        &mut self,
        expr: &'a Expr,
        operator: Binary,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Term {
        use Binary::*;
        let terms = self.terms;
        if let And | Or | Xor | Implies = operator {
            return self.logic(operator, left, right).into();
        }
        // Sets are equal if they have the same members, whatever those came from.
        let demand = |side: &Expr| {
            if side.ty.kind() == Some(Kind::Set) {
                Demand::Members
            } else {
                Demand::All
            }
        };
        let (a, b) = (
            self.term_for(left, demand(left)),
            self.term_for(right, demand(right)),
        );
        let rises = |a, b, is_strict: bool| {
            Truth {
                yes: terms.rise(a, b, is_strict),
                no: terms.rise(b, a, !is_strict),
            }
            .into()
        };
        match operator {
            Equal | Unequal => terms.equal(&a, &b).is(operator == Equal).into(),
            Less | AtMost => rises(&a, &b, operator == Less),
            Greater | AtLeast => rises(&b, &a, operator == Greater),
            _ => self.arithmetic(expr, &[a, b]),
        }
    }

    /// The right side is evaluated only if the left does not settle it.
    fn logic(&mut self, operator: Binary, left: &'a Expr, right: &'a Expr) -> Truth {
        let terms = self.terms;
        let a = self.truth(left);
        let is_settled = match operator {
            Binary::And | Binary::Implies => a.no,
            Binary::Or => a.yes,
            _ => FALSE,
        };
        let b = terms.truth(&self.when(!is_settled, |this| this.term(right)));
        let either = |[a, b, c, d]: [Bit; 4]| terms.or(terms.and(a, b), terms.and(c, d));
        let (yes, no) = match operator {
            Binary::And => (terms.and(a.yes, b.yes), terms.or(a.no, b.no)),
            Binary::Or => (terms.or(a.yes, b.yes), terms.and(a.no, b.no)),
            Binary::Implies => (terms.or(a.no, b.yes), terms.and(a.yes, b.no)),
            _ => (
                either([a.yes, b.no, a.no, b.yes]),
                either([a.yes, b.yes, a.no, b.no]),
            ),
        };
        Truth { yes, no }
    }

    fn record(
        &mut self,
        shape: &std::sync::Arc<Shape>,
        positions: &[usize],
        exprs: &'a [Expr],
    ) -> Term {
        let mut parts = vec![Term::NULL; shape.names.len()];
        for (expr, &position) in exprs.iter().zip(positions) {
            parts[position] = self.term(expr);
        }
        Record {
            defined: TRUE,
            shape: shape.clone(),
            parts,
        }
        .into()
    }

    fn literal(&mut self, kind: Kind, exprs: &'a [Expr]) -> Term {
        let terms = self.terms;
        let mut items = Vec::new();
        for expr in exprs {
            let ExprKind::Range { first, last } = expr.kind() else {
                items.push(Item {
                    present: TRUE,
                    term: self.term(expr),
                });
                continue;
            };
            let (first, last) = (self.term(first), self.term(last));
            let ends = terms.word(&first).zip(terms.word(&last));
            let Some((low, high)) =
                ends.filter(|(low, high)| high.word.high - low.word.low < MOST_IN_RANGE)
            else {
                return terms.unknown();
            };
            let is_inside =
                |it: &Term| terms.and(terms.rise(&first, it, false), terms.rise(it, &last, false));
            let integers = (low.word.low..=high.word.high).map(|it| Term::integer(it as i64));
            items.extend(integers.map(|term| Item {
                present: is_inside(&term),
                term,
            }));
            items.push(Item::known(
                !terms.and(low.defined, high.defined),
                Value::Null,
            ));
        }
        terms
            .fitting_its_kind(List::new(kind, TRUE, items))
            .into_term(terms)
    }
}

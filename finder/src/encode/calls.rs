//! Queries, derived values and the functions of a `let`. A call is replaced by its body.
//!
//! A recursion is unrolled as far as its *fuel* lasts. If it only walks from object to object, it has
//! fuel for them all, so to run out is to go round in a circle, which the evaluator ends with an
//! error. Any other that runs out is left to the evaluator.

use soil_ocl::analysis::conditions;
use soil_ocl::model::{AttributeId, OperationId};
use soil_ocl::{Expr, Value};

use super::{Demand, Encoder, Frame, Work};
use crate::sat::TRUE;
use crate::survey::Callee;
use crate::term::Term;

/// Calls inside one another, also those that cost no fuel.
const MOST_DEPTH: usize = 300;
/// A recursion on other things than objects gets at least this much.
const LEAST_FUEL: usize = 6;
/// With at most this many choices of arguments, a recursive call is encoded for each. Its conditions
/// are then often known.
const MOST_SPLIT: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Fuel {
    left: usize,
    /// Whether to run out is to meet a call again that is still under way.
    is_exact: bool,
}

impl<'a> Encoder<'a> {
    pub(super) fn attribute(
        &mut self,
        owner: Term,
        attribute: AttributeId,
        demand: Demand,
    ) -> Term {
        if self.space.world.program.derivation(attribute).is_some() {
            return self.call(Callee::Attribute(attribute), vec![owner], demand);
        }
        if let Term::Known(Value::Object(object)) = owner {
            return self.space.value(object, attribute);
        }
        let part = |record: std::rc::Rc<crate::term::Record>| {
            let slot = self.model()[attribute].slot.of(record.shape.classifier?);
            record.parts.get(slot as usize).cloned()
        };
        owner.record().and_then(part).unwrap_or(Term::NULL)
    }

    pub(super) fn query(
        &mut self,
        receiver: &'a Expr,
        operation: OperationId,
        arguments: &'a [Expr],
        demand: Demand,
    ) -> Term {
        let receiver = self.term(receiver);
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.when(self.terms.defined(&receiver), |this| this.term(argument)));
        }
        self.for_each_receiver(&receiver, &mut |this, receiver| {
            let object = receiver.known().and_then(Value::as_object);
            let Some(class) = object
                .map(|it| it.class)
                .or_else(|| receiver.record()?.shape.classifier)
            else {
                return Term::NULL;
            };
            let callee = Callee::Query(this.model()[operation].dispatch.of(class));
            let is_recursive = this.survey.leads_to(callee, callee);
            this.split(&values, is_recursive, &mut |this, values| {
                this.call(callee, [vec![receiver.clone()], values].concat(), demand)
            })
        })
    }

    /// Applies `work` to each choice of values for the arguments if that `pays`, and they are few.
    fn split(
        &mut self,
        arguments: &[Term],
        pays: bool,
        work: &mut impl FnMut(&mut Self, Vec<Term>) -> Term,
    ) -> Term {
        let is_simple = |it: &Term| matches!(it, Term::Known(_) | Term::Truth(_) | Term::Cases(_));
        let choices = (pays && arguments.iter().all(is_simple))
            .then(|| self.terms.combinations(arguments, MOST_SPLIT));
        let Some(choices) = choices.flatten() else {
            return work(self, arguments.to_vec());
        };
        let result = |(values, bit): (Vec<Value>, _)| {
            (
                bit,
                self.when(bit, |this| {
                    work(this, values.into_iter().map(Term::Known).collect())
                }),
            )
        };
        let results = choices.into_iter().map(result).collect();
        self.terms.select_among(results)
    }

    /// What a recursion starts with.
    fn full_tank(&self, callee: Callee) -> Fuel {
        let model = self.model();
        let receivers = |callee| match callee {
            Callee::Query(operation) => model[operation].owner,
            Callee::Attribute(attribute) => model[attribute].owner,
            Callee::End(end) => model[end.association].ends[usize::from(end.index == 0)].class,
        };
        let calls: usize = self
            .survey
            .cycle_of(callee)
            .map(|it| self.space.extent(receivers(it)).count())
            .sum();
        Fuel {
            left: (calls + 1).max(LEAST_FUEL).min(self.most_unrolled),
            is_exact: calls <= self.most_unrolled,
        }
    }

    /// The fuel for a call that goes on with the present recursion. `is_walk` says that only the
    /// receiver differs from that of the caller.
    fn burn(&mut self, is_walk: bool) -> Option<Fuel> {
        let Fuel { left, is_exact } = self.frame.fuel;
        let is_exact = is_exact && is_walk;
        let left = left.checked_sub(usize::from(is_walk || self.frame.is_conditional));
        match left.filter(|_| self.depth < MOST_DEPTH) {
            Some(left) => return Some(Fuel { left, is_exact }),
            None if is_exact && left.is_none() => self.terms.fail_if(TRUE),
            None => {
                self.has_cut_recursion = true;
                self.terms.doubt_if(TRUE);
            }
        }
        None
    }

    /// `values` are the receiver and the arguments.
    pub(super) fn call(&mut self, callee: Callee, values: Vec<Term>, demand: Demand) -> Term {
        let Some(routine) = callee.routine(&self.space.world.program) else {
            self.terms.fail_if(TRUE);
            return Term::NULL;
        };
        let fuel = match self.frame.callee {
            Some(caller) if self.survey.leads_to(callee, caller) => {
                let has_object = matches!(values[0], Term::Known(Value::Object(_)));
                let keeps_arguments = caller == callee
                    && values
                        .iter()
                        .zip(&self.frame.slots)
                        .skip(1)
                        .all(|(a, b)| a.is_same(b));
                let is_walk = has_object
                    && (values.len() == 1 && self.takes_no_arguments(caller) || keeps_arguments);
                let Some(fuel) = self.burn(is_walk) else {
                    return Term::NULL;
                };
                fuel
            }
            _ => self.full_tank(callee),
        };
        let is_in_contract = self.frame.is_in_contract;
        let contract = if is_in_contract {
            &[]
        } else {
            conditions(routine)
        };
        let demand = if contract.is_empty() {
            demand
        } else {
            Demand::All
        };
        self.remembering(
            Work::Call(callee, fuel, is_in_contract),
            demand,
            values.clone(),
            |this| {
                let frame = Frame {
                    callee: Some(callee),
                    fuel,
                    is_in_contract,
                    ..Frame::new(&routine.checked.source, values.clone())
                };
                this.depth += 1;
                let result = this.run(&routine.checked, frame, demand);
                // A condition of a query matters only if it ends in an error.
                for condition in contract {
                    let slots = values.iter().chain([&result]).cloned().collect();
                    this.run(
                        condition,
                        Frame {
                            is_in_contract: true,
                            ..Frame::new(&condition.source, slots)
                        },
                        Demand::All,
                    );
                }
                this.depth -= 1;
                result
            },
        )
    }

    fn takes_no_arguments(&self, callee: Callee) -> bool {
        match callee {
            Callee::Query(operation) => self.model()[operation].parameters.is_empty(),
            Callee::Attribute(_) => true,
            Callee::End(end) => self.model()[end.association].ends.len() == 2,
        }
    }

    /// A function of a `let` runs in the frame that defines it. Slot `marker` is not null while it
    /// does, and holds the fuel.
    pub(super) fn apply(&mut self, marker: usize, arguments: &[Term], demand: Demand) -> Term {
        let found = self
            .frame
            .functions
            .iter()
            .rfind(|(it, _)| it.slots.start == marker);
        let Some(&(function, definition)) = found else {
            return self.terms.unknown();
        };
        let full = (self.space.world.store.object_count() + 1)
            .max(LEAST_FUEL)
            .min(self.most_unrolled) as i64;
        let running = self.frame.slots[marker].known().and_then(Value::as_integer);
        let fuel = running.map_or(full, |left| left - i64::from(self.frame.is_conditional));
        if fuel < 0 || self.depth >= MOST_DEPTH {
            self.has_cut_recursion = true;
            return self.terms.unknown();
        }
        self.split(arguments, true, &mut |this, values| {
            let saved = this.frame.slots[function.slots.clone()].to_vec();
            let was_conditional = std::mem::take(&mut this.frame.is_conditional);
            this.frame.slots[marker] = Term::integer(fuel);
            for ((parameter, _), value) in function.parameters.iter().zip(values) {
                this.frame.slots[parameter.slot] = value;
            }
            this.depth += 1;
            let term = this.term_for(definition, demand);
            this.depth -= 1;
            this.frame.slots[function.slots.clone()].clone_from_slice(&saved);
            this.frame.is_conditional = was_conditional;
            term
        })
    }
}

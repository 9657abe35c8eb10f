//! What the conditions of a search can read and call, and the constants in them. The scope that is
//! not given is chosen from this.

use std::collections::{BTreeMap, BTreeSet};

use soil_lang::analysis::{Body, Structure};
use soil_ocl::analysis::{ExprKind, Intrinsic, conditions};
use soil_ocl::model::{AttributeId, ClassifierId, EndId, OperationId, Route, Type};
use soil_ocl::syntax::{Binary, Iteration};
use soil_ocl::{Expr, Program, Routine, Value};
use soil_source::deeper;

use crate::condition::{Condition, Test};

/// Something with an expression for a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Callee {
    Query(OperationId),
    Attribute(AttributeId),
    End(EndId),
}

/// A comparison of the size of a collection of objects with a constant.
#[derive(Clone, Copy)]
pub(crate) struct SizeHint {
    pub class: ClassifierId,
    /// The navigation that gives the objects, if one does.
    pub route: Option<Route>,
    pub size: usize,
    /// Whether the comparison asks for at least that many.
    pub is_wanted: bool,
}

#[derive(Default)]
pub(crate) struct Constants {
    pub integers: BTreeSet<i64>,
    pub reals: Vec<f64>,
    pub strings: BTreeSet<String>,
    /// The integers that are added or subtracted.
    pub steps: BTreeSet<i64>,
    /// The numbers that something is multiplied or divided by.
    pub factors: Vec<f64>,
    pub sizes: Vec<SizeHint>,
    /// The greatest size that a collection of other values is compared with.
    pub most_elements: usize,
    pub has_functions: bool,
    /// Whether values that are not constant are added up.
    pub adds: bool,
    pub multiplies: bool,
    pub measures_strings: bool,
    pub parses_strings: bool,
    pub takes_strings_apart: bool,
}

#[derive(Default)]
pub(crate) struct Survey {
    pub constants: Constants,
    /// By condition, the stored attributes that it may read.
    pub reads: Vec<BTreeSet<AttributeId>>,
    direct: BTreeMap<Callee, Mentions>,
    /// For each callee, all that a call of it can lead to.
    onward: BTreeMap<Callee, BTreeSet<Callee>>,
}

#[derive(Clone, Default)]
struct Mentions {
    attributes: BTreeSet<AttributeId>,
    callees: BTreeSet<Callee>,
}

impl Callee {
    pub(crate) fn routine(self, program: &Program) -> Option<&Routine> {
        match self {
            Callee::Query(operation) => program.query(operation),
            Callee::Attribute(attribute) => program.derivation(attribute),
            Callee::End(end) => program.derived_ends.get(&end),
        }
    }
}

impl Mentions {
    fn add_association(&mut self, program: &Program, association: ClassifierId) {
        for association in program.model[association]
            .includes
            .iter()
            .map(|part| part.association)
        {
            let ends = (0..program.model[association].ends.len())
                .map(|index| EndId { association, index });
            self.callees.extend(
                ends.filter(|end| program.derived_ends.contains_key(end))
                    .map(Callee::End),
            );
        }
    }

    fn add_structure(&mut self, program: &Program, structure: &Structure) {
        for route in structure.routes() {
            self.add_association(program, route.association);
        }
    }

    fn add_node(&mut self, program: &Program, node: &Expr) {
        let model = &program.model;
        match *node.kind() {
            ExprKind::Attribute { attribute, .. } if program.derivation(attribute).is_some() => {
                self.callees.insert(Callee::Attribute(attribute));
            }
            ExprKind::Attribute { attribute, .. }
            | ExprKind::InState {
                holder: attribute, ..
            } => {
                self.attributes.insert(attribute);
            }
            ExprKind::Navigate { role, .. } => {
                self.add_association(program, model[role].route.association)
            }
            ExprKind::AllInstances { classifier } => self.add_association(program, classifier),
            ExprKind::Query { operation, .. } => {
                let classes = model[model[operation].owner].descendants.iter();
                self.callees.extend(
                    classes.map(|&class| Callee::Query(model[operation].dispatch.of(class))),
                );
            }
            _ => {}
        }
    }
}

fn integer_of(expr: &Expr) -> Option<i64> {
    match expr.kind() {
        ExprKind::Constant(value) => value.as_integer(),
        ExprKind::Negate { operand } => deeper(|| integer_of(operand))?.checked_neg(),
        _ => None,
    }
}

fn is_order(node: &Expr) -> bool {
    use Binary::{AtLeast, AtMost, Greater, Less};
    matches!(
        node.kind(),
        ExprKind::Binary {
            operator: Less | AtMost | Greater | AtLeast,
            ..
        }
    )
}

impl Constants {
    pub(crate) fn add_value(&mut self, value: &Value) {
        value.holds(&mut |part| {
            match part {
                Value::Integer(integer) => self.integers.extend([*integer]),
                Value::Real(real) => self.reals.push(*real),
                Value::String(text) => self.strings.extend([text.to_string()]),
                _ => {}
            }
            false
        });
    }

    pub(crate) fn add_node(&mut self, program: &Program, node: &Expr) {
        self.integers.extend(integer_of(node));
        match node.kind() {
            ExprKind::Constant(value) => self.add_value(value),
            ExprKind::Define { .. } => self.has_functions = true,
            ExprKind::Negate { operand }
                if let ExprKind::Constant(Value::Real(real)) = operand.kind() =>
            {
                self.reals.push(-real)
            }
            ExprKind::Binary {
                operator: Binary::Plus | Binary::Minus,
                left,
                right,
            } => {
                let steps = [left, right].map(|it| integer_of(it)?.checked_abs());
                self.adds |= steps == [None; 2];
                self.steps.extend(steps.into_iter().flatten());
            }
            ExprKind::Binary {
                operator: Binary::Times | Binary::Divide | Binary::Div,
                left,
                right,
            } => {
                let factor = |it: &Expr| {
                    if let ExprKind::Constant(value) = it.kind() {
                        value.as_real()
                    } else {
                        None
                    }
                };
                self.factors
                    .extend([factor(left), factor(right)].into_iter().flatten());
                self.multiplies = true;
            }
            ExprKind::Library { entry, .. } if entry.intrinsic == Some(Intrinsic::Sum) => {
                self.adds = true
            }
            ExprKind::Binary { left, .. } if left.ty == Type::String && is_order(node) => {
                self.takes_strings_apart = true
            }
            ExprKind::Binary {
                operator,
                left,
                right,
            } => {
                // `a - b >= 12` takes the same step as `a >= b + 12`.
                let is_difference = |it: &Expr| {
                    matches!(
                        it.kind(),
                        ExprKind::Binary {
                            operator: Binary::Minus,
                            ..
                        }
                    )
                };
                let gaps = [(left, right), (right, left)]
                    .into_iter()
                    .filter(|(side, _)| is_difference(side));
                self.steps
                    .extend(gaps.filter_map(|(_, bound)| integer_of(bound)?.checked_abs()));
                self.add_size(
                    program,
                    left,
                    right,
                    matches!(operator, Binary::Equal | Binary::AtLeast),
                    *operator == Binary::Greater,
                );
                self.add_size(
                    program,
                    right,
                    left,
                    matches!(operator, Binary::Equal | Binary::AtMost),
                    *operator == Binary::Less,
                );
            }
            ExprKind::Library {
                entry, receiver, ..
            } if receiver.ty == Type::String => match entry.intrinsic {
                Some(Intrinsic::Length) => self.measures_strings = true,
                Some(Intrinsic::Parse) => self.parses_strings = true,
                Some(Intrinsic::IsDefined | Intrinsic::IsUndefined) => {}
                _ => self.takes_strings_apart = true,
            },
            _ => {}
        }
    }

    /// `counted` is compared with `bound`, and must reach it or pass it if the flags say so.
    fn add_size(
        &mut self,
        program: &Program,
        counted: &Expr,
        bound: &Expr,
        reaches: bool,
        passes: bool,
    ) {
        let size = integer_of(bound).and_then(|it| usize::try_from(it).ok());
        let (Some(mut collection), Some(size)) = (counted.receiver_of(Intrinsic::Size), size)
        else {
            return;
        };
        let Some(&Type::Object(class)) = collection.ty.element() else {
            self.most_elements = self.most_elements.max(size);
            return;
        };
        while let ExprKind::Iterator {
            iteration: Iteration::Select | Iteration::Reject,
            source,
            ..
        } = collection.kind()
        {
            collection = source;
        }
        let route = match *collection.kind() {
            ExprKind::Navigate { role, .. } => Some(program.model[role].route),
            _ => None,
        };
        let size = size.saturating_add(usize::from(!reaches));
        self.sizes.push(SizeHint {
            class,
            route,
            size,
            is_wanted: reaches || passes,
        });
    }
}

impl Survey {
    /// Only the conditions that are `in_play` are looked at.
    pub(crate) fn of(program: &Program, conditions: &[Condition], in_play: &[bool]) -> Survey {
        let mut survey = Survey::default();
        for (condition, &is_in_play) in conditions.iter().zip(in_play) {
            let mut mentions = match is_in_play {
                true => survey.of_condition(program, condition),
                false => Mentions::default(),
            };
            for callee in survey.reached(program, &mentions.callees) {
                mentions
                    .attributes
                    .extend(&survey.direct[&callee].attributes);
            }
            survey.reads.push(mentions.attributes);
        }
        for (callee, mentions) in survey.direct.clone() {
            let onward = survey.reached(program, &mentions.callees);
            survey.onward.insert(callee, onward);
        }
        survey
    }

    fn of_condition(&mut self, program: &Program, condition: &Condition) -> Mentions {
        let mut mentions = Mentions::default();
        if let Test::Expression(checked, values) = condition.test {
            values
                .iter()
                .for_each(|value| self.constants.add_value(value));
            self.walk(program, &checked.expr, &mut mentions);
        }
        for body in condition.bodies() {
            match body {
                Body::Invariant(invariant) => {
                    self.walk(program, &invariant.routine.checked.expr, &mut mentions)
                }
                Body::Structure(structure) => mentions.add_structure(program, structure),
            }
        }
        mentions
    }

    fn walk(&mut self, program: &Program, expr: &Expr, mentions: &mut Mentions) {
        expr.walk(&mut |node| {
            mentions.add_node(program, node);
            self.constants.add_node(program, node);
        });
    }

    /// The callees, and all that they can lead to.
    fn reached(&mut self, program: &Program, start: &BTreeSet<Callee>) -> BTreeSet<Callee> {
        let mut reached = start.clone();
        let mut waiting = Vec::from_iter(start.iter().copied());
        while let Some(callee) = waiting.pop() {
            if !self.direct.contains_key(&callee) {
                let mut mentions = Mentions::default();
                if let Some(routine) = callee.routine(program) {
                    for checked in [&routine.checked].into_iter().chain(conditions(routine)) {
                        self.walk(program, &checked.expr, &mut mentions);
                    }
                }
                self.direct.insert(callee, mentions);
            }
            waiting.extend(
                self.direct[&callee]
                    .callees
                    .iter()
                    .filter(|&&it| reached.insert(it)),
            );
        }
        reached
    }

    pub(crate) fn leads_to(&self, caller: Callee, callee: Callee) -> bool {
        self.onward
            .get(&caller)
            .is_some_and(|onward| onward.contains(&callee))
    }

    /// Those that can call each other with this one. None if it is not recursive.
    pub(crate) fn cycle_of(&self, callee: Callee) -> impl Iterator<Item = Callee> {
        let onward = self.onward.get(&callee).into_iter().flatten().copied();
        onward.filter(move |&other| self.leads_to(other, callee))
    }

    pub(crate) fn has_recursion(&self) -> bool {
        self.constants.has_functions
            || self
                .onward
                .iter()
                .any(|(callee, onward)| onward.contains(callee))
    }

    pub(crate) fn is_read(&self, attribute: AttributeId) -> bool {
        self.reads.iter().any(|reads| reads.contains(&attribute))
    }
}

//! The calls that can be tried in a state: every operation, on every object, with all arguments.

use smallvec::SmallVec;
use soil_lang::analysis::Simulator;
use soil_ocl::model::{ClassifierId, Model, OperationId, OperationKind, Type};
use soil_ocl::{Checked, ObjectId, Outcome, Value, World};
use soil_source::Diagnostic;

use crate::scope::{Domain, Scope, Values, domain_text, is_concrete};
use crate::survey::Constants;

/// Of a type that the scope says nothing of.
const MOST_CHOSEN: usize = 12;
const MOST_GIVEN: usize = 100_000;

#[derive(Clone)]
enum Parameter {
    Objects(ClassifierId),
    Values(Vec<Value>),
}

#[derive(Clone)]
pub(super) struct Callable {
    pub operation: OperationId,
    parameters: Vec<Parameter>,
    sieve: Sieve,
}

/// The first preconditions of an operation, as far as they read nothing but the receiver, or nothing
/// but one argument. If one refuses a call, it refuses all with that value.
#[derive(Clone, Copy, Default)]
struct Sieve {
    length: usize,
    /// Nothing for the receiver.
    parameter: Option<usize>,
}

impl Sieve {
    fn of<'a>(preconditions: impl Iterator<Item = &'a Checked>, parameters: usize) -> Sieve {
        let mut slots = std::collections::BTreeSet::new();
        let mut sieve = Sieve::default();
        for checked in preconditions {
            checked
                .expr
                .walk(&mut |node| slots.extend(node.slot().filter(|it| *it <= parameters)));
            if slots.len() > 1 {
                break;
            }
            sieve = Sieve {
                length: sieve.length + 1,
                parameter: slots.first().and_then(|it| it.checked_sub(1)),
            };
        }
        sieve
    }
}

/// What may be called, by the class of the receiver.
#[derive(Clone, Default)]
pub(super) struct Repertoire {
    by_class: Vec<Vec<Callable>>,
    /// The types of values that parameters have.
    domains: Vec<(Type, Domain)>,
    pub left_out: Vec<(OperationId, &'static str)>,
}

#[derive(Clone)]
pub(super) struct Call {
    pub receiver: ObjectId,
    pub operation: OperationId,
    pub arguments: Vec<Value>,
}

/// The calls of one state, numbered from 0. Objects come in the order in which they were made.
#[derive(Default)]
pub(super) struct Menu {
    /// The number of its first call, the receiver, the operation, and where its choices are.
    entries: Vec<(u64, ObjectId, OperationId, usize)>,
    /// For each operation of each class, the values of each parameter.
    choices: Vec<Vec<Vec<Value>>>,
    /// Beside the choices.
    sieves: Vec<Sieve>,
    count: u64,
}

/// Values for a type without a bound: a few small ones, and those round the constants.
fn chosen(constants: &Constants, ty: &Type) -> Vec<Value> {
    let near = constants
        .integers
        .iter()
        .flat_map(|&it| [it, it.saturating_add(1), it.saturating_sub(1)]);
    let integers = [0, 1, 2].into_iter().chain(near);
    let values: Vec<_> = match ty {
        Type::String => ["a", "b"]
            .into_iter()
            .chain(constants.strings.iter().map(String::as_str))
            .map(Value::string)
            .collect(),
        Type::Real => constants
            .reals
            .iter()
            .copied()
            .chain(integers.map(|it| it as f64))
            .map(Value::Real)
            .collect(),
        _ => integers.map(Value::Integer).collect(),
    };
    crate::scope::first_distinct(values, MOST_CHOSEN)
}

impl Repertoire {
    /// `only` has the operations that may be called, unless it is empty. `claims` and the preconditions
    /// give the constants.
    pub(super) fn new(
        simulator: &Simulator,
        scope: &Scope,
        only: &[(Option<ClassifierId>, String)],
        claims: &[&Checked],
    ) -> Outcome<Repertoire> {
        let model = simulator.world.model();
        let is_wanted = |class: ClassifierId, id: OperationId| {
            let is_named = |(owner, name): &(Option<ClassifierId>, String)| {
                model[id].name == name && owner.is_none_or(|it| model.is_kind_of(class, it))
            };
            is_concrete(model, class)
                && model[id].kind == OperationKind::Procedure
                && (only.is_empty() || only.iter().any(is_named))
        };
        let wanted = |class: ClassifierId| {
            model[class]
                .operations
                .iter()
                .copied()
                .filter(move |&id| is_wanted(class, id))
        };
        let mut constants = Constants::default();
        for checked in model
            .ids()
            .flat_map(wanted)
            .flat_map(|id| simulator.preconditions(id))
            .chain(claims.iter().copied())
        {
            checked
                .expr
                .walk(&mut |node| constants.add_node(&simulator.world.program, node));
        }
        let mut repertoire = Repertoire::default();
        for class in model.ids() {
            let mut callables = Vec::new();
            for operation in wanted(class) {
                let parameters = model[operation]
                    .parameters
                    .iter()
                    .map(|(_, ty)| repertoire.parameter(model, scope, &constants, ty));
                match parameters.collect::<Outcome<Option<Vec<_>>>>()? {
                    Some(parameters) => callables.push(Callable {
                        operation,
                        sieve: Sieve::of(simulator.preconditions(operation), parameters.len()),
                        parameters,
                    }),
                    None => repertoire.leave_out(operation, "its arguments cannot be listed"),
                }
            }
            repertoire.by_class.push(callables);
        }
        Ok(repertoire)
    }

    fn parameter(
        &mut self,
        model: &Model,
        scope: &Scope,
        constants: &Constants,
        ty: &Type,
    ) -> Outcome<Option<Parameter>> {
        let domain = match (ty, scope.domain(model, None, ty)) {
            (_, Some(given)) if given.values.len() > MOST_GIVEN => {
                let error =
                    Diagnostic::error(format!("an argument can take at most {MOST_GIVEN} values"))
                        .hint(format!("give fewer for `{}`", model.show(ty)));
                return Err(scope.at.iter().fold(error, Diagnostic::located));
            }
            (_, Some(given)) => given.clone(),
            (Type::Object(class), _) => return Ok(Some(Parameter::Objects(*class))),
            (Type::Boolean, _) => {
                return Ok(Some(Parameter::Values(vec![false.into(), true.into()])));
            }
            (Type::Enum(id), _) => {
                return Ok(Some(Parameter::Values(
                    model[*id]
                        .literals
                        .iter()
                        .cloned()
                        .map(Value::Enum)
                        .collect(),
                )));
            }
            (Type::Integer | Type::UnlimitedNatural | Type::Real | Type::String, _) => Domain {
                values: Values::listed(chosen(constants, ty)),
                has_null: false,
            },
            _ => return Ok(None),
        };
        let mut values = domain.values.to_vec();
        values.extend(domain.has_null.then_some(Value::Null));
        if self.domains.iter().all(|(known, _)| known != ty) {
            self.domains.push((ty.clone(), domain));
        }
        Ok(Some(Parameter::Values(values)))
    }

    pub(super) fn leave_out(&mut self, operation: OperationId, reason: &'static str) {
        self.by_class
            .iter_mut()
            .for_each(|all| all.retain(|it| it.operation != operation));
        if self.left_out.iter().all(|(it, _)| *it != operation) {
            self.left_out.push((operation, reason));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_class.iter().all(Vec::is_empty)
    }

    pub(super) fn text(&self, world: &World) -> String {
        let domains = self
            .domains
            .iter()
            .map(|(ty, domain)| domain_text(&world.model().show(ty), domain, world));
        domains.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn menu(&self, world: &World) -> Menu {
        let mut menu = Menu::default();
        for (class, callables) in world
            .model()
            .ids()
            .zip(&self.by_class)
            .filter(|(class, _)| world.store.count(*class) > 0)
        {
            let first = menu.choices.len();
            let values = |parameter: &Parameter| match parameter {
                Parameter::Objects(class) => world.extent(*class).map(Value::from).collect(),
                Parameter::Values(values) => values.clone(),
            };
            menu.sieves.extend(callables.iter().map(|it| it.sieve));
            menu.choices.extend(
                callables
                    .iter()
                    .map(|it| it.parameters.iter().map(values).collect()),
            );
            for object in world
                .store
                .objects(class)
                .take_while(|_| !callables.is_empty())
            {
                for (callable, choices) in callables.iter().zip(first..) {
                    let count = menu.choices[choices]
                        .iter()
                        .fold(1u64, |count, it| count.saturating_mul(it.len() as u64));
                    menu.entries.extend((count > 0).then_some((
                        menu.count,
                        object,
                        callable.operation,
                        choices,
                    )));
                    menu.count = menu.count.saturating_add(count);
                }
            }
        }
        menu
    }
}

impl Menu {
    pub(super) fn len(&self) -> u64 {
        self.count
    }

    pub(super) fn get(&self, number: u64) -> Option<Call> {
        let at = self
            .entries
            .partition_point(|it| it.0 <= number)
            .checked_sub(1)
            .filter(|_| number < self.count)?;
        let (first, receiver, operation, choices) = self.entries[at];
        let mut rest = number - first;
        let mut argument = |values: &Vec<Value>| {
            let value = values[(rest % values.len() as u64) as usize].clone();
            rest /= values.len() as u64;
            value
        };
        Some(Call {
            receiver,
            operation,
            arguments: self.choices[choices].iter().map(&mut argument).collect(),
        })
    }

    /// Visits the calls in order, with their numbers. The arguments turn as the wheels of a counter do.
    /// `visit` gives the precondition that refuses a call, and others that it must refuse are skipped.
    pub(super) fn try_for_each(
        &self,
        mut visit: impl FnMut(u64, &Call) -> Outcome<Option<usize>>,
    ) -> Outcome<()> {
        let (mut arguments, mut wheels) = (Vec::new(), SmallVec::<[usize; 4]>::new());
        // A bit for each of the first values of the parameter that a sieve reads.
        let mut refused = SmallVec::<[u128; 8]>::from_elem(0, self.sieves.len());
        for &(mut number, receiver, operation, at) in &self.entries {
            let (choices, sieve) = (&self.choices[at], self.sieves[at]);
            wheels.clear();
            wheels.resize(choices.len(), 0);
            let mut call = Call {
                receiver,
                operation,
                arguments,
            };
            'calls: loop {
                let bit = sieve
                    .parameter
                    .and_then(|it| 1u128.checked_shl(wheels[it].try_into().ok()?))
                    .unwrap_or(0);
                if refused[at] & bit == 0 {
                    call.arguments.clear();
                    call.arguments.extend(
                        choices
                            .iter()
                            .zip(&wheels)
                            .map(|(values, &it)| values[it].clone()),
                    );
                    if visit(number, &call)?.is_some_and(|it| it < sieve.length) {
                        refused[at] |= bit;
                        if sieve.parameter.is_none() {
                            break;
                        }
                    }
                }
                number += 1;
                for (wheel, values) in wheels.iter_mut().zip(choices) {
                    *wheel = if *wheel + 1 < values.len() {
                        *wheel + 1
                    } else {
                        0
                    };
                    if *wheel > 0 {
                        continue 'calls;
                    }
                }
                break;
            }
            arguments = call.arguments;
        }
        Ok(())
    }
}

impl Call {
    /// As a statement. An object is written by its name, unless a variable has taken that.
    pub(super) fn text(&self, world: &World) -> String {
        let shown = |value: &Value| {
            let variable = value
                .as_object()
                .and_then(|it| world.store.variable(0, &world.store.name(it)));
            match variable.is_some_and(|it| it.value != *value) {
                true => world.printer().as_source().show(value),
                false => world.printer().typable().show(value),
            }
        };
        let arguments: Vec<_> = self.arguments.iter().map(shown).collect();
        format!(
            "{}.{}({})",
            shown(&self.receiver.into()),
            world.model()[self.operation].name,
            arguments.join(", ")
        )
    }
}

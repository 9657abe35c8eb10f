//! The compiled parts of a model that only statements use.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use soil_ocl::model::{AttributeId, ClassifierId, EndId, Literal, Model, OperationId};
use soil_ocl::{Contract, Machine, Name, ObjectId, Outcome, Routine, Value, World, why};
use soil_source::Diagnostic;

use super::{Block, Variables};

#[derive(Default)]
pub(crate) struct Behaviour {
    /// By operation.
    pub procedures: Vec<Procedure>,
    /// By attribute.
    pub initial_values: Vec<Option<Routine>>,
    pub machines: Vec<StateMachine>,
    /// By class: the stored ends that its objects can stand at.
    pub ends: Vec<Vec<EndId>>,
}

/// Compiled statements, and the frame they need.
pub(crate) struct Body {
    pub block: Block,
    pub slots: usize,
    pub variables: Variables,
    pub assigns_parameters: bool,
}

pub(crate) struct Procedure {
    pub body: Option<Body>,
    pub pre: Arc<[Contract]>,
    pub post: Arc<[Contract]>,
    /// The slot of `result`, which follows `self` and the parameters.
    pub result: usize,
    pub slots: usize,
    /// The slots that the preconditions work in. The body expects them empty.
    pub scratch: Range<usize>,
    pub reads_past: bool,
    /// Whether its end depends on how things were at its start: by `@pre`, an assigned parameter or
    /// a state machine.
    pub needs_start_state: bool,
}

/// A protocol state machine: which operations an object allows in which state.
pub struct StateMachine {
    /// As it was declared.
    pub name: Name,
    /// Whose objects it governs, with those of the subclasses.
    pub class: ClassifierId,
    /// The hidden attribute that holds an object's current state.
    pub holder: AttributeId,
    /// In the order they were declared.
    pub states: Vec<State>,
    /// In the order they were declared.
    pub transitions: Vec<Transition>,
}

/// A state of a [`StateMachine`].
pub struct State {
    /// What an object's hidden attribute holds while it is in this state.
    pub literal: Arc<Literal>,
    /// Whether new objects start here.
    pub is_initial: bool,
    /// Whether no transition may leave it.
    pub is_final: bool,
    /// What must hold of an object in this state.
    pub invariant: Option<Routine>,
}

/// A step that a call, or the creation of an object, may take.
pub struct Transition {
    /// The position of the state that it leaves.
    pub from: usize,
    /// The position of the state that it enters.
    pub to: usize,
    /// Nothing for the transition that creation takes.
    pub(crate) operation: Option<OperationId>,
    pub(crate) guard: Option<Contract>,
    pub(crate) post: Option<Contract>,
    /// As it was written.
    pub label: String,
}

impl Behaviour {
    pub(crate) fn new(model: &Model) -> Behaviour {
        let mut ends = vec![Vec::new(); model.classifiers.len()];
        for association in model.ids().filter(|&id| !model[id].is_derived()) {
            for (index, end) in model[association].ends.iter().enumerate() {
                model[end.class]
                    .descendants
                    .iter()
                    .for_each(|class| ends[class.index()].push(EndId { association, index }));
            }
        }
        Behaviour {
            ends,
            ..Behaviour::default()
        }
    }

    pub(crate) fn govern(&mut self, model: &Model, machines: Vec<StateMachine>) {
        let triggers = machines
            .iter()
            .flat_map(|machine| &machine.transitions)
            .filter_map(|it| it.operation);
        let names: FxHashSet<_> = triggers.map(|id| &model[id].name).collect();
        for (procedure, operation) in self.procedures.iter_mut().zip(&model.operations) {
            procedure.needs_start_state |= names.contains(&operation.name);
        }
        self.machines = machines;
    }
}

impl Procedure {
    pub(crate) fn new(
        body: Option<Body>,
        result: usize,
        pre: Arc<[Contract]>,
        post: Arc<[Contract]>,
    ) -> Procedure {
        let needed = pre
            .iter()
            .chain(post.iter())
            .map(|contract| contract.routine.slots)
            .chain(body.iter().map(|body| body.slots));
        let (slots, reads_past) = (
            needed.fold(result + 1, usize::max),
            post.iter().any(|contract| contract.reads_past),
        );
        let scratch = result + 1
            ..pre
                .iter()
                .map(|contract| contract.routine.slots)
                .max()
                .unwrap_or(0);
        let needs_start_state =
            reads_past || body.as_ref().is_some_and(|body| body.assigns_parameters);
        Procedure {
            body,
            pre,
            post,
            result,
            slots,
            scratch,
            reads_past,
            needs_start_state,
        }
    }
}

impl StateMachine {
    fn slot(&self, world: &World, object: ObjectId) -> usize {
        world.model()[self.holder].slot.of(object.class) as usize
    }

    pub(crate) fn governs(&self, world: &World, object: ObjectId) -> bool {
        world.model().is_kind_of(object.class, self.class)
    }

    /// The position of the state that an object is in.
    pub fn state_of(&self, world: &World, object: ObjectId) -> Option<usize> {
        let Value::Enum(current) = world.store.get(object, self.slot(world, object)) else {
            return None;
        };
        self.states
            .iter()
            .position(|state| state.literal == current)
    }

    pub(crate) fn move_to(&self, world: &mut World, object: ObjectId, state: usize) {
        world.store.set(
            object,
            self.slot(world, object),
            Value::Enum(self.states[state].literal.clone()),
        );
    }

    /// The state that a new object is in. Nothing rests in the initial state if a transition leaves
    /// it.
    #[doc(hidden)]
    pub fn start(&self) -> usize {
        let initial = self
            .states
            .iter()
            .position(|state| state.is_initial)
            .unwrap_or(0);
        self.transitions
            .iter()
            .find(|transition| transition.from == initial)
            .map_or(initial, |transition| transition.to)
    }

    /// The error if the invariant of a state does not hold for the object.
    pub(crate) fn objection(
        &self,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
        state: usize,
    ) -> Outcome<Option<Diagnostic>> {
        let State {
            literal,
            invariant: Some(invariant),
            ..
        } = &self.states[state]
        else {
            return Ok(None);
        };
        if invariant.call(machine, world, [object.into()])? == true.into() {
            return Ok(None);
        }
        let (name, checked) = (world.store.name(object), &invariant.checked);
        let error = Diagnostic::error(format!(
            "the invariant of the state `{}` does not hold for {name}",
            literal.name
        ));
        let lines = why(checked, machine, world, vec![object.into()], false)?;
        Ok(Some(
            error
                .at(&checked.source, checked.expr.span)
                .detail(lines.join("\n")),
        ))
    }
}

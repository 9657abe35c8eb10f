//! Checks and compiles protocol state machines.
//!
//! States are resolved to their positions, and triggers to operations. Guards and postconditions
//! are compiled like the contracts of the operation that triggers them.

use soil_ocl::Contract;
use soil_ocl::model::{AttributeId, ClassifierId, OperationId, Type};
use soil_ocl::syntax::{Ast, Ident};
use soil_source::Diagnostic;

use super::bodies::bind_call;
use super::{Builder, checked};
use crate::catalogue::Origin;
use crate::runtime::{State, StateMachine, Transition};
use crate::syntax::{MachineDecl, StateKind, TransitionDecl, Trigger};

impl Builder<'_> {
    pub(super) fn machines(&mut self) -> Vec<StateMachine> {
        let mut machines = Vec::new();
        for class in self.model.ids() {
            let declared = self.declared(class);
            let model = &self.model;
            let holders = model[class]
                .attributes
                .iter()
                .copied()
                .filter(|&id| model[id].owner == class && model[id].states().is_some());
            for (machine, holder) in declared
                .item
                .machines
                .iter()
                .zip(holders.collect::<Vec<_>>())
            {
                machines.push(self.machine(class, holder, machine, &declared.origin));
            }
            checked!(self, declared.origin, |checker| {
                checker.distinct_names(
                    declared.item.machines.iter().map(|it| &it.name),
                    "state machine",
                );
            });
        }
        machines
    }

    fn machine(
        &mut self,
        class: ClassifierId,
        holder: AttributeId,
        declared: &MachineDecl,
        origin: &Origin,
    ) -> StateMachine {
        checked!(self, origin, |checker| checker.distinct_names(
            declared.states.iter().map(|it| &it.name),
            "state"
        ));
        let literals = self.model[holder].states().unwrap_or_default().to_vec();
        let mut states = Vec::new();
        for (state, literal) in declared.states.iter().zip(literals) {
            let invariant = state
                .invariant
                .as_ref()
                .map(|ast| self.about(class, origin, ast, &Type::Boolean, "a state's invariant"));
            states.push(State {
                literal,
                is_initial: state.kind == StateKind::Initial,
                is_final: state.kind == StateKind::Final,
                invariant,
            });
        }
        let mut transitions = Vec::new();
        for written in &declared.transitions {
            transitions.extend(self.transition(class, declared, &states, written, origin));
        }
        if states.iter().filter(|state| state.is_initial).count() != 1 {
            let error = Diagnostic::error("a state machine needs exactly one initial state")
                .hint("declare it as `start : initial`");
            self.diagnostics
                .push(error.at(&origin.source, declared.name.span));
        }
        StateMachine {
            name: declared.name.text.clone(),
            class,
            holder,
            states,
            transitions,
        }
    }

    /// Nothing if it names a state or an operation that does not exist.
    fn transition(
        &mut self,
        class: ClassifierId,
        machine: &MachineDecl,
        states: &[State],
        written: &TransitionDecl,
        origin: &Origin,
    ) -> Option<Transition> {
        let from = self.state(machine, &written.from, origin);
        let to = self.state(machine, &written.to, origin);
        let operation = match &written.trigger {
            Trigger::Creation => None,
            Trigger::Call(name) if let Some(id) = self.model.operation(class, &name.text) => {
                Some(id)
            }
            Trigger::Call(name) => {
                let error = self.no_operation(class, name);
                self.diagnostics.push(error.at(&origin.source, name.span));
                return None;
            }
        };
        let (from, to) = (from?, to?);
        let lacks_trigger = operation.is_none() && !states[from].is_initial;
        if states[from].is_final || states[to].is_initial || lacks_trigger {
            let message = "no transition leaves a final state or enters an initial one, and only one from the initial state needs no operation";
            self.error(origin, written.from.span.to(written.to.span), message);
        }
        if operation.is_some() && states[from].is_initial {
            let message = "a new object takes this transition at once, without the call";
            let warning = Diagnostic::warning(message).at(&origin.source, written.label);
            self.diagnostics.push(warning.hint("write `{ create }`"));
        }
        let mut condition = |ast: &Option<Ast>, is_post| {
            Some(self.condition(class, operation?, ast.as_ref()?, is_post, origin))
        };
        let label = origin.source.slice(written.label);
        Some(Transition {
            from,
            to,
            operation,
            guard: condition(&written.guard, false),
            post: condition(&written.post, true),
            label: label.split_whitespace().collect::<Vec<_>>().join(" "),
        })
    }

    fn state(&mut self, machine: &MachineDecl, name: &Ident, origin: &Origin) -> Option<usize> {
        let position = machine
            .states
            .iter()
            .position(|state| state.name.text == name.text);
        if position.is_none() {
            let error = Diagnostic::error(format!(
                "`{}` has no state `{}`",
                machine.name.text, name.text
            ));
            self.diagnostics.push(
                error
                    .suggest(&name.text, machine.states.iter().map(|it| &it.name.text))
                    .at(&origin.source, name.span),
            );
        }
        position
    }

    fn condition(
        &mut self,
        class: ClassifierId,
        operation: OperationId,
        ast: &Ast,
        is_post: bool,
        origin: &Origin,
    ) -> Contract {
        let heading = &self.operations[operation.index()].declared.0.heading;
        let label = if is_post {
            "postcondition of the transition"
        } else {
            "guard of the transition"
        };
        let checked = checked!(self, origin, |checker| {
            checker.in_postcondition = is_post;
            bind_call(&mut checker, operation, class, heading, is_post);
            let test = checker.expect(ast, &Type::Boolean, || format!("the {label}"));
            checker.finish(test)
        });
        Contract::new(label.into(), self.routine(checked))
    }
}

//! Implicit typing, as section 4.1.3 of the SOIL paper has it.
//!
//! An assignment gives a variable the type of its value. Inside `if` or a loop, a variable from
//! outside may only be narrowed, and has its outer type again afterwards; one that is first
//! assigned there is gone afterwards.

use soil_ocl::model::Type;
use soil_ocl::syntax::Ident;
use soil_ocl::{Checker, Name, Value};
use soil_source::{Diagnostic, Span, deeper};

use super::{Dialect, Export};
use crate::syntax::{Statement, StatementKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Implicit,
    /// Has the type it was declared with, whatever it is assigned.
    Declared,
    Iterator,
    Receiver,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variable {
    pub role: Role,
    /// How many branches and loops enclose the place where it was bound.
    pub depth: usize,
    /// For a command: whether it was first assigned where the run may not come.
    pub uncertain: bool,
}

/// Walks over statements in order, with what is known of the variables at that point.
pub(super) struct Walker<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    pub dialect: Dialect,
    /// By slot.
    pub variables: Vec<Variable>,
    /// The variables that statements have bound and that are in scope.
    pub bound: Vec<usize>,
    /// The slot of every assignment so far.
    pub assigned: Vec<usize>,
    /// For each enclosing branch or loop, the outer variables that it has retyped, with their types
    /// before it.
    pub narrowed: Vec<Vec<(usize, Type)>>,
    pub widenings: usize,
    /// The declared types of `self` and the parameters, by slot.
    pub parameters: Vec<Type>,
    /// Each assignment to a variable that is neither declared nor a parameter.
    pub implicit: Vec<(Name, Type)>,
}

impl<'c, 'a> Walker<'c, 'a> {
    /// A loop is checked again after each widening, so one that widens without end must be stopped.
    pub(super) const MOST_WIDENINGS: usize = 12;

    pub(super) fn new(
        checker: &'c mut Checker<'a>,
        dialect: Dialect,
        statements: &[Statement],
    ) -> Walker<'c, 'a> {
        for slot in &mut checker.slots {
            slot.outlives_statements |= matches!(dialect, Dialect::Body { .. });
        }

        let mut walker = Walker {
            checker,
            dialect,
            variables: Vec::new(),
            bound: Vec::new(),
            assigned: Vec::new(),
            narrowed: Vec::new(),
            widenings: 0,
            parameters: Vec::new(),
            implicit: Vec::new(),
        };
        match dialect {
            Dialect::Body { result } => {
                walker.parameters = walker.checker.slots[..result]
                    .iter()
                    .map(|slot| slot.ty.clone())
                    .collect();
                walker.variable(0).role = Role::Receiver;
                walker.variable(result).role = Role::Declared;
            }
            _ => walker.adopt_assigned_objects(statements),
        }
        walker
    }

    pub(super) fn variable(&mut self, slot: usize) -> &mut Variable {
        self.variables
            .resize(self.variables.len().max(slot + 1), Variable::default());
        &mut self.variables[slot]
    }

    pub(super) fn bind(&mut self, name: &Name, ty: Type, role: Role) -> usize {
        let slot = self.checker.bind(name, ty);
        let depth = self.narrowed.len();
        self.checker.slots[slot].outlives_statements = true;
        let leaks = self.dialect == Dialect::Command && role != Role::Declared;
        *self.variable(slot) = Variable {
            role,
            depth: if leaks { 0 } else { depth },
            uncertain: depth > 0,
        };
        self.bound.push(slot);
        slot
    }

    /// An object's name is a variable until it is assigned. It needs a slot from the start, as a
    /// loop may read it first.
    pub(super) fn adopt_assigned_objects(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Assign(name, ..)
                    if !self.narrowed.is_empty() && self.checker.variable(&name.text).is_none() =>
                {
                    if let Some(object) = self.checker.object_named(&name.text) {
                        let slot = self.checker.bind(&name.text, Type::Object(object.class));
                        self.checker.slots[slot].outlives_statements = true;
                        self.checker.slots[slot].captured = Some(Value::Object(object));
                    }
                }
                StatementKind::Block(_, inner) | StatementKind::Several(inner) => {
                    deeper(|| self.adopt_assigned_objects(inner))
                }
                StatementKind::If(_, then, otherwise) => {
                    self.adopt_within(then);
                    if let Some(otherwise) = otherwise {
                        self.adopt_within(otherwise);
                    }
                }
                StatementKind::For(_, _, body) | StatementKind::While(_, body) => {
                    self.adopt_within(body)
                }
                _ => {}
            }
        }
    }

    fn adopt_within(&mut self, statement: &Statement) {
        self.narrowed.push(Vec::new());
        deeper(|| self.adopt_assigned_objects(std::slice::from_ref(statement)));
        self.narrowed.pop();
    }

    /// Notes that a value of type `ty`, written at `value`, is assigned to `name`. Gives the
    /// variable's slot.
    pub(super) fn assign(&mut self, name: &Ident, ty: Type, value: Span) -> usize {
        let known = self.checker.variable(&name.text);

        if let Dialect::Body { result } = self.dialect
            && known.is_none_or(|slot| slot > result && self.variable(slot).role == Role::Implicit)
        {
            self.implicit.push((name.text.clone(), ty.clone()));
        }
        let Some(slot) = known else {
            self.warn_of_hidden_attribute(name);
            let slot = self.bind(&name.text, ty, Role::Implicit);
            self.assigned.push(slot);
            return slot;
        };
        self.assigned.push(slot);
        let Variable { role, depth, .. } = *self.variable(slot);
        let current = self.checker.slots[slot].ty.clone();
        let refusal = match role {
            Role::Iterator => Diagnostic::error(format!(
                "`{}` is the variable of a loop, so it cannot be assigned",
                name.text
            )),
            Role::Receiver => Diagnostic::error("`self` cannot be assigned"),
            Role::Declared if !self.checker.model.conforms(&ty, &current) => {
                self.checker.report(
                    value,
                    self.checker
                        .mismatch(&ty, &current, &format!("the value of `{}`", name.text)),
                );
                return slot;
            }
            Role::Declared => return slot,
            Role::Implicit => {
                if ty != Type::Void
                    && (depth == self.narrowed.len() || self.may_narrow(slot, &ty, value))
                {
                    self.checker.slots[slot].ty = ty;
                }
                return slot;
            }
        };
        self.checker.report(name.span, refusal);
        slot
    }

    /// Whether a variable from outside the innermost branch or loop may take this type there.
    fn may_narrow(&mut self, slot: usize, ty: &Type, value: Span) -> bool {
        let model = self.checker.model;
        let current = self.checker.slots[slot].ty.clone();
        let Some(log) = self.narrowed.last_mut() else {
            return true;
        };
        let outer = log
            .iter()
            .find(|(other, _)| *other == slot)
            .map_or(current, |(_, outer)| outer.clone());
        if log.iter().all(|(other, _)| *other != slot) {
            log.push((slot, outer.clone()));
        }
        if model.conforms(ty, &outer) {
            return true;
        }
        // USE lets a command do this, and a parameter within its declared type. There the variable
        // gets a type that fits both.
        let is_allowed = |wider: &Type| {
            self.dialect == Dialect::Command
                || self
                    .parameters
                    .get(slot)
                    .is_some_and(|it| model.conforms(wider, it))
        };
        if let Some(wider) = model.common_type(ty, &outer).filter(is_allowed)
            && self.widenings < Walker::MOST_WIDENINGS
        {
            for (_, known) in self
                .narrowed
                .iter_mut()
                .flatten()
                .filter(|(other, _)| *other == slot)
            {
                *known = model.common_type(known, &wider).unwrap_or(wider.clone());
            }
            self.widenings += 1;
            return true;
        }
        let name = self.checker.slots[slot].name.clone();
        let found = model.show(ty);
        let error = Diagnostic::error(format!(
            "`{name}` is {} outside this branch or loop, so it cannot become {found} inside",
            model.show(&outer)
        ));
        let wider = model
            .common_type(ty, &outer)
            .filter(|wider| *wider != Type::Any)
            .map(|wider| (model.show(&wider), wider.element().is_some()));
        self.checker.report(
            value,
            match wider {
                Some((wider, true)) => error.hint(format!(
                    "give it the wider type before, as in `{name} := oclEmpty({wider})`"
                )),
                Some((wider, _)) if wider == "Real" => {
                    error.hint(format!("make it a Real before, as in `{name} := 0.0`"))
                }
                Some((wider, _)) => error.hint(format!(
                    "give it the wider type before, as in `{name} := null({wider})`"
                )),
                None => error.hint("use another variable"),
            },
        );
        false
    }

    fn warn_of_hidden_attribute(&mut self, name: &Ident) {
        let model = self.checker.model;
        let has_it = |ty: &Type| {
            ty.classifier()
                .is_some_and(|class| model.attribute(class, &name.text).is_some())
        };
        if self.checker.implicit_receiver(name.span, has_it).is_some() {
            let warning = Diagnostic::warning(format!(
                "this assigns a new variable `{}`, not the attribute",
                name.text
            ));
            self.checker.report(
                name.span,
                warning.hint(format!("the attribute is `self.{}`", name.text)),
            );
        }
    }

    /// Checks a block. Afterwards its declared variables are gone, and so are all its others if
    /// `conditional`.
    pub(super) fn scoped<T>(
        &mut self,
        conditional: bool,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (scope, bound) = (self.checker.scope(), self.bound.len());
        if conditional {
            self.narrowed.push(Vec::new());
        }
        let result = inside(self);
        if conditional && let Some(retyped) = self.narrowed.pop() {
            for (slot, outer) in retyped {
                self.checker.slots[slot].ty = outer;
            }
        }
        self.checker.leave(scope);
        for slot in self.bound.split_off(bound) {
            let stays = !conditional || self.dialect == Dialect::Command;
            // In USE, all the variables of a command outlive it, the declared ones too.
            if stays
                && (self.variable(slot).role != Role::Declared || self.dialect == Dialect::Command)
            {
                self.variable(slot).role = Role::Implicit;
                self.checker.reveal(slot);
                self.bound.push(slot);
            }
        }
        result
    }

    pub(super) fn assigns_parameters(&self) -> bool {
        matches!(self.dialect, Dialect::Body { result } if self.assigned.iter().any(|&slot| slot < result))
    }

    pub(super) fn exports(&mut self) -> Vec<Export> {
        let mut slots = self.assigned.clone();
        slots.sort_unstable();
        slots.dedup();
        slots.retain(|&slot| {
            self.checker.is_top_level()
                && self
                    .checker
                    .variable(&self.checker.slots[slot].name.clone())
                    == Some(slot)
        });
        let export = |slot: usize| {
            let certain = !self.variable(slot).uncertain;
            Export {
                name: self.checker.slots[slot].name.clone(),
                slot,
                ty: self.checker.slots[slot].ty.clone(),
                certain,
            }
        };
        slots.into_iter().map(export).collect()
    }
}

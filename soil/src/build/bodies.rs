//! Checks and compiles the bodies of operations, their conditions, and derived and initial values.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use soil_ocl::model::{AttributeId, ClassifierId, EndId, OperationId, Type};
use soil_ocl::syntax::Ast;
use soil_ocl::{Checked, Checker, Compiler, Contract, Outcome, Program, Routine};
use soil_source::Diagnostic;

use super::{Builder, bind_self, checked};
use crate::catalogue::Origin;
use crate::runtime::{Behaviour, Procedure};
use crate::statement::{self, Dialect, Sets, sets_result};
use crate::syntax::{Body, Heading};

/// Binds the first slots of a call's frame: `self`, the parameters and `result`. Returns the slot
/// of `result`.
pub(crate) fn bind_call(
    checker: &mut Checker,
    id: OperationId,
    class: ClassifierId,
    heading: &Heading,
    with_result: bool,
) -> usize {
    let operation = &checker.model[id];
    bind_self(checker, class);
    for ((name, _), (_, ty)) in heading.parameters.iter().zip(&operation.parameters) {
        checker.bind(&name.text, ty.clone());
    }
    let slot = checker.reserve(
        &"result".into(),
        operation.result.clone().unwrap_or(Type::Void),
    );
    if with_result && operation.result.is_some() {
        checker.reveal(slot);
    }
    slot
}

impl Builder<'_> {
    pub(super) fn routine(&self, checked: Checked) -> Routine {
        Compiler::routine(&self.model, checked, self.optimise)
    }

    /// An expression about `self` alone.
    pub(super) fn about(
        &mut self,
        class: ClassifierId,
        origin: &Origin,
        ast: &Ast,
        ty: &Type,
        place: &str,
    ) -> Routine {
        let checked = checked!(self, origin, |checker| {
            bind_self(&mut checker, class);
            let expr = checker.expect(ast, ty, || place.to_owned());
            checker.finish(expr)
        });
        self.routine(checked)
    }

    /// The program lacks only its model.
    pub(super) fn bodies(&mut self) -> Outcome<(Program, Behaviour)> {
        let (mut program, mut behaviour) = (Program::default(), Behaviour::new(&self.model));
        for (index, declared) in self.attributes.clone().into_iter().enumerate() {
            self.guard.poll()?;
            let attribute = &self.model[AttributeId::new(index)];
            let (class, ty, place) = (
                attribute.owner,
                attribute.ty.clone(),
                format!("the value of `{}`", attribute.name),
            );
            let mut compile = |pick: fn(&crate::syntax::AttributeDecl) -> &Option<Ast>| {
                declared.and_then(|(it, origin)| {
                    Some(self.about(class, origin, pick(it).as_ref()?, &ty, &place))
                })
            };
            behaviour.initial_values.push(compile(|it| &it.initial));
            program.derivations.push(compile(|it| &it.derived));
        }
        let mut unnamed = FxHashMap::default();
        for id in (0..self.operations.len()).map(OperationId::new) {
            self.guard.poll()?;
            let [pre, post] =
                [false, true].map(|is_post| self.contracts(id, is_post, &mut unnamed));
            let (query, procedure) = self.operation(id, pre, post);
            program.queries.push(query);
            behaviour.procedures.push(procedure);
        }
        for association in self.model.ids() {
            for index in 0..self.model[association].ends.len() {
                let end = EndId { association, index };
                program
                    .derived_ends
                    .extend(self.derived_end(end).map(|routine| (end, routine)));
            }
        }
        self.constructor_conditions();
        Ok((program, behaviour))
    }

    fn contracts(
        &mut self,
        id: OperationId,
        is_post: bool,
        unnamed: &mut FxHashMap<bool, usize>,
    ) -> Arc<[Contract]> {
        let all: Vec<_> = self.operations[id.index()]
            .conditions_in_force()
            .filter(|(_, (it, _))| it.is_post == is_post)
            .collect();
        let (word, mut contracts) = (if is_post { "post" } else { "pre" }, Vec::new());
        for (position, &(heading, (condition, origin))) in all.iter().enumerate() {
            let name = condition
                .name
                .as_ref()
                .map(|name| name.text.to_string())
                .unwrap_or_else(|| {
                    let count = unnamed.entry(is_post).or_default();
                    *count += 1;
                    format!("{word}{count}")
                });
            if all[..position]
                .iter()
                .any(|(_, (other, _))| other.has_name_of(condition))
            {
                self.error(
                    origin,
                    condition.name.as_ref().map_or(condition.text, |it| it.span),
                    format!("there are two {word}conditions `{name}`"),
                );
            }
            let checked = checked!(self, origin, |checker| {
                checker.in_postcondition = is_post;
                bind_call(&mut checker, id, self.model[id].owner, heading, is_post);
                let test = checker.expect(&condition.test, &Type::Boolean, || {
                    format!("the {word}condition `{name}`")
                });
                checker.finish(test)
            });
            contracts.push(Contract::new(
                format!("{word}condition `{name}`"),
                self.routine(checked),
            ));
        }
        contracts.into()
    }

    fn operation(
        &mut self,
        id: OperationId,
        pre: Arc<[Contract]>,
        post: Arc<[Contract]>,
    ) -> (Option<Routine>, Procedure) {
        let ((declared, origin), operation) =
            (self.operations[id.index()].defined, &self.model[id]);
        let (class, name, result) = (
            operation.owner,
            &declared.heading.name,
            operation.parameters.len() + 1,
        );
        let (mut query, mut body) = (None, None);
        match (&declared.body, operation.result.clone()) {
            (None, _) => {}
            (Some(Body::Expression(_)), None) => {
                let error = Diagnostic::error(format!(
                    "`{}` has an expression for a body, so it needs a result type",
                    name.text
                ));
                self.diagnostics.push(
                    error
                        .at(&origin.source, name.span)
                        .hint(format!("write `{}(...) : Type = ...`", name.text)),
                );
            }
            (Some(Body::Expression(ast)), Some(ty)) => {
                let checked = checked!(self, origin, |checker| {
                    bind_call(&mut checker, id, class, &declared.heading, false);
                    let value =
                        checker.expect(ast, &ty, || format!("the result of `{}`", name.text));
                    checker.finish(value)
                });
                query = Some(self.routine(checked).under_contract(
                    id,
                    result,
                    pre.clone(),
                    post.clone(),
                ));
            }
            (Some(Body::Statements(_)), _) if !self.model[class].has_objects() => {
                self.error(
                    origin,
                    name.span,
                    "a value cannot change, so its operations have expressions for bodies",
                );
            }
            (Some(Body::Statements(ast)), ty) => {
                let sets = ty.map_or(Sets::Always, |_| sets_result(ast));
                if sets != Sets::Always {
                    let (verb, hint) = match sets {
                        Sets::Never => ("ends", "give its value with `result := ...`"),
                        _ => (
                            "may end",
                            "set `result` on every path; if null is meant, begin with `result := null`",
                        ),
                    };
                    let message = format!(
                        "`{}` {verb} without setting `result`, and then gives null",
                        name.text
                    );
                    self.warn(origin, name.span, message, hint);
                }
                body = Some(checked!(self, origin, |checker| {
                    bind_call(&mut checker, id, class, &declared.heading, true);
                    statement::compile(
                        &mut checker,
                        std::slice::from_ref(ast),
                        Dialect::Body { result },
                        self.optimise,
                    )
                    .body
                }));
            }
        }
        (query, Procedure::new(body, result, pre, post))
    }

    fn derived_end(&mut self, end: EndId) -> Option<Routine> {
        let (declared, origin) = self.ends[end.association.index()][end.index];
        let (variables, ast) = declared.derived.as_ref()?;
        let ends = &self.model[end.association].ends;
        let others: Vec<_> = ends
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != end.index)
            .map(|(_, it)| it.class)
            .collect();
        let one = Type::Object(ends[end.index].class);
        if variables.len() != others.len() && (others.len() > 1 || !variables.is_empty()) {
            self.error(
                origin,
                declared.span,
                format!(
                    "`derived(...)` needs a variable for each of the {} other ends",
                    others.len()
                ),
            );
            return None;
        }
        let checked = checked!(self, origin, |checker| {
            if variables.is_empty() {
                bind_self(&mut checker, others[0]);
            }
            for ((name, written), &class) in variables.iter().zip(&others) {
                let slot = checker.bind(&name.text, Type::Object(class));
                if let Some(ty) = written.as_ref().map(|ty| checker.type_(ty)) {
                    checker.coerce(checker.read(slot, name.span), &ty, || {
                        format!("the object in `{}`", name.text)
                    });
                }
            }
            let value = checker.expression(ast);
            let wanted = if value.ty.element().is_some() {
                Type::collection(soil_ocl::Kind::Collection, one)
            } else {
                one
            };
            let value = checker.coerce(value, &wanted, || {
                format!("the derived end `{}`", declared.role_name())
            });
            checker.finish(value)
        });
        Some(self.routine(checked))
    }

    /// USE takes conditions on a constructor and never evaluates them. They are checked for their
    /// types.
    fn constructor_conditions(&mut self) {
        for class in self
            .model
            .ids()
            .filter(|&id| !self.model[id].has_objects())
            .collect::<Vec<_>>()
        {
            let declared = self.declared(class);
            for constructor in declared
                .item
                .operations
                .iter()
                .filter(|it| it.heading.name.text == declared.item.name.text)
            {
                checked!(self, declared.origin, |checker| {
                    bind_self(&mut checker, class);
                    for ((name, _), &id) in constructor
                        .heading
                        .parameters
                        .iter()
                        .zip(&self.model[class].constructor)
                    {
                        checker.bind(&name.text, self.model[id].ty.clone());
                    }
                    for condition in &constructor.conditions {
                        checker.expect(&condition.test, &Type::Boolean, || "a condition".into());
                    }
                });
            }
        }
    }
}

//! Checks what gives a value and may change the state: `new`, calls, input. And the participants of
//! links.

use soil_ocl::Expr;
use soil_ocl::model::{Classifier, ClassifierId, OperationId, OperationKind, Type};
use soil_ocl::syntax::{Ast, Ident};
use soil_source::{Diagnostic, Span, deeper};

use super::tree::{Call, Joining, Producer};
use super::variables::Walker;
use crate::syntax::{Participant, Rhs};

impl Walker<'_, '_> {
    /// The type is nothing for a call without a result.
    pub(super) fn producer(&mut self, rhs: &Rhs) -> (Producer, Option<Type>) {
        let ast = match rhs {
            Rhs::Value(ast) => ast,
            Rhs::New {
                class,
                name,
                between,
                span,
            } => {
                return deeper(|| self.creation(class, name.as_ref(), between.as_deref(), *span));
            }
        };
        if let Some(call) = self.call(ast) {
            let result = self.checker.model[call.operation].result.clone();
            return (Producer::Call(call), result);
        }
        match ast
            .as_call()
            .map(|(source, name, arguments)| (source, name.text.as_str(), arguments))
        {
            Some((None, "ReadLine", [])) => (
                Producer::Read {
                    integer: false,
                    span: ast.span,
                },
                Some(Type::String),
            ),
            Some((None, "ReadInteger", [])) => (
                Producer::Read {
                    integer: true,
                    span: ast.span,
                },
                Some(Type::Integer),
            ),
            _ => {
                let reported = self.checker.diagnostics.len();
                let expr = self.checker.expression(ast);
                self.advise_on_role_call(ast, reported);
                let ty = expr.ty.clone();
                (Producer::Value(expr), Some(ty))
            }
        }
    }

    /// A producer that must have a value, which must fit `wanted` if that is given.
    pub(super) fn value(
        &mut self,
        rhs: &Rhs,
        wanted: Option<&Type>,
        place: impl FnOnce() -> String,
    ) -> (Producer, Type) {
        let (producer, ty) = self.producer(rhs);
        match (&ty, wanted) {
            (None, _) => self.checker.report(
                rhs.span(),
                Diagnostic::error("this operation has no result"),
            ),
            (Some(ty), Some(wanted)) if !self.checker.model.conforms(ty, wanted) => {
                self.checker
                    .report(rhs.span(), self.checker.mismatch(ty, wanted, &place()));
            }
            _ => {}
        }
        (producer, ty.unwrap_or(Type::Unknown))
    }

    /// `self`, if it has an operation of this name.
    pub(super) fn own_receiver(&self, name: &Ident) -> Option<Expr> {
        let model = self.checker.model;
        self.checker.implicit_receiver(name.span, |ty| {
            ty.classifier()
                .is_some_and(|class| model.operation(class, &name.text).is_some())
        })
    }

    /// The call that `ast` is, if what it calls may have statements for a body.
    fn call(&mut self, ast: &Ast) -> Option<Call> {
        let model = self.checker.model;
        let (source, name, arguments) = ast.as_call()?;
        model
            .operations
            .iter()
            .find(|it| it.name == name.text && it.kind != OperationKind::Query)?;
        let reported = self.checker.diagnostics.len();
        let receiver = source.map_or(self.own_receiver(name), |source| {
            Some(self.checker.expression(source))
        })?;
        let changes_state = |class: ClassifierId, id: OperationId| {
            model[class]
                .descendants
                .iter()
                .any(|&below| model[model[id].dispatch.of(below)].kind != OperationKind::Query)
        };
        let operation = if let Type::Object(class) = receiver.ty {
            model
                .operation(class, &name.text)
                .filter(|&id| changes_state(class, id))
        } else {
            None
        };
        if operation.is_none() {
            // The checker of expressions goes over the receiver again.
            self.checker.diagnostics.truncate(reported);
        }
        Some(self.call_of(receiver, operation?, arguments, ast.span))
    }

    fn call_of(
        &mut self,
        receiver: Expr,
        operation: OperationId,
        arguments: &[Ast],
        span: Span,
    ) -> Call {
        let declared = &self.checker.model[operation];
        let arguments = self.checker.arguments(
            arguments,
            &declared.parameters,
            &format!("`{}`", declared.name),
            span,
        );
        Call {
            operation,
            receiver,
            arguments,
            span,
        }
    }

    pub(super) fn entered(
        &mut self,
        receiver: &Ast,
        name: &Ident,
        arguments: &[Ast],
        span: Span,
    ) -> Option<Call> {
        let receiver = self.checker.expression(receiver);
        let model = self.checker.model;
        self.checker.offer_members(name, &receiver.ty, false);
        let class = if let Type::Object(class) = receiver.ty {
            Some(class)
        } else {
            None
        };
        let operation = class.and_then(|class| model.operation(class, &name.text));
        if operation.is_none() && receiver.ty != Type::Unknown {
            let error = Diagnostic::error(format!(
                "{} has no operation `{}`",
                model.show(&receiver.ty),
                name.text
            ));
            let known = class
                .into_iter()
                .flat_map(|class| &model[class].operations)
                .map(|&id| &model[id].name);
            self.checker
                .report(name.span, error.suggest(&name.text, known));
        }
        Some(self.call_of(receiver, operation?, arguments, span))
    }

    fn creation(
        &mut self,
        class: &Ident,
        name: Option<&Ast>,
        between: Option<&[Participant]>,
        span: Span,
    ) -> (Producer, Option<Type>) {
        let id = self
            .checker
            .classifier(class, "a class", Classifier::has_objects);
        let model = self.checker.model;
        if let Some((id, text)) = id
            .zip(name.and_then(Ast::as_string))
            .filter(|_| self.checker.is_top_level())
        {
            self.checker
                .promised
                .insert(soil_ocl::syntax::normalised(text), Type::Object(id));
        }
        let name = name.map(|name| {
            self.checker
                .expect(name, &Type::String, || "the name of the object".into())
        });
        let producer = match (id, between) {
            (Some(id), None) if model[id].has_links() => {
                let error = Diagnostic::error(format!(
                    "`{}` is an association class, so its objects are links",
                    class.text
                ));
                self.checker.report(
                    span,
                    error.hint(format!("write `new {} between (a, b)`", class.text)),
                );
                None
            }
            (Some(id), Some(_)) if !model[id].has_links() => {
                self.checker.report(
                    span,
                    Diagnostic::error(format!(
                        "`{}` is not an association class, so it takes no `between`",
                        class.text
                    )),
                );
                None
            }
            (_, Some(participants)) => self
                .joining(id, class, participants, true, span)
                .map(|link| Producer::NewLink { link, name }),
            (id, None) => id
                .filter(|&id| self.is_concrete(id, class))
                .map(|class| Producer::New { class, name, span }),
        };
        (
            producer.unwrap_or(Producer::Value(Expr::invalid(span))),
            Some(id.map_or(Type::Unknown, Type::Object)),
        )
    }

    fn is_concrete(&mut self, id: ClassifierId, name: &Ident) -> bool {
        let model = self.checker.model;
        if model[id].is_abstract {
            let concrete: Vec<_> = model[id]
                .descendants
                .iter()
                .filter(|&&it| !model[it].is_abstract)
                .map(|&it| model[it].name.as_str())
                .collect();
            let error = Diagnostic::error(format!(
                "`{}` is abstract, so it has no objects of its own",
                name.text
            ));
            self.checker.report(
                name.span,
                if concrete.is_empty() {
                    error
                } else {
                    error.hint(format!("make one of {}", concrete.join(", ")))
                },
            );
        }
        !model[id].is_abstract
    }

    pub(super) fn joining(
        &mut self,
        association: Option<ClassifierId>,
        name: &Ident,
        given: &[Participant],
        inserts: bool,
        span: Span,
    ) -> Option<Joining> {
        let model = self.checker.model;
        let ends = association.map_or(&[][..], |id| &model[id].ends);
        let mut participants = Vec::new();
        let mut keys = Vec::new();
        let mut types = Vec::new();
        for (position, participant) in given.iter().enumerate() {
            let (producer, ty) = self.value(&participant.value, None, String::new);
            if let Some(end) = ends
                .get(position)
                .filter(|end| participant.keys.is_some() || !end.qualifiers.is_empty())
            {
                let written = participant.keys.as_deref().unwrap_or_default();
                let callee = format!("the qualifier at `{}`", end.role);
                keys.extend(self.checker.arguments(
                    written,
                    &end.qualifiers,
                    &callee,
                    participant.value.span(),
                ));
            }
            participants.push(producer);
            types.push(ty);
        }
        let association = association?;
        let fits = |(ty, end): (&Type, &soil_ocl::model::End)| {
            model.conforms(ty, &Type::Object(end.class))
        };
        if given.len() != ends.len() || !types.iter().zip(ends).all(fits) {
            let wanted: Vec<_> = ends
                .iter()
                .map(|end| format!("{} : {}", end.role, model[end.class].name))
                .collect();
            let found: Vec<_> = types.iter().map(|ty| model.show(ty)).collect();
            let error = Diagnostic::error(format!(
                "`{}` links ({}), but these are ({})",
                name.text,
                wanted.join(", "),
                found.join(", ")
            ));
            let reversed = given.len() == ends.len() && types.iter().rev().zip(ends).all(fits);
            self.checker.report(
                span,
                if reversed {
                    error.hint("write them the other way round")
                } else {
                    error
                },
            );
        } else if model[association].is_computed() {
            let error = Diagnostic::error(format!(
                "the links of `{}` follow from others, so this changes nothing that can be navigated",
                name.text
            ));
            let tolerated = !(inserts && model[association].is_derived())
                && self.dialect != super::Dialect::Cell;
            self.checker.report(
                name.span,
                if tolerated {
                    error.into_warning()
                } else {
                    error
                },
            );
        }
        (!inserts || self.is_concrete(association, name)).then_some(Joining {
            association,
            participants,
            keys,
            span,
        })
    }
}

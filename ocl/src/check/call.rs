//! Calls: of queries, the library, constructors and local functions.

use soil_source::{Diagnostic, Span};

use super::Checker;
use super::foreign::foreign_name;
use crate::library::{Entry, Intrinsic, Pattern, Reflective, Yields, overloads, resolve};
use crate::model::{Nature, OperationId, OperationKind, Type};
use crate::syntax::{Ast, Ident, Member};
use crate::tree::{Expr, ExprKind};
use crate::{Kind, Name};

/// `operands` has the receiver first.
fn library_call(entry: &'static Entry, mut operands: Vec<Expr>, ty: Type, span: Span) -> Expr {
    // Integer has its own `abs`, `max` and the like.
    let is_integers_own = matches!(entry.yields, Yields::Number) && ty == Type::Integer;
    for (operand, pattern) in operands.iter_mut().zip(entry.operands) {
        if matches!(pattern, Pattern::Real) && !is_integers_own {
            operand.use_as(&Type::Real);
        }
    }
    let receiver = operands.remove(0);
    ExprKind::library(entry, receiver, operands).typed(ty, span)
}

impl Checker<'_> {
    /// Checks arguments against parameters. `callee` says what takes them.
    pub fn arguments(
        &mut self,
        given: &[Ast],
        parameters: &[(Name, Type)],
        callee: &str,
        span: Span,
    ) -> Vec<Expr> {
        if given.len() != parameters.len() {
            let wanted: Vec<_> = parameters
                .iter()
                .map(|(name, ty)| format!("{name} : {}", self.model.show(ty)))
                .collect();
            let takes = if wanted.is_empty() {
                "no arguments".into()
            } else {
                format!("({})", wanted.join(", "))
            };
            self.report(
                span,
                Diagnostic::error(format!("{callee} takes {takes}, but gets {}", given.len())),
            );
            return given
                .iter()
                .map(|argument| self.expression(argument))
                .collect();
        }
        let check = |(argument, (name, ty)): (&Ast, &(Name, Type))| {
            self.expect(argument, ty, || format!("`{name}` of {callee}"))
        };
        given.iter().zip(parameters).map(check).collect()
    }

    pub(super) fn query(
        &mut self,
        mut receiver: Expr,
        id: OperationId,
        member: &Member,
        span: Span,
    ) -> Expr {
        let (model, operation) = (self.model, &self.model[id]);
        let (name, given) = (
            &operation.name,
            member.arguments.as_deref().unwrap_or_default(),
        );
        receiver.use_as(&model.type_of(operation.owner));
        let arguments = self.arguments(given, &operation.parameters, &format!("`{name}`"), span);
        let below = &model[operation.owner].descendants;
        let has_query = below
            .iter()
            .any(|&class| model[operation.dispatch.of(class)].kind == OperationKind::Query);
        let error = match (operation.kind, &operation.result) {
            (OperationKind::Procedure, _) => Diagnostic::error(format!(
                "`{name}` has statements for a body, so an expression cannot call it"
            ))
            .hint(format!(
                "call it first, as in `x := o.{name}(...)`, and use `x` here"
            )),
            // In a model the body may still come, in a subclass or by a later `def`.
            (_, Some(ty)) if has_query || !self.is_top_level() => {
                let query = ExprKind::Query {
                    receiver: receiver.into(),
                    operation: id,
                    arguments,
                };
                return query.typed(ty.clone(), span);
            }
            _ => Diagnostic::error(format!("`{name}` has no body")).hint(format!(
                "give it one: `def {} ... end`",
                model.signature(id)
            )),
        };
        self.fail(member.name.span, error)
    }

    /// A call without a receiver, of a local function or a constructor.
    pub(super) fn free_call(&mut self, name: &Ident, given: &[Ast], span: Span) -> Option<Expr> {
        let (model, callee) = (self.model, format!("`{}`", name.text));
        if let Some((marker, types)) = self
            .functions
            .iter()
            .rev()
            .find(|(slot, _)| self.slots[*slot].name == name.text)
        {
            let marker = *marker;
            let parameters: Vec<_> = self.slots[marker + 1..]
                .iter()
                .map(|slot| slot.name.clone())
                .zip(types.clone())
                .collect();
            let arguments = self.arguments(given, &parameters, &callee, span);
            let call = ExprKind::Apply {
                marker,
                name: name.text.clone(),
                arguments,
            };
            return Some(call.typed(self.slots[marker].ty.clone(), span));
        }
        let id = self
            .find(&name.text)
            .filter(|&id| model[id].nature == Nature::DataType)?;
        if model[id].is_abstract {
            return Some(self.fail(
                name.span,
                Diagnostic::error(format!(
                    "{callee} is abstract, so it has no values of its own"
                )),
            ));
        }
        let parameters: Vec<_> = model[id]
            .constructor
            .iter()
            .map(|&it| (model[it].name.clone(), model[it].ty.clone()))
            .collect();
        let arguments = self.arguments(given, &parameters, &callee, span);
        let value = ExprKind::Construct {
            data_type: id,
            arguments,
        };
        Some(value.typed(Type::Data(id), span))
    }

    pub(super) fn built_in(&mut self, mut receiver: Expr, member: &Member, span: Span) -> Expr {
        let (model, name) = (self.model, member.name.text.as_str());
        let given = member.arguments.as_deref().unwrap_or_default();
        match (Reflective::named(name), given, &receiver.ty) {
            (Some(Reflective::AsSet), [], _) => {
                let ty = Type::collection(Kind::Set, receiver.ty.clone());
                let source = Box::new(receiver);
                return ExprKind::Singleton { source }.typed(ty, span);
            }
            (Some(Reflective::IsNew), [], Type::Object(_)) if self.in_postcondition => {
                let source = Box::new(receiver);
                return ExprKind::IsNew { source }.typed(Type::Boolean, span);
            }
            (Some(Reflective::IsNew), [], Type::Object(_)) => {
                return self.fail(
                    span,
                    Diagnostic::error("`oclIsNew` is only allowed in a postcondition"),
                );
            }
            (Some(Reflective::InState), [state], Type::Object(_)) => {
                return self.in_state(receiver, state, span);
            }
            (Some(Reflective::AllInstances), [], Type::Meta)
                if let Some(object) = receiver.receiver_of(Intrinsic::OclType)
                    && let Type::Object(class) = object.ty =>
            {
                return self.instances_like(receiver, class, member.pre, span);
            }
            _ => {}
        }
        let fitting: Vec<_> = overloads(name)
            .iter()
            .copied()
            .filter(|it| it.operands[0].fits(&receiver.ty, model))
            .collect();
        if fitting.is_empty() || !member.brackets.is_empty() {
            return self.fail(member.name.span, self.unknown_member(&receiver.ty, member));
        }
        if matches!(fitting[0].operands[0], Pattern::Anything) {
            self.as_living(&mut receiver);
        }
        let mut args: Vec<_> = [receiver]
            .into_iter()
            .chain(given.iter().map(|argument| self.expression(argument)))
            .collect();
        if member.arrow && args[0].ty == Type::Void {
            self.null_as_empty(name, &mut args);
        }
        let types: Vec<_> = args.iter().map(|arg| &arg.ty).collect();
        if types.contains(&&Type::Unknown) {
            return Expr::invalid(span);
        }
        match resolve(name, &types, model) {
            Some((entry, ty)) => library_call(entry, args, ty, span),
            None => self.fail(
                member.name.span.to(Span {
                    start: span.end,
                    ..span
                }),
                self.no_overload(name, &types, &fitting),
            ),
        }
    }

    /// After `->`, a `null` without a type is the empty bag, if a bag has the operation.
    fn null_as_empty(&self, name: &str, args: &mut [Expr]) {
        let bag = Type::collection(Kind::Bag, Type::Void);
        let types: Vec<_> = [&bag]
            .into_iter()
            .chain(args[1..].iter().map(|arg| &arg.ty))
            .collect();
        if resolve(name, &types, self.model).is_some() {
            let empty = ExprKind::Collection { items: Vec::new() };
            args[0] = empty.typed(bag, args[0].span).implied();
        }
    }

    fn no_overload(&self, name: &str, types: &[&Type], entries: &[&Entry]) -> Diagnostic {
        let shown: Vec<_> = types.iter().map(|ty| self.model.show(ty)).collect();
        let error = Diagnostic::error(format!(
            "`{name}` of {} does not take ({})",
            shown[0],
            shown[1..].join(", ")
        ));
        entries.iter().fold(error, |error, entry| {
            error.hint(format!("expected {}", entry.signature()))
        })
    }

    fn in_state(&mut self, receiver: Expr, state: &Ast, span: Span) -> Expr {
        let Some((name, class)) = state.as_name().zip(receiver.ty.classifier()) else {
            return self.fail(
                state.span,
                Diagnostic::error("expected the name of a state"),
            );
        };
        let model = self.model;
        let machines = model[class]
            .attributes
            .iter()
            .filter_map(|&id| Some((id, model[id].states()?)));
        let states = machines.flat_map(|(id, states)| states.iter().map(move |state| (id, state)));
        self.offer_words(
            name,
            "enum",
            states.clone().map(|(_, state)| state.name.clone()),
        );
        match states.clone().find(|(_, state)| state.name == name.text) {
            Some((holder, state)) => {
                let test = ExprKind::InState {
                    source: receiver.into(),
                    holder,
                    state: state.clone(),
                };
                test.typed(Type::Boolean, span)
            }
            None => {
                let error = Diagnostic::error(format!(
                    "{} has no state `{}`",
                    model[class].name, name.text
                ));
                self.fail(
                    name.span,
                    error.suggest(&name.text, states.map(|(_, state)| &state.name)),
                )
            }
        }
    }

    fn unknown_member(&self, ty: &Type, member: &Member) -> Diagnostic {
        let (model, name) = (self.model, member.name.text.as_str());
        let what = if member.arguments.is_some() || member.arrow {
            "operation"
        } else {
            "property"
        };
        let error = Diagnostic::error(format!("{} has no {what} `{name}`", model.show(ty)));
        let below = ty
            .classifier()
            .into_iter()
            .flat_map(|id| &model[id].descendants);
        if self.has_property(ty, name) {
            return error.hint(format!(
                "`{name}` is an attribute or a role, so it takes no brackets"
            ));
        }
        if let Some(&subclass) = below
            .into_iter()
            .find(|&&id| self.has_property(&model.type_of(id), name))
        {
            return error.hint(format!(
                "{0} has it: write `.oclAsType({0}).{name}`",
                model[subclass].name
            ));
        }
        if ty
            .element()
            .is_some_and(|element| self.has_property(element, name))
        {
            return error.hint(format!("its elements have it: write `.{name}`"));
        }
        if let Some(hint) = foreign_name(name) {
            return error.hint(hint);
        }
        // On an object, such a name is more likely a slip for one of the model's.
        let is_meant =
            |entry: &&&Entry| !(entry.gives_way && ty.element_or_self().classifier().is_some());
        let known: Vec<_> = overloads(name).iter().filter(is_meant).collect();
        match known
            .iter()
            .find(|entry| entry.is_on_collections() == ty.element().is_some())
        {
            Some(entry)
                if entry.is_on_collections()
                    && matches!(entry.operands[0], Pattern::Collection(_)) =>
            {
                error.hint(format!(
                    "there is {}; convert with `->asSequence()` or `->asSet()`",
                    entry.signature()
                ))
            }
            Some(entry) => error.hint(format!("there is {}", entry.signature())),
            None if !known.is_empty() && !member.arrow => {
                error.hint(format!("`->{name}` applies to collections"))
            }
            None => error.suggest(
                name,
                self.member_candidates(ty, member.arrow)
                    .into_iter()
                    .map(|it| it.name),
            ),
        }
    }
}

//! What `source.name` and `source->name` mean, and the implicit constructions they bring.

use soil_source::{Diagnostic, Span};

use super::Checker;
use super::foreign::foreign_name;
use super::type_values::type_value;
use crate::library::{Entry, Intrinsic, Reflective, overloads};
use crate::model::Type;
use crate::syntax::{Iteration, Member, TypeKind, TypeTest};
use crate::tree::{Expr, ExprKind};
use crate::value::{Collection, Value};
use crate::{Kind, Name};

/// The names that may follow the name of a type.
fn operations_of_types() -> impl Iterator<Item = &'static str> + Clone {
    let reflective = Reflective::on_classes().map(|row| row.name);
    reflective.chain(Intrinsic::AllSupertypes.entry().names.iter().copied())
}

fn selects_by_type(name: &str) -> bool {
    matches!(
        TypeTest::spelled(name),
        Some(TypeTest::SelectByKind | TypeTest::SelectByType)
    )
}

impl Checker<'_> {
    pub(super) fn member(&mut self, member: &Member, span: Span) -> Expr {
        let expr = match &member.source {
            None => self.bare(member, span),
            Some(source) => match source
                .as_type_name()
                .and_then(|owner| self.of_type(&owner, member, span))
            {
                Some(expr) => expr,
                None => {
                    let source = self.expression(source);
                    self.on(source, member, span)
                }
            },
        };
        self.show(&expr, span, Some(member.name.span));
        expr
    }

    /// `C.allInstances` and the other operations of a type.
    fn of_type(&mut self, owner: &Name, member: &Member, span: Span) -> Option<Expr> {
        let ty = self
            .find(owner)
            .map(|id| self.model.type_of(id))
            .or_else(|| Type::built_in(owner))?;
        let name = member.name.text.as_str();
        let is_object = self.object_named(owner).is_some();
        let known = operations_of_types().any(|it| it == name);
        if !known
            && (self.variable(owner).is_some()
                || is_object
                || self
                    .implicit_receiver(span, |it| self.has_property(it, owner))
                    .is_some())
        {
            return None;
        }
        self.offer_words(
            &member.name,
            "function",
            operations_of_types().map(Name::new),
        );
        let set_of = |element| Type::collection(Kind::Set, element);
        let constant = |values: Vec<Value>, element| {
            let set = Collection::distinct(Kind::Set, values);
            ExprKind::Constant(set.into()).typed(set_of(element), span)
        };
        Some(
            match (
                Reflective::named(name),
                member.arguments.as_deref().unwrap_or_default(),
                &ty,
            ) {
                (Some(Reflective::AllInstances), [], Type::Object(id) | Type::Link(id)) => {
                    self.check_pre(member, span);
                    Expr {
                        pre: member.pre,
                        ..ExprKind::AllInstances { classifier: *id }.typed(set_of(ty.clone()), span)
                    }
                }
                (Some(Reflective::AllInstances), [], Type::Enum(id)) => constant(
                    self.model[*id]
                        .literals
                        .iter()
                        .cloned()
                        .map(Value::Enum)
                        .collect(),
                    ty.clone(),
                ),
                _ if overloads(name).iter().any(|entry| entry.is_on_types())
                    && (known || self.takes_type_values()) =>
                {
                    let at = member.source.as_ref().map_or(span, |source| source.span);
                    self.built_in(type_value(&ty, at), member, span)
                }
                (Some(Reflective::ByName), [text], Type::Object(_)) => {
                    let text = self.expect(text, &Type::String, || "the name".into());
                    ExprKind::ByName { name: text.into() }.typed(ty, span)
                }
                _ => {
                    let error =
                        Diagnostic::error(format!("the type `{owner}` has no operation `{name}`"));
                    let error = error.suggest(name, operations_of_types());
                    let hint = match ty {
                        Type::Enum(_) => format!("a literal is written `{owner}::{name}`"),
                        _ => format!("`{owner}.allInstances` gives the objects of a class"),
                    };
                    self.fail(
                        member.name.span,
                        if error.hints.is_empty() {
                            error.hint(hint)
                        } else {
                            error
                        },
                    )
                }
            },
        )
    }

    pub(super) fn check_pre(&mut self, member: &Member, span: Span) {
        if member.pre && !self.in_postcondition {
            self.report(
                span,
                Diagnostic::error("`@pre` is only allowed in a postcondition"),
            );
        }
    }

    /// Applies a member to a written source, after `.` or `->`.
    fn on(&mut self, source: Expr, member: &Member, span: Span) -> Expr {
        let is_collection = source.ty.element().is_some();
        let navigated = matches!(source.kind, ExprKind::Navigate { .. });
        if source.ty == Type::Unknown {
            return Expr::invalid(span);
        }
        if member.arrow && !is_collection && navigated {
            let (ty, at) = (Type::collection(Kind::Set, source.ty.clone()), source.span);
            let source = Box::new(source);
            let set = ExprKind::Singleton { source }.typed(ty, at);
            return self.on(set.implied(), member, span);
        }
        self.offer_members(&member.name, &source.ty, member.arrow);
        let of_elements = is_collection && !member.arrow;
        if of_elements
            && (!self.is_iteration(member)
                || self.has_property(source.ty.innermost(), &member.name.text))
        {
            return self.implicit_collect(source, member, span);
        }
        let (name, on_one) = (
            &member.name.text,
            member.arrow && !is_collection && source.ty != Type::Void && member.target.is_none(),
        );
        if on_one && !matches!(source.ty, Type::Object(_)) && self.has_member(&source.ty, member) {
            self.report(
                member.name.span,
                Diagnostic::warning(format!("this is a single value, so write `.{name}`")),
            );
        } else if on_one {
            let error = Diagnostic::error(format!(
                "`->` needs a collection, but this is {}",
                self.model.show(&source.ty)
            ));
            let hint = if self.has_member(&source.ty, member) {
                format!("write `.{name}`")
            } else {
                format!("write `.oclAsSet()->{name}`")
            };
            return self.fail(source.span.to(member.name.span), error.hint(hint));
        }
        self.apply(source, member, span)
    }

    fn implicit_collect(&mut self, mut source: Expr, member: &Member, span: Span) -> Expr {
        let (element, name) = (source.ty.element_or_self().clone(), &member.name.text);
        let asks_element = self.asks_collection(&element, member);
        if !asks_element
            && !self.has_member(element.innermost(), member)
            && self.has_member(&source.ty, member)
        {
            let error = Diagnostic::error(format!(
                "`.{name}` asks each element, and {} has no `{name}`",
                self.model.show(&element)
            ));
            return self.fail(
                member.name.span,
                error.hint(format!("to ask the collection, write `->{name}`")),
            );
        }
        if member.safe {
            let (ty, at) = (source.ty.clone(), source.span);
            let defined =
                ExprKind::library(Intrinsic::Excluding.entry(), source, vec![Expr::null(at)]);
            source = defined.typed(ty, at).implied();
        }
        let slot = self.implicit_iterator(element);
        let each = self.read(slot, member.name.span).implied();
        let body = if asks_element {
            self.apply(each, member, span)
        } else {
            self.on(each, member, span)
        };
        if body.ty == Type::Unknown {
            return body;
        }
        let ty = super::iterators::collected(&source.ty, body.ty.element_or_self());
        let collect = ExprKind::iterator(Iteration::Collect, source, vec![self.local(slot)], body);
        collect.typed(ty, span).implied()
    }

    /// Whether `ty` is a collection that answers the member itself, so that a dot goes no deeper.
    fn asks_collection(&self, ty: &Type, member: &Member) -> bool {
        let (name, count) = (
            &member.name.text,
            member.arguments.as_ref().map_or(0, Vec::len),
        );
        let takes = |entry: &&Entry| {
            entry.operands.len() == count + 1 && entry.operands[0].fits(ty, self.model)
        };
        let tests_for_collection = member
            .target
            .as_ref()
            .is_some_and(|it| matches!(it.kind, TypeKind::Collection(..)));
        ty.element().is_some()
            && !self.has_property(ty.innermost(), name)
            && (overloads(name).iter().any(takes) || selects_by_type(name) || tests_for_collection)
    }

    fn is_iteration(&self, member: &Member) -> bool {
        member.arguments.is_some() && Iteration::spelled(&member.name.text).is_some()
    }

    /// Whether a receiver of this type has anything of the member's name.
    pub(super) fn has_member(&self, ty: &Type, member: &Member) -> bool {
        let name = member.name.text.as_str();
        let selects = selects_by_type(name);
        self.has_property(ty, name)
            || overloads(name)
                .iter()
                .any(|entry| entry.operands[0].fits(ty, self.model))
            || if self.is_iteration(member) || selects {
                ty.element().is_some()
            } else {
                member.target.is_some()
            }
            || Reflective::on_values().any(|row| row.name == name)
    }

    /// Applies a member to a receiver that needs no implicit construction.
    pub(super) fn apply(&mut self, mut receiver: Expr, member: &Member, span: Span) -> Expr {
        let name = member.name.text.as_str();
        self.check_pre(member, span);
        if receiver.ty == Type::Void && (self.is_iteration(member) || selects_by_type(name)) {
            // As in USE, these take `null` for an undefined collection, and not for an empty one.
            receiver.ty = Type::collection(Kind::Bag, Type::Void);
        }
        if let Some(target) = &member.target {
            return match TypeTest::spelled(name) {
                Some(test) => self.type_test(receiver, test, target, span),
                None => {
                    // An exception of the language that the model is for need not be in the model.
                    let (reported, is_foreign) = (
                        self.diagnostics.len(),
                        self.source.slice(target.span).contains("::"),
                    );
                    self.type_(target);
                    let found = self.diagnostics.split_off(reported).into_iter();
                    self.diagnostics
                        .extend(found.map(|it| if is_foreign { it.into_warning() } else { it }));
                    let thrown = ExprKind::Thrown {
                        source: receiver.into(),
                        exception: self.source.slice(target.span).into(),
                    };
                    thrown.typed(Type::Boolean, span)
                }
            };
        }
        if let Some(iteration) = Iteration::spelled(name)
            .filter(|_| self.is_iteration(member) && receiver.ty.element().is_some())
        {
            return self.iteration(receiver, iteration, member, span);
        }
        if !member.variables.is_empty() {
            let error = match Iteration::spelled(name) {
                Some(_) => Diagnostic::error(format!(
                    "`{name}` needs a collection, but this is {}",
                    self.model.show(&receiver.ty)
                )),
                None if let Some(hint) = foreign_name(name) => {
                    Diagnostic::error(format!("there is no iterator `{name}`")).hint(hint)
                }
                None => Diagnostic::error(format!("there is no iterator `{name}`"))
                    .suggest(name, Iteration::ALL.iter().map(|it| it.text())),
            };
            return self.fail(member.name.span, error);
        }
        let receiver = match self.property(receiver, member, span) {
            Ok(expr) => {
                return Expr {
                    pre: member.pre && !matches!(expr.kind, ExprKind::Part { .. }),
                    ..expr
                };
            }
            Err(receiver) => *receiver,
        };
        self.built_in(receiver, member, span)
    }
}

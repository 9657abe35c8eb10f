//! Iterator expressions.

use soil_source::{Diagnostic, Span};

use super::Checker;
use crate::Kind;
use crate::model::{ClassifierId, Type};
use crate::syntax::{Iteration, Member, Variable};
use crate::tree::{Expr, ExprKind};

/// The type of `source->collect(...)` with such elements.
pub(super) fn collected(source: &Type, element: &Type) -> Type {
    Type::collection(
        Kind::of(false, source.kind().is_some_and(Kind::is_ordered)),
        element.clone(),
    )
}

impl Checker<'_> {
    /// A slot for an iterator that has no written name. It gets one that hides no other, for
    /// `%explain`.
    pub(super) fn implicit_iterator(&mut self, element: Type) -> usize {
        let initial = self
            .model
            .show(&element)
            .chars()
            .find(|c| c.is_alphabetic())
            .unwrap_or('e')
            .to_lowercase();
        let previous = self
            .slots
            .iter()
            .rev()
            .find_map(|slot| slot.name.split_once('$')?.1.parse::<usize>().ok());
        let name = smol_str::format_smolstr!("{initial}${}", previous.unwrap_or(0) + 1);
        self.reserve(&name, element)
    }

    /// `body` for all, or for some, objects of `class` in each of `slots`.
    pub fn quantify(
        &self,
        class: ClassifierId,
        slots: &[usize],
        existential: bool,
        body: Expr,
    ) -> Expr {
        let (span, iteration) = (
            body.span,
            if existential {
                Iteration::Exists
            } else {
                Iteration::ForAll
            },
        );
        let all = ExprKind::AllInstances { classifier: class }
            .typed(Type::collection(Kind::Set, Type::Object(class)), span);
        let variables = slots.iter().map(|&slot| self.local(slot)).collect();
        ExprKind::iterator(iteration, all, variables, body).typed(Type::Boolean, span)
    }

    fn iterator_variable(&mut self, variable: &Variable, element: &Type) -> usize {
        let ty = variable
            .declared
            .as_ref()
            .map_or(element.clone(), |ty| self.type_(ty));
        if !self.model.conforms(element, &ty) {
            let (element, declared) = (self.model.show(element), self.model.show(&ty));
            let error = Diagnostic::error(format!(
                "the elements are {element}, and not all of them need be {declared}"
            ));
            self.report(
                variable.name.span,
                error.hint(format!("`->selectByKind({declared})` picks those that are")),
            );
        }
        self.bind(&variable.name.text, ty)
    }

    pub(super) fn iteration(
        &mut self,
        source: Expr,
        iteration: Iteration,
        member: &Member,
        span: Span,
    ) -> Expr {
        let (name, element) = (iteration.text(), source.ty.element_or_self().clone());
        let several = matches!(
            iteration,
            Iteration::Exists | Iteration::ForAll | Iteration::One | Iteration::Iterate
        );
        let error = match (member.arguments.as_deref(), &member.accumulator) {
            _ if member.variables.len() > 1 && !several => format!("`{name}` takes one variable"),
            (_, None) if iteration == Iteration::Iterate => "`iterate` needs an accumulator".into(),
            (_, Some(_)) if iteration != Iteration::Iterate => {
                "only `iterate` has an accumulator".into()
            }
            (Some([_]), _) => String::new(),
            _ => format!("`{name}` takes one expression"),
        };
        if !error.is_empty() {
            return self.fail(
                member.name.span,
                Diagnostic::error(error).hint(iteration.help()),
            );
        }
        let start = member
            .accumulator
            .as_ref()
            .map(|(variable, start)| (variable, self.initialised(variable, start)));
        self.distinct_names(
            member
                .variables
                .iter()
                .chain(start.as_ref().map(|it| it.0))
                .map(|it| &it.name),
            "variable",
        );
        let (scope, receivers) = (self.scope(), self.receivers.len());
        let mut slots: Vec<_> = member
            .variables
            .iter()
            .map(|variable| self.iterator_variable(variable, &element))
            .collect();
        if slots.is_empty() {
            slots.push(self.implicit_iterator(element.clone()));
            self.imply(slots[0]);
        }
        let fold = start.map(|(variable, (start, ty))| (self.bind(&variable.name.text, ty), start));
        let body = self.expression(
            member
                .arguments
                .iter()
                .flatten()
                .next()
                .expect("one argument was matched above"),
        );
        self.leave(scope);
        self.receivers.truncate(receivers);
        let last = fold
            .as_ref()
            .map_or(slots[slots.len() - 1], |(accumulator, _)| *accumulator);
        let last_type = self.slots[last].ty.clone();
        let (body, ty) = self.iteration_type(iteration, &source.ty, body, &last_type);
        let variables = slots.into_iter().map(|slot| self.local(slot)).collect();
        let kind = match fold {
            None => ExprKind::iterator(iteration, source, variables, body),
            Some((accumulator, start)) => ExprKind::Fold {
                source: source.into(),
                variables,
                accumulator: self.local(accumulator),
                start: start.into(),
                body: body.into(),
            },
        };
        kind.typed(ty, span)
    }

    /// `variable` is the type of the last variable, which for `iterate` is the accumulator.
    fn iteration_type(
        &mut self,
        iteration: Iteration,
        source: &Type,
        body: Expr,
        variable: &Type,
    ) -> (Expr, Type) {
        let (element, kind) = (
            source.element_or_self(),
            source.kind().unwrap_or(Kind::Collection),
        );
        let place = || format!("the body of `{}`", iteration.text());
        let (wanted, ty) = match iteration {
            Iteration::Select | Iteration::Reject => (Some(Type::Boolean), source.clone()),
            Iteration::Exists | Iteration::ForAll | Iteration::One => {
                (Some(Type::Boolean), Type::Boolean)
            }
            Iteration::Any => (Some(Type::Boolean), element.clone()),
            Iteration::IsUnique => (None, Type::Boolean),
            Iteration::Collect => (None, collected(source, body.ty.element_or_self())),
            Iteration::CollectNested => (None, collected(source, &body.ty)),
            Iteration::Iterate => (Some(variable.clone()), variable.clone()),
            Iteration::SortedBy => {
                let sortable =
                    body.ty.is_number() || matches!(body.ty, Type::String | Type::Enum(_));
                (
                    (!sortable).then_some(Type::Real),
                    Type::collection(Kind::of(kind.is_unique(), true), element.clone()),
                )
            }
            Iteration::Closure => {
                let step = body.ty.kind().map_or(variable.clone(), |kind| {
                    Type::collection(kind, variable.clone())
                });
                let reached = self
                    .model
                    .common_type(element, body.ty.element_or_self())
                    .unwrap_or(Type::Unknown);
                (
                    Some(step),
                    Type::collection(Kind::of(true, kind.is_ordered()), reached),
                )
            }
        };
        (
            if let Some(wanted) = wanted {
                self.coerce(body, &wanted, place)
            } else {
                body
            },
            ty,
        )
    }
}

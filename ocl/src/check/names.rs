//! Names that stand alone: variables, objects, and the properties of implicit receivers.

use soil_source::{Diagnostic, Span};

use super::Checker;
use super::foreign::foreign_name;
use super::type_values::type_value;
use crate::Name;
use crate::library;
use crate::model::Type;
use crate::syntax::{Ident, Member};
use crate::tree::{Expr, ExprKind};
use crate::value::Value;

/// Names of objects are offered and suggested only up to this many.
const OBJECTS_LISTED: usize = 2000;
/// Nobody reads past this many errors, and finding a hint takes time.
const ERRORS_EXPLAINED: usize = 100;

impl Checker<'_> {
    /// The slot of a variable in scope. One from an earlier cell gets a slot when it is first
    /// named.
    pub fn variable(&mut self, name: &Name) -> Option<usize> {
        if let Some(&slot) = self.visible.get(name) {
            return Some(slot);
        }
        let (environment, level) = self.environment()?;
        let binding = environment.binding(level, name)?;
        let slot = self.reserve(name, binding.ty.clone());
        self.slots[slot].outlives_statements = true;
        self.slots[slot].captured = Some(binding.value.clone());
        self.visible.insert(name.clone(), slot);
        Some(slot)
    }

    fn object(&self, name: &Name, span: Span) -> Option<Expr> {
        if let Some(ty) = self.promised.get(name) {
            let text = ExprKind::Constant(Value::string(name.as_str())).typed(Type::String, span);
            return Some(ExprKind::ByName { name: text.into() }.typed(ty.clone(), span));
        }
        let object = self.object_named(name)?;
        let known = ExprKind::Object {
            id: object,
            name: name.clone(),
        };
        Some(known.typed(Type::Object(object.class), span))
    }

    /// `@name`
    pub(super) fn object_name(&mut self, name: &Ident, span: Span) -> Expr {
        self.offer_objects(name);
        self.object(&name.text, span).unwrap_or_else(|| {
            let error = Diagnostic::error(format!("there is no object `{}`", name.text));
            self.fail(
                span,
                error.suggest(
                    &name.text,
                    self.object_names().into_iter().map(|(name, _)| name),
                ),
            )
        })
    }

    pub(super) fn object_names(&self) -> Vec<(Name, Type)> {
        let Some((environment, _)) = self.environment() else {
            return Vec::new();
        };
        let mut names = environment.some_objects(OBJECTS_LISTED);
        names.extend(self.promised.clone());
        names
    }

    /// The variables and objects that can be named here, sorted.
    pub(super) fn names_in_scope(&self) -> Vec<(Name, Type)> {
        let mut names: Vec<_> = self
            .visible
            .iter()
            .map(|(name, &slot)| (name.clone(), self.slots[slot].ty.clone()))
            .collect();
        if let Some((environment, level)) = self.environment() {
            names.extend(environment.some_variables(level, OBJECTS_LISTED));
        }
        names.extend(self.object_names());
        names.sort_by(|a, b| a.0.cmp(&b.0));
        names.dedup_by(|a, b| a.0 == b.0);
        names
    }

    /// The innermost implicit receiver whose type passes the test.
    pub fn implicit_receiver(&self, span: Span, test: impl Fn(&Type) -> bool) -> Option<Expr> {
        let slot = self
            .receivers
            .iter()
            .rev()
            .find(|&&slot| test(&self.slots[slot].ty))?;
        Some(self.read(*slot, span).implied())
    }

    pub(super) fn bare(&mut self, member: &Member, span: Span) -> Expr {
        let name = &member.name;
        self.offer_scope(name.span);
        if member.is_plain() {
            let variable = self.variable(&name.text).map(|slot| self.read(slot, span));
            if let Some(expr) = variable.or_else(|| self.object(&name.text, span)) {
                self.check_pre(member, span);
                return expr;
            }
        }
        if let Some(call) = member
            .arguments
            .as_ref()
            .and_then(|arguments| self.free_call(name, arguments, span))
        {
            return call;
        }
        let fits = |slot: &usize| self.has_member(&self.slots[*slot].ty, member);
        let mut receivers: Vec<_> = self.receivers.iter().rev().copied().filter(fits).collect();
        let is_property = |slot: &usize| self.has_property(&self.slots[*slot].ty, &name.text);
        let gives_way = |slot: &usize| {
            !is_property(slot) && library::gives_way(&name.text, &self.slots[*slot].ty, self.model)
        };
        if receivers.iter().any(is_property) {
            receivers.retain(|slot| !gives_way(slot));
        }
        let Some(&innermost) = receivers.first() else {
            return self.unknown_name(member, span);
        };
        if let Some(&outer) = receivers[1..]
            .iter()
            .find(|&&slot| self.slots[slot].ty != Type::Unknown)
        {
            self.report(name.span, self.ambiguity(&name.text, innermost, outer));
        }
        let receiver = self.read(innermost, name.span).implied();
        self.apply(receiver, member, span)
    }

    fn ambiguity(&self, name: &str, inner: usize, outer: usize) -> Diagnostic {
        let is_property = [inner, outer]
            .iter()
            .all(|&slot| self.has_property(&self.slots[slot].ty, name));
        let (inner, outer) = (self.model.show(&self.slots[inner].ty), &self.slots[outer]);
        let other = if outer.name == "self" {
            "`self`".into()
        } else {
            format!("the outer {}", self.model.show(&outer.ty))
        };
        let relation = if is_property {
            "is a property of"
        } else {
            "is ambiguous: it applies to"
        };
        let message = format!("`{name}` {relation} both the iterated {inner} and {other}");
        let error = Diagnostic::error(message)
            .hint(format!("name the iterator, as in `(e | e.{name} ...)`"));
        if self.ambiguity_is_error {
            error
        } else {
            error.into_warning().hint("the innermost one is taken")
        }
    }

    /// Whether a statement starts with what stands at `span`, and goes on with `=`.
    fn looks_assigned(&self, span: Span) -> bool {
        let (before, after) = (
            &self.source.text()[..span.start as usize],
            &self.source.text()[span.end as usize..],
        );
        let before = before.trim_end_matches([' ', '\t']);
        self.is_top_level()
            && (before.is_empty() || before.ends_with(['\n', ';', '!']))
            && after.trim_start().starts_with('=')
    }

    fn was_assigned(&self, name: &Name) -> bool {
        self.slots
            .iter()
            .any(|slot| slot.name == *name && slot.outlives_statements)
    }

    pub(super) fn unknown_name(&mut self, member: &Member, span: Span) -> Expr {
        let (name, model) = (&member.name.text, self.model);
        if self
            .receivers
            .iter()
            .any(|&slot| self.slots[slot].ty == Type::Unknown)
        {
            return Expr::invalid(span);
        }
        if let Some(ty) = self
            .named_type(name)
            .filter(|_| member.arguments.is_none() && self.takes_type_values())
        {
            return type_value(&ty, span);
        }
        let written = self.written(&member.name);
        let literal = model
            .classifiers
            .iter()
            .find(|it| it.literals.iter().any(|literal| literal.name == *name));
        // Where something else of that name is merely out of reach, the error below is the better
        // answer.
        let is_taken = || literal.is_some() || self.find(name).is_some() || self.was_assigned(name);
        if name == "invalid" && member.is_plain() && !is_taken() {
            return Expr::null(span);
        }
        let error = if member.arguments.is_some() || member.target.is_some() {
            Diagnostic::error(format!("there is no operation `{written}` here"))
        } else {
            Diagnostic::error(format!("`{written}` is not defined here"))
        };
        let error = if self.diagnostics.len() > ERRORS_EXPLAINED {
            error
        } else if self.find(name).is_some_and(|id| model[id].has_objects()) {
            error.hint(format!(
                "`{written}` is a class: `{written}.allInstances` gives its objects, `new {written}` makes one"
            ))
        } else if let Some(owner) = literal {
            error.hint(format!(
                "an enumeration literal is written `{}::{name}`",
                owner.name
            ))
        } else if self.looks_assigned(span) {
            error.hint(format!("an assignment is written `{name} := ...`"))
        } else if let Some(hint) = foreign_name(name) {
            error.hint(hint)
        } else if name == "result" {
            error.hint("only the body and the postconditions of an operation with a result type have a `result`")
        } else if self.was_assigned(name) {
            error.hint("a variable first assigned inside `if` or a loop is gone after it; assign it before")
        } else {
            error.suggest(
                name,
                self.scope_candidates()
                    .into_iter()
                    .map(|candidate| candidate.name),
            )
        };
        self.fail(member.name.span, error)
    }
}

//! Attributes, tuple parts, roles and queries: what a model gives a type.

use soil_source::{Diagnostic, Span};

use super::Checker;
use crate::model::{ClassifierId, End, Role, RoleId, Stand, Type};
use crate::syntax::{Ast, Member};
use crate::tree::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn has_property(&self, ty: &Type, name: &str) -> bool {
        let model = self.model;
        match (ty, ty.classifier()) {
            (Type::Tuple(parts), _) => parts.iter().any(|(part, _)| part == name),
            (_, Some(id)) => {
                model.attribute(id, name).is_some()
                    || model.operation(id, name).is_some()
                    || model[id].roles.iter().any(|&role| model[role].name == name)
            }
            _ => false,
        }
    }

    /// Gives the receiver back if it has no such property.
    pub(super) fn property(
        &mut self,
        mut receiver: Expr,
        member: &Member,
        span: Span,
    ) -> Result<Expr, Box<Expr>> {
        let (model, name) = (self.model, &member.name.text);
        let plain = member.arguments.is_none();
        if let Type::Tuple(parts) = &receiver.ty
            && let Some((_, ty)) = parts.iter().find(|(part, _)| part == name && plain)
        {
            let (position, ty) = (
                parts.iter().filter(|(part, _)| part < name).count(),
                ty.clone(),
            );
            let part = ExprKind::Part {
                source: receiver.into(),
                position,
                name: name.clone(),
            };
            return Ok(part.typed(ty, span));
        }
        let Some(owner) = receiver.ty.classifier() else {
            return Err(receiver.into());
        };
        if let Some(id) = model
            .attribute(owner, name)
            .filter(|_| plain && member.brackets.is_empty())
        {
            receiver.use_as(&model.type_of(model[id].owner));
            let attribute = ExprKind::Attribute {
                source: receiver.into(),
                attribute: id,
            };
            return Ok(attribute.typed(model[id].ty.clone(), span));
        }
        let roles: Vec<_> = model[owner]
            .roles
            .iter()
            .copied()
            .filter(|&id| plain && model[id].name == *name)
            .collect();
        if !roles.is_empty() {
            return Ok(self.navigation(receiver, owner, &roles, member, span));
        }
        match model.operation(owner, name) {
            Some(id) => Ok(self.query(receiver, id, member, span)),
            None => Err(receiver.into()),
        }
    }

    fn navigation(
        &mut self,
        mut source: Expr,
        class: ClassifierId,
        roles: &[RoleId],
        member: &Member,
        span: Span,
    ) -> Expr {
        let (model, name) = (self.model, &member.name.text);
        let start = |id: RoleId| model.start_of(model[id].route);
        let starts_at = |id: &RoleId, bracket: &[Ast]| matches!(bracket, [from] if from.as_name().zip(start(*id)).is_some_and(|(from, end)| from.text == end.role));
        let chosen = member
            .brackets
            .first()
            .and_then(|bracket| roles.iter().find(|id| starts_at(id, bracket)));
        let (id, brackets) = match (chosen, roles) {
            (Some(&id), _) => (id, &member.brackets[1..]),
            (None, &[id]) => (id, &member.brackets[..]),
            _ => {
                let ways: Vec<_> = roles
                    .iter()
                    .filter_map(|&id| start(id))
                    .map(|end| format!("`{name}[{}]`", end.role))
                    .collect();
                let error = Diagnostic::error(format!(
                    "`{name}` can be reached from several ends of {}",
                    model[class].name
                ));
                return self.fail(
                    member.name.span,
                    error.hint(format!("say where it starts: {}", ways.join(" or "))),
                );
            }
        };
        let role = &model[id];
        let mut given = Vec::new();
        let qualifiers = start(id).map_or(&[][..], |end| &end.qualifiers);
        let ty = match brackets {
            [] => &role.ty,
            [keys] if !qualifiers.is_empty() => {
                given = self.arguments(keys, qualifiers, &format!("the role `{name}`"), span);
                &role.qualified_type
            }
            _ => {
                let mut error =
                    Diagnostic::error(format!("`{name}` has no such qualifier or starting role"));
                if role.ty.element().is_some() {
                    error = error.hint(format!(
                        "positions count from 1: the first is `{name}->asSequence()->at(1)`"
                    ));
                }
                return self.fail(span, error);
            }
        };
        let redefined = self.redefined_type(role, class, ty);
        if redefined == *ty {
            source
                .use_as(&model.type_of(start(id).map_or(role.route.association, |end| end.class)));
        }
        let navigation = ExprKind::Navigate {
            source: source.into(),
            role: id,
            qualifiers: given,
        };
        navigation.typed(redefined, span)
    }

    /// A subclass that redefines an end reaches only objects of the redefining end's class.
    fn redefined_type(&self, role: &Role, class: ClassifierId, ty: &Type) -> Type {
        let (model, association) = (self.model, &self.model[role.route.association]);
        let Stand::End(_) = role.route.to else {
            return ty.clone();
        };
        let routes = association
            .includes
            .iter()
            .filter(|it| !it.implied)
            .map(|it| it.route(role.route));
        let ends =
            routes.filter_map(|route| model.start_of(route).zip(model.start_of(route.reversed())));
        let applying: Vec<_> = ends
            .filter(|(start, _)| model.is_kind_of(class, start.class))
            .map(|(_, end)| end)
            .collect();
        // A union, or another redefinition beside this one, may still bring objects of other
        // classes.
        let is_narrowest = |end: &&&End| {
            !end.redefines.is_empty()
                && applying
                    .iter()
                    .all(|other| model.is_kind_of(end.class, other.class))
        };
        match applying
            .iter()
            .find(is_narrowest)
            .filter(|_| !association.ends.iter().any(|end| end.union))
        {
            Some(end) => ty.kind().map_or(Type::Object(end.class), |kind| {
                Type::collection(kind, Type::Object(end.class))
            }),
            None => ty.clone(),
        }
    }
}

//! People change a role as they would a field: `a.role := b`, or `a.role.add(b)`. This gives the
//! statement to type.

use soil_ocl::model::{ClassifierId, Model, RoleId, Stand, Type};
use soil_ocl::syntax::Ast;
use soil_source::Location;

use super::variables::Walker;

/// Stands for the participants where a role does not tell them all.
const GAP: &str = "(...)";

pub(super) fn role_named(model: &Model, class: ClassifierId, name: &str) -> Option<RoleId> {
    model[class]
        .roles
        .iter()
        .copied()
        .find(|&role| model[role].name == name)
}

/// The participants of the link between `owner` and `other`, as they are written.
fn participants(model: &Model, role: RoleId, owner: &str, other: &str) -> String {
    let route = model[role].route;
    match (route.from, route.to, model[route.association].ends.len()) {
        (Stand::End(0), Stand::End(_), 2) => format!("({owner}, {other})"),
        (Stand::End(_), Stand::End(_), 2) => format!("({other}, {owner})"),
        _ => GAP.into(),
    }
}

fn insertion(model: &Model, role: RoleId, owner: &str, other: &str) -> String {
    format!(
        "insert {} into {}",
        participants(model, role, owner, other),
        model[model[role].route.association].name
    )
}

fn deletion(model: &Model, role: RoleId, owner: &str, other: &str) -> String {
    format!(
        "delete {} from {}",
        participants(model, role, owner, other),
        model[model[role].route.association].name
    )
}

/// What to type in place of `owner.role := value`, where the value has the type `ty`.
pub(super) fn assignment_as_links(
    model: &Model,
    role: RoleId,
    owner: &str,
    value: &str,
    ty: &Type,
) -> String {
    let present = format!("{owner}.{}", model[role].name);
    let is_many = model[role].ty.element().is_some();
    let line = match ty {
        Type::Void if is_many => format!(
            "for e in {present} do {} end",
            deletion(model, role, owner, "e")
        ),
        Type::Void => deletion(model, role, owner, &present),
        Type::Collection(..) => format!(
            "for e in {value} do {} end",
            insertion(model, role, owner, "e")
        ),
        _ => insertion(model, role, owner, value),
    };
    offer(&line)
}

fn offer(line: &str) -> String {
    let gap = if line.contains(GAP) {
        ", with an object for each end"
    } else {
        ""
    };
    format!("type `{line}`{gap}")
}

impl Walker<'_, '_> {
    /// If `ast` adds to a role or removes from one, and the checker has refused the operation's
    /// name since it had `reported` diagnostics, that error gets the line to type.
    pub(super) fn advise_on_role_call(&mut self, ast: &Ast, reported: usize) -> Option<()> {
        let (receiver, operation, other) = ast.as_call_with_one()?;
        let is_about_it = |at: &Location| at.span == operation.span;
        let mut new = self.checker.diagnostics[reported..].iter();
        let error = reported + new.position(|it| it.location.as_ref().is_some_and(is_about_it))?;
        let statement = match operation.text.as_str() {
            "add" | "append" | "push" | "insert" => insertion,
            "remove" | "delete" | "discard" => deletion,
            _ => return None,
        };
        let (owner, name) = receiver.as_place()?;
        let model = self.checker.model;
        let source = self.checker.source;
        let known = self.checker.diagnostics.len();
        let owner_type = match owner {
            Some(owner) => self.checker.expression(owner).ty,
            None => self
                .checker
                .variable(&"self".into())
                .map(|slot| self.checker.slots[slot].ty.clone())?,
        };
        self.checker.diagnostics.truncate(known);
        let role = role_named(model, owner_type.classifier()?, &name.text)?;
        let owner = owner.map_or("self", |owner| source.slice(owner.span));
        let line = statement(model, role, owner, source.slice(other.span));
        self.checker.diagnostics[error].hints =
            vec![format!("`{}` is a role: {}", name.text, offer(&line))];
        Some(())
    }
}

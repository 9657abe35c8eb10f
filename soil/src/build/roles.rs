//! The roles that each class can navigate, and their types.
//!
//! Each end gives a role to the classes at the other ends, and to their subclasses. Where two roles
//! of one class share a name, the narrower one wins, or else the clash is reported.

use soil_ocl::model::{ClassifierId, Model, Role, RoleId, Route, Stand, Type};
use soil_ocl::{Kind, Name, Outcome};

use super::Builder;
use crate::syntax::default_role;

impl Builder<'_> {
    pub(super) fn roles(&mut self, order: &[ClassifierId]) -> Outcome<()> {
        let mut own = vec![Vec::new(); order.len()];
        for association in self.model.ids() {
            let stands = (0..self.model[association].ends.len())
                .map(Stand::End)
                .chain([Stand::Link]);
            for (from, to) in stands
                .clone()
                .flat_map(|from| stands.clone().map(move |to| (from, to)))
            {
                self.guard.poll()?;
                let route = Route {
                    association,
                    from,
                    to,
                };
                // An association class without ends of its own leaves their roles to its parent.
                let adds_role = if to == Stand::Link {
                    self.model[association].has_objects()
                } else {
                    !self.declared(association).item.ends.is_empty()
                };
                if from != to && adds_role {
                    let class = self
                        .model
                        .start_of(route)
                        .map_or(association, |end| end.class);
                    own[class.index()].push(RoleId::new(self.model.roles.len()));
                    self.model.roles.push(self.role(route));
                }
            }
        }
        for &class in order {
            let inherited = self.model[class]
                .parents
                .iter()
                .flat_map(|&parent| self.model[parent].roles.clone());
            let mut roles = Vec::new();
            for role in inherited
                .chain(own[class.index()].iter().copied())
                .collect::<Vec<_>>()
            {
                self.guard.poll()?;
                self.admit(class, &mut roles, role);
            }
            self.model[class].roles = roles;
        }
        Ok(())
    }

    fn role(&self, route: Route) -> Role {
        let model = &self.model;
        let association = &self.model[route.association];
        let target = model.start_of(route.reversed());
        let name: Name =
            target.map_or_else(|| default_role(&association.name), |end| end.role.clone());
        let one = Type::Object(target.map_or(route.association, |end| end.class));
        let Stand::End(from) = route.from else {
            return Role {
                name,
                route,
                qualified_type: one.clone(),
                ty: one,
            };
        };
        // The link objects at one end are as many as the partners at the other.
        let counted = target.unwrap_or(&association.ends[usize::from(from == 0)]);
        let n_ary = association.ends.len() > 2;
        let ordered = counted.ordered && (target.is_some() || !n_ary);
        let many = |unique| Type::collection(Kind::of(unique, ordered), one.clone());
        let is_qualified = !association.ends[from].qualifiers.is_empty();
        // Qualifiers at the far end let a pair be linked many times. As in USE, giving the near
        // ones yields a set.
        let unique = is_qualified || target.is_none() || counted.qualifiers.is_empty();
        let qualified_type = if n_ary || counted.multiplicity.is_many() {
            many(unique)
        } else {
            one.clone()
        };
        let ty = if is_qualified {
            many(false)
        } else {
            qualified_type.clone()
        };
        Role {
            name,
            route,
            ty,
            qualified_type,
        }
    }

    /// Adds a role to those of a class, unless a narrower one of its name is there. Others of its
    /// name are a clash.
    fn admit(&mut self, class: ClassifierId, roles: &mut Vec<RoleId>, new: RoleId) {
        let model = &self.model;
        let association = |role: RoleId| model[role].route.association;
        let same_name = |other: RoleId| model[other].name == model[new].name;
        let prevails = |other: RoleId| {
            hides(model, other, new) || are_siblings(model, other, new) && !hides(model, new, other)
        };
        if roles
            .iter()
            .any(|&other| other == new || same_name(other) && prevails(other))
        {
            return;
        }
        roles.retain(|&other| !(same_name(other) && hides(model, new, other)));
        let Some(&other) = roles
            .iter()
            .find(|&&other| same_name(other) && association(other) != association(new))
        else {
            return roles.push(new);
        };
        // The later declaration is the one to mend.
        let (first, second) = if association(other) < association(new) {
            (other, new)
        } else {
            (new, other)
        };
        let declared = self.declared(association(second));
        let name = &model[new].name;
        let end = if let Stand::End(end) = model[second].route.to {
            declared.item.ends.get(end)
        } else {
            None
        };
        let message = format!(
            "`{}` already reaches a role `{name}` through `{}`",
            model[class].name,
            model[association(first)].name
        );
        let error = declared.error(end.map_or(declared.item.name.span, |end| end.span), message);
        self.diagnostics
            .push(error.hint("give this end another name with `role`"));
    }
}

/// Whether a class that has both roles under one name keeps `a` and not `b`.
fn hides(model: &Model, a: RoleId, b: RoleId) -> bool {
    let start = |role: RoleId| model.start_of(model[role].route).map(|end| end.class);
    // From one and the same class, the wider role reaches all that the narrower one does.
    // So does that of a parent, whose child association class merely repeats it.
    let same_start = start(a).is_some() && start(a) == start(b);
    if same_start || repeats(model, a, b) || repeats(model, b, a) {
        narrows(model, b, a)
    } else {
        narrows(model, a, b)
    }
}

/// Whether the links of `special` are links of `general` too.
fn narrows(model: &Model, special: RoleId, general: RoleId) -> bool {
    let [special, general] = [special, general].map(|role| model[role].route.association);
    let mut included = model[general].includes.iter();
    special != general && included.any(|part| part.association == special)
}

/// Whether `child` is of an association class that inherits from `parent`'s, and redefines nothing.
fn repeats(model: &Model, child: RoleId, parent: RoleId) -> bool {
    let route = model[child].route;
    let far_end = model.start_of(route.reversed());
    model[route.association].has_objects()
        && model.is_kind_of(route.association, model[parent].route.association)
        && far_end.is_some_and(|end| end.redefines.is_empty())
}

/// Whether `b` is of another association, which descends from a parent of `a`'s.
fn are_siblings(model: &Model, a: RoleId, b: RoleId) -> bool {
    let [a, b] = [a, b].map(|role| model[role].route.association);
    let is_shared =
        |&parent: &ClassifierId| model[parent].has_links() && model.is_kind_of(b, parent);
    a != b && model[a].parents.iter().any(is_shared)
}

//! The features that each classifier inherits, and its own attributes.
//!
//! Parents are finished before their children, so a class starts from what they have and adds its
//! own. Clashes between two parents are reported here.

use std::sync::Arc;

use soil_ocl::Outcome;
use soil_ocl::model::{
    Attribute, AttributeId, AttributeKind, ByClass, ClassifierId, Literal, OperationId, Type,
};
use soil_ocl::syntax::Ident;
use soil_source::Diagnostic;

use super::{Builder, WithOrigin};
use crate::catalogue::Origin;
use crate::syntax::{Addition, AttributeDecl};

impl<'c> Builder<'c> {
    pub(super) fn features(&mut self, order: &[ClassifierId]) -> Outcome<()> {
        let mut additions = vec![Vec::new(); order.len()];
        for added in &self.catalogue.additions {
            if let Some(class) = self.owner(&added.origin, &added.item.0.text) {
                additions[class.index()].push((&added.item.1, &added.origin));
            }
        }
        for &class in order {
            self.guard.poll()?;
            self.inherit(class);
            self.own_attributes(class, &additions[class.index()]);
            self.own_operations(class, &additions[class.index()]);
            self.warn_of_rival_operations(class);
        }
        for index in 0..self.model.attributes.len() {
            self.guard.poll()?;
            let id = AttributeId::new(index);
            let model = &self.model;
            let slot = |class: ClassifierId| {
                let all = &model[class].attributes;
                let is_namesake = |&it: &AttributeId| {
                    model[it].name == model[id].name && model[it].states().is_none()
                };
                all.iter()
                    .position(|&it| it == id)
                    .or_else(|| all.iter().position(is_namesake))
                    .unwrap_or(0) as u32
            };
            let cases: Vec<_> = model[model[id].owner]
                .descendants
                .iter()
                .map(|&class| (class, slot(class)))
                .collect();
            self.model[id].slot = ByClass::new(slot(model[id].owner), &cases);
        }
        for index in 0..self.model.operations.len() {
            self.guard.poll()?;
            let id = OperationId::new(index);
            let model = &self.model;
            let runs = |class| (class, model.operation(class, &model[id].name).unwrap_or(id));
            let cases: Vec<_> = model[model[id].owner]
                .descendants
                .iter()
                .copied()
                .map(runs)
                .collect();
            self.model[id].dispatch = ByClass::new(id, &cases);
        }
        Ok(())
    }

    fn inherit(&mut self, class: ClassifierId) {
        let parents = self.model[class].parents.clone();
        let Some((&first, others)) = parents.split_first() else {
            return;
        };
        self.model[class].attributes = self.model[first].attributes.clone();
        self.model[class].operations = self.model[first].operations.clone();
        for &parent in others {
            for id in self.model[parent].attributes.clone() {
                self.inherit_attribute(class, id);
            }
            for id in self.model[parent].operations.clone() {
                self.inherit_operation(class, id);
            }
        }
    }

    /// As in USE, stored attributes of one name and type are one attribute.
    fn inherit_attribute(&mut self, class: ClassifierId, id: AttributeId) {
        let model = &self.model;
        let new = &self.model[id];
        if model[class].attributes.contains(&id) {
            return;
        }
        let Some(other) = model
            .attribute(class, &new.name)
            .filter(|_| new.states().is_none())
        else {
            return self.model[class].attributes.push(id);
        };
        if model[other].ty != new.ty
            || [&model[other].kind, &new.kind] != [&AttributeKind::Stored; 2]
        {
            let error = self.clash(
                class,
                &format!("the attribute `{}`", new.name),
                model[other].owner,
                new.owner,
            );
            return self.diagnostics.push(
                error.hint("the two can be one only if both are stored, and have the same type"),
            );
        }
        let has_initial_value = |id: AttributeId| {
            self.attributes[id.index()].is_some_and(|(it, _)| it.initial.is_some())
        };
        if has_initial_value(id) && !has_initial_value(other) {
            replace(&mut self.model[class].attributes, other, id);
        }
    }

    fn inherit_operation(&mut self, class: ClassifierId, id: OperationId) {
        let model = &self.model;
        let name = &self.model[id].name;
        let Some(other) = model.operation(class, name) else {
            return self.model[class].operations.push(id);
        };
        let (first, second) = (model[other].owner, model[id].owner);
        if model.is_kind_of(second, first) {
            replace(&mut self.model[class].operations, other, id);
        } else if !model.is_kind_of(first, second) && !self.can_override(other, id) {
            self.diagnostics.push(self.clash(
                class,
                &format!("a different `{name}`"),
                first,
                second,
            ));
        }
    }

    /// Warns of each operation that comes from two parents, if the class has none of its own to
    /// settle it.
    fn warn_of_rival_operations(&mut self, class: ClassifierId) {
        let model = &self.model;
        let mut warnings = Vec::new();
        for &id in model[class]
            .operations
            .iter()
            .filter(|&&id| model[id].owner != class && model[class].parents.len() > 1)
        {
            let name = &model[id].name;
            let owner = model[id].owner;
            let mut inherited = model[class]
                .parents
                .iter()
                .filter_map(|&parent| model.operation(parent, name));
            let is_rival = |&other: &OperationId| {
                !model.is_kind_of(owner, model[other].owner) && self.can_override(id, other)
            };
            warnings.extend(inherited.find(is_rival).map(|other| {
                let warning = self
                    .clash(class, &format!("`{name}`"), owner, model[other].owner)
                    .into_warning();
                warning.hint(format!(
                    "that of `{}` is used; to choose, declare `{name}` in `{}`",
                    model[owner].name, model[class].name
                ))
            }));
        }
        self.diagnostics.append(&mut warnings);
    }

    fn clash(
        &self,
        class: ClassifierId,
        what: &str,
        first: ClassifierId,
        second: ClassifierId,
    ) -> Diagnostic {
        let declared = self.declared(class);
        let model = &self.model;
        let name = &declared.item.name;
        let first = &model[first].name;
        let second = &model[second].name;
        declared.error(
            name.span,
            format!(
                "`{}` inherits {what} from both `{first}` and `{second}`",
                name.text
            ),
        )
    }

    fn add_attribute(
        &mut self,
        attribute: Attribute,
        declared: Option<WithOrigin<'c, AttributeDecl>>,
    ) -> AttributeId {
        let id = AttributeId::new(self.model.attributes.len());
        self.model[attribute.owner].attributes.push(id);
        self.model.attributes.push(attribute);
        self.attributes.push(declared);
        id
    }

    pub(super) fn new_attribute(
        &mut self,
        class: ClassifierId,
        name: &Ident,
        ty: Type,
        origin: &Origin,
        declared: Option<WithOrigin<'c, AttributeDecl>>,
    ) -> AttributeId {
        if let Some(other) = self.model.attribute(class, &name.text) {
            let owner = &self.model[self.model[other].owner].name;
            self.error(
                origin,
                name.span,
                format!("`{owner}` already has an attribute `{}`", name.text),
            );
            return other;
        }
        let kind = if declared.is_some_and(|(it, _)| it.derived.is_some()) {
            AttributeKind::Derived
        } else {
            AttributeKind::Stored
        };
        self.add_attribute(
            Attribute {
                name: name.text.clone(),
                owner: class,
                ty,
                kind,
                slot: ByClass::Same(0),
            },
            declared,
        )
    }

    fn own_attributes(&mut self, class: ClassifierId, additions: &[WithOrigin<'c, Addition>]) {
        let declared = self.declared(class);
        let inline = declared
            .item
            .attributes
            .iter()
            .map(|it| (it, &declared.origin));
        let defined = additions
            .iter()
            .filter_map(|&(addition, origin)| match addition {
                Addition::Attribute(it) => Some((it, origin)),
                _ => None,
            });
        for written @ (attribute, origin) in inline.chain(defined) {
            let ty = self.type_(origin, &attribute.ty);
            self.new_attribute(class, &attribute.name, ty, origin, Some(written));
        }
        for &(addition, origin) in additions {
            if let Addition::Rule(rule) = addition {
                self.add_rule(class, rule, origin);
            }
        }
        // An object's state in each machine is kept in a hidden attribute.
        for machine in &declared.item.machines {
            let states = machine.states.iter().map(|state| Literal {
                owner: class,
                name: state.name.text.clone(),
            });
            let holder = Attribute {
                name: machine.name.text.clone(),
                owner: class,
                ty: Type::Boolean,
                kind: AttributeKind::State(states.map(Arc::new).collect()),
                slot: ByClass::Same(0),
            };
            self.add_attribute(holder, None);
        }
    }

    /// The attribute of this name, unless it is inherited.
    pub(super) fn own_attribute(&self, class: ClassifierId, name: &Ident) -> Option<AttributeId> {
        let id = self.model.attribute(class, &name.text)?;
        (self.model[id].owner == class).then_some(id)
    }

    /// Gives an attribute the `init:` or `derive:` of a `context`.
    fn add_rule(&mut self, class: ClassifierId, rule: &'c AttributeDecl, origin: &'c Origin) {
        let name = &rule.name.text;
        let ty = self.type_(origin, &rule.ty);
        let Some(id) = self.own_attribute(class, &rule.name) else {
            let class = &self.model[class].name;
            let message = format!("`{class}` declares no attribute `{name}`");
            return self.error(origin, rule.name.span, message);
        };
        if self.model[id].ty != ty {
            let declared = self.model.show(&self.model[id].ty);
            let message = format!("`{name}` is declared as {declared}");
            return self.error(origin, rule.ty.span, message);
        }
        self.attributes[id.index()] = Some((rule, origin));
        self.model[id].kind = match rule.derived {
            Some(_) => AttributeKind::Derived,
            None => AttributeKind::Stored,
        };
    }
}

/// Puts `new` where `old` stands, so that the features keep their order.
fn replace<Id: Copy + PartialEq>(features: &mut [Id], old: Id, new: Id) {
    for feature in features {
        if *feature == old {
            *feature = new;
        }
    }
}

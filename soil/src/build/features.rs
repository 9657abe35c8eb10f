//! The features that each classifier inherits, and its own attributes.

use std::sync::Arc;

use soil_ocl::Outcome;
use soil_ocl::model::{
    Attribute, AttributeId, AttributeKind, ByClass, ClassifierId, Literal, OperationId, Type,
};
use soil_ocl::syntax::Ident;
use soil_source::Diagnostic;

use super::{Builder, From};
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
            let (id, model) = (AttributeId::new(index), &self.model);
            let slot = |class: ClassifierId| {
                let (all, is_namesake) = (&model[class].attributes, |&it: &AttributeId| {
                    model[it].name == model[id].name && model[it].states().is_none()
                });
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
            let (id, model) = (OperationId::new(index), &self.model);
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
        (self.model[class].attributes, self.model[class].operations) = (
            self.model[first].attributes.clone(),
            self.model[first].operations.clone(),
        );
        for &parent in others {
            self.model[parent]
                .attributes
                .clone()
                .into_iter()
                .for_each(|id| self.inherit_attribute(class, id));
            self.model[parent]
                .operations
                .clone()
                .into_iter()
                .for_each(|id| self.inherit_operation(class, id));
        }
    }

    /// As in USE, stored attributes of one name and type are one attribute.
    fn inherit_attribute(&mut self, class: ClassifierId, id: AttributeId) {
        let (model, new) = (&self.model, &self.model[id]);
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
            self.model[class]
                .attributes
                .iter_mut()
                .filter(|it| **it == other)
                .for_each(|it| *it = id);
        }
    }

    fn inherit_operation(&mut self, class: ClassifierId, id: OperationId) {
        let (model, name) = (&self.model, &self.model[id].name);
        let Some(other) = model.operation(class, name) else {
            return self.model[class].operations.push(id);
        };
        let (first, second) = (model[other].owner, model[id].owner);
        if model.is_kind_of(second, first) {
            self.model[class]
                .operations
                .iter_mut()
                .filter(|it| **it == other)
                .for_each(|it| *it = id);
        } else if !model.is_kind_of(first, second) && !self.can_override(other, id) {
            self.diagnostics.push(self.clash(
                class,
                &format!("a different `{name}`"),
                first,
                second,
            ));
        }
    }

    /// Warns of each operation that comes from two parents, if the class has none of its own to settle it.
    fn warn_of_rival_operations(&mut self, class: ClassifierId) {
        let model = &self.model;
        let mut warnings = Vec::new();
        for &id in model[class]
            .operations
            .iter()
            .filter(|&&id| model[id].owner != class && model[class].parents.len() > 1)
        {
            let (name, owner) = (&model[id].name, model[id].owner);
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
        let (declared, model) = (self.declared(class), &self.model);
        let (name, first, second) = (&declared.item.name, &model[first].name, &model[second].name);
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
        declared: Option<From<'c, AttributeDecl>>,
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
        declared: Option<From<'c, AttributeDecl>>,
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

    fn own_attributes(&mut self, class: ClassifierId, additions: &[From<'c, Addition>]) {
        let declared = self.declared(class);
        let defined = additions.iter().filter_map(|&(it, origin)| {
            if let Addition::Attribute(it) = it {
                Some((it, origin))
            } else {
                None
            }
        });
        for (attribute, origin) in declared
            .item
            .attributes
            .iter()
            .map(|it| (it, &declared.origin))
            .chain(defined)
        {
            let ty = self.type_(origin, &attribute.ty);
            self.new_attribute(
                class,
                &attribute.name,
                ty,
                origin,
                Some((attribute, origin)),
            );
        }
        for &(addition, origin) in additions {
            let Addition::Rule(rule) = addition else {
                continue;
            };
            let ty = self.type_(origin, &rule.ty);
            match self
                .model
                .attribute(class, &rule.name.text)
                .filter(|&id| self.model[id].owner == class)
            {
                Some(id) if self.model[id].ty == ty => {
                    self.attributes[id.index()] = Some((rule, origin));
                    self.model[id].kind = if rule.derived.is_some() {
                        AttributeKind::Derived
                    } else {
                        AttributeKind::Stored
                    };
                }
                Some(id) => self.error(
                    origin,
                    rule.ty.span,
                    format!(
                        "`{}` is declared as {}",
                        rule.name.text,
                        self.model.show(&self.model[id].ty)
                    ),
                ),
                None => self.error(
                    origin,
                    rule.name.span,
                    format!(
                        "`{}` declares no attribute `{}`",
                        self.model[class].name, rule.name.text
                    ),
                ),
            }
        }
        for machine in &declared.item.machines {
            let states = machine.states.iter().map(|state| {
                Arc::new(Literal {
                    owner: class,
                    name: state.name.text.clone(),
                })
            });
            let (name, kind) = (
                machine.name.text.clone(),
                AttributeKind::State(states.collect()),
            );
            self.add_attribute(
                Attribute {
                    name,
                    owner: class,
                    ty: Type::Boolean,
                    kind,
                    slot: ByClass::Same(0),
                },
                None,
            );
        }
    }
}

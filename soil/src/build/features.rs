//! The features that each classifier inherits, and its own attributes.

use std::sync::Arc;

use soil_ocl::Outcome;
use soil_ocl::model::{Attribute, AttributeId, AttributeKind, ByClass, ClassifierId, Literal, OperationId, Type};
use soil_ocl::syntax::Ident;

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
        }
        for index in 0..self.model.attributes.len() {
            self.guard.poll()?;
            let (id, model) = (AttributeId::new(index), &self.model);
            let slot =
                |class: ClassifierId| model[class].attributes.iter().position(|&it| it == id).unwrap_or(0) as u32;
            let cases: Vec<_> = model[model[id].owner].descendants.iter().map(|&class| (class, slot(class))).collect();
            self.model[id].slot = ByClass::new(slot(model[id].owner), &cases);
        }
        for index in 0..self.model.operations.len() {
            self.guard.poll()?;
            let (id, model) = (OperationId::new(index), &self.model);
            let runs = |class| (class, model.operation(class, &model[id].name).unwrap_or(id));
            let cases: Vec<_> = model[model[id].owner].descendants.iter().copied().map(runs).collect();
            self.model[id].dispatch = ByClass::new(id, &cases);
        }
        Ok(())
    }

    fn inherit(&mut self, class: ClassifierId) {
        let (declared, model) = (self.declared(class), &self.model);
        let Some((&first, others)) = model[class].parents.split_first() else { return };
        let (mut attributes, mut operations, mut clashes) =
            (model[first].attributes.clone(), model[first].operations.clone(), Vec::new());
        for &parent in others {
            for &id in model[parent].attributes.iter().filter(|id| !attributes.contains(id)).collect::<Vec<_>>() {
                let visible = |id: AttributeId| model[id].states().is_none();
                if let Some(&other) = attributes
                    .iter()
                    .find(|&&other| model[other].name == model[id].name && visible(id) && visible(other))
                {
                    clashes.push((format!("the attribute `{}`", model[id].name), model[other].owner, model[id].owner));
                }
                attributes.push(id);
            }
            for &id in &model[parent].operations {
                match operations.iter_mut().find(|other| model[**other].name == model[id].name) {
                    None => operations.push(id),
                    Some(other) if model.is_kind_of(model[id].owner, model[*other].owner) => *other = id,
                    Some(other) if model.is_kind_of(model[*other].owner, model[id].owner) => {}
                    Some(other) if self.can_override(*other, id) => {}
                    Some(other) => clashes.push((
                        format!("a different `{}`", model[id].name),
                        model[*other].owner,
                        model[id].owner,
                    )),
                }
            }
        }
        for (what, first, second) in clashes {
            let (name, model) = (&declared.item.name, &self.model);
            let message = format!(
                "`{}` inherits {what} from both `{}` and `{}`",
                name.text, model[first].name, model[second].name
            );
            self.error(&declared.origin, name.span, message);
        }
        (self.model[class].attributes, self.model[class].operations) = (attributes, operations);
    }

    fn add_attribute(&mut self, attribute: Attribute, declared: Option<From<'c, AttributeDecl>>) -> AttributeId {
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
            self.error(origin, name.span, format!("`{owner}` already has an attribute `{}`", name.text));
            return other;
        }
        let kind = if declared.is_some_and(|(it, _)| it.derived.is_some()) {
            AttributeKind::Derived
        } else {
            AttributeKind::Stored
        };
        self.add_attribute(
            Attribute { name: name.text.clone(), owner: class, ty, kind, slot: ByClass::Same(0) },
            declared,
        )
    }

    fn own_attributes(&mut self, class: ClassifierId, additions: &[From<'c, Addition>]) {
        let declared = self.declared(class);
        let defined = additions
            .iter()
            .filter_map(|&(it, origin)| if let Addition::Attribute(it) = it { Some((it, origin)) } else { None });
        for (attribute, origin) in declared.item.attributes.iter().map(|it| (it, &declared.origin)).chain(defined) {
            let ty = self.type_(origin, &attribute.ty);
            self.new_attribute(class, &attribute.name, ty, origin, Some((attribute, origin)));
        }
        for &(addition, origin) in additions {
            let Addition::Rule(rule) = addition else { continue };
            let ty = self.type_(origin, &rule.ty);
            match self.model.attribute(class, &rule.name.text).filter(|&id| self.model[id].owner == class) {
                Some(id) if self.model[id].ty == ty => {
                    self.attributes[id.index()] = Some((rule, origin));
                    self.model[id].kind =
                        if rule.derived.is_some() { AttributeKind::Derived } else { AttributeKind::Stored };
                }
                Some(id) => self.error(
                    origin,
                    rule.ty.span,
                    format!("`{}` is declared as {}", rule.name.text, self.model.show(&self.model[id].ty)),
                ),
                None => self.error(
                    origin,
                    rule.name.span,
                    format!("`{}` declares no attribute `{}`", self.model[class].name, rule.name.text),
                ),
            }
        }
        for machine in &declared.item.machines {
            let states =
                machine.states.iter().map(|state| Arc::new(Literal { owner: class, name: state.name.text.clone() }));
            let (name, kind) = (machine.name.text.clone(), AttributeKind::State(states.collect()));
            self.add_attribute(Attribute { name, owner: class, ty: Type::Boolean, kind, slot: ByClass::Same(0) }, None);
        }
    }
}

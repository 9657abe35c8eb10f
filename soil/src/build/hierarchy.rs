//! The names of the classifiers, and who inherits from whom.
//!
//! Later passes need each parent before its children. So this pass sorts them, and cuts any cycle
//! after reporting it, so that the rest can still be checked.

use std::sync::Arc;

use soil_ocl::Outcome;
use soil_ocl::model::{Classifier, ClassifierId, Literal, Nature, Type};

use super::{Builder, checked, takes_features};

impl Builder<'_> {
    /// Returns the classifiers with parents before their children.
    pub(super) fn hierarchy(&mut self) -> Outcome<Vec<ClassifierId>> {
        self.name_classifiers();
        for id in self.model.ids() {
            self.guard.poll()?;
            self.adopt_parents(id);
        }
        let order = self.parents_first();
        for &id in &order {
            self.guard.poll()?;
            let inherited = self.model[id]
                .parents
                .iter()
                .flat_map(|&parent| &self.model[parent].ancestors);
            let mut ancestors: Vec<_> = inherited.copied().chain([id]).collect();
            ancestors.sort_unstable();
            ancestors.dedup();
            self.model[id].ancestors = ancestors;
        }
        for id in self.model.ids() {
            self.guard.poll()?;
            for ancestor in self.model[id].ancestors.clone() {
                self.model[ancestor].descendants.push(id);
            }
        }
        for added in &self.catalogue.additions {
            self.guard.poll()?;
            checked!(self, added.origin, |checker| checker.classifier(
                &added.item.0,
                "a class",
                takes_features
            ));
        }
        Ok(order)
    }

    fn name_classifiers(&mut self) {
        for (index, declared) in self.catalogue.classifiers.iter().enumerate() {
            let id = ClassifierId::new(index);
            let item = &declared.item;
            let home = declared
                .origin
                .home
                .as_ref()
                .or(self.catalogue.name.as_ref());
            let qualified =
                home.map(|home| soil_ocl::Name::from(format!("{home}#{}", item.name.text)));
            // Of two imported classifiers with one name, the second is known only with its model's.
            let name = match &qualified {
                Some(qualified) if self.model.find(&item.name.text).is_some() => qualified.clone(),
                _ => item.name.text.clone(),
            };
            self.model.names.insert(name.clone(), id);
            if let Some(qualified) = qualified {
                self.model.names.insert(qualified, id);
            }
            if Type::built_in(&name).is_some() {
                let message = format!(
                    "`{name}` is a built-in type, and as a type the name keeps that meaning"
                );
                self.diagnostics
                    .push(declared.error(item.name.span, message).into_warning());
            }
            if item.nature == Nature::Enum && item.literals.is_empty() {
                self.error(
                    &declared.origin,
                    item.name.span,
                    "an enumeration needs at least one literal",
                );
            }
            checked!(self, declared.origin, |checker| checker
                .distinct_names(&item.literals, "literal"));
            let literals = item.literals.iter().map(|it| Literal {
                owner: id,
                name: it.text.clone(),
            });
            self.model.classifiers.push(Classifier {
                name,
                nature: item.nature,
                is_abstract: item.is_abstract,
                aggregation: item.aggregation,
                literals: literals.map(Arc::new).collect(),
                ..Classifier::default()
            });
        }
    }

    fn adopt_parents(&mut self, id: ClassifierId) {
        let declared = self.declared(id);
        let (what, fits): (_, fn(&Classifier) -> bool) = match declared.item.nature {
            Nature::Class => ("a class", |it| it.nature == Nature::Class),
            Nature::AssociationClass => ("a class", Classifier::has_objects),
            Nature::DataType => ("a data type", |it| it.nature == Nature::DataType),
            Nature::Signal => ("a signal", |it| it.nature == Nature::Signal),
            Nature::Enum | Nature::Association => ("something this can inherit from", |_| false),
        };
        self.model[id].parents = checked!(self, declared.origin, |checker| {
            checker.distinct_names(&declared.item.parents, "parent");
            declared
                .item
                .parents
                .iter()
                .filter_map(|name| checker.classifier(name, what, fits))
                .collect()
        });
    }

    /// Reports each cycle, and cuts it so that the rest can be checked.
    fn parents_first(&mut self) -> Vec<ClassifierId> {
        let count = self.model.classifiers.len();
        let mut order = Vec::new();
        let mut entered = vec![false; count];
        let mut finished = vec![false; count];
        for root in self.model.ids() {
            let mut path = Vec::from_iter((!entered[root.index()]).then_some(root));
            while let Some(&id) = path.last() {
                entered[id.index()] = true;
                match self.model[id]
                    .parents
                    .iter()
                    .copied()
                    .find(|parent| !finished[parent.index()])
                {
                    Some(parent) if entered[parent.index()] => {
                        let declared = self.declared(id);
                        let through = if parent == id {
                            String::new()
                        } else {
                            format!(", through `{}`", self.model[parent].name)
                        };
                        self.error(
                            &declared.origin,
                            declared.item.name.span,
                            format!(
                                "`{}` inherits from itself{through}",
                                declared.item.name.text
                            ),
                        );
                        self.model[id].parents.retain(|&other| other != parent);
                    }
                    Some(parent) => path.push(parent),
                    None => {
                        finished[id.index()] = true;
                        order.extend(path.pop());
                    }
                }
            }
        }
        order
    }
}

//! Names, checks and compiles the invariants.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::model::{ClassifierId, Type};
use soil_ocl::{Checked, Checker, Outcome};

use super::{Builder, From, bind_self, checked};
use crate::constraints::Invariant;
use crate::syntax::{Addition, InvariantDecl};

/// Checks an invariant for one object in the first slot. Further variables range over all objects.
pub(crate) fn check_invariant(
    checker: &mut Checker,
    class: ClassifierId,
    declared: &InvariantDecl,
    name: &str,
) -> Checked {
    checker.distinct_names(&declared.variables, "variable");
    let ty = checker.model.type_of(class);
    let slots: Vec<_> = declared
        .variables
        .iter()
        .map(|variable| checker.bind(&variable.text, ty.clone()))
        .collect();
    match slots[..] {
        [] => bind_self(checker, class),
        _ => checker.imply(slots[0]),
    }
    let mut test = checker.expect(&declared.test, &Type::Boolean, || {
        format!("the invariant `{name}`")
    });
    if slots.len() > 1 {
        test = checker.quantify(class, &slots[1..], declared.existential, test);
    }
    checker.finish(test)
}

impl<'c> Builder<'c> {
    /// Every invariant in force with its name, in the order that USE numbers the unnamed ones.
    pub(crate) fn named_invariants(
        &mut self,
    ) -> Vec<(ClassifierId, String, From<'c, InvariantDecl>)> {
        let mut classes: Vec<_> = self.model.ids().collect();
        classes.sort_by_key(|&id| self.model[id].has_links());
        let inline = classes.into_iter().flat_map(|id| {
            let declared = self.declared(id);
            declared
                .item
                .invariants
                .iter()
                .map(move |it| (id, (it, &declared.origin)))
        });
        let added = self
            .catalogue
            .additions
            .iter()
            .filter_map(|added| match &added.item {
                (class, Addition::Invariant(it)) => {
                    Some((self.owner(&added.origin, &class.text)?, (it, &added.origin)))
                }
                _ => None,
            });
        let all: Vec<_> = inline.chain(added).collect();
        let written: FxHashSet<_> = all
            .iter()
            .filter_map(|(class, (it, _))| Some((*class, it.name.as_ref()?.text.to_string())))
            .collect();
        let (mut named, mut counts) = (
            Vec::<(_, String, From<InvariantDecl>)>::new(),
            FxHashMap::<_, usize>::default(),
        );
        let mut places = FxHashMap::default();
        for &(class, declared @ (invariant, origin)) in &all {
            let count = counts
                .entry(origin.home.clone().filter(|_| origin.imported))
                .or_default();
            let name = invariant
                .name
                .as_ref()
                .map(|name| name.text.to_string())
                .unwrap_or_else(|| {
                    *count = (*count + 1..)
                        .find(|number| !written.contains(&(class, format!("inv{number}"))))
                        .unwrap_or(0);
                    format!("inv{count}")
                });
            let place = *places.entry((class, name.clone())).or_insert(named.len());
            match named.get_mut(place) {
                None => named.push((class, name, declared)),
                Some((_, _, (_, first))) if first.batch == origin.batch => {
                    let span = invariant
                        .name
                        .as_ref()
                        .map_or(invariant.text, |name| name.span);
                    self.error(
                        origin,
                        span,
                        format!("`{}` has two invariants `{name}`", self.model[class].name),
                    );
                }
                Some((_, _, earlier)) if earlier.1.batch < origin.batch => *earlier = declared,
                Some(_) => {}
            }
        }
        named
    }

    pub(super) fn invariants(&mut self) -> Outcome<Vec<Invariant>> {
        let mut invariants = Vec::new();
        for (class, name, (declared, origin)) in self.named_invariants() {
            self.guard.poll()?;
            let name = format!("{}::{name}", self.model[class].name);
            let checked = checked!(self, origin, |checker| check_invariant(
                &mut checker,
                class,
                declared,
                &name
            ));
            let (routine, text) = (self.routine(checked), origin.source.at(declared.text));
            let variables = declared
                .variables
                .iter()
                .map(|variable| variable.text.clone())
                .collect();
            invariants.push(Invariant {
                name,
                class,
                variables,
                existential: declared.existential,
                loaded: origin.loaded,
                text,
                routine,
            });
        }
        Ok(invariants)
    }
}

//! Names, checks and compiles the invariants.
//!
//! Every invariant becomes a test of one object, so that it can be judged object by object. In
//! `context a, b : C`, `b` is quantified inside that test. Unnamed ones are called `inv1`, `inv2`
//! and so on, as in USE.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_ocl::model::{ClassifierId, Type};
use soil_ocl::{Checked, Checker, Outcome};

use super::{Builder, WithOrigin, bind_self, checked};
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
    /// Those in classes, then those in association classes, then those under a `context`.
    fn declared_invariants(&self) -> Vec<(ClassifierId, WithOrigin<'c, InvariantDecl>)> {
        let mut classes: Vec<_> = self.model.ids().collect();
        classes.sort_by_key(|&id| self.model[id].has_links());
        let mut all = Vec::new();
        for class in classes {
            let declared = self.declared(class);
            for invariant in &declared.item.invariants {
                all.push((class, (invariant, &declared.origin)));
            }
        }
        for added in &self.catalogue.additions {
            if let (name, Addition::Invariant(invariant)) = &added.item
                && let Some(class) = self.owner(&added.origin, &name.text)
            {
                all.push((class, (invariant, &added.origin)));
            }
        }
        all
    }

    /// Every invariant in force with its name, in the order that USE numbers the unnamed ones.
    pub(crate) fn named_invariants(
        &mut self,
    ) -> Vec<(ClassifierId, String, WithOrigin<'c, InvariantDecl>)> {
        let all = self.declared_invariants();
        let written: FxHashSet<_> = all
            .iter()
            .filter_map(|(class, (it, _))| Some((*class, it.name.as_ref()?.text.to_string())))
            .collect();
        let mut named = Vec::<(_, String, WithOrigin<InvariantDecl>)>::new();
        let mut counts = FxHashMap::<_, usize>::default();
        let mut places = FxHashMap::default();
        for &(class, declared @ (invariant, origin)) in &all {
            let count = counts
                .entry(origin.home.clone().filter(|_| origin.imported))
                .or_default();
            let name = match &invariant.name {
                Some(name) => name.text.to_string(),
                None => loop {
                    *count += 1;
                    let name = format!("inv{count}");
                    if !written.contains(&(class, name.clone())) {
                        break name;
                    }
                },
            };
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
            let routine = self.routine(checked);
            let text = origin.source.at(declared.text);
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

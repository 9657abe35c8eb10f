//! The ends of associations, and which associations take in the links of which.
//!
//! A link may count for several associations: for a parent, for a union that it subsets, for an end
//! that it redefines. Links are stored once, and each association gets the list of those whose
//! links it includes.

use soil_ocl::model::{Aggregation, Classifier, ClassifierId, End, EndId, Inclusion};
use soil_ocl::{Checker, Outcome};
use soil_source::Diagnostic;

use super::{Builder, checked};
use crate::syntax::EndDecl;

impl Builder<'_> {
    pub(super) fn associations(&mut self, order: &[ClassifierId]) -> Outcome<()> {
        self.ends = vec![Vec::new(); order.len()];
        for &id in order
            .iter()
            .filter(|&&id| self.model[id].has_links())
            .collect::<Vec<_>>()
        {
            self.guard.poll()?;
            self.resolve_ends(id);
        }
        for association in self.model.ids() {
            self.guard.poll()?;
            for (index, (declared, origin)) in self.ends[association.index()]
                .clone()
                .into_iter()
                .enumerate()
            {
                let end = EndId { association, index };
                let subsets = declared
                    .subsets
                    .iter()
                    .filter_map(|name| self.narrowed_end(end, "subsets", name, origin))
                    .collect();
                let redefines = declared
                    .redefines
                    .iter()
                    .filter_map(|name| self.narrowed_end(end, "redefines", name, origin))
                    .collect();
                let end = &mut self.model[association].ends[index];
                (end.subsets, end.redefines) = (subsets, redefines);
            }
        }
        self.include_links()
    }

    fn resolve_ends(&mut self, id: ClassifierId) {
        let declared = self.declared(id);
        let origin = &declared.origin;
        let mut parents = self.model[id].parents.iter().copied();
        let parent = parents.find(|&parent| self.model[parent].has_links());
        if let Some(parent) = parent
            && declared.item.ends.is_empty()
        {
            self.model[id].aggregation = self.model[parent].aggregation;
            self.model[id].ends = self.model[parent].ends.clone();
            self.ends[id.index()] = self.ends[parent.index()].clone();
            return;
        }
        // All are resolved before any is missed, so that each reports its errors.
        let written = declared.item.ends.iter();
        let ends: Vec<_> = checked!(self, origin, |checker| written
            .map(|end| resolve_end(&mut checker, end))
            .collect());
        let Some(ends) = ends.into_iter().collect::<Option<Vec<_>>>() else {
            return;
        };
        if let Some(error) = self.fault_in_ends(id, &ends, parent) {
            return self.diagnostics.push(error);
        }
        self.model[id].ends = ends;
        self.ends[id.index()] = declared.item.ends.iter().map(|end| (end, origin)).collect();
    }

    /// The first of UML's rules for an association that these ends break.
    fn fault_in_ends(
        &self,
        id: ClassifierId,
        ends: &[End],
        parent: Option<ClassifierId>,
    ) -> Option<Diagnostic> {
        let declared = self.declared(id);
        let error = |message: &str| declared.error(declared.item.name.span, message);
        if ends.len() < 2 {
            let error = error("an association needs at least two ends");
            return Some(error.hint("each is written like `Class[0..1] role name`"));
        }
        for (at, end) in ends.iter().enumerate() {
            let is_alike = |it: &End| it.role == end.role && it.class == end.class;
            if ends[..at].iter().any(is_alike) {
                let message = format!("two ends have the role `{}`", end.role);
                let error = declared.error(declared.item.ends[at].span, message);
                return Some(error.hint("give each its own name with `role`"));
            }
        }
        let fits_parent = |parent: ClassifierId| {
            let inherited = &self.model[parent].ends;
            let conforms = |(own, it): (&End, &End)| self.model.is_kind_of(own.class, it.class);
            inherited.len() == ends.len() && ends.iter().zip(inherited).all(conforms)
        };
        let message = if ends.len() > 2 && declared.item.aggregation != Aggregation::None {
            "an aggregation or a composition has just two ends"
        } else if ends.len() > 2 && ends.iter().any(|end| !end.qualifiers.is_empty()) {
            "only an association with two ends can have qualifiers"
        } else if ends.iter().any(|end| end.class == id) {
            "an association class cannot be one of its own ends"
        } else if !parent.is_none_or(fits_parent) {
            "each end must have the class of its parent's end, or a subclass"
        } else {
            return None;
        };
        Some(error(message))
    }

    /// For each end of `general`'s association, the end of `special`'s that narrows it, given that
    /// these two match.
    pub(super) fn matching(&self, special: EndId, general: EndId) -> Option<Vec<usize>> {
        let model = &self.model;
        let narrow = &model[special.association].ends;
        let wide = &model[general.association].ends;
        let fits =
            |own: usize, other: usize| model.is_kind_of(narrow[own].class, wide[other].class);
        let mut matched = Vec::new();
        for other in 0..wide.len() {
            let free = |own: &usize| {
                !matched.contains(own)
                    && (*own == special.index) == (other == general.index)
                    && fits(*own, other)
            };
            let refers = |own: &usize| {
                let target = EndId {
                    association: general.association,
                    index: other,
                };
                narrow[*own].subsets.contains(&target) || narrow[*own].redefines.contains(&target)
            };
            let own = (0..narrow.len())
                .filter(free)
                .find(refers)
                .or_else(|| (0..narrow.len()).find(free))?;
            matched.push(own);
        }
        (narrow.len() == wide.len()).then_some(matched)
    }

    fn include_links(&mut self) -> Outcome<()> {
        let model = &self.model;
        let associations: Vec<_> = model
            .ids()
            .filter(|&id| !model[id].ends.is_empty())
            .collect();
        let ends = |&association: &ClassifierId| {
            (0..model[association].ends.len()).map(move |index| EndId { association, index })
        };
        let all: Vec<_> = associations.iter().flat_map(ends).collect();
        // By association, those whose links are its own too, without going through a third.
        let mut direct = vec![Vec::new(); model.classifiers.len()];
        let mut wider = Vec::new();
        for &special in &all {
            self.guard.poll()?;
            let end = model.end(special);
            for general in self.including_ends(special, &all) {
                let implied = !end.redefines.contains(&general) && !end.subsets.contains(&general);
                if let Some(ends) = self.matching(special, general) {
                    direct[general.association.index()].push(Inclusion {
                        association: special.association,
                        ends,
                        implied,
                    });
                }
            }
            for general in end.subsets.iter().chain(&end.redefines) {
                wider.push((special.association, general.association));
            }
        }
        for &id in &associations {
            for &child in &model[id].descendants {
                if child != id && model[child].ends.len() == model[id].ends.len() {
                    direct[id.index()].push(self.end_for_end(child));
                }
            }
        }
        for id in associations {
            self.model[id].includes = self.transitive_inclusions(id, &direct)?;
        }
        self.widen_link_types(wider);
        Ok(())
    }

    /// Those of `all` ends that also reach what `special` reaches.
    fn including_ends(&self, special: EndId, all: &[EndId]) -> Vec<EndId> {
        let model = &self.model;
        let end = model.end(special);
        let mut including = end.redefines.clone();
        // Redefining an end also narrows what a nearer ancestor had redefined it as.
        if !end.redefines.is_empty() {
            for &other in all {
                let shares_root = model
                    .end(other)
                    .redefines
                    .iter()
                    .any(|it| end.redefines.contains(it));
                if other != special && shares_root && self.matching(other, special).is_none() {
                    including.push(other);
                }
            }
        }
        let is_in_union = |it: &&EndId| model[it.association].ends.iter().any(|end| end.union);
        including.extend(end.subsets.iter().filter(is_in_union));
        including
    }

    /// The inclusion of an association whose ends are in the same order.
    fn end_for_end(&self, association: ClassifierId) -> Inclusion {
        Inclusion {
            association,
            ends: (0..self.model[association].ends.len()).collect(),
            implied: false,
        }
    }

    /// The association itself, then all that it includes, breadth first.
    fn transitive_inclusions(
        &self,
        id: ClassifierId,
        direct: &[Vec<Inclusion>],
    ) -> Outcome<Vec<Inclusion>> {
        let mut includes = vec![self.end_for_end(id)];
        let mut next = 0;
        while let Some(outer) = includes.get(next).cloned() {
            self.guard.poll()?;
            for inner in &direct[outer.association.index()] {
                if includes
                    .iter()
                    .all(|it| it.association != inner.association)
                {
                    includes.push(Inclusion {
                        association: inner.association,
                        ends: outer.ends.iter().map(|&end| inner.ends[end]).collect(),
                        implied: outer.implied || inner.implied,
                    });
                }
            }
            next += 1;
        }
        Ok(includes)
    }

    /// A link of a subsetting or redefining association is also of the kind that it narrows.
    fn widen_link_types(&mut self, mut wider: Vec<(ClassifierId, ClassifierId)>) {
        let direct = wider.clone();
        while let Some((special, general)) = wider.pop() {
            let are_plain =
                !self.model[special].has_objects() && !self.model[general].has_objects();
            if let (Err(at), true) = (
                self.model[special].ancestors.binary_search(&general),
                are_plain,
            ) {
                self.model[special].ancestors.insert(at, general);
                wider.extend(
                    direct
                        .iter()
                        .filter(|(from, _)| *from == general)
                        .map(|&(_, further)| (special, further)),
                );
            }
        }
    }
}

/// What it subsets and redefines is filled in once all ends are known.
fn resolve_end(checker: &mut Checker, end: &EndDecl) -> Option<End> {
    checker.distinct_names(end.qualifiers.iter().map(|(name, _)| name), "qualifier");
    let qualifiers = end
        .qualifiers
        .iter()
        .map(|(name, ty)| (name.text.clone(), checker.type_(ty)))
        .collect();
    Some(End {
        class: checker.classifier(&end.class, "a class", Classifier::has_objects)?,
        role: end.role_name(),
        multiplicity: end.multiplicity.clone(),
        ordered: end.ordered,
        union: end.union,
        derived: end.derived.is_some(),
        subsets: Vec::new(),
        redefines: Vec::new(),
        qualifiers,
    })
}

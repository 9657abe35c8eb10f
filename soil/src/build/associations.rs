//! The ends of associations, and which associations take in the links of which.

use soil_ocl::Outcome;
use soil_ocl::model::{Aggregation, Classifier, ClassifierId, End, EndId, Inclusion};

use super::{Builder, checked};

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
        let (declared, model) = (self.declared(id), &self.model);
        let (name, origin) = (&declared.item.name, &declared.origin);
        let parent = model[id]
            .parents
            .iter()
            .copied()
            .find(|&parent| model[parent].has_links());
        if let Some(parent) = parent.filter(|_| declared.item.ends.is_empty()) {
            self.model[id].aggregation = self.model[parent].aggregation;
            self.model[id].ends = self.model[parent].ends.clone();
            self.ends[id.index()] = self.ends[parent.index()].clone();
            return;
        }
        let ends: Vec<_> = checked!(self, origin, |checker| {
            let resolve = |end: &crate::syntax::EndDecl| {
                checker.distinct_names(end.qualifiers.iter().map(|(name, _)| name), "qualifier");
                let qualifiers = end
                    .qualifiers
                    .iter()
                    .map(|(name, ty)| (name.text.clone(), checker.type_(ty)))
                    .collect();
                let class = checker.classifier(&end.class, "a class", Classifier::has_objects)?;
                let (role, multiplicity, derived) = (
                    end.role_name(),
                    end.multiplicity.clone(),
                    end.derived.is_some(),
                );
                let (subsets, redefines) = Default::default();
                Some(End {
                    class,
                    role,
                    multiplicity,
                    ordered: end.ordered,
                    union: end.union,
                    derived,
                    subsets,
                    redefines,
                    qualifiers,
                })
            };
            declared.item.ends.iter().map(resolve).collect()
        });
        let Some(ends) = ends.into_iter().collect::<Option<Vec<_>>>() else {
            return;
        };
        let repeated = (0..ends.len()).find(|&at| {
            ends[..at]
                .iter()
                .any(|it| it.role == ends[at].role && it.class == ends[at].class)
        });
        let fits_parent = |parent: ClassifierId| {
            let inherited = &self.model[parent].ends;
            inherited.len() == ends.len()
                && ends
                    .iter()
                    .zip(inherited)
                    .all(|(own, it)| self.model.is_kind_of(own.class, it.class))
        };
        let error = if ends.len() < 2 {
            declared
                .error(name.span, "an association needs at least two ends")
                .hint("each is written like `Class[0..1] role name`")
        } else if let Some(at) = repeated {
            let error = declared.error(
                declared.item.ends[at].span,
                format!("two ends have the role `{}`", ends[at].role),
            );
            error.hint("give each its own name with `role`")
        } else if ends.len() > 2 && declared.item.aggregation != Aggregation::None {
            declared.error(
                name.span,
                "an aggregation or a composition has just two ends",
            )
        } else if ends.len() > 2 && ends.iter().any(|end| !end.qualifiers.is_empty()) {
            declared.error(
                name.span,
                "only an association with two ends can have qualifiers",
            )
        } else if ends.iter().any(|end| end.class == id) {
            declared.error(
                name.span,
                "an association class cannot be one of its own ends",
            )
        } else if parent.is_some_and(|parent| !fits_parent(parent)) {
            declared.error(
                name.span,
                "each end must have the class of its parent's end, or a subclass",
            )
        } else {
            self.model[id].ends = ends;
            self.ends[id.index()] = declared.item.ends.iter().map(|end| (end, origin)).collect();
            return;
        };
        self.diagnostics.push(error);
    }

    /// For each end of `general`'s association, the end of `special`'s that narrows it, given that these two match.
    pub(super) fn matching(&self, special: EndId, general: EndId) -> Option<Vec<usize>> {
        let model = &self.model;
        let (narrow, wide) = (
            &model[special.association].ends,
            &model[general.association].ends,
        );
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
        let ends = |association: ClassifierId| {
            (0..model[association].ends.len()).map(move |index| EndId { association, index })
        };
        let all: Vec<_> = model.ids().flat_map(ends).collect();
        let is_union = |id: ClassifierId| model[id].ends.iter().any(|end| end.union);
        let (mut direct, mut wider) = (vec![Vec::new(); model.classifiers.len()], Vec::new());
        for &special in &all {
            self.guard.poll()?;
            let end = model.end(special);
            // Redefining an end also narrows what a nearer ancestor had redefined it as.
            let shares_root = |other: &&EndId| {
                **other != special
                    && model
                        .end(**other)
                        .redefines
                        .iter()
                        .any(|it| end.redefines.contains(it))
            };
            let siblings = all
                .iter()
                .take_while(|_| !end.redefines.is_empty())
                .filter(shares_root)
                .filter(|other| self.matching(**other, special).is_none());
            let unions = end
                .subsets
                .iter()
                .filter(|general| is_union(general.association));
            for &general in end.redefines.iter().chain(siblings).chain(unions) {
                let inclusion = self.matching(special, general).map(|ends| Inclusion {
                    association: special.association,
                    ends,
                    implied: !end.redefines.contains(&general) && !end.subsets.contains(&general),
                });
                direct[general.association.index()].extend(inclusion);
            }
            wider.extend(
                end.subsets
                    .iter()
                    .chain(&end.redefines)
                    .map(|general| (special.association, general.association)),
            );
        }
        for id in model.ids().filter(|&id| !model[id].ends.is_empty()) {
            let children = model[id]
                .descendants
                .iter()
                .filter(|&&child| child != id && model[child].ends.len() == model[id].ends.len());
            direct[id.index()].extend(children.map(|&association| Inclusion {
                association,
                ends: (0..model[id].ends.len()).collect(),
                implied: false,
            }));
        }
        for id in self
            .model
            .ids()
            .filter(|&id| !self.model[id].ends.is_empty())
            .collect::<Vec<_>>()
        {
            let mut includes = vec![Inclusion {
                association: id,
                ends: (0..self.model[id].ends.len()).collect(),
                implied: false,
            }];
            let mut next = 0;
            while let Some(outer) = includes.get(next).cloned() {
                self.guard.poll()?;
                for inner in &direct[outer.association.index()] {
                    if includes
                        .iter()
                        .all(|known| known.association != inner.association)
                    {
                        let ends = outer.ends.iter().map(|&end| inner.ends[end]).collect();
                        includes.push(Inclusion {
                            association: inner.association,
                            ends,
                            implied: outer.implied || inner.implied,
                        });
                    }
                }
                next += 1;
            }
            self.model[id].includes = includes;
        }
        self.widen_link_types(wider);
        Ok(())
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

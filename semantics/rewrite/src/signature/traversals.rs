//! Traversal functions: their sort checks, and the sorts they reach (algorithm 4).

use std::collections::BTreeMap;

use soil_source::{Diagnostic, Guard};

use super::{Origin, Production, Shape, Signature};
use crate::Result;
use crate::definition::Attributes;
use crate::term::Sort;

#[derive(Clone)]
pub(crate) struct Traversal {
    pub name: String,
    pub transforms: bool,
    pub accumulates: bool,
    pub top_down: bool,
    /// The sorts of the first argument in its declarations.
    pub declared: Vec<Sort>,
    /// The sorts of the other arguments, starting with the accumulated value if there is one.
    pub extras: Vec<Sort>,
    /// Every sort it can visit, with the sort of its result there.
    pub reach: BTreeMap<Sort, Sort>,
    pub origins: Vec<Origin>,
}

impl Traversal {
    /// The function as an ordinary one for a single sort that it reaches.
    pub(crate) fn instance(&self, name: &str, place: Sort) -> Production {
        Production::prefix(
            name,
            &[&[place], &self.extras[..]].concat(),
            self.reach[&place],
        )
    }
}

impl Signature {
    pub(super) fn add_traversal(
        &mut self,
        declared: &Production,
        attributes: Attributes,
        origin: Origin,
    ) -> Result<()> {
        let Attributes {
            transforms,
            accumulates,
            top_down,
            ..
        } = attributes;
        let (Some(name), [visited, extras @ ..]) =
            (declared.prefix_name(), &declared.arguments[..])
        else {
            return Err(Diagnostic::error(
                "a traversal function has the form `name(SORT, ...)`",
            ));
        };
        if accumulates && extras.is_empty() {
            return Err(Diagnostic::error(format!(
                "`{name}` needs a second argument, for the value it accumulates"
            )));
        }
        let function = Traversal {
            name: name.into(),
            transforms,
            accumulates,
            top_down,
            declared: vec![*visited],
            extras: extras.to_vec(),
            reach: BTreeMap::new(),
            origins: vec![origin],
        };
        let wanted = self.result_at(&function, *visited);
        if wanted != declared.result {
            let rule = match (transforms, accumulates) {
                (true, false) => "a transformer returns the sort of its first argument",
                (false, _) => "an accumulator returns the sort of its second argument",
                (true, true) => {
                    "an accumulating transformer returns the sorts of its first two arguments"
                }
            };
            let [wanted, found] = [wanted, declared.result].map(|sort| self.sorts.name(sort));
            return Err(Diagnostic::error(format!(
                "{rule}, so `{name}` must return {wanted}, not {found}"
            )));
        }
        match self
            .traversals
            .iter_mut()
            .find(|known| known.name == name && known.extras == extras)
        {
            None => self.traversals.push(function),
            Some(known)
                if (known.transforms, known.accumulates, known.top_down)
                    == (transforms, accumulates, top_down) =>
            {
                known.declared.push(*visited);
                known.origins.push(origin);
            }
            Some(_) => {
                return Err(Diagnostic::error(format!(
                    "`{name}` is already another kind of traversal"
                )));
            }
        }
        Ok(())
    }

    fn result_at(&mut self, function: &Traversal, place: Sort) -> Sort {
        match (function.transforms, function.accumulates) {
            (true, false) => place,
            (false, _) => function.extras[0],
            (true, true) => self
                .sorts
                .intern(Shape::Tuple(vec![place, function.extras[0]])),
        }
    }

    pub(super) fn reach_sorts(&mut self, guard: &Guard) -> Result<()> {
        let mut traversals = std::mem::take(&mut self.traversals);
        let reached: Vec<_> = traversals
            .iter()
            .map(|function| self.reachable(&function.declared, guard))
            .collect();
        for (function, places) in traversals.iter_mut().zip(reached) {
            for place in places? {
                let result = self.result_at(function, place);
                function.reach.insert(place, result);
            }
        }
        self.traversals = traversals;
        // The results of accumulating transformers are new tuple sorts.
        self.sorts.close(guard)
    }

    fn reachable(&self, roots: &[Sort], guard: &Guard) -> Result<Vec<Sort>> {
        let mut reached = vec![false; self.sorts.len()];
        let mut waiting = roots.to_vec();
        while let Some(place) = waiting.pop() {
            if std::mem::replace(&mut reached[place as usize], true) {
                continue;
            }
            guard.poll()?;
            let parts = self
                .sorts
                .all()
                .filter(|&part| self.sorts.within(part, place));
            waiting.extend(parts);
            waiting.extend(self.sorts.element(place));
            // The rest of a list may be empty even where the whole may not.
            waiting.extend(self.sorts.list(place));
            if let Shape::Tuple(components) = self.sorts.shape(place) {
                waiting.extend(components);
            }
            let producers = self
                .productions
                .iter()
                .filter(|production| production.result == place);
            waiting.extend(producers.flat_map(|production| &production.arguments));
        }
        Ok(self
            .sorts
            .all()
            .filter(|&sort| reached[sort as usize])
            .collect())
    }
}

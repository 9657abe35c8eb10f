//! `subsets` and `redefines`: the end that each names, and whether it is really narrowed.

use std::cmp::Reverse;

use soil_ocl::model::{End, EndId, Multiplicity};
use soil_ocl::syntax::Ident;
use soil_source::Diagnostic;

use super::Builder;
use crate::catalogue::Origin;

/// `u64::MAX` for `*`.
fn upper_bound(multiplicity: &Multiplicity) -> u64 {
    multiplicity
        .0
        .iter()
        .map(|(_, high)| high.unwrap_or(u64::MAX))
        .max()
        .unwrap_or(0)
}

/// Whether `narrow` allows a count that `wide` does not. The least such count starts or follows a
/// range.
fn allows_more(narrow: &Multiplicity, wide: &Multiplicity) -> bool {
    let starts = narrow.0.iter().map(|(low, _)| *low);
    let mut counts = starts.chain(
        wide.0
            .iter()
            .filter_map(|(_, high)| high.and_then(|high| high.checked_add(1))),
    );
    counts.any(|count| narrow.allows(count as usize) && !wide.allows(count as usize))
}

/// How an end lets through what the one that it names does not.
fn widening(word: &str, special: &End, general: &End) -> Option<String> {
    let (own, other) = (&special.multiplicity, &general.multiplicity);
    // A subset may well have fewer objects, and an order of its own.
    let is_wider = if word == "subsets" {
        upper_bound(own) > upper_bound(other)
    } else {
        allows_more(own, other)
    };
    if is_wider {
        return Some(format!("its multiplicity from {other} to {own}"));
    }
    let loses_order = word == "redefines" && general.ordered && !special.ordered && own.is_many();
    loses_order.then(|| "its type from an ordered set to a set".into())
}

impl Builder<'_> {
    /// The end that `word` names: one with that role, between the same classes or their ancestors.
    pub(super) fn narrowed_end(
        &mut self,
        end: EndId,
        word: &str,
        name: &Ident,
        origin: &Origin,
    ) -> Option<EndId> {
        let model = &self.model;
        let others = model.ids().filter(|&id| id != end.association);
        let all = others.flat_map(|association| {
            (0..model[association].ends.len()).map(move |index| EndId { association, index })
        });
        let named = all
            .clone()
            .filter(|&general| model.end(general).role == name.text);
        let depth = |general: &EndId| -> usize {
            model[general.association]
                .ends
                .iter()
                .map(|end| model[end.class].ancestors.len())
                .sum()
        };
        let found = named
            .clone()
            .filter(|&general| self.matching(end, general).is_some())
            .min_by_key(|it| Reverse(depth(it)));
        let own = model.end(end);
        let is_below = |general: &EndId| {
            model.end(*general).class != own.class
                && model.is_kind_of(model.end(*general).class, own.class)
        };
        let diagnostic = match (found, named.clone().find(is_below)) {
            (Some(general), _) => widening(word, own, model.end(general)).map(|how| {
                let warning = Diagnostic::warning(format!(
                    "`{}` {word} `{}`, but widens {how}",
                    own.role, name.text
                ));
                warning.hint(format!(
                    "what `{}` promises still holds for these objects",
                    name.text
                ))
            }),
            (None, Some(general)) => {
                let from = &model[model.end(general).class].name;
                let to = &model[own.class].name;
                let error = Diagnostic::error(format!(
                    "`{}` {word} `{}`, but widens its type from {from} to {to}",
                    own.role, name.text
                ));
                Some(error.hint(format!(
                    "this end must have the class {from}, or a subclass"
                )))
            }
            (None, None) => {
                let message = format!(
                    "no association between these classes or their parents has a role `{}`",
                    name.text
                );
                let fitting = all.filter(|&general| self.matching(end, general).is_some());
                Some(
                    Diagnostic::error(message)
                        .suggest(&name.text, fitting.map(|general| &model.end(general).role)),
                )
            }
        };
        self.diagnostics
            .extend(diagnostic.map(|it| it.at(&origin.source, name.span)));
        found
    }
}

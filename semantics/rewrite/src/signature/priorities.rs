//! Which production may be an operand of which.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use soil_source::Guard;

use super::Signature;
use super::declare::Declared;
use crate::Result;
use crate::definition::{Definition, Grouping, ProductionText, error_at};
use crate::term::ProductionId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub(crate) fn opposite(self) -> Side {
        if self == Side::Left {
            Side::Right
        } else {
            Side::Left
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Priorities {
    tighter: FxHashSet<(ProductionId, ProductionId)>,
    /// A parent, one of its ends, and a child that does not group towards that end.
    ungrouped: FxHashSet<(ProductionId, Side, ProductionId)>,
}

impl Priorities {
    pub(super) fn group(&mut self, parent: ProductionId, child: ProductionId, grouping: Grouping) {
        if grouping != Grouping::Left {
            self.ungrouped.insert((parent, Side::Left, child));
        }
        if grouping != Grouping::Right {
            self.ungrouped.insert((parent, Side::Right, child));
        }
    }

    pub(crate) fn binds_tighter(&self, first: ProductionId, second: ProductionId) -> bool {
        self.tighter.contains(&(first, second))
    }
}

impl Signature {
    /// Whether `child` needs brackets to be the operand at one end of `parent`. Only an end of the
    /// child that is open towards the operator can clash with it.
    pub(crate) fn forbids(&self, parent: ProductionId, side: Side, child: ProductionId) -> bool {
        self.production(child).open(side.opposite()).is_some()
            && (self.priorities.binds_tighter(parent, child)
                || self.priorities.ungrouped.contains(&(parent, side, child)))
    }

    pub(super) fn declare_priorities(
        &mut self,
        modules: &[Arc<Definition>],
        declared: &Declared,
        guard: &Guard,
    ) -> Result<()> {
        for chain in modules.iter().flat_map(|module| &module.priorities) {
            let mut before = Vec::new();
            for (grouping, members) in &chain.groups {
                let group: Vec<_> = members
                    .iter()
                    .map(|text| self.mentioned(text, declared))
                    .collect::<Result<_>>()?;
                for (&member, text) in group.iter().zip(members) {
                    if let Some(grouping) = *grouping {
                        for &other in group.iter() {
                            self.priorities.group(member, other, grouping);
                        }
                    }
                    for &tight in &before {
                        guard.poll()?;
                        if tight == member || self.priorities.binds_tighter(member, tight) {
                            return Err(error_at(
                                &text.at,
                                "these priorities put this production above itself",
                            ));
                        }
                        self.put_above(tight, member);
                    }
                }
                before = group;
            }
        }
        Ok(())
    }

    fn mentioned(&mut self, text: &ProductionText, declared: &Declared) -> Result<ProductionId> {
        let production = self.read_production(text)?;
        let written = self.declaration(&production);
        let id = *declared
            .get(&(production.symbols, production.result))
            .ok_or_else(|| {
                error_at(
                    &text.at,
                    "this is not an operator of any `context-free syntax`",
                )
                .suggest(
                    &written,
                    self.productions.iter().map(|known| self.declaration(known)),
                )
            })?;
        if let Some(grouping) = text.attributes.grouping {
            self.priorities.group(id, id, grouping);
        }
        Ok(id)
    }

    /// Keeps the relation transitive.
    fn put_above(&mut self, tight: ProductionId, loose: ProductionId) {
        let all = 0..self.productions.len() as ProductionId;
        let priorities = &mut self.priorities;
        let higher: Vec<_> = all
            .clone()
            .filter(|&id| id == tight || priorities.binds_tighter(id, tight))
            .collect();
        let lower: Vec<_> = all
            .filter(|&id| id == loose || priorities.binds_tighter(loose, id))
            .collect();
        priorities.tighter.extend(
            higher
                .iter()
                .flat_map(|&high| lower.iter().map(move |&low| (high, low))),
        );
    }
}

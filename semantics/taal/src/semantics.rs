//! TAAL's rules, with a user's own in the place of some.

use std::cmp::Reverse;
use std::sync::{Arc, LazyLock};

use soil_graph::AttributedRule;
use soil_source::Diagnostic;

use crate::hooks;
use crate::rules::RuleSet;

static ORIGINALS: LazyLock<[Vec<Arc<AttributedRule>>; 3]> = LazyLock::new(|| {
    [RuleSet::Concrete, RuleSet::Abstract, RuleSet::Flow].map(|set| {
        let rules = set.rules().iter().cloned();
        rules.map(|rule| Arc::new(rule.into())).collect()
    })
});

/// The rules that give a [`Program`](crate::Program) its meaning. By default they are TAAL's own.
#[derive(Clone, Debug, Default)]
pub struct Semantics {
    replacements: Vec<(RuleSet, Arc<AttributedRule>)>,
}

impl Semantics {
    /// Puts a rule in the place of the one with its name. Fails if the set has no such rule, or
    /// if the new one lacks a node through which a run passes values.
    pub fn replace(&mut self, set: RuleSet, rule: Arc<AttributedRule>) -> Result<(), Diagnostic> {
        let name = &rule.shape().name;
        let original = set.rule(name).ok_or_else(|| {
            Diagnostic::error(format!("TAAL has no {} rule `{name}`", set.name()))
                .suggest(name, set.rules().iter().map(|rule| &rule.name))
        })?;
        if set == RuleSet::Concrete {
            hooks::check(original, rule.shape())?;
        }
        self.replacements
            .retain(|(its, old)| *its != set || old.shape().name != *name);
        self.replacements.push((set, rule));
        Ok(())
    }

    /// Brings back TAAL's own rules of this name, in every set.
    pub fn restore(&mut self, name: &str) {
        self.replacements
            .retain(|(_, rule)| rule.shape().name != name);
    }

    /// The names of the rules that are replaced in any of these sets, in alphabetical order.
    pub fn replaced(&self, sets: &[RuleSet]) -> Vec<&str> {
        let chosen = self.replacements.iter().filter(|it| sets.contains(&it.0));
        let mut names: Vec<&str> = chosen.map(|(_, rule)| &*rule.shape().name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The user's rule of this name in a set.
    pub fn replacement(&self, set: RuleSet, name: &str) -> Option<&Arc<AttributedRule>> {
        let mut all = self.replacements.iter();
        let found = all.find(|(its, rule)| *its == set && rule.shape().name == name);
        found.map(|(_, rule)| rule)
    }

    /// The rules of a set in the order in which they are tried: by priority, and then as in the
    /// rule files.
    pub fn rules(&self, set: RuleSet) -> Vec<&Arc<AttributedRule>> {
        let mut rules: Vec<_> = ORIGINALS[set as usize]
            .iter()
            .map(|rule| self.replacement(set, &rule.shape().name).unwrap_or(rule))
            .collect();
        rules.sort_by_key(|rule| Reverse(rule.priority()));
        rules
    }
}

/// Whether the same rules are replaced by the same texts.
impl PartialEq for Semantics {
    fn eq(&self, other: &Semantics) -> bool {
        let is_shared = |(set, rule): &(RuleSet, Arc<AttributedRule>)| {
            let theirs = other.replacement(*set, &rule.shape().name);
            theirs.is_some_and(|it| it.shape().text == rule.shape().text)
        };
        self.replacements.len() == other.replacements.len()
            && self.replacements.iter().all(is_shared)
    }
}

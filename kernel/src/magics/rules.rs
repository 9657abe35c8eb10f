//! Defining, finding and showing graph rules: the user's own, and those that run TAAL.
//!
//! A rule with the name of one of TAAL's takes its place, until `%taal restore`.

use std::rc::Rc;
use std::sync::Arc;

use soil_graph::AttributedRule;
use soil_source::{Diagnostic, Location};
use soil_taal::RuleSet;

use super::graphs::unknown;
use crate::cell::{Console, Done, Flag, GraphLibrary, Invocation};
use crate::views::Figure;
use crate::views::graph::rule_diagram;

/// Stands for all rules of TAAL's abstract run.
const ALL_OF_TAAL: &str = "taal";

pub(super) const TEXT: Flag = Flag {
    name: "--text",
    value: "",
    help: "Gives the rule as a cell, to copy and change.",
};

impl GraphLibrary {
    /// The rule of this name among `own`, or else in the first of the sets that has it.
    fn find<'a>(
        &'a self,
        name: &Location,
        own: impl Iterator<Item = &'a Arc<AttributedRule>> + Clone,
        sets: &[RuleSet],
    ) -> Result<&'a Arc<AttributedRule>, Diagnostic> {
        let rules = own.chain(sets.iter().flat_map(|&set| self.semantics.rules(set)));
        let found = rules.clone().find(|it| it.shape().name == name.text());
        found.ok_or_else(|| unknown("rule", name, rules.map(|it| &it.shape().name)))
    }

    /// A rule to apply. The concrete run has values outside its graph, so its rules cannot be.
    pub(super) fn rule(&self, name: &Location) -> Result<&AttributedRule, Diagnostic> {
        let sets = [RuleSet::Abstract, RuleSet::Flow];
        Ok(self.find(name, self.rules.values(), &sets)?)
    }

    /// The rules that these words name, each once.
    pub(super) fn rules_named(
        &self,
        names: &[Location],
    ) -> Result<Vec<&AttributedRule>, Diagnostic> {
        let mut rules = Vec::<&AttributedRule>::new();
        for name in names {
            let named = if name.text() == ALL_OF_TAAL && !self.rules.contains_key(ALL_OF_TAAL) {
                let all = self.semantics.rules(RuleSet::Abstract);
                all.into_iter().map(Arc::as_ref).collect()
            } else {
                vec![self.rule(name)?]
            };
            for rule in named {
                if rules.iter().all(|it| it.shape().name != rule.shape().name) {
                    rules.push(rule);
                }
            }
        }
        Ok(rules)
    }
}

/// Reads `NAME [SET]`.
fn name_and_set(invocation: &Invocation) -> Option<(Location, Option<RuleSet>)> {
    match &invocation.located_words()[..] {
        [name] => Some((name.clone(), None)),
        [name, word] => {
            let set = RuleSet::ALL
                .into_iter()
                .find(|it| it.name() == word.text())?;
            Some((name.clone(), Some(set)))
        }
        _ => None,
    }
}

/// Where a name alone leads: to the first set that has it, and those that share that very rule.
fn sets_with(name: &str) -> Vec<RuleSet> {
    let text = |set: RuleSet| set.rule(name).map(|rule| &rule.text);
    let first = RuleSet::ALL.into_iter().find_map(text);
    let shares = |&set: &RuleSet| first.is_some() && text(set) == first;
    RuleSet::ALL.into_iter().filter(shares).collect()
}

pub(super) fn define(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (at, set) =
        name_and_set(invocation).ok_or_else(|| invocation.misuse("expected one name"))?;
    let name = at.text();
    let rule = Arc::new(AttributedRule::parse(
        name,
        &invocation.body,
        &console.guard(),
    )?);
    console.warn_all(rule.shape().warnings.iter().cloned());
    let library = Rc::make_mut(library);
    let sets = set.map_or_else(|| sets_with(name), |set| vec![set]);
    let replaced = sets
        .iter()
        .try_for_each(|&set| library.semantics.replace(set, rule.clone()));
    match replaced.map_err(|error| error.located(&at)) {
        Ok(()) if sets.is_empty() => {}
        Ok(()) => {
            let sets: Vec<_> = sets.iter().map(|set| set.name()).collect();
            console.say(format!(
                "`{name}` replaces TAAL's {} rule of that name, until `%taal restore {name}`",
                sets.join(" and ")
            ));
        }
        Err(error) if set.is_some() => return Err(error.into()),
        // The name may be a coincidence, and the rule meant for a graph of the user's own.
        Err(error) => {
            library.semantics.restore(name);
            console.warn_all([error.detail("so TAAL keeps its own rule").into_warning()]);
        }
    }
    console.draw(Figure::Rule(rule_diagram(&rule), rule.clone()))?;
    if set.is_none() {
        library.rules.insert(name.to_owned(), rule);
    }
    Ok(())
}

pub(super) fn show(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let (name, set) =
        name_and_set(invocation).ok_or_else(|| invocation.misuse("expected the name of a rule"))?;
    let own = library.rules.values().filter(|_| set.is_none());
    let sets = set.map_or(RuleSet::ALL.to_vec(), |set| vec![set]);
    let rule = library.find(&name, own, &sets)?;
    let shape = rule.shape();
    if invocation.option(TEXT.name).is_some() {
        let heading = invocation.words().join(" ");
        console.answer(format!("%%rule {heading}\n{}", shape.text));
        return Ok(());
    }
    if !shape.description.is_empty() {
        console.say(format!("{}: {}", shape.name, shape.description));
    }
    console.draw(Figure::Rule(rule_diagram(rule), rule.clone()))?;
    Ok(())
}

/// `%taal restore [NAME]`: drops the rules that replace TAAL's.
pub(super) fn restore(
    library: &mut Rc<GraphLibrary>,
    console: &mut Console,
    wanted: &Location,
) -> Done {
    let replaced = library.semantics.replaced(&RuleSet::ALL);
    let is_wanted = |name: &&&str| wanted.text().is_empty() || **name == wanted.text();
    let names: Vec<String> = replaced
        .iter()
        .filter(is_wanted)
        .map(|it| it.to_string())
        .collect();
    if names.is_empty() && !wanted.text().is_empty() && sets_with(wanted.text()).is_empty() {
        let error = Diagnostic::error(format!("TAAL has no rule `{}`", wanted.text()));
        return Err(error
            .located(wanted)
            .suggest(wanted.text(), replaced)
            .into());
    }
    if names.is_empty() {
        console.say("there is nothing to restore");
    }
    for name in names {
        let library = Rc::make_mut(library);
        library.semantics.restore(&name);
        library.rules.remove(&name);
        console.say(format!("`{name}` is TAAL's own again"));
    }
    Ok(())
}

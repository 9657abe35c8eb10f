//! Keeps the offenders of every rule up to date, judging again only what a change can affect.
//!
//! The work can be stopped at any point and taken up later, so that it fits a time budget.

use std::collections::BTreeSet;

use soil_ocl::store::Delta;
use soil_ocl::{Machine, ObjectId, Outcome, Trigger, World};

use super::{Finding, Offenders, Pass, Rule};

/// When more objects than this are affected, all are judged again.
const MOST_AFFECTED: usize = 50_000;

#[derive(Default)]
pub(crate) struct IncrementalChecker {
    /// By rule.
    statuses: Vec<RuleStatus>,
    /// The rule whose sweep goes first next time, so that a slow one cannot starve the others.
    turn: usize,
}

#[derive(Clone, Default)]
struct RuleStatus {
    failing: BTreeSet<ObjectId>,
    /// Objects whose judgement is out of date.
    stale: BTreeSet<ObjectId>,
    sweep: Sweep,
}

/// How far the first judgement of all objects has come.
#[derive(Clone, Copy, Default, PartialEq)]
enum Sweep {
    #[default]
    Due,
    At(ObjectId),
    Done,
}

/// Everything that happened, with the object that it happened to.
fn events(world: &World, delta: &Delta) -> (Vec<(Trigger, Option<ObjectId>)>, Vec<ObjectId>) {
    let model = world.model();
    let store = &world.store;
    let (created, destroyed) = (delta.created(store), delta.destroyed(store));
    let mut all = Vec::new();
    for (object, slot) in delta.modified(store) {
        let id = model[object.class].attributes[slot];
        // One slot may stand for the attributes of several parents.
        let inherited = model[object.class]
            .ancestors
            .iter()
            .filter(|&&it| it != model[id].owner);
        let namesakes = inherited
            .filter_map(|&class| model.attribute(class, &model[id].name))
            .filter(|&it| it != id);
        all.extend(
            namesakes
                .chain([id])
                .map(|id| (Trigger::Attribute(id), Some(object))),
        );
    }
    for link in delta.linked(store).into_iter().chain(delta.unlinked(store)) {
        let ends = store.describe(link).objects.into_iter().enumerate();
        all.extend(ends.map(|(end, object)| (Trigger::Link(link.association, end), Some(object))));
        all.push((Trigger::Extent(link.association), None));
    }
    for object in created.iter().chain(&destroyed) {
        let classes = model[object.class].ancestors.iter();
        all.extend(classes.map(|&class| (Trigger::Extent(class), None)));
    }
    if !destroyed.is_empty() || delta.has_revived() {
        all.push((Trigger::Destruction, None));
    }
    if !all.is_empty() {
        all.push((Trigger::Anything, None));
    }
    (all, created.into_iter().chain(destroyed).collect())
}

/// The objects whose judgement may have changed; nothing if that could be any.
fn affected(
    rule: &Rule,
    machine: &mut Machine,
    world: &World,
    events: &[(Trigger, Option<ObjectId>)],
) -> Option<Vec<ObjectId>> {
    let mut affected = Vec::new();
    for (trigger, object) in events {
        let Some(paths) = rule.reach.0.get(trigger) else {
            continue;
        };
        for path in paths.as_ref()? {
            let mut reached = vec![(*object)?];
            for route in path.iter().rev().map(|route| route.reversed()) {
                let parts = &world.model()[route.association].includes;
                let degree = |object: &ObjectId| -> usize {
                    let at = |part: &soil_ocl::model::Inclusion| {
                        if let soil_ocl::model::Stand::End(end) = part.route(route).from {
                            world.store.degree(part.association, end, *object)
                        } else {
                            1
                        }
                    };
                    parts.iter().map(at).sum()
                };
                if reached.iter().map(degree).sum::<usize>() + affected.len() > MOST_AFFECTED {
                    return None;
                }
                let steps = reached
                    .iter()
                    .map(|&object| world.follow(machine, route, object, &[]).ok());
                reached = steps.collect::<Option<Vec<_>>>()?.concat();
                reached.sort_unstable();
                reached.dedup();
            }
            affected.extend(reached);
        }
    }
    Some(affected)
}

impl IncrementalChecker {
    /// Forgets all judgements.
    pub(crate) fn reset(&mut self) {
        self.statuses.clear();
    }

    /// Takes the result of a full check of one of `count` rules.
    pub(crate) fn adopt(&mut self, count: usize, rule: usize, failing: &Offenders) {
        self.statuses.resize(count, RuleStatus::default());
        self.statuses[rule] = RuleStatus {
            failing: failing.iter().copied().collect(),
            stale: BTreeSet::new(),
            sweep: Sweep::Done,
        };
    }

    /// Marks what a change has put out of date.
    pub(crate) fn note(
        &mut self,
        rules: &[Rule],
        machine: &mut Machine,
        world: &World,
        delta: &Delta,
    ) {
        if delta.is_partial() {
            return self.reset();
        }
        if self.statuses.is_empty() || delta.is_empty() {
            return;
        }
        let (events, come_and_gone) = events(world, delta);
        for (rule, status) in rules.iter().zip(&mut self.statuses) {
            // One link makes or breaks a cycle for all the objects on it.
            let cyclic = rule.forbids_cycles();
            let reaches_anything = rule.reach.0.contains_key(&Trigger::Anything);
            let affected = if reaches_anything {
                None
            } else {
                affected(rule, machine, world, &events)
            };
            match affected {
                Some(affected) if !cyclic || affected.is_empty() || status.failing.is_empty() => {
                    let own =
                        |object: &ObjectId| world.model().is_kind_of(object.class, rule.class);
                    status.stale.extend(
                        affected
                            .into_iter()
                            .chain(come_and_gone.iter().copied())
                            .filter(own),
                    );
                }
                _ => *status = RuleStatus::default(),
            }
        }
    }

    /// Brings the judgements up to date, what was changed first. Fails when it is stopped.
    pub(crate) fn catch_up(
        &mut self,
        rules: &[(usize, &Rule)],
        count: usize,
        machine: &mut Machine,
        world: &World,
    ) -> Outcome<()> {
        self.statuses.resize(count, RuleStatus::default());
        let mut pass = Pass::default();
        for &(index, rule) in rules {
            while let Some(&object) = self.statuses[index].stale.first() {
                let failed = self.statuses[index].judge(rule, machine, world, object, &mut pass)?;
                // The other objects on a new cycle may be of any class that can be a part.
                if failed && rule.forbids_cycles() {
                    for &(index, _) in rules.iter().filter(|(_, rule)| rule.forbids_cycles()) {
                        self.statuses[index] = RuleStatus::default();
                    }
                }
            }
        }
        self.turn += 1;
        let (later, first) = rules.split_at(self.turn % rules.len().max(1));
        for &(index, rule) in first.iter().chain(later) {
            let status = &mut self.statuses[index];
            for &class in &world.model()[rule.class].descendants {
                let objects = match status.sweep {
                    Sweep::At(next) if next.class == class => world.store.objects_from(next),
                    Sweep::At(next) if next.class > class => continue,
                    Sweep::Done => break,
                    _ if let Some(first) = world.store.objects(class).next() => {
                        world.store.objects_from(first)
                    }
                    _ => continue,
                };
                for object in objects {
                    status.sweep = Sweep::At(object);
                    status.judge(rule, machine, world, object, &mut pass)?;
                }
            }
            status.sweep = Sweep::Done;
        }
        Ok(())
    }

    /// What is known of a rule, and whether that is all. An unfinished rule is reported only if it
    /// is surely broken.
    pub(crate) fn finding(
        &self,
        index: usize,
        rule: &Rule,
        machine: &mut Machine,
        world: &World,
        negated: bool,
    ) -> (Option<Finding>, bool) {
        let RuleStatus {
            failing,
            stale,
            sweep,
        } = &self.statuses[index];
        let complete = stale.is_empty() && *sweep == Sweep::Done;
        if !complete && !rule.is_broken_by_any_offender(negated) {
            return (None, false);
        }
        let count = failing.len() - stale.intersection(failing).count();
        let known = failing
            .iter()
            .copied()
            .filter(|object| !stale.contains(object));
        let finding = rule.finding(machine, world, known, count, negated);
        ((!finding.holds).then_some(finding), complete)
    }
}

impl RuleStatus {
    /// Says whether the object fails.
    fn judge(
        &mut self,
        rule: &Rule,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
        pass: &mut Pass,
    ) -> Outcome<bool> {
        let fails = world.store.is_alive(object) && !rule.holds(machine, world, object, pass)?;
        if fails {
            self.failing.insert(object)
        } else {
            self.failing.remove(&object)
        };
        self.stale.remove(&object);
        Ok(fails)
    }
}

//! The rules that a state must keep: those of its structure, and the invariants.
//!
//! Each rule is judged one object at a time. So a full check can be shared among threads, and after
//! a change only the objects that it can affect are judged again.

mod full;
mod incremental;
mod reasons;
mod structure;
mod violation;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};
use soil_ocl::model::{ClassifierId, Model};
use soil_ocl::{Machine, Name, ObjectId, Outcome, Program, Reach, Routine, World};
use soil_source::{Guard, Location};

pub(crate) use full::offenders;
pub(crate) use incremental::IncrementalChecker;
pub use structure::{Structure, ends, far_end};
pub use violation::Violation;

/// A checked and compiled `inv`.
pub struct Invariant {
    /// `Class::name`
    pub name: String,
    /// Its context. It is judged for the objects of the subclasses too.
    pub class: ClassifierId,
    /// The names that stand in place of `self`, if any.
    pub variables: Vec<Name>,
    /// Whether one object that passes the test is enough.
    pub existential: bool,
    /// Whether `constraints -load` brought it.
    pub(crate) loaded: bool,
    /// Where the test is written.
    pub text: Location,
    /// Takes one object.
    pub routine: Routine,
}

enum Kind {
    Structure(Structure),
    Invariant(Box<Invariant>),
}

/// What a rule asks of an object.
#[derive(Clone, Copy)]
pub enum Body<'a> {
    /// An association implies it.
    Structure(&'a Structure),
    /// It is declared.
    Invariant(&'a Invariant),
}

pub(crate) struct Rule {
    /// Whose objects it is judged for.
    pub class: ClassifierId,
    kind: Kind,
    reach: Arc<Reach>,
}

/// What was found of one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// `Class::name` for an invariant. For a structural rule, the part of the model that implies
    /// it.
    pub name: String,
    /// Whether an association implies the rule, as it does a multiplicity.
    pub is_structural: bool,
    /// The verdict, after any negation by `constraints -flags`.
    pub holds: bool,
    /// The first few objects for which it fails.
    pub offenders: Vec<ObjectId>,
    /// How many objects fail in all. It is 0 if the rule holds.
    pub offender_count: usize,
    /// One line that says what is wrong.
    pub summary: String,
}

/// The result of a full check.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// The structural rules that are broken, then every invariant that was checked.
    pub findings: Vec<Finding>,
    /// For the broken invariants, by name, why the first offender fails.
    pub reasons: Vec<(String, Vec<String>)>,
}

/// What one pass over many objects has learnt so far.
#[derive(Default)]
pub(crate) struct Pass {
    /// Objects from which no chain of wholes leads into a cycle.
    grounded: FxHashSet<ObjectId>,
}

const OFFENDERS_NAMED: usize = 5;

impl Invariant {
    /// Its truth value, given for how many of its class's objects the test is not true.
    pub fn is_true(&self, failing: usize, population: usize) -> bool {
        if self.existential {
            failing < population
        } else {
            failing == 0
        }
    }
}

impl Verdict {
    /// Whether no structural rule is broken, whatever the invariants say.
    pub fn structure_holds(&self) -> bool {
        self.findings
            .iter()
            .all(|finding| finding.holds || !finding.is_structural)
    }

    /// Whether the state passes the whole check.
    pub fn holds(&self) -> bool {
        self.findings.iter().all(|finding| finding.holds)
    }
}

/// Runs `judge` with the random numbers that belong to an object, so that no verdict depends on
/// what was judged before, or on which thread.
pub(crate) fn repeatably<T>(
    machine: &mut Machine,
    world: &World,
    object: ObjectId,
    mut judge: impl FnMut(&mut Machine) -> T,
) -> T {
    // Most rules draw none, and are spared the work of a seed.
    match machine.with_seed(0, |machine| (judge(machine), machine.seed())) {
        (judged, 0) => judged,
        _ => machine.with_seed(FxBuildHasher.hash_one(world.store.name(object)), judge),
    }
}

impl Rule {
    pub(crate) fn all(
        program: &Program,
        invariants: Vec<Invariant>,
        guard: &Guard,
    ) -> Outcome<Vec<Rule>> {
        let mut rules = Vec::new();
        let mut of_cycles = None;
        for (class, structure) in Structure::all(&program.model, guard)? {
            guard.poll()?;
            // A cycle may run through any composition, so all its rules have the same, large reach.
            let reach = match structure {
                Structure::NoCycle(_) => {
                    Arc::clone(of_cycles.get_or_insert_with(|| structure.reach(program).into()))
                }
                _ => structure.reach(program).into(),
            };
            rules.push(Rule {
                class,
                reach,
                kind: Kind::Structure(structure),
            });
        }
        for invariant in invariants {
            guard.poll()?;
            rules.push(Rule::of(program, invariant));
        }
        Ok(rules)
    }

    pub(crate) fn of(program: &Program, invariant: Invariant) -> Rule {
        let reach = Reach::of(program, &invariant.routine).into();
        Rule {
            class: invariant.class,
            reach,
            kind: Kind::Invariant(invariant.into()),
        }
    }

    fn forbids_cycles(&self) -> bool {
        matches!(self.kind, Kind::Structure(Structure::NoCycle(_)))
    }

    pub(crate) fn invariant(&self) -> Option<&Invariant> {
        if let Kind::Invariant(invariant) = &self.kind {
            Some(invariant)
        } else {
            None
        }
    }

    pub(crate) fn body(&self) -> Body<'_> {
        match &self.kind {
            Kind::Structure(structure) => Body::Structure(structure),
            Kind::Invariant(invariant) => Body::Invariant(invariant),
        }
    }

    pub(crate) fn name(&self, model: &Model) -> String {
        match &self.kind {
            Kind::Structure(structure) => structure.name(model),
            Kind::Invariant(invariant) => invariant.name.clone(),
        }
    }

    /// Whether the whole state meets the rule, before any negation. It stops as soon as that is
    /// clear.
    pub(crate) fn is_met(&self, machine: &mut Machine, world: &World) -> Outcome<bool> {
        let is_existential = self.invariant().is_some_and(|it| it.existential);
        let mut pass = Pass::default();
        for object in world.extent(self.class) {
            if self.holds(machine, world, object, &mut pass)? == is_existential {
                return Ok(is_existential);
            }
        }
        Ok(!is_existential)
    }

    /// A rule that cannot be evaluated for an object does not hold for it. Only a stop from outside
    /// is an error.
    fn holds(
        &self,
        machine: &mut Machine,
        world: &World,
        object: ObjectId,
        pass: &mut Pass,
    ) -> Outcome<bool> {
        let holds = repeatably(machine, world, object, |machine| {
            machine.attempt(|machine| match &self.kind {
                Kind::Invariant(invariant) => {
                    Ok(invariant.routine.call(machine, world, [object.into()])? == true.into())
                }
                Kind::Structure(structure) => {
                    Ok(structure.fault(machine, world, object, pass)?.is_none())
                }
            })
        })?;
        machine.guard.poll().map(|()| holds.unwrap_or(false))
    }

    /// The one place where a rule gets its verdict. `failing` gives the objects for which it is
    /// false, of which there are `count`.
    pub(crate) fn finding(
        &self,
        machine: &mut Machine,
        world: &World,
        failing: impl Iterator<Item = ObjectId>,
        count: usize,
        negated: bool,
    ) -> Finding {
        let model = world.model();
        let holds = match &self.kind {
            Kind::Structure(_) => count == 0,
            Kind::Invariant(invariant) => {
                let classes = model[self.class].descendants.iter();
                let population = classes.map(|&class| world.store.count(class)).sum();
                invariant.is_true(count, population) != negated
            }
        };
        let mut finding = Finding {
            name: self.name(model),
            is_structural: self.invariant().is_none(),
            holds,
            offenders: Vec::new(),
            offender_count: 0,
            summary: String::new(),
        };
        if !holds {
            finding.offenders = failing.take(OFFENDERS_NAMED).collect();
            finding.offender_count = count;
            finding.summary = self.summary(machine, world, &finding, negated);
        }
        finding
    }

    /// What the offenders are linked to and what is asked of them, if `finding` is on this rule
    /// and the rule is structural.
    pub(crate) fn structural_reasons(
        &self,
        machine: &mut Machine,
        world: &World,
        finding: &Finding,
    ) -> Outcome<Option<Vec<String>>> {
        let model = world.model();
        let Kind::Structure(structure) = &self.kind else {
            return Ok(None);
        };
        let is_judged = |object: &ObjectId| model.is_kind_of(object.class, self.class);
        if !finding.offenders.iter().all(is_judged) || structure.name(model) != finding.name {
            return Ok(None);
        }
        let mut lines = Vec::new();
        for &object in &finding.offenders {
            lines.extend(structure.evidence(machine, world, object)?);
        }
        lines.push(structure.demand(world));
        Ok(Some(lines))
    }

    /// Whether one offender breaks the rule, whatever the other objects do.
    pub(crate) fn is_broken_by_any_offender(&self, negated: bool) -> bool {
        !negated && self.invariant().is_none_or(|it| !it.existential)
    }

    /// The line that says how the rule is broken.
    fn summary(
        &self,
        machine: &mut Machine,
        world: &World,
        finding: &Finding,
        negated: bool,
    ) -> String {
        let Finding {
            name, offenders, ..
        } = finding;
        let more = match finding.offender_count - offenders.len() {
            0 => String::new(),
            unnamed => format!(" and {unnamed} more"),
        };
        match &self.kind {
            Kind::Structure(structure) => {
                let describe = |&object| describe_fault(structure, machine, world, object);
                let faults: Vec<_> = offenders.iter().filter_map(describe).collect();
                format!("{name}: {}{more}", faults.join("; "))
            }
            Kind::Invariant(_) if negated => format!("{name} is true, and is negated"),
            Kind::Invariant(invariant) if invariant.existential => {
                format!("{name} holds for no {}", world.model()[self.class].name)
            }
            Kind::Invariant(_) => {
                let objects = world.printer().list(offenders.iter().copied());
                format!("{name} fails for {objects}{more}")
            }
        }
    }
}

fn describe_fault(
    structure: &Structure,
    machine: &mut Machine,
    world: &World,
    object: ObjectId,
) -> Option<String> {
    let fault = repeatably(machine, world, object, |machine| {
        structure.fault(machine, world, object, &mut Pass::default())
    });
    match fault {
        Ok(fault) => Some(structure.describe(world, object, &fault?)),
        Err(error) => Some(format!("{}: {}", world.store.name(object), error.message)),
    }
}

/// The objects for which a rule is false, in order.
pub(crate) type Offenders = Vec<ObjectId>;

//! The rules that a state must keep: those of its structure, and the invariants.
//!
//! Each rule is judged one object at a time. So a full check can be shared among threads, and after a change only the
//! objects that it can affect are judged again.

mod full;
mod structure;
mod watch;

use rustc_hash::FxHashSet;
use soil_ocl::model::ClassifierId;
use soil_ocl::{Machine, Name, ObjectId, Outcome, Program, Reach, Routine, World};
use soil_source::Location;

pub(crate) use full::offenders;
use structure::Structure;
pub(crate) use watch::Watch;

pub struct Invariant {
    /// `Class::name`
    pub name: String,
    pub class: ClassifierId,
    /// The names that stand in place of `self`, if any.
    pub variables: Vec<Name>,
    pub existential: bool,
    /// Whether `constraints -load` brought it.
    pub(crate) loaded: bool,
    pub text: Location,
    /// Takes one object.
    pub routine: Routine,
}

enum Kind {
    Structure(Structure),
    Invariant(Invariant),
}

pub(crate) struct Rule {
    /// Whose objects it is judged for.
    pub class: ClassifierId,
    kind: Kind,
    reach: Reach,
}

/// What was found of one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub name: String,
    pub is_structural: bool,
    pub holds: bool,
    /// The first few objects for which it fails.
    pub offenders: Vec<ObjectId>,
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

impl Verdict {
    pub fn structure_holds(&self) -> bool {
        self.findings.iter().all(|finding| finding.holds || !finding.is_structural)
    }

    pub fn holds(&self) -> bool {
        self.findings.iter().all(|finding| finding.holds)
    }
}

impl Rule {
    pub(crate) fn all(program: &Program, invariants: Vec<Invariant>) -> Vec<Rule> {
        let structural = Structure::all(&program.model).into_iter();
        let structural =
            structural.map(|(class, it)| Rule { class, reach: it.reach(program), kind: Kind::Structure(it) });
        let invariants = invariants.into_iter().map(|it| Rule {
            class: it.class,
            reach: Reach::of(program, &it.routine),
            kind: Kind::Invariant(it),
        });
        structural.chain(invariants).collect()
    }

    pub(crate) fn invariant(&self) -> Option<&Invariant> {
        if let Kind::Invariant(invariant) = &self.kind { Some(invariant) } else { None }
    }

    /// A rule that cannot be evaluated for an object does not hold for it. Only a stop from outside is an error.
    fn holds(&self, machine: &mut Machine, world: &World, object: ObjectId, pass: &mut Pass) -> Outcome<bool> {
        let holds = machine.attempt(|machine| match &self.kind {
            Kind::Invariant(invariant) => Ok(invariant.routine.call(machine, world, [object.into()])? == true.into()),
            Kind::Structure(structure) => Ok(structure.fault(machine, world, object, pass)?.is_none()),
        })?;
        machine.guard.poll().map(|()| holds.unwrap_or(false))
    }

    /// `failing` gives the objects for which the rule is false, of which there are `count`.
    pub(crate) fn finding(
        &self,
        machine: &mut Machine,
        world: &World,
        failing: impl Iterator<Item = ObjectId>,
        count: usize,
        negated: bool,
    ) -> Finding {
        let (model, offenders) = (world.model(), failing.take(OFFENDERS_NAMED).collect::<Vec<_>>());
        let more =
            if count > offenders.len() { format!(" and {} more", count - offenders.len()) } else { String::new() };
        let (name, holds, summary) = match &self.kind {
            Kind::Structure(structure) => {
                let mut fault = |&object: &ObjectId| match structure.fault(machine, world, object, &mut Pass::default())
                {
                    Ok(fault) => fault.map(|fault| structure.describe(world, object, &fault)),
                    Err(error) => Some(format!("{}: {}", world.store.name(object), error.message)),
                };
                let faults: Vec<_> = offenders.iter().filter_map(&mut fault).collect();
                (structure.name(model), count == 0, format!("{}: {}{more}", structure.name(model), faults.join("; ")))
            }
            Kind::Invariant(Invariant { name, existential, .. }) => {
                let population: usize =
                    model[self.class].descendants.iter().map(|&class| world.store.count(class)).sum();
                let is_true = if *existential { count < population } else { count == 0 };
                let summary = match (negated, existential) {
                    (true, _) => format!("{name} is true, and is negated"),
                    (_, true) => format!("{name} holds for no {}", model[self.class].name),
                    _ => format!("{name} fails for {}{more}", world.printer().list(offenders.iter().copied())),
                };
                (name.clone(), is_true != negated, summary)
            }
        };
        let (is_structural, summary) = (self.invariant().is_none(), if holds { String::new() } else { summary });
        let (offenders, offender_count) = if holds { (Vec::new(), 0) } else { (offenders, count) };
        Finding { name, is_structural, holds, offenders, offender_count, summary }
    }
}

/// The objects for which a rule is false, in order.
pub(crate) type Offenders = Vec<ObjectId>;

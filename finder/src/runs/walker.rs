//! A simulator that can go to any state of a search, and judge the one that it is in.

use soil_lang::Session;
use soil_lang::analysis::Simulator;
use soil_ocl::store::{Binding, LinkId, Store};
use soil_ocl::{Outcome, Routine, Value};

use super::calls::Repertoire;
use super::canonical::write_key;
use super::changes::{Change, Origin, Start};
use super::outcome::Fault;
use crate::scope::{Field, Scope};

pub(super) enum Test {
    /// The position of a constraint, and the value that it must have.
    Constraint(usize, bool),
    /// With the values that its frame starts with, and whether it must be true.
    Expression(Box<Routine>, Vec<Value>, bool),
}

/// What all the walkers of one search share.
pub(super) struct Plan<'a> {
    pub start: &'a Start,
    pub scope: &'a Scope,
    pub repertoire: Repertoire,
    /// What every state must pass, each with the fault if it does not.
    pub tests: Vec<(Test, Fault)>,
    /// If there is one, a fault is no finding, and only ends a run.
    pub goal: Option<Test>,
}

pub(super) struct Walker<'a> {
    pub simulator: Simulator<'a>,
    origin: Origin,
    /// In the state of the start.
    first: &'a Store,
    /// Those of the start.
    links: Vec<LinkId>,
    changes: Vec<Change>,
}

impl<'a> Walker<'a> {
    /// `session` is in the state of the start.
    pub(super) fn new(session: &'a Session, start: &Start) -> Outcome<Walker<'a>> {
        let mut simulator = session.simulator();
        let store = &mut simulator.world.store;
        start.state.write(store)?;
        store.continue_numbering(&session.world().store);
        for (name, answer) in session.variables() {
            store.bind(
                0,
                name,
                Some(Binding {
                    ty: answer.ty,
                    value: answer.value,
                }),
            );
        }
        let links = session
            .world()
            .model()
            .ids()
            .flat_map(|id| store.links_of(id))
            .collect();
        Ok(Walker {
            origin: Origin::of(store),
            simulator,
            first: &session.world().store,
            links,
            changes: Vec::new(),
        })
    }

    pub(super) fn load(&mut self, start: &Start, changes: &[Change]) -> Outcome<()> {
        let store = &mut self.simulator.world.store;
        start.load(store, self.origin, &self.links, changes)?;
        // The names that a run gives must not depend on the states that were visited before it.
        store.continue_numbering(self.first);
        Ok(())
    }

    /// What [`Walker::load`] needs to come back here.
    pub(super) fn save(&mut self, start: &Start) -> Box<[Change]> {
        let world = &self.simulator.world;
        start.read(
            world.model(),
            &world.store,
            self.origin,
            true,
            &mut self.changes,
        );
        self.changes.drain(..).collect()
    }

    pub(super) fn write_key(&mut self, start: &Start, key: &mut Vec<u8>) -> Outcome<()> {
        let Simulator { world, machine, .. } = &self.simulator;
        start.read(
            world.model(),
            &world.store,
            self.origin,
            false,
            &mut self.changes,
        );
        write_key(world.model(), start, &self.changes, &machine.guard, key)
    }

    pub(super) fn passes(&mut self, test: &Test) -> Outcome<bool> {
        match test {
            Test::Constraint(position, value) => Ok(self.simulator.meets(*position)? == *value),
            Test::Expression(routine, values, value) => {
                let Simulator { world, machine, .. } = &mut self.simulator;
                let answer = machine.with_seed(1, |machine| {
                    machine.attempt(|machine| routine.call(machine, world, values.iter().cloned()))
                })?;
                Ok(answer.is_ok_and(|it| it == true.into()) == *value)
            }
        }
    }

    pub(super) fn fault<'p>(&mut self, plan: &'p Plan) -> Outcome<Option<&'p Fault>> {
        for (test, fault) in &plan.tests {
            if !self.passes(test)? {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    /// The scope bounds the numbers of objects and links from above, and the attributes that it names.
    pub(super) fn is_within(&self, scope: &Scope) -> bool {
        let world = &self.simulator.world;
        let (model, store) = (world.model(), &world.store);
        let is_few = |id| {
            let most = scope
                .count(id)
                .map_or(scope.each.filter(|_| model[id].has_objects()), |it| it.most);
            most.is_none_or(|most| {
                store.count(id) <= most && store.links_of(id).nth(most).is_none()
            })
        };
        let is_in_domain =
            |(Field { class, attribute }, domain): &(Field, crate::scope::Domain)| {
                let mut values = world
                    .extent(*class)
                    .map(|it| store.get(it, model[*attribute].slot.of(it.class) as usize));
                values.all(|value| {
                    if value.is_null() {
                        domain.has_null
                    } else {
                        value.elements().iter().all(|it| domain.values.contains(it))
                    }
                })
            };
        scope.at.is_none() || model.ids().all(is_few) && scope.fields.iter().all(is_in_domain)
    }
}

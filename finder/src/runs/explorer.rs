//! The way in: an exploration is set up from a session, and then asked.

use soil_lang::analysis::Attempt;
use soil_lang::{Errors, Session};
use soil_ocl::model::{AttributeKind, ClassifierId, OperationKind};
use soil_ocl::{Checked, Compiler, Outcome, World};
use soil_source::{Diagnostic, Location};

use super::breadth::{Breadth, End};
use super::calls::{Call, Repertoire};
use super::changes::Start;
use super::outcome::{Coverage, Exploration, Fault, Run, System};
use super::random::Walk;
use super::walker::{Plan, Test, Walker};
use crate::claim::{About, Claim};
use crate::scope::Scope;
use crate::search::unless_late;
use crate::state::{State, copy_of};

/// Searches the runs that start from the state of a session. It works on copies, so that session
/// stays as it is. Raising its interrupt stops the search.
pub struct Explorer {
    /// In the state of the start.
    session: Session,
    start: Start,
    /// The same with the ids that it has in the live session.
    live: State,
    scope: Scope,
    only: Vec<(Option<ClassifierId>, String)>,
    threads: usize,
    progress: Box<dyn Fn(&str)>,
}

/// Every value and link of a state, as text.
fn facts(world: &World) -> Vec<String> {
    let (model, store) = (world.model(), &world.store);
    let mut facts = Vec::new();
    for object in store.all_objects() {
        let name = store.name(object);
        facts.push(format!("{name}:{}", model[object.class].name));
        let slots = model[object.class]
            .attributes
            .iter()
            .enumerate()
            .filter(|(_, it)| model[**it].kind != AttributeKind::Derived);
        facts.extend(slots.map(|(slot, &it)| {
            format!(
                "{name}.{} = {}",
                model[it].name,
                world.brief(&store.get(object, slot))
            )
        }));
    }
    let links = model.ids().flat_map(|id| store.links_of(id));
    facts.extend(links.map(|it| {
        format!(
            "{}({})",
            model[it.association].name,
            world.printer().list(store.describe(it).objects)
        )
    }));
    facts
}

impl Explorer {
    /// Fails if the live state is too large to copy, or a call is open.
    pub fn new(live: &Session) -> Outcome<Explorer> {
        if live.has_open_call() {
            return Err(
                Diagnostic::error("a call is still open").hint("end it with `opexit` first")
            );
        }
        let (session, live) = copy_of(live)?;
        let world = session.world();
        Ok(Explorer {
            start: Start::new(world.model(), State::read(world.model(), &world.store)),
            session,
            live,
            scope: Scope::default(),
            only: Vec::new(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            progress: Box::new(|_| {}),
        })
    }

    /// Takes the values of arguments from the scope that is written here, and stays within it.
    pub fn within(&mut self, at: &Location) -> Result<(), Errors> {
        Scope::parse(&mut self.session, at).map(|scope| self.scope = scope)
    }

    /// Adds `operation` or `Class::operation` to the only ones that are called.
    pub fn allow_only(&mut self, at: &Location) -> Outcome<()> {
        let model = self.session.world().model();
        let (class, name) = at
            .text()
            .trim_end_matches("()")
            .rsplit_once("::")
            .map_or((None, at.text().trim_end_matches("()")), |(class, name)| {
                (Some(class), name)
            });
        let unknown = |class: &str| {
            Diagnostic::error(format!("there is no class `{class}`"))
                .located(at)
                .suggest(class, model.names_where(|it| it.has_objects()))
        };
        let class = class
            .map(|it| model.find(it).ok_or_else(|| unknown(it)))
            .transpose()?;
        let classes = model
            .ids()
            .filter(|&id| class.is_none_or(|it| model.is_kind_of(id, it)));
        let operations = classes
            .flat_map(|id| &model[id].operations)
            .map(|&it| &model[it]);
        let names: Vec<_> = operations
            .filter(|it| it.kind == OperationKind::Procedure)
            .map(|it| &it.name)
            .collect();
        if names.iter().all(|it| *it != name) {
            let message = format!(
                "there is no operation `{}` with statements for a body",
                at.text()
            );
            return Err(Diagnostic::error(message).located(at).suggest(name, names));
        }
        self.only.push((class, name.to_owned()));
        Ok(())
    }

    /// Uses at most so many threads, where it would use one for each core. No answer depends on it.
    pub fn use_threads(&mut self, most: usize) {
        self.threads = most.max(1);
    }

    /// Tells `progress` how far a search has come.
    pub fn report_to(&mut self, progress: impl Fn(&str) + 'static) {
        self.progress = Box::new(progress);
    }

    /// Reads a Boolean expression, or the name of an invariant with or without `not`.
    pub fn claim(&mut self, at: &Location) -> Result<Claim, Errors> {
        Claim::read(&mut self.session, at)
    }

    /// A session in the state that runs start from, to play one in. Searches come first.
    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn test(&self, claim: &Claim) -> Outcome<Test> {
        Ok(match &claim.about {
            About::Expression(checked, values) => {
                let routine = Compiler::routine(
                    self.session.world().model(),
                    checked.clone(),
                    self.session.settings.optimise,
                );
                Test::Expression(routine.into(), values.clone(), claim.value)
            }
            About::Invariant(name) => {
                let found = self
                    .session
                    .constraints()
                    .enumerate()
                    .find(|(_, it)| it.name == *name);
                let (position, constraint) =
                    found.ok_or_else(|| Diagnostic::error("the claim is about another model"))?;
                Test::Constraint(position, claim.value != constraint.is_negated)
            }
        })
    }

    /// Every state must meet `claim`, or without one all the constraints.
    fn plan(&self, claim: Option<&Claim>, goal: Option<&Claim>) -> Outcome<Plan<'_>> {
        let in_force = self
            .session
            .constraints()
            .enumerate()
            .filter(|(_, it)| !it.is_disabled);
        let tests = match claim {
            Some(claim) => vec![(self.test(claim)?, Fault::Claim)],
            None => in_force
                .map(|(at, it)| {
                    (
                        Test::Constraint(at, !it.is_negated),
                        Fault::Constraint(it.name),
                    )
                })
                .collect(),
        };
        let written = claim.into_iter().chain(goal).filter_map(|it| {
            if let About::Expression(checked, _) = &it.about {
                Some(checked)
            } else {
                None
            }
        });
        let texts: Vec<&Checked> = written
            .chain(self.session.invariants().map(|it| &it.routine.checked))
            .collect();
        let repertoire =
            Repertoire::new(&self.session.simulator(), &self.scope, &self.only, &texts)?;
        if repertoire.is_empty() && repertoire.left_out.is_empty() {
            return Err(Diagnostic::error(
                "no operation has statements for a body, so there is no step to take",
            )
            .hint("`%find` searches states without running anything"));
        }
        if self.start.state.objects.is_empty() {
            return Err(
                Diagnostic::error("there is no object to call an operation on")
                    .hint("runs start from the live state, so make some first"),
            );
        }
        Ok(Plan {
            start: &self.start,
            scope: &self.scope,
            repertoire,
            tests,
            goal: goal.map(|it| self.test(it)).transpose()?,
        })
    }

    fn exploration(&self, plan: &Plan, coverage: Coverage) -> Exploration {
        let model = self.session.world().model();
        let named = |&(id, reason): &(soil_ocl::model::OperationId, _)| {
            (
                format!("{}::{}", model[model[id].owner].name, model[id].name),
                reason,
            )
        };
        Exploration {
            coverage,
            arguments: plan.repertoire.text(self.session.world()),
            left_out: plan.repertoire.left_out.iter().map(named).collect(),
            ..Exploration::default()
        }
    }

    /// Makes the calls from the start, and writes each as it is made. `call` gives the next one.
    fn play<T>(
        &self,
        walker: &mut Walker,
        steps: &[T],
        call: impl Fn(&World, &T) -> Option<Call>,
    ) -> Outcome<Vec<String>> {
        walker.load(&self.start, &[])?;
        let mut texts = Vec::new();
        for step in steps {
            let call = call(&walker.simulator.world, step).ok_or_else(unrepeatable)?;
            texts.push(call.text(&walker.simulator.world));
            if let Attempt::Refused(_) =
                walker
                    .simulator
                    .call(call.receiver, call.operation, &call.arguments)?
            {
                return Err(unrepeatable());
            }
        }
        Ok(texts)
    }

    fn play_numbers(
        &self,
        walker: &mut Walker,
        plan: &Plan,
        numbers: &[u64],
    ) -> Outcome<Vec<String>> {
        self.play(walker, numbers, |world, &number| {
            plan.repertoire.menu(world).get(number)
        })
    }

    fn system(
        &self,
        walker: &mut Walker,
        plan: &Plan,
        ways: &[Vec<u64>],
        steps: &[(u32, u64, u32)],
    ) -> Outcome<System> {
        let mut system = System::default();
        for (state, way) in ways.iter().enumerate() {
            self.play_numbers(walker, plan, way)?;
            let world = &walker.simulator.world;
            let menu = plan.repertoire.menu(world);
            let own = steps.iter().filter(|it| it.0 as usize == state);
            system.steps.extend(own.filter_map(|&(_, call, to)| {
                Some((state, to as usize, menu.get(call)?.text(world)))
            }));
            system.states.push(facts(world));
        }
        let mut counts = rustc_hash::FxHashMap::<String, usize>::default();
        system
            .states
            .iter()
            .flatten()
            .for_each(|it| *counts.entry(it.clone()).or_default() += 1);
        system
            .states
            .iter_mut()
            .for_each(|facts| facts.retain(|it| counts[it] < ways.len()));
        Ok(system)
    }

    fn explore(&self, mut plan: Plan, most_depth: Option<usize>) -> Outcome<Exploration> {
        let mut walkers = (0..self.threads)
            .map(|_| Walker::new(&self.session, &self.start))
            .collect::<Outcome<Vec<_>>>()?;
        let at_start = walkers[0].fault(&plan)?.filter(|_| plan.goal.is_some());
        let broken_at_start = at_start.and_then(|it| {
            if let Fault::Constraint(name) = it {
                Some(name.clone())
            } else {
                None
            }
        });
        loop {
            let mut breadth = Breadth::new(&plan, &mut walkers);
            let end = breadth.run(most_depth, &*self.progress);
            let small = breadth
                .steps
                .take()
                .filter(|_| plan.goal.is_none() && !breadth.coverage.is_cut);
            let ways: Vec<_> = small
                .iter()
                .flat_map(|_| 0..breadth.coverage.states as u32)
                .map(|it| breadth.way_to(it))
                .collect();
            let to_final = breadth
                .first_final
                .filter(|_| plan.goal.is_none() && !breadth.coverage.is_cut)
                .map(|it| breadth.way_to(it));
            let mut exploration = Exploration {
                broken_at_start: broken_at_start.clone(),
                ..self.exploration(&plan, breadth.coverage)
            };
            let walker = &mut walkers[0];
            match end {
                Ok(End::Unrepeatable(operation, reason)) => {
                    plan.repertoire.leave_out(operation, reason);
                    continue;
                }
                Ok(End::Run(numbers, fault)) => {
                    let calls = self.play_numbers(walker, &plan, &numbers)?;
                    let is_repeated = match (&plan.goal, &fault) {
                        (Some(goal), _) => walker.passes(goal)?,
                        (_, fault) => {
                            *fault == Some(Fault::Call) || walker.fault(&plan)? == fault.as_ref()
                        }
                    };
                    exploration.run = Some(
                        is_repeated
                            .then(|| Run {
                                calls,
                                fault,
                                start: self.live.clone(),
                            })
                            .ok_or_else(unrepeatable)?,
                    );
                }
                Ok(End::Exhausted) => {
                    let calls = to_final
                        .map(|it| self.play_numbers(walker, &plan, &it))
                        .transpose()?;
                    exploration.run = calls.map(|calls| Run {
                        calls,
                        fault: None,
                        start: self.live.clone(),
                    });
                    exploration.system = small
                        .map(|steps| self.system(walker, &plan, &ways, &steps))
                        .transpose()?
                }
                Err(stop) => exploration.coverage.stop = Some(stop),
            }
            return Ok(exploration);
        }
    }

    /// A shortest run through valid states to one in which the goal holds.
    pub fn reach(&self, goal: &Claim, most_depth: Option<usize>) -> Outcome<Exploration> {
        self.explore(self.plan(None, Some(goal))?, most_depth)
    }

    /// A shortest run that ends in a call that fails, or in a state that breaks the claim or, without
    /// one, a constraint.
    pub fn verify(&self, claim: Option<&Claim>, most_depth: Option<usize>) -> Outcome<Exploration> {
        self.explore(self.plan(claim, None)?, most_depth)
    }

    /// A random run of up to `length` calls. One that ends in a fault is cut down to what that needs.
    pub fn simulate(&self, length: usize, seed: u64) -> Outcome<Exploration> {
        let (mut plan, mut walker) = (
            self.plan(None, None)?,
            Walker::new(&self.session, &self.start)?,
        );
        loop {
            let mut coverage = Coverage::default();
            let (mut calls, fault) =
                match walker.wander(&plan, length, seed, &mut coverage, &*self.progress) {
                    Ok(Walk::Calls(calls, fault)) => (calls, fault),
                    Ok(Walk::Unrepeatable(operation, reason)) => {
                        plan.repertoire.leave_out(operation, reason);
                        continue;
                    }
                    Err(stop) => {
                        return Ok(self.exploration(
                            &plan,
                            Coverage {
                                stop: Some(stop),
                                ..coverage
                            },
                        ));
                    }
                };
            if let Some(fault) = &fault {
                (self.progress)(&format!("shrinking a run of {} calls", calls.len()));
                unless_late(walker.shrink(&plan, &mut calls, fault))?;
            }
            // What was found in time is written out, however late it is by now.
            self.session
                .guard()
                .interrupt
                .withdraw(soil_source::Stop::Deadline);
            let calls = self.play(&mut walker, &calls, |world, call| call.in_state(world))?;
            return Ok(Exploration {
                run: Some(Run {
                    calls,
                    fault,
                    start: self.live.clone(),
                }),
                ..self.exploration(&plan, coverage)
            });
        }
    }
}

fn unrepeatable() -> Diagnostic {
    Diagnostic::error("a run was found, but it goes another way when it is played")
        .hint("an operation or a constraint depends on the names of new objects")
}

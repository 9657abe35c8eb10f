//! Going through all states, the nearest first.
//!
//! The states at one distance are shared among walkers, which only read what has been seen. What they
//! find is then taken in the order of the states and their calls, so no answer depends on the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use soil_lang::analysis::Attempt;
use soil_ocl::Outcome;
use soil_ocl::model::OperationId;
use soil_source::Limit;

use super::changes::Change;
use super::outcome::{Coverage, Fault};
use super::visited::Visited;
use super::walker::{Plan, Walker};

/// A walker takes this many states at a time, and all take a batch before their findings are merged.
const CHUNK: usize = 64;
const BATCH: usize = 64 * CHUNK;
const STACK_BYTES: usize = 32 << 20;
/// A system with more states or steps is not drawn.
const MOST_DRAWN: [usize; 2] = [24, 60];

/// Where one call leads.
enum Arrival {
    Seen(u32),
    /// No state before this batch has this key.
    New {
        key: Box<[u8]>,
        changes: Box<[Change]>,
        is_goal: bool,
    },
    Faulty(Fault),
    OutOfScope,
    Unrepeatable(OperationId, &'static str),
}

/// The calls that a state allows, by their numbers.
type Arrivals = Vec<(u64, Arrival)>;

pub(super) enum End {
    /// There is no state left to look at, or none near enough.
    Exhausted,
    /// The numbers of its calls, and its fault unless it reaches the goal.
    Run(Vec<u64>, Option<Fault>),
    /// The search is void, and must be made again without this operation.
    Unrepeatable(OperationId, &'static str),
}

pub(super) struct Breadth<'a, 'w> {
    plan: &'a Plan<'a>,
    walkers: &'a mut [Walker<'w>],
    visited: Visited,
    pub coverage: Coverage,
    pub first_final: Option<u32>,
    /// While the system is small, every step: from a state, by a call, to a state.
    pub steps: Option<Vec<(u32, u64, u32)>>,
}

impl Walker<'_> {
    fn arrival(&mut self, plan: &Plan, visited: &Visited, key: &mut Vec<u8>) -> Outcome<Arrival> {
        if !self.is_within(plan.scope) {
            return Ok(Arrival::OutOfScope);
        }
        self.write_key(plan.start, key)?;
        if let Some(state) = visited.find(key) {
            return Ok(Arrival::Seen(state));
        }
        if let Some(fault) = self.fault(plan)? {
            return Ok(Arrival::Faulty(fault.clone()));
        }
        let is_goal = plan
            .goal
            .as_ref()
            .map_or(Ok(false), |goal| self.passes(goal))?;
        Ok(Arrival::New {
            key: key[..].into(),
            changes: self.save(plan.start),
            is_goal,
        })
    }

    fn expand(&mut self, plan: &Plan, visited: &Visited, changes: &[Change]) -> Outcome<Arrivals> {
        self.load(plan.start, changes)?;
        let menu = plan.repertoire.menu(&self.simulator.world);
        let (mut arrivals, mut key) = (Vec::new(), Vec::new());
        let mark = self.simulator.world.store.mark();
        menu.try_for_each(|number, call| {
            let arrival =
                match self
                    .simulator
                    .call(call.receiver, call.operation, &call.arguments)?
                {
                    Attempt::Refused(precondition) => return Ok(precondition),
                    Attempt::Done => self.arrival(plan, visited, &mut key)?,
                    Attempt::Failed => Arrival::Faulty(Fault::Call),
                    Attempt::Unrepeatable(reason) => Arrival::Unrepeatable(call.operation, reason),
                };
            arrivals.push((number, arrival));
            self.simulator.world.store.roll_back(mark);
            Ok(None)
        })?;
        Ok(arrivals)
    }
}

impl<'a, 'w> Breadth<'a, 'w> {
    pub(super) fn new(plan: &'a Plan, walkers: &'a mut [Walker<'w>]) -> Breadth<'a, 'w> {
        Breadth {
            plan,
            walkers,
            visited: Visited::default(),
            coverage: Coverage::default(),
            first_final: None,
            steps: Some(Vec::new()),
        }
    }

    pub(super) fn way_to(&self, state: u32) -> Vec<u64> {
        self.visited.way_to(state)
    }

    /// For each of the states, in their order.
    fn expand_all(&mut self, states: &[(u32, Box<[Change]>)]) -> Vec<Outcome<Arrivals>> {
        let (plan, visited) = (self.plan, &self.visited);
        let expand = |walker: &mut Walker, states: &[(u32, Box<[Change]>)]| -> Vec<_> {
            states
                .iter()
                .map(|(_, changes)| walker.expand(plan, visited, changes))
                .collect()
        };
        let [first, others @ ..] = &mut *self.walkers else {
            return Vec::new();
        };
        if states.len() <= 2 * CHUNK {
            return expand(first, states);
        }
        let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
        let work = |walker: &mut Walker| {
            while let at = next.fetch_add(1, Ordering::Relaxed)
                && let Some(chunk) = states.chunks(CHUNK).nth(at)
            {
                let found = expand(walker, chunk);
                done.lock()
                    .unwrap_or_else(|it| it.into_inner())
                    .push((at, found));
            }
        };
        std::thread::scope(|scope| {
            for walker in others {
                // If no thread can be had, this one does all the work.
                let _ = std::thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, || work(walker));
            }
            work(first);
        });
        let mut done = done.into_inner().unwrap_or_else(|it| it.into_inner());
        done.sort_unstable_by_key(|(at, _)| *at);
        done.into_iter().flat_map(|(_, found)| found).collect()
    }

    /// Takes in what the calls of one state lead to. New states go to `next`.
    fn merge(
        &mut self,
        from: u32,
        arrivals: Arrivals,
        next: &mut Vec<(u32, Box<[Change]>)>,
    ) -> Outcome<Option<End>> {
        if arrivals.is_empty() {
            self.coverage.finals += 1;
            self.first_final.get_or_insert(from);
        }
        for (call, arrival) in arrivals {
            let run = |visited: &Visited, fault| {
                End::Run([visited.way_to(from), vec![call]].concat(), fault)
            };
            let to = match arrival {
                Arrival::Seen(state) => state,
                Arrival::New { is_goal: true, .. } => return Ok(Some(run(&self.visited, None))),
                Arrival::New { key, .. } if let Some(state) = self.visited.find(&key) => state,
                Arrival::New { key, changes, .. } => {
                    let limits = &self.walkers[0].simulator.machine.guard.limits;
                    limits.check(
                        Limit::States,
                        if self.visited.len() < u32::MAX as usize {
                            self.visited.len() + 1
                        } else {
                            usize::MAX
                        },
                    )?;
                    let state = self.visited.insert(&key, (from, call));
                    next.push((state, changes));
                    state
                }
                Arrival::Faulty(fault) if self.plan.goal.is_none() => {
                    return Ok(Some(run(&self.visited, Some(fault))));
                }
                Arrival::Faulty(fault) => {
                    self.coverage.has_failing_calls |= fault == Fault::Call;
                    continue;
                }
                Arrival::OutOfScope => {
                    self.coverage.leaves_scope = true;
                    continue;
                }
                Arrival::Unrepeatable(operation, reason) => {
                    return Ok(Some(End::Unrepeatable(operation, reason)));
                }
            };
            self.steps
                .iter_mut()
                .for_each(|steps| steps.push((from, call, to)));
            self.steps
                .take_if(|steps| self.visited.len() > MOST_DRAWN[0] || steps.len() > MOST_DRAWN[1]);
        }
        Ok(None)
    }

    /// The coverage says what it has seen, also if it fails.
    pub(super) fn run(
        &mut self,
        most_depth: Option<usize>,
        progress: &dyn Fn(&str),
    ) -> Outcome<End> {
        let end = self.search(most_depth, progress);
        self.coverage.states = self.visited.len();
        end
    }

    fn search(&mut self, most_depth: Option<usize>, progress: &dyn Fn(&str)) -> Outcome<End> {
        let (plan, mut key) = (self.plan, Vec::new());
        let walker = &mut self.walkers[0];
        walker.load(plan.start, &[])?;
        walker.write_key(plan.start, &mut key)?;
        self.visited.insert(&key, (0, 0));
        match (&plan.goal, walker.fault(plan)?) {
            (None, Some(fault)) => return Ok(End::Run(Vec::new(), Some(fault.clone()))),
            (Some(goal), _) if walker.passes(goal)? => return Ok(End::Run(Vec::new(), None)),
            _ => {}
        }
        let (mut level, mut reported) = (vec![(0, Box::default())], 0);
        while !level.is_empty() {
            if most_depth == Some(self.coverage.depth) {
                self.coverage.is_cut = true;
                break;
            }
            let mut next = Vec::new();
            for batch in level.chunks_mut(BATCH) {
                for (arrivals, (from, changes)) in self.expand_all(batch).into_iter().zip(batch) {
                    *changes = Box::default();
                    if let Some(end) = self.merge(*from, arrivals?, &mut next)? {
                        return Ok(end);
                    }
                }
                if self.visited.len() > reported + reported / 100 {
                    reported = self.visited.len();
                    progress(&format!(
                        "at {reported} states and a depth of {}",
                        self.coverage.depth
                    ));
                }
            }
            self.coverage.depth += usize::from(!next.is_empty());
            level = next;
        }
        Ok(End::Exhausted)
    }
}

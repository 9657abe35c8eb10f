//! One rung of a search: the circuit for some bounds, and a solver that keeps what it has learnt from
//! question to question.

use rustc_hash::FxHashMap;
use soil_lang::analysis::{Body, Structure, ends};
use soil_ocl::Outcome;
use soil_ocl::model::{ClassifierId, Route};

use super::encoding::Encoding;
use super::{Context, Need, Requirement};
use crate::encode::Verdict;
use crate::sat::{Bit, Circuit, Effort, FALSE, Solution, Solver, TRUE};
use crate::scope::{lower_bound, upper_bound};
use crate::space::{Aspect, Space};
use crate::state::State;
use crate::term::Terms;

/// Most states are found within this effort, and sooner without breaking symmetries.
const QUICK_EFFORT: u64 = 50_000;
/// To refute a state takes about as long as this many propagations.
const EFFORT_PER_REFUTATION: u64 = 20_000;

pub(super) enum Reply {
    Found(State),
    /// With the requirements and the further bits that cannot hold together.
    Impossible {
        requirements: Vec<Requirement>,
        bits: Vec<Bit>,
    },
    Unknown,
}

pub(super) struct Instance {
    pub terms: Terms,
    pub space: Space,
    solver: Solver,
    /// By condition.
    pub verdicts: Vec<Option<Verdict>>,
    /// For each requirement, the input that turns it on.
    selectors: FxHashMap<Requirement, Bit>,
    /// Once symmetries are broken, the bit that does it.
    is_leader: Option<Bit>,
    /// Whether the questions now single objects out, so that symmetries must be left alone.
    pub keeps_names: bool,
    /// Whether unrolling further was not tried, and would be more exact.
    pub is_shallow: bool,
    label: String,
}

impl Instance {
    pub(super) fn new(context: &Context, encoding: Encoding) -> Instance {
        let Encoding {
            terms,
            space,
            verdicts,
            is_shallow,
            label,
        } = encoding;
        let mut instance = Instance {
            terms,
            space,
            solver: Solver::new(&context.guard),
            verdicts,
            selectors: FxHashMap::default(),
            is_leader: None,
            keeps_names: false,
            is_shallow,
            label,
        };
        instance.add_ratios(context);
        instance
    }

    fn selector(&mut self, requirement @ (condition, value): Requirement) -> Bit {
        *self.selectors.entry(requirement).or_insert_with(|| {
            let selector = self.terms.input();
            let can_be = self.verdicts[condition].map_or(TRUE, |it| it.can_be(value));
            self.solver.require_one(&self.terms, &[!selector, can_be]);
            selector
        })
    }

    /// If each hen has two eggs and each egg one hen, there are twice as many eggs. A solver is slow
    /// to count, so it is told.
    fn add_ratios(&mut self, context: &Context) {
        let model = &context.program.model;
        let in_force = context
            .setting
            .conditions
            .iter()
            .enumerate()
            .filter(|(_, it)| it.in_force.is_some());
        let multiplicities = in_force.flat_map(|(at, it)| it.bodies().map(move |body| (at, body)));
        let routes: FxHashMap<Route, usize> = multiplicities
            .filter_map(|(at, body)| {
                if let Body::Structure(Structure::Multiplicity(route)) = body {
                    Some((*route, at))
                } else {
                    None
                }
            })
            .collect();
        for (&route, &forth) in &routes {
            let (from, to, ends) = ends(model, route);
            let is_plain = model[route.association].includes.len() == 1
                && ends.len() == 2
                && ends
                    .iter()
                    .all(|it| it.qualifiers.is_empty() && !it.derived);
            let (Some(&back), Some(shared @ 1..), each @ 1.., true) = (
                routes.get(&route.reversed()),
                upper_bound(&ends[from]),
                lower_bound(&ends[to]),
                is_plain,
            ) else {
                continue;
            };
            let [forth, back] = [forth, back].map(|it| self.selector((it, true)));
            let [near, far] = [from, to].map(|end| {
                self.space
                    .extent(ends[end].class)
                    .map(|it| it.1)
                    .collect::<Vec<_>>()
            });
            if Circuit::can_tally(&near, near.len()) && Circuit::can_tally(&far, far.len()) {
                let far = self.terms.tally(&far, far.len());
                for (count, has_that_many) in (1usize..).zip(self.terms.tally(&near, near.len())) {
                    let has_enough = far
                        .get(count.saturating_mul(each).div_ceil(shared) - 1)
                        .copied()
                        .unwrap_or(FALSE);
                    self.solver
                        .require_one(&self.terms, &[!forth, !back, !has_that_many, has_enough]);
                }
            }
        }
    }

    /// Whether exactly this class or association has an instance.
    pub(super) fn has_own(&self, id: ClassifierId) -> Bit {
        let objects = self
            .space
            .world
            .store
            .objects(id)
            .map(|it| self.space.exists(it));
        match self.space.model()[id].has_objects() {
            true => self.terms.any(objects.take(1)),
            false => self.terms.any(self.space.relations[id.index()].presence()),
        }
    }

    pub(super) fn has(&self, need: Need) -> Bit {
        let model = self.space.model();
        let ids: Vec<_> = match need {
            Need::Nothing => return TRUE,
            Need::AnyObject => model.ids().filter(|&it| model[it].has_objects()).collect(),
            Need::Instance(id) if model[id].has_objects() => model[id].descendants.clone(),
            Need::Instance(id) => model[id]
                .includes
                .iter()
                .filter(|it| !it.implied)
                .map(|it| it.association)
                .collect(),
        };
        self.terms.any(ids.into_iter().map(|it| self.has_own(it)))
    }

    /// The value of a bit in the state that was found last.
    pub(super) fn is_true(&mut self, bit: Bit) -> bool {
        self.solver.is_true(&self.terms, bit)
    }

    pub(super) fn break_symmetries(&mut self) -> Bit {
        *self
            .is_leader
            .get_or_insert_with(|| self.space.is_leader(&self.terms))
    }

    /// Unless the bit holds, later states differ from the last one in one of these aspects.
    pub(super) fn forbid_last(&mut self, unless: Bit, is_minded: impl Fn(Aspect) -> bool) {
        let mut clause = vec![unless];
        for choice in self
            .space
            .choices
            .borrow()
            .iter()
            .filter(|it| is_minded(it.aspect))
        {
            if self.solver.is_true(&self.terms, choice.matters) {
                clause.push(
                    choice
                        .input
                        .is(!self.solver.is_true(&self.terms, choice.input)),
                );
            }
        }
        self.solver.require_one(&self.terms, &clause);
    }

    /// A state that meets the requirements, and in which the bits hold.
    pub(super) fn ask(
        &mut self,
        context: &mut Context,
        requirements: &[Requirement],
        bits: &[Bit],
        effort: &mut Effort,
    ) -> Outcome<Reply> {
        (context.setting.progress)(&format!("searching {}", self.label));
        let last = self.solver.last_solution();
        let reply = self.search(context, requirements, bits, effort);
        if !matches!(reply, Ok(Reply::Found(_))) {
            self.solver.restore(last);
        }
        reply
    }

    /// Where the encoding is unsure, it first asks for states of which it is sure, then for those
    /// that go as it guesses, and only then for any.
    fn search(
        &mut self,
        context: &mut Context,
        requirements: &[Requirement],
        bits: &[Bit],
        effort: &mut Effort,
    ) -> Outcome<Reply> {
        let selectors: Vec<_> = requirements.iter().map(|&it| self.selector(it)).collect();
        let verdicts = requirements
            .iter()
            .filter_map(|&(condition, value)| Some((self.verdicts[condition]?, value)));
        let minds_names = self
            .terms
            .any(verdicts.clone().map(|(it, _)| it.minds_names));
        let unsure = verdicts.filter(|(it, _)| it.is_unsure);
        let mut cautions: Vec<_> = unsure
            .map(|(it, value)| vec![it.guess.is(value), !it.can_be(!value)])
            .collect();
        loop {
            let cautious = cautions.iter().filter_map(|it| it.last().copied());
            let assumptions: Vec<_> = selectors
                .iter()
                .copied()
                .chain(cautious)
                .chain(bits.iter().copied())
                .collect();
            let core = match self.solve(context, assumptions, minds_names, effort)? {
                Solution::Unknown => return Ok(Reply::Unknown),
                Solution::Impossible(core) => core,
                Solution::Found => match self.confirmed(context, requirements)? {
                    Some(state) => return Ok(Reply::Found(state)),
                    None => {
                        effort.spend(EFFORT_PER_REFUTATION);
                        continue;
                    }
                },
            };
            let core: rustc_hash::FxHashSet<_> = core.into_iter().collect();
            let dropped = cautions
                .iter_mut()
                .filter_map(|it| it.pop_if(|last| core.contains(last)));
            if dropped.count() == 0 {
                let blamed = requirements
                    .iter()
                    .zip(&selectors)
                    .filter(|(_, it)| core.contains(it));
                let bits = bits
                    .iter()
                    .copied()
                    .filter(|it| core.contains(it))
                    .collect();
                return Ok(Reply::Impossible {
                    requirements: blamed.map(|(it, _)| *it).collect(),
                    bits,
                });
            }
        }
    }

    fn solve(
        &mut self,
        context: &mut Context,
        mut assumptions: Vec<Bit>,
        minds_names: Bit,
        effort: &mut Effort,
    ) -> Outcome<Solution> {
        for law in self.space.laws.take() {
            self.solver.require_one(&self.terms, &law);
        }
        if self.keeps_names {
            return self.solver.solve(&self.terms, &assumptions, effort);
        }
        let quick = QUICK_EFFORT + 3 * self.terms.size() as u64;
        if self.is_leader.is_none() && !context.is_hard {
            match effort.share(quick, |share| {
                self.solver.solve(&self.terms, &assumptions, share)
            })? {
                Solution::Unknown if !effort.is_spent() => {}
                solution => return Ok(solution),
            }
        }
        let is_leader = self.break_symmetries();
        assumptions.push(self.terms.or(is_leader, minds_names));
        let mut solution = effort.share(quick, |share| {
            self.solver.solve(&self.terms, &assumptions, share)
        })?;
        if let Solution::Unknown = solution {
            // With the objects in order, many links are plainly impossible.
            let links: Vec<_> = self
                .space
                .relations
                .iter()
                .flat_map(|it| it.presence())
                .collect();
            self.solver
                .probe(&self.terms, &assumptions, &links, effort)?;
            solution = self.solver.solve(&self.terms, &assumptions, effort)?;
        }
        context.is_hard |= matches!(solution, Solution::Impossible(_));
        Ok(solution)
    }

    /// The state of the solver's solution, if the evaluator agrees. Otherwise that is ruled out.
    fn confirmed(
        &mut self,
        context: &mut Context,
        requirements: &[Requirement],
    ) -> Outcome<Option<State>> {
        let state = match self
            .space
            .decode(&mut |bit| self.solver.is_true(&self.terms, bit))
        {
            Ok(state) => state,
            Err(cycle) => {
                self.solver.require_one(
                    &self.terms,
                    &cycle.into_iter().map(|it| !it).collect::<Vec<_>>(),
                );
                return Ok(None);
            }
        };
        if let Some(excluded) = &mut context.excluded
            && excluded.contains(&context.program.model, &state, &context.guard)?
        {
            self.break_symmetries();
            self.forbid_last(FALSE, |aspect| {
                aspect == Aspect::Shape || context.setting.is_complete
            });
            return Ok(None);
        }
        let Some(unmet @ (condition, value)) =
            context
                .trial
                .objection(&state, &context.setting.conditions, requirements)?
        else {
            return Ok(Some(state));
        };
        debug_assert!(
            self.verdicts[condition].is_some_and(|it| self.is_true(it.can_be(!value))),
            "the encoding of {} was sure, and wrong: {state:?}",
            context.setting.conditions[condition].name
        );
        context.refuting.insert(condition);
        let (selector, reads) = (self.selector(unmet), &context.survey.reads[condition]);
        self.forbid_last(
            !selector,
            |aspect| !matches!(aspect, Aspect::Attribute(it) if !reads.contains(&it)),
        );
        Ok(None)
    }
}

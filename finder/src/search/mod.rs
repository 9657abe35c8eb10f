//! Answering questions, each of which asks for a state.
//!
//! A search climbs a ladder of bounds. The first state that it finds is an answer. That there is none
//! is an answer only for bounds that hold all of what the user gave, and it gets better with each
//! further rung. Rungs that are not needed for an answer get a fixed effort.

mod audit;
mod conflict;
mod count;
mod encoding;
mod find;
mod instance;
mod polish;
mod question;
mod samples;
mod trial;
mod wishes;

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use encoding::{Encoding, TooLarge};
use instance::{Instance, Reply};
use question::{Need, Question, Requirement, Standing};
use soil_ocl::model::{AttributeId, Type};
use soil_ocl::{Outcome, Program, Value};
use soil_source::{Diagnostic, Guard, Limit, Stop};
pub(crate) use trial::Trial;

use crate::condition::Condition;
use crate::renaming::DistinctStates;
use crate::sat::Effort;
use crate::scope::{Bounds, Reach, Scope, is_concrete, ladder};
use crate::state::State;
use crate::survey::Survey;

/// A gate takes about half a KiB, with its clauses.
const GATES_PER_MIB: usize = 2048;
/// The most gates for a rung that is not needed.
const MOST_OPTIONAL_GATES: usize = 1_500_000;
/// What all the rungs that are not needed may take, and what one question may take on one of them.
const OPTIONAL_EFFORT: Effort = Effort::of(24_000_000);
const EFFORT_PER_RUNG: u64 = 8_000_000;
/// Making a gate takes about as long as this many propagations.
const EFFORT_PER_GATE: u64 = 6;

enum Rung {
    Unbuilt,
    TooLarge(TooLarge),
    Built(Box<Instance>),
}

pub(crate) struct Setting<'a> {
    pub conditions: Vec<Condition<'a>>,
    pub scope: Rc<Scope>,
    /// Whether every value and order is sought, also those that no condition reads.
    pub is_complete: bool,
    pub extended: Option<&'a State>,
    /// Some of the live state, which may meet constraints that no chosen value does.
    pub live_values: &'a [(AttributeId, Value)],
    pub progress: &'a dyn Fn(&str),
}

/// What the instances of one search share.
struct Context<'a> {
    setting: Setting<'a>,
    program: Arc<Program>,
    survey: Survey,
    /// By condition, whether any question can be about it.
    in_play: Vec<bool>,
    trial: &'a mut Trial,
    guard: Guard,
    /// States that must not be found again.
    excluded: Option<DistinctStates>,
    /// Whether a proof has needed symmetries broken, as those on higher rungs then will.
    is_hard: bool,
    /// The conditions by which the evaluator has refuted a state.
    refuting: BTreeSet<usize>,
}

pub(crate) struct Search<'a> {
    pub guard: Guard,
    context: Context<'a>,
    ladder: Vec<Bounds>,
    rungs: Vec<Rung>,
    optional_effort: Effort,
}

impl Context<'_> {
    fn is_sought(&self, attribute: AttributeId) -> bool {
        self.setting.is_complete || self.survey.is_read(attribute)
    }

    fn scope_text(&self, bounds: &Bounds) -> String {
        bounds.text(self.trial.world(), &|it| self.is_sought(it))
    }

    /// Whether any bound that matters was left to the search.
    fn is_chosen(&self) -> bool {
        let (model, scope) = (&self.program.model, &self.setting.scope);
        let is_open = |id| {
            is_concrete(model, id) && scope.count(id).map_or(scope.each, |it| it.most).is_none()
        };
        let has_many_values = |ty: &Type| {
            matches!(
                ty,
                Type::Integer | Type::Real | Type::String | Type::Any | Type::Collection(..)
            )
        };
        model.ids().any(is_open)
            || scope.leaves_open(model, &|it| self.is_sought(it), &has_many_values)
    }

    fn most_gates(&self) -> usize {
        self.guard
            .limits
            .get(Limit::Memory)
            .saturating_mul(GATES_PER_MIB)
            .min(1 << 29)
    }

    fn too_large(&self, bounds: &Bounds) -> Diagnostic {
        let model = &self.program.model;
        let mut classes: Vec<_> = model
            .ids()
            .filter(|it| bounds.objects[it.index()] > 1)
            .collect();
        classes.sort_by_key(|it| std::cmp::Reverse(bounds.objects[it.index()]));
        let largest = classes.iter().take(3).map(|it| {
            format!(
                "`{}` (up to {})",
                model[*it].name,
                bounds.objects[it.index()]
            )
        });
        let advice = match Vec::from_iter(largest).join(", ") {
            none if none.is_empty() => {
                "leave classes out, as in `within 0, Order = 2`, or give fewer values".into()
            }
            classes => format!("allow fewer objects of {classes}"),
        };
        let limit = self.guard.limits.get(Limit::Memory);
        let error = Diagnostic::error(format!("the scope is too large to search in {limit} MiB"))
            .hint(advice);
        bounds.scope.at.iter().fold(error, Diagnostic::located)
    }
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        setting: Setting<'a>,
        asked: &[Requirement],
        trial: &'a mut Trial,
    ) -> Outcome<Search<'a>> {
        let (program, guard) = (trial.world().program.clone(), trial.guard());
        let is_in_play = |(at, it): (usize, &Condition)| {
            it.in_force.is_some() || asked.iter().any(|&(other, _)| other == at)
        };
        let in_play: Vec<_> = setting
            .conditions
            .iter()
            .enumerate()
            .map(is_in_play)
            .collect();
        let mut survey = Survey::of(&program, &setting.conditions, &in_play);
        let given = trial.given.objects.iter().flat_map(|it| &it.values);
        let live = setting
            .live_values
            .iter()
            .filter(|(attribute, _)| survey.is_read(*attribute) && !setting.is_complete);
        for value in given.chain(live.map(|(_, value)| value).collect::<Vec<_>>()) {
            survey.constants.add_value(value);
        }
        let furthest = setting
            .scope
            .furthest(&program.model, &|it| survey.is_read(it));
        let furthest = if setting.is_complete {
            Reach::Near
        } else {
            furthest
        };
        let ladder = ladder(
            &program.model,
            &setting.scope,
            &survey.constants,
            &trial.given,
            furthest,
        );
        let context = Context {
            setting,
            program,
            survey,
            in_play,
            trial,
            guard: guard.clone(),
            excluded: None,
            is_hard: false,
            refuting: BTreeSet::new(),
        };
        let rungs = ladder.iter().map(|_| Rung::Unbuilt).collect();
        let search = Search {
            guard,
            context,
            ladder,
            rungs,
            optional_effort: OPTIONAL_EFFORT,
        };
        let needed = &search.ladder[search.first_whole()];
        match needed.weight(&search.context.program.model) > search.context.most_gates() {
            true => Err(search.context.too_large(needed)),
            false => Ok(search),
        }
    }

    pub(crate) fn given(&self) -> &State {
        &self.context.trial.given
    }

    pub(crate) fn exclude(&mut self, states: DistinctStates) {
        self.context.excluded = Some(states);
    }

    pub(crate) fn left_to_evaluator(&self) -> Vec<String> {
        self.context
            .refuting
            .iter()
            .map(|&it| self.context.setting.conditions[it].name.clone())
            .collect()
    }

    fn first_whole(&self) -> usize {
        self.ladder.iter().position(|it| it.is_whole).unwrap_or(0)
    }

    /// Asks for a valid state, in which `asked` take the place of the constraints that they are about.
    fn question(&self, asked: &[Requirement], need: Need) -> Question {
        let in_force = self
            .context
            .setting
            .conditions
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((at, it.in_force?)));
        let given = in_force.filter(|(at, _)| asked.iter().all(|(other, _)| other != at));
        Question {
            asked: asked.to_vec(),
            given: given.collect(),
            need,
            is_thorough: need != Need::Nothing,
        }
    }

    /// Builds a rung unless it is too large, or is not needed and the effort is spent.
    fn build(&mut self, rung: usize, is_needed: bool) -> Outcome<bool> {
        let bounds = &self.ladder[rung];
        let is_hopeless = |(smaller, built): (&Bounds, &Rung)| {
            matches!(built, Rung::TooLarge(_)) && bounds.includes(smaller)
        };
        match &self.rungs[rung] {
            Rung::Built(instance) if !is_needed || !instance.is_shallow => return Ok(true),
            _ if is_needed => {}
            _ if self.optional_effort.is_spent()
                || self.ladder.iter().zip(&self.rungs).any(is_hopeless) =>
            {
                return Ok(false);
            }
            _ => {}
        }
        let most = self.context.most_gates();
        let room = if is_needed {
            most
        } else {
            most.min(MOST_OPTIONAL_GATES)
        };
        let mut gates = 0;
        self.rungs[rung] = match Encoding::new(&self.context, bounds, room, is_needed, &mut gates)?
        {
            Ok(encoding) => Rung::Built(Instance::new(&self.context, encoding).into()),
            Err(too_large) => Rung::TooLarge(too_large),
        };
        self.optional_effort.spend(gates as u64 * EFFORT_PER_GATE);
        Ok(matches!(self.rungs[rung], Rung::Built(_)))
    }

    /// Builds the rung that an answer needs, or says what to shrink.
    fn build_needed(&mut self, rung: usize) -> Outcome<()> {
        self.build(rung, true)?;
        let Rung::TooLarge(TooLarge(culprit)) = self.rungs[rung] else {
            return Ok(());
        };
        let name = |at: usize| {
            format!(
                "the room ran out at `{}`",
                self.context.setting.conditions[at].name
            )
        };
        Err(culprit.map(name).into_iter().fold(
            self.context.too_large(&self.ladder[rung]),
            Diagnostic::detail,
        ))
    }

    /// A rung that is built, with what it needs of the search.
    fn at(&mut self, rung: usize) -> (&mut Instance, &mut Context<'a>) {
        match &mut self.rungs[rung] {
            Rung::Built(instance) => (instance, &mut self.context),
            _ => unreachable!("a rung is built before it is asked"),
        }
    }

    /// Spends a share of the effort for what is not needed.
    fn optionally<T>(&mut self, most: u64, work: impl FnOnce(&mut Self, &mut Effort) -> T) -> T {
        let mut effort = self.optional_effort;
        let result = effort.share(most, |share| work(self, share));
        self.optional_effort = effort;
        result
    }

    fn ask(&mut self, rung: usize, question: &Question, effort: &mut Effort) -> Outcome<Standing> {
        let (instance, context) = self.at(rung);
        let need = instance.has(question.need);
        Ok(
            match instance.ask(context, &question.requirements(), &[need], effort)? {
                Reply::Found(state) => Standing::Found { rung, state },
                Reply::Impossible {
                    mut requirements, ..
                } => {
                    requirements.retain(|it| question.given.contains(it));
                    Standing::Impossible {
                        rung,
                        core: requirements,
                    }
                }
                Reply::Unknown => Standing::Open,
            },
        )
    }

    /// Notes what asking one question has given. A valid state may answer others too.
    fn note(
        &self,
        questions: &[Question],
        standings: &mut [Standing],
        at: usize,
        standing: Standing,
    ) {
        match &standing {
            Standing::Impossible { rung, .. } if self.ladder[*rung].is_whole => {
                // An answer for more objects is worth more than one for more values.
                let size = |rung: usize| self.ladder[rung].objects.iter().sum::<usize>();
                if !matches!(standings[at], Standing::Impossible { rung: earlier, .. } if size(earlier) > size(*rung))
                {
                    standings[at] = standing;
                }
            }
            Standing::Found { state, .. } => {
                for (other, known) in questions.iter().zip(standings) {
                    let is_answered = other.asked == questions[at].asked
                        && other.need.is_met_by(&self.context.program.model, state);
                    if is_answered || std::ptr::eq(other, &questions[at]) {
                        *known = standing.clone();
                    }
                }
            }
            _ => {}
        }
    }

    /// Afterwards no standing is open, unless the search was stopped.
    fn decide(&mut self, questions: &[Question], standings: &mut [Standing]) -> Outcome<()> {
        let climbed = self
            .climb(questions, standings)
            .and_then(|()| self.insist(questions, standings));
        let is_open = standings.iter().any(|it| matches!(it, Standing::Open));
        match climbed {
            Err(error) if error.stop == Some(Stop::Deadline) && !is_open => Ok(()),
            done => done,
        }
    }

    fn climb(&mut self, questions: &[Question], standings: &mut [Standing]) -> Outcome<()> {
        for (rung, at) in
            (0..self.ladder.len()).flat_map(|rung| (0..questions.len()).map(move |at| (rung, at)))
        {
            let is_worth_it = questions[at].is_thorough || !self.ladder[rung].is_reserve;
            if is_worth_it
                && !matches!(standings[at], Standing::Found { .. })
                && self.build(rung, false)?
            {
                let share = EFFORT_PER_RUNG / questions.len().isqrt() as u64;
                let standing = self.optionally(share, |search, effort| {
                    search.ask(rung, &questions[at], effort)
                })?;
                self.note(questions, standings, at, standing);
            }
        }
        Ok(())
    }

    /// Answers what is still open on the first rung that counts, whatever that takes.
    fn insist(&mut self, questions: &[Question], standings: &mut [Standing]) -> Outcome<()> {
        let rung = self.first_whole();
        for at in 0..questions.len() {
            if let Standing::Open = standings[at] {
                self.build_needed(rung)?;
                let standing = self.ask(rung, &questions[at], &mut Effort::unbounded())?;
                self.note(questions, standings, at, standing);
            }
        }
        Ok(())
    }

    fn decide_one(&mut self, question: &Question) -> Outcome<Standing> {
        let mut standings = [Standing::Open];
        self.decide(std::slice::from_ref(question), &mut standings)?;
        let [standing] = standings;
        Ok(standing)
    }
}

/// For work that only improves an answer, which running out of time must not lose.
pub(crate) fn unless_late(improved: Outcome<()>) -> Outcome<()> {
    improved.or_else(|error| {
        if error.stop == Some(Stop::Deadline) {
            Ok(())
        } else {
            Err(error)
        }
    })
}

//! Finding one state, and making it worth showing.

use std::collections::BTreeSet;

use soil_ocl::Outcome;
use soil_ocl::model::ClassifierId;

use super::wishes::{Wishing, usable};
use super::{Need, Question, Requirement, Rung, Search, Standing, unless_late};
use crate::answer::{Answer, Example, Proof};
use crate::sat::{Bit, Effort};
use crate::state::State;

/// What may go into using every class on one rung, and into all else that makes a state readable.
const USING_EFFORT: u64 = 4_000_000;
const TIDYING_EFFORT: Effort = Effort::of(3_000_000);

const VACUITY_EFFORT: Effort = Effort::of(300_000);

#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// It uses every class and association.
    Showcase,
    Smallest,
}

/// The best state so far.
pub(super) struct Best {
    rung: usize,
    pub state: State,
    granted: Vec<Bit>,
}

impl Search<'_> {
    pub(crate) fn find(&mut self, asked: &[Requirement]) -> Outcome<Answer> {
        let question = self.question(asked, Need::AnyObject);
        let standing = self.decide_one(&question)?;
        let is_empty_valid = matches!(standing, Standing::Impossible { .. })
            && self.admits_empty_state(&question)?;
        let proof = match self.answer(&question, standing, Style::Showcase)? {
            Answer::None(proof) => proof,
            found => return Ok(found),
        };
        Ok(match is_empty_valid {
            true => Answer::Found(Example {
                why_empty: Some(proof),
                ..self.example_of(self.first_whole(), State::default(), Vec::new())
            }),
            false => Answer::None(proof),
        })
    }

    /// A state in which the last of `asked` does not hold, and the others do. That there is none says
    /// little if a class that they speak of has no objects, so then the search goes further.
    pub(crate) fn refute(&mut self, asked: &[Requirement]) -> Outcome<Answer> {
        let mut denied = asked.to_vec();
        denied
            .last_mut()
            .into_iter()
            .for_each(|(_, value)| *value = !*value);
        let mut question = self.question(&denied, Need::Nothing);
        let mut standings = [self.decide_one(&question)?];
        let mut empty = Vec::new();
        unless_late(self.find_empty_classes(asked, &standings[0], &mut empty))?;
        if !empty.is_empty() {
            question.is_thorough = true;
            let climbed = self.climb(std::slice::from_ref(&question), &mut standings);
            unless_late(
                climbed.and_then(|()| self.find_empty_classes(asked, &standings[0], &mut empty)),
            )?;
        }
        let [standing] = standings;
        Ok(match self.answer(&question, standing, Style::Smallest)? {
            Answer::None(proof) => Answer::None(Proof {
                empty_classes: empty,
                ..proof
            }),
            found => found,
        })
    }

    fn answer(&mut self, question: &Question, standing: Standing, style: Style) -> Outcome<Answer> {
        match standing {
            Standing::Found { rung, state } => self
                .example(question, rung, state, style)
                .map(Answer::Found),
            Standing::Impossible { rung, core } => {
                self.proof(question, rung, core).map(Answer::None)
            }
            Standing::Open => unreachable!("a question is decided, or the search is stopped"),
        }
    }

    fn admits_empty_state(&mut self, question: &Question) -> Outcome<bool> {
        let context = &mut self.context;
        let scope = &context.setting.scope;
        let is_in_scope = context.trial.given.objects.is_empty()
            && scope.counts.iter().all(|(_, it)| it.least == 0)
            && scope.defined.iter().all(|(_, it)| it.least == 0);
        let empty = State::default();
        let is_excluded = context
            .excluded
            .as_mut()
            .map(|it| it.contains(&context.program.model, &empty, &context.guard))
            .transpose()?;
        if !is_in_scope || is_excluded == Some(true) {
            return Ok(false);
        }
        Ok(context
            .trial
            .objection(
                &empty,
                &context.setting.conditions,
                &question.requirements(),
            )?
            .is_none())
    }

    fn example_of(&self, rung: usize, state: State, unused: Vec<ClassifierId>) -> Example {
        let context = &self.context;
        Example {
            unused: unused
                .into_iter()
                .map(|it| context.program.model[it].name.to_string())
                .collect(),
            why_empty: None,
            scope: self.ladder[rung].text(context.trial.world(), &|_| false),
            state,
            extended: context.setting.extended.cloned(),
            program: context.program.clone(),
        }
    }

    fn unused(&self, state: &State) -> Vec<ClassifierId> {
        let is_used =
            |id: ClassifierId| state.count(id) > 0 || state.links.iter().any(|(it, _)| *it == id);
        usable(&self.context)
            .into_iter()
            .filter(|&id| !is_used(id))
            .collect()
    }

    fn wish(
        &mut self,
        question: &Question,
        best: &mut Best,
        work: impl FnOnce(&mut Wishing) -> Outcome<()>,
    ) -> Outcome<()> {
        let (instance, context) = self.at(best.rung);
        let granted = std::mem::take(&mut best.granted);
        let mut wishing = Wishing {
            instance,
            context,
            requirements: &question.requirements(),
            state: &mut best.state,
            granted,
        };
        let done = work(&mut wishing);
        best.granted = wishing.granted;
        done
    }

    fn example(
        &mut self,
        question: &Question,
        rung: usize,
        state: State,
        style: Style,
    ) -> Outcome<Example> {
        let granted = vec![self.at(rung).0.has(question.need)];
        let mut best = Best {
            rung,
            state,
            granted,
        };
        unless_late(self.improve(question, &mut best, style))?;
        self.rungs.iter_mut().for_each(|it| *it = Rung::Unbuilt);
        if !self.context.setting.is_complete {
            unless_late(
                self.context
                    .polish(&mut best.state, &question.requirements()),
            )?;
        }
        let unused = if style == Style::Showcase {
            self.unused(&best.state)
        } else {
            Vec::new()
        };
        Ok(self.example_of(best.rung, best.state, unused))
    }

    fn improve(&mut self, question: &Question, best: &mut Best, style: Style) -> Outcome<()> {
        let mut effort = TIDYING_EFFORT;
        if style == Style::Showcase {
            self.wish(question, best, |it| {
                it.use_everything(&mut Effort::of(USING_EFFORT))
            })?;
            self.try_higher_rungs(question, best)?;
            self.wish(question, best, |it| it.join_objects(&mut effort))?;
        }
        self.wish(question, best, |it| {
            it.avoid_errors(&question.asked, &mut effort)
        })?;
        self.wish(question, best, |it| it.tidy(&mut effort))
    }

    /// A state on a rung that is built, with as many classes and associations as a fixed effort gives.
    pub(super) fn showcase_on(
        &mut self,
        rung: usize,
        question: &Question,
    ) -> Outcome<Option<Best>> {
        self.optionally(USING_EFFORT, |search, effort| {
            let Standing::Found { state, .. } = search.ask(rung, question, effort)? else {
                return Ok(None);
            };
            let mut best = Best {
                rung,
                state,
                granted: vec![search.at(rung).0.has(question.need)],
            };
            search
                .wish(question, &mut best, |it| it.use_everything(effort))
                .map(|()| Some(best))
        })
    }

    /// If a question is impossible, sets `names` to the classes that `asked` speak of, and that plainly
    /// have no objects on its rung where those hold.
    fn find_empty_classes(
        &mut self,
        asked: &[Requirement],
        standing: &Standing,
        names: &mut Vec<String>,
    ) -> Outcome<()> {
        let &Standing::Impossible { rung, .. } = standing else {
            return Ok(());
        };
        let conditions = &self.context.setting.conditions;
        let classes: BTreeSet<_> = asked
            .iter()
            .flat_map(|(at, _)| conditions[*at].classes())
            .collect();
        let mut empty = Vec::new();
        for class in classes {
            let question = self.question(asked, Need::Instance(class));
            let name = self.context.program.model[class].name.to_string();
            match self.ask(rung, &question, &mut { VACUITY_EFFORT })? {
                Standing::Impossible { .. } => empty.push(name),
                Standing::Open if names.contains(&name) => empty.push(name),
                _ => {}
            }
        }
        *names = empty;
        Ok(())
    }

    /// What is unused may need more objects, or other numbers.
    fn try_higher_rungs(&mut self, question: &Question, best: &mut Best) -> Outcome<()> {
        for rung in best.rung + 1..self.ladder.len() {
            let unused = self.unused(&best.state).len();
            if unused == 0 || !self.build(rung, false)? {
                continue;
            }
            let other = self.showcase_on(rung, question)?;
            if let Some(other) = other.filter(|it| self.unused(&it.state).len() < unused) {
                *best = other;
            }
        }
        Ok(())
    }
}

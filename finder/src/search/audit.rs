//! The questions that are worth asking of any model.

use soil_lang::analysis::Body;
use soil_ocl::Outcome;
use soil_ocl::model::ClassifierId;
use soil_source::Stop;

use super::wishes::usable;
use super::{Need, Question, Rung, Search, Standing};
use crate::answer::Audit;
use crate::sat::Effort;

/// What cutting down all the conflicts may take, and one of them.
const EXPLAINING_EFFORT: Effort = Effort::of(16_000_000);
const EFFORT_PER_FINDING: u64 = 4_000_000;

enum Topic {
    Objects,
    Classifier(ClassifierId),
    /// With the class that it is about.
    Invariant(usize, ClassifierId),
}

impl Search<'_> {
    fn topics(&self) -> Vec<(Topic, Question)> {
        let mut topics = vec![(Topic::Objects, self.question(&[], Need::AnyObject))];
        topics.extend(usable(&self.context).into_iter().map(|id| {
            (
                Topic::Classifier(id),
                self.question(&[], Need::Instance(id)),
            )
        }));
        for (at, condition) in self.context.setting.conditions.iter().enumerate() {
            if let (Some(value), Some(Body::Invariant(invariant))) =
                (condition.in_force, condition.bodies().next())
            {
                topics.push((
                    Topic::Invariant(at, invariant.class),
                    self.question(&[(at, !value)], Need::Nothing),
                ));
            }
        }
        topics
    }

    fn name_of(&self, topic: &Topic) -> String {
        match *topic {
            Topic::Objects => "whether a valid state has objects".into(),
            Topic::Classifier(id) => self.context.program.model[id].name.to_string(),
            Topic::Invariant(at, _) => self.context.setting.conditions[at].name.clone(),
        }
    }

    /// One state that uses nearly everything spares a search for each class and association.
    fn answer_many(&mut self, questions: &[Question], standings: &mut [Standing]) -> Outcome<()> {
        if self.build(0, false)?
            && let Some(best) = self.showcase_on(0, &questions[0])?
        {
            self.note(
                questions,
                standings,
                0,
                Standing::Found {
                    rung: 0,
                    state: best.state,
                },
            );
        }
        Ok(())
    }

    pub(crate) fn audit(&mut self) -> Outcome<Audit> {
        let (topics, questions): (Vec<_>, Vec<_>) = self.topics().into_iter().unzip();
        let mut standings = vec![Standing::Open; questions.len()];
        let stop = match self
            .answer_many(&questions, &mut standings)
            .and_then(|()| self.decide(&questions, &mut standings))
        {
            Err(error) if error.stop != Some(Stop::Deadline) => return Err(error),
            done => done.err(),
        };
        let highest = self
            .rungs
            .iter()
            .rposition(|it| matches!(it, Rung::Built(_)))
            .unwrap_or(0);
        let mut audit = Audit {
            scope: self.context.scope_text(&self.ladder[highest]),
            ..Audit::default()
        };
        let (mut effort, mut undecided, mut empty) = (EXPLAINING_EFFORT, Vec::new(), Vec::new());
        for ((topic, question), standing) in topics.iter().zip(&questions).zip(standings) {
            let (rung, core) = match (standing, topic) {
                (Standing::Impossible { rung, core }, _) => (rung, core),
                (Standing::Open, _) => {
                    undecided.push(self.name_of(topic));
                    continue;
                }
                (Standing::Found { .. }, _) => {
                    audit.has_objects |= matches!(topic, Topic::Objects);
                    audit.usable += usize::from(matches!(topic, Topic::Classifier(_)));
                    audit.independent += usize::from(matches!(topic, Topic::Invariant(..)));
                    continue;
                }
            };
            // That an invariant holds of no objects is no news.
            if matches!(topic, Topic::Invariant(_, class) if empty.contains(class)) {
                continue;
            }
            let proof = effort.share(EFFORT_PER_FINDING, |share| {
                self.proof_within(question, rung, core, share)
            })?;
            match *topic {
                Topic::Objects => {
                    return Ok(Audit {
                        inconsistency: Some(proof),
                        ..audit
                    });
                }
                Topic::Classifier(id) => {
                    empty.push(id);
                    audit.empty.push((self.name_of(topic), proof));
                }
                Topic::Invariant(..) => audit.implied.push((self.name_of(topic), proof)),
            }
        }
        audit.undecided = stop.map(|stop| (undecided, stop));
        Ok(audit)
    }
}

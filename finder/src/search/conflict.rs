//! Cutting the constraints that rule a state out down to those that are all needed for that.

use soil_ocl::Outcome;

use super::{Question, Requirement, Search, Standing, unless_late};
use crate::answer::Proof;
use crate::sat::Effort;

const EFFORT_PER_CONFLICT: Effort = Effort::of(12_000_000);
const EFFORT_PER_CONSTRAINT: u64 = 4_000_000;

impl Search<'_> {
    pub(super) fn proof(
        &mut self,
        question: &Question,
        rung: usize,
        core: Vec<Requirement>,
    ) -> Outcome<Proof> {
        self.proof_within(question, rung, core, &mut { EFFORT_PER_CONFLICT })
    }

    /// `core` has given constraints that suffice to rule the question out on this rung.
    pub(super) fn proof_within(
        &mut self,
        question: &Question,
        rung: usize,
        mut core: Vec<Requirement>,
        effort: &mut Effort,
    ) -> Outcome<Proof> {
        let mut needed = Vec::new();
        if self.context.excluded.is_none() {
            unless_late(self.minimise(question, rung, &mut core, &mut needed, effort))?;
        }
        let name = |&(condition, value): &Requirement| {
            format!(
                "{}{}",
                self.context.setting.conditions[condition].name,
                if value { "" } else { " (negated)" }
            )
        };
        Ok(Proof {
            scope: self.context.scope_text(&self.ladder[rung]),
            empty_classes: Vec::new(),
            is_chosen: self.context.is_chosen(),
            is_minimal: core.iter().all(|it| needed.contains(it)),
            conflict: core.iter().map(name).collect(),
        })
    }

    /// Leaves each out in turn. One is `needed` if there is a state without it.
    fn minimise(
        &mut self,
        question: &Question,
        rung: usize,
        core: &mut Vec<Requirement>,
        needed: &mut Vec<Requirement>,
        effort: &mut Effort,
    ) -> Outcome<()> {
        for spared in core.clone() {
            if !core.contains(&spared) {
                continue;
            }
            let given = core.iter().copied().filter(|&it| it != spared).collect();
            let without = Question {
                asked: question.asked.clone(),
                given,
                ..*question
            };
            match effort.share(EFFORT_PER_CONSTRAINT, |share| {
                self.ask(rung, &without, share)
            })? {
                Standing::Impossible { core: smaller, .. } => *core = smaller,
                Standing::Found { .. } => needed.push(spared),
                Standing::Open => {}
            }
        }
        Ok(())
    }
}

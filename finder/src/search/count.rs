//! Counting states. Breaking symmetries leaves few renamings of each, and an exact test drops those.

use soil_ocl::Outcome;
use soil_source::Limit;

use super::instance::Reply;
use super::{Need, Requirement, Search};
use crate::answer::Tally;
use crate::renaming::DistinctStates;
use crate::sat::{Effort, FALSE};

impl Search<'_> {
    pub(crate) fn count(&mut self, asked: &[Requirement]) -> Outcome<Tally> {
        let rung = self.first_whole();
        self.build_needed(rung)?;
        let mut states = 0;
        let stop = self
            .enumerate(
                rung,
                &self.question(asked, Need::Nothing).requirements(),
                &mut states,
            )
            .err();
        Ok(Tally {
            states,
            scope: self.context.scope_text(&self.ladder[rung]),
            stop,
        })
    }

    fn enumerate(
        &mut self,
        rung: usize,
        requirements: &[Requirement],
        count: &mut usize,
    ) -> Outcome<()> {
        let mut seen = DistinctStates::new(self.given(), true);
        let (instance, context) = self.at(rung);
        instance.break_symmetries();
        while let Reply::Found(state) =
            instance.ask(context, requirements, &[], &mut Effort::unbounded())?
        {
            *count += usize::from(seen.insert(&context.program.model, &state, &context.guard)?);
            context.guard.limits.check(Limit::States, *count)?;
            (context.setting.progress)(&format!("counting, at {count} states"));
            instance.forbid_last(FALSE, |_| true);
        }
        Ok(())
    }
}

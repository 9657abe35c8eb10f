//! What a cell shows unasked: the diagram of what it changed, and the constraints that are violated now.

use std::time::Duration;

use super::Context;
use crate::output::Output;
use crate::views::{objects, verdict};

const SMALL_BUDGET: Duration = Duration::from_millis(10);
const USUAL_BUDGET: Duration = Duration::from_millis(300);

impl Context<'_> {
    /// A cell that has taken long itself, `spent`, earns its feedback more time.
    pub(crate) fn feedback(&mut self, spent: Duration) {
        let is_large = self.session.world().store.object_count() >= objects::LARGE_STATE;
        let budget = if is_large {
            (spent / 2).clamp(SMALL_BUDGET, USUAL_BUDGET)
        } else {
            USUAL_BUDGET
        };
        let (changed, declared) = (!self.session.delta().is_empty(), !self.declared.is_empty());
        if self.desk.diagrams && self.console.frontend.shows_pictures() && !self.has_drawn {
            self.draw_unasked(budget / 2);
        }
        if self.desk.checks && (changed || declared || self.has_revised) && !self.has_checked {
            let feedback = self.monitor.within(budget, || self.session.feedback());
            let text = verdict::of_feedback(&feedback, self.session.set_aside());
            if !text.is_empty() {
                self.output(Output::Text(text));
            }
        }
    }
}

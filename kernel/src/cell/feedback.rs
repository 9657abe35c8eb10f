//! What a cell shows unasked: the diagram of what it changed, and the constraints that are violated
//! now.
//!
//! Nobody should wait for what they did not ask for. So both get a time budget, which is small in a
//! large state, and neither can fail the cell.

use std::time::Duration;

use super::Context;
use crate::views::objects;

const SMALL_BUDGET: Duration = Duration::from_millis(10);
const USUAL_BUDGET: Duration = Duration::from_millis(300);
/// What the picture and the verdict of a small change may weigh together in a saved notebook.
const LIGHT_BYTES: usize = 37_000;

impl Context<'_> {
    /// A cell that has taken long itself, `spent`, earns its feedback more time.
    pub(crate) fn feedback(&mut self, spent: Duration) {
        let is_large = self.session.world().store.object_count() >= objects::LARGE_STATE;
        let budget = if is_large {
            (spent / 2).clamp(SMALL_BUDGET, USUAL_BUDGET)
        } else {
            USUAL_BUDGET
        };
        let has_changed = !self.session.delta().is_empty()
            || !self.console.declared.is_empty()
            || self.has_revised;
        if self.settings.diagrams
            && self.console.frontend.shows_pictures()
            && !self.console.has_drawn
        {
            self.draw_unasked(budget / 2);
        }
        if self.settings.checks && has_changed && !self.has_checked {
            // A large picture has spoilt the aim already, so it takes no reasons away.
            let spare = LIGHT_BYTES.checked_sub(self.console.last_weight);
            self.show_violations(budget, spare.unwrap_or(usize::MAX));
        }
    }

    /// Leaves out all feedback on this cell.
    pub(crate) fn skip_feedback(&mut self) {
        self.console.has_drawn = true;
        self.has_checked = true;
    }
}

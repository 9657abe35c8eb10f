//! What a cell shows unasked: the diagram of what it changed, and the constraints that are violated
//! now.
//!
//! Nobody should wait for what they did not ask for. So both get a time budget, which is small in a
//! large state, and neither can fail the cell.

use std::collections::HashSet;
use std::time::Duration;

use soil_ocl::syntax::is_name_part;
use soil_source::{Diagnostic, Stop};

use super::Context;
use crate::views::{Figure, classes, objects};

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
            self.show_violations(budget);
        }
    }

    /// Leaves out all feedback on this cell.
    pub(crate) fn skip_feedback(&mut self) {
        self.console.has_drawn = true;
        self.has_checked = true;
    }

    /// Draws what the cell declared and what it changed. `budget` is for derived values.
    fn draw_unasked(&mut self, budget: Duration) {
        let drawn = self
            .draw_declared()
            .and_then(|()| self.draw_changed(budget));
        if let Err(stopped) = drawn {
            // What the picture took is free again, so the constraints can still be checked.
            self.session.guard().interrupt.withdraw(Stop::Memory);
            self.console.say(format!(
                "the cell is done, but its picture is left out: {}",
                stopped.message
            ));
        }
    }

    fn draw_changed(&mut self, budget: Duration) -> Result<(), Diagnostic> {
        let session = &*self.session;
        if session.delta().is_empty() {
            return Ok(());
        }
        let guard = session.guard();
        let diagram = self.monitor.within(budget, || {
            objects::of_change(session.world(), &guard, session.delta())
        });
        self.console.draw(Figure::Diagram(diagram))
    }

    /// The whole model if it is small, and otherwise what this cell declared.
    fn draw_declared(&mut self) -> Result<(), Diagnostic> {
        let declared = &self.console.declared;
        if declared.is_empty() {
            return Ok(());
        }
        let model = self.session.world().model();
        let most = classes::MOST_CLASSES[0];
        let boxes = model.ids().filter(|&id| classes::has_box(model, id));
        let is_small = boxes.count() <= most;
        let words: HashSet<_> = declared
            .iter()
            .flat_map(|source| source.text().split(|c| !is_name_part(c)))
            .collect();
        let chosen = model
            .ids()
            .filter(|&id| is_small || words.contains(model[id].name.as_str()));
        let diagram = classes::of(model, chosen, most);
        // A constraint or a body alone does not earn the same picture again.
        let is_new = self.last_classes.as_ref() != Some(&diagram);
        if !diagram.nodes.is_empty() && (is_new || self.has_classifiers) {
            self.console.draw(Figure::Diagram(diagram.clone()))?;
        }
        *self.last_classes = Some(diagram);
        Ok(())
    }
}

//! What a cell shows unasked: the diagram of what it changed, and the constraints that are violated now.

use std::collections::HashSet;
use std::time::Duration;

use super::Context;
use crate::output::Output;
use crate::views::{Figure, classes, objects, verdict};

const SMALL_BUDGET: Duration = Duration::from_millis(10);
const USUAL_BUDGET: Duration = Duration::from_millis(300);

impl Context<'_> {
    /// A cell that has taken long itself, `spent`, earns its feedback more time.
    pub(crate) fn feedback(&mut self, spent: Duration) {
        let is_large = self.session.world().store.object_count() >= objects::LARGE_STATE;
        let budget = if is_large { (spent / 2).clamp(SMALL_BUDGET, USUAL_BUDGET) } else { USUAL_BUDGET };
        let (changed, declared) = (!self.session.delta().is_empty(), !self.declared.is_empty());
        if self.desk.diagrams && self.console.frontend.shows_pictures() && !self.has_drawn {
            if declared {
                self.draw_declared();
            }
            if changed {
                let (session, guard) = (&*self.session, self.session.guard());
                let diagram =
                    self.monitor.within(budget / 2, || objects::of_change(session.world(), &guard, session.delta()));
                self.draw(Figure::Diagram(diagram));
            }
        }
        if self.desk.checks && (changed || declared) && !self.has_checked {
            let text = verdict::of_feedback(&self.monitor.within(budget, || self.session.feedback()));
            if !text.is_empty() {
                self.output(Output::Text(text));
            }
        }
    }

    /// The whole model if it is small, and otherwise what this cell declared.
    fn draw_declared(&mut self) {
        let (model, most) = (self.session.world().model(), classes::MOST_CLASSES[0]);
        let is_small = model.ids().filter(|&id| classes::has_box(model, id)).count() <= most;
        let words: HashSet<_> = self
            .declared
            .iter()
            .flat_map(|source| source.text().split(|c| !soil_ocl::syntax::is_name_part(c)))
            .collect();
        let diagram =
            classes::of(model, model.ids().filter(|&id| is_small || words.contains(model[id].name.as_str())), most);
        // A constraint or a body alone does not earn the same picture again.
        let is_new = self.desk.last_classes.replace(diagram.clone()).as_ref() != Some(&diagram);
        if !diagram.nodes.is_empty() && (is_new || self.has_classifiers) {
            self.draw(Figure::Diagram(diagram));
        }
    }
}

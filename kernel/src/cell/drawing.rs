//! Showing pictures: those that a magic asks for, and those of what a cell changed.

use std::collections::HashSet;
use std::time::Duration;

use soil_diagram::Player;

use super::Context;
use crate::output::Output;
use crate::views::{Figure, classes, objects};

impl Context<'_> {
    /// Draws a figure, and keeps it for `%export`.
    pub(crate) fn draw(&mut self, figure: Figure) {
        self.output(Output::Picture(figure.picture()));
        self.desk.last_figure = Some(figure);
        self.has_drawn |= self.is_last;
    }

    pub(crate) fn play(&mut self, player: &Player) {
        self.output(Output::Html { html: player.html(), text: player.text() });
    }

    /// Draws what the cell declared and what it changed. `budget` is for derived values.
    pub(super) fn draw_unasked(&mut self, budget: Duration) {
        if !self.declared.is_empty() {
            self.draw_declared();
        }
        if !self.session.delta().is_empty() {
            let (session, guard) = (&*self.session, self.session.guard());
            let diagram = self.monitor.within(budget, || objects::of_change(session.world(), &guard, session.delta()));
            self.draw(Figure::Diagram(diagram));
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

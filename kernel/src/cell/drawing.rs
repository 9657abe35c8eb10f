//! Showing pictures: those that a magic asks for, and those of what a cell changed.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use soil_diagram::{Diagram, Picture, Player};
use soil_source::{Diagnostic, Stop};

use super::Context;
use crate::output::Output;
use crate::views::{Figure, classes, objects, stoppable};

const GRACE: Duration = Duration::from_millis(400);

/// When to give up drawing work that was stopped. An interrupt is how people end an endless run to look at it, so that
/// is still drawn if it is quick.
fn grace_after(stop: Stop) -> impl Fn() -> bool {
    let started = Instant::now();
    move || stop == Stop::Memory || started.elapsed() > GRACE
}

impl Context<'_> {
    /// Draws a figure, and keeps it for `%export`. Fails only if it is stopped.
    pub(crate) fn draw(&mut self, figure: Figure) -> Result<(), Diagnostic> {
        self.show_picture(figure.picture(&self.session.guard())?, figure);
        Ok(())
    }

    fn show_picture(&mut self, picture: Picture, figure: Figure) {
        self.output(Output::Picture(picture));
        self.desk.last_figure = Some(figure);
        self.has_drawn |= self.is_last;
    }

    /// Shows a player. Fails only if it is stopped.
    pub(crate) fn play(&mut self, player: &Player) -> Result<(), Diagnostic> {
        let html = stoppable(&self.session.guard(), |is_stopped| {
            player.html_unless(is_stopped)
        })?;
        self.output(Output::Html {
            html,
            text: player.text(),
        });
        Ok(())
    }

    /// Shows a run as far as it came, and then fails as it did.
    pub(crate) fn play_run(
        &mut self,
        player: &Player,
        outcome: Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let Some(stop) = outcome.as_ref().err().and_then(|error| error.stop) else {
            return self.play(player).and(outcome);
        };
        match player.html_unless(&grace_after(stop)) {
            Some(html) => self.output(Output::Html {
                html,
                text: player.text(),
            }),
            None => self.say(player.text()),
        }
        outcome
    }

    /// Draws what a search found before it ended, perhaps with an error.
    pub(crate) fn draw_found(
        &mut self,
        diagram: Diagram,
        end: Option<&Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let Some(stop) = end.and_then(|error| error.stop) else {
            return self.draw(Figure::Diagram(diagram));
        };
        if let Some(picture) = diagram.picture_unless(&grace_after(stop)) {
            self.show_picture(picture, Figure::Diagram(diagram));
        }
        Ok(())
    }

    /// Draws what the cell declared and what it changed. `budget` is for derived values.
    pub(super) fn draw_unasked(&mut self, budget: Duration) {
        let Err(stopped) = self
            .draw_declared()
            .and_then(|()| self.draw_changed(budget))
        else {
            return;
        };
        // What the picture took is free again, so the constraints can still be checked.
        self.session.guard().interrupt.withdraw(Stop::Memory);
        self.say(format!(
            "the cell is done, but its picture is left out: {}",
            stopped.message
        ));
    }

    fn draw_changed(&mut self, budget: Duration) -> Result<(), Diagnostic> {
        if self.session.delta().is_empty() {
            return Ok(());
        }
        let (session, guard) = (&*self.session, self.session.guard());
        let diagram = self.monitor.within(budget, || {
            objects::of_change(session.world(), &guard, session.delta())
        });
        self.draw(Figure::Diagram(diagram))
    }

    /// The whole model if it is small, and otherwise what this cell declared.
    fn draw_declared(&mut self) -> Result<(), Diagnostic> {
        if self.declared.is_empty() {
            return Ok(());
        }
        let (model, most) = (self.session.world().model(), classes::MOST_CLASSES[0]);
        let is_small = model
            .ids()
            .filter(|&id| classes::has_box(model, id))
            .count()
            <= most;
        let words: HashSet<_> = self
            .declared
            .iter()
            .flat_map(|source| source.text().split(|c| !soil_ocl::syntax::is_name_part(c)))
            .collect();
        let diagram = classes::of(
            model,
            model
                .ids()
                .filter(|&id| is_small || words.contains(model[id].name.as_str())),
            most,
        );
        // A constraint or a body alone does not earn the same picture again.
        let is_new = self.desk.last_classes.as_ref() != Some(&diagram);
        if !diagram.nodes.is_empty() && (is_new || self.has_classifiers) {
            self.draw(Figure::Diagram(diagram.clone()))?;
        }
        self.desk.last_classes = Some(diagram);
        Ok(())
    }
}

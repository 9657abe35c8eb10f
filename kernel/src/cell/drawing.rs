//! Showing the pictures and players that magics ask for.
//!
//! Layout can take long, so all drawing can be stopped. Work that was itself stopped is still drawn
//! if that is quick.

use std::time::{Duration, Instant};

use soil_diagram::{Diagram, Picture, Player};
use soil_source::{Diagnostic, Stop};

use super::Console;
use crate::output::Output;
use crate::views::animation::Recorder;
use crate::views::{Figure, stoppable};

const GRACE: Duration = Duration::from_millis(400);

/// When to give up drawing work that was stopped. An interrupt is how people end an endless run to
/// look at it, so that is still drawn if it is quick.
fn grace_after(stop: Stop) -> impl Fn() -> bool {
    let started = Instant::now();
    move || stop == Stop::Memory || started.elapsed() > GRACE
}

/// About what a picture takes in a notebook, where quotes are escaped and the PNG is in base64.
pub(super) fn weight(picture: &Picture) -> usize {
    let escapes = picture.svg.matches('"').count();
    picture.svg.len() + escapes + picture.png.len() * 4 / 3 + picture.text.len()
}

impl Console<'_> {
    /// The figure that was drawn last, in this cell or an earlier one.
    pub(crate) fn last_figure(&self) -> Option<&Figure> {
        self.gallery.last_figure.as_ref()
    }

    /// Draws a figure, and keeps it for `%export`. Fails only if it is stopped.
    pub(crate) fn draw(&mut self, figure: Figure) -> Result<(), Diagnostic> {
        self.show_picture(figure.picture(&self.guard)?, figure);
        Ok(())
    }

    pub(super) fn show_picture(&mut self, picture: Picture, figure: Figure) {
        self.last_weight = weight(&picture);
        self.output(Output::Picture(picture));
        self.gallery.last_figure = Some(figure);
        self.has_drawn |= self.is_last;
    }

    pub(crate) fn new_recorder(&self) -> Recorder {
        Recorder::new(
            self.guard(),
            self.gallery.hidden.clone(),
            self.gallery.neighbours,
        )
    }

    /// Shows a player. Fails only if it is stopped.
    pub(crate) fn play(&mut self, player: &Player) -> Result<(), Diagnostic> {
        let html = stoppable(&self.guard, |is_stopped| player.html_unless(is_stopped))?;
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
        let figure = Figure::Diagram(diagram);
        if let Some(picture) = figure.picture_unless(&grace_after(stop)) {
            self.show_picture(picture, figure);
        }
        Ok(())
    }
}

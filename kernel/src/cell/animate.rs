//! Running code while a recorder takes a frame after each statement, for `%%animate`.

use soil_lang::Moment;
use soil_ocl::store::Delta;
use soil_source::{Location, Span};

use super::{Context, Done};

impl Context<'_> {
    /// Runs `code`, and shows its player. The frames before and after it point at the start of
    /// `body`.
    pub(crate) fn animate(&mut self, code: &Location, body: &Location) -> Done {
        let recorder = self.console.new_recorder();
        let outer = self.console.recorder.replace(recorder);
        self.add_still(body, "before the cell");
        let done = self.run_text(code);
        if done.is_ok() && std::mem::take(&mut self.console.skipped) > 0 {
            self.add_still(body, "after the cell");
        }
        if let Some(recorder) = std::mem::replace(&mut self.console.recorder, outer) {
            let player = recorder.finish();
            let is_worth_showing = match &done {
                Ok(()) => true,
                // A run that fails is shown up to there, which is often the point of watching it.
                Err(errors) => {
                    player.frames.len() > 1 && errors.iter().all(|error| error.stop.is_none())
                }
            };
            if is_worth_showing {
                self.console.play(&player)?;
            }
        }
        self.console.has_drawn = true;
        done
    }

    /// A frame of the state as it is, between statements.
    fn add_still(&mut self, at: &Location, title: &str) {
        let start = Span {
            end: at.span.start,
            ..at.span
        };
        let moment = Moment {
            at: &at.source.at(start),
            world: self.session.world(),
            delta: &Delta::default(),
            calls: &[],
            variables: &[],
        };
        if let Some(recorder) = &mut self.console.recorder {
            recorder.add(&moment, Some(title));
        }
    }
}

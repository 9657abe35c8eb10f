//! The one way in and out of a running cell: text, warnings, pictures, input and files.
//!
//! Statements see a [`Console`] as their [`Host`], and every magic gets it for its output. It
//! cannot reach the model or the state. It notes what the cell has shown, so that the feedback
//! afterwards does not show that again.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use soil_lang::{Host, Moment};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Guard, Limit, Source};

use super::gallery::Gallery;
use crate::monitor::Monitor;
use crate::output::{Frontend, Output};
use crate::views::animation::Recorder;

/// Steps without a frame are counted up to this many. After that the cell runs at full speed.
const STEPS_COUNTED: usize = 100_000;

pub(crate) struct Console<'a> {
    pub(super) frontend: &'a mut dyn Frontend,
    pub(super) guard: Guard,
    /// Whether what runs now is the last thing in its cell, so that its value is the result.
    pub(super) is_last: bool,
    pub gallery: &'a mut Gallery,
    pub(super) monitor: &'a Monitor,
    /// The first file that the present command has read.
    pub(super) opened: Option<PathBuf>,
    /// Whether the cell ends with a picture of its own.
    pub(super) has_drawn: bool,
    /// The bytes of its last picture.
    pub(super) last_weight: usize,
    /// The texts whose declarations have run since the classes were last asked for.
    pub(super) declared: Vec<Source>,
    /// Set while `%%animate` runs.
    pub(super) recorder: Option<Recorder>,
    /// Steps that got no frame.
    pub(super) skipped: usize,
    /// The bytes that statements have printed.
    pub(super) written: usize,
    /// The lines of input that were read.
    pub(super) typed: Vec<String>,
    /// While it is set, nothing is shown, and input comes from here.
    pub(super) unattended: Option<VecDeque<String>>,
}

impl<'a> Console<'a> {
    pub(super) fn new(
        frontend: &'a mut dyn Frontend,
        guard: Guard,
        gallery: &'a mut Gallery,
        monitor: &'a Monitor,
    ) -> Console<'a> {
        Console {
            frontend,
            guard,
            is_last: true,
            gallery,
            monitor,
            opened: None,
            has_drawn: false,
            last_weight: 0,
            declared: Vec::new(),
            recorder: None,
            skipped: 0,
            written: 0,
            typed: Vec::new(),
            unattended: None,
        }
    }

    /// The interrupt flag and the limits, for long work.
    pub(crate) fn guard(&self) -> Guard {
        self.guard.clone()
    }

    /// Whether a program reads the output, and not a person.
    pub(crate) fn is_batch(&self) -> bool {
        self.frontend.is_batch()
    }

    /// Prints a line.
    pub(crate) fn say(&mut self, line: impl AsRef<str>) {
        self.output(Output::Text(format!("{}\n", line.as_ref().trim_end())));
    }

    /// Gives a text as the result of the cell, or prints it if more is to come.
    pub(crate) fn answer(&mut self, text: String) {
        if self.is_last {
            self.output(Output::Result(text))
        } else {
            self.say(text)
        }
    }

    pub(crate) fn warn_all(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            self.warn(warning);
        }
    }

    /// Writes files, from `folder` if there is one, and says which of the user's own were kept.
    pub(crate) fn write_files(
        &mut self,
        folder: Option<&Path>,
        files: &[(&str, &[u8])],
    ) -> Result<(), Diagnostic> {
        for note in crate::files::write(folder.unwrap_or(Path::new("")), files)? {
            self.say(note);
        }
        Ok(())
    }

    pub(crate) fn output(&mut self, output: Output) {
        if self.unattended.is_none() {
            self.frontend.output(output);
        }
    }
}

impl Host for Console<'_> {
    fn write(&mut self, text: &str) -> Outcome<()> {
        self.written += text.len();
        // A terminal or a pipe takes any amount. A browser does not.
        if self.frontend.shows_pictures() {
            self.guard.limits.check(Limit::Output, self.written)?;
        }
        self.output(Output::Text(text.to_owned()));
        Ok(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.output(Output::Warning(warning));
    }

    fn read_line(&mut self) -> Outcome<Option<String>> {
        if let Some(lines) = &mut self.unattended {
            return Ok(lines.pop_front());
        }
        let line = self.frontend.read_line()?;
        if !self.is_batch() {
            self.typed.extend(line.clone());
        }
        Ok(line)
    }

    fn read_file(&mut self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        crate::files::read(path).inspect(|(found, _)| {
            self.opened.get_or_insert_with(|| found.clone());
        })
    }

    fn is_watching(&self) -> bool {
        self.recorder.is_some()
    }

    fn watch(&mut self, moment: &Moment) -> bool {
        match &mut self.recorder {
            Some(recorder) if recorder.has_room() => recorder.add(moment, None),
            Some(recorder) => {
                recorder.skip();
                self.skipped += 1;
            }
            None => return false,
        }
        self.skipped < STEPS_COUNTED
    }
}

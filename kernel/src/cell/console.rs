//! The host that statements see: printing, input, files and the recorder.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use soil_lang::{Host, Moment};
use soil_ocl::Outcome;
use soil_source::{Diagnostic, Limit, Limits};

use crate::output::{Frontend, Output};
use crate::views::animation::Recorder;

/// Steps without a frame are counted up to this many. After that the cell runs at full speed.
const STEPS_COUNTED: usize = 100_000;

pub(crate) struct Console<'a> {
    pub frontend: &'a mut dyn Frontend,
    pub limits: Limits,
    pub recorder: Option<Recorder>,
    /// Steps that got no frame.
    pub skipped: usize,
    pub written: usize,
    /// The lines of input that were read.
    pub typed: Vec<String>,
    /// While it is set, nothing is shown, and input comes from here.
    pub unattended: Option<VecDeque<String>>,
}

impl<'a> Console<'a> {
    pub(crate) fn new(frontend: &'a mut dyn Frontend, limits: Limits) -> Console<'a> {
        Console {
            frontend,
            limits,
            recorder: None,
            skipped: 0,
            written: 0,
            typed: Vec::new(),
            unattended: None,
        }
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
            self.limits.check(Limit::Output, self.written)?;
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
        self.typed
            .extend(line.clone().filter(|_| !self.frontend.is_batch()));
        Ok(line)
    }

    fn read_file(&mut self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        crate::files::read(path)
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

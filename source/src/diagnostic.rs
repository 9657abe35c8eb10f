//! The one type for errors and warnings.
//!
//! The code that finds a fault often does not know where it stands. So a [`Diagnostic`] starts as a
//! message, and callers add a place, hints and stack frames on its way out. The first place that is
//! given stays.

use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::{Location, Source, Span, nearest};

/// Whether a diagnostic fails the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input is refused, or the run ends.
    Error,
    /// The work goes on.
    Warning,
}

/// Why running work must stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Stop {
    /// A time budget ran out.
    Deadline = 1,
    /// More memory is in use than the limit allows.
    Memory = 2,
    /// Ctrl-C, or Jupyter's interrupt.
    User = 3,
}

/// One call on the stack when a diagnostic arose.
#[derive(Clone, Debug)]
pub struct Frame {
    /// What was called, as it is shown.
    pub call: String,
    /// Where the call is written, if that is known.
    pub at: Option<Location>,
}

/// What a [`Diagnostic`] says.
#[derive(Clone, Debug)]
pub struct Report {
    /// Decides the word and the colour that the message is shown with.
    pub severity: Severity,
    /// One line that says what is wrong, starting in lower case.
    pub message: String,
    /// The text to underline.
    pub location: Option<Location>,
    /// Lines shown as they are under the source, such as an evaluation tree.
    pub details: Vec<String>,
    /// What to do about it, each shown on a line of its own.
    pub hints: Vec<String>,
    /// The innermost call first.
    pub stack: Vec<Frame>,
    /// Calls further out than `stack` lists.
    pub more_frames: usize,
    /// Set when the work was stopped from outside, and nothing is wrong with the input.
    pub stop: Option<Stop>,
}

/// A boxed [`Report`], so that a `Result` stays small on hot paths.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Report>);

const FRAMES_KEPT: usize = 12;

impl Diagnostic {
    /// An error with no place yet. Whoever knows one adds it with [`Diagnostic::at`].
    #[cold]
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Report {
            severity: Severity::Error,
            message: message.into(),
            location: None,
            details: Vec::new(),
            hints: Vec::new(),
            stack: Vec::new(),
            more_frames: 0,
            stop: None,
        }))
    }

    /// Like [`Diagnostic::error`], for what does not stop the work.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).into_warning()
    }

    /// Keeps the message, place and hints, for a fault that is tolerated here.
    pub fn into_warning(mut self) -> Diagnostic {
        self.severity = Severity::Warning;
        self
    }

    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Points at `span`, unless the diagnostic already points somewhere more exact.
    pub fn at(mut self, source: &Source, span: Span) -> Diagnostic {
        self.location.get_or_insert_with(|| source.at(span));
        self
    }

    /// Like [`Diagnostic::at`].
    pub fn located(self, location: &Location) -> Diagnostic {
        self.at(&location.source, location.span)
    }

    /// Adds advice, after any that it has.
    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hints.push(hint.into());
        self
    }

    /// Adds text to show as it is under the source.
    pub fn detail(mut self, text: impl Into<String>) -> Diagnostic {
        self.details.push(text.into());
        self
    }

    /// Adds "did you mean" when one of `known` is close to `name`.
    pub fn suggest<S: AsRef<str>>(
        self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Diagnostic {
        match nearest(name, known) {
            Some(near) => self.hint(format!("did you mean `{}`?", near.as_ref())),
            None => self,
        }
    }

    /// Adds the next call outwards. Only the innermost few are described; the rest are counted.
    pub fn called_from(mut self, frame: impl FnOnce() -> Frame) -> Diagnostic {
        if self.stack.len() < FRAMES_KEPT {
            self.stack.push(frame());
        } else {
            self.more_frames += 1;
        }
        self
    }
}

impl Deref for Diagnostic {
    type Target = Report;

    fn deref(&self) -> &Report {
        &self.0
    }
}

impl DerefMut for Diagnostic {
    fn deref_mut(&mut self) -> &mut Report {
        &mut self.0
    }
}

impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic]
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

//! What the language needs from the world outside. It does no input or output itself.

use std::io;
use std::path::{Path, PathBuf};

use soil_ocl::store::Delta;
use soil_ocl::{Name, Outcome, Value, World};
use soil_source::{Diagnostic, Location};

/// Output, input and files, and the hooks around each statement.
pub trait Host {
    /// Fails when too much has been written.
    fn write(&mut self, text: &str) -> Outcome<()>;

    /// Shows a warning that does not stop the run.
    fn warn(&mut self, warning: Diagnostic);

    /// A line of input without its line break, or nothing at the end of the input.
    fn read_line(&mut self) -> Outcome<Option<String>>;

    /// A file's bytes, and the one path that every way of naming it leads to.
    fn read_file(&mut self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)>;

    /// Whether to be told before every statement, as a debugger needs. Asked once before each run.
    fn is_stepping(&self) -> bool {
        false
    }

    /// A statement is about to run. The run waits for the answer, and an error ends it. The moment
    /// has no delta.
    fn before_statement(&mut self, _moment: &Moment) -> Outcome<()> {
        Ok(())
    }

    /// Whether to be told after every statement. Asked once before each run.
    fn is_watching(&self) -> bool {
        false
    }

    /// A statement has run. Returns whether to go on watching.
    fn watch(&mut self, _moment: &Moment) -> bool {
        false
    }
}

/// The state just before or just after a statement.
pub struct Moment<'a> {
    /// The statement.
    pub at: &'a Location,
    /// The model and the state.
    pub world: &'a World,
    /// What has changed since the moment before.
    pub delta: &'a Delta,
    /// The calls under way, outermost first.
    pub calls: &'a [String],
    /// The variables of the innermost call that are not null.
    pub variables: &'a [(Name, Value)],
}

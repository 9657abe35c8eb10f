//! What the language needs from the world outside. It does no input or output itself.

use std::io;
use std::path::{Path, PathBuf};

use soil_ocl::store::Delta;
use soil_ocl::{Name, Outcome, Value, World};
use soil_source::{Diagnostic, Location};

pub trait Host {
    /// Fails when too much has been written.
    fn write(&mut self, text: &str) -> Outcome<()>;

    fn warn(&mut self, warning: Diagnostic);

    /// A line of input without its line break, or nothing at the end of the input.
    fn read_line(&mut self) -> Outcome<Option<String>>;

    /// A file's bytes, and the one path that every way of naming it leads to.
    fn read_file(&mut self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)>;

    /// Whether to be told of every statement. Asked once before each run.
    fn is_watching(&self) -> bool {
        false
    }

    /// A statement has run. Returns whether to go on watching.
    fn watch(&mut self, _moment: &Moment) -> bool {
        false
    }
}

/// The state just after a statement.
pub struct Moment<'a> {
    pub at: &'a Location,
    pub world: &'a World,
    /// What has changed since the moment before.
    pub delta: &'a Delta,
    /// The calls under way, outermost first.
    pub calls: &'a [String],
    pub variables: &'a [(Name, Value)],
}

//! The stack of files that are being read, one opened by the other.
//!
//! It tells where a relative path starts, whether a file opens itself, and whether a command stands
//! in a script or in a notebook.

use std::path::{Path, PathBuf};

use soil_ocl::Name;

/// A file that is being read.
pub(super) struct OpenFile {
    pub path: PathBuf,
    /// As it was written.
    pub name: Name,
    pub is_notebook: bool,
}

/// Outermost first.
#[derive(Default)]
pub(super) struct OpenFiles(Vec<OpenFile>);

impl OpenFiles {
    pub(super) fn push(&mut self, file: OpenFile) {
        self.0.push(file);
    }

    pub(super) fn pop(&mut self) {
        self.0.pop();
    }

    pub(super) fn depth(&self) -> usize {
        self.0.len()
    }

    /// Closes all but the outermost `depth`.
    pub(super) fn truncate(&mut self, depth: usize) {
        self.0.truncate(depth);
    }

    pub(super) fn outermost(&self) -> Option<&OpenFile> {
        self.0.first()
    }

    pub(super) fn paths(&self) -> Vec<PathBuf> {
        self.0.iter().map(|file| file.path.clone()).collect()
    }

    /// The paths of the notebooks among them.
    pub(super) fn notebooks(&self) -> impl Iterator<Item = &Path> {
        let notebooks = self.0.iter().filter(|file| file.is_notebook);
        notebooks.map(|file| file.path.as_path())
    }

    /// The cells of an opened notebook count as typed.
    pub(super) fn is_in_script(&self) -> bool {
        self.0.last().is_some_and(|file| !file.is_notebook)
    }
}

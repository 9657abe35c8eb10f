//! Reading and writing users' files.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use soil_source::Diagnostic;

/// Spans are 32 bits wide, and no model or script comes near this.
const LARGEST: u64 = 1 << 30;

/// The one path of a file, and its bytes. A device or a pipe is refused, as reading one may never end.
pub(crate) fn read(path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other(if metadata.is_dir() { "it is a folder" } else { "it is not a regular file" }));
    }
    if metadata.len() > LARGEST {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(LARGEST).read_to_end(&mut bytes)?;
    Ok((path.canonicalize()?, bytes))
}

/// Writes all the files in full beside their places, and only then moves them there.
pub(crate) fn write(files: &[(&str, &[u8])]) -> Result<(), Diagnostic> {
    let failure = |path: &str, error: io::Error| Diagnostic::error(format!("cannot write `{path}`: {error}"));
    let prepare = |&(path, bytes): &(&str, &[u8])| -> io::Result<_> {
        // Through a symbolic link, the file is replaced and not the link.
        let target = Path::new(path).canonicalize().unwrap_or_else(|_| path.into());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|it| !it.is_file() || it.permissions().readonly()) {
            return Err(io::Error::other("it is not a file that may be replaced"));
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(io::Error::other(format!("there is no folder `{}`", folder.display())));
        }
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        existing.map(|it| file.as_file().set_permissions(it.permissions())).transpose()?;
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        Ok((file, target))
    };
    let prepared = files
        .iter()
        .map(|file| prepare(file).map_err(|error| failure(file.0, error)))
        .collect::<Result<Vec<_>, _>>()?;
    for ((file, target), (path, _)) in prepared.into_iter().zip(files) {
        file.persist(target).map_err(|error| failure(path, error.error))?;
    }
    Ok(())
}

//! Reading and writing users' files.
//!
//! A save must never destroy work. So files are written in full beside their places and then
//! renamed, and one that soil did not write is first copied to a backup. `seal` tells soil's own
//! files by a checksum.

mod seal;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use soil_source::Diagnostic;
use tempfile::NamedTempFile;

/// Spans are 32 bits wide, and no model or script comes near this.
const LARGEST: u64 = 1 << 30;

/// `path` with the home folder in place of a leading `~/`.
pub(crate) fn expanded(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) if !rest.as_os_str().is_empty() || path.as_os_str() != "~" => {
            home.join(rest)
        }
        _ => path.to_owned(),
    }
}

/// The one path of a file, and its bytes. A device or a pipe is refused, as reading one may never
/// end.
pub(crate) fn read(path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
    let path = expanded(path);
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other(if metadata.is_dir() {
            "it is a folder"
        } else {
            "it is not a regular file"
        }));
    }
    if metadata.len() > LARGEST {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    let mut bytes = Vec::new();
    File::open(&path)?.take(LARGEST).read_to_end(&mut bytes)?;
    Ok((path.canonicalize()?, bytes))
}

/// Writes all the files in full beside their places, and only then moves them there. Paths start at
/// `folder`.
///
/// A file that soil did not write, or that was edited since, is first kept under another name.
/// Gives a line for each.
pub(crate) fn write(folder: &Path, files: &[(&str, &[u8])]) -> Result<Vec<String>, Diagnostic> {
    let failure =
        |path: &str, error: io::Error| Diagnostic::error(format!("cannot write `{path}`: {error}"));
    let mut prepared = Vec::new();
    let mut notes = Vec::new();
    for &(path, bytes) in files {
        let named = folder.join(expanded(Path::new(path)));
        // Through a symbolic link, the file is replaced and not the link.
        let target = named.canonicalize().unwrap_or_else(|_| named.clone());
        let file =
            prepare(&target, &seal::sealed(&named, bytes)).map_err(|error| failure(path, error))?;
        prepared.push((path, named, target, file));
    }
    for (path, named, ..) in &prepared {
        if named.exists() && !read(named).is_ok_and(|(_, bytes)| seal::is_intact(named, &bytes)) {
            let suffix = back_up(named).map_err(|error| {
                failure(
                    path,
                    io::Error::other(format!("it cannot be kept: {error}")),
                )
            })?;
            notes.push(format!(
                "{path} was not as soil wrote it, and is kept as {path}{suffix}"
            ));
        }
    }
    for (path, _, target, file) in prepared {
        file.persist(target)
            .map_err(|error| failure(path, error.error))?;
    }
    Ok(notes)
}

fn prepare(target: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let existing = target.metadata().ok();
    if existing
        .as_ref()
        .is_some_and(|it| !it.is_file() || it.permissions().readonly())
    {
        return Err(io::Error::other("it is not a file that may be replaced"));
    }
    let mut file = beside(target)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}

fn beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!(
            "there is no folder `{}`",
            folder.display()
        )));
    }
    tempfile::Builder::new().make_in(folder, |path| File::create_new(path))
}

/// Copies a file to the first free name of `.bak`, `.bak2` and so on. Gives what it added to the
/// name.
fn back_up(path: &Path) -> io::Result<String> {
    let mut original = File::open(path)?;
    let mut copy = beside(path)?;
    copy.as_file()
        .set_permissions(original.metadata()?.permissions())?;
    io::copy(&mut original, &mut copy)?;
    copy.as_file().sync_all()?;
    let mut number = 1;
    loop {
        let suffix = if number == 1 {
            ".bak".to_owned()
        } else {
            format!(".bak{number}")
        };
        let mut name = path.as_os_str().to_owned();
        name.push(&suffix);
        match copy.persist_noclobber(name) {
            Ok(_) => return Ok(suffix),
            Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => {
                (copy, number) = (taken.file, number + 1)
            }
            Err(other) => return Err(other.error),
        }
    }
}

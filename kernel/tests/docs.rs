//! The manual is true: its examples run, its links lead somewhere, and its reference pages match
//! the code.
//!
//! The `soil` blocks of a page run in order, in one workspace. Each line of a `text` block that
//! directly follows one must occur in its output. A block that leaves out any of the output, apart
//! from pictures, says so with `[...]`.

use std::fs;
use std::path::{Path, PathBuf};

use soil_kernel::{Output, Transcript, Workspace};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = docs
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| root().join(name)))
        .filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages
        .map(|path| {
            (
                path.clone(),
                fs::read_to_string(path).unwrap().replace("\r\n", "\n"),
            )
        })
        .collect()
}

const OMISSION: &str = "[...]";

/// How `quoted` gives a wrong idea of the output, if it does.
fn misquotation(quoted: &str, seen: &Transcript) -> Option<String> {
    let text = seen.text();
    let mut pieces = quoted.lines().flat_map(|line| line.split(OMISSION));
    if let Some(piece) = pieces.find(|piece| !text.contains(piece.trim())) {
        return Some(format!("`{piece}` is not in"));
    }
    if quoted.contains(OMISSION) {
        return None;
    }
    let printed = seen
        .outputs
        .iter()
        .filter(|it| !matches!(it, Output::Picture(_)));
    let printed: String = printed.map(Output::text).collect();
    let left_out = printed.lines().find(|line| !quoted.contains(line.trim()))?;
    Some(format!("no `{OMISSION}` stands for `{left_out}` of"))
}

#[test]
fn the_examples_run() {
    let (folder, mut faults, mut count) = (tempfile::tempdir().unwrap(), Vec::new(), 0);
    std::env::set_current_dir(&folder).unwrap();
    for (path, text) in pages() {
        let (mut workspace, parts) = (
            Workspace::default(),
            text.split("\n```").collect::<Vec<_>>(),
        );
        for (at, part) in parts.iter().enumerate() {
            let Some(cell) = part.strip_prefix("soil\n") else {
                continue;
            };
            let mut seen = Transcript::default();
            count += 1;
            if let Err(errors) = workspace.execute(cell, &mut seen) {
                faults.push(format!("{}: {}", path.display(), errors[0]));
            }
            let follows = parts
                .get(at + 2)
                .filter(|_| parts[at + 1].trim().is_empty());
            if let Some(quoted) = follows.and_then(|it| it.strip_prefix("text\n"))
                && let Some(fault) = misquotation(quoted, &seen)
            {
                faults.push(format!("{}: {fault}\n{}", path.display(), seen.text()));
            }
        }
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn the_links_lead_to_files() {
    for (path, text) in pages() {
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                path.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                path.display()
            );
        }
    }
}

#[test]
fn the_reference_pages_match_the_tables() {
    for (name, text) in soil_kernel::reference() {
        let path = root().join("docs").join(name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&path, &text).unwrap();
        }
        let stored = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        assert!(
            stored == text,
            "docs/{name} is out of date: run this test with UPDATE_DOCS=1"
        );
    }
}

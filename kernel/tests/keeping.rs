//! Writing a file never destroys what somebody else wrote.

mod common;

use std::fs;
use std::path::Path;

use common::{Notebook, assert_mentions};

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|it| it.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn each_edited_version_is_kept_and_no_copy_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (model, save) = (
        folder.path().join("kiosk.use"),
        format!("%save {}/kiosk", folder.path().display()),
    );
    fs::write(&model, "-- my notes").unwrap();
    assert_mentions(&Notebook::new().run(&save).text(), &["kiosk.use.bak\n"]);

    // Another kernel knows the files all the same.
    assert!(
        !Notebook::with("class Till end")
            .run(&save)
            .text()
            .contains(".bak")
    );
    let edited = fs::read_to_string(&model).unwrap().replace("Till", "Tilt");
    fs::write(&model, &edited).unwrap();
    assert_mentions(&Notebook::new().run(&save).text(), &["kiosk.use.bak2"]);

    assert_eq!(
        names(folder.path()),
        ["kiosk.soil", "kiosk.use", "kiosk.use.bak", "kiosk.use.bak2"]
    );
    assert_eq!(
        fs::read_to_string(folder.path().join("kiosk.use.bak")).unwrap(),
        "-- my notes"
    );
    assert_eq!(
        fs::read_to_string(folder.path().join("kiosk.use.bak2")).unwrap(),
        edited
    );
}

#[test]
fn every_kind_of_file_is_known_again_until_it_is_edited() {
    let mut notebook = Notebook::with("class Till end new Till('front')\n%flatten");
    for name in [
        "a.svg",
        "a.PNG",
        "a.dot",
        "a.puml",
        "a.gxl",
        "a.cmd",
        "script.svg",
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let is_script = name == "a.cmd" || name == "script.svg";
        let cell = format!(
            "{} {} // again",
            if is_script { "write" } else { "%export" },
            path.display()
        );
        notebook.run(&cell);
        notebook.run(&cell);
        assert_eq!(names(folder.path()), [name]);

        let written = fs::read(&path).unwrap();
        let mut changed = written.clone();
        changed[9] ^= 1;
        for edited in [changed, [&written[..], b"\n"].concat(), Vec::new()] {
            fs::write(&path, &edited).unwrap();
            let said = notebook.run(&cell).text();
            let kept = said
                .split("is kept as ")
                .nth(1)
                .unwrap()
                .lines()
                .next()
                .unwrap();
            assert_eq!(
                (fs::read(kept).unwrap(), fs::read(&path).unwrap()),
                (edited, written.clone()),
                "{name}"
            );
        }
    }
}

#[test]
fn a_name_may_have_its_ending_in_capitals_and_a_comment() {
    let (folder, mut notebook) = (
        tempfile::tempdir().unwrap(),
        Notebook::with("class Till end"),
    );
    notebook.run(&format!(
        "%save {}/KIOSK.USE  -- for Monday",
        folder.path().display()
    ));
    notebook.run(&format!(
        "%save '{}/a -- b.Soil' -- quoted",
        folder.path().display()
    ));
    assert_eq!(
        names(folder.path()),
        ["KIOSK.USE", "KIOSK.soil", "a -- b.Soil", "a -- b.use"]
    );
}

#[test]
fn nothing_is_touched_if_one_of_the_files_cannot_be_written() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("kiosk.use"), "-- my notes").unwrap();
    fs::create_dir(folder.path().join("kiosk.soil")).unwrap();
    assert_mentions(
        &Notebook::new().refusal(&format!("%save {}/kiosk", folder.path().display())),
        &["kiosk.soil"],
    );
    assert_eq!(names(folder.path()), ["kiosk.soil", "kiosk.use"]);
    assert_eq!(
        fs::read_to_string(folder.path().join("kiosk.use")).unwrap(),
        "-- my notes"
    );
}

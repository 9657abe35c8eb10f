//! What people type first gets the line to type, and that line works.
//!
//! `first_attempts.txt` has each attempt, then `type` with the line that is offered, or `says` with
//! words of the hint.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::Transcript;

const LIBRARY: &str = "
class Book attributes title : String pages : Integer price : Real operations read() end
class Reader end
association Loan between Reader[0..1] role holder Book[*] role books end
new Book('dune'); new Reader('ann'); dune.pages := 4";

/// What stands in an offered line for something that only the user knows.
const GAPS: [&str; 5] = ["...", "Class ", "Association", ": Type", "association Name"];

#[test]
fn each_attempt_gets_a_line_that_runs() {
    let lines: Vec<_> = include_str!("first_attempts.txt").lines().collect();
    let mut faults = Vec::new();
    for pair in lines.chunks(2) {
        let (mut notebook, (kind, wanted)) = (
            Notebook::with(LIBRARY),
            pair[1].trim().split_once(' ').unwrap(),
        );
        let said = notebook.refusal(pair[0]);
        if !said.contains(&if kind == "type" {
            format!("type `{wanted}`")
        } else {
            wanted.to_owned()
        }) {
            faults.push(format!("{}\n{said}", pair[0]));
        } else if kind == "type" && !GAPS.iter().any(|gap| wanted.contains(gap)) {
            let errors = notebook
                .workspace
                .execute(wanted, &mut Transcript::default())
                .err();
            faults.extend(errors.map(|errors| errors[0].to_string()));
        }
    }
    assert!(
        lines.len() > 200 && faults.is_empty(),
        "{}",
        faults.join("\n\n")
    );
}

#[test]
fn a_slip_is_found_in_a_declaration_of_many_lines() {
    let mut notebook = Notebook::new();
    let class = |member: &str| {
        format!("class Lamp\nattributes\n  watts : Integer\n  {member}\noperations\n  dim()\nend")
    };
    assert_mentions(
        &notebook.refusal(&class("private String colour;")),
        &["type `colour : String;`"],
    );
    assert_mentions(
        &notebook.refusal(&class("tags : String[*] -- a  note")),
        &["type `tags : Set(String) -- a  note`"],
    );
    let body = "class Lamp\noperations\n  dim()\n  begin\n    int n = 2;\n  end\nend";
    assert_mentions(&notebook.refusal(body), &["type `n := 2;`"]);
}

#[test]
fn an_error_that_is_no_slip_keeps_its_own_hint() {
    let mut notebook = Notebook::with(LIBRARY);
    for (cell, hint) in [
        ("dune.pagse -- it’s 3 – 4", "did you mean `pages`"),
        ("dune.titel = 'it’s && ≤'", "did you mean `title`"),
        (
            "Reader.allInstances->exists(boks -> size() > 1)",
            "did you mean `books`",
        ),
        ("let n = dune.pagse in n", "did you mean `pages`"),
    ] {
        let said = notebook.refusal(cell);
        assert!(
            said.contains(hint) && !said.contains("type `"),
            "{cell}: {said}"
        );
    }
}

#[test]
fn every_highlighted_keyword_has_help() {
    let extension = include_str!(
        "../../highlight/wheel/data/share/jupyter/labextensions/jupyterlab-soil/static/remoteEntry.js"
    );
    let lists = extension
        .split("= words(")
        .skip(1)
        .map(|rest| rest[1..].split(['`', '"']).next().unwrap());
    let (mut notebook, words) = (
        Notebook::new(),
        lists.flat_map(str::split_whitespace).collect::<Vec<_>>(),
    );
    assert!(words.len() > 60);
    for word in words {
        assert_mentions(&notebook.run(&format!("%help {word}")).text(), &[word]);
    }
}

#[test]
fn inspection_explains_a_keyword_unless_the_model_has_the_name() {
    let mut notebook = Notebook::with("class Actor attributes role : String end a := new Actor");
    let mut inspect =
        |code: &str, cursor| notebook.workspace.inspect(code, cursor).unwrap_or_default();
    assert_mentions(
        &inspect("association Plays between", 4),
        &["association NAME between"],
    );
    assert_mentions(
        &inspect("association P between Actor[*] role x", 33),
        &["the other side reaches an end"],
    );
    assert!(!inspect("a.role", 4).contains("between") && inspect("a.role", 4).contains("String"));
    assert_eq!(inspect("-- a class", 8), "");
}

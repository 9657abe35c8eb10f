//! `%save` writes files that bring everything back, and never half of them.

mod common;

use std::fs;
use std::path::Path;

use common::{Notebook, assert_mentions};

/// One cell with every feature of models and states.
const THEATRE: &str = include_str!("saved/theatre-cell.txt");

fn opened(stem: &Path) -> Notebook {
    let mut notebook = Notebook::new();
    notebook.open(&stem.with_extension("use"));
    notebook.open(&stem.with_extension("soil"));
    notebook
}

#[track_caller]
fn reopened(notebook: &mut Notebook) -> Notebook {
    let folder = tempfile::tempdir().unwrap();
    let stem = folder.path().join("Saved");
    notebook.run(&format!("%save {}", stem.display()));
    let mut again = opened(&stem);
    assert_eq!(again.contents(), notebook.contents());
    again
}

#[track_caller]
fn assert_is_the_theatre(notebook: &mut Notebook) {
    for (query, answer) in [
        ("zoe.name", r"'Zoë \'Z\'\n' : String"),
        (
            "Sequence{zoe.fee, max.cost(2)}",
            "Sequence{null,20.0} : Sequence(Real)",
        ),
        ("zoe.idol.part", "Part::end : Part"),
        ("max.anything = Bag{1, 1, 'a', null}", "true : Boolean"),
        (
            "eve.notes->first().at.oclAsType(Slot).room",
            "'foyer' : String",
        ),
        ("eve.notes->first().by", "Set{max,zoe} : Set(Actor)"),
        ("storm.cast", "OrderedSet{zoe,eve,max} : OrderedSet(Actor)"),
        (
            "storm.casting.lines->sum() + storm.crowd + n",
            "9 : Integer",
        ),
        ("rave.seen.cast", "eve : Actor"),
        ("critic.venue", "Set{globe} : Set(Stage)"),
        ("globe.owner['b', 7]", "Set{max} : Set(Actor)"),
        (
            "Sequence{globe, scala}.users",
            "Sequence{storm,cats} : Sequence(Named)",
        ),
        ("storm.stars->select(busy)", "Set{zoe} : Set(Actor)"),
        (
            "storm.oclIsInState(running) and cats.oclIsInState(rehearsed)",
            "true : Boolean",
        ),
        ("nobody", "null : Actor"),
        ("none", "Set{} : Set(Real)"),
        ("times.later(1).hour", "Sequence{10,9} : Sequence(Integer)"),
        ("k := cats.hire(max); k", "1 : Integer"),
    ] {
        assert_eq!(notebook.result(query), answer, "{query}");
    }
    assert_mentions(&notebook.refusal("max.raise(0)"), &["more"]);
    assert_mentions(&notebook.refusal("storm.start()"), &["running"]);
    assert_mentions(
        &notebook.run("info model").text(),
        &["model Theatre", "@Course", "@Shown()", "signal Cue"],
    );
    let verdicts = [
        "FAILED  Actor::paid",
        "ok      Actor::distinct",
        "ok      Play::some",
        "ok      Play::inv1",
    ];
    assert_mentions(&notebook.run("check").text(), &verdicts);
}

#[test]
fn every_feature_comes_back() {
    let mut original = Notebook::with(THEATRE);
    assert_is_the_theatre(&mut reopened(&mut original));
    assert_is_the_theatre(&mut original);
}

/// Users keep such files, so these two are never written again.
#[test]
fn files_saved_by_the_first_release_open_whole() {
    assert_is_the_theatre(&mut opened(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved/theatre"),
    ));
}

#[test]
fn every_value_comes_back_equal() {
    let values = [
        "''",
        r"'\\'",
        r"'a\'; destroy box; \''",
        r"'\n!destroy box\r\n.\n'",
        "'-- /* // \"'",
        r"'\u0000\u001a\u007f\u0085\u2028\ufeff\u00a0\t\b\f'",
        "'é e\u{301} 名 😀 ‘’'",
        "-9223372036854775807 - 1",
        "0.1 + 0.2",
        "-1.7976931348623157e308",
        "4.9e-324",
        "*",
        "Set{Set(Integer){}, Set{null}}",
        "Sequence{1, 2.5, 'a', box, Tuple{end = null}}",
        "Tuple{a = Bag(Box){}, b = Set{-1}}",
    ];
    let mut notebook =
        Notebook::with("class Box attributes held : OclAny end box := new Box('box')");
    for value in values {
        notebook.run(&format!("v := {value}; box.held := Tuple{{it = v}}"));
        let mut again = reopened(&mut notebook);
        assert_eq!(
            again.result(&format!("v = ({value}) and box.held = Tuple{{it = v}}")),
            "true : Boolean",
            "{value}"
        );
        assert_eq!(again.result("v"), notebook.result("v"));
    }
}

#[test]
fn objects_come_back_under_names_that_mean_something_else() {
    let names = [
        "Box", "Next", "self", "result", "null", "true", "end", "if", "new", "Set", "check",
        "hidden", "名", "$1",
    ];
    let mut notebook = Notebook::with(
        "class Box attributes n : Integer end association Next between Box[*] role before Box[*] role after end
         first := new Box; hidden := 'a variable'",
    );
    for (n, name) in names.iter().enumerate() {
        notebook.run(&format!(
            "b := new Box('{name}'); b.n := {n}; insert (first, b) into Next"
        ));
    }
    let mut again = reopened(&mut notebook);
    for (n, name) in names.iter().enumerate() {
        assert_eq!(
            again.result(&format!("first.after->any(useToId() = '{name}').n")),
            format!("{n} : Integer")
        );
    }
    assert_eq!(again.result("hidden"), "'a variable' : String");
}

#[test]
fn a_name_cannot_smuggle_commands_into_the_file() {
    for name in [
        "two words",
        r"a\')\n!new Box(\'b",
        "a -- b",
        "1st",
        "a.held",
        "名 😀",
    ] {
        let mut notebook = Notebook::with("class Box attributes held : Set(Box) end");
        notebook.run(&format!("b := new Box('{name}'); b.held := Set{{b}}"));
        let query = format!(
            "Box.allInstances().held.useToId() = Bag{{'{name}'}} and Box.allInstances()->size() = 1"
        );
        assert_eq!(
            reopened(&mut notebook).result(&query),
            "true : Boolean",
            "{name}"
        );
    }
}

#[test]
fn a_destroyed_object_is_saved_as_null() {
    let mut notebook = Notebook::with(
        "class Box attributes all : Sequence(Box) end
         a := new Box('a'); b := new Box; a.all := Sequence{b, a}; destroy b",
    );
    assert_eq!(
        reopened(&mut notebook).result("a.all->append(b)"),
        "Sequence{null,a,null} : Sequence(Box)"
    );
}

#[test]
fn both_ordered_ends_keep_their_order() {
    let mut notebook = Notebook::with(
        "class N end association R between N[*] role from ordered N[*] role to ordered end
         !create a, b, c : N
         insert (a, a) into R; insert (c, b) into R; insert (a, c) into R; insert (a, b) into R
         delete (a, a) from R; insert (b, b) into R; insert (a, a) into R",
    );
    let orders = reopened(&mut notebook).result("Sequence{a.to, b.from}");
    assert_eq!(
        orders,
        "Sequence{OrderedSet{c,b,a},OrderedSet{c,a,b}} : Sequence(OrderedSet(N))"
    );
}

#[test]
fn an_imported_model_is_saved_whole() {
    let folder = tempfile::tempdir().unwrap();
    let base = folder.path().join("base.use");
    fs::write(
        &base,
        "model Base class Root attributes n : Integer init = 3 end",
    )
    .unwrap();
    let mut notebook = Notebook::with(&format!(
        "import Root from \"{}\"\nclass Leaf < Base#Root end",
        base.display()
    ));
    drop(folder);
    assert_eq!(
        reopened(&mut notebook).result("l := new Leaf; l.n"),
        "3 : Integer"
    );
}

#[test]
fn it_says_what_use_cannot_read() {
    let folder = tempfile::tempdir().unwrap();
    let save = format!("%save {}", folder.path().join("s").display());
    assert_mentions(
        &Notebook::with(THEATRE).run(&save).text(),
        &["%state", "USE does not read"],
    );
    let plain = Notebook::with("class A attributes n : Integer end a := new A; a.n := 1")
        .run(&save)
        .text();
    assert!(!plain.contains("USE"), "{plain}");
}

#[test]
fn if_one_file_cannot_be_written_the_other_is_left_alone() {
    for (blocked, kept) in [("s.soil", "s.use"), ("s.use", "s.soil")] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join(blocked)).unwrap();
        fs::write(folder.path().join(kept), "earlier work").unwrap();
        let said = Notebook::with("class A end")
            .refusal(&format!("%save {}", folder.path().join("s").display()));
        assert_mentions(&said, &["cannot write", blocked]);
        assert_eq!(
            fs::read_to_string(folder.path().join(kept)).unwrap(),
            "earlier work"
        );
        assert_eq!(
            fs::read_dir(&folder).unwrap().count(),
            2,
            "a temporary file is left"
        );
    }
}

#[test]
fn a_reader_of_the_old_file_never_sees_half_of_the_new_one() {
    let folder = tempfile::tempdir().unwrap();
    let (model, held) = (folder.path().join("s.use"), folder.path().join("held"));
    fs::write(&model, "earlier work").unwrap();
    fs::hard_link(&model, &held).unwrap();
    Notebook::with("class A end").run(&format!("%save {}", model.display()));
    assert_mentions(&fs::read_to_string(model).unwrap(), &["class A"]);
    assert_eq!(fs::read_to_string(held).unwrap(), "earlier work");
}

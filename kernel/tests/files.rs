//! Files as people save them give the same result as clean ones.

mod common;

use std::fs;
use std::path::PathBuf;

use common::{Notebook, assert_mentions};
use soil_kernel::Transcript;
use tempfile::TempDir;

const MODEL: &str = "model Café
-- Prix en €, à l’unité
class Crêpe
attributes
  goût : String
  prix : Integer
end
constraints
context Crêpe inv payée: prix > 0
";

const SCRIPT: &str = "-- Première commande
!create sucrée : Crêpe
!set sucrée.goût := 'pêche€'
\\
!set sucrée.prix :=
  4
.
!set sucrée.prix := sucrée.prix + 1
";

struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    #[track_caller]
    fn refusal(&self, name: &str) -> String {
        Notebook::with("class A end")
            .refusal(&format!("%open {}", self.0.path().join(name).display()))
    }
}

#[track_caller]
fn reads_the_same(save: impl Fn(&str) -> Vec<u8>) {
    let (folder, mut notebook) = (Folder::new(), Notebook::new());
    notebook.open(&folder.write("m.use", save(MODEL)));
    notebook.open(&folder.write("s.soil", save(SCRIPT)));
    assert_eq!(
        notebook.result("sucrée.goût + sucrée.prix.toString()"),
        "'pêche€5' : String"
    );
    assert_mentions(
        &notebook.run("check").text(),
        &["Crêpe::payée", "1 invariant, 0 failed"],
    );
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    let byte = |c| match c {
        '€' => 0x80,
        '’' => 0x92,
        latin => u8::try_from(latin).unwrap(),
    };
    text.chars().map(byte).collect()
}

#[test]
fn utf8_with_and_without_a_mark() {
    reads_the_same(|text| text.into());
    reads_the_same(|text| format!("\u{feff}{text}").into());
}

#[test]
fn utf16_in_both_orders_with_and_without_a_mark() {
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        reads_the_same(|text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), to_bytes));
        reads_the_same(|text| utf16(text, to_bytes));
    }
}

#[test]
fn the_western_code_page_of_windows() {
    reads_the_same(windows_1252);
    reads_the_same(|text| windows_1252(&text.replace(' ', "\u{a0}")));
}

#[test]
fn any_line_end_and_none_at_the_last() {
    for end in ["\r\n", "\r", " \t\n", "\n\n"] {
        reads_the_same(|text| text.replace('\n', end).into());
    }
    reads_the_same(|text| text.replacen('\n', "\r\n", 3).into());
    reads_the_same(|text| text.trim_end().into());
}

#[test]
fn tabs_and_no_break_spaces() {
    for space in ["\t", "\u{a0}", "\u{202f}"] {
        reads_the_same(|text| text.replace(' ', space).into());
    }
}

#[test]
fn an_accent_in_a_name_may_be_a_character_of_its_own() {
    reads_the_same(|text| text.replace('é', "e\u{301}").into());
}

#[test]
fn an_error_has_the_same_line_whatever_the_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        let folder = Folder::new();
        let path = folder.write("m.use", ["model M", "", "class A < Missing end"].join(end));
        let cell = format!("%open {}", path.display());
        let errors = Notebook::new()
            .workspace
            .execute(&cell, &mut Transcript::default())
            .unwrap_err();
        let place = errors[0].location.as_ref().unwrap();
        assert_eq!((place.line(), place.text()), (3, "Missing"));
    }
}

#[test]
fn paths_may_have_spaces_accents_and_quotes() {
    let folder = Folder::new();
    let path = folder.write("Mes modèles/l'exercice (2).USE", MODEL);
    let path = path.display();
    for cell in [
        format!("%open {path}"),
        format!("open {path}"),
        format!("open \"{path}\""),
        format!("%open \"{path}\""),
    ] {
        assert_eq!(
            Notebook::with(&cell).result("Crêpe.allInstances()"),
            "Set{} : Set(Crêpe)"
        );
    }
}

#[test]
fn open_and_import_take_backslashes() {
    let (folder, mut notebook) = (Folder::new(), Notebook::new());
    folder.write("base/new types.use", MODEL);
    folder.write(
        "top/menu.use",
        "import Crêpe from \"..\\base\\new types.use\"\nmodel Menu\nclass Galette < Crêpe end",
    );
    folder.write("top/tests/make.soil", "!create g : Galette");
    notebook.open(&folder.write(
        "all.soil",
        "open top\\menu.use\nread .\\top\\tests\\make.soil",
    ));
    assert_eq!(
        notebook.result("Crêpe.allInstances()"),
        "Set{g} : Set(Crêpe)"
    );
}

#[test]
fn wrong_quotes_get_an_error_that_says_what_to_type() {
    let folder = Folder::new();
    for text in ["‘abc’", "“abc”", "„abc“", "´abc´", "`abc`", "\"abc\""] {
        folder.write("s.soil", format!("!x := {text}"));
        assert_mentions(&folder.refusal("s.soil"), &["quote", "type", "'"]);
        assert_mentions(
            &Notebook::new().refusal(&format!("x := {text}")),
            &["quote", "type", "'"],
        );
    }
    assert_eq!(
        Notebook::new().result("'“it’s”'.size() -- ‘fine’ here"),
        "6 : Integer"
    );
}

#[test]
fn a_file_that_opens_itself_is_refused() {
    let folder = Folder::new();
    folder.write("self.soil", "!new A\nopen ./self.soil");
    folder.write("ping.soil", "open sub/pong.soil");
    folder.write("sub/pong.soil", "open ../ping.soil");
    assert_mentions(&folder.refusal("self.soil"), &["self.soil", "itself"]);
    assert_mentions(&folder.refusal("ping.soil"), &["ping.soil", "itself"]);
}

#[test]
fn a_file_that_imports_itself_is_refused() {
    let folder = Folder::new();
    folder.write("self.use", "import * from \"self.use\" model S");
    folder.write(
        "ping.use",
        "import Q from \"pong.use\" model Ping class P end",
    );
    folder.write(
        "pong.use",
        "import P from \"ping.use\" model Pong class Q end",
    );
    assert_mentions(&folder.refusal("self.use"), &["self.use", "itself"]);
    assert_mentions(&folder.refusal("ping.use"), &["ping.use", "itself"]);
}

#[test]
fn a_file_may_be_opened_twice_in_a_row() {
    let (folder, mut notebook) = (Folder::new(), Notebook::with("class A end"));
    folder.write("one.soil", "!new A");
    notebook.open(&folder.write("two.soil", "open one.soil\nopen one.soil"));
    assert_eq!(notebook.result("A.allInstances()->size()"), "2 : Integer");
}

#[test]
fn what_is_not_a_text_file_is_refused_by_name() {
    let folder = Folder::new();
    folder.write("picture.use", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01");
    folder.write("inner/a.use", "");
    folder.write("cut.ipynb", "{\"cells\": [");
    assert_mentions(
        &folder.refusal("picture.use"),
        &["picture.use", "not a text file"],
    );
    assert_mentions(&folder.refusal("inner"), &["inner", "folder"]);
    assert_mentions(&folder.refusal("absent.use"), &["no file", "absent.use"]);
    assert_mentions(
        &folder.refusal("cut.ipynb"),
        &["cut.ipynb", "not a notebook"],
    );
}

//! USE's layout files, in their three generations.

mod common;

use std::fs;

use common::{Notebook, assert_mentions};
use tempfile::TempDir;

const MODEL: &str = "model Farm
enum Breed {zebu, jersey}
class Barn attributes roof : String end
class Cow attributes litres : Integer operations milk() end
class Vet end
association Houses between Barn[1] Cow[*] end
association Treats between Vet[*] Cow[*] end
association Visit between Vet[*] role guest Cow[*] role seen Barn[*] role site end
";

struct Farm {
    folder: TempDir,
    notebook: Notebook,
}

impl Farm {
    fn with(files: &[(&str, &str)]) -> Farm {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files.iter().chain(&[("farm.use", MODEL)]) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut notebook = Notebook::new();
        notebook.open(&folder.path().join("farm.use"));
        Farm { folder, notebook }
    }

    /// `~` stands for the folder.
    fn run(&mut self, cell: &str) -> String {
        let folder = format!("{}/", self.folder.path().display());
        self.notebook.run(&cell.replace('~', &folder)).text()
    }

    /// Where the last picture has these boxes, as its own layout file says.
    fn corners<const N: usize>(&mut self, ending: &str, names: [&str; N]) -> [[f64; 2]; N] {
        self.run(&format!("%export ~out.{ending}"));
        let text = fs::read_to_string(self.folder.path().join(format!("out.{ending}"))).unwrap();
        names.map(|name| {
            let (_, node) = text.split_once(&format!("<name>{name}</name>")).unwrap();
            ["<x>", "<y>"].map(|tag| {
                node.split_once(tag)
                    .unwrap()
                    .1
                    .split('<')
                    .next()
                    .unwrap()
                    .parse()
                    .unwrap()
            })
        })
    }
}

fn layout(body: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<diagram_Layout>\n{body}\n</diagram_Layout>")
}

fn node(name: &str, x: i32, y: i32, is_hidden: bool) -> String {
    format!(
        "<node type=\"Class\"><name>{name}</name><strategy><x>{x}</x><y>{y}</y></strategy><hidden>{is_hidden}</hidden></node>"
    )
}

fn diagonal() -> String {
    layout(
        &[
            node("Cow", 0, 0, false),
            node("Barn", 300, 200, false),
            node("Vet", 600, 400, false),
        ]
        .concat(),
    )
}

fn descends([a, b, c]: [[f64; 2]; 3]) -> bool {
    (0..2).all(|axis| a[axis] < b[axis] && b[axis] < c[axis])
}

#[test]
fn each_generation_keeps_the_authors_order() {
    let old = |name, x, y| {
        format!("<node><name>{name}</name><x_coord>{x}</x_coord><y_coord>{y}</y_coord></node>")
    };
    let middle = layout(&[old("Cow", 10, 10), old("Barn", 60, 50), old("Vet", 110, 90)].concat());
    let oldest = "#layout\r\nClass.Vet.x=500\r\nClass.Cow.x=1.5\r\nClass.Barn.y=200\r\nClass.Cow.y=2\r\nClass.Vet.y = 400\r\nClass.Barn.x=250\r\n";
    for text in [&diagonal(), &middle, oldest] {
        let mut farm = Farm::with(&[("f.clt", text)]);
        let shown = farm.run("%classes --layout ~f.clt");
        assert!(
            shown.contains("Breed") && !shown.contains("warning"),
            "{shown}"
        );
        assert!(
            descends(farm.corners("clt", ["Cow", "Barn", "Vet"])),
            "{text}"
        );
    }
}

#[test]
fn the_models_own_layout_applies_by_itself_until_another_model_comes() {
    let mut farm = Farm::with(&[
        ("farm_default.clt", &diagonal()),
        ("other.use", "model M class A end"),
    ]);
    farm.run("%classes");
    assert!(descends(farm.corners("clt", ["Cow", "Barn", "Vet"])));
    farm.run("%classes --layout auto");
    assert!(!descends(farm.corners("clt", ["Cow", "Barn", "Vet"])));
    assert!(!farm.run("%open ~other.use\n%classes").contains("warning"));
}

#[test]
fn what_the_author_hid_stays_hidden() {
    let options = "<diagramOptions><showoperations>false</showoperations><showattributes>true</showattributes></diagramOptions>";
    let edge = |name, is_hidden| {
        format!(
            "<edge><name>{name}</name><edgeproperty><name>Cow</name><hidden>true</hidden></edgeproperty><hidden>{is_hidden}</hidden></edge>"
        )
    };
    let parts = [
        options.into(),
        node("Cow", 0, 0, false),
        node("Breed", 0, 99, true),
        edge("Treats", true),
        edge("Houses", false),
    ];
    let mut farm = Farm::with(&[("f.clt", &layout(&parts.concat()))]);
    assert_mentions(
        &farm.run("%classes --layout ~f.clt --hide nothing"),
        &["milk", "zebu"],
    );
    assert_mentions(
        &farm.run("%objects --layout ~f.clt"),
        &["it is for classes"],
    );
    let text = farm.run("%classes --layout ~f.clt");
    assert_mentions(
        &text,
        &[
            "litres",
            "--Houses--",
            "hidden: Breed, Treats, operations\nby f.clt",
        ],
    );
    assert!(!text.contains("milk") && !text.contains("zebu") && !text.contains("--Treats"));
}

#[test]
fn an_exported_layout_gives_the_same_places_and_hidden_parts() {
    let mut farm = Farm::with(&[]);
    farm.run("b := new Barn('a<&>b'); c := new Cow('elsa'); d := new Cow('berta'); insert (b, c) into Houses");
    let objects = ["a&lt;&amp;&gt;b", "elsa", "berta"];
    for (magic, ending, names) in [
        ("%classes", "clt", ["Cow", "Barn", "Vet"]),
        ("%objects", "olt", objects),
    ] {
        let shown = farm.run(&format!("{magic} --hide attributes, Houses"));
        let before = farm.corners(ending, names);
        assert!(
            farm.run(&format!("{magic} --layout ~out.{ending}"))
                .starts_with(&shown)
        );
        for (before, after) in before
            .iter()
            .flatten()
            .zip(farm.corners(ending, names).iter().flatten())
        {
            assert!(
                (before - after).abs() < 60.0,
                "{magic}: {before} became {after}"
            );
        }
    }
    assert_mentions(&farm.notebook.refusal("%export objects.clt"), &[".olt"]);
}

#[test]
fn a_file_of_no_use_gets_a_warning_and_the_automatic_layout() {
    let bomb = "<!DOCTYPE d [<!ENTITY a \"aaaa\"><!ENTITY b \"&a;&a;\">]><diagram_Layout><node><name>&b;</name></node></diagram_Layout>";
    let cut = &diagonal()[..150];
    let cases = [
        (cut.to_owned(), "damaged"),
        (String::new(), "places no box"),
        ("<svg/>".into(), "expected `diagram_Layout`"),
        ("just words".into(), "line 1"),
        (bomb.into(), "`&b;` is not expanded"),
        (
            diagonal().replace("300", "NaN"),
            "`NaN` is not a coordinate",
        ),
        (layout(&"<node>".repeat(200_000)), "damaged"),
        (
            layout(
                &[
                    node("Car", 0, 0, false),
                    node("Wheel", 9, 9, false),
                    node("Cow", 0, 9, true),
                ]
                .concat(),
            ),
            "another model",
        ),
    ];
    let automatic = Farm::with(&[]).run("%classes");
    for (text, cause) in cases {
        let mut farm = Farm::with(&[("farm_default.clt", &text)]);
        for cell in ["%classes", "%classes --layout ~farm_default.clt"] {
            assert_mentions(
                &farm.run(cell),
                &["warning", "farm_default.clt", cause, &automatic],
            );
        }
        assert_eq!(farm.run("%classes"), automatic);
    }
    assert_mentions(
        &Farm::with(&[])
            .notebook
            .refusal("%classes --layout missing.clt"),
        &["cannot read `missing.clt`"],
    );
}

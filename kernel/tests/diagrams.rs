//! What class and object diagrams show: after a change, with violations, and with parts hidden.

mod common;

use common::{Notebook, assert_mentions};
use soil_diagram::Picture;
use soil_kernel::Output;

const PORT: &str = "
class Port attributes name : String end
class Ship attributes tons : Integer flag : String operations moor(at : Port) end
class Tanker < Ship end
class Crate attributes kilos : Integer end
association Docks between Port[1] role port Ship[0..9] role ships end
association Holds between Ship[0..1] role ship Crate[*] role crates end
context Ship inv afloat: tons > 0";

fn fleet(ships: usize, crates: usize) -> Notebook {
    let mut notebook = Notebook::with(PORT);
    notebook.run(&format!(
        "p := new Port('kiel');
         for i in Sequence{{1..{ships}}} do
           s := new Ship('ship' + i.toString()); s.tons := 10; insert (p, s) into Docks;
           for j in Sequence{{1..{crates}}} do insert (s, new Crate) into Holds end
         end"
    ));
    notebook.run("%set diagrams on");
    notebook
}

#[track_caller]
fn picture(notebook: &mut Notebook, cell: &str) -> Picture {
    let pictures = notebook
        .run(cell)
        .outputs
        .into_iter()
        .filter_map(|output| match output {
            Output::Picture(picture) => Some(picture),
            _ => None,
        });
    let mut pictures: Vec<_> = pictures.collect();
    assert_eq!(pictures.len(), 1, "{cell}");
    pictures.remove(0)
}

#[track_caller]
fn assert_lacks(text: &str, fragments: &[&str]) {
    for fragment in fragments {
        assert!(!text.contains(fragment), "`{fragment}` is in:\n{text}");
    }
}

#[test]
fn one_changed_attribute_is_light_and_readable_in_a_state_of_any_size() {
    for (ships, crates) in [(1, 1), (3, 3), (5, 4), (9, 9), (9, 400)] {
        let shown = picture(&mut fleet(ships, crates), "@ship1.tons := 11");
        assert_mentions(&shown.text, &["tons = 11  [changed]", "kiel:Port"]);
        let bytes = shown.svg.len() + shown.png_base64().len() + shown.text.len();
        assert!(
            shown.width <= 930 && bytes < 32_000,
            "{ships}: {} px, {bytes} bytes",
            shown.width
        );
    }
}

#[test]
fn so_is_one_of_a_very_wordy_object() {
    let attributes: String = (0..80)
        .map(|i| format!("a{i} : String init: '{i} {}' ", "wordy words ".repeat(9)))
        .collect();
    let mut notebook = Notebook::with(&format!(
        "class Form attributes {attributes} end\nf := new Form"
    ));
    notebook.run("%set diagrams on");
    let shown = picture(&mut notebook, "f.a70 := 'new'");
    assert_mentions(&shown.text, &["a70 = 'new'  [changed]"]);
    assert!(shown.svg.len() + shown.png_base64().len() + shown.text.len() < 36_000);
}

#[test]
fn a_small_state_is_drawn_whole_and_so_is_a_new_one() {
    assert_lacks(
        &picture(&mut fleet(2, 1), "@ship1.tons := 11").text,
        &["not shown"],
    );
    let cell = "for i in Sequence{1..25} do insert (@ship1, new Crate) into Holds end";
    assert_lacks(&picture(&mut fleet(1, 1), cell).text, &["not shown"]);
}

#[test]
fn an_offender_is_marked_until_it_is_mended() {
    let mut notebook = fleet(2, 0);
    assert_eq!(
        picture(&mut notebook, "@ship2.tons := 0")
            .text
            .matches("afloat  [violated]")
            .count(),
        1
    );
    let asked = picture(&mut notebook, "%objects");
    assert_mentions(&asked.text, &["afloat  [violated]"]);
    assert_mentions(&asked.svg, &["Violating: ship2:Ship."]);
    notebook.run("constraints -flags Ship::afloat +d");
    assert_lacks(&picture(&mut notebook, "%objects").text, &["violated"]);
    notebook.run("constraints -flags Ship::afloat -d");
    assert_lacks(
        &picture(&mut notebook, "@ship2.tons := 5").text,
        &["violated"],
    );
    notebook.run("%set checks off");
    assert_lacks(
        &picture(&mut notebook, "@ship2.tons := 0").text,
        &["violated"],
    );
}

#[test]
fn nobody_is_blamed_for_an_existential_invariant() {
    let mut notebook = fleet(2, 0);
    notebook.run("context Ship existential inv heavy: tons > 99");
    assert_lacks(&picture(&mut notebook, "%objects").text, &["violated"]);
}

#[test]
fn a_broken_multiplicity_is_marked_at_the_object_and_at_the_ends() {
    let mut notebook = fleet(2, 0);
    let text = picture(
        &mut notebook,
        "insert (new Port('oslo'), @ship1) into Docks",
    )
    .text;
    assert_mentions(
        &text,
        &[
            "port: has 2, needs 1  [violated]",
            "kiel:Port (! 1) --Docks-- ship1",
            "oslo:Port (! 1) --Docks-- ship1",
            "kiel:Port --Docks-- ship2",
        ],
    );
    let text = picture(&mut notebook, "delete (@kiel, @ship2) from Docks").text;
    assert_mentions(&text, &["port: has 0, needs 1  [violated]"]);
}

#[test]
fn a_derived_value_is_marked_only_when_it_changes() {
    let mut notebook = Notebook::with(
        "class Bag_ attributes total : Integer derive: items.kilos->sum() count : Integer derive: items->size() end
         class Item attributes kilos : Integer init: 1 end
         association In between Bag_[0..1] role bag Item[*] role items end
         b := new Bag_; i := new Item; insert (b, i) into In",
    );
    notebook.run("%set diagrams on");
    let text = picture(&mut notebook, "i.kilos := 4").text;
    assert_mentions(&text, &["/total = 4  [changed]", "/count = 1\n"]);
    assert_eq!(notebook.result("b.total"), "4 : Integer");
    assert_mentions(
        &notebook.run("%%animate\ni.kilos := 6").text(),
        &["/total = 6  [changed]"],
    );
    notebook.run("%undo");
    notebook.run("%undo");
    assert_eq!(notebook.result("b.total"), "1 : Integer");
}

#[test]
fn parts_are_hidden_on_request_and_the_picture_says_so() {
    let mut notebook = fleet(2, 2);
    notebook.run("t := new Tanker('oiler')");
    let text = picture(&mut notebook, "%objects --hide Ship").text;
    assert_mentions(&text, &["kiel", "Crate1", "hidden: Ship"]);
    assert_lacks(&text, &["ship1", "oiler", "not shown"]);
    let text = picture(
        &mut notebook,
        "%objects @kiel --depth 2 --hide Holds , nulls --hide names",
    )
    .text;
    assert_mentions(&text, &["kiel:Port -- ship1:Ship", "tons = 10"]);
    assert_lacks(&text, &["Crate1", "flag"]);
    let text = picture(
        &mut notebook,
        "%classes --hide attributes,multiplicities, Docks",
    )
    .text;
    assert_mentions(&text, &["moor(at : Port)", "Ship (ship) --Holds--"]);
    assert_lacks(&text, &["tons", "0..1", "--Docks"]);
    assert_mentions(
        &notebook.refusal("%classes --hide roles, Crat"),
        &["`Crat`", "did you mean `Crate`"],
    );
}

#[test]
fn a_class_keeps_a_name_that_could_hide_a_detail() {
    let mut notebook = Notebook::with(&format!("{PORT}\nclass roles end"));
    let text = picture(&mut notebook, "%classes --hide roles").text;
    assert_mentions(&text, &["ships"]);
    assert_lacks(&text, &["\nroles\n"]);
}

#[test]
fn depth_follows_associations_and_generalizations() {
    let mut notebook = fleet(1, 0);
    let text = picture(&mut notebook, "%classes Port --depth 1").text;
    assert_mentions(&text, &["--Docks--", "2 more classes"]);
    assert_lacks(
        &picture(&mut notebook, "%classes Tanker --depth 2").text,
        &["not shown"],
    );
    assert_lacks(
        &picture(&mut notebook, "%classes Port --depth 9 --hide Docks").text,
        &["tons"],
    );
}

#[test]
fn settings_choose_for_the_pictures_that_come_unasked() {
    let mut notebook = fleet(9, 9);
    notebook.run("%set hide Crate, nulls");
    assert_eq!(notebook.run("%set hide").text(), "hide Crate, nulls\n");
    assert_lacks(
        &picture(&mut notebook, "@ship1.tons := 2").text,
        &[":Crate", "flag"],
    );
    assert_mentions(
        &picture(&mut notebook, "%objects @ship1").text,
        &["flag = null"],
    );
    notebook.run("%set hide nothing\n%set neighbours 0");
    assert_lacks(
        &picture(&mut notebook, "@ship1.tons := 3").text,
        &["kiel", "hidden"],
    );
    assert_mentions(
        &notebook.run("%set hide Cargo").text(),
        &["warning", "`Cargo`"],
    );
}

#[test]
fn the_player_shows_what_its_run_touches() {
    let text = fleet(6, 3)
        .run("%%animate\n@ship1.tons := 1\n@ship2.tons := 2")
        .text();
    assert_mentions(&text, &["ship1:Ship", "ship2:Ship", "kiel:Port"]);
    assert_lacks(&text, &["ship5"]);
}

#[test]
fn a_picture_that_is_asked_for_again_is_the_same() {
    let mut notebook = fleet(5, 3);
    let first = picture(&mut notebook, "%objects").svg;
    picture(&mut notebook, "%objects @ship1 --depth 1");
    assert!(picture(&mut notebook, "%objects").svg == first);
    notebook.run("destroy @ship3");
    let kept = picture(&mut notebook, "%objects").svg;
    assert!(picture(&mut notebook, "%objects --layout auto").svg != kept);
}

#[test]
fn what_can_be_hidden_is_completed() {
    let notebook = Notebook::with(PORT);
    for (line, wanted) in [
        ("%classes --hide Ta", "Tanker"),
        ("%objects --hide Ship, nu", "nulls"),
        ("%set hide roles,Do", "Docks"),
    ] {
        let found = notebook.workspace.complete(line, line.len());
        let names: Vec<_> = found.candidates.iter().map(|it| it.name.as_str()).collect();
        assert_eq!((names, found.start), (vec![wanted], line.len() - 2));
    }
}

#[test]
fn what_follows_from_a_change_is_marked_too() {
    let mut notebook = Notebook::with(
        "class Dog attributes rival : Dog end class Toy end
         association Owns between Dog[*] role owners Toy[*] role toys end
         association Chews between Dog[*] role chewers Toy[*] role chewed derived = self.toys end
         new Dog('rex'); new Dog('fido'); new Toy('ball'); rex.rival := fido",
    );
    notebook.run("%set diagrams on");
    for (cell, line) in [
        (
            "insert (rex, ball) into Owns",
            "--/Chews-- ball:Toy  [created]",
        ),
        (
            "delete (rex, ball) from Owns",
            "--/Chews-- ball:Toy  [removed]",
        ),
        ("destroy fido", "rival = null  [changed]"),
    ] {
        assert_mentions(&picture(&mut notebook, cell).text, &[line]);
    }
}

#[test]
fn of_many_changed_objects_the_offender_is_shown() {
    let cell = "for i in Sequence{1..60} do s := new Ship('s' + i.toString()); s.tons := 55 - i + 9 * (i - 55).max(0); insert (new Port, s) into Docks end";
    assert_mentions(
        &picture(&mut fleet(1, 0), cell).text,
        &["s55:Ship", "afloat  [violated]"],
    );
}

#[test]
fn a_forgotten_comma_gets_a_warning() {
    let mut notebook = Notebook::with(PORT);
    assert_mentions(
        &notebook.run("%classes --hide Ship Crate").text(),
        &["warning", "put a comma"],
    );
    assert_lacks(
        &notebook.run("%classes Crate --hide Ship").text(),
        &["warning"],
    );
}

#[test]
fn a_random_derived_value_is_not_taken_for_a_change() {
    let mut notebook = Notebook::with(
        "class Die attributes sides : Integer throw : Integer derive: 1000000.rand() end\nd := new Die",
    );
    notebook.run("%set diagrams on");
    let text = picture(&mut notebook, "d.sides := 6").text;
    assert!(
        text.lines()
            .any(|line| line.contains("/throw") && !line.contains("changed")),
        "{text}"
    );
}

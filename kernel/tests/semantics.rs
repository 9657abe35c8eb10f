//! Graph rules, TAAL and LPPS, cell by cell.

mod common;

use common::{Notebook, assert_mentions, words};
use soil_kernel::{Frontend, Output, Transcript, Workspace};
use soil_source::{Interrupt, Stop};

impl Notebook {
    fn after(cells: &[&str]) -> Notebook {
        let mut notebook = Notebook::new();
        cells.iter().for_each(|cell| drop(notebook.run(cell)));
        notebook
    }

    /// What the cell showed, and then its errors.
    fn failure(&mut self, cell: &str) -> String {
        let mut seen = Transcript::default();
        let errors = self.workspace.execute(cell, &mut seen).expect_err(cell);
        errors.iter().fold(seen.text(), |text, error| {
            format!("{text}{}\n", words(error))
        })
    }
}

fn markup(seen: &Transcript) -> String {
    let of = |output: &Output| match output {
        Output::Picture(picture) => picture.svg.clone(),
        Output::Html { html, .. } => html.clone(),
        _ => String::new(),
    };
    seen.outputs.iter().map(of).collect()
}

const LAMPS: [&str; 2] = [
    "%%graph room\na: Lamp, Off; b: Lamp, Off",
    "%%rule on\nx: Lamp; del x: Off; new x: On",
];

const CHAIN: &str = "%%taal
program chain { new Main().grow(2) }
class Link next: Link; note: String := '<i>it\\'s'; weight: Real := 0.minus(1.5); endclass
class Main extends Link
  grow(count: Integer) locals link: Link; {
    while count.largerThan(0) do link := new Link(); link.next := next; next := link; count := count.minus(1); endwhile
  }
endclass
endprogram";

#[test]
fn a_step_changes_the_graph_and_can_be_undone() {
    let mut notebook = Notebook::after(&LAMPS);
    assert_eq!(
        notebook.result("%explore room on on"),
        "3 states, 2 transitions, 1 final"
    );
    assert_mentions(
        &notebook.run("%apply room on 2").text(),
        &["match 2 of 2", "On", "Off"],
    );
    assert_mentions(
        &notebook.failure("%apply room on\n%apply room on"),
        &["`on` has 0 matches"],
    );
    assert_eq!(
        notebook.result("%explore room on"),
        "2 states, 1 transition, 1 final"
    );
    assert_eq!(
        notebook.result("%undo\n%explore room on"),
        "3 states, 2 transitions, 1 final"
    );
}

#[test]
fn a_state_is_drawn_with_a_shortest_way_to_it() {
    let mut notebook = Notebook::after(&LAMPS);
    let seen = notebook.run("%explore room on --state final").text();
    assert_mentions(&seen, &["s2 is reached in 2 steps: on, on", "On"]);
    assert!(!seen.contains("Off"));
    assert_mentions(
        &notebook.run("%explore room on --state s1").text(),
        &["in 1 step: on", "On", "Off"],
    );
    assert_mentions(
        &notebook.failure("%explore room on --state 3"),
        &["from 0 to 2"],
    );
    assert_mentions(
        &notebook.failure("%set states 2\n%explore room on --state final"),
        &["`states` limit"],
    );
}

#[test]
fn an_exploration_looks_for_a_state_in_which_a_rule_matches() {
    let mut notebook = Notebook::after(&LAMPS);
    notebook.run("%%rule mixed\nx: On; y: Off");
    assert_mentions(
        &notebook.run("%explore room on --until mixed").text(),
        &["`mixed` matches in s1", "in 1 step: on", "so far"],
    );
    notebook.run("%%rule both\nx: On, Off");
    assert_mentions(
        &notebook.run("%explore room on --until both").text(),
        &["`both` matches in no state", "3 states"],
    );
    let stopped = notebook.failure("%set states 2\n%explore room on --until both");
    assert!(stopped.contains("`states` limit") && !stopped.contains("no state"));
}

#[test]
fn wrong_calls_say_what_was_expected() {
    let mut notebook = Notebook::after(&LAMPS);
    for (cell, message) in [
        ("%explore rooom on", "did you mean `room`?"),
        (
            "%explore room",
            "usage: %explore [--state N|final] [--until RULE] GRAPH RULE...",
        ),
        ("%apply room on x", "from 1 to 2"),
        ("%%graph\na", "expected one name"),
        ("%%rule r\na -b c", "expected `->`"),
        ("%rule CreateExpp", "did you mean `CreateExp`?"),
        ("%rule WhileStat abstract", "no rule `WhileStat`"),
        ("%taal heap", "no TAAL program"),
        ("%taal hepa", "did you mean `heap`?"),
        ("%%lpps\na", "expected `project`"),
        ("%%lpps run a=yes\na", "`true` or `false`"),
        ("%%hln\nclass A {}", "CLASS.METHOD"),
    ] {
        assert_mentions(&notebook.failure(cell), &[message]);
    }
}

#[test]
fn an_infinite_system_shows_what_it_has() {
    let mut notebook = Notebook::after(&["%%graph none\n", "%%rule more\nnew x", "%set states 5"]);
    assert_mentions(
        &notebook.failure("%explore none more"),
        &["s4", "5 states, 4 transitions", "%set states 10"],
    );
}

#[test]
fn flattened_objects_are_an_instance_of_their_classes() {
    let model = "enum Fuel { coal, oil }
        class Stock attributes name : String end
        class Train < Stock attributes fuel : Fuel  spare : Car end
        class Car < Stock attributes tags : Set(Real) end
        class Driver end
        composition Pulls between Train[1] role train Car[1..*] role cars ordered end
        associationclass Shift between Driver[*] role drivers Train[*] role trains attributes hours : Integer end";
    let state = "t := new Train('t'); t.fuel := Fuel::oil; a := new Car('a'); b := new Car('b'); t.spare := a
        a.name := 'x; \\'y\\''; a.tags := Set{1.5}; d := new Driver('d')
        insert (t, b) into Pulls; insert (t, a) into Pulls; insert (d, t) into Shift";
    let mut notebook = Notebook::after(&[model, state]);
    assert_mentions(
        &notebook.run("%flatten").text(),
        &["5 nodes", "Stock", "fuel = Fuel::oil", "orderNext", "spare"],
    );
    assert_eq!(
        notebook.result("%typing objects"),
        "`objects` is an instance of the class model"
    );
    assert_mentions(
        &notebook.result("c := new Car('c')\n%flatten g\n%typing g"),
        &["not an instance", "rule 1", "`c` has 0 `train`"],
    );
}

#[test]
fn a_graph_is_exported_as_gxl_and_its_labels_stay_text() {
    let (mut notebook, folder) = (Notebook::new(), tempfile::tempdir().unwrap());
    assert!(!markup(&notebook.run("%%graph g\na: \"<b>\"; a -e-> c")).contains("<b>"));
    let path = folder.path().join("g.gxl");
    notebook.run(&format!("%export {}", path.display()));
    assert_mentions(
        &std::fs::read_to_string(path).unwrap(),
        &["<string>&lt;b&gt;</string>", "from=\"n0\" to=\"n1\""],
    );
}

#[test]
fn every_stage_of_a_taal_program_can_be_seen() {
    let mut notebook = Notebook::new();
    let first = markup(&notebook.run(CHAIN));
    assert!(first == markup(&notebook.run("%taal trace")) && !first.contains("<i>"));
    for (cell, pieces) in [
        (
            "%taal trace",
            &[
                "3. CreateExp",
                "4. ObjectType-ascend",
                "OperImpl-param-last",
            ][..],
        ),
        ("%taal heap", &["main1:Main", "next = link2"]),
        ("%taal syntax", &["Program", "superType → Link"]),
        (
            "%taal flow Main.grow",
            &["while count.largerThan(0)", "flowTrue"],
        ),
        (
            "%taal step 3",
            &["applies CreateExp", "ConstrFrame", "init"],
        ),
        ("%rule CreateExp", &["ConstrFrame"]),
        ("%rule CreateExp flow", &["flowIn"]),
    ] {
        assert_mentions(&notebook.run(cell).text(), pieces);
    }
    assert_mentions(&notebook.failure("%taal step 0"), &["from 1 to"]);
    assert_mentions(
        &notebook.failure("%set states 200\n%taal states"),
        &["200 states", "PredicateNode-true"],
    );
}

#[test]
fn the_heap_replaces_the_live_objects_until_undone() {
    let mut notebook = Notebook::after(&["class Old end", CHAIN, "%taal load", "%taal load"]);
    assert_eq!(
        notebook.result("main1.next.next.note + Link.allInstances->size().toString()"),
        r"'<i>it\'s3' : String"
    );
    assert_eq!(notebook.result("link1.weight"), "-1.5 : Real");
    assert_eq!(
        notebook.result("%undo\n%undo\nOld.allInstances->size()"),
        "0 : Integer"
    );
}

#[test]
fn names_that_ocl_has_taken_are_loaded_under_others() {
    let program = "%%taal\nprogram p { new OclAny() } class OclAny and: Integer := 4; size: OclAny := self; endclass endprogram";
    let mut notebook = Notebook::after(&[program]);
    assert_mentions(&notebook.run("%taal load").text(), &["loaded as `OclAny_`"]);
    assert_eq!(notebook.result("oclAny1.size.and"), "4 : Integer");
}

#[test]
fn a_stopped_run_shows_its_trace_and_can_be_looked_into() {
    let mut notebook = Notebook::after(&["%set steps 3000"]);
    let program = |body| {
        format!(
            "%%taal\nprogram p {{ new A().go() }} class A a: A; go() {{ {body} }} endclass endprogram"
        )
    };
    assert_mentions(
        &notebook.failure(&program("a.go();")),
        &["VarCallExp-attribute", "called on null", "\nA.go()\n"],
    );
    assert_mentions(
        &notebook.failure(&program("while true do endwhile")),
        &["3000. ", "`steps` limit"],
    );
    assert_mentions(&notebook.result("%taal states"), &["1 final"]);
    assert_mentions(
        &notebook.run("%taal trace").text(),
        &["stopped after 3000 steps", "3000. "],
    );
}

#[test]
fn an_interrupted_run_replaces_the_one_before() {
    /// Interrupts the cell at its first warning, which comes after the program is compiled.
    struct Impatient(Interrupt);
    impl Frontend for Impatient {
        fn output(&mut self, _: Output) {
            self.0.raise(Stop::User);
        }
    }
    let interrupt = Interrupt::default();
    let mut notebook = Notebook {
        workspace: Workspace::new(interrupt.clone()),
    };
    notebook.run(CHAIN);
    let program =
        "%%taal\nprogram late { new A().go(1) } class A go(n: Integer := 2) {} endclass endprogram";
    assert!(
        notebook
            .workspace
            .execute(program, &mut Impatient(interrupt.clone()))
            .is_err()
    );
    interrupt.clear();
    assert_mentions(
        &notebook.run("%taal heap").text(),
        &["the run of late stopped", "no objects"],
    );
}

#[test]
fn a_taal_file_runs() {
    let (folder, mut seen) = (tempfile::tempdir().unwrap(), Transcript::default());
    let path = folder.path().join("chain.taal");
    std::fs::write(&path, CHAIN.replace("%%taal\n", "").replace('\n', "\r\n")).unwrap();
    Workspace::default()
        .open(path.to_str().unwrap(), &mut seen)
        .unwrap();
    assert_mentions(&seen.text(), &["chain finished", "link2:Link"]);
}

#[test]
fn instructions_are_projected_and_run() {
    let mut notebook = Notebook::after(&["%set steps 1000"]);
    let seen = notebook.run("%%lpps project\n+p{*; q; *}");
    assert_mentions(&seen.text(), &["LPNA:Wa", "+p{*3; q; 1*}"]);
    assert_eq!(seen.result().unwrap(), "-p; !; q; ##1");
    assert_eq!(
        notebook.result("%%lpps relative\n+p{*; q; *}"),
        r"-p; !; q; \#3"
    );
    assert_eq!(
        notebook.result("%%lpps run p=true,false\n+p{*; q; *}"),
        "p; q; p"
    );
    assert_mentions(
        &notebook.failure("%%lpps run\np; ##1"),
        &["p; p; … and 400 more actions", "`steps` limit"],
    );
}

#[test]
fn a_run_plays_its_stacks_and_its_heap() {
    let mut notebook = Notebook::new();
    let seen = notebook.run(
        "%%lpps run\nics.push(7); knock; evs.create; evs.setclass(Door); evs.store(d)
        evs.compute(2, 0); evs.load(d); evs.setfield(hinges)",
    );
    assert_eq!(seen.result().unwrap(), "knock");
    assert_mentions(
        &seen.text(),
        &[
            "2. knock",
            "8. evs.setfield(hinges)",
            "Stack of ics, top first\n  7",
            "d = r1",
            "hinges = 2",
        ],
    );
    assert_mentions(
        &notebook.run("%%lpps run\nR##3; !; a; ##R").text(),
        &["part of  R##3", "ics.pop  ·  part of  ##R"],
    );
    assert_eq!(markup(&notebook.run("%%lpps run\na; b")), "");
}

#[test]
fn a_program_of_classes_ends_with_its_variables() {
    let mut notebook = Notebook::new();
    let seen =
        notebook.run("%%hln M.go\nclass M { instancefields { F = 1 < 2; } go() { X = new M; } }");
    assert!(
        seen.text().ends_with("X = r1:M\nX.F = 1\n"),
        "{}",
        seen.text()
    );
    assert_mentions(&markup(&seen), &["fc(&lt;, 2)", "soil-player"]);
    assert_eq!(
        notebook.result("%%hln M.go\nclass M { go() { X = 2 * -(9, +(1, 2)); } }"),
        "X = 12"
    );
    assert_eq!(
        notebook.result("%%iln M.go\n[M]; [go]; fc(3, 0); => X; end"),
        "X = 3"
    );
    assert_mentions(
        &notebook.failure("%%hln M.go\nclass M { go() { X = 1; X.go(); } }"),
        &["s.store(X)", "called on 1"],
    );
}

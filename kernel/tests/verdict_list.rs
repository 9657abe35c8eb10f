//! The verdict as a notebook shows it: a list in which each violation unfolds.

mod common;

use common::{Notebook, assert_mentions};
use soil_kernel::{Frontend, Output};

/// Keeps the last list, with its plain text.
#[derive(Default)]
struct Browser(String, String);

impl Frontend for Browser {
    fn output(&mut self, output: Output) {
        if let Output::Html { html, text } = output {
            *self = Browser(html, text);
        }
    }

    fn shows_html(&self) -> bool {
        true
    }
}

fn list(model: &str, cell: &str) -> Browser {
    let (mut notebook, mut browser) = (Notebook::with(model), Browser::default());
    notebook.workspace.execute(cell, &mut browser).unwrap();
    browser
}

const JARS: &str = "class Jar attributes label : String end
    context Jar inv short: label.size() < 3";

#[test]
fn a_violation_unfolds_to_its_why_and_keeps_its_plain_text() {
    let cell = "j := new Jar('jam'); j.label := '<b>$1'";
    let Browser(html, text) = list(JARS, cell);
    let mut terminal = Notebook::with(JARS);
    assert_eq!(text, terminal.run(cell).text());
    assert_eq!(text, "violated: Jar::short fails for jam\n");
    let summary = "✗ <b>violated:</b> Jar::short fails for jam</summary>";
    let value = "'&lt;b&gt;<span>$</span>1'";
    assert_mentions(&html, &["<details", summary, "with self = jam:", value]);

    let Browser(html, text) = list(JARS, &format!("{cell}\ncheck"));
    assert_eq!(text, terminal.run("check").text().trim_end());
    assert_mentions(&html, &["✓ <b>ok</b> structure", "<b>FAILED</b>", value]);
}

#[test]
fn a_structural_violation_unfolds_to_the_links() {
    let model = "class Box end class Lid end
        association Covers between Box[*] role boxes Lid[0..1] role lid end
        composition Holds between Box[*] role outer Box[*] role inner end";
    let cell = "new Box('a'); new Box('b'); new Box('c'); new Lid('x'); new Lid('y')
        insert (a, x) into Covers; insert (a, y) into Covers
        insert (a, b) into Holds; insert (b, a) into Holds; insert (c, b) into Holds";
    let reasons = [
        "a.lid in Covers: x, y\neach Box must have 0..1 Lid as `lid`",
        "b.outer in Holds: a, c",
        "a in b in a",
    ];
    assert_mentions(&list(model, cell).0, &reasons);
}

#[test]
fn the_list_has_a_bounded_weight() {
    let test = vec!["label.size() < 3"; 60].join(" or ");
    let model = |invariants: usize| {
        let rule = |i| format!("context Jar inv short{i}: {test}\n");
        let rules: String = (0..invariants).map(rule).collect();
        format!(
            "class Jar attributes label : String init: '{}' end {rules}",
            "<".repeat(500)
        )
    };
    let cell = "for i in Sequence{1..9} do new Jar end";
    let one = list(&model(1), cell).0;
    assert!(one.len() < 4_000, "{}", one.len());
    assert_mentions(&one, &["`%why Jar::short0` gives the reasons in full"]);
    let many = list(&model(40), cell).0;
    assert!(many.len() < 26_000, "{}", many.len());
    assert_mentions(&many, &["`check` lists them all"]);
}

#[test]
fn reasons_that_take_too_long_are_left_out() {
    // The first element decides the verdict. The tree counts all the counterexamples.
    let model = "class Jar end
        context Jar inv slow: Sequence{1..100000}->forAll(a |
            a > 1 and Sequence{1..100000}->forAll(b | (a * b).mod(7) < 7))";
    let Browser(html, _) = list(model, "new Jar('jam')");
    assert_mentions(
        &html,
        &["fails for jam", "`%why Jar::slow` gives the reasons"],
    );
}

#[test]
fn a_check_folds_the_many_constraints_that_hold() {
    let rules: String = (0..20).map(|i| format!(" inv fine{i}: true")).collect();
    let Browser(html, _) = list(&format!("class Jar end context Jar{rules}"), "check");
    assert_eq!(html.matches('✓').count(), 1);
    assert_mentions(&html, &["21 constraints</summary>", "Jar::fine19"]);
}

#[test]
fn the_reasons_give_way_to_the_picture_of_a_small_change() {
    #[derive(Default)]
    struct Scales(usize);
    impl Frontend for Scales {
        fn output(&mut self, output: Output) {
            self.0 += output.text().len();
            self.0 += match output {
                Output::Picture(it) => it.svg.len() + it.png_base64().len(),
                Output::Html { html, .. } => html.len(),
                _ => 0,
            };
        }

        fn shows_html(&self) -> bool {
            true
        }
    }
    let wordy = |i| {
        format!(
            "context Jar inv i{i}: {}\n",
            ["parts->forAll(p | p.label.size() < label.size())"; 12].join(" or ")
        )
    };
    let mut notebook = Notebook::with(&format!(
        "class Jar attributes label : String init: 'a label of many words' end
         association In between Jar[*] role wholes Jar[*] role parts end
         {}
         j := new Jar; for i in Sequence{{1..20}} do p := new Jar; p.label := (i * 7919).toString() + ' and more words'; insert (j, p) into In end",
        (0..14).map(wordy).collect::<String>()
    ));
    notebook.run("%set diagrams on");
    let mut scales = Scales::default();
    notebook
        .workspace
        .execute("j.label := 'x'", &mut scales)
        .unwrap();
    assert!((25_000..39_000).contains(&scales.0), "{}", scales.0);
}

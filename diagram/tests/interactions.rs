//! Sequence diagrams of runs that are long, or that fail.

use soil_diagram::{Interaction, Lifeline, Message, Step};

fn call(from: usize, to: usize, label: &str) -> Step {
    let label = label.into();
    Step::Message(Message::Call { from, to, label })
}

fn back() -> Step {
    let value = String::new();
    Step::Message(Message::Return { value })
}

fn failure(reason: &str) -> Step {
    let reason = reason.into();
    Step::Failure { reason, depth: 0 }
}

fn among(objects: usize, steps: impl IntoIterator<Item = Step>) -> Interaction {
    let object = |i| Lifeline::Object(format!("o{i}:Worker"));
    Interaction {
        lifelines: (0..objects).map(object).collect(),
        steps: steps.into_iter().collect(),
        caption: String::new(),
    }
}

#[test]
fn a_failure_is_marked_in_every_form() {
    let run = among(3, [call(0, 1, "a()"), call(1, 2, "b()"), failure("<no>")]);
    let picture = run.picture();
    assert!(picture.svg.contains(">failed: &lt;no&gt;<"));
    assert_eq!(picture.svg.matches(">!<").count(), 2);
    let text = "o0:Worker -> o1:Worker: a()  [did not return]
  o1:Worker -> o2:Worker: b()  [failed]
    FAILED in o2:Worker: <no>";
    assert_eq!(picture.text, text);
    let plantuml = run.plantuml();
    assert!(plantuml.contains("note over n2") && !plantuml.contains("<no>"));
    assert!(plantuml.ends_with("deactivate n2\ndeactivate n1\n@enduml\n"));
    assert!(!plantuml.contains("-->"));
}

#[test]
fn a_loop_and_a_recursion_are_folded_in_the_picture_alone() {
    let round = |i| [call(0, i, &format!("work({i})")), back()];
    let picture = among(51, (1..=50).flat_map(round)).picture();
    assert!(picture.svg.contains("48 more rounds") && picture.height < 300);
    assert!(picture.svg.contains("work(50)") && !picture.svg.contains("o25"));
    assert!(picture.text.contains("work(25)"));

    let down = (0..90).map(|i| call(0, 0, &format!("down({i})")));
    let svg = among(1, down.chain(vec![back(); 90])).picture().svg;
    assert!(svg.contains("88 more calls") && svg.contains("88 more returns"));
}

#[test]
fn many_lifelines_fit_a_page_under_repeated_heads() {
    let label = |i| format!("step{i}('{}')", "a long argument ".repeat(4));
    let run = among(41, (0..40).map(|i| call(i, i + 1, &label(i))));
    let picture = run.picture();
    assert!(picture.width <= 900, "{}", picture.width);
    assert!((0..40).all(|i| picture.svg.contains(&format!("step{i}("))));
    assert!(picture.svg.matches(":Worker<").count() > 41);
    assert_eq!(run.faults(), [""; 0]);
}

#[test]
fn the_failure_of_a_very_long_run_stays() {
    let rounds = || (0..5000).flat_map(|i| [call(0, 1, &format!("op{i}()")), back()]);
    let end = [call(0, 1, "last()"), failure("too late")];
    let picture = among(2, rounds().chain(end).chain(rounds())).picture();
    for shown in ["op0()", "last()", "too late", "10000 messages not drawn"] {
        assert!(picture.svg.contains(shown), "{shown}");
    }
    assert!(picture.text.lines().count() <= 300);
}

#[test]
fn any_order_of_steps_fits_a_page_without_faults() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let objects = rng.usize(..30);
        let name = |_| Lifeline::Object("Wö:".repeat(rng.usize(..30)));
        let lifelines = (0..objects).map(name).collect();
        let step = |_| {
            let (from, to) = (rng.usize(..=objects), rng.usize(..=objects));
            let (label, depth) = ("W, ".repeat(rng.usize(..40)), rng.usize(..9));
            let running = rng.bool().then_some(to);
            match rng.u8(..16) {
                0..7 => call(from, to, &label),
                7..11 => Step::Message(Message::Return { value: label }),
                11..13 => Step::Message(Message::Create { from, to }),
                13 => Step::Message(Message::Destroy { from, to }),
                14 => failure(&label),
                _ => Step::Gap {
                    label,
                    depth,
                    running,
                },
            }
        };
        let run = Interaction {
            lifelines,
            steps: (0..seed % 60).map(step).collect(),
            caption: String::new(),
        };
        assert_eq!(run.faults(), [""; 0], "seed {seed}");
        assert!(run.plantuml().ends_with("@enduml\n"));
        assert!(seed % 10 > 0 || run.picture().width <= 900, "seed {seed}");
    }
}

//! Seeded property tests on generated expressions and histories. `SEEDS=5000` makes them search
//! longer.
//!
//! A bench with optimising off runs the reference evaluator, which shares no fast path with the
//! compiled code.

mod generate;
mod reclaim;
mod rerun;

use generate::Generator;
use soil_kernel::{Output, Transcript, Workspace};
use soil_source::Source;

const START: &str = "
b1 := new Boat; b2 := new Boat; b3 := new Boat; b4 := new Ferry
for i in Sequence{1..5} do b := new Boat; b.load := i.mod(3); b.draft := i / 2; insert (b1, b) into Signals end
insert (b1, b2) into Towing; insert (b1, b3) into Towing; insert (b2, b4) into Signals; insert (b2, b3) into Charter
b2.flag := 'a'; b4.flag := 'a'; b3.rival := b1; b2.load := 2
n := 2; s := Set{2, 5}; t := s; l := Sequence{3, 1, 3}";

struct Bench(Workspace);

impl Bench {
    fn empty() -> Bench {
        let mut bench = Bench(Workspace::default());
        bench.run("%set diagrams off\n%set checks off").unwrap();
        bench
    }

    fn new(optimise: bool) -> Bench {
        let mut bench = Bench::empty();
        bench.0.session().settings.optimise = optimise;
        bench.run(include_str!("model.use")).unwrap();
        bench.run(START).unwrap();
        bench
    }

    fn run(&mut self, cell: &str) -> Result<Transcript, String> {
        let mut seen = Transcript::default();
        self.0
            .execute(cell, &mut seen)
            .map(|()| seen)
            .map_err(|errors| errors[0].message.clone())
    }

    fn result(&mut self, cell: &str) -> Result<Option<String>, String> {
        self.run(cell).map(|seen| seen.result())
    }

    /// The model, the objects, the links in their order, the variables and the states of machines.
    fn everything(&mut self) -> String {
        let saved = self.0.session().saved("").unwrap();
        saved.model + &saved.state
    }
}

fn seeds(usual: u64) -> impl Iterator<Item = (u64, Generator)> {
    (0..std::env::var("SEEDS").map_or(usual, |count| count.parse().unwrap()))
        .map(|seed| (seed, Generator::new(seed)))
}

/// The only errors that a well-typed program of the generator can meet.
fn is_run_time_error(message: &str) -> bool {
    [
        "overflow",
        "holds at most one",
        "precondition `small`",
        "is not enabled",
    ]
    .iter()
    .any(|part| message.contains(part))
}

#[test]
fn optimising_changes_no_value_and_no_error() {
    let (mut fast, mut plain) = (Bench::new(true), Bench::new(false));
    for (seed, mut generator) in seeds(3000) {
        let query = format!("?{}", generator.make("Any", 5));
        assert_eq!(
            fast.result(&query),
            plain.result(&query),
            "seed {seed}: {query}"
        );
    }
}

#[test]
fn a_search_in_a_loop_sees_what_the_loop_has_changed() {
    for (seed, mut generator) in seeds(120) {
        let (mut fast, mut plain) = (Bench::new(true), Bench::new(false));
        for _ in 0..3 {
            let cell = generator.make("Searching", 4);
            let printed = |bench: &mut Bench| bench.run(&cell).map(|seen| seen.text());
            let outcome = printed(&mut fast);
            assert_eq!(outcome, printed(&mut plain), "seed {seed}: {cell}");
            assert!(
                outcome
                    .as_ref()
                    .err()
                    .is_none_or(|it| is_run_time_error(it)),
                "seed {seed}: {cell}: {outcome:?}"
            );
            assert_eq!(fast.everything(), plain.everything(), "seed {seed}: {cell}");
        }
    }
}

#[test]
fn a_well_typed_expression_gives_a_value_of_its_type() {
    let mut bench = Bench::new(true);
    for (seed, mut generator) in seeds(2000) {
        let source = Source::new("", generator.make("Any", 4));
        let session = bench.0.session();
        match session.evaluate(&source.at(source.span())) {
            Ok(it) => assert!(
                session.world().model().admits(&it.ty, &it.value),
                "seed {seed}: {}",
                source.text()
            ),
            Err(errors) => assert!(
                is_run_time_error(&errors[0].message),
                "seed {seed}: {}",
                errors[0]
            ),
        }
    }
}

#[test]
fn a_printed_value_reads_back_equal() {
    let (mut bench, mut compared) = (Bench::new(true), 0);
    for (seed, mut generator) in seeds(1000) {
        let expression = generator.make("Any", 3);
        let Ok(Some(printed)) = bench.result(&format!("?{expression}")) else {
            continue;
        };
        let same = format!(
            "?({expression}) = {}",
            printed.rsplit_once(" : ").unwrap().0
        );
        assert_eq!(
            bench.result(&same),
            Ok(Some("true : Boolean".into())),
            "seed {seed}: {same}"
        );
        compared += 1;
    }
    assert!(compared > 0);
}

#[test]
fn optimising_changes_no_effect_and_feedback_agrees_with_a_full_check() {
    for (seed, mut generator) in seeds(150) {
        let (mut fast, mut plain) = (Bench::new(true), Bench::new(false));
        for step in 0..30 {
            let cell = match generator.random.u8(..12) {
                0 if step > 15 => "%undo\n%redo\n%undo".into(),
                _ => generator.make("Do", 3),
            };
            let outcome = fast.result(&cell);
            assert_eq!(outcome, plain.result(&cell), "seed {seed}: {cell}");
            assert!(
                outcome
                    .as_ref()
                    .err()
                    .is_none_or(|it| is_run_time_error(it)),
                "seed {seed}: {cell}: {outcome:?}"
            );
            assert_eq!(fast.everything(), plain.everything(), "seed {seed}: {cell}");
            if generator.random.u8(..4) == 0 {
                continue;
            }
            let outputs = plain.run("check").unwrap().outputs;
            let Some(Output::Verdict { verdict, .. }) = outputs.last() else {
                panic!("no verdict")
            };
            let broken: Vec<_> = verdict
                .findings
                .iter()
                .filter(|it| !it.holds)
                .cloned()
                .collect();
            assert_eq!(
                fast.0.session().feedback().broken,
                broken,
                "seed {seed}: {cell}"
            );
        }
    }
}

#[test]
fn a_failed_cell_and_undo_restore_everything() {
    for (seed, mut generator) in seeds(30) {
        let mut bench = Bench::new(true);
        let mut states = vec![bench.everything()];
        for _ in 0..15 {
            let declaration = [
                "",
                "",
                "",
                "class Ferry < Boat attributes cars : Integer init = 4 end\n",
            ];
            let declaration = generator.random.choice(declaration).unwrap();
            let cell = format!(
                "{declaration}{}\n!new Boat\n{}",
                generator.make("Do", 3),
                generator.make("Do", 3)
            );
            assert!(
                bench
                    .run(&format!("{cell}\n?9223372036854775807 + 1"))
                    .is_err()
            );
            assert_eq!(
                Some(&bench.everything()),
                states.last(),
                "seed {seed}: {cell}"
            );
            if bench.run(&cell).is_ok() {
                states.push(bench.everything());
            }
        }
        for state in states.iter().rev().skip(1) {
            bench.run("%undo").unwrap();
            assert_eq!(bench.everything(), *state, "seed {seed}");
        }
        for state in &states[1..] {
            bench.run("%redo").unwrap();
            assert_eq!(bench.everything(), *state, "seed {seed}");
        }
    }
}

#[test]
fn saving_and_opening_give_the_same_model_and_state() {
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().join("harbour").display().to_string();
    let probe =
        "?Boat.allInstances->sortedBy(useToId())->collectNested(b | Tuple{b = b, load = b.load, draft = b.draft,
        flag = b.flag, log = b.log, seen = b.seen, rival = b.rival, tows = b.tows, hearers = b.hearers, hired = b.hired,
        host = b.host, moored = b.oclIsInState(moored)})\n?Charter.allInstances.fee\n%vars\ncheck";
    for (seed, mut generator) in seeds(25) {
        let (mut saved, mut opened) = (Bench::new(true), Bench::empty());
        (0..25).for_each(|_| drop(saved.run(&generator.make("Do", 3))));
        saved.run(&format!("%save {name}")).unwrap();
        opened
            .run(&format!("%open {name}.use\n%open {name}.soil"))
            .unwrap();
        assert_eq!(opened.everything(), saved.everything(), "seed {seed}");
        assert_eq!(
            opened.run(probe).map(|it| it.text()),
            saved.run(probe).map(|it| it.text()),
            "seed {seed}"
        );
    }
}

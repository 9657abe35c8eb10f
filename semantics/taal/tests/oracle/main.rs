//! The rules against an ordinary interpreter, on generated programs.

mod generate;
mod interpret;

use std::sync::Arc;

use fastrand::Rng;
use interpret::{Halt, Heap, interpret};
use soil_source::{Diagnostic, Guard, Limit, Source};
use soil_taal::{Program, Run};

fn compile(text: &str) -> Result<Program, Vec<Diagnostic>> {
    let source = Source::new("generated", text);
    Program::compile(&source.at(source.span()), &Guard::default())
}

#[test]
fn the_rules_leave_the_heap_that_the_interpreter_does() {
    let (mut rng, mut finished, mut faults, mut steps) = (Rng::with_seed(5), 0, 0, 0);
    for _ in 0..400 {
        let model = generate::model(&mut rng);
        let program =
            compile(&model.to_string()).unwrap_or_else(|errors| panic!("{}\n{model}", errors[0]));
        let (wanted, halt) = interpret(&model);
        if halt == Some(Halt::OutOfFuel) {
            continue;
        }
        let mut run = Run::new(Arc::new(program));
        let error = run.finish(&Guard::default()).err();
        let plain = |slots: Vec<soil_taal::Slot>| {
            slots
                .into_iter()
                .map(|slot| (slot.name, slot.value))
                .collect()
        };
        let heap: Heap = run
            .objects()
            .map(|object| (object.class, plain(object.attributes)))
            .collect();
        assert_eq!(
            (heap, error.is_some()),
            (wanted, halt.is_some()),
            "{error:?}\n{model}"
        );
        assert!(
            error.is_none_or(|error| error.message != "no rule applies"),
            "{model}"
        );
        *if halt.is_some() {
            &mut faults
        } else {
            &mut finished
        } += 1;
        steps += run.steps();
    }
    assert!(
        finished > 100 && faults > 20 && steps > 50_000,
        "{finished} finished, {faults} faults, {steps} steps"
    );
}

#[test]
fn flow_graphs_are_as_definition_6_1_asks() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..50 {
        let model = generate::model(&mut rng);
        let program = compile(&model.to_string()).unwrap();
        let graph = program.graph();
        for node in graph.nodes() {
            let labels: Vec<&str> = graph
                .edges_from(node)
                .map(|edge| graph.text(edge.label))
                .collect();
            let mut flow: Vec<&str> = labels
                .iter()
                .copied()
                .filter(|label| label.starts_with("flow"))
                .collect();
            flow.sort_unstable();
            let wanted: &[&str] = match (
                labels.contains(&"PredicateNode"),
                labels.contains(&"FlowElement"),
            ) {
                (true, _) => &["flowFalse", "flowTrue"],
                (_, true) => &["flowNext"],
                _ => &[],
            };
            assert!(
                flow == wanted && !labels.contains(&"FlowTmp"),
                "{labels:?}\n{model}"
            );
        }
    }
}

#[test]
fn the_abstract_run_can_do_what_the_concrete_run_does() {
    let (mut rng, mut guard, mut compared) = (Rng::with_seed(7), Guard::default(), 0);
    guard.limits.set(Limit::States, 1500);
    for _ in 0..60 {
        let model = generate::model(&mut rng);
        let program = Arc::new(compile(&model.to_string()).unwrap());
        let system = program.states(&guard);
        if system.stopped.is_some() {
            continue;
        }
        let (mut run, mut possible) = (Run::new(program), vec![0]);
        while run.advance(&guard).unwrap_or(false) {
            let rule = run.last_step().unwrap().rule.name.trim_end_matches("-null");
            let taken = system
                .transitions
                .iter()
                .filter(|step| system.rules[step.rule as usize] == rule);
            possible = taken
                .filter(|step| possible.contains(&step.from))
                .map(|step| step.to)
                .collect();
            assert!(
                !possible.is_empty(),
                "step {} ({rule}) of\n{model}",
                run.steps()
            );
        }
        compared += 1;
    }
    assert!(compared > 10, "only {compared} programs were small enough");
}

#[test]
fn damaged_programs_run_or_get_a_located_error() {
    let (mut rng, mut guard) = (Rng::with_seed(8), Guard::default());
    guard.limits.set(Limit::Steps, 2000);
    for _ in 0..600 {
        let text = generate::model(&mut rng)
            .to_string()
            .replace('.', " . ")
            .replace('(', " ( ")
            .replace(';', " ; ");
        let mut words: Vec<&str> = text.split_whitespace().collect();
        let at = rng.usize(..words.len());
        let others = [
            "",
            "null",
            "'é",
            "1.5",
            "super",
            "\\",
            words[rng.usize(..words.len())],
        ];
        words[at] = others[rng.usize(..others.len())];
        let errors = match compile(&words.join(" ")) {
            Ok(program) => Run::new(Arc::new(program))
                .finish(&guard)
                .err()
                .into_iter()
                .collect(),
            Err(errors) => errors,
        };
        assert!(
            errors
                .iter()
                .all(|error| error.location.is_some() && error.message != "no rule applies"),
            "{errors:?}"
        );
    }
}

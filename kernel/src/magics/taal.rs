//! Magics for TAAL.
//!
//! `%%taal` runs a program and keeps the run, for `%taal` to look into. Runs are deterministic, so
//! an earlier step is shown by running again up to there.

use std::rc::Rc;
use std::sync::Arc;

use soil_diagram::{Diagram, Player};
use soil_source::{Diagnostic, Limit, Location, Stop};
use soil_taal::{Fragment, Program, RuleSet, Run};

use super::graphs::{STATE, announce_graph, report, show_chosen_state};
use super::rules::restore;
use super::taal_load::load;
use crate::cell::Handler::{Controls, Taal};
use crate::cell::{Console, Context, Done, Flag, Invocation, Magic, TaalRuns, Takes, split_word};
use crate::views::graph::{MOST_NODES, graph_diagram};
use crate::views::taal::{
    NODES_IN_A_STATE, conclude, construction_player, description, execution_diagram, flow_diagram,
    heap_diagram, record,
};
use crate::views::transitions::transition_diagram;
use crate::views::{Figure, counted};

const VIEWS: &[&str] = &[
    "trace", "syntax", "flow", "heap", "step", "states", "load", "graph", "restore",
];
const STEPS: Flag = Flag {
    name: "--steps",
    value: "",
    help: "With `flow`, plays the construction of the flow graphs rule by rule.",
};
const ENDLESS: &str =
    "any condition may go either way, so recursion or a loop that makes objects has no last state";
/// Several flow elements share a box.
const FLOW_ELEMENTS: usize = 3 * MOST_NODES;

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%taal", options: &[], usage: "", run: Taal(run_program), takes: Takes::Program(&["taal"]),
        help: "Runs a TAAL program by graph rules, and shows the trace in a player." },
    Magic { name: "%taal", options: &[STATE, STEPS], usage: "trace|heap|states|load [N]|step N|graph NAME [N]|syntax [CLASS[.OP]]|flow [CLASS[.OP]]|restore [RULE]", run: Controls(view), takes: Takes::Words(VIEWS),
        help: "Shows a stage of the last TAAL program, loads its heap as the live objects, keeps a state as a graph, or brings back rules that you replaced." },
];

fn run_program(runs: &mut TaalRuns, console: &mut Console, invocation: &Invocation) -> Done {
    // A short program may start on the line of the magic.

    let text = if invocation.words().is_empty() {
        invocation.body.clone()
    } else {
        invocation.code()
    };
    let guard = console.guard();
    let replaced = runs.semantics.replaced(&RuleSet::ALL);
    if !replaced.is_empty() {
        let names = replaced.join("`, `");
        console.say(format!(
            "with your own `{names}`; `%taal restore` brings back TAAL's"
        ));
    }
    let program = Program::compile_with(&text, runs.semantics.clone(), &guard)?;
    console.warn_all(program.warnings().iter().cloned());
    let mut run = Run::new(Arc::new(program));
    let mut player = Player::default();
    let outcome = record(&mut run, &mut player, &guard).and_then(|()| run.finish(&guard));
    conclude(&run, &mut player);
    if let Err(error) = console.play_run(&player, outcome) {
        // Short of memory, the run is better dropped.
        runs.stopped = (error.stop != Some(Stop::Memory)).then(|| Rc::new(run));
        return Err(error.into());
    }
    let steps = counted(run.steps(), "step");
    let objects = counted(run.object_count(), "object");
    console.say(format!(
        "{} finished after {steps}, with {objects}",
        run.program().name()
    ));
    runs.stopped = None;
    runs.finished = Some(Rc::new(run));
    Ok(())
}

/// It takes the whole cell for `load`, which runs declarations and statements, and for `graph` and
/// `restore`, which change the graphs and rules.
fn view(context: &mut Context, invocation: &Invocation) -> Done {
    let (name, rest) = invocation.split();
    if !VIEWS.contains(&name) {
        let error = Diagnostic::error(format!("expected one of {}", VIEWS.join(", ")));
        return Err(error.suggest(name, VIEWS).into());
    }
    if !rest.text().is_empty() && ["trace", "heap", "states"].contains(&name) {
        return Err(invocation.misuse(format!("expected nothing after `{name}`")));
    }
    for (flag, view) in [(STATE, "states"), (STEPS, "flow")] {
        if name != view && invocation.option(flag.name).is_some() {
            return Err(invocation.misuse(format!("`{}` goes with `{view}`", flag.name)));
        }
    }
    if name == "restore" {
        return context
            .languages
            .with_graphs(context.session, |library, _| {
                restore(library, &mut context.console, &rest)
            });
    }
    let runs = context.languages.taal_runs(context.session);
    let console = &mut context.console;
    let run = latest_run(runs, console)?;
    let program = run.program();
    match name {
        "trace" => show_trace(console, &run),
        "syntax" => draw_part(
            console,
            program,
            &program.syntax(&rest, MOST_NODES)?,
            graph_diagram,
        ),
        "flow" if invocation.option(STEPS.name).is_some() => {
            show_construction(console, program, &rest)
        }
        "flow" => draw_part(
            console,
            program,
            &program.flow(&rest, FLOW_ELEMENTS)?,
            flow_diagram,
        ),
        "heap" => show_heap(console, &run),
        "step" => show_step(console, &run, &rest),
        "states" => show_states(console, program, invocation.option(STATE.name)),
        "graph" => keep_state(context, &run, &rest),
        _ if rest.text().is_empty() => load(context, &run),
        _ => {
            let earlier = replay(console, &run, &rest, 1)?;
            load(context, &earlier)
        }
    }
}

/// Says so if it did not finish, or followed other rules than the next run would.
fn latest_run(runs: TaalRuns, console: &mut Console) -> Result<Rc<Run>, Diagnostic> {
    let latest = runs.stopped.as_ref().or(runs.finished.as_ref());
    if latest.is_some_and(|run| *run.program().semantics() != runs.semantics) {
        console.say("the rules have changed since this run; run the program again to use them");
    }
    if let Some(run) = runs.stopped {
        let steps = counted(run.steps(), "step");
        console.say(format!(
            "the run of {} stopped after {steps}",
            run.program().name()
        ));
        return Ok(run);
    }
    runs.finished.ok_or_else(|| {
        Diagnostic::error("no TAAL program has run yet")
            .hint("write one in a cell that starts with `%%taal`")
    })
}

fn show_trace(console: &mut Console, run: &Run) -> Done {
    let mut guard = console.guard();
    guard.limits.set(Limit::Steps, run.steps());
    let mut player = Player::default();
    // The replay ends as the run did, and only an interrupt is news.
    if let Err(error) = record(&mut Run::new(run.program().clone()), &mut player, &guard)
        && error.stop.is_some()
    {
        return Err(error.into());
    }
    conclude(run, &mut player);
    Ok(console.play(&player)?)
}

fn show_heap(console: &mut Console, run: &Run) -> Done {
    if run.object_count() == 0 {
        console.say(format!("{} has made no objects", run.program().name()));
    } else {
        let heap = run.heap(&console.guard())?;
        console.draw(Figure::Graph(heap_diagram(run), Rc::new(heap)))?;
    }
    Ok(())
}

fn show_states(console: &mut Console, program: &Program, wanted: Option<&Location>) -> Done {
    let mut system = program.states(&console.guard());
    if let Some(wanted) = wanted {
        show_chosen_state(console, &system, wanted, |state| {
            program.state(&system, state)
        })?;
    } else if system.state_count() > 0 {
        let diagram = transition_diagram(&system, |state| vec![program.position(&system, state)]);
        console.draw_found(diagram, system.stopped.as_ref())?;
    }
    // A replaced rule can fail for reasons of its own.
    let is_own = program
        .semantics()
        .replaced(&[RuleSet::Abstract])
        .is_empty();
    if is_own {
        system.stopped = system.stopped.map(|error| error.detail(ENDLESS));
    }
    report(console, system)
}

/// What is exported as GXL is the whole program graph.
fn draw_part(
    console: &mut Console,
    program: &Program,
    part: &Fragment,
    draw: fn(&soil_graph::Graph) -> Diagram,
) -> Done {
    let mut diagram = draw(&part.graph);
    if part.is_partial {
        diagram.caption =
            "this is only the first part; name a class, or `CLASS.OPERATION`, to see less at once"
                .into();
    }
    console.draw(Figure::Graph(diagram, Rc::new(program.graph().clone())))?;
    Ok(())
}

fn show_construction(console: &mut Console, program: &Program, part: &Location) -> Done {
    let (steps, count) = program.flow_steps(part, Player::MAX_FRAMES, &console.guard())?;
    console.play(&construction_player(program, &steps))?;
    if count > steps.len() {
        console.say(format!(
            "these are the first {} of {count} steps; name a class, or `CLASS.OPERATION`, to see less at once",
            steps.len()
        ));
    }
    Ok(())
}

/// The run as it was after a step, whose number is at least `first`.
fn replay(
    console: &Console,
    whole: &Run,
    number: &Location,
    first: usize,
) -> Result<Run, Diagnostic> {
    let last = whole.steps();
    let wanted = number
        .text()
        .parse()
        .ok()
        .filter(|step| (first..=last).contains(step));
    let wanted = wanted.ok_or_else(|| {
        Diagnostic::error(format!(
            "expected the number of a step, from {first} to {last}"
        ))
    })?;
    let mut run = Run::new(whole.program().clone());
    let guard = console.guard();
    while run.steps() < wanted && run.advance(&guard)? {}
    Ok(run)
}

fn show_step(console: &mut Console, whole: &Run, number: &Location) -> Done {
    let run = replay(console, whole, number, 1)?;
    if let Some(step) = run.last_step() {
        console.say(format!(
            "step {} applies {} at `{}`. {}",
            run.steps(),
            step.rule.name,
            step.subject,
            description(run.program(), RuleSet::Concrete, step.rule)
        ));
    }
    let diagram = execution_diagram(&run.fragment(NODES_IN_A_STATE));
    console.draw(Figure::Graph(diagram, Rc::new(run.state())))?;
    Ok(())
}

/// `%taal graph NAME [N]`.
fn keep_state(context: &mut Context, whole: &Run, arguments: &Location) -> Done {
    let (name, number) = split_word(arguments);
    if name.is_empty() {
        return Err(Diagnostic::error("expected a name for the graph").into());
    }
    let run = match number.text() {
        "" => Run::new(whole.program().clone()),
        _ => replay(&context.console, whole, &number, 0)?,
    };
    context
        .languages
        .with_graphs(context.session, |library, _| {
            Ok(announce_graph(
                library,
                &mut context.console,
                name,
                run.abstract_state(),
            )?)
        })
}

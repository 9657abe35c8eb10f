//! Magics for TAAL.
//!
//! `%%taal` runs a program and keeps the run, for `%taal` to look into. Runs are deterministic, so
//! an earlier step is shown by running again up to there.

use std::rc::Rc;
use std::sync::Arc;

use soil_diagram::{Diagram, Player};
use soil_source::{Diagnostic, Limit, Location, Stop};
use soil_taal::{Fragment, Program, Run};

use super::graphs::report;
use super::taal_load::load;
use crate::cell::Handler::{Controls, Taal};
use crate::cell::{Console, Context, Done, Invocation, Magic, TaalRuns, Takes};

use crate::views::graph::{MOST_NODES, graph_diagram, marked_graph_diagram};
use crate::views::taal::{conclude, flow_diagram, heap_diagram, record};
use crate::views::transitions::transition_diagram;
use crate::views::{Figure, counted};

const VIEWS: &[&str] = &["trace", "syntax", "flow", "heap", "step", "states", "load"];
const ENDLESS: &str =
    "any condition may go either way, so recursion or a loop that makes objects has no last state";
const NODES_IN_A_STEP: usize = 40;
/// Several flow elements share a box.
const FLOW_ELEMENTS: usize = 3 * MOST_NODES;

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%%taal", options: &[], usage: "", run: Taal(run_program), takes: Takes::Program("taal"),
        help: "Runs a TAAL program by graph rules, and shows the trace in a player." },
    Magic { name: "%taal", options: &[], usage: "trace|heap|states|load|step N|syntax [CLASS[.OP]]|flow [CLASS[.OP]]", run: Controls(view), takes: Takes::Words(VIEWS),
        help: "Shows a stage of the last TAAL program, or loads its heap as the live objects." },
];

fn run_program(runs: &mut TaalRuns, console: &mut Console, invocation: &Invocation) -> Done {
    // A short program may start on the line of the magic.

    let text = if invocation.words().is_empty() {
        invocation.body.clone()
    } else {
        invocation.code()
    };
    let guard = console.guard();
    let program = Program::compile(&text, &guard)?;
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

/// Only `load` needs the cell, to run the declarations and statements that it writes.
fn view(context: &mut Context, invocation: &Invocation) -> Done {
    let (name, rest) = invocation.split();
    if !VIEWS.contains(&name) {
        let error = Diagnostic::error(format!("expected one of {}", VIEWS.join(", ")));
        return Err(error.suggest(name, VIEWS).into());
    }
    if !rest.text().is_empty() && !["syntax", "flow", "step"].contains(&name) {
        return Err(invocation.misuse(format!("expected nothing after `{name}`")));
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
        "flow" => draw_part(
            console,
            program,
            &program.flow(&rest, FLOW_ELEMENTS)?,
            flow_diagram,
        ),
        "heap" => show_heap(console, &run),
        "step" => show_step(console, &run, &rest),
        "states" => show_states(console, program),
        _ => load(context, &run),
    }
}

/// Says so if it did not finish.
fn latest_run(runs: TaalRuns, console: &mut Console) -> Result<Rc<Run>, Diagnostic> {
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
        console.draw(Figure::Diagram(heap_diagram(run)))?;
    }
    Ok(())
}

fn show_states(console: &mut Console, program: &Program) -> Done {
    let mut system = program.states(&console.guard());
    if system.state_count() > 0 {
        let diagram = transition_diagram(&system, |state| vec![program.position(&system, state)]);
        console.draw_found(diagram, system.stopped.as_ref())?;
    }
    system.stopped = system.stopped.map(|error| error.detail(ENDLESS));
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

fn show_step(console: &mut Console, whole: &Run, number: &Location) -> Done {
    let wrong = || {
        Diagnostic::error(format!(
            "expected the number of a step, from 1 to {}",
            whole.steps()
        ))
    };
    let wanted = number
        .text()
        .parse()
        .ok()
        .filter(|step| (1..=whole.steps()).contains(step))
        .ok_or_else(wrong)?;
    let mut run = Run::new(whole.program().clone());
    let guard = console.guard();
    while run.steps() < wanted && run.advance(&guard)? {}
    if let Some(step) = run.last_step() {
        console.say(format!(
            "step {wanted} applies {} at `{}`. {}",
            step.rule.name, step.subject, step.rule.description
        ));
    }
    let Fragment {
        graph,
        new_nodes,
        new_edges,
        is_partial,
    } = run.fragment(NODES_IN_A_STEP);
    let mut diagram = marked_graph_diagram(&graph, &new_nodes, &new_edges);
    if is_partial {
        diagram.caption = "only the nodes nearest to the running frame are drawn".into();
    }
    console.draw(Figure::Diagram(diagram))?;
    Ok(())
}

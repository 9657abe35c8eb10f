//! Magics for TAAL.

use std::rc::Rc;
use std::sync::Arc;

use soil_diagram::{Diagram, Player};
use soil_source::{Diagnostic, Limit, Location, Stop};
use soil_taal::{Fragment, Program, Run};

use super::graphs::report;
use super::taal_load::load;
use crate::cell::{Context, Done, Invocation, Magic, Takes};
use crate::output::Output;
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
    Magic { name: "%%taal", options: &[], usage: "", run: run_program, takes: Takes::Program("taal"),
        help: "Runs a TAAL program by graph rules, and shows the trace in a player." },
    Magic { name: "%taal", options: &[], usage: "trace|heap|states|load|step N|syntax [CLASS[.OP]]|flow [CLASS[.OP]]", run: view, takes: Takes::Words(VIEWS),
        help: "Shows a stage of the last TAAL program, or loads its heap as the live objects." },
];

/// The last run that finished.
#[derive(Default)]
struct Finished(Option<Rc<Run>>);

fn run_program(context: &mut Context, invocation: &Invocation) -> Done {
    // A short program may start on the line of the magic.
    let Location { source, span } = &invocation.body;
    let text = if invocation.words().is_empty() {
        invocation.body.clone()
    } else {
        source.at(invocation.arguments.span.to(*span))
    };
    let guard = context.session.guard();
    let program = Program::compile(&text, &guard)?;
    program
        .warnings()
        .iter()
        .for_each(|warning| context.output(Output::Warning(warning.clone())));
    let (mut run, mut player) = (Run::new(Arc::new(program)), Player::default());
    let outcome = record(&mut run, &mut player, &guard).and_then(|()| run.finish(&guard));
    conclude(&run, &mut player);
    if let Err(error) = context.play_run(&player, outcome) {
        // Short of memory, the run is better dropped.
        context.desk.stopped_run = (error.stop != Some(Stop::Memory)).then(|| Rc::new(run));
        return Err(error.into());
    }
    let (steps, objects) = (
        counted(run.steps(), "step"),
        counted(run.object_count(), "object"),
    );
    context.say(format!(
        "{} finished after {steps}, with {objects}",
        run.program().name()
    ));
    context.desk.stopped_run = None;
    context.keep(Finished(Some(Rc::new(run))));
    Ok(())
}

fn view(context: &mut Context, invocation: &Invocation) -> Done {
    let (name, rest) = invocation.split();
    if !VIEWS.contains(&name) {
        let error = Diagnostic::error(format!("expected one of {}", VIEWS.join(", ")));
        return Err(error.suggest(name, VIEWS).into());
    }
    if !rest.text().is_empty() && !["syntax", "flow", "step"].contains(&name) {
        return Err(invocation.misuse(format!("expected nothing after `{name}`")));
    }
    let missing = || {
        Diagnostic::error("no TAAL program has run yet")
            .hint("write one in a cell that starts with `%%taal`")
    };
    let run = context
        .desk
        .stopped_run
        .clone()
        .or(context.kept::<Finished>().0.clone())
        .ok_or_else(missing)?;
    if context.desk.stopped_run.is_some() {
        context.say(format!(
            "the run of {} stopped after {}",
            run.program().name(),
            counted(run.steps(), "step")
        ));
    }
    let (program, guard) = (run.program(), context.session.guard());
    match name {
        "trace" => {
            let (mut player, mut guard) = (Player::default(), guard);
            guard.limits.set(Limit::Steps, run.steps());
            // The replay ends as the run did, and only an interrupt is news.
            if let Err(error) = record(&mut Run::new(program.clone()), &mut player, &guard)
                && error.stop.is_some()
            {
                return Err(error.into());
            }
            conclude(&run, &mut player);
            context.play(&player)?;
        }
        "syntax" => draw_part(
            context,
            program,
            &program.syntax(&rest, MOST_NODES)?,
            graph_diagram,
        )?,
        "flow" => draw_part(
            context,
            program,
            &program.flow(&rest, FLOW_ELEMENTS)?,
            flow_diagram,
        )?,
        "heap" if run.object_count() == 0 => {
            context.say(format!("{} has made no objects", program.name()))
        }
        "heap" => context.draw(Figure::Diagram(heap_diagram(&run)))?,
        "step" => show_step(context, &run, &rest)?,
        "states" => {
            let mut system = program.states(&guard);
            if system.state_count() > 0 {
                let diagram =
                    transition_diagram(&system, |state| vec![program.position(&system, state)]);
                context.draw_found(diagram, system.stopped.as_ref())?;
            }
            system.stopped = system.stopped.map(|error| error.detail(ENDLESS));
            report(context, system)?;
        }
        _ => load(context, &run)?,
    }
    Ok(())
}

/// What is exported as GXL is the whole program graph.
fn draw_part(
    context: &mut Context,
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
    context.draw(Figure::Graph(diagram, Rc::new(program.graph().clone())))?;
    Ok(())
}

fn show_step(context: &mut Context, whole: &Run, number: &Location) -> Done {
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
    let (mut run, guard) = (Run::new(whole.program().clone()), context.session.guard());
    while run.steps() < wanted && run.advance(&guard)? {}
    if let Some(step) = run.last_step() {
        context.say(format!(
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
    context.draw(Figure::Diagram(diagram))?;
    Ok(())
}

//! Magics that manage the session: its history, its declarations and its variables.

use std::time::Instant;

use soil_lang::Session;
use soil_source::{Diagnostic, Location};

use crate::cell::Handler::{Controls, Edits, Reads};
use crate::cell::{Console, Context, Done, Invocation, Magic, Takes, items, split_word};
use crate::views::cut;

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%undo", options: &[], usage: "", run: Edits(undo), takes: Takes::Other,
        help: "Takes back the last cell that changed something, declarations included." },
    Magic { name: "%redo", options: &[], usage: "", run: Edits(redo), takes: Takes::Other, help: "Brings back what `%undo` took." },
    Magic { name: "%reset", options: &[], usage: "[all]", run: Controls(reset), takes: Takes::Words(&["all"]),
        help: "Drops the objects, links and variables; with `all`, the model too." },
    Magic { name: "%drop", options: &[], usage: "NAME...", run: Edits(drop_declarations), takes: Takes::Declared,
        help: "Removes classes, associations, enumerations, constraints or members, unless others depend on them." },
    Magic { name: "%replay", options: &[], usage: "", run: Controls(replay), takes: Takes::Other,
        help: "Runs the cells again that were taken back when an earlier one started again." },
    Magic { name: "%cells", options: &[], usage: "", run: Reads(cells), takes: Takes::Other,
        help: "Lists what each cell that still counts has declared and done." },
    Magic { name: "%vars", options: &[], usage: "", run: Reads(vars), takes: Takes::Other, help: "Lists the variables with their types and values." },
    Magic { name: "%state", options: &[], usage: "MACHINE STATE OBJECT", run: Edits(state), takes: Takes::Code(&[]),
        help: "Puts an object in a state of its state machine, without a transition." },
    Magic { name: "%time", options: &[], usage: "CODE", run: Controls(time), takes: Takes::Cell, help: "Runs the code and says how long it took." },
];

fn no_arguments(invocation: &Invocation) -> Done {
    if invocation.words().is_empty() {
        Ok(())
    } else {
        Err(invocation.misuse("this takes no arguments"))
    }
}

fn report_move(console: &mut Console, at: Location, past: &str) -> Done {
    console.say(format!(
        "{past} {}: {}",
        at.source.name(),
        cut(at.text().lines().next().unwrap_or_default(), 80)
    ));
    Ok(())
}

fn undo(session: &mut Session, console: &mut Console, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    let moved = session
        .undo(true)
        .ok_or_else(|| session.nothing_to_undo())?;
    report_move(console, moved, "undid")
}

fn redo(session: &mut Session, console: &mut Console, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    let moved = session
        .redo(true)
        .ok_or_else(|| Diagnostic::error("there is nothing to redo"))?;
    report_move(console, moved, "redid")
}

fn reset(context: &mut Context, invocation: &Invocation) -> Done {
    match invocation.words()[..] {
        [] => context.session.reset(false),
        ["all"] => {
            context.languages.clear(context.session);
            context.console.gallery.begin_model(None);
            context.session.reset(true);
        }
        _ => return Err(invocation.misuse("expected `all` or nothing")),
    }
    Ok(())
}

fn drop_declarations(
    session: &mut Session,
    console: &mut Console,
    invocation: &Invocation,
) -> Done {
    let words: Vec<_> = items(&invocation.arguments).collect();
    let names: Vec<_> = words.iter().map(|word| word.text()).collect();
    if names.is_empty() {
        return Err(invocation.misuse("expected the name of a declaration"));
    }
    session.drop_declarations(&names, console)
}

fn replay(context: &mut Context, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    // A cell that is replayed may hold a `%replay` itself.
    let runs = if context.session.is_replaying() {
        Vec::new()
    } else {
        context.session.taken_back().to_vec()
    };
    for run in &runs {
        if let Err(mut errors) = context.replay(run, true) {
            if let Some(last) = errors.last_mut()
                && last.stop.is_none()
            {
                let cell = run.source().name();
                last.hints.push(format!(
                    "mend {cell} and run it, or delete it; `%replay` then runs the others"
                ));
            }
            return Err(errors);
        }
    }
    let names: Vec<_> = runs.iter().map(|run| run.source().name()).collect();
    context.console.say(if runs.is_empty() {
        "there is nothing to replay".into()
    } else {
        format!("replayed {}", cut(&names.join(", "), 200))
    });
    Ok(())
}

fn cells(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    console.say(session.cells_text());
    Ok(())
}

fn vars(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    invocation.pass_over_arguments(console);
    console.say(session.variables_text());
    Ok(())
}

fn state(session: &mut Session, _: &mut Console, invocation: &Invocation) -> Done {
    let (machine, rest) = invocation.split();
    let (state, object) = split_word(&rest);
    session.set_state(machine, state, &object)
}

fn time(context: &mut Context, invocation: &Invocation) -> Done {
    if invocation.words().is_empty() {
        return Err(invocation.misuse("expected code on the same line"));
    }
    let started = Instant::now();
    context.run_text(&invocation.arguments)?;
    context.console.say(format!(
        "took {:.3} ms",
        started.elapsed().as_secs_f64() * 1000.0
    ));
    Ok(())
}

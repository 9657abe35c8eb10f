//! Magics that manage the session: its history, its files and its settings.

use std::time::Instant;

use soil_source::{Diagnostic, Limit, Location};

use crate::cell::{Context, Done, Invocation, Magic, Takes};
use crate::views::cut;

/// Deeper trees than this could overflow the stack when they are freed.
const MOST_NESTING: usize = 50_000;

/// Each switch: its name, its two values with the default first, and what it does.
pub(super) const SWITCHES: [(&str, [&str; 2], &str); 5] = [
    (
        "diagrams",
        ["on", "off"],
        "Whether a change is drawn unasked.",
    ),
    (
        "checks",
        ["on", "off"],
        "Whether violated constraints are listed after a change.",
    ),
    (
        "strict",
        ["off", "on"],
        "Whether a plain statement without effect is an error.",
    ),
    (
        "ambiguous",
        ["warn", "error"],
        "What an implicit property gets that both `self` and an iterator have.",
    ),
    (
        "rerun",
        ["replace", "append"],
        "Whether a cell that runs again replaces its earlier run, or adds to it.",
    ),
];

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%undo", options: &[], usage: "", run: undo, takes: Takes::Other,
        help: "Takes back the last cell that changed something, declarations included." },
    Magic { name: "%redo", options: &[], usage: "", run: redo, takes: Takes::Other, help: "Brings back what `%undo` took." },
    Magic { name: "%reset", options: &[], usage: "[all]", run: reset, takes: Takes::Words(&["all"]),
        help: "Drops the objects, links and variables; with `all`, the model too." },
    Magic { name: "%drop", options: &[], usage: "NAME...", run: drop_declarations, takes: Takes::Declared,
        help: "Removes classes, associations, enumerations, constraints or members, unless others depend on them." },
    Magic { name: "%replay", options: &[], usage: "", run: replay, takes: Takes::Other,
        help: "Runs the cells again that were taken back when an earlier one started again." },
    Magic { name: "%cells", options: &[], usage: "", run: cells, takes: Takes::Other,
        help: "Lists the cells in force, with what each declares and has done." },
    Magic { name: "%vars", options: &[], usage: "", run: vars, takes: Takes::Other, help: "Lists the variables with their types and values." },
    Magic { name: "%state", options: &[], usage: "MACHINE STATE OBJECT", run: state, takes: Takes::Code(&[]),
        help: "Puts an object in a state of its state machine, without a transition." },
    Magic { name: "%time", options: &[], usage: "CODE", run: time, takes: Takes::Cell, help: "Runs the code and says how long it took." },
    Magic { name: "%set", options: &[], usage: "[NAME VALUE]", run: set, takes: Takes::Words(&["diagrams", "checks", "strict", "ambiguous", "rerun", "seed", "on", "off", "warn", "error", "replace", "append"]),
        help: "Changes a switch, a limit or the `seed` of the random numbers, or lists them all." },
];

fn no_arguments(invocation: &Invocation) -> Done {
    if invocation.words().is_empty() {
        Ok(())
    } else {
        Err(invocation.misuse("this takes no arguments"))
    }
}

fn report_move(context: &mut Context, at: Location, past: &str) -> Done {
    context.say(format!(
        "{past} {}: {}",
        at.source.name(),
        cut(at.text().lines().next().unwrap_or_default(), 80)
    ));
    Ok(())
}

fn undo(context: &mut Context, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    let moved = context
        .session
        .undo(true)
        .ok_or_else(|| context.session.nothing_to_undo())?;
    report_move(context, moved, "undid")
}

fn redo(context: &mut Context, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    let moved = context
        .session
        .redo(true)
        .ok_or_else(|| Diagnostic::error("there is nothing to redo"))?;
    report_move(context, moved, "redid")
}

fn reset(context: &mut Context, invocation: &Invocation) -> Done {
    match invocation.words()[..] {
        [] => context.session.reset(false),
        ["all"] => {
            context.forget_kept();
            context.session.reset(true);
        }
        _ => return Err(invocation.misuse("expected `all` or nothing")),
    }
    Ok(())
}

fn drop_declarations(context: &mut Context, invocation: &Invocation) -> Done {
    let words = invocation
        .arguments
        .text()
        .split(|c: char| c == ',' || c.is_whitespace());
    let names: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if names.is_empty() {
        return Err(invocation.misuse("expected the name of a declaration"));
    }
    context
        .session
        .drop_declarations(&names, &mut context.console)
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
        context.replay(run, true).map_err(|mut errors| {
            let hint = format!(
                "mend {} and run it, or delete it; `%replay` then runs the others",
                run.source().name()
            );
            errors
                .last_mut()
                .filter(|last| last.stop.is_none())
                .into_iter()
                .for_each(|last| last.hints.push(hint.clone()));
            errors
        })?;
    }
    let names: Vec<_> = runs.iter().map(|run| run.source().name()).collect();
    context.say(if runs.is_empty() {
        "there is nothing to replay".into()
    } else {
        format!("replayed {}", cut(&names.join(", "), 200))
    });
    Ok(())
}

fn cells(context: &mut Context, invocation: &Invocation) -> Done {
    no_arguments(invocation)?;
    context.say(context.session.cells_text());
    Ok(())
}

fn vars(context: &mut Context, invocation: &Invocation) -> Done {
    context.pass_over_arguments(invocation);
    context.say(context.session.variables_text());
    Ok(())
}

fn state(context: &mut Context, invocation: &Invocation) -> Done {
    let (machine, rest) = invocation.split();
    let rest = Invocation {
        options: Vec::new(),
        arguments: rest,
        body: invocation.body.clone(),
    };
    let (state, object) = rest.split();
    context.session.set_state(machine, state, &object)
}

fn time(context: &mut Context, invocation: &Invocation) -> Done {
    if invocation.words().is_empty() {
        return Err(invocation.misuse("expected code on the same line"));
    }
    let started = Instant::now();
    context.run_text(&invocation.arguments)?;
    context.say(format!(
        "took {:.3} ms",
        started.elapsed().as_secs_f64() * 1000.0
    ));
    Ok(())
}

fn set(context: &mut Context, invocation: &Invocation) -> Done {
    if let ["seed", number] = invocation.words()[..] {
        let seed: i64 = number
            .parse()
            .map_err(|_| invocation.misuse("`seed` is an integer"))?;
        context.session.seed_random_numbers(seed);
        context.desk.seed = seed;
        return Ok(());
    }
    let (desk, settings) = (&mut *context.desk, &mut context.session.settings);
    // For each switch, the place that it sets and whether its default value is true there.
    let mut places = [
        (&mut desk.diagrams, true),
        (&mut desk.checks, true),
        (&mut settings.strict, false),
        (&mut settings.options.ambiguity_is_error, false),
        (&mut desk.reruns, true),
    ];
    let limits = &mut settings.options.limits;
    let (name, value) = match invocation.words()[..] {
        [name, value] => (name, value),
        ref wanted @ ([] | [_]) => {
            let switches =
                SWITCHES
                    .iter()
                    .zip(&places)
                    .map(|((name, values, _), (place, usual))| {
                        format!("{name} {}", values[usize::from(**place != *usual)])
                    });
            let all = switches.chain([format!("seed {}", desk.seed)]).chain(
                Limit::ALL
                    .iter()
                    .map(|&it| format!("{} {}  ({})", it.name(), limits.get(it), it.unit())),
            );
            let lines: Vec<_> = all
                .filter(|line| {
                    wanted
                        .iter()
                        .all(|name| line.starts_with(&format!("{name} ")))
                })
                .collect();
            return if lines.is_empty() {
                Err(unknown_setting(wanted[0]).into())
            } else {
                Ok(())
            }
            .map(|()| context.say(lines.join("\n")));
        }
        _ => return Err(invocation.misuse("expected a name and a value")),
    };
    if let Some(((_, values, _), (place, usual))) = SWITCHES
        .iter()
        .zip(&mut places)
        .find(|((it, ..), _)| *it == name)
    {
        let chosen = values.iter().position(|it| *it == value).ok_or_else(|| {
            invocation.misuse(format!("`{name}` is `{}` or `{}`", values[0], values[1]))
        })?;
        **place = *usual == (chosen == 0);
        return Ok(());
    }
    let limit = *Limit::ALL
        .iter()
        .find(|it| it.name() == name)
        .ok_or_else(|| unknown_setting(name))?;
    let allowed = match limit {
        Limit::Undo => 0..=usize::MAX,
        Limit::Nesting => 1..=MOST_NESTING,
        Limit::Collection => 1..=u32::MAX as usize,
        _ => 1..=usize::MAX,
    };
    let number = value
        .replace(['_', ','], "")
        .parse()
        .ok()
        .filter(|number| allowed.contains(number));
    let most = if *allowed.end() < usize::MAX {
        format!(", up to {}", allowed.end())
    } else {
        String::new()
    };
    limits.set(
        limit,
        number.ok_or_else(|| {
            invocation.misuse(format!("`{name}` is a number of {}{most}", limit.unit()))
        })?,
    );
    context.console.limits = *limits;
    context.monitor.set_limits(*limits);
    Ok(())
}

fn unknown_setting(name: &str) -> Diagnostic {
    let known = SWITCHES
        .iter()
        .map(|(name, ..)| *name)
        .chain(["seed"])
        .chain(Limit::ALL.iter().map(|limit| limit.name()));
    Diagnostic::error(format!("there is no setting `{name}`"))
        .suggest(name, known)
        .hint("`%set` lists them")
}

//! Magics that read and write files.

use soil_lang::Command;
use soil_source::Diagnostic;

use crate::cell::{Context, Done, Flag, Invocation, Magic, Takes};
use crate::output::Output;

const KEEP_GOING: Flag = Flag {
    name: "-k",
    value: "",
    help: "Keeps what the other commands or cells do when one fails.",
};
const QUIET: Flag = Flag {
    name: "-q",
    value: "",
    help: "As in USE; commands are never echoed anyway.",
};

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%open", options: &[KEEP_GOING, QUIET], usage: "FILE", run: open, takes: Takes::Path,
        help: "Reads a model, a script or a notebook." },
    Magic { name: "%save", options: &[], usage: "NAME", run: save, takes: Takes::Path,
        help: "Writes `NAME.use` and `NAME.soil`, in USE's syntax. Opening both brings the model and the state back." },
    Magic { name: "%export", options: &[], usage: "FILE", run: export, takes: Takes::Path,
        help: "Writes the last picture as `.svg` or `.png`; a diagram also as `.dot` or `.puml`, and a graph as `.gxl`." },
];

fn open(context: &mut Context, invocation: &Invocation) -> Done {
    let path = &invocation.arguments;
    if path.text().is_empty() {
        return Err(invocation.misuse("expected the name of a file"));
    }
    let outer = context.keeps_going;
    context.keeps_going |= invocation.option(KEEP_GOING.name).is_some();
    let done = context.command(&Command::open(path.text(), path.span), &path.source);
    context.keeps_going = outer;
    done
}

fn save(context: &mut Context, invocation: &Invocation) -> Done {
    let written = Command::path(invocation.arguments.text());
    let has_ending = |ending: &str| written.to_ascii_lowercase().ends_with(ending);
    let name = &written[..written.len()
        - [".use", ".soil"]
            .into_iter()
            .find(|it| has_ending(it))
            .map_or(0, str::len)];
    let stem = name
        .rsplit('/')
        .next()
        .filter(|stem| !stem.is_empty())
        .ok_or_else(|| invocation.misuse("expected a name for the files"))?;
    let file = |ending: &str| {
        if has_ending(ending) {
            written.clone()
        } else {
            format!("{name}{ending}")
        }
    };
    let (saved, model, state) = (context.session.saved(stem)?, file(".use"), file(".soil"));
    context.write_files(&[
        (&model, saved.model.as_bytes()),
        (&state, saved.state.as_bytes()),
    ])?;
    context.say(format!("wrote {model} and {state}"));
    saved
        .notes
        .into_iter()
        .for_each(|note| context.output(Output::Warning(Diagnostic::warning(note))));
    Ok(())
}

fn export(context: &mut Context, invocation: &Invocation) -> Done {
    let path = Command::path(invocation.arguments.text());
    let figure = context.desk.last_figure.as_ref().ok_or_else(|| {
        Diagnostic::error("there is no picture yet").hint("draw one, as with `%objects`")
    })?;
    let ending = path.rsplit('.').next().unwrap_or_default().to_lowercase();
    let bytes = figure.export(&ending, &context.session.guard())?;
    context.write_files(&[(&path, &bytes)])?;
    context.say(format!("wrote {path}"));
    Ok(())
}

//! Magics that read and write files.
//!
//! Paths are written as for `open`. Inside a notebook that is run from its file, they start at that
//! notebook's folder.

use soil_lang::{Command, Session};
use soil_source::Diagnostic;

use crate::cell::Handler::{Controls, Evaluates, Reads};
use crate::cell::{Console, Context, Done, Evaluator, Flag, Invocation, Magic, Takes};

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
    Magic { name: "%open", options: &[KEEP_GOING, QUIET], usage: "FILE", run: Controls(open), takes: Takes::Path,
        help: "Reads a model, a script, a notebook, a TAAL program or a graph in GXL." },
    Magic { name: "%save", options: &[], usage: "NAME", run: Evaluates(save), takes: Takes::Path,
        help: "Writes `NAME.use` and `NAME.soil`, in USE's syntax. Opening both brings the model and the state back." },
    Magic { name: "%export", options: &[], usage: "FILE", run: Reads(export), takes: Takes::Path,
        help: "Writes the last picture as `.svg` or `.png`; a diagram also as `.dot` or `.puml`, a graph or a rule as `.gxl`, and the layout of classes or objects as `.clt` or `.olt`." },
];

fn open(context: &mut Context, invocation: &Invocation) -> Done {
    let path = &invocation.arguments;
    if path.text().is_empty() {
        return Err(invocation.misuse("expected the name of a file"));
    }
    let keeps_going = invocation.option(KEEP_GOING.name).is_some();
    context.open(
        &Command::open(path.text(), path.span),
        &path.source,
        keeps_going,
    )
}

fn save(session: &mut Evaluator, console: &mut Console, invocation: &Invocation) -> Done {
    let written = Command::path(invocation.arguments.text());
    let has_ending = |ending: &str| written.to_ascii_lowercase().ends_with(ending);
    let ending = [".use", ".soil"].into_iter().find(|it| has_ending(it));
    let name = &written[..written.len() - ending.map_or(0, str::len)];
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
    let saved = session.saved(stem)?;
    let model = file(".use");
    let state = file(".soil");
    console.write_files(
        session.notebook_folder(),
        &[
            (&model, saved.model.as_bytes()),
            (&state, saved.state.as_bytes()),
        ],
    )?;
    console.say(format!("wrote {model} and {state}"));
    console.warn_all(saved.notes.into_iter().map(Diagnostic::warning));
    Ok(())
}

fn export(session: &Session, console: &mut Console, invocation: &Invocation) -> Done {
    let path = Command::path(invocation.arguments.text());
    let figure = console.last_figure().ok_or_else(|| {
        Diagnostic::error("there is no picture yet").hint("draw one, as with `%objects`")
    })?;
    let ending = path.rsplit('.').next().unwrap_or_default().to_lowercase();
    let bytes = figure.export(&ending, &console.guard())?;
    console.write_files(session.notebook_folder(), &[(&path, &bytes)])?;
    console.say(format!("wrote {path}"));
    Ok(())
}

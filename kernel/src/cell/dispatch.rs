//! Calling a magic: finding it, reading its options, lending it what its handler asks for, and
//! placing its errors.

use soil_lang::Host;
use soil_source::{Diagnostic, Location, deeper};

use super::options::{self, Arguments};
use super::{Context, Done, Evaluator, Handler, Invocation, Magic, Takes};

impl Context<'_> {
    pub(super) fn all_magics(&self) -> impl Iterator<Item = &'static Magic> + use<> {
        self.magics.iter().copied().flatten()
    }

    fn find_magic(&self, name: &str) -> Result<&'static Magic, Diagnostic> {
        if let Some(magic) = self.all_magics().find(|magic| magic.name == name) {
            return Ok(magic);
        }
        let error = Diagnostic::error(format!("there is no magic `{name}`"));
        let mut names = self.all_magics().map(|magic| magic.name);
        let bare = name.trim_start_matches('%');
        if let Some(other) = names.find(|other| other.trim_start_matches('%') == bare) {
            return Err(error.hint(format!("did you mean `{other}`?")));
        }
        let names = self.all_magics().map(|magic| magic.name);
        Err(error.suggest(name, names).hint("`%help` lists them"))
    }

    /// Runs the magic that is written as `name`, with `text` after it on its line.
    pub(super) fn magic(&mut self, name: &Location, text: &Location, body: Location) -> Done {
        let magic = self
            .find_magic(name.text())
            .map_err(|error| error.located(name))?;
        if magic.name.starts_with("%%") && !starts_its_cell(name) {
            let message = format!(
                "`{}` takes a whole cell, so it must be its first line",
                magic.name
            );
            return Err(Diagnostic::error(message).located(name).into());
        }
        let Arguments {
            options,
            rest,
            stray,
        } = options::parse(text, magic.name, magic.options, magic.takes.language())?;
        let invocation = Invocation {
            options,
            arguments: rest,
            body,
        };
        let Err(mut errors) = deeper(|| self.call(magic, &invocation)) else {
            // It may well be a comment, so it stops no cell that runs.
            if let Some(stray) = stray {
                self.console.warn(stray_warning(stray, magic, &invocation));
            }
            return Ok(());
        };
        let line = name.source.at(name.span.to(text.span));
        if let Some(stray) = stray {
            // What else is wrong on its line likely follows from it.
            let is_elsewhere =
                |at: &Location| at.source != line.source || at.span.start > line.span.end;
            errors.retain(|error| {
                error.stop.is_some() || error.location.as_ref().is_some_and(is_elsewhere)
            });
            errors.insert(0, stray);
        }
        let place = |error| placed(error, magic, &invocation, &line);
        Err(errors.into_iter().map(place).collect())
    }

    pub(super) fn call(&mut self, magic: &Magic, invocation: &Invocation) -> Done {
        let Context {
            session,
            console,
            languages,
            searches,
            ..
        } = self;
        match magic.run {
            Handler::Prints(run) => run(console, invocation),
            Handler::Graphs(run) => {
                languages.with_graphs(session, |graphs, _| run(graphs, console, invocation))
            }
            Handler::Rewriting(run) => {
                languages.with_modules(session, |modules, _| run(modules, console, invocation))
            }
            Handler::Taal(run) => {
                languages.with_taal_runs(session, |runs| run(runs, console, invocation))
            }
            Handler::Reads(run) => run(session, console, invocation),
            Handler::Evaluates(run) => run(&mut Evaluator(session), console, invocation),
            Handler::GraphsOfObjects(run) => languages.with_graphs(session, |graphs, session| {
                run(graphs, &mut Evaluator(session), console, invocation)
            }),
            Handler::RewritingOfOcl(run) => languages.with_modules(session, |modules, session| {
                run(modules, &mut Evaluator(session), console, invocation)
            }),
            Handler::Searches(run) => run(searches, session, console, invocation),
            Handler::Edits(run) => run(session, console, invocation),
            Handler::Controls(run) => run(self, invocation),
        }
    }
}

/// Whether only blank lines and other `%%` lines come before.
fn starts_its_cell(name: &Location) -> bool {
    let before = &name.source.text()[..name.span.start as usize];
    before
        .lines()
        .map(str::trim)
        .all(|line| line.is_empty() || line.starts_with("%%"))
}

/// Says what became of a word that looks like an option and is none.
fn stray_warning(mut stray: Diagnostic, magic: &Magic, invocation: &Invocation) -> Diagnostic {
    let is_kept = |at: &Location| invocation.arguments.span.contains(at.span.start as usize);
    let is_in_path = magic.takes == Takes::Path && stray.location.as_ref().is_some_and(is_kept);
    stray.message += if is_in_path {
        "; it is read as a part of the name"
    } else {
        "; it is passed over"
    };
    stray.into_warning()
}

/// An error points at the magic's line unless it knows better. One about the arguments as a whole
/// gets the usage.
fn placed(
    error: Diagnostic,
    magic: &Magic,
    invocation: &Invocation,
    line: &Location,
) -> Diagnostic {
    let arguments = &invocation.arguments;
    let is_misuse = match &error.location {
        Some(at) => {
            arguments.text().is_empty() && at.source == line.source && at.span == arguments.span
        }
        None => error.stop.is_none() && error.hints.is_empty(),
    };
    let error = error.located(line);
    if is_misuse && !magic.usage.is_empty() {
        error.hint(format!("usage: {}", magic.synopsis()))
    } else {
        error
    }
}

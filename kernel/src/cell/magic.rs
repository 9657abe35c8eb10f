//! What a magic is, and how one is called.

use soil_lang::Errors;
use soil_source::{Diagnostic, Location, Span, deeper};

use super::options::{self, Arguments, Flag, Language};
use super::{Context, Done};
use crate::output::Output;

/// A magic is declared once. Running, completion, `%help` and the reference page all read this.
pub(crate) struct Magic {
    /// With its one or two percent signs.
    pub name: &'static str,
    pub options: &'static [Flag],
    /// The arguments, apart from the options.
    pub usage: &'static str,
    pub help: &'static str,
    pub run: fn(&mut Context, &Invocation) -> Done,
    pub takes: Takes,
}

impl Magic {
    /// How it is called, with its name and options.
    pub(crate) fn synopsis(&self) -> String {
        let options = self
            .options
            .iter()
            .map(|flag| format!("[{}]", flag.usage()));
        let words: Vec<_> = [self.name.to_owned()]
            .into_iter()
            .chain(options)
            .chain([self.usage.to_owned()])
            .collect();
        words.join(" ").trim_end().to_owned()
    }

    /// The synopsis, what it does, and a line for each option.
    pub(crate) fn manual(&self) -> String {
        let options = self
            .options
            .iter()
            .map(|flag| format!("\n    {}: {}", flag.usage(), flag.help));
        format!(
            "{}\n    {}{}",
            self.synopsis(),
            self.help,
            options.collect::<String>()
        )
    }
}

/// What follows a magic, for completion and for telling options from arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    /// Nothing, or words that completion does not know.
    Other,
    /// Text in a language that completion does not know.
    Foreign,
    /// SOIL or OCL, perhaps after one of these words.
    Code(&'static [&'static str]),
    /// Whatever a cell takes, other magics with their options too.
    Cell,
    Path,
    /// The names of classes and the like.
    Classes,
    /// The name of an invariant, or else OCL.
    Subject,
    Invariants,
    /// The names of classifiers and of invariants.
    Declared,
    /// What `%help` knows.
    Topic,
    Words(&'static [&'static str]),
    /// A whole program, which may also stand in a file with this extension.
    Program(&'static str),
}

impl Takes {
    fn language(self) -> Language {
        match self {
            Takes::Code(_) | Takes::Subject => Language::Code,
            Takes::Foreign | Takes::Cell | Takes::Program(_) | Takes::Topic => Language::Foreign,
            _ => Language::Words,
        }
    }
}

pub(crate) struct Invocation {
    /// The options that were given, each with its value.
    pub options: Vec<(&'static str, Location)>,
    /// The rest of the magic's line.
    pub arguments: Location,
    /// The rest of the cell; empty for a magic of one line.
    pub body: Location,
}

impl Invocation {
    /// The value of an option, if that was given. One that takes no value has an empty one.
    pub(crate) fn option(&self, name: &str) -> Option<&Location> {
        self.options
            .iter()
            .rfind(|(given, _)| *given == name)
            .map(|(_, value)| value)
    }

    /// The words of the arguments, each with its place.
    pub(crate) fn located_words(&self) -> Vec<Location> {
        options::words(&self.arguments)
    }

    /// The first word of the arguments, and the rest of them.
    pub(crate) fn split(&self) -> (&str, Location) {
        let (Location { source, span }, text) = (&self.arguments, self.arguments.text());
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        (
            word,
            source.at(source.trim(Span::new(
                span.start as usize + word.len(),
                span.end as usize,
            ))),
        )
    }

    pub(crate) fn words(&self) -> Vec<&str> {
        self.arguments.text().split_whitespace().collect()
    }

    /// An error about the arguments. The usage is added to it.
    pub(crate) fn misuse(&self, message: impl Into<String>) -> Errors {
        Diagnostic::error(message).into()
    }
}

impl Context<'_> {
    pub(crate) fn find_magic(&self, name: &str) -> Result<&'static Magic, Diagnostic> {
        let all = || self.magics.iter().copied().flatten();
        all().find(|magic| magic.name == name).ok_or_else(|| {
            let error = Diagnostic::error(format!("there is no magic `{name}`"));
            match all()
                .find(|magic| magic.name.trim_start_matches('%') == name.trim_start_matches('%'))
            {
                Some(other) => error.hint(format!("did you mean `{}`?", other.name)),
                None => error
                    .suggest(name, all().map(|magic| magic.name))
                    .hint("`%help` lists them"),
            }
        })
    }

    pub(super) fn magic(&mut self, name: &Location, text: &Location, body: Location) -> Done {
        let magic = self
            .find_magic(name.text())
            .map_err(|error| error.located(name))?;
        if magic.name.starts_with("%%")
            && !name.source.text()[..name.span.start as usize]
                .lines()
                .all(|line| line.trim().is_empty() || line.trim_start().starts_with("%%"))
        {
            return Err(Diagnostic::error(format!(
                "`{}` takes a whole cell, so it must be its first line",
                magic.name
            ))
            .located(name)
            .into());
        }
        let line = name.source.at(name.span.to(text.span));
        let Arguments {
            options,
            rest,
            stray,
        } = options::parse(text, magic.name, magic.options, magic.takes.language())?;
        let invocation = &Invocation {
            options,
            arguments: rest,
            body,
        };
        let is_bare = invocation.arguments.text().is_empty();
        let place = |error: Diagnostic| {
            let is_misuse = match &error.location {
                Some(at) => {
                    is_bare && at.source == name.source && at.span == invocation.arguments.span
                }
                None => error.stop.is_none() && error.hints.is_empty(),
            };
            let error = error.located(&line);
            if is_misuse && !magic.usage.is_empty() {
                error.hint(format!("usage: {}", magic.synopsis()))
            } else {
                error
            }
        };
        let done = deeper(|| (magic.run)(self, invocation));
        match (done, stray) {
            (Ok(()), None) => Ok(()),
            // It may well be a comment, so it stops no cell that runs.
            (Ok(()), Some(mut stray)) => {
                let is_kept =
                    |at: &Location| invocation.arguments.span.contains(at.span.start as usize);
                let fate = match magic.takes {
                    Takes::Path if stray.location.as_ref().is_some_and(is_kept) => {
                        "; it is read as a part of the name"
                    }
                    _ => "; it is passed over",
                };
                stray.message.push_str(fate);
                self.output(Output::Warning(stray.into_warning()));
                Ok(())
            }
            (Err(mut errors), stray) => {
                // What else is wrong on its line likely follows from it.
                let is_elsewhere =
                    |at: &Location| at.source != line.source || at.span.start > line.span.end;
                errors.retain(|it| {
                    stray.is_none()
                        || it.stop.is_some()
                        || it.location.as_ref().is_some_and(is_elsewhere)
                });
                Err(stray.into_iter().chain(errors).map(place).collect())
            }
        }
    }

    /// For a magic that takes no arguments, and does no harm if it was given some.
    pub(crate) fn pass_over_arguments(&mut self, invocation: &Invocation) {
        if invocation
            .words()
            .first()
            .is_some_and(|word| !word.starts_with('-'))
        {
            let warning =
                Diagnostic::warning("this magic takes no arguments, so these are passed over");
            self.output(Output::Warning(warning.located(&invocation.arguments)));
        }
    }
}

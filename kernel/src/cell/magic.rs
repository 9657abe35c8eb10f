//! What a magic is, and how one is called.

use soil_lang::Errors;
use soil_source::{Diagnostic, Location, Span, deeper};

use super::{Context, Done};

/// A magic is declared once. Running, completion, `%help` and the reference page all read this.
pub(crate) struct Magic {
    /// With its one or two percent signs.
    pub name: &'static str,
    pub usage: &'static str,
    pub help: &'static str,
    pub run: fn(&mut Context, &Invocation) -> Done,
    pub takes: Takes,
}

/// What follows a magic, for completion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    /// Nothing, or text in a language that completion does not know.
    Other,
    /// SOIL or OCL, perhaps after one of these words.
    Code(&'static [&'static str]),
    Path,
    /// The names of classes and the like.
    Classes,
    /// The name of an invariant, or else the same as `Code`.
    Subject(&'static [&'static str]),
    /// The names of classifiers and of invariants.
    Declared,
    /// What `%help` knows.
    Topic,
    Words(&'static [&'static str]),
    /// A whole program, which may also stand in a file with this extension.
    Program(&'static str),
}

pub(crate) struct Invocation {
    /// The rest of the magic's line.
    pub arguments: Location,
    /// The rest of the cell; empty for a magic of one line.
    pub body: Location,
}

impl Invocation {
    /// The first word of the arguments, and the rest of them.
    pub(crate) fn split(&self) -> (&str, Location) {
        let (Location { source, span }, text) = (&self.arguments, self.arguments.text());
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        (word, source.at(source.trim(Span::new(span.start as usize + word.len(), span.end as usize))))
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
            match all().find(|magic| magic.name.trim_start_matches('%') == name.trim_start_matches('%')) {
                Some(other) => error.hint(format!("did you mean `{}`?", other.name)),
                None => error.suggest(name, all().map(|magic| magic.name)).hint("`%help` lists them"),
            }
        })
    }

    pub(super) fn magic(&mut self, name: &Location, invocation: &Invocation) -> Done {
        let magic = self.find_magic(name.text()).map_err(|error| error.located(name))?;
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
        let line = name.source.at(name.span.to(invocation.arguments.span));
        let is_bare = invocation.arguments.text().is_empty();
        let place = |error: Diagnostic| {
            let is_misuse = match &error.location {
                Some(at) => is_bare && at.source == name.source && at.span == invocation.arguments.span,
                None => error.stop.is_none() && error.hints.is_empty(),
            };
            let error = error.located(&line);
            if is_misuse && !magic.usage.is_empty() {
                error.hint(format!("usage: {} {}", magic.name, magic.usage))
            } else {
                error
            }
        };
        deeper(|| (magic.run)(self, invocation)).map_err(|errors| errors.into_iter().map(place).collect())
    }
}

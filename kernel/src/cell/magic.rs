//! What a magic is: one row of a table, with its name, options, help and handler.
//!
//! Running, completion, `%help` and the reference page all read that row:
//!
//! ```text
//! Magic { name: "%vars", options: &[], usage: "", run: Reads(vars), takes: Takes::Other,
//!     help: "Lists the variables with their types and values." }
//! ```

use std::rc::Rc;

use soil_lang::{Errors, Host, Session};
use soil_rewrite::Modules;
use soil_source::{Diagnostic, Location};

use super::options::{self, Flag, Language};
use super::{Console, Context, Done, Evaluator, GraphLibrary, Searches, TaalRuns};

/// A magic is declared once. Running, completion, `%help` and the reference page all read this.
pub(crate) struct Magic {
    /// With its one or two percent signs.
    pub name: &'static str,
    pub options: &'static [Flag],
    /// The arguments, apart from the options.
    pub usage: &'static str,
    pub help: &'static str,
    pub run: Handler,
    pub takes: Takes,
}

/// The function of a magic. The variant says what it can reach, so take the first that suffices.
pub(crate) enum Handler {
    /// Nothing but the output.
    Prints(fn(&mut Console, &Invocation) -> Done),
    /// The graphs and rules. To change them, it uses [`Rc::make_mut`].
    Graphs(fn(&mut Rc<GraphLibrary>, &mut Console, &Invocation) -> Done),
    /// The modules of equations, likewise.
    Rewriting(fn(&mut Rc<Modules>, &mut Console, &Invocation) -> Done),
    /// The runs of TAAL programs.
    Taal(fn(&mut TaalRuns, &mut Console, &Invocation) -> Done),
    /// The model and the state, to look at.
    Reads(fn(&Session, &mut Console, &Invocation) -> Done),
    /// The model and the state, to evaluate OCL on.
    Evaluates(fn(&mut Evaluator, &mut Console, &Invocation) -> Done),
    /// Both the graphs and an evaluator.
    GraphsOfObjects(fn(&mut Rc<GraphLibrary>, &mut Evaluator, &mut Console, &Invocation) -> Done),
    /// Both the modules and an evaluator.
    RewritingOfOcl(fn(&Modules, &mut Evaluator, &mut Console, &Invocation) -> Done),
    /// The model and the state to look at, and what earlier searches found.
    Searches(fn(&mut Searches, &Session, &mut Console, &Invocation) -> Done),
    /// The session, to change it.
    Edits(fn(&mut Session, &mut Console, &Invocation) -> Done),
    /// The whole cell, to run other code in it or to change how it runs.
    Controls(fn(&mut Context, &Invocation) -> Done),
}

impl Magic {
    /// How it is called, with its name and options.
    pub(crate) fn synopsis(&self) -> String {
        let flags = |are_clauses: bool| {
            let flags = self
                .options
                .iter()
                .filter(move |it| it.is_clause() == are_clauses);
            flags.map(|flag| format!("[{}]", flag.usage()))
        };
        let parts = [self.name.to_owned()]
            .into_iter()
            .chain(flags(false))
            .chain([self.usage.to_owned()])
            .chain(flags(true));
        parts
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The synopsis, what it does, and a line for each option.
    pub(crate) fn manual(&self) -> String {
        let mut text = format!("{}\n    {}", self.synopsis(), self.help);
        for flag in self.options {
            text += &format!("\n    {}: {}", flag.usage(), flag.help);
        }
        text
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
    /// A whole program, which may also stand in a file with one of these extensions.
    Program(&'static [&'static str]),
}

impl Takes {
    pub(super) fn language(self) -> Language {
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
        options::split_word(&self.arguments)
    }

    /// The arguments and the body as one text, for a magic whose code may start on its own line.
    pub(crate) fn code(&self) -> Location {
        let Location { source, span } = &self.arguments;
        source.at(span.to(self.body.span))
    }

    /// For a magic that takes no arguments, and does no harm if it was given some.
    pub(crate) fn pass_over_arguments(&self, console: &mut Console) {
        if self
            .words()
            .first()
            .is_some_and(|word| !word.starts_with('-'))
        {
            let warning =
                Diagnostic::warning("this magic takes no arguments, so these are passed over");
            console.warn(warning.located(&self.arguments));
        }
    }

    pub(crate) fn words(&self) -> Vec<&str> {
        self.arguments.text().split_whitespace().collect()
    }

    /// An error about the arguments. The usage is added to it.
    pub(crate) fn misuse(&self, message: impl Into<String>) -> Errors {
        Diagnostic::error(message).into()
    }
}

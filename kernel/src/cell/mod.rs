//! Running one cell or one script: its items in order, then the feedback that nobody asked for.
//!
//! A [`Context`] lives as long as the cell. It hands declarations, statements and commands to the
//! session, and commits each item as a step of the history. A magic gets only the part of it that
//! its [`Handler`] names.

mod animate;
mod console;
mod dispatch;
mod drawing;
mod evaluator;
mod feedback;
mod gallery;
mod magic;
mod notebook;
mod options;
mod playing;
mod rerun;
mod script;
mod searching;
mod state;
mod uml;
mod unasked;
mod validator;
mod verdicts;

use std::collections::HashMap;
use std::path::PathBuf;

use soil_lang::{
    Answer, Cell, Command, Declaration, Errors, Host, Item, Reply, Session, typed_in_transcript,
};
use soil_source::{Limits, Location, Source, Span, Stop, deeper};

pub(crate) use console::Console;
pub(crate) use evaluator::Evaluator;
pub(crate) use magic::{Handler, Invocation, Magic, Takes};
pub(crate) use options::{Flag, items, split_word};
pub(crate) use searching::{Found, Request, Searches};
pub(crate) use state::{GraphLibrary, KernelSettings, KernelState, Languages, TaalRuns};
pub(crate) use uml::Look;

use crate::monitor::Monitor;
use crate::output::{Frontend, Output};
use crate::views::counted;

/// About how many bytes of a value a person is shown.
const RESULT_BYTES: usize = 10_000;

pub(crate) type Done = Result<(), Errors>;

/// The text of a cell, with `\n` for every line end.
pub(crate) fn source_of(name: String, code: &str) -> Source {
    Source::new(name, code.replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn is_interrupt(errors: &Errors) -> bool {
    errors.iter().any(|error| error.stop == Some(Stop::User))
}

/// One cell under way.
pub(crate) struct Context<'a> {
    pub session: &'a mut Session,
    pub console: Console<'a>,
    pub settings: &'a mut KernelSettings,
    pub languages: &'a mut Languages,
    pub searches: &'a mut Searches,
    inputs: &'a mut HashMap<String, Vec<String>>,
    magics: &'static [&'static [Magic]],
    /// Whether the cell has declared a class, an association or an enumeration.
    has_classifiers: bool,
    /// Whether the cell ends with a check of its own.
    has_checked: bool,
    has_exited: bool,
    /// Whether a script with errors keeps what its other commands did.
    keeps_going: bool,
    /// Whether running the cell again has taken back statements or declarations.
    has_revised: bool,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        session: &'a mut Session,
        state: &'a mut KernelState,
        monitor: &'a Monitor,
        magics: &'static [&'static [Magic]],
        frontend: &'a mut dyn Frontend,
    ) -> Context<'a> {
        Context {
            console: Console::new(frontend, session.guard(), &mut state.gallery, monitor),
            session,
            settings: &mut state.settings,
            languages: &mut state.languages,
            searches: &mut state.searches,
            inputs: &mut state.inputs,
            magics,
            has_classifiers: false,
            has_checked: false,
            has_exited: false,
            keeps_going: false,
            has_revised: false,
        }
    }

    /// Changes the limits, for the rest of this cell too.
    pub(crate) fn set_limits(&mut self, limits: Limits) {
        self.session.settings.options.limits = limits;
        self.console.guard.limits = limits;
        self.console.monitor.set_limits(limits);
    }

    /// Prints the values of what follows in the cell, so that none is its result.
    pub(crate) fn give_no_result(&mut self) {
        self.console.is_last = false;
    }

    /// Runs a command that opens a file. If `keeps_going`, what fails in the file does not take
    /// back the rest.
    pub(crate) fn open(&mut self, command: &Command, source: &Source, keeps_going: bool) -> Done {
        let outer = self.keeps_going;
        self.keeps_going |= keeps_going;
        let done = self.command(command, source);
        self.keeps_going = outer;
        done
    }

    /// Runs `work`, and takes back all that it did if it fails.
    pub(crate) fn all_or_nothing(&mut self, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let savepoint = self.session.savepoint();
        let declared = self.console.declared.len();
        let done = work(self);
        if done.is_err() {
            self.session.abandon_to(savepoint);
            self.session.guard().interrupt.withdraw(Stop::Memory);
            self.console.declared.truncate(declared);
        }
        done
    }

    fn parse(&self, at: &Location) -> Result<Vec<Item>, Errors> {
        let Cell { items, errors, .. } =
            Cell::parse(&at.source, at.span, &self.session.settings.options.limits);
        if errors.is_empty() {
            Ok(items)
        } else {
            Err(errors)
        }
    }

    /// Of a transcript, the commands alone. Any other text is as it was.
    fn without_prompts(&mut self, source: &Source) -> Source {
        let Some((typed, answers)) = typed_in_transcript(source.text()) else {
            return source.clone();
        };
        if answers > 0 && !self.console.is_batch() {
            self.console.say(format!(
                "left out {} without a prompt, as USE's answers",
                counted(answers, "line")
            ));
        }
        Source::new(source.name(), typed)
    }

    /// Runs text as the rest of the present cell. Nothing runs if any of it cannot be read.
    pub(crate) fn run_text(&mut self, at: &Location) -> Done {
        self.run_items(self.parse(at)?, &at.source)
    }

    fn run_items(&mut self, items: Vec<Item>, source: &Source) -> Done {
        let count = items.len();
        let ends_cell = self.console.is_last;
        for (position, item) in items.into_iter().enumerate() {
            self.console.is_last = ends_cell && position + 1 == count;
            self.run_item(item, source)?;
            if std::mem::take(&mut self.has_exited) {
                break;
            }
        }
        Ok(())
    }

    /// Runs an item as one step of the history.
    fn run_item(&mut self, item: Item, source: &Source) -> Done {
        let at = source.at(item.span());
        let done = self.execute(item, source);
        self.flush_warnings();
        match done {
            Ok(()) => self.session.commit(at),
            Err(_) => self.session.abandon(),
        }
        done
    }

    fn execute(&mut self, item: Item, source: &Source) -> Done {
        self.session.guard().poll()?;
        match item {
            Item::Declarations(_) if self.session.is_replaying() => {}
            Item::Declarations(declarations) => {
                if self.console.declared.last() != Some(source) {
                    self.console.declared.push(source.clone());
                }
                self.has_classifiers |= !declarations.iter().all(Declaration::is_addition);
                self.session
                    .declare(declarations, source, &mut self.console)?;
            }
            Item::Statements(statements) => {
                if let Some(answer) = self.session.run(&statements, source, &mut self.console)? {
                    self.show(&answer);
                }
            }
            Item::Command(command) => self.command(&command, source)?,
            Item::Magic(magic) => {
                let end_of_line = Span {
                    start: magic.arguments.end,
                    ..magic.arguments
                };
                let body = source.at(magic.body.unwrap_or(end_of_line));
                self.magic(&source.at(magic.name), &source.at(magic.arguments), body)?;
            }
        }
        Ok(())
    }

    fn flush_warnings(&mut self) {
        self.console.warn_all(self.session.take_warnings());
    }

    fn show(&mut self, Answer { value, ty }: &Answer) {
        let world = self.session.world();
        let printer = if self.console.is_batch() {
            world.printer()
        } else {
            world.printer().within(RESULT_BYTES).typable()
        };
        let answer = Output::Answer {
            value: printer.show(value),
            ty: world.model().show(ty),
            is_result: self.console.is_last,
        };
        self.flush_warnings();
        self.console.output(answer);
    }

    pub(crate) fn command(&mut self, command: &Command, source: &Source) -> Done {
        if let Some(arguments) = command.validator_arguments() {
            let at = source.at(command.span);
            return self
                .validate(&source.at(arguments))
                .map_err(|error| error.located(&at).into());
        }
        self.console.opened = None;
        let reply = self.session.command(command, source, &mut self.console)?;
        let is_model = |file: &PathBuf| {
            file.extension()
                .is_some_and(|it| it.eq_ignore_ascii_case("use"))
        };
        if let Some(file) = self.console.opened.take().filter(is_model)
            && !matches!(reply, Reply::BadModel(..))
        {
            self.console.gallery.begin_model(Some(&file));
        }
        match reply {
            Reply::Done => {}
            Reply::Answer(answer, tree) => {
                if !tree.is_empty() {
                    self.console.say(tree.join("\n"));
                }
                self.show(&answer);
            }
            Reply::Type(ty) => self
                .console
                .output(Output::Type(self.session.world().model().show(&ty))),
            Reply::Verdict(found) => {
                self.has_checked = self.console.is_last;
                self.show_check(found);
            }
            Reply::Text(text) | Reply::Write(None, text) => self.console.say(text),
            Reply::Write(Some(path), text) => {
                let folder = self.session.notebook_folder();
                self.console
                    .write_files(folder, &[(&path, text.as_bytes())])?;
            }
            Reply::Model(file) => {
                self.end_command(&file, 0, &[]);
                self.console.declared.push(file);
                self.has_classifiers = true;
            }
            Reply::BadModel(file, errors) => {
                self.end_command(&file, 0, &errors);
                return Err(if self.commands_stand_alone() {
                    Errors::new()
                } else {
                    errors
                });
            }
            Reply::Script(source) => {
                let done = deeper(|| self.run_file(&source));
                self.session.close_file();
                done?;
            }
            Reply::Unsupported(warning) if self.console.is_batch() => {
                return Err(warning.at(source, command.span).into());
            }
            Reply::Unsupported(warning) => self.console.warn(warning.at(source, command.span)),
            Reply::Exit => self.has_exited = true,
        }
        Ok(())
    }
}

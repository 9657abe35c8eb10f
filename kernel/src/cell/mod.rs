//! Running one cell or one script: its items in order, then the feedback that nobody asked for.

mod console;
mod drawing;
mod feedback;
mod magic;
mod notebook;
mod options;
mod rerun;
mod script;

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use soil_diagram::Diagram;
use soil_lang::{
    Answer, Cell, Command, Declaration, Errors, Item, Reply, Session, typed_in_transcript,
};
use soil_source::{Location, Source, Span, Stop, deeper};

pub(crate) use console::Console;
pub(crate) use magic::{Invocation, Magic, Takes};
pub(crate) use options::Flag;

use crate::monitor::Monitor;
use crate::output::Output;
use crate::views::{Figure, counted, verdict};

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

/// What `%set` changes in the workspace, and what it remembers apart from the session.
pub(crate) struct Desk {
    pub diagrams: bool,
    pub checks: bool,
    /// Whether a cell that runs again replaces its earlier run.
    pub reruns: bool,
    /// What `%set seed` last gave.
    pub seed: i64,
    /// By cell, the lines that its last run read.
    pub inputs: HashMap<String, Vec<String>>,
    pub last_figure: Option<Figure>,
    /// The class diagram that was last drawn unasked.
    pub last_classes: Option<Diagram>,
    /// A TAAL run that ended in an error. It outlives its failed cell, so that `%taal` can look into it.
    pub stopped_run: Option<Rc<soil_taal::Run>>,
}

pub(crate) struct Context<'a> {
    pub session: &'a mut Session,
    pub desk: &'a mut Desk,
    pub console: Console<'a>,
    pub monitor: &'a Monitor,
    pub magics: &'static [&'static [Magic]],
    /// Whether what runs now is the last thing in its cell, so that its value is the result.
    pub is_last: bool,
    /// The texts whose declarations have run.
    pub declared: Vec<Source>,
    /// Whether a class, an association or an enumeration was among them.
    pub has_classifiers: bool,
    /// Whether the cell ends with a picture of its own, or with a check.
    pub has_drawn: bool,
    pub has_checked: bool,
    pub has_exited: bool,
    /// Whether a script with errors keeps what its other commands did.
    pub keeps_going: bool,
    /// Whether running the cell again has taken back statements or declarations.
    pub has_revised: bool,
}

/// What the magics of other languages keep, by its type.
#[derive(Clone, Default)]
struct Kept(HashMap<TypeId, Rc<dyn Any>>);

impl Context<'_> {
    pub(crate) fn output(&mut self, output: Output) {
        self.console.output(output);
    }

    pub(crate) fn say(&mut self, line: impl AsRef<str>) {
        self.output(Output::Text(format!("{}\n", line.as_ref().trim_end())));
    }

    /// Gives a text as the result of the cell, or prints it if more is to come.
    pub(crate) fn answer(&mut self, text: String) {
        if self.is_last {
            self.output(Output::Result(text))
        } else {
            self.say(text)
        }
    }

    /// What was last given to [`Context::keep`] of this type. Rollback and undo restore it with the state.
    pub(crate) fn kept<T: Any + Default>(&self) -> Rc<T> {
        let kept = self
            .session
            .attachment::<Kept>()
            .and_then(|kept| kept.0.get(&TypeId::of::<T>()).cloned());
        kept.and_then(|it| it.downcast().ok()).unwrap_or_default()
    }

    pub(crate) fn keep<T: Any>(&mut self, value: T) {
        let mut kept = self
            .session
            .attachment::<Kept>()
            .as_deref()
            .cloned()
            .unwrap_or_default();
        kept.0.insert(TypeId::of::<T>(), Rc::new(value));
        self.session.attach(kept);
    }

    pub(crate) fn forget_kept(&mut self) {
        self.desk.stopped_run = None;
        self.session.attach(Kept::default());
    }

    /// Writes files, and says which of the user's own were kept.
    pub(crate) fn write_files(&mut self, files: &[(&str, &[u8])]) -> Done {
        let notes = crate::files::write(
            self.session.notebook_folder().unwrap_or(Path::new("")),
            files,
        )?;
        notes.into_iter().for_each(|note| self.say(note));
        Ok(())
    }

    /// Runs `work`, and takes back all that it did if it fails.
    pub(crate) fn all_or_nothing(&mut self, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let (savepoint, declared) = (self.session.savepoint(), self.declared.len());
        let done = work(self);
        if done.is_err() {
            self.session.abandon_to(savepoint);
            self.session.guard().interrupt.withdraw(Stop::Memory);
            self.declared.truncate(declared);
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
        if answers > 0 && !self.console.frontend.is_batch() {
            self.say(format!(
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
        let (count, ends_cell) = (items.len(), self.is_last);
        for (position, item) in items.into_iter().enumerate() {
            self.is_last = ends_cell && position + 1 == count;
            self.run_item(item, source)?;
            if std::mem::take(&mut self.has_exited) {
                break;
            }
        }
        Ok(())
    }

    fn run_item(&mut self, item: Item, source: &Source) -> Done {
        let at = source.at(item.span());
        let done = self
            .session
            .guard()
            .poll()
            .map_err(Errors::from)
            .and_then(|()| match item {
                Item::Declarations(_) if self.session.is_replaying() => Ok(()),
                Item::Declarations(declarations) => {
                    if self.declared.last() != Some(source) {
                        self.declared.push(source.clone());
                    }
                    self.has_classifiers |= !declarations.iter().all(Declaration::is_addition);
                    self.session
                        .declare(declarations, source, &mut self.console)
                        .map(drop)
                }
                Item::Statements(statements) => self
                    .session
                    .run(&statements, source, &mut self.console)
                    .map(|answer| answer.into_iter().for_each(|it| self.show(&it))),
                Item::Command(command) => self.command(&command, source),
                Item::Magic(magic) => {
                    let body = source.at(magic.body.unwrap_or(Span {
                        start: magic.arguments.end,
                        ..magic.arguments
                    }));
                    self.magic(&source.at(magic.name), &source.at(magic.arguments), body)
                }
            });
        self.flush_warnings();
        match done {
            Ok(()) => self.session.commit(at),
            Err(_) => self.session.abandon(),
        }
        done
    }

    pub(crate) fn flush_warnings(&mut self) {
        self.session
            .take_warnings()
            .into_iter()
            .for_each(|warning| self.output(Output::Warning(warning)));
    }

    pub(crate) fn show(&mut self, Answer { value, ty }: &Answer) {
        let world = self.session.world();
        let printer = if self.console.frontend.is_batch() {
            world.printer()
        } else {
            world.printer().within(RESULT_BYTES).typable()
        };
        let answer = Output::Answer {
            value: printer.show(value),
            ty: world.model().show(ty),
            is_result: self.is_last,
        };
        self.flush_warnings();
        self.output(answer);
    }

    pub(crate) fn command(&mut self, command: &Command, source: &Source) -> Done {
        match self.session.command(command, source, &mut self.console)? {
            Reply::Done => {}
            Reply::Answer(answer, tree) => {
                if !tree.is_empty() {
                    self.say(tree.join("\n"));
                }
                self.show(&answer);
            }
            Reply::Type(ty) => self.output(Output::Type(self.session.world().model().show(&ty))),
            Reply::Verdict(found) => {
                self.has_checked = self.is_last;
                let text = verdict::of_check(&found, self.session.set_aside());
                self.output(Output::Verdict {
                    text,
                    verdict: found,
                });
            }
            Reply::Text(text) | Reply::Write(None, text) => self.say(text),
            Reply::Write(Some(path), text) => self.write_files(&[(&path, text.as_bytes())])?,
            Reply::Model(file) => {
                self.end_command(&file, 0, &[]);
                self.declared.push(file);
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
            Reply::Unsupported(warning) if self.console.frontend.is_batch() => {
                return Err(warning.at(source, command.span).into());
            }
            Reply::Unsupported(warning) => {
                self.output(Output::Warning(warning.at(source, command.span)))
            }
            Reply::Exit => self.has_exited = true,
        }
        Ok(())
    }
}

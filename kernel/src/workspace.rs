//! The one entry to everything: run a cell, run a file, complete, inspect.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use soil_lang::{Cell, Command, Completion, Errors, Session};
use soil_ocl::Candidate;
use soil_source::{Diagnostic, Interrupt, Limit, Source, Stop};

use crate::cell::{Console, Context, Desk, Done, Magic, Takes};
use crate::magics;
use crate::monitor::{Monitor, allowance};
use crate::output::{Frontend, Output};

/// How long an editor's question may keep the kernel from its cells.
const INSPECTION_BUDGET: Duration = Duration::from_millis(200);
const ERRORS_SHOWN: usize = 25;

pub struct Workspace {
    session: Session,
    desk: Desk,
    monitor: Monitor,
    cells: usize,
}

impl Default for Workspace {
    fn default() -> Workspace {
        Workspace::new(Interrupt::default())
    }
}

fn magic_named(name: &str) -> Option<&'static Magic> {
    magics::ALL.iter().copied().flatten().find(|magic| magic.name == name)
}

impl Workspace {
    /// Raising `interrupt` stops what runs. Whoever raises it lowers it before the next cell.
    pub fn new(interrupt: Interrupt) -> Workspace {
        let mut session = Session::new(interrupt.clone());
        let limits = &mut session.settings.options.limits;
        // A vector that grows needs its old and its new room at once, so well under half is safe.
        limits.set(Limit::Memory, allowance().map_or(usize::MAX, |mib| mib * 2 / 5).min(limits.get(Limit::Memory)));
        Workspace {
            session,
            desk: Desk { diagrams: true, checks: true, last_figure: None, last_classes: None, stopped_run: None },
            monitor: Monitor::new(interrupt),
            cells: 0,
        }
    }

    pub fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    /// Runs a cell. If it fails, the model, the objects, the links and the variables are as they were.
    pub fn execute(&mut self, code: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        self.execute_numbered(self.cells + 1, code, frontend)
    }

    /// Like [`Workspace::execute`], for a front end that numbers its cells itself.
    pub fn execute_numbered(&mut self, number: usize, code: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        self.cells = number;
        let source = Source::new(format!("cell {number}"), code.replace("\r\n", "\n").replace('\r', "\n"));
        self.guarded(frontend, |context| context.run_text(&source.at(source.span())))
    }

    /// Runs a file as `open` does. A batch front end is told of the errors of its commands one by one.
    pub fn open(&mut self, path: &str, frontend: &mut dyn Frontend) -> Result<(), Errors> {
        let source = Source::new("the command line", path);
        self.guarded(frontend, |context| {
            context.keeps_going = true;
            context.command(&Command::open_exactly(path, source.span()), &source)?;
            context.session.commit(source.at(source.span()));
            Ok(())
        })
    }

    fn guarded(&mut self, frontend: &mut dyn Frontend, work: impl FnOnce(&mut Context) -> Done) -> Done {
        let (started, limits) = (Instant::now(), self.session.settings.options.limits);
        self.session.begin_cell();
        self.monitor.start(limits.get(Limit::Memory), frontend.progress());
        let mut context = Context {
            session: &mut self.session,
            desk: &mut self.desk,
            console: Console::new(frontend, limits),
            monitor: &self.monitor,
            magics: magics::ALL,
            is_last: true,
            declared: Vec::new(),
            has_classifiers: false,
            has_drawn: false,
            has_checked: false,
            has_exited: false,
            keeps_going: false,
        };
        let mut done =
            catch_unwind(AssertUnwindSafe(|| work(&mut context))).unwrap_or_else(|panic| Err(our_bug(&*panic).into()));
        if done.is_ok() && !context.console.frontend.is_batch() {
            // The cell has done its work, so a fault in drawing it must not undo that.
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| context.feedback(started.elapsed()))) {
                context.output(Output::Warning(our_bug(&*panic).into_warning()));
            }
        }
        self.monitor.stop();
        if let Err(errors) = &mut done {
            self.session.abandon_cell();
            conclude(errors);
        }
        done
    }

    /// The value of an expression as `VALUE : TYPE`. It changes nothing.
    pub fn evaluate(&mut self, expression: &str) -> Result<String, Errors> {
        let source = Source::new("the expression", expression);
        let answer = self.session.evaluate(&source.at(source.span()))?;
        let world = self.session.world();
        Ok(format!("{} : {}", world.printer().within(10_000).show(&answer.value), world.model().show(&answer.ty)))
    }

    /// Whether the text is a whole cell; nothing if no further line can make it one.
    pub fn is_complete(&self, code: &str) -> Option<bool> {
        let source = Source::new("", code);
        let cell = Cell::parse(&source, source.span(), &self.session.settings.options.limits);
        match cell.errors.len() {
            0 => Some(!code.trim_start().starts_with("%%") || code.ends_with('\n')),
            _ => cell.is_cut_short.then_some(false),
        }
    }

    /// What could stand in place of the word that ends at the byte offset `cursor`.
    pub fn complete(&self, code: &str, cursor: usize) -> Completion {
        let text = &code[..code.floor_char_boundary(cursor)];
        let line = text.rsplit('\n').next().unwrap_or_default().trim_start();
        let (first, rest) = line.split_once(' ').map_or((line, None), |(first, rest)| (first, Some(rest.trim_start())));
        let offer = |typed: &str, kind, words: Vec<(String, &'static str)>| {
            let words = words.into_iter().filter(|(word, _)| word.starts_with(typed));
            let candidates =
                words.map(|(word, usage)| Candidate { name: word.into(), kind, signature: usage.into(), help: "" });
            Completion { start: text.len() - typed.len(), candidates: candidates.collect() }
        };
        let plain = |words: &mut dyn Iterator<Item = &str>| words.map(|word| (word.to_owned(), "")).collect();
        let takes = if matches!(first, "open" | "read" | "readq") {
            Some(Takes::Path)
        } else {
            magic_named(first).map(|magic| magic.takes)
        };
        let last_word = line.rsplit(' ').next().unwrap_or_default();
        match (takes, rest) {
            (_, None) if first.starts_with('%') => {
                let all = magics::ALL.iter().copied().flatten();
                offer(first, "magic", all.map(|magic| (magic.name.to_owned(), magic.usage)).collect())
            }
            (Some(Takes::Path), Some(typed)) => {
                let typed = typed.trim_start_matches("-k ").trim_start_matches(['"', '\'']);
                offer(typed, "path", paths(typed))
            }
            (Some(Takes::Words(words)), Some(_)) => {
                let limits = Limit::ALL.iter().map(|limit| limit.name()).filter(|_| first == "%set");
                offer(last_word, "keyword", plain(&mut words.iter().copied().chain(limits)))
            }
            (Some(Takes::Code(words @ [word, ..])), Some(rest)) if rest == last_word && !word.starts_with('-') => {
                offer(rest, "keyword", plain(&mut words.iter().copied()))
            }
            (Some(Takes::Code(_)), Some(rest))
                if rest == last_word && matches!(first, "%why" | "%check" | "%drop" | "%assert" | "%explain") =>
            {
                let named = offer(rest, "reference", plain(&mut self.session.invariants().map(|it| it.name.as_str())));
                let mut found = self.session.complete(text, text.len() - rest.len());
                if found.start != named.start && !named.candidates.is_empty() {
                    return named;
                }
                found.candidates.extend(named.candidates);
                found
            }
            _ => code_start(text).map_or_else(|| offer("", "", Vec::new()), |start| self.session.complete(text, start)),
        }
    }

    /// Describes the name at the byte offset `cursor`: its type, its value and a line of help.
    pub fn inspect(&mut self, code: &str, cursor: usize) -> Option<String> {
        let cursor = code.floor_char_boundary(cursor);
        let end = cursor + code[cursor..].find(|c| !soil_ocl::syntax::is_name_part(c)).unwrap_or(code.len() - cursor);
        let text = if end == cursor { code[..end].trim_end_matches([' ', '(', ')']) } else { &code[..end] };
        if let Some(magic) = magic_named(text.rsplit('\n').next().unwrap_or_default().trim()) {
            return Some(format!("{} {}\n{}", magic.name, magic.usage, magic.help));
        }
        let start = code_start(text)?;
        self.monitor.start(self.session.settings.options.limits.get(Limit::Memory), None);
        let found = self.monitor.within(INSPECTION_BUDGET, || self.session.inspect(text, start));
        self.monitor.stop();
        found
    }
}

/// Where the SOIL or OCL starts that the end of `text` stands in; nothing if that is in another language.
fn code_start(text: &str) -> Option<usize> {
    let after_magic = |line: &str| {
        let (name, rest) = line.trim_start().split_once(char::is_whitespace)?;
        let Takes::Code(words) = magic_named(name)?.takes else { return None };
        Some(text.len() - words.iter().find_map(|word| rest.trim_start().strip_prefix(word)).unwrap_or(rest).len())
    };
    let line = text.rsplit('\n').next().unwrap_or_default();
    match (text.trim_start().starts_with("%%"), line.trim_start().starts_with('%')) {
        (true, false) => after_magic(text),
        (_, true) => after_magic(line),
        _ => Some(0),
    }
}

fn paths(typed: &str) -> Vec<(String, &'static str)> {
    let folder = &typed[..typed.rfind(['/', '\\']).map_or(0, |at| at + 1)];
    let entries = std::fs::read_dir(if folder.is_empty() { "." } else { folder }).into_iter().flatten().flatten();
    let name = |entry: std::fs::DirEntry| {
        format!("{folder}{}{}", entry.file_name().to_string_lossy(), if entry.path().is_dir() { "/" } else { "" })
    };
    let mut names: Vec<_> = entries
        .map(name)
        .filter(|name| typed.len() > folder.len() || !name[folder.len()..].starts_with('.'))
        .map(|name| (name, ""))
        .collect();
    names.sort();
    names
}

fn our_bug(panic: &(dyn std::any::Any + Send)) -> Diagnostic {
    let said = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    Diagnostic::error(format!("this is a bug in soil, not in your input: {said}"))
        .hint("please report it, with this cell")
}

fn conclude(errors: &mut Errors) {
    let more = errors.len().saturating_sub(ERRORS_SHOWN);
    errors.truncate(ERRORS_SHOWN);
    errors.extend((more > 0).then(|| Diagnostic::error(format!("and {more} more errors"))));
    if let Some(last) = errors.last_mut() {
        if last.stop == Some(Stop::Memory) {
            last.hints.push("`%set undo 0` lets go of the history, and `%reset` of the objects".into());
        }
        last.hints.push("nothing has changed: the model and the state are as before this cell".into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Transcript;

    #[test]
    fn a_panic_is_reported_as_our_bug_and_rolled_back() {
        let (mut workspace, mut seen) = (Workspace::default(), Transcript::default());
        workspace.execute("x := 1", &mut seen).unwrap();
        let source = Source::new("", "x := 2");
        let errors = workspace.guarded(&mut seen, |context| {
            context.run_text(&source.at(source.span()))?;
            panic!("on purpose")
        });
        assert!(errors.unwrap_err()[0].message.contains("bug in soil"));
        assert_eq!(workspace.evaluate("x").unwrap(), "1 : Integer");
    }
}

//! The terminal prompt, with history and completion.
//!
//! A terminal has lines and no cells. So lines are gathered until they parse as a whole cell, or
//! until an empty one.

use std::cell::RefCell;
use std::io::IsTerminal;
use std::rc::Rc;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use soil_source::Diagnostic;

use super::terminal::{BANNER, Terminal, interrupt};
use crate::output::{Frontend, Output};
use crate::workspace::Workspace;

struct Completer(Rc<RefCell<Workspace>>);

impl rustyline::completion::Completer for Completer {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let found = self.0.borrow().complete(line, cursor);
        Ok((
            found.start,
            found
                .candidates
                .into_iter()
                .map(|candidate| candidate.name.into())
                .collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Completer {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completer {}
impl rustyline::validate::Validator for Completer {}
impl rustyline::Helper for Completer {}

impl Frontend for Terminal {
    fn output(&mut self, output: Output) {
        self.show(&output);
    }

    fn read_line(&mut self) -> Result<Option<String>, Diagnostic> {
        Terminal::read_line(self)
    }

    fn shows_pictures(&self) -> bool {
        false
    }
}

/// Reads lines until they make a cell, or until an empty one. Nothing at the end of the input.
fn read_cell(
    editor: &mut Editor<Completer, FileHistory>,
    workspace: &RefCell<Workspace>,
) -> rustyline::Result<Option<String>> {
    let mut cell = String::new();
    loop {
        match editor.readline(if cell.is_empty() { "soil> " } else { " ...> " }) {
            Ok(line) => {
                cell += &line;
                let unclosed_block = cell.starts_with("\\") && line.trim() != ".";
                let typed_nothing = line.trim().is_empty() && std::io::stdin().is_terminal();
                if typed_nothing
                    || !unclosed_block && workspace.borrow().is_complete(&cell) != Some(false)
                {
                    return Ok(Some(cell));
                }
                cell.push('\n');
            }
            Err(ReadlineError::Interrupted) => cell.clear(),
            Err(ReadlineError::Eof) => return Ok(Some(cell).filter(|cell| !cell.is_empty())),
            Err(error) => return Err(error),
        }
    }
}

/// Opens the files, then reads cells until `exit` or the end of the input.
pub fn prompt(files: &[String]) -> Result<(), Box<dyn std::error::Error>> {
    // The editor takes over Ctrl-C when it is made, so our handler must come second.
    let mut editor = Editor::with_config(
        Config::builder()
            .completion_type(CompletionType::List)
            .build(),
    )?;
    let interrupt = interrupt();
    let workspace = Rc::new(RefCell::new(Workspace::new(interrupt.clone())));
    let mut terminal = Terminal::new(interrupt.clone());

    editor.set_helper(Some(Completer(workspace.clone())));
    let history = std::env::home_dir()
        .map(|home| home.join(".soil_history"))
        .filter(|_| std::io::stdin().is_terminal());
    if let Some(history) = &history {
        terminal.print(&format!("{BANNER}\n"));
        // There is no history on first use.
        let _ = editor.load_history(history);
    }
    for file in files {
        let errors = workspace.borrow_mut().open(file, &mut terminal).err();
        for error in errors.iter().flatten() {
            terminal.complain(error);
        }
    }
    terminal.flush();
    while let Some(cell) = read_cell(&mut editor, &workspace)?
        .filter(|cell| !matches!(cell.trim(), "exit" | "quit" | "q"))
    {
        editor.add_history_entry(&cell)?;
        interrupt.clear();
        let errors = workspace.borrow_mut().execute(&cell, &mut terminal).err();
        for error in errors.iter().flatten() {
            terminal.complain(error);
        }
        terminal.flush();
    }
    if let Some(Err(error)) = history.map(|history| editor.save_history(&history)) {
        terminal.complain(&Diagnostic::warning(format!(
            "the history was not saved: {error}"
        )));
    }
    Ok(())
}

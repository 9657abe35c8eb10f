//! Sessions with USE's shell, pasted with their prompts and USE's answers.

use soil_ocl::syntax::Parser;
use soil_source::{Limits, Source};

use super::command::at_command;

const PROMPT: &str = "use>";
/// How the lines begin that USE prints before its first prompt.
const BANNER: [&str; 4] = [
    "USE version",
    "use version",
    "Enter `help'",
    "compiling specification",
];
/// How its answers begin. A paste may start in the middle of one.
const ANSWERS: [&str; 5] = ["-> ", "checking ", "checked ", "Error: ", "Warning: "];

/// The command in a line that USE echoes from a script, as `day.soil> !create a : A`.
fn echoed(line: &str) -> Option<&str> {
    let (file, command) = line.split_once('>')?;
    let is_script = file.ends_with(".soil") || file.ends_with(".cmd");
    (is_script && !file.contains(char::is_whitespace)).then_some(command.trim_start())
}

/// `use> 3` may also compare a variable.
fn is_prompted_command(line: &str) -> bool {
    line.trim_start().strip_prefix(PROMPT).is_some_and(|typed| {
        let source = Source::new("", typed);
        let limits = Limits::default();
        typed.trim() == "\\" || at_command(&Parser::new(&source, source.span(), &limits))
    })
}

/// If `text` is a transcript: what was typed, each command on its old line, and how many lines of
/// answers were left out.
pub fn typed_in_transcript(text: &str) -> Option<(String, usize)> {
    if !text.contains(PROMPT) || !text.lines().any(is_prompted_command) {
        return None;
    }
    let mut typed = String::new();
    let mut answers = 0;
    let mut has_begun = false;
    let mut in_block = false;
    let mut has_code = false;
    for line in text.lines() {
        let trimmed = line.trim();
        let starts_with_one = |starts: &[&str]| starts.iter().any(|it| trimmed.starts_with(it));
        let is_printed = starts_with_one(&BANNER) || !has_code && starts_with_one(&ANSWERS);
        let kept = if let Some(command) = trimmed.strip_prefix(PROMPT) {
            has_begun = true;
            in_block = command.trim() == "\\";
            command.trim_start()
        } else if in_block {
            let rest = trimmed.strip_prefix('>').unwrap_or(trimmed).trim_start();
            in_block = rest != ".";
            rest
        } else if let Some(command) = echoed(trimmed).filter(|_| !has_begun) {
            // After a prompt, the `open` that caused the echo is there to run the script.
            command
        } else if trimmed.starts_with(['!', '?', '%']) || !has_begun && !is_printed {
            line
        } else {
            answers += usize::from(!trimmed.is_empty());
            ""
        };
        has_code |= kept == line && !trimmed.is_empty();
        typed.extend([kept, "\n"]);
    }
    Some((typed, answers))
}

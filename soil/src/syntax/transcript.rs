//! Sessions with USE's shell, pasted with their prompts and USE's answers.

use soil_ocl::syntax::Parser;
use soil_source::{Limits, Source};

use super::command::at_command;

const PROMPT: &str = "use>";
/// How the lines begin that USE prints before its first prompt.
const BANNER: [&str; 4] = ["USE version", "use version", "Enter `help'", "compiling specification"];

/// `use> 3` may also compare a variable.
fn is_prompted_command(line: &str) -> bool {
    line.trim_start().strip_prefix(PROMPT).is_some_and(|typed| {
        let (source, limits) = (Source::new("", typed), Limits::default());
        typed.trim() == "\\" || at_command(&Parser::new(&source, source.span(), &limits))
    })
}

/// If `text` is a transcript: what was typed, each command on its old line, and how many lines of answers were left out.
pub fn typed_in_transcript(text: &str) -> Option<(String, usize)> {
    if !text.contains(PROMPT) || !text.lines().any(is_prompted_command) {
        return None;
    }
    let (mut typed, mut answers, mut has_begun, mut in_block) = (String::new(), 0, false, false);
    for line in text.lines() {
        let trimmed = line.trim();
        let kept = if let Some(command) = trimmed.strip_prefix(PROMPT) {
            (has_begun, in_block) = (true, command.trim() == "\\");
            command.trim_start()
        } else if in_block {
            let rest = trimmed.strip_prefix('>').unwrap_or(trimmed).trim_start();
            in_block = rest != ".";
            rest
        } else if trimmed.starts_with(['!', '?', '%']) || !has_begun && !BANNER.iter().any(|it| trimmed.starts_with(it))
        {
            line
        } else {
            answers += usize::from(!trimmed.is_empty());
            ""
        };
        typed.extend([kept, "\n"]);
    }
    Some((typed, answers))
}

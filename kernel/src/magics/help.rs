//! `%help`. It reads the tables that the code runs on, and the pages in `help/`.

use soil_source::Diagnostic;

use crate::cell::Handler::Prints;
use crate::cell::{Console, Done, Invocation, Magic, Takes};

const TOPICS: [(&str, &str); 4] = [
    ("classes", include_str!("help/classes.txt")),
    ("statements", include_str!("help/statements.txt")),
    ("ocl", include_str!("help/ocl.txt")),
    ("commands", include_str!("help/commands.txt")),
];

const INTRODUCTION: &str = "A cell takes declarations, SOIL statements, OCL expressions, USE's commands and these magics.\n";
const FURTHER_TOPICS: &str = "\nMore: %help classes, statements, ocl, commands, library, a keyword, or the name of an operation.";

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%help", options: &[], usage: "[TOPIC]", run: Prints(help), takes: Takes::Topic,
        help: "Lists the magics, or explains a topic, a keyword, a magic or an operation of the library." },
];

/// Each entry of the keywords: the words that it is about, and its text.
fn keywords() -> impl Iterator<Item = (impl Iterator<Item = &'static str>, &'static str)> {
    let entries = include_str!("help/keywords.txt")
        .trim_start_matches("# ")
        .split("\n# ");
    entries
        .filter_map(|entry| entry.split_once('\n'))
        .map(|(words, text)| (words.split_whitespace(), text.trim_end()))
}

/// What a keyword is for, and how it is written.
pub(crate) fn keyword(word: &str) -> Option<&'static str> {
    keywords().find_map(|(mut words, text)| words.any(|it| it == word).then_some(text))
}

/// Everything that `%help` takes.
pub(crate) fn topics() -> impl Iterator<Item = &'static str> {
    let pages = TOPICS.iter().map(|(name, _)| *name);
    let magics = super::all();
    pages
        .chain(["library"])
        .chain(keywords().flat_map(|(words, _)| words))
        .chain(soil_ocl::manual().into_iter().flat_map(|it| it.names))
        .chain(magics.map(|it| it.name))
}

fn help(console: &mut Console, invocation: &Invocation) -> Done {
    let topic = invocation.arguments.text();
    let mut lines: Vec<String> = Vec::new();
    if topic.is_empty() {
        lines.push(INTRODUCTION.into());
    }
    for (name, page) in TOPICS {
        if name.eq_ignore_ascii_case(topic) || topic == "soil" && name == "statements" {
            lines.push(page.into());
        }
    }
    lines.extend(keyword(topic).map(str::to_owned));
    for magic in super::all() {
        let is_named = magic.name.trim_start_matches('%') == topic.trim_start_matches('%');
        if is_named || matches!(topic, "" | "magics") {
            lines.push(magic.manual());
        }
    }
    let operation = topic.trim_start_matches(['-', '>', '.']);
    for it in soil_ocl::manual() {
        if topic == "library" || it.names.contains(&operation) {
            lines.push(format!("{}\n    {}", it.signature, it.help));
        }
    }
    if topic.is_empty() {
        lines.push(FURTHER_TOPICS.into());
    }
    if lines.is_empty() {
        let error = Diagnostic::error(format!("there is no help on `{topic}`"));
        return Err(error.suggest(topic, topics()).into());
    }
    console.say(lines.join("\n"));
    Ok(())
}

//! `%help`, and the reference pages of the manual. Both read the tables that the code runs on.

use std::fmt::Write;

use soil_source::{Diagnostic, Limit, Limits};

use super::session::SWITCHES;
use crate::cell::{Context, Done, Invocation, Magic, Takes};

const TOPICS: [(&str, &str); 4] = [
    ("classes", include_str!("help/classes.txt")),
    ("statements", include_str!("help/statements.txt")),
    ("ocl", include_str!("help/ocl.txt")),
    ("commands", include_str!("help/commands.txt")),
];

#[rustfmt::skip]
pub(super) const MAGICS: &[Magic] = &[
    Magic { name: "%help", options: &[], usage: "[TOPIC]", run: help, takes: Takes::Topic,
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
    let (pages, magics) = (
        TOPICS.iter().map(|(name, _)| *name),
        super::ALL.iter().copied().flatten(),
    );
    pages
        .chain(["library"])
        .chain(keywords().flat_map(|(words, _)| words))
        .chain(soil_ocl::manual().into_iter().flat_map(|it| it.names))
        .chain(magics.map(|it| it.name))
}

fn help(context: &mut Context, invocation: &Invocation) -> Done {
    let (topic, magics) = (
        invocation.arguments.text(),
        context.magics.iter().copied().flatten(),
    );
    let page = TOPICS.iter().filter(|(name, _)| {
        name.eq_ignore_ascii_case(topic) || topic == "soil" && *name == "statements"
    });
    let magics = magics.filter(|magic| {
        topic.is_empty()
            || topic == "magics"
            || magic.name.trim_start_matches('%') == topic.trim_start_matches('%')
    });
    let operations = soil_ocl::manual().into_iter().filter(|it| {
        topic == "library"
            || it
                .names
                .contains(&topic.trim_start_matches(['-', '>', '.']))
    });
    let operations = operations.map(|it| format!("{}\n    {}", it.signature, it.help));
    let mut lines: Vec<_> = page
        .map(|(_, text)| *text)
        .chain(keyword(topic))
        .map(str::to_owned)
        .chain(magics.map(Magic::manual))
        .chain(operations)
        .collect();
    if topic.is_empty() {
        lines.insert(
            0,
            "A cell takes declarations, SOIL statements, OCL expressions, USE's commands and these magics.\n".into(),
        );
        lines.push(
            "\nMore: %help classes, statements, ocl, commands, library, a keyword, or the name of an operation.".into(),
        );
    }
    if lines.is_empty() {
        return Err(Diagnostic::error(format!("there is no help on `{topic}`"))
            .suggest(topic, topics())
            .into());
    }
    context.say(lines.join("\n"));
    Ok(())
}

/// The generated pages of the manual, as file names and Markdown.
pub fn reference() -> [(&'static str, String); 2] {
    let cell = |text: &str| text.replace('|', "\\|");
    let note = "<!-- Generated from the tables in the code: UPDATE_DOCS=1 cargo test -p soil --test docs -->";
    let mut magics = format!(
        "# Magics and settings\n\n{note}\n\nA `%magic` takes its line. A `%%magic` on the first line takes the whole cell.\n\n| magic | does |\n| --- | --- |\n"
    );
    for magic in super::ALL.iter().copied().flatten() {
        let _ = writeln!(
            magics,
            "| `{}` | {} |",
            cell(&magic.synopsis()),
            cell(magic.help)
        );
    }
    magics += "\n## Options\n\nOptions stand before or after the other arguments. One that is not understood is reported, with the nearest.\n\n| magic | option | does |\n| --- | --- | --- |\n";
    for magic in super::ALL.iter().copied().flatten() {
        for flag in magic.options {
            let _ = writeln!(
                magics,
                "| `{}` | `{}` | {} |",
                magic.name,
                cell(&flag.usage()),
                cell(flag.help)
            );
        }
    }
    magics += "\n## Switches\n\n| `%set` | default | other value | meaning |\n| --- | --- | --- | --- |\n";
    for (name, [usual, other], help) in SWITCHES {
        let _ = writeln!(magics, "| `{name}` | `{usual}` | `{other}` | {help} |");
    }
    magics += "\n`%set seed N` starts the random numbers afresh from N, so that a notebook repeats. A new kernel starts from 1.\n";
    magics += "\n## Limits\n\nWork that passes a limit is refused and rolled back, with a message that names the limit. Where the system allows\nless memory, `memory` starts lower: at two fifths of the physical memory or of a container's, and at a quarter of what\n`ulimit -v` leaves.\n\n| `%set` | default | counts |\n| --- | --- | --- |\n";
    for &limit in Limit::ALL {
        let _ = writeln!(
            magics,
            "| `{}` | {} | {} |",
            limit.name(),
            Limits::default().get(limit),
            limit.unit()
        );
    }
    let mut library = format!(
        "# The OCL library\n\n{note}\n\n`()` may be left out where an operation takes no arguments. An operation on an undefined value gives `null`, unless\nits line or [the OCL page](ocl.md#the-undefined-value) says otherwise. Positions count from 1.\n"
    );
    let mut section = "";
    for it in soil_ocl::manual() {
        if std::mem::replace(&mut section, it.section) != it.section {
            let _ = write!(
                library,
                "\n## {section}\n\n| operation | gives |\n| --- | --- |\n"
            );
        }
        let also: String = it.names[1..]
            .iter()
            .map(|name| format!(" Also called `{name}`."))
            .collect();
        let _ = writeln!(
            library,
            "| `{}` | {}{also} |",
            cell(&it.signature),
            cell(it.help)
        );
    }
    [("magics.md", magics), ("library.md", library)]
}

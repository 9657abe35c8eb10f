//! The reference pages of the manual, written from the tables that the code runs on. A test keeps
//! `docs/` equal to them.

use std::fmt::Write;

use soil_source::{Limit, Limits};

use super::settings::{SWITCHES, Switch};

/// The generated pages of the manual, as file names and Markdown.
pub fn reference() -> [(&'static str, String); 2] {
    [("magics.md", magics_page()), ("library.md", library_page())]
}

const NOTE: &str =
    "<!-- Generated from the tables in the code: UPDATE_DOCS=1 cargo test -p soil --test docs -->";

/// The text as it must stand in a table.
fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}

fn magics_page() -> String {
    let mut magics = format!(
        "# Magics and settings\n\n{NOTE}\n\nA `%magic` takes its line. A `%%magic` on the first line takes the whole cell.\n\n| magic | does |\n| --- | --- |\n"
    );
    for magic in super::all() {
        let _ = writeln!(
            magics,
            "| `{}` | {} |",
            cell(&magic.synopsis()),
            cell(magic.help)
        );
    }
    magics += "\n## Options\n\nOptions stand before or after the other arguments. One that is not understood is reported, with the nearest.\n\n| magic | option | does |\n| --- | --- | --- |\n";
    for magic in super::all() {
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
    for Switch {
        name, values, help, ..
    } in SWITCHES
    {
        let [usual, other] = values;
        let _ = writeln!(magics, "| `{name}` | `{usual}` | `{other}` | {help} |");
    }
    magics += "\n`%set seed N` starts the random numbers afresh from N, so that a notebook repeats. A new kernel starts from 1.\n";
    magics += "`%set search SECONDS` bounds [a search for states](finding.md#time-and-size).\n";
    magics += "`%set hide` and `%set neighbours` choose [what unasked pictures show](diagrams.md#hiding).\n";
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
    magics
}

fn library_page() -> String {
    let mut library = format!(
        "# The OCL library\n\n{NOTE}\n\n`()` may be left out where an operation takes no arguments. An operation on an undefined value gives `null`, unless\nits line or [the OCL page](ocl.md#the-undefined-value) says otherwise. Positions count from 1.\n"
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
    library
}

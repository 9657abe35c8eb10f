//! Runs the small tests in `cases/*.txt`, which are written in the language itself.
//!
//! ```text
//! # A comment.
//! === setup shop                          cells that the cases of any file can start from
//! class Item attributes price : Integer end
//!
//! === a price is a number < shop          a case: its name, then the setups that it needs
//! pen := new Item
//! pen.price := 2   #.
//! pen.price * 2    #= 4 : Integer
//! pen.prise        #! no property && did you mean `price` @ prise
//! ```
//!
//! A cell ends at a blank line or at a mark. A mark follows the cell's last line or has a line of
//! its own, and a cell may have several. `A && B` stands for two fragments of one text.
//!
//! | mark | says |
//! | --- | --- |
//! | `#.` | only that the cell ends here |
//! | `#= VALUE [: TYPE]` | the result |
//! | `#~ FRAGMENTS` | the output has these, a run of white space counting as one space |
//! | `#- FRAGMENTS` | the output and the errors have none of these |
//! | `#! FRAGMENTS [@ TEXT]` | an error says these, and underlines that text |
//! | `#? FRAGMENTS [@ TEXT]` | the same for a warning |
//! | `#< LINE` | the user types this when asked |
//! | `#@ ID [-ID...]` | the front end gives the cell this id, and says that the others were deleted |
//! | `#> PATH` | the lines above are not a cell, but a file to write |
//!
//! A cell has exactly the errors and warnings that are marked, in order, and one that fails must
//! change nothing. Each case runs in a new folder with diagrams off, with the optimiser and
//! without. What it leaves must survive `%save`.
//!
//! `SOIL_CASES=PATH` runs only that file or folder.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Notebook, words};
use soil_kernel::{Output, Place, Transcript};
use soil_source::Diagnostic;

const MARKS: &str = ".=~-!?<>@";

struct Case {
    place: String,
    name: String,
    setups: Vec<String>,
    cells: Vec<Cell>,
}

#[derive(Default)]
struct Cell {
    place: String,
    code: String,
    marks: Vec<(char, String)>,
}

/// Splits a line into its code and its mark.
fn split_mark(line: &str) -> (&str, Option<(char, String)>) {
    let mark = line.match_indices('#').find_map(|(at, _)| {
        let (before, mut after) = (&line[..at], line[at + 1..].chars());
        let sign = after.next().filter(|&sign| MARKS.contains(sign))?;
        let stands_apart = (before.is_empty() || before.ends_with(' '))
            && after.next().is_none_or(|next| next == ' ');
        stands_apart.then(|| {
            (
                before.trim_end(),
                Some((sign, after.as_str().trim().to_owned())),
            )
        })
    });
    mark.unwrap_or((line, None))
}

fn parse(path: &Path) -> Vec<Case> {
    let (mut cases, mut is_open) = (Vec::<Case>::new(), false);
    for (index, line) in fs::read_to_string(path).unwrap().lines().enumerate() {
        let place = format!("{}:{}", path.display(), index + 1);
        if let Some(heading) = line.strip_prefix("=== ") {
            let (name, setups) = heading.rsplit_once(" < ").unwrap_or((heading, ""));
            let setups = setups.split_whitespace().map(str::to_owned).collect();
            cases.push(Case {
                place,
                name: name.to_owned(),
                setups,
                cells: Vec::new(),
            });
            is_open = false;
        } else if line.is_empty() || line.starts_with("# ") {
            is_open = false;
        } else {
            let cells = &mut cases
                .last_mut()
                .unwrap_or_else(|| panic!("{place}: expected `=== NAME` first"))
                .cells;
            let (code, mark) = split_mark(line);
            if is_open && !code.is_empty() {
                cells.last_mut().unwrap().code += &format!("\n{code}");
            } else if !code.is_empty() {
                cells.push(Cell {
                    place: place.clone(),
                    code: code.to_owned(),
                    marks: Vec::new(),
                });
            }
            is_open = mark.is_none();
            cells
                .last_mut()
                .unwrap_or_else(|| panic!("{place}: a mark needs a cell"))
                .marks
                .extend(mark);
        }
    }
    cases
}

fn cases_in(path: &Path) -> Vec<Case> {
    let Ok(entries) = fs::read_dir(path) else {
        return parse(path);
    };
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
        .iter()
        .filter(|file| file.extension().is_some_and(|it| it == "txt"))
        .flat_map(|file| parse(file))
        .collect()
}

fn has(text: &str, fragment: &str) -> bool {
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    squeezed(text).contains(&squeezed(fragment))
}

fn fits(diagnostic: &Diagnostic, mark: &str) -> bool {
    let (fragments, underlined) = mark
        .rsplit_once(" @ ")
        .map_or((mark, None), |(said, text)| (said, Some(text)));
    fragments
        .split(" && ")
        .all(|fragment| has(&words(diagnostic), fragment))
        && underlined.is_none_or(|text| {
            diagnostic
                .location
                .as_ref()
                .is_some_and(|at| at.text() == text)
        })
}

impl Cell {
    fn marked(&self, sign: char) -> impl Iterator<Item = &str> {
        self.marks
            .iter()
            .filter(move |(it, _)| *it == sign)
            .map(|(_, text)| text.as_str())
    }

    fn fragments(&self, sign: char) -> impl Iterator<Item = &str> {
        self.marked(sign).flat_map(|mark| mark.split(" && "))
    }

    fn place_in_notebook(&self) -> Place {
        let (mut place, mut words) = (
            Place::default(),
            self.marked('@').flat_map(str::split_whitespace),
        );
        place.id = words.next().map(str::to_owned);
        place.deleted = words
            .map(|word| word.trim_start_matches('-').to_owned())
            .collect();
        place
    }

    fn expects(&self, sign: char, found: &[Diagnostic]) -> bool {
        self.marked(sign).count() == found.len()
            && found
                .iter()
                .zip(self.marked(sign))
                .all(|(it, mark)| fits(it, mark))
    }

    /// Gives a report if the cell does not do what its marks say.
    fn run(&self, notebook: &mut Notebook) -> Option<String> {
        if let Some(path) = self.marked('>').next() {
            fs::create_dir_all(Path::new(".").join(path).parent().unwrap()).unwrap();
            fs::write(path, format!("{}\n", self.code)).unwrap();
            return None;
        }
        let before = self.marked('!').next().map(|_| notebook.contents());
        let mut seen = Transcript {
            input: self.marked('<').map(str::to_owned).collect(),
            ..Transcript::default()
        };
        let errors = notebook
            .workspace
            .execute_at(&self.place_in_notebook(), &self.code, &mut seen)
            .err()
            .unwrap_or_default();
        let (mut warnings, mut output) = (Vec::new(), String::new());
        for it in &seen.outputs {
            match it {
                Output::Warning(warning) => warnings.push(warning.clone()),
                Output::Html { html, text } => output += &format!("{text}\n{html}\n"),
                other => output += &other.text(),
            }
        }
        let is_result = |wanted: &str| match seen.outputs.iter().rfind(|it| it.is_result()) {
            Some(Output::Answer { value, ty, .. }) => {
                wanted == value || wanted == format!("{value} : {ty}")
            }
            _ => seen.result().is_some_and(|result| result == wanted),
        };
        let all_said = output.clone() + &errors.iter().map(words).collect::<String>();
        let is_right = self.expects('!', &errors)
            && self.expects('?', &warnings)
            && self.marked('=').all(is_result)
            && self.fragments('~').all(|fragment| has(&output, fragment))
            && !self.fragments('-').any(|fragment| has(&all_said, fragment));
        if !is_right {
            return Some(self.report(&output, &[warnings, errors].concat()));
        }
        before
            .filter(|it| *it != notebook.contents())
            .map(|_| format!("{}: the failure changed something", self.place))
    }

    fn report(&self, output: &str, diagnostics: &[Diagnostic]) -> String {
        let mut lines = vec![format!("{}: {}", self.place, self.code)];
        lines.extend(
            self.marks
                .iter()
                .map(|(sign, text)| format!("  wanted  #{sign} {text}")),
        );
        lines.extend(
            output
                .lines()
                .take(40)
                .map(|line| format!("  output  {line:.200}")),
        );
        lines.extend(diagnostics.iter().map(|it| {
            let underlined = it.location.as_ref().map(|at| at.text()).unwrap_or_default();
            format!(
                "  {:?}  {} @ {underlined}",
                it.severity,
                words(it).replace('\n', " | ")
            )
        }));
        lines.join("\n")
    }
}

impl Case {
    fn run_cells(&self, setups: &[Case], notebook: &mut Notebook) -> Vec<String> {
        let setup = |name: &String| {
            let found = setups
                .iter()
                .find(|it| it.name.strip_prefix("setup ") == Some(name));
            found.unwrap_or_else(|| panic!("{}: there is no setup `{name}`", self.place))
        };
        let mut failures: Vec<_> = self
            .setups
            .iter()
            .flat_map(|it| setup(it).run_cells(setups, notebook))
            .collect();
        if failures.is_empty() {
            failures.extend(self.cells.iter().filter_map(|cell| cell.run(notebook)));
        }
        failures
    }

    fn run(&self, setups: &[Case], optimise: bool) -> Vec<String> {
        let (folder, mut notebook) = (tempfile::tempdir().unwrap(), Notebook::new());
        std::env::set_current_dir(&folder).unwrap();
        notebook.workspace.session().settings.optimise = optimise;
        let mut failures = self.run_cells(setups, &mut notebook);
        if failures.is_empty() && optimise {
            failures.extend(
                lost_in_saving(&mut notebook)
                    .map(|why| format!("{}: after `%save`, {why}", self.place)),
            );
        }
        std::env::set_current_dir(env!("CARGO_MANIFEST_DIR")).unwrap();
        failures
    }
}

fn lost_in_saving(notebook: &mut Notebook) -> Option<String> {
    let (mut reopened, before) = (Notebook::new(), notebook.contents());
    notebook.run("%save Saved");
    if let Err(errors) = reopened.workspace.execute(
        "%open Saved.use\n%open Saved.soil",
        &mut Transcript::default(),
    ) {
        return Some(format!("the files do not open:\n{}", errors[0]));
    }
    let after = reopened.contents();
    // What is set aside is saved as comments, which a new kernel does not keep.
    let before = (
        before.0.split("\n-- `").next().unwrap().to_owned(),
        before.1,
    );
    (after != before).then(|| {
        format!(
            "this\n{}{}came back as\n{}{}",
            before.0, before.1, after.0, after.1
        )
    })
}

#[test]
fn every_case_does_what_its_marks_say() {
    let is_setup = |case: &Case| case.name.starts_with("setup ");
    let all = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let chosen = std::env::var_os("SOIL_CASES").map_or(all.clone(), PathBuf::from);
    let (mut setups, cases): (Vec<_>, Vec<_>) = cases_in(&chosen).into_iter().partition(is_setup);
    setups.extend(cases_in(&all).into_iter().filter(is_setup));
    assert!(!cases.is_empty(), "{} has no cases", chosen.display());

    let mut failed = 0;
    for case in &cases {
        let mut marks = case.cells.iter().flat_map(|cell| &cell.marks);
        assert!(
            marks.any(|(sign, _)| "=~-!?".contains(*sign)),
            "{}: this case expects nothing",
            case.place
        );
        for (optimise, note) in [(true, ""), (false, " (only without the optimiser)")] {
            let failures = case.run(&setups, optimise);
            if !failures.is_empty() {
                println!("FAILED {}{note}\n{}\n", case.name, failures.join("\n"));
                failed += 1;
                break;
            }
        }
    }
    println!(
        "{} cases, {} cells",
        cases.len(),
        cases.iter().map(|case| case.cells.len()).sum::<usize>()
    );
    assert_eq!(failed, 0, "cases failed");
}

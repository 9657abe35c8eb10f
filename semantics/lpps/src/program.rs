//! A text with its projections.
//!
//! The meaning of a notation is its projection to a simpler one. A [`Program`] keeps each stage on
//! the way down for showing, and the last, LPNA, for running.

use soil_source::{Diagnostic, Guard, Location, Span};

use crate::action::{Action, Focus};
use crate::iln::{self, Classes, Code, Iln};
use crate::instruction::{Instruction, print};
use crate::project::{Stage, is_relative, project, to_relative};
use crate::scanner::Scanner;
use crate::{hln, parser};

const MOST_WARNINGS: usize = 5;

/// A program in any of the notations, projected down to LPNA and ready to [run](crate::Run).
#[derive(Debug)]
pub struct Program {
    pub(crate) text: Location,
    pub(crate) lpna: Vec<Instruction>,
    /// What the origins of the instructions refer to, if the text is in ILN or HLN.
    pub(crate) iln: Option<Code>,
    /// What they refer to otherwise.
    pub(crate) spans: Vec<Span>,
    stages: Vec<Stage>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Reads any mix of the instructions of sections 2 to 4.
    pub fn from_instructions(text: &Location, guard: &Guard) -> Result<Program, Diagnostic> {
        let (instructions, spans) = parser::parse(text, guard)?;
        if let Some(jump) = instructions
            .iter()
            .find(|instruction| is_relative(&instruction.form))
            && instructions
                .iter()
                .any(|instruction| instruction.is_second_level)
        {
            let error = Diagnostic::error(
                "a program with second level instructions cannot have relative jumps",
            );
            return Err(error.at(&text.source, spans[jump.origin]));
        }
        let mut projection =
            project(instructions, "", None, guard).map_err(|error| error.located(text))?;
        projection.unmatched.sort_unstable();
        projection.unmatched.dedup();
        let warn = |&origin: &usize| {
            Diagnostic::warning("nothing matches this, so going there ends the program")
                .at(&text.source, spans[origin])
        };
        let warnings = projection
            .unmatched
            .iter()
            .take(MOST_WARNINGS)
            .map(warn)
            .collect();
        Ok(Program {
            text: text.clone(),
            lpna: projection.instructions,
            iln: None,
            spans,
            stages: projection.stages,
            warnings,
        })
    }

    /// `entry` reads `CLASS.METHOD`, the class method to start with.
    pub fn from_iln(
        text: &Location,
        entry: &Location,
        guard: &Guard,
    ) -> Result<Program, Diagnostic> {
        Program::from_classes(iln::parse(text, guard)?, "", text, entry, guard)
    }

    /// Like [`Program::from_iln`].
    pub fn from_hln(
        text: &Location,
        entry: &Location,
        guard: &Guard,
    ) -> Result<Program, Diagnostic> {
        Program::from_classes(
            hln::project(text, guard)?,
            "HLN compiled (section 6)",
            text,
            entry,
            guard,
        )
    }

    fn from_classes(
        code: Code,
        first: &'static str,
        text: &Location,
        entry: &Location,
        guard: &Guard,
    ) -> Result<Program, Diagnostic> {
        let classes = Classes::of(&code, &text.source, guard)?;
        let mut scanner = Scanner::new(entry);
        let class = scanner.word("the method to start with, as `CLASS.METHOD`")?;
        scanner.expect(".")?;
        let method = scanner.word("a method")?;
        if !scanner.is_done() {
            return Err(scanner.expected("nothing after `CLASS.METHOD`"));
        }
        classes
            .check(&Iln::Call(Some(class.clone()), method.clone(), 0))
            .map_err(|error| error.located(entry))?;
        let dispatch = |origin: usize, class: &str| classes.finds(&code[origin].0, class);
        let instructions = iln::project(&code, &class, &method);
        let projection = project(
            instructions,
            "ILN made stack actions (5.1)",
            Some(&dispatch),
            guard,
        )?;
        let mut stages = vec![Stage {
            notation: "ILN".into(),
            projection: first,
            text: iln::print(&code),
            length: code.len(),
        }];
        stages.extend(projection.stages);
        Ok(Program {
            text: text.clone(),
            lpna: projection.instructions,
            iln: Some(code),
            spans: Vec::new(),
            stages,
            warnings: Vec::new(),
        })
    }

    /// From the highest notation down to LPNA.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// What is legal in the text, but likely not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The last stage, whole.
    pub fn lpna(&self) -> String {
        print(&self.lpna)
    }

    /// The same with relative jumps.
    pub fn lpnr(&self) -> String {
        print(&to_relative(&self.lpna))
    }

    /// The names of the stack machines that it has actions of: `ics`, `evs` or `s`.
    pub fn machines(&self) -> Vec<&'static str> {
        let actions = || self.lpna.iter().filter_map(|it| it.form.action());
        let is_used = |focus: &Focus| {
            actions().any(|action| matches!(action, Action::Machine(its, _) if its == focus))
        };
        Focus::ALL
            .into_iter()
            .filter(is_used)
            .map(Focus::name)
            .collect()
    }

    pub(crate) fn external_actions(&self) -> impl Iterator<Item = &str> {
        self.lpna
            .iter()
            .filter_map(|instruction| match instruction.form.action() {
                Some(Action::External(name)) => Some(&**name),
                _ => None,
            })
    }
}

//! The projections of sections 2 to 4, chained from the richest notation down to LPNA.

mod braces;
mod expand;
mod jumps;
mod recursion;

use soil_source::{Diagnostic, Guard};

use crate::action::Focus;
use crate::instruction::{Form, Instruction, print};

pub(crate) use jumps::to_relative;

/// A stage shows this many instructions.
const LONGEST_STAGE: usize = 2000;

/// The program after one projection.
#[derive(Clone, Debug)]
pub struct Stage {
    /// As in `LPNA:C:SL`.
    pub notation: String,
    /// What was done to get here. Empty for the text as written.
    pub projection: &'static str,
    /// The text of a very long stage ends in `…`.
    pub text: String,
    /// In instructions.
    pub length: usize,
}

impl Stage {
    fn of(instructions: &[Instruction], projection: &'static str) -> Stage {
        let ellipsis = if instructions.len() > LONGEST_STAGE {
            "; …"
        } else {
            ""
        };
        let text = print(&instructions[..instructions.len().min(LONGEST_STAGE)]) + ellipsis;
        Stage {
            notation: notation(instructions),
            projection,
            text,
            length: instructions.len(),
        }
    }
}

fn notation(instructions: &[Instruction]) -> String {
    let has = |test: &dyn Fn(&Form) -> bool| {
        instructions
            .iter()
            .any(|instruction| test(&instruction.form))
    };
    let mut name = match (
        has(&is_relative),
        has(&|form| matches!(form, Form::Jump(1..))),
    ) {
        (false, _) => "LPNA",
        (true, false) => "LPNR",
        (true, true) => "LPNAR",
    }
    .to_owned();
    for focus in Focus::ALL
        .into_iter()
        .filter(|&focus| has(&|form| form.uses(focus)))
    {
        name = format!("{name}/{}", focus.name().to_uppercase());
    }
    let uses = |extension: &str| has(&|form| form.extension() == Some(extension));
    for extension in ["C", "Ca", "W", "Wa", "GL", "GLa", "DCG", "DJ", "R", "Rp"] {
        let is_implied = extension == "GL" && uses("GLa") || extension == "R" && uses("Rp");
        if uses(extension) && !is_implied {
            name = format!("{name}:{extension}");
        }
    }
    name + if instructions
        .iter()
        .any(|instruction| instruction.is_second_level)
    {
        ":SL"
    } else {
        ""
    }
}

pub(crate) fn is_relative(form: &Form) -> bool {
    matches!(form, Form::Forward(_) | Form::Backward(_))
}

/// Says whether the call with this origin finds its method in this class. Only a program that comes
/// from ILN knows.
pub(crate) type Dispatch<'a> = &'a dyn Fn(usize, &str) -> bool;

pub(crate) struct Projection<'a> {
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) stages: Vec<Stage>,
    /// The origins of the braces and gotos that have no partner, and so end the program.
    pub(crate) unmatched: Vec<usize>,
    guard: &'a Guard,
}

/// `first` says how the instructions came about.
pub(crate) fn project<'a>(
    instructions: Vec<Instruction>,
    first: &'static str,
    dispatch: Option<Dispatch>,
    guard: &'a Guard,
) -> Result<Projection<'a>, Diagnostic> {
    let stages = vec![Stage::of(&instructions, first)];
    let mut this = Projection {
        instructions,
        stages,
        unmatched: Vec::new(),
        guard,
    };
    let is_parametrised = this.uses(&["Rp"]);
    if this.has(is_relative) {
        this.make_absolute();
    }
    // The counters of a dynamic jump are positions, so nothing is renumbered before it without
    // need.
    if this.uses(&["R", "Rp"]) || !this.uses(&["DJ"]) {
        this.remove_second_level()?;
    }
    if is_parametrised {
        this.pass_parameters()?;
    }
    if this.uses(&["R"]) {
        let is_fused = is_parametrised || this.has(|form| form.uses(Focus::S));
        this.stack_counters(if is_fused { Focus::S } else { Focus::Ics })?;
    }
    if this.uses(&["DJ"]) {
        this.test_counters(dispatch.is_some())?;
    }
    this.remove_second_level()?;
    if this.uses(&["DCG"]) {
        this.test_classes(dispatch)?;
    }
    if this.uses(&["GL", "GLa"]) {
        this.resolve_labels();
    }
    if this.uses(&["W", "Wa"]) {
        this.unfold_loops()?;
    }
    if this.uses(&["C", "Ca"]) {
        this.unfold_conditionals()?;
    }
    Ok(this)
}

impl Projection<'_> {
    fn has(&self, test: impl Fn(&Form) -> bool) -> bool {
        self.instructions
            .iter()
            .any(|instruction| test(&instruction.form))
    }

    fn uses(&self, extensions: &[&str]) -> bool {
        self.has(|form| {
            form.extension()
                .is_some_and(|extension| extensions.contains(&extension))
        })
    }

    fn record(&mut self, projection: &'static str) {
        self.stages.push(Stage::of(&self.instructions, projection));
    }

    /// Each instruction with its position.
    fn numbered(&mut self) -> impl Iterator<Item = (usize, &mut Instruction)> {
        (1..).zip(&mut self.instructions)
    }
}

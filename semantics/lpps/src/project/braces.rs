//! Conditionals (3.1) and loops (3.2).

use soil_source::Diagnostic;

use super::Projection;
use super::expand::Skip;
use crate::instruction::{Annotation, Form, STOP};

/// The annotations of an instruction's closing brace and of its opening brace.
type Braces<'a> = (Option<&'a mut Annotation>, Option<&'a mut Annotation>);

fn conditional_braces(form: &mut Form) -> Braces<'_> {
    match form {
        Form::If(.., opening) => (None, Some(opening)),
        Form::Else(closing, opening) => (Some(closing), Some(opening)),
        Form::EndIf(closing) => (Some(closing), None),
        _ => (None, None),
    }
}

fn loop_braces(form: &mut Form) -> Braces<'_> {
    match form {
        Form::While(.., opening) => (None, Some(opening)),
        Form::EndWhile(closing) => (Some(closing), None),
        _ => (None, None),
    }
}

/// A jump to the instruction after a matching brace.
fn past(brace: Annotation) -> Form {
    brace
        .filter(|&position| position > 0)
        .map_or(STOP, |position| Form::Jump(position + 1))
}

impl Projection<'_> {
    /// Projections 3.3 and 3.5. A brace that has an annotation already keeps it.
    fn annotate(&mut self, braces: fn(&mut Form) -> Braces, projection: &'static str) {
        let mut open = Vec::new();
        let mut partners = vec![[0, 0]; self.instructions.len()];
        for (position, instruction) in self.numbered() {
            let (closing, opening) = braces(&mut instruction.form);
            if let Some(partner) = closing.and_then(|_| open.pop()) {
                partners[position - 1][0] = partner;
                partners[partner - 1][1] = position;
            }
            open.extend(opening.map(|_| position));
        }
        let mut is_changed = false;
        for (instruction, partners) in self.instructions.iter_mut().zip(partners) {
            let (closing, opening) = braces(&mut instruction.form);
            for (annotation, partner) in [closing, opening].into_iter().zip(partners) {
                if let Some(annotation @ None) = annotation {
                    *annotation = Some(partner);
                    is_changed = true;
                    if partner == 0 {
                        self.unmatched.push(instruction.origin);
                    }
                }
            }
        }
        if is_changed {
            self.record(projection);
        }
    }

    /// Projection 3.4.
    pub(super) fn unfold_loops(&mut self) -> Result<(), Diagnostic> {
        self.annotate(loop_braces, "loops annotated (3.5)");
        self.expand(
            "loops made jumps (3.4)",
            Skip::ByJump,
            |_, instruction| match &instruction.form {
                Form::While(reply, action, end) => {
                    vec![Form::Test(!reply, action.clone()), past(*end)]
                }
                Form::EndWhile(header) => vec![Form::Jump(header.unwrap_or(0))],
                _ => Vec::new(),
            },
        )?;
        self.remove_second_level()
    }

    /// Projection 3.2.
    pub(super) fn unfold_conditionals(&mut self) -> Result<(), Diagnostic> {
        self.annotate(conditional_braces, "conditionals annotated (3.3)");
        self.expand(
            "conditionals made jumps (3.2)",
            Skip::ByJump,
            |position, instruction| match &instruction.form {
                Form::If(reply, action, separator) => {
                    vec![Form::Test(!reply, action.clone()), past(*separator)]
                }
                Form::Else(_, end) => vec![past(*end)],
                Form::EndIf(Some(0)) => vec![STOP],
                Form::EndIf(_) => vec![Form::Jump(position + 1)],
                _ => Vec::new(),
            },
        )?;
        self.remove_second_level()
    }
}

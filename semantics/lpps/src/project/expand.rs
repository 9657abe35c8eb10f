//! Replacing one instruction by several, with the second level instructions of section 3.

use soil_source::Diagnostic;

use super::Projection;
use crate::instruction::{Form, Instruction};

const MOST_INSTRUCTIONS: usize = 1_000_000;

/// A test skips one instruction, so it has to change when the next one becomes several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Skip {
    /// `+a; u` becomes `-a##k; u`, where `k` follows `u`. The program must have no second level
    /// yet.
    ByJump,
    /// `+a; u` becomes `+a{; u; ~}{; ~}`, which works on any level.
    ByConditional,
}

impl Projection<'_> {
    /// `replace` is given each instruction with its position on the first level. Of the
    /// instructions that it returns, all but the first go on the second level. If it returns none,
    /// the instruction stays.
    pub(super) fn expand(
        &mut self,
        projection: &'static str,
        skip: Skip,
        mut replace: impl FnMut(usize, &Instruction) -> Vec<Form>,
    ) -> Result<(), Diagnostic> {
        let mut replacements = Vec::new();
        let mut position = 0;
        let mut length = 0;
        for instruction in &self.instructions {
            self.guard.poll()?;
            position += usize::from(!instruction.is_second_level);
            let forms = replace(position, instruction);
            length += forms.len().max(1);
            if length > MOST_INSTRUCTIONS {
                return Err(Diagnostic::error(format!(
                    "the projection has more than {MOST_INSTRUCTIONS} instructions"
                )));
            }
            replacements.push(forms);
        }
        for index in (1..replacements.len()).rev() {
            let Form::Test(reply, action) = &self.instructions[index - 1].form else {
                continue;
            };
            if replacements[index].len() > 1 && skip == Skip::ByJump {
                replacements[index - 1] =
                    vec![Form::Test(!reply, action.clone()), Form::Jump(index + 2)];
            } else if replacements[index].len() > 1 {
                replacements[index - 1] = vec![Form::If(*reply, action.clone(), None)];
                replacements[index].extend([Form::Else(None, None), Form::EndIf(None)]);
            }
        }
        for (
            Instruction {
                form,
                is_second_level,
                origin,
            },
            forms,
        ) in std::mem::take(&mut self.instructions)
            .into_iter()
            .zip(replacements)
        {
            let kept = forms.is_empty().then_some(form);
            let place = |(at, form)| Instruction {
                form,
                is_second_level: is_second_level || at > 0,
                origin,
            };
            self.instructions
                .extend(kept.into_iter().chain(forms).enumerate().map(place));
        }
        self.record(projection);
        Ok(())
    }

    /// Projection 3.1.
    pub(super) fn remove_second_level(&mut self) -> Result<(), Diagnostic> {
        self.guard.poll()?;
        let first_level = self
            .numbered()
            .filter(|(_, instruction)| !instruction.is_second_level);
        let positions: Vec<usize> = [0]
            .into_iter()
            .chain(first_level.map(|(position, _)| position))
            .collect();
        if positions.len() > self.instructions.len() {
            return Ok(());
        }
        for instruction in &mut self.instructions {
            instruction.is_second_level = false;
            for position in instruction.form.positions().into_iter().flatten() {
                *position = positions.get(*position).copied().unwrap_or(0);
            }
        }
        self.record("second level removed (3.1)");
        Ok(())
    }
}

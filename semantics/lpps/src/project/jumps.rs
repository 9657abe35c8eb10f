//! Relative jumps (2.2), and labels and gotos (3.3).

use std::collections::BTreeMap;

use super::Projection;
use crate::instruction::{Form, Instruction};
use crate::value::Name;

/// From LPNA to LPNR.
pub(crate) fn to_relative(instructions: &[Instruction]) -> Vec<Instruction> {
    let relative = |(position, instruction): (usize, &Instruction)| {
        let form = match instruction.form {
            Form::Jump(target) if target >= position => Form::Forward(target - position),
            Form::Jump(target) if target > 0 => Form::Backward(position - target),
            ref other => other.clone(),
        };
        Instruction {
            form,
            ..*instruction
        }
    };
    (1..).zip(instructions).map(relative).collect()
}

impl Projection<'_> {
    pub(super) fn make_absolute(&mut self) {
        for (position, Instruction { form, .. }) in self.numbered() {
            match *form {
                Form::Forward(distance) => *form = Form::Jump(position + distance),
                Form::Backward(distance) => *form = Form::Jump(position.saturating_sub(distance)),
                _ => {}
            }
        }
        self.record("relative jumps made absolute (2.2)");
    }

    /// Projection 3.6.
    pub(super) fn resolve_labels(&mut self) {
        let mut places = BTreeMap::<Name, Vec<usize>>::new();
        for (position, instruction) in self.numbered() {
            if let Form::Label(label) = &instruction.form {
                places.entry(label.clone()).or_default().push(position);
            }
        }
        let first_after = |label: &Name, after: usize| {
            let places = places.get(label)?;
            places
                .get(places.partition_point(|&place| place <= after))
                .copied()
        };
        let mut is_annotated = false;
        for Instruction { form, origin, .. } in &mut self.instructions {
            if let Form::Goto(label, next, annotation @ None) = form {
                let target = first_after(label, 0)
                    .and_then(|at| next.as_ref().map_or(Some(at), |next| first_after(next, at)));
                if target.is_none() {
                    self.unmatched.push(*origin);
                }
                *annotation = target.or(Some(0));
                is_annotated = true;
            }
        }
        if is_annotated {
            self.record("gotos annotated (3.6)");
        }
        for (position, Instruction { form, .. }) in self.numbered() {
            match *form {
                Form::Label(_) => *form = Form::Jump(position + 1),
                Form::Goto(.., target) => *form = Form::Jump(target.unwrap_or(0)),
                _ => {}
            }
        }
        self.record("labels and gotos made jumps (3.6)");
    }
}

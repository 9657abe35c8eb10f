//! The instructions that need a stack (section 4): returning jumps, dynamic jumps and dynamic
//! gotos.

use std::collections::BTreeSet;
use std::iter::repeat_n;

use soil_source::Diagnostic;

use super::expand::Skip;
use super::{Dispatch, Projection};
use crate::action::{Action, Focus, Method};
use crate::instruction::{Form, STOP};
use crate::value::Name;

impl Projection<'_> {
    /// Projection 4.5, by way of a plain returning jump. The spots are saved under the arguments,
    /// filled from the top of the stack down, and restored in the same order after the return.
    pub(super) fn pass_parameters(&mut self) -> Result<(), Diagnostic> {
        self.expand(
            "parameters passed on the stack (4.5)",
            Skip::ByConditional,
            |_, instruction| {
                let Form::ParameterJump {
                    has_instance,
                    parameters,
                    target,
                } = instruction.form
                else {
                    return Vec::new();
                };
                let arguments = (1..=parameters).map(|number| Name::from(format!("arg{number}")));
                let spots: Vec<Name> = arguments
                    .chain(has_instance.then(|| "this".into()))
                    .collect();
                let save = |spot| {
                    Form::load_or_nil(spot)
                        .into_iter()
                        .chain([Form::on_stack(Method::Down(spots.len()))])
                };
                let fill = || {
                    spots
                        .iter()
                        .rev()
                        .map(|spot| Form::on_stack(Method::Store(spot.clone())))
                };
                spots
                    .iter()
                    .flat_map(save)
                    .chain(fill())
                    .chain([Form::ReturningJump(target)])
                    .chain(fill())
                    .collect()
            },
        )?;
        self.remove_second_level()
    }

    /// Projections 4.2 and 4.3.
    pub(super) fn stack_counters(&mut self, focus: Focus) -> Result<(), Diagnostic> {
        self.expand(
            "returning jumps push a counter (4.2)",
            Skip::ByConditional,
            |position, instruction| match instruction.form {
                Form::ReturningJump(target) => {
                    vec![
                        Form::Void(Action::Machine(focus, Method::Push(position + 1))),
                        Form::Jump(target),
                    ]
                }
                Form::Return => vec![Form::DynamicJump(focus)],
                _ => Vec::new(),
            },
        )
    }

    /// Projection 4.1, which tries every position at every dynamic jump. In a program from ILN only
    /// a pushed counter can be on top, so there one dynamic jump tries those and the others go to
    /// it.
    pub(super) fn test_counters(&mut self, is_from_iln: bool) -> Result<(), Diagnostic> {
        let length = self
            .instructions
            .iter()
            .filter(|instruction| !instruction.is_second_level)
            .count();
        let pushed = |method: &Method| {
            if let Method::Push(at) = method {
                Some(*at)
            } else {
                None
            }
        };
        let counters: Vec<usize> = if is_from_iln {
            self.methods().filter_map(pushed).collect()
        } else {
            (1..=length).collect()
        };
        let mut shared = None;
        self.expand(
            "dynamic jumps test the counter (4.1)",
            Skip::ByConditional,
            |position, instruction| {
                let Form::DynamicJump(focus) = instruction.form else {
                    return Vec::new();
                };
                if let Some(first) = shared {
                    return vec![Form::Jump(first)];
                }
                shared = is_from_iln.then_some(position);
                let case = |&counter: &usize| {
                    let test = Action::Machine(focus, Method::TopEq(counter));
                    let pop = Action::Machine(focus, Method::Pop);
                    [
                        Form::If(true, test, None),
                        Form::Void(pop),
                        Form::Jump(counter),
                        Form::Else(None, None),
                    ]
                };
                counters
                    .iter()
                    .rev()
                    .flat_map(case)
                    .chain([STOP])
                    .chain(repeat_n(Form::EndIf(None), counters.len()))
                    .collect()
            },
        )
    }

    /// Projection 4.4. Each `instanceof` takes the reference off the stack, so `this` is loaded for
    /// each class.
    pub(super) fn test_classes(&mut self, dispatch: Option<Dispatch>) -> Result<(), Diagnostic> {
        let class = |method: &Method| {
            if let Method::SetClass(class) = method {
                Some(class.clone())
            } else {
                None
            }
        };
        let classes: BTreeSet<Name> = self.methods().filter_map(class).collect();
        self.expand(
            "dynamic gotos test the class (4.4)",
            Skip::ByConditional,
            |_, instruction| {
                let Form::DynamicGoto(method) = &instruction.form else {
                    return Vec::new();
                };
                let case = |class: &Name| {
                    [
                        Form::Test(
                            false,
                            Action::Machine(Focus::S, Method::Load("this".into())),
                        ),
                        STOP,
                        Form::Test(
                            true,
                            Action::Machine(Focus::S, Method::InstanceOf(class.clone())),
                        ),
                        Form::Goto(class.clone(), Some(method.clone()), None),
                    ]
                };
                let possible = classes
                    .iter()
                    .filter(|class| dispatch.is_none_or(|finds| finds(instruction.origin, class)));
                possible.flat_map(case).chain([STOP]).collect()
            },
        )?;
        self.remove_second_level()
    }

    fn methods(&self) -> impl Iterator<Item = &Method> {
        self.instructions
            .iter()
            .filter_map(|instruction| match instruction.form.action() {
                Some(Action::Machine(Focus::S, method)) => Some(method),
                _ => None,
            })
    }
}

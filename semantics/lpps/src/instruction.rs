//! The low level instructions of sections 2 to 4, and how they are written.

use std::fmt::{self, Write};

use crate::action::{Action, Focus, Method};
use crate::operators::Operator;
use crate::value::{Name, Value};

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub(crate) form: Form,
    /// Written with `~`. Jumps do not count it.
    pub(crate) is_second_level: bool,
    /// The instruction of the user's text, or of ILN, that this one comes from.
    pub(crate) origin: usize,
}

/// The position of a matching brace or a label, once a projection has looked for it: 0 if there is
/// none.
pub(crate) type Annotation = Option<usize>;

/// A `bool` before an action is its sign: the reply at which the next instruction is executed.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Void(Action),
    Test(bool, Action),
    /// Positions count from 1, and a jump to 0 is written `!`.
    Jump(usize),
    Forward(usize),
    Backward(usize),
    If(bool, Action, Annotation),
    Else(Annotation, Annotation),
    EndIf(Annotation),
    While(bool, Action, Annotation),
    EndWhile(Annotation),
    Label(Name),
    Goto(Name, Option<Name>, Annotation),
    DynamicJump(Focus),
    DynamicGoto(Name),
    ReturningJump(usize),
    ParameterJump {
        has_instance: bool,
        parameters: usize,
        target: usize,
    },
    Return,
}

pub(crate) const STOP: Form = Form::Jump(0);

impl Form {
    pub(crate) fn on_stack(method: Method) -> Form {
        Form::Void(Action::Machine(Focus::S, method))
    }

    /// Pushes the content of a spot, or `nil` if it has none.
    pub(crate) fn load_or_nil(spot: &Name) -> [Form; 2] {
        let load = Form::Test(false, Action::Machine(Focus::S, Method::Load(spot.clone())));
        [
            load,
            Form::on_stack(Method::Compute(Operator::Constant(Value::Nil))),
        ]
    }

    pub(crate) fn action(&self) -> Option<&Action> {
        match self {
            Form::Void(action)
            | Form::Test(_, action)
            | Form::If(_, action, _)
            | Form::While(_, action, _) => Some(action),
            _ => None,
        }
    }

    pub(crate) fn uses(&self, focus: Focus) -> bool {
        match self {
            Form::DynamicJump(used) => *used == focus,
            _ => matches!(self.action(), Some(Action::Machine(used, _)) if *used == focus),
        }
    }

    /// The absolute positions that it mentions.
    pub(crate) fn positions(&mut self) -> [Option<&mut usize>; 2] {
        match self {
            Form::Jump(target)
            | Form::ReturningJump(target)
            | Form::ParameterJump { target, .. } => [Some(target), None],
            Form::If(.., at)
            | Form::EndIf(at)
            | Form::While(.., at)
            | Form::EndWhile(at)
            | Form::Goto(.., at) => [at.as_mut(), None],
            Form::Else(before, after) => [before.as_mut(), after.as_mut()],
            _ => [None, None],
        }
    }

    /// The paper's name for the extension of LPNA that has this instruction.
    pub(crate) fn extension(&self) -> Option<&'static str> {
        Some(match self {
            Form::Void(_)
            | Form::Test(..)
            | Form::Jump(_)
            | Form::Forward(_)
            | Form::Backward(_) => return None,
            Form::If(.., None) | Form::Else(_, None) | Form::EndIf(None) => "C",
            Form::If(..) | Form::Else(..) | Form::EndIf(_) => "Ca",
            Form::While(.., None) | Form::EndWhile(None) => "W",
            Form::While(..) | Form::EndWhile(_) => "Wa",
            Form::Label(_) | Form::Goto(.., None) => "GL",
            Form::Goto(..) => "GLa",
            Form::DynamicJump(_) => "DJ",
            Form::DynamicGoto(_) => "DCG",
            Form::ReturningJump(_) | Form::Return => "R",
            Form::ParameterJump { .. } => "Rp",
        })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = |sign: &bool| if *sign { '+' } else { '-' };
        let note =
            |annotation: &Annotation| annotation.map(|at| at.to_string()).unwrap_or_default();
        match self {
            Form::Void(action) => write!(f, "{action}"),
            Form::Test(reply, action) => write!(f, "{}{action}", sign(reply)),
            Form::Jump(0) => f.write_str("!"),
            Form::Jump(target) => write!(f, "##{target}"),
            Form::Forward(distance) => write!(f, "#{distance}"),
            Form::Backward(distance) => write!(f, "\\#{distance}"),
            Form::If(reply, action, at) => write!(f, "{}{action}{{{}", sign(reply), note(at)),
            Form::Else(before, after) => write!(f, "{}}}{{{}", note(before), note(after)),
            Form::EndIf(at) => write!(f, "{}}}", note(at)),
            Form::While(reply, action, at) => write!(f, "{}{action}{{*{}", sign(reply), note(at)),
            Form::EndWhile(at) => write!(f, "{}*}}", note(at)),
            Form::Label(label) => write!(f, "[{label}]"),
            Form::Goto(label, None, at) => write!(f, "##[{label}]{}", note(at)),
            Form::Goto(label, Some(next), at) => write!(f, "##[{label}][{next}]{}", note(at)),
            Form::DynamicJump(focus) => write!(f, "##{}.pop", focus.name()),
            Form::DynamicGoto(method) => write!(f, "##[instanceof][{method}]"),
            Form::ReturningJump(target) => write!(f, "R##{target}"),
            Form::ParameterJump {
                has_instance,
                parameters,
                target,
            } => {
                write!(
                    f,
                    "{}R{parameters}##{target}",
                    if *has_instance { "I" } else { "" }
                )
            }
            Form::Return => f.write_str("##R"),
        }
    }
}

/// The instructions separated by `;`, with `+a; ~##k` shortened to `+a##k` as in notation 3.1.
pub(crate) fn print(instructions: &[Instruction]) -> String {
    let mut text = String::new();
    let mut after_action = false;
    for Instruction {
        form,
        is_second_level,
        ..
    } in instructions
    {
        let _ = match form {
            Form::Jump(target) if after_action && *is_second_level => write!(text, "##{target}"),
            _ => {
                let separator = if text.is_empty() { "" } else { "; " };
                write!(
                    text,
                    "{separator}{}{form}",
                    if *is_second_level { "~" } else { "" }
                )
            }
        };
        after_action = matches!(form, Form::Void(_) | Form::Test(..));
    }
    text
}

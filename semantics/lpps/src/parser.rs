//! Reading low level instructions.

use soil_source::{Guard, Location, Span};

use crate::action::{Action, Focus};
use crate::instruction::{Annotation, Form, Instruction, STOP};
use crate::scanner::{Parsed, Scanner};
use crate::value::Name;

/// More would not be written by hand, and each costs several instructions.
pub(crate) const MOST_PARAMETERS: usize = 255;

/// The instructions, and by origin the place of each in the text.
pub(crate) fn parse(text: &Location, guard: &Guard) -> Parsed<(Vec<Instruction>, Vec<Span>)> {
    let mut scanner = Scanner::new(text);
    let mut instructions = Vec::new();
    let mut spans = Vec::new();
    loop {
        guard.poll()?;
        while scanner.eat(";") {}
        if scanner.is_done() {
            return Ok((instructions, spans));
        }
        let (start, origin) = (scanner.start(), spans.len());
        let is_second_level = scanner.eat("~");
        let form = form(&mut scanner)?;
        let opens = matches!(form, Form::If(..) | Form::Else(..) | Form::While(..));
        let has_jump = matches!(form, Form::Void(_) | Form::Test(..)) && scanner.eat_here("##");
        instructions.push(Instruction {
            form,
            is_second_level,
            origin,
        });
        if has_jump {
            instructions.push(Instruction {
                form: Form::Jump(scanner.number()?),
                is_second_level: true,
                origin,
            });
        }
        spans.push(scanner.since(start));
        let closes = [";", "}", "*}"]
            .iter()
            .any(|mark| scanner.ahead().starts_with(mark));
        if !opens && !closes && !scanner.is_at_line_end() {
            let error = scanner.expected("`;` or a new line");
            let is_header = scanner.ahead().starts_with('{');
            return Err(if is_header {
                error.hint("a conditional or loop starts with a test: `+a{` or `-a{*`")
            } else {
                error
            });
        }
    }
}

fn form(scanner: &mut Scanner) -> Parsed<Form> {
    Ok(if scanner.eat("!") {
        STOP
    } else if scanner.eat("##") {
        absolute(scanner)?
    } else if scanner.eat("#") {
        Form::Forward(scanner.number()?)
    } else if scanner.eat("\\##") || scanner.eat("\\#") {
        Form::Backward(scanner.number()?)
    } else if scanner.eat("[") {
        Form::Label(label(scanner)?)
    } else if let Some(sign) = ["-", "+"].iter().position(|sign| scanner.eat(sign)) {
        let reply = sign == 1;
        let action = Action::parse(scanner)?;
        if scanner.eat_here("{*") {
            Form::While(reply, action, annotation(scanner)?)
        } else if scanner.eat_here("{") {
            Form::If(reply, action, annotation(scanner)?)
        } else {
            Form::Test(reply, action)
        }
    } else if scanner.is_at_digit() || scanner.ahead().starts_with(['}', '*']) {
        closing_brace(scanner)?
    } else if let Some(jump) = returning_jump(scanner)? {
        jump
    } else {
        Form::Void(Action::parse(scanner)?)
    })
}

fn annotation(scanner: &mut Scanner) -> Parsed<Annotation> {
    (!scanner.is_at_line_end() && scanner.is_at_digit())
        .then(|| scanner.number())
        .transpose()
}

/// Reads what follows `[`.
pub(crate) fn label(scanner: &mut Scanner) -> Parsed<Name> {
    let name = scanner.word("a label")?;
    scanner.expect("]").map(|()| name)
}

/// Reads what follows `##`.
fn absolute(scanner: &mut Scanner) -> Parsed<Form> {
    if scanner.is_at_digit() {
        return scanner.number().map(Form::Jump);
    }
    if scanner.eat("[") {
        let first = label(scanner)?;
        return Ok(
            match scanner.eat_here("[").then(|| label(scanner)).transpose()? {
                Some(method) if &*first == "instanceof" => Form::DynamicGoto(method),
                second => Form::Goto(first, second, annotation(scanner)?),
            },
        );
    }
    if scanner.eat_word("R") {
        return Ok(Form::Return);
    }
    let focus = [Focus::Ics, Focus::S]
        .into_iter()
        .find(|focus| scanner.eat(&format!("{}.pop", focus.name())));
    focus
        .map(Form::DynamicJump)
        .ok_or_else(|| scanner.expected("a number, `[label]`, `R`, `ics.pop` or `s.pop`"))
}

fn closing_brace(scanner: &mut Scanner) -> Parsed<Form> {
    let before = scanner
        .is_at_digit()
        .then(|| scanner.number())
        .transpose()?;
    if scanner.eat("*}") {
        return Ok(Form::EndWhile(before));
    }
    scanner.expect("}")?;
    Ok(if scanner.eat("{") {
        Form::Else(before, annotation(scanner)?)
    } else {
        Form::EndIf(before)
    })
}

/// Reads `R##k`, `Rn##k` or `IRn##k`, if that is what comes.
fn returning_jump(scanner: &mut Scanner) -> Parsed<Option<Form>> {
    let (start, mut ahead) = (scanner.start(), *scanner);
    let has_instance = ahead.eat("I");
    let digits = ahead
        .next_word()
        .strip_prefix('R')
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let Some(digits) = digits.filter(|_| ahead.word("").is_ok() && ahead.eat_here("##")) else {
        return Ok(None);
    };
    let target = ahead.number()?;
    *scanner = ahead;
    if digits.is_empty() && !has_instance {
        return Ok(Some(Form::ReturningJump(target)));
    }
    let parameters = digits
        .parse()
        .ok()
        .filter(|&count| count <= MOST_PARAMETERS);
    let wrong = || {
        scanner.error(
            start,
            format!("expected a number of parameters from 0 to {MOST_PARAMETERS} after `R`"),
        )
    };
    Ok(Some(Form::ParameterJump {
        has_instance,
        parameters: parameters.ok_or_else(wrong)?,
        target,
    }))
}

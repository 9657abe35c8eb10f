//! The intermediate level notation (section 5) and its projection.

use std::collections::BTreeMap;
use std::fmt;

use soil_source::{Diagnostic, Guard, Location, Source, Span};

use crate::action::Method;
use crate::instruction::{Form, Instruction};
use crate::operators::Operator;
use crate::parser::{MOST_PARAMETERS, label};
use crate::scanner::{Parsed, Scanner};
use crate::value::Name;

#[derive(Clone, Debug)]
pub(crate) enum Iln {
    Class(Name),
    /// Only HLN knows how many parameters a method has.
    Method(Name, Option<usize>),
    End,
    New(Name),
    /// A spot, or a field of the object in it.
    Push(Name, Option<Name>),
    Pop(Name, Option<Name>),
    Function(Operator),
    /// A class method, or without a class an instance method.
    Call(Option<Name>, Name, usize),
}

pub(crate) type Code = Vec<(Iln, Span)>;

impl fmt::Display for Iln {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let dotted = |field: &Option<Name>| {
            field
                .as_ref()
                .map(|field| format!(".{field}"))
                .unwrap_or_default()
        };
        match self {
            Iln::Class(name) | Iln::Method(name, _) => write!(f, "[{name}]"),
            Iln::End => f.write_str("end"),
            Iln::New(class) => write!(f, "new {class}"),
            Iln::Push(spot, field) => write!(f, "{spot}{} =>", dotted(field)),
            Iln::Pop(spot, field) => write!(f, "=> {spot}{}", dotted(field)),
            Iln::Function(operator) => write!(f, "fc({operator})"),
            Iln::Call(Some(class), method, count) => write!(f, "mc({class}, {method}, {count})"),
            Iln::Call(None, method, count) => write!(f, "mc({method}, {count})"),
        }
    }
}

/// A line for each class and method.
pub(crate) fn print(code: &Code) -> String {
    let piece = |(instruction, _): &(Iln, Span)| match instruction {
        Iln::Class(_) | Iln::End => format!("{instruction};\n"),
        Iln::Method(..) => format!("  {instruction}; "),
        _ => format!("{instruction}; "),
    };
    code.iter()
        .map(piece)
        .collect::<String>()
        .trim_end()
        .to_owned()
}

/// No `;` is needed, as in the paper's `X => => Y`.
pub(crate) fn parse(text: &Location, guard: &Guard) -> Parsed<Code> {
    let mut scanner = Scanner::new(text);
    let mut code = Code::new();
    let mut in_method = false;
    let skip_separators = |scanner: &mut Scanner| while scanner.eat(";") {};
    skip_separators(&mut scanner);
    while in_method || !scanner.is_done() {
        guard.poll()?;
        let start = scanner.start();
        let mut instruction = if in_method {
            instruction(&mut scanner)?
        } else if scanner.eat("[") {
            Iln::Class(label(&mut scanner)?)
        } else {
            return Err(scanner
                .expected("a label")
                .hint("a class reads `[C]; [M]; ...; end; [N]; ...; end`"));
        };
        let span = scanner.since(start);
        skip_separators(&mut scanner);
        if let Iln::Class(name) = &instruction
            && !scanner.is_done()
            && !scanner.ahead().starts_with('[')
        {
            instruction = Iln::Method(name.clone(), None);
        }
        in_method = !matches!(instruction, Iln::Class(_) | Iln::End);
        code.push((instruction, span));
    }
    Ok(code)
}

fn instruction(scanner: &mut Scanner) -> Parsed<Iln> {
    let arrow = |scanner: &mut Scanner| scanner.eat("=>") || scanner.eat("⇒");
    let field = |scanner: &mut Scanner| {
        scanner
            .eat(".")
            .then(|| scanner.word("a field"))
            .transpose()
    };
    if arrow(scanner) {
        return Ok(Iln::Pop(scanner.word("a spot")?, field(scanner)?));
    }
    let start = scanner.start();
    let word = scanner.word("an instruction or `end`")?;
    let is_applied = ["new", "fc", "mc"].contains(&&*word) && scanner.eat("(");
    let instruction = match &*word {
        "end" => Iln::End,
        "new" => Iln::New(scanner.word("a class")?),
        "fc" if is_applied => Iln::Function(scanner.operator()?),
        "mc" if is_applied => {
            let mut names = Vec::new();
            while names.is_empty() || names.len() < 2 && !scanner.is_at_digit() {
                names.push(scanner.word("a class or method")?);
                scanner.expect(",")?;
            }
            Iln::Call(
                (names.len() == 2).then(|| names[0].clone()),
                names[names.len() - 1].clone(),
                scanner.number()?,
            )
        }
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => {
            return Err(scanner
                .error(start, "a number is not a spot")
                .hint(format!("push it with `fc({word}, 0)`")));
        }
        _ => {
            let push = Iln::Push(word, field(scanner)?);
            return if arrow(scanner) {
                Ok(push)
            } else {
                Err(scanner.expected("`=>` after the name"))
            };
        }
    };
    if is_applied {
        scanner.expect(")")?;
    }
    Ok(instruction)
}

/// For each class its methods, with the number of parameters where that is known.
pub(crate) struct Classes(BTreeMap<Name, BTreeMap<Name, Option<usize>>>);

impl Classes {
    /// Collects the classes and checks every use of them: a goto would quietly land in some other
    /// class.
    pub(crate) fn of(code: &Code, source: &Source, guard: &Guard) -> Parsed<Classes> {
        let mut classes = Classes(BTreeMap::new());
        let mut current = None;
        for (instruction, span) in code {
            let is_new = match instruction {
                Iln::Class(name) if &**name == "instanceof" => false,
                Iln::Class(name) => classes
                    .0
                    .insert(current.insert(name).clone(), BTreeMap::new())
                    .is_none(),
                Iln::Method(name, count) => {
                    let outside = || {
                        Diagnostic::error("a method comes after the label of its class")
                            .at(source, *span)
                    };
                    let methods = current
                        .and_then(|class| classes.0.get_mut(class))
                        .ok_or_else(outside)?;
                    methods.insert(name.clone(), *count).is_none()
                }
                _ => true,
            };
            if !is_new {
                return Err(Diagnostic::error("this name is already taken").at(source, *span));
            }
        }
        for (instruction, span) in code {
            guard.poll()?;
            classes
                .check(instruction)
                .map_err(|error| error.at(source, *span))?;
        }
        Ok(classes)
    }

    pub(crate) fn check(&self, instruction: &Iln) -> Parsed<()> {
        let fault = |message: String| Err(Diagnostic::error(message));
        match instruction {
            Iln::Method(name, _) if self.0.contains_key(name) => {
                fault(format!("`{name}` is also the name of a class"))
            }
            Iln::New(class) | Iln::Call(Some(class), ..) if !self.0.contains_key(class) => {
                fault(format!("there is no class `{class}`"))
                    .map_err(|error| error.suggest(class, self.0.keys()))
            }
            Iln::Call(.., count) if *count > MOST_PARAMETERS => {
                fault(format!("a call has at most {MOST_PARAMETERS} arguments"))
            }
            Iln::Call(class, method, count) => {
                let searched = || {
                    self.0
                        .iter()
                        .filter(|(name, _)| class.as_ref().is_none_or(|class| class == *name))
                };
                if searched().any(|(class, _)| self.finds(instruction, class)) {
                    return Ok(());
                }
                if let Some(Some(wanted)) = searched().find_map(|(_, methods)| methods.get(method))
                {
                    let noun = if *wanted == 1 {
                        "argument"
                    } else {
                        "arguments"
                    };
                    return fault(format!("`{method}` takes {wanted} {noun}, not {count}"));
                }
                let owner = class.as_ref().map_or("no class has a".to_owned(), |class| {
                    format!("{class} has no")
                });
                let known = searched().flat_map(|(_, methods)| methods.keys());
                fault(format!("{owner} method `{method}`"))
                    .map_err(|error| error.suggest(method, known))
            }
            _ => Ok(()),
        }
    }

    /// Whether a class has the method that a call asks for.
    pub(crate) fn finds(&self, call: &Iln, class: &str) -> bool {
        let Iln::Call(_, method, count) = call else {
            return false;
        };
        let declared = self.0.get(class).and_then(|methods| methods.get(method));
        declared.is_some_and(|wanted| wanted.is_none_or(|wanted| wanted == *count))
    }
}

/// Projection 5.1, after a goto to the method to start with. An origin is a position in `code`.
pub(crate) fn project(code: &Code, class: &Name, method: &Name) -> Vec<Instruction> {
    let start = Form::Goto(class.clone(), Some(method.clone()), None);
    let mut instructions = vec![Instruction {
        form: start,
        is_second_level: false,
        origin: 0,
    }];
    for (origin, (instruction, _)) in code.iter().enumerate() {
        let position = instructions.len() + 1;
        let on_stack = |methods: &[Method]| methods.iter().cloned().map(Form::on_stack).collect();
        let forms: Vec<Form> = match instruction.clone() {
            Iln::Class(name) | Iln::Method(name, _) => vec![Form::Label(name)],
            Iln::End => vec![Form::Return],
            Iln::New(class) => on_stack(&[Method::Create, Method::SetClass(class)]),
            Iln::Push(spot, None) => Form::load_or_nil(&spot).into(),
            Iln::Push(spot, Some(field)) => {
                on_stack(&[Method::Load(spot), Method::GetField(field)])
            }
            Iln::Pop(spot, None) => on_stack(&[Method::Store(spot)]),
            Iln::Pop(spot, Some(field)) => on_stack(&[Method::Load(spot), Method::SetField(field)]),
            Iln::Function(operator) => on_stack(&[Method::Compute(operator)]),
            Iln::Call(class, method, parameters) => vec![
                Form::ParameterJump {
                    has_instance: class.is_none(),
                    parameters,
                    target: position + 2,
                },
                Form::Jump(position + 3),
                class.map_or(Form::DynamicGoto(method.clone()), |class| {
                    Form::Goto(class, Some(method), None)
                }),
            ],
        };
        instructions.extend(forms.into_iter().map(|form| Instruction {
            form,
            is_second_level: false,
            origin,
        }));
    }
    instructions
}

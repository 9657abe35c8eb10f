//! Basic actions: requests to the environment, or to one of the state machines of section 4.

use std::fmt;

use crate::operators::Operator;
use crate::scanner::{Parsed, Scanner};
use crate::value::Name;

#[derive(Clone, Debug)]
pub(crate) enum Action {
    External(Name),
    Machine(Focus, Method),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Focus {
    /// The instruction counter stack.
    Ics,
    /// The evaluation stack, with its spots and heap.
    Evs,
    /// The two fused.
    S,
}

#[derive(Clone, Debug)]
pub(crate) enum Method {
    Pop,
    Push(usize),
    TopEq(usize),
    Down(usize),
    Compute(Operator),
    Create,
    Store(Name),
    Load(Name),
    GetField(Name),
    SetField(Name),
    InstanceOf(Name),
    SetClass(Name),
}

const METHODS: [&str; 12] = [
    "down",
    "push",
    "topeq",
    "pop",
    "compute",
    "create",
    "store",
    "load",
    "getfield",
    "setfield",
    "instanceof",
    "setclass",
];

impl Focus {
    pub(crate) const ALL: [Focus; 3] = [Focus::Ics, Focus::Evs, Focus::S];

    pub(crate) fn name(self) -> &'static str {
        ["ics", "evs", "s"][self as usize]
    }

    fn methods(self) -> &'static [&'static str] {
        [&METHODS[1..4], &METHODS[3..], &METHODS][self as usize]
    }
}

impl Action {
    pub(crate) fn parse(scanner: &mut Scanner) -> Parsed<Action> {
        if scanner.is_at_digit() {
            return Err(scanner.expected("an action"));
        }
        let mut text = scanner.word("an instruction")?.to_string();
        if scanner.eat_here(".") {
            if let Some(focus) = Focus::ALL.into_iter().find(|focus| focus.name() == text) {
                return Ok(Action::Machine(focus, Method::parse(focus, scanner)?));
            }
            text = format!("{text}.{}", scanner.word("a method")?);
        }
        if scanner.eat_here("(") {
            let mut arguments = Vec::new();
            while !scanner.eat(")") {
                if !arguments.is_empty() {
                    scanner.expect(",")?;
                }
                arguments.push(scanner.word("an argument or `)`")?);
            }
            text = format!("{text}({})", arguments.join(","));
        }
        Ok(Action::External(text.into()))
    }
}

impl Method {
    fn parse(focus: Focus, scanner: &mut Scanner) -> Parsed<Method> {
        let start = scanner.start();
        // The paper writes both `getField` and `getfield`.
        let name = scanner.word("a method")?.to_lowercase();
        if !focus.methods().contains(&name.as_str()) {
            let error = scanner.error(start, format!("`{}` has no method `{name}`", focus.name()));
            return Err(error
                .suggest(&name, focus.methods())
                .hint(format!("it has {}", focus.methods().join(", "))));
        }
        match name.as_str() {
            "pop" => return Ok(Method::Pop),
            "create" => return Ok(Method::Create),
            _ => scanner.expect("(")?,
        }
        let method = match name.as_str() {
            "push" => Method::Push(scanner.number()?),
            "topeq" => Method::TopEq(scanner.number()?),
            "down" => Method::Down(scanner.number()?),
            "compute" => Method::Compute(scanner.operator()?),
            "store" => Method::Store(scanner.word("a spot")?),
            "load" => Method::Load(scanner.word("a spot")?),
            "getfield" => Method::GetField(scanner.word("a field")?),
            "setfield" => Method::SetField(scanner.word("a field")?),
            "instanceof" => Method::InstanceOf(scanner.word("a class")?),
            _ => Method::SetClass(scanner.word("a class")?),
        };
        scanner.expect(")")?;
        Ok(method)
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (focus, method) = match self {
            Action::External(name) => return f.write_str(name),
            Action::Machine(focus, method) => (focus.name(), method),
        };
        match method {
            Method::Pop => write!(f, "{focus}.pop"),
            Method::Push(number) => write!(f, "{focus}.push({number})"),
            Method::TopEq(number) => write!(f, "{focus}.topeq({number})"),
            Method::Down(number) => write!(f, "{focus}.down({number})"),
            Method::Compute(operator) => write!(f, "{focus}.compute({operator})"),
            Method::Create => write!(f, "{focus}.create"),
            Method::Store(spot) => write!(f, "{focus}.store({spot})"),
            Method::Load(spot) => write!(f, "{focus}.load({spot})"),
            Method::GetField(field) => write!(f, "{focus}.getfield({field})"),
            Method::SetField(field) => write!(f, "{focus}.setfield({field})"),
            Method::InstanceOf(class) => write!(f, "{focus}.instanceof({class})"),
            Method::SetClass(class) => write!(f, "{focus}.setclass({class})"),
        }
    }
}

//! The family of operators that `compute`, `fc` and HLN's expressions draw on.

use std::fmt;

use soil_source::Diagnostic;

use crate::value::{Name, Value};

type Outcome = Result<Value, &'static str>;
type Function = fn(&[Value]) -> Outcome;

/// Name, arity and meaning. The arguments are in the order in which they were pushed.
const FUNCTIONS: &[(&str, usize, Function)] = &[
    ("+", 2, |x| {
        whole(number(&x[0])?.checked_add(number(&x[1])?))
    }),
    ("-", 2, |x| {
        whole(number(&x[0])?.checked_sub(number(&x[1])?))
    }),
    ("*", 2, |x| {
        whole(number(&x[0])?.checked_mul(number(&x[1])?))
    }),
    ("/", 2, |x| {
        whole(number(&x[0])?.checked_div(divisor(&x[1])?))
    }),
    ("%", 2, |x| {
        whole(number(&x[0])?.checked_rem(divisor(&x[1])?))
    }),
    ("==", 2, |x| truth(x[0] == x[1])),
    ("<", 2, |x| truth(number(&x[0])? < number(&x[1])?)),
    (">", 2, |x| truth(number(&x[0])? > number(&x[1])?)),
    ("min", 2, |x| {
        whole(Some(number(&x[0])?.min(number(&x[1])?)))
    }),
    ("max", 2, |x| {
        whole(Some(number(&x[0])?.max(number(&x[1])?)))
    }),
    ("succ", 1, |x| whole(number(&x[0])?.checked_add(1))),
    ("pred", 1, |x| whole(number(&x[0])?.checked_sub(1))),
    ("concat", 2, |x| concat(&x[0], &x[1])),
];

/// The paper's primitive values are strings of bounded length.
const LONGEST_TEXT: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) enum Operator {
    Constant(Value),
    /// A position in the table.
    Function(usize),
}

impl Operator {
    /// Any numeral or word is an operator without arguments, and stands for itself.
    pub(crate) fn find(name: &str, arity: usize) -> Result<Operator, Diagnostic> {
        match FUNCTIONS.iter().position(|(known, ..)| *known == name) {
            Some(at) if FUNCTIONS[at].1 == arity => Ok(Operator::Function(at)),
            Some(at) => Err(Diagnostic::error(format!(
                "`{name}` has arity {}, not {arity}",
                FUNCTIONS[at].1
            ))),
            None if arity > 0 || !name.chars().all(|c| c.is_alphanumeric() || c == '_') => {
                let known: Vec<&str> = FUNCTIONS.iter().map(|(known, ..)| *known).collect();
                let error = Diagnostic::error(format!("there is no operator `{name}`"))
                    .suggest(name, &known);
                Err(error.hint(format!("the operators are {}", known.join(" "))))
            }
            None if name == "nil" => Ok(Operator::Constant(Value::Nil)),
            None if name.bytes().all(|byte| byte.is_ascii_digit()) => {
                let number = name
                    .parse()
                    .map_err(|_| Diagnostic::error("this number is too large"))?;
                Ok(Operator::Constant(Value::Number(number)))
            }
            None => Ok(Operator::Constant(Value::Text(name.into()))),
        }
    }

    pub(crate) fn arity(&self) -> usize {
        match self {
            Operator::Constant(_) => 0,
            Operator::Function(at) => FUNCTIONS[*at].1,
        }
    }

    pub(crate) fn apply(&self, arguments: &[Value]) -> Outcome {
        match self {
            Operator::Constant(value) => Ok(value.clone()),
            Operator::Function(at) => FUNCTIONS[*at].2(arguments),
        }
    }
}

/// The name and the arity, as in `+, 2`.
impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Operator::Constant(value) => write!(f, "{value}, 0"),
            Operator::Function(at) => write!(f, "{}, {}", FUNCTIONS[*at].0, self.arity()),
        }
    }
}

fn number(value: &Value) -> Result<i64, &'static str> {
    match value {
        Value::Number(number) => Ok(*number),
        Value::Nil => Err("an argument is nil, not a number"),
        _ => Err("an argument is not a number"),
    }
}

fn divisor(value: &Value) -> Result<i64, &'static str> {
    Some(number(value)?)
        .filter(|&number| number != 0)
        .ok_or("division by zero")
}

fn whole(number: Option<i64>) -> Outcome {
    number
        .map(Value::Number)
        .ok_or("the result does not fit in 64 bits")
}

fn truth(holds: bool) -> Outcome {
    Ok(Value::Number(holds.into()))
}

fn concat(left: &Value, right: &Value) -> Outcome {
    let text = |value: &Value| match value {
        Value::Text(text) => Ok(text.to_string()),
        _ => number(value)
            .map(|number| number.to_string())
            .map_err(|_| "an argument is not a primitive value"),
    };
    let joined = text(left)? + &text(right)?;
    if joined.len() > LONGEST_TEXT {
        Err("the result is longer than 1000 bytes")
    } else {
        Ok(Value::Text(Name::from(joined)))
    }
}

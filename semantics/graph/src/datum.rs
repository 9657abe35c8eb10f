//! The values in labels such as `level = 3`, and the operators on them.

use std::cmp::Ordering;
use std::fmt;

/// A value, which is read from the text of a label and written back as one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    /// What stands between the quotes, with its escapes.
    String(String),
    /// Anything else, such as `red` or `Fuel::oil`. It is only equal or not.
    Word(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Less,
    Greater,
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
}

const OVERFLOW: &str = "the result does not fit in 64 bits";

impl Datum {
    pub(crate) fn read(text: &str) -> Datum {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        // An integer that is too large must not be rounded in silence.
        let is_real = unsigned.starts_with(|c: char| c.is_ascii_digit())
            && unsigned.contains(['.', 'e', 'E']);
        let quoted = text.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
        if let Some(content) = quoted {
            Datum::String(content.to_owned())
        } else if let Ok(number) = text.parse() {
            Datum::Integer(number)
        } else if let Ok(truth) = text.parse() {
            Datum::Boolean(truth)
        } else {
            let real = text
                .parse()
                .ok()
                .filter(|it: &f64| is_real && it.is_finite());
            real.map_or_else(|| Datum::Word(text.to_owned()), Datum::Real)
        }
    }

    pub(crate) fn truth(&self) -> Result<bool, String> {
        match self {
            Datum::Boolean(truth) => Ok(*truth),
            other => Err(format!(
                "expected `true` or `false`, found {}",
                other.kind()
            )),
        }
    }

    fn real(&self) -> Option<f64> {
        match *self {
            Datum::Integer(number) => Some(number as f64),
            Datum::Real(number) => Some(number),
            _ => None,
        }
    }

    fn order(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Integer(a), Datum::Integer(b)) => Some(a.cmp(b)),
            (Datum::String(a), Datum::String(b)) => Some(a.cmp(b)),
            _ => self.real()?.partial_cmp(&other.real()?),
        }
    }

    fn kind(&self) -> String {
        match self {
            Datum::Integer(_) | Datum::Real(_) => "a number".to_owned(),
            Datum::Boolean(_) => "a truth value".to_owned(),
            Datum::String(_) => "a string".to_owned(),
            Datum::Word(word) => format!("the word `{word:.40}`"),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Datum::Integer(number) => write!(f, "{number}"),
            Datum::Real(number) => write!(f, "{number:?}"),
            Datum::Boolean(truth) => write!(f, "{truth}"),
            Datum::String(content) => write!(f, "'{content}'"),
            Datum::Word(word) => f.write_str(word),
        }
    }
}

impl Operator {
    /// Each with its spelling here, its spelling in GROOVE, and how tightly it binds. A spelling
    /// comes before those that it starts with.
    pub(crate) const ALL: [(Operator, &str, &str, u8); 13] = [
        (Operator::Or, "or", "|", 1),
        (Operator::And, "and", "&", 2),
        (Operator::Equal, "=", "==", 3),
        (Operator::Unequal, "<>", "!=", 3),
        (Operator::AtMost, "<=", "<=", 3),
        (Operator::AtLeast, ">=", ">=", 3),
        (Operator::Less, "<", "<", 3),
        (Operator::Greater, ">", ">", 3),
        (Operator::Plus, "+", "+", 4),
        (Operator::Minus, "-", "-", 4),
        (Operator::Times, "*", "*", 5),
        (Operator::Divide, "/", "/", 5),
        (Operator::Remainder, "mod", "%", 5),
    ];

    pub(crate) fn apply(self, left: &Datum, right: &Datum) -> Result<Datum, String> {
        let misfit = || {
            let symbol = Operator::ALL[self as usize].1;
            format!(
                "`{symbol}` does not take {} and {}",
                left.kind(),
                right.kind()
            )
        };
        let order = || left.order(right).ok_or_else(misfit);
        let is_equal = || order().map_or(left == right, Ordering::is_eq);
        Ok(match (self, left, right) {
            (Operator::Or, ..) => Datum::Boolean(left.truth()? || right.truth()?),
            (Operator::And, ..) => Datum::Boolean(left.truth()? && right.truth()?),
            (Operator::Equal, ..) => Datum::Boolean(is_equal()),
            (Operator::Unequal, ..) => Datum::Boolean(!is_equal()),
            (Operator::AtMost, ..) => Datum::Boolean(order()?.is_le()),
            (Operator::AtLeast, ..) => Datum::Boolean(order()?.is_ge()),
            (Operator::Less, ..) => Datum::Boolean(order()?.is_lt()),
            (Operator::Greater, ..) => Datum::Boolean(order()?.is_gt()),
            (Operator::Plus, Datum::String(a), Datum::String(b)) => {
                Datum::String(format!("{a}{b}"))
            }
            (Operator::Divide | Operator::Remainder, ..) if right.real() == Some(0.0) => {
                return Err("division by zero".to_owned());
            }
            (_, &Datum::Integer(a), &Datum::Integer(b)) => {
                Datum::Integer(self.on_integers(a, b).ok_or(OVERFLOW)?)
            }
            _ => {
                let (a, b) = left.real().zip(right.real()).ok_or_else(misfit)?;
                Datum::Real(self.on_reals(a, b).ok_or(OVERFLOW)?)
            }
        })
    }

    fn on_integers(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Operator::Plus => a.checked_add(b),
            Operator::Minus => a.checked_sub(b),
            Operator::Times => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            _ => Some(a.wrapping_rem(b)),
        }
    }

    fn on_reals(self, a: f64, b: f64) -> Option<f64> {
        let result = match self {
            Operator::Plus => a + b,
            Operator::Minus => a - b,
            Operator::Times => a * b,
            Operator::Divide => a / b,
            _ => a % b,
        };
        // Adding zero turns `-0.0` into `0.0`, so that the two are not different states.
        result.is_finite().then_some(result + 0.0)
    }
}

//! The operators, by their definitions.

use crate::Outcome;
use crate::library::overflow;
use crate::model::Type;
use crate::syntax::Binary::{self, *};
use crate::value::Value;

pub(super) fn truth(value: &Value) -> Option<bool> {
    match value {
        Value::Boolean(truth) => Some(*truth),
        _ => None,
    }
}

fn fitting(exact: i128) -> Outcome {
    i64::try_from(exact)
        .map(Value::Integer)
        .map_err(|_| overflow())
}

/// The result, if the left side alone gives it.
pub(super) fn settled(operator: Binary, left: &Value) -> Option<bool> {
    match (operator, truth(left)?) {
        (And, false) => Some(false),
        (Or, true) | (Implies, false) => Some(true),
        _ => None,
    }
}

/// `ty` is that of the result.
pub(super) fn binary(operator: Binary, left: &Value, right: &Value, ty: &Type) -> Outcome {
    Ok(match operator {
        And | Or | Xor | Implies => logic(operator, truth(left), truth(right)).into(),
        Equal => (left == right).into(),
        Unequal => (left != right).into(),
        Less | AtMost | Greater | AtLeast => compare(operator, left, right).into(),
        _ if *ty == Type::Integer => return on_integers(operator, left, right),
        _ => on_reals(operator, left, right).map(Value::real).into(),
    })
}

fn logic(operator: Binary, left: Option<bool>, right: Option<bool>) -> Option<bool> {
    match (operator, left, right) {
        (And, _, Some(false)) => Some(false),
        (Or | Implies, _, Some(true)) => Some(true),
        (Xor, Some(a), Some(b)) => Some(a != b),
        (_, Some(_), _) => right,
        (_, None, _) => None,
    }
}

fn compare(operator: Binary, left: &Value, right: &Value) -> Option<bool> {
    let ordering = crate::order::compare(left, right)?;
    Some(match operator {
        Less => ordering.is_lt(),
        AtMost => ordering.is_le(),
        Greater => ordering.is_gt(),
        _ => ordering.is_ge(),
    })
}

fn on_integers(operator: Binary, left: &Value, right: &Value) -> Outcome {
    let (&Value::Integer(a), &Value::Integer(b)) = (left, right) else {
        return Ok(Value::Null);
    };
    let (a, b) = (i128::from(a), i128::from(b));
    match operator {
        Plus => fitting(a + b),
        Minus => fitting(a - b),
        Times => fitting(a * b),
        _ if b == 0 => Ok(Value::Null),
        _ => fitting(a / b),
    }
}

fn on_reals(operator: Binary, left: &Value, right: &Value) -> Option<f64> {
    let (a, b) = (left.as_real()?, right.as_real()?);
    Some(match operator {
        Plus => a + b,
        Minus => a - b,
        Times => a * b,
        _ => a / b,
    })
}

pub(super) fn negate(operand: &Value, ty: &Type) -> Outcome {
    match *operand {
        Value::Integer(integer) if *ty == Type::Integer => fitting(-i128::from(integer)),
        _ => Ok(operand.as_real().map(|real| Value::Real(-real)).into()),
    }
}

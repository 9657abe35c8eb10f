//! Arithmetic, comparison and three-valued logic.

use std::cmp::Ordering;

use super::compile::Compiler;
use super::operand::Operand;
use crate::library::overflow;
use crate::model::Type;
use crate::order::Number;
use crate::syntax::Binary;
use crate::tree::{Expr, Op};
use crate::value::Value;

#[inline(always)]
pub(super) fn integer(value: &Value) -> Option<i64> {
    if let Value::Integer(integer) = value {
        Some(*integer)
    } else {
        None
    }
}

impl Compiler<'_> {
    pub(super) fn unary(&mut self, expr: &Expr) -> Operand {
        let (operand, at) = (self.operand(&expr.args[0]), self.at(expr));
        match (&expr.op, &expr.ty) {
            (Op::Not, _) => {
                Operand::new(move |m, w| Ok(operand.truth(m, w)?.map(|truth| !truth).into()))
            }
            (_, Type::Real) => Operand::new(move |m, w| {
                Ok(operand
                    .peek(m, w, Value::as_real)?
                    .map(|it| Value::Real(-it))
                    .into())
            }),
            _ => Operand::new(move |m, w| match operand.peek(m, w, integer)? {
                Some(integer) => integer
                    .checked_neg()
                    .map(Value::Integer)
                    .ok_or_else(|| overflow().located(&at)),
                None => Ok(Value::Null),
            }),
        }
    }

    pub(super) fn binary(&mut self, expr: &Expr, operator: Binary) -> Operand {
        let sides = [self.operand(&expr.args[0]), self.operand(&expr.args[1])];
        match (operator, &expr.ty) {
            (Binary::And, _) => logic::<false, false>(sides),
            (Binary::Or, _) => logic::<true, true>(sides),
            (Binary::Implies, _) => logic::<false, true>(sides),
            (Binary::Xor, _) => Operand::new(move |m, w| {
                Ok(sides[0]
                    .truth(m, w)?
                    .zip(sides[1].truth(m, w)?)
                    .map(|(left, right)| left != right)
                    .into())
            }),
            (Binary::Equal, _) => equality::<true>(sides),
            (Binary::Unequal, _) => equality::<false>(sides),
            (Binary::Less, _) => comparison(expr, sides, Ordering::is_lt),
            (Binary::AtMost, _) => comparison(expr, sides, Ordering::is_le),
            (Binary::Greater, _) => comparison(expr, sides, Ordering::is_gt),
            (Binary::AtLeast, _) => comparison(expr, sides, Ordering::is_ge),
            (Binary::Plus, Type::Integer) => {
                self.on_integers(expr, sides, |a, b| a.checked_add(b).map(Value::Integer))
            }
            (Binary::Minus, Type::Integer) => {
                self.on_integers(expr, sides, |a, b| a.checked_sub(b).map(Value::Integer))
            }
            (Binary::Times, Type::Integer) => {
                self.on_integers(expr, sides, |a, b| a.checked_mul(b).map(Value::Integer))
            }
            (Binary::Div, _) => self.on_integers(expr, sides, |a, b| {
                if b == 0 {
                    Some(Value::Null)
                } else {
                    a.checked_div(b).map(Value::Integer)
                }
            }),
            (Binary::Plus, _) => on_reals(sides, |a, b| a + b),
            (Binary::Minus, _) => on_reals(sides, |a, b| a - b),
            (Binary::Times, _) => on_reals(sides, |a, b| a * b),
            (Binary::Divide, _) => on_reals(sides, |a, b| a / b),
        }
    }

    /// `apply` gives nothing on overflow.
    pub(super) fn on_integers(
        &self,
        expr: &Expr,
        [left, right]: [Operand; 2],
        apply: impl Fn(i64, i64) -> Option<Value> + Send + Sync + 'static,
    ) -> Operand {
        let at = self.at(expr);
        Operand::new(
            move |m, w| match (left.peek(m, w, integer)?, right.peek(m, w, integer)?) {
                (Some(a), Some(b)) => apply(a, b).ok_or_else(|| overflow().located(&at)),
                _ => Ok(Value::Null),
            },
        )
    }
}

fn on_reals(
    [left, right]: [Operand; 2],
    apply: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
) -> Operand {
    Operand::new(move |m, w| {
        let both = left
            .peek(m, w, Value::as_real)?
            .zip(right.peek(m, w, Value::as_real)?);
        Ok(both.map_or(Value::Null, |(a, b)| Value::real(apply(a, b))))
    })
}

/// A left side of `LEFT`, or a right side of `VERDICT`, settles the result as `VERDICT`.
fn logic<const LEFT: bool, const VERDICT: bool>([left, right]: [Operand; 2]) -> Operand {
    Operand::new(move |m, w| match left.truth(m, w)? {
        Some(truth) if truth == LEFT => Ok(VERDICT.into()),
        Some(_) => right.value(m, w),
        None => Ok(right.truth(m, w)?.filter(|&truth| truth == VERDICT).into()),
    })
}

fn equality<const EQUAL: bool>([left, right]: [Operand; 2]) -> Operand {
    Operand::new(move |m, w| {
        let left = left.value(m, w)?;
        let same = right.peek(
            m,
            w,
            #[inline(always)]
            |right| left == *right,
        )?;
        left.discard();
        Ok((same == EQUAL).into())
    })
}

fn comparison(
    expr: &Expr,
    [left, right]: [Operand; 2],
    holds: impl Fn(Ordering) -> bool + Send + Sync + 'static,
) -> Operand {
    if expr.args.iter().any(|side| side.ty == Type::String) {
        return Operand::new(move |m, w| {
            let (left, right) = (left.value(m, w)?, right.value(m, w)?);
            Ok(left
                .as_str()
                .zip(right.as_str())
                .map(|(a, b)| holds(a.cmp(b)))
                .into())
        });
    }
    Operand::new(move |m, w| {
        Ok(
            match (left.peek(m, w, Number::of)?, right.peek(m, w, Number::of)?) {
                (Some(Number::Integer(a)), Some(Number::Integer(b))) => holds(a.cmp(&b)).into(),
                (Some(a), Some(b)) => holds(a.cmp(&b)).into(),
                _ => Value::Null,
            },
        )
    })
}

//! Operators, and `if`.

use soil_source::{Diagnostic, Span};

use super::Checker;
use crate::library::Intrinsic;
use crate::model::Type;
use crate::syntax::{Ast, Binary};
use crate::tree::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: &str, operand: &Ast, span: Span) -> Expr {
        let place = || format!("the operand of `{operator}`");
        if operator == "not" {
            let operand = self.expect(operand, &Type::Boolean, place).into();
            return ExprKind::Not { operand }.typed(Type::Boolean, span);
        }
        let operand = Expr {
            coerced: None,
            ..self.expect(operand, &Type::Real, place)
        };
        let ty = if matches!(operand.ty, Type::Real | Type::Unknown) {
            operand.ty.clone()
        } else {
            Type::Integer
        };
        if operator == "+" {
            operand
        } else {
            let operand = Box::new(operand);
            ExprKind::Negate { operand }.typed(ty, span)
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, operands: &[Ast; 2], span: Span) -> Expr {
        use Binary::{
            And, AtLeast, AtMost, Div, Divide, Equal, Greater, Implies, Less, Minus, Or, Plus,
            Times, Unequal, Xor,
        };
        let place = || format!("each side of `{}`", operator.text());
        if matches!(operator, And | Or | Xor | Implies) {
            let args = operands
                .each_ref()
                .map(|operand| self.expect(operand, &Type::Boolean, place));
            return ExprKind::binary(operator, args).typed(Type::Boolean, span);
        }
        // In `Tin = t`, only the right side shows that a type is meant.
        let right_first = operands[0]
            .as_type_name()
            .and_then(|name| self.named_type(&name))
            .is_some();
        let right = right_first.then(|| self.expression(&operands[1]));
        let mut args = [
            self.expression(&operands[0]),
            right.unwrap_or_else(|| self.expression(&operands[1])),
        ];
        let (model, left, right) = (self.model, args[0].ty.clone(), args[1].ty.clone());
        let both = |ty: &Type| model.conforms(&left, ty) && model.conforms(&right, ty);
        let (wanted, ty) = match operator {
            Equal | Unequal if let Some(common) = model.common_type(&left, &right) => {
                self.warn_if_never_equal(&left, &right, &common, span);
                if left == Type::Void || right == Type::Void {
                    args.iter_mut().for_each(|arg| self.as_living(arg));
                }
                return ExprKind::binary(operator, args).typed(Type::Boolean, span);
            }
            Equal | Unequal if !self.is_top_level() => {
                self.report(
                    span,
                    self.wrong_operands(operator, &left, &right).into_warning(),
                );
                return ExprKind::binary(operator, args).typed(Type::Boolean, span);
            }
            _ if left == Type::Unknown || right == Type::Unknown => return Expr::invalid(span),
            Less | AtMost | Greater | AtLeast if both(&Type::Real) => (Type::Real, Type::Boolean),
            Less | AtMost | Greater | AtLeast if both(&Type::String) => {
                (Type::String, Type::Boolean)
            }
            Plus | Minus | Times | Div if both(&Type::Integer) => (Type::Integer, Type::Integer),
            Plus | Minus | Times | Divide if both(&Type::Real) => (Type::Real, Type::Real),
            Plus | Minus => {
                let intrinsic = if operator == Plus {
                    Intrinsic::Concat
                } else {
                    Intrinsic::Difference
                };
                let entry = intrinsic.entry();
                let [receiver, argument] = args;
                return match entry.result_type(&[&left, &right], model) {
                    Some(ty) => ExprKind::library(entry, receiver, vec![argument]).typed(ty, span),
                    None => self.fail(span, self.wrong_operands(operator, &left, &right)),
                };
            }
            _ => return self.fail(span, self.wrong_operands(operator, &left, &right)),
        };
        let args = args.map(|arg| self.coerce(arg, &wanted, place));
        ExprKind::binary(operator, args).typed(ty, span)
    }

    /// A postcondition keeps its references to destroyed objects, for `@pre`. A test for null must
    /// see through that.
    pub(super) fn as_living(&self, expr: &mut Expr) {
        if self.in_postcondition && matches!(expr.ty, Type::Object(_)) {
            let source = Box::new(std::mem::replace(expr, Expr::invalid(expr.span)));
            let ty = source.ty.clone();
            *expr = ExprKind::Living { source }.typed(ty, expr.span);
        }
    }

    fn warn_if_never_equal(&mut self, left: &Type, right: &Type, common: &Type, span: Span) {
        let objects = matches!((left, right), (Type::Object(_), Type::Object(_)));
        if *common == Type::Any && *left != Type::Any && *right != Type::Any && !objects {
            let (left, right) = (self.model.show(left), self.model.show(right));
            self.report(
                span,
                Diagnostic::warning(format!(
                    "{left} and {right} are equal only when both are null"
                )),
            );
        }
    }

    fn wrong_operands(&self, operator: Binary, left: &Type, right: &Type) -> Diagnostic {
        let (a, b) = (self.model.show(left), self.model.show(right));
        let error = Diagnostic::error(format!(
            "`{}` does not apply to {a} and {b}",
            operator.text()
        ));
        match operator {
            _ if left.element().is_some() != right.element().is_some() => {
                error.hint("one side is a collection: use `->size()`, `->sum()`, `->includes(...)` or `->forAll(...)`")
            }
            Binary::Plus if *left == Type::String || *right == Type::String => {
                error.hint("to join them, call `.toString()` on the one that is not a String")
            }
            Binary::Plus if left.element().is_some() => error.hint("collections are joined with `->union(...)`"),
            _ => error.hint(format!("about `{}`: {}", operator.text(), operator.help())),
        }
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Ast; 3],
        span: Span,
    ) -> Expr {
        let condition = self.expect(condition, &Type::Boolean, || "the condition".into());
        let (then, otherwise) = (self.expression(then), self.expression(otherwise));
        let ty = self
            .model
            .common_type(&then.ty, &otherwise.ty)
            .unwrap_or_else(|| then.ty.clone());
        let [then, otherwise] = [then, otherwise]
            .map(|branch| self.coerce(branch, &ty, || "like the other, this branch".into()));
        let choice = ExprKind::If {
            condition: condition.into(),
            then: then.into(),
            otherwise: otherwise.into(),
        };
        choice.typed(ty, span)
    }
}

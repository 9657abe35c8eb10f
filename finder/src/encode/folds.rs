//! `iterate`. Its result depends on the order of a set, unless its steps can be swapped.

use soil_ocl::Expr;
use soil_ocl::analysis::{ExprKind, Intrinsic, Local};
use soil_ocl::model::Type;
use soil_ocl::syntax::Binary;
use soil_source::deeper;

use super::{Demand, Encoder};
use crate::sat::{FALSE, TRUE};
use crate::term::Term;

/// An operation that is associative and commutative.
#[derive(Clone, Copy, PartialEq)]
enum Join {
    /// The accumulator stays as it is.
    None,
    Operator(Binary),
    Library(Intrinsic),
}

/// The one operation by which the body joins other things to the accumulator in `slot`, if that is
/// all that it does with it.
fn join_of(body: &Expr, slot: usize) -> Option<Join> {
    let reads = |expr: &Expr| {
        expr.any(&mut |it| it.slot() == Some(slot) || matches!(it.kind(), ExprKind::Apply { .. }))
    };
    let inner = |expr: &Expr| deeper(|| join_of(expr, slot));
    let same = |a: Join, b: Join| {
        if a == Join::None {
            Some(b)
        } else {
            (b == Join::None || a == b).then_some(a)
        }
    };
    let either_side = |join: Join, a: &Expr, b: &Expr| match (reads(a), reads(b)) {
        (true, false) => same(join, inner(a)?),
        (false, true) => same(join, inner(b)?),
        _ => None,
    };
    match body.kind() {
        ExprKind::Variable(variable) if variable.slot == slot => Some(Join::None),
        ExprKind::Let { value, body, .. } if !reads(value) => inner(body),
        ExprKind::If {
            condition,
            then,
            otherwise,
        } if !reads(condition) => same(inner(then)?, inner(otherwise)?),
        ExprKind::Binary {
            operator,
            left,
            right,
        } => match operator {
            Binary::Plus | Binary::Times if body.ty == Type::Integer => {
                either_side(Join::Operator(*operator), left, right)
            }
            Binary::And | Binary::Or | Binary::Xor => {
                either_side(Join::Operator(*operator), left, right)
            }
            _ => None,
        },
        ExprKind::Library {
            entry,
            receiver,
            arguments,
        } if let [argument] = &arguments[..] => {
            let is_unordered = matches!(
                body.ty.kind(),
                Some(soil_ocl::Kind::Set | soil_ocl::Kind::Bag)
            );
            match entry.intrinsic? {
                it @ (Intrinsic::Greater | Intrinsic::Lesser) => {
                    either_side(Join::Library(it), receiver, argument)
                }
                Intrinsic::Union if is_unordered => {
                    either_side(Join::Library(Intrinsic::Union), receiver, argument)
                }
                Intrinsic::Including if is_unordered && !reads(argument) => {
                    same(Join::Library(Intrinsic::Union), inner(receiver)?)
                }
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'a> Encoder<'a> {
    pub(super) fn fold(
        &mut self,
        source: &'a Expr,
        variables: &[Local],
        accumulator: &Local,
        start: &'a Expr,
        body: &'a Expr,
    ) -> Term {
        let terms = self.terms;
        // With `and` and `or`, the accumulator decides what is evaluated, and an undefined `if` can
        // be made up for.
        let join = join_of(body, accumulator.slot);
        let is_logic = matches!(join, Some(Join::Operator(Binary::And | Binary::Or)));
        let has_branches = body.any(&mut |it| {
            matches!(it.kind(), ExprKind::If { .. }) && it.free_slots().contains(&accumulator.slot)
        });
        let commutes = join.is_some() && !(is_logic && has_branches);
        let start = self.term(start);
        let source = self.term_for(
            source,
            if commutes && !is_logic {
                Demand::Repeats
            } else {
                Demand::All
            },
        );
        self.with_list(&source, &mut |this, list| {
            let mut value = start.clone();
            let ((), effects) = terms.apart(|| {
                this.bind(variables, &list.items, TRUE, &mut |this, present| {
                    this.frame.slots[accumulator.slot] = value.clone();
                    let next = this.when(present, |this| this.term(body));
                    value = terms.choose(present, next, value.clone());
                })
            });
            terms.incur(TRUE, effects);
            let can_fail = terms.or(effects.fails, effects.may_fail);
            let minds_order = if !commutes || is_logic && can_fail != FALSE {
                TRUE
            } else {
                FALSE
            };
            terms.rely_on_order(list, || terms.and(minds_order, terms.has_several(list)));
            if let (true, Some(gathered)) = (commutes && list.items.len() > 1, value.list()) {
                value = crate::term::List {
                    is_in_order: false,
                    ..(*gathered).clone()
                }
                .into_term(terms);
            }
            terms.only_if(list.defined, value)
        })
    }
}

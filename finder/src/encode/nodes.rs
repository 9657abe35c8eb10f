//! The term for each kind of node, with the operators and the literals.

use soil_ocl::analysis::ExprKind;
use soil_ocl::syntax::Binary;
use soil_ocl::{Expr, Kind, Shape, Value};

use super::{Demand, Encoder};
use crate::sat::{Bit, FALSE, TRUE};
use crate::term::{Item, List, Record, Term, Truth};

/// A longer range in a literal is left to the evaluator.
const MOST_IN_RANGE: i128 = 5000;

impl<'a> Encoder<'a> {
    pub(super) fn node(&mut self, expr: &'a Expr, demand: Demand) -> Term {
        let terms = self.terms;
        match expr.kind() {
            ExprKind::Invalid | ExprKind::Range { .. } => Term::NULL,
            ExprKind::Thrown { .. } => FALSE.into(),
            ExprKind::Constant(value) => Term::Known(value.clone()),
            ExprKind::Variable(variable) => self.frame.slots[variable.slot].clone(),
            ExprKind::Object { id, .. } => Term::Known((*id).into()),
            ExprKind::AllInstances { classifier } => self.all_instances(*classifier),
            ExprKind::Attribute { source, attribute } => {
                let owner = self.term(source);
                self.for_each_receiver(&owner, &mut |this, owner| {
                    this.attribute(owner, *attribute, demand)
                })
            }
            ExprKind::InState {
                source,
                holder,
                state,
            } => {
                let owner = self.term(source);
                let state = Value::Enum(state.clone());
                self.for_each_receiver(&owner, &mut |this, owner| {
                    this.attribute(owner, *holder, demand).is(&state).into()
                })
            }
            ExprKind::Part {
                source, position, ..
            } => {
                let tuple = self.term(source);
                let part = |tuple: Term| tuple.record()?.parts.get(*position).cloned();
                self.for_each_receiver(&tuple, &mut |_, tuple| part(tuple).unwrap_or(Term::NULL))
            }
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => {
                let (source, keys) = (self.term(source), self.terms_of(qualifiers));
                let route = self.model()[*role].route;
                self.for_each_receiver(&source, &mut |this, source| {
                    this.navigate(route, source, &keys, expr.ty.kind(), demand)
                })
            }
            ExprKind::Query {
                receiver,
                operation,
                arguments,
            } => self.query(receiver, *operation, arguments, demand),
            ExprKind::Library {
                entry,
                receiver,
                arguments,
            } => self.library(expr, entry, receiver, arguments, demand),
            ExprKind::Construct {
                data_type,
                arguments,
            } => {
                let (shape, positions) = self.model().constructor(*data_type);
                self.record(&shape, &positions, arguments)
            }
            ExprKind::Tuple { shape, parts } => self.record(shape, &shape.written, parts),
            ExprKind::Collection { items } => {
                self.literal(expr.ty.kind().unwrap_or(Kind::Set), items)
            }
            ExprKind::Binary {
                operator,
                left,
                right,
            } => self.binary(expr, *operator, left, right),
            ExprKind::Not { operand } => {
                let Truth { yes, no } = self.truth(operand);
                Truth { yes: no, no: yes }.into()
            }
            ExprKind::Negate { operand } => {
                let operand = self.term(operand);
                self.arithmetic(expr, &[operand])
            }
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => {
                let Truth { yes, no } = self.truth(condition);
                let branches = [(yes, then), (no, otherwise)]
                    .map(|(bit, it)| (bit, self.when(bit, |this| this.term_for(it, demand))));
                if yes == !no {
                    terms.select_among(branches.into())
                } else {
                    terms.select(branches)
                }
            }
            ExprKind::Let {
                variable,
                value,
                body,
            } => {
                self.frame.slots[variable.slot] = self.term(value);
                self.term_for(body, demand)
            }
            ExprKind::Define {
                function,
                definition,
                body,
            } => {
                self.frame.functions.push((function, definition));
                let term = self.term_for(body, demand);
                self.frame.functions.pop();
                term
            }
            ExprKind::Apply {
                marker, arguments, ..
            } => {
                let arguments = self.terms_of(arguments);
                self.apply(*marker, &arguments, demand)
            }
            ExprKind::Iterator { .. } | ExprKind::Fold { .. } => self.looping(expr, demand),
            ExprKind::TypeTest { source, test, .. } => self.type_test(expr, source, *test, demand),
            ExprKind::Singleton { source } => {
                let term = self.term(source);
                let item = Item {
                    present: terms.defined(&term),
                    term,
                };
                List::new(Kind::Set, TRUE, vec![item]).into_term(terms)
            }
            ExprKind::Living { source } => self.term_for(source, demand),
            ExprKind::IsNew { source } | ExprKind::ByName { name: source } => {
                let operand = self.term(source);
                terms.see_names_if(TRUE);
                let found = self.tabulate(expr, &[operand]);
                self.for_each_receiver(&found, &mut |this, it| {
                    let object = it.known().and_then(Value::as_object);
                    terms.only_if(object.map_or(TRUE, |object| this.space.exists(object)), it)
                })
            }
        }
    }

    fn binary(
        &mut self,
        expr: &'a Expr,
        operator: Binary,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Term {
        use Binary::*;
        let terms = self.terms;
        if let And | Or | Xor | Implies = operator {
            return self.logic(operator, left, right).into();
        }
        // Sets are equal if they have the same members, whatever those came from.
        let demand = |side: &Expr| {
            if side.ty.kind() == Some(Kind::Set) {
                Demand::Members
            } else {
                Demand::All
            }
        };
        let (a, b) = match operator {
            Less | AtMost | Greater | AtLeast => self.comparands(left, right),
            _ => (
                self.term_for(left, demand(left)),
                self.term_for(right, demand(right)),
            ),
        };
        let rises = |a, b, is_strict: bool| {
            Truth {
                yes: terms.rise(a, b, is_strict),
                no: terms.rise(b, a, !is_strict),
            }
            .into()
        };
        match operator {
            Equal | Unequal => terms.equal(&a, &b).is(operator == Equal).into(),
            Less | AtMost => rises(&a, &b, operator == Less),
            Greater | AtLeast => rises(&b, &a, operator == Greater),
            _ => self.arithmetic(expr, &[a, b]),
        }
    }

    /// The right side is evaluated only if the left does not settle it.
    fn logic(&mut self, operator: Binary, left: &'a Expr, right: &'a Expr) -> Truth {
        let terms = self.terms;
        let a = self.truth(left);
        let is_settled = match operator {
            Binary::And | Binary::Implies => a.no,
            Binary::Or => a.yes,
            _ => FALSE,
        };
        let b = terms.truth(&self.when(!is_settled, |this| this.term(right)));
        let either = |[a, b, c, d]: [Bit; 4]| terms.or(terms.and(a, b), terms.and(c, d));
        let (yes, no) = match operator {
            Binary::And => (terms.and(a.yes, b.yes), terms.or(a.no, b.no)),
            Binary::Or => (terms.or(a.yes, b.yes), terms.and(a.no, b.no)),
            Binary::Implies => (terms.or(a.no, b.yes), terms.and(a.yes, b.no)),
            _ => (
                either([a.yes, b.no, a.no, b.yes]),
                either([a.yes, b.yes, a.no, b.no]),
            ),
        };
        Truth { yes, no }
    }

    fn record(
        &mut self,
        shape: &std::sync::Arc<Shape>,
        positions: &[usize],
        exprs: &'a [Expr],
    ) -> Term {
        let mut parts = vec![Term::NULL; shape.names.len()];
        for (expr, &position) in exprs.iter().zip(positions) {
            parts[position] = self.term(expr);
        }
        Record {
            defined: TRUE,
            shape: shape.clone(),
            parts,
        }
        .into()
    }

    fn literal(&mut self, kind: Kind, exprs: &'a [Expr]) -> Term {
        let terms = self.terms;
        let mut items = Vec::new();
        for expr in exprs {
            let ExprKind::Range { first, last } = expr.kind() else {
                items.push(Item {
                    present: TRUE,
                    term: self.term(expr),
                });
                continue;
            };
            let (first, last) = (self.term(first), self.term(last));
            let ends = terms.word(&first).zip(terms.word(&last));
            let Some((low, high)) =
                ends.filter(|(low, high)| high.word.high - low.word.low < MOST_IN_RANGE)
            else {
                return terms.unknown();
            };
            let is_inside =
                |it: &Term| terms.and(terms.rise(&first, it, false), terms.rise(it, &last, false));
            let integers = (low.word.low..=high.word.high).map(|it| Term::integer(it as i64));
            items.extend(integers.map(|term| Item {
                present: is_inside(&term),
                term,
            }));
            items.push(Item::known(
                !terms.and(low.defined, high.defined),
                Value::Null,
            ));
        }
        terms
            .fitting_its_kind(List::new(kind, TRUE, items))
            .into_term(terms)
    }
}

//! Lowers each kind of expression, apart from the loops.

use super::lowering::Lowering;
use super::plan::{Callee, Domain, Item, Node, Plan, Primitive};
use crate::Kind;
use crate::library::Entry;
use crate::model::{AttributeId, AttributeKind, RoleId, Stand, Type};
use crate::tree::{Expr, ExprKind};
use crate::value::Value;

impl<'e> Lowering<'_, 'e> {
    /// `replaces` is the slot that the value is about to be assigned to, if any.
    pub(super) fn node(&mut self, expr: &'e Expr, replaces: Option<usize>) -> Node {
        let pre = expr.pre;
        match &expr.kind {
            ExprKind::Invalid | ExprKind::Range { .. } => Node::Constant(Value::Null),
            ExprKind::Thrown { .. } => Node::Constant(false.into()),
            ExprKind::Constant(value) => Node::Constant(value.clone()),
            ExprKind::Variable(variable) if variable.stale => {
                Node::StaleSlot(self.slot(variable.slot))
            }
            ExprKind::Variable(variable) => Node::Slot(self.slot(variable.slot)),
            ExprKind::Object { id, .. } => Node::Primitive {
                primitive: Primitive::Living,
                operand: Plan::of(expr, Node::Constant((*id).into())).into(),
            },
            &ExprKind::AllInstances { classifier } => Node::Instances { classifier, pre },
            ExprKind::Attribute { source, attribute } => self.attribute(source, *attribute, pre),
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => self.navigation(expr, source, *role, qualifiers),
            ExprKind::Query {
                receiver,
                operation,
                arguments,
            } => Node::Call {
                callee: Callee::Query(*operation),
                receiver: if pre {
                    self.plan(receiver)
                } else {
                    self.owner(receiver)
                }
                .into(),
                arguments: self.plans(arguments),
                pre,
            },
            ExprKind::Library {
                entry,
                receiver,
                arguments,
            } => match self.reduction(expr, entry, receiver, arguments) {
                Some(fused) => fused,
                None => self.library(expr, entry, receiver, arguments, replaces),
            },
            ExprKind::Construct {
                data_type,
                arguments,
            } => {
                let (shape, positions) = self.model.constructor(*data_type);
                let parts = positions.into_iter().zip(self.plans(arguments)).collect();
                Node::Record { shape, parts }
            }
            ExprKind::Tuple { shape, parts } => Node::Record {
                shape: shape.clone(),
                parts: shape
                    .written
                    .iter()
                    .copied()
                    .zip(self.plans(parts))
                    .collect(),
            },
            ExprKind::Collection { items } => Node::Collection {
                kind: expr.ty.kind().unwrap_or(Kind::Set),
                items: items.iter().map(|item| self.item(item)).collect(),
            },
            ExprKind::Binary {
                operator,
                left,
                right,
            } => Node::Binary {
                operator: *operator,
                domain: domain(expr),
                left: self.boxed(left),
                right: self.boxed(right),
            },
            ExprKind::Not { operand } => Node::Not {
                operand: self.boxed(operand),
            },
            ExprKind::Negate { operand } => Node::Negate {
                domain: domain(expr),
                operand: self.boxed(operand),
            },
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => Node::If {
                condition: self.boxed(condition),
                then: self.replacing(then, replaces).into(),
                otherwise: self.replacing(otherwise, replaces).into(),
            },
            ExprKind::Let {
                variable,
                value,
                body,
            } => Node::Let {
                slot: variable.slot,
                value: self.boxed(value),
                body: self.replacing(body, replaces).into(),
            },
            ExprKind::Define {
                function,
                definition,
                body,
            } => Node::Define {
                function: function.clone(),
                definition: self.inside(definition, |it| it.boxed(definition)),
                body: self.boxed(body),
            },
            ExprKind::Apply {
                marker, arguments, ..
            } => Node::Apply {
                marker: *marker,
                arguments: self.plans(arguments),
            },
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } => self.iterator(expr, *iteration, source, variables, body),
            ExprKind::Fold {
                source,
                variables,
                accumulator,
                start,
                body,
            } => self.fold(source, variables[0].slot, accumulator.slot, start, body),
            ExprKind::ByName { name: source }
            | ExprKind::Part { source, .. }
            | ExprKind::TypeTest { source, .. }
            | ExprKind::IsNew { source }
            | ExprKind::InState { source, .. }
            | ExprKind::Singleton { source }
            | ExprKind::Living { source } => Node::Primitive {
                primitive: Primitive::of(expr),
                operand: self.boxed(source),
            },
        }
    }

    fn item(&mut self, item: &'e Expr) -> Item<Plan> {
        match &item.kind {
            ExprKind::Range { first, last } => Item::Range {
                first: self.plan(first),
                last: self.plan(last),
            },
            _ => Item::One(self.plan(item)),
        }
    }

    fn attribute(&mut self, source: &'e Expr, id: AttributeId, pre: bool) -> Node {
        let attribute = &self.model[id];
        let owner = Box::new(self.owner(source));
        if attribute.kind == AttributeKind::Derived {
            return Node::Call {
                callee: Callee::Derivation(id),
                receiver: owner,
                arguments: Vec::new(),
                pre,
            };
        }
        if !self.model[attribute.owner].has_objects() {
            return Node::Attribute {
                owner,
                attribute: id,
            };
        }
        if pre {
            return Node::PastField {
                owner,
                column: attribute.slot.clone(),
            };
        }
        Node::Field {
            owner,
            column: attribute.slot.clone(),
            holds_objects: attribute.ty.may_hold_objects(),
        }
    }

    fn navigation(
        &mut self,
        expr: &Expr,
        source: &'e Expr,
        role: RoleId,
        qualifiers: &'e [Expr],
    ) -> Node {
        let route = self.model[role].route;
        let kind = expr.ty.kind();
        let is_link_object = route.from == Stand::Link && matches!(source.ty, Type::Object(_));
        let source = Box::new(self.owner(source));
        match (self.model.hop(route), route.to) {
            (Some(hop), _) if !expr.pre => Node::Hop { source, hop, kind },
            (_, Stand::End(end)) if !expr.pre && is_link_object && kind.is_none() => {
                Node::Participant { source, end }
            }
            _ => Node::Navigate {
                source,
                route,
                qualifiers: self.plans(qualifiers),
                kind,
                pre: expr.pre,
            },
        }
    }

    /// The slot that the result `replaces` is released by the call that reads it last.
    fn library(
        &mut self,
        expr: &Expr,
        entry: &'static Entry,
        receiver: &'e Expr,
        arguments: &'e [Expr],
        replaces: Option<usize>,
    ) -> Node {
        let replaces = replaces.filter(|_| matches!(expr.ty, Type::Collection(..) | Type::String));
        let is_read_last = |&slot: &usize| {
            let mut may_read = |node: &Expr| {
                node.slot() == Some(slot) || matches!(node.kind, ExprKind::Apply { .. })
            };
            receiver.slot() == Some(slot) || arguments.iter().any(|it| it.any(&mut may_read))
        };
        let releases = replaces.filter(is_read_last);
        let mut operands = vec![self.replacing(receiver, replaces.filter(|_| releases.is_none()))];
        operands.extend(self.plans(arguments));
        Node::Library {
            entry,
            operands,
            result: expr.ty.clone(),
            releases,
        }
    }
}

fn domain(operator: &Expr) -> Domain {
    if operator.ty == Type::Integer {
        Domain::Integers
    } else if operator.parts().iter().all(|side| side.ty.is_scalar()) {
        Domain::Scalars
    } else {
        Domain::Values
    }
}

impl Primitive {
    /// What a node with one part does with it.
    pub(crate) fn of(expr: &Expr) -> Primitive {
        match &expr.kind {
            ExprKind::ByName { .. } => Primitive::ByName {
                class: expr.ty.classifier(),
            },
            &ExprKind::Part { position, .. } => Primitive::Part { position },
            ExprKind::TypeTest {
                source,
                test,
                target,
            } => Primitive::TypeTest {
                test: *test,
                written: source.ty.clone(),
                target: target.clone(),
            },
            ExprKind::IsNew { .. } => Primitive::IsNew,
            ExprKind::InState { holder, state, .. } => Primitive::InState {
                holder: *holder,
                state: state.clone(),
            },
            ExprKind::Singleton { .. } => Primitive::Singleton,
            _ => Primitive::Living,
        }
    }
}

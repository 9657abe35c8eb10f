//! A plain evaluator that walks the checked tree. It says what an expression means, and the tests
//! hold the compiled code to it.
//!
//! It builds every collection, remembers nothing, boxes every value, and reads the state only in
//! the general way. With compiled code it shares the frames, the library and `access`, and no
//! choice that was made for speed.

mod iterators;
mod operators;

use soil_source::{Diagnostic, Frame, Limit, Source, deeper};

use super::library::Site;
use super::machine::Machine;
use super::world::{Operand, World};
use crate::lower::plan::Primitive;
use crate::model::OperationId;
use crate::tree::{Expr, ExprKind, Function};
use crate::value::{Collection, Shape, Value};
use crate::{Kind, Outcome};

/// Code that evaluates `expr` plainly.
pub(super) fn operand(expr: Expr, source: Source) -> Operand {
    Operand::boxed(move |machine, world| {
        let mut evaluator = Evaluator {
            machine,
            world,
            source: &source,
            functions: &[],
        };
        evaluator.value(&expr)
    })
}

/// The value of an operator, a call of the library or a type test, given those of its operands.
/// `source` is the text that the node is written in.
pub fn apply(
    expr: &Expr,
    operands: &[Value],
    source: &Source,
    machine: &mut Machine,
    world: &World,
) -> Outcome {
    match &expr.kind {
        ExprKind::Library { entry, .. } => {
            let site = Site {
                entry,
                result: expr.ty.clone(),
                at: source.at(expr.span),
            };
            // The copies keep each operand shared, so that nothing is changed in place.
            site.apply_to(machine, world, operands.iter().cloned())
        }
        ExprKind::Binary { operator, .. } => {
            operators::binary(*operator, &operands[0], &operands[1], &expr.ty)
        }
        ExprKind::Negate { .. } => operators::negate(&operands[0], &expr.ty),
        _ => Ok(Primitive::of(expr).apply(machine, world, &operands[0])),
    }
}

struct Evaluator<'a> {
    machine: &'a mut Machine,
    world: &'a World,
    source: &'a Source,
    /// The functions of the `let`s around the present node, with their definitions.
    functions: &'a [(&'a Function, &'a Expr)],
}

impl Evaluator<'_> {
    fn value(&mut self, expr: &Expr) -> Outcome {
        let value = deeper(|| self.node(expr));
        value.map_err(|error| error.located(&self.source.at(expr.span)))
    }

    fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Outcome<Vec<Value>> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn node(&mut self, expr: &Expr) -> Outcome {
        let world = self.world;
        match &expr.kind {
            ExprKind::Invalid | ExprKind::Range { .. } => Ok(Value::Null),
            ExprKind::Thrown { .. } => Ok(false.into()),
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Variable(variable) => {
                let value = self.machine.local(variable.slot);
                Ok(if variable.stale {
                    world.store.living(value)
                } else {
                    value.clone()
                })
            }
            ExprKind::Object { id, .. } => Ok(world.store.living(&Value::Object(*id))),
            ExprKind::AllInstances { classifier } => self
                .machine
                .at_pre(expr.pre, |m| world.all_instances(m, *classifier)),
            ExprKind::Attribute { source, attribute } => {
                let owner = self.value(source)?;
                self.machine
                    .at_pre(expr.pre, |m| world.attribute(m, &owner, *attribute))
            }
            ExprKind::Navigate {
                source,
                role,
                qualifiers,
            } => {
                let source = self.value(source)?;
                let keys = self.values(qualifiers)?;
                let route = world.model()[*role].route;
                self.machine.at_pre(expr.pre, |m| {
                    world.navigate(m, route, &source, &keys, expr.ty.kind())
                })
            }
            ExprKind::Query {
                receiver,
                operation,
                arguments,
            } => self.query(expr, receiver, *operation, arguments),
            ExprKind::Construct {
                data_type,
                arguments,
            } => {
                let (shape, positions) = world.model().constructor(*data_type);
                self.record(&shape, &positions, arguments)
            }
            ExprKind::Tuple { shape, parts } => self.record(shape, &shape.written, parts),
            ExprKind::Collection { items } => {
                self.collection(expr.ty.kind().unwrap_or(Kind::Set), items)
            }
            ExprKind::Binary {
                operator,
                left,
                right,
            } => {
                let left = self.value(left)?;
                match operators::settled(*operator, &left) {
                    Some(truth) => Ok(truth.into()),
                    None => operators::binary(*operator, &left, &self.value(right)?, &expr.ty),
                }
            }
            ExprKind::Not { operand } => {
                Ok(operators::truth(&self.value(operand)?).map(|it| !it).into())
            }

            ExprKind::If {
                condition,
                then,
                otherwise,
            } => match self.value(condition)? {
                Value::Boolean(true) => self.value(then),
                Value::Boolean(false) => self.value(otherwise),
                _ => Ok(Value::Null),
            },
            ExprKind::Let {
                variable,
                value,
                body,
            } => {
                let value = self.value(value)?;
                self.machine.set(variable.slot, value);
                let result = self.value(body);
                self.machine.set(variable.slot, Value::Null);
                result
            }
            ExprKind::Define {
                function,
                definition,
                body,
            } => {
                let functions = [self.functions, &[(&**function, &**definition)]].concat();
                Evaluator {
                    machine: self.machine,
                    functions: &functions,
                    ..*self
                }
                .value(body)
            }
            ExprKind::Apply {
                marker, arguments, ..
            } => self.apply(expr, *marker, arguments),
            ExprKind::Iterator {
                iteration,
                source,
                variables,
                body,
            } => match self.value(source)? {
                Value::Collection(source) => {
                    self.iterator(*iteration, &source, variables, body, &expr.ty)
                }
                _ => Ok(Value::Null),
            },
            ExprKind::Fold {
                source,
                variables,
                accumulator,
                start,
                body,
            } => self.fold(source, variables, accumulator, start, body),
            ExprKind::Library { .. }
            | ExprKind::Negate { .. }
            | ExprKind::ByName { .. }
            | ExprKind::Part { .. }
            | ExprKind::TypeTest { .. }
            | ExprKind::IsNew { .. }
            | ExprKind::InState { .. }
            | ExprKind::Singleton { .. }
            | ExprKind::Living { .. } => {
                let operands = self.values(expr.parts())?;
                apply(expr, &operands, self.source, self.machine, world)
            }
        }
    }

    fn query(
        &mut self,
        call: &Expr,
        receiver: &Expr,
        operation: OperationId,
        arguments: &[Expr],
    ) -> Outcome {
        let world = self.world;
        let receiver = self.value(receiver)?;
        let class = match &receiver {
            Value::Object(object) => self
                .machine
                .at_pre(call.pre, |m| world.exists(m, *object))
                .then_some(object.class),
            Value::Record(record) => record.shape().classifier,
            _ => None,
        };
        let Some(class) = class else {
            return Ok(Value::Null);
        };
        let operation = world.model()[operation].dispatch.of(class);
        let routine = world
            .program
            .query(operation)
            .ok_or_else(|| world.no_expression(operation))?;
        let values = [vec![receiver], self.values(arguments)?].concat();
        let at = Some(self.source.at(call.span));
        self.machine.in_frame(values, routine.slots, |machine| {
            let result = machine.at_pre(call.pre, |m| routine.run(m, world));
            let frame = || Frame {
                call: world.describe_call(machine, operation),
                at,
            };
            result.map_err(|error: Diagnostic| error.called_from(frame))
        })
    }

    fn apply(&mut self, call: &Expr, marker: usize, arguments: &[Expr]) -> Outcome {
        let arguments = self.values(arguments)?;
        let Evaluator {
            world,
            source,
            functions,
            ..
        } = *self;
        let found = functions.iter().rfind(|(it, _)| it.slots.start == marker);
        let (function, definition) = found.expect("a function is called only inside its `let`");
        let saved: Vec<_> = function.slots.clone().collect();
        let result = self.machine.apply(function, &saved, arguments, |machine| {
            Evaluator {
                machine,
                world,
                source,
                functions,
            }
            .value(definition)
        });
        result.map_err(|error| function.blame(error, &source.at(call.span)))
    }

    fn record(
        &mut self,
        shape: &std::sync::Arc<Shape>,
        positions: &[usize],
        parts: &[Expr],
    ) -> Outcome {
        let mut values = vec![Value::Null; shape.names.len()];
        for (part, &position) in parts.iter().zip(positions) {
            values[position] = self.value(part)?;
        }
        shape.within_limits(values, &self.machine.guard)
    }

    fn collection(&mut self, kind: Kind, items: &[Expr]) -> Outcome {
        let mut collection = Collection::new(kind);
        for item in items {
            let ExprKind::Range { first, last } = &item.kind else {
                collection.add(self.value(item)?, &self.machine.guard)?;
                continue;
            };
            let ends = (self.value(first)?, self.value(last)?);
            let guard = &self.machine.guard;
            let (Value::Integer(first), Value::Integer(last)) = ends else {
                collection.add(Value::Null, guard)?;
                continue;
            };
            guard
                .limits
                .check(Limit::Collection, (first..=last).size_hint().0)?;
            for integer in first..=last {
                collection.add(Value::Integer(integer), guard)?;
            }
        }
        Ok(collection.into())
    }
}

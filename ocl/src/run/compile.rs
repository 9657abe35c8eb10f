//! From a checked tree to closures.

use std::sync::{OnceLock, Weak};

use rustc_hash::FxHashMap;
use soil_source::{Limit, Location, Source, deeper};

use super::machine::Machine;
use super::operand::{Form, Operand};
use super::quick::quick;
use super::world::{Routine, World};
use crate::model::{AttributeId, AttributeKind, ByClass, ClassifierId, Model, RoleId, Type};
use crate::optimise::{Loops, Optimiser, release};
use crate::tree::{Checked, Expr, Function, Op};
use crate::value::{Collection, Shape, Value};
use crate::{Kind, Outcome};

/// Code checks the stack at every so many levels of nesting.
const LEVELS_PER_CHECK: usize = 16;

pub struct Compiler<'a> {
    pub(super) model: &'a Model,
    source: &'a Source,
    /// Off only to test that optimising changes no answer.
    pub(super) optimise: bool,
    /// How many slots the frame needs. Optimising may add some.
    pub slots: usize,
    pub loops: Loops,
    pub(super) functions: FxHashMap<usize, (std::sync::Arc<Function>, Weak<OnceLock<Operand>>)>,
    /// How many of the slots the checker gave out.
    pub(super) checked_slots: usize,
    level: usize,
    /// Whether what is being compiled has quick code around it already.
    is_fallback: bool,
}

/// What a `for` statement runs over.
pub enum Sweep {
    Range(Operand, Operand),
    Elements(Operand),
}

impl<'a> Compiler<'a> {
    pub fn new(model: &'a Model, source: &'a Source, slots: usize, optimise: bool) -> Compiler<'a> {
        Compiler {
            model,
            source,
            optimise,
            slots,
            loops: Loops::default(),
            functions: FxHashMap::default(),
            checked_slots: slots,
            level: 0,
            is_fallback: false,
        }
    }

    /// Compiles the body of an operation, a constraint or a derived feature.
    pub fn routine(model: &Model, checked: Checked, optimise: bool) -> Routine {
        let mut compiler = Compiler::new(model, &checked.source, checked.slots, optimise);
        compiler.loops = Loops::of_routine();
        let code = compiler.expression(checked.expr.clone());
        Routine {
            slots: compiler.slots,
            code,
            checked,
        }
    }

    pub(super) fn prepare(&mut self, expr: &mut Expr) {
        let mut optimiser = Optimiser {
            model: self.model,
            loops: &mut self.loops,
            slots: &mut self.slots,
        };
        optimiser.nest(expr);
        if self.optimise {
            optimiser.improve(expr);
        }
    }

    pub fn expression(&mut self, mut expr: Expr) -> Operand {
        self.prepare(&mut expr);
        self.operand(&expr)
    }

    /// Like [`Compiler::expression`], but a variable may still give an object that has been destroyed.
    pub fn receiver(&mut self, expr: Expr) -> Operand {
        match expr.slot() {
            Some(slot) => Operand(Form::Local(slot)),
            None => self.expression(expr),
        }
    }

    /// Compiles a value that will replace the one in `slot`.
    pub fn assignment(&mut self, mut expr: Expr, slot: usize) -> Operand {
        self.prepare(&mut expr);
        if self.optimise {
            release(&mut expr, slot);
        }
        self.operand(&expr)
    }

    /// Whether [`Operand::quick_integer`] can find the value.
    pub fn is_quick(&self, expr: &Expr) -> bool {
        self.optimise && quick(self.model, expr).is_some()
    }

    pub fn sweep(&mut self, mut expr: Expr) -> Sweep {
        match (&expr.op, &mut expr.args[..]) {
            (
                Op::Collection,
                [
                    Expr {
                        op: Op::Range,
                        args,
                        ..
                    },
                ],
            ) if self.optimise => Sweep::Range(
                self.expression(args.remove(0)),
                self.expression(args.remove(0)),
            ),
            _ => Sweep::Elements(self.expression(expr)),
        }
    }

    pub(super) fn at(&self, expr: &Expr) -> Location {
        self.source.at(expr.span)
    }

    pub(super) fn operands(&mut self, exprs: &[Expr]) -> Vec<Operand> {
        exprs.iter().map(|expr| self.operand(expr)).collect()
    }

    /// For users that check for themselves whether an object is still there.
    pub(super) fn unpurged(&mut self, expr: &Expr) -> Operand {
        match expr.slot().filter(|_| matches!(expr.ty, Type::Object(_))) {
            Some(slot) => Operand(Form::Local(slot)),
            None => self.operand(expr),
        }
    }

    /// Compiles one level further in, and says whether the code there should check the stack.
    pub(super) fn nested<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        self.level += 1;
        let compiled = deeper(|| compile(self));
        self.level -= 1;
        (
            compiled,
            self.level % LEVELS_PER_CHECK == LEVELS_PER_CHECK - 1,
        )
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Operand {
        if let Some((quick, sort)) = (self.optimise && !self.is_fallback)
            .then(|| quick(self.model, expr))
            .flatten()
        {
            self.is_fallback = true;
            let general = self.operand(expr);
            self.is_fallback = false;
            return Operand(Form::Quick(
                quick,
                sort,
                Box::new(move |m, w| general.value(m, w)),
            ));
        }
        match self.nested(|compiler| compiler.node(expr)) {
            (Operand(Form::Code(code)), true) => Operand::new(move |m, w| deeper(|| code(m, w))),
            (operand, _) => operand,
        }
    }

    fn node(&mut self, expr: &Expr) -> Operand {
        let args = &expr.args;
        match expr.op {
            Op::Invalid | Op::Range => Operand(Form::Constant(Value::Null)),
            Op::Constant(ref value) => Operand(Form::Constant(value.clone())),
            Op::Local(ref local) if !local.stale => Operand(Form::Local(local.slot)),
            Op::Local(crate::tree::Local { slot, .. }) => {
                Operand::new(move |m, w| Ok(w.store.living(m.local(slot))))
            }
            Op::Object(object, _) => Operand::new(move |_, w| Ok(w.store.living(&object.into()))),
            Op::Attribute(id) => self.attribute(expr, id),
            Op::Navigate(id) => self.navigation(expr, id),
            Op::Query(id) => self.query(expr, id),
            Op::Library(entry) => self.library(expr, entry),
            Op::Define(ref function) => self.define(expr, function),
            Op::Apply(marker, _) => self.apply(expr, marker),
            Op::Binary(operator) => self.binary(expr, operator),
            Op::Not | Op::Negate => self.unary(expr),
            Op::Iterate(iteration, ref variables) => self.iteration(expr, iteration, variables),
            Op::Cached(ref validity) => self.cached(expr, validity.clone()),
            Op::Candidates(_) => {
                let source = self.source(expr);
                self.gathered(expr, source)
            }
            Op::Collection => self.collection(expr),
            Op::AllInstances(id) => self.all_instances(expr, id),
            Op::Tuple(ref shape) => self.record(expr, shape.clone(), shape.written.clone()),
            Op::Construct(id) => {
                let (model, attributes) = (self.model, &self.model[id].attributes);
                let shape = Shape::of(
                    id,
                    attributes
                        .iter()
                        .map(|&it| model[it].name.clone())
                        .collect(),
                );
                self.record(
                    expr,
                    shape,
                    model[id]
                        .constructor
                        .iter()
                        .map(|&it| model[it].slot.of(id) as usize)
                        .collect(),
                )
            }
            Op::If => {
                let [condition, then, otherwise] =
                    [0, 1, 2].map(|index| self.operand(&args[index]));
                Operand::new(move |m, w| match condition.truth(m, w)? {
                    Some(truth) => if truth { &then } else { &otherwise }.value(m, w),
                    None => Ok(Value::Null),
                })
            }
            Op::Let(ref local) => {
                let (slot, value, body) =
                    (local.slot, self.operand(&args[0]), self.operand(&args[1]));
                Operand::new(move |m, w| {
                    let value = value.value(m, w)?;
                    m.set(slot, value);
                    let result = body.value(m, w);
                    // A value left behind would count as a second owner.
                    m.set(slot, Value::Null);
                    result
                })
            }
            Op::Release(slot) => self.then(expr, move |m, _, value| {
                m.set(slot, Value::Null);
                value
            }),
            Op::Living => self.then(expr, |_, w, value| w.store.living(&value)),
            Op::Singleton => self.then(expr, |_, _, value| {
                Collection::distinct(
                    Kind::Set,
                    Vec::from_iter((!value.is_null()).then_some(value)),
                )
                .into()
            }),
            Op::Part(position, _) => self.then(expr, move |_, _, value| match value {
                Value::Record(tuple) => tuple.values().get(position).cloned().into(),
                _ => Value::Null,
            }),
            Op::ByName => {
                let class = expr.ty.classifier();
                self.then(expr, move |_, w, name| {
                    let object = name
                        .as_str()
                        .and_then(|name| w.store.named(&crate::syntax::normalised(name)));
                    object
                        .filter(|object| {
                            class.is_some_and(|class| w.model().is_kind_of(object.class, class))
                        })
                        .into()
                })
            }
            Op::TypeTest(test, ref wanted) => {
                let (written, wanted) = (args[0].ty.clone(), wanted.clone());
                self.then(expr, move |_, w, value| {
                    w.type_test(test, value, &written, &wanted)
                })
            }
            Op::Thrown(_) => Operand(Form::Constant(false.into())),
            Op::IsNew => self.then(expr, |m, w, value| {
                value
                    .as_object()
                    .map(|object| {
                        m.before
                            .as_ref()
                            .is_some_and(|past| !past.was_alive(&w.store, object))
                    })
                    .into()
            }),
            Op::InState(id, ref state) => {
                let (slot, state) = (self.model[id].slot.clone(), Value::Enum(state.clone()));
                self.then(expr, move |m, w, value| {
                    value
                        .as_object()
                        .map(|object| w.slot(m, object, slot.of(object.class) as usize) == state)
                        .into()
                })
            }
        }
    }

    /// A node that evaluates its one argument and cannot fail.
    fn then(
        &mut self,
        expr: &Expr,
        finish: impl Fn(&mut Machine, &World, Value) -> Value + Send + Sync + 'static,
    ) -> Operand {
        let argument = self.operand(&expr.args[0]);
        Operand::new(move |m, w| argument.value(m, w).map(|value| finish(m, w, value)))
    }

    fn attribute(&mut self, expr: &Expr, id: AttributeId) -> Operand {
        let (attribute, source, pre) = (&self.model[id], self.unpurged(&expr.args[0]), expr.pre);
        if pre
            || attribute.kind == AttributeKind::Derived
            || !self.model[attribute.owner].has_objects()
        {
            return Operand::new(move |m, w| {
                let owner = source.value(m, w)?;
                m.at_pre(pre, |m| w.attribute(m, &owner, id))
            });
        }
        match (&source.0, attribute.slot.clone()) {
            (&Form::Local(local), ByClass::Same(slot)) if !attribute.ty.may_hold_objects() => {
                Operand(Form::Field {
                    local,
                    slot: slot as usize,
                })
            }
            (_, slot) => Operand::new(move |m, w| {
                Ok(source.object(m, w)?.map_or_else(Value::default, |object| {
                    w.slot(m, object, slot.of(object.class) as usize)
                }))
            }),
        }
    }

    fn navigation(&mut self, expr: &Expr, id: RoleId) -> Operand {
        let (route, kind, pre, at) = (
            self.model[id].route,
            expr.ty.kind(),
            expr.pre,
            self.at(expr),
        );
        let (source, keys) = (self.unpurged(&expr.args[0]), self.operands(&expr.args[1..]));
        let Some((from, to)) = self.model.plain_ends(route).filter(|_| !pre) else {
            return Operand::new(move |m, w| {
                let source = source.value(m, w)?;
                let keys = keys
                    .iter()
                    .map(|key| key.value(m, w))
                    .collect::<Outcome<Vec<_>>>()?;
                m.at_pre(pre, |m| w.navigate(m, route, &source, &keys, kind))
                    .map_err(|error| error.located(&at))
            });
        };
        Operand::new(move |m, w| {
            let Some(object) = source.object(m, w)? else {
                return Ok(Value::Null);
            };
            let links = w.store.links(route.association);
            if m.past.is_some() {
                return w
                    .navigate(m, route, &object.into(), &[], kind)
                    .map_err(|error| error.located(&at));
            }
            match kind {
                None => match links.only_partner(object, from, to) {
                    Ok(partner) => Ok(partner.into()),
                    Err(0) => Ok(Value::Null),
                    Err(count) => Err(w.too_many(route, object, count).located(&at)),
                },
                Some(_) if !w.store.is_alive(object) => Ok(Value::Null),
                Some(kind) => {
                    let mut partners = Vec::with_capacity(links.degree(object, from));
                    partners.extend(
                        links
                            .at(object, from)
                            .map(|link| Value::Object(links.participant(link, to))),
                    );
                    Ok(Collection::distinct(kind, partners).into())
                }
            }
        })
    }

    fn all_instances(&mut self, expr: &Expr, id: ClassifierId) -> Operand {
        let pre = expr.pre;
        if !self.model[id].has_objects() {
            return Operand::new(move |m, w| m.at_pre(pre, |m| w.link_values(m, id)));
        }
        Operand::new(move |m, w| Ok(m.at_pre(pre, |m| w.instance_set(m, id))))
    }

    fn collection(&mut self, expr: &Expr) -> Operand {
        let (kind, at) = (expr.ty.kind().unwrap_or(Kind::Set), self.at(expr));
        let mut item = |item: &Expr| match item.op {
            Op::Range => (
                self.operand(&item.args[0]),
                Some(self.operand(&item.args[1])),
            ),
            _ => (self.operand(item), None),
        };
        let items: Vec<_> = expr.args.iter().map(&mut item).collect();
        let build = move |m: &mut Machine, w: &World| {
            let mut collection = Collection::new(kind);
            for (first, last) in &items {
                match (
                    first.value(m, w)?,
                    last.as_ref().map(|last| last.value(m, w)).transpose()?,
                ) {
                    (Value::Integer(first), Some(Value::Integer(last))) => {
                        m.guard
                            .limits
                            .check(Limit::Collection, super::source::range_length(first, last))?;
                        (first..=last).try_for_each(|integer| {
                            collection.add(Value::Integer(integer), &m.guard).map(drop)
                        })?;
                    }
                    (value, last) => {
                        _ = collection
                            .add(if last.is_some() { Value::Null } else { value }, &m.guard)?
                    }
                }
            }
            Ok(collection.into())
        };
        Operand::new(move |m, w| {
            build(m, w).map_err(|error: soil_source::Diagnostic| error.located(&at))
        })
    }

    /// `positions` says where in the record each argument goes.
    fn record(
        &mut self,
        expr: &Expr,
        shape: std::sync::Arc<Shape>,
        positions: Vec<usize>,
    ) -> Operand {
        let (parts, at) = (self.operands(&expr.args), self.at(expr));
        Operand::new(move |m, w| {
            let mut values = vec![Value::Null; shape.names.len()];
            for (part, &position) in parts.iter().zip(&positions) {
                values[position] = part.value(m, w)?;
            }
            let record = shape.holding(values);
            if let Value::Record(record) = &record {
                record
                    .bulk()
                    .check(0, &m.guard)
                    .map_err(|error| error.located(&at))?;
            }
            Ok(record)
        })
    }
}

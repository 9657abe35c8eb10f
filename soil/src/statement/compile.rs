//! From checked statements to closures. The expressions in them go to OCL's compiler.

use smallvec::SmallVec;
use soil_ocl::model::{AttributeId, ClassifierId, Model};
use soil_ocl::{Compiler, Expr, ObjectId, Operand, Outcome, Value};
use soil_source::{Location, Source, deeper};

use super::tree::{Call, Effect, Joining, Loop, Node, Producer, Step};
use crate::runtime::{
    Action, Block, CallSite, Field, Runner, Visibility, action, branch, for_loop, on_enough_stack,
    while_loop,
};

/// Code makes sure of the stack at every so many levels of nesting.
const LEVELS_PER_CHECK: usize = 16;

pub(super) struct Generator<'a> {
    pub compiler: Compiler<'a>,
    pub model: &'a Model,
    pub source: &'a Source,
    /// How many blocks are around what is compiled next.
    pub level: usize,
}

/// A compiled [`Producer`].
enum Produce {
    Pure(Operand),
    Effect(Box<dyn Fn(&mut Runner) -> Outcome + Send + Sync>),
}

/// A compiled [`Joining`].
struct Join {
    association: ClassifierId,
    participants: Vec<Produce>,
    keys: Vec<Operand>,
    at: Location,
}

/// The value of an optional part of a statement.
#[inline]
fn optional(operand: &Option<Operand>, r: &mut Runner) -> Outcome<Option<Value>> {
    operand
        .as_ref()
        .map(|it| it.value(r.machine, r.world))
        .transpose()
}

impl Produce {
    fn effect(run: impl Fn(&mut Runner) -> Outcome + Send + Sync + 'static) -> Produce {
        Produce::Effect(Box::new(run))
    }

    #[inline(always)]
    fn object(&self, r: &mut Runner) -> Outcome<Option<ObjectId>> {
        match self {
            Produce::Pure(operand) => operand.object(r.machine, r.world),
            Produce::Effect(run) => run(r).map(|value| value.as_object()),
        }
    }

    #[inline(always)]
    fn value(&self, r: &mut Runner) -> Outcome {
        match self {
            Produce::Pure(operand) => operand.value(r.machine, r.world),
            Produce::Effect(run) => run(r),
        }
    }
}

impl Join {
    /// Hands `change` the participants, or nothing if one is undefined, and the qualifier values.
    #[inline(always)]
    fn evaluate<T>(
        &self,
        r: &mut Runner,
        change: impl FnOnce(&mut Runner, Option<&[ObjectId]>, &[Value]) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut objects = SmallVec::<[ObjectId; 4]>::new();
        for participant in &self.participants {
            if let Some(object) = participant.object(r)? {
                objects.push(object);
            }
        }
        let mut keys = Vec::new();
        for key in &self.keys {
            keys.push(key.value(r.machine, r.world)?);
        }
        let are_alive = objects.iter().all(|&it| r.world.store.is_still_alive(it));
        let are_defined = are_alive && objects.len() == self.participants.len();
        change(r, are_defined.then_some(&objects), &keys)
    }

    fn insert(&self, r: &mut Runner, name: &Value) -> Outcome<Option<ObjectId>> {
        self.evaluate(r, |r, objects, keys| {
            r.insert(self.association, objects, keys, name, &self.at)
        })
    }

    fn delete(&self, r: &mut Runner) -> Outcome<()> {
        self.evaluate(r, |r, objects, keys| {
            r.delete(self.association, objects, keys, &self.at)
        })
    }
}

impl Generator<'_> {
    pub(super) fn sequence(&mut self, steps: Vec<Step>) -> Block {
        let mut block = Block::default();
        self.level += 1;
        self.append(steps, &mut block);
        self.level -= 1;
        block
    }

    fn append(&mut self, steps: Vec<Step>, block: &mut Block) {
        for Step { node, span } in steps {
            deeper(|| self.statement(node, self.source.at(span), block));
        }
    }

    /// Compiles what runs each time round a loop, which assigns these slots.
    fn in_loop<T>(&mut self, assigned: Vec<usize>, compile: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.compiler.loops.around(assigned);
        let outer = std::mem::replace(&mut self.compiler.loops, inner);
        let compiled = compile(self);
        self.compiler.loops = outer;
        compiled
    }

    fn statement(&mut self, node: Node, at: Location, block: &mut Block) {
        let compound = match node {
            Node::Sequence(steps) => return self.append(steps, block),
            Node::Clear(slot) => {
                let clear = action(move |r| {
                    r.machine.set(slot, Value::Null);
                    Ok(())
                });
                return block.push(clear, Visibility::Hidden);
            }
            Node::Plain(effect) => {
                return block.push(self.effect(effect, at.clone()), Visibility::StartAndEnd(at));
            }
            Node::If(condition, then, otherwise) => branch(
                self.compiler.expression(condition),
                self.sequence(then),
                self.sequence(otherwise),
            ),
            Node::While(condition, Loop { body, assigned }) => self.in_loop(assigned, |it| {
                while_loop(
                    it.compiler.expression(condition),
                    it.sequence(body),
                    at.clone(),
                )
            }),
            Node::For(slot, source, Loop { body, assigned }) => {
                let elements = self.compiler.elements(source);
                let body = self.in_loop(assigned, |it| it.sequence(body));
                for_loop(slot, elements, body, at.clone())
            }
        };
        let checks_stack = self.level.is_multiple_of(LEVELS_PER_CHECK);
        let action = if checks_stack {
            on_enough_stack(compound)
        } else {
            compound
        };
        block.push(action, Visibility::Start(at));
    }

    fn effect(&mut self, effect: Effect, at: Location) -> Action {
        match effect {
            Effect::Assign(slot, Producer::Value(expr)) => {
                let value = self.compiler.assignment(expr, slot);
                action(move |r| value.store(r.machine, r.world, slot))
            }
            Effect::Assign(slot, Producer::Call(call)) => self.call(call, Some(slot)),
            Effect::Assign(slot, producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(|value| r.machine.set(slot, value)))
            }
            Effect::Do(Producer::Call(call)) => self.call(call, None),
            Effect::Do(producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(drop))
            }
            Effect::Set(owner, attribute, value) => self.set(owner, attribute, value, at),
            Effect::Write { value, line } => self.write(value, line, at),
            Effect::Destroy(doomed) => {
                let doomed = self.expressions(doomed);
                action(move |r| {
                    let values = doomed.iter().map(|it| it.value(r.machine, r.world));
                    let values = values.collect::<Outcome<SmallVec<[Value; 2]>>>()?;
                    r.destroy_all(&values, &at)
                })
            }
            Effect::Insert(link) => {
                let link = self.join(link);
                action(move |r| link.insert(r, &Value::Null).map(drop))
            }
            Effect::Delete(link) => {
                let link = self.join(link);
                action(move |r| link.delete(r))
            }
            Effect::Enter(call) => {
                let site = self.site(call);
                action(move |r| r.enter(&site).map_err(|error| error.located(&at)))
            }
            Effect::Exit(result) => {
                let result = result.map(|result| self.compiler.expression(result));
                action(move |r| {
                    let result = optional(&result, r)?;
                    r.exit(result, &at).map_err(|error| error.located(&at))
                })
            }
        }
    }

    fn expressions(&mut self, exprs: Vec<Expr>) -> Vec<Operand> {
        exprs
            .into_iter()
            .map(|expr| self.compiler.expression(expr))
            .collect()
    }

    fn write(&mut self, value: Option<Expr>, ends_line: bool, at: Location) -> Action {
        let value = value.map(|value| self.compiler.expression(value));
        action(move |r| {
            let mut text = match optional(&value, r)? {
                Some(Value::String(text)) => text.to_string(),
                Some(other) => r.world.printer().show(&other),
                None => String::new(),
            };
            text.extend(ends_line.then_some('\n'));
            r.host.write(&text).map_err(|error| error.located(&at))
        })
    }

    fn set(
        &mut self,
        owner: Expr,
        attribute: AttributeId,
        value: Producer,
        at: Location,
    ) -> Action {
        let field = Field {
            owner: self.compiler.receiver(owner),
            column: self.model[attribute].slot.clone(),
            name: self.model[attribute].name.clone(),
            at,
        };
        if let Producer::Value(value) = &value
            && let Some(revision) = self.compiler.revision(attribute, value)
        {
            return action(move |r| field.revise(r, &revision));
        }
        match self.producer(value) {
            Produce::Pure(value) => action(move |r| field.assign(r, &value)),
            Produce::Effect(run) => action(move |r| field.assign_result(r, &run)),
        }
    }

    /// `kept` is the slot for the result, if it is wanted.
    fn call(&mut self, call: Call, kept: Option<usize>) -> Action {
        let site = self.site(call);
        action(move |r| r.call(&site, kept))
    }

    fn site(&mut self, call: Call) -> CallSite {
        CallSite {
            dispatch: self.model[call.operation].dispatch.clone(),
            receiver: self.compiler.receiver(call.receiver),
            arguments: self.expressions(call.arguments),
            at: self.source.at(call.span),
        }
    }

    fn join(&mut self, link: Joining) -> Join {
        let participant = |producer| match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.receiver(expr)),
            other => deeper(|| self.producer(other)),
        };
        Join {
            association: link.association,
            participants: link.participants.into_iter().map(participant).collect(),
            keys: self.expressions(link.keys),
            at: self.source.at(link.span),
        }
    }

    fn producer(&mut self, producer: Producer) -> Produce {
        match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.expression(expr)),
            Producer::Call(call) => {
                // The result passes through a slot of its own.
                let kept = self.compiler.slots;
                self.compiler.slots += 1;
                let call = self.call(call, Some(kept));
                Produce::effect(move |r| call(r).map(|()| r.machine.take(kept)))
            }
            Producer::New { class, name, span } => {
                let name = name.map(|name| self.compiler.expression(name));
                let at = self.source.at(span);
                Produce::effect(move |r| {
                    let name = optional(&name, r)?.unwrap_or_default();
                    let object = r.allocate(class, &name).map_err(|it| it.located(&at))?;
                    r.initialise(object).map(|()| object.into())
                })
            }
            Producer::NewLink { link, name } => {
                let link = self.join(link);
                let name = name.map(|name| self.compiler.expression(name));
                Produce::effect(move |r| {
                    let name = optional(&name, r)?.unwrap_or_default();
                    link.insert(r, &name).map(Value::from)
                })
            }
            Producer::Read { integer, span } => {
                let at = self.source.at(span);
                Produce::effect(move |r| {
                    Ok(match r.host.read_line().map_err(|it| it.located(&at))? {
                        Some(line) if integer => {
                            line.trim().parse().map_or(Value::Null, Value::Integer)
                        }
                        line => line.map(Value::string).into(),
                    })
                })
            }
        }
    }
}

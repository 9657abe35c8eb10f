//! From checked statements to instructions and closures.

use smallvec::SmallVec;
use soil_ocl::model::{AttributeId, ClassifierId, Model, Type};
use soil_ocl::store::Generation;
use soil_ocl::{Compiler, Expr, ObjectId, Operand, Outcome, Sweep, Value};
use soil_source::{Diagnostic, Location, Source, deeper};

use super::tree::{Call, Effect, Joining, Loop, Node, Producer, Step};
use crate::runtime::{Action, Block, CallSite, Instruction, Runner};

pub(super) struct Generator<'a> {
    pub compiler: Compiler<'a>,
    pub model: &'a Model,
    pub source: &'a Source,
}

enum Produce {
    Pure(Operand),

    Effect(Box<dyn Fn(&mut Runner) -> Outcome + Send + Sync>),
}

struct Join {
    association: ClassifierId,
    participants: Vec<Produce>,
    keys: Vec<Operand>,
    at: Location,
}

type Participants = Option<SmallVec<[ObjectId; 4]>>;

fn action(run: impl Fn(&mut Runner) -> Outcome<()> + Send + Sync + 'static) -> Action {
    Box::new(run)
}

impl Produce {
    fn effect(run: impl Fn(&mut Runner) -> Outcome + Send + Sync + 'static) -> Produce {
        Produce::Effect(Box::new(run))
    }

    #[inline(always)]
    fn object(&self, r: &mut Runner) -> Outcome<Option<ObjectId>> {
        match self {
            Produce::Pure(operand) => operand.object(r.machine, r.world),
            _ => self.value(r).map(|value| value.as_object()),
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
    /// The participants are nothing if one is undefined.
    fn evaluate(&self, r: &mut Runner) -> Outcome<(Participants, Vec<Value>)> {
        let mut objects = SmallVec::new();
        for participant in &self.participants {
            if let Some(object) = participant.object(r)? {
                objects.push(object);
            }
        }
        let mut keys = Vec::new();
        for key in &self.keys {
            keys.push(key.value(r.machine, r.world)?);
        }
        let defined = objects.len() == self.participants.len()
            && objects
                .iter()
                .all(|&object| r.world.store.is_still_alive(object));
        Ok((defined.then_some(objects), keys))
    }

    fn insert(&self, r: &mut Runner, name: &Value) -> Outcome<Option<ObjectId>> {
        let (objects, keys) = self.evaluate(r)?;
        r.insert(self.association, objects.as_deref(), &keys, name, &self.at)
    }
}

impl Generator<'_> {
    pub(super) fn sequence(&mut self, steps: Vec<Step>) -> Block {
        let mut block = Block::default();
        self.append(steps, &mut block);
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

    /// A jump forwards holds its place as a `Skip` until its target is known.
    fn statement(&mut self, node: Node, at: Location, block: &mut Block) {
        let start = block.0.len();
        match node {
            Node::Sequence(steps) => self.append(steps, block),
            Node::If(condition, then, otherwise) => {
                let condition = self.compiler.expression(condition);
                block.0.push((Instruction::Skip(0), None));
                self.append(then, block);
                let middle = block.0.len();
                if otherwise.is_empty() {
                    return block.0[start].0 = Instruction::Unless(condition, middle);
                }
                block.0.push((Instruction::Skip(0), None));
                self.append(otherwise, block);
                block.0[start].0 = Instruction::Unless(condition, middle + 1);
                block.0[middle].0 = Instruction::Skip(block.0.len());
            }
            Node::While(condition, Loop { body, assigned }) => {
                self.in_loop(assigned, |generator| {
                    let condition = generator.compiler.expression(condition);
                    block.0.push((Instruction::Skip(0), None));
                    generator.append(body, block);
                    block.0.push((Instruction::Repeat(start, at), None));
                    block.0[start].0 = Instruction::Unless(condition, block.0.len());
                })
            }
            Node::For(slot, source, Loop { body, assigned }) => {
                let source = self.compiler.sweep(source);
                let body = self.in_loop(assigned, |generator| generator.sequence(body));
                let run = move |r: &mut Runner| {
                    deeper(|| sweep(r, &source, slot, &body)).map_err(|error| error.located(&at))
                };
                block.0.push((Instruction::Other(action(run)), None));
            }
            Node::Clear(slot) => block.0.push((
                Instruction::Assign(slot, self.compiler.expression(Expr::null(at.span))),
                None,
            )),
            Node::Plain(effect) => block
                .0
                .push((self.instruction(effect, at.clone()), Some(at))),
        }
    }

    fn instruction(&mut self, effect: Effect, at: Location) -> Instruction {
        Instruction::Other(match effect {
            Effect::Assign(slot, Producer::Value(expr)) => {
                return Instruction::Assign(slot, self.compiler.assignment(expr, slot));
            }
            Effect::Assign(slot, Producer::Call(call)) => {
                return Instruction::Call(self.site(call).into(), Some(slot));
            }
            Effect::Do(Producer::Call(call)) => {
                return Instruction::Call(self.site(call).into(), None);
            }
            Effect::Set(owner, attribute, Producer::Value(value))
                if let (Some(local), Type::Integer) = (owner.slot(), &value.ty)
                    && self.compiler.is_quick(&value) =>
            {
                let (slot, quick) = (
                    self.model[attribute].slot.clone(),
                    self.compiler.expression(value.clone()),
                );
                let otherwise = self.set(owner, attribute, Producer::Value(value), at);
                return Instruction::Set {
                    owner: local,
                    slot,
                    value: quick,
                    otherwise,
                };
            }
            Effect::Assign(slot, producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(|value| r.machine.set(slot, value)))
            }
            Effect::Set(owner, attribute, value) => self.set(owner, attribute, value, at),

            Effect::Do(producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(drop))
            }
            Effect::Write { value, line } => {
                let value = value.map(|value| self.compiler.expression(value));
                action(move |r| {
                    let mut text = match value
                        .as_ref()
                        .map(|value| value.value(r.machine, r.world))
                        .transpose()?
                    {
                        Some(Value::String(text)) => text.to_string(),
                        other => other
                            .map(|value| r.world.printer().show(&value))
                            .unwrap_or_default(),
                    };
                    text.extend(line.then_some('\n'));
                    r.host.write(&text).map_err(|error| error.located(&at))
                })
            }
            Effect::Destroy(doomed) => {
                let doomed: Vec<_> = doomed
                    .into_iter()
                    .map(|expr| self.compiler.expression(expr))
                    .collect();
                action(move |r| {
                    let values = doomed
                        .iter()
                        .map(|it| it.value(r.machine, r.world))
                        .collect::<Outcome<SmallVec<[Value; 2]>>>()?;
                    r.destroy_all(&values, &at)
                })
            }
            Effect::Insert(link) => {
                let link = self.join(link);
                action(move |r| link.insert(r, &Value::Null).map(drop))
            }
            Effect::Delete(link) => {
                let link = self.join(link);
                action(move |r| {
                    link.evaluate(r).and_then(|(objects, keys)| {
                        r.delete(link.association, objects.as_deref(), &keys, &link.at)
                    })
                })
            }
            Effect::Enter(call) => {
                let site = self.site(call);
                action(move |r| r.enter(&site).map_err(|error| error.located(&at)))
            }
            Effect::Exit(result) => {
                let result = result.map(|result| self.compiler.expression(result));
                action(move |r| {
                    let result = result
                        .as_ref()
                        .map(|result| result.value(r.machine, r.world))
                        .transpose()?;
                    r.exit(result, &at).map_err(|error| error.located(&at))
                })
            }
        })
    }

    fn set(
        &mut self,
        owner: Expr,
        attribute: AttributeId,
        value: Producer,
        at: Location,
    ) -> Action {
        let (slot, name) = (
            self.model[attribute].slot.clone(),
            self.model[attribute].name.clone(),
        );
        let update = if let Producer::Value(value) = &value {
            self.compiler.update(&owner, attribute, value)
        } else {
            None
        };
        let owner = self.compiler.receiver(owner);
        let undefined = move |r: &mut Runner| {
            r.no_effect(&at, |_| {
                format!("the object whose `{name}` is to be set is undefined")
            })
        };
        if let Some(update) = update {
            return action(move |r| {
                let (object, mut operands) =
                    (owner.object(r.machine, r.world)?, Default::default());
                update.evaluate(r.machine, r.world, &mut operands)?;
                let Some(object) = object.filter(|&object| r.world.store.is_still_alive(object))
                else {
                    return undefined(r);
                };
                // The slot lets go of the old value, so that it can be changed in place.
                r.world
                    .store
                    .set(object, slot.of(object.class) as usize, Value::Null);
                let value = update.apply(r.machine, r.world, &mut operands)?;
                r.world
                    .store
                    .set(object, slot.of(object.class) as usize, value);
                Ok(())
            });
        }
        let value = self.producer(value);
        action(move |r| {
            let object = owner.object(r.machine, r.world)?;

            let value = value.value(r)?;
            let Some(object) = object.filter(|&object| r.world.store.is_still_alive(object)) else {
                return undefined(r);
            };
            r.world
                .store
                .set(object, slot.of(object.class) as usize, value);
            Ok(())
        })
    }

    fn site(
        &mut self,
        Call {
            operation,
            receiver,
            arguments,
            span,
        }: Call,
    ) -> CallSite {
        let (dispatch, receiver) = (
            self.model[operation].dispatch.clone(),
            self.compiler.receiver(receiver),
        );
        let arguments = arguments
            .into_iter()
            .map(|argument| self.compiler.expression(argument))
            .collect();
        CallSite {
            dispatch,
            receiver,
            arguments,
            at: self.source.at(span),
        }
    }

    fn join(
        &mut self,
        Joining {
            association,
            participants,
            keys,
            span,
        }: Joining,
    ) -> Join {
        let participant = |producer| match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.receiver(expr)),
            other => deeper(|| self.producer(other)),
        };
        let participants = participants.into_iter().map(participant).collect();
        Join {
            association,
            participants,
            keys: keys
                .into_iter()
                .map(|key| self.compiler.expression(key))
                .collect(),
            at: self.source.at(span),
        }
    }

    fn producer(&mut self, producer: Producer) -> Produce {
        let named = |name: &Option<Operand>, r: &mut Runner| {
            name.as_ref()
                .map_or(Ok(Value::Null), |name| name.value(r.machine, r.world))
        };
        match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.expression(expr)),
            Producer::Call(call) => {
                let site = self.site(call);
                // The result passes through a slot of its own.
                let kept = self.compiler.slots;
                self.compiler.slots += 1;
                Produce::effect(move |r| r.call(&site, Some(kept)).map(|()| r.machine.take(kept)))
            }
            Producer::New { class, name, span } => {
                let (name, at) = (
                    name.map(|name| self.compiler.expression(name)),
                    self.source.at(span),
                );
                Produce::effect(move |r| {
                    let name = named(&name, r)?;
                    let object = r
                        .allocate(class, &name)
                        .map_err(|error| error.located(&at))?;
                    r.initialise(object).map(|()| object.into())
                })
            }
            Producer::NewLink { link, name } => {
                let (link, name) = (
                    self.join(link),
                    name.map(|name| self.compiler.expression(name)),
                );
                Produce::effect(move |r| {
                    named(&name, r)
                        .and_then(|name| link.insert(r, &name))
                        .map(Value::from)
                })
            }
            Producer::Read { integer, span } => {
                let at = self.source.at(span);
                Produce::effect(move |r| {
                    Ok(
                        match r
                            .host
                            .read_line()
                            .map_err(|error: Diagnostic| error.located(&at))?
                        {
                            Some(line) if integer => {
                                line.trim().parse().map_or(Value::Null, Value::Integer)
                            }
                            line => line.map(Value::string).into(),
                        },
                    )
                })
            }
        }
    }
}

fn sweep(r: &mut Runner, source: &Sweep, slot: usize, body: &Block) -> Outcome<()> {
    let mut generation = Generation::default();
    let mut round = |r: &mut Runner, item: Value| {
        r.machine.guard.poll()?;
        r.end_round(&mut generation);
        r.machine.set(slot, item);
        body.run(r)
    };
    match source {
        Sweep::Range(first, last) => match (
            first.value(r.machine, r.world)?,
            last.value(r.machine, r.world)?,
        ) {
            (Value::Integer(first), Value::Integer(last)) => {
                (first..=last).try_for_each(|integer| round(r, Value::Integer(integer)))
            }
            _ => round(r, Value::Null),
        },
        Sweep::Elements(source) => source
            .value(r.machine, r.world)?
            .elements()
            .iter()
            .try_for_each(|item| round(r, item.copy())),
    }
}

//! From checked statements to closures.

use smallvec::SmallVec;
use soil_ocl::model::{AttributeId, ClassifierId, Model};
use soil_ocl::{Compiler, Expr, ObjectId, Operand, Outcome, Sweep, Value};
use soil_source::{Diagnostic, Location, Source, deeper};

use super::tree::{Call, Joining, Loop, Node, Producer, Step};
use crate::runtime::{Action, Block, CallSite, Runner};

/// Nested statements check the stack at every so many levels.
const LEVELS_PER_CHECK: usize = 16;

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
            && objects.iter().all(|&object| r.world.store.is_still_alive(object));
        Ok((defined.then_some(objects), keys))
    }

    fn insert(&self, r: &mut Runner, name: &Value) -> Outcome<Option<ObjectId>> {
        let (objects, keys) = self.evaluate(r)?;
        r.insert(self.association, objects.as_deref(), &keys, name, &self.at)
    }
}

impl Generator<'_> {
    pub(super) fn sequence(&mut self, steps: Vec<Step>) -> Block {
        self.nested(steps, 0)
    }

    fn nested(&mut self, steps: Vec<Step>, level: usize) -> Block {
        let (mut compiled, mut waiting) = (Vec::new(), steps);
        waiting.reverse();
        while let Some(Step { node, span }) = waiting.pop() {
            let watched = !matches!(node, Node::If(..) | Node::For(..) | Node::While(..) | Node::Clear(_));
            match node {
                Node::Sequence(inner) => waiting.extend(inner.into_iter().rev()),
                node => compiled.push((
                    deeper(|| self.node(node, self.source.at(span), level + 1)),
                    watched.then(|| self.source.at(span)),
                )),
            }
        }
        let block = Block(compiled);
        if level % LEVELS_PER_CHECK < LEVELS_PER_CHECK - 1 {
            return block;
        }
        Block(vec![(action(move |r| deeper(|| block.run(r))), None)])
    }

    /// Compiles what runs each time round a loop.
    fn in_loop<T>(
        &mut self,
        Loop { body, assigned }: Loop,
        level: usize,
        head: impl FnOnce(&mut Self) -> T,
    ) -> (T, Block) {
        let inner = self.compiler.loops.around(assigned);
        let outer = std::mem::replace(&mut self.compiler.loops, inner);
        let compiled = (head(self), self.nested(body, level));
        self.compiler.loops = outer;
        compiled
    }

    fn node(&mut self, node: Node, at: Location, level: usize) -> Action {
        match node {
            Node::Sequence(steps) => {
                let block = self.nested(steps, level);
                action(move |r| block.run(r))
            }
            Node::Clear(slot) => action(move |r| {
                r.machine.set(slot, Value::Null);
                Ok(())
            }),
            Node::Assign(slot, Producer::Value(expr)) => {
                let operand = self.compiler.assignment(expr, slot);
                action(move |r| {
                    match operand.quick_integer(r.machine, r.world) {
                        Some(value) => r.machine.set(slot, value),
                        None => operand.value(r.machine, r.world).map(|value| r.machine.set(slot, value))?,
                    }
                    Ok(())
                })
            }
            Node::Assign(slot, Producer::Call(call)) => {
                let site = self.site(call);
                action(move |r| r.call(&site).map(|value| r.machine.set(slot, value)))
            }
            Node::Assign(slot, producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(|value| r.machine.set(slot, value)))
            }
            Node::Set(owner, attribute, value) => self.set(owner, attribute, value, at),
            Node::Do(Producer::Call(call)) => {
                let site = self.site(call);
                action(move |r| r.call(&site).map(drop))
            }
            Node::Do(producer) => {
                let producer = self.producer(producer);
                action(move |r| producer.value(r).map(drop))
            }
            Node::Write { value, line } => {
                let value = value.map(|value| self.compiler.expression(value));
                action(move |r| {
                    let mut text = match value.as_ref().map(|value| value.value(r.machine, r.world)).transpose()? {
                        Some(Value::String(text)) => text.to_string(),
                        other => other.map(|value| r.world.printer().show(&value)).unwrap_or_default(),
                    };
                    text.extend(line.then_some('\n'));
                    r.host.write(&text).map_err(|error| error.located(&at))
                })
            }
            Node::Destroy(doomed) => {
                let doomed: Vec<_> = doomed.into_iter().map(|expr| self.compiler.expression(expr)).collect();
                action(move |r| {
                    let values = doomed
                        .iter()
                        .map(|it| it.value(r.machine, r.world))
                        .collect::<Outcome<SmallVec<[Value; 2]>>>()?;
                    r.destroy_all(&values, &at)
                })
            }
            Node::Insert(link) => {
                let link = self.join(link);
                action(move |r| link.insert(r, &Value::Null).map(drop))
            }
            Node::Delete(link) => {
                let link = self.join(link);
                action(move |r| {
                    link.evaluate(r)
                        .and_then(|(objects, keys)| r.delete(link.association, objects.as_deref(), &keys, &link.at))
                })
            }
            Node::If(condition, then, otherwise) => {
                let (condition, then) = (self.compiler.expression(condition), self.nested(then, level));
                let otherwise = self.nested(otherwise, level);
                action(move |r| if condition.holds(r.machine, r.world)? { &then } else { &otherwise }.run(r))
            }
            Node::While(condition, body) => {
                let (condition, body) = self.in_loop(body, level, |generator| generator.compiler.expression(condition));
                action(move |r| {
                    while condition.holds(r.machine, r.world)? {
                        r.machine.guard.poll().map_err(|error| error.located(&at))?;
                        body.run(r)?;
                    }
                    Ok(())
                })
            }
            Node::For(slot, source, body) => {
                let source = self.compiler.sweep(source);
                let ((), body) = self.in_loop(body, level, |_| ());
                action(move |r| sweep(r, &source, slot, &body).map_err(|error| error.located(&at)))
            }
            Node::Enter(call) => {
                let site = self.site(call);
                action(move |r| r.enter(&site).map_err(|error| error.located(&at)))
            }
            Node::Exit(result) => {
                let result = result.map(|result| self.compiler.expression(result));
                action(move |r| {
                    let result = result.as_ref().map(|result| result.value(r.machine, r.world)).transpose()?;
                    r.exit(result).map_err(|error| error.located(&at))
                })
            }
        }
    }

    fn set(&mut self, owner: Expr, attribute: AttributeId, value: Producer, at: Location) -> Action {
        let (slot, name) = (self.model[attribute].slot.clone(), self.model[attribute].name.clone());
        let update =
            if let Producer::Value(value) = &value { self.compiler.update(&owner, attribute, value) } else { None };
        let owner = self.compiler.receiver(owner);
        let undefined =
            move |r: &mut Runner| r.no_effect(&at, |_| format!("the object whose `{name}` is to be set is undefined"));
        if let Some(update) = update {
            return action(move |r| {
                let (object, mut operands) = (owner.object(r.machine, r.world)?, Default::default());
                update.evaluate(r.machine, r.world, &mut operands)?;
                let Some(object) = object.filter(|&object| r.world.store.is_still_alive(object)) else {
                    return undefined(r);
                };
                // The slot lets go of the old value, so that it can be changed in place.
                r.world.store.set(object, slot.of(object.class) as usize, Value::Null);
                let value = update.apply(r.machine, r.world, &mut operands)?;
                r.world.store.set(object, slot.of(object.class) as usize, value);
                Ok(())
            });
        }
        let value = self.producer(value);
        action(move |r| {
            let object = owner.object(r.machine, r.world)?;
            if let (Some(object), Produce::Pure(operand)) = (object, &value)
                && r.world.store.is_still_alive(object)
                && let Some(value) = operand.quick_integer(r.machine, r.world)
            {
                r.world.store.set(object, slot.of(object.class) as usize, value);
                return Ok(());
            }
            let value = value.value(r)?;
            let Some(object) = object.filter(|&object| r.world.store.is_still_alive(object)) else {
                return undefined(r);
            };
            r.world.store.set(object, slot.of(object.class) as usize, value);
            Ok(())
        })
    }

    fn site(&mut self, Call { operation, receiver, arguments, span }: Call) -> CallSite {
        let (dispatch, receiver) = (self.model[operation].dispatch.clone(), self.compiler.receiver(receiver));
        let arguments = arguments.into_iter().map(|argument| self.compiler.expression(argument)).collect();
        CallSite { dispatch, receiver, arguments, at: self.source.at(span) }
    }

    fn join(&mut self, Joining { association, participants, keys, span }: Joining) -> Join {
        let participant = |producer| match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.receiver(expr)),
            other => deeper(|| self.producer(other)),
        };
        let participants = participants.into_iter().map(participant).collect();
        Join {
            association,
            participants,
            keys: keys.into_iter().map(|key| self.compiler.expression(key)).collect(),
            at: self.source.at(span),
        }
    }

    fn producer(&mut self, producer: Producer) -> Produce {
        let named = |name: &Option<Operand>, r: &mut Runner| {
            name.as_ref().map_or(Ok(Value::Null), |name| name.value(r.machine, r.world))
        };
        match producer {
            Producer::Value(expr) => Produce::Pure(self.compiler.expression(expr)),
            Producer::Call(call) => {
                let site = self.site(call);
                Produce::effect(move |r| r.call(&site))
            }
            Producer::New { class, name, span } => {
                let (name, at) = (name.map(|name| self.compiler.expression(name)), self.source.at(span));
                Produce::effect(move |r| {
                    let name = named(&name, r)?;
                    let object = r.allocate(class, &name).map_err(|error| error.located(&at))?;
                    r.initialise(object).map(|()| object.into())
                })
            }
            Producer::NewLink { link, name } => {
                let (link, name) = (self.join(link), name.map(|name| self.compiler.expression(name)));
                Produce::effect(move |r| named(&name, r).and_then(|name| link.insert(r, &name)).map(Value::from))
            }
            Producer::Read { integer, span } => {
                let at = self.source.at(span);
                Produce::effect(move |r| {
                    Ok(match r.host.read_line().map_err(|error: Diagnostic| error.located(&at))? {
                        Some(line) if integer => line.trim().parse().map_or(Value::Null, Value::Integer),
                        line => line.map(Value::string).into(),
                    })
                })
            }
        }
    }
}

fn sweep(r: &mut Runner, source: &Sweep, slot: usize, body: &Block) -> Outcome<()> {
    let round = |r: &mut Runner, item: Value| {
        r.machine.guard.poll()?;
        r.machine.set(slot, item);
        body.run(r)
    };
    match source {
        Sweep::Range(first, last) => match (first.value(r.machine, r.world)?, last.value(r.machine, r.world)?) {
            (Value::Integer(first), Value::Integer(last)) => {
                (first..=last).try_for_each(|integer| round(r, Value::Integer(integer)))
            }
            _ => round(r, Value::Null),
        },
        Sweep::Elements(source) => {
            source.value(r.machine, r.world)?.elements().iter().try_for_each(|item| round(r, item.copy()))
        }
    }
}

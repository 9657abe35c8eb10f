//! An ordinary interpreter, which shares nothing with the rules.

use std::collections::BTreeMap;

use soil_taal::{ObjectId, Value};

use crate::generate::{Expression, Model, Statement, Type, Variable};

/// The class and attributes of each object, oldest first.
pub(crate) type Heap = Vec<(String, Vec<(String, Value)>)>;

#[derive(Debug, PartialEq)]
pub(crate) enum Halt {
    Fault,
    OutOfFuel,
}

struct Frame {
    this: Value,
    class: usize,
    variables: BTreeMap<String, Value>,
}

struct Interpreter<'a> {
    model: &'a Model,
    heap: Heap,
    classes: Vec<usize>,
    fuel: usize,
}

pub(crate) fn interpret(model: &Model) -> (Heap, Option<Halt>) {
    let mut interpreter = Interpreter {
        model,
        heap: Vec::new(),
        classes: Vec::new(),
        fuel: 1500,
    };
    let halt = interpreter.evaluate(
        &model.start(),
        &Frame {
            this: Value::Null,
            class: 0,
            variables: BTreeMap::new(),
        },
    );
    (interpreter.heap, halt.err())
}

fn object(value: &Value) -> Result<usize, Halt> {
    if let Value::Object(ObjectId(index)) = value {
        Ok(*index)
    } else {
        Err(Halt::Fault)
    }
}

impl Interpreter<'_> {
    fn slot(&mut self, owner: &Value, name: &str) -> Result<&mut Value, Halt> {
        let mut slots = self.heap[object(owner)?].1.iter_mut();
        slots
            .find(|(known, _)| known == name)
            .map(|(_, value)| value)
            .ok_or(Halt::Fault)
    }

    fn owner(&mut self, owner: &Option<Box<Expression>>, frame: &Frame) -> Result<Value, Halt> {
        self.evaluate(owner.as_deref().unwrap_or(&Expression::This), frame)
    }

    fn initial(&mut self, variable: &Variable, frame: &Frame) -> Result<Value, Halt> {
        match (&variable.initial, variable.of) {
            (Some(initial), _) => self.evaluate(initial, frame),
            (None, Type::Integer) => Ok(Value::Integer(0)),
            (None, Type::Boolean) => Ok(Value::Boolean(false)),
            (None, Type::Class(_)) => Ok(Value::Null),
        }
    }

    fn evaluate(&mut self, expression: &Expression, frame: &Frame) -> Result<Value, Halt> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Halt::OutOfFuel)?;
        let model = self.model;
        Ok(match expression {
            Expression::Integer(value) => Value::Integer(*value),
            Expression::Boolean(value) => Value::Boolean(*value),
            Expression::Null => Value::Null,
            Expression::This => frame.this.clone(),
            Expression::Local(name) => frame.variables[name].clone(),
            Expression::Attribute(owner, name) => {
                let owner = self.owner(owner, frame)?;
                self.slot(&owner, name)?.clone()
            }
            Expression::New(class) => {
                let index = self.heap.len();
                self.heap.push((format!("C{class}"), Vec::new()));
                self.classes.push(*class);
                let inner = Frame {
                    this: Value::Object(ObjectId(index)),
                    class: *class,
                    variables: BTreeMap::new(),
                };
                let lineage: Vec<usize> = model.lineage(*class).collect();
                for attribute in lineage
                    .into_iter()
                    .rev()
                    .flat_map(|class| &model.classes[class].attributes)
                {
                    let value = self.initial(attribute, &inner)?;
                    self.heap[index].1.push((attribute.name.clone(), value));
                }
                inner.this
            }
            Expression::Builtin(left, name, right) => {
                match (
                    self.evaluate(left, frame)?,
                    *name,
                    self.evaluate(right, frame)?,
                ) {
                    (Value::Boolean(a), name, Value::Boolean(b)) => {
                        Value::Boolean(if name == "and" { a && b } else { a || b })
                    }
                    (a, "equals", b) => Value::Boolean(a == b),
                    (Value::Integer(a), "largerThan", Value::Integer(b)) => Value::Boolean(a > b),
                    (Value::Integer(a), "smallerThan", Value::Integer(b)) => Value::Boolean(a < b),
                    (Value::Integer(a), "plus", Value::Integer(b)) => {
                        Value::Integer(a.checked_add(b).ok_or(Halt::Fault)?)
                    }
                    (Value::Integer(a), "minus", Value::Integer(b)) => {
                        Value::Integer(a.checked_sub(b).ok_or(Halt::Fault)?)
                    }
                    (Value::Integer(a), "times", Value::Integer(b)) => {
                        Value::Integer(a.checked_mul(b).ok_or(Halt::Fault)?)
                    }
                    other => panic!("the generator made {other:?}"),
                }
            }
            Expression::Call(owner, signature, arguments) => {
                let this = self.owner(owner, frame)?;
                self.call(this, None, *signature, arguments, frame)?
            }
            Expression::Super(signature, arguments) => self.call(
                frame.this.clone(),
                model.classes[frame.class].parent,
                *signature,
                arguments,
                frame,
            )?,
        })
    }

    fn call(
        &mut self,
        this: Value,
        from: Option<usize>,
        signature: usize,
        arguments: &[Expression],
        caller: &Frame,
    ) -> Result<Value, Halt> {
        let (model, mut variables) = (self.model, BTreeMap::new());
        for (at, argument) in arguments.iter().enumerate() {
            variables.insert(format!("p{at}"), self.evaluate(argument, caller)?);
        }
        let own = |class: usize| {
            Some((
                class,
                model.classes[class]
                    .methods
                    .iter()
                    .find(|m| m.signature == signature)?,
            ))
        };
        let (class, method) = model
            .lineage(from.unwrap_or(self.classes[object(&this)?]))
            .find_map(own)
            .unwrap();
        let mut frame = Frame {
            this,
            class,
            variables,
        };
        for local in &method.locals {
            let value = self.initial(local, &frame)?;
            frame.variables.insert(local.name.clone(), value);
        }
        Ok(self.execute(&method.body, &mut frame)?.unwrap_or_default())
    }

    /// Gives the value of a `return`, if it meets one.
    fn execute(
        &mut self,
        statements: &[Statement],
        frame: &mut Frame,
    ) -> Result<Option<Value>, Halt> {
        for statement in statements {
            let mut returned = None;
            match statement {
                Statement::Evaluate(value) => drop(self.evaluate(value, frame)?),
                Statement::Assign(Expression::Attribute(owner, name), value) => {
                    let (owner, value) = (self.owner(owner, frame)?, self.evaluate(value, frame)?);
                    *self.slot(&owner, name)? = value;
                }
                Statement::Assign(local, value) => {
                    let value = self.evaluate(value, frame)?;
                    frame.variables.insert(local.to_string(), value);
                }
                Statement::Return(value) => returned = Some(self.evaluate(value, frame)?),
                Statement::If(test, yes, no) => {
                    let taken = if self.evaluate(test, frame)? == Value::Boolean(true) {
                        yes
                    } else {
                        no
                    };
                    returned = self.execute(taken, frame)?;
                }
                Statement::While(test, body) => {
                    while returned.is_none() && self.evaluate(test, frame)? == Value::Boolean(true)
                    {
                        returned = self.execute(body, frame)?;
                    }
                }
                Statement::Block(parts) => returned = self.execute(parts, frame)?,
            }
            if returned.is_some() {
                return Ok(returned);
            }
        }
        Ok(None)
    }
}

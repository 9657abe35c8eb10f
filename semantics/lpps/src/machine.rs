//! The state machine of 4.3 with the heap of the appendix. ICS and EVS are the same machine with
//! fewer methods.

use indexmap::IndexMap;

use crate::action::Method;
use crate::value::{Name, Value};

#[derive(Debug, Default)]
pub(crate) struct Instance {
    pub(crate) class: Option<Name>,
    pub(crate) fields: Vec<(Name, Value)>,
}

#[derive(Debug, Default)]
pub(crate) struct Machine {
    pub(crate) stack: Vec<Value>,
    pub(crate) spots: IndexMap<Name, Value>,
    pub(crate) heap: Vec<Instance>,
    /// Whether counters are a kind apart, as in the appendix. Otherwise `push(n)` pushes the number
    /// `n`.
    pub(crate) keeps_counters_apart: bool,
}

/// Why the reply is `false`.
type Refusal = &'static str;

const TOO_FEW: Refusal = "there are too few values on the stack";

impl Machine {
    /// A refused method changes nothing, except that `instanceof` takes a reference whatever its
    /// class.
    pub(crate) fn perform(&mut self, method: &Method) -> Result<(), Refusal> {
        match method {
            Method::Pop => {
                self.stack.pop().ok_or(TOO_FEW)?;
            }
            Method::Push(number) => self.stack.push(self.counter(*number)),
            Method::TopEq(number) if self.stack.last() == Some(&self.counter(*number)) => {}
            Method::TopEq(_) => return Err("the top is something else"),
            Method::Down(places) => {
                let from = self.stack.len().checked_sub(places + 1).ok_or(TOO_FEW)?;
                self.stack[from..].rotate_right(1);
            }
            Method::Compute(operator) => {
                let result = operator.apply(self.top(operator.arity())?)?;
                self.replace(operator.arity(), Some(result));
            }
            Method::Create => {
                self.stack.push(Value::Reference(self.heap.len()));
                self.heap.push(Instance::default());
            }
            Method::Store(spot) => {
                let value = self.top(1)?[0].clone();
                self.spots.insert(spot.clone(), value);
                self.replace(1, None);
            }
            Method::Load(spot) => self.stack.push(
                self.spots
                    .get(spot)
                    .ok_or("that spot was never set")?
                    .clone(),
            ),
            Method::GetField(field) => {
                let found = self.heap[self.reference()?]
                    .fields
                    .iter()
                    .find(|(name, _)| name == field);
                let value = found.ok_or("the object has no such field")?.1.clone();
                self.replace(1, Some(value));
            }
            Method::SetField(field) => {
                let object = self.reference()?;
                let value = self.top(2)?[0].clone();
                let fields = &mut self.heap[object].fields;
                match fields.iter_mut().find(|(name, _)| name == field) {
                    Some((_, old)) => *old = value,
                    None => fields.push((field.clone(), value)),
                }
                self.replace(2, None);
            }
            Method::InstanceOf(class) => {
                let is_instance = self.heap[self.reference()?].class.as_ref() == Some(class);
                self.replace(1, None);
                return if is_instance {
                    Ok(())
                } else {
                    Err("the class is another")
                };
            }
            // The paper defines this to pop, but projection 5.1 and its worked example go on to
            // store the reference, and no method can double one. So it stays.
            Method::SetClass(class) => {
                let object = self.reference()?;
                self.heap[object].class = Some(class.clone());
            }
        }
        Ok(())
    }

    fn counter(&self, number: usize) -> Value {
        if self.keeps_counters_apart {
            Value::Counter(number)
        } else {
            Value::Number(number as i64)
        }
    }

    /// The uppermost values, the top last.
    fn top(&self, count: usize) -> Result<&[Value], Refusal> {
        let values = &self.stack[self.stack.len().checked_sub(count).ok_or(TOO_FEW)?..];
        if values
            .iter()
            .any(|value| matches!(value, Value::Counter(_)))
        {
            Err(TOO_FEW)
        } else {
            Ok(values)
        }
    }

    fn reference(&self) -> Result<usize, Refusal> {
        match self.top(1)? {
            [Value::Reference(object)] => Ok(*object),
            [Value::Nil] => Err("nil is not an object"),
            _ => Err("a primitive value is not an object"),
        }
    }

    fn replace(&mut self, count: usize, by: Option<Value>) {
        self.stack.truncate(self.stack.len() - count);
        self.stack.extend(by);
    }
}

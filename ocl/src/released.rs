//! Items that earlier releases made public and that soil itself no longer uses. Each works by way of its successor.

#![allow(deprecated)]

use crate::model::AttributeId;
use crate::{Compiler, Expr, Machine, Operand, Outcome, PreState, Value, World};

#[deprecated(note = "renamed to `PreState`")]
#[doc(hidden)]
pub type Outlook = PreState;

#[deprecated(note = "use `Elements`")]
#[doc(hidden)]
pub enum Sweep {
    Range(Operand, Operand),
    Elements(Operand),
}

#[deprecated(note = "use `Revision`")]
#[doc(hidden)]
pub struct Update(Operand);

#[doc(hidden)]
impl Update {
    pub fn evaluate(
        &self,
        machine: &mut Machine,
        world: &World,
        values: &mut [Value; 3],
    ) -> Outcome<()> {
        values[0] = self.0.value(machine, world)?;
        Ok(())
    }

    pub fn apply(&self, _: &mut Machine, _: &World, values: &mut [Value; 3]) -> Outcome {
        Ok(std::mem::take(&mut values[0]))
    }
}

impl Compiler<'_> {
    #[deprecated(note = "use `elements`")]
    #[doc(hidden)]
    pub fn sweep(&mut self, expr: Expr) -> Sweep {
        match expr.as_range() {
            Some((first, last)) => Sweep::Range(
                self.expression(first.clone()),
                self.expression(last.clone()),
            ),
            None => Sweep::Elements(self.expression(expr)),
        }
    }

    #[deprecated(note = "use `revision`")]
    #[doc(hidden)]
    pub fn update(
        &mut self,
        _owner: &Expr,
        attribute: AttributeId,
        value: &Expr,
    ) -> Option<Update> {
        self.revision(attribute, value)?;
        Some(Update(self.expression(value.clone())))
    }

    /// Whether [`Operand::quick_integer`] can find the value.
    #[deprecated(note = "all code passes numbers unboxed")]
    #[doc(hidden)]
    pub fn is_quick(&self, expr: &Expr) -> bool {
        expr.slot().is_some()
    }
}

impl Operand {
    /// The value, if it is an integer that lies in a variable.
    #[deprecated(note = "use `store`, `push` or `value`")]
    #[doc(hidden)]
    pub fn quick_integer(&self, machine: &Machine, _: &World) -> Option<i64> {
        match *machine.local(self.slot()?) {
            Value::Integer(integer) => Some(integer),
            _ => None,
        }
    }
}

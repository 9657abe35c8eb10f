//! Items that earlier releases made public and that soil itself no longer uses. Each works by way
//! of its successor.

#![allow(deprecated, missing_docs)]

use crate::model::AttributeId;
use crate::model::Type;
use crate::store::Store;
use crate::syntax::Ident;
use crate::{
    Checker, Compiler, Completer, CompletionContext, Environment, Expr, Machine, Observer, Operand,
    Outcome, PreState, Value, World,
};

#[deprecated(note = "renamed to `PreState`")]
#[doc(hidden)]
pub type Outlook = PreState;

#[deprecated(note = "use `Elements`")]
pub enum Sweep {
    Range(Operand, Operand),
    Elements(Operand),
}

#[deprecated(note = "use `Revision`")]
pub struct Update(Operand);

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
    #[deprecated(note = "use `store`, `pass` or `value`")]
    #[doc(hidden)]
    pub fn quick_integer(&self, machine: &Machine, _: &World) -> Option<i64> {
        match *machine.local(self.slot()?) {
            Value::Integer(integer) => Some(integer),
            _ => None,
        }
    }
}

#[deprecated(note = "renamed to `CompletionContext`")]
#[doc(hidden)]
pub type Sighting = CompletionContext;

#[deprecated(note = "use `Checker::set_environment`")]
#[derive(Clone, Copy)]
pub struct TopLevel<'a> {
    pub store: &'a Store,
    pub level: usize,
}

impl<'a> Checker<'a> {
    #[deprecated(note = "renamed to `offer_members`")]
    #[doc(hidden)]
    pub fn sight_members(&mut self, name: &Ident, receiver: &Type, arrow: bool) {
        self.offer_members(name, receiver, arrow);
    }

    /// What a client has put into the field `top_level`.
    pub(crate) fn released_environment(&self) -> Option<(&'a dyn Environment, usize)> {
        let TopLevel { store, level } = self.top_level?;
        Some((store, level))
    }

    /// Keeps the field `sighting` up to date for a client that has set `cursor`.
    pub(crate) fn tell_cursor(&mut self, tell: impl Fn(&dyn Observer, &Self)) {
        if let Some(offset) = self.cursor {
            let completer = Completer::new(self.source, offset);
            *completer.context() = self.sighting.take();
            tell(&completer, self);
            self.sighting = completer.take();
        }
    }
}

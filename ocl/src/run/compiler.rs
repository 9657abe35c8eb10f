//! The way from a checked tree to code: it is lowered to a plan, and the plan is turned into
//! closures.

use soil_source::Source;

use super::boxed::Boxed;
use super::generate::Generator;
use super::library::{Revision, Site};
use super::reference;
use super::source::Elements;
use super::world::{Operand, Place, Routine};
use crate::lower::{self, Loops, plan};
use crate::model::{AttributeId, Model, Type};
use crate::tree::{Checked, Expr, ExprKind};

/// Compiles the expressions that share one frame.
pub struct Compiler<'a> {
    model: &'a Model,
    source: &'a Source,
    /// If off, the code is the reference evaluator.
    optimise: bool,
    /// How many of the slots the checker gave out.
    checked_slots: usize,
    /// How many slots the frame needs. Compiling may add some.
    pub slots: usize,
    /// The loops around what is compiled next.
    pub loops: Loops,
}

impl<'a> Compiler<'a> {
    /// For a frame in which the checker has given out `slots`. `optimise` is off only to test that
    /// it changes no answer.
    pub fn new(model: &'a Model, source: &'a Source, slots: usize, optimise: bool) -> Compiler<'a> {
        Compiler {
            model,
            source,
            optimise,
            checked_slots: slots,
            slots,
            loops: Loops::default(),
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
            is_optimised: optimise,
            past: Default::default(),
            supervisor: None,
            conditions: Vec::new(),
        }
    }

    fn site(&mut self) -> lower::Site<'_> {
        lower::Site {
            model: self.model,
            loops: &mut self.loops,
            slots: &mut self.slots,
        }
    }

    fn generator(&self) -> Generator<'a> {
        Generator::new(self.model, self.source, self.checked_slots..self.slots)
    }

    fn value(&mut self, expr: Expr, replaces: Option<usize>) -> Operand {
        if !self.optimise {
            return reference::operand(expr, self.source.clone());
        }
        let plan = self.site().value(expr, replaces);
        self.generator().operand(plan)
    }

    /// Compiles an expression for its value.
    pub fn expression(&mut self, expr: Expr) -> Operand {
        self.value(expr, None)
    }

    /// Like [`Compiler::expression`], but a variable may still give an object that has been
    /// destroyed.
    pub fn receiver(&mut self, expr: Expr) -> Operand {
        match expr.slot() {
            Some(slot) => Operand::at::<Boxed>(Place::Slot(slot)),
            None => self.expression(expr),
        }
    }

    /// Compiles a value that will replace the one in `slot`.
    pub fn assignment(&mut self, expr: Expr, slot: usize) -> Operand {
        self.value(expr, Some(slot))
    }

    /// Compiles a collection that is only walked.
    pub fn elements(&mut self, expr: Expr) -> Elements {
        if !self.optimise {
            let collection = self.expression(expr);
            return Elements(plan::Source::Elements { collection });
        }
        let source = self.site().source(expr);
        Elements(self.generator().source(source))
    }

    /// Compiles a new value for an attribute in two steps, if the library makes it from a value of
    /// that attribute.
    pub fn revision(&mut self, attribute: AttributeId, value: &Expr) -> Option<Revision> {
        let mut chain = Vec::new();
        let mut old = value;
        // All arguments are evaluated before the first call, which must therefore neither fail nor
        // draw.
        while let ExprKind::Library {
            entry,
            receiver,
            arguments,
        } = &old.kind
            && matches!(old.ty, Type::Collection(..) | Type::String)
            && !entry.fallible
            && !entry.random
        {
            let site = Site {
                entry,
                result: old.ty.clone(),
                at: self.source.at(old.span),
            };
            chain.push((site, arguments));
            old = receiver;
        }
        let is_old =
            matches!(old.kind, ExprKind::Attribute { attribute: it, .. } if it == attribute);
        if !self.optimise || !is_old || chain.is_empty() {
            return None;
        }
        let (calls, arguments): (Vec<_>, Vec<_>) = chain.into_iter().rev().unzip();
        let operands = std::iter::once(old).chain(arguments.into_iter().flatten());
        let operands = operands.map(|it| self.expression(it.clone())).collect();
        Some(Revision { operands, calls })
    }
}

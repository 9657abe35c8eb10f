//! The operators of `Naturals`.

use soil_source::Diagnostic;

use super::Machine;
use crate::Result;
use crate::signature::Symbol;
use crate::term::{Children, Head, Term};

impl Machine<'_> {
    /// Makes a node, or the value of an operator on two numbers.
    #[inline]
    pub(super) fn compose(&mut self, head: Head, children: Children) -> Result<Term> {
        if let (Head::Function(id), &[Term::Number(a), Term::Number(b)]) = (head, &children[..])
            && let production = self.signature.production(id)
            && let (true, Some(Symbol::Literal(operator))) =
                (production.arithmetic, production.symbols.get(1))
            && let Some(value) = self.calculate(a, operator, b)?
        {
            if let Some(steps) = &mut self.steps {
                steps.record(self.signature, "[Naturals]", || {
                    [Term::with(head, children), value.clone()]
                });
            }
            return Ok(value);
        }
        Ok(Term::with(head, children))
    }

    fn calculate(&self, a: u64, operator: &str, b: u64) -> Result<Option<Term>> {
        let number = |value: Option<u64>| match value {
            Some(value) => Ok(Some(Term::Number(value))),
            None if b == 0 => Err(Diagnostic::error(format!(
                "division by zero in {a} {operator} {b}"
            ))),
            None => Err(Diagnostic::error(format!(
                "overflow: {a} {operator} {b} does not fit in 64 bits"
            ))),
        };
        let truth = |holds: bool| {
            Ok(self
                .signature
                .naturals
                .map(|naturals| Term::node(Head::Function(naturals.truth[usize::from(holds)]), [])))
        };
        match operator {
            "+" => number(a.checked_add(b)),
            "-" => number(Some(a.saturating_sub(b))),
            "*" => number(a.checked_mul(b)),
            "/" => number(a.checked_div(b)),
            "mod" => number(a.checked_rem(b)),
            "<" => truth(a < b),
            "<=" => truth(a <= b),
            ">" => truth(a > b),
            ">=" => truth(a >= b),
            _ => Ok(None),
        }
    }
}

//! A general context-free parser for the notation that a module defines.
//!
//! It is Earley's algorithm without a separate tokeniser: at each position only the expected tokens
//! are tried. Priorities prune during the search. Each reading has a cost, by which keywords win
//! over names and so on, and two different readings of the least cost are an ambiguity.

mod chart;
mod error;
mod grammar;
mod readings;
mod tokens;

use soil_source::{Guard, Location};

pub(crate) use grammar::{Goal, Grammar};

use crate::Result;
use crate::signature::Signature;
use crate::term::Term;

impl Grammar {
    pub(crate) fn parse(
        &self,
        signature: &Signature,
        text: &Location,
        guard: &Guard,
    ) -> Result<Term> {
        let parsed = || {
            let mut chart = chart::Chart::new(self, signature, text, guard);
            let whole = chart.fill()?.ok_or_else(|| chart.syntax_error())?;
            readings::only_reading(&chart, whole)
        };
        parsed().map_err(|error| error.at(&text.source, text.source.trim(text.span)))
    }
}

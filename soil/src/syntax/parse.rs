//! The parsers as their callers see them: the grammar, with fix-it hints on its errors.
//!
//! A fix-it is offered only if the grammar takes it, so the grammar itself must know nothing of
//! them. They meet here.

use soil_source::{Diagnostic, Limits, Source, Span};

use super::cell::Cell;
use super::declaration::Declaration;
use super::fixits::{ADVISED, advise};
use super::model::declarations;

impl Cell {
    /// Reads the text at `span`. After an error it goes on with the next declaration, so there may
    /// be several.
    pub fn parse(source: &Source, span: Span, limits: &Limits) -> Cell {
        Cell::read(source, span, limits, false, adviser())
    }
}

/// Reads a `.use` file.
pub(crate) fn model_file(
    source: &Source,
    limits: &Limits,
) -> Result<Vec<Declaration>, Vec<Diagnostic>> {
    declarations(source, limits, adviser())
}

/// Advises on the first errors of one text.
fn adviser() -> impl FnMut(Diagnostic, u32) -> Diagnostic {
    let mut seen = 0;
    move |error, start| {
        seen += 1;
        if seen <= ADVISED {
            advise(error, start)
        } else {
            error
        }
    }
}

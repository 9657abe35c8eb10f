//! Completion and inspection: an observer of the checker that notes what stands at the editor's
//! cursor.

use std::sync::{Mutex, MutexGuard, PoisonError};

use soil_source::{Source, Span};

use crate::check::{Candidate, Observer};
use crate::tree::Expr;

/// What stands just before the cursor.
#[derive(Clone, Debug, Default)]
pub struct CompletionContext {
    /// The name there, which a completion replaces.
    pub span: Span,
    /// The names that could stand there.
    pub candidates: Vec<Candidate>,
    /// The expression that ends there, if it checks.
    pub expr: Option<Expr>,
}

/// Finds the [`CompletionContext`] at one offset, when a checker of that text is given it as its
/// observer.
pub struct Completer {
    source: Source,
    offset: usize,
    context: Mutex<Option<CompletionContext>>,
}

impl Completer {
    /// For a cursor at this byte of the text.
    pub fn new(source: &Source, offset: usize) -> Completer {
        Completer {
            source: source.clone(),
            offset,
            context: Mutex::default(),
        }
    }

    pub(crate) fn context(&self) -> MutexGuard<'_, Option<CompletionContext>> {
        self.context.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What has been found, which is then forgotten.
    pub fn take(&self) -> Option<CompletionContext> {
        self.context().take()
    }

    /// Whether the cursor is in this text.
    pub fn is_in(&self, source: &Source) -> bool {
        self.source == *source
    }
}

impl Observer for Completer {
    fn name(&self, span: Span, candidates: &dyn Fn() -> Vec<Candidate>) {
        // What is missing after a name that is being typed must not take its place.
        let is_name = |span: Span| span.start < span.end;
        let is_taken = !is_name(span) && self.context().as_ref().is_some_and(|it| is_name(it.span));
        if span.end as usize == self.offset && !is_taken {
            *self.context() = Some(CompletionContext {
                span,
                candidates: candidates(),
                expr: None,
            });
        }
    }

    fn expression(&self, expr: &Expr, written: Span, name: Option<Span>) {
        let mut found = self.context();
        match &mut *found {
            Some(context) if name == Some(context.span) => context.expr = Some(expr.clone()),
            None if name.is_none()
                && written.end as usize == self.offset
                && self.source.slice(written).ends_with([')', '}']) =>
            {
                *found = Some(CompletionContext {
                    span: written,
                    candidates: Vec::new(),
                    expr: Some(expr.clone()),
                });
            }
            _ => {}
        }
    }
}

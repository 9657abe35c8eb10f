//! What has been declared.
//!
//! The [`Ledger`] holds every declaration with the cell that owns it, also those that a later one
//! hides. The [`Catalogue`] is drawn from it: the declarations in force, from which alone the model
//! is built.

mod entry;
mod ledger;
mod members;

use std::sync::Arc;

use soil_ocl::Name;
use soil_ocl::syntax::Ident;
use soil_source::{Diagnostic, Source, Span};

pub(crate) use entry::{Content, Entry, Key, Owner};
pub(crate) use ledger::{Author, Ledger, Part};

use crate::syntax::{Addition, ClassifierDecl, Declaration, DeclarationKind};

/// Where a declaration came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub source: Source,
    /// The imported model or the package that it belongs to.
    pub home: Option<Name>,
    pub imported: bool,
    /// Whether `constraints -load` brought it.
    pub loaded: bool,
    /// Counts the runs of declarations. Within one a repeated name is an error; a later one
    /// replaces.
    pub batch: u32,
    /// As it was set then, so that changing the setting breaks no earlier declaration.
    pub ambiguity_is_error: bool,
}

#[derive(Debug)]
pub(crate) struct Declared<T> {
    pub item: T,
    pub span: Span,
    pub origin: Origin,
}

pub(crate) type Added = Declared<(Ident, Addition)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogue {
    pub name: Option<Name>,
    pub annotations: Vec<String>,
    /// A classifier's position here is its id.
    pub classifiers: Vec<Arc<Declared<ClassifierDecl>>>,
    /// By classifier: what it is known by from one version of the model to the next.
    pub keys: Vec<Key>,
    pub additions: Vec<Arc<Added>>,
}

impl<T> Declared<T> {
    pub(crate) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin.source, span)
    }
}

impl Catalogue {
    /// Adds a clause without replacing any, in order to check it.
    pub(crate) fn add_anyway(&mut self, declaration: &Declaration, origin: Origin) {
        if let DeclarationKind::Addition(class, addition) = &declaration.kind {
            let item = (class.clone(), Addition::clone(addition));
            self.additions.push(
                Declared {
                    item,
                    span: declaration.span,
                    origin,
                }
                .into(),
            );
        }
    }
}

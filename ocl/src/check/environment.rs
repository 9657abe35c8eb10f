//! What the checker knows of the world outside its text, and what it tells that world.
//!
//! It reads no state. Names that the text does not bind are asked of an [`Environment`], and an
//! [`Observer`] is told of the names that it meets. So a tool can check text against any
//! description of a state, and completion is just one observer.

use std::panic::RefUnwindSafe;

use soil_source::Span;

use crate::Name;
use crate::model::Type;
use crate::store::{Binding, Store};
use crate::tree::Expr;
use crate::value::ObjectId;

/// The variables and objects that a text at the top level can name.
///
/// Each call that `openter` has begun has variables of its own. A `level` counts the calls that are
/// open.
pub trait Environment: Sync + RefUnwindSafe {
    /// A variable from an earlier cell.
    fn binding(&self, level: usize, name: &Name) -> Option<&Binding>;

    /// The object with this name.
    fn object(&self, name: &str) -> Option<ObjectId>;

    /// Up to `most` of the variables, to offer or to suggest.
    fn some_variables(&self, level: usize, most: usize) -> Vec<(Name, Type)>;

    /// Up to `most` of the objects.
    fn some_objects(&self, most: usize) -> Vec<(Name, Type)>;
}

impl Environment for Store {
    fn binding(&self, level: usize, name: &Name) -> Option<&Binding> {
        self.variable(level, name)
    }

    fn object(&self, name: &str) -> Option<ObjectId> {
        self.named(name)
    }

    fn some_variables(&self, level: usize, most: usize) -> Vec<(Name, Type)> {
        let variables = self.variables(level).take(most);
        variables
            .map(|(name, binding)| (name.clone(), binding.ty.clone()))
            .collect()
    }

    fn some_objects(&self, most: usize) -> Vec<(Name, Type)> {
        let objects = self.all_objects().take(most);
        objects
            .map(|it| (self.name(it), Type::Object(it.class)))
            .collect()
    }
}

/// A name that could stand somewhere.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// As it is typed.
    pub name: Name,
    /// As editors group them: `property`, `function`, `instance`, `class`, `enum` or `keyword`.
    pub kind: &'static str,
    /// Its type, or its parameters and result.
    pub signature: String,
    /// One line, or nothing.
    pub help: &'static str,
}

/// Follows the checker through a text.
pub trait Observer: Sync + RefUnwindSafe {
    /// A name stands at `span`, or is missing there. `candidates` works out all that could stand in
    /// its place.
    fn name(&self, span: Span, candidates: &dyn Fn() -> Vec<Candidate>);

    /// An expression has been checked without an error. `name` is where its last name stands, if it
    /// ends with a property or a call.
    fn expression(&self, expr: &Expr, written: Span, name: Option<Span>);
}

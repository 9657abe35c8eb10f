//! What a user asks a search about.

use soil_lang::{Errors, Session, Subject};
use soil_ocl::model::Type;
use soil_ocl::{Checked, Value};
use soil_source::{Diagnostic, Location};

/// That an invariant or a Boolean expression is true, or that it is not.
#[derive(Clone)]
pub struct Claim {
    pub(crate) about: About,
    pub(crate) value: bool,
}

#[derive(Clone)]
pub(crate) enum About {
    Invariant(String),
    Expression(Checked, Vec<Value>),
}

impl Claim {
    pub(crate) fn read(session: &mut Session, at: &Location) -> Result<Claim, Errors> {
        let (subject, is_denied) = session.claim(at)?;
        let about = match subject {
            Subject::Invariant(name) => About::Invariant(name),
            Subject::Expression(checked, values)
                if matches!(checked.expr.ty, Type::Boolean | Type::Void) =>
            {
                About::Expression(checked, values)
            }
            Subject::Expression(checked, _) => {
                let found = session.world().model().show(&checked.expr.ty);
                return Err(Diagnostic::error(format!(
                    "expected a Boolean expression, but this is {found}"
                ))
                .located(at)
                .into());
            }
            Subject::Clauses(_) => {
                return Err(Diagnostic::error(
                    "declare the constraint first, then ask by its name",
                )
                .located(at)
                .into());
            }
        };
        Ok(Claim {
            about,
            value: !is_denied,
        })
    }

    /// Its opposite. An expression that is undefined, or that fails, is not true.
    pub fn denied(&self) -> Claim {
        Claim {
            value: !self.value,
            ..self.clone()
        }
    }

    /// The full name of the invariant, if it is about one.
    pub fn invariant(&self) -> Option<&str> {
        match &self.about {
            About::Invariant(name) => Some(name),
            About::Expression(..) => None,
        }
    }

    /// What to ask [`Session::why`] about.
    pub fn subject(&self) -> Subject {
        match self.about.clone() {
            About::Invariant(name) => Subject::Invariant(name),
            About::Expression(checked, values) => Subject::Expression(checked, values),
        }
    }
}

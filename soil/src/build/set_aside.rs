//! Builds as much of a ledger as checks. What an edit elsewhere has broken is set aside, and tried
//! again each time.

use rustc_hash::FxHashSet;
use soil_ocl::{Options, Outcome};
use soil_source::{Diagnostic, Guard};

use super::{Builder, Definitions};
use crate::catalogue::{Catalogue, Entry, Key, Ledger, Part};
use crate::wording::unqualified;

/// A declaration that does not check now, with its first error.
#[derive(Clone, Debug)]
pub(crate) struct SetAside {
    pub part: Part,
    pub error: Diagnostic,
}

/// An error that stops a change, with the earlier declaration that it lies in, if it does.
pub(crate) struct BuildError {
    pub error: Diagnostic,
    pub earlier: Option<Part>,
}

pub(crate) struct BuildRequest<'a> {
    pub options: &'a Options,
    pub optimise: bool,
    pub guard: Guard,
    /// What is being declared now. An error there is never set aside.
    pub new: &'a FxHashSet<Key>,
    /// What was set aside before. It may stay so.
    pub set_aside: &'a [SetAside],
    /// Whether more may be set aside.
    pub is_lenient: bool,
}

/// A model with its warnings, or the errors that stand in its way.
pub(crate) type Built = Result<(Definitions, Vec<Diagnostic>), Vec<BuildError>>;

impl BuildRequest<'_> {
    /// Goes round until nothing more breaks, since setting one declaration aside may break another.
    pub(crate) fn build(&self, ledger: &Ledger) -> Outcome<Built> {
        let latest = ledger.latest();
        let mut set_aside = Vec::<SetAside>::new();
        loop {
            let catalogue = ledger.catalogue(set_aside.iter().map(|it| &it.part));
            let mut builder = Builder::new(&catalogue, self.options, self.optimise)
                .with_guard(self.guard.clone());
            let definitions = builder.build()?;
            let (errors, warnings): (Vec<_>, _) = builder
                .diagnostics
                .into_iter()
                .partition(Diagnostic::is_error);
            if errors.is_empty() {
                let definitions = Definitions {
                    ledger: ledger.clone(),
                    set_aside,
                    ..definitions
                };
                return Ok(Ok((definitions, warnings)));
            }
            let mut failures = self.blame(errors, &catalogue, &latest, &set_aside)?;
            let mut broken = first_errors(&failures);
            // What was broken before goes first: trying it again may be all that troubles the
            // others.
            let was_aside = |it: &SetAside| self.set_aside.iter().any(|old| old.part == it.part);
            if !self.is_lenient || broken.iter().any(was_aside) {
                broken.retain(was_aside);
            }
            if broken.is_empty() {
                for it in failures.iter_mut() {
                    point_to_cause(&mut it.error, &set_aside);
                }
                return Ok(Err(failures));
            }
            set_aside.append(&mut broken);
        }
    }

    /// Pairs each error with every earlier declaration in force that it lies in.
    fn blame(
        &self,
        errors: Vec<Diagnostic>,
        catalogue: &Catalogue,
        latest: &[&Entry],
        set_aside: &[SetAside],
    ) -> Outcome<Vec<BuildError>> {
        let is_earlier = |part: &Part| {
            !self.new.contains(&part.key) && set_aside.iter().all(|it| it.part != *part)
        };
        let mut failures = Vec::new();
        let mut seen = FxHashSet::default();
        for error in errors {
            self.guard.poll()?;
            let at = error.location.as_ref();
            // The clauses of one `context` each meet a fault in its heading.
            let place = at.map(|at| (at.source.name().to_owned(), at.span.start));
            if !seen.insert((place, error.message.clone())) {
                continue;
            }
            let mut parts = at.map_or(Vec::new(), |at| catalogue.parts_at(latest, at));
            parts.retain(is_earlier);
            if parts.is_empty() {
                failures.push(BuildError {
                    error,
                    earlier: None,
                });
                continue;
            }
            for part in parts {
                failures.push(BuildError {
                    error: error.clone(),
                    earlier: Some(part),
                });
            }
        }
        Ok(failures)
    }
}

/// Each earlier declaration that is blamed, with its first error.
fn first_errors(failures: &[BuildError]) -> Vec<SetAside> {
    let mut broken = Vec::<SetAside>::new();
    for BuildError { error, earlier } in failures {
        if let Some(part) = earlier
            && broken.iter().all(|it| it.part != *part)
        {
            broken.push(SetAside {
                part: part.clone(),
                error: error.clone(),
            });
        }
    }
    broken
}

impl SetAside {
    pub(crate) fn hint(&self) -> String {
        format!(
            "`{}` is set aside, since {}",
            self.part.name, self.error.message
        )
    }
}

/// Adds a hint to an error about a name that something set aside would have declared.
pub(crate) fn point_to_cause(error: &mut Diagnostic, set_aside: &[SetAside]) {
    let name = error.location.as_ref().map(|at| at.text());
    let cause = set_aside
        .iter()
        .find(|it| Some(unqualified(&it.part.name)) == name);
    error.hints.extend(cause.map(SetAside::hint));
}

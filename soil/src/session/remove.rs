//! Removing declarations by name.
//!
//! The named parts are taken from a copy of the ledger, and the model is built again. Whatever then
//! fails to check depended on them, and is named in the refusal.

use rustc_hash::FxHashSet;
use soil_ocl::model::Classifier;
use soil_source::Diagnostic;

use super::{Errors, Session};
use crate::catalogue::{Content, Entry, Part};
use crate::host::Host;
use crate::wording::unqualified;

impl Session {
    /// Removes the declarations of these names together. Refuses, naming them, while others depend
    /// on one.
    pub fn drop_declarations(&mut self, names: &[&str], host: &mut dyn Host) -> Result<(), Errors> {
        if self.is_replaying() {
            return Ok(());
        }
        let mut ledger = self.now.definitions.ledger.clone();
        for name in names {
            for part in self.parts_called(name)?.iter() {
                ledger.remove(part);
            }
        }
        let failures = match self.build(&ledger, &FxHashSet::default(), false)? {
            Ok((definitions, _)) => return Ok(self.adopt(definitions, host)?),
            Err(failures) => failures,
        };
        let mut seen = FxHashSet::default();
        let dependents: Vec<_> = failures
            .iter()
            .filter_map(|it| self.name_broken(it))
            .filter(|it| seen.insert(it.clone()))
            .collect();
        if dependents.is_empty() {
            return Err(failures.into_iter().map(|it| it.error).collect());
        }
        let message = format!("this would break {}", dependents.join(", "));
        let mut error =
            Diagnostic::error(message).hint("change those first, or name them all in one `%drop`");
        error
            .details
            .extend(failures.iter().take(1).map(|it| it.error.to_string()));
        Err(error.into())
    }

    /// [`Session::drop_declarations`] for one name.
    #[deprecated(note = "use `drop_declarations`")]
    #[doc(hidden)]
    pub fn drop_addition(&mut self, name: &str, host: &mut dyn Host) -> Result<(), Errors> {
        self.drop_declarations(&[name], host)
    }

    /// What stands outside a class comes first, then an invariant, a classifier, and a member of a
    /// class.
    fn parts_called(&self, name: &str) -> Result<Vec<Part>, Diagnostic> {
        let catalogue = &self.now.definitions.catalogue;
        let latest = self.now.definitions.ledger.latest();
        let entries = || latest.iter().copied();
        let classifiers = || entries().filter(|it| matches!(it.content, Content::Classifier(_)));
        let members = || classifiers().flat_map(Entry::members);
        let additions = entries().filter(|it| it.content.is_addition_called(name));
        let invariant = match self.find_invariant(name) {
            Ok(invariant) => catalogue.parts_at(&latest, &invariant.text),
            Err(_) => Vec::new(),
        };
        let is_meant = |part: &Part| match self.world.model().find(name) {
            Some(id) => part.key == catalogue.keys[id.index()],
            None => part.name == name,
        };
        let choices: [Vec<Part>; 4] = [
            additions.map(Entry::whole).collect(),
            invariant,
            classifiers().map(Entry::whole).filter(is_meant).collect(),
            members().filter(|part| part.name == name).collect(),
        ];
        let found = choices.into_iter().find(|parts| !parts.is_empty());
        found.ok_or_else(|| self.not_declared(name, entries().map(Entry::whole).chain(members())))
    }

    /// The error for a name that is none of `parts`, with a hint at what it is.
    fn not_declared(&self, name: &str, parts: impl Iterator<Item = Part>) -> Diagnostic {
        let error = Diagnostic::error(format!("nothing called `{name}` is declared"));
        if self.world.store.named(name).is_some() {
            return error.hint(format!("it is an object: type `destroy {name}`"));
        }
        let has_role = |it: &&Classifier| it.ends.iter().any(|end| end.role == unqualified(name));
        if let Some(association) = self.world.model().classifiers.iter().find(has_role) {
            let name = &association.name;
            return error.hint(format!(
                "it is a role, and goes with its association `{name}`"
            ));
        }
        let invariants = self.invariants().map(|it| unqualified(&it.name).to_owned());
        let error = error.suggest(name, parts.map(|part| part.name).chain(invariants));
        error.hint("a member of a class is written `Class::name`")
    }

    /// Removes those of the named invariants that `constraints -load` brought.
    pub(super) fn unload(&mut self, names: &[String], host: &mut dyn Host) -> Result<(), Errors> {
        let names = self.full_names(names)?;
        let texts: Vec<_> = self
            .invariants()
            .filter(|it| names.contains(&it.name))
            .map(|it| &it.text)
            .collect();
        let mut ledger = self.now.definitions.ledger.clone();
        ledger.entries.retain(|Entry { content, .. }| {
            let is_loaded = matches!(content, Content::Addition(_)) && content.origin().loaded;
            !(is_loaded && texts.iter().any(|text| content.covers(text)))
        });
        self.shrink_to(&ledger, false, host)
    }
}

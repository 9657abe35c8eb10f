//! Changing the model.

use std::rc::Rc;

use soil_source::{Diagnostic, Source};

use super::history::Snapshot;
use super::{Errors, Session};
use crate::build::{Builder, Definitions};
use crate::catalogue::{Catalogue, Origin};
use crate::host::Host;
use crate::imports::Importer;
use crate::migrate::{Migration, layout};
use crate::syntax::{Declaration, DeclarationKind, model_file};

impl Session {
    /// Adds declarations, each in place of an earlier one of its name. Says whether the model changed.
    pub fn declare(
        &mut self,
        declarations: Vec<Declaration>,
        source: &Source,
        host: &mut dyn Host,
    ) -> Result<bool, Errors> {
        self.extend(self.now.definitions.catalogue.clone(), declarations, source, false, host)
    }

    /// Reads a `.use` file. One that starts with `model` is a whole model, and takes the place of the model and the state.
    pub(super) fn declare_file(&mut self, source: &Source, loaded: bool, host: &mut dyn Host) -> Result<bool, Errors> {
        let declarations = model_file(source, &self.settings.options.limits)?;
        if !loaded && declarations.iter().any(|it| matches!(it.kind, DeclarationKind::Header { .. })) {
            self.reset(true);
        }
        self.extend(self.now.definitions.catalogue.clone(), declarations, source, loaded, host)
    }

    fn extend(
        &mut self,
        mut catalogue: Catalogue,
        declarations: Vec<Declaration>,
        source: &Source,
        loaded: bool,
        host: &mut dyn Host,
    ) -> Result<bool, Errors> {
        let origin = Origin { loaded, ..catalogue.begin(source, &self.settings.options) };
        let mut importer =
            Importer { host, limits: &self.settings.options.limits, open: self.files.clone(), done: Vec::new() };
        let (placed, mut errors) = (importer.expand(declarations, &origin)?, Vec::new());
        let sources: Vec<_> = placed.iter().map(|(_, origin)| origin.source.clone()).collect();
        if !catalogue.merge(placed, &mut errors) && errors.is_empty() {
            return Ok(false);
        }
        self.adopt(&catalogue, errors, &sources, host).map(|()| true)
    }

    /// Builds a model and carries the state over. `sources` are the texts that are new.
    pub(super) fn adopt(
        &mut self,
        catalogue: &Catalogue,
        mut errors: Errors,
        sources: &[Source],
        host: &mut dyn Host,
    ) -> Result<(), Errors> {
        let mut builder = Builder::new(catalogue, &self.settings.options, self.settings.optimise);
        let definitions = builder.build();
        for diagnostic in builder.diagnostics {
            let is_new = diagnostic.location.as_ref().is_none_or(|at| sources.contains(&at.source));
            match (diagnostic.is_error(), is_new) {
                (true, true) => errors.push(diagnostic),
                (true, false) => errors.push(self.breakage(diagnostic)),
                (false, true) => host.warn(diagnostic),
                (false, false) => {}
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let old = self.now.definitions.clone();
        self.refuse_under_open_calls(&old, &definitions)?;
        self.install(Snapshot { definitions: definitions.into(), ..self.now.clone() });
        self.machine.guard.limits = self.settings.options.limits;
        let (world, machine, behaviour) = (&mut self.world, &mut self.machine, &self.now.definitions.behaviour);
        let warnings =
            Migration { old: &old.program.model, world, behaviour, machine, dropped: Default::default() }.run();
        self.machine.reset();
        warnings?.into_iter().for_each(|warning| host.warn(warning));
        Ok(())
    }

    /// An open call remembers operations, transitions and slots by number.
    fn refuse_under_open_calls(&self, old: &Definitions, new: &Definitions) -> Result<(), Diagnostic> {
        let (old, new) = (&old.program.model, &new.program.model);
        let signatures = |model: &soil_ocl::model::Model| {
            (0..model.operations.len())
                .map(|it| model.signature(soil_ocl::model::OperationId::new(it)))
                .collect::<Vec<_>>()
        };
        let drives_machine = self.now.open.iter().any(|call| !call.enabled.is_empty());
        let same = || {
            old.ids().all(|id| layout(old, id) == layout(new, id))
                && signatures(old) == signatures(new)
                && !drives_machine
        };
        if self.now.open.is_empty() || same() {
            return Ok(());
        }
        Err(Diagnostic::error("the classes cannot change while a call is open").hint("leave it with `!opexit` first"))
    }

    /// Names the earlier declaration that a new one has broken.
    fn breakage(&self, mut error: Diagnostic) -> Diagnostic {
        let Some(at) = error.location.clone() else { return error };
        let holds =
            |source: &Source, span: soil_source::Span| *source == at.source && span.contains(at.span.start as usize);
        let catalogue = &self.now.definitions.catalogue;
        let invariant = self
            .invariants()
            .find(|it| holds(&it.text.source, it.text.span))
            .map(|it| format!("the invariant `{}`", it.name));
        let addition = catalogue.additions.iter().find(|it| holds(&it.origin.source, it.span)).map(|it| it.title());
        let classifier = catalogue
            .classifiers
            .iter()
            .find(|it| holds(&it.origin.source, it.span))
            .map(|it| format!("`{}`", it.item.name.text));
        let broken = invariant.or(addition).or(classifier).unwrap_or_else(|| "an earlier declaration".into());
        error.message = format!("this change would break {broken}: {}", error.message);
        error.hint("change both in one cell, or remove a constraint with `%drop`")
    }

    /// Removes the invariants, conditions and `def`s of this name that stand outside their classes.
    pub fn drop_addition(&mut self, name: &str, host: &mut dyn Host) -> Result<(), Errors> {
        let mut catalogue = self.now.definitions.catalogue.clone();
        let text = self.find_invariant(name).ok().map(|invariant| invariant.text.clone());
        catalogue.additions.retain(|it| {
            let is_invariant = text
                .as_ref()
                .is_some_and(|text| text.source == it.origin.source && it.span.contains(text.span.start as usize));
            !is_invariant && !it.is_called(name)
        });
        if catalogue.additions.len() == self.now.definitions.catalogue.additions.len() {
            let error = Diagnostic::error(format!("no `context` or `def` declares a `{name}`"));
            return Err(error.hint("what stands inside a class goes when the class is declared without it").into());
        }
        self.adopt(&catalogue, Vec::new(), &[], host)
    }

    /// Drops the objects, links and variables and, if `all`, the model.
    pub fn reset(&mut self, all: bool) {
        let snapshot = if all {
            Snapshot { attachment: self.now.attachment.clone(), ..Snapshot::default() }
        } else {
            Snapshot { open: Rc::default(), ..self.now.clone() }
        };
        self.world.store.clear(&snapshot.definitions.program.model);
        self.install(snapshot);
    }
}

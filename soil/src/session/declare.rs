//! Changing the model.
//!
//! A model is never edited in place. Declarations are merged into a copy of the ledger, a whole new
//! model is built from that, and the state is migrated to it. If any of that fails, the old model
//! stays.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use soil_ocl::Outcome;
use soil_ocl::model::{Model, OperationId};
use soil_source::{Diagnostic, Source};

use super::history::Snapshot;
use super::{Errors, Session};
use crate::build::{BuildError, BuildRequest, Built, Definitions};
use crate::catalogue::{Content, Key, Ledger, Origin};
use crate::host::Host;
use crate::imports::Importer;
use crate::migrate::{Loss, layout, migrate, successors};
use crate::runtime::OpenCall;
use crate::syntax::{Declaration, DeclarationKind, advise_checked, model_file};

impl Session {
    /// Adds declarations, each in place of an earlier one of its name. Says whether the model
    /// changed.
    pub fn declare(
        &mut self,
        declarations: Vec<Declaration>,
        source: &Source,
        host: &mut dyn Host,
    ) -> Result<bool, Errors> {
        self.extend(declarations, source, false, host)
    }

    /// Reads a `.use` file. One that starts with `model` is a whole model, and takes the place of
    /// the model and the state.
    pub(super) fn declare_file(
        &mut self,
        source: &Source,
        loaded: bool,
        host: &mut dyn Host,
    ) -> Result<bool, Errors> {
        let declarations = model_file(source, &self.settings.options.limits)?;
        if !loaded
            && declarations
                .iter()
                .any(|it| matches!(it.kind, DeclarationKind::Header { .. }))
        {
            self.begin_model(host)?;
        }
        self.extend(declarations, source, loaded, host)
    }

    fn extend(
        &mut self,
        declarations: Vec<Declaration>,
        source: &Source,
        loaded: bool,
        host: &mut dyn Host,
    ) -> Result<bool, Errors> {
        if self.is_replaying() {
            return Ok(false);
        }
        let old = self.now.definitions.clone();
        let mut errors = Vec::new();
        let mut ledger = old.ledger.clone();
        let origin = Origin {
            loaded,
            ..ledger.begin(source, &self.settings.options)
        };
        let open = self.files.paths();
        let mut importer = Importer {
            host,
            limits: &self.settings.options.limits,
            open,
            done: Vec::new(),
        };
        let entries = ledger.entries_for(
            importer.expand(declarations, &origin)?,
            &self.author(),
            &mut errors,
        );
        let sources: Vec<_> = entries
            .iter()
            .map(|entry| entry.content.origin().source.clone())
            .collect();
        let new: FxHashSet<_> = entries.iter().map(|entry| entry.key.clone()).collect();
        let declared = self.revise(&mut ledger, entries);

        // To declare again what is set aside is to ask for its error.
        let is_change = !ledger.is_same(&old.ledger)
            || old.set_aside.iter().any(|it| new.contains(&it.part.key));
        if is_change || !errors.is_empty() {
            match self.build(&ledger, &new, self.is_lenient())? {
                Ok((definitions, warnings)) => {
                    let is_new = |it: &Diagnostic| {
                        it.location
                            .as_ref()
                            .is_none_or(|at| sources.contains(&at.source))
                    };
                    for warning in warnings.into_iter().filter(is_new) {
                        host.warn(warning);
                    }
                    if errors.is_empty() {
                        self.adopt(definitions, host)?;
                    }
                }
                Err(failures) => errors.extend(failures.into_iter().map(|it| self.refusal(it))),
            }
        }
        if !errors.is_empty() {
            advise_checked(&mut errors);
            advise_on_roles(&mut errors, &ledger);
            return Err(errors);
        }
        self.note_declared(declared);
        Ok(is_change)
    }

    /// `new` is what is being declared now.
    pub(super) fn build(
        &self,
        ledger: &Ledger,
        new: &FxHashSet<Key>,
        is_lenient: bool,
    ) -> Outcome<Built> {
        let options = &self.settings.options;
        let optimise = self.settings.optimise;
        let set_aside = &self.now.definitions.set_aside;
        BuildRequest {
            options,
            optimise,
            guard: self.guard(),
            new,
            set_aside,
            is_lenient,
        }
        .build(ledger)
    }

    /// Puts in force a ledger from which declarations were taken.
    pub(super) fn shrink_to(
        &mut self,
        ledger: &Ledger,
        is_lenient: bool,
        host: &mut dyn Host,
    ) -> Result<(), Errors> {
        if ledger.is_same(&self.now.definitions.ledger) {
            return Ok(());
        }
        match self.build(ledger, &FxHashSet::default(), is_lenient)? {
            Ok((definitions, _)) => Ok(self.adopt(definitions, host)?),
            Err(failures) => Err(failures.into_iter().map(|it| self.refusal(it)).collect()),
        }
    }

    /// Puts a model in force, and carries the state over.
    pub(super) fn adopt(&mut self, definitions: Definitions, host: &mut dyn Host) -> Outcome<()> {
        self.has_grown = true;
        if self.cell_id().is_some() {
            return self.refit(definitions.into());
        }
        self.forget_unfitted();
        for loss in self.carry_over(&self.now.definitions.clone(), definitions.into())? {
            host.warn(loss.warning().hint("`%undo` brings them back"));
        }
        Ok(())
    }

    /// Installs `new` over a state that is stored as `old` says.
    pub(super) fn carry_over(
        &mut self,
        old: &Definitions,
        new: Arc<Definitions>,
    ) -> Outcome<Vec<Loss>> {
        if !can_stay_open(&self.now.open, old, &new) {
            let error = Diagnostic::error("the classes cannot change while a call is open");
            return Err(error.hint("leave it with `!opexit` first"));
        }
        self.install(Snapshot {
            definitions: new.clone(),
            ..self.now.clone()
        });
        self.machine.guard.limits = self.settings.options.limits;
        let losses = migrate(&mut self.world, &mut self.machine, old, &new);
        self.machine.reset();
        losses
    }

    /// Names the earlier declaration that a change would break.
    fn refusal(&self, failure: BuildError) -> Diagnostic {
        let Some(broken) = self.name_broken(&failure) else {
            return failure.error;
        };
        let mut error = failure.error;
        error.message = format!("this change would break {broken}: {}", error.message);
        error.hint("change both in one cell, or remove one with `%drop`")
    }

    pub(super) fn name_broken(&self, BuildError { error, earlier }: &BuildError) -> Option<String> {
        let part = earlier.as_ref()?;
        let at = error.location.as_ref()?;
        let mut invariants = self.invariants().filter(|it| it.text.source == at.source);
        Some(
            match invariants.find(|it| it.text.span.contains(at.span.start as usize)) {
                Some(invariant) => format!("the invariant `{}`", invariant.name),
                None => format!("`{}`", part.name),
            },
        )
    }

    /// Drops the objects, links and variables and, if `all`, the model.
    pub fn reset(&mut self, all: bool) {
        self.forget_runs();
        let snapshot = if all {
            Snapshot {
                versions: self.now.versions.clone(),
                attachment: self.now.attachment.clone(),
                timeline: self.now.timeline.clone(),
                ..Snapshot::default()
            }
        } else {
            Snapshot {
                open: Rc::default(),
                ..self.now.clone()
            }
        };
        self.world.store.clear(&snapshot.definitions.program.model);
        self.install(snapshot);
        self.has_grown = false;
    }
}

/// People put the classes in one cell and the associations in the next, where a body of the first
/// cannot see them.
fn advise_on_roles(errors: &mut [Diagnostic], ledger: &Ledger) {
    let classifiers = || {
        ledger
            .entries
            .iter()
            .filter_map(|entry| match &entry.content {
                Content::Classifier(it) => Some((&entry.content, it)),
                _ => None,
            })
    };
    let is_unknown_in_a_class = |error: &&mut Diagnostic| {
        ["is not defined", "no property"]
            .iter()
            .any(|words| error.message.contains(words))
            && error
                .location
                .as_ref()
                .is_some_and(|at| classifiers().any(|(content, _)| content.covers(at)))
    };
    if classifiers().count() > 1
        && classifiers().all(|(_, it)| it.item.ends.is_empty())
        && let Some(error) = errors.iter_mut().find(is_unknown_in_a_class)
    {
        error
            .hints
            .push("if it is a role, its association must be declared in this cell too".into());
    }
}

/// An open call remembers operations, transitions and slots by number.
pub(super) fn can_stay_open(open: &[OpenCall], old: &Definitions, new: &Definitions) -> bool {
    let signatures = |model: &Model| -> Vec<_> {
        (0..model.operations.len())
            .map(|it| model.signature(OperationId::new(it)))
            .collect()
    };
    let (before, after) = (&old.program.model, &new.program.model);
    open.is_empty()
        || std::ptr::eq(old, new)
        || successors(old, new).is_none()
            && before
                .ids()
                .all(|id| layout(before, id) == layout(after, id))
            && signatures(before) == signatures(after)
            && open.iter().all(|call| call.enabled.is_empty())
}

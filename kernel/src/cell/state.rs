//! What the kernel remembers from cell to cell, apart from the session.
//!
//! The definitions in the other languages are [`Versioned`], so rollback and undo restore them with
//! the objects. Everything else here stays as it is when a cell is taken back.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use soil_graph::{AttributedRule, Graph};
use soil_lang::{Session, Versioned};
use soil_rewrite::Modules;
use soil_taal::{Run, Semantics};

use super::Searches;
use super::gallery::Gallery;

/// A [`Context`](super::Context) borrows the parts one by one, and lends each only to what needs
/// it.
#[derive(Default)]
pub(crate) struct KernelState {
    pub settings: KernelSettings,
    pub languages: Languages,
    pub searches: Searches,
    /// By cell, the lines that its last run read.
    pub(super) inputs: HashMap<String, Vec<String>>,
    pub(super) gallery: Gallery,
}

/// What `%set` changes, apart from the session's own settings.
pub(crate) struct KernelSettings {
    pub diagrams: bool,
    pub checks: bool,
    /// Whether a cell that runs again replaces its earlier run.
    pub reruns: bool,
    /// What `%set seed` last gave.
    pub seed: i64,
}

impl Default for KernelSettings {
    fn default() -> KernelSettings {
        KernelSettings {
            diagrams: true,
            checks: true,
            reruns: true,
            seed: 1,
        }
    }
}

/// The graphs and graph rules that cells have defined, by name.
#[derive(Clone, Default)]
pub(crate) struct GraphLibrary {
    pub graphs: BTreeMap<String, Rc<Graph>>,
    pub rules: BTreeMap<String, Arc<AttributedRule>>,
    /// Which of TAAL's rules are replaced.
    pub semantics: Semantics,
}

/// The runs that `%taal` can look into.
#[derive(Clone, Default)]
pub(crate) struct TaalRuns {
    /// The last that came to its end.
    pub finished: Option<Rc<Run>>,
    /// A later one that ended in an error. It outlives its failed cell.
    pub stopped: Option<Rc<Run>>,
    /// The rules for the next one: a copy of [`GraphLibrary::semantics`].
    pub semantics: Semantics,
}

/// The state of the languages other than SOIL.
#[derive(Default)]
pub(crate) struct Languages {
    graphs: Versioned<Rc<GraphLibrary>>,
    modules: Versioned<Rc<Modules>>,
    finished_run: Versioned<Option<Rc<Run>>>,
    stopped_run: Option<Rc<Run>>,
}

impl Languages {
    pub(crate) fn with_graphs<R>(
        &mut self,
        session: &mut Session,
        work: impl FnOnce(&mut Rc<GraphLibrary>, &mut Session) -> R,
    ) -> R {
        copy_on_write(&mut self.graphs, session, work)
    }

    pub(super) fn with_modules<R>(
        &mut self,
        session: &mut Session,
        work: impl FnOnce(&mut Rc<Modules>, &mut Session) -> R,
    ) -> R {
        copy_on_write(&mut self.modules, session, work)
    }

    pub(crate) fn taal_runs(&self, session: &Session) -> TaalRuns {
        TaalRuns {
            finished: self.finished_run.get(session).clone(),
            stopped: self.stopped_run.clone(),
            semantics: self.graphs.get(session).semantics.clone(),
        }
    }

    pub(super) fn with_taal_runs<R>(
        &mut self,
        session: &mut Session,
        work: impl FnOnce(&mut TaalRuns) -> R,
    ) -> R {
        let mut runs = self.taal_runs(session);
        let result = work(&mut runs);
        let before = self.finished_run.get(session);
        if runs.finished.as_ref().map(Rc::as_ptr) != before.as_ref().map(Rc::as_ptr) {
            self.finished_run.set(session, runs.finished);
        }
        self.stopped_run = runs.stopped;
        result
    }

    /// Drops all definitions and runs, as a step that can be undone.
    pub(crate) fn clear(&mut self, session: &mut Session) {
        self.graphs.set(session, Rc::default());
        self.modules.set(session, Rc::default());
        self.finished_run.set(session, None);
        self.stopped_run = None;
    }

    /// Frees what no undo can bring back.
    pub(crate) fn prune(&mut self) {
        self.graphs.prune();
        self.modules.prune();
        self.finished_run.prune();
    }
}

/// Lends `work` the present value. If it writes to that, through [`Rc::make_mut`], the copy is the
/// next version.
fn copy_on_write<T, R>(
    place: &mut Versioned<Rc<T>>,
    session: &mut Session,
    work: impl FnOnce(&mut Rc<T>, &mut Session) -> R,
) -> R {
    let mut value = place.get(session).clone();
    let result = work(&mut value, session);
    if !Rc::ptr_eq(&value, place.get(session)) {
        place.set(session, value);
    }
    result
}

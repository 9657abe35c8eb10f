//! Carrying the state over to an edited model, so that a slip loses nothing.
//!
//! When a model has no place for some of the state, the moment before is remembered. Until a
//! statement changes the state, each later model is fitted to the state of that moment, and so gets
//! back whatever fits again.

use std::rc::Rc;
use std::sync::Arc;

use soil_ocl::Outcome;

use super::timeline::{Checkpoint, Timeline, Unfitted};
use crate::build::Definitions;
use crate::host::Host;
use crate::migrate::Loss;
use crate::session::Session;

/// The net effect of a cell on what is missing. A cell may drop something and bring it back, and
/// then says nothing.
#[derive(Clone)]
pub(super) struct Losses {
    /// What the user was told of before.
    known: Vec<Loss>,
    dropped: Vec<Loss>,
    returned: Vec<Loss>,
}

impl Losses {
    pub(super) fn known(timeline: &Timeline) -> Losses {
        let known = timeline
            .unfitted
            .as_ref()
            .map(|it| it.missing.clone())
            .unwrap_or_default();
        Losses {
            known,
            dropped: Vec::new(),
            returned: Vec::new(),
        }
    }

    fn update(&mut self, before: &[Loss], after: &[Loss]) {
        self.dropped.retain(|loss| !before.contains(loss));
        self.dropped.extend(
            after
                .iter()
                .filter(|loss| !self.known.contains(loss))
                .cloned(),
        );
        self.returned.extend(
            before
                .iter()
                .filter(|loss| self.known.contains(loss))
                .cloned(),
        );
        self.returned
            .retain(|loss| after.iter().all(|it| it.what != loss.what));
    }

    /// Warns of what is dropped, and gives the line about what is back.
    pub(super) fn report(&self, timeline: &Timeline, host: &mut dyn Host) -> Vec<String> {
        for loss in &self.dropped {
            host.warn(loss.warning().hint(match &timeline.unfitted {
                Some(unfitted) if unfitted.missing.contains(loss) => {
                    "they come back if the model fits them again before a statement changes the state"
                }
                _ => "`%undo` brings them back",
            }));
        }
        let returned: Vec<_> = self
            .returned
            .iter()
            .map(|loss| format!("the {}", loss.what))
            .collect();
        Vec::from_iter(
            (!returned.is_empty()).then(|| format!("back again: {}", returned.join(", "))),
        )
    }
}

impl Session {
    pub(super) fn unfitted(&self) -> Option<&Rc<Unfitted>> {
        self.now
            .timeline
            .unfitted
            .as_ref()
            .filter(|unfitted| self.can_return_to(&unfitted.start))
    }

    /// What is missing stays so.
    pub(in crate::session) fn forget_unfitted(&mut self) {
        if self.now.timeline.unfitted.is_some() {
            self.timeline_mut().unfitted = None;
        }
    }

    /// Puts a model in force, with as much of the state as it has a place for.
    pub(in crate::session) fn refit(&mut self, definitions: Arc<Definitions>) -> Outcome<()> {
        let (start, before) = match self.unfitted().cloned() {
            Some(unfitted) => (unfitted.start.clone(), unfitted.missing.clone()),
            None => {
                let mark = self.world.store.mark();
                (self.checkpoint(mark), Vec::new())
            }
        };
        let after = self.fit(start, definitions)?;
        if let Some(running) = &mut self.running {
            running.losses.update(&before, &after);
        }
        Ok(())
    }

    /// Returns to an earlier state under the present model. What that has no place for was reported
    /// when it was new.
    pub(super) fn return_to(&mut self, start: Checkpoint) -> Outcome<()> {
        let missing = self.fit(start, self.now.definitions.clone())?;
        if let Some(running) = &mut self.running {
            running.losses.known.clone_from(&missing);
        }
        Ok(())
    }

    fn fit(&mut self, start: Checkpoint, definitions: Arc<Definitions>) -> Outcome<Vec<Loss>> {
        if self.world.store.changed_since(start.mark) {
            self.rewind(start.mark);
        }
        self.now.open = start.open.clone();
        let missing = self.carry_over(&start.definitions, definitions)?;
        self.forget_unfitted();
        if !missing.is_empty() {
            self.timeline_mut().unfitted = Some(
                Unfitted {
                    start,
                    missing: missing.clone(),
                }
                .into(),
            );
        }
        Ok(missing)
    }
}

//! The session, for a magic that evaluates OCL and changes nothing.
//!
//! Evaluating takes `&mut Session`, because the machine has a stack, caches and random numbers.
//! That reference could also declare, run statements and undo. An [`Evaluator`] passes on the
//! queries alone.

use std::ops::Deref;

use soil_lang::{Answer, Errors, Saved, Session, Subject};
use soil_ocl::model::ClassifierId;
use soil_ocl::store::Delta;
use soil_ocl::{Checked, Machine, ObjectId, Outcome, World};
use soil_source::{Diagnostic, Location};

/// Each method is that of [`Session`] with the same name.
pub(crate) struct Evaluator<'a>(pub(super) &'a mut Session);

impl Deref for Evaluator<'_> {
    type Target = Session;

    fn deref(&self) -> &Session {
        self.0
    }
}

impl Evaluator<'_> {
    pub(crate) fn evaluate(&mut self, at: &Location) -> Result<Answer, Errors> {
        self.0.evaluate(at)
    }

    pub(crate) fn with_machine<T>(
        &mut self,
        work: impl FnOnce(&mut Machine, &World) -> Outcome<T>,
    ) -> Outcome<T> {
        self.0.with_machine(work)
    }

    pub(crate) fn subject(&mut self, at: &Location) -> Result<Subject, Errors> {
        self.0.subject(at)
    }

    pub(crate) fn claim(&mut self, at: &Location) -> Result<(Subject, bool), Errors> {
        self.0.claim(at)
    }

    pub(crate) fn why(&mut self, subject: Subject) -> Outcome<(bool, Vec<String>)> {
        self.0.why(subject)
    }

    pub(crate) fn offenders_of(
        &mut self,
        class: ClassifierId,
        test: Checked,
    ) -> Outcome<Vec<ObjectId>> {
        self.0.offenders_of(class, test)
    }

    pub(crate) fn saved(&mut self, name: &str) -> Outcome<Saved> {
        self.0.saved(name)
    }

    pub(crate) fn replay(
        &mut self,
        most: usize,
        visit: impl FnMut(&World, &Location, &Delta),
    ) -> usize {
        self.0.replay(most, visit)
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.0.take_warnings()
    }
}

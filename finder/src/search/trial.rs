//! The session in which the evaluator judges the states that the solver proposes.

use soil_lang::Session;
use soil_ocl::store::{Delta, Mark};
use soil_ocl::{Outcome, World};
use soil_source::Guard;

use super::Requirement;
use crate::condition::Condition;
use crate::state::State;

pub(crate) struct Trial {
    session: Session,
    /// What every state starts with.
    pub(super) given: State,
    /// Where the journal stands with just that.
    start: Mark,
}

impl Trial {
    pub(crate) fn new(mut session: Session) -> Trial {
        let (given, start) =
            session.change_state(|model, store| (State::read(model, store), store.mark()));
        Trial {
            session,
            given,
            start,
        }
    }

    pub(super) fn world(&self) -> &World {
        self.session.world()
    }

    pub(super) fn guard(&self) -> Guard {
        self.session.guard()
    }

    /// The session with only what is given.
    pub(crate) fn cleared(&mut self) -> &mut Session {
        self.start = self.session.change_state(|_, store| {
            store.roll_back(self.start);
            store.mark()
        });
        &mut self.session
    }

    /// The session with this state, and how that differs from what is given.
    pub(crate) fn show(&mut self, state: &State) -> Outcome<(&mut Session, Delta)> {
        self.cleared().change_state(|_, store| state.write(store))?;
        let mut delta = Delta::default();
        delta.add_since(&self.world().store, self.start);
        Ok((&mut self.session, delta))
    }

    /// The first of the requirements that the state does not meet.
    pub(super) fn objection(
        &mut self,
        state: &State,
        conditions: &[Condition],
        requirements: &[Requirement],
    ) -> Outcome<Option<Requirement>> {
        self.cleared().change_state(|_, store| state.write(store))?;
        for &(condition, value) in requirements {
            // An expression that draws random numbers must get the same ones each time.
            self.session.seed_random_numbers(1);
            if conditions[condition].is_true_in(&mut self.session)? != value {
                return Ok(Some((condition, value)));
            }
        }
        Ok(None)
    }
}

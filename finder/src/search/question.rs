//! What a search is asked, and what it knows of the answer.

use soil_ocl::model::{ClassifierId, Model};

use crate::state::State;

/// The position of a condition, and the value that it must have.
pub(crate) type Requirement = (usize, bool);

/// What a state must have an instance of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Nothing,
    AnyObject,
    /// An object of a class or of one below it, or a link.
    Instance(ClassifierId),
}

pub(super) struct Question {
    /// What is asked. It is never blamed in a conflict.
    pub asked: Vec<Requirement>,
    /// The constraints that are given.
    pub given: Vec<Requirement>,
    pub need: Need,
    /// Whether the rungs in reserve are tried too.
    pub is_thorough: bool,
}

/// What is known of a question.
#[derive(Clone)]
pub(super) enum Standing {
    Open,
    Found {
        rung: usize,
        state: State,
    },
    /// With those of the given constraints that it took to show.
    Impossible {
        rung: usize,
        core: Vec<Requirement>,
    },
}

impl Question {
    pub(super) fn requirements(&self) -> Vec<Requirement> {
        [&self.asked[..], &self.given].concat()
    }
}

impl Need {
    pub(super) fn is_met_by(self, model: &Model, state: &State) -> bool {
        match self {
            Need::Nothing => true,
            Need::AnyObject => !state.objects.is_empty(),
            Need::Instance(id) => {
                let mut included = model[id]
                    .includes
                    .iter()
                    .filter(|it| !it.implied)
                    .map(|it| it.association);
                state
                    .objects
                    .iter()
                    .any(|it| model.is_kind_of(it.id.class, id))
                    || included.any(|part| state.links.iter().any(|it| it.0 == part))
            }
        }
    }
}

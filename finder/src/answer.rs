//! What a search gives.

use std::sync::Arc;

use soil_lang::Session;
use soil_ocl::store::Store;
use soil_ocl::{Outcome, Program};
use soil_source::Diagnostic;

use crate::state::{State, have_same_states};

/// Whether there is a state of the kind that was asked for.
pub enum Answer {
    /// The evaluator has confirmed it.
    Found(Example),
    /// There is none within the scope.
    None(Proof),
}

/// A state that was found.
#[derive(Clone)]
#[non_exhaustive]
pub struct Example {
    /// The classes and associations that it should have had instances of, and has none.
    pub unused: Vec<String>,
    /// If no state with objects would do, why not.
    pub why_empty: Option<Proof>,
    /// The objects and links that were looked among, and the values that were given.
    pub scope: String,
    pub(crate) state: State,
    /// The live state that it extends.
    pub(crate) extended: Option<State>,
    pub(crate) program: Arc<Program>,
}

/// Why no state is as asked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The states that it holds for, much as one would write it after `within`.
    pub scope: String,
    /// The constraints that rule such a state out. With none, the scope alone does.
    pub conflict: Vec<String>,
    /// Whether it is known that none of them can be spared.
    pub is_minimal: bool,
    /// From [`Finder::refute`](crate::Finder::refute), the classes that the claims speak of and that
    /// have no objects where those hold. Of such a class, anything can be proved.
    pub empty_classes: Vec<String>,
    /// Whether a part of the scope was chosen from the model, so that a larger one is worth a try.
    pub is_chosen: bool,
}

/// A number of states.
#[non_exhaustive]
pub struct Tally {
    /// No two of them are renamings of each other.
    pub states: usize,
    /// As in a [`Proof`].
    pub scope: String,
    /// What stopped the counting, if there may be more.
    pub stop: Option<Diagnostic>,
}

/// What is wrong with a model as a whole.
#[derive(Default)]
#[non_exhaustive]
pub struct Audit {
    /// Why no valid state has objects. The lists are then empty.
    pub inconsistency: Option<Proof>,
    /// The classes and associations that can have no instance.
    pub empty: Vec<(String, Proof)>,
    /// The invariants that no state breaks alone.
    pub implied: Vec<(String, Proof)>,
    /// Whether a valid state with objects was found.
    pub has_objects: bool,
    /// How many classes and associations have an instance in some valid state.
    pub usable: usize,
    /// How many invariants some state breaks alone.
    pub independent: usize,
    /// What there was no time for, and what stopped it.
    pub undecided: Option<(Vec<String>, Diagnostic)>,
    /// The largest bounds that were looked in.
    pub scope: String,
}

fn destroy_everything(program: &Program, store: &mut Store) {
    let links: Vec<_> = program
        .model
        .ids()
        .flat_map(|id| store.links_of(id))
        .collect();
    links.into_iter().for_each(|link| store.unlink(link));
    let objects: Vec<_> = store.all_objects().collect();
    objects.into_iter().for_each(|object| store.destroy(object));
}

impl Example {
    /// Whether it is a state of the session's model, whose constraints and operations may differ.
    pub fn fits(&self, session: &Session) -> bool {
        have_same_states(&self.program.model, session.world().model())
    }

    /// Makes it the state of the session, as a part of the step under way.
    pub fn accept(&self, session: &mut Session) -> Outcome<()> {
        let stale = |what: &str| {
            Diagnostic::error(format!("{what} since the state was found"))
                .hint("run the search again")
        };
        if !self.fits(session) {
            return Err(stale("classes or associations have changed"));
        }
        if session.has_open_call() {
            return Err(
                Diagnostic::error("a call is still open").hint("end it with `opexit` first")
            );
        }
        let world = session.world();
        if self
            .extended
            .as_ref()
            .is_some_and(|it| !it.is_that_of(world))
        {
            return Err(stale("the live state has changed"));
        }
        let program = world.program.clone();
        session.change_state(|_, store| {
            if self.extended.is_none() {
                destroy_everything(&program, store);
            }
            self.state.write(store).map(drop)
        })
    }
}

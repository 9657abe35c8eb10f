//! Compiled statements, and the code for those that hold others.
//!
//! A block is a list of closures. A host that wants to be told of each statement gets a loop of its
//! own, which a block chooses when it starts. So the hooks cost a statement nothing while they are
//! off.

use soil_ocl::store::Generation;
use soil_ocl::{Elements, Operand, Outcome, Snapshot};
use soil_source::{Location, deeper};

use super::Runner;

pub(crate) type Action = Box<dyn Fn(&mut Runner) -> Outcome<()> + Send + Sync>;

/// What a host is told of an action.
pub(crate) enum Visibility {
    /// The user wrote no statement for it.
    Hidden,
    /// A branch or a loop: only that it begins. The statements inside report what they change.
    Start(Location),
    StartAndEnd(Location),
}

#[derive(Default)]
pub(crate) struct Block {
    actions: Vec<Action>,
    visibilities: Vec<Visibility>,
}

pub(crate) fn action(run: impl Fn(&mut Runner) -> Outcome<()> + Send + Sync + 'static) -> Action {
    Box::new(run)
}

impl Block {
    pub(crate) fn push(&mut self, action: Action, visibility: Visibility) {
        self.actions.push(action);
        self.visibilities.push(visibility);
    }

    #[inline(always)]
    pub(crate) fn run(&self, runner: &mut Runner) -> Outcome<()> {
        if runner.watch.is_some() {
            return self.run_watched(runner);
        }
        self.run_unwatched(runner)
    }

    #[inline(always)]
    pub(crate) fn run_unwatched(&self, runner: &mut Runner) -> Outcome<()> {
        for action in &self.actions {
            action(runner)?;
        }
        Ok(())
    }

    #[cold]
    fn run_watched(&self, runner: &mut Runner) -> Outcome<()> {
        for (action, visibility) in self.actions.iter().zip(&self.visibilities) {
            if let Visibility::Start(at) | Visibility::StartAndEnd(at) = visibility {
                runner.announce(at)?;
            }
            action(runner)?;
            if let Visibility::StartAndEnd(at) = visibility {
                runner.report(at);
            }
        }
        Ok(())
    }
}

pub(crate) fn branch(condition: Operand, then: Block, otherwise: Block) -> Action {
    action(move |r| {
        let holds = condition.holds(r.machine, r.world)?;
        if holds { &then } else { &otherwise }.run(r)
    })
}

pub(crate) fn while_loop(condition: Operand, body: Block, at: Location) -> Action {
    action(move |r| {
        let mut generation = Generation::default();
        while condition.holds(r.machine, r.world)? {
            body.run(r)?;
            r.end_round(&mut generation).map_err(|it| it.located(&at))?;
        }
        Ok(())
    })
}

pub(crate) fn for_loop(slot: usize, elements: Elements, body: Block, at: Location) -> Action {
    let run = move |r: &mut Runner| {
        let mut generation = Generation::default();
        let mut snapshot = Snapshot::default();
        elements.snapshot(r.machine, r.world, &mut snapshot)?;
        // Reclaiming moves only objects that the loop has made, so none in the snapshot.
        snapshot.for_each(
            r,
            |r| r.machine,
            slot,
            #[inline(always)]
            |r| {
                r.end_round(&mut generation)?;
                body.run(r)
            },
        )
    };
    action(move |r| run(r).map_err(|error| error.located(&at)))
}

/// Makes sure of the stack before it runs `inner`.
pub(crate) fn on_enough_stack(inner: Action) -> Action {
    action(move |r| deeper(|| inner(r)))
}

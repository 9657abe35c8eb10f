//! Making calls in a state apart from any session, quickly and on any thread. A search for runs tries
//! millions, of which most are refused, so nothing is explained or logged here.

use std::io;
use std::path::{Path, PathBuf};

use soil_ocl::model::OperationId;
use soil_ocl::{Checked, Machine, ObjectId, Outcome, Value, World};
use soil_source::Diagnostic;

use super::Session;
use crate::constraints::Rule;
use crate::host::Host;
use crate::runtime::{Behaviour, OpenCall, Runner, Trace};

/// What came of a call. Unless it was refused, the state may have changed.
pub enum Attempt {
    /// Its own precondition at this position, or else a state machine, does not allow it.
    Refused(Option<usize>),
    /// It has run to its end.
    Done,
    /// It has broken a postcondition, or met another error.
    Failed,
    /// It could go another way the next time, for this reason.
    Unrepeatable(&'static str),
}

/// The model of a session, with a state of its own.
pub struct Simulator<'a> {
    /// It starts empty.
    pub world: World,
    /// It has the session's guard.
    pub machine: Machine,
    behaviour: &'a Behaviour,
    rules: &'a [Rule],
    is_strict: bool,
    trace: Trace,
    open: Vec<OpenCall>,
}

/// Drops what is written, and notes that input was wanted.
#[derive(Default)]
struct Absent {
    was_asked: bool,
}

impl Host for Absent {
    fn write(&mut self, _: &str) -> Outcome<()> {
        Ok(())
    }

    fn warn(&mut self, _: Diagnostic) {}

    fn read_line(&mut self) -> Outcome<Option<String>> {
        self.was_asked = true;
        Err(Diagnostic::error("there is no input in a search"))
    }

    fn read_file(&mut self, _: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Err(io::ErrorKind::NotFound.into())
    }
}

impl Session {
    #[doc(hidden)]
    pub fn simulator(&self) -> Simulator<'_> {
        let mut world = World {
            program: self.world.program.clone(),
            ..World::default()
        };
        world.store.clear(self.world.model());
        Simulator {
            world,
            machine: Machine::new(self.guard()),
            behaviour: &self.now.definitions.behaviour,
            rules: &self.now.definitions.rules,
            is_strict: self.settings.strict,
            trace: Trace::full(),
            open: Vec::new(),
        }
    }
}

impl<'a> Simulator<'a> {
    /// Those of the operation itself.
    pub fn preconditions(
        &self,
        operation: OperationId,
    ) -> impl Iterator<Item = &'a Checked> + use<'a> {
        self.behaviour.procedures[operation.index()]
            .pre
            .iter()
            .map(|it| &it.routine.checked)
    }

    /// As [`Session::meets`].
    pub fn meets(&mut self, position: usize) -> Outcome<bool> {
        self.rules[position].is_met(&mut self.machine, &self.world)
    }

    /// `operation` is the one that the receiver's class runs. Only a stop from outside is an error.
    pub fn call(
        &mut self,
        receiver: ObjectId,
        operation: OperationId,
        arguments: &[Value],
    ) -> Outcome<Attempt> {
        let (mut host, seed) = (
            Absent::default(),
            (self.machine.seed(), self.machine.seedings),
        );
        let mut runner = Runner {
            machine: &mut self.machine,
            world: &mut self.world,
            behaviour: self.behaviour,
            host: &mut host,
            strict: self.is_strict,
            trace: &mut self.trace,
            open: &mut self.open,
            has_exited: false,
            moving: Vec::new(),
            watch: None,
        };
        let done = runner.call_if_allowed(receiver, operation, arguments);
        if done.is_err() {
            self.machine.reset();
            self.open.clear();
        }
        Ok(match done {
            Err(error) if error.stop.is_some() => return Err(error),
            _ if host.was_asked => Attempt::Unrepeatable("it reads input"),
            _ if seed != (self.machine.seed(), self.machine.seedings) => {
                Attempt::Unrepeatable("it draws random numbers")
            }
            Ok(Ok(())) => Attempt::Done,
            Ok(Err(cause)) => Attempt::Refused(cause),
            Err(_) => Attempt::Failed,
        })
    }
}

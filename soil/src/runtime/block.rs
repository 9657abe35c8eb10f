//! Compiled statements, as a flat list of instructions with jumps.
//!
//! The loop that runs them exists twice: once with the calls to a watching host, and once without. A block chooses when
//! it starts, so the hooks cost a statement nothing while they are off.

use soil_ocl::model::ByClass;
use soil_ocl::store::Generation;
use soil_ocl::{Elements, Name, ObjectId, Operand, Outcome, Revision, Value};
use soil_source::{Location, deeper};

use super::{CallSite, Runner};

pub(crate) type Action = Box<dyn Fn(&mut Runner) -> Outcome<()> + Send + Sync>;

#[repr(u8)]
pub(crate) enum Instruction {
    Assign {
        slot: usize,
        value: Operand,
    },
    Set {
        field: Box<Field>,
        value: Operand,
    },
    /// `kept` is the slot for the result, if it is wanted.
    Call {
        site: Box<CallSite>,
        kept: Option<usize>,
    },
    /// Goes to `target` unless the condition holds.
    Unless {
        condition: Operand,
        target: usize,
    },
    Skip {
        target: usize,
    },
    /// Goes back to the start of the `while` at `at`.
    Repeat {
        target: usize,
        at: Location,
    },
    For(Box<ForLoop>),
    Other(Action),
}

/// The attribute that a statement assigns.
pub(crate) struct Field {
    pub owner: Operand,
    pub column: ByClass<u32>,
    pub name: Name,
    pub at: Location,
}

pub(crate) struct ForLoop {
    pub slot: usize,
    pub elements: Elements,
    pub body: Block,
    pub at: Location,
}

pub(crate) struct Line {
    pub instruction: Instruction,
    /// The statement that starts here, if the user wrote one.
    pub at: Option<Location>,
}

#[derive(Default)]
pub(crate) struct Block(pub Vec<Line>);

impl Block {
    #[inline(always)]
    pub(crate) fn run(&self, runner: &mut Runner) -> Outcome<()> {
        match runner.watch {
            None => self.run_with::<false>(runner),
            Some(_) => self.run_with::<true>(runner),
        }
    }

    #[inline(never)]
    fn run_with<const WATCHED: bool>(&self, r: &mut Runner) -> Outcome<()> {
        let mut rest = self.0.iter();
        let mut generation = Generation::default();
        while let Some(Line { instruction, at }) = rest.next() {
            if WATCHED && let Some(at) = at {
                r.announce(at)?;
            }
            match instruction {
                Instruction::Assign { slot, value } => value.store(r.machine, r.world, *slot)?,
                Instruction::Set { field, value } => field.assign(
                    r,
                    #[inline(always)]
                    |r| value.value(r.machine, r.world),
                )?,
                Instruction::Call { site, kept } => r.call(site, *kept)?,
                Instruction::Other(action) => action(r)?,
                Instruction::Unless { condition, target } => {
                    if !condition.holds(r.machine, r.world)? {
                        rest = self.0[*target..].iter();
                    }
                    continue;
                }
                Instruction::Skip { target } => {
                    rest = self.0[*target..].iter();
                    continue;
                }
                Instruction::Repeat { target, at } => {
                    r.end_round(&mut generation).map_err(|it| it.located(at))?;
                    rest = self.0[*target..].iter();
                    continue;
                }
                Instruction::For(each) => {
                    deeper(|| each.run(r)).map_err(|it| it.located(&each.at))?;
                    continue;
                }
            }
            if WATCHED && let Some(at) = at {
                r.report(at);
            }
        }
        Ok(())
    }
}

impl ForLoop {
    #[inline(never)]
    fn run(&self, runner: &mut Runner) -> Outcome<()> {
        let mut generation = Generation::default();
        for element in self.elements.snapshot(runner.machine, runner.world)? {
            runner.end_round(&mut generation)?;
            runner.machine.set(self.slot, element);
            self.body.run(runner)?;
        }
        Ok(())
    }
}

impl Field {
    /// Evaluates the owner and then `value`, which may destroy the owner.
    #[inline(always)]
    fn target<T>(
        &self,
        runner: &mut Runner,
        value: impl FnOnce(&mut Runner) -> Outcome<T>,
    ) -> Outcome<Option<(ObjectId, usize, T)>> {
        let owner = self.owner.object(runner.machine, runner.world)?;
        let value = value(runner)?;
        match owner.filter(|&it| runner.world.store.is_still_alive(it)) {
            Some(owner) => Ok(Some((owner, self.column.of(owner.class) as usize, value))),
            None => self.undefined(runner).map(|()| None),
        }
    }

    #[cold]
    fn undefined(&self, runner: &mut Runner) -> Outcome<()> {
        let name = &self.name;
        runner.no_effect(&self.at, |_| {
            format!("the object whose `{name}` is to be set is undefined")
        })
    }

    #[inline(always)]
    pub(crate) fn assign(
        &self,
        runner: &mut Runner,
        value: impl FnOnce(&mut Runner) -> Outcome<Value>,
    ) -> Outcome<()> {
        if let Some((owner, column, value)) = self.target(runner, value)? {
            runner.world.store.set(owner, column, value);
        }
        Ok(())
    }

    /// The attribute lets go of its old value before the new one is made from it, so that it changes in place.
    pub(crate) fn revise(&self, runner: &mut Runner, revision: &Revision) -> Outcome<()> {
        let evaluate = |r: &mut Runner| revision.evaluate(r.machine, r.world);
        if let Some((owner, column, operands)) = self.target(runner, evaluate)? {
            let loan = runner
                .world
                .store
                .lend(owner, column, operands.appended_to());
            let value = revision.apply(runner.machine, runner.world, operands)?;
            runner.world.store.give_back(loan, value);
        }
        Ok(())
    }
}

//! Assigning attributes. The owner is evaluated first, then the value, and only then does it matter
//! whether the owner is there.

use soil_ocl::model::ByClass;
use soil_ocl::{Name, ObjectId, Operand, Outcome, Revision, Value};
use soil_source::Location;

use super::Runner;

/// The attribute that a statement assigns.
pub(crate) struct Field {
    pub owner: Operand,
    pub column: ByClass<u32>,
    pub name: Name,
    pub at: Location,
}

impl Field {
    /// The living owner, and its column.
    #[inline(always)]
    fn place(&self, runner: &Runner, owner: Option<ObjectId>) -> Option<(ObjectId, usize)> {
        let owner = owner.filter(|&it| runner.world.store.is_still_alive(it))?;
        Some((owner, self.column.of(owner.class) as usize))
    }

    #[cold]
    fn undefined(&self, runner: &mut Runner) -> Outcome<()> {
        let name = &self.name;
        runner.no_effect(&self.at, |_| {
            format!("the object whose `{name}` is to be set is undefined")
        })
    }

    /// Assigns the value of an expression.
    #[inline(always)]
    pub(crate) fn assign(&self, runner: &mut Runner, value: &Operand) -> Outcome<()> {
        let owner = self.owner.object(runner.machine, runner.world)?;
        match self.place(runner, owner) {
            Some((owner, column)) => value.assign(runner.machine, runner.world, owner, column),
            None => {
                value.value(runner.machine, runner.world)?;
                self.undefined(runner)
            }
        }
    }

    /// Assigns the result of something that may change the state, and so may destroy the owner.
    pub(crate) fn assign_result(
        &self,
        runner: &mut Runner,
        effect: impl FnOnce(&mut Runner) -> Outcome<Value>,
    ) -> Outcome<()> {
        let owner = self.owner.object(runner.machine, runner.world)?;
        let value = effect(runner)?;
        let Some((owner, column)) = self.place(runner, owner) else {
            return self.undefined(runner);
        };
        runner.world.store.set(owner, column, value);
        Ok(())
    }

    /// The attribute lets go of its old value before the new one is made from it, so that it
    /// changes in place.
    pub(crate) fn revise(&self, runner: &mut Runner, revision: &Revision) -> Outcome<()> {
        let owner = self.owner.object(runner.machine, runner.world)?;
        let operands = revision.evaluate(runner.machine, runner.world)?;
        let Some((owner, column)) = self.place(runner, owner) else {
            return self.undefined(runner);
        };
        let loan = runner
            .world
            .store
            .lend(owner, column, operands.appended_to());
        let value = revision.apply(runner.machine, runner.world, operands)?;
        runner.world.store.give_back(loan, value);
        Ok(())
    }
}

//! Compiled statements. Branches, `while` and the commonest statements are instructions of one loop, so that a call
//! of an operation costs a single call of ours.

use soil_ocl::model::ByClass;
use soil_ocl::store::Generation;
use soil_ocl::{Operand, Outcome, Value};
use soil_source::Location;

use super::{CallSite, Runner};

pub(crate) type Action = Box<dyn Fn(&mut Runner) -> Outcome<()> + Send + Sync>;

#[repr(u8)]
pub(crate) enum Instruction {
    Assign(usize, Operand),
    /// Keeps the result in the slot, if there is one.
    Call(Box<CallSite>, Option<usize>),
    /// An attribute of the object in a variable gets an integer. The action is for every case but the usual one.
    Set {
        owner: usize,
        slot: ByClass<u32>,
        value: Operand,
        otherwise: Action,
    },
    /// Goes to the position unless the condition holds.
    Unless(Operand, usize),
    Skip(usize),
    /// Goes back to the start of a loop.
    Repeat(usize, Location),
    Other(Action),
}

/// Each instruction has its place, if the host is to be told of it.
#[derive(Default)]
pub(crate) struct Block(pub Vec<(Instruction, Option<Location>)>);

impl Block {
    pub(crate) fn run(&self, r: &mut Runner) -> Outcome<()> {
        let (mut rest, mut generation) = (self.0.iter(), Generation::default());
        while let Some((instruction, at)) = rest.next() {
            match instruction {
                Instruction::Assign(slot, operand) => {
                    match operand.quick_integer(r.machine, r.world) {
                        Some(integer) => r.machine.set(*slot, Value::Integer(integer)),
                        None => operand
                            .value(r.machine, r.world)
                            .map(|value| r.machine.set(*slot, value))?,
                    }
                }
                Instruction::Call(site, kept) => r.call(site, *kept)?,
                Instruction::Set {
                    owner,
                    slot,
                    value,
                    otherwise,
                } => {
                    if let Some(integer) = value.quick_integer(r.machine, r.world)
                        && let Value::Object(object) = *r.machine.local(*owner)
                        && r.world.store.is_still_alive(object)
                    {
                        r.world.store.set(
                            object,
                            slot.of(object.class) as usize,
                            Value::Integer(integer),
                        );
                    } else {
                        otherwise(r)?;
                    }
                }
                Instruction::Unless(condition, target) => {
                    if !condition.holds(r.machine, r.world)? {
                        rest = self.0[*target..].iter();
                    }
                    continue;
                }
                Instruction::Skip(target) => {
                    rest = self.0[*target..].iter();
                    continue;
                }
                Instruction::Repeat(target, at) => {
                    r.machine.guard.poll().map_err(|error| error.located(at))?;
                    r.end_round(&mut generation);
                    rest = self.0[*target..].iter();
                    continue;
                }
                Instruction::Other(action) => action(r)?,
            }
            if let (Some(_), Some(at)) = (&r.watch, at) {
                r.report(at);
            }
        }
        Ok(())
    }
}

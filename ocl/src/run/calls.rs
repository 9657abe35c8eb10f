//! The code for calls of queries, of derived attributes and of local functions.
//!
//! A caller evaluates the receiver and the arguments into the first slots of the callee's frame.
//! Statements call their operations in the same way.

use std::sync::{Arc, OnceLock, Weak};

use smallvec::SmallVec;
use soil_source::{Diagnostic, Frame, Location, deeper};

use super::boxed::Boxed;
use super::machine::{Failed, Machine};
use super::passed::Passed;
use super::read::Read;
use super::world::{Operand, Routine, World};
use crate::Outcome;
use crate::model::{AttributeId, ByClass, ClassifierId, OperationId};
use crate::tree::Function;
use crate::value::Value;

/// Finds the body that a call runs, and names the call in a stack trace.
pub(super) trait Target: Send + Sync + 'static {
    fn routine<'w>(
        &self,
        world: &'w World,
        class: ClassifierId,
        at: &Location,
    ) -> Outcome<&'w Routine>;

    /// Asked while the callee's frame is the current one.
    fn frame(&self, machine: &Machine, world: &World, class: ClassifierId, at: &Location) -> Frame;
}

/// A query, by the class of its receiver.
impl Target for ByClass<OperationId> {
    #[inline(always)]
    fn routine<'w>(
        &self,
        world: &'w World,
        class: ClassifierId,
        at: &Location,
    ) -> Outcome<&'w Routine> {
        let id = self.of(class);
        world
            .program
            .query(id)
            .ok_or_else(|| world.no_expression(id).located(at))
    }

    #[cold]
    fn frame(&self, machine: &Machine, world: &World, class: ClassifierId, at: &Location) -> Frame {
        Frame {
            call: world.describe_call(machine, self.of(class)),
            at: Some(at.clone()),
        }
    }
}

/// A derived attribute.
impl Target for AttributeId {
    #[inline(always)]
    fn routine<'w>(&self, world: &'w World, _: ClassifierId, _: &Location) -> Outcome<&'w Routine> {
        let derivation = world.program.derivation(*self);
        Ok(derivation.expect("a derived attribute has an expression"))
    }

    #[cold]
    fn frame(&self, machine: &Machine, world: &World, _: ClassifierId, _: &Location) -> Frame {
        world.derivation_frame(machine.local(0), *self)
    }
}

pub(super) struct Call {
    pub receiver: Operand,
    /// Whether the receiver is an object, and not a value of a data type.
    pub is_on_object: bool,
    pub arguments: Vec<Operand>,
    pub pre: bool,
    pub at: Location,
}

impl Call {
    /// Reserves the callee's frame, with the receiver in it. Nothing if that is undefined.
    #[inline(always)]
    fn open<'w, const PRE: bool>(
        &self,
        target: &impl Target,
        machine: &mut Machine,
        world: &'w World,
    ) -> Result<Option<Opened<'w>>, Failed> {
        if !self.is_on_object {
            return self.open_on_data_value(target, machine, world);
        }
        let Some(object) = self.receiver.read_object(machine, world)? else {
            return Ok(None);
        };
        let exists = if PRE {
            machine.at_pre(true, |it| world.exists(it, object))
        } else {
            world.store.is_still_alive(object)
        };
        if !exists {
            return Ok(None);
        }
        let routine = machine.raising(target.routine(world, object.class, &self.at))?;
        Ok(Some(Opened {
            class: object.class,
            routine,
            start: machine.open(object, routine.slots),
        }))
    }

    #[inline(always)]
    fn open_on_data_value<'w>(
        &self,
        target: &impl Target,
        machine: &mut Machine,
        world: &'w World,
    ) -> Result<Option<Opened<'w>>, Failed> {
        std::hint::cold_path();
        let Boxed::Record(record) = Boxed::run(&self.receiver, machine, world)? else {
            return Ok(None);
        };
        let Some(class) = record.shape().classifier else {
            return Ok(None);
        };
        let routine = machine.raising(target.routine(world, class, &self.at))?;
        let start = machine.reserve(routine.slots);
        Boxed::Record(record).write(machine.vacant(start));
        Ok(Some(Opened {
            class,
            routine,
            start,
        }))
    }
}

/// A frame that waits for its arguments.
struct Opened<'w> {
    class: ClassifierId,
    routine: &'w Routine,
    start: usize,
}

pub(super) fn call<T: Passed>(target: impl Target, call: Call) -> Operand {
    if call.pre {
        calling::<T, true>(target, call)
    } else {
        calling::<T, false>(target, call)
    }
}

fn calling<T: Passed, const PRE: bool>(target: impl Target, call: Call) -> Operand {
    T::code(move |m, w| {
        let Some(Opened {
            class,
            routine,
            start,
        }) = call.open::<PRE>(&target, m, w)?
        else {
            return Ok(T::NULL);
        };
        for (argument, position) in call.arguments.iter().zip(start + 1..) {
            argument.hand_over(m, w, position)?;
        }
        let caller = m.activate(start);
        let caller = m.raising(caller.map_err(|error| error.located(&call.at)))?;
        let result = if PRE {
            let result = m.at_pre(true, |m| deeper(|| routine.run(m, w)));
            m.raising(result).map(T::taken)
        } else {
            m.with_stack(
                #[inline(always)]
                |m| T::run(&routine.code, m, w),
            )
        };
        let result = result.map_err(|failed| blame(failed, &target, m, w, class, &call.at));
        m.leave(caller);
        result
    })
}

/// Adds the current call to the trace of an error.
#[cold]
fn blame(
    failed: Failed,
    target: &impl Target,
    machine: &mut Machine,
    world: &World,
    class: ClassifierId,
    at: &Location,
) -> Failed {
    let error = machine.catch(failed);
    let error = error.called_from(|| target.frame(machine, world, class, at));
    machine.raise(error)
}

/// The code of a function of a `let`. It is filled in after the calls inside it are compiled.
pub(super) type Definition = Arc<OnceLock<Operand>>;

/// Calls hold a definition weakly, as a recursive one would otherwise keep itself alive. This holds
/// it.
pub(super) fn defining<T: Passed>(definition: Definition, body: Operand) -> Operand {
    T::code(move |m, w| {
        let _alive = &definition;
        T::run(&body, m, w)
    })
}

/// A call of a function of a `let`, which runs in the current frame.
pub(super) struct Application {
    pub function: Arc<Function>,
    pub definition: Weak<OnceLock<Operand>>,
    pub arguments: Vec<Operand>,
    /// The slots that the function works in, which an outer call of it may be using.
    pub saved: Vec<usize>,
    pub at: Location,
}

pub(super) fn application<T: Passed>(call: Application) -> Operand {
    T::fallible(move |m, w| {
        let mut arguments = SmallVec::<[Value; 4]>::new();
        for argument in &call.arguments {
            arguments.push(argument.value(m, w)?);
        }
        let definition = call.definition.upgrade();
        let code = definition.as_deref().and_then(OnceLock::get);
        let code = code.expect("a function is called only inside its `let`");
        let result = m.apply(&call.function, &call.saved, arguments, |m| {
            let result = T::run(code, m, w);
            m.caught(result)
        });
        result.map_err(|error| call.function.blame(error, &call.at))
    })
}

impl Function {
    /// Adds the call at `at` to the trace of an error.
    pub(super) fn blame(&self, error: Diagnostic, at: &Location) -> Diagnostic {
        error.located(at).called_from(|| Frame {
            call: self.name.to_string(),
            at: Some(at.clone()),
        })
    }
}

//! One random run, and cutting a run with a fault down to the calls that the fault needs.

use fastrand::Rng;
use soil_lang::analysis::Attempt;
use soil_ocl::model::OperationId;
use soil_ocl::{Name, Outcome, Value, World};

use super::calls::Call;
use super::outcome::{Coverage, Fault};
use super::walker::{Plan, Walker};

/// So many calls are drawn freely, before the rest are tried in turn.
const FREE_DRAWS: u64 = 64;
/// How many calls shrinking may make in all.
const SHRINKING_CALLS: usize = 3_000_000;

/// A call that names its objects, and so can be tried in another run.
#[derive(Clone)]
pub(super) struct NamedCall {
    operation: OperationId,
    /// The receiver first.
    values: Vec<Result<Value, Name>>,
}

pub(super) enum Walk {
    /// With the fault that ends it, if any.
    Calls(Vec<NamedCall>, Option<Fault>),
    Unrepeatable(OperationId, &'static str),
}

impl NamedCall {
    fn of(call: &Call, world: &World) -> NamedCall {
        let named = |value: &Value| {
            value
                .as_object()
                .map_or(Ok(value.clone()), |it| Err(world.store.name(it)))
        };
        NamedCall {
            operation: call.operation,
            values: [&call.receiver.into()]
                .into_iter()
                .chain(&call.arguments)
                .map(named)
                .collect(),
        }
    }

    /// Nothing if its objects are not there.
    pub(super) fn in_state(&self, world: &World) -> Option<Call> {
        let (model, operation) = (world.model(), &world.model()[self.operation]);
        let found = |value: &Result<Value, Name>| {
            value
                .clone()
                .map_or_else(|name| world.store.named(&name).map(Value::from), Some)
        };
        let mut arguments: Vec<_> = self.values.iter().map(found).collect::<Option<_>>()?;
        let receiver = arguments.remove(0).as_object()?;
        let fits = arguments
            .iter()
            .zip(&operation.parameters)
            .all(|(value, (_, ty))| model.admits(ty, value));
        (fits && model[receiver.class].operations.contains(&self.operation)).then_some(Call {
            receiver,
            operation: self.operation,
            arguments,
        })
    }
}

impl Walker<'_> {
    /// Makes a call, and takes it back unless it is a step within the scope. Gives the fault too.
    fn step(&mut self, plan: &Plan, call: &Call) -> Outcome<(Attempt, Option<Fault>)> {
        let mark = self.simulator.world.store.mark();
        Ok(
            match self
                .simulator
                .call(call.receiver, call.operation, &call.arguments)?
            {
                Attempt::Done if !self.is_within(plan.scope) => {
                    self.simulator.world.store.roll_back(mark);
                    (Attempt::Refused(None), None)
                }
                Attempt::Done => (Attempt::Done, self.fault(plan)?.cloned()),
                Attempt::Failed => (Attempt::Failed, Some(Fault::Call)),
                other => (other, None),
            },
        )
    }

    /// Goes on until it has made `length` calls, finds a fault, or no call is allowed.
    pub(super) fn wander(
        &mut self,
        plan: &Plan,
        length: usize,
        seed: u64,
        coverage: &mut Coverage,
        progress: &dyn Fn(&str),
    ) -> Outcome<Walk> {
        self.load(plan.start, &[])?;
        let (mut random, mut calls, mut fault) =
            (Rng::with_seed(seed), Vec::new(), self.fault(plan)?.cloned());
        'run: while calls.len() < length && fault.is_none() {
            let menu = plan.repertoire.menu(&self.simulator.world);
            let (count, first) = (menu.len(), random.u64(..menu.len().max(1)));
            let drawn = (0..FREE_DRAWS.min(count * 4)).map(|_| random.u64(..count));
            for call in drawn
                .chain((first..count).chain(0..first))
                .filter_map(|number| menu.get(number))
            {
                let named = NamedCall::of(&call, &self.simulator.world);
                match self.step(plan, &call)? {
                    (Attempt::Refused(_), _) => continue,
                    (Attempt::Unrepeatable(reason), _) => {
                        return Ok(Walk::Unrepeatable(call.operation, reason));
                    }
                    (_, found) => fault = found,
                }
                calls.push(named);
                coverage.calls = calls.len();
                if calls.len() % 1024 == 0 {
                    progress(&format!("at {} calls", calls.len()));
                }
                continue 'run;
            }
            coverage.finals = 1;
            break;
        }
        Ok(Walk::Calls(calls, fault))
    }

    /// Those of the calls that are allowed, up to the first fault, if that is the one wanted.
    fn leading_to(
        &mut self,
        plan: &Plan,
        calls: impl Iterator<Item = NamedCall>,
        wanted: &Fault,
    ) -> Outcome<Option<Vec<NamedCall>>> {
        self.load(plan.start, &[])?;
        let mut made = Vec::new();
        for named in calls {
            let Some(call) = named.in_state(&self.simulator.world) else {
                continue;
            };
            match self.step(plan, &call)? {
                (Attempt::Refused(_), _) => {}
                (Attempt::Unrepeatable(_), _) => break,
                (_, None) => made.push(named),
                (_, Some(fault)) => {
                    made.push(named);
                    return Ok((fault == *wanted).then_some(made));
                }
            }
        }
        Ok(None)
    }

    /// Leaves out ever shorter stretches, as delta debugging does, and then pairs of calls that undo
    /// each other.
    pub(super) fn shrink(
        &mut self,
        plan: &Plan,
        calls: &mut Vec<NamedCall>,
        fault: &Fault,
    ) -> Outcome<()> {
        let mut spent = 0;
        let mut without = |walker: &mut Self,
                           calls: &mut Vec<NamedCall>,
                           is_dropped: &dyn Fn(usize) -> bool|
         -> Outcome<bool> {
            spent += calls.len();
            let kept = calls
                .iter()
                .enumerate()
                .filter(|(at, _)| !is_dropped(*at))
                .map(|(_, it)| it.clone());
            let shorter = if spent < SHRINKING_CALLS {
                walker.leading_to(plan, kept, fault)?
            } else {
                None
            };
            Ok(shorter.map(|it| *calls = it).is_some())
        };
        loop {
            let before = calls.len();
            for stretch in std::iter::successors(Some(before.div_ceil(2)), |&it| {
                (it > 1).then(|| it.div_ceil(2))
            }) {
                let mut from = 0;
                while from < calls.len() {
                    from += if without(self, calls, &|at| (from..from + stretch).contains(&at))? {
                        0
                    } else {
                        stretch
                    };
                }
            }
            for (first, second) in
                (0..calls.len().min(100)).flat_map(|a| (0..a).map(move |b| (a, b)))
            {
                if first < calls.len() {
                    without(self, calls, &|at| at == first || at == second)?;
                }
            }
            if calls.len() == before {
                return Ok(());
            }
        }
    }
}

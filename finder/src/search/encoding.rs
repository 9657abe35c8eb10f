//! Making the circuit for some bounds, within the room that there is. What does not fit is unrolled
//! less far, or left to the evaluator.

use soil_ocl::Outcome;
use soil_source::Source;

use super::Context;
use crate::encode::{Encoder, Verdict};
use crate::sat::Circuit;
use crate::scope::Bounds;
use crate::space::Space;
use crate::term::Terms;

/// Up to this many objects, a recursion is always unrolled in full, and it is not for the scope to
/// shrink if a condition is too large.
const FEW_OBJECTS: usize = 16;
/// How often a recursion is unrolled where in full would be too much.
const SHALLOW: [usize; 2] = [3, 1];
/// The most gates that are risked while there is another way to try.
const MOST_RISKED_GATES: usize = 2_000_000;

pub(super) struct Encoding {
    pub terms: Terms,
    pub space: Space,
    /// By condition.
    pub verdicts: Vec<Option<Verdict>>,
    /// Whether more effort would make it more exact.
    pub is_shallow: bool,
    /// Its size, for the line of progress.
    pub label: String,
}

/// With the condition that was being encoded, if the states themselves fitted.
pub(super) struct TooLarge(pub Option<usize>);

struct Plan {
    room: usize,
    most_unrolled: usize,
    /// The conditions that are left to the evaluator as a whole.
    skipped: Vec<usize>,
}

impl Encoding {
    /// `gates` counts those that are made, also in vain.
    pub(super) fn new(
        context: &Context,
        bounds: &Bounds,
        room: usize,
        is_needed: bool,
        gates: &mut usize,
    ) -> Outcome<Result<Encoding, TooLarge>> {
        if bounds.weight(&context.program.model) > room {
            return Ok(Err(TooLarge(None)));
        }
        let is_small = bounds.objects.iter().sum::<usize>() <= FEW_OBJECTS;
        let mut depths = SHALLOW
            .into_iter()
            .filter(|_| context.survey.has_recursion())
            .peekable();
        let first = if is_needed || is_small {
            None
        } else {
            depths.next()
        };
        let mut plan = Plan {
            room,
            most_unrolled: first.unwrap_or(usize::MAX),
            skipped: Vec::new(),
        };
        loop {
            let may_skip = is_needed && is_small;
            plan.room = if may_skip || depths.peek().is_some() {
                room.min(MOST_RISKED_GATES)
            } else {
                room
            };
            let culprit = match Encoding::by_plan(context, bounds, &plan)? {
                Ok(mut encoding) => {
                    encoding.is_shallow &= !is_needed && plan.most_unrolled < usize::MAX;
                    *gates += encoding.terms.size();
                    return Ok(Ok(encoding));
                }
                Err(TooLarge(culprit)) => culprit,
            };
            *gates += plan.room;
            match (culprit, depths.next()) {
                (Some(_), Some(depth)) => plan.most_unrolled = depth,
                (Some(culprit), None) if may_skip => plan.skipped.push(culprit),
                _ => return Ok(Err(TooLarge(culprit))),
            }
        }
    }

    fn by_plan(
        context: &Context,
        bounds: &Bounds,
        plan: &Plan,
    ) -> Outcome<Result<Encoding, TooLarge>> {
        let Context {
            setting,
            guard,
            program,
            trial,
            survey,
            ..
        } = context;
        let label = format!(
            "among up to {} objects",
            bounds.objects.iter().sum::<usize>()
        );
        (setting.progress)(&format!("encoding the states {label}"));
        let terms = Terms::new(Circuit::new(plan.room, guard.interrupt.clone()));
        let space = Space::new(&terms, program, bounds, &trial.given, &|it| {
            context.is_sought(it)
        })?;
        let nowhere = Source::new("", "");
        let mut encoder = Encoder::new(
            &terms,
            &space,
            survey,
            &nowhere,
            guard.clone(),
            plan.most_unrolled,
        );
        let (mut verdicts, mut latest) = (Vec::new(), None);
        for (at, condition) in setting
            .conditions
            .iter()
            .enumerate()
            .take_while(|_| !terms.has_given_up())
        {
            latest = Some(at);
            let verdict = || {
                if plan.skipped.contains(&at) {
                    Verdict::UNKNOWN
                } else {
                    encoder.verdict(condition)
                }
            };
            verdicts.push(context.in_play[at].then(verdict));
        }
        let is_shallow = encoder.has_cut_recursion;
        drop(encoder);
        if !terms.has_given_up()
            && (setting.is_complete || verdicts.iter().flatten().any(|it| it.is_unsure))
        {
            latest = None;
            space.seek_all_orders(&terms);
        }
        guard.poll()?;
        terms.settle();
        Ok(match terms.has_given_up() {
            true => Err(TooLarge(latest)),
            false => Ok(Encoding {
                terms,
                space,
                verdicts,
                is_shallow,
                label,
            }),
        })
    }
}

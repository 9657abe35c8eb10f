//! Library operations that count, sum or test a collection without its being built.

use std::cmp::Ordering;

use super::compile::Compiler;
use super::machine::Machine;
use super::operand::Operand;
use super::operators::integer;
use super::source::{Partners, Source, range_length};
use super::world::World;
use crate::Outcome;
use crate::library::{Entry, Extreme, Sum, overflow};
use crate::optimise::is_fallible;
use crate::tree::Expr;
use crate::value::Value;

impl Compiler<'_> {
    pub(super) fn fused(&mut self, expr: &Expr, entry: &'static Entry) -> Option<Operand> {
        let name = entry.name();
        let tests = entry.searches;
        // The value sought is evaluated before the collection here, which must not change which error comes first.
        let reorders = tests && expr.args.iter().all(|arg| is_fallible(self.model, arg));
        let fuses = tests
            || expr.args.len() == 1
                && matches!(
                    name,
                    "size" | "isEmpty" | "notEmpty" | "sum" | "max" | "min"
                );
        if !fuses || !entry.is_on_collections() || !self.can_stream(&expr.args[0]) || reorders {
            return None;
        }
        let (source, ty, at) = (self.source(&expr.args[0]), expr.ty.clone(), self.at(expr));
        Some(match name {
            "size" => Operand::new(move |m, w| match source.length(m, w, usize::MAX)? {
                Some(length) if i64::try_from(length).is_err() => Err(overflow().located(&at)),
                length => Ok(length.into()),
            }),
            "isEmpty" | "notEmpty" => {
                let empty = name == "isEmpty";
                Operand::new(move |m, w| {
                    Ok(source.length(m, w, 1)?.map(|it| (it == 0) == empty).into())
                })
            }
            "sum" => Operand::new(move |m, w| {
                let mut sum = Sum::new(&ty);
                let defined = source.each(m, w, |_, item| {
                    sum.add(&item);

                    Ok(true)
                })?;
                defined.map_or(Ok(Value::Null), |_| {
                    sum.finish().map_err(|error| error.located(&at))
                })
            }),
            "max" | "min" => Operand::new(move |m, w| {
                let mut extreme = Extreme::new(if name == "max" {
                    Ordering::Greater
                } else {
                    Ordering::Less
                });
                let defined = source.each(m, w, |_, item| {
                    extreme.add(&item);
                    Ok(true)
                })?;
                Ok(defined.map(|_| extreme.finish(&ty)).into())
            }),
            _ => {
                let (sought, counts, includes) = (
                    self.operand(&expr.args[1]),
                    name == "count",
                    name == "includes",
                );
                Operand::new(move |m, w| {
                    let sought = sought.value(m, w)?;
                    let found =
                        source.occurrences(m, w, &sought, if counts { usize::MAX } else { 1 })?;
                    let answer = |found: usize| {
                        if counts {
                            found.into()
                        } else {
                            ((found > 0) == includes).into()
                        }
                    };
                    Ok(found.map_or_else(|| entry.of_undefined(), answer))
                })
            }
        })
    }
}

impl Source {
    /// The number of elements. Counting may stop at `enough`.
    fn length(&self, m: &mut Machine, w: &World, enough: usize) -> Outcome<Option<usize>> {
        Ok(match self {
            Source::Range(_, first, last) => Some(
                first
                    .peek(m, w, integer)?
                    .zip(last.peek(m, w, integer)?)
                    .map_or(1, |(a, b)| range_length(a, b)),
            ),
            Source::Extent(class) if m.past.is_none() => Some(
                w.model()[*class]
                    .descendants
                    .iter()
                    .map(|&class| w.store.count(class))
                    .sum(),
            ),
            Source::Partners(Partners {
                of, route, from, ..
            }) if m.past.is_none() => {
                let object = of.object(m, w)?.filter(|&object| w.store.is_alive(object));
                object.map(|object| w.store.degree(route.association, *from, object))
            }
            _ => self.matching(m, w, enough, |_| true)?,
        })
    }

    fn occurrences(
        &self,
        m: &mut Machine,
        w: &World,
        sought: &Value,
        enough: usize,
    ) -> Outcome<Option<usize>> {
        let living = sought
            .as_object()
            .filter(|&object| w.store.is_alive(object));
        let once = match self {
            Source::Range(_, first, last) => Some(
                match first.peek(m, w, integer)?.zip(last.peek(m, w, integer)?) {
                    Some((first, last)) => {
                        let whole = integer(sought).or(sought.as_real().map(|real| real as i64));
                        whole.is_some_and(|whole| {
                            (first..=last).contains(&whole) && Value::Integer(whole) == *sought
                        })
                    }
                    None => sought.is_null(),
                },
            ),
            Source::Extent(class) if m.past.is_none() => {
                Some(living.is_some_and(|it| w.model().is_kind_of(it.class, *class)))
            }
            Source::Partners(Partners {
                of, route, from, ..
            }) if m.past.is_none() => {
                let object = of.object(m, w)?.filter(|&object| w.store.is_alive(object));
                let linked = |ends: [_; 2]| {
                    w.store
                        .find_link(route.association, &[ends[*from], ends[1 - from]], &[])
                        .is_some()
                };
                object.map(|object| living.is_some_and(|partner| linked([object, partner])))
            }
            _ => return self.matching(m, w, enough, |item| item == sought),
        };
        Ok(once.map(usize::from))
    }

    #[inline(always)]
    fn matching(
        &self,
        m: &mut Machine,
        w: &World,
        enough: usize,
        test: impl Fn(&Value) -> bool,
    ) -> Outcome<Option<usize>> {
        let mut count = 0;
        let defined = self.each(m, w, |_, item| {
            count += usize::from(test(&item));

            Ok(count < enough)
        })?;
        Ok(defined.map(|_| count))
    }
}

//! Remembered results and indexes. Each is used only while its inputs are the same and what it read is unchanged.

use std::sync::Arc;

use soil_source::Limit;

use super::compile::Compiler;
use super::machine::{Held, Index, Machine, Memory};
use super::operand::Operand;
use super::operators::integer;
use super::source::{Sink, Source};
use super::world::World;
use crate::tree::{Expr, Join, JoinGuard, Validity};
use crate::value::{Collection, Value};
use crate::{Kind, Outcome};

/// An index costs several scans, so it is built only for a source that is searched again and again.
const SCANS_BEFORE_INDEX: u8 = 2;
const END: u32 = u32::MAX;

#[inline]
fn recall<'m>(machine: &'m Machine, world: &World, validity: &Validity) -> Option<&'m Held> {
    let (memory, store) = (machine.memories.get(&validity.id)?, &world.store);
    let untouched = |reads: &Vec<_>| {
        reads
            .iter()
            .all(|&(id, slot)| store.changed_at(id, slot) <= memory.clock)
    };
    let current = memory.clock == store.clock()
        || store.upset_at() <= memory.clock && validity.reads.as_ref().is_some_and(untouched);
    let same = || {
        validity
            .inputs
            .iter()
            .zip(&memory.inputs)
            .all(|(&slot, input)| machine.local(slot).is_identical(input))
    };
    (current && machine.past.is_none() && same()).then_some(&memory.held)
}

fn remember(machine: &mut Machine, world: &World, validity: &Validity, held: Held) {
    if machine.past.is_none() {
        let inputs = validity
            .inputs
            .iter()
            .map(|&slot| machine.local(slot).clone())
            .collect();
        machine.memories.insert(
            validity.id,
            Memory {
                clock: world.store.clock(),
                inputs,
                held,
            },
        );
    }
}

struct Lookup {
    join: Arc<Join>,
    source: Source,
    key: Operand,
    probe: Operand,
    guards: Vec<(Operand, JoinGuard)>,
}

impl Compiler<'_> {
    pub(super) fn cached(&mut self, expr: &Expr, validity: Arc<Validity>) -> Operand {
        let inner = self.operand(&expr.args[0]);
        Operand::new(move |m, w| {
            if let Some(Held::Value(value)) = recall(m, w, &validity) {
                return Ok(value.copy());
            }
            let (draws, value) = (m.draws, inner.value(m, w)?);
            if m.draws == draws {
                remember(m, w, &validity, Held::Value(value.clone()));
            }
            Ok(value)
        })
    }

    pub(super) fn candidates(&mut self, expr: &Expr, join: Arc<Join>) -> Source {
        let (source, key, probe) = (
            self.source(&expr.args[0]),
            self.operand(&expr.args[1]),
            self.operand(&expr.args[2]),
        );
        let guards = self
            .operands(&expr.args[3..])
            .into_iter()
            .zip(join.guards.iter().copied())
            .collect();
        let lookup = Lookup {
            join,
            source,
            key,
            probe,
            guards,
        };
        Source::stage(move |m, w, sink| lookup.each(m, w, sink))
    }
}

impl Lookup {
    fn each(&self, m: &mut Machine, w: &World, sink: Sink) -> Outcome<Option<Kind>> {
        let Some(index) = self.index(m, w)? else {
            return self.source.each(m, w, sink);
        };
        let Some(probe) = quietly(m, |m| self.guarded(m, w, false, &self.probe))? else {
            return self.source.each(m, w, sink);
        };
        let mut position =
            index.first[probe.hash_code() as usize & (index.first.len() - 1)] as usize;
        while let Some(item) = index.elements.items().get(position) {
            m.guard.poll()?;
            position = if sink(m, item.copy())? {
                index.next[position]
            } else {
                END
            } as usize;
        }
        Ok(Some(index.elements.kind()))
    }

    fn index(&self, m: &mut Machine, w: &World) -> Outcome<Option<Arc<Index>>> {
        let (held, index) = match recall(m, w, &self.join.validity) {
            Some(Held::Index(index)) => return Ok(Some(index.clone())),
            Some(Held::NoIndex) => return Ok(None),
            Some(&Held::Scans(scans)) if scans < SCANS_BEFORE_INDEX => {
                (Held::Scans(scans + 1), None)
            }
            Some(_) => {
                let index = quietly(m, |m| self.build(m, w))?.map(Arc::new);
                (index.clone().map_or(Held::NoIndex, Held::Index), index)
            }
            None => (Held::Scans(1), None),
        };
        remember(m, w, &self.join.validity, held);
        Ok(index)
    }

    fn build(&self, m: &mut Machine, w: &World) -> Outcome<Option<Index>> {
        let mut items = Vec::new();
        let kind = self.source.each(m, w, |m, item| {
            items.push(item);
            m.guard
                .limits
                .check(Limit::Collection, items.len())
                .map(|()| true)
        })?;
        let buckets = (items.len() * 2).next_power_of_two();
        let (mut first, mut next) = (vec![END; buckets], vec![END; items.len()]);
        for (position, item) in items.iter().enumerate().rev() {
            m.guard.poll()?;
            self.join
                .variables
                .iter()
                .for_each(|&slot| m.set(slot, item.copy()));
            let Some(key) = self.guarded(m, w, true, &self.key)? else {
                return Ok(None);
            };
            next[position] = std::mem::replace(
                &mut first[key.hash_code() as usize & (buckets - 1)],
                position as u32,
            );
        }
        Ok(kind.map(|kind| Index {
            elements: Collection::distinct(kind, items),
            first,
            next,
        }))
    }

    /// The value of `operand`, if the guards of its side are within their bounds.
    fn guarded(
        &self,
        m: &mut Machine,
        w: &World,
        per_element: bool,
        operand: &Operand,
    ) -> Outcome<Option<Value>> {
        for (guard, JoinGuard { bound, .. }) in self
            .guards
            .iter()
            .filter(|(_, guard)| guard.per_element == per_element)
        {
            if guard
                .peek(m, w, integer)?
                .is_some_and(|integer| integer.unsigned_abs() > *bound)
            {
                return Ok(None);
            }
        }
        operand.value(m, w).map(Some)
    }
}

/// Nothing if `work` fails or draws a random number. The plain loop then meets the same, in its own order.
fn quietly<T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut Machine) -> Outcome<Option<T>>,
) -> Outcome<Option<T>> {
    let draws = machine.draws;
    Ok(machine
        .attempt(work)?
        .ok()
        .flatten()
        .filter(|_| machine.draws == draws))
}

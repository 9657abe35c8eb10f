//! Walks a plan, and asks the other files of this module for the code of each node.

use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use rustc_hash::FxHashMap;
use soil_source::deeper;

use super::boxed::Boxed;
use super::passed::Passed;
use super::scalar::Scalar;
use super::world::{Operand, Place};
use super::{cache, calls, consumers, library, operators, past, properties, values};
use crate::lower::plan::{
    Callee, Consumer, Item, Lookup, Node, Plan, Source, Stage, Stored, Stream, Successors,
};
use crate::model::Model;
use crate::tree::Function;

/// Code makes sure of the stack at every so many levels of nesting.
const LEVELS_PER_CHECK: usize = 16;

/// About how much stack a node takes. A loop takes more than others, and each stage that flattens
/// is a loop too.
fn levels(node: &Node) -> usize {
    let Node::Loop { stream, .. } = node else {
        return 1;
    };
    let is_loop = |stage: &&Stage<Plan>| matches!(stage, Stage::Flatten { .. });
    3 * (1 + stream.stages.iter().filter(is_loop).count())
}

pub(super) struct Generator<'a> {
    model: &'a Model,
    text: &'a soil_source::Source,
    /// The slots that lowering has added to the frame.
    added_slots: Range<usize>,
    /// The functions of the `let`s, by their markers.
    functions: FxHashMap<usize, (Arc<Function>, Weak<OnceLock<Operand>>)>,
    /// How many levels lie between the present node and the last check of the stack.
    level: usize,
}

impl<'a> Generator<'a> {
    pub(super) fn new(
        model: &'a Model,
        text: &'a soil_source::Source,
        added_slots: Range<usize>,
    ) -> Generator<'a> {
        Generator {
            model,
            text,
            added_slots,
            functions: FxHashMap::default(),
            level: 0,
        }
    }

    pub(super) fn operand(&mut self, plan: Plan) -> Operand {
        deeper(|| {
            if plan.is_scalar {
                self.passed::<Scalar>(plan)
            } else {
                self.passed::<Boxed>(plan)
            }
        })
    }

    fn operands(&mut self, plans: Vec<Plan>) -> Vec<Operand> {
        plans.into_iter().map(|plan| self.operand(plan)).collect()
    }

    fn passed<T: Passed>(&mut self, plan: Plan) -> Operand {
        let outer = self.level;
        self.level += levels(&plan.node);
        let checks_stack = self.level >= LEVELS_PER_CHECK;
        if checks_stack {
            self.level = 0;
        }
        let operand = self.node::<T>(plan);
        self.level = outer;
        match operand.place {
            Place::Nowhere if checks_stack => {
                T::code(move |m, w| deeper(|| T::run(&operand, m, w)))
            }
            _ => operand,
        }
    }

    fn node<T: Passed>(&mut self, plan: Plan) -> Operand {
        let text = self.text;
        let at = || text.at(plan.span);
        match plan.node {
            Node::Constant(value) => Operand::at::<T>(Place::Constant(value)),
            Node::Slot(slot) => Operand::at::<T>(Place::Slot(slot)),
            Node::StaleSlot(slot) => Operand::at::<T>(Place::StaleSlot(slot)),
            Node::Field {
                owner,
                column,
                holds_objects,
            } => properties::stored::<T>(self.operand(*owner), column, holds_objects),
            Node::PastField { owner, column } => {
                properties::stored_before::<T>(self.operand(*owner), column)
            }
            Node::Attribute { owner, attribute } => {
                properties::attribute::<T>(self.operand(*owner), attribute)
            }
            Node::Hop { source, hop, kind } => match kind {
                Some(kind) => properties::partners(self.operand(*source), hop, kind),
                None => properties::partner(self.operand(*source), hop, at()),
            },
            Node::Participant { source, end } => {
                properties::participant(self.operand(*source), end)
            }
            Node::Navigate {
                source,
                route,
                qualifiers,
                kind,
                pre,
            } => {
                let source = self.operand(*source);
                properties::navigation(source, route, self.operands(qualifiers), kind, pre, at())
            }
            Node::PastTally {
                entry,
                collection,
                sought,
            } => {
                let collection = match *collection {
                    Stored::Extent { class } => Stored::Extent { class },
                    Stored::Partners { of, hop } => Stored::Partners {
                        of: self.operand(of),
                        hop,
                    },
                };
                past::tally(entry, collection, sought.map(|it| self.operand(*it)))
            }
            Node::Instances { classifier, pre } => properties::instances(classifier, pre),
            Node::Primitive { primitive, operand } => {
                properties::primitive::<T>(primitive, self.operand(*operand))
            }
            Node::Call {
                callee,
                receiver,
                arguments,
                pre,
            } => {
                let call = calls::Call {
                    is_on_object: receiver.is_scalar,
                    receiver: self.operand(*receiver),
                    arguments: self.operands(arguments),
                    pre,
                    at: at(),
                };
                match callee {
                    Callee::Query(id) => calls::call::<T>(self.model[id].dispatch.clone(), call),
                    Callee::Derivation(id) => calls::call::<T>(id, call),
                }
            }
            Node::Library {
                entry,
                operands,
                result,
                releases,
            } => {
                let site = library::Site {
                    entry,
                    result,
                    at: at(),
                };
                library::call::<T>(site, self.operands(operands), releases)
            }
            Node::Binary {
                operator,
                domain,
                left,
                right,
            } => {
                let sides = [self.operand(*left), self.operand(*right)];
                operators::binary(operator, domain, sides, at())
            }
            Node::Not { operand } => operators::not(self.operand(*operand)),
            Node::Negate { domain, operand } => {
                operators::negate(domain, self.operand(*operand), at())
            }
            Node::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.operand(*condition);
                values::conditional::<T>(condition, self.operand(*then), self.operand(*otherwise))
            }
            Node::Let { slot, value, body } => {
                values::binding::<T>(slot, self.operand(*value), self.operand(*body))
            }
            Node::Define {
                function,
                definition,
                body,
            } => {
                let code = calls::Definition::default();
                self.functions
                    .insert(function.slots.start, (function, Arc::downgrade(&code)));
                code.get_or_init(|| self.operand(*definition));
                calls::defining::<T>(code, self.operand(*body))
            }
            Node::Apply { marker, arguments } => {
                let (function, definition) = self.functions[&marker].clone();
                calls::application::<T>(calls::Application {
                    saved: function
                        .slots
                        .clone()
                        .chain(self.added_slots.clone())
                        .collect(),
                    function,
                    definition,
                    arguments: self.operands(arguments),
                    at: at(),
                })
            }
            Node::Collection { kind, items } => {
                let items = items.into_iter().map(|item| self.item(item)).collect();
                values::collection(kind, items, at())
            }
            Node::Record { shape, parts } => {
                let parts = parts.into_iter().map(|(at, part)| (at, self.operand(part)));
                values::record(shape, parts.collect(), at())
            }
            Node::Loop { stream, consumer } => {
                consumers::looping(self.stream(*stream), self.consumer(*consumer), at())
            }
            Node::OneCombination {
                source,
                slots,
                condition,
            } => consumers::one_combination(self.operand(*source), slots, self.operand(*condition)),
            Node::Cached { validity, value } => cache::cached::<T>(validity, self.operand(*value)),
        }
    }

    fn item(&mut self, item: Item<Plan>) -> Item<Operand> {
        match item {
            Item::One(value) => Item::One(self.operand(value)),
            Item::Range { first, last } => Item::Range {
                first: self.operand(first),
                last: self.operand(last),
            },
        }
    }

    fn stream(&mut self, stream: Stream<Plan>) -> Stream<Operand> {
        Stream {
            source: self.source(stream.source),
            stages: stream.stages.into_iter().map(|it| self.stage(it)).collect(),
            slot: stream.slot,
            first_fallible: stream.first_fallible,
            kind: stream.kind,
        }
    }

    pub(super) fn source(&mut self, source: Source<Plan>) -> Source<Operand> {
        match source {
            Source::Elements { collection } => Source::Elements {
                collection: self.operand(collection),
            },
            Source::Range { kind, first, last } => Source::Range {
                kind,
                first: self.operand(first),
                last: self.operand(last),
            },
            Source::Extent { class } => Source::Extent { class },
            Source::Characters { text } => Source::Characters {
                text: self.operand(text),
            },
            Source::Partners { of, hop, kind } => Source::Partners {
                of: self.operand(of),
                hop,
                kind,
            },
            Source::Lookup(lookup) => Source::Lookup(self.lookup(*lookup).into()),
        }
    }

    fn lookup(&mut self, lookup: Lookup<Plan>) -> Lookup<Operand> {
        let guards = lookup.guards.into_iter();
        Lookup {
            source: self.source(lookup.source),
            key: self.operand(lookup.key),
            probe: self.operand(lookup.probe),
            guards: guards
                .map(|guard| guard.map(|it| self.operand(it)))
                .collect(),
            slot: lookup.slot,
            validity: lookup.validity,
            follows_changes: lookup.follows_changes,
            keys_hold_objects: lookup.keys_hold_objects,
        }
    }

    fn stage(&mut self, stage: Stage<Plan>) -> Stage<Operand> {
        match stage {
            Stage::Filter { condition, keeps } => Stage::Filter {
                condition: self.operand(condition),
                keeps,
            },
            Stage::Map { value } => Stage::Map {
                value: self.operand(value),
            },
            Stage::Flatten { source, is_ordered } => Stage::Flatten {
                source: self.source(source),
                is_ordered,
            },
        }
    }

    fn consumer(&mut self, consumer: Consumer<Plan>) -> Consumer<Operand> {
        use Consumer::*;
        match consumer {
            Gather => Gather,
            GatherSet => GatherSet,
            First => First,
            Last => Last,
            Size => Size,
            Emptiness { empty } => Emptiness { empty },
            Sum { ty } => Sum { ty },
            Extreme { direction, ty } => Extreme { direction, ty },
            Occurrences { entry, sought } => Occurrences {
                entry,
                sought: self.operand(sought),
            },
            Search {
                iteration,
                condition,
            } => Search {
                iteration,
                condition: self.operand(condition),
            },
            IsUnique { key } => IsUnique {
                key: self.operand(key),
            },
            Sort { key, kind } => Sort {
                key: self.operand(key),
                kind,
            },
            Fold {
                accumulator,
                start,
                body,
            } => Fold {
                accumulator,
                start: self.operand(start),
                body: self.operand(body),
            },
            Closure { successors, kind } => {
                let successors = match successors {
                    Successors::One(next) => Successors::One(self.operand(next)),
                    Successors::Many(next) => Successors::Many(self.stream(next)),
                };
                Closure { successors, kind }
            }
        }
    }
}

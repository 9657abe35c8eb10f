//! Lowers iterators to loops.
//!
//! `Boat.allInstances->select(a | a.load > 0)->collect(b | b.draft)->sum()` is one loop: a *source*
//! of boats, two *stages* and a *consumer*. `a`, `b` and the draft take turns in one slot.

use std::cmp::Ordering;

use soil_source::deeper;

use super::facts::{Origin, is_fallible, origin, origin_in_any_state, reads_only_own_fields};
use super::join::Join;
use super::lowering::Lowering;
use super::plan::{Consumer, Guard, Lookup, Node, Plan, Source, Stage, Stored, Stream, Successors};
use crate::Kind;
use crate::library::{Entry, Intrinsic};
use crate::model::Stand;
use crate::syntax::Iteration::{self, Collect, CollectNested, Reject, Select};
use crate::tree::{Expr, ExprKind, Local};

/// A longer chain builds a collection in between. Each stage that flattens is a level of recursion,
/// so this bounds the stack that one loop needs.
const MOST_STAGES: usize = 12;

/// The variable of a `select`, a `reject` or a `collect`.
fn stage_variable(expr: &Expr) -> Option<usize> {
    match &expr.kind {
        ExprKind::Iterator {
            iteration: Select | Reject | Collect | CollectNested,
            variables,
            ..
        } => Some(variables[0].slot),
        _ => None,
    }
}

fn looping(stream: Stream<Plan>, consumer: Consumer<Plan>) -> Node {
    Node::Loop {
        stream: stream.into(),
        consumer: consumer.into(),
    }
}

impl Stream<Plan> {
    fn of(source: Source<Plan>, slot: usize) -> Stream<Plan> {
        Stream {
            source,
            slot,
            stages: Vec::new(),
            first_fallible: None,
            kind: None,
        }
    }
}

impl<'e> Lowering<'_, 'e> {
    pub(super) fn iterator(
        &mut self,
        expr: &'e Expr,
        iteration: Iteration,
        source: &'e Expr,
        variables: &[Local],
        body: &'e Expr,
    ) -> Node {
        let slot = variables[0].slot;
        let kind = expr.ty.kind().unwrap_or(Kind::Sequence);
        let stream = match iteration {
            Select | Reject | Collect | CollectNested => {
                return looping(self.staged(expr, slot, MOST_STAGES), Consumer::Gather);
            }
            Iteration::One if variables.len() > 1 => {
                return Node::OneCombination {
                    source: self.boxed(source),
                    slots: variables.iter().map(|variable| variable.slot).collect(),
                    condition: self.inside(body, |it| it.boxed(body)),
                };
            }
            // All the elements are held anyway.
            Iteration::SortedBy => Stream::of(self.source(source), slot),
            _ => {
                self.choose_join(expr);
                self.stream(source, slot, MOST_STAGES)
            }
        };
        self.alias(slot, slot);
        let consumer = self.inside(body, |it| match iteration {
            Iteration::SortedBy => Consumer::Sort {
                key: it.plan(body),
                kind,
            },
            Iteration::IsUnique => Consumer::IsUnique { key: it.plan(body) },
            Iteration::Closure => Consumer::Closure {
                successors: it.successors(body),
                kind,
            },
            _ => Consumer::Search {
                iteration,
                condition: it.plan(body),
            },
        });
        looping(stream, consumer)
    }

    fn successors(&mut self, body: &'e Expr) -> Successors<Plan> {
        match body.ty.element() {
            Some(_) => Successors::Many(self.own_stream(body)),
            None => Successors::One(self.plan(body)),
        }
    }

    pub(super) fn fold(
        &mut self,
        source: &'e Expr,
        slot: usize,
        accumulator: usize,
        start: &'e Expr,
        body: &'e Expr,
    ) -> Node {
        let start = self.plan(start);
        let stream = self.stream(source, slot, MOST_STAGES);
        let body = self.inside(body, |it| it.replacing(body, Some(accumulator)));
        looping(
            stream,
            Consumer::Fold {
                accumulator,
                start,
                body,
            },
        )
    }

    /// A call of the library as the consumer of a loop, if that saves building its receiver.
    pub(super) fn reduction(
        &mut self,
        expr: &'e Expr,
        entry: &'static Entry,
        receiver: &'e Expr,
        arguments: &'e [Expr],
    ) -> Option<Node> {
        let intrinsic = entry.intrinsic?;
        if receiver.pre {
            return self.past_tally(entry, receiver, arguments.first());
        }
        self.choose_join(expr);
        if !self.is_streamed(receiver) {
            return None;
        }
        let ty = expr.ty.clone();
        let consumer = match intrinsic {
            Intrinsic::Size => Consumer::Size,
            Intrinsic::IsEmpty => Consumer::Emptiness { empty: true },
            Intrinsic::NotEmpty => Consumer::Emptiness { empty: false },
            Intrinsic::Sum => Consumer::Sum { ty },
            Intrinsic::Max => Consumer::Extreme {
                direction: Ordering::Greater,
                ty,
            },
            Intrinsic::Min => Consumer::Extreme {
                direction: Ordering::Less,
                ty,
            },
            Intrinsic::AsSet => Consumer::GatherSet,
            Intrinsic::First => Consumer::First,
            Intrinsic::Last => Consumer::Last,
            Intrinsic::Count | Intrinsic::Includes | Intrinsic::Excludes => {
                // The value sought is evaluated before the collection here, which must not change
                // the first error.
                let sought = arguments.first()?;
                if is_fallible(self.model, receiver) && is_fallible(self.model, sought) {
                    return None;
                }
                Consumer::Occurrences {
                    entry,
                    sought: self.plan(sought),
                }
            }
            _ => return None,
        };
        Some(looping(self.own_stream(receiver), consumer))
    }

    fn past_tally(
        &mut self,
        entry: &'static Entry,
        receiver: &'e Expr,
        sought: Option<&'e Expr>,
    ) -> Option<Node> {
        use Intrinsic::{Count, Excludes, Includes, IsEmpty, NotEmpty, Size};
        if !matches!(
            entry.intrinsic?,
            Size | IsEmpty | NotEmpty | Count | Includes | Excludes
        ) {
            return None;
        }
        let collection = match origin_in_any_state(self.model, receiver)? {
            Origin::Extent { class } => Stored::Extent { class },
            Origin::Partners { of, hop } if hop.to != Stand::Link => Stored::Partners {
                of: self.owner(of),
                hop,
            },
            _ => return None,
        };
        Some(Node::PastTally {
            entry,
            collection: collection.into(),
            sought: sought.map(|it| self.boxed(it)),
        })
    }

    /// Whether a loop over it builds no collection.
    fn is_streamed(&self, expr: &Expr) -> bool {
        self.is_indexed(expr) || self.is_stage(expr) || origin(self.model, expr).is_some()
    }

    fn is_stage(&self, expr: &Expr) -> bool {
        stage_variable(expr).is_some() && !self.is_worth_caching(expr)
    }

    /// Builds the collection that a lookup finds.
    pub(super) fn gathered(&mut self, expr: &'e Expr) -> Node {
        looping(self.own_stream(expr), Consumer::Gather)
    }

    /// A stream for a consumer that has no variable to lend its slot.
    fn own_stream(&mut self, expr: &'e Expr) -> Stream<Plan> {
        let lent = stage_variable(expr).filter(|_| self.is_stage(expr) && !self.is_indexed(expr));
        let slot = lent.unwrap_or_else(|| self.fresh_slot());
        self.stream(expr, slot, MOST_STAGES)
    }

    /// The elements of `expr`, each in `slot`, by way of at most `room` stages.
    fn stream(&mut self, expr: &'e Expr, slot: usize, room: usize) -> Stream<Plan> {
        if let Some(join) = self.take_join(expr) {
            Stream::of(Source::Lookup(self.lookup(join, slot).into()), slot)
        } else if room > 0 && self.is_stage(expr) {
            deeper(|| self.staged(expr, slot, room))
        } else {
            Stream::of(self.source(expr), slot)
        }
    }

    /// The stream whose last stage is `expr`.
    fn staged(&mut self, expr: &'e Expr, slot: usize, room: usize) -> Stream<Plan> {
        let ExprKind::Iterator {
            iteration,
            source,
            variables,
            body,
        } = &expr.kind
        else {
            return Stream::of(self.source(expr), slot);
        };
        self.choose_join(expr);
        let mut stream = self.stream(source, slot, room - 1);
        self.alias(variables[0].slot, slot);
        let kind = expr.ty.kind().unwrap_or(Kind::Bag);
        let stage = self.inside(body, |it| match iteration {
            Select | Reject => Stage::Filter {
                condition: it.plan(body),
                keeps: *iteration == Select,
            },
            Collect if body.ty.element().is_some() => Stage::Flatten {
                source: it.source(body),
                is_ordered: kind.is_ordered(),
            },
            _ => Stage::Map {
                value: it.plan(body),
            },
        });
        if !matches!(stage, Stage::Filter { .. }) {
            stream.kind = Some(kind);
        }
        if stream.first_fallible.is_none() && is_fallible(self.model, body) {
            stream.first_fallible = Some(stream.stages.len());
        }
        stream.stages.push(stage);
        stream
    }

    pub(super) fn source(&mut self, expr: &'e Expr) -> Source<Plan> {
        let kind = expr.ty.kind().unwrap_or(Kind::Bag);
        match origin(self.model, expr) {
            Some(Origin::Extent { class }) => Source::Extent { class },
            Some(Origin::Characters { text }) => Source::Characters {
                text: self.plan(text),
            },
            Some(Origin::Range { first, last }) => Source::Range {
                kind,
                first: self.plan(first),
                last: self.plan(last),
            },
            Some(Origin::Partners { of, hop }) => Source::Partners {
                of: self.owner(of),
                hop,
                kind,
            },
            None => Source::Elements {
                collection: self.plan(expr),
            },
        }
    }

    fn lookup(&mut self, join: Join<'e>, slot: usize) -> Lookup<Plan> {
        let source = self.source(join.source);
        let per_element = join.guards.iter().filter(|guard| guard.is_per_element);
        let keyed: Vec<_> = per_element
            .map(|guard| guard.value)
            .chain(join.key)
            .collect();
        let validity = self.validity(&[&keyed[..], &[join.source]].concat(), &join.variables);
        let is_stored = match origin(self.model, join.source) {
            Some(Origin::Extent { .. }) => true,
            Some(Origin::Partners { of, .. }) => {
                of.slot().is_some() || matches!(of.kind, ExprKind::Object { .. })
            }
            _ => false,
        };
        let is_own = |expr: &&Expr| reads_only_own_fields(self.model, expr, &join.variables);
        let follows_changes = is_stored && keyed.iter().all(is_own);

        let mut holds_objects = |node: &Expr| node.slot().is_none() && node.ty.may_hold_objects();
        let keys_hold_objects = keyed.iter().any(|it| it.any(&mut holds_objects));

        for &variable in &join.variables {
            self.alias(variable, slot);
        }
        let was_copy = std::mem::replace(&mut self.is_copy, true);
        let element = || Plan {
            node: Node::Slot(slot),
            is_scalar: false,
            span: join.source.span,
        };
        let key = join.key.map_or_else(element, |key| self.plan(key));
        let probe = self.plan(join.probe);
        let guards = join
            .guards
            .into_iter()
            .map(|guard| guard.map(|it| self.plan(it)))
            .collect();
        self.is_copy = was_copy;
        Lookup {
            source,
            slot,
            key,
            probe,
            guards,
            validity,
            follows_changes,
            keys_hold_objects,
        }
    }
}

impl<E> Guard<E> {
    pub(crate) fn map<T>(self, convert: impl FnOnce(E) -> T) -> Guard<T> {
        Guard {
            value: convert(self.value),
            is_per_element: self.is_per_element,
            bound: self.bound,
        }
    }
}

//! Making a state better to look at, by asking for more of it and keeping what can be had.

use std::collections::VecDeque;

use soil_ocl::Outcome;
use soil_ocl::model::{AttributeKind, ClassifierId};

use super::instance::{Instance, Reply};
use super::{Context, Requirement};
use crate::sat::{Bit, Effort, FALSE, TRUE};
use crate::scope::{is_concrete, is_plain_association};
use crate::state::State;
use crate::term::Term;

/// No one wish gets more than this.
const EFFORT_PER_WISH: u64 = 2_000_000;

/// A state that was just found, and the wishes that it meets.
pub(super) struct Wishing<'w, 'a> {
    pub instance: &'w mut Instance,
    pub context: &'w mut Context<'a>,
    pub requirements: &'w [Requirement],
    pub state: &'w mut State,
    pub granted: Vec<Bit>,
}

/// The classes and associations that can have instances of their own.
pub(super) fn usable(context: &Context) -> Vec<ClassifierId> {
    let (model, scope) = (&context.program.model, &context.setting.scope);
    let is_allowed = |id: ClassifierId| {
        scope
            .count(id)
            .map_or(scope.each.filter(|_| model[id].has_objects()), |it| it.most)
            != Some(0)
    };
    let has_ends = |id: ClassifierId| {
        model[id].ends.iter().all(|end| {
            model[end.class]
                .descendants
                .iter()
                .any(|&it| is_concrete(model, it) && is_allowed(it))
        })
    };
    let all = model.ids().filter(|&id| {
        (is_concrete(model, id) || is_plain_association(model, id))
            && is_allowed(id)
            && has_ends(id)
    });
    let (classes, associations): (Vec<_>, Vec<_>) = all.partition(|&id| model[id].has_objects());
    [classes, associations].concat()
}

impl Wishing<'_, '_> {
    fn ask(&mut self, wishes: &[Bit], effort: &mut Effort) -> Outcome<Reply> {
        let bits = [&self.granted[..], wishes].concat();
        effort.share(EFFORT_PER_WISH, |share| {
            self.instance
                .ask(self.context, self.requirements, &bits, share)
        })
    }

    /// Grants what it can of the wishes. Of two that conflict, the earlier wins.
    fn grant(&mut self, mut wishes: Vec<Bit>, effort: &mut Effort) -> Outcome<()> {
        wishes.retain(|it| !it.is_constant());
        let mut groups = VecDeque::from([wishes]);
        while let Some(mut group) = groups.pop_front() {
            let (met, unmet): (Vec<_>, Vec<_>) =
                group.iter().partition(|&&it| self.instance.is_true(it));
            if unmet.is_empty() || effort.is_spent() {
                self.granted.extend(met);
                continue;
            }
            match self.ask(&group, effort)? {
                Reply::Found(state) => {
                    *self.state = state;
                    self.granted.extend(group);
                }
                Reply::Impossible { bits, .. }
                    if let Some(at) = group
                        .iter()
                        .rposition(|it| bits.contains(it) && unmet.contains(it)) =>
                {
                    group.remove(at);
                    groups.push_front(group);
                }
                _ => {
                    self.granted.extend(met);
                    let halves = unmet
                        .chunks(unmet.len().div_ceil(2))
                        .filter(|_| unmet.len() > 1);
                    halves
                        .rev()
                        .for_each(|half| groups.push_front(half.to_vec()));
                }
            }
        }
        Ok(())
    }

    /// Keeps those of the bits off that are, and turns the others off where it can, the last first.
    fn shrink(&mut self, bits: Vec<Bit>, effort: &mut Effort) -> Outcome<()> {
        let mut open: Vec<_> = bits.into_iter().filter(|it| !it.is_constant()).collect();
        loop {
            let off = open.extract_if(.., |it| !self.instance.is_true(*it));
            self.granted.extend(off.map(|it| !it));
            let Some(last) = open.pop().filter(|_| !effort.is_spent()) else {
                return Ok(());
            };
            if let Reply::Found(state) = self.ask(&[!last], effort)? {
                *self.state = state;
                self.granted.push(!last);
            }
        }
    }

    pub(super) fn use_everything(&mut self, effort: &mut Effort) -> Outcome<()> {
        let wishes = usable(self.context)
            .into_iter()
            .map(|id| self.instance.has_own(id));
        self.grant(wishes.collect(), effort)
    }

    /// Each object that could have a link has one.
    pub(super) fn join_objects(&mut self, effort: &mut Effort) -> Outcome<()> {
        self.instance.keeps_names = true;
        let Instance { terms, space, .. } = &*self.instance;
        let is_joined = |object: soil_ocl::ObjectId| {
            let relations = space.model().ids().zip(&space.relations);
            let links = relations.flat_map(|(id, it)| {
                (0..space.model()[id].ends.len())
                    .flat_map(move |end| it.at(end, object))
                    .map(|&at| it.candidates[at].present)
            });
            let is_linked = terms.any(links);
            if is_linked == FALSE || space.model()[object.class].has_links() {
                TRUE
            } else {
                terms.implies(space.exists(object), is_linked)
            }
        };
        self.grant(
            space.world.store.all_objects().map(is_joined).collect(),
            effort,
        )
    }

    /// What is to be broken is false, and does not merely end in an error.
    pub(super) fn avoid_errors(
        &mut self,
        asked: &[Requirement],
        effort: &mut Effort,
    ) -> Outcome<()> {
        let verdicts = asked
            .iter()
            .filter_map(|&(condition, _)| self.instance.verdicts[condition]);
        self.grant(verdicts.map(|it| !it.fails).collect(), effort)
    }

    /// For each attribute of each object that could exist, that its value and the parts of that pass
    /// the test.
    fn for_values(&self, test: impl Fn(&Term) -> Bit) -> Vec<Bit> {
        let Instance { terms, space, .. } = &*self.instance;
        let model = space.model();
        let fields = space.world.store.all_objects().flat_map(|object| {
            model[object.class]
                .attributes
                .iter()
                .map(move |&it| (object, it))
        });
        let stored = fields.filter(|&(_, it)| model[it].kind == AttributeKind::Stored);
        let mut waiting: Vec<_> = stored
            .map(|(object, it)| (space.exists(object), space.value(object, it)))
            .collect();
        let mut wishes = Vec::new();
        let mut next = 0;
        while let Some((matters, value)) = waiting.get(next).cloned() {
            next += 1;
            match &value {
                Term::Known(_) => continue,
                Term::Record(record) => waiting.extend(
                    record
                        .parts
                        .iter()
                        .map(|it| (terms.and(matters, record.defined), it.clone())),
                ),
                Term::List(list) => waiting.extend(
                    list.items
                        .iter()
                        .map(|it| (terms.and(matters, it.present), it.term.clone())),
                ),
                _ => {}
            }
            wishes.push(terms.implies(matters, test(&value)));
        }
        wishes
    }

    /// No link from an object to itself, no null, small numbers, and no more objects and links than it takes.
    pub(super) fn tidy(&mut self, effort: &mut Effort) -> Outcome<()> {
        self.instance.keeps_names = true;
        let Instance { terms, space, .. } = &*self.instance;
        let loops = |relation: &crate::space::Relation| {
            let twice = relation.candidates.iter().filter(|it| {
                (1..it.link.objects.len())
                    .any(|at| it.link.objects[..at].contains(&it.link.objects[at]))
            });
            !terms.any(twice.map(|it| it.present))
        };
        let no_loops = space.relations.iter().map(loops).collect();
        let defined = self.for_values(|value| terms.defined(value));
        let is_number = |value: &Term| {
            matches!(value, Term::Integer(_))
                || matches!(value, Term::Cases(it) if it.iter().all(|it| it.0.as_real().is_some()))
        };
        let within = |low: i64, high: i64| {
            let is_outside = |value: &Term| {
                terms.or(
                    terms.rise(value, &Term::integer(low), true),
                    terms.rise(&Term::integer(high), value, true),
                )
            };
            self.for_values(|value| {
                if is_number(value) {
                    !is_outside(value)
                } else {
                    TRUE
                }
            })
        };
        let (not_negative, digits) = (within(0, i64::MAX), within(1, 9));
        let objects = space
            .world
            .store
            .all_objects()
            .map(|it| space.exists(it))
            .collect();
        let links = space
            .relations
            .iter()
            .filter(|it| it.participants.is_empty())
            .flat_map(|it| it.presence())
            .collect();
        self.grant(no_loops, effort)?;
        self.grant(defined, effort)?;
        self.shrink(objects, effort)?;
        self.grant(not_negative, effort)?;
        self.shrink(links, effort)?;
        self.grant(digits, effort)
    }
}

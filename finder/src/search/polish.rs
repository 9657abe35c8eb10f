//! Putting readable values in place of those that the solver happened on. The evaluator has the last
//! word on each change.

use rustc_hash::FxHashMap;
use soil_ocl::model::{AttributeId, AttributeKind, Type};
use soil_ocl::{Outcome, Value};

use super::samples::Sampler;
use super::{Context, Requirement};
use crate::scope::Field;
use crate::state::State;

/// How many objects the evaluator may go through, in all.
const MOST_JUDGED: usize = 30_000;

/// Where a value lies: the position of its object, and its slot.
type Place = (usize, usize);

struct Polisher<'p, 'a> {
    context: &'p mut Context<'a>,
    state: &'p mut State,
    requirements: &'p [Requirement],
    judged: usize,
}

impl Context<'_> {
    pub(super) fn polish(
        &mut self,
        state: &mut State,
        requirements: &[Requirement],
    ) -> Outcome<()> {
        let attributes = (0..self.program.model.attributes.len()).map(AttributeId::new);
        // Those that nothing reads are still null, and get their values even if time is up.
        let (read, unread): (Vec<_>, Vec<_>) = attributes.partition(|&it| self.is_sought(it));
        let mut polisher = Polisher {
            context: self,
            state,
            requirements,
            judged: 0,
        };
        unread
            .into_iter()
            .chain(read)
            .try_for_each(|it| polisher.attribute(it))
    }
}

impl Polisher<'_, '_> {
    /// Where the attribute has values that were neither given nor bounded.
    fn places(&self, attribute: AttributeId) -> Vec<Place> {
        let Context {
            program,
            setting,
            trial,
            ..
        } = &*self.context;
        let (model, declared) = (&program.model, &program.model[attribute]);
        let owners = self
            .state
            .objects
            .iter()
            .enumerate()
            .filter(|(_, it)| model.is_kind_of(it.id.class, declared.owner));
        let open = owners.filter(|(_, it)| {
            !setting.scope.limits(
                model,
                Field {
                    class: it.id.class,
                    attribute,
                },
            )
        });
        let is_given = |&(at, slot): &Place| {
            let given = trial
                .given
                .objects
                .binary_search_by_key(&self.state.objects[at].id, |it| it.id);
            given.is_ok_and(|it| !trial.given.objects[it].values[slot].is_null())
        };
        open.map(|(at, it)| (at, declared.slot.of(it.id.class) as usize))
            .filter(|it| !is_given(it))
            .collect()
    }

    fn values(&self, places: &[Place]) -> Vec<Value> {
        places
            .iter()
            .map(|&(at, slot)| self.state.objects[at].values[slot].clone())
            .collect()
    }

    fn assign(&mut self, places: &[Place], values: &[Value]) {
        for (&(at, slot), value) in places.iter().zip(values) {
            self.state.objects[at].values[slot] = value.clone();
        }
    }

    /// Assigns the values if the state then still meets the requirements. Says whether it did.
    fn attempt(
        &mut self,
        attribute: AttributeId,
        places: &[Place],
        values: &[Value],
    ) -> Outcome<bool> {
        let Context { survey, .. } = &*self.context;
        let affected: Vec<_> = self
            .requirements
            .iter()
            .copied()
            .filter(|it| survey.reads[it.0].contains(&attribute))
            .collect();
        if !affected.is_empty() && self.judged > MOST_JUDGED {
            return Ok(false);
        }
        let old = self.values(places);
        self.assign(places, values);
        if affected.is_empty() {
            return Ok(true);
        }
        self.judged += self.state.objects.len();
        let objection =
            self.context
                .trial
                .objection(self.state, &self.context.setting.conditions, &affected);
        if objection.as_ref().is_ok_and(Option::is_none) {
            return Ok(true);
        }
        self.assign(places, &old);
        objection.map(|_| false)
    }

    fn attribute(&mut self, attribute: AttributeId) -> Outcome<()> {
        let program = self.context.program.clone();
        let declared = &program.model[attribute];
        let is_simple = matches!(
            declared.ty,
            Type::Integer | Type::Real | Type::String | Type::Boolean | Type::Enum(_)
        );
        let places = self.places(attribute);
        if declared.kind == AttributeKind::Derived || places.is_empty() {
            return Ok(());
        }
        let sampler = Sampler {
            model: &program.model,
            scope: &self.context.setting.scope,
            state: self.state,
        };
        let samples: Vec<_> = places
            .iter()
            .zip(1..)
            .map(|(place, number)| {
                sampler.attribute(&self.state.objects[place.0], attribute, number)
            })
            .collect();
        let old = self.values(&places);
        if self.attempt(attribute, &places, &samples)? || !is_simple {
            return Ok(());
        }
        // Equal values may have to stay equal, and numbers as far apart as they are.
        let mut names = FxHashMap::from_iter([(&Value::Null, &Value::Null)]);
        let renamed: Vec<_> = old
            .iter()
            .zip(&samples)
            .map(|(old, sample)| (*names.entry(old).or_insert(sample)).clone())
            .collect();
        let least = old.iter().filter_map(Value::as_integer).min();
        let shift = least
            .zip(samples[0].as_integer())
            .and_then(|(least, sample)| sample.checked_sub(least));
        let shifted: Option<Vec<_>> = old
            .iter()
            .map(|it| it.as_integer()?.checked_add(shift?).map(Value::Integer))
            .collect();
        for values in [Some(renamed), shifted].into_iter().flatten() {
            if self.attempt(attribute, &places, &values)? {
                return Ok(());
            }
        }
        for (place, sample) in places.chunks(1).zip(samples.chunks(1)) {
            self.attempt(attribute, place, sample)?;
        }
        Ok(())
    }
}

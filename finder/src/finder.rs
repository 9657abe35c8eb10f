//! The way in: a search is set up from a session, and then asked.

use std::rc::Rc;

use soil_lang::{Errors, Session};
use soil_ocl::model::{AttributeId, Type};
use soil_ocl::store::{Binding, Delta};
use soil_ocl::{Outcome, Value, World};
use soil_source::{Diagnostic, Location, Source};

use crate::answer::{Answer, Audit, Example, Tally};
use crate::claim::{About, Claim};
use crate::condition::Condition;
use crate::renaming::DistinctStates;
use crate::scope::{Configuration, Scope};
use crate::search::{Search, Setting, Trial};
use crate::state::{State, copy_of};
use crate::term::has_object;

/// So many values of each attribute are taken over from the live state.
const LIVE_VALUES: usize = 4;

/// Searches the states of a model. It works on copies, so the session that it was made from stays as
/// it is. Raising that session's interrupt stops it.
pub struct Finder {
    /// Lends the checked trees.
    rules: Session,
    trial: Trial,
    scope: Scope,
    /// The live state, if that is extended.
    extended: Option<State>,
    /// What a configuration makes of constraints, in place of their flags.
    flags: Vec<(String, Option<bool>)>,
    live_values: Vec<(AttributeId, Value)>,
    progress: Box<dyn Fn(&str)>,
    left_to_evaluator: Vec<String>,
}

/// A few values of each attribute of the types whose values a search cannot try them all of.
fn some_strings_and_reals(world: &World) -> Vec<(AttributeId, Value)> {
    let model = world.model();
    let attributes = (0..model.attributes.len()).map(AttributeId::new);
    let attributes = attributes.filter(|&it| {
        matches!(model[it].ty, Type::String | Type::Real) && model[model[it].owner].has_objects()
    });
    let values = |id: AttributeId| {
        let objects = world.extent(model[id].owner).take(LIVE_VALUES);
        objects.map(move |it| {
            (
                id,
                world.store.get(it, model[id].slot.of(it.class) as usize),
            )
        })
    };
    attributes
        .flat_map(values)
        .filter(|(_, it)| it.as_str().is_none_or(|text| text.len() <= 1000))
        .collect()
}

impl Finder {
    /// For states that owe nothing to the live one. Variables without objects keep their values.
    pub fn new(live: &Session) -> Finder {
        let mut scratch = live.scratch();
        for (name, answer) in live
            .variables()
            .filter(|(_, it)| !has_object(&it.value) && !matches!(it.ty, Type::Object(_)))
        {
            scratch.change_state(|_, store| {
                store.bind(
                    0,
                    name,
                    Some(Binding {
                        ty: answer.ty,
                        value: answer.value,
                    }),
                )
            });
        }
        Finder::of(live, scratch, None)
    }

    /// For states that have the live objects, links and defined values.
    pub fn extending(live: &Session) -> Outcome<Finder> {
        copy_of(live).map(|(scratch, state)| Finder::of(live, scratch, Some(state)))
    }

    /// For a configuration of USE's Model Validator: the named section of the file, or its first.
    /// Gives the name of that section and the warnings too.
    pub fn configured(
        live: &Session,
        file: &Source,
        section: Option<&Location>,
    ) -> Outcome<(Finder, Option<String>, Vec<Diagnostic>)> {
        let mut scratch = live.scratch();
        let Configuration {
            scope,
            flags,
            section,
            warnings,
        } = Configuration::read(&mut scratch, file, section)?;
        Ok((
            Finder {
                scope,
                flags,
                live_values: Vec::new(),
                ..Finder::of(live, scratch, None)
            },
            section,
            warnings,
        ))
    }

    fn of(live: &Session, scratch: Session, extended: Option<State>) -> Finder {
        Finder {
            rules: live.scratch(),
            trial: Trial::new(scratch),
            scope: Scope::default(),
            extended,
            flags: Vec::new(),
            live_values: some_strings_and_reals(live.world()),
            progress: Box::new(|_| {}),
            left_to_evaluator: Vec::new(),
        }
    }

    /// Bounds the searches by the scope that is written here.
    pub fn within(&mut self, at: &Location) -> Result<(), Errors> {
        Scope::parse(self.trial.cleared(), at).map(|scope| self.scope = scope)
    }

    /// Tells `progress` what a search is busy with, whenever that changes.
    pub fn report_to(&mut self, progress: impl Fn(&str) + 'static) {
        self.progress = Box::new(progress);
    }

    /// Reads a Boolean expression, or the name of an invariant with or without `not`.
    pub fn claim(&mut self, at: &Location) -> Result<Claim, Errors> {
        Claim::read(self.trial.cleared(), at)
    }

    /// The warnings about the texts that it has read.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.trial.cleared().take_warnings()
    }

    /// The constraints for which the evaluator has had to refute states, one at a time.
    pub fn left_to_evaluator(&self) -> &[String] {
        &self.left_to_evaluator
    }

    /// `work` gets the positions of the claims among the conditions, each with the value that is
    /// asked for. A claim about an invariant takes the place of that invariant.
    fn search<T>(
        &mut self,
        claims: &[Claim],
        is_complete: bool,
        work: impl FnOnce(&mut Search, &[(usize, bool)]) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut conditions = Condition::of_model(&self.rules);
        for (name, flag) in &self.flags {
            conditions
                .iter_mut()
                .filter(|it| it.name == *name)
                .for_each(|it| it.in_force = *flag);
        }
        let mut asked = Vec::new();
        for claim in claims {
            let position = match &claim.about {
                About::Invariant(name) => conditions.iter().position(|it| it.name == *name),
                About::Expression(checked, values) => {
                    conditions.push(Condition::of_expression(checked, values));
                    Some(conditions.len() - 1)
                }
            };
            let position =
                position.ok_or_else(|| Diagnostic::error("the claim is about another model"))?;
            conditions[position].in_force = None;
            asked.push((position, claim.value != conditions[position].is_negated));
        }
        let resting = |machine: &soil_lang::StateMachine| {
            let others = (0..machine.states.len()).filter(|&it| !machine.states[it].is_initial);
            let states = [machine.start()]
                .into_iter()
                .chain(others)
                .filter_map(|it| machine.states.get(it));
            (
                machine.holder,
                states.map(|it| Value::Enum(it.literal.clone())).collect(),
            )
        };
        let scope = Rc::new(Scope {
            states: self.rules.state_machines().iter().map(resting).collect(),
            ..self.scope.clone()
        });
        let setting = Setting {
            conditions,
            scope,
            is_complete,
            extended: self.extended.as_ref(),
            live_values: &self.live_values,
            progress: &*self.progress,
        };
        let mut search = Search::new(setting, &asked, &mut self.trial)?;
        let result = work(&mut search, &asked);
        for name in search.left_to_evaluator() {
            if !self.left_to_evaluator.contains(&name) {
                self.left_to_evaluator.push(name);
            }
        }
        result
    }

    /// A valid state in which the claims hold: if possible, one with few objects, readable
    /// values, and an instance of everything in the model.
    pub fn find(&mut self, claims: &[Claim]) -> Outcome<Answer> {
        self.search(claims, false, |search, asked| search.find(asked))
    }

    /// A valid state that meets the assumptions and not the claim, with as little in it as can be.
    pub fn refute(&mut self, assumptions: &[Claim], claim: &Claim) -> Outcome<Answer> {
        let claims = [assumptions, std::slice::from_ref(claim)].concat();
        self.search(&claims, false, |search, asked| search.refute(asked))
    }

    /// Like [`Finder::find`], for a state that is no renaming of an earlier one. Those with other
    /// objects or links come before those with only other values.
    pub fn find_another(&mut self, claims: &[Claim], earlier: &[Example]) -> Outcome<Answer> {
        let mut attempt = |minds_values: bool| {
            self.search(claims, minds_values, |search, asked| {
                let mut excluded = DistinctStates::new(search.given(), minds_values);
                for example in earlier {
                    excluded.insert(&example.program.model, &example.state, &search.guard)?;
                }
                search.exclude(excluded);
                search.find(asked)
            })
        };
        match attempt(false)? {
            Answer::None(_) => attempt(true),
            found => Ok(found),
        }
    }

    /// How many valid states there are in which the claims hold.
    pub fn count(&mut self, claims: &[Claim]) -> Outcome<Tally> {
        self.search(claims, true, |search, asked| search.count(asked))
    }

    /// Looks for classes and associations that cannot be used, and invariants that are not needed.
    pub fn audit(&mut self) -> Outcome<Audit> {
        self.search(&[], false, |search, _| search.audit())
    }

    /// A session whose state is an example that this finder has given, and what the search has added
    /// to the objects that it started with.
    pub fn session_of(&mut self, example: &Example) -> Outcome<(&mut Session, Delta)> {
        self.trial.show(&example.state)
    }
}

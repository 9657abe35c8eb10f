//! All the states within some bounds, as the inputs of a circuit.
//!
//! Every object that could exist is made in a world of its own, which gives it its id and its name.
//! It has a bit for whether it exists, and a term for each attribute. Every link that could exist has
//! a bit too. *Laws* rule out the inputs that stand for no state.

mod attributes;
mod decode;
mod links;
mod order;
mod symmetry;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use links::{Candidate, Relation, product};
pub(crate) use order::Order;
use rustc_hash::FxHashMap;
use soil_ocl::model::{AttributeId, ClassifierId, Model};
use soil_ocl::{ObjectId, Outcome, Program, World};
use symmetry::{Fact, Feature};

use crate::sat::{Bit, FALSE, TRUE};
use crate::scope::Bounds;
use crate::state::State;
use crate::term::{Term, Terms};

/// What an input helps to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspect {
    /// Which objects and links there are.
    Shape,
    Attribute(AttributeId),
    Order,
}

/// One input of the circuit.
pub(crate) struct Choice {
    pub input: Bit,
    /// Whether it has any bearing on the state. A value of an absent object has none.
    pub matters: Bit,
    pub aspect: Aspect,
}

pub(crate) struct Space {
    pub world: World,
    exists: FxHashMap<ObjectId, Bit>,
    /// How many objects of each class were given. They come first.
    given: Vec<usize>,
    values: FxHashMap<(ObjectId, AttributeId), Term>,
    /// By classifier.
    pub relations: Vec<Relation>,
    /// By association, end and object. They are made when they are first needed.
    orders: RefCell<FxHashMap<(ClassifierId, usize, ObjectId), Rc<Order>>>,
    pub choices: RefCell<Vec<Choice>>,
    /// Clauses that the solver has not been given yet.
    pub laws: RefCell<Vec<Vec<Bit>>>,
    facts: Vec<Fact>,
}

impl Space {
    /// Every state in it has all of `given`. An attribute that is not `sought` stays null.
    pub(crate) fn new(
        terms: &Terms,
        program: &Arc<Program>,
        bounds: &Bounds,
        given: &State,
        sought: &dyn Fn(AttributeId) -> bool,
    ) -> Outcome<Space> {
        let model = &program.model;
        let mut space = Space {
            world: World {
                program: program.clone(),
                ..World::default()
            },
            exists: FxHashMap::default(),
            given: model.ids().map(|id| given.count(id)).collect(),
            values: FxHashMap::default(),
            relations: Vec::new(),
            orders: RefCell::default(),
            choices: RefCell::default(),
            laws: RefCell::default(),
            facts: Vec::new(),
        };
        space.world.store.clear(model);
        given.write(&mut space.world.store)?;
        space
            .exists
            .extend(space.world.store.all_objects().map(|it| (it, TRUE)));
        for class in model.ids() {
            space.add_objects(terms, class, bounds)?;
        }
        space.add_attributes(terms, bounds, sought);
        space.add_links(terms, bounds);
        Ok(space)
    }

    /// The objects of a class exist in the order of their names.
    fn add_objects(&mut self, terms: &Terms, class: ClassifierId, bounds: &Bounds) -> Outcome<()> {
        let mut previous = TRUE;
        let mut names = bounds
            .scope
            .names
            .iter()
            .filter(|(it, _)| *it == class)
            .map(|(_, name)| name.into());
        for number in self.given[class.index()]..bounds.objects[class.index()] {
            let object = self.world.store.create(class, names.next())?;
            let exists = if number < bounds.least(class) {
                TRUE
            } else {
                self.choice(terms, TRUE, Aspect::Shape)
            };
            self.law([!exists, previous]);
            self.exists.insert(object, exists);
            self.facts
                .push(Fact::new(Feature::Exists, &[object], exists));
            previous = exists;
        }
        Ok(())
    }

    fn choice(&self, terms: &Terms, matters: Bit, aspect: Aspect) -> Bit {
        let input = terms.input();
        self.choices.borrow_mut().push(Choice {
            input,
            matters,
            aspect,
        });
        input
    }

    /// One of the bits holds in every state.
    fn law(&self, clause: impl IntoIterator<Item = Bit>) {
        let clause: Vec<_> = clause.into_iter().collect();
        if !clause.contains(&TRUE) {
            self.laws.borrow_mut().push(clause);
        }
    }

    pub(crate) fn model(&self) -> &Model {
        self.world.model()
    }

    pub(crate) fn exists(&self, object: ObjectId) -> Bit {
        self.exists.get(&object).copied().unwrap_or(FALSE)
    }

    /// The objects that a class and its subclasses could have, each with whether it exists.
    pub(crate) fn extent(&self, class: ClassifierId) -> impl Iterator<Item = (ObjectId, Bit)> {
        self.world
            .extent(class)
            .map(|object| (object, self.exists(object)))
    }

    /// Those of exactly this class that were not given.
    pub(crate) fn new_objects(&self, class: ClassifierId) -> impl Iterator<Item = ObjectId> {
        self.world
            .store
            .objects(class)
            .skip(self.given[class.index()])
    }

    /// It means something only if the object exists.
    pub(crate) fn value(&self, object: ObjectId, attribute: AttributeId) -> Term {
        self.values
            .get(&(object, attribute))
            .cloned()
            .unwrap_or(Term::NULL)
    }
}

//! The values that attributes can have, as terms over new inputs.

use soil_ocl::model::{AttributeId, AttributeKind, ClassifierId, Model, Type};
use soil_ocl::{Kind, ObjectId, Shape, Value};

use super::{Aspect, Fact, Feature, Space};
use crate::sat::{Bit, FALSE, TRUE, Word};
use crate::scope::{Bounds, Domain, Field, Values};
use crate::term::{Cases, Item, List, Record, Term, Terms};

/// A longer range of integers is a word.
const MOST_RUNGS: usize = 160;
/// Values of data types lie at most this deep in one another.
const MOST_NESTED: usize = 3;

/// Makes the term for one attribute of one object.
#[derive(Clone, Copy)]
struct Chooser<'a> {
    space: &'a Space,
    terms: &'a Terms,
    bounds: &'a Bounds,
    /// The attribute of the object, or of the data type inside it, that is being chosen.
    field: Field,
    aspect: Aspect,
    /// Whether the value is part of the state.
    matters: Bit,
    is_element: bool,
    depth: usize,
}

impl Space {
    /// A term with a case for each of the values, which are in order.
    pub(super) fn one_of(
        &self,
        terms: &Terms,
        values: Vec<Value>,
        defined: Bit,
        matters: Bit,
        aspect: Aspect,
    ) -> Term {
        let mut ladder = vec![defined];
        for below in 0..values.len().saturating_sub(1) {
            ladder.push(self.choice(terms, matters, aspect));
            self.law([!ladder[below + 1], ladder[below]]);
        }
        if values.is_empty() {
            self.law([!matters, !defined]);
        }
        let term = Cases::of_ladder(terms, values.clone(), ladder);
        for object in values.iter().filter_map(Value::as_object) {
            self.law([!matters, !term.is(&object.into()), self.exists(object)]);
        }
        term
    }

    pub(super) fn objects_in_order(&self, class: ClassifierId) -> Vec<Value> {
        Values::listed(self.world.extent(class).map(Value::from)).to_vec()
    }

    pub(super) fn add_attributes(
        &mut self,
        terms: &Terms,
        bounds: &Bounds,
        sought: &dyn Fn(AttributeId) -> bool,
    ) {
        let program = self.world.program.clone();
        let model = &program.model;
        // Numbers come first, since objects that are sorted by one help most in a proof.
        let mut attributes: Vec<_> = (0..model.attributes.len()).map(AttributeId::new).collect();
        attributes.retain(|&it| {
            model[it].kind != AttributeKind::Derived && model[model[it].owner].has_objects()
        });
        attributes.sort_by_key(|&it| !matches!(model[it].ty, Type::Integer | Type::Real));
        for attribute in attributes {
            for (object, exists) in self.extent(model[attribute].owner).collect::<Vec<_>>() {
                let field = Field {
                    class: object.class,
                    attribute,
                };
                let given = self
                    .world
                    .store
                    .get(object, model[attribute].slot.of(object.class) as usize);
                let term = if !given.is_null() {
                    Term::Known(given)
                } else if (sought(attribute) || bounds.scope.limits(model, field))
                    && !terms.has_given_up()
                {
                    let aspect = Aspect::Attribute(attribute);
                    Chooser {
                        space: self,
                        terms,
                        bounds,
                        field,
                        aspect,
                        matters: exists,
                        is_element: false,
                        depth: 0,
                    }
                    .attribute()
                } else {
                    continue;
                };
                self.add_facts(terms, object, attribute, &term);
                self.values.insert((object, attribute), term);
            }
        }
        for (field, count) in &bounds.scope.defined {
            let is_defined = |(object, exists)| {
                terms.and(exists, terms.defined(&self.value(object, field.attribute)))
            };
            let defined: Vec<_> = self.extent(field.class).map(is_defined).collect();
            self.law([terms.count_within(&defined, count.least, count.most)]);
        }
    }

    fn add_facts(&mut self, terms: &Terms, owner: ObjectId, attribute: AttributeId, term: &Term) {
        let rising = match term {
            Term::Cases(cases) if matches!(self.model()[attribute].ty, Type::Object(_)) => {
                return self.add_facts_on_target(
                    Feature::Value(attribute, 0),
                    owner,
                    term,
                    cases.iter().map(|it| &it.0),
                );
            }
            Term::Cases(cases) if self.model()[attribute].ty != Type::Any => {
                cases.ladder(terms).to_vec()
            }
            Term::Integer(integer) => {
                let digits = integer.word.bits().iter().rev().skip(1).copied();
                [integer.defined, !integer.word.sign()]
                    .into_iter()
                    .chain(digits)
                    .collect()
            }
            _ => return,
        };
        let feature = if let Term::Cases(_) = term {
            Feature::Below
        } else {
            Feature::Value
        };
        let fact = |(at, bit): (usize, Bit)| Fact::new(feature(attribute, at), &[owner], !bit);
        self.facts.extend(rising.into_iter().enumerate().map(fact));
    }

    /// For a term that is one of these objects.
    pub(super) fn add_facts_on_target<'v>(
        &mut self,
        feature: Feature,
        owner: ObjectId,
        term: &Term,
        targets: impl Iterator<Item = &'v Value>,
    ) {
        let fact = |target: &Value| {
            Some(Fact::new(
                feature,
                &[owner, target.as_object()?],
                term.is(target),
            ))
        };
        self.facts.extend(targets.filter_map(fact));
    }
}

impl<'a> Chooser<'a> {
    fn model(self) -> &'a Model {
        self.space.model()
    }

    fn input(self) -> Bit {
        self.space.choice(self.terms, self.matters, self.aspect)
    }

    fn only_if(self, condition: Bit) -> Chooser<'a> {
        Chooser {
            matters: self.terms.and(self.matters, condition),
            ..self
        }
    }

    /// No element of a collection is null.
    fn defined(self, has_null: bool) -> Bit {
        if has_null && !self.is_element {
            self.input()
        } else {
            TRUE
        }
    }

    fn one_of(self, values: Vec<Value>, defined: Bit) -> Term {
        self.space
            .one_of(self.terms, values, defined, self.matters, self.aspect)
    }

    fn attribute(self) -> Term {
        let attribute = &self.model()[self.field.attribute];
        match attribute.states() {
            Some(_) => self.one_of(self.bounds.states(self.field.attribute), TRUE),
            None => self.value(&attribute.ty),
        }
    }

    fn value(self, ty: &Type) -> Term {
        let (model, scope) = (self.model(), &self.bounds.scope);
        let has_null = !scope.forbids_null || self.field.bound_in(model, &scope.defined).is_some();
        match ty {
            _ if self.terms.has_given_up() => Term::NULL,
            Type::Object(class) => {
                self.one_of(self.space.objects_in_order(*class), self.defined(has_null))
            }
            Type::Collection(kind, element) => {
                let given = scope.domain(model, Some(self.field), element.innermost());
                let has_null =
                    given.map_or(has_null, |it| it.has_null || has_null && scope.forbids_null);
                soil_source::deeper(|| self.collection(*kind, element, self.defined(has_null)))
            }
            Type::Tuple(parts) => {
                let shape = Shape::tuple(
                    &parts
                        .iter()
                        .map(|(name, _)| name.clone())
                        .collect::<Vec<_>>(),
                );
                let defined = self.defined(has_null);
                let inner = Chooser {
                    is_element: false,
                    ..self.only_if(defined)
                };
                let mut terms = vec![Term::NULL; parts.len()];
                for ((_, ty), &at) in parts.iter().zip(&shape.written) {
                    terms[at] = soil_source::deeper(|| inner.value(ty));
                }
                Record {
                    defined,
                    shape,
                    parts: terms,
                }
                .into()
            }
            Type::Data(id) => self.data(*id, has_null),
            Type::Any if scope.domain(model, Some(self.field), ty).is_none() => {
                let Domain { values, has_null } = self.bounds.domain(model, Some(self.field), ty);
                let objects = self.space.world.store.all_objects().map(Value::from);
                self.one_of(
                    Values::listed(values.to_vec().into_iter().chain(objects)).to_vec(),
                    self.defined(has_null),
                )
            }
            _ => self.simple(self.bounds.domain(model, Some(self.field), ty)),
        }
    }

    fn simple(self, Domain { values, has_null }: Domain) -> Term {
        let defined = self.defined(has_null);
        let (&Values::Range(low, high), true) = (&values, values.len() > MOST_RUNGS) else {
            return self.one_of(values.to_vec(), defined);
        };
        let (low, high) = (i128::from(low), i128::from(high));
        let inner = self.only_if(defined);
        let word = Word::new(low, high, |_| inner.input());
        // The comparison must not take the bounds for granted.
        let unbounded = Word::new(i64::MIN.into(), i64::MAX.into(), |at| word.bit(at));
        self.space
            .law([self.terms.is_within(&unbounded, low, high)]);
        self.terms.of_word(defined, &word)
    }

    fn data(self, data_type: ClassifierId, has_null: bool) -> Term {
        let model = self.model();
        let types = model[data_type]
            .descendants
            .iter()
            .filter(|&&it| !model[it].is_abstract && self.depth < MOST_NESTED);
        let types: Vec<_> = types.copied().collect();
        let chosen = self.one_of(
            (0..types.len()).map(Value::from).collect(),
            self.defined(has_null || types.is_empty()),
        );
        let of_type = |(at, &class): (usize, &ClassifierId)| {
            let applies = chosen.is(&at.into());
            let (shape, positions) = model.constructor(class);
            let mut parts = vec![Term::NULL; shape.names.len()];
            for (&attribute, at) in model[class].constructor.iter().zip(positions) {
                let field = Field { class, attribute };
                parts[at] = Chooser {
                    field,
                    is_element: false,
                    depth: self.depth + 1,
                    ..self.only_if(applies)
                }
                .attribute();
            }
            (
                applies,
                Record {
                    defined: TRUE,
                    shape,
                    parts,
                }
                .into(),
            )
        };
        self.terms
            .select(types.iter().enumerate().map(of_type).collect::<Vec<_>>())
    }

    /// The values of a type, if a set can have a bit for each.
    fn all_values(self, ty: &Type) -> Option<Vec<Value>> {
        let model = self.model();
        let is_given = self
            .bounds
            .scope
            .domain(model, Some(self.field), ty)
            .is_some();
        match ty {
            Type::Object(class) => Some(self.space.objects_in_order(*class)),
            _ if is_given || matches!(ty, Type::Boolean | Type::Enum(_)) => {
                let values = self.bounds.domain(model, Some(self.field), ty).values;
                (values.len() <= MOST_RUNGS).then(|| values.to_vec())
            }
            _ => None,
        }
    }

    fn collection(self, kind: Kind, element: &Type, defined: Bit) -> Term {
        let (terms, space) = (self.terms, self.space);
        let kind = if kind == Kind::Collection {
            Kind::Bag
        } else {
            kind
        };
        let (least, most) = self.bounds.elements(self.model(), self.field);
        let all = (kind == Kind::Set)
            .then(|| self.all_values(element))
            .flatten();
        let mut items = Vec::<Item>::new();
        for at in (0..all.as_ref().map_or(most, Vec::len)).take_while(|_| !terms.has_given_up()) {
            let present = self.input();
            items.push(if let Some(all) = &all {
                space.law([!present, defined]);
                space.law([
                    !self.matters,
                    !present,
                    all[at].as_object().map_or(TRUE, |it| space.exists(it)),
                ]);
                Item::known(present, all[at].clone())
            } else {
                space.law([!present, items.last().map_or(defined, |it| it.present)]);
                let term = Chooser {
                    is_element: true,
                    ..self.only_if(present)
                }
                .value(element);
                let is_repeat = if kind.is_unique() {
                    terms.any(terms.occurrences(&items, &term))
                } else {
                    FALSE
                };
                space.law([!self.matters, !present, !is_repeat]);
                Item { present, term }
            });
        }
        let list = List {
            has_no_gaps: all.is_none(),
            ..List::new(kind, defined, items)
        };
        let is_limited = self
            .field
            .bound_in(self.model(), &self.bounds.scope.sizes)
            .is_some_and(|it| it.most.is_some());
        space.law([
            !self.matters,
            !defined,
            terms.count_within(&list.presence(), least, is_limited.then_some(most)),
        ]);
        list.into_term(terms)
    }
}

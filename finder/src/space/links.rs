//! The links that could exist.

use rustc_hash::{FxHashMap, FxHashSet};
use soil_lang::analysis::redefinition;
use soil_ocl::model::{ClassifierId, Type};
use soil_ocl::store::Link;
use soil_ocl::{ObjectId, Value};

use super::{Aspect, Fact, Feature, Space};
use crate::sat::{Bit, FALSE, TRUE};
use crate::scope::{Bounds, is_plain_association};
use crate::term::{Term, Terms, has_object};

#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub link: Link,
    pub present: Bit,
}

/// The stored links of exactly one association.
#[derive(Default)]
pub(crate) struct Relation {
    /// In the order in which they are made, unless an end is ordered. Those that were given are first.
    pub candidates: Vec<Candidate>,
    pub given: usize,
    /// The positions of those that have an object at an end.
    by_end: FxHashMap<(usize, ObjectId), Vec<usize>>,
    /// For each link object, the objects at its ends.
    pub participants: FxHashMap<ObjectId, Vec<Term>>,
}

impl Relation {
    pub(crate) fn at(&self, end: usize, object: ObjectId) -> &[usize] {
        self.by_end.get(&(end, object)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn presence(&self) -> Vec<Bit> {
        self.candidates.iter().map(|it| it.present).collect()
    }

    fn push(&mut self, link: Link, present: Bit) {
        for (end, &object) in link.objects.iter().enumerate() {
            self.by_end
                .entry((end, object))
                .or_default()
                .push(self.candidates.len());
        }
        self.candidates.push(Candidate { link, present });
    }
}

/// Every way to take one of each.
pub(crate) fn product<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    choices.iter().fold(vec![Vec::new()], |starts, choice| {
        let longer = |start: &Vec<T>| {
            choice
                .iter()
                .map(|it| [&start[..], std::slice::from_ref(it)].concat())
                .collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}

impl Space {
    pub(super) fn add_links(&mut self, terms: &Terms, bounds: &Bounds) {
        for id in self.model().ids() {
            let declared = &self.model()[id];
            let is_stored = declared.has_links() && !declared.is_computed();
            let relation = if is_stored {
                self.relation(terms, bounds, id)
            } else {
                Relation::default()
            };
            if let Some(count) = bounds
                .scope
                .count(id)
                .filter(|_| is_plain_association(self.model(), id))
            {
                self.law([terms.count_within(&relation.presence(), count.least, count.most)]);
            }
            self.relations.push(relation);
        }
        self.forbid_twin_link_objects(terms);
        self.forbid_circular_link_objects(terms);
    }

    /// For each end and then each qualifier, what can stand there.
    fn columns(&self, bounds: &Bounds, association: ClassifierId) -> Vec<Vec<Value>> {
        let ends = &self.model()[association].ends;
        let keys = ends
            .iter()
            .flat_map(|end| &end.qualifiers)
            .map(|(_, ty)| match ty {
                Type::Object(class) => self.objects_in_order(*class),
                // A type whose values cannot be listed has at least this one.
                _ => Some(bounds.keys(self.model(), ty).to_vec())
                    .filter(|it| !it.is_empty())
                    .unwrap_or(vec![Value::Null]),
            });
        ends.iter()
            .map(|end| self.objects_in_order(end.class))
            .chain(keys)
            .collect()
    }

    /// The link with these values in its columns, unless `insert` would refuse it.
    fn link(
        &self,
        association: ClassifierId,
        row: &[Value],
        object: Option<ObjectId>,
    ) -> Option<Link> {
        let (objects, keys) = row.split_at(self.model()[association].ends.len());
        let objects: Vec<_> = objects.iter().filter_map(Value::as_object).collect();
        redefinition(self.model(), association, &objects)
            .is_none()
            .then(|| Link {
                objects,
                keys: keys.to_vec(),
                object,
            })
    }

    fn relation(&mut self, terms: &Terms, bounds: &Bounds, association: ClassifierId) -> Relation {
        let mut relation = Relation::default();
        for link in self
            .world
            .store
            .links_of(association)
            .map(|it| self.world.store.describe(it))
        {
            let participants = link.objects.iter().map(|&it| Term::Known(it.into()));
            relation
                .participants
                .extend(link.object.map(|it| (it, participants.collect())));
            relation.push(link, TRUE);
        }
        relation.given = relation.candidates.len();
        let columns = self.columns(bounds, association);
        if is_plain_association(self.model(), association) {
            self.add_plain_links(terms, association, &columns, &mut relation);
        }
        for object in self.new_objects(association).collect::<Vec<_>>() {
            self.add_link_object(terms, object, &columns, &mut relation);
        }
        relation
    }

    fn add_plain_links(
        &mut self,
        terms: &Terms,
        association: ClassifierId,
        columns: &[Vec<Value>],
        relation: &mut Relation,
    ) {
        let given: FxHashSet<_> = relation
            .candidates
            .iter()
            .map(|it| it.link.clone())
            .collect();
        let key_count: usize = columns[self.model()[association].ends.len()..]
            .iter()
            .map(Vec::len)
            .product();
        for (number, row) in product(columns)
            .iter()
            .enumerate()
            .take_while(|_| !terms.has_given_up())
        {
            let Some(link) = self
                .link(association, row, None)
                .filter(|it| !given.contains(it))
            else {
                continue;
            };
            let present = self.choice(terms, TRUE, Aspect::Shape);
            for object in row.iter().filter_map(Value::as_object) {
                self.law([!present, self.exists(object)]);
            }
            if !link.keys.iter().any(has_object) {
                self.facts.push(Fact::new(
                    Feature::Link(association, number % key_count),
                    &link.objects,
                    present,
                ));
            }
            relation.push(link, present);
        }
    }

    /// A link object that exists has one value in each column.
    fn add_link_object(
        &mut self,
        terms: &Terms,
        object: ObjectId,
        columns: &[Vec<Value>],
        relation: &mut Relation,
    ) {
        let exists = self.exists(object);
        let choose = |column: &Vec<Value>| match column[..] {
            [Value::Null] => Term::NULL,
            _ => self.one_of(terms, column.clone(), TRUE, exists, Aspect::Shape),
        };
        let mut chosen: Vec<_> = columns.iter().map(choose).collect();
        for row in product(columns)
            .iter()
            .take_while(|_| !terms.has_given_up())
        {
            let present = terms.all(
                chosen
                    .iter()
                    .zip(row)
                    .map(|(term, value)| term.is(value))
                    .chain([exists]),
            );
            match self.link(object.class, row, Some(object)) {
                Some(link) if present != FALSE => relation.push(link, present),
                _ => self.law([!present]),
            }
        }
        chosen.truncate(self.model()[object.class].ends.len());
        for (end, term) in chosen.iter().enumerate() {
            self.add_facts_on_target(
                Feature::Link(object.class, end),
                object,
                term,
                columns[end].iter(),
            );
        }
        relation.participants.insert(object, chosen);
    }

    /// The same objects are joined only once by an association class and those that it inherits from.
    fn forbid_twin_link_objects(&self, terms: &Terms) {
        let model = self.model();
        for class in model
            .ids()
            .filter(|&id| model[id].has_objects() && model[id].has_links())
        {
            let above = model[class].ancestors.iter().filter(|&&it| it != class);
            for other in above.chain([&class]).copied() {
                let mut twins = FxHashMap::<_, Vec<Bit>>::default();
                let both = [class, other].map(|it| &self.relations[it.index()].candidates);
                for Candidate { link, present } in both
                    .into_iter()
                    .take(1 + usize::from(class != other))
                    .flatten()
                {
                    twins
                        .entry((&link.objects, &link.keys))
                        .or_default()
                        .push(*present);
                }
                twins
                    .values()
                    .for_each(|bits| self.law([terms.at_most(bits, 1)]));
            }
        }
    }

    /// A link is made after the objects that it joins, so no link object can lead to itself.
    fn forbid_circular_link_objects(&self, terms: &Terms) {
        let all: Vec<_> = self
            .relations
            .iter()
            .flat_map(|it| &it.participants)
            .collect();
        let model = self.model();
        let joins_links = |object: ObjectId| {
            model[object.class]
                .ends
                .iter()
                .flat_map(|end| &model[end.class].descendants)
                .any(|&it| model[it].has_links())
        };
        let all: Vec<_> = all
            .into_iter()
            .filter(|(object, _)| joins_links(**object))
            .collect();
        let edges = all.iter().map(|&(&from, ends)| {
            let joins = |to: ObjectId| {
                terms.and(
                    self.exists(from),
                    terms.any(ends.iter().map(|end| end.is(&to.into()))),
                )
            };
            all.iter().map(|(to, _)| joins(**to)).collect()
        });
        for (at, row) in terms.paths(edges.collect()).iter().enumerate() {
            self.law([!row[at]]);
        }
    }
}

//! Association ends, and the ways to navigate them.

use std::fmt;

use super::{ClassifierId, Model, Type};
use crate::Name;

/// Whether an association joins a whole to its parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aggregation {
    /// A plain association.
    #[default]
    None,
    /// The first end is the whole.
    Shared,
    /// The first end is the whole.
    Composite,
}

/// Ranges of allowed counts. `None` is `*`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Multiplicity(pub Vec<(u64, Option<u64>)>);

impl Multiplicity {
    /// Whether some range has this count.
    pub fn allows(&self, count: usize) -> bool {
        self.0
            .iter()
            .any(|&(low, high)| low <= count as u64 && high.is_none_or(|high| count as u64 <= high))
    }

    /// Whether it is `*`, and so needs no check.
    pub fn allows_all(&self) -> bool {
        self.0.contains(&(0, None))
    }

    /// Whether it allows more than one, so that the role is a collection.
    pub fn is_many(&self) -> bool {
        self.0
            .iter()
            .any(|(_, high)| high.is_none_or(|high| high > 1))
    }
}

impl fmt::Display for Multiplicity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (index, range) in self.0.iter().enumerate() {
            f.write_str(if index > 0 { "," } else { "" })?;
            match *range {
                (0, None) => write!(f, "*"),
                (low, None) => write!(f, "{low}..*"),
                (low, Some(high)) if low == high => write!(f, "{low}"),
                (low, Some(high)) => write!(f, "{low}..{high}"),
            }?;
        }
        Ok(())
    }
}

/// Names one end of one association.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EndId {
    /// The association that has the end.
    pub association: ClassifierId,
    /// Its position among the ends.
    pub index: usize,
}

/// One end of an association.
#[derive(Clone, Debug)]
pub struct End {
    /// What can stand at it.
    pub class: ClassifierId,
    /// The name by which the other ends reach it.
    pub role: Name,
    /// How many objects can stand here for each choice of objects at the other ends.
    pub multiplicity: Multiplicity,
    /// Whether navigating to it gives the objects in the order they were linked.
    pub ordered: bool,
    /// Whether its objects are those of the ends that subset it.
    pub union: bool,
    /// Whether an expression gives its objects.
    pub derived: bool,
    /// The ends that have all of its objects too.
    pub subsets: Vec<EndId>,
    /// The ends that it replaces, for its narrower classes.
    pub redefines: Vec<EndId>,
    /// The keys that an object at this end uses to pick among its partners.
    pub qualifiers: Vec<(Name, Type)>,
}

/// A place on a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stand {
    /// The end at this position.
    End(usize),
    /// The link itself, or its link object.
    Link,
}

/// One way across one association.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// Whose links it goes over.
    pub association: ClassifierId,
    /// Where the known object stands.
    pub from: Stand,
    /// Where the objects stand that it reaches.
    pub to: Stand,
}

impl Route {
    /// The way back.
    pub fn reversed(self) -> Route {
        Route {
            from: self.to,
            to: self.from,
            ..self
        }
    }
}

/// A route that is walked straight along one list of stored links.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hop {
    pub association: ClassifierId,
    pub from: usize,
    pub to: Stand,
}

impl Hop {
    /// The two participants of a link, in the order of the ends.
    pub(crate) fn ends<T>(self, start: T, partner: T) -> [T; 2] {
        if self.from == 0 {
            [start, partner]
        } else {
            [partner, start]
        }
    }

    pub(crate) fn route(self) -> Route {
        Route {
            association: self.association,
            from: Stand::End(self.from),
            to: self.to,
        }
    }
}

/// An association whose links count as links of another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inclusion {
    /// The association that is included.
    pub association: ClassifierId,
    /// For each end of the other association, the matching end of this one.
    pub ends: Vec<usize>,
    /// Whether the two merely redefine the same end, this one for narrower classes. As in USE, such
    /// links are navigated, but they neither count for multiplicities nor narrow a role's type.
    pub implied: bool,
}

impl Inclusion {
    /// The matching route across the included association.
    pub fn route(&self, route: Route) -> Route {
        let matching = |stand| match stand {
            Stand::End(index) => Stand::End(self.ends[index]),
            Stand::Link => Stand::Link,
        };
        Route {
            association: self.association,
            from: matching(route.from),
            to: matching(route.to),
        }
    }
}

/// What `source.name` navigates.
#[derive(Debug)]
pub struct Role {
    /// What follows the dot.
    pub name: Name,
    /// Where it leads.
    pub route: Route,
    /// One object, or a collection of them.
    pub ty: Type,
    /// The type when qualifier values are given.
    pub qualified_type: Type,
}

impl Model {
    /// The end that an id names.
    pub fn end(&self, id: EndId) -> &End {
        &self[id.association].ends[id.index]
    }

    /// The route as a hop, if it needs nothing but the stored links of one binary association.
    pub(crate) fn hop(&self, route: Route) -> Option<Hop> {
        let association = &self[route.association];
        let Stand::End(from) = route.from else {
            return None;
        };
        let is_alone = association.includes.len() == 1 && !association.is_computed();
        let is_binary = matches!(&association.ends[..], [a, b] if a.qualifiers.is_empty() && b.qualifiers.is_empty());
        let reaches_objects = route.to != Stand::Link || association.has_objects();
        (is_alone && is_binary && reaches_objects).then_some(Hop {
            association: route.association,
            from,
            to: route.to,
        })
    }

    /// The end that a route starts from, unless it starts from the link.
    pub fn start_of(&self, route: Route) -> Option<&End> {
        match route.from {
            Stand::End(index) => Some(&self[route.association].ends[index]),
            Stand::Link => None,
        }
    }
}

//! Sorts, and which of them are part of which.
//!
//! An injection such as `NAT -> TREE` makes every term of one sort a term of the other. The order
//! that follows is worked out once, as a table.

use rustc_hash::FxHashMap;
use soil_source::Guard;

use crate::Result;
use crate::term::Sort;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Named(String),
    List {
        element: Sort,
        separator: Option<String>,
        nonempty: bool,
    },
    Tuple(Vec<Sort>),
}

#[derive(Clone, Default)]
pub(crate) struct Sorts {
    shapes: Vec<Shape>,
    numbers: FxHashMap<Shape, Sort>,
    injections: Vec<(Sort, Sort)>,
    /// `above[a][b]` if every term of sort `a` is also of sort `b`.
    above: Vec<Vec<bool>>,
}

impl Sorts {
    pub(super) fn intern(&mut self, shape: Shape) -> Sort {
        if let Some(sort) = self.find(&shape) {
            return sort;
        }
        // A list sort is always followed by its twin without the empty list.
        if let Shape::List {
            element, separator, ..
        } = &shape
        {
            let [any, filled] = [false, true].map(|nonempty| {
                self.push(Shape::List {
                    element: *element,
                    separator: separator.clone(),
                    nonempty,
                })
            });
            self.inject(filled, any);
            return self.numbers[&shape];
        }
        self.push(shape)
    }

    fn push(&mut self, shape: Shape) -> Sort {
        let sort = self.len() as Sort;
        self.numbers.insert(shape.clone(), sort);
        self.shapes.push(shape);
        sort
    }

    pub(super) fn inject(&mut self, part: Sort, whole: Sort) {
        self.injections.push((part, whole));
    }

    /// Works out the order from the injections. Tuples follow their components.
    pub(super) fn close(&mut self, guard: &Guard) -> Result<()> {
        self.above = self
            .all()
            .map(|sort| self.all().map(|other| other == sort).collect())
            .collect();
        let mut pairs = self.injections.clone();
        while !pairs.is_empty() {
            for (part, whole) in pairs.drain(..) {
                guard.poll()?;
                let gained = self.above[whole as usize].clone();
                for row in self.above.iter_mut().filter(|row| row[part as usize]) {
                    for (old, new) in row.iter_mut().zip(&gained) {
                        *old |= new;
                    }
                }
            }
            for (part, small) in self.tuples() {
                guard.poll()?;
                for (whole, large) in self
                    .tuples()
                    .filter(|(_, large)| large.len() == small.len())
                {
                    if !self.within(part, whole)
                        && small.iter().zip(large).all(|(&a, &b)| self.within(a, b))
                    {
                        pairs.push((part, whole));
                    }
                }
            }
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.shapes.len()
    }

    pub(crate) fn all(&self) -> std::ops::Range<Sort> {
        0..self.len() as Sort
    }

    pub(crate) fn find(&self, shape: &Shape) -> Option<Sort> {
        self.numbers.get(shape).copied()
    }

    pub(crate) fn named(&self, name: &str) -> Option<Sort> {
        self.find(&Shape::Named(name.into()))
    }

    pub(crate) fn shape(&self, sort: Sort) -> &Shape {
        &self.shapes[sort as usize]
    }

    #[inline]
    pub(crate) fn within(&self, part: Sort, whole: Sort) -> bool {
        part == whole || self.above[part as usize][whole as usize]
    }

    /// The sort that list nodes carry, if `sort` is either form of a list sort.
    pub(crate) fn list(&self, sort: Sort) -> Option<Sort> {
        if let Shape::List { nonempty, .. } = self.shape(sort) {
            Some(sort - Sort::from(*nonempty))
        } else {
            None
        }
    }

    /// The twin of `list` that leaves out the empty list.
    pub(crate) fn nonempty(&self, list: Sort) -> Sort {
        list + 1
    }

    pub(crate) fn element(&self, list: Sort) -> Option<Sort> {
        if let Shape::List { element, .. } = self.shape(list) {
            Some(*element)
        } else {
            None
        }
    }

    pub(crate) fn separator(&self, list: Sort) -> Option<&str> {
        if let Shape::List { separator, .. } = self.shape(list) {
            separator.as_deref()
        } else {
            None
        }
    }

    pub(crate) fn tuples(&self) -> impl Iterator<Item = (Sort, &[Sort])> {
        self.all().filter_map(|sort| match self.shape(sort) {
            Shape::Tuple(parts) => Some((sort, &parts[..])),
            _ => None,
        })
    }

    /// The places of the components of a tuple that stands at `place`.
    pub(crate) fn components(&self, place: Sort, count: usize) -> Option<&[Sort]> {
        if let Shape::Tuple(parts) = self.shape(place) {
            return (parts.len() == count).then_some(parts);
        }
        let fitting = self
            .tuples()
            .filter(|(sort, parts)| parts.len() == count && self.within(*sort, place));
        fitting
            .reduce(|best, next| {
                if self.within(best.0, next.0) {
                    next
                } else {
                    best
                }
            })
            .map(|(_, parts)| parts)
    }

    pub(crate) fn narrowest(&self, sorts: impl Iterator<Item = Sort>) -> Option<Sort> {
        sorts.reduce(|best, next| if self.within(next, best) { next } else { best })
    }

    pub(crate) fn widest(&self, sorts: impl Iterator<Item = Sort>) -> Option<Sort> {
        sorts.reduce(|best, next| if self.within(best, next) { next } else { best })
    }

    pub(crate) fn name(&self, sort: Sort) -> String {
        match self.shape(sort) {
            Shape::Named(name) => name.clone(),
            Shape::Tuple(parts) => {
                let name = |&part: &Sort| match self.shape(part) {
                    Shape::Tuple(_) => format!("({})", self.name(part)),
                    _ => self.name(part),
                };
                parts.iter().map(name).collect::<Vec<_>>().join(" # ")
            }
            Shape::List {
                element,
                separator,
                nonempty,
            } => {
                let element = self.name(*element);
                let repeat = if *nonempty { '+' } else { '*' };
                match separator {
                    Some(separator) => format!("{{{element} {}}}{repeat}", quoted(separator)),
                    None => format!("{element}{repeat}"),
                }
            }
        }
    }
}

/// A literal as a module writes it.
pub(crate) fn quoted(literal: &str) -> String {
    format!(
        "\"{}\"",
        literal
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    )
}

//! Values with named parts.

use std::sync::Arc;

use soil_source::Guard;

use super::{Bulk, Value};
use crate::model::ClassifierId;
use crate::{Name, Outcome};

/// The names of a record's parts.
#[derive(Debug)]
pub struct Shape {
    /// The data type or association; none for a tuple.
    pub classifier: Option<ClassifierId>,
    /// In the order of the values. A tuple's are sorted, so that the written order does not matter.
    pub names: Vec<Name>,
    /// The position of each part, in the order they were written.
    pub written: Vec<usize>,
}

/// A tuple, a value of a data type, or a link.
#[derive(Debug)]
pub struct Record {
    shape: Arc<Shape>,
    values: Box<[Value]>,
    bulk: Bulk,
}

impl Shape {
    #[doc(hidden)]
    pub fn tuple(written: &[Name]) -> Arc<Shape> {
        let mut names = written.to_vec();
        names.sort();
        let written = written
            .iter()
            .map(|name| names.partition_point(|other| other < name))
            .collect();
        Arc::new(Shape {
            classifier: None,
            names,
            written,
        })
    }

    pub(crate) fn of(classifier: ClassifierId, names: Vec<Name>) -> Arc<Shape> {
        Arc::new(Shape {
            classifier: Some(classifier),
            written: (0..names.len()).collect(),
            names,
        })
    }

    /// Like [`Shape::holding`], but it refuses a record that is too large or too deep.
    pub(crate) fn within_limits(self: &Arc<Shape>, values: Vec<Value>, guard: &Guard) -> Outcome {
        Bulk::of(&values).check(0, guard)?;
        Ok(self.holding(values))
    }

    #[doc(hidden)]
    pub fn holding(self: &Arc<Shape>, values: Vec<Value>) -> Value {
        Value::Record(Arc::new(Record {
            shape: self.clone(),
            bulk: Bulk::of(&values),
            values: values.into(),
        }))
    }
}

impl Record {
    /// The names of its parts.
    pub fn shape(&self) -> &Arc<Shape> {
        &self.shape
    }

    /// The parts, in the order of [`Shape::names`].
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The parts in the order they were written.
    pub fn parts(&self) -> impl Iterator<Item = (&Name, &Value)> {
        self.shape
            .written
            .iter()
            .map(|&index| (&self.shape.names[index], &self.values[index]))
    }

    pub(crate) fn bulk(&self) -> Bulk {
        self.bulk
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Record) -> bool {
        let (a, b) = (&self.shape, &other.shape);
        let same_shape = Arc::ptr_eq(a, b) || a.classifier == b.classifier && a.names == b.names;
        same_shape && self.bulk.descend(|| self.values == other.values)
    }
}

impl Eq for Record {}

impl Drop for Record {
    fn drop(&mut self) {
        self.bulk.descend(|| drop(std::mem::take(&mut self.values)));
    }
}

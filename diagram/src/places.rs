//! Where boxes stood in an earlier picture, or where their author put them.

use std::collections::BTreeMap;

use crate::geometry::{Point, Rect, Size};

/// The places of some boxes, by the ids of their nodes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Places {
    pub(crate) points: BTreeMap<String, Point>,
    /// Whether the points are centres, and not upper left corners.
    pub(crate) are_centres: bool,
    /// Whether a person chose them. Such places are kept even if others would read better.
    pub(crate) are_authored: bool,
}

impl Places {
    /// Whether the node with this id has a place.
    pub fn has(&self, id: &str) -> bool {
        self.points.contains_key(id)
    }

    pub(crate) fn room(&self, id: &str, size: Size) -> Option<Rect> {
        let point = *self.points.get(id)?;
        Some(if self.are_centres {
            size.around(point)
        } else {
            size.at(point)
        })
    }
}

//! Where boxes stood in an earlier picture, or where their author put them.

use std::collections::BTreeMap;

use crate::geometry::{Point, Rect, Size, point};

/// Farther places are moved here.
const FARTHEST: f64 = 1e6;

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
    /// Upper left corners that a person chose, in pixels. One that is not a number is left out.
    pub fn of_corners(corners: impl IntoIterator<Item = (String, [f64; 2])>) -> Places {
        let numbers = corners
            .into_iter()
            .filter(|(_, at)| at.iter().all(|it| it.is_finite()));
        let near = |at: [f64; 2]| at.map(|it| it.clamp(-FARTHEST, FARTHEST));
        Places {
            points: numbers
                .map(|(id, at)| (id, point(near(at)[0], near(at)[1])))
                .collect(),
            are_centres: false,
            are_authored: true,
        }
    }

    /// The same for the centres of boxes.
    pub fn of_centres(centres: impl IntoIterator<Item = (String, [f64; 2])>) -> Places {
        Places {
            are_centres: true,
            ..Places::of_corners(centres)
        }
    }

    /// The point that was given or found for a node.
    pub fn get(&self, id: &str) -> Option<[f64; 2]> {
        self.points.get(id).map(|it| [it.x, it.y])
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

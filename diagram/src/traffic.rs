//! Where lines meet: a crossing is drawn as a hop, and a join as a switch.

use crate::geometry::{Point, point};
use crate::layout::{EdgeLayout, Join, crossing};

/// How far before a trunk a branch turns towards the hub.
const SWITCH: f64 = 7.0;
/// Relative to the crossing, for a line that runs to the right.
const HOP: [Point; 4] = [
    point(-4.0, 0.0),
    point(-2.0, -4.0),
    point(2.0, -4.0),
    point(4.0, 0.0),
];

/// What each line must know of all the lines of its diagram.
pub(crate) struct Traffic {
    segments: Vec<[Point; 2]>,
    joins: Vec<Point>,
}

impl EdgeLayout {
    fn switch(&self) -> Option<Join> {
        self.join.filter(|join| !join.is_square)
    }
}

impl Traffic {
    pub(crate) fn of(places: &[&EdgeLayout]) -> Traffic {
        let join = |place: &&EdgeLayout| {
            [place.path.first(), place.path.last()][place.switch()?.end].copied()
        };
        Traffic {
            segments: places.iter().flat_map(|place| place.segments()).collect(),
            joins: places.iter().filter_map(join).collect(),
        }
    }

    /// Branches merge as rails do, so a smooth way leads from each to the hub, and none from one to
    /// another.
    pub(crate) fn switched(&self, place: &EdgeLayout) -> Vec<Point> {
        let mut path = place.path.clone();
        match place.switch() {
            Some(Join { end: 0, onward, .. }) => path.insert(0, path[0] + onward * SWITCH),
            Some(Join { onward, .. }) => path.push(path[path.len() - 1] + onward * SWITCH),
            None => {}
        }
        let mut points = vec![path[0]];
        for corner in path.windows(3) {
            let at = corner[1];
            let towards =
                |other: Point| at + (other - at) * (SWITCH / (other - at).length()).min(1.0);
            if self.joins.contains(&at) {
                points.extend([towards(corner[0]), towards(corner[2])]);
            } else {
                points.push(at);
            }
        }
        points.extend(path.last());
        points.dedup();
        points
    }

    /// A level line hops over each that it crosses, so that no crossing looks like a junction.
    pub(crate) fn hopping(&self, path: &[Point]) -> Vec<Point> {
        let mut points = Vec::from_iter(path.first().copied());
        for pair in path.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let onwards = (to.x - from.x).signum();
            let crossed = self.segments.iter().filter(|_| from.y == to.y);
            let mut hops: Vec<_> = crossed.filter_map(|it| crossing([from, to], *it)).collect();
            hops.sort_by(|a, b| (a.x * onwards).total_cmp(&(b.x * onwards)));
            hops.dedup();
            for hop in hops {
                points.extend(HOP.map(|it| hop + point(it.x * onwards, it.y)));
            }
            points.push(to);
        }
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(points: &[(f64, f64)]) -> EdgeLayout {
        EdgeLayout {
            path: points.iter().map(|&(x, y)| point(x, y)).collect(),
            ..EdgeLayout::default()
        }
    }

    #[test]
    fn only_the_level_line_of_a_crossing_hops() {
        let [level, upright] = [
            line(&[(40.0, 9.0), (0.0, 9.0)]),
            line(&[(20.0, 0.0), (20.0, 30.0)]),
        ];
        let traffic = Traffic::of(&[&level, &upright]);
        let hop = [
            (40.0, 9.0),
            (24.0, 9.0),
            (22.0, 5.0),
            (18.0, 5.0),
            (16.0, 9.0),
            (0.0, 9.0),
        ];
        assert_eq!(traffic.hopping(&level.path), line(&hop).path);
        assert_eq!(traffic.hopping(&upright.path), upright.path);
    }

    #[test]
    fn a_branch_turns_towards_the_hub_and_does_not_hop() {
        let trunk = line(&[(20.0, 0.0), (20.0, 30.0)]);
        let mut branch = line(&[(0.0, 9.0), (20.0, 9.0)]);
        branch.join = Some(Join {
            end: 1,
            onward: point(0.0, 1.0),
            is_square: false,
        });
        let traffic = Traffic::of(&[&trunk, &branch]);
        let drawn = traffic.hopping(&traffic.switched(&branch));
        assert_eq!(drawn, line(&[(0.0, 9.0), (13.0, 9.0), (20.0, 16.0)]).path);
    }
}

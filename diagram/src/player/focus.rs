//! The part of a frame's diagram that the player brings into view.

use std::collections::HashSet;

use crate::geometry::{Rect, Size, size};
use crate::layout::{EdgeKey, Layout, MARGIN};
use crate::{Diagram, Mark, Node};

/// About the least that a player shows at once.
const VIEW: Size = size(600.0, 360.0);

/// The most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Changed,
    Current,
    /// It has no mark, but is not as in the frame before.
    Different,
}

fn claim_of(mark: Mark) -> Option<Claim> {
    match mark {
        Mark::Created | Mark::Changed | Mark::Removed => Some(Claim::Changed),
        Mark::Current => Some(Claim::Current),
        _ => None,
    }
}

/// The place of the first change, and of as many others as can be seen with it.
pub(super) fn focus(diagram: &Diagram, before: Option<&Diagram>, layout: &Layout) -> Option<Rect> {
    let old: Option<HashSet<&Node>> = before.map(|it| it.nodes.iter().collect());
    let mut claims = Vec::new();
    for node in &diagram.nodes {
        let rows = node.compartments.iter().flatten().map(|row| row.mark);
        let marked = rows.chain([node.mark]).filter_map(claim_of).min();
        let is_different = old.as_ref().is_some_and(|old| !old.contains(node));
        let claim = marked.or(is_different.then_some(Claim::Different));
        claims.extend(claim.map(|claim| (claim, layout.nodes[&node.id].rect)));
    }
    for (edge, key) in diagram.edges.iter().zip(EdgeKey::all(diagram)) {
        let Some(claim) = claim_of(edge.mark) else {
            continue;
        };
        let path = &layout.edges[&key].path;
        let middle = path.get(path.len() / 2);
        claims.extend(middle.map(|&it| (claim, Size::default().at(it))));
        claims.extend(edge.ends().map(|end| (claim, layout.nodes[&end.node].rect)));
    }
    claims.sort_by_key(|(claim, _)| *claim);
    let widened = |focus: Rect, other| {
        let both = focus.union(other);
        let fits = both.width <= VIEW.width && both.height <= VIEW.height;
        if fits { both } else { focus }
    };
    let focus = claims.into_iter().map(|(_, rect)| rect).reduce(widened)?;
    Some(focus.grown(MARGIN / 2.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stop::unstopped;
    use crate::{Direction, Edge, Row, Shape};

    #[test]
    fn the_focus_is_on_a_mark_or_else_on_a_difference() {
        let id = |i: usize| i.to_string();
        let node = |i| Node::new(id(i), Shape::Object, "o:C").rows(["a = 1"]);
        let plain = Diagram {
            nodes: (0..20).map(node).collect(),
            edges: (1..20).map(|i| Edge::arrow(id(i - 1), id(i))).collect(),
            direction: Direction::Down,
            ..Diagram::default()
        };
        let layout = unstopped(|stop| Layout::of(&[&plain], stop));
        let is_on = |diagram: &Diagram, node: &str| {
            let focus = focus(diagram, Some(&plain), &layout).unwrap();
            focus.contains(layout.nodes[node].rect) && focus.height < VIEW.height + 2.0 * MARGIN
        };
        assert_eq!(focus(&plain, Some(&plain), &layout), None);
        let mut next = plain.clone();
        next.nodes[0].compartments[0][0] = Row::new("a = 2");
        assert!(is_on(&next, "0"));
        next.nodes[19].mark = Mark::Current;
        assert!(is_on(&next, "19"));
        next.edges[9].mark = Mark::Created;
        assert!(is_on(&next, "9") && is_on(&next, "10"));
    }
}

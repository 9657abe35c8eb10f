//! Associations and links, which UML draws alike: two ends as one line, and more as lines to a
//! diamond.

use soil_diagram::{Diagram, Edge, End, Mark, Node, Shape, Tip};
use soil_ocl::model::Aggregation;

/// An association or a link.
#[derive(Clone)]
pub(super) struct Connector {
    /// The id of its diamond, if it has more than two ends.
    pub hub: String,
    pub name: String,
    pub ends: Vec<End>,
    pub aggregation: Aggregation,
    /// The node of its class or its link object, which then carries its name.
    pub attached: Option<String>,
    pub mark: Mark,
}

pub(super) fn join(
    diagram: &mut Diagram,
    Connector {
        hub,
        name,
        ends,
        aggregation,
        attached,
        mark,
    }: Connector,
) {
    let label = if attached.is_some() {
        String::new()
    } else {
        name
    };
    match <[End; 2]>::try_from(ends) {
        Ok([mut from, to]) => {
            from.tip = match aggregation {
                Aggregation::None => Tip::None,
                Aggregation::Shared => Tip::HollowDiamond,
                Aggregation::Composite => Tip::FilledDiamond,
            };
            diagram.edges.push(Edge {
                from,
                to,
                label,
                attached,
                mark,
                dashed: false,
            });
        }
        Err(ends) => {
            diagram
                .nodes
                .push(Node::new(&hub, Shape::Diamond, label).mark(mark));
            for (position, end) in ends.into_iter().enumerate() {
                let (from, to) = if position == 0 {
                    (end, End::at(&hub))
                } else {
                    (End::at(&hub), end)
                };
                diagram.edges.push(Edge {
                    from,
                    to,
                    mark,
                    ..Edge::default()
                });
            }
            diagram
                .edges
                .extend(attached.map(|node| Edge::line(&hub, node).dashed().mark(mark)));
        }
    }
}

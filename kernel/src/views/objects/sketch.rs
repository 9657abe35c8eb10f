//! Objects and links as they are to be drawn, apart from the state that they were read from.

use std::collections::HashSet;

use soil_diagram::{Diagram, Mark, Node};

use super::WHOLE_STATE;
use crate::views::connector::{Connector, join};
use crate::views::counted;
use crate::views::hidden::Hidden;

const LINKS_PER_OBJECT: usize = 3;

pub(crate) struct Sketch {
    /// In the order of the store, each with its rank among those that were chosen.
    pub(super) boxes: Vec<(usize, Node)>,
    pub(super) links: Vec<Connector>,
    /// How many objects could be shown.
    pub(super) population: usize,
    pub(super) hidden: Hidden,
    /// Whether the time did not suffice to judge every object.
    pub(super) is_unjudged: bool,
}

fn is_among_first(count: usize, rank: usize, node: &Node) -> bool {
    rank < count || node.mark == Mark::Removed
}

impl Sketch {
    pub(crate) fn whole(&self) -> Diagram {
        self.part(|_, _| true)
    }

    /// The first so many of the objects that were chosen, and those that were destroyed.
    pub(crate) fn first(&self, count: usize) -> Diagram {
        self.part(|rank, node| is_among_first(count, rank, node))
    }

    /// The ids of the first so many objects, and of those that were destroyed.
    pub(crate) fn ids(&self, count: usize) -> impl Iterator<Item = &String> {
        let boxes = self.boxes.iter();
        boxes
            .filter(move |(rank, node)| is_among_first(count, *rank, node))
            .map(|(_, node)| &node.id)
    }

    /// The boxes that pass a test of their rank and node, and the links among them.
    pub(crate) fn part(&self, is_shown: impl Fn(usize, &Node) -> bool) -> Diagram {
        let boxes = self
            .boxes
            .iter()
            .filter(|(rank, node)| is_shown(*rank, node));
        let nodes: Vec<Node> = boxes.map(|(_, node)| node.clone()).collect();
        let living = nodes
            .iter()
            .filter(|node| node.mark != Mark::Removed)
            .count();
        let shown: HashSet<String> = nodes.iter().map(|node| node.id.clone()).collect();
        let is_among = |link: &&Connector| link.ends.iter().all(|end| shown.contains(&end.node));
        let mut links: Vec<_> = self.links.iter().filter(is_among).cloned().collect();
        let among = links.len();
        let most = living.max(WHOLE_STATE) * LINKS_PER_OBJECT;
        if among > most {
            links.sort_by_key(|link| link.mark == Mark::None);
            links.truncate(most);
        }
        let mut diagram = Diagram {
            caption: self.caption(
                self.population - living,
                among - links.len(),
                shown.is_empty(),
            ),
            nodes,
            ..Diagram::default()
        };
        for mut link in links {
            link.attached.take_if(|object| !shown.contains(object));
            join(&mut diagram, link);
        }
        diagram
    }

    fn caption(&self, more_objects: usize, more_links: usize, is_empty: bool) -> String {
        let more = [(more_objects, "more object"), (more_links, "more link")];
        let more: Vec<_> = more
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, noun)| counted(count, noun))
            .collect();
        let mut lines = Vec::new();
        if !more.is_empty() {
            lines.push(format!(
                "not shown: {}; choose a part with %objects EXPR --depth N",
                more.join(" and ")
            ));
        } else if is_empty && self.hidden.listed().is_empty() {
            lines.push("there are no objects".to_owned());
        }
        if self.is_unjudged {
            lines.push("not every violation may be marked; `check` finds them all".to_owned());
        }
        self.hidden.noted_under(&lines.join("\n"))
    }
}

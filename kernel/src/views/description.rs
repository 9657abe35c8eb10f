//! A sentence that stands for a picture where it cannot be seen.
//!
//! It says what kind of picture this is and what stands out in it. The whole content is in the
//! picture's plain text.

use soil_diagram::{Chart, Diagram, Interaction, Lifeline, Mark, Node, Plot, Shape, Step};

use super::{Figure, Placed, counted, cut};

const NAMES: usize = 5;
const MOST_CHARS: usize = 300;

impl Figure {
    pub(crate) fn description(&self) -> String {
        let description = match self {
            Figure::Diagram(diagram) | Figure::Uml(Placed { diagram, .. }) => {
                of_diagram(diagram, words_for(diagram))
            }
            Figure::Graph(diagram, _)
                if diagram.nodes.iter().any(|it| it.shape == Shape::Object) =>
            {
                of_diagram(diagram, words_for(diagram))
            }
            Figure::Graph(diagram, _) | Figure::Rule(diagram, _) => of_diagram(diagram, GRAPH),
            Figure::Communication(diagram) => of_communication(diagram),
            Figure::Sequence(interaction) => of_interaction(interaction),
            Figure::Chart(chart) => of_chart(chart),
        };
        cut(&description, MOST_CHARS)
    }
}

/// What a kind of diagram, its nodes and its edges are called.
type Words = [&'static str; 3];
const GRAPH: Words = ["Graph", "node", "edge"];

fn words_for(diagram: &Diagram) -> Words {
    let words = |node: &Node| match node.shape {
        Shape::Object => Some(["Object diagram", "object", "link"]),
        Shape::Class | Shape::AbstractClass => Some(["Class diagram", "class", "relation"]),
        Shape::State | Shape::AcceptingState => Some(["State diagram", "state", "transition"]),
        _ => None,
    };
    diagram.nodes.iter().find_map(words).unwrap_or(GRAPH)
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
    match names.split_at_checked(NAMES) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{} and {} more", first.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}

fn of_diagram(diagram: &Diagram, [kind, node, edge]: Words) -> String {
    if diagram.nodes.is_empty() {
        return format!("An empty diagram: {}.", diagram.caption.replace('\n', "; "));
    }
    let is_box = |it: &&Node| !matches!(it.shape, Shape::Diamond | Shape::Initial | Shape::Final);
    let boxes = || diagram.nodes.iter().filter(is_box);
    let nodes = counted(boxes().count(), node);
    let mut text = format!(
        "{kind} of {nodes} and {}",
        counted(diagram.edges.len(), edge)
    );
    let marks = [
        (Mark::Created, "Created"),
        (Mark::Changed, "Changed"),
        (Mark::Removed, "Removed"),
        (Mark::Current, "Current"),
    ];
    let titles =
        |test: &dyn Fn(&Node) -> bool| listed(boxes().filter(|it| test(it)).map(|it| &*it.title));
    let lists = marks.map(|(mark, word)| (word, titles(&|it| it.mark == mark)));
    let mut marked = String::new();
    for (word, names) in [("Violating", titles(&Node::is_violated))]
        .into_iter()
        .chain(lists)
    {
        if !names.is_empty() {
            marked += &format!(" {word}: {names}.");
        }
    }
    let names = listed(boxes().map(|it| &*it.title));
    if marked.is_empty() && !names.is_empty() {
        text += &format!(": {names}");
    }
    format!("{text}.{marked}")
}

fn of_communication(diagram: &Diagram) -> String {
    let names = listed(diagram.nodes.iter().map(|it| &*it.title));
    let rows = diagram.nodes.iter().flat_map(|it| it.compartments.concat());
    let failures: String = rows.map(|row| format!(" {}", row.text)).collect();
    format!(
        "Communication diagram of {}.{failures}",
        cut(&names, MOST_CHARS / 3)
    )
}

fn of_interaction(interaction: &Interaction) -> String {
    let names = interaction.lifelines.iter().map(|lifeline| match lifeline {
        Lifeline::Actor(name) | Lifeline::Object(name) => name.as_str(),
    });
    let steps = || interaction.steps.iter();
    let messages = steps().filter(|it| matches!(it, Step::Message(_))).count();
    let failure = steps().rev().find_map(|step| match step {
        Step::Failure { reason, .. } => Some(format!(" Failed: {reason}.")),
        _ => None,
    });
    format!(
        "Sequence diagram of {} with {}.{}",
        counted(messages, "message"),
        cut(&listed(names), MOST_CHARS / 3),
        failure.unwrap_or_default()
    )
}

fn of_chart(chart: &Chart) -> String {
    let (kind, series): (_, Vec<&str>) = match &chart.plot {
        Plot::Bar { series, .. } => ("Bar chart", series.iter().map(|it| &*it.name).collect()),
        Plot::Line(series) => ("Line chart", series.iter().map(|it| &*it.name).collect()),
        Plot::Scatter(series) => ("Scatter chart", series.iter().map(|it| &*it.name).collect()),
        Plot::Histogram(series) => ("Histogram", series.iter().map(|it| &*it.name).collect()),
    };
    let mut text = kind.to_owned();
    let subject = listed(series.into_iter());
    if !subject.is_empty() {
        text += &format!(" of {subject}");
    }
    if !chart.x_title.is_empty() && chart.x_title != subject {
        text += &format!(" by {}", chart.x_title);
    }
    text + "."
}
